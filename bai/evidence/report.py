"""A verdict in words and as a table. Both take their figures from the same rounding."""

import math
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bai.diagnostics.dataset import Finding
from bai.display import escape, html_table, listing, name, names
from bai.evidence.comparing import Question
from bai.policies.base import Guarantee

_MOST_SHOWN, _WIDTH = 12, 88


@dataclass(frozen=True)
class Report:
    """All that is said of a table. `arms` and the rows of `table` begin with the leader."""

    table: pd.DataFrame
    arms: list[Any]
    contenders: list[Any]
    has_leader: bool  # whether any contender has a reward
    regret: float
    more: float
    question: Question
    guarantee: Guarantee
    tied: list[Any]  # the leader and the arms as good as it, if there are any
    within: str | None
    read: str
    findings: list[Finding] = field(default_factory=list)
    rates: bool = False  # whether the means are rates, and so are written as percentages
    stage: str = ""  # of the plan, in words
    lift: pd.DataFrame | None = None
    control: Any = None
    certificate: str = ""  # a policy's own answer, which stands for all other sentences
    caveat: str = ""

    @property
    def ahead_alone(self) -> bool:
        """Whether the leader is ahead of every other contender."""
        return self.has_leader and not self.tied and len(self._level) < 2

    @cached_property
    def _level(self) -> list[Any]:
        """The contenders whose gap is 0 but for rounding."""
        table = self.table.head(len(self.contenders))
        level = (abs(table["gap"]) <= 1e-12 * abs(table["mean"]).max()).to_numpy()
        return [arm for arm, same in zip(self.contenders, level, strict=True) if same]

    @property
    def confidence(self) -> str:
        """How sure the report is."""
        roughly = "approximately " * (self.guarantee.kind == "approximate")
        return f"{roughly}{100 * (1 - self.question.delta):.10g}% confidence"

    def words(self) -> str:
        """Give the verdict, and then every finding."""
        found = [finding.message for finding in self.findings]
        if not self.has_leader:
            said = ["There are no rewards yet."]
        elif self.certificate:
            said = [self.certificate, *found]
        elif self.guarantee.kind == "none":
            ahead = f"{name(self.arms[0])} is ahead, which says nothing about the future"
            said = ["No arm can be ruled out.", *found, f"On these data {ahead}."]
        else:
            decision = self._winner() if len(self.contenders) == 1 else self._open()
            said = [*self._lifts(), *decision, self.caveat, self.stage, *found, *self._remarks()]
        return re.sub(r"(^|\. )arm ", r"\1Arm ", " ".join(filter(None, said)))

    def _lifts(self) -> list[str]:
        if self.lift is None:
            return []
        said = []
        for arm, (lift, low, high) in zip(self.lift.index[:4], self._lift_cells(), strict=False):
            ends = f"({low} to {high})" if low and high else "(no interval yet)"
            if bool(low) != bool(high):  # the control's mean may still be 0
                ends = f"(at least {low})" if low else f"(at most {high})"
            said.append(f"{name(arm)} {lift} {ends}" if lift else f"{name(arm)} unknown")
        said += [f"and {len(self.lift) - 4:,} more"] * (len(self.lift) > 4)
        level = f"{100 * (1 - self.question.delta):.10g}% intervals"
        return [f"Lift over {name(self.control)}, with {level}: {'; '.join(said)}."]

    def _winner(self) -> list[str]:
        said = [f"With {self.confidence}, {name(self.arms[0])} is the best."]
        row = self.table.iloc[1]
        if row["low"] > 0 and self.lift is None:
            ends = f"{self.gap(row['low'], math.floor)} to {self.gap(row['high'], math.ceil)}"
            said.append(
                f"It leads {name(self.arms[1])} by {self.amount(row['gap'])} (from {ends})."
            )
        return said

    def _open(self) -> list[str]:
        leader = name(self.arms[0])
        if self.table["gap"].iloc[1 : len(self.contenders)].isna().all():
            said = [f"{names(self.contenders, 'or')} may be the best."]
        elif self.ahead_alone:
            others = names(self.contenders[1:], "or")
            said = [f"{leader} is ahead, but {others} may still be the best."]
        else:
            level = self.tied or self._level
            said = [f"{names(level)} are {'as good as tied' if self.tied else 'level'}."]
            if others := [arm for arm in self.contenders if arm not in level]:  # type: ignore[assignment]
                if self.tied:
                    lows = self.table["low"][[arm in level for arm in self.arms]]
                    stake = self.amount(-lows.min(), math.ceil)
                    said[0] = f"{said[0][:-1]}, with at most {stake} at stake between them."
                said.append(f"{names(others, 'or')} may also be the best.")
        if math.isfinite(self.regret):
            choice = "the leader" if len(leader) > 20 and self.ahead_alone else leader
            most = self.amount(self.regret, math.ceil)
            said.append(f"With {self.confidence}, choosing {choice} now loses at most {most}.")
        if self.more == math.inf:
            said.append("If the gaps stay as they are, no number of pulls will settle it.")
        elif self.more > 0:
            more = round(self.more, 1 - math.floor(math.log10(self.more)))
            said.append(
                f"If the gaps stay as they are, roughly {more:,.0f} more pulls will settle it."
            )
        return said

    def _remarks(self) -> list[str]:
        """Explain whatever in the table seems to say otherwise than the sentences."""
        table, said, shown = self.table, [], self.table.head(_MOST_SHOWN)
        if len(unmet := table.index[table["gap"].isna()]):
            said.append(f"Nothing compares {names(list(unmet), 'or')} with the leader.")
        if self.lift is not None:
            said += self._wider_lifts(self.lift)
        elif len(beaten := shown.index[~shown["contender"] & (shown["low"] <= 0)]):
            by = "other arms than the leader"
            if self.question.horizon:
                by = "another arm, or an earlier look,"
            said.append(f"It takes {by} to rule out {names(list(beaten))}.")
        plain = (shown["mean"].iloc[0] - shown["mean"]) * (-1 if self.question.minimize else 1)
        apart = abs(plain - shown["gap"]) > (shown["high"] - shown["low"]) / 4
        if self.within and (apart | (plain * shown["gap"] < 0)).any():
            groups = "batches" if self.within == "batch" else "cases"
            said.append(
                f"The plain means mislead, since the arms met the {groups} unevenly. The "
                f"{'gaps' if self.lift is None else 'lifts'} compare like with like."
            )
        return said

    def _wider_lifts(self, lift: pd.DataFrame) -> list[str]:
        worse, better = lift["high"] < 0, lift["low"] > 0
        worse, better = (better, worse) if self.question.minimize else (worse, better)
        if self.control in self.contenders:
            unexplained = self.contenders == [self.control] and not worse.all()
        else:
            unexplained = not better.any()
        said = "A lift's interval can still hold 0: it guards both sides, and ruling out needs one"
        said += ", at any of the looks so far." if self.question.horizon else "."
        return [said] * bool(unexplained)

    @cached_property
    def _digits(self) -> int:
        """The decimals that show the nearest gap, and the narrowest interval."""
        gap, low, high = self.table[["gap", "low", "high"]].to_numpy()[:_MOST_SHOWN].T
        widths, gaps = (high - low) / 2, abs(gap)
        width = widths[widths > 0].min(initial=np.inf)
        nearest = gaps[gaps > 0].min(initial=np.inf)
        finest = min(width, max(nearest, width / 10)) if width < np.inf else nearest
        return _decimals(finest * (100 if self.rates else 1))

    @cached_property
    def _mean_digits(self) -> int:
        """The same, or a few more if the smallest mean needs them for two digits of its own."""
        means = abs(self.table["mean"].to_numpy()[:_MOST_SHOWN]) * (100 if self.rates else 1)
        needed = _decimals(means[means > 0].min(initial=10))
        return min(max(needed, self._digits), self._digits + 3)

    def gap(self, value: float, rounding: Callable[[float], int] = round) -> str:
        """Write a gap; that between rates, in percentage points."""
        return _number(value * (100 if self.rates else 1), self._digits, rounding)

    def amount(self, value: float, rounding: Callable[[float], int] = round) -> str:
        """Write a gap with its unit."""
        return f"{self.gap(value, rounding)} {'percentage points' if self.rates else 'per pull'}"

    def _mean(self, value: float) -> str:
        text = _number(value * (100 if self.rates else 1), self._mean_digits)
        return f"{text}%" if text and self.rates else text

    def means(self) -> str:
        """List the arms' plain means, the best first."""
        means = (
            self.table["mean"].dropna().sort_values(ascending=self.question.minimize, kind="stable")
        )
        return listing(f"{self._mean(mean)} for {name(arm)}" for arm, mean in means.items())

    def _lift_cells(self) -> list[list[str]]:
        assert self.lift is not None
        lifts = 100 * self.lift[["lift", "low", "high"]].to_numpy()[:_MOST_SHOWN]
        lifts[np.isinf(lifts)] = np.nan  # the control's mean may be 0
        widths = (lifts[:, 2] - lifts[:, 1])[np.isfinite(lifts).all(axis=1)]
        digits = max(1, _decimals(widths[widths > 0].min(initial=10)))
        roundings: list[Any] = [round, math.floor, math.ceil]
        cells = [
            [_number(x, digits, how, "+") for x, how in zip(row, roundings, strict=True)]
            for row in lifts
        ]
        return [[cell and f"{cell}%" for cell in row] for row in cells]

    def _rows(self) -> list[list[str]]:
        gap = "trails by" + " (points)" * self.rates if self.lift is None else "lift"
        rows = [["arm", "pulls", "mean", "may be best", gap, "from", "to"]]
        lifts = iter(self._lift_cells() if self.lift is not None else ())
        for place, row in enumerate(self.table.head(_MOST_SHOWN).itertuples()):
            if self.lift is not None:
                cells = ["control", "", ""] if self.arms[place] is self.control else next(lifts)
            else:
                ends = self.gap(row.low, math.floor), self.gap(row.high, math.ceil)
                cells = [self.gap(row.gap), *ends] if place else ["", "", ""]
            label = "".join(c if c.isprintable() else " " for c in str(self.arms[place]))
            label = label if len(label) <= 40 else f"{label[:39]}…"
            kept = "yes" if row.contender else "no"
            rows.append([label, f"{row.pulls:,}", self._mean(row.mean), kept, *cells])
        if (rest := len(self.table) - _MOST_SHOWN) > 0:
            rows.append([f"and {rest:,} more", *[""] * 6])
        return [row[:5] for row in rows] if self.certificate else rows

    @property
    def footer(self) -> str:
        """What was read, and what was assumed."""
        assumed = self.guarantee.assumptions
        return f"{self.read} Assumes {assumed}." if assumed else self.read

    def text(self) -> str:
        """Write the report for a terminal."""
        rows = self._rows()
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = [
            "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
            for label, *cells in rows
        ]
        words, footer = (textwrap.fill(part, _WIDTH) for part in (self.words(), self.footer))
        return "\n".join([words, "", *lines, "", footer])

    def html(self) -> str:
        """Write the report for a notebook."""
        header, *rows = self._rows()
        footer = f"<p><small>{escape(self.footer)}</small></p>"
        return f"<p>{escape(self.words())}</p>\n{html_table(rows, header)}\n{footer}"


def _decimals(size: float) -> int:
    """Count the decimals that give two digits of a number of this size."""
    return min(15, max(0, 1 - math.floor(math.log10(size)))) if size < np.inf else 3


def _number(
    value: float, digits: int, rounding: Callable[[float], int] = round, sign: str = ""
) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else f"{value:{sign}}"
    return f"{rounding(round(value * 10**digits, 6)) / 10**digits:{sign},.{digits}f}"
