"""A study's cases: their order, and which of them each arm has met."""

import collections
import itertools
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from bai import checks
from bai.display import show
from bai.tables.observations import Codes, Floats

_MOST_CASES = 10**7
_SEEDS = 2**31  # every generator takes such a seed, and no spreadsheet rounds it
_ODD = (0x2C1B3C6D, 0x297A2D39)
_SCATTERED = 20  # separate stretches of waiting rewards, which a few late calls do not make
_SAME_ORDER = "If they come from an earlier study, open this one with rng=old_study"


class Listed:
    """Cases that the reader named, in the order in which they are met once `arrange` was called."""

    def __init__(self, cases: Any) -> None:
        if isinstance(cases, str | bytes | pd.DataFrame) or not isinstance(cases, Iterable):
            raise TypeError(
                f"cases must be 'seeds', or labels such as range(len(questions)), not {show(cases)}"
            )
        if isinstance(cases, set | frozenset):
            cases = sorted(cases, key=repr)
        self.labels: list[Hashable] = list(itertools.islice(cases, _MOST_CASES + 1))
        self.size = checks.whole("the number of cases", len(self.labels), most=_MOST_CASES)
        self._places: dict[Hashable, int] = {}
        for place, case in enumerate(self.labels):
            try:
                first = self._places.setdefault(case, place)
            except TypeError:
                raise TypeError(
                    f"cases must be hashable, unlike {show(case)}. Give their numbers, as in "
                    "range(len(questions)), and look each up in your function"
                ) from None
            if first != place:
                raise ValueError(f"cases names {show(case)} twice")
            if case is None or case is pd.NA or case != case:
                raise ValueError(f"cases holds a missing value, {show(case)}")

    def arrange(self, key: int, order: Iterable[int] | None = None) -> None:
        """Shuffle the cases, or put them in a stored order."""
        if order is None:
            order = np.random.default_rng([key, self.size]).permutation(self.size).tolist()
        self.labels = [self.labels[place] for place in order]
        self._places = {case: place for place, case in enumerate(self.labels)}

    def at(self, place: int) -> Hashable:
        """Give the case of every arm's pull number `place`."""
        return self.labels[place]

    def place(self, case: Any) -> int:
        """Give the place of a case, or -1."""
        try:
            return self._places.get(case, -1)
        except TypeError:
            return -1


class Seeds:
    """Distinct integers: a keyed permutation of 31 bits, which the log's format defines."""

    size = _SEEDS

    def arrange(self, key: int, order: Iterable[int] | None = None) -> None:
        """Choose the permutation. It has no stored order."""
        self._low, self._high = key % _SEEDS, (key >> 32) % _SEEDS

    def at(self, place: int) -> Hashable:
        """Give the seed of every arm's pull number `place`."""
        x = (place + self._low) * _ODD[0] % _SEEDS
        return ((x ^ x >> 16) * _ODD[1] + self._high) % _SEEDS

    def place(self, case: Any) -> int:
        """Give the place of a seed, or -1."""
        is_number = isinstance(case, int | float | np.number)
        if not is_number or not 0 <= case < _SEEDS or float(case) % 1:
            return -1
        x = (int(case) - self._high) * pow(_ODD[1], -1, _SEEDS) % _SEEDS
        return ((x ^ x >> 16) * pow(_ODD[0], -1, _SEEDS) - self._low) % _SEEDS


Cases = Listed | Seeds


def cases_from(cases: Any) -> Cases | None:
    """Check the argument `cases`."""
    if isinstance(cases, str) and cases == "seeds":
        return Seeds()
    return None if cases is None else Listed(cases)


class Casebook:
    """Every reward with its case. One that comes early waits here for the cases before it."""

    def __init__(self, cases: Cases) -> None:
        self.cases = cases
        self.rewards: dict[tuple[int, int], float] = {}  # by arm and place, in the order told
        self.dealt = 0  # places that were asked for or told
        self._stirred: set[int] = set()  # arms that may have rewards to hand on
        self._asked = 0  # places that were asked for
        self._next_look: float = _SCATTERED  # rewards, at which to look for scattered ones

    def checked(
        self, codes: Codes, places: list[int], slack: int, where: Callable[[int], str]
    ) -> Codes:
        """Refuse a case that is unknown or was told already. `where` names a row and its case."""
        # Nearly any integer is some pull's seed, but only one near those dealt can be meant.
        limit = self.dealt + len(places) + slack if isinstance(self.cases, Seeds) else _SEEDS
        seen = set()
        for row, key in enumerate(zip(codes.tolist(), places, strict=True)):
            if not 0 <= key[1] < limit:
                hint = f". Seeds differ by study. {_SAME_ORDER}" * (limit < _SEEDS)
                raise ValueError(f"{where(row)} is not one of this study's cases{hint}")
            if key in self.rewards or key in seen:
                raise ValueError(f"{where(row)} is told twice. Each arm meets a case once")
            seen.add(key)
        return np.array(places, np.int64)

    def add(self, codes: Codes, rewards: Floats, places: Codes) -> None:
        """Keep checked rewards: all of them, or if interrupted none."""
        keys = zip(codes.tolist(), places.tolist(), strict=True)
        new = dict(zip(keys, rewards.tolist(), strict=True))
        self._stirred.update(codes.tolist())
        self.dealt = max(self.dealt, int(places.max(initial=-1)) + 1)
        self.rewards.update(new)

    def hand_on(self, had: Callable[[int], int], enter: Callable[[Any, Any], None]) -> None:
        """Enter the rewards that follow, without a gap, on those that each arm has `had`."""
        codes, rewards = [], []
        for arm in sorted(self._stirred):
            for place in itertools.count(had(arm)):
                if (arm, place) not in self.rewards:
                    break
                codes.append(arm)
                rewards.append(self.rewards[arm, place])
        if codes:
            enter(np.array(codes, np.int64), np.array(rewards, float))
        self._stirred.clear()

    def missing(self, arm: int, first: int, count: int) -> list[int]:
        """Give those of an arm's next `count` places that exist and have no reward."""
        end = min(first + count, self.cases.size)
        self.dealt, self._asked = max(self.dealt, end), max(self._asked, end)
        return [place for place in range(first, end) if (arm, place) not in self.rewards]

    def warn_if_scattered(self, had: Callable[[int], int]) -> None:
        """Warn, once, of rewards that were gathered in another order of the cases.

        They are strewn over this order, so most of an arm's rewards wait behind its first gap.
        """
        if len(self.rewards) < self._next_look:
            return
        self._next_look = 1.25 * len(self.rewards)  # a look reads every reward
        told = collections.Counter(arm for arm, _ in self.rewards)
        first = {arm: max(had(arm), self._asked) for arm in told if 2 * had(arm) < told[arm]}
        early = [(arm, place) for arm, place in self.rewards if place >= first.get(arm, _SEEDS)]
        if sum((arm, place - 1) not in self.rewards for arm, place in early) >= _SCATTERED:
            self._next_look = np.inf
            checks.warn(
                f"{len(early):,} of the rewards told are on cases that this study meets later or "
                f"never, so it will ask for other cases of the same arms. {_SAME_ORDER}, its cases "
                "listed in the same order, and a new log. It then uses the old rewards first"
            )

    def columns(self) -> tuple[Codes, Floats, Codes]:
        """Give the arms, rewards and places, in the order told."""
        keys = np.array(list(self.rewards), np.int64).reshape(-1, 2)
        return keys[:, 0], np.array(list(self.rewards.values()), float), keys[:, 1]
