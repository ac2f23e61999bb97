"""Subset selection: from the pairs to the contenders, the leader, the intervals and a forecast."""

import math
from dataclasses import dataclass

import numpy as np

from bai.evidence.comparing import Method, Pairs
from bai.evidence.planned import one_look_risks
from bai.tables.observations import Codes, Floats, Mask

# Not every arm need bet against every other: leaving an e-value out only lowers the sum.
_MOST_RIVALS, _FEWEST_RIVALS = 100, 4
_WORK = 2 * 10**7  # cells that all the rivals together may read
_CELLS_A_PAIR = 1000  # what one e-value costs
_ROUGH = 2  # a design effect from which only a decision is reported, and no open interval
_BASE_SHARE = 0.1  # of a lift's risk, which goes to the control's own mean


@dataclass(frozen=True)
class Selection:
    """By arm, in units of reward: how far it trails the leader, with the interval's ends."""

    leader: int | None
    contender: Mask
    gap: Floats
    low: Floats
    high: Floats
    withheld: Mask  # contenders whose comparison with the leader a violation has taken away
    sparse: Mask  # contenders with too few distinct rewards to be compared with it
    more: float = math.nan
    cycle: bool = False  # whether every arm is beaten by another


def without_intervals(method: Method, leader: int | None, contender: Mask) -> Selection:
    """Give the gaps alone."""
    unknown, nobody = np.full(len(contender), np.nan), np.zeros(len(contender), bool)
    gap = unknown if leader is None else Pairs(method, leader).gap / abs(method.scale)
    return Selection(leader, contender, gap, unknown, unknown, nobody, nobody)


def select(method: Method, effects: Floats, living: Mask) -> Selection:
    """Exclude the arms that are beaten, and compare the others with the leader."""
    n_arms, delta = len(effects), method.question.delta
    if not np.isfinite(effects[living]).any() or n_arms == 1:
        return without_intervals(method, 0 if np.isfinite(effects).all() else None, living)
    risk = np.full(n_arms, delta / (n_arms - 1))
    if method.question.final:
        risk = one_look_risks(method.data, delta)
    contender = living & ~_excluded(method, effects, risk)
    cycle = not contender.any()
    contender = living if cycle else contender
    eligible = contender if np.isfinite(effects[contender]).any() else living
    leader, pairs = _leader(method, np.where(eligible, effects, -np.inf))
    low, high = pairs.intervals(risk, np.full(n_arms, risk[leader]))
    low[leader] = high[leader] = 0.0
    contender = contender & ((low <= 0) | cycle)
    others = contender & (np.arange(n_arms) != leader)
    withheld = others & ((pairs.design_effect >= _ROUGH) | cycle)
    sparse = others & pairs.sparse & np.isfinite(pairs.gap) & ~withheld
    low[sparse], high[sparse] = -np.inf, np.inf
    blank = withheld | np.isinf(pairs.design_effect) | ~living
    blank[leader] = withheld[others].all() and others.any()
    low[blank] = high[blank] = np.nan
    more = math.nan
    if not (method.question.planned or (withheld | sparse | others & np.isnan(pairs.gap)).any()):
        more = pairs.forecast(others, leader, -math.log(risk[0]))
    gap, low, high = (values / abs(method.scale) for values in (pairs.gap, low, high))
    return Selection(leader, contender, gap, low, high, withheld, sparse, more, cycle)


def _excluded(method: Method, effects: Floats, risk: Floats) -> Mask:
    """Exclude an arm once the mean of its rivals' e-values is 1/delta, or a boundary is passed."""
    excluded, log_sum = np.zeros(len(effects), bool), np.full(len(effects), -np.inf)
    for rival in _rivals(method, effects):
        strata = method.strata(rival, ~excluded)
        if not (strata.gap > 0).any():
            continue
        pairs = Pairs(method, rival, strata)
        if method.question.planned:
            excluded |= pairs.excluded(risk)
        else:
            log_sum = np.logaddexp(log_sum, pairs.log_e_values())
            excluded = log_sum >= -np.log(risk)
    return excluded


def _rivals(method: Method, effects: Floats) -> Codes:
    """Give as many arms as the work allows: the highest, less three standard errors."""
    data = method.data
    usable = np.isfinite(effects) & np.isfinite(method.design_effect)
    error = np.sqrt(np.nanmean(data.variance) / np.maximum(data.count, 1))
    cost = max(len(data.cells.arm), _CELLS_A_PAIR * len(effects))
    most = int(np.clip(_WORK // cost, _FEWEST_RIVALS, _MOST_RIVALS))
    order = np.argsort(np.where(usable, 3 * error - effects, np.inf), kind="stable")
    return order[: min(most, usable.sum())]


def _leader(method: Method, effects: Floats) -> tuple[int, Pairs]:
    """Take the arm that stands highest, unless another trails no contender where they met."""
    rounding = 1e-13 * abs(method.data.cells.mean).max()  # among equals, the first in order leads
    first = int((effects >= effects.max() - rounding).argmax())
    pairs = Pairs(method, first)
    gaps = np.where(np.isfinite(effects), np.nan_to_num(pairs.gap), 0)
    if gaps.min() < -rounding * abs(method.scale):
        theirs = Pairs(method, other := int(gaps.argmin()))
        if not (theirs.gap[np.isfinite(effects)] < 0).any():
            return other, theirs
    return first, pairs


def lifts(method: Method, anytime: Method, control: int, delta: float) -> dict[str, Floats]:
    """Give each arm's difference from the control, plain and as a share of the control's mean.

    All the intervals hold together. The control's mean, over the batches that it shared with the
    arm, has an interval of its own: its gap to an arm that always pays the least possible reward.
    `anytime` serves for that, since a horizon's last boundary may cover other days.
    """
    n_arms, scale = len(method.design_effect), method.scale
    risk = np.full(n_arms, delta / (2 * (n_arms - 1)))
    pairs = Pairs(method, control)
    low, high = pairs.intervals(*[(1 - _BASE_SHARE) * risk] * 2)
    open_ = (low <= 0) & (high >= 0) & (pairs.sparse | (pairs.design_effect >= _ROUGH))
    low[open_ | np.isnan(pairs.gap)] = high[open_ | np.isnan(pairs.gap)] = np.nan
    difference, ends = -pairs.gap / scale, np.sort([-low / scale, -high / scale], axis=0)

    floor = method.ends[0] if method.bounded else 0.0

    def alone(chosen: Method) -> Pairs:
        strata = chosen.strata(control)
        strata = strata._replace(
            mean_m=np.full(len(strata.m), floor), squares_m=np.zeros(len(strata.m))
        )
        return Pairs(chosen, control, strata)

    base, own = (alone(method).gap + floor) / scale, alone(anytime)
    sizes = base + (np.array(own.intervals(*[_BASE_SHARE * risk] * 2)) - own.gap) / scale
    sure = sizes[0] * sizes[1] > 0
    smallest, largest = np.where(sure, abs(sizes).min(axis=0), 0), abs(sizes).max(axis=0)
    least = -1 if method.positive else -np.inf
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "lift": difference / abs(base) + 0.0,
            "low": np.maximum(ends[0] / np.where(ends[0] < 0, smallest, largest), least),
            "high": ends[1] / np.where(ends[1] > 0, smallest, largest),
            "difference": difference + 0.0,
            "difference_low": ends[0],
            "difference_high": ends[1],
        }
