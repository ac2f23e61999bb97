"""What a check reads, and what it gives back."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bai.display import name, names
from bai.policies.base import Conditions, Guarantee
from bai.tables.aggregates import Aggregates, aggregate
from bai.tables.observations import Codes, Floats, Observations, by_arm

_MOST_WATCHED = 200  # arms whose rewards a table's checks read one by one: those that stand highest


class Finding(NamedTuple):
    """Something in the data that bears on the answer.

    Attributes
    ----------
    kind : str
        A short word that stays the same from release to release.
    arms : list
        The arms that it concerns.
    message : str
    """

    kind: str
    arms: list[Any]
    message: str


@dataclass(frozen=True)
class Violation:
    """A finding about some `arms`, with what it costs them.

    The variance of their comparisons is multiplied by `design_effect`, and these are then only
    approximate. So infinity withholds them, and None costs nothing.
    """

    arms: Sequence[int]
    message: str
    design_effect: float | None = math.inf
    by_batch: bool = False  # whether they are compared on their batches' gaps instead
    rival: int | None = None  # an arm that it names, but does not touch
    kind: str = ""

    @property
    def is_costly(self) -> bool:
        """Whether it costs its arms the theorem, or more."""
        return self.design_effect is not None


@dataclass(frozen=True)
class Run:
    """A policy's run on the rewards."""

    policy: str
    guarantee: Guarantee
    used: Codes  # by arm: the rewards that it has asked for
    n_cases: int | None


@dataclass
class Dataset:
    """Observations in which each case counts once, and the `run` that was made on them, if any."""

    rows: Observations
    sign: int  # -1 to minimise
    run: Run | None = None
    answer: int | None = None
    split: Floats | None = None  # by arm: its intended share
    pulls: Floats | None = None

    @property
    def conditions(self) -> Conditions:
        """What the guarantee assumes, beyond independent draws."""
        return self.run.guarantee.conditions if self.run else Conditions()

    @cached_property
    def data(self) -> Aggregates:
        """The observations' aggregates."""
        return aggregate(self.rows, self.pulls)

    @cached_property
    def effects(self) -> Floats:
        """Each arm's effect, of which the highest is the best."""
        return self.data.effects(self.sign)

    @property
    def focus(self) -> int:
        """The arm that others are compared with."""
        return int(self.effects.argmax()) if self.answer is None else self.answer

    @cached_property
    def places(self) -> list[Codes]:
        """Each arm's rows, in their order."""
        return by_arm(self.rows.arm, len(self.rows.labels))

    @cached_property
    def own(self) -> Mapping[int, Floats]:
        """The rewards of each arm that has any, in their order."""
        arms = np.flatnonzero(list(map(len, self.places)))
        if not self.run and len(arms) > _MOST_WATCHED:
            arms = np.sort(np.argsort(-self.effects, kind="stable")[:_MOST_WATCHED])
        return {arm: self.rows.mean[self.places[arm]] for arm in arms.tolist()}

    @cached_property
    def differences(self) -> Mapping[int, Floats]:
        """The focus's rewards less each other arm's: case by case, or else n-th by n-th."""
        ours, case = self.own.get(self.focus, np.zeros(0)), self.rows.case
        others = {arm: own for arm, own in self.own.items() if arm != self.focus}
        if case is None:
            return {arm: ours[: len(own)] - own[: len(ours)] for arm, own in others.items()}
        on_case = np.full(case.max(initial=0) + 1, np.nan)
        on_case[case[self.places[self.focus]]] = ours
        gaps = {arm: on_case[case[self.places[arm]]] - own for arm, own in others.items()}
        return {arm: gap[~np.isnan(gap)] for arm, gap in gaps.items()}

    @property
    def everyone(self) -> list[int]:
        """All arms."""
        return list(range(len(self.rows.labels)))

    def name(self, arm: int) -> str:
        """Write an arm for a message."""
        return name(self.rows.labels[arm])


def findings_of(violations: Iterable[Violation], labels: Sequence[Any]) -> list[Finding]:
    """Give one finding of each kind, in the words of its first violation."""
    kinds: dict[str, list[Violation]] = {}
    for violation in violations:
        kinds.setdefault(violation.kind, []).append(violation)
    findings = []
    for kind, (first, *rest) in kinds.items():
        named = dict.fromkeys([*[first.rival] * (first.rival is not None), *first.arms])
        more = dict.fromkeys(
            arm for violation in rest for arm in violation.arms if arm not in named
        )
        message = f"{first.message[0].upper()}{first.message[1:]}."
        if more:
            message += f" The like holds for {names([labels[arm] for arm in more])}."
        findings.append(Finding(kind, [labels[arm] for arm in (*named, *more)], message))  # type: ignore[index]
    return findings
