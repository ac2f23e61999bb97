"""Columns of days or of users that no keyword names, so that their rows are pooled."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bai.display import show
from bai.tables.aggregates import distinct
from bai.tables.observations import Observations, sums_by
from bai.tables.reader import Reader
from bai.tables.text import folded

_NAMES = {
    "batch": re.compile(r"(.*[_ ])?(date|day|week|month|period)"),
    "case": re.compile(r"(user|visitor|customer|question|item|seed|subject)([_ ]?id)?"),
}
_FALSE_ALARM = 1e-4
_MOST_ROWS = 30_000  # a longer table is tested on a sample


def with_unused_columns(rows: Observations, reader: Reader) -> Observations:
    """Note such columns of a long table, and mark those over which the split is `uneven`."""
    sheet, notes, uneven = reader.sheet, list(rows.notes), []
    taken = set(map(folded, reader.named.values()))
    for role, pattern in _NAMES.items():
        for place, name in enumerate(sheet.names if reader.place(role) is None else ()):
            if pattern.fullmatch(folded(name)) and folded(name) not in taken:
                notes.append(f"Did not use the column {show(name)}, which may be a {role}=.")
                if not len(rows.blanks) and _is_uneven(rows, sheet.column(place)):
                    uneven.append((role, name))
    return rows.replace(notes=tuple(notes), uneven=tuple(uneven))


def _is_uneven(rows: Observations, column: Any) -> bool:
    """Test whether the arm depends on the column's value, by Pearson's chi-square."""
    some = np.flatnonzero(rows.count)
    if len(some) > _MOST_ROWS:
        some = np.random.default_rng(0).choice(some, _MOST_ROWS, replace=False)
    try:
        group, values = pd.factorize(pd.Series(column).iloc[some], use_na_sentinel=False)
    except TypeError:  # lists, say
        return False
    (arms, arm), count = distinct(rows.arm[some]), rows.count[some]
    cell = distinct(group * len(arms) + arm)[1]
    observed = sums_by(cell, count)[cell]
    expected = sums_by(arm, count)[arm] * sums_by(group, count)[group] / max(count.sum(), 1)
    statistic = count @ (observed / expected - 1)
    return bool(special.chdtrc((len(arms) - 1) * (len(values) - 1), statistic) < _FALSE_ALARM)
