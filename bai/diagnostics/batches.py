"""Checks on the leader's gaps from batch to batch: do they change too much, or too little?"""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from bai.diagnostics.dataset import Dataset, Violation
from bai.tables.aggregates import distinct
from bai.tables.observations import Floats, by_arm, sums_by

_MOST_PERIODS = 200  # more batches are merged with their neighbours
_LONGEST_WINDOW = 100  # batches: gaps that are smoother still have no noise, and are made up


def overlap(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice batches that share their pulls, by von Neumann's squared successive differences.

    In a window of w batches those have 1/w of the variance that the rows claim, and the gaps go
    together. A trend only adds to them. Neighbouring differences share a gap, so each counts as
    two thirds of a degree of freedom.
    """
    strata, n_arms = dataset.data.strata(dataset.focus), len(dataset.rows.labels)
    parts = strata.variances()
    gaps, variances = strata.gap, (parts.of_n + parts.of_m) / strata.weight**2
    for arm, own in enumerate(by_arm(strata.arm, n_arms)):
        steps, claimed = np.diff(gaps[own]) ** 2, variances[own[1:]] + variances[own[:-1]]
        moved = (claimed > 0) & (steps > 1e-12 * claimed)
        if not moved.any() or steps.sum() >= len(own) * gaps[own].var():
            continue
        window, freedom = 1 / (steps[moved] / claimed[moved]).mean(), 2 / 3 * moved.sum()
        chance = special.chdtr(freedom, freedom / window)
        if chance < level / (n_arms - 1) and window < _LONGEST_WINDOW:
            yield Violation(
                [arm],
                f"the gap between {dataset.name(dataset.focus)} and {dataset.name(arm)} changes "
                "too little from batch to batch, as when rolling sums count each pull about "
                f"{window:.0f} times. Give batches that do not overlap",
                min(window, len(own)),
                rival=dataset.focus,
            )


def reversals(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Find the arms whose order with the leader reverses. A gap that only varies is no reversal.

    Such a pair is compared on its batches' gaps; or not at all, if it has turned for good.
    """
    rows, focus = dataset.rows, dataset.focus
    strata, periods = dataset.data.strata(focus), min(len(rows.batches), _MOST_PERIODS)
    if not len(strata.arm):
        return
    (arms, place), parts = distinct(strata.arm), strata.variances()
    cell = place * periods + strata.period * periods // len(rows.batches)
    variance = np.maximum(parts.of_n + parts.of_m, parts.pooled) + parts.per_square * strata.gap**2
    lead, variance = (
        sums_by(cell, values, len(arms) * periods).reshape(-1, periods)
        for values in (strata.weight * strata.gap, variance)
    )
    variance, level = variance + 1e-300, level / (len(rows.labels) - 1)
    chance = _chance_of_scatter(lead / np.sqrt(variance))
    if rows.timed:
        chance = np.minimum(chance, _chance_of_turn(lead, variance))
    for row in np.flatnonzero(chance < level):
        arm = int(arms[row])
        said = (
            f"the order of {dataset.name(focus)} and {dataset.name(arm)} changes between batches "
            "by more than chance explains"
        )
        if rows.timed and _has_turned(lead[row], variance[row], level):
            said += ", and stays changed, as when a novelty wears off"
            yield Violation([arm], said, rival=focus, kind="turn")
        else:
            said += ", so they are compared on a typical batch, approximately"
            yield Violation([arm], said, 1, by_batch=True, rival=focus)


def _chance_of_scatter(z: Floats) -> Floats:
    """Test for scattered batches, such as weekends.

    Whichever sign is the true one, the other's squares are at worst a chi-square with a binomial
    number of terms (a chi-bar-square).
    """
    against = np.minimum((z.clip(0) ** 2).sum(axis=1), (z.clip(None, 0) ** 2).sum(axis=1))
    terms, chance = np.arange(1, z.shape[1] + 1), np.ones(len(z))
    if (large := against > 4).any():
        tails = special.chdtrc(terms, against[large, None])
        chance[large] = tails @ stats.binom.pmf(terms, len(terms), 0.5)
    return chance


def _chance_of_turn(lead: Floats, variance: Floats) -> Floats:
    """Test all batches before some day against all after it, by row."""
    before = (lead.cumsum(axis=1) / np.sqrt(variance.cumsum(axis=1)))[:, :-1]
    after = (lead[:, ::-1].cumsum(axis=1) / np.sqrt(variance[:, ::-1].cumsum(axis=1)))[:, -2::-1]
    turn = np.where(before * after < 0, np.minimum(abs(before), abs(after)), 0).max(axis=1)
    return 2 * (lead.shape[1] - 1) * special.ndtr(-turn)


def _has_turned(lead: Floats, variance: Floats, level: float) -> bool:
    """Say whether a turn remains without the two oddest batches, beside the daily scatter."""
    lead, variance = lead[variance > 1e-299], variance[variance > 1e-299]
    z = lead / np.sqrt(variance)
    kept = np.delete(np.arange(len(z)), [z.argmin(), z.argmax()])
    if len(kept) < 3:
        return False
    steps = np.sort(np.diff(z[kept]) ** 2)[:-1]  # all but the turn itself
    dispersion = max(1, steps.mean() / 2)
    return bool(_chance_of_turn(lead[None, kept], dispersion * variance[None, kept])[0] < level)
