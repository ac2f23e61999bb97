"""Turn whatever `tell` was given into a study's arms, rewards and cases, through the reader."""

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bai import checks
from bai.display import listing, names, show
from bai.kit import Rewards
from bai.study.arms import Arms
from bai.study.cases import Cases, Listed
from bai.tables import frames
from bai.tables.observations import Codes, Floats, Observations, by_arm
from bai.tables.reader import Declared, Reader, sheet_of
from bai.tables.sheet import LARGEST, UNNAMED, Sheet
from bai.tables.text import folded

Batch: TypeAlias = tuple[Codes, Floats]

MAX_EXPANDED = 10**7
_PLAIN = (float, int, np.bool_, np.int64)
_COLUMN = (list, np.ndarray, pd.Series, pd.Index)  # none is hashable, so none is a label


class Intake:
    """Checks rewards against a study's arms and its policy's assumptions."""

    def __init__(self, arms: Arms, cases: Cases | None, allowed: Rewards, policy_name: str) -> None:
        self.arms, self.cases, self.allowed, self.policy_name = arms, cases, allowed, policy_name
        self.low, self.high = max(allowed.low, -LARGEST), min(allowed.high, LARGEST)

    def of_arm(self, arm: Any, rewards: Any) -> Batch:
        """Take one reward of an arm, or many; or a column of arms beside one of rewards."""
        if isinstance(arm, _COLUMN):
            rows = self._side_by_side(arm=arm, reward=rewards)
            return rows.arm, rows.mean
        code = self._code(arm)
        if isinstance(rewards, _PLAIN) and self._allows(rewards):
            return np.array([code], np.int64), np.array([rewards], float)
        sheet = frames.of_mapping({arm: rewards}, aligned=False)
        sheet.owner = lambda place, row: f"arm {show(arm)}"
        values = sheet.numbers(0, "reward")
        self._check(values, lambda row: sheet.where(0, row))
        return np.full(len(values), code, np.int64), values

    def of_counts(self, arm: Any, counts: Any) -> Observations:
        """Take a mapping from each reward to how often the arm paid it."""
        if not isinstance(counts, Mapping | pd.Series):
            raise TypeError(f"counts must map each reward to its count, not be {show(counts)}")
        self._code(arm)
        times = [
            checks.whole(f"arm {show(arm)}: counts[{show(x)}]", n, least=0)
            for x, n in counts.items()
        ]
        return self._side_by_side(arm=[arm] * len(times), reward=list(counts.keys()), count=times)

    def of_successes(self, arm: list[Any], successes: Any, trials: Any) -> Observations:
        """Take the counts of the one `arm` in the list, which may be a column; or else mappings."""
        if arm and isinstance(arm[0], _COLUMN):
            return self._side_by_side(arm=arm[0], successes=successes, trials=trials)
        if arm:
            self._code(arm[0])
            return self._side_by_side(arm=arm, successes=[successes], trials=[trials])
        if not all(isinstance(x, Mapping | pd.Series) for x in (successes, trials)):
            raise TypeError("without an arm, successes and trials must map arms to counts")
        if odd := set(successes.keys()) ^ set(trials.keys()):
            raise ValueError(f"successes and trials differ in the arms {listing(map(show, odd))}")
        labels = list(successes.keys())
        wins, tries = ([counts[label] for label in labels] for counts in (successes, trials))
        return self._side_by_side(arm=labels, successes=wins, trials=tries)

    def _side_by_side(self, **columns: Any) -> Observations:
        for name, column in columns.items():
            if not isinstance(column, (*_COLUMN, tuple)) or getattr(column, "ndim", 1) != 1:
                role = name.replace("reward", "rewards")
                raise TypeError(
                    f"with a column of arms, {role} must be a column, not {show(column)}"
                )
        if isinstance(columns["arm"], list):
            columns["arm"] = frames.as_labels(columns["arm"])
        sheet = frames.of_mapping(columns, aligned=True)
        return self.read(sheet, Declared({name: name for name in columns}))

    def of_table(self, table: Any, columns: dict[str, Any]) -> Observations:
        """Take any table that `assess` would, but one of summaries. `columns` holds named ones."""
        ignored = ("batch",) if self.cases else ("batch", "case")
        keys = list(table) if isinstance(table, Mapping) else []
        only_arms = isinstance(table, Mapping) and -1 not in self.arms.find(keys)
        if self.cases and "case" in keys and not only_arms:
            columns = {"case": "case", **columns}
        declared = Declared(columns, keys if only_arms else None, ignored=ignored)
        no_file = isinstance(table, str) and not os.path.isfile(table)
        if no_file or (sheet := sheet_of(table, declared)) is None:
            raise TypeError(f"tell takes an arm and its rewards, or a table, not {show(table)}")
        if all(name in self.arms.codes for name in sheet.names) or sheet.find("arm") is None:
            declared = Declared(columns, self._columns_of_arms(sheet, declared), ignored=ignored)
        elif not self.cases and sheet.find("case") is not None:
            checks.warn("the column 'case' is not used, since this study was opened without cases=")
        return self.read(sheet, declared)

    def _columns_of_arms(self, sheet: Sheet, declared: Declared) -> list[Any]:
        arms, others = [], {declared.names["batch"], declared.names["case"]}
        for name, code in zip(sheet.names, self._find(sheet, sheet.names), strict=True):
            if code >= 0:
                arms.append(name)
            elif folded(name) not in others and not UNNAMED.fullmatch(str(name)):
                shapes = ". A table needs the columns arm and reward, or a column for each arm"
                raise ValueError(self.arms.unknown(name) + shapes * (not sheet.declares_arms))
        return arms

    def read(
        self, sheet: Sheet, declared: Declared, find: Callable[[list[Any]], list[int]] | None = None
    ) -> Observations:
        """Read a sheet, with the study's own numbers for the arms, which `find` may give."""
        reader = Reader(sheet, declared)
        long = reader.place("arm")

        def owner(place: int, row: int) -> str:
            return f"arm {show(sheet.names[place] if long is None else sheet.cell(long, row))}"

        sheet.owner = owner
        rows = reader.read()
        if rows.shape == "summaries":
            raise ValueError("a study needs rewards or counts. For means, use bai.assess")
        codes = np.array(find(rows.labels) if find else self._find(sheet, rows.labels), np.int64)

        def row_name(place: int) -> str:
            return sheet.row_name(place if rows.row is None else int(rows.row[place]))

        if (codes < 0).any():
            place = int((codes[rows.arm] < 0).argmax())
            label = rows.labels[rows.arm[place]]
            raise ValueError(f"{row_name(place)}: {self.arms.unknown(label)}")
        if rows.shape == "counts":
            self._check(np.array([0.0, 1.0]), lambda _: "successes and trials")
        else:
            self._check(rows.mean, lambda i: f"arm {show(rows.labels[rows.arm[i]])}, {row_name(i)}")
        if len(rows.blanks):
            arms = names([rows.labels[arm] for arm in np.unique(rows.blanks)])
            checks.warn(
                f"left out the blanks of {arms} ({len(rows.blanks):,}), as pulls that were not made"
            )
        if sheet.separator and rows.case is not None and not find:
            rows = rows.replace(cases=self._cases_written_as(rows.cases))
        return rows.relabelled(self.arms.labels, codes)

    def _find(self, sheet: Sheet, labels: list[Any]) -> list[int]:
        """Give each label's number, or -1. In a file, an arm is written as its text."""
        if sheet.separator:
            written = {str(label): label for label in self.arms.labels}
            labels = [x if x in self.arms.codes else written.get(x, x) for x in labels]
        return self.arms.find(labels)

    def _cases_written_as(self, texts: Any) -> list[Hashable]:
        if isinstance(self.cases, Listed):
            written = {str(case): case for case in self.cases.labels}
            return [written.get(text, text) for text in texts]
        return [int(text) if str(text).isdecimal() else text for text in texts]

    def _code(self, arm: Any) -> int:
        (code,) = self.arms.find([arm])
        if code < 0:
            raise ValueError(self.arms.unknown(arm))
        return code

    def _allows(self, rewards: Any) -> Any:
        if self.allowed.binary:
            return (rewards == 0) | (rewards == 1)
        return (self.low <= rewards) & (rewards <= self.high)

    def _check(self, rewards: Floats, where: Callable[[int], str]) -> None:
        if not (good := self._allows(rewards)).all():
            place = int(good.argmin())
            raise ValueError(
                f"{where(place)}: the reward {rewards[place]:.15g} is not allowed: "
                f"{self.policy_name} assumes {self.allowed}"
            )


def cases_of_arm(case: Any, rewards: Any) -> list[Any]:
    """Give the case of each of one arm's rewards, or of a column of them."""
    if case is None:
        raise TypeError("this study has cases, so tell needs each reward's, with case=")
    _same_rows(case, rewards)
    many = isinstance(case, list | range) or (hasattr(case, "__array__") and np.ndim(case) == 1)
    many = many or (isinstance(case, tuple) and isinstance(rewards, (*_COLUMN, tuple)))
    return list(case) if many else [case]


def cases_of_table(case: Any, table: Any, rows: Observations) -> list[Any]:
    """Give the case of each reward of a table: from its column, or from the argument."""
    if case is None or isinstance(case, str):
        if rows.case is None:
            raise ValueError("the table has no column 'case', and this study has cases. Give case=")
        return [rows.cases[code] for code in rows.case.tolist()]
    if frames.is_single(case) and not isinstance(case, Mapping):
        raise TypeError(f"with a table, case must give each reward's case, not be {show(case)}")
    if isinstance(case, Mapping) != isinstance(table, Mapping) and rows.row is not None:
        raise TypeError("with a mapping of rewards, case must map the same arms to their cases")
    if rows.row is None:
        _same_rows(case, table)
        return list(case)
    if isinstance(case, Mapping):
        if table.keys() != case.keys():
            raise ValueError("the rewards and the cases must name the same arms")
        own = {x: [case[x]] if frames.is_single(case[x]) else list(case[x]) for x in case}
    else:
        _same_rows(case, table)
        shared = list(case)
        own = dict.fromkeys(rows.labels, shared)
    given = np.bincount(np.concatenate([rows.arm, rows.blanks]), minlength=len(rows.labels))
    for label, size in zip(rows.labels, given.tolist(), strict=True):
        if len(own.get(label, ())) != size and (size or isinstance(case, Mapping)):
            raise ValueError(f"arm {show(label)} needs as many cases as rewards")
    return [own[rows.labels[arm]][row] for arm, row in zip(rows.arm, rows.row, strict=True)]


def _same_rows(cases: Any, rewards: Any) -> None:
    indexed = isinstance(cases, pd.Series) and isinstance(rewards, pd.Series | pd.DataFrame)
    if indexed and not cases.index.equals(rewards.index):
        raise ValueError("the rewards and the cases differ in their index")


def expanded(rows: Observations, key: int, told: Callable[[int], int]) -> Batch:
    """Write counts out as rewards, in an order seeded by the arm and how many it was `told`.

    A sequential rule must not meet all the failures first.
    """
    if rows.shape == "rewards":
        return rows.arm, rows.mean
    if (total := int(rows.count.sum())) > MAX_EXPANDED:
        raise ValueError(
            f"one tell expands at most {MAX_EXPANDED:,} trials, not {total:,}. A study keeps every "
            "reward; bai.assess answers from counts of any size"
        )
    blocks: Iterable[tuple[Any, Any, Any]]  # an arm, its rewards, and how often it paid each
    if rows.shape == "counts":
        wins = (rows.count * rows.mean).round()
        blocks = zip(rows.arm, repeat([0.0, 1.0]), np.column_stack([rows.count - wins, wins]))
    else:
        rows = rows.take(np.argsort(rows.mean, kind="stable"))
        places = enumerate(by_arm(rows.arm, len(rows.labels)))
        blocks = ((arm, rows.mean[own], rows.count[own]) for arm, own in places if len(own))
    codes, rewards, end = np.empty(total, np.int64), np.empty(total), 0
    seen: dict[int, int] = {}
    for arm, values, times in blocks:
        code, ordered = int(arm), np.repeat(values, np.array(times, np.int64))
        before = seen.get(code, told(code))
        start, end, seen[code] = end, end + len(ordered), before + len(ordered)
        codes[start:end] = code
        rewards[start:end] = np.random.default_rng([key, code, before]).permutation(ordered)
    return codes, rewards
