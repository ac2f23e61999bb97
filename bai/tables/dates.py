"""Put the names of batches in their order of time."""

import contextlib
import re
from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The beginnings of the months' names in English, German, French, Spanish and Italian.
_MONTHS = (
    "jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz", "a[pvb]r", "ma[yig]", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[ckt]t", "nov", "d[eéi][cz]",
)  # fmt: skip
_CLOCK = re.compile(r"t?(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?.*")
_RANGE = re.compile(r"\s-\s|\sto\s|–")
_WEEK = re.compile(r"[ck]?w(?:ee)?k?\W?(\d\d?)")
_LEAP_YEAR = 2000  # for dates that name none
_LAYOUTS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}


class Timeline(NamedTuple):
    """One way to read the names."""

    place: NDArray[np.int64]  # by name
    reading: str


def timelines(labels: Sequence[Hashable]) -> list[Timeline]:
    """Give the distinct orders in time that the sorted labels may have, the likeliest first.

    Of two readings of some dates, that which keeps them closer together is the likelier.
    """
    texts = [label.casefold() for label in labels if isinstance(label, str)]
    if len(texts) < len(labels):
        return [Timeline(np.arange(len(labels)), "")]
    found = []
    if all(re.fullmatch(r"(-?[1-9]\d*|0)\.\d+|-?\d+", text) for text in texts):
        found.append(Timeline(ranks(list(map(float, texts))), "as numbers"))
    elif all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):
        with contextlib.suppress(ValueError):
            moments = pd.to_datetime(list(labels), format="ISO8601", utc=True)
            return [Timeline(ranks(moments.to_numpy("datetime64[us]")), "")]
    dated = {words: s for layout, words in _LAYOUTS.items() if (s := _seconds(texts, layout))}
    for words in sorted(dated, key=lambda words: max(dated[words]) - min(dated[words])):
        daily = np.ptp(dated[words]) < timedelta(days=2 * len(texts)).total_seconds()
        first = daily and len(found) == 1 and found[0].reading == "as numbers"  # 30.11, then 1.12
        found.insert(0 if first else len(found), Timeline(ranks(dated[words]), words))
    if not found and all(re.search(r"\d", text) for text in texts):  # "day 2" before "day 10"
        keys = ["".join(re.findall(r"\b20\d\d\b", text)) + text for text in texts]  # a year first
        padded = [re.sub(r"\d+", lambda number: number[0].zfill(20), key) for key in keys]
        if len({re.sub(r"\d+", "", text) for text in texts}) == 1:
            found.append(Timeline(ranks(padded), ""))
    weeks = np.array([int(week[1]) for text in texts if (week := _WEEK.fullmatch(text))])
    if len(weeks) == len(texts) and {1, 52} <= set(weeks) and weeks.max() <= 53:
        first = weeks[~np.isin(weeks - 1, weeks)].max()  # of the old year's unbroken run
        if first - weeks[weeks < first].max(initial=0) > 26:
            found.insert(0, Timeline(ranks((weeks - first) % 53), "as weeks across a new year"))
    distinct: dict[bytes, Timeline] = {}
    for timeline in found:
        distinct.setdefault(timeline.place.tobytes(), timeline)
    return list(distinct.values())


def ranks(keys: Any) -> NDArray[np.int64]:
    """Give each key's place among the sorted ones."""
    return np.argsort(np.argsort(keys, kind="stable"))


def _seconds(texts: list[str], layout: str) -> list[float] | None:
    """Give the moments, if all are dates. Without years, they begin after their longest gap."""
    try:
        moments = [_moment(text, layout) for text in texts]
    except (ValueError, OverflowError):
        return None
    seconds = np.array(
        [(moment - datetime(_LEAP_YEAR, 1, 1)).total_seconds() for moment in moments]
    )
    if all(moment.year == _LEAP_YEAR for moment in moments):
        year, ordered = timedelta(days=366).total_seconds(), np.sort(seconds)
        first = ordered[np.diff(ordered, prepend=ordered[-1] - year).argmax()]
        seconds = (seconds - first) % year
    return seconds.tolist()


def _moment(text: str, layout: str) -> datetime:
    """Read one date, whose numbers come in the order of `layout` unless they show another."""
    time = timedelta()
    if clock := _CLOCK.search(text):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        hour = hour % 12 + 12 * (clock[4] == "pm") if clock[4] else hour
        text, time = text[: clock.start()], timedelta(hours=hour, minutes=minute, seconds=second)
    rest = _RANGE.split(text)[1:]
    if len(rest) == 1 and len(re.findall(r"\w+", rest[0])) > 1:
        text = rest[0]  # the end of a range, which has its month and year if either end has
    words, numbers = re.findall(r"[^\W\d_]{3,}", text), re.findall(r"\d+", text)
    months = [m for word in words for m, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    parts = {"y": _LEAP_YEAR, "d": 1}
    if months:  # the last, since "mardi" and "martes" are weekdays
        parts["m"], layout = months[-1], layout.replace("m", "")
    elif not re.search(r"\d\s*[-/.]\s*\d", text):
        raise ValueError("no date")
    if years := [number for number in numbers if len(number) == 4]:
        if numbers[0] == years[0] or len(numbers) < len(layout):  # never year, day, month
            layout = "d" if months else "md"
        numbers.remove(years[0])
        parts["y"], layout = int(years[0]), layout.replace("y", "")
    elif len(numbers) < len(layout):
        layout = layout.replace("y", "")
    parts |= zip(layout, map(int, numbers), strict=False)
    if len(numbers) > len(layout) or "m" not in parts:
        raise ValueError("no date")
    year = parts["y"] + 2000 * (parts["y"] < 100)
    return datetime(year, parts["m"], parts["d"]) + time
