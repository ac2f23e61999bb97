"""The betting race on rewards with no known range. Its plain reference is in test_betting_race."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bai
from tests.policies.skewed import NEAR_TIES, NOISE, SPIKY, best_dropped, quantiles
from tests.policies.test_audit import FALSE_ALARM, check_risk

SKEWED = quantiles(stats.lognorm(1), 2000)


def race(epsilon=0.0, **options):
    return bai.BettingRace(0.05, epsilon, bounds="observed", **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", NEAR_TIES)
def test_near_ties_on_skewed_rewards(name):
    *arms, budget, most = NEAR_TIES[name]
    wrong = best_dropped(arms, budget, 1500, 0, bounds="observed")
    assert wrong.confidence_interval(1 - 2 * FALSE_ALARM).low <= most


@pytest.mark.slow
def test_one_rivals_lapses_warn_of_anothers():
    """With a scale for each pair, some rival would show no spike in the first stage: 45% wrong."""
    arms = [-1 - 0.02 * NOISE, *[SPIKY] * 9]
    assert 0.03 < best_dropped(arms, 6000, 1000, 0, bounds="observed").value < 0.13


@pytest.mark.slow
@pytest.mark.parametrize("first_stage", [20, 100])
def test_it_misses_a_prize_just_when_the_first_stage_does(first_stage):
    lottery = bai.TwoPoint(low=[0, 1], high=[1000, 1], p=0.02)
    wrong = bai.simulate(race(first_stage=first_stage), lottery, runs=2000, rng=0).p_chosen[1]
    assert stats.binomtest(round(2000 * wrong), 2000, 0.98**first_stage).pvalue > FALSE_ALARM


def test_the_guarantee_says_what_it_cannot_see():
    promise = bai.BettingRace(0.01, bounds="observed", first_stage=200).guarantee
    assert (promise.kind, promise.delta, promise.paired) == ("approximate", 0.01, True)
    assert "a chance below 0.023," in promise.assumptions


@pytest.mark.parametrize("epsilon", [0, 0.3])
@pytest.mark.parametrize(("unit", "origin"), [(1e-90, 0), (1e90, 0), (60, -1e6), (-3, 7)])
def test_the_unit_and_the_origin_do_not_matter(epsilon, unit, origin):
    def played(unit, origin):
        arms = {mean: origin + unit * mean * SKEWED for mean in (1, 1.3, 0.5, 1.1)}
        options = {"runs": 50, "rng": 0, "records": True, "minimize": unit < 0}
        runs = bai.simulate(race(epsilon * abs(unit)), bai.Empirical(arms), **options).records
        return np.column_stack([runs.chosen, runs.pulls])

    np.testing.assert_array_equal(played(unit, origin), played(1, 0))


def test_constant_arms_are_settled_by_the_first_request():
    study = bai.Study(race(), ["a", "b", "c"])
    assert study.ask() == {"a": 50, "b": 50, "c": 50}
    study.tell({"a": [7.0] * 50, "b": [7.001] * 50, "c": [-1e9] * 50})
    assert (study.best, study.reason) == ("b", "confidence reached")


def test_a_budget_may_end_within_the_first_stage():
    result = bai.simulate(race(budget=61), bai.Normal([0, 9, 0]), runs=20, rng=0)
    assert (result.mean_pulls.value, result.budget_spent, result.p_correct.value) == (60, 20, 1)


@pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")  # these rewards are scripted
@pytest.mark.parametrize("jitter", [0, 1e-12])
def test_a_loss_beyond_all_record_does_not_ruin_a_gambler(jitter):
    """The arms look alike for 100 rounds. Then the worse wins once, and never again."""
    quiet = np.random.default_rng(0).normal(0, jitter, 100)
    study = bai.Study(race(), ["a", "b"], cases=range(150), rng=0)
    rewards = {"a": iter([*quiet, 0, *[1] * 49]), "b": iter([0] * 100 + [1] + [0] * 49)}
    study.run(lambda arm, case: next(rewards[arm]), progress=False)
    assert (study.best, study.done) == ("a", True)
    assert len(study.observations) < 2 * 130


def test_rare_events_cost_little_more_than_with_known_bounds():
    coins, options = bai.Bernoulli([0.004, 0.001]), {"runs": 300, "rng": 0}
    observed, known = (bai.simulate(p, coins, **options) for p in (race(), bai.BettingRace(0.05)))
    assert observed.p_correct.value > 0.95
    assert observed.mean_pulls.value < 1.5 * known.mean_pulls.value


def test_a_hopeless_wild_arm_does_not_set_the_scale_of_the_others():
    def pulls(sd):
        arms = bai.Normal([0.5, 0, 0, -10 * sd], [1, 1, 1, sd])
        return bai.simulate(race(), arms, runs=300, rng=0).mean_pulls.value

    assert pulls(100) < 1.2 * pulls(1)


@pytest.mark.parametrize("rewards", [SKEWED, [3.0]], ids=["identical", "constant"])
def test_an_epsilon_ends_a_tie(rewards):
    for paired in (False, True):
        arms = bai.Empirical(dict.fromkeys("abc", rewards), paired)
        assert not bai.simulate(race(0.2), arms, runs=100, rng=0, max_pulls=10**5).capped


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_an_epsilon_holds_on_a_skewed_staircase(sign):
    stairs = bai.Empirical({mean: mean * SKEWED for mean in 1 + 0.101 * np.arange(6)})
    result = check_risk(race(0.2), stairs, "", runs=200, minimize=sign < 0, max_pulls=10**6)
    assert not result.capped


def test_a_log_reopens_with_its_first_stage(tmp_path):
    generator, log = np.random.default_rng(0), tmp_path / "waits.csv"
    study = bai.Study(race(first_stage=30), [1, 2], minimize=True, log=log)
    study.run(generator.exponential, progress=False)
    again = bai.Study(race(first_stage=30), [1, 2], minimize=True, log=log)
    assert again.done and (again.best, again.guarantee) == (study.best, study.guarantee)
    with pytest.raises(ValueError, match="first_stage=30"):
        bai.Study(race(), [1, 2], minimize=True, log=log)


def test_a_first_stage_too_large_to_keep_is_refused():
    with pytest.raises(ValueError, match="at most 1,980 for 100 arms and an epsilon"):
        race(0.1, first_stage=2000).start(100)


@pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")  # a busy machine may make times drift
def test_the_books_timing_example_runs():
    """Its answer depends on the machine, so the page shows it as text, which nbval does not run."""
    page = json.loads((Path(__file__).parents[2] / "book" / "simulations.ipynb").read_text("utf-8"))
    text, names = "".join(line for cell in page["cells"] for line in cell["source"]), {}
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    assert names["study"].done and names["study"].best in names["ways"]
