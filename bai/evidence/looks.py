"""Add up the strata that a rival shares with each arm, into the statistics of each e-value."""

from functools import cached_property

import numpy as np

from bai.evidence.e_values import NormalMixture, SequentialT, Stratified, TwoSample
from bai.tables.aggregates import Strata, distinct
from bai.tables.observations import Codes, Floats, Mask, sums_by


class Looks:
    """A row for each arm that met the rival; or, with `every_batch`, for it after each batch."""

    def __init__(self, strata: Strata, every_batch: bool, cumulative: bool) -> None:
        self.strata, periods = strata, int(strata.period.max()) + 1 if every_batch else 1
        keys, self._row = distinct(
            strata.arm * periods + strata.period if every_batch else strata.arm
        )
        self.arm, self.number = keys // periods, keys % periods + 1
        self.last = np.diff(self.arm, append=-1) != 0  # marks each arm's latest row
        self._starts = np.flatnonzero(np.diff(self.arm, prepend=-1))  # each arm's first row
        self.cumulative, self._every_batch = cumulative, every_batch
        self._running = every_batch and not cumulative

    def total(self, values: Floats) -> Floats:
        """Add up a value of every stratum."""
        by_row = sums_by(self._row, values)
        return self.so_far(by_row) if self._running else by_row

    def so_far(self, by_row: Floats | Codes | Mask, how: np.ufunc = np.add) -> Floats:
        """Accumulate a value over each arm's rows."""
        if not self._every_batch:
            return by_row.astype(float)
        parts = np.split(by_row.astype(float), self._starts[1:])
        return np.concatenate([how.accumulate(part) for part in parts])

    def _squares(self, weight: Floats, gap: Floats) -> Floats:
        """Add up the weighted squared distances of the strata's gaps from their row's `gap`."""
        if not self._running:
            return self.total(weight * (self.strata.gap - gap[self._row]) ** 2)
        squares = self.total(weight * self.strata.gap**2) + gap**2 * self.total(weight)
        return np.maximum(squares - 2 * gap * self.total(weight * self.strata.gap), 0)

    @cached_property
    def counts(self) -> tuple[Floats, Floats]:
        """The rival's rewards and the arm's."""
        return self.total(self.strata.n), self.total(self.strata.m)

    def stratified(self) -> Stratified:
        """Pair each reward of the arm with fewer with the mean of `each` of the other's."""
        strata = self.strata
        few, many, fewer = (
            np.minimum(strata.n, strata.m),
            np.maximum(strata.n, strata.m),
            strata.n < strata.m,
        )
        each = np.floor(many / few)
        # The variance of such a mean, drawn without replacement, for each unit of squares.
        share = few * (many - each) / (each * many * np.maximum(many - 1, 1))
        squares = np.where(fewer, strata.squares_n, strata.squares_m)
        squares += share * np.where(fewer, strata.squares_m, strata.squares_n)
        bets = self.total(few)
        gap = self.total(few * strata.gap) / bets
        return Stratified(gap, bets, (self.total(squares) + self._squares(few, gap)) / bets)

    def two_sample(self) -> TwoSample:
        """Take the one stratum of each row as it is."""
        strata = self.strata
        return TwoSample(
            strata.gap, strata.n, strata.squares_n / strata.n, strata.m, strata.squares_m / strata.m
        )

    @cached_property
    def normal(self) -> NormalMixture:
        """Take the larger of Welch's variance and the pooled one, since either can be far short."""
        parts, weights = self.strata.variances(), self.strata.weight
        size = self.total(weights)
        gap = self.total(weights * self.strata.gap) / size
        pooled = self.total(parts.pooled) + self._squares(parts.per_square, gap)
        variance = np.maximum(self.total(parts.of_n + parts.of_m), pooled)
        return NormalMixture(gap, size, variance / size, self.total(parts.per_square) / size)

    def standard_error(self) -> tuple[Floats, Floats]:
        """Give that of the normal gap, and its degrees of freedom by Welch and Satterthwaite."""
        parts, (n, m) = self.strata.variances(), (np.maximum(count - 1, 1) for count in self.counts)
        of_n, of_m = self.total(parts.of_n), self.total(parts.of_m)
        single = of_n + of_m == 0  # one reward to a cell, so the gaps alone show the noise
        share = of_n / np.where(single, 1, of_n + of_m)
        freedom = np.where(single, n, 1 / (share**2 / n + (1 - share) ** 2 / m))
        variance = self.normal.variance / self.normal.size * (1 + single / n)
        return np.sqrt(variance), freedom

    def dispersion(self) -> tuple[Floats, Floats]:
        """Give Cochran's Q for the batches' gaps, and its degrees of freedom."""
        squares = self._squares(self.strata.weight, self.normal.gap)
        return squares / (self.normal.variance + 1e-300), self.total(np.ones(len(self._row))) - 1

    def events(self, ends: list[float]) -> Floats:
        """Count the rewards that the smaller arm should have away from each of the range's `ends`.

        For rewards of 0 and 1, that is the fewer of its expected successes and failures.
        """
        strata, (n, m) = self.strata, self.counts
        share = np.ones(len(n))
        for end in ends:
            above_n, above_m = strata.mean_n - end, strata.mean_m - end
            sums = self.total(strata.n * above_n + strata.m * above_m)
            squares = (
                strata.squares_n + strata.squares_m + strata.n * above_n**2 + strata.m * above_m**2
            )
            share = np.minimum(share, sums**2 / ((n + m) * self.total(squares) + 1e-300))
        return share * np.minimum(n, m)

    def sequential_t(self) -> SequentialT:
        """Take each batch's gap as one draw. It needs `every_batch`."""
        strata = self.strata
        gaps = sums_by(self._row, strata.weight * strata.gap) / sums_by(self._row, strata.weight)
        size = self.so_far(np.ones(len(gaps)))
        gap = self.so_far(gaps) / size
        return SequentialT(gap, size, np.maximum(self.so_far(gaps**2) - size * gap**2, 0))
