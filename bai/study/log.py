"""A study's log: open it or start it, and add to it. The book's `log_format` page defines it."""

import contextlib
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bai.display import show
from bai.policies.base import Policy
from bai.study import settings
from bai.study.cases import Casebook, Cases, Listed, Seeds
from bai.study.cells import Cells, plain, quoted
from bai.study.intake import Batch, Intake
from bai.study.storage import GuardedFile, finished_part, keep_copy, write_whole
from bai.tables.files import of_long_text
from bai.tables.numerals import read_numbers
from bai.tables.observations import Codes, Floats, Observations
from bai.tables.reader import Declared
from bai.tables.sheet import Sheet
from bai.tables.text import decoded

_CELL = rb'(?:"(?:[^"\r\n]|"")*+"|[^,"\r\n]++)'
_ROW = _CELL + rb",-?\d++(?:\.\d++)?(?:e[+-]?\d++)?"
_LONGEST_CASE = 200  # characters in a cell: a question is not written out again for every arm
_FAR_SEED = 2**26  # pulls: a seed that lies further ahead was mistyped
_OTHER_ARMS = (
    ". A study's arms cannot change, so start one on the arms that you want now, with "
    "rng=old_study, and tell it their rows of the old study's observations"
)


class Log:
    """The table of rewards, and the settings beside it.

    Opening puts the arms and the cases in the stored order. `key` is then the seed to use, and
    `found` the rewards that the log held, on the cases at `places`. Nothing is written until all
    of it has been accepted.
    """

    def __init__(
        self,
        path: Any,
        policy: Policy,
        intake: Intake,
        cases: Cases | None,
        minimize: bool,
        key: int,
        any_key: bool,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"log must be a path such as 'trial.csv', not {path!r:.60}")
        self.path = Path(path).expanduser().resolve()  # a later chdir must not move it
        if self.path.is_dir() or not self.path.parent.is_dir():
            raise ValueError(f"log must name a file in a folder that exists, not {str(path)!r}")
        self._beside = self.path.with_name(f"{self.path.name}.json")
        self._policy, self._minimize = policy, minimize
        self._arms, self._cells = intake.arms, Cells()
        self._cases, self._case_cells = cases, Cells(longest=_LONGEST_CASE)
        self._columns = ["arm", "reward", "case"] if cases else ["arm", "reward"]
        self._header = f"{','.join(self._columns)}\n".encode()
        self._arms_saved = 0
        self.key, order = key, None
        if self.path.exists() and self._beside.exists():
            stored = settings.read_settings(self._beside)
            order = self._adopt(stored, None if any_key else key)
        if cases:
            cases.arrange(self.key, order)
        if isinstance(cases, Listed):
            self._case_cells.extend(cases.labels)

        if not self.path.exists():
            if self._beside.exists():  # the table may only have been moved, and needs its seed
                copy = keep_copy(self._beside, self._beside.read_bytes())
                warnings.warn(
                    f"log {self.path.name} is missing, so the study starts afresh. Its old "
                    f"settings are kept as {copy.name}",
                    stacklevel=3,
                )
            self._save_settings()
            with self.path.open("xb") as file:
                file.write(self._header)
        self.file = GuardedFile(self.path)
        try:
            self.found, self.places, self._as_written = self._read(intake)
        except ValueError as error:
            missing = f". Its settings, {self._beside.name}, are missing: put them beside it"
            missing *= isinstance(cases, Seeds) and not self._arms_saved
            raise ValueError(f"log {self.path.name}: {error}{missing}") from None
        if not self._arms_saved:
            with contextlib.suppress(OSError):  # a read-only table can still be replayed
                self._save_settings()

    def _adopt(self, stored: settings.Settings, key: int | None) -> list[int] | None:
        """Take the stored seed and order of the arms. Give the order of the cases, if listed."""
        self._arms.draw(len(stored.labels))
        order, other_arms = settings.stored_order(stored.labels, self._arms.labels, "arms")
        found = settings.differences(stored, self._policy, self._minimize, key) + other_arms
        cases, case_order = self._cases, None
        if isinstance(cases, Listed) and isinstance(stored.cases, list):
            case_order, other_cases = settings.stored_order(stored.cases, cases.labels, "cases")
            found += other_cases
        elif stored.cases != self._stored_cases():
            kind = "listed cases" if stored.case_cells else f"cases={stored.cases!r}"
            found.append(f"it was opened with {kind}")
        if found:
            raise ValueError(
                f"log {self.path.name} belongs to another study: {'; '.join(found)}. "
                f"A new study needs a new file{_OTHER_ARMS * bool(other_arms)}"
            )
        self._arms.reorder(order)
        for text in stored.cells:
            self._cells.add(text)
        for text in stored.case_cells:
            self._case_cells.add(text)
        self.key, self._arms_saved = stored.seed, len(order)
        return case_order

    def _stored_cases(self) -> Any:
        if isinstance(self._cases, Listed):
            return [plain(case) for case in self._cases.labels]
        return "seeds" if self._cases else None

    def _save_settings(self) -> None:
        labels = self._arms.labels
        self._cells.extend(labels)
        record = settings.Settings(
            type(self._policy).__name__,
            settings.parameters_of(self._policy),
            self.key,
            settings.direction_of(self._minimize),
            [plain(label) for label in labels],
            self._cells.texts,
            self._stored_cases(),
            self._case_cells.texts,
        )
        settings.stored_order([], labels, "arms")  # refuses labels that are written alike
        if isinstance(self._cases, Listed):
            settings.stored_order([], self._cases.labels, "cases")
        write_whole(self._beside, record.encoded())
        self._arms_saved = len(labels)

    def _read(self, intake: Intake) -> tuple[Batch, Codes | None, bool]:
        whole = bytes(self.file.content)
        content = finished_part(whole) if whole.startswith(self._header) else whole
        if len(content) < len(whole):
            message = f"log {self.path.name} ends in a tell that was cut short, which is left out"
            warnings.warn(message, stacklevel=4)
        self._cells.extend(self._arms.labels)
        if (sheet := self._sheet(content)) is None:
            nothing = np.zeros(0, np.int64)
            return (nothing, np.zeros(0)), nothing if self._cases else None, False
        codes: dict[str, int] = {}

        def find(texts: list[str]) -> list[int]:
            codes.update(self._codes(texts))
            return [codes[text] for text in texts]

        declared = Declared({name: name for name in self._columns}, ignored=("batch", "case"))
        rows = intake.read(sheet, declared, find)
        row = _ROW + (b"," + _CELL) * bool(self._cases)
        as_written = content.decode(errors="ignore").encode() == whole
        as_written &= bool(re.fullmatch(self._header + rb"(?:" + row + rb"\n)*+", content))
        as_written &= all(
            self._cells.texts[code].lstrip(" ") == text for text, code in codes.items()
        )
        if not self._cases or rows.case is None:
            return (rows.arm, rows.mean), None, as_written
        places = self._places(rows, sheet, self._cases)
        ours = (self._case_field(place).lstrip(" ") for place in places.tolist())
        as_written &= list(ours) == [quoted(str(rows.cases[case])) for case in rows.case.tolist()]
        return (rows.arm, rows.mean), places, as_written

    def _sheet(self, content: bytes) -> Sheet | None:
        """Parse the table, if it is not empty. The known cells settle which code page it is in."""
        text, _ = decoded(content, [*self._cells.texts, *self._case_cells.texts])
        if not text.strip():
            return None
        *first, last = self._columns
        sheet = of_long_text(text, self._columns, ["reward"], lambda x: self._cells.find(x) >= 0)
        if sheet is None:
            raise ValueError(
                f"no header names the columns {', '.join(first)} and {last}. To use a table of "
                "another shape, give it to tell"
            )
        if "count" in map(str.casefold, sheet.names):
            message = (
                f"each row of log {self.path.name} is one reward, whatever its column 'count' says"
            )
            warnings.warn(message, stacklevel=5)
        sheet.is_log = True
        return sheet

    def _places(self, rows: Observations, sheet: Sheet, cases: Cases) -> Codes:
        assert rows.case is not None
        texts = [str(rows.cases[case]) for case in rows.case.tolist()]

        def where(row: int) -> str:
            arm = show(self._cells.texts[rows.arm[row]])
            return f"{sheet.row_name(row)}: case {show(texts[row])} of {arm}"

        if isinstance(cases, Listed):
            distinct = list(dict.fromkeys(texts))
            found = self._case_cells.resolve(distinct, cases.labels, stored=self._arms_saved > 0)
            places = [found[text] for text in texts]
        else:
            places = list(map(cases.place, read_numbers(texts, ",", where, whole=True)))
        return Casebook(cases).checked(rows.arm, places, _FAR_SEED, where)

    def _case_field(self, place: int) -> str:
        if isinstance(self._cases, Seeds):
            return str(self._cases.at(place))
        return self._case_cells.fields[place]

    def _codes(self, texts: list[str]) -> dict[str, int]:
        arms, cells = self._arms, self._cells
        if arms.open_ended:
            arms.draw(len(arms.labels) + sum(cells.find(text) < 0 for text in texts))
            cells.extend(arms.labels)
        return cells.resolve(texts, arms.labels, stored=self._arms_saved > 0)

    def prepare(self, columns: Callable[[], tuple[Codes, Any, Codes | None]]) -> None:
        """Make the log, which holds these `columns`, fit to be appended to."""
        known = len(self._arms.labels)
        if len(self._cells.texts) < known:
            self._cells.extend(self._arms.labels)
        # An endless supply's arms are saved as they grow by a quarter, to keep time linear.
        if 4 * known > 5 * self._arms_saved:
            self._save_settings()
        if not self._as_written:
            self.file.rewrite(self._header + self.rows(*columns()))
            self._as_written = True

    def rows(self, codes: Codes, rewards: Floats, places: Codes | None) -> bytes:
        """Write rewards as lines of the log. Each reads back as the very same float."""
        fields = self._cells.fields
        pairs = zip(codes.tolist(), rewards.tolist(), strict=True)
        lines = [f"{fields[code]},{repr(reward).removesuffix('.0')}" for code, reward in pairs]
        if places is not None:
            met = map(self._case_field, places.tolist())
            lines = [f"{line},{case}" for line, case in zip(lines, met, strict=True)]
        return "\n".join([*lines, ""]).encode()
