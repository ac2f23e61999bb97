"""Studies whose arms meet the same cases, and the log's format 2."""

import collections
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bai
from bai.study.cases import Seeds
from tests.policies.examples import EXAMPLES

BETTING, ARMS = bai.BettingRace(0.05), ["a", "b", "c"]
QUESTIONS = ["=1+1", "why, or why not?", "007", 7, "two\nlines", (1, 2), "é", *range(100, 300)]


def score(arm, case):
    return int(
        np.random.default_rng(list(repr(case).encode())).random()
        < {"a": 0.2, "b": 0.8}.get(arm, 0.5)
    )


def seeded(arm, seed):
    return np.random.default_rng(seed).normal() + np.random.default_rng([seed, arm]).normal(
        arm, 0.1
    )


@pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")
@pytest.mark.parametrize("policy", EXAMPLES, ids=repr)
def test_under_any_policy_the_nth_pulls_share_a_case(policy):
    study = bai.Study(policy, ARMS, cases=range(40), rng=0).run(score)
    met = study.observations.groupby("arm").case.agg(list)
    longest = max(met, key=len)
    assert all(own == longest[: len(own)] for own in met) and len(set(longest)) == len(longest)
    twin = bai.Study(policy, ARMS, rng=0)
    twin.tell(study.observations[["arm", "reward"]])
    assert twin.summary()["pulls"].equals(study.summary()["pulls"])
    assert study.reason == "out of cases" or study.best == twin.best
    if study.reason == "confidence reached":
        assert policy.guarantee.paired


def test_a_promise_that_needs_independent_arms_is_not_shown():
    study = bai.Study(bai.ChernoffRacing(0.05), ARMS, cases="seeds").run(score)
    assert (study.reason, study.guarantee.kind) == ("stopping rule met", "none")
    assert "same cases" in study.guarantee.promise


def test_seeds_reach_other_processes():
    with ProcessPoolExecutor(2) as pool:
        study = bai.Study(bai.KN(0.05, 0.5), range(3), cases="seeds", rng=0).run(
            seeded, executor=pool
        )
    assert (study.best, study.reason) == (2, "confidence reached")
    assert "jointly normal" in study.guarantee.assumptions
    assert all(row.reward == seeded(row.arm, row.case) for row in study.observations.itertuples())


@given(st.integers(0, 2**64 - 1), st.integers(0, 2**31 - 1))
def test_a_seed_has_one_place(key, place):
    seeds = Seeds()
    seeds.arrange(key)
    assert 0 <= seeds.at(place) < 2**31 and seeds.place(seeds.at(place)) == place


def test_the_order_of_telling_changes_nothing():
    asked = bai.Study(BETTING, ARMS, cases=QUESTIONS, rng=1).run(score)
    wide = pd.DataFrame({arm: [score(arm, q) for q in QUESTIONS] for arm in ARMS})
    wide["question"] = pd.Series(QUESTIONS, dtype=object)
    long = wide.melt("question", var_name="arm", value_name="reward").rename(
        columns={"question": "case"}
    )
    for table, options in ((wide, {"case": "question"}), (long.sort_values("reward"), {})):
        study = bai.Study(BETTING, ARMS, cases=QUESTIONS, rng=1)
        study.tell(table, **options)
        assert study.summary()["pulls"].equals(asked.summary()["pulls"])
        assert (study.best, study.guarantee) == ("b", BETTING.guarantee)
        assert study.evidence(0.05).table.equals(bai.assess(long).table)


def test_a_new_study_goes_on_without_an_arm():
    old = bai.Study(BETTING, ARMS, cases="seeds", max_pulls=9).run(score)
    new, rows = bai.Study(BETTING, ["a", "b"], cases="seeds", rng=old), old.observations
    new.tell(rows[rows.arm != "c"])
    assert new.summary()["pulls"].tolist() == [3, 3]


def test_very_long_cases_are_logged_in_short(tmp_path):
    cases, log = ["x" * 200_000 + end for end in "123"], tmp_path / "log.csv"
    study = bai.Study(BETTING, ARMS, cases=cases, log=log).run(lambda arm, case: case[-1] == "2")
    assert bai.Study(BETTING, ARMS, cases=cases, log=log).observations.equals(study.observations)
    assert log.stat().st_size < 3000


def test_a_case_that_came_early_is_not_asked_for_again():
    study = bai.Study(bai.BettingRace(0.05, rounds=3), ["a", "b"], cases="seeds")
    first, second, third = study.ask_cases()["a"]
    study.tell("a", 1, case=second)
    assert study.ask_cases() == {"a": [first, third], "b": [first, second, third]}
    assert study.ask() == {"a": 2, "b": 3}


def test_when_the_cases_run_out():
    def near(arm, case):
        return case >= {"a": 4, "b": 3, "c": 60}[arm]

    study = bai.Study(BETTING, ARMS, cases=range(60), rng=0).run(near)
    assert (study.reason, study.best, study.guarantee.kind, study.ask()) == (
        "out of cases",
        "b",
        "none",
        {},
    )
    assert "'b' is ahead, but 'a'" in repr(study)
    exact = bai.Study(bai.BettingRace(0.05, n_cases=60), ARMS, cases=range(60), rng=0).run(near)
    assert (exact.reason, exact.best) == ("confidence reached", "b")


def test_a_stop_at_the_budget_certifies_only_the_arms_left():
    study = bai.Study(bai.BettingRace(0.05, budget=100), ARMS).run(lambda arm: arm != "a")
    assert (study.reason, study.guarantee.kind, study.guarantee.delta) == (
        "budget spent",
        "budget",
        None,
    )
    assert "2 left: 'b', 'c'" in study.guarantee.promise


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("a", 1), {"case": "007"}, "case '007' of 'a' is told twice"),
        (("b", [1, 0]), {"case": [7, 7]}, "case 7 of 'b' is told twice"),
        (("b", 1), {"case": "who?"}, "case 'who\\?' of 'b' is not one"),
        (("b", [1, 0]), {"case": 7}, "2 rewards, but 1 cases"),
        (("b", 1), {}, "case="),
        (("b", pd.Series([1, 0]).sort_values()), {"case": pd.Series([7, 100])}, "their index"),
        (("b",), {"successes": 1, "trials": 2}, "not counts"),
        ((pd.DataFrame({"a": [1]}),), {}, "no column 'case'"),
        (({"b": [1], "c": [1, 0]},), {"case": {"b": [7, 100], "c": [7]}}, "as many cases"),
    ],
)
def test_a_bad_case_is_refused_by_name(arguments, options, message):
    study = bai.Study(BETTING, ARMS, cases=QUESTIONS)
    study.tell("a", 1, case="007")
    with pytest.raises((ValueError, TypeError), match=message):
        study.tell(*arguments, **options)
    assert len(study.observations) == 1


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ([1, 1], "twice"),
        ([{"q": 1}], "hashable"),
        ("seed", "'seeds'"),
        (range(9), "there are 9"),
        (None, "cases="),
    ],
)
def test_bad_cases_are_refused(cases, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bai.Study(bai.BettingRace(0.05, n_cases=2), ARMS, cases=cases)


@pytest.mark.parametrize("threads", [0, 3])
def test_a_call_is_retried_on_its_case_and_a_failure_names_it(threads):
    tries = collections.Counter()

    def flaky(arm, case):
        tries[arm, case] += 1
        if arm == "c" and tries[arm, case] < 3:
            raise TimeoutError
        return score(arm, case)

    study = bai.Study(BETTING, ARMS, cases=range(200), rng=0)
    with ThreadPoolExecutor(3) as pool:
        with pytest.raises(TimeoutError) as caught:
            study.run(flaky, retries=1, backoff=0, executor=pool if threads else None)
        assert (
            f"sample('c', {study.ask_cases()['c'][0]}) failed 2 times" in caught.value.__notes__[0]
        )
        study.run(flaky, retries=2, backoff=0, executor=pool if threads else None)
    assert study.best == "b"
    assert {n for (arm, _), n in tries.items() if arm != "c"} == {1}


@pytest.mark.slow
def test_dask_keeps_the_slow_calls_that_ran_beside_a_failure():
    from dask.distributed import Client, LocalCluster

    def sample(arm):
        time.sleep({"a": 0.3, "b": 1.5, "c": 1.5, "d": 0}[arm])
        return 1 / (arm != "a")

    study = bai.Study(bai.VectorAtATime(k=1), list("abcd"))
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=4, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client, pytest.raises(ZeroDivisionError):
        study.run(sample, executor=client.get_executor())
    assert study.observations.arm.tolist() == ["b", "c", "d"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_after_a_kill_no_recorded_call_is_made_again(tmp_path):
    script = (
        "import bai, itertools, os, sys, time, concurrent.futures as cf\n"
        "from tests.study.test_cases import ARMS, QUESTIONS, score\n"
        "calls = itertools.count()\n"
        "def sample(arm, case):\n"
        "    if next(calls) == 4:\n"
        "        while open(sys.argv[1], 'rb').read().count(b'\\n') < 30: time.sleep(0.01)\n"
        "        os.kill(os.getpid(), 9)\n"
        "    return score(arm, case)\n"
        "policy = bai.BettingRace(0.05, rounds=10)\n"
        "study = bai.Study(policy, ARMS, cases=QUESTIONS, log=sys.argv[1])\n"
        "study.run(sample, executor=cf.ThreadPoolExecutor(2))"
    )
    log, root = tmp_path / "log.csv", Path(__file__).parents[2]
    assert (
        subprocess.run([sys.executable, "-c", script, log], cwd=root).returncode == -signal.SIGKILL
    )
    study, made = (
        bai.Study(bai.BettingRace(0.05, rounds=10), ARMS, cases=QUESTIONS[::-1], log=log),
        [],
    )
    assert len(study.observations) == 29
    study.run(lambda *call: made.append(call) or score(*call))
    rows = study.observations
    assert len(rows) == 29 + len(made) == len(set(zip(rows.arm, rows.case, strict=True)))
    assert all(row.reward == score(row.arm, row.case) for row in rows.itertuples())


@pytest.mark.parametrize("cases", [QUESTIONS[:9], "seeds"], ids=["listed", "seeds"])
def test_format_2_survives_a_spreadsheet(cases, tmp_path):
    log, policy = tmp_path / "log.csv", bai.UniformAllocation(27)
    study = bai.Study(policy, ARMS, cases=cases, log=log, max_pulls=26).run(score)
    written = log.read_text("utf-8")
    assert ",=" not in written
    table = pd.read_csv(log, dtype=str).sort_values("reward")[["case", "reward", "arm"]]
    log.write_bytes(f"Scores\r\n{table.rename(columns=str.title).to_csv(sep=';')}".encode("cp1252"))
    again = bai.Study(policy, ARMS, cases=cases, log=log)
    assert again.summary()["mean_all"].equals(study.summary()["mean_all"])
    again.run(score)
    assert set(written.splitlines()) < set(log.read_text("utf-8").splitlines())
    with log.open("a", encoding="utf-8") as file:
        file.write(written.splitlines()[1] + "\n")
    with pytest.raises(ValueError, match=r"line 29: case .* is told twice"):
        bai.Study(policy, ARMS, cases=cases, log=log)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (None, "seeds", "cases=None"),
        ("seeds", None, "cases='seeds'"),
        ([1, 2], [1, 3], "has the cases 2"),
        ([1], None, "listed cases"),
    ],
)
def test_a_log_of_other_cases_is_refused(first, second, message, tmp_path):
    bai.Study(BETTING, ARMS, cases=first, log=tmp_path / "log.csv")
    with pytest.raises(ValueError, match=message):
        bai.Study(BETTING, ARMS, cases=second, log=tmp_path / "log.csv")


@pytest.mark.parametrize(("name", "cases"), [("listed", QUESTIONS[:40]), ("seeds", "seeds")])
def test_a_stored_log_of_format_2_opens(name, cases, tmp_path):
    shutil.copytree(Path(__file__).parent / "format_2", tmp_path, dirs_exist_ok=True)
    study = bai.Study(BETTING, ARMS, cases=cases, log=tmp_path / f"{name}.csv")
    assert (study.best, study.reason) == ("b", "confidence reached")
    assert not study.summary()["unused"].any()
    assert all(row.reward == score(row.arm, row.case) for row in study.observations.itertuples())
