"""Running totals: check them, find how long their split was steady, or take their differences."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from bai.tables.observations import Floats, Mask, Observations, added, earlier_rows

Refuse = Callable[[str, Mask, Callable[[int], str]], None]

_REVISION = 0.01  # the share of a total that a dashboard may take back: refunds, robots, rounding
_FALSE_ALARM = 1e-3  # that a steady split is taken to have changed
SLIGHT = 0.01  # shares that differ by this part of themselves count as steady


def checked(rows: Observations, settled: bool, refuse: Refuse) -> Observations:
    """Refuse totals that fall. If their outcomes are `settled`, give what each batch added.

    `refuse(role, bad, cause)` raises for the first bad row.
    """
    assert rows.batch is not None
    earlier = earlier_rows(rows.arm, rows.batch)
    twice = (earlier >= 0) & (rows.batch[earlier] == rows.batch)
    refuse("batch", twice, lambda _: "its arm has two totals here")
    total = rows.count * rows.mean
    begins = np.where(earlier < 0, rows.batch, rows.batch[earlier] + 1)

    def refuse_fall(role: str, what: str, values: Floats) -> None:
        before = values[earlier]
        fell = added(values, earlier) < (0 if settled else -_REVISION * before - 1)
        cause = f"the running total of {what} falls from {{:,.0f}} to {{:,.0f}}"
        refuse(role, fell, lambda row: cause.format(before[row], values[row]))

    if rows.shape == "counts":
        total = total.round()
        refuse_fall("trials", "trials", rows.count)
        refuse_fall("successes", "successes", total)
        if settled:
            failures = rows.count - total
            refuse_fall("successes", "failures, which settled=True says cannot,", failures)
    else:
        refuse_fall("count", "count", rows.count)
        rows = rows.replace(resolution=resolution(rows, added(rows.count, earlier)))
    if not settled:
        return rows
    squares = added(rows.squares + total * rows.mean, earlier)
    count, total = added(rows.count, earlier), added(total, earlier)
    mean = total / np.maximum(count, 1)
    if rows.bounds:
        rounding = rows.resolution * rows.count / count.clip(1)
        slack = np.ptp(rows.bounds) / 20 + rounding
        outside = (count > 0) & (abs(mean - mean.clip(*rows.bounds)) > slack)
        refuse("mean", outside, lambda i: f"it implies new rewards with a mean of {mean[i]:g}")
    squares = np.maximum(squares - total * mean, 0)
    return rows.replace(count=count, mean=mean, squares=squares, cumulative=False, begins=begins)


def resolution(rows: Observations, new: Floats) -> float:
    """Give the step to which the means were rounded, or 0 if no batch can feel it."""
    variance = rows.squares.sum() / max(rows.count.sum(), 1)
    felt = (np.sqrt(variance * new[new > 0]) / rows.count[new > 0]).min(initial=math.inf)
    for decimals in range(12):
        if (step := 10.0**-decimals) < felt / 2:
            break
        if np.allclose(rows.mean, rows.mean.round(decimals), rtol=1e-13, atol=0):
            return step
    return 0.0


def steady_readings(first: Floats, second: Floats, n_pairs: int) -> int:
    """Count the readings of two arms' running counts up to which their split was steady.

    Given the counts at a later reading, the first arm's count at an earlier one is hypergeometric.
    Every earlier reading is tested, so a share that creeps is noticed as one that jumps is.
    """
    both = first + second
    z = -special.ndtri(_FALSE_ALARM / (2 * len(both) * n_pairs))
    for last in range(len(both) - 1, 0, -1):
        share, earlier = first[last] / both[last], both[:last]
        variance = share * (1 - share)
        chance = z * np.sqrt(variance * earlier * np.maximum(1 - earlier / both[last], 0))
        allowed = np.maximum(chance + z, SLIGHT * variance * both[last])
        if (abs(first[:last] - share * earlier) <= allowed).all():
            return last + 1
    return 1
