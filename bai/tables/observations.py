"""What the reader makes of any table."""

import dataclasses
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.int64]
Mask = NDArray[np.bool_]
Bounds = tuple[float, float] | None
Shape = Literal["rewards", "frequencies", "counts", "summaries"]


@dataclass(frozen=True)
class Observations:
    """A row for each reward, or for each group of rewards, in the table's order.

    Arms, batches and cases are numbers, which index `labels`, `batches` and `cases`.
    """

    labels: list[Hashable]
    shape: Shape
    arm: Codes
    count: Floats
    mean: Floats
    squares: Floats  # the sum of squared deviations from the row's mean
    arms_guessed: Literal["cells", "columns"] | None = None  # from what, if nobody listed them
    row: Codes | None = None  # in a table with a column for each arm, the row of each reward
    batch: Codes | None = None
    batches: Sequence[Hashable] = ()
    timed: bool = False  # whether the batches are numbered in their order of time
    case: Codes | None = None
    cases: Sequence[Hashable] = ()  # empty where the rows of a table stand for the cases
    cumulative: bool = False  # whether each row includes its arm's earlier ones
    begins: Codes | None = None  # for a difference of running totals, the first batch it covers
    resolution: float = 0.0  # the step to which running means were rounded
    bounds: Bounds = None
    bounds_guessed: bool = False
    blanks: Codes = dataclasses.field(default_factory=lambda: np.zeros(0, np.int64))  # their arms
    # Columns whose values have unlike shares of the arms, each after the role that it may have.
    uneven: tuple[tuple[str, Hashable], ...] = ()
    notes: tuple[str, ...] = ()  # what was guessed or left out, as sentences

    def replace(self, **changes: Any) -> Self:
        """Give a copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def take(self, rows: Any) -> Self:
        """Keep some of the rows."""
        by_row = ("arm", "count", "mean", "squares", "row", "batch", "begins", "case")
        kept = {name: x[rows] for name in by_row if (x := getattr(self, name)) is not None}
        return self.replace(**kept)

    def relabelled(self, labels: list[Hashable], codes: Codes) -> Self:
        """Number the arms anew: arm i becomes `codes[i]`."""
        return self.replace(labels=labels, arm=codes[self.arm], blanks=codes[self.blanks])

    def with_range(self, bounds: Bounds, boolean: bool = False) -> Self:
        """Take the declared range, or else that of rewards of 0 and 1.

        Zeros alone could be those of any reward.
        """
        if bounds or boolean:
            return self.replace(bounds=bounds or (0.0, 1.0))
        if ((self.mean == 0) | (self.mean == 1)).all() and self.mean.any():
            return self.replace(bounds=(0.0, 1.0), bounds_guessed=True)
        return self


def of_rewards(labels: list[Hashable], arm: Codes, rewards: Floats, **fields: Any) -> Observations:
    """Give a row for each reward. Its count and its squares take no memory."""
    one, zero = np.broadcast_to(1.0, len(arm)), np.broadcast_to(0.0, len(arm))
    return Observations(labels, "rewards", arm, one, rewards, zero, **fields)


def sums_by(codes: Codes, values: NDArray[Any], size: int = 0) -> Floats:
    """Add up the values that have each code."""
    return np.bincount(codes, values, size).astype(float, copy=False)


def by_arm(arm: Codes, n_arms: int) -> list[Codes]:
    """Give each arm's rows, in their order."""
    order = np.argsort(arm.astype(np.min_scalar_type(n_arms)), kind="stable")
    return np.split(order, np.bincount(arm, minlength=n_arms).cumsum()[:-1])


def earlier_rows(arm: Codes, time: Codes) -> Codes:
    """Give, for each row, the same arm's row before it in time, or -1."""
    order = np.lexsort((time, arm))
    earlier = np.full(len(arm), -1)
    earlier[order[1:]] = np.where(np.diff(arm[order]) == 0, order[:-1], -1)
    return earlier


def added(totals: Floats, earlier: Codes) -> Floats:
    """Give what each row adds to its arm's running total."""
    return totals - np.where(earlier < 0, 0, totals[earlier])
