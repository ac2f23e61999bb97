import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bai
from tests.replay import Replay

FIVE = bai.Bernoulli(stats.uniform(), n_arms=5)


def round_by_round(replay, horizon):
    """Give the arms that may be the answer, testing after every round."""
    wins = dict.fromkeys(range(replay.n_arms), 0)
    for t in range(1, horizon + 1):
        wins = {arm: count + replay.pull(arm) for arm, count in wins.items()}
        top = max(wins.values())
        for arm, count in list(wins.items()):
            rate = (top + count) / (2 * t)
            error = math.sqrt(2 * rate * (1 - rate) / t)
            if count < top and (top - count) / t / error > math.log(horizon / t) / 2:
                del wins[arm]
        if len(wins) == 1:
            break
    return list(wins)


@given(
    st.lists(st.sampled_from([0, 0.02, 0.4, 0.5, 0.52, 0.97, 1]), min_size=2, max_size=6),
    st.sampled_from([1, 2, 9, 150, 3000]),
    st.integers(0, 1000),
)
def test_blocks_skip_no_decision(means, horizon, seed):
    run = bai.trace(bai.TaperedRace(horizon), bai.Bernoulli(means), rng=seed)
    replay = Replay(run)
    assert run.best in round_by_round(replay, horizon)
    replay.assert_same(run.best)


def test_arms_that_never_differ_stop_at_the_horizon():
    result = bai.simulate(bai.TaperedRace(50), bai.Bernoulli([1, 1, 1]), runs=10)
    assert result.mean_pulls.value == 150


@pytest.mark.slow
def test_it_is_95_percent_right_on_five_arms_within_270_pulls():
    result = bai.simulate(bai.TaperedRace(2700), FIVE, runs=1_000_000, rng=7)
    assert result.p_correct.value >= 0.95
    assert result.mean_pulls.confidence_interval().high <= 270


@pytest.mark.parametrize("minimize", [False, True])
def test_calibrate_reaches_the_confidence_with_little_to_spare(minimize):
    prior = bai.Bernoulli(stats.beta(1, 4), n_arms=3)
    options = {"minimize": minimize, "runs": 40_000}
    policy = bai.calibrate(bai.TaperedRace, prior, confidence=0.85, rng=0, **options)
    assert 0.85 < bai.simulate(policy, prior, rng=1, **options).p_correct.value < 0.87
    assert (policy.guarantee.kind, policy.guarantee.delta) == ("prior", 0.15)
    assert "not by a theorem" in policy.guarantee.promise
    assert policy == bai.calibrate(bai.TaperedRace, prior, confidence=0.85, rng=0, **options)


@pytest.mark.slow
def test_few_runs_widen_the_margin_and_keep_the_promise():
    prior = bai.Bernoulli(stats.uniform(), n_arms=2)
    horizons = [
        bai.calibrate(bai.TaperedRace, prior, confidence=0.9, runs=2000, rng=seed).horizon
        for seed in range(20)
    ]
    least = bai.simulate(bai.TaperedRace(np.min(horizons)), prior, runs=200_000, rng=0)
    assert least.p_correct.confidence_interval().low > 0.9


def test_a_confidence_that_one_round_reaches():
    policy = bai.calibrate(bai.TaperedRace, FIVE, confidence=0.2, runs=5000, rng=0)
    assert policy.horizon == 1


def test_the_certificate_does_not_travel():
    policy = bai.calibrate(bai.TaperedRace, FIVE, confidence=0.6, runs=2000, rng=0)
    assert bai.TaperedRace(policy.horizon).guarantee.delta is None
    with pytest.raises(ValueError, match="calibrated with"):
        dataclasses.replace(policy, horizon=policy.horizon + 1)
    with pytest.raises(ValueError, match="5 arms, not 2"):
        bai.simulate(policy, bai.Bernoulli([0.4, 0.5]), runs=1)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (bai.Normal(stats.norm(), n_arms=3), {}, "Bernoulli"),
        (bai.Bernoulli([0.4, 0.5]), {}, "prior"),
        (FIVE, {"randomise": True}, "randomise"),
        (FIVE, {"runs": 3999}, "runs must be at least 4,000"),
        (bai.Bernoulli(stats.uniform(0.5, 1e-9), n_arms=2), {"runs": 4000}, "out of reach"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(problem, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bai.calibrate(bai.TaperedRace, problem, confidence=0.95, rng=0, **options)
