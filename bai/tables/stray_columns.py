"""Refuse columns that were taken for arms, but are none. Only a guess is checked."""

import re
from collections.abc import Hashable
from statistics import median_low
from typing import Any

import numpy as np

from bai import checks
from bai.display import show
from bai.tables.observations import Floats
from bai.tables.stray_rows import ENOUGH, TOTAL
from bai.tables.text import folded

_ID = re.compile(r"index|(.*[_ ])?id")
_COUNTER = re.compile(
    r"seed|question|item|user|visitor|date|day|week|year|row|run|rep\w*|trial|nr|fold|epoch|step"
)
_SIZE = re.compile(r"n|visitors|visits|users|sessions|views|impressions")
_GROUP = re.compile(r"variant|variation|group|bucket|cohort|condition|version")
_CONTROL = {"control", "baseline", "original", "default", "old", "a"}
_OUTCOME = re.compile(r"convert(ed)?|conversions?|click(ed|s)|purchased?|revenue|outcome|score")
_FOLD = re.compile(r"(split|fold|cv)[_ ]?\d+(_.*)?")
_DISPERSIONS = {
    "variance": r"var(iance)?",
    "std": r"sd|std|st(d|andard)?[_ ]?dev(iation)?",
    "": r"sem?|st(d|andard)?[_ ]?err(or)?|margin.*|moe",
}


class _Column:
    """What one column's name and values suggest."""

    def __init__(self, label: Hashable, cells: Floats) -> None:
        self.label, self.name, self.cells = show(label), folded(label), cells
        self.values = values = cells[~np.isnan(cells)]
        self.long = len(values) >= ENOUGH
        self.rises = not (values[1:] < values[:-1]).any()
        self.whole = len(values) > 0 and not (values % 1).any()
        self.integers = self.whole and values.max() > 1  # whole, and not only 0 and 1
        self.distinct = len(np.unique(values)) / len(values) if self.integers else 0

    def is_named_for_rows(self) -> bool:
        may_count = self.integers and (self.rises or self.distinct > 0.9)
        return bool(_ID.fullmatch(self.name) or (may_count and _COUNTER.fullmatch(self.name)))

    def counts_rows(self) -> bool:
        """Say whether whole numbers never repeat, and either rise or are nearly consecutive."""
        if not self.long or self.distinct < 1:
            return False
        return self.rises or bool(np.ptp(self.values) < 1.2 * len(self.values))

    def is_clock(self, span: float) -> bool:
        """Say whether the values rise at a steady pace, over far more than an arm's `span`."""
        if not (self.long and self.rises and np.ptp(self.values) > 2 * span):
            return False
        return bool(np.corrcoef(self.values, np.arange(len(self.values)))[0, 1] > 0.99)

    def dwarfs(self, size: float) -> bool:
        """Say whether whole numbers dwarf rewards of this `size`, as seeds and years do."""
        if not (self.long and self.integers):
            return False
        scattered = self.distinct > 0.5 and self.values.std() > 10 * size
        return bool(scattered or self.values.min() > 100 * size)

    def is_code(self) -> bool:
        """Say whether the values are 1, 2, ..., or 0, 1, 2, ..., each about as often."""
        if not (self.long and self.integers):
            return False
        levels, counts = np.unique(self.values, return_counts=True)
        numbered = len(levels) > 1 and levels[0] in (0, 1) and (np.diff(levels) == 1).all()
        return bool(numbered and counts.max() < 2 * counts.min())

    def is_row_total(self, total: Floats, others: int) -> bool:
        """Say whether it holds the sum or the mean of the `others`, given the `total` of all."""
        cells, named = self.cells, bool(TOTAL.fullmatch(self.name))
        if (
            others < 2
            or not len(cells)
            or not (named or np.count_nonzero(cells != cells[:1]) >= ENOUGH)
        ):
            return False
        rest, slack = total - cells, np.nanmax(abs(cells), initial=0) * (0.01 if named else 1e-9)
        fitting = (x for x in (rest, rest / others) if not abs(x[0] - cells[0]) > slack)  # at first
        errors = (abs(sums - cells) for sums in fitting)
        return any(np.isfinite(error).any() and not (error > slack).any() for error in errors)


def refuse_columns(labels: list[Hashable], cells: list[Floats]) -> None:
    """Refuse a column that was taken for an arm, if its name or its values argue against that."""
    columns, total = list(map(_Column, labels, cells)), np.sum(cells, axis=0)
    if len(folds := [column for column in columns if _FOLD.fullmatch(column.name)]) > 1:
        raise ValueError(
            f"column {folds[0].label} seems to be a fold, and no arm. If each row is an arm, give "
            "table.T; if these are the arms, list them in arms="
        )
    # A column is judged against a typical one, so that two strays do not hide each other.
    some = columns[:: len(columns) // 100 + 1]
    varied = [column.values for column in some if column.values.any()] or [np.zeros(1)]
    size, span = median_low(abs(x).max() for x in varied), median_low(map(np.ptp, varied))
    integers = sum(column.integers for column in columns)
    all_count = all(column.counts_rows() for column in columns)
    all_rise = all(column.rises for column in columns)
    has_control = any(column.name in _CONTROL for column in columns)
    for column in columns:
        label, is_group = column.label, column.whole and _GROUP.fullmatch(column.name)
        if (
            column.is_named_for_rows()
            or (column.integers and _SIZE.fullmatch(column.name) and column.values.mean() > size)
            or (not all_count and column.counts_rows())
            or (not all_rise and column.is_clock(span))
            or (2 * integers <= len(columns) and column.dwarfs(size))
        ):
            cause = f"to number the rows, or describe them. Leave it out, or give case={label}"
        elif (is_group and not has_control) or (integers == 1 and column.is_code()):
            cause = f"to say which arm each row belongs to. Give arm={label} and reward="
        elif _OUTCOME.fullmatch(column.name):
            cause = f"to hold the rewards of all arms. Give reward={label} and arm="
        elif column.is_row_total(total, len(columns) - 1):
            cause = "to be the sum or the mean of the others. Leave it out"
        else:
            continue
        raise ValueError(f"column {label} seems {cause}; or list the arms in arms=")


def warn_of_other_dispersion(role: str, name: Any) -> None:
    """Warn if the column that was given as one measure of dispersion is named for another."""
    for other, pattern in _DISPERSIONS.items():
        if other != role and re.fullmatch(pattern, folded(name)):
            advice = f"give it as {other}=" if other else "turn it into a standard deviation"
            checks.warn(f"{role}={show(name)} is taken at its word. If its name is right, {advice}")
