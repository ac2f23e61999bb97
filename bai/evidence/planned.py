"""Looks that were planned: a group sequential test up to a horizon, or only one look."""

import functools
import math

import numpy as np
from scipy import optimize, special, stats

from bai.evidence.looks import Looks
from bai.tables.aggregates import Aggregates
from bai.tables.observations import Codes, Floats, Mask

RESERVE = 1 / 20  # of the risk, kept for the e-values, which cover the looks past the horizon
_FLOOR = -5.0  # standard deviations: lower sums all count as this one
_NEVER = 8.0  # a boundary that is higher is not crossed
_UNEVEN = 0.01  # the level at which batches' gaps count as differing by more than chance
_MOST_JOINT = 128  # arms: more are given Bonferroni's risk


class PlannedLooks:
    """Divides each pair's risk among its looks, and between the normal law and the e-values.

    A pair's looks are `normal` from the first that has `enough` events. The risk that was meant for
    the earlier ones goes to the e-values: by Ville's inequality they may use it at any time.
    """

    def __init__(self, looks: Looks, enough: Mask, horizon: int | None, batched: bool) -> None:
        self.looks, self.horizon = looks, horizon
        self.normal = looks.so_far(enough) > 0
        self.error, self._freedom = looks.standard_error()
        if batched:  # the normal law has no slack for days that differ, so their scatter counts
            q, freedom = looks.dispersion()
            uneven = (freedom > 0) & (special.chdtrc(freedom.clip(1), q) < _UNEVEN)
            self.error = self.error * np.sqrt(np.where(uneven, q / freedom.clip(1), 1))
        self.share_of_e_values: Floats = np.where(self.normal, 0.0, 1.0)
        if horizon is not None:
            due = spent(looks.number, horizon)
            early = looks.so_far(due * self.share_of_e_values, np.maximum)
            self.share_of_e_values, self._share_so_far = RESERVE + early, due - early

    def distances(self, risk: Floats) -> Floats:
        """Give, by look, how far the gap may lie from the truth at its arm's risk; or else inf."""
        looks = self.looks
        chance = np.where(self.normal & (self.error > 0), risk[looks.arm], 0)
        if self.horizon is not None:
            tested = np.flatnonzero((chance > 0) & (looks.number <= self.horizon))
            risks, chance = chance * self._share_so_far, np.zeros(len(chance))
            for rows in np.split(tested, np.flatnonzero(np.diff(looks.arm[tested])) + 1):
                if len(rows):
                    chance[rows] = special.ndtr(-boundaries(self._information(rows), risks[rows]))
        student = -special.stdtrit(self._freedom, np.where(chance > 0, chance, 0.5))
        return np.where(chance > 0, student * self.error, np.inf)

    def ends(self, risk: Floats, side: int) -> Floats:
        """Give, for each arm that has looks, one end of the interval at its latest.

        Past the horizon there is no boundary. The last one then serves, around both the gap that it
        tested and today's.
        """
        looks, distance = self.looks, self.distances(risk)
        gap, rows = side * looks.normal.gap, np.arange(len(distance))
        tested = looks.so_far(np.where(np.isfinite(distance), rows, -1), np.maximum)[looks.last]
        then, now = tested.astype(int), rows[looks.last]
        width = np.where(then < 0, 0, distance[then])
        today = gap[now] + width * self.error[now] / (self.error[then] + 1e-300)
        return side * np.where(then < 0, np.inf, np.fmax(gap[then] + width, today))

    def _information(self, rows: Codes) -> Floats:
        """Running totals go on changing when nobody joins, so there time adds information too."""
        weight, number = self.looks.normal.size[rows], self.looks.number[rows]
        if not self.looks.cumulative:
            return weight
        growth = np.maximum(weight[1:] / weight[:-1], number[1:] / number[:-1])
        return np.append(1, growth.cumprod())


def spent(numbers: Floats | Codes, horizon: int) -> Floats:
    """Give the share of the risk that the boundaries may have used by the batches so numbered."""
    return (1 - RESERVE) * np.minimum(numbers / horizon, 1) ** 2


def boundaries(information: Floats, risks: Floats) -> Floats:
    """Give the z at each look that a fair walk has passed by then with the chance in `risks`.

    `information` is the walk's variance at each look. A boundary depends on no later look.
    """
    steps = np.maximum(np.diff(information, prepend=0) / information[0], 1e-12)
    steps = np.exp(np.round(np.log(steps), 1))  # so that pairs with like traffic share the work
    return _lan_demets(tuple(steps.tolist()), tuple(risks.tolist()))


@functools.lru_cache(maxsize=256)
def _lan_demets(steps: tuple[float, ...], risks: tuple[float, ...]) -> Floats:
    """Carry the law of the walks that have not crossed from look to look, on a grid of cells."""
    found, variance = [], 0.0
    centres, mass, width = np.zeros(1), np.ones(1), 0.0
    for step, risk in zip(steps, np.diff(risks, prepend=0), strict=True):
        variance += step
        # Rounding to a cell's centre adds some variance of its own (Sheppard's correction).
        scale, sd = math.sqrt(variance), math.sqrt(max(step - width**2 / 12, step / 4))

        walk = (centres / sd, mass, scale / sd, risk)
        crossed = _excess(_NEVER, *walk) < 0
        z = optimize.brentq(_excess, _FLOOR, _NEVER, walk, xtol=1e-5) if crossed else math.inf
        found.append(z)
        cells = int(np.clip((_NEVER - _FLOOR) * scale / sd, 80, 320))
        edges = np.linspace(_FLOOR, min(z, _NEVER), cells + 1) * scale
        below = special.ndtr((edges[1:, None] - centres) / sd) @ mass
        mass, centres = np.diff(below, prepend=0), (edges[1:] + edges[:-1]) / 2
        width = edges[1] - edges[0]
    return np.array(found)


def _excess(z: float, centres: Floats, mass: Floats, scale: float, risk: float) -> float:
    """Give the chance that a step of variance 1 crosses the boundary, less the `risk` allowed."""
    return float(mass @ special.ndtr(centres - z * scale) - risk)


def one_look_risks(data: Aggregates, delta: float) -> Floats:
    """Give, by arm, the risk for each of its pairs at which any of them errs with chance `delta`.

    An arm's pairs share its noise, so that is more than Bonferroni's share: Dunnett's constant, as
    in Gupta's subset selection. It needs every arm in every batch or case.
    """
    n_arms, groups = len(data.count), len(np.unique(data.cells.group))
    risks = np.full(n_arms, delta / (n_arms - 1))
    whole = data.cumulative or len(data.cells.arm) == n_arms * groups
    if not (2 < n_arms <= _MOST_JOINT and whole and data.count.min() > 1 and delta >= 0.005):
        return risks
    covariance = np.diag(data.variance / data.count)
    if data.within == "case":
        covariance = np.cov(data.cells.mean.reshape(n_arms, groups))
    sizes, axes = np.linalg.eigh(covariance)
    points = stats.qmc.MultivariateNormalQMC(np.zeros(n_arms), rng=0).random(2**13)
    noise, variance = points @ (axes * np.sqrt(sizes.clip(0))).T, covariance.diagonal()
    for arm in range(n_arms):
        sd = np.sqrt((variance + variance[arm] - 2 * covariance[arm]).clip(0))
        if (varies := sd > 1e-6 * sd.max()).any():
            worst = ((noise[:, varies] - noise[:, [arm]]) / sd[varies]).max(axis=1)
            risks[arm] = np.clip(special.ndtr(-np.quantile(worst, 1 - delta)), risks[arm], delta)
    return risks
