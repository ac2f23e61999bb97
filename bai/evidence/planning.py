"""`plan`."""

import bisect
import functools
from typing import NamedTuple

import numpy as np
from scipy import special

from bai import checks
from bai.evidence.planned import boundaries, spent
from bai.tables.aggregates import HANDFUL

_MOST_LOOKS = 40  # more looks hardly move the boundary
_MOST_ARMS = 200
_MOSTLY_ZERO = 3  # a deviation of so many means marks rewards such as revenue per visitor
_DRAWS = 4 * 10**6  # normal numbers in all, and at least 1,000 walks


class Plan(NamedTuple):
    """How long to test."""

    horizon: int
    pulls: int
    power: float

    def __repr__(self) -> str:
        return f"Plan(horizon={self.horizon}, pulls={self.pulls:_}, power={self.power:.2f})"


def plan(
    baseline: float,
    lift: float,
    *,
    per_batch: float,
    n_arms: int = 2,
    sd: float | None = None,
    delta: float = 0.05,
    power: float = 0.8,
) -> Plan:
    """Give the fewest batches in which `assess`, with that horizon, is likely to find a lift.

    One arm has the lift, the others are equal, and all share the pulls evenly to the end. The power
    comes from normal random walks with a fixed seed. Its standard error is 0.004 or less for up to
    ten arms, and at most 0.016.

    Parameters
    ----------
    baseline : float
        The mean reward of the other arms, such as a conversion rate.
    lift : float
        The smallest change worth finding, as a fraction of the baseline. It is negative for a
        reward that is to be minimised.
    per_batch : float
        The pulls of all arms in one batch, such as a day's visitors.
    n_arms : int
    sd : float, optional
        The standard deviation of a reward. Without it, rewards are 0 or 1. If it is over three
        times the baseline, as for revenue, the lift is taken to raise the variance in proportion.
    delta : float
        The risk that `assess` will be given.
    power : float
        The chance wanted of naming the lifted arm as `best` by the horizon.

    Returns
    -------
    Plan
        Its `horizon`, in batches; the `pulls` in all; and the `power` that they give.

    Examples
    --------
    >>> bai.plan(baseline=0.03, lift=0.1, per_batch=5000)
    Plan(horizon=19, pulls=95_000, power=0.81)
    """
    n_arms = checks.whole("n_arms", n_arms, least=2, most=_MOST_ARMS)
    per_batch = checks.real("per_batch", per_batch, least=n_arms)
    risk = checks.risk("delta", delta) / (n_arms - 1)
    power = checks.real("power", power, above=0, most=0.999)
    baseline, lift = checks.real("baseline", baseline), checks.real("lift", lift)
    gap, variance, events = _signal(baseline, lift, sd)
    runs = int(np.clip(_DRAWS // (_MOST_LOOKS * n_arms), 1000, 20_000))
    noise = np.random.default_rng(0).standard_normal((_MOST_LOOKS, n_arms, runs), np.float32)
    steps = (noise[:, :1] - noise[:, 1:]) / 2**0.5  # the lifted arm less each other
    walks = steps.cumsum(axis=0)

    @functools.cache
    def power_of(horizon: int) -> float:
        looks = np.arange(1, min(horizon, _MOST_LOOKS) + 1)
        pulls, due = looks / len(looks) * horizon * per_batch / n_arms, spent(looks, len(looks))
        if not (normal := pulls * events >= HANDFUL).any():
            return 0.0
        z = boundaries(pulls[normal], risk * (due[normal] - due[~normal].max(initial=0)))
        z = -special.stdtrit(2 * pulls[normal] - 2, special.ndtr(-z).clip(1e-300))
        needed = (z - gap * np.sqrt(pulls[normal] / variance)) * np.sqrt(looks[normal])
        beaten = walks[looks[normal] - 1] > needed[:, None, None]
        return float(beaten.any(axis=0).all(axis=0).mean())

    enough = 1
    while power_of(enough) < power:
        if (enough := 2 * enough) * per_batch > 2**53:
            raise ValueError(f"lift={lift:g} is too small to find in any number of pulls")
    horizon = bisect.bisect_left(range(enough + 1), power, enough // 2 + 1, key=power_of)
    return Plan(horizon, round(horizon * per_batch), power_of(horizon))


def _signal(baseline: float, lift: float, sd: float | None) -> tuple[float, float, float]:
    """Give the gap, the variance of a difference, and the share of rewards that are events."""
    if lift == 0 or baseline == 0:
        raise ValueError(
            f"{'baseline' if lift else 'lift'} must not be 0: no test can find a gap of nothing. "
            "Give the smallest lift worth finding, as a fraction of the baseline: 0.1 for 10%"
        )
    if lift >= 5:
        checks.warn(f"lift={lift:g} means {lift:.0%}. For {lift:g}%, give lift={lift / 100:g}")
    lifted = baseline * (1 + lift)
    gap, mean = abs(lifted - baseline), (lifted + baseline) / 2
    if sd is not None:
        variance = checks.real("sd", sd, above=0, most=1e100) ** 2
        growth = abs(1 + lift) if sd > _MOSTLY_ZERO * abs(baseline) else 1
        variance *= (1 + growth) / 2
        return gap, 2 * variance, mean**2 / (mean**2 + variance) or 1.0
    if not (0 < baseline < 1 and 0 <= lifted <= 1):
        raise ValueError(
            f"a baseline of {baseline:g}, lifted to {lifted:g}, is no rate. Give 3% as 0.03; or, "
            "for rewards that are not 0 or 1, give their sd="
        )
    return gap, 2 * mean * (1 - mean), min(mean, 1 - mean)
