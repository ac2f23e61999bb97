"""What every policy must do. A new policy fails here until it has an example."""

import contextlib
import dataclasses
import math
import numbers
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import bai
from bai.checks import MAX_ARMS
from tests.policies.examples import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::bai.CapWarning")

every = pytest.mark.parametrize("policy", EXAMPLES, ids=repr)
# A policy for an endless supply has no arms to reorder; its own tests hold it to the rest.
finite = pytest.mark.parametrize("policy", [p for p in EXAMPLES if not p.endless], ids=repr)


def play(policy, means, runs=400, **options):
    options = {"rng": 1, "max_pulls": 20_000, "records": True, **options}
    return bai.simulate(policy, bai.Bernoulli(means), runs=runs, **options)


def test_every_policy_has_an_example():
    public = [getattr(bai, name) for name in bai.__all__]
    policies = {x for x in public if isinstance(x, type) and issubclass(x, bai.Policy)}
    assert policies - {bai.Policy} == {type(policy) for policy in EXAMPLES}


@every
@pytest.mark.parametrize("bad", [math.nan, math.inf, -1, "3"])
def test_a_bad_parameter_is_refused_by_name(policy, bad):
    fields = [f.name for f in dataclasses.fields(policy)]
    numeric = [name for name in fields if isinstance(getattr(policy, name), numbers.Real)]
    assert numeric
    for name in numeric:
        with pytest.raises((ValueError, TypeError), match=name):
            dataclasses.replace(policy, **{name: bad})


@pytest.mark.parametrize("policy", [p for p in EXAMPLES if hasattr(p, "delta")], ids=repr)
def test_a_confidence_given_as_the_risk_draws_one_warning(policy):
    with pytest.warns(UserWarning, match="For 95% confidence, give delta=0.05$") as caught:
        type(policy)(**dataclasses.asdict(policy) | {"delta": 0.95})
    assert [warning.filename for warning in caught] == [__file__]


@every
def test_it_pickles_and_states_its_promise(policy):
    assert pickle.loads(pickle.dumps(policy)) == policy
    assert policy.guarantee != bai.Policy().guarantee
    assert policy.guarantee.kind != "instance" or 0 < policy.guarantee.delta < 1


@finite
def test_two_arms(policy):
    assert play(policy, [0.1, 0.9]).p_correct.value >= 0.9


@finite
def test_constant_arms(policy):
    assert play(policy, [0, 1, 0], runs=30).p_correct.value == 1


@finite
@pytest.mark.parametrize("level", [0.5, 1.0])
def test_equal_arms_win_equally_often(policy, level):
    result = play(policy, [level] * 3, runs=600, max_pulls=1500)
    assert result.p_correct.value == 1
    assert stats.chisquare(np.bincount(result.records.chosen, minlength=3)).pvalue > 1e-5


def assert_alike(one, other):
    for name in ("p_correct", "mean_pulls"):
        a, b = getattr(one, name), getattr(other, name)
        assert abs(a.value - b.value) <= 4.5 * math.hypot(a.standard_error, b.standard_error)


@finite
def test_reordering_the_arms_changes_nothing(policy):
    one = play(policy, [0.2, 0.5, 0.8], runs=600)
    assert_alike(one, play(policy, [0.8, 0.2, 0.5], runs=600, rng=2))


# The engine does the mirroring, and these reach each of its ways to draw in blocks: to a lead,
# in streaks, singly, for all arms, and from a queue with the spread. The rest go pull by pull.
IN_BLOCKS = bai.VectorAtATime, bai.PlayTheWinner, bai.TopTwo, bai.TaperedRace, bai.OCBA


@finite
def test_minimising_is_maximising_the_mirror_image(policy):
    if policy._mirror is None:
        with pytest.raises(ValueError, match="minimize"):
            play(policy, [0.2, 0.5, 0.8], minimize=True)
    else:
        lowest = play(policy, [0.9, 0.5, 0.2], minimize=True, blocks=type(policy) in IN_BLOCKS)
        assert_alike(lowest, play(policy, [0.1, 0.5, 0.8], rng=2))


@finite
def test_the_cap_is_exact(policy):
    records = play(policy, [0.5, 0.5, 0.5], runs=50, max_pulls=7).records
    assert records.capped.all()
    assert (records.pulls.sum(axis=1) == 7).all()


@finite
def test_a_run_depends_on_the_seed_and_its_index_alone(policy):
    few = play(policy, [0.3, 0.5, 0.8], runs=70, workers=1).records
    many = play(policy, [0.3, 0.5, 0.8], runs=200, workers=3).records
    np.testing.assert_array_equal(few.pulls, many.pulls[:70])
    np.testing.assert_array_equal(few.chosen, many.chosen[:70])


@finite
def test_the_most_arms_are_refused_or_fit_in_memory(policy):
    def start():
        with contextlib.suppress(ValueError):
            policy.start(MAX_ARMS)

    start()  # a sum of a million terms is then remembered: traced, it would take seconds
    tracemalloc.start()
    try:
        start()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 500 * MAX_ARMS  # bytes: nothing that grows with the square of the arms
