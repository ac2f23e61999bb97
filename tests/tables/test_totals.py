"""Running totals: outcomes that ripen, splits that change, and means that are rounded."""

import numpy as np
import pandas as pd
import pytest

import bai
from tests.evidence.test_assess import days

BUYERS = {"successes": "buyers", "trials": "count"}


def dashboard(seed, shares=0.5, lift=1.0):
    """Orders per user so far. Users go on buying, and after day 15 hardly anyone joins."""
    rng, rows, time = np.random.default_rng(seed), [], np.arange(30)
    traffic = np.where(time < 15, 2000 / (1 + time / 3), 20)
    for arm, share, factor in (("old", 1 - shares, 1), ("new", shares, lift)):
        joined = np.repeat(time, rng.poisson(traffic * share))
        keenness, orders = factor * rng.gamma(0.5, 0.2, len(joined)), np.zeros(len(joined))
        for day in time:
            orders += rng.poisson(keenness * (joined <= day))
            seen = orders[joined <= day]
            rows.append((arm, day, len(seen), seen.mean(), seen.var(ddof=1), (seen > 0).sum()))
    return pd.DataFrame(rows, columns=["arm", "batch", "count", "mean", "variance", "buyers"])


def running(table):
    return table.assign(**table.groupby("arm")[["successes", "trials"]].cumsum())


@pytest.mark.parametrize("options", [{}, BUYERS], ids=["orders", "buyers"])
def test_totals_that_ripen_are_judged_on_their_last_rows(options):
    for seed, lift, best in ((0, 1, None), (1, 1, None), (2, 1.4, "new")):
        table = dashboard(seed, lift=lift)
        last = bai.assess(table[table.batch == 29].drop(columns="batch"), **options)
        for shown in (table, table[(table.batch < 15) | (table.batch == 29)]):
            evidence = bai.assess(shown, cumulative=True, **options)
            pd.testing.assert_frame_equal(evidence.table, last.table)
            assert (evidence.best, evidence.guarantee.kind) == (best, "approximate")
            assert evidence.findings == []


def test_what_follows_a_change_of_split_is_left_out_and_said():
    for seed in range(5):
        table = dashboard(seed, np.where(np.arange(30) < 7, 0.1, 0.5))
        evidence = bai.assess(table, cumulative=True)
        week = bai.assess(table[table.batch == 6].drop(columns="batch"))
        assert evidence.best is None and evidence.regret == week.regret
        assert "changed after 6" in evidence.findings[0].message


def test_a_share_that_creeps_is_no_steady_split():
    share = 0.35 + 0.01 * np.arange(30)
    trials = np.outer(share, [1, -1]) * 4000 + [0, 4000]
    for seed in range(10):
        rates = np.linspace(0.05, 0.3, 30)[:, None]
        table = running(days(np.random.default_rng(seed), rates, trials.astype(int)))
        evidence = bai.assess(table, cumulative=True)
        assert evidence.best is None and evidence.findings[0].kind == "ramp"
        assert bai.assess(table, cumulative=True, settled=True).guarantee.kind == "instance"


def rolling(seed, rates):
    table = days(np.random.default_rng(seed), np.tile(rates, (34, 1)), 2500)
    sums = table.groupby("arm")[["successes", "trials"]].transform(lambda x: x.rolling(7).sum())
    return table.assign(**sums).dropna()


@pytest.mark.filterwarnings("ignore:The gap between")
def test_rolling_sums_do_not_count_each_visitor_seven_times():
    found = [bai.assess(rolling(seed, [0.03, 0.03]), final=True) for seed in range(40)]
    assert sum(evidence.best is not None for evidence in found) <= 4  # a tenth, as for plain days
    with pytest.warns(UserWarning, match="rolling sums count each pull about [5-9] times"):
        clear = bai.assess(rolling(0, [0.03, 0.045]), final=True)
    assert (clear.best, clear.findings[0].kind) == (1, "totals")


def test_a_gap_that_grows_or_never_moves_is_no_rolling_sum():
    growing = np.linspace([0.03, 0.033], [0.03, 0.05], 28)
    assert bai.assess(days(np.random.default_rng(0), growing, 20_000)).findings == []
    table = days(np.random.default_rng(0), growing, 5000)
    for successes in ([150, 180] * 28, [150, 180] * 14 + [300, 360] * 14):
        assert bai.assess(table.assign(successes=successes)).findings == []


def test_an_arm_that_leaves_or_joins_costs_the_others_nothing():
    table = running(days(np.random.default_rng(0), np.tile([0.1, 0.11, 0.05], (20, 1)), 3000))
    assert bai.assess(table[(table.arm < 2) | (table.batch < 3)], cumulative=True).best == 1
    late = bai.assess(table[(table.arm < 2) | (table.batch > 3)], cumulative=True)
    assert late.contenders == [1, 2] and "begin apart" in late.findings[0].message


@pytest.mark.parametrize("settled", [False, True])
def test_rounding_neither_hides_a_gap_nor_makes_one(settled):
    def totals(means, size):
        rng, count = np.random.default_rng(0), size * np.arange(1, 61)[:, None]
        sums = rng.normal(np.multiply(means, size), 10 * size**0.5, (60, 2)).cumsum(axis=0)
        day, arm = np.indices(sums.shape).reshape(2, -1)
        table = {"batch": day, "arm": arm, "count": count.repeat(2), "mean": (sums / count).ravel()}
        table = pd.DataFrame({**table, "variance": 100.0}).round(2)
        return bai.assess(table, cumulative=True, settled=settled)

    assert totals([1.5, 1.575], 10**5).best == 1
    straddling = totals([1.504, 1.506], 10**8).table.iloc[1]
    assert straddling["low"] <= 0.002 and straddling["gap"] == pytest.approx(0.01)
