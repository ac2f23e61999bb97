"""The wealth that `assess` computes, against exact expectations and plain products."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bai.estimators.betting import BROAD_WEIGHTS, STAKES, least_growth
from bai.evidence.looks import Looks
from bai.tables.aggregates import aggregate
from bai.tables.observations import of_rewards

STRATIFIED, TWO_SAMPLE = Looks.stratified, Looks.two_sample
SHARES = st.lists(st.floats(0, 1), min_size=1, max_size=4)


def wealth(form, a, b, margin=0.0):
    arm = np.repeat([0, 1], [len(a), len(b)])
    data = aggregate(of_rewards("ab", arm, np.array([*a, *b], float), bounds=(0, 1)))
    return np.exp(form(Looks(data.strata(0), False, False)).log(np.array([margin]))[0])


@given(st.lists(st.floats(-1, 2), min_size=1, max_size=9))
def test_the_bound_on_the_growth_is_never_above_the_truth(gains):
    truth = np.log1p(np.outer(gains, STAKES)).mean(axis=0)
    assert (least_growth(np.mean(gains), np.var(gains)) <= truth + 1e-9).all()


def test_it_is_the_truth_for_the_worst_gains():
    gains = np.array([-1, 0.4, 0.4])
    truth = np.log1p(np.outer(gains, STAKES)).mean(axis=0)
    np.testing.assert_allclose(least_growth(gains.mean(), gains.var()), truth, atol=1e-15)


@given(SHARES, SHARES, st.floats(-0.5, 0.5))
def test_within_a_batch_it_is_at_most_the_mean_over_all_pairings(a, b, margin):
    few, many, sign = (a, b, 1) if len(a) <= len(b) else (b, a, -1)
    each, products = len(many) // len(few), []
    for order in itertools.permutations(many):
        partners = np.reshape(order[: each * len(few)], (len(few), each)).mean(axis=1)
        gains = (sign * (few - partners) - margin) / (1 + max(margin, 0))
        products.append((1 + np.outer(gains, STAKES)).prod(axis=0) @ BROAD_WEIGHTS)
    assert wealth(STRATIFIED, a, b, margin) <= np.mean(products) + 1e-9


@pytest.mark.parametrize("form", [STRATIFIED, TWO_SAMPLE])
@pytest.mark.parametrize(
    ("n", "m", "p", "q"), [(12, 12, 0.5, 0.5), (4, 30, 0.1, 0.1), (25, 6, 0.9, 0.6)]
)
def test_at_the_true_gap_the_wealth_has_a_mean_of_at_most_one(form, n, m, p, q):
    mean = sum(
        stats.binom.pmf(i, n, p)
        * stats.binom.pmf(j, m, q)
        * wealth(form, np.arange(n) < i, np.arange(m) < j, p - q)
        for i in range(n + 1)
        for j in range(m + 1)
    )
    assert (0.8 if form is STRATIFIED else 0.02) < mean <= 1


@given(SHARES, SHARES, st.integers(1, 40))
def test_apart_it_is_at_most_the_plain_product_at_every_common_mean(a, b, copies):
    ours = wealth(TWO_SAMPLE, a * copies, b * copies)
    for level in np.linspace(0, 1, 21):
        up = (1 + np.outer(np.subtract(a, level), STAKES)).prod(axis=0) ** copies
        down = (1 + np.outer(np.subtract(level, b), STAKES)).prod(axis=0) ** copies
        apart = (0.25 + 0.75 * up @ BROAD_WEIGHTS) * (0.25 + 0.75 * down @ BROAD_WEIGHTS)
        assert ours <= (up * down @ BROAD_WEIGHTS + apart) / 2 * (1 + 1e-9)
