"""Refuse rows that are no pulls. Only a guess is checked."""

import re
from collections.abc import Sequence

import numpy as np

from bai.display import show
from bai.tables.observations import Floats, Observations, sums_by
from bai.tables.sheet import UNNAMED, Sheet
from bai.tables.text import folded

TOTAL = re.compile(
    r"(.*\W)?(sub|grand)?totals?(\W.*)?|sum|all|overall|mean|average|avg"
    r"|summe|gesamt\w*|totaa?le?|somme|итого|合計|合计"
)
_STATISTICS = {"count", "n", "mean", "var", "variance", "std", "sd"}
ENOUGH = 20  # rows: a shorter column can fit any pattern by chance


def refuse_summary_rows(sheet: Sheet, others: Sequence[int]) -> None:
    """Refuse rows of a wide table that its index, or its `others` columns, name for statistics."""
    ends = range(len(sheet.rows))[-ENOUGH:]
    unnamed = [place for place in others if UNNAMED.fullmatch(str(sheet.names[place]))]
    indexes = [[sheet.cell(place, row) for row in ends] for place in unnamed]
    for labels in ([sheet.rows[row] for row in ends], *indexes):
        names = list(map(folded, labels))
        if len(_STATISTICS.intersection(names)) > 1:
            raise ValueError(
                "the last rows are statistics, not rewards. Leave them out; or, if there are no "
                "others, give each arm a row, with table.T, to bai.assess"
            )
        if names and TOTAL.fullmatch(names[-1]):
            raise ValueError(f"the last row is named {names[-1]!r}, and is no pull. Leave it out")


def refuse_row_of_sums(sheet: Sheet, columns: list[Floats]) -> None:
    """Refuse a first or last row that holds the sums or the means of the others."""
    if len(sheet.rows) < 6 or not columns:
        return
    for row, rest in ((len(sheet.rows) - 1, slice(-1)), (0, slice(1, None))):
        found = [_stands_for(column[row], column[rest]) for column in columns[:ENOUGH]]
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
    adds_up &= (sums != 0) & (pulls >= 5 * ENOUGH)  # small counts add up by chance
    for arm, label in enumerate(rows.labels):
        named = isinstance(label, str) and bool(TOTAL.fullmatch(folded(label)))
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
    return dash or any(isinstance(cell, str) and TOTAL.fullmatch(folded(cell)) for cell in cells)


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
        for code in undated if len(undated) < ENOUGH else ():
            half = rows.shape != "rewards" and 2 * pulls[code] == pulls.sum()
            named = TOTAL.fullmatch(folded(names[code]))
            if (named and (half or len(undated) == 1)) or (half and len(undated) == 1):
                raise ValueError(
                    f"the {role} {show(names[code])} is a total of the others. Leave its rows out"
                )


def refuse_moments(rows: Observations) -> None:
    """Refuse a column `batch` whose batches are so short that the arms seldom meet in one."""
    if rows.batch is None or len(rows.batches) < ENOUGH:
        return
    alone = (np.bincount(rows.batch) == 1).sum() / len(rows.batch)
    if alone == 1 or (alone > 0.5 and rows.shape == "rewards"):
        raise ValueError(
            "column 'batch' has a batch for nearly every row, so the arms seldom meet in one. "
            "Round it to days, or leave it out; to keep it, give batch='batch'"
        )
