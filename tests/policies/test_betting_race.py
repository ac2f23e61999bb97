"""The betting race against a plain reference, exact expectations, and arms chosen to break it."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bai
from bai.estimators import betting
from bai.estimators.betting import STAKES, WEIGHTS
from tests.policies.test_audit import check_risk
from tests.replay import Replay

pytestmark = pytest.mark.filterwarnings("ignore::bai.CapWarning")

Race = bai.BettingRace


def observed_factor(gains, first_stage, least):
    """Nothing is settled in the first stage, and then all of it; later, only the last gain."""
    if len(gains) < first_stage:
        return 1.0
    seen, due = (gains, gains) if len(gains) == first_stage else (gains[:-1], gains[-1:])
    scale = 1.25 * (max(least, np.abs(seen).max()) or abs(gains[-1]) or 1)
    return np.prod([np.maximum(1 + STAKES * min(gain / scale, 1), 0.01) for gain in due], axis=0)


def plain_race(policy, replay):
    """The rule as the book states it. Who leads before the first round is a lottery: `opening`."""
    arms, eps = list(range(replay.n_arms)), policy.epsilon
    gains, total, look = {}, np.zeros(len(arms)), policy.rounds
    wealth, beaten, safe = {}, set(), set()
    if policy.bounds == "observed":
        look = max(look, policy.first_stage)

    def bet(name, gain, past, t):
        gains[name] = np.append(gains.get(name, []), gain)
        if policy.bounds == "observed":
            if t == 0 and len(arms) > 2 and not isinstance(name, tuple):
                gains[name] = [0.0]
            factor = observed_factor(gains[name], policy.first_stage, eps * isinstance(name, tuple))
        elif policy.symmetric:
            x = STAKES * gain / np.sqrt(np.mean(np.square(gains[name])))
            factor = 1 + np.clip(x, -0.75, 0.75)
        elif policy.moment:
            x = STAKES * gain / math.sqrt(2 * policy.moment)
            factor = (1 + x + x**2 / 3) / (1 + STAKES**2 / 3)
        else:
            width = policy.rewards.high - policy.rewards.low - eps * isinstance(name, tuple)
            fair = -past / width / (policy.n_cases - t) if policy.n_cases else 0
            factor = 1 + STAKES * (gain / width - fair) / max(1 + fair, 1e-9)
        wealth[name] = wealth.get(name, WEIGHTS) * factor
        return wealth[name].sum()

    def ranked():
        return sorted(arms, key=lambda arm: -total[arm])

    share = 0.5 if eps else 1
    for t in itertools.count():
        first, second = ranked()[:2] if t else replay.opening
        paid = {arm: replay.pull(arm) for arm in arms}
        for b in set(arms) - beaten:
            a = second if b == first else first
            if share * bet(b, paid[a] - paid[b], total[a] - total[b], t) >= 1 / policy.delta:
                beaten.add(b)
        for a, b in itertools.permutations(arms, 2) if eps else ():
            pair = bet((a, b), paid[a] - paid[b] + eps, total[a] - total[b] + t * eps, t)
            if share * (wealth[b].sum() + pair / (replay.n_arms - 1)) >= 1 / policy.delta:
                safe.add((a, b))
        total[list(paid)] += list(paid.values())
        if t + 1 == look:
            leader, left = ranked()[0], [arm for arm in arms if arm not in beaten]
            if not left or (
                leader in left and all((leader, b) in safe for b in left if b != leader)
            ):
                return leader
            arms = left
            if len(arms) == 1 or look == policy.n_cases:
                return ranked()[0]
            affordable = ((policy.budget or 10**9) - replay.used.sum()) // len(arms)
            if not affordable:
                return ranked()[0]
            look += min(affordable, max(policy.rounds, math.ceil(look * (policy.growth - 1))))
            look = min(look, policy.n_cases or look)


TABLE = dict(enumerate(np.random.default_rng(0).beta([[6], [5.5], [3]], 2, (3, 300)) * 2 + 1))


@pytest.mark.parametrize(
    "policy",
    [
        Race(0.1, bounds=(1, 3)),
        Race(0.1, 0.1, bounds=(1, 3)),
        Race(0.1, bounds=(0, 3), rounds=5, growth=1.7, budget=700),
        Race(0.1, bounds=(1, 3), n_cases=300),
        Race(0.1, 0.05, bounds=(1, 3), n_cases=300, growth=2),
        Race(0.2, 0.3, moment=7),
        Race(0.1, symmetric=True),
        Race(0.1, 0.1, symmetric=True),
        Race(0.1, bounds="observed"),
        Race(0.1, 0.1, bounds="observed", first_stage=5),
        Race(0.1, bounds="observed", first_stage=2, rounds=5, growth=1.7, budget=700),
    ],
    ids=repr,
)
def test_it_decides_as_the_plain_rule_does(policy):
    problem = bai.Empirical(TABLE, paired=True, replace=not policy.n_cases)
    for seed in range(4):
        run, outcomes = bai.trace(policy, problem, rng=seed), []
        for opening in itertools.permutations(range(3), 2):
            replay = Replay(run)
            replay.opening = opening
            try:
                replay.assert_same(plain_race(policy, replay))
                break
            except AssertionError as error:
                outcomes.append(error)
        assert len(outcomes) < 6, outcomes[0]


def mean_factors(form, values, chances):
    purses = np.ones((len(values), len(STAKES)))
    for purse, value in zip(purses, values, strict=True):
        betting.settle(purse, form, value)
    assert (purses >= 0.18).all()
    return np.asarray(chances) @ purses


@given(st.floats(0.01, 1), st.floats(0.01, 100))
def test_a_fair_gamble_gains_nothing_on_average(loss, gain):
    chances = np.array([gain, loss]) / (gain + loss)
    np.testing.assert_allclose(mean_factors(betting.BOUNDED, [-loss, gain], chances), 1)
    for sign in (1, -1):  # scaled to a mean square of 1
        values = sign * np.array([-loss, gain]) / math.sqrt(loss * gain)
        np.testing.assert_allclose(mean_factors(betting.MOMENT, values, chances), 1)
    values = [betting.self_scaled(x, 2 + x * x, 3) for x in (gain - loss, -gain - loss)]
    assert (mean_factors(betting.SYMMETRIC, values, [0.5, 0.5]) <= 1).all()


def test_over_all_orders_of_tied_cases_the_wealth_is_one_on_average():
    wealth = []
    for order in itertools.permutations([1, 0.5, -0.25, -0.5, -0.75]):
        purse = WEIGHTS.copy()
        for n, gain in enumerate(order):
            z = betting.against_the_rest(gain, sum(order[:n]), 5 - n)
            total = betting.settle(purse, betting.BOUNDED, z)
        wealth.append(total)
    assert np.mean(wealth) == pytest.approx(1)


def test_the_stakes_are_those_that_logs_were_written_with():
    rewards = np.random.default_rng(0).random((3, 2000)) < [[0.3], [0.5], [0.42]]
    study = bai.Study(Race(0.05), range(3), rng=0)
    study.tell(dict(enumerate(rewards)))
    assert study.summary()["pulls"].tolist() == [42, 127, 127]
    assert (STAKES[[0, 19]].tolist(), round(WEIGHTS[1], 9)) == ([0.75, 0.75 / 2**19], 0.25820504)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "problem", "cap"),
    [
        (Race(0.2), bai.Bernoulli([0.5, 0.5 + 1e-9]), 40_000),
        (Race(0.2), bai.Bernoulli([0.5] * 199 + [0.5001]), 40_000),
        (Race(0.2, 0.05), bai.Bernoulli(np.arange(0.4, 0.6, 0.026)), 10**6),
        (Race(0.2, symmetric=True), bai.Normal([0, 1e-9], [1, 5], 0.95), 10_000),
        (Race(0.2, symmetric=True), bai.Normal([0, 1e-9], [1, 5], -1), 10_000),
        (Race(0.2, moment=1), bai.TwoPoint(0, [0.1, 10], p=[0.999, 0.01]), 10_000),
    ],
    ids=repr,
)
def test_the_risk_holds_where_it_could_break(policy, problem, cap):
    check_risk(policy, problem, "", runs=200, max_pulls=cap)


@pytest.mark.slow
def test_a_drift_common_to_all_arms_does_no_harm():
    generator, wrong = np.random.default_rng(0), 0
    rates = 0.5 + 0.45 * np.sin(np.arange(1500) / 100)
    for seed in range(150):
        study = bai.Study(Race(0.1), range(3), rng=seed)
        study.tell(dict(enumerate(generator.random((3, 1500)) < rates)))
        wrong += not pd.isna(study.summary()["dropped"][0])
    assert wrong <= 0.1 * 150


def test_a_budget_is_kept_and_its_stops_are_counted():
    result = bai.simulate(
        Race(0.05, budget=601), bai.Bernoulli([0.5, 0.6, 0.1]), runs=300, rng=0, records=True
    )
    pulls, spent = result.records.pulls, result.records.budget_spent
    assert 0 < result.budget_spent == spent.sum() < 300
    assert set(pulls[spent].sum(axis=1)) <= {599, 600, 601} and pulls.sum(axis=1).max() <= 601
    assert f"{result.budget_spent} stopped there" in repr(result)


def test_requests_grow_and_the_last_is_cut_to_the_cap():
    study, sizes = bai.Study(Race(0.05, rounds=3, growth=2), ["a", "b"], max_pulls=55), []
    while request := study.ask():
        sizes.append(list(request.values()))
        study.tell({arm: [1] * times for arm, times in request.items()})
    assert sizes == [[3, 3], [3, 3], [6, 6], [12, 12], [4, 3]]


def test_a_moment_bound_can_minimise():
    problem = bai.Pareto([1.0, 0.5, 1.0], shape=4)
    result = bai.simulate(Race(0.05, moment=1.8), problem, runs=50, rng=0, minimize=True)
    assert result.p_chosen[1] == 1


def test_on_all_the_cases_the_answer_is_exact():
    table = pd.DataFrame({"a": [1, 0] * 20 + [0], "b": [0, 1] * 20 + [1]})
    problem = bai.Empirical(table, paired=True, replace=False)
    result = bai.simulate(Race(1e-9, n_cases=41), problem, runs=200, rng=0)
    assert (result.p_correct.value, result.capped, result.guarantee.kind) == (1, 0, "instance")
    assert "repeatable" in result.guarantee.assumptions
    for wrong in (bai.Empirical(table, paired=True), bai.Empirical(table[1:], True, False)):
        with pytest.raises(ValueError, match="n_cases=41"):
            bai.simulate(Race(0.05, n_cases=41), wrong, runs=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (1, 1)}, "low below high"),
        ({"bounds": 5}, "pair"),
        ({"bounds": (0, math.inf)}, "bounds"),
        ({"bounds": (0, 1), "symmetric": True}, "only one"),
        ({"moment": 2, "n_cases": 9}, "needs bounds"),
        ({"growth": 0.5}, "growth"),
        ({"bounds": "seen"}, "or 'observed'"),
        ({"bounds": "observed", "moment": 2}, "only one"),
        ({"bounds": "observed", "n_cases": 9}, "needs bounds"),
        ({"bounds": "observed", "first_stage": 1}, "first_stage"),
        ({"first_stage": 100}, "needs bounds='observed'"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Race(0.05, **options)
