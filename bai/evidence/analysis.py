"""The way from observations to a report: diagnostics, aggregates, e-values, intervals."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bai.diagnostics.checklist import diagnose
from bai.diagnostics.dataset import Dataset, Violation, findings_of
from bai.display import as_text, label_index, names
from bai.evidence.basis import guarantee_of, reading_of, stage_of
from bai.evidence.comparing import Method, Question
from bai.evidence.report import Report
from bai.evidence.selection import Selection, lifts, select, without_intervals
from bai.policies.base import Guarantee
from bai.tables.aggregates import Aggregates, units
from bai.tables.observations import Mask, Observations, by_arm, sums_by


def analyse(
    rows: Observations,
    question: Question,
    living: Mask | None = None,
    known: Sequence[Violation] = (),
) -> Report:
    """Judge the `living` arms, or all. Violations that are already `known` join the table's own."""
    dataset, violations = _diagnosed(rows, question)
    kinds = {violation.kind for violation in violations}
    violations += [violation for violation in known if violation.kind not in kinds]
    method = Method(dataset, violations, question)
    living = np.ones(len(rows.labels), bool) if living is None else living
    selection = select(method, dataset.effects, living)
    violations += _violations_of(selection, dataset, question.horizon)
    report = _report(dataset, question, selection, violations)
    if (control := question.control) is None:
        return report
    anytime = Method(dataset, violations, dataclasses.replace(question, horizon=None))
    table = pd.DataFrame(lifts(method, anytime, control, question.delta), label_index(rows.labels))
    order = [arm for arm in _order(selection) if arm != control]
    lift = as_text(table.iloc[order], rows.labels)
    return dataclasses.replace(report, lift=lift, control=rows.labels[control])


def describe(rows: Observations, question: Question, answer: int) -> Report:
    """Give the means and the gaps beside an answer that a policy has certified."""
    dataset, alone = _dataset(rows, question), np.arange(len(rows.labels)) == answer
    selection = without_intervals(Method(dataset, (), question), answer, alone)
    return _report(dataset, question, selection, [])


def _diagnosed(rows: Observations, question: Question) -> tuple[Dataset, list[Violation]]:
    """Make the checks. Arms that are opposed get paired, which is valid in any event."""
    dataset = _dataset(rows, question)
    violations = diagnose(dataset)
    if opposed := [violation for violation in violations if violation.kind == "opposed"]:
        if all((violation.design_effect or 1) == 1 for violation in violations):
            dataset = _dataset(_paired(dataset.rows), question)
            return dataset, opposed + diagnose(dataset)
        violations.remove(opposed[0])  # series that wander or repeat often seem opposed
    return dataset, violations


def _dataset(rows: Observations, question: Question) -> Dataset:
    pulls = None if rows.case is None else sums_by(rows.arm, rows.count, len(rows.labels))
    return Dataset(units(rows), -1 if question.minimize else 1, split=question.split, pulls=pulls)


def _paired(rows: Observations) -> Observations:
    """Let each row of a wide table be a case; in a long one, each arm's n-th reward of a batch."""
    if rows.row is not None:
        return rows.replace(case=rows.row)
    batch = np.zeros(len(rows.arm), np.int64) if rows.batch is None else rows.batch
    case, batches = np.zeros(len(batch), np.int64), int(batch.max()) + 1
    for own in by_arm(rows.arm * batches + batch, len(rows.labels) * batches):
        case[own] = np.arange(len(own))
    return rows.replace(case=np.unique(batch * len(case) + case, return_inverse=True)[1])


def _violations_of(selection: Selection, dataset: Dataset, horizon: int | None) -> list[Violation]:
    """Give the findings that only the comparisons show."""
    if selection.cycle:
        said = "each arm is clearly beaten by another, so none is the best"
        return [Violation(dataset.everyone, said, kind="cycle")]
    labels, sparse, violations = dataset.rows.labels, dataset.data.sparse, []
    if selection.sparse.any():
        involved = selection.sparse | (np.arange(len(labels)) == selection.leader)
        arms = np.flatnonzero(involved & sparse if sparse[involved].any() else involved).tolist()
        said = (
            f"the rewards of {names([labels[arm] for arm in arms])} are too few, or too often the "
            "same, to judge without a known range: gather more, or give bounds"
        )
        violations.append(Violation(arms, said, None, kind="few"))
    elif arms := np.flatnonzero(sparse & ~selection.contender & ~np.isnan(selection.low)).tolist():
        said = f"few distinct rewards rule out {names([labels[arm] for arm in arms])}"
        said += ", so a rare, far better one may be unseen"
        violations.append(Violation(arms, said, None, kind="few"))
    if horizon and (arms := np.flatnonzero(~selection.contender & (selection.gap < 0)).tolist()):
        said = (
            f"an earlier look ruled out {names([labels[arm] for arm in arms])}, and that stands. "
            "But the leader has since been overtaken, so the order may have changed"
        )
        violations.append(Violation(arms, said, None, rival=selection.leader, kind="overtaken"))
    return violations


def _order(selection: Selection) -> list[int]:
    trailing = np.where(np.arange(len(selection.gap)) == selection.leader, -np.inf, selection.gap)
    return np.lexsort((trailing, ~selection.contender)).tolist()


def _report(
    dataset: Dataset, question: Question, selection: Selection, violations: list[Violation]
) -> Report:
    rows, data, labels, order = dataset.rows, dataset.data, dataset.rows.labels, _order(selection)
    columns = {"pulls": data.pulls.astype(np.int64), "mean": data.mean}
    columns |= {key: getattr(selection, key) for key in ("contender", "gap", "low", "high")}
    columns = {key: values[order] for key, values in columns.items()}
    arms = [labels[arm] for arm in order]
    regret = 0.0 - float(selection.low[selection.contender].min())
    binary = ((rows.mean == 0) | (rows.mean == 1)).all()
    tied = _tied(selection, data, rows)
    guarantee = guarantee_of(dataset, violations, question)
    if len(labels) == 1 and selection.leader is not None:  # the first of an endless supply
        guarantee = Guarantee("none", "None: only one arm was tried.")
    elif selection.withheld.sum() == len(labels) - 1 > 0:
        gravest = max(violations, key=lambda violation: violation.design_effect or 0)
        guarantee = Guarantee("none", f"None: {gravest.message}.")
    return Report(
        table=as_text(pd.DataFrame(columns, label_index(arms)), labels),
        arms=arms,
        contenders=arms[: selection.contender.sum()],
        has_leader=selection.leader is not None,
        regret=math.inf if math.isnan(regret) else regret,
        more=selection.more,
        question=question,
        guarantee=guarantee,
        findings=findings_of(violations, labels),
        tied=[labels[arm] for arm in order if tied[arm]],
        rates=rows.bounds == (0, 1) and bool(rows.shape == "counts" or binary),
        within=None if data.cumulative else data.within,
        stage=stage_of(question, len(rows.batches)),
        read=reading_of(dataset),
    )


def _tied(selection: Selection, data: Aggregates, rows: Observations) -> Mask:
    """Mark the leader and the contenders that are as good as tied with it, if there are any.

    Two things must hold. Little is at stake: a tenth of the leader's deviation, and of its mean
    unless that can be 0. And a decision is far off: the gap is under a third of the interval's
    half-width, so it would take ten times the pulls.
    """
    if selection.leader is None:
        return selection.withheld
    size = math.sqrt(data.variance[selection.leader])
    if not (data.mean < 0).any():
        size = min(size, abs(data.mean[selection.leader]))
    little = size / 10 if size > 1e-12 else np.ptp(rows.bounds or 0) / 200
    far_off = abs(selection.gap) <= (selection.high - selection.low) / 2 / 3
    tied = selection.contender & (-selection.low <= little) & far_off
    return tied & (tied.sum() > 1)
