"""`assess`."""

import dataclasses
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Literal

import numpy as np

from bai import checks
from bai.diagnostics.dataset import Violation
from bai.display import listing, name, show
from bai.evidence.analysis import analyse
from bai.evidence.comparing import Question
from bai.evidence.evidence import Evidence
from bai.evidence.report import Report
from bai.tables.experiments import open_experiment, read_experiment
from bai.tables.observations import Floats, Observations
from bai.tables.reader import Declared
from bai.tables.sheet import Sheet

_WARNED = ("spelling", "totals")  # findings that a program should hear of without asking


def assess(
    data: Any,
    *,
    delta: float = 0.05,
    minimize: bool = False,
    bounds: tuple[float, float] | None = None,
    horizon: int | None = None,
    final: bool = False,
    control: Hashable = None,
    split: Literal["even"] | Mapping[Any, float] | None = None,
    paired: bool = False,
    cumulative: bool = False,
    settled: bool = False,
    arms: Iterable[Hashable] | None = None,
    arm: Hashable = None,
    reward: Hashable = None,
    successes: Hashable = None,
    trials: Hashable = None,
    count: Hashable = None,
    mean: Hashable = None,
    variance: Hashable = None,
    std: Hashable = None,
    sum: Hashable = None,
    sum_squares: Hashable = None,
    batch: Hashable = None,
    case: Hashable = None,
    header: bool | None = None,
) -> Evidence:
    """Say what the data show: who leads, who may still be best, and what stopping now can cost.

    It needs no policy and uses every reward. Its risk holds however often you look at a growing
    table, if the arms were listed beforehand. A column that has its keyword's name, such as `arm`
    or `batch`, need not be named.

    Parameters
    ----------
    data : DataFrame, Series, mapping or path
        A table with a column of arms, beside rewards, counts or summaries. Or a table with a
        column for each arm, in which a blank is a pull that was not made; a mapping from arms to
        rewards; or a Series of rewards, indexed by arm. A frame may be of pandas, polars or
        pyarrow. A file may be CSV, compressed or not, Parquet, JSON, JSON Lines or Excel.
    delta : float
        The risk that the best arm is ever excluded, or the regret ever understated.
    minimize : bool
        Whether the best arm is the one with the lowest mean.
    bounds : (low, high), optional
        The range that any reward must lie in, known beforehand. With it, and for counts or rewards
        of 0 and 1, the guarantee is a theorem. Otherwise it is approximate.
    horizon : int, optional
        The number of batches planned, fixed beforehand; `plan` gives one. Nearly all the risk is
        spent by then, so decisions come sooner, by the normal law. You may look after every batch,
        also past the horizon. An arm that was excluded stays so, unless a later finding shows that
        the exclusion rested on a false assumption, or the earlier batches change.
    final : bool
        Whether the table is finished, and this is the only look.
    control : label, optional
        An arm that every other is also compared with, in `Evidence.lift`.
    split : "even", or mapping from arms to shares, optional
        How the pulls were meant to be shared among the arms present in each batch. If the counts
        refute it, there is no guarantee.
    paired : bool
        Whether each row of a table with a column for each arm is one case. The folds of one
        data set are not independent cases, and nothing in a table shows that.
    cumulative : bool
        Whether the counts or summaries are running totals over the batches. Earlier users may go
        on buying, so each pair is judged, approximately, on the latest totals up to which its split
        was steady.
    settled : bool
        With `cumulative`: whether an outcome never changes once it is counted. Then each batch is
        the difference of two totals, and the split may change.
    arms : labels, optional
        The arms: the columns to take, or the rows to take by their column of arms. List there any
        arm that will join later.
    arm : column name, optional
        Which arm each row belongs to.
    reward : column name, optional
        What one pull paid.
    successes, trials : column name, optional
        How many pulls paid 1, such as orders, and how many there were, such as visitors.
    count : column name, optional
        How many rewards a row sums up. Beside `reward`, how often that reward occurred.
    mean : column name, optional
        The mean of those rewards.
    variance, std : column name, optional
        Their variance or their standard deviation, with n - 1 as the divisor.
    sum, sum_squares : column name, optional
        Their sum and the sum of their squares, in place of the last two.
    batch : column name, optional
        Periods in which the arms ran side by side at one split, such as days. Arms are compared
        within them. Look only when a batch is complete.
    case : column name, optional
        Circumstances that the arms share, such as questions or seeds. Arms are compared within
        them. The repeats of a case are averaged and count once, also if each case has
        only one arm, as a visitor has.
    header : bool, optional
        Whether a file's first line names the arms, if it holds only numbers.

    Returns
    -------
    Evidence

    Examples
    --------
    >>> import pandas as pd
    >>> days = pd.DataFrame({
    ...     "date": ["Fri", "Fri", "Sat", "Sat"], "page": ["old", "new", "old", "new"],
    ...     "orders": [594, 44, 150, 230], "visits": [19_800, 1_000, 10_000, 10_000],
    ... })
    >>> bai.assess(days, arm="page", successes="orders", trials="visits", batch="date").best
    'new'
    """
    delta, minimize = checks.risk("delta", delta), checks.flag("minimize", minimize)
    horizon = None if horizon is None else checks.whole("horizon", horizon)
    if checks.flag("final", final) and horizon is not None:
        raise ValueError("give horizon= for a look after each batch, or final=True for only one")
    if checks.flag("settled", settled) and not cumulative:
        raise ValueError("settled=True speaks of running totals, and needs cumulative=True")
    columns = {
        "arm": arm, "reward": reward, "successes": successes, "trials": trials, "count": count,
        "mean": mean, "variance": variance, "std": std, "sum": sum, "sum_squares": sum_squares,
        "batch": batch, "case": case,
    }  # fmt: skip
    declared = Declared(
        {role: column for role, column in columns.items() if column is not None},
        None if arms is None else _listed(arms),
        None if bounds is None else checks.bounds("bounds", bounds),
        checks.flag("paired", paired),
        checks.flag("cumulative", cumulative),
        bool(settled),
        None if header is None else checks.flag("header", header),
    )
    sheet = open_experiment(data, declared)
    rows = read_experiment(sheet, declared)
    if horizon is not None and not rows.timed:
        found = (
            f"{listing(map(show, rows.batches), 3)} have none" if rows.batches else "there are none"
        )
        raise ValueError(
            f"horizon needs batches with an order in time, such as dates or numbers, but {found}. "
            "Name their column with batch=; or, for one look at a finished table, give final=True"
        )
    base = None if control is None else _arm("control", control, rows)
    question = Question(delta, minimize, horizon, final, base, _shares(split, rows))
    report = analyse(rows, question)
    if pooled := list(_resting_on_pooling(report, rows, sheet, declared)):
        report = analyse(rows, question, known=pooled)
    for finding in report.findings:
        if finding.kind in _WARNED:
            checks.warn(finding.message)
    return Evidence(report)


def _resting_on_pooling(
    report: Report, rows: Observations, sheet: Sheet, declared: Declared
) -> Iterator[Violation]:
    """Find the arms that are ruled out only while an `uneven` column is ignored."""
    ruled_out = set(report.arms) - set(report.contenders)
    for role, column in rows.uneven if ruled_out else ():
        named = dataclasses.replace(declared, columns={**declared.columns, role: column})
        try:
            within = analyse(read_experiment(sheet, named), report.question)
            met = within.table["gap"].iloc[1:].notna().any()
        except ValueError:  # it has blanks, say
            met = False
        # With no comparison within the column, nothing refutes pooling, and only the theorem goes.
        effect = math.inf if met else 1
        for arm in filter(ruled_out.__contains__, within.contenders if met else report.arms):
            said = (
                f"ruling out {name(arm)} rests on pooling the rows, but the arms' shares differ "
                f"between the values of {show(column)}. Give {role}={show(column)}; or leave that "
                "column out, if it has no bearing on the rewards"
            )
            yield Violation([rows.labels.index(arm)], said, effect, kind="pooled")


def _listed(arms: Any) -> list[Hashable]:
    if isinstance(arms, str | bytes) or not isinstance(arms, Iterable):
        raise TypeError(
            f"arms must be labels, such as ['a', 'b'], not {show(arms)}. For a column, use arm="
        )
    return list(dict.fromkeys(arms))


def _arm(keyword: str, label: Any, rows: Observations) -> int:
    """Find an arm. The labels of a file are text, so 0 finds '0'."""
    for wanted in (label, str(label)):
        if isinstance(wanted, Hashable) and wanted in rows.labels:
            return rows.labels.index(wanted)
    arms = listing(map(show, rows.labels), 20)
    raise ValueError(f"{keyword} names {show(label)}, which is no arm; the arms are {arms}")


def _shares(split: Any, rows: Observations) -> Floats | None:
    if not isinstance(split, Mapping):
        if split is not None and not (isinstance(split, str) and split == "even"):
            raise ValueError(f"split must be 'even', or map arms to shares, not {show(split)}")
        return None if split is None else np.ones(len(rows.labels))
    shares = np.zeros(len(rows.labels))
    for label, share in split.items():
        shares[_arm("split", label, rows)] = checks.real(f"split[{show(label)}]", share, above=0)
    if not shares.all():
        raise ValueError(f"split gives no share to {show(rows.labels[shares.argmin()])}")
    return shares
