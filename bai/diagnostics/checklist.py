"""The list of checks. Together they cost under 1% of honest tables and studies a decision."""

import dataclasses
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from bai.diagnostics import batches, design, laws, order
from bai.diagnostics.dataset import Dataset, Violation

Condition = Callable[[Dataset], object]


class Check(NamedTuple):
    """A test, the false alarms that it is allowed over all arms, and when it applies."""

    kind: str
    test: Callable[[Dataset, float], Iterator[Violation]]
    level: float
    applies: Condition


def _in_order(s: Dataset) -> bool:
    """Whether the rows are single rewards whose order nothing accounts for."""
    return s.rows.shape == "rewards" and s.rows.case is None


def _pooled(s: Dataset) -> bool:
    return _in_order(s) and s.rows.batch is None


def _summed(s: Dataset) -> bool:
    """Whether each row stands for many rewards, none of which is in another row."""
    return s.rows.shape in ("counts", "summaries") and not s.rows.cumulative


def _as_given(s: Dataset) -> bool:
    """Whether such rows are the table's own, and no differences of running totals."""
    return _summed(s) and s.rows.begins is None


def _given_means(s: Dataset) -> bool:
    return s.rows.shape == "summaries" and _as_given(s)


def _paired_rows(s: Dataset) -> bool:
    """Whether rows stand for the cases. Named cases are believed to be independent."""
    return s.rows.case is not None and not len(s.rows.cases) and not s.run


def _shared(s: Dataset) -> bool:
    """Whether the table says which cases each arm met. A study chooses them itself."""
    return not s.run and (
        s.rows.case is not None or (s.rows.row is not None and len(s.rows.blanks) > 0)
    )


def _with_blanks(s: Dataset) -> bool:
    """Whether some scores are blank: on cases, or above the end of their column."""
    rows = s.rows
    if not len(rows.blanks) or rows.case is not None or rows.row is None:
        return len(rows.blanks) > 0
    own = rows.row[rows.arm == s.focus]
    return bool(len(own) <= own.max(initial=-1))


def _batched(s: Dataset) -> bool:
    """Whether there are several batches, none of whose means is blurred by rounding."""
    return len(s.rows.batches) > 1 and not s.rows.cumulative and not s.rows.resolution


def _guessed_columns(s: Dataset) -> bool:
    """Whether every column was taken for an arm, and no range says what a reward can be."""
    return s.rows.arms_guessed == "columns" and not s.rows.bounds


def _needs_independent_arms(s: Dataset) -> bool:
    return _in_order(s) and not (s.run and s.run.guarantee.paired)


CHECKS = (
    Check("spelling", design.spelling, 0, lambda s: s.rows.arms_guessed == "cells"),
    Check("constant", design.constant_column, 0, _guessed_columns),
    Check("split", design.sample_ratio_mismatch, 5e-4, lambda s: s.split is not None),
    Check("sorted", order.sorted_rewards, 1e-12, lambda s: s.run and _in_order(s)),
    Check("repeats", order.repeated_stretch, 1e-7, _in_order),
    Check("totals", order.repeated_counts, 5e-3, _pooled),
    Check("totals", design.undeclared_totals, 1e-4, _as_given),
    Check("totals", batches.overlap, 2e-3, lambda s: _as_given(s) and s.rows.timed),
    Check("repeats", design.doubled_rows, 0, _summed),
    Check("drift", design.unlike_rows, 1e-4, lambda s: _summed(s) and s.rows.batch is None),
    Check("drift", order.drift, 1e-3, lambda s: s.run or _pooled(s)),
    Check("apart", order.rounds_apart, 1e-6, lambda s: s.conditions.common_drift and _in_order(s)),
    Check("dependence", order.dependence, 2e-3, lambda s: _in_order(s) or _paired_rows(s)),
    Check("dependence", order.cycles, 1e-4, lambda s: _pooled(s) or _paired_rows(s)),
    Check("opposed", order.opposed_arms, 5e-4, _needs_independent_arms),
    Check("missing", design.missing_scores, 1e-3, _shared),
    Check("missing", design.uneven_blanks, 1e-3, _with_blanks),
    Check("rounding", design.rounded_means, 0, _given_means),
    Check("reversal", batches.reversals, 1e-3, _batched),
    Check("ramp", design.changed_split, 0, lambda s: s.rows.cumulative),
    Check("range", laws.guessed_range, 0, lambda s: s.rows.bounds_guessed and not s.run),
    Check("deviation", laws.wider_than_sd, 1e-3, lambda s: s.conditions.sd),
    Check("normality", laws.not_normal, 0, lambda s: s.conditions.normal),
    Check("skew", laws.skewed, 1e-3, lambda s: s.conditions.symmetric),
    Check("moment", laws.beyond_moment, 1e-3, lambda s: s.conditions.moment),
    Check("contradiction", laws.contradiction, 3e-3, lambda s: s.run),
    Check("sliver", laws.sliver, 0, lambda s: s.run and not s.rows.bounds_guessed),
)
KINDS = frozenset(check.kind for check in CHECKS)


def diagnose(dataset: Dataset, kinds: Collection[str] = KINDS) -> list[Violation]:
    """Make the checks of these kinds that apply."""
    return [
        dataclasses.replace(violation, kind=violation.kind or check.kind)
        for check in CHECKS
        if check.kind in kinds and len(dataset.rows.arm) and check.applies(dataset)
        for violation in check.test(dataset, check.level)
    ]
