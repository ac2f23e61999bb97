"""Notice that the leader is ahead of an arm in some batches, and behind it in others."""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from bai.diagnostics.dataset import Dataset, Violation
from bai.tables.aggregates import distinct
from bai.tables.observations import Floats, sums_by

_MOST_PERIODS = 200  # more batches are merged with their neighbours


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
