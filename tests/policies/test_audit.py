"""Hold every example policy to the promise that it states, on instances chosen to hurt it."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import bai
from bai.simulation.calibrating import CALIBRATORS
from tests.policies.examples import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::bai.CapWarning")

FALSE_ALARM = 1e-4  # the chance that one check fails a policy which just keeps its promise


def promising(kind):
    policies = [policy for policy in EXAMPLES if policy.guarantee.kind == kind]
    assert policies
    return pytest.mark.parametrize("policy", policies, ids=repr)


def hard_instances(policy):
    """Give instances whose rivals are only just wrong answers, and three that let it stop."""
    gap = 1.01 * policy.guarantee.epsilon or 0.001
    cases = {
        "near tie": [0.4, 0.4 + gap],
        "rare events": [0.01 + gap, 0.01],
        "many arms": np.roll([0.4 + gap] + [0.4] * 9, 4),
        **{f"best in place {i}": np.roll([0.85, 0.15, 0.15], i) for i in range(3)},
    }
    if "normal" not in policy.guarantee.assumptions:
        coins = {name: bai.Bernoulli(means) for name, means in cases.items()}
        if policy.rewards.binary:
            return coins
        return coins | {"noisy best arm": bai.TwoPoint([0.39, 0], [0.41, 1], p=[0.5, 0.4 + gap])}
    sd = getattr(policy, "sd", 0.5)
    return {name: bai.Normal(means, sd) for name, means in cases.items()} | {
        "noisy best arm": bai.Normal([0, gap, 0], [sd / 30, sd, sd / 30]),
        "noisy rivals": bai.Normal([0, gap, 0], [sd, sd / 30, sd]),
    }


def check_risk(policy, problem, case, **options):
    """Count the runs that stop with a wrong answer: a run that was cut short was promised none."""
    promise = policy.guarantee
    result = bai.simulate(policy, problem, rng=0, epsilon=promise.epsilon, records=True, **options)
    runs = result.records
    risk = bai.Estimate.from_samples(~(runs.correct | runs.capped | runs.budget_spent))
    least = risk.confidence_interval(1 - 2 * FALSE_ALARM).low
    assert least <= promise.delta, f"{case}: the risk is {risk}, not {promise.delta}"
    return result


def audit_every_instance(policy):
    for case, problem in hard_instances(policy).items():
        clear = case.startswith("best in place")
        result = check_risk(policy, problem, case, runs=200, max_pulls=10**6 if clear else 2500)
        assert not (clear and result.capped), f"{case}: it does not stop"


@pytest.mark.slow
@promising("instance")
def test_the_risk_holds_on_every_instance(policy):
    audit_every_instance(policy)


@pytest.mark.slow
@promising("approximate")
def test_an_approximate_risk_holds_on_the_same_instances(policy):
    audit_every_instance(policy)


@pytest.mark.slow
@promising("prior")
def test_the_risk_holds_on_average_over_the_prior(policy):
    if policy.endless:
        supply = bai.CoinSupply(policy.p, policy.epsilon, policy.alpha)
        check_risk(policy, supply, "its own supply", runs=20_000)
        return
    assert type(policy) in CALIBRATORS, "a promise under a prior needs a way to calibrate it"
    if policy.rewards.binary:
        priors = [
            bai.Bernoulli(stats.uniform(), n_arms=6),
            bai.Bernoulli(stats.beta(2, 198), n_arms=2),
        ]
    else:
        priors = [bai.Normal(stats.norm(), n_arms=6), bai.Normal(stats.expon(), sd=3, n_arms=2)]
    for prior in priors:
        calibrated = bai.calibrate(type(policy), prior, confidence=0.85, runs=5000, rng=1)
        assert not check_risk(calibrated, prior, repr(prior), runs=10_000).capped


@promising("budget")
def test_the_budget_holds(policy):
    for means in ([0.5, 0.501], [0.01, 0.011, 0.01], [1.0] * 4, [0.1, 0.3, 0.5, 0.7, 0.9]):
        limit = policy.budget if hasattr(policy, "budget") else policy.n * len(means)
        result = bai.simulate(policy, bai.Bernoulli(means), runs=200, rng=0, records=True)
        assert result.records.pulls.sum(axis=1).max() <= limit


def test_the_audit_catches_an_average_passed_off_as_a_promise_for_every_instance():
    @dataclasses.dataclass(frozen=True)
    class Boastful(bai.VectorAtATime):
        guarantee = bai.Guarantee("instance", "It is right nine times in ten.", delta=0.1)

    with pytest.raises(AssertionError, match="near tie: the risk is"):
        audit_every_instance(Boastful(k=10))
