"""Refuse columns that are no arms, and rows that are no pulls. Only a guess is checked."""

import re
from collections.abc import Hashable, Sequence
from statistics import median_low
from typing import Any

import numpy as np

from bai import checks
from bai.display import show
from bai.tables.observations import Floats, Observations, sums_by
from bai.tables.sheet import UNNAMED, Sheet
from bai.tables.text import folded

_TOTAL = re.compile(
    r"(.*\W)?(sub|grand)?totals?(\W.*)?|sum|all|overall|mean|average|avg"
    r"|summe|gesamt\w*|totaa?le?|somme|итого|合計|合计"
)
_STATISTICS = {"count", "n", "mean", "var", "variance", "std", "sd"}
_ID = re.compile(r"index|(.*[_ ])?id")
_COUNTER = re.compile(
    r"seed|question|item|user|visitor|date|day|week|year|row|run|rep\w*|trial|nr|fold|epoch|step"
)
_GROUP = re.compile(r"variant|variation|group|bucket|cohort|condition|version")
_OUTCOME = re.compile(r"convert(ed)?|conversions?|click(ed|s)|purchased?|revenue|outcome|score")
_FOLD = re.compile(r"(split|fold|cv)[_ ]?\d+(_.*)?")
_SPREADS = {
    "variance": r"var(iance)?",
    "std": r"sd|std|st(d|andard)?[_ ]?dev(iation)?",
    "": r"sem?|st(d|andard)?[_ ]?err(or)?|margin.*|moe",
}
_ENOUGH = 20  # rows: a shorter column can fit any pattern by chance


def refuse_columns(labels: list[Hashable], columns: list[Floats]) -> None:
    """Refuse a column that was taken for an arm, if its name or its values argue against that."""
    names = list(map(folded, labels))
    if len(folds := [label for label in labels if _FOLD.fullmatch(folded(label))]) > 1:
        raise ValueError(
            f"column {show(folds[0])} seems to be a fold, and no arm. If each row is an arm, give "
            "table.T; if these are the arms, list them in arms="
        )
    filled = [column[~np.isnan(column)] for column in columns]
    whole = [len(values) > 0 and not (values % 1).any() for values in filled]
    beyond_one = [w and values.max() > 1 for w, values in zip(whole, filled, strict=True)]
    counting = [w and _counts_rows(values) for w, values in zip(beyond_one, filled, strict=True)]
    clocks = list(map(_is_clock, filled))
    # The size and span of a typical column, so that two strays do not hide each other.
    ends = [(values.min(), values.max()) for values in filled if values.any()] or [(0, 0)]
    size = median_low(max(-low, high) for low, high in ends)
    span = median_low(high - low for low, high in ends)
    integers = sum(beyond_one)
    has_control = bool({"control", "baseline", "original", "default", "old", "a"} & set(names))
    total = np.sum(columns, axis=0)
    for place, (label, name, values) in enumerate(zip(labels, names, filled, strict=True)):
        odd = beyond_one[place] and 2 * integers <= len(columns) and len(values) >= _ENOUGH
        if (
            _ID.fullmatch(name)
            or (beyond_one[place] and _COUNTER.fullmatch(name) and _may_count(values))
            or (counting[place] and not all(counting))
            or (clocks[place] and not all(clocks) and np.ptp(values) > 2 * span)
            or (odd and _is_out_of_scale(values, size))
        ):
            cause = (
                f"to number the rows, or describe them. Leave it out, or give case={show(label)}"
            )
        elif (whole[place] and _GROUP.fullmatch(name) and not has_control) or (
            odd and integers == 1 and _is_code(values)
        ):
            cause = f"to say which arm each row belongs to. Give arm={show(label)} and reward="
        elif _OUTCOME.fullmatch(name):
            cause = f"to hold the rewards of all arms. Give reward={show(label)} and arm="
        elif _is_row_total(name, columns[place], total, len(columns) - 1):
            cause = "to be the sum or the mean of the others. Leave it out"
        else:
            continue
        raise ValueError(f"column {show(label)} seems {cause}; or list the arms in arms=")


def _counts_rows(values: Floats) -> bool:
    """Say whether whole numbers only rise, or are distinct and nearly consecutive."""
    distinct = len(values) >= _ENOUGH and len(np.unique(values)) == len(values)
    return distinct and bool((np.diff(values) > 0).all() or np.ptp(values) < 1.2 * len(values))


def _may_count(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() or len(np.unique(values)) > 0.9 * len(values))


def _is_clock(values: Floats) -> bool:
    """Say whether the values rise at a steady pace, as those of a sorted arm seldom do."""
    if len(values) < _ENOUGH or (np.diff(values) < 0).any() or not np.ptp(values):
        return False
    return bool(np.corrcoef(values, np.arange(len(values)))[0, 1] > 0.99)


def _is_out_of_scale(values: Floats, size: float) -> bool:
    """Say whether whole numbers dwarf rewards of this `size`, as seeds and years do."""
    scattered = len(np.unique(values)) > len(values) / 2 and values.std() > 10 * size
    return bool(scattered or values.min() > 100 * size)


def _is_code(values: Floats) -> bool:
    """Say whether the values are 1, 2, ..., or 0, 1, 2, ..., each about as often."""
    levels, counts = np.unique(values, return_counts=True)
    numbered = len(levels) > 1 and levels[0] in (0, 1) and (np.diff(levels) == 1).all()
    return bool(numbered and counts.max() < 2 * counts.min())


def _is_row_total(name: str, column: Floats, total: Floats, others: int) -> bool:
    named = bool(_TOTAL.fullmatch(name))
    if others < 2 or not (named or np.count_nonzero(column != column[:1]) >= _ENOUGH):
        return False
    rest, slack = total - column, np.nanmax(abs(column), initial=0) * (0.01 if named else 1e-9)
    first_row = [
        sums for sums in (rest, rest / others) if not (abs(sums - column)[:1] > slack).any()
    ]
    return any(np.isfinite(x).any() and not (abs(x - column) > slack).any() for x in first_row)


def refuse_summary_rows(sheet: Sheet, others: Sequence[int]) -> None:
    """Refuse rows of a wide table that its index, or its `others` columns, name for statistics."""
    ends = range(len(sheet.rows))[-_ENOUGH:]
    unnamed = [place for place in others if UNNAMED.fullmatch(str(sheet.names[place]))]
    indexes = [[sheet.cell(place, row) for row in ends] for place in unnamed]
    for labels in ([sheet.rows[row] for row in ends], *indexes):
        names = list(map(folded, labels))
        if len(_STATISTICS.intersection(names)) > 1:
            raise ValueError(
                "the last rows are statistics, not rewards. Leave them out; or, if there are no "
                "others, give each arm a row, with table.T, to bai.assess"
            )
        if names and _TOTAL.fullmatch(names[-1]):
            raise ValueError(f"the last row is named {names[-1]!r}, and is no pull. Leave it out")


def refuse_row_of_sums(sheet: Sheet, columns: list[Floats]) -> None:
    """Refuse a first or last row that holds the sums or the means of the others."""
    if len(sheet.rows) < 6 or not columns:
        return
    for row, rest in ((len(sheet.rows) - 1, slice(-1)), (0, slice(1, None))):
        found = [_stands_for(column[row], column[rest]) for column in columns[:_ENOUGH]]
        if all(kind is not None for kind in found) and any(found):
            raise ValueError(
                f"{sheet.row_name(row)} holds the {max(map(str, found))} of the others, and is no "
                "pull. Leave it out, or give the table as a mapping from arms to rewards"
            )


def _stands_for(value: float, others: Floats) -> str | None:
    """Say which statistic a value is; "" if it may be one by chance; or None."""
    others = others[~np.isnan(others)]
    if len(others) and np.isclose(value, others.sum(), rtol=1e-4, atol=0):
        return "sums" * bool(abs(value) > 2 * abs(others).max() and np.ptp(others))
    if len(others) and abs(value - others.mean()) <= others.std() / 50:
        exact = np.isclose(value, others.mean(), rtol=0, atol=others.std() / 10**6)
        return "means" * bool(value % 1 and (exact or not (others % 1).any()) and np.ptp(others))
    return None


def refuse_total_arm(sheet: Sheet, rows: Observations) -> None:
    """Refuse an arm of a long table that stands for the totals of the others."""
    if len(rows.labels) < 3:
        return
    lines, pulls = np.bincount(rows.arm), sums_by(rows.arm, rows.count)
    sums = sums_by(rows.arm, rows.count * rows.mean)
    adds_up = (2 * pulls == pulls.sum()) & np.isclose(2 * sums, sums.sum(), rtol=1e-2, atol=0)
    adds_up &= (sums != 0) & (pulls >= 5 * _ENOUGH)  # small counts add up by chance
    for arm, label in enumerate(rows.labels):
        named = isinstance(label, str) and bool(_TOTAL.fullmatch(folded(label)))
        if rows.shape == "rewards":  # one row, or one in each batch, under many
            stray = named and lines[arm] <= max(1, len(rows.batches)) < np.median(lines)
        elif 2 * pulls[arm] == pulls.sum():
            # A control may have half of the traffic, but then the others' shares are alike.
            uneven = np.ptp(np.delete(pulls, arm)) > 0 and np.isclose(2 * sums[arm], sums.sum())
            stray = named or (adds_up[arm] and (uneven or _is_marked(sheet, rows, arm)))
        else:
            stray = folded(label).rstrip(":") in ("total", "totals", "grand total", "subtotal")
        if stray:
            where = sheet.row_name(int((rows.arm == arm).argmax()))
            raise ValueError(
                f"{where}: arm {show(label)} is a total, or the sum of the others. Leave its rows "
                "out, or list the arms in arms="
            )


def _is_marked(sheet: Sheet, rows: Observations, arm: int) -> bool:
    """Say whether an arm has only a dash for a name, or another cell calls its row a total."""
    row = int((rows.arm == arm).argmax())
    cells = (sheet.cell(place, row) for place in range(len(sheet.names)))
    dash = not re.search(r"\w", str(rows.labels[arm]))
    return dash or any(isinstance(cell, str) and _TOTAL.fullmatch(folded(cell)) for cell in cells)


def refuse_total_group(rows: Observations) -> None:
    """Refuse a batch or a case that stands for the totals of the others."""
    for role, codes, names in (
        ("batch", rows.batch, rows.batches),
        ("case", rows.case, rows.cases),
    ):
        words = [i for i, name in enumerate(names) if isinstance(name, str) and name.strip()]
        if codes is None or len(names) < 3 or not words:
            continue
        pulls = sums_by(codes, rows.count, len(names))
        undated = [i for i in words if not re.search(r"\d", str(names[i]))]
        for code in undated if len(undated) < _ENOUGH else ():
            half = rows.shape != "rewards" and 2 * pulls[code] == pulls.sum()
            named = _TOTAL.fullmatch(folded(names[code]))
            if (named and (half or len(undated) == 1)) or (half and len(undated) == 1):
                raise ValueError(
                    f"the {role} {show(names[code])} is a total of the others. Leave its rows out"
                )


def refuse_moments(rows: Observations) -> None:
    """Refuse a column `batch` whose batches are so short that the arms seldom meet in one."""
    if rows.batch is None or len(rows.batches) < _ENOUGH:
        return
    alone = (np.bincount(rows.batch) == 1).sum() / len(rows.batch)
    if alone == 1 or (alone > 0.5 and rows.shape == "rewards"):
        raise ValueError(
            "column 'batch' has a batch for nearly every row, so the arms seldom meet in one. "
            "Round it to days, or leave it out; to keep it, give batch='batch'"
        )


def warn_of_other_spread(role: str, name: Any) -> None:
    """Warn if the column that was given as one measure of spread is named for another."""
    for other, pattern in _SPREADS.items():
        if other != role and re.fullmatch(pattern, folded(name)):
            advice = f"give it as {other}=" if other else "turn it into a standard deviation"
            checks.warn(f"{role}={show(name)} is taken at its word. If its name is right, {advice}")
