"""A count, a mean and a sum of squares for each arm in each batch or case."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bai.display import show
from bai.tables.observations import Codes, Floats, Mask, Observations, by_arm, of_rewards, sums_by
from bai.tables.totals import SLIGHT, steady_readings

# The central limit theorem is not trusted with fewer rewards than this, counting the commonest
# one once; nor with fewer than three times as many if most of an arm's rewards are that one.
HANDFUL = 10
_SHARED = 0.1  # of an arm's cases: fewer may be visitors who strayed into two arms


class Cells(NamedTuple):
    """Sorted by arm, and then by group."""

    arm: Codes
    group: Codes
    size: Floats
    mean: Floats
    squares: Floats  # the sum of squared deviations


class Variances(NamedTuple):
    """Of a weighted gap: Welch's estimate is `of_n + of_m`, and the score test's is `pooled`."""

    of_n: Floats
    of_m: Floats
    pooled: Floats  # if the true gap is the observed one
    per_square: Floats  # what it gains for each squared unit by which the true gap is another


class Strata(NamedTuple):
    """A rival's cell beside another arm's, for every batch or case that they share."""

    arm: Codes
    period: Codes
    n: Floats  # the rival's count
    m: Floats  # the arm's
    mean_n: Floats
    mean_m: Floats
    squares_n: Floats
    squares_m: Floats

    @property
    def gap(self) -> Floats:
        """How far the rival is ahead."""
        return self.mean_n - self.mean_m

    @property
    def weight(self) -> Floats:
        """The gap's precision, for rewards of variance 1."""
        return self.n * self.m / (self.n + self.m)

    def variances(self) -> "Variances":
        """Give the variance of the weighted gap, as it can be estimated."""
        n, m, weight = self.n, self.m, self.weight
        share = weight / (n + m - 1)
        return Variances(
            weight**2 * self.squares_n / (n * np.maximum(n - 1, 1)),
            weight**2 * self.squares_m / (m * np.maximum(m - 1, 1)),
            share * (self.squares_n + self.squares_m),
            share * weight,
        )

    def take(self, rows: Mask | Codes) -> "Strata":
        """Keep some of the strata."""
        return Strata(*(column[rows] for column in self))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Aggregates:
    """All that a comparison needs of any table. No figure depends on the order of its rows."""

    cells: Cells
    period: Codes  # by group: its batch
    within: Literal["batch", "case"] | None
    cumulative: bool  # whether each cell includes its arm's earlier ones
    # The rest is by arm.
    pulls: Floats  # with every repeat of a case
    count: Floats
    mean: Floats  # NaN for an arm with no reward
    variance: Floats
    sparse: Mask  # too few distinct rewards for the central limit theorem, and no known range

    def strata(self, rival: int, among: Mask | None = None, every_reading: bool = False) -> Strata:
        """Set each other arm, or those `among` some, beside `rival`, wherever both were pulled.

        Running totals meet once, at the last reading up to which their split was steady.
        """
        arm, group, count, mean, squares = self.cells
        own = np.arange(*np.searchsorted(arm, [rival, rival + 1]))
        partner = np.full(len(self.period), -1)
        partner[group[own]] = own
        theirs = partner[group]
        theirs[own] = -1
        ours = np.flatnonzero(theirs >= 0 if among is None else (theirs >= 0) & among[arm])
        theirs = theirs[ours]
        sides = (column[side] for column in (count, mean, squares) for side in (theirs, ours))
        strata = Strata(arm[ours], self.period[group[ours]], *sides)
        return self._steady(strata, rival, every_reading) if self.cumulative else strata

    def _steady(self, strata: Strata, rival: int, every_reading: bool) -> Strata:
        n_arms, kept = len(self.pulls), [np.zeros(0, np.int64)]
        places = by_arm(self.cells.arm, n_arms)
        for arm, rows in enumerate(by_arm(strata.arm, n_arms)):
            if len(rows):
                both = np.concatenate([places[arm], places[rival]])
                earlier = self.cells.size[both][self.cells.group[both] < strata.period[rows[0]]]
                head_start = earlier.max(initial=0)
                if head_start <= SLIGHT * (strata.n[rows[0]] + strata.m[rows[0]]):
                    steady = steady_readings(strata.n[rows], strata.m[rows], n_arms - 1)
                    kept.append(rows[0 if every_reading else steady - 1 : steady])
        return strata.take(np.concatenate(kept))

    def effects(self, sign: int) -> Floats:
        """Fit each mean as an arm's effect plus its group's, by least squares. Give the arms'."""
        (arm, group, count, mean, _), n_arms = self.cells, len(self.pulls)
        if self.cumulative:
            reference = int(np.argmax(sums_by(arm, count, n_arms)))
            strata = self.strata(reference)
            effects = np.full(n_arms, -np.finfo(float).max / 2)
            effects[strata.arm], effects[reference] = -sign * strata.gap, 0
        elif len(self.period) == 1:
            effects = sign * self.mean
        else:
            size, pulls = np.maximum(np.bincount(group, count), 1), np.maximum(self.count, 1)

            def beside_the_group(values: Floats) -> Floats:
                centre = np.bincount(group, count * values) / size
                return sums_by(arm, count * (values - centre[group]), n_arms)

            shape, ridge = (n_arms, n_arms), 1e-9 * pulls
            system = LinearOperator(
                shape, lambda x: beside_the_group(x[arm]) + ridge * x, dtype=float
            )
            scaling = LinearOperator(shape, lambda x: x / pulls, dtype=float)
            target = beside_the_group(sign * mean)
            effects, _ = cg(system, target, rtol=1e-8, maxiter=200, M=scaling)
        return np.where(self.count > 0, effects, -np.inf)


def merged(arm: Codes, group: Codes, count: Floats, mean: Floats, squares: Floats) -> Cells:
    """Merge the rows of each cell. They are sorted first, so that no sum depends on their order."""
    groups = int(group.max(initial=0)) + 1
    key = arm * groups + group
    plain = not squares.any() and (count == 1).all()
    if plain and (np.diff(key) > 0).all():
        return Cells(arm, group, np.ones(len(arm)), mean, np.zeros(len(arm)))
    if plain and ((mean == 0) | (mean == 1)).all():  # these sums are exact in any order
        keys, cell = distinct(key)
        total, wins = np.bincount(cell).astype(float), sums_by(cell, mean)
        return Cells(keys // groups, keys % groups, total, wins / total, wins * (1 - wins / total))
    order = np.argsort(mean) if plain else np.lexsort((squares, count, mean))
    order = order if plain else order[count[order] > 0]
    keys, cell = distinct(key[order])
    count, mean, least = count[order], mean[order], np.full(len(keys), np.inf)
    np.minimum.at(least, cell, mean)
    total = sums_by(cell, count)
    centre = least + sums_by(cell, count * (mean - least[cell])) / total  # exact if constant
    squares = sums_by(cell, squares[order] + count * (mean - centre[cell]) ** 2)
    return Cells(keys // groups, keys % groups, total, centre, squares)


def distinct(codes: Codes) -> tuple[Codes, Codes]:
    """Give the sorted distinct codes and each code's place among them, without a sort if it can."""
    if codes.max(initial=0) > 2 * len(codes):
        return np.unique(codes, return_inverse=True)
    present = np.bincount(codes) > 0
    return np.flatnonzero(present), (present.cumsum() - 1)[codes]


def units(rows: Observations) -> Observations:
    """Average the repeats of each case, so that it counts once.

    Cases that the arms hardly share, such as visitors, are then forgotten, but for their order.
    """
    if rows.case is None:
        return rows
    arm, case, _, mean, _ = merged(rows.arm, rows.case, rows.count, rows.mean, rows.squares)
    batch = None
    if rows.batch is not None:
        if len(rows.cases):
            _refuse_scattered_case(rows, rows.batch, rows.case)
        begins = np.full(rows.case.max(initial=0) + 1, len(rows.batches))
        np.minimum.at(begins, rows.case, rows.batch)
        batch = begins[case]
    plain = of_rewards(rows.labels, arm, mean)
    rows = rows.replace(shape="rewards", arm=arm, mean=mean, row=None, batch=batch, case=case)
    rows = rows.replace(count=plain.count, squares=plain.squares)
    if not len(arm) or _are_shared(arm, case):
        return rows
    note = "The arms share few cases or none, so the cases of each are taken to be alike."
    return rows.take(np.argsort(case, kind="stable")).replace(case=None, notes=(*rows.notes, note))


def _are_shared(arm: Codes, case: Codes) -> bool:
    """Say whether arms share a fair part of their cases; or a handful, if the rest lie apart."""
    arm = distinct(arm)[1]
    cases = np.bincount(arm)
    shared = sums_by(arm, np.bincount(case)[case] > 1)
    centres = sums_by(arm, case / (case.max() + 1)) / cases
    if np.ptp(centres) > _SHARED and shared.max() >= HANDFUL:
        return True
    return bool(np.sort(shared / cases)[len(shared) // 2] >= _SHARED)


def _refuse_scattered_case(rows: Observations, batch: Codes, case: Codes) -> None:
    """Refuse a case whose arms met it in different batches: its average would mix them."""
    n_arms, n_batches = len(rows.labels), len(rows.batches)
    visits, visit = distinct(case * n_batches + batch)
    present = np.bincount(np.unique(visit * n_arms + rows.arm) // n_arms)
    due = np.bincount(np.unique(case * n_arms + rows.arm) // n_arms)  # by case: its arms
    uneven = present != due[visits // n_batches]
    if uneven.any():
        raise ValueError(
            f"the arms met case {show(rows.cases[visits[uneven.argmax()] // n_batches])} in "
            "different batches, so they cannot be compared within both. Leave out the batches or "
            "the cases"
        )


def aggregate(rows: Observations, pulls: Floats | None = None) -> Aggregates:
    """Aggregate observations that are `units`, and that stood for these `pulls` before."""
    n_arms = len(rows.labels)
    batch = np.zeros(len(rows.arm), np.int64) if rows.batch is None else rows.batch
    group, period = batch, np.arange(max(1, len(rows.batches)))
    if rows.case is not None:
        group, period = rows.case, np.zeros(rows.case.max(initial=0) + 1, np.int64)
        period[group] = batch
    elif rows.begins is not None:  # a difference that covers two days must not meet a single day
        spans, group = np.unique(batch * len(period) + rows.begins, return_inverse=True)
        period = spans // len(period)
    cells = whole = merged(rows.arm, group, rows.count, rows.mean, rows.squares)
    if rows.cumulative:
        last = np.diff(cells.arm, append=n_arms) > 0
        whole = Cells(*(column[last] for column in cells))  # type: ignore[arg-type]
    count = sums_by(whole.arm, whole.size, n_arms)
    some = np.where(count > 0, count, np.nan)
    mean = sums_by(whole.arm, whole.size * whole.mean, n_arms) / some
    squares = whole.squares + whole.size * (whole.mean - mean[whole.arm]) ** 2
    variance = sums_by(whole.arm, squares, n_arms) / some
    sparse = np.zeros(n_arms, bool) if rows.bounds else _sparse(rows, count, mean, variance)
    within = "case" if rows.case is not None else None if rows.batch is None else "batch"
    pulls = count if pulls is None else pulls
    return Aggregates(cells, period, within, rows.cumulative, pulls, count, mean, variance, sparse)  # type: ignore[arg-type]


def _sparse(rows: Observations, count: Floats, mean: Floats, variance: Floats) -> Mask:
    if rows.shape == "summaries":
        # At least (sum)²/(sum of squares) rewards are not 0, and with one sign perhaps no more.
        one_sign = (rows.mean >= 0).all() or (rows.mean <= 0).all()
        few_events = count * mean**2 < (HANDFUL - 1) * (variance + mean**2)
        constant = ~(variance > 1e-24 * mean**2)
        return (count < HANDFUL) | constant | (one_sign & few_events)
    levels = np.unique(rows.mean, return_inverse=True)[1]
    commonest = np.zeros(len(count))
    if levels.max(initial=0) + 1 == len(levels):  # no two are alike
        np.maximum.at(commonest, rows.arm, rows.count)
    else:
        kinds, kind = distinct(levels * len(count) + rows.arm)
        np.maximum.at(commonest, kinds % len(count), sums_by(kind, rows.count))
    others = count - commonest
    return others < np.where(commonest > others, 3 * HANDFUL, HANDFUL - 1)
