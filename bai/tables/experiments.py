"""Read a table whose arms are not known from elsewhere, as those of a study are."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from bai.display import listing, show
from bai.tables import stray_rows, totals
from bai.tables.frames import is_single
from bai.tables.observations import Observations
from bai.tables.pooling import with_unused_columns
from bai.tables.reader import Declared, Reader, sheet_of
from bai.tables.sheet import Sheet, in_order


def open_experiment(data: Any, declared: Declared) -> Sheet:
    """View what `assess` was given."""
    for label, values in data.items() if isinstance(data, Mapping) else ():
        if is_single(values):
            raise TypeError(f"data[{show(label)}] must be a sequence, not {show(values)}")
    if (sheet := sheet_of(data, declared)) is None:
        raise TypeError(
            "data must be a DataFrame, a Series, a mapping from arms to rewards, or the path of a "
            f"file, not {show(data)}"
        )
    return sheet


def read_experiment(sheet: Sheet, declared: Declared) -> Observations:
    """Give the observations of two arms or more, which are numbered in their sorted order."""
    reader = Reader(sheet, declared)
    if not len(sheet.rows):
        raise ValueError("the table has no rows")
    rows = reader.read()
    if rows.row is None and len(rows.arm) > len(rows.labels):
        rows = with_unused_columns(rows, reader)
    if not sheet.is_log:
        if declared.arms is None and rows.row is None:
            stray_rows.refuse_total_arm(sheet, rows)
            rows = rows.replace(arms_guessed="cells")
        elif declared.arms is None and not sheet.declares_arms:
            rows = rows.replace(arms_guessed="columns")
        stray_rows.refuse_total_group(rows)
        if "batch" not in declared.columns:
            stray_rows.refuse_moments(rows)
    if rows.cumulative:
        rows = totals.checked(rows, declared.settled, reader.refuse)
    if declared.arms is not None:
        rows = _of_arms(rows, list(declared.arms), text=bool(sheet.separator))
    if len(rows.labels) < 2:
        raise ValueError(f"the table must hold at least two arms, not {len(rows.labels)}")
    order = in_order(rows.labels)
    return rows.relabelled([rows.labels[arm] for arm in order], np.argsort(order))


def _of_arms(rows: Observations, arms: list[Hashable], text: bool) -> Observations:
    """Keep the listed arms. In a long table, one may have no rows yet."""
    places: dict[Hashable, int] = {str(label): place for place, label in enumerate(arms) if text}
    places |= {label: place for place, label in enumerate(arms)}
    codes = np.array([places.get(label, -1) for label in rows.labels], np.int64)
    absent = [show(arms[place]) for place in np.setdiff1d(np.arange(len(arms)), codes)]
    if absent and (rows.row is not None or len(absent) == len(arms)):
        raise ValueError(f"arms names {listing(absent)}, which the table does not have")
    if others := [show(label) for label, code in zip(rows.labels, codes, strict=True) if code < 0]:
        rows = rows.take(codes[rows.arm] >= 0).replace(blanks=rows.blanks[codes[rows.blanks] >= 0])
        rows = rows.replace(notes=(*rows.notes, f"Left out the rows of {listing(others)}."))
    return rows.relabelled(arms, codes)
