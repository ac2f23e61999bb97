"""Each kind of fault in a table is found, and costs only the arms that it touches."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import bai
from bai.diagnostics.statistics import centred_ranks, copies, cusum, period, wander
from tests.diagnostics.clean import SHAPES, troubled
from tests.evidence.test_assess import days


def kinds(evidence):
    return {finding.kind: set(finding.arms) for finding in evidence.findings}


def words(evidence):
    return " ".join(repr(evidence).split())


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_clean_tables_get_no_finding(shape):
    assert troubled(shape, 20) == 0  # `make bench ONLY=honesty` measures the rate itself


def test_a_clean_report_is_short_and_says_what_it_assumed():
    evidence = bai.assess({"a": [1, 0, 0] * 50 + [None], "b": [1, 1, 0] * 50})
    *_, footer = repr(evidence).split("\n\n")
    assert len(repr(evidence).splitlines()) <= 10 and evidence.findings == []
    for part in ("300 pulls of 2 arms", "1 blank of 'a'", "range from the data", "beforehand"):
        assert part in " ".join(footer.split())


def test_ten_timings_decide_a_fiftyfold_gap():
    rng = np.random.default_rng(0)
    times = {"fast": rng.normal(0.04, 0.0004, 10), "slow": rng.normal(2, 0.1, 10)}
    for runs, best in ((10, "fast"), (9, "fast"), (5, None)):
        evidence = bai.assess({arm: own[:runs] for arm, own in times.items()}, minimize=True)
        assert evidence.best == best and "0.040 " in repr(evidence)
    assert kinds(evidence) == {"few": {"fast", "slow"}}


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("chance", [0, 0.004])
def test_an_arm_that_scores_nothing_blocks_nobody(chance, paired):
    rng, skill = np.random.default_rng(0), {"good": 0.6, "fair": 0.4, "toy": chance}
    scores = {name: rng.binomial(10, p, 400) / 10 for name, p in skill.items()}
    evidence = bai.assess(scores, paired=paired)
    assert (evidence.best, evidence.guarantee.kind) == ("good", "approximate")


def test_zeros_are_not_taken_for_a_coin():
    rewards = {"steady": np.random.default_rng(0).random(60) < 0.5, "jackpot": np.zeros(60, bool)}
    floats = {arm: 1.0 * own for arm, own in rewards.items()}
    guessed = bai.assess(floats)
    assert (guessed.guarantee.kind, kinds(guessed)) == ("approximate", {"range": {"jackpot"}})
    for known in (bai.assess(rewards), bai.assess(floats, bounds=(0, 1))):
        assert (known.guarantee.kind, known.findings) == ("instance", [])


def wandering(seed):
    return 100 + lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(size=400))[200:]


@pytest.mark.parametrize("paired", [False, True])
def test_timings_that_wander_name_no_winner_but_a_plain_one(paired):
    pairs = [{"before": times[:100], "after": times[100:]} for times in map(wandering, range(40))]
    found = [bai.assess(pair, minimize=True, paired=paired) for pair in pairs]
    assert sum(evidence.best is not None for evidence in found) <= 3
    assert all("dependence" in kinds(evidence) for evidence in found)
    clear = bai.assess({**pairs[0], "after": pairs[0]["after"] / 50}, minimize=True, paired=paired)
    assert (clear.best, clear.guarantee.kind) == ("after", "approximate")


def test_two_dozen_timings_show_that_they_wander_and_still_decide_a_fiftyfold_gap():
    pairs = [{"before": times[:24], "after": times[-24:]} for times in map(wandering, range(40))]
    found = [bai.assess(pair, minimize=True) for pair in pairs]
    assert sum(evidence.best is not None and not evidence.findings for evidence in found) <= 3
    for pair in pairs[:10]:
        assert bai.assess({**pair, "after": pair["after"] / 50}, minimize=True).best == "after"


@pytest.mark.parametrize("shared", [0, 3])
def test_short_series_that_are_fresh_draws_seldom_seem_to_wander(shared):
    rng = np.random.default_rng(0)
    tables = rng.normal(size=(1000, 6, 30)) + shared * rng.normal(size=(1000, 1, 30))
    alarms = sum(bool(wander(dict(enumerate(map(centred_ranks, t))), 0.05)) for t in tables)
    assert 10 < alarms < 50 + 3 * math.sqrt(50)


def test_a_study_and_its_table_agree_on_repeated_answers():
    rng = np.random.default_rng(0)
    for _ in range(10):
        rewards = {arm: (rng.random(200) < 0.6).repeat(20) for arm in "ab"}
        long = pd.DataFrame(rewards).melt(var_name="arm", value_name="reward")
        for table in (rewards, long, long.assign(batch=long.index % 4000 // 1000)):
            assert bai.assess(table).best is None and "dependence" in kinds(bai.assess(table))


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(("questions", "luck"), [(20, 0), (20, 0.3), (200, 0.3)])
def test_questions_that_come_round_again_are_no_new_evidence(questions, luck, paired):
    rng, winners = np.random.default_rng(0), 0
    for _ in range(20):
        known = np.tile(rng.random((2, questions)) < 0.6, 2000 // questions)
        scores = np.where(rng.random(known.shape) < luck, rng.random(known.shape) < 0.6, known)
        evidence = bai.assess(dict(zip("ab", scores, strict=True)), paired=paired)
        winners += evidence.best is not None
    assert winners <= 2 and f"again every {questions} rewards" in words(evidence)


def test_a_cycle_that_the_arms_share_costs_nothing():
    rng = np.random.default_rng(0)
    shared = np.tile(rng.normal(size=200), 10)
    scores = {arm: shared + rng.normal(mean, 1, 2000) for arm, mean in (("a", 0), ("b", 0.3))}
    evidence = bai.assess(scores, paired=True)
    assert (evidence.best, evidence.findings) == ("b", [])


def test_the_period_is_the_one_that_was_planted_and_fresh_draws_have_none():
    rng = np.random.default_rng(0)
    for lag in (13, 100, 999):
        series = np.tile(rng.normal(size=lag), 9000)[:9000] + rng.normal(size=9000)
        assert period(centred_ranks(series), 1e-4) == (lag, pytest.approx(0.5, abs=0.15))
    fresh = [*rng.normal(size=(200, 500)), *(rng.random((200, 500)) < 0.05)]
    assert sum(period(centred_ranks(1.0 * x), 0.05)[0] > 0 for x in fresh) <= 20


def test_a_made_up_pattern_is_taken_at_its_word_and_the_report_says_so():
    evidence = bai.assess({"a": [1, 0, 1] * 100, "b": [1, 0, 0, 0] * 75})
    assert (evidence.best, evidence.findings) == ("a", [])
    assert "Took a short pattern that repeats" in words(evidence)


def test_a_column_with_one_value_does_not_win_unless_it_is_listed():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"budget": 60.0, "a": rng.normal(10, 1, 50), "b": rng.normal(12, 1, 50)})
    evidence = bai.assess(table)
    assert (evidence.contenders, kinds(evidence)) == (["budget", "b"], {"constant": {"budget"}})
    assert bai.assess(table, arms=table.columns).best == "budget"
    assert bai.assess(table, minimize=True).best == "a"  # as with an arm that always times out


def test_opposed_arms_are_paired_long_and_wide():
    won = np.random.default_rng(0).random(2000) < 0.55
    wide = pd.DataFrame({"a": won, "b": ~won})
    long = bai.assess(wide.melt(var_name="arm", value_name="reward"))
    assert long.table.equals(bai.assess(wide, paired=True).table)
    assert kinds(long) == kinds(bai.assess(wide)) == {"opposed": {"a", "b"}}


def test_sorting_a_table_costs_it_nothing():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"arm": rng.integers(2, size=2000), "batch": np.arange(2000) // 500})
    rows["reward"] = rng.random(2000) < 0.3 + 0.1 * rows.arm
    for table in (rows, rows.drop(columns="batch")):
        for keys in (["reward"], list(table)):
            assert repr(bai.assess(table.sort_values(keys))) == repr(bai.assess(table))


def test_a_drift_that_a_steady_split_shares_out_costs_only_the_theorem():
    rng, time = np.random.default_rng(0), np.linspace(0, 1, 40_000)
    for share, best in ((0.2, 1), (0.1 + 0.8 * time, None)):
        arm = 1 * (rng.random(len(time)) < share)
        rows = {"arm": arm, "reward": rng.random(len(time)) < 0.1 + 0.1 * time + 0.03 * arm}
        assert (bai.assess(rows).best, "drift" in kinds(bai.assess(rows))) == (best, True)


@pytest.mark.parametrize("form", ["paired", "unpaired", "blank rows", "no rows"])
def test_a_model_that_times_out_on_hard_questions_does_not_win(form):
    rng, hard = np.random.default_rng(0), np.arange(600) % 2 == 0
    table = pd.DataFrame({"steady": 1.0 * (rng.random(600) < np.where(hard, 0.5, 0.88))})
    table["flaky"] = np.where(hard, np.nan, rng.random(600) < 0.99)
    table["poor"] = 1.0 * (rng.random(600) < 0.3)
    long = table.reset_index(names="case").melt("case", var_name="arm", value_name="reward")
    data = {"blank rows": long, "no rows": long.dropna()}.get(form, table)
    evidence = bai.assess(data, paired=form == "paired")
    assert set(evidence.contenders) == kinds(evidence)["missing"] == {"steady", "flaky"}
    assert "'flaky' lacks 300 of the 600 cases of 'steady', which does worse" in words(evidence)


@pytest.mark.parametrize("first", [400, 570])
def test_cases_that_are_partly_shared_favour_nobody(first):
    hardness = np.linspace(-1, 1, 1000)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        a, b = (rng.random(1000) < 1 / (1 + np.exp(hardness - skill)) for skill in (0, 0.1))
        cases = {"A": np.arange(600), "B": np.arange(first, 1000)}
        parts = [
            {"arm": x, "case": cases[x], "reward": r[cases[x]]} for x, r in (("A", a), ("B", b))
        ]
        evidence = bai.assess(pd.concat(map(pd.DataFrame, parts)))
        assert evidence.best != "A"
    assert f"within {600 - first} shared cases" in words(evidence)


def test_a_doubt_about_two_arms_says_nothing_of_a_third():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        rates = 0.03 * (1 + np.array([0, 0.001, -0.5]) + rng.normal(0, 0.08, (28, 3)))
        evidence = bai.assess(days(rng, rates, 10**5))
        assert set(evidence.contenders) == kinds(evidence)["reversal"] == {0, 1}
        assert evidence.guarantee.kind == "approximate" and evidence.regret < 0.005
    turned = 0.1 + 0.012 * np.outer([1] * 7 + [-1] * 7, [0, 1, 0]) - [0, 0, 0.05]
    evidence = bai.assess(days(rng, turned, 10_000))
    assert set(evidence.contenders) == kinds(evidence)["turn"] == {0, 1}
    assert evidence.regret == math.inf


@pytest.mark.parametrize("bad_day", [0, 13, 27])
def test_one_odd_day_leaves_a_verdict_on_the_typical_day(bad_day):
    rates = np.tile([0.03, 0.036], (28, 1))
    rates[bad_day, 1] = 0.02
    evidence = bai.assess(days(np.random.default_rng(0), rates, 50_000))
    assert (evidence.best, evidence.guarantee.kind) == (1, "approximate")
    assert "on a typical batch" in words(evidence)


def test_a_split_that_the_counts_refute_withholds_the_guarantee():
    lost = {"arm": ["old", "new"], "successes": [5000, 5000], "trials": [50_000, 45_500]}
    evidence = bai.assess(lost, split="even", control="old")
    assert (evidence.best, evidence.guarantee.kind) == (None, "none")
    assert "where 47,750 were due" in evidence.findings[0].message
    assert bai.assess(lost, split={"old": 0.52, "new": 0.475}).best == "new"
    rng = np.random.default_rng(0)
    table = days(rng, 0.03, rng.poisson(2500, (14, 3)))
    assert bai.assess(table[(table.arm > 0) | (table.batch < 5)], split="even").findings == []
    table.loc[[3, 7], "trials"] -= 400
    table.loc[[4, 6], "trials"] += 400  # the sums by arm stay as they were
    assert "split" in kinds(bai.assess(table, split="even"))
    for split, cause in (("equal", "'even'"), ({0: 1, 1: 1}, "no share to 2"), ({9: 1}, "no arm")):
        with pytest.raises(ValueError, match=cause):
            bai.assess(table, split=split)


@given(st.lists(st.integers(0, 4), min_size=1, max_size=30))
def test_the_statistics_are_the_plain_ones(values):
    rewards = np.array(values, float)
    np.testing.assert_allclose(
        centred_ranks(rewards), pd.Series(values).rank() - (len(values) + 1) / 2
    )
    sums = [(rewards - 2)[i:j].sum() for j in range(len(values) + 1) for i in range(j + 1)]
    assert cusum(rewards - 2) == max(sums)


def test_copies_are_counted_wherever_they_lie():
    rng = np.random.default_rng(0)
    for draw in (rng.random, lambda n: 1.0 * (rng.random(n) < 0.3)):
        stretch = draw(300)
        assert copies(np.concatenate([draw(77), stretch, draw(500)]), 1e-7) == 1
        assert copies(np.concatenate([draw(77), stretch, draw(9), stretch, stretch]), 1e-7) == 3


@pytest.mark.parametrize("paired", [False, True])
def test_a_lead_that_rests_on_blanks_is_no_theorem(paired):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(1.0 * (rng.random((300, 2)) < [0.7, 0.62]), columns=["a", "b"])
    table.loc[(table.b == 0) & (rng.random(300) < 0.8), "b"] = np.nan
    evidence = bai.assess(table, paired=paired)
    assert evidence.guarantee.kind == "approximate"
    assert "If they were failures, 'a' would be ahead" in words(evidence)


def test_rows_that_are_there_twice_count_once():
    table = days(np.random.default_rng(0), np.full((14, 2), 0.03), 2500)
    assert kinds(bai.assess(pd.concat([table, table[table.arm == 1]]))) == {"repeats": {1}}
    assert kinds(bai.assess(pd.concat([table.drop(columns="batch")] * 3))) == {"repeats": {0, 1}}


def test_traffic_that_steps_up_once_is_no_running_total():
    trials = np.array([2500, 2510, 5000, 5010, 5020])[:, None]
    table = days(np.random.default_rng(0), np.full((5, 2), 0.03), trials)
    table["successes"] = np.repeat([70, 80, 140, 150, 160], 2)
    assert bai.assess(table).findings == []


def test_what_could_change_the_answer_is_said():
    summaries = {"arm": ["a", "b"], "count": [10**5] * 2, "mean": [4.2, 4.3], "std": [1.1] * 2}
    assert kinds(bai.assess(summaries)) == {"rounding": {"a", "b"}}
    assert bai.assess({**summaries, "mean": [4.2, 4.6]}).findings == []
    dated = days(np.random.default_rng(0), np.full((3, 2), 0.03), 2500)
    assert "Did not use the column 'date'" in words(
        bai.assess(dated.rename(columns={"batch": "date"}))
    )
    lottery = bai.assess(
        {"zeros": [0.0] * 30, "steady": np.random.default_rng(0).normal(1, 0.1, 30)}
    )
    assert (lottery.best, kinds(lottery)) == ("steady", {"few": {"zeros"}})


@pytest.mark.parametrize("form", ["counts", "rewards"])
def test_a_forgotten_column_of_days_names_no_winner_by_simpsons_paradox(form):
    table = pd.DataFrame({"date": [1, 1, 2, 2], "arm": [*"abab"]})
    table["trials"] = [9000, 1000, 1000, 9000]
    table["successes"] = [900, 100, 130, 1170]  # the arms are equal on each day
    if form == "rewards":
        table = table.loc[table.index.repeat(table.trials)]
        table["reward"] = table.groupby(level=0).cumcount() < table.successes
        table = table[["date", "arm", "reward"]].sample(frac=1, random_state=0)
    assert bai.assess(table.drop(columns="date")).best == "b"
    evidence = bai.assess(table)
    assert (evidence.best, kinds(evidence)["pooled"]) == (None, {"a"})
    assert "Give batch='date'" in words(evidence)
    assert bai.assess(table, batch="date").findings == []


def test_a_forgotten_column_of_users_does_not_count_each_of_them_many_times():
    user = np.random.default_rng(0).permutation(np.arange(40).repeat(50))
    table = pd.DataFrame({"user_id": user, "arm": user % 2, "reward": user < 20})
    table["reward"] |= np.isin(user, [21, 23])  # 12 of 20 users against 10
    assert bai.assess(table.drop(columns="user_id")).best == 1
    assert kinds(bai.assess(table)) == {"pooled": {0}} and bai.assess(table).best is None


def test_a_forgotten_column_costs_no_decision_that_does_not_rest_on_it():
    ramp = {"date": [1, 1, 2, 2], "arm": [*"abab"], "trials": [900, 100, 100, 900]}
    assert bai.assess({**ramp, "successes": [90, 40, 10, 360]}).findings == []
    apart = bai.assess({**ramp, "date": [1, 2, 3, 4], "successes": [90, 40, 10, 360]})
    assert (apart.best, apart.guarantee.kind) == ("b", "approximate")
    for date in ([[1], [1], [2], [2]], [1, 1, None, None]):
        assert bai.assess({**ramp, "date": date, "successes": [90, 40, 10, 360]}).best == "b"


def test_a_forgotten_column_is_heeded_behind_another_and_with_a_blank():
    table = {"month": [3] * 4, "date": [1, 1, 2, 2], "arm": [*"abab"]}
    table |= {"trials": [9000, 1000, 1000, 9000], "successes": [900, 100, 130, 1170]}
    evidence = bai.assess(table)
    assert evidence.best is None and "Give batch='date'" in words(evidence)
    blank = bai.assess({**table, "date": [1, 1, None, None]})
    assert (blank.guarantee.kind, kinds(blank)) == ("approximate", {"pooled": {"a"}})
