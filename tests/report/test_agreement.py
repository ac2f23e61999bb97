"""The two comparisons that chapters share, each shown to pass and to fail."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bai
from bai import Estimate, report
from bai.report.agreement import PARTED

NAMED = bai.Bernoulli({"z": 0.3, "a": 0.6, "m": 0.5})  # not in alphabetical order


def race(rewards, k=3):
    successes, pulls, alive = np.zeros(3), np.zeros(3, int), np.ones(3, bool)
    while alive.sum() > 1:
        successes += rewards[pulls.max()] * alive
        pulls += alive
        alive &= successes > successes.max() - k
    return successes.argmax(), pulls


def test_the_same_rule_decides_alike_on_named_arms():
    assert "all 30 runs" in str(report.decides_alike(race, bai.VectorAtATime(3), NAMED, runs=30))


@pytest.mark.parametrize(
    ("plain", "words"),
    [
        (lambda table: race(table, k=2), "after pulls of"),
        (lambda table: race(table, k=4), "reads beyond the table"),
        (lambda table: ((race(table)[0] + 1) % 3, race(table)[1]), "chooses arm"),
        (lambda table: (None, race(table)[1]), "chooses no arm"),
    ],
)
def test_another_rule_is_told_apart_in_every_run(plain, words):
    said = str(report.decides_alike(plain, bai.VectorAtATime(3), NAMED, runs=30))
    assert said.startswith(f"{PARTED} in 30 of 30 runs")
    assert words in said.partition("and the plain code")[2]


def test_each_coin_of_an_endless_supply_has_a_column():
    def first_head(table):  # one head is enough at these settings, and one tail too many
        coin = table[0].argmax()
        return coin, [1] * (coin + 1)

    policy, supply = bai.LikelihoodToss(0.5, 0.4, 0.3, 0.25), bai.CoinSupply(0.5, 0.4, 0.3)
    assert "all 60 runs" in str(report.decides_alike(first_head, policy, supply))


@given(st.floats(-100, 100), st.floats(0.1, 10), st.sampled_from([-1, 1]))
def test_near_means_four_standard_errors_of_the_difference(value, unit, side):
    first = Estimate(value, 3 * unit)
    for errors, expected in ((3.99, True), (4.01, False)):
        second = Estimate(value + side * errors * 5 * unit, 4 * unit)
        assert report.near(first, second) is report.near(second, first) is expected
        assert report.near(first, value + side * errors * 3 * unit) is expected


def test_a_share_of_none_is_near_only_a_small_chance():
    none = Estimate.from_counts(0, 1000)
    assert report.near(none, 0.001)
    assert not report.near(none, 0.05)
