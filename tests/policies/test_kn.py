import numpy as np
import pytest

import bai
from tests.policies import plain_confidence as plain
from tests.replay import Replay

UNEQUAL = bai.Normal([0.0, 0.0, 0.5, 0.0, 0.0], sd=[0.01, 4, 0.1, 0.01, 2])


@pytest.mark.parametrize("problem", [UNEQUAL, bai.Normal([-3, -3.2]), bai.Normal(0, n_arms=12)])
@pytest.mark.parametrize("first_stage", [5, 20])
def test_it_is_the_plain_procedure(problem, first_stage):
    policy = bai.KN(0.1, 0.5, first_stage)
    for run in range(4):
        replay = Replay(bai.trace(policy, problem, rng=0, run=run))
        replay.assert_same(plain.kn(policy, replay))


@pytest.mark.slow
@pytest.mark.parametrize("best", range(4))
def test_the_risk_holds_under_very_unequal_variances(best):
    arms = bai.Normal(0.5 * (np.arange(4) == best), sd=[0.01, 5, 0.1, 2])
    right = bai.simulate(bai.KN(0.05, 0.5), arms, runs=2000, rng=best).p_correct
    assert right.value > 0.95 - 3 * right.standard_error


@pytest.mark.slow
def test_two_arms_use_nearly_all_the_risk():
    # The bound is exact for Brownian motion, which small steps approach.
    right = bai.simulate(bai.KN(0.1, 0.05), bai.Normal([0.05, 0]), runs=8000, rng=0).p_correct
    assert abs(right.value - 0.9) < 4 * right.standard_error


def test_a_large_offset_changes_nothing():
    def pulls(offset):
        arms = bai.Normal(offset + np.array([0.5, 0, 0]))
        return bai.simulate(bai.KN(0.05, 0.5), arms, runs=50, rng=0, records=True).records.pulls

    np.testing.assert_array_equal(pulls(0), pulls(1e9))


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(ValueError, match="2,000 arms"):
        bai.simulate(bai.KN(0.1, 1), bai.Normal(0, n_arms=2001), runs=1)
    with pytest.raises(ValueError, match="first_stage"):
        bai.KN(0.1, 1, first_stage=1)
    with pytest.raises(ValueError, match="delta"):
        bai.simulate(bai.KN(1e-200, 1, first_stage=2), bai.Normal([0, 1]), runs=1)
