"""Record a batch in a study and its log, whole or not at all, and warn of violations."""

import traceback
from typing import Any

from bai import checks
from bai.display import name, show
from bai.engine.live_loop import STOPPED, WAITING
from bai.study.intake import Batch
from bai.study.log import Log
from bai.study.state import State
from bai.study.verdict import GuaranteeWarning, Verdict
from bai.tables.observations import Codes

_NEAR_SEED = 2**16  # pulls: a seed that lies further ahead of those dealt is not this study's


class Recorder:
    """Holds a study's state, its log if it has one, and the verdict on them."""

    def __init__(self, state: State, log: Log | None) -> None:
        self._state, self._log = state, log
        self._verdict: Verdict | None = None
        self._warned = ""  # the kind of the last violation
        self._examined = (0, WAITING)  # the rewards and the status when the checks last ran

    @property
    def verdict(self) -> Verdict:
        """What follows from the rewards so far."""
        if self._verdict is None or self._verdict.size != len(self._state):
            self._verdict = Verdict(self._state)
        return self._verdict

    def warn_of_violation(self) -> None:
        """Warn, once, of a reason to doubt the study."""
        violation, self._examined = self.verdict.violation, (len(self._state), self._state.settle())
        if violation and violation.kind != self._warned:
            self._warned = violation.kind
            checks.warn(f"No guarantee: {violation.message}", GuaranteeWarning)

    def keep(self, batch: Batch, met: list[Any]) -> None:
        """Keep a reward that was paid for, on the cases `met`, whatever happens next."""
        self._state.keep(batch, self._places(batch, met), self._log)
        self._state.settle()

    def tell(self, batch: Batch, met: list[Any]) -> None:
        """Record a batch, or raise and record nothing. Play and checks can raise, so go first."""
        state, places = self._state, self._places(batch, met)
        log = self._log if len(batch[0]) else None
        if log:
            log.prepare(state.columns)
        size, written = len(state), len(log.file.content) if log else 0
        warned, examined = self._warned, self._examined
        try:
            state.keep(batch, places)
            self._examine(len(batch[0]))
            if log:
                log.file.append(log.rows(*batch, places))
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)  # they may hold the memory that ran out
            self._verdict, self._warned, self._examined = None, warned, examined
            state.take_back(size)
            if log:
                log.file.cut(written)
            raise

    def _examine(self, new: int) -> None:
        """Play on. The checks read every reward, so small tells share one round of them."""
        state, (examined, before) = self._state, self._examined
        status, told = state.settle(), len(state)
        grown = new >= max(16, told // 20) or told > 2 * examined + 200
        if grown or (before, status) == (WAITING, STOPPED):
            self.warn_of_violation()
        if state.book and status == WAITING:
            state.book.warn_if_scattered(state.had)

    def _places(self, batch: Batch, met: list[Any]) -> Codes | None:
        if not (book := self._state.book):
            return None
        if len(met) != len(codes := batch[0]):
            raise ValueError(f"there are {len(codes):,} rewards, but {len(met):,} cases")

        def where(row: int) -> str:
            return f"case {show(met[row])} of {name(self._state.arms.labels[codes[row]])}"

        return book.checked(codes, list(map(book.cases.place, met)), _NEAR_SEED, where)
