"""A horizon, a final look, a control and a plan, against known constants and plain walks."""

import itertools
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bai
from bai.evidence.e_values import SequentialT
from bai.evidence.planned import boundaries
from tests.evidence.traffic import conversions, revenue


def words(evidence):
    return " ".join(repr(evidence).split())


@pytest.mark.parametrize("steps", [[1, 1, 1], [1, math.e, 1 / math.e**3]])
def test_the_boundaries_spend_what_the_joint_normal_law_says(steps):
    information, risks = np.cumsum(steps), np.array([0.005, 0.02, 0.05])
    z = boundaries(information, risks)
    assert z[0] == pytest.approx(stats.norm.isf(0.005), abs=1e-4)
    correlation = np.sqrt(
        np.minimum.outer(information, information) / np.maximum.outer(information, information)
    )
    for n in (2, 3):
        crossed = 1 - stats.multivariate_normal(cov=correlation[:n, :n], seed=0).cdf(z[:n])
        assert crossed == pytest.approx(risks[n - 1], rel=0.02)


def test_many_uneven_looks_spend_it_too():
    rng = np.random.default_rng(0)
    steps = rng.lognormal(size=150)
    z = boundaries(steps.cumsum(), 0.05 * (np.arange(1, 151) / 150) ** 2)
    walks = (rng.standard_normal((40_000, 150), np.float32) * np.sqrt(steps)).cumsum(axis=1)
    crossed = (walks > z * np.sqrt(steps.cumsum())).any(axis=1).mean()
    assert crossed == pytest.approx(0.05, abs=0.004)


def test_the_sequential_t_test_is_the_mixture_of_noncentral_t_ratios():
    gaps = np.array([0.3, -0.2, 0.9, 0.5, 0.4])
    t, n = stats.ttest_1samp(gaps, 0).statistic, len(gaps)
    mixture = integrate.quad(
        lambda e: stats.halfnorm.pdf(e) * stats.nct.pdf(t, n - 1, e * n**0.5), 0, 8
    )
    ours = SequentialT(*np.array([[gaps.mean()], [n], [n * gaps.var()]])).log(np.zeros(1))
    assert np.exp(ours[0]) == pytest.approx(mixture[0] / stats.t.pdf(t, n - 1), rel=1e-6)


def test_a_final_look_at_two_arms_is_the_t_test():
    a, b = np.random.default_rng(0).normal([[1], [0]], size=(2, 25))
    for paired, test in (
        (True, stats.ttest_rel(a, b)),
        (False, stats.ttest_ind(a, b, equal_var=False)),
    ):
        row = bai.assess({"a": a, "b": b}, paired=paired, final=True).table.loc["b"]
        assert [row["low"], row["high"]] == pytest.approx(
            [*test.confidence_interval(0.9)], rel=1e-6
        )


@pytest.mark.parametrize("paired", [False, True])
def test_a_final_look_at_several_arms_uses_dunnetts_constant(paired):
    rewards = np.random.default_rng(1).normal(size=(4000, 6))
    evidence = bai.assess(pd.DataFrame(rewards), paired=paired, final=True)
    rows = evidence.table.iloc[1:]
    found = (rows["gap"] - rows["low"]) / math.sqrt(2 / 4000)
    inside = stats.multivariate_normal(cov=0.5 + 0.5 * np.eye(5), seed=0).cdf([found.mean()] * 5)
    assert inside == pytest.approx(0.95, abs=0.005) and "final look" in words(evidence)


def test_an_excluded_arm_stays_excluded_also_past_the_horizon():
    sooner = 0
    for seed in range(6):
        table = conversions(np.random.default_rng(seed), [0.03, 0.033, 0.03], 2500, 30)
        looks = [bai.assess(table[table.batch < day], horizon=20) for day in (4, 12, 20, 21, 30)]
        for earlier, later in itertools.pairwise(looks):
            assert set(later.contenders) <= set(earlier.contenders)
        assert all(look.table["low"].le(look.table["gap"]).all() for look in looks)
        sooner += len(looks[2].contenders) < len(bai.assess(table[table.batch < 20]).contenders)
    assert sooner >= 3 and "past the 20 planned" in words(looks[-1])


@pytest.mark.slow
def test_the_risk_of_a_horizon_is_spent_and_not_passed():
    rates = 0.1 * (1 + np.arange(24)[:, None] % 2) * np.ones(2)
    visitors = np.where(np.arange(24)[:, None] < 3, [300, 2700], [2000, 1000])
    tables = (conversions(np.random.default_rng(run), rates, visitors, 24) for run in range(300))
    lost = np.mean([0 not in bai.assess(t, horizon=6, delta=0.2).contenders for t in tables])
    assert 0.13 < lost < 0.25  # three standard errors about 0.19


def test_every_shape_gives_one_verdict_by_a_horizon():
    counts = conversions(np.random.default_rng(2), [0.2, 0.25], 200, 6)
    rows = counts.loc[counts.index.repeat(counts.trials)]
    rows = rows.assign(reward=rows.groupby(level=0).cumcount() < rows.successes)
    totals = counts.assign(**counts.groupby("arm")[["successes", "trials"]].cumsum())
    expected = bai.assess(counts, horizon=8).table
    for table, options in (
        (rows[["batch", "arm", "reward"]], {}),
        (rows.groupby(["batch", "arm"]).reward.agg(["count", "mean", "std"]), {"bounds": (0, 1)}),
        (totals, {"cumulative": True, "settled": True}),
        (totals, {"cumulative": True}),
    ):
        found = bai.assess(table, horizon=8, **options).table
        pd.testing.assert_frame_equal(found, expected, atol=0.003)


def test_counts_too_few_for_the_normal_law_get_the_theorem():
    few = {"arm": ["a", "b"], "successes": [4, 0], "trials": [2000, 2000], "batch": [1, 1]}
    theorem = bai.assess(few).table  # a z-test would decide
    for options in ({"final": True}, {"horizon": 1}):
        pd.testing.assert_frame_equal(bai.assess(few, **options).table, theorem, rtol=1e-3)


def test_a_report_with_a_control_opens_with_the_lifts():
    table = {"arm": ["old", "x", "y"], "successes": [30_000, 33_000, 33_010], "trials": [10**6] * 3}
    evidence = bai.assess(table, control="old")
    assert words(evidence).startswith("Lift over 'old', with 95% intervals: 'y' +10.0% (+")
    assert evidence.lift["lift"].to_dict() == pytest.approx({"y": 3010 / 30_000, "x": 0.1})
    assert evidence.lift["difference"]["x"] == pytest.approx(0.003) and "3.300%" in repr(evidence)
    assert (
        bai.assess(table, control="old", minimize=True).lift.loc[["y", "x"]].equals(evidence.lift)
    )
    assert bai.assess(table).lift is None
    axes = evidence.plot()
    assert axes.get_xlabel() == "lift over old" and len(axes.get_yticks()) == 2
    plt.close()


def test_a_lift_allows_for_the_noise_in_the_controls_mean():
    table = {"arm": [0, 1], "successes": [40, 40_000], "trials": [4000, 10**6]}
    row = bai.assess(table, control=0, final=True).lift.loc[1]
    least, most = stats.binomtest(40, 4000).proportion_ci()
    assert row["low"] < 0.04 / most - 1 and row["high"] > 0.04 / least - 1


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"horizon": 10}, {"final": True}])
def test_the_lifts_hold_together(options):
    truth, missed = np.array([0.5, 0]), 0
    for run in range(50):
        table = revenue(np.random.default_rng(run), [0.1, 0.15, 0.1], 300, 10)
        lift = bai.assess(table, control=0, delta=0.2, **options).lift.sort_index()
        missed += not ((lift["low"] <= truth) & (truth <= lift["high"])).all()
    assert missed <= 0.2 * 50


def test_a_plan_of_one_look_has_the_power_of_the_z_test():
    plan = bai.plan(10, 0.01, per_batch=8000, sd=1.5)
    expected = stats.norm.cdf(0.1 / (1.5 * math.sqrt(2 / 4000)) - stats.norm.isf(0.95 * 0.05))
    assert (plan.horizon, plan.pulls) == (1, 8000) and plan.power == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.slow
@pytest.mark.parametrize(("lift", "per_batch", "n_arms"), [(0.8, 200, 2), (-0.03, 10**5, 3)])
def test_a_plan_has_the_power_that_it_states(lift, per_batch, n_arms):
    plan = bai.plan(0.03, lift, per_batch=per_batch, n_arms=n_arms)
    rates, found = [0.03 * (1 + lift), *[0.03] * (n_arms - 1)], 0
    for run in range(150):
        table = conversions(np.random.default_rng(run), rates, per_batch / n_arms, plan.horizon)
        found += bai.assess(table, horizon=plan.horizon, minimize=lift < 0).best == 0
    assert plan.power >= 0.8 and found / 150 == pytest.approx(plan.power, abs=0.1)


COUNTS = {"arm": ["a", "b"], "successes": [1, 2], "trials": [9, 9]}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bai.assess(COUNTS, control="c"), "control names 'c', which is no arm"),
        (lambda: bai.assess(COUNTS, horizon=5), "horizon needs batches"),
        (lambda: bai.assess({**COUNTS, "batch": ["north"] * 2}, horizon=5), "'north' have none"),
        (lambda: bai.assess(COUNTS, horizon=5, final=True), "or final=True"),
        (lambda: bai.assess(COUNTS, horizon=0), "horizon must be"),
        (lambda: bai.assess(COUNTS, settled=True), "needs cumulative"),
        (lambda: bai.plan(0.03, 0, per_batch=100), "lift must not be 0"),
        (lambda: bai.plan(3, 0.1, per_batch=100), "Give 3% as 0.03"),
        (lambda: bai.plan(0.03, 1e-12, per_batch=100), "too small to find"),
    ],
)
def test_a_bad_request_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_an_interval_follows_a_gap_that_shrinks():
    rates = np.array([[0.03, 0.039]] * 7 + [[0.03, 0.031]] * 21)
    for horizon in (28, 14):
        missed = 0
        for run in range(15):
            table = conversions(np.random.default_rng(run), rates, 10_000, 28)
            row = bai.assess(table, horizon=horizon, control=0).lift.loc[1]
            missed += not row["low"] <= 0.1 <= row["high"]
        assert missed <= 1


def test_a_winner_that_was_overtaken_is_named():
    rates = np.array([[0.03, 0.04]] * 3 + [[0.03, 0.0282]] * 25)
    table = conversions(np.random.default_rng(0), rates, 5000, 28)
    evidence = bai.assess(table, horizon=28)
    assert bai.assess(table[table.batch < 3], horizon=28).best == evidence.best == 1
    assert [finding.kind for finding in evidence.findings] == ["overtaken"]


def test_a_day_without_tracking_makes_no_winner():
    table = conversions(np.random.default_rng(5), [0.03, 0.03], 5000, 14)
    table.loc[6, "successes"] = 0
    assert bai.assess(table, final=True).best is None


def test_three_cases_that_differ_decide_nothing():
    a = np.random.default_rng(0).integers(2, size=500)
    b = a.copy()
    b[np.flatnonzero(a == 0)[[5, 90, 200]]] = 1
    assert bai.assess({"a": a, "b": b}, paired=True, final=True).best is None


def test_a_rate_falls_by_no_more_than_all_of_it():
    table = conversions(np.random.default_rng(2), [0.03, 0], 5000, 4)
    assert bai.assess(table, control=0).lift.loc[1, ["lift", "low"]].tolist() == [-1, -1]
    assert "inf" not in repr(bai.assess(table, control=1, horizon=4))


def test_a_lift_over_a_control_that_may_be_zero_keeps_its_one_end():
    table = {"arm": ["a", "b"], "successes": [10, 40], "trials": [200, 200]}
    evidence = bai.assess(table, control="a", final=True)
    low, high = evidence.lift.loc["b", ["low", "high"]]
    assert high == np.inf and f"(at least +{np.floor(1000 * low) / 10}%)" in evidence._repr_html_()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"final": True}, {"horizon": 10}])
def test_days_without_a_success_decide_nothing_and_raise_no_warning(options):
    table = conversions(np.random.default_rng(0), [0, 0], 500, 3)
    evidence = bai.assess(table, **options)
    assert evidence.contenders == [0, 1] and 0 < evidence.regret < 0.02
