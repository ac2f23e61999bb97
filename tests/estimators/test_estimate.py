from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bai import Estimate


@given(st.integers(1, 500), st.data())
def test_a_proportions_interval_is_the_exact_one(runs, data):
    hits = data.draw(st.integers(0, runs))
    exact = stats.binomtest(hits, runs).proportion_ci(0.9)
    ours = Estimate.from_counts(hits, runs).confidence_interval(0.9)
    assert ours == pytest.approx(tuple(exact), abs=1e-9)


@pytest.mark.parametrize("value", [0.1, 0.7**20, -1e6 / 3])
def test_equal_samples_have_no_error(value):
    assert Estimate.from_samples(np.full(4000, value)) == Estimate(value, 0, 4000)


def test_a_mean_has_the_usual_standard_error():
    values = [1.0, 4.0, 2.5, 9.0]
    estimate = Estimate.from_samples(values)
    assert (estimate.value, estimate.standard_error) == pytest.approx((4.125, stats.sem(values)))


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(5477.3, 52.2), "5,477 ± 52"),
        (Estimate(0.95431, 0.000209), "0.95431 ± 0.00021"),
        (Estimate(0.998, 0.000999), "0.9980 ± 0.0010"),
        (Estimate.from_counts(0, 1000), "0 (none of 1,000 runs)"),
        (Estimate.from_samples([3.0]), "3 ± nan"),
    ],
)
def test_it_prints_the_digits_that_it_has(estimate, text):
    assert str(estimate) == text


SAMPLES = np.random.default_rng(0).normal(3, 1, 400)


@pytest.mark.parametrize(
    "line",
    [
        lambda x: x + 2,
        lambda x: 2 + x,
        lambda x: x - 2,
        lambda x: 1 - x,
        lambda x: x * -3,
        lambda x: np.float64(100) * x,
        lambda x: x / np.int64(-20_000),
        lambda x: -x,
    ],
)
def test_linear_arithmetic_is_that_of_the_samples(line):
    ours, direct = line(Estimate.from_samples(SAMPLES)), Estimate.from_samples(line(SAMPLES))
    assert astuple(ours) == pytest.approx(astuple(direct))


@pytest.mark.parametrize("curve", [lambda x: 5 / x, lambda x: x**0.5, lambda x: abs(x - 9)])
def test_other_arithmetic_has_the_error_seen_over_repeats(curve):
    means = np.random.default_rng(0).normal(3, 0.05, 100_000)
    assert curve(Estimate(3, 0.05)).value == pytest.approx(curve(3))
    assert curve(Estimate(3, 0.05)).standard_error == pytest.approx(curve(means).std(), rel=0.01)


@pytest.mark.parametrize("hits", [0, 7, 50])
def test_the_complement_of_a_share_keeps_its_exact_interval(hits):
    ours, direct = 1 - Estimate.from_counts(hits, 50), Estimate.from_counts(50 - hits, 50)
    assert (repr(ours), ours.confidence_interval()) == (repr(direct), direct.confidence_interval())


def test_arithmetic_on_a_share_of_all_claims_no_certainty():
    assert repr(100 * Estimate.from_counts(50, 50)) == "100 ± nan"


def test_comparisons_are_of_the_value():
    low, high = Estimate(0.9, 0.5), Estimate(0.95, 0.001)
    assert [low > 0.9, low >= 0.9, low < 0.9, low <= 0.9] == [False, True, False, True]
    assert max(high, low, 0.92) is high
    assert (pd.Series([low, high]) > 0.92).tolist() == [False, True]


def test_two_estimates_are_not_taken_for_independent():
    with pytest.raises(TypeError, match="correlation"):
        Estimate(1, 0.1) - Estimate(2, 0.1)
    with pytest.raises(TypeError):
        Estimate(1, 0.1) + "2"
