"""A study's state: the race, every reward, and the log, which must always agree."""

import math
from typing import Any

import numpy as np

from bai.engine.live import LiveRun
from bai.engine.live_loop import CAPPED, STOPPED, WAITING
from bai.policies.base import Policy
from bai.study.arms import Arms
from bai.study.cases import Casebook, Cases
from bai.study.intake import Batch
from bai.study.log import Log
from bai.tables.observations import Codes, Observations, of_rewards

OUT_OF_CASES = -1  # a status beside the engine's: it waits for cases that do not exist


class State:
    """Keeps checked rewards, and says what follows from them. Arms and cases are numbers here."""

    def __init__(
        self,
        policy: Policy,
        arms: Arms,
        cases: Cases | None,
        key: int,
        minimize: bool,
        max_pulls: int,
    ) -> None:
        self.policy, self.arms, self.key, self.minimize = policy, arms, key, minimize
        self._cases, self._max_pulls = cases, max_pulls
        self._start()

    def _start(self) -> None:
        self.book = None if self._cases is None else Casebook(self._cases)
        options: Any = {"key": self.key, "minimize": self.minimize, "max_pulls": self._max_pulls}
        self.run = LiveRun(self.policy, self.arms.slots, self.arms.draw, **options)

    def take_back(self, size: int) -> None:
        """Forget all but the first rewards. A policy's step cannot be undone, so it plays again."""
        if len(self) > size:
            codes, rewards, places = (x if x is None else x[:size] for x in self.columns())
            dealt = self.book.dealt if self.book else 0
            self._start()
            self.keep((codes, rewards), places)  # type: ignore[arg-type]
            if self.book:
                self.book.dealt = dealt
            self.settle()

    def __len__(self) -> int:
        return len(self.book.rewards) if self.book else self.run.told

    def keep(self, batch: Batch, places: Codes | None, log: Log | None = None) -> None:
        """Take in a batch, after the log has it: all of it, or if interrupted none."""
        self.run.make_room(len(batch[0]), len(self.arms.labels))
        if not (log and len(batch[0])):
            return self._enter(batch, places)
        log.prepare(self.columns)
        told, size = len(self), len(log.file.content)
        try:
            log.file.append(log.rows(*batch, places))
            return self._enter(batch, places)
        except BaseException:  # Ctrl-C must not leave the log ahead of the study
            if len(log.file.content) > size and len(self) == told:
                self._enter(batch, places)
            raise

    def _enter(self, batch: Batch, places: Any) -> None:
        if self.book:
            self.book.add(*batch, places)
        else:
            self.run.enter(*batch)

    def columns(self) -> tuple[Codes, Any, Codes | None]:
        """Give the arm, the reward and the case's place of all that was told, in that order."""
        if self.book:
            return self.book.columns()
        return self.run.entries["arm"].copy(), self.run.entries["reward"].copy(), None

    def had(self, arm: int) -> int:
        """Count the rewards of an arm that the race has been given."""
        known = self.run.desk.arms["told"]
        return int(known[arm]) if arm < len(known) else 0

    def _hand_on(self, codes: Codes, rewards: Any) -> None:
        self.run.make_room(len(codes), len(self.arms.labels))
        self.run.enter(codes, rewards)

    def settle(self) -> int:
        """Play as far as the rewards allow, and give the engine's status."""
        if self.book:
            self.book.hand_on(self.had, self._hand_on)
        return self.run.settle()

    def status(self) -> int:
        """Give that status, or `OUT_OF_CASES`."""
        status = self.settle()
        if status == WAITING and self.book:
            size = self.book.cases.size
            if not any(n > held and self.had(a) < size for a, n, held in self.run.request()):
                return OUT_OF_CASES
        return status

    def request(self) -> dict[int, Any]:
        """Give what each arm needs now: a number of pulls, or with cases a list of their places."""
        if self.settle() != WAITING:
            return {}
        wanted = {arm: times - held for arm, times, held in self.run.request() if times > held}
        if not self.book:
            return wanted
        places = {arm: self.book.missing(arm, self.had(arm), n) for arm, n in wanted.items()}
        return {arm: own for arm, own in places.items() if own}

    def answer(self) -> int | None:
        """Give the arm that was chosen; if the cases ran out, the living one that is ahead."""
        status = self.status()
        if status != OUT_OF_CASES:
            return self.run.answer if status in (STOPPED, CAPPED) else None
        return self.ahead()

    def ahead(self) -> int:
        """Give the living arm with the best mean."""
        race, (codes, rewards, _) = self.run.race, self.columns()
        living = np.sort(self.run.desk.holder[race.order[: race.now["alive"]]])
        pulls, totals = (np.bincount(codes, x, living.max() + 1)[living] for x in (None, rewards))
        means = np.where(pulls > 0, (-1) ** self.minimize * totals / np.maximum(pulls, 1), -np.inf)
        return int(living[means.argmax()])

    def labels(self) -> list[Any]:
        """Give the arms that have entered the race or have a reward."""
        told = np.flatnonzero(self.run.desk.arms["told"]).max(initial=0)
        if self.book and self.policy.endless:
            told = max((arm for arm, _ in self.book.rewards), default=0)
        return self.arms.labels[: max(int(self.run.now["entered"]), told + 1)]

    def observations(self) -> Observations:
        """Give every reward as the reader would, in the policy's range if it has one."""
        (codes, rewards, places), allowed = self.columns(), self.policy.rewards
        cases = range(0 if places is None else places.max(initial=0) + 1)
        bounded = math.isfinite(allowed.high - allowed.low)
        rows = of_rewards(self.labels(), codes, rewards, case=places, cases=cases)
        return rows.with_range((allowed.low, allowed.high) if bounded else None)
