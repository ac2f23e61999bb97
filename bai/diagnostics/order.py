"""Checks on the order of the rewards: are they fresh, independent draws with steady means?"""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from bai.diagnostics import statistics
from bai.diagnostics.dataset import Dataset, Violation
from bai.diagnostics.statistics import centred_ranks, go_together, is_monotone, is_pattern
from bai.tables.observations import Codes, Floats, Observations, by_arm, earlier_rows, sums_by
from bai.tables.totals import steady_readings

_SEARCHED = 2**15  # rewards, in which a cycle is sought
_STRETCHES = 10  # into which a sequence is cut, to see how far its mean moves
_NEIGHBOURS = 20  # arms that are tested for being opposed
_BY_BATCH = "Compare the arms within each day or subject, with assess(batch=)"


def sorted_rewards(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice rewards that a policy met in sorted order. `assess` does not mind that."""
    for arm, own in dataset.own.items():
        if len(own) > 15 and statistics.came_sorted(own, level):
            yield Violation(
                [arm],
                f"the rewards of {dataset.name(arm)} came sorted, so they are not independent "
                "draws. Start again with them in the order drawn, or as counts",
            )


def repeated_stretch(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice a batch that is there twice."""
    for arm, own in dataset.own.items():
        copies = statistics.copies(own, level)
        if copies > 1 and (dataset.run or not is_pattern(own)):
            yield Violation(
                [arm],
                f"a long stretch of the rewards of {dataset.name(arm)} occurs twice, so a batch "
                "was told twice or a seed was reused. Start again, and give each reward once",
                copies,
            )


def _blocks(arm: Codes) -> tuple[Codes, Codes]:
    """Give the first row and the length of each run of one arm's rows."""
    starts = np.flatnonzero(np.append(True, arm[1:] != arm[:-1])[: len(arm)])
    return starts, np.diff(starts, append=len(arm))


def repeated_counts(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice counts told twice, or as totals. They are shuffled, so only their blocks show it."""
    rows = dataset.rows
    starts, trials = _blocks(rows.arm)
    if trials.max(initial=0) < 50 or not ((rows.mean == 0) | (rows.mean == 1)).all():
        return
    wins = np.add.reduceat(rows.mean, starts)
    large = (np.minimum(wins, trials - wins) >= 5) & (trials >= 50)
    starts, wins, trials = starts[large], wins[large], trials[large]
    arms = rows.arm[starts]
    # An arm that is told twice running makes one block.
    blocks = (rows.mean[start : start + size] for start, size in zip(starts, trials, strict=True))
    again = dataset.run and any(
        statistics.is_one_count_again(block, level / 5 / len(starts)) for block in blocks
    )
    turn = np.zeros(len(arms), np.int64)  # each arm's n-th block is tested with the others' n-th
    for own in by_arm(arms, len(rows.labels)):
        turn[own] = np.arange(len(own))
    if turn.any() and not again:
        odds = statistics.log_odds_of_totals(wins, trials.astype(float), earlier_rows(arms, turn))
        again = statistics.cusum(sums_by(turn, odds)) > math.log(turn.max() / level)
    if again:
        yield Violation(
            np.unique(arms).tolist(),
            "some counts repeat or include those told before, as running totals do. Start again "
            "and tell only what is new, or use assess(cumulative=True)",
        )


def _ranks(dataset: Dataset, series: Mapping[int, Floats]) -> Iterator[tuple[int, Floats]]:
    """Give the centred ranks of each series. A table's sorted one says nothing of its order."""
    is_sorted = not dataset.run and all(map(is_monotone, dataset.own.values()))
    for arm, values in series.items():
        telling = dataset.run or not (is_sorted or is_monotone(values))
        if telling and len(values) >= statistics.FEWEST:
            yield arm, centred_ranks(values)


def drift(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice means that move, unless the arms went through that alike."""
    level /= len(dataset.rows.labels)
    moving = [arm for arm, x in _ranks(dataset, dataset.own) if statistics.drifts(x, level)]
    if not moving:
        return
    run, alike = dataset.run, dataset.run is None and _interleaved(dataset.rows)
    cause = f"which {run.policy} does not allow for" if run else "so their means may mislead"
    if run and dataset.conditions.common_drift:
        finalists = np.array(list(map(len, dataset.places)))[run.used == run.used.max()]
        even = dataset.rows.case is not None or np.ptp(finalists) <= 4 * math.sqrt(finalists.sum())
        gaps = _ranks(dataset, dataset.differences)
        if even and not any(statistics.drifts(ranks, level) for _, ranks in gaps):
            return
        cause = "and the rounds of the race did not meet it alike"
    for arm in moving:
        said, own = f"the rewards of {dataset.name(arm)} drift", dataset.own[arm]
        if alike:
            yield Violation(
                [arm], f"{said}, but the arms took turns at a steady split. {_BY_BATCH}", 1
            )
        else:  # the mean is taken to be as uncertain as it is unsteady
            means = [part.mean() for part in np.array_split(own, _STRETCHES)]
            effect = len(own) * np.var(means, ddof=1) / own.var()
            yield Violation([arm], f"{said}, {cause}. {_BY_BATCH}", max(float(effect), _STRETCHES))


def _interleaved(rows: Observations) -> bool:
    """Say whether each arm has the same share of every stretch of a long table."""
    n_arms, parts = len(rows.labels), 10 * _STRETCHES
    stretch = np.arange(len(rows.arm)) * parts // len(rows.arm)
    so_far = np.bincount(rows.arm * parts + stretch, minlength=n_arms * parts)
    so_far = 1.0 * so_far.reshape(n_arms, parts).cumsum(axis=1)
    total = so_far.sum(axis=0)
    return all(steady_readings(own, total - own, n_arms) == parts for own in so_far)


def dependence(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice neighbours that go together. They count for less, by Bartlett's formula."""
    rows, run = dataset.rows, dataset.run
    paired = rows.case is not None or bool(run and run.guarantee.paired)
    series = dict(_ranks(dataset, dataset.differences if paired else dataset.own))
    if rows.batch is not None and not paired:
        series = dict(_within_batches(dataset, rows.batch, series))
    each = level / 2 / len(rows.labels)
    found = [arm for arm, ranks in series.items() if go_together(ranks[1:], ranks[:-1], each)]
    found += statistics.wander({arm: series[arm] for arm in series if arm not in found}, level / 2)
    for arm in found:
        rho, rival = statistics.autocorrelation(series[arm]), dataset.focus if paired else None
        what = f"{dataset.name(rival)} less those of " if rival is not None else ""
        yield Violation(
            [arm],
            f"neighbouring rewards of {what}{dataset.name(arm)} go together (by {rho:.2f}), as "
            "the repeats of one question do, or timings on a machine whose speed wanders. Say "
            "which belong together, with assess(case=)",
            (1 + rho) / (1 - rho),
            rival=rival,
        )


def cycles(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice cases that come round again. They count for less, by Kish's formula for clusters.

    What the arms share of a cycle leaves their gap alone, so only their differences are searched.
    """
    focus, differences = dataset.focus, dataset.differences
    for arm, ranks in _ranks(dataset, {arm: x[:_SEARCHED] for arm, x in differences.items()}):
        lag, rho = statistics.period(ranks, level / len(differences))
        if lag and not (is_pattern(dataset.own[arm]) or is_pattern(dataset.own[focus])):
            yield Violation(
                [arm],
                f"the differences between {dataset.name(focus)} and {dataset.name(arm)} come round "
                f"again every {lag:,} rewards, as when the same questions are asked several times. "
                "Say which belong together, with assess(case=)",
                1 + (len(differences[arm]) / lag - 1) * rho,
                rival=focus,
            )


def _within_batches(
    dataset: Dataset, batches: Codes, series: Mapping[int, Floats]
) -> Iterator[tuple[int, Floats]]:
    """Take each batch's mean from an arm's ranks, unless its rewards are sorted within each."""
    for arm, ranks in series.items():
        batch = batches[dataset.places[arm]]
        steps = np.diff(dataset.own[arm])[batch[1:] == batch[:-1]]
        if (steps > 0).any() and (steps < 0).any():
            yield arm, ranks - (sums_by(batch, ranks) / np.bincount(batch).clip(1))[batch]


def opposed_arms(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice neighbouring arms of which one wins when the other loses: their gap is noisier."""
    rows = dataset.rows
    arms = [arm for arm, own in dataset.own.items() if not is_monotone(own)][: _NEIGHBOURS + 1]
    for a, b in itertools.pairwise(arms):
        x, y = dataset.own[a], dataset.own[b]
        if len(rows.blanks) and rows.row is not None:
            ours, theirs = (rows.row[dataset.places[arm]] for arm in (a, b))
            _, i, j = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
            x, y = x[i], y[j]
        size = min(len(x), len(y), 10**4)  # enough to see any opposition that matters
        if go_together(centred_ranks(x[:size]), -centred_ranks(y[:size]), level / len(arms)):
            said = f"{dataset.name(a)} does well just when {dataset.name(b)} does badly, so their"
            if dataset.run:
                advice = "Use BettingRace with cases=, or assess(paired=True)"
                yield Violation([a, b], f"{said} rewards are not independent. {advice}")
            else:
                yield Violation([a, b], f"{said} rewards were paired, as with paired=True", None)
            return


def rounds_apart(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice rounds that pair rewards which were told far apart, as when an arm joins late."""
    assert dataset.run is not None
    focus, ours = dataset.focus, dataset.places[dataset.focus]
    z = math.sqrt(-2 * math.log(level))
    for arm, theirs in enumerate(dataset.places):
        rounds = min(dataset.run.used[[arm, focus]])
        if arm == focus or not rounds:
            continue
        side = np.repeat([0, 1], [len(ours), len(theirs)])
        side = side[np.argsort(np.concatenate([ours, theirs]), kind="stable")]
        starts, sizes = _blocks(side)
        ends = starts + sizes
        of_theirs = side.cumsum()[ends - 1]
        own = np.where(side[starts], of_theirs, ends - of_theirs)  # its arm's rewards by its end
        # A block is late if the other arm is then still ahead, by more than the block's length and
        # by more than chance. One block of each is late only if their sizes are unlike.
        surplus, allowed = ends - 2 * own, np.maximum(sizes, z * np.sqrt(ends))
        if len(sizes) == 2:
            # An arm that only outlives the other is told in turns with a third.
            later = theirs if side[-1] else ours
            surplus = abs(surplus) * [0, 1] if np.ptp(later) < len(later) else surplus
            allowed = np.maximum(sizes.min(), z * np.sqrt(ends))
        used = np.clip(rounds - (own - sizes), 0, sizes)
        if used[surplus > allowed].sum() > rounds / 10:
            yield Violation(
                [arm],
                f"the race set rewards of {dataset.name(focus)} against rewards of "
                f"{dataset.name(arm)} that were told far apart, so any drift between would pass "
                f"for a gap. {_BY_BATCH}",
                1 if _is_steady_split(side[starts], sizes) else math.inf,
                rival=focus,
            )


def _is_steady_split(side: Codes, sizes: Codes) -> bool:
    """Say whether two arms' blocks kept step, so that their pooled means met any drift alike.

    Then neither arm's share of its rewards so far is ever ahead by more than a block, or chance.
    """
    totals = sums_by(side, sizes)
    shares = sizes / totals[side]
    block = min(shares[side == 0].max(), shares[side == 1].max())
    ahead = abs(np.where(side, shares, -shares).cumsum()).max()
    return bool(block < 0.5 and ahead <= block + 2 / math.sqrt(totals.min()))
