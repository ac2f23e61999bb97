"""A reader's own policy and problem, which may allocate and may be wrong."""

from dataclasses import dataclass

import numpy as np
import pytest
from numba.core import event

import bai
from bai.kit import kernel, pull, pull_alive, stop


class Constant(bai.Problem):
    @staticmethod
    def draw(arm, stream, data):
        return arm.mean / arm.divisor


@dataclass(frozen=True)
class Faulty(bai.Policy):
    fault: int

    @staticmethod
    def step(state, race):
        if state.fault == 1:
            return pull(7, 1)
        if state.fault == 2:
            return pull_alive(0)
        if state.fault == 3:
            return stop(race.order[99])
        if state.fault == 4:
            race.order[0] = 99
        if race.now.spent == 0:
            return pull_alive(2)
        return stop(np.argmax(race.total / race.pulls))  # allocates


@pytest.mark.filterwarnings("error")
def test_they_run():
    result = bai.simulate(Faulty(0), Constant(mean=[1, 3, 2], divisor=1), runs=5)
    assert result.p_chosen.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("fault", "divisor", "message"),
    [
        (1, 1, "does not exist"),
        (2, 1, "no pulls"),
        (3, 1, "out of bounds"),
        (4, 1, "out of bounds"),
        (0, 0, "infinity"),
    ],
)
def test_a_fault_raises_and_does_not_crash(fault, divisor, message):
    with pytest.raises((ValueError, IndexError), match=message):
        bai.simulate(Faulty(fault), Constant(mean=[1, 3, 2], divisor=divisor), runs=5)


def test_a_redefined_class_runs_its_new_code_and_compiles_only_the_outer_loop_again():
    for answer in (0, 1):
        scope = {"bai": bai, "stop": stop, "__name__": "__main__"}
        exec(f"class P(bai.Policy):\n step = staticmethod(lambda s, r: stop({answer}))", scope)
        with event.install_recorder("numba:run_pass") as passes:
            result = bai.simulate(scope["P"](), bai.Bernoulli([0, 1]), runs=1)
        assert result.p_correct.value == answer
    loops = {e.data["qualname"] for _, e in passes.buffer if e.data["module"] == "bai.engine.loop"}
    assert [name.rsplit("_", 1)[0] for name in loops] == ["run_batch"]


def test_a_new_draw_is_not_bypassed_by_an_inherited_block_draw():
    class Backwards(bai.Bernoulli):
        @staticmethod
        def draw(arm, stream, data):
            return 1 - arm.mean

    assert bai.simulate(bai.VectorAtATime(3), Backwards([0, 1]), runs=1).p_chosen[0] == 1


def policy_with(step):
    return type("Own", (bai.Policy,), {"step": staticmethod(step)})()


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda state, race: race.now.spent % 2, "returns int64, which is not a move"),
        (lambda state, race: None, "returns nothing"),
        (lambda state, race: (0, 1), "not a move"),
        (lambda state, race: 0 if race.now.spent else pull(0, 1), "different kinds"),
    ],
)
def test_a_step_that_returns_no_move_is_told_so(step, message):
    with pytest.raises(TypeError, match=message) as refusal:
        bai.simulate(policy_with(step), bai.Bernoulli([0, 1]), runs=1)
    assert "stop(arm)" in str(refusal.value)
    with pytest.raises(TypeError, match="must return a move"):
        bai.Study(policy_with(step), ["a", "b"])


def test_randomness_that_escapes_the_seed_is_found_even_in_a_helper():
    guess = kernel(lambda: np.random.randint(2))  # noqa: NPY002
    policy = policy_with(lambda state, race: stop(guess()))
    for _ in range(2):  # also once it is compiled
        with pytest.warns(UserWarning, match="rng= cannot seed"):
            bai.simulate(policy, bai.Bernoulli([0, 1]), runs=1)


def test_a_readers_kernel_may_recurse():
    @kernel
    def factorial(n):
        return 1 if n < 2 else n * factorial(n - 1)

    assert factorial(5) == 120
