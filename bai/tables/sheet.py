"""Named columns from any source, read as labels or as numbers. Errors name the cell."""

import decimal
import functools
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bai.display import show
from bai.tables.numerals import CURRENCIES, WORDS, read_numbers
from bai.tables.text import folded

LARGEST = 1e100  # sums of squares of larger rewards could overflow
UNNAMED = re.compile(r"(Unnamed: \d+|__index_level_\d+__)?")  # what is left of an index
_NUMBER = (numbers.Real, np.bool_, decimal.Decimal)
_BLANKS = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None"}


class NotANumberError(TypeError, ValueError):
    """A cell holds something else. Programs have caught this as either kind of error."""


class Sheet:
    """Named columns, each fetched only if it is used.

    Those of a CSV file, which has a `separator`, hold text, and its rows are known by their lines.
    """

    def __init__(
        self,
        names: Sequence[Any],
        column: Callable[[int], Any],
        rows: Sequence[Any],
        separator: str = "",
    ) -> None:
        self.names, self.rows, self.separator = list(names), rows, separator
        self.column = functools.cache(column)
        self.notes: list[str] = []  # what was guessed on the way
        self.spelling: Mapping[str, Hashable] = {}  # the labels that a log's cells stand for
        self.is_log = False  # a stored log keeps its cells as they are, and its numbers' meaning
        self.declares_arms = False  # a mapping's keys are arms, and its values rewards
        self.owner: Callable[[int, int], str] | None = None  # names a cell, for its column
        self._currencies: set[str] = set()

    def find(self, name: Any) -> int | None:
        """Give the place of a column, whatever its case, or None."""
        places = self._places.get(folded(name), [])
        if len(places) > 1:
            places = [place for place in places if self.names[place] == name != folded(name)]
            if len(places) != 1:
                raise ValueError(f"two columns are named {show(name)}")
        return places[0] if places else None

    @functools.cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            places.setdefault(folded(name), []).append(place)
        return places

    def cell(self, place: int, row: int) -> Any:
        """Give one cell, as it stands."""
        column = self.column(place)
        return column.iloc[row] if isinstance(column, pd.Series) else column[row]

    def row_name(self, row: int) -> str:
        """Name a row."""
        return f"{'line' if self.separator else 'row'} {show(self.rows[row])}"

    def where(self, place: int, row: int) -> str:
        """Name a cell."""
        owner = self.owner(place, row) if self.owner else f"column {show(self.names[place])}"
        return f"{owner}, {self.row_name(row)}"

    def refuse(self, place: int, bad: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        """Raise for the first row that is `bad`, if there is one."""
        if bad.any():
            row = int(bad.argmax())
            raise ValueError(f"{self.where(place, row)}: {cause(row)}")

    def labels(self, place: int) -> tuple[NDArray[np.int64], list[Hashable]]:
        """Give a number for each row's label, and the labels in the order of their first rows."""
        column = self.column(place)
        if self.separator:
            tidy = {cell: self._label(cell) for cell in set(column)}
            column = np.fromiter(map(tidy.__getitem__, column), object, len(column))
        try:
            codes, found = pd.factorize(column)
        except TypeError:
            raise TypeError(f"column {show(self.names[place])} must hold text or numbers") from None
        labels = (pd.Index(found) if found.dtype.kind in "mM" else found).tolist()
        if not self.spelling and not self.owner:
            self.refuse(place, codes < 0, lambda row: "the label is missing")
        elif (codes < 0).any():  # a study's arm may be None, and it knows which labels it has
            codes, labels = np.where(codes < 0, len(labels), codes), [*labels, None]
        return codes, labels

    def _label(self, cell: str) -> Hashable:
        if self.is_log:
            return self.spelling.get(cell, cell)
        return " ".join(unicodedata.normalize("NFC", cell).split()) or None

    def numbers(
        self, place: int, noun: str = "value", *, blanks: bool = False, **options: bool
    ) -> NDArray[np.float64]:
        """Give a column of finite numbers. With `blanks`, a missing one is NaN."""
        column = self.column(place)
        if self.separator:
            values = self._of_text(place, noun, blanks, options)
        elif column.dtype.kind not in "biuf":
            values = self._of_objects(place, noun)
        elif isinstance(column, pd.Series):
            values = column.to_numpy(float, na_value=np.nan)
        else:
            values = column.astype(float)
        if not (abs(values) <= LARGEST).all():
            bad = abs(values) > LARGEST if blanks else ~(abs(values) <= LARGEST)
            self.refuse(place, bad, lambda row: f"the {noun} {_fault(values[row])}")
        return values

    def _of_text(
        self, place: int, noun: str, blanks: bool, options: Mapping[str, bool]
    ) -> NDArray[np.float64]:
        texts = self.column(place)
        values = np.full(len(texts), np.nan)
        kept: Sequence[int] = range(len(texts))
        if blanks and not _BLANKS.isdisjoint(map(str.strip, texts)):
            kept = [row for row in kept if texts[row].strip() not in _BLANKS]
            texts = [texts[row] for row in kept]
        joined = "".join(texts)
        self._currencies.update(sign for sign in CURRENCIES if sign in joined)
        if len(self._currencies) > 1:
            found = " and ".join(sorted(self._currencies))
            raise ValueError(f"column {show(self.names[place])}: the table mixes {found}")
        values[kept if len(kept) < len(values) else slice(None)] = read_numbers(
            texts,
            self.separator,
            lambda i: f"{self.where(place, kept[i])}: the {noun}",
            wary=not self.is_log,
            **options,
        )
        return values

    def _of_objects(self, place: int, noun: str) -> NDArray[np.float64]:
        column = self.column(place)
        cells = list(pd.Series(column) if column.dtype.kind in "mM" else column)
        for row, cell in enumerate(cells):
            if cell is None or cell is pd.NA or cell is pd.NaT:
                cells[row] = math.nan
            elif not isinstance(cell, _NUMBER) or isinstance(cell, np.timedelta64):
                where = self.where(place, row)
                raise NotANumberError(f"{where}: the {noun} {show(cell)} is not a number")
            elif isinstance(cell, int) and abs(cell) > LARGEST:  # it may fit in no float
                raise ValueError(f"{self.where(place, row)}: the {noun} is beyond ±{LARGEST:g}")
        return np.array(cells, float)

    def is_boolean(self, place: int) -> bool:
        """Say whether a column holds only True and False, or words for them."""
        column = self.column(place)
        if self.separator:
            return all(folded(cell) in WORDS or cell.strip() in _BLANKS for cell in column)
        return bool(pd.api.types.infer_dtype(column) == "boolean")


def _fault(value: float) -> str:
    if math.isnan(value):
        return "is missing"
    return f"{value:g} is {'infinite' if math.isinf(value) else f'beyond ±{LARGEST:g}'}"


def in_order(labels: Sequence[Any]) -> list[int]:
    """Sort the places of some labels: by value, or failing that by their text."""
    try:
        return sorted(range(len(labels)), key=labels.__getitem__)
    except TypeError:
        return sorted(range(len(labels)), key=lambda place: repr(labels[place]))
