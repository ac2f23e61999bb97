"""A study withholds a guarantee that its rewards refute, and keeps one that they do not."""

import copy
import functools
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bai
from tests.policies.examples import EXAMPLES
from tests.study.honest import lost_guarantees

pytestmark = pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")

RACING, BETTING = bai.ChernoffRacing(0.05), bai.BettingRace(0.05)


def told(policy, *batches, rng=0, **options):
    study = bai.Study(policy, ["a", "b"], rng=rng, **options)
    for batch in batches:
        study.tell(**batch) if "trials" in batch else study.tell(batch)
    return study


def counts(a, n, b, m):
    return {"successes": {"a": a, "b": b}, "trials": {"a": n, "b": m}}


def assert_withheld(study, cause):
    assert study.done and study.reason != "confidence reached"
    assert study.guarantee.kind == "none" and cause in study.guarantee.promise


@pytest.mark.parametrize("policy", [RACING, BETTING], ids=repr)
def test_an_uneven_split_under_drift_earns_nothing(policy):
    for seed in range(3):
        generator = np.random.default_rng(seed)
        fortnight = [
            counts(generator.binomial(18_000, p), 18_000, generator.binomial(2000, 0.9 * p), 2000)
            for p in np.linspace(0.04, 0.08, 14)
        ]
        study = told(policy, *fortnight, rng=seed)
        assert study.guarantee.kind == "none" and "assess(batch=)" in repr(study)
    ramp = told(policy, counts(5940, 198_000, 66, 2000), counts(1500, 10**5, 1650, 10**5))
    assert_withheld(ramp, "drift")
    assert (len(ramp.evidence().contenders), ramp.evidence().guarantee.kind) == (2, "none")


def test_the_betting_race_keeps_its_promise_under_a_drift_that_its_rounds_shared():
    rates = np.add.outer([0.03, 0], np.linspace(0.1, 0.8, 4000))
    rewards = dict(zip("ab", np.random.default_rng(0).random((2, 4000)) < rates, strict=True))
    assert told(BETTING, rewards).guarantee == BETTING.guarantee
    # Equal totals, but 'a' had most of the early traffic and 'b' most of the late.
    swapped = told(BETTING, counts(900, 9000, 100, 1000), counts(300, 1000, 2700, 9000))
    assert_withheld(swapped, "did not meet it alike")


@pytest.mark.parametrize("policy", [RACING, BETTING], ids=repr)
def test_questions_grouped_by_subject_earn_nothing(policy):
    rates = np.repeat([[0.8, 0.55], [0.55, 0.75]], [400, 2600], axis=0)
    table = pd.DataFrame(np.random.default_rng(0).random((3000, 2)) < rates, columns=["a", "b"])
    study = told(policy, table)
    assert study.best == "a"
    assert_withheld(study, "drift")
    assert study.summary()["mean_all"].tolist() == pytest.approx(table.mean().tolist())


@pytest.mark.parametrize("policy", [RACING, BETTING], ids=repr)
def test_repeats_of_a_question_are_no_new_evidence(policy):
    generator = np.random.default_rng(0)
    for _ in range(10):
        study = told(policy, {arm: (generator.random(200) < 0.6).repeat(20) for arm in "ab"})
        assert study.guarantee.kind == study.evidence().guarantee.kind == "none"


def test_one_arms_win_is_the_others_loss():
    won = np.random.default_rng(0).random(2000) < 0.6
    games = {"a": won, "b": ~won}
    assert_withheld(told(RACING, games), "not independent")
    assert told(BETTING, games).guarantee == BETTING.guarantee
    paired = bai.assess(games, paired=True).table
    assert bai.assess(games).table.equals(paired)
    assert told(RACING, games).evidence(0.05).table.equals(paired)


def test_whole_numbers_can_be_symmetric():
    policy, generator = bai.BettingRace(0.05, 0.2, symmetric=True), np.random.default_rng(0)
    for _ in range(10):
        assert told(policy, {arm: generator.poisson(2, 5000) for arm in "ab"}).guarantee.delta


def test_all_the_cases_refute_an_unlucky_answer_exactly():
    policy = bai.BettingRace(0.4, n_cases=41)
    table = pd.DataFrame({"a": [1, 0] * 20 + [1], "b": [0, 1] * 20 + [0], "case": range(41)})
    studies = [bai.Study(policy, ["a", "b"], cases=range(41), rng=seed) for seed in range(40)]
    for study in studies:
        study.tell(table)
    assert {(s.best, s.guarantee.kind) for s in studies} == {("a", "instance"), ("b", "none")}


def test_unused_rewards_that_refute_the_answer_are_heard():
    prior = bai.Bernoulli(stats.uniform(), n_arms=2)
    policy = bai.calibrate(bai.VectorAtATime, prior, confidence=0.95)
    studies = [told(policy, counts(8500, 44_700, 8280, 45_500), rng=seed) for seed in range(8)]
    assert {(s.best, s.guarantee.kind) for s in studies} == {("a", "prior"), ("b", "none")}


def test_a_gap_within_epsilon_refutes_nothing():
    policy = bai.BoundedMeans(0.05, 0.2, 1)
    studies = [told(policy, counts(8500, 44_700, 8280, 45_500), rng=seed) for seed in range(8)]
    assert {(s.best, s.guarantee.kind) for s in studies} == {("a", "instance"), ("b", "instance")}


def test_a_rule_for_normal_rewards_needs_to_see_them_vary():
    policy, generator = bai.KN(0.05, 0.25), np.random.default_rng(0)
    with pytest.warns(bai.GuaranteeWarning, match="all one value") as caught:
        assert_withheld(told(policy, {"a": [0.0] * 20, "b": [0.0] * 20}), "BettingRace")
    assert [warning.filename for warning in caught] == [__file__]
    for _ in range(10):
        revenue = (generator.random((2, 50_000)) < [[0.01], [0.02]]) * generator.gamma(
            4, 12.5, (2, 50_000)
        )
        study = told(policy, dict(zip("ab", revenue, strict=True)))
        assert study.guarantee.kind == "none"


def day(generator, design):
    return generator.normal({"a": 10.0, "b": 11.0}[design], {"a": 3.0, "b": 0.5}[design])


def test_a_generator_that_each_process_copies_is_noticed():
    with ProcessPoolExecutor(1) as pool:
        study = told(bai.KN(0.05, 0.5)).run(
            functools.partial(day, np.random.default_rng(3)), executor=pool
        )
    assert_withheld(study, "cases='seeds'")


@pytest.mark.parametrize(
    ("policy", "law", "cause"),
    [
        (bai.ChernoffRacing(0.05, sd=1), stats.norm(0, 3), "sd=1"),
        (bai.BettingRace(0.05, moment=1), stats.expon(0, 2), "moment=1"),
        (bai.BettingRace(0.05, symmetric=True), stats.lognorm(1.5), "skewed"),
    ],
)
def test_rewards_of_another_law_than_was_declared(policy, law, cause):
    generator = np.random.default_rng(0)
    assert_withheld(
        told(policy, {"a": law.rvs(500, random_state=generator), "b": 6 + generator.random(500)}),
        cause,
    )


@pytest.mark.parametrize("rate", [0.5, 0.03])
def test_a_batch_that_is_told_twice(rate, tmp_path):
    generator, log = np.random.default_rng(1), tmp_path / "log.csv"
    first, second = (dict(zip("ab", generator.random((2, 2000)) < rate, strict=True)) for _ in "12")
    told(RACING, first, second, log=log)
    with pytest.warns(bai.GuaranteeWarning, match="told twice"):
        told(RACING, first, log=log)
    assert_withheld(told(RACING, {"a": [1] * 900, "b": [0] * 900}, log=log), "told twice")


def test_counts_that_are_told_twice_or_as_running_totals():
    with pytest.warns(bai.GuaranteeWarning, match="cumulative=True"):
        told(RACING, *[counts(40, 1000, 46, 1000)] * 2)
    with pytest.warns(bai.GuaranteeWarning, match="cumulative=True"):
        told(RACING, *[{"arm": "a", "successes": 40, "trials": 1000}] * 6)
    for seed in range(10):
        wins = np.random.default_rng(seed).binomial(200, 0.1, (15, 2)).cumsum(axis=0)
        study = told(RACING, *(counts(a, 200 * t, b, 200 * t) for t, (a, b) in enumerate(wins, 1)))
        assert study.guarantee.kind == study.evidence().guarantee.kind == "none"


@pytest.mark.slow
def test_honest_rewards_keep_their_guarantee():
    promising = [policy for policy in EXAMPLES if policy.guarantee.kind != "none"]
    lost, right = np.array([lost_guarantees(policy, studies=24) for policy in promising]).T
    assert right.min() >= 10 and lost.max() <= 1 and lost.sum() < right.sum() / 100


def test_an_unfinished_study_speaks_of_all_its_rewards():
    study = bai.Study(RACING, ["good", "fair", "poor"], rng=1)
    study.tell(["good", "fair", "poor"], successes=[3000, 2000, 1], trials=[10_000, 10_000, 9])
    table = study.summary()
    assert table["mean_all"].tolist() == pytest.approx([0.3, 0.2, 1 / 9])
    assert (table["contender"].tolist(), table["needs"].tolist()) == (
        [True, False, True],
        [0, 0, 1],
    )
    assert "with 'good' ahead so far" in repr(study) and "held up by    'poor'" in repr(study)
    same = bai.assess(study.observations).table
    pd.testing.assert_frame_equal(study.evidence().table, same)


def test_a_run_that_a_tie_keeps_from_ending_says_so():
    study = bai.Study(RACING, ["v1", "v2", "bad"], max_pulls=10_500)
    with pytest.warns(UserWarning, match="'v1' and 'v2' are as good as tied.*epsilon"):
        study.run(lambda arm: arm != "bad")
    assert "ahead so far" not in repr(study)


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
def test_a_copy_goes_on_alike_and_leaves_the_log_alone(twin, tmp_path):
    study = told(BETTING, log=tmp_path / "log.csv", cases=range(99))
    study.tell("a", [1, 0], case=[5, 6])
    other, before = twin(study), (tmp_path / "log.csv").read_text()
    other.run(lambda arm, case: arm == "b" and case % 3 > 0)
    assert (len(study.observations), (tmp_path / "log.csv").read_text()) == (2, before)
    assert study.run(lambda arm, case: arm == "b" and case % 3 > 0).observations.equals(
        other.observations
    )
