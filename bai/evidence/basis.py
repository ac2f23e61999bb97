"""What a verdict rests on: what was read, what was assumed, and what is promised."""

import numpy as np

from bai.diagnostics.dataset import Dataset, Violation
from bai.diagnostics.statistics import is_pattern
from bai.display import names
from bai.evidence.comparing import Question
from bai.policies.base import Guarantee

_DESIGNS = {
    None: "independent rewards whose means do not move",
    "case": "independent cases, met whatever they would pay",
    "batch": "independent rewards, whole batches with one split each, and the same best arm in all",
    "totals": "independent users, whose outcomes ripen alike",
}


def guarantee_of(dataset: Dataset, violations: list[Violation], question: Question) -> Guarantee:
    """State the promise. It is a theorem only for a known range, with no violation."""
    rows, delta = dataset.rows, question.delta
    when = "At this one look" if question.final else "However often you look"
    promise = (
        f"{when}, the contenders hold the best arm and the regret is not understated, with one "
        f"risk of {delta:g} for both. The table's intervals have their own risks, and the forecast "
        "is only rough."
    )
    design = "totals" if rows.cumulative else dataset.data.within
    if design == "batch":
        promise += " The regret is about the gaps so far, averaged over the batches."
    law = "the normal law, which rare large rewards can defeat"
    if rows.bounds:
        law = "rewards from {:g} to {:g}".format(*rows.bounds)
        law += "; the normal law" * question.planned
    fixed = "arms and a horizon" if question.horizon else "arms"
    assumed = f"{law}; {_DESIGNS[design]}; {fixed} fixed beforehand"
    violated = any(violation.is_costly for violation in violations)
    if rows.bounds and not (violated or rows.cumulative or question.planned):
        return Guarantee("instance", promise, assumed, delta, paired=design == "case")
    promise = f"Approximate. {promise}"
    return Guarantee("approximate", promise, assumed, delta, paired=design == "case")


def stage_of(question: Question, batches: int) -> str:
    """Say where the experiment stands in its plan."""
    if question.horizon is None:
        return "This is the final look: more data would need a new test." * question.final
    if batches <= question.horizon:
        return f"This is batch {batches:,} of the {question.horizon:,} planned."
    return (
        f"This is batch {batches:,}, past the {question.horizon:,} planned: the risk still holds, "
        "but a new decision needs far stronger evidence."
    )


def reading_of(dataset: Dataset) -> str:
    """Say what was read, what was left out, and what was taken from the data."""
    rows, data = dataset.rows, dataset.data
    said = f"Read {data.pulls.sum():,.0f} pulls of {len(rows.labels):,} arms"
    if rows.cumulative:
        said += ", compared on their latest running totals at a steady split"
    elif data.within == "case":
        shared = int(np.count_nonzero(np.bincount(data.cells.group) > 1))
        said += f", compared within {shared:,} shared case{'s' * (shared != 1)}"
    elif data.within:
        said += f", compared within {len(rows.batches):,} batch{'es' * (len(rows.batches) != 1)}"
    sentences = [f"{said}.", *rows.notes]
    if blanks := len(rows.blanks):
        arms = names([rows.labels[arm] for arm in np.unique(rows.blanks)])
        sentences.append(f"Left out {blanks:,} blank{'s' * (blanks > 1)} of {arms}.")
    if rows.bounds_guessed:
        sentences.append("Took the range from the data, which are all 0 or 1.")
    if (
        rows.shape == "rewards"
        and not len(rows.cases)
        and any(map(is_pattern, dataset.own.values()))
    ):
        sentences.append("Took a short pattern that repeats for independent rewards.")
    if rows.resolution:
        sentences.append(f"Allowed for means rounded to {rows.resolution:g}.")
    return " ".join(sentences)
