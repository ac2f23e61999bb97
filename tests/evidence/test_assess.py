"""What `assess` concludes, on data whose truth is known."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bai


def days(generator, rates, trials):
    """Counts from rates and trials by day and arm."""
    rates, trials = np.broadcast_arrays(rates, trials)
    day, arm = np.indices(rates.shape).reshape(2, -1)
    wins = generator.binomial(trials, rates).ravel()
    return pd.DataFrame({"batch": day, "arm": arm, "successes": wins, "trials": trials.ravel()})


def totals(successes, trials, **options):
    table = {"arm": list("abc")[: len(trials)], "successes": successes, "trials": trials}
    return bai.assess(table, **options)


def test_an_uneven_split_under_a_rising_rate_is_decided_and_never_wrongly():
    generator, rates = np.random.default_rng(0), np.outer(np.linspace(0.04, 0.08, 14), [1, 0.9])
    named = [bai.assess(days(generator, rates, [18_000, 2000])).best for _ in range(100)]
    assert named.count(0) >= 70 and 1 not in named


def test_a_ramp_does_not_turn_the_order_round():
    ramp = {"arm": ["old", "new"] * 2, "batch": [1, 1, 2, 2]}
    ramp |= {"successes": [5940, 66, 1500, 1650], "trials": [198_000, 2000, 10**5, 10**5]}
    evidence = bai.assess(ramp)
    assert evidence.leader == "new" and evidence.table["mean"].idxmax() == "old"
    assert evidence.table["gap"]["old"] == pytest.approx((2000 * 0.003 + 10**5 * 0.0015) / 102_000)
    assert "plain means mislead" in " ".join(repr(evidence).split())


def test_a_late_arm_and_a_missing_day_do_not_mislead():
    rates = np.outer([0.02] * 5 + [0.2] * 5, [1, 1.3, 0.8])
    table = days(np.random.default_rng(1), rates, 4000)
    table = table[
        ~((table.arm == 2) & (table.batch < 5)) & ~((table.arm == 1) & (table.batch == 7))
    ]
    evidence = bai.assess(table)
    assert (evidence.best, evidence.table["mean"].idxmax()) == (1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["batches", "totals", "summaries"])
def test_looking_every_day_keeps_the_risk(form):
    generator, excluded, understated = np.random.default_rng(2), 0, 0
    for _ in range(30):
        weekly = [0.1, 0.1, 0.3] * 4 if form != "totals" else [0.1] * 12
        table = days(
            generator, np.add.outer(weekly, [0.002, 0]), generator.integers(50, 3000, (12, 2))
        )
        if form == "summaries":
            rate = table.pop("successes") / table.trials
            table = table.rename(columns={"trials": "count"})
            table = table.assign(mean=rate, variance=rate * (1 - rate))
        shown = table.drop(columns="batch") if form == "totals" else table
        looks = [bai.assess(shown[table.batch < day], delta=0.2) for day in (1, 2, 4, 8, 12)]
        excluded += any(0 not in look.contenders for look in looks)
        understated += any(look.regret < 0.002 * look.leader for look in looks)
    assert excluded <= understated <= 0.2 * 30


def test_an_order_that_turns_between_batches_is_named():
    rates = 0.1 + 0.012 * np.outer([1] * 7 + [-1] * 7, [0, 1])
    evidence = bai.assess(days(np.random.default_rng(3), rates, 10_000))
    assert (evidence.guarantee.kind, len(evidence.contenders), evidence.regret) == (
        "none",
        2,
        math.inf,
    )
    assert math.isnan(evidence.more) and "changes between batches" in evidence.guarantee.promise


def test_a_gap_that_only_varies_is_no_change_of_order():
    rates = 0.1 + np.outer([0, 0.05] * 7, [0, 1])
    assert bai.assess(days(np.random.default_rng(3), rates, 10_000)).best == 1


def test_days_that_were_not_declared_are_not_pooled():
    table = days(
        np.random.default_rng(4), [[0.03, 0.033], [0.015, 0.0165]], [[198_000, 2000], [10**5] * 2]
    )
    evidence = bai.assess(table.rename(columns={"batch": "date"}))
    assert evidence.best is None and "batch=" in evidence.guarantee.promise
    assert "twice" in bai.assess(pd.concat([table, table[:2]])).guarantee.promise


def test_arms_that_beat_one_another_in_a_circle_all_stay():
    table = {"arm": list("abbcca"), "batch": [1, 1, 2, 2, 3, 3], "successes": [900, 100] * 3}
    evidence = bai.assess({**table, "trials": [1000] * 6})
    assert (len(evidence.contenders), evidence.guarantee.kind) == (3, "none")


def test_pairing_sees_what_separate_means_cannot():
    generator = np.random.default_rng(0)
    old = generator.random(2000) < 0.6
    table = pd.DataFrame({"old": old, "new": old | (generator.random(2000) < 0.08)})
    assert (bai.assess(table, paired=True).best, bai.assess(table).best) == ("new", None)
    assert bai.assess(table, paired=True, minimize=True).best == "old"


@pytest.mark.parametrize("shared", [True, False])
def test_repeats_of_a_case_count_once(shared):
    rewards = (np.random.default_rng(5).random(400) < np.repeat([0.5, 0.6], 200)).astype(int)
    once = pd.DataFrame({"arm": np.repeat([0, 1], 200), "reward": rewards})
    once["case"] = once.index % (200 if shared else 400)
    first, again = (bai.assess(pd.concat([once] * n)).table for n in (1, 20))
    pd.testing.assert_frame_equal(first.drop(columns="pulls"), again.drop(columns="pulls"))
    assert again["contender"].all()
    with pytest.warns(UserWarning, match="counts repeat"):
        unnamed = bai.assess(pd.concat([once] * 20)[["arm", "reward"]])
    assert unnamed.best is None and unnamed.findings[0].kind == "repeats"


def test_one_visitor_in_both_arms_does_not_make_a_paired_test():
    rewards = np.random.default_rng(0).random(4000) < np.repeat([0.1, 0.2], 2000)
    visitors = pd.DataFrame(
        {"arm": np.repeat([0, 1], 2000), "case": [*range(3999), 0], "reward": rewards}
    )
    assert bai.assess(visitors).best == 1


def test_arms_that_never_differed_bound_no_gap_without_bounds():
    same = np.random.default_rng(0).normal(size=40)
    assert bai.assess({"a": same, "b": same}, paired=True).regret == math.inf


def test_an_arm_that_met_only_easy_cases_is_not_ahead():
    generator = np.random.default_rng(6)
    ease = np.repeat([0.9, 0.3], 1000)
    table = pd.DataFrame({a: generator.random(2000) < ease - d for a, d in (("a", 0), ("b", 0.1))})
    table["b"] = table["b"].astype(float).where(table.index < 1000)
    assert bai.assess(table, paired=True).best == "a"


def test_a_handful_of_rewards_excludes_nobody_without_bounds():
    for rewards in (
        {"a": [0.0] * 20, "b": [0.0] * 20},
        {"a": [0.0] * 4991 + [50.5] * 9, "b": [0] * 5000},
    ):
        evidence = bai.assess(rewards)
        assert (len(evidence.contenders), evidence.regret) == (2, math.inf)
        assert evidence.guarantee.kind == "approximate"
        summaries = pd.DataFrame(rewards).agg(["count", "mean", "var"]).T.rename_axis("arm")
        assert bai.assess(summaries, variance="var").best is None


def test_summaries_give_what_their_rewards_give():
    generator = np.random.default_rng(7)
    rows = pd.DataFrame({"arm": generator.integers(3, size=3000), "batch": np.arange(3000) % 4})
    rows["reward"] = generator.beta(2 + rows.arm, 4) * 5
    cells = rows.groupby(["arm", "batch"]).reward.agg(["count", "mean", "var"])
    for bounds, kind in ((None, "approximate"), ((0, 5), "instance")):
        whole, brief = (
            bai.assess(rows, bounds=bounds),
            bai.assess(cells, variance="var", bounds=bounds),
        )
        pd.testing.assert_frame_equal(whole.table, brief.table, rtol=1e-3)
        assert (brief.best, brief.guarantee.kind) == (2, kind)


def test_a_tie_is_called_one():
    evidence = totals([10**5, 10**5], [10**7, 10**7])
    assert evidence.more == math.inf and 0 < evidence.regret < 2e-4
    assert "as good as tied" in repr(evidence)
    assert "tied" not in repr(totals([1, 1], [2, 2]))


def test_the_forecast_is_about_where_the_decision_falls():
    wins, trials = np.array([8500, 8280]), np.array([45_000, 45_000])
    growth = 1 + totals(wins, trials).more / trials.sum()
    for factor, best in ((0.95, None), (1.05, "a")):
        assert totals(*(np.round(x * growth * factor) for x in (wins, trials))).best == best


def test_huge_counts_and_many_arms():
    evidence = totals([10**6, 1_010_000], [10**9, 10**9])
    assert evidence.best == "b" and "0.00100 percentage points" in repr(evidence)
    rewards = np.random.default_rng(8).random((60, 1500)) < 0.2
    rewards[:, 77] = True
    assert bai.assess(pd.DataFrame(rewards), paired=True).best == 77


ROW = st.tuples(st.sampled_from("abc"), st.integers(0, 3), st.floats(0, 1))


@given(
    st.lists(ROW, max_size=60),
    st.randoms(),
    st.sampled_from(["batch", "case", "note"]),
    st.booleans(),
)
def test_the_order_of_the_rows_changes_nothing(rows, random, role, bounded):
    rows += [("a", 0, 0.5), ("b", 0, 0.5)]
    first, second = (
        bai.assess(
            pd.DataFrame(r, columns=["arm", role, "reward"]), bounds=(0, 1) if bounded else None
        )
        for r in (rows, random.sample(rows, len(rows)))
    )
    assert first.table.equals(second.table) and repr(first) == repr(second)
    assert first.leader == first.contenders[0] and first.regret >= 0


def test_no_label_becomes_markup():
    evidence = bai.assess({"<b>$x$</b>": [1, 0] * 50, r"$\nonsense{$": [0, 0, 1] * 50, 7: [0] * 99})
    assert "<b>" not in evidence._repr_html_()
    assert "$x$" not in evidence._repr_html_() + evidence.table._repr_html_()
    axes = evidence.plot()
    axes.figure.canvas.draw()
    assert [label.get_text() for label in axes.get_yticklabels()][::2] == ["<b>$x$</b>", "arm 7"]
    plt.close()


def test_evidence_that_the_first_release_pickled_still_prints():
    today = totals([300, 200], [1000, 1000])
    public = ("table", "contenders", "leader", "best", "regret", "more", "guarantee")
    state = {name: getattr(today, name) for name in public}
    state |= {"_delta": 0.05, "_minimize": False, "_void": "", "_within": None, "_tied": []}
    old = object.__new__(bai.Evidence)
    old.__setstate__(state)
    assert "With 95% confidence, 'a' is the best" in repr(old) and "0.1.0" in old._repr_html_()
    assert (old.findings, old.lift) == ([], None)
