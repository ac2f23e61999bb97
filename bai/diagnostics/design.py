"""Checks on how a table was gathered: its labels, its cases, its totals and its split."""

import math
import unicodedata
from collections.abc import Iterator

import numpy as np
from scipy import special

from bai.diagnostics.dataset import Dataset, Violation
from bai.diagnostics.statistics import log_odds_of_totals
from bai.display import show
from bai.tables.aggregates import distinct, merged
from bai.tables.dates import ranks
from bai.tables.observations import Codes, Mask, Observations, added, earlier_rows, sums_by
from bai.tables.stray_rows import ENOUGH
from bai.tables.totals import resolution

_IF_TOTALS = "If they are running totals, give batch= and cumulative=True"


def spelling(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice two labels that differ only as typing does."""
    labels, seen = dataset.rows.labels, dict[str, int]()
    for arm, label in enumerate(labels):
        text = unicodedata.normalize("NFKC", str(label)).casefold().strip(" .\0")
        if (first := seen.setdefault(text, arm)) != arm:
            both = f"{show(labels[first])} and {show(label)}"
            yield Violation([first, arm], f"{both} count as two arms, though they may be one", None)


def constant_column(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice a column that leads with one value throughout, as a budget or a temperature would."""
    own = dataset.own[dataset.focus]
    if len(own) >= ENOUGH and not np.ptp(own) and own[0] not in (0, 1):
        yield Violation(
            [dataset.focus],
            f"{dataset.name(dataset.focus)} is {own[0]:g} in every row, so that column may be a "
            "setting, and no arm. Leave it out, or list the arms in arms=",
        )


def missing_scores(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice an arm that lacks cases of one kind, as a model does that times out on hard ones.

    The cases are judged by the scores of the best of the arms that met the most.
    """
    rows, count = dataset.rows, dataset.data.count
    case = rows.row if rows.case is None else rows.case
    assert case is not None
    if len(case) == len(count) * (case.max(initial=0) + 1):
        return
    judge = int(np.where(count >= 0.9 * count.max(), dataset.effects, -np.inf).argmax())
    scores = dataset.sign * rows.mean[rows.arm == judge]
    on_case = np.full(case.max() + 1, np.nan)
    on_case[case[rows.arm == judge]] = scores
    both = ~np.isnan(on_case[case])
    arms, theirs = rows.arm[both], on_case[case[both]]
    shared = np.bincount(arms, minlength=len(count))
    lacks, lead = len(scores) - shared, sums_by(arms, dataset.sign * rows.mean[both] - theirs)
    # How much better the judge did on the arm's cases than on a random draw, by Bernstein's bound.
    excess = sums_by(arms, theirs - scores.mean(), len(count))
    noise = scores.var() * shared * lacks / len(scores) + np.ptp(scores) * abs(excess) / 3
    unlike = (lacks > 0) & (excess**2 > 2 * noise * math.log(2 * len(count) / level))
    for arm in np.flatnonzero(unlike & (noise > 0)).tolist():
        hard, us, them = excess[arm] > 0, dataset.name(arm), dataset.name(judge)
        rest = scores.mean() + excess[arm] / np.array([-lacks[arm], shared[arm]])
        said = (
            f"{us} lacks {lacks[arm]:,} of the {len(scores):,} cases of {them}, which does "
            f"{'worse' if hard else 'better'} on just those "
            "({:.3g} against {:.3g}). ".format(*dataset.sign * rest)
        )
        has_no_others = count[arm] - shared[arm] < lacks[arm] / 10  # it did not meet other cases
        if rows.case is None or (hard and lead[arm] > 0 and has_no_others):
            ahead = f"{us} is {'ahead' if lead[arm] > 0 else 'behind'} on the other {shared[arm]:,}"
            advice = "If a missing score is a failure, fill it in; if the rows are cases, pair them"
            yield Violation(
                [arm], f"{said}{ahead}, but that covers only those. {advice}", rival=judge
            )
        else:
            covers = f"Their comparison covers only the other {shared[arm]:,}"
            yield Violation([arm], said + covers, None, rival=judge)


def uneven_blanks(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice a leader with more blanks than chance gives it, who trails if they are failures."""
    rows, data, leader = dataset.rows, dataset.data, dataset.focus
    blanks = np.bincount(rows.blanks, minlength=len(rows.labels))
    scores, worst = dataset.sign * data.mean, (dataset.sign * rows.mean).min()
    filled = (np.nan_to_num(scores) * data.count + worst * blanks) / (data.count + blanks).clip(1)
    other = int(np.where(data.count > 0, filled, -np.inf).argmax())
    excess, both = blanks[leader] - blanks[other], blanks[leader] + blanks[other]
    if excess > 0 and excess**2 > -2 * both * math.log(level):
        yield Violation(
            [leader],
            f"{dataset.name(leader)} has {blanks[leader]:,} blanks, and the verdict takes them to "
            f"be like its other rewards. If they were failures, {dataset.name(other)} would be "
            "ahead: then fill them in",
            1,
            rival=other,
        )


def rounded_means(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice a gap that is no more than the last digit of the means."""
    step = resolution(dataset.rows, dataset.rows.count)
    gaps = abs(dataset.data.mean - dataset.data.mean[dataset.focus])
    for arm in np.flatnonzero((gaps > 0) & (gaps <= 1.001 * step)).tolist():
        both = f"{dataset.name(dataset.focus)} and {dataset.name(arm)}"
        said = f"the means of {both} are taken as exact. If they were rounded to {step:g}"
        yield Violation([arm], f"{said}, that could be their whole gap", 1, rival=dataset.focus)


def undeclared_totals(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice rows that grow, and whose means change far too little for them to be apart."""
    rows = dataset.rows
    earlier = earlier_rows(rows.arm, ranks(rows.count) if rows.batch is None else rows.batch)
    new, later = added(rows.count, earlier), earlier >= 0
    if not later.any() or (new < 0).any():
        return
    grew = later & (new > 0) & (rows.squares > 0)
    if rows.shape == "counts":
        odds = log_odds_of_totals((rows.count * rows.mean).round(), rows.count, earlier)[new > 0]
    else:  # the same, for normal sums
        surprise = ((rows.count - new) * added(rows.mean, earlier))[grew] ** 2 / rows.squares[grew]
        growth = rows.count[grew] / new[grew]
        odds = (np.log(growth) - surprise * growth) / 2
    if odds.sum() > -math.log(level):
        yield Violation(
            dataset.everyone, f"each row seems to include the one before it. {_IF_TOTALS}"
        )
    elif rows.batch is not None and (odds.sum() > math.log(100) or _climb(rows, earlier)):
        said = "every arm's counts only grow from row to row"
        yield Violation(dataset.everyone, f"{said}. {_IF_TOTALS}", None)


def _climb(rows: Observations, earlier: Codes) -> bool:
    """Say whether every arm's counts climb about as running totals do."""
    lines = np.bincount(rows.arm)
    first, last = sums_by(rows.arm, rows.count * (earlier < 0)), np.zeros(len(lines))
    np.maximum.at(last, rows.arm, rows.count)
    falls = rows.shape == "counts" and (added(rows.count * rows.mean, earlier) < -0.5).any()
    steep = (last >= np.maximum(lines / 3, 2) * first)[lines >= 3]
    flat = added(rows.count, earlier) < 0.1 * first[rows.arm]  # as when one step up was all
    return bool(len(steep) and steep.all() and flat.mean() < 0.25 and not falls)


def doubled_rows(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Notice a batch of some size, or an arm with several rows, whose every row is there twice."""
    rows = dataset.rows
    if len(rows.arm) == len(dataset.data.cells.arm):
        return
    batch = np.zeros(len(rows.arm)) if rows.batch is None else rows.batch
    table = np.column_stack([batch, rows.arm, rows.count, rows.mean, rows.squares])
    unique, copies = np.unique(table, axis=0, return_counts=True)
    (batch, arm), size = unique.T[:2].astype(int), unique[:, 2] * (unique[:, 4] > 0)

    def doubled(group: Codes) -> Mask:
        return ((sums_by(group, copies == 1) == 0) & (sums_by(group, size) >= 1000))[group]

    twice = doubled(batch) & (rows.batch is not None) | doubled(arm) & (np.bincount(arm) > 2)[arm]
    for code in np.unique(arm[twice]).tolist():
        said = f"rows of {dataset.name(code)} are there twice, a whole batch or all"
        yield Violation([code], f"{said}. Drop the copies", float(copies.max()))


def unlike_rows(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Test, by chi-square, whether an arm's rows, which are about to be pooled, have one mean."""
    rows, data, size = dataset.rows, dataset.data, len(dataset.rows.labels)
    variance = np.where(data.variance > 0, data.variance, np.inf)
    full = rows.count * data.variance[rows.arm] >= 5 if rows.shape == "counts" else rows.count >= 30
    scatter = (rows.count * (rows.mean - data.mean[rows.arm]) ** 2)[full]
    statistic = sums_by(rows.arm[full], scatter, size) / variance
    lines = np.bincount(rows.arm[full], minlength=size)
    unlike = (lines > 1) & (special.chdtrc(lines, statistic) < level / size)
    for arm in np.flatnonzero(unlike).tolist():
        yield Violation(
            [arm],
            f"the rows of {dataset.name(arm)} differ by more than chance explains, so pooling them "
            "may mislead. Name the column of their days or segments with batch=",
            statistic[arm],  # the mean is taken to be as uncertain as the rows are unlike
        )


def changed_split(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Say which running totals were left out, since their split had changed."""
    data, focus, rows = dataset.data, dataset.focus, dataset.rows
    strata, last = data.strata(focus), np.zeros(len(rows.labels), np.int64)
    np.maximum.at(last, data.cells.arm, data.cells.group)
    judged = np.full(len(last), -1)
    judged[strata.arm], judged[focus] = strata.period, last[focus]
    for arm in np.flatnonzero((judged < np.minimum(last, last[focus])) & (data.count > 0)).tolist():
        both = f"{dataset.name(focus)} and {dataset.name(arm)}"
        said = f"the running totals of {both} begin apart, and are not compared"
        if judged[arm] >= 0:
            when = rows.batches[judged[arm]]
            when = str(when).removesuffix(" 00:00:00")
            said = f"the split between {both} changed after {when}, so later totals are left out"
            said += (
                f", and {(strata.n + strata.m)[strata.arm == arm].sum():,.0f} pulls are compared"
            )
        advice = "If an outcome never changes once it is counted, settled=True uses them all"
        yield Violation([arm], f"{said}. {advice}", None, rival=focus)


def sample_ratio_mismatch(dataset: Dataset, level: float) -> Iterator[Violation]:
    """Test the counts against the intended split: each arm's in all, and batch by batch."""
    rows, shares, size = dataset.rows, dataset.split, len(dataset.rows.labels)
    assert shares is not None
    count, begins = rows.count, rows.begins
    group = np.zeros(len(count), np.int64) if rows.batch is None else rows.batch
    if rows.cumulative:
        earlier = earlier_rows(rows.arm, group)
        count, begins = added(count, earlier), np.where(earlier < 0, group, group[earlier] + 1)
    if begins is not None:
        group = distinct(group * len(rows.batches) + begins)[1]
    arm, group, count, _, _ = merged(rows.arm, group, count, 0 * count, 0 * count)
    share = shares[arm] / sums_by(group, shares[arm])[group]
    expected = share * sums_by(group, count)[group]
    excess = sums_by(arm, count - expected, size)
    variance = sums_by(arm, expected * (1 - share), size)
    z = np.maximum(abs(excess) - 1, 0) / np.sqrt(variance + 1e-300)
    full = (sums_by(group, expected < 10) == 0)[group]
    scatter = ((count - expected) ** 2 / expected)[full]
    freedom = full.sum() - len(np.unique(group[full]))
    worst = int(z.argmax())
    if 2 * size * special.ndtr(-z[worst]) < level:
        found, due = count[arm == worst].sum(), expected[arm == worst].sum()
        said = f"{dataset.name(worst)} has {found:,.0f} pulls where {due:,.0f} were due"
    elif freedom > 1 and special.chdtrc(freedom, scatter.sum()) < level:
        said = "the arms' shares differ from batch to batch by more than chance explains"
    else:
        return
    yield Violation(
        dataset.everyone,
        f"the counts refute the split: {said} (a sample ratio mismatch). Find out how pulls were "
        "lost or assigned before you trust any gap",
    )
