import warnings

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import bai


class StepByStep(bai.VectorAtATime):
    _leads = False


MEANS = st.lists(
    st.sampled_from([0, 1, 2**-7, 1 - 2**-9]) | st.floats(0, 1), min_size=2, max_size=7
)


@pytest.mark.parametrize("minimize", [False, True])
@given(
    MEANS,
    st.integers(2, 40) | st.sampled_from([256, 257]),
    st.none() | st.integers(1, 30),
    st.integers(1, 300) | st.just(20_000),
)
@example([0.5, 0.5, 0.49], 60, None, 20_000)
def test_playing_on_to_the_lead_changes_no_run(minimize, means, k, early, max_pulls):
    options = {"minimize": minimize, "max_pulls": max_pulls, "records": True, "rng": 0}
    with warnings.catch_warnings(action="ignore", category=bai.CapWarning):
        fast, plain = (
            bai.simulate(rule(k, early=early, weight=0.5), bai.Bernoulli(means), runs=20, **options)
            for rule in (bai.VectorAtATime, StepByStep)
        )
    for column in ("chosen", "capped", "pulls", "totals"):
        np.testing.assert_array_equal(getattr(fast.records, column), getattr(plain.records, column))
