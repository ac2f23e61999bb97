"""Compare a rival with every other arm, each pair by the method that its data allow."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from bai.diagnostics.dataset import Dataset, Violation
from bai.evidence.e_values import EValue, NormalMixture
from bai.evidence.looks import Looks
from bai.evidence.planned import PlannedLooks
from bai.tables.aggregates import HANDFUL, Strata
from bai.tables.observations import Codes, Floats, Mask, sums_by

_FEWEST = 8  # rewards with no known range, below which nothing is concluded


@dataclass(frozen=True)
class Question:
    """What is asked of a table. Arms are numbers here."""

    delta: float
    minimize: bool
    horizon: int | None = None
    final: bool = False
    control: int | None = None
    split: Floats | None = None

    @property
    def planned(self) -> bool:
        """Whether the normal law may take the place of the e-values."""
        return self.final or self.horizon is not None


class Method:
    """What all pairs share. Rewards are turned so that more is better, in units of their range."""

    def __init__(
        self, dataset: Dataset, violations: Iterable[Violation], question: Question
    ) -> None:
        rows, data = dataset.rows, dataset.data
        self.data, self.question, self.bounded = data, question, rows.bounds is not None
        self.scale = dataset.sign / (rows.bounds[1] - rows.bounds[0] if rows.bounds else 1.0)
        self.slack = rows.resolution * abs(self.scale)  # the most that rounding can add to a gap
        self.positive = bool((rows.mean >= 0).all() and (rows.bounds or (0,))[0] >= 0)
        one_sign = (rows.mean >= 0).all() or (rows.mean <= 0).all()
        self.ends = [end * self.scale for end in rows.bounds or [0.0] * int(one_sign)]
        # How large an arm's typical departure is. For rare events, that is the size of one.
        events = data.variance / np.where(data.mean == 0, np.inf, abs(data.mean))
        rare = events if one_sign else np.sqrt(data.variance * data.count) * data.sparse
        self.typical = np.maximum(2 * np.sqrt(data.variance), rare) * abs(self.scale)
        self.design_effect = np.ones(len(data.count))
        self.by_batch = np.zeros(len(data.count), bool)
        for violation in violations:
            arms = list(violation.arms)
            np.maximum.at(self.design_effect, arms, violation.design_effect or 1)
            self.by_batch[arms] |= violation.by_batch

    def strata(self, rival: int, among: Mask | None = None) -> Strata:
        """Give the rival's strata in these units."""
        strata = self.data.strata(rival, among, self.question.horizon is not None)
        if (scale := self.scale) == 1:
            return strata
        strata = strata._replace(mean_n=strata.mean_n * scale, mean_m=strata.mean_m * scale)
        return strata._replace(
            squares_n=strata.squares_n * scale**2, squares_m=strata.squares_m * scale**2
        )


class _Part(NamedTuple):
    """Some pairs, by look."""

    arm: Codes
    e_value: EValue
    share: Floats  # of the pair's risk, which the e-value may use


class Pairs:
    """One rival against every arm. By arm, `gap` is how far the rival leads: NaN if they never met.

    `sparse` marks the pairs with too few distinct rewards.
    """

    def __init__(self, method: Method, rival: int, strata: Strata | None = None) -> None:
        self.method, data = method, method.data
        strata = method.strata(rival) if strata is None else strata
        self.design_effect = np.maximum(method.design_effect, method.design_effect[rival])
        self.sparse = data.sparse | data.sparse[rival]
        if data.within == "case" and not method.bounded:
            self.sparse |= sums_by(strata.arm, strata.gap != 0, len(self.design_effect)) < HANDFUL
        self._typical = np.maximum(method.typical, method.typical[rival])
        self.gap = np.full(len(self.design_effect), np.nan)
        self.gap[rival] = 0
        self._parts: list[_Part] = []
        self._planned: PlannedLooks | None = None
        by_batch = (method.by_batch | method.by_batch[rival]) & (self.design_effect == 1)
        for arms, add in (
            (~by_batch & (self.design_effect == 1), self._add_plain),
            (by_batch, self._add_by_batch),
            (self.design_effect > 1, self._add_inflated),
        ):
            if (kept := arms[strata.arm]).any():
                add(strata if kept.all() else strata.take(kept))

    def _looks(self, strata: Strata) -> Looks:
        return Looks(strata, self.method.question.horizon is not None, self.method.data.cumulative)

    def _add(self, arm: Codes, e_value: EValue, planned: PlannedLooks | None = None) -> None:
        share = planned.share_of_e_values if planned else np.ones(len(arm))
        self._parts.append(_Part(arm, e_value, share))
        last = np.diff(arm, append=len(self.gap)) > 0
        self.gap[arm[last]] = (planned.looks.normal if planned else e_value).gap[last]

    def _add_plain(self, strata: Strata) -> None:
        method, looks = self.method, self._looks(strata)
        few = self.sparse[looks.arm]
        if method.question.planned:
            enough = (looks.events(method.ends) >= HANDFUL) & ~few
            if method.data.within == "case":
                enough &= looks.total(1.0 * (strata.gap != 0)) >= HANDFUL
            batched = method.data.within == "batch" and not method.data.cumulative
            self._planned = PlannedLooks(looks, enough, method.question.horizon, batched)
            few = ~self._planned.normal
        if not method.bounded:
            e_value: EValue = self._widened(looks, few)
        elif method.data.within and not method.data.cumulative:
            e_value = looks.stratified()
        else:
            e_value = looks.two_sample()
        self._add(looks.arm, e_value, self._planned)

    def _add_by_batch(self, strata: Strata) -> None:
        looks = Looks(strata, every_batch=True, cumulative=False)
        kept = looks.last | bool(self.method.question.horizon)
        self._add(looks.arm[kept], looks.sequential_t().take(kept))

    def _add_inflated(self, strata: Strata) -> None:
        looks = self._looks(strata)
        few = self.sparse[looks.arm] | (looks.events(self.method.ends) < HANDFUL)
        self._add(looks.arm, self._widened(looks, few))

    def _widened(self, looks: Looks, few: Mask) -> NormalMixture:
        """Apply the design effect. With `few`, imagine a reward of each arm far from the rest."""
        normal, effect = looks.normal, self.design_effect[looks.arm]
        judged = np.isfinite(effect)
        variance = normal.variance * np.where(judged, effect, 1)
        if few.any():
            (n, m), distance = looks.counts, abs(normal.gap) + self._typical[looks.arm]
            variance = variance + few * normal.size * distance**2 * (1 / n**2 + 1 / m**2)
            judged &= ~few | (np.minimum(n, m) >= _FEWEST) & (variance > 0)
        # With no bets, a gambler keeps his wealth of 1.
        return dataclasses.replace(normal, size=normal.size * judged, variance=variance)

    def log_e_values(self) -> Floats:
        """Give, by arm, the log e-value against "the rival is no better", times its share."""
        found = np.full(len(self.gap), -np.inf)
        for arm, e_value, share in self._parts:
            rows = np.flatnonzero((e_value.gap > 0) & (share > 0))
            first, place = e_value.take(rows).distinct()
            log = e_value.take(rows[first]).log(np.full(len(first), self.method.slack))
            np.maximum.at(found, arm[rows], log[place] + np.log(share[rows]))
        return found

    def excluded(self, risk: Floats) -> Mask:
        """Say which arms the rival has beaten at some planned look, each at its `risk`."""
        found = self.log_e_values() >= -np.log(risk)
        if planned := self._planned:
            arm, lead = planned.looks.arm, planned.looks.normal.gap - self.method.slack
            hopeful = np.zeros(len(found), bool)  # no boundary is below that of a single look
            hopeful[arm[lead > -special.ndtri(risk[arm]) * planned.error]] = True
            found[arm[lead > planned.distances(risk * hopeful)]] = True
        return found

    def intervals(self, low_risk: Floats, high_risk: Floats) -> tuple[Floats, Floats]:
        """Give, by arm, the ends that the true gap ever passes with at most these risks."""
        widest = 1.0 if self.method.bounded else np.inf
        low, high = np.full(len(self.gap), -widest), np.full(len(self.gap), widest)
        for arm, e_value, share in self._parts:
            rows = np.flatnonzero((share > 0) & (np.diff(arm, append=-1) != 0))  # the latest looks
            levels = [-np.log(risk[arm[rows]] * share[rows]) for risk in (low_risk, high_risk)]
            first, place = e_value.take(rows).distinct(*levels)
            ends = e_value.take(rows[first]).ends(levels[0][first], levels[1][first])
            low[arm[rows]] = np.maximum(ends[0][place], -widest)
            high[arm[rows]] = np.minimum(ends[1][place], widest)
        if planned := self._planned:
            arm = planned.looks.arm[planned.looks.last]
            low[arm] = np.maximum(low[arm], planned.ends(low_risk, -1))
            high[arm] = np.minimum(high[arm], planned.ends(high_risk, 1))
        slack = self.method.slack
        return low - slack, high + slack

    def forecast(self, arms: Mask, rival: int, level: float) -> float:
        """Count the further pulls that would exclude these arms, if their gaps stayed the same."""
        pulls = self.method.data.pulls
        growth = np.ones(len(pulls))
        for arm, e_value, _ in self._parts:
            if len(rows := np.flatnonzero(arms[arm])):
                first, place = e_value.take(rows).distinct()
                ours, theirs = e_value.take(rows[first]).growth_needed(level)
                growth[arm[rows]], growth[rival] = theirs[place], max(growth[rival], ours.max())
        return float(np.ceil(pulls @ (growth - 1)))
