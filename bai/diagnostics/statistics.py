"""Tests of whether rewards, in their order, could be independent draws from one law.

The rank tests bound their tails by Bernstein's inequality, so that rare events raise no alarm.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import fft, special, stats

from bai.estimators.betting import STAKES, log_mixture
from bai.tables.observations import Codes, Floats

FEWEST = 8  # rewards, below which no rank test is made
_MANY = 30  # rewards, from which Bernstein's inequality can refute anything
_SHORT = 100  # rewards, up to which it is far weaker than the normal law


def levels_of(rewards: Floats) -> tuple[Codes, Codes]:
    """Give each reward's place among the distinct ones, and how often each of those occurs."""
    high = rewards != rewards.min(initial=np.inf)
    if not (high & (rewards != rewards.max(initial=-np.inf))).any():  # two values need no sort
        return high.view(np.int8), np.bincount(high)
    return np.unique(rewards, return_inverse=True, return_counts=True)[1:]


def centred_ranks(rewards: Floats) -> Floats:
    """Give the midranks, less their mean."""
    levels, counts = levels_of(rewards)
    return (counts.cumsum() - (counts + len(rewards)) / 2)[levels]


def is_monotone(rewards: Floats) -> bool:
    """Say whether the rewards only rise or only fall, so that their order tells nothing."""
    return not ((rewards[1:] < rewards[:-1]).any() and (rewards[1:] > rewards[:-1]).any())


def came_sorted(rewards: Floats, level: float) -> bool:
    """Say whether the first rewards are in a rising or falling order that chance cannot explain.

    Independent rewards come in each of their distinct orders equally often. So each of the n
    beginnings is in one of the two sorted orders with a chance of 2 / (its number of orders).
    """
    turns = (rewards[1:] < rewards[:-1], rewards[1:] > rewards[:-1])
    length = 1 + max(int(np.append(turn, True).argmax()) for turn in turns)
    ties = levels_of(rewards[:length])[1]
    log_orders = math.lgamma(length + 1) - sum(map(math.lgamma, ties[ties > 1] + 1))
    return log_orders > math.log(2 * len(rewards) / level)


def copies(rewards: Floats, level: float) -> int:
    """Count how often a stretch occurs that is too long to recur by chance.

    Each run of equal rewards, but for the commonest reward, becomes a word: its value, its length
    and its distance from the last. So a long run of zeros, which proves nothing, is no stretch.
    """
    if len(rewards) < 16 or (counts := (found := levels_of(rewards))[1]).max() == 1:
        return 1
    levels = found[0]
    starts = np.flatnonzero(np.append(True, levels[1:] != levels[:-1]))
    rare = levels[starts] != counts.argmax()
    lengths, starts = np.diff(starts, append=len(levels))[rare], starts[rare]
    words = _joined(_joined(np.diff(starts, prepend=0), lengths), levels[starts])
    match = ((np.bincount(words) / max(len(words), 1)) ** 2).sum()  # that two words are the same
    if not 0 < match < 1:
        return 1
    needed = math.ceil(math.log(len(words) ** 2 / level) / -math.log(match))
    # Prefix doubling: number the distinct stretches of 1, 2, 4, ... words, until all differ.
    stretches, length = words, 1
    while length < needed:
        if needed >= len(words) or stretches.max() + 1 == len(stretches):
            return 1
        step = min(length, needed - length)
        stretches, length = _joined(stretches[:-step], stretches[step:]), length + step
    return int(np.bincount(stretches).max())


def _joined(first: Codes, second: Codes) -> Codes:
    """Number the distinct pairs from 0."""
    return pd.factorize(first * (int(second.max(initial=0)) + 1) + second)[0]


def go_together(x: Floats, y: Floats, level: float) -> bool:
    """Say whether high centred ranks of x meet high ones of y more often than by chance."""
    if len(x) < _MANY:
        return False
    excess, largest = x @ y, max(x.max() * y.max(), x.min() * y.min())
    noise = (x @ x) * (y @ y) / (len(x) - 1) + largest * excess / 3
    return bool(excess > 0 and excess**2 > -2 * noise * math.log(level))


def is_pattern(rewards: Floats) -> bool:
    """Say whether rewards repeat ten or fewer exactly, as the made-up `[1, 0, 1] * 40` does."""
    if len(first := rewards[:_MANY]) < _MANY or is_monotone(first):
        return False
    return any((first[lag:] == first[:-lag]).all() for lag in range(1, 11))


def period(ranks: Floats, level: float) -> tuple[int, float]:
    """Give the lag at which a series resembles itself, and the correlation there; or else zeros.

    Its steps are searched, since a drift resembles itself at every lag. Neighbouring steps share a
    reward, which gives their products half as much variance again.
    """
    steps = np.diff(ranks)
    size = fft.next_fast_len(2 * len(steps), real=True)
    products = fft.irfft(abs(fft.rfft(steps, size)) ** 2, size)[2 : len(ranks) // 2 + 1]
    lag = 2 + int(np.argmax(products >= 0.75 * products.max()))  # its multiples are nearly as high
    later, earlier = steps[lag:], steps[:-lag]
    if not go_together(later, earlier, (level / len(products)) ** 1.5):
        return 0, 0.0
    return lag, float(np.corrcoef(later, earlier)[0, 1])


def wander(series: Mapping[int, Floats], level: float) -> list[int]:
    """Find short series of measurements, given as centred ranks, whose neighbours go together.

    One alone shows too little, so their serial correlations are added up. The variance of that sum
    allows for series that are correlated with each other.
    """
    series = {arm: x for arm, x in series.items() if len(x) <= _SHORT and len(set(x)) > len(x) / 2}
    unit = np.zeros((len(series), _SHORT))
    for row, ranks in zip(unit, series.values(), strict=True):
        row[: len(ranks)] = ranks / np.linalg.norm(ranks)
    n = np.array(list(map(len, series.values())))
    z = np.sqrt(n) * ((unit[:, 1:] * unit[:, :-1]).sum(axis=1) + 1 / n)
    if z.sum() <= -special.ndtri(level) * np.linalg.norm(unit @ unit.T):
        return []
    return [arm for arm, own in zip(series, z, strict=True) if own > 1]


def autocorrelation(ranks: Floats) -> float:
    """Give the correlation of neighbours, with Kendall's correction for its bias."""
    found = float(ranks[1:] @ ranks[:-1] / (ranks @ ranks))
    return min(found + (1 + 3 * found) / len(ranks), 1 - 2 / len(ranks))


def drifts(ranks: Floats, level: float) -> bool:
    """Say whether centred ranks stray in some stretch (a scan statistic), or follow a trend."""
    n, squares, largest = len(ranks), ranks @ ranks, abs(ranks).max(initial=0)
    if n < _MANY or not largest:
        return False
    marks = np.concatenate([np.linspace(0, n, 65), n * 0.5 ** np.arange(7, 20)])
    marks = np.unique(marks.astype(int))
    sums = np.append(0, np.add.reduceat(ranks, marks[:-1]).cumsum())
    start, end = np.triu_indices(len(marks), 1)
    excess, share = abs(sums[end] - sums[start]), (marks[end] - marks[start]) / n
    noise = share * (1 - share) * squares + largest * excess / 3
    if (excess**2 > 2 * noise * math.log(2 * len(start) / level) + 1e-6).any():
        return True
    trend = abs(ranks @ np.arange(n, dtype=float))
    noise = squares * n * (n + 1) / 12 + largest * n * trend / 6
    return bool(trend**2 > 2 * noise * math.log(2 / level))


def exceeds_its_mean(values: Floats, bound: float, level: float) -> bool:
    """Say whether values that are not negative refute a bound on their mean, by a bet."""
    levels, counts = np.unique(np.minimum(values / bound, 1e100), return_counts=True)
    wealth = [counts @ np.log1p(stake * (levels - 1)) for stake in STAKES]
    return bool(log_mixture(np.array(wealth)) > -math.log(level))


def lopsided(values: Floats, level: float) -> bool:
    """Say, by a sign test, whether too many values for symmetry lie on one side of their mean."""
    if len(np.unique(abs(values[values != 0]))) < 2:  # on -c, 0 and c any odd bet is linear
        return False
    n, centre = len(values), values.mean()
    error = 3.5 * values.std() / math.sqrt(n)  # of the centre
    beyond = max((values > centre + error).sum(), (values < centre - error).sum())
    return bool(stats.binom.sf(beyond - 1, n, 0.5) < level / 2)


def is_one_count_again(rewards: Floats, level: float) -> bool:
    """Say whether rewards of 0 and 1 fall into equal parts with the very same successes."""
    wins, trials = int(rewards.sum()), len(rewards)
    for parts in (k for k in range(2, 100) if wins % k == trials % k == 0):
        if not np.ptp(rewards.reshape(parts, -1).sum(axis=1)):
            match = stats.binom.logpmf(wins // parts, trials // parts, wins / trials)
            if (parts - 1) * match < math.log(level):
                return True
    return False


def log_odds_of_totals(successes: Floats, trials: Floats, earlier: Codes) -> Floats:
    """Give the log likelihood ratio that each count includes its `earlier` one, and is not new."""
    wins, new = successes - successes[earlier], trials - trials[earlier]
    rate, possible = successes / np.maximum(trials, 1), (wins >= 0) & (wins <= new)
    included = stats.binom.logpmf(wins * possible, new * possible, rate)
    odds = np.where(possible, included - stats.binom.logpmf(successes, trials, rate), -1e9)
    return np.where(earlier < 0, 0, odds)


def cusum(log_odds: Floats) -> float:
    """Give Page's CUSUM statistic: the largest sum of any consecutive log likelihood ratios."""
    running = np.append(0, log_odds.cumsum())
    return float((running - np.minimum.accumulate(running)).max())
