"""Recognise the shape of a sheet, check its cells, and give its observations."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bai.display import listing, show
from bai.tables import dates, files, frames, stray_columns, stray_rows
from bai.tables.observations import (
    Bounds,
    Codes,
    Floats,
    Mask,
    Observations,
    added,
    earlier_rows,
    of_rewards,
    sums_by,
)
from bai.tables.sheet import UNNAMED, Sheet, in_order
from bai.tables.text import folded

REWARDS, COUNTS = ("reward",), ("successes", "trials")
_USUAL = (REWARDS, COUNTS, ("count", "mean", "variance"))
_SHAPES = (*_USUAL, ("count", "mean", "std"), ("count", "sum", "sum_squares"))
_NUMERIC = {role for shape in _SHAPES for role in shape}
RATIOS = (
    "A ratio of two sums, such as revenue over visitors, is not supported: give a row for each "
    "visitor, or their count, mean and variance, to bai.assess"
)


@dataclass(frozen=True)
class Declared:
    """What the caller said of a table. It is believed."""

    columns: Mapping[str, Hashable] = field(default_factory=dict)  # by role
    arms: Sequence[Hashable] | None = None
    bounds: Bounds = None
    paired: bool = False
    cumulative: bool = False
    settled: bool = False
    header: bool | None = None
    ignored: Sequence[str] = ()  # roles whose columns are not looked for

    def __post_init__(self) -> None:
        for role, column in self.columns.items():
            if not isinstance(column, Hashable):
                raise TypeError(f"{role} must be the name of a column, not {show(column)}")

    @property
    def names(self) -> dict[str, str]:
        """The folded name of each role's column."""
        roles = ("arm", "batch", "case", *_NUMERIC)
        return {role: folded(self.columns.get(role, role)) for role in roles}


def sheet_of(data: Any, declared: Declared) -> Sheet | None:
    """View a path, a mapping, a Series or a frame. Give None for anything else."""
    names = declared.names
    if isinstance(data, str | os.PathLike):
        return files.of_file(data, names, [names[role] for role in _NUMERIC], declared.header)
    if isinstance(data, Mapping):
        long = names["arm"] in map(folded, data) and "arm" not in (declared.arms or ())
        sheet = frames.of_mapping(data, aligned=long or declared.paired or bool(declared.columns))
        sheet.declares_arms = not long
        return sheet
    return frames.of_table(data, names.values())


class Reader:
    """One sheet: long, if it has a column of arms, and otherwise with a column for each arm."""

    def __init__(self, sheet: Sheet, declared: Declared) -> None:
        self.sheet, self.declared, self.named = sheet, declared, declared.columns
        self._taken: dict[int, str] = {}  # the columns that were declared
        for role, column in self.named.items():
            if (place := sheet.find(column)) is None:
                raise ValueError(f"{role}={show(column)} names no column; {self._columns()}")
            if (first := self._taken.setdefault(place, role)) != role:
                raise ValueError(f"column {show(column)} is named for {first}, and for {role}")
        self._boolean = False
        self._arms = sheet.names if sheet.declares_arms and declared.arms is None else declared.arms
        if self._arms is not None and "arm" not in self.named:
            arms = set(self._arms)
            arms |= set(map(str, arms)) if sheet.separator else set()
            for place, name in enumerate(sheet.names):
                if name in arms:
                    self._taken.setdefault(place, "an arm")

    def _columns(self) -> str:
        return f"the columns are {listing(map(show, self.sheet.names), 20)}"

    def place(self, role: str) -> Any:
        """Give the place of the column with this role, or None."""
        unwanted = self.sheet.declares_arms or role in self.declared.ignored
        if unwanted and role not in self.named:  # a mapping's arm may be called "batch"
            return None
        place = self.sheet.find(self.named.get(role, role))
        return None if place is None or self._taken.get(place, role) != role else place

    def refuse(self, role: str, bad: Mask, cause: Callable[[int], str]) -> None:
        """Raise for the first row that is `bad`, if there is one, and name its cell."""
        place = self.place(role)
        self.sheet.refuse(self.place("sum") if place is None else place, bad, cause)

    def read(self) -> Observations:
        """Give the observations, with the arms in the order of their first rewards."""
        wide, declared = self.place("arm") is None, self.declared
        shape = REWARDS if wide else self._shape()
        if declared.cumulative and (shape == REWARDS or self.place("batch") is None):
            raise ValueError("cumulative=True needs counts or summaries, and a column of batches")
        if declared.paired and not wide and (shape != REWARDS or self.place("case") is None):
            raise ValueError("paired=True needs a column for each arm, or rewards with their case")
        if shape != REWARDS and "case" in self.named:
            raise ValueError("case needs a row for each reward. For counts or summaries, use batch")
        rows = self._wide() if wide else self._long(shape)
        if self.place("batch") is not None:
            rows = self._with_batches(rows)
        if shape == REWARDS and self.place("case") is not None:
            case, cases = self._sorted_labels("case", rows)
            rows = rows.replace(case=case, cases=cases)
        elif declared.paired:
            rows = rows.replace(case=rows.row)
        return self._without_blanks(rows).replace(notes=tuple(self.sheet.notes))

    def _shape(self) -> tuple[str, ...]:
        if "reward" in self.named:
            return REWARDS
        whole = [shape for shape in _SHAPES if all(self.place(r) is not None for r in shape)]
        named = set(self.named) & _NUMERIC
        chosen = [shape for shape in whole if named <= {*shape, *["count"] * (shape == REWARDS)}]
        chosen = [shape for shape in chosen if named & set(shape)] or chosen
        chosen = [shape for shape in chosen if shape in _USUAL] or chosen[:1]
        if len(chosen) > 1 or (whole and not chosen and any(named >= set(s) for s in whole)):
            options = " or ".join(f"{shape[-1]}={shape[-1]!r}" for shape in chosen or whole)
            raise ValueError(f"the table can be read in two ways. Choose one, with {options}")
        if chosen == [REWARDS] and "count" not in self.named and self.place("count") is not None:
            raise ValueError(
                "column 'count' may say how often each reward occurred. If so, give count='count'; "
                "to ignore it, give reward='reward'"
            )
        if chosen:
            return chosen[0]
        nearest = max(
            _SHAPES, key=lambda s: (len(named & set(s)), sum(self.place(r) is not None for r in s))
        )
        missing = [repr(role) for role in nearest if self.place(role) is None]
        cause = f"has no column {missing[0]}" if missing else "can be read in two ways"
        raise ValueError(
            f"the table {cause}; {self._columns()}. Name its reward=; or its successes= and "
            "trials=; or its count= with mean= and variance= or std=, or with sum= and sum_squares="
        )

    def _rewards(self, place: int, blanks: bool = False) -> Floats:
        values = self.sheet.numbers(place, "reward", blanks=blanks)
        if bounds := self.declared.bounds:
            outside = (values < bounds[0]) | (values > bounds[1])
            self.sheet.refuse(place, outside, lambda i: f"{values[i]:g} is outside {bounds}")
        return values

    def _count(self, role: str, thousands: bool = False) -> Floats:
        values = self.sheet.numbers(place := self.place(role), whole=True, thousands=thousands)
        advice = f". {RATIOS}" * (role == "successes")
        bad = (values < 0) | (values % 1 != 0) | (values > 2**53)
        self.sheet.refuse(place, bad, lambda row: f"{values[row]:.15g} is not a count{advice}")
        return values

    def _wide(self) -> Observations:
        sheet, arms = self.sheet, self._arms
        roles = [role for shape in _USUAL for role in shape if arms is None]
        if set(self.named) & _NUMERIC or any(self.place(role) is not None for role in roles):
            raise ValueError(f"the table has no column 'arm': name it with arm=; {self._columns()}")
        if arms is None:
            others = (self.place("batch"), self.place("case"))
            named = (i for i, name in enumerate(sheet.names) if not UNNAMED.fullmatch(str(name)))
            places = [place for place in named if place not in others]
        else:
            places = [place for place, role in self._taken.items() if role == "an arm"]
        labels = [sheet.names[place] for place in places]
        if len(set(labels)) < len(labels):
            raise ValueError(f"two columns are named {show(max(labels, key=labels.count))}")
        stray_rows.refuse_summary_rows(sheet, sorted(set(range(len(sheet.names))) - set(places)))
        try:
            columns = [self._rewards(place, blanks=True) for place in places]
        except ValueError as error:
            advice = ". With no column 'arm', each column is an arm, unless arms= lists them"
            raise type(error)(f"{error}{advice * (arms is None)}") from None
        if arms is None:
            stray_columns.refuse_columns(labels, columns)
        if not sheet.declares_arms:
            stray_rows.refuse_row_of_sums(sheet, columns)
        arm = np.repeat(np.arange(len(labels)), list(map(len, columns)))
        row = np.concatenate([np.zeros(0, np.int64), *(np.arange(len(c)) for c in columns)])
        rows = of_rewards(labels, arm, np.concatenate([np.zeros(0), *columns]), row=row)
        self._boolean = all(map(sheet.is_boolean, places))
        return rows

    def _long(self, shape: tuple[str, ...]) -> Observations:
        arm, labels = self.sheet.labels(self.place("arm"))
        if shape == COUNTS:
            return self._counts(labels, arm)
        if shape != REWARDS:
            return self._summaries(labels, arm, shape)
        place = self.place("reward")
        blanks = self.place("case") is not None and not self.sheet.is_log
        rows = of_rewards(labels, arm, self._rewards(place, blanks))
        self._boolean = self.sheet.is_boolean(place)
        if "count" in self.named:
            return rows.replace(shape="frequencies", count=self._count("count"))
        return rows

    def _counts(self, labels: list[Hashable], arm: Codes) -> Observations:
        successes, trials = self._count("successes"), self._count("trials")
        if (successes > trials).any():  # 18 trials cannot hold 540 successes, but 18.000 can
            trials = self._count("trials", thousands=True)
        self.sheet.refuse(
            self.place("successes"),
            successes > trials,
            lambda i: f"{successes[i]:,.0f} successes exceed {trials[i]:,.0f} trials. {RATIOS}",
        )
        rate = successes / np.maximum(trials, 1)
        squares = successes * (1 - rate)
        return Observations(labels, "counts", arm, trials, rate, squares, bounds=(0.0, 1.0))

    def _summaries(
        self, labels: list[Hashable], arm: Codes, shape: tuple[str, ...]
    ) -> Observations:
        sheet, count, (_, first, second) = self.sheet, self._count("count"), map(self.place, shape)
        sums = shape[1] == "sum"
        mean = sheet.numbers(first, blanks=True) if sums else self._rewards(first, blanks=True)
        spread = sheet.numbers(second, blanks=True)
        sheet.refuse(first, np.isnan(mean) & (count > 0), lambda _: "it is missing")
        sheet.refuse(second, np.isnan(spread) & (count > 1), lambda _: "it is missing")
        sheet.refuse(second, spread < 0, lambda row: f"{spread[row]:g} is negative")
        mean, spread, bounds = np.nan_to_num(mean), np.nan_to_num(spread), self.declared.bounds
        if sums:
            mean = mean / np.maximum(count, 1)
            squares = np.where(count > 1, spread - count * mean**2, 0)
            too_small = squares < -1e-6 * spread
            sheet.refuse(
                second, too_small, lambda _: "it is too small for a sum of squared rewards"
            )
            outside = (count > 0) & (abs(mean - mean.clip(*bounds or (None, None))) > 1e-9)
            sheet.refuse(first, outside, lambda i: f"its mean, {mean[i]:g}, is outside {bounds}")
        else:
            squares = (spread**2 if shape[2] == "std" else spread) * np.maximum(count - 1, 0)
            stray_columns.warn_of_other_dispersion(shape[2], sheet.names[second])
        return Observations(labels, "summaries", arm, count, mean, squares.clip(0), bounds=bounds)

    def _sorted_labels(self, role: str, rows: Observations) -> tuple[Codes, list[Hashable]]:
        codes, labels = self.sheet.labels(self.place(role))
        order = in_order(labels)
        codes = np.argsort(order)[codes].astype(np.int64)
        return codes if rows.row is None else codes[rows.row], [labels[code] for code in order]

    def _with_batches(self, rows: Observations) -> Observations:
        """Number the batches in their order of time; failing that, in the order of their sizes."""
        batch, names = self._sorted_labels("batch", rows)
        cumulative, readings = self.declared.cumulative, dates.timelines(names)
        dtype = getattr(self.sheet.column(self.place("batch")), "dtype", None)
        if getattr(dtype, "ordered", False):
            readings = [dates.Timeline(dates.ranks(dtype.categories.get_indexer(names)), "")]  # type: ignore[union-attr]

        def falls(reading: dates.Timeline) -> int:
            earlier = earlier_rows(rows.arm, reading.place[batch])
            return int((added(rows.count, earlier) < 0).sum())

        if readings:
            place, words = min(readings, key=falls) if cumulative else readings[0]
            if len(readings) > 1 and not cumulative:
                self.sheet.notes.append(f"Read the batches' names {words}.")
        else:
            share = rows.count / np.maximum(sums_by(rows.arm, rows.count), 1)[rows.arm]
            place = dates.ranks(sums_by(batch, share) / np.bincount(batch))
        names = [names[code] for code in np.argsort(place)]
        timed = bool(readings) or cumulative
        return rows.replace(batch=place[batch], batches=names, timed=timed, cumulative=cumulative)

    def _without_blanks(self, rows: Observations) -> Observations:
        """Leave out the pulls that were not made, and settle the range of the rest."""
        if rows.shape not in ("rewards", "frequencies"):
            return rows
        if (blank := np.isnan(rows.mean)).any():
            if rows.row is None and rows.case is not None:  # a lone blank may well stand for 0
                lone = blank & (np.bincount(rows.case, ~blank)[rows.case] == 0)
                self.sheet.refuse(self.place("reward"), lone, lambda _: "the reward is missing")
            rows = rows.take(~blank).replace(blanks=rows.arm[blank])
        return rows.with_range(self.declared.bounds, self._boolean)
