"""A study decides as the simulator does, and says what it has earned."""

import itertools
import pickle
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bai
from bai.kit import Rewards, pull, pull_alive, stop
from tests.policies.examples import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::bai.CapWarning")

RACE = bai.VectorAtATime(k=2)
COINS = bai.LikelihoodToss(p=0.5, epsilon=0.2, alpha=0.2, delta=0.05)


def problem_for(policy):
    if policy.endless:
        return bai.CoinSupply(policy.p, policy.epsilon, policy.alpha, history=policy.history)
    return bai.Bernoulli([0.5, 0.15, 0.85, 0.5])


def assert_alike(study, run):
    assert (study.done, study.best) == (True, run.best)
    assert (study.reason == "cap hit") == run.capped
    table = study.summary()
    assert table["pulls"][table["pulls"] > 0].to_dict() == dict(run.observations.arm.value_counts())
    dropped = table["dropped"].dropna()
    if study.policy.endless:  # a trace does not list the coins that were swapped out
        dropped = dropped[dropped.index < len(study.policy.history)]
    assert dropped.to_dict() == run.dropped.to_dict()


@pytest.mark.parametrize(
    "policy",
    [*EXAMPLES, bai.LikelihoodToss(0.5, 0.2, 0.2, 0.05, history=((2, 1), (1, 0), (0, 3)))],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")  # coins for all, and told twice
def test_a_study_and_the_simulator_decide_alike(policy):
    """One compiled trace serves both directions: to maximise, a study gets its mirror image."""
    can_mirror = policy._mirror is not None
    for seed, minimize, cap in [(0, False, 20_000), (1, can_mirror, 20_000), (2, False, 7)]:
        options = {"rng": seed, "minimize": minimize, "max_pulls": cap}
        mirrored = can_mirror and not minimize and policy.rewards.mirror is not None
        run = bai.trace(policy, problem_for(policy), **options | {"minimize": minimize or mirrored})
        if mirrored:
            run.observations["reward"] = policy.rewards.mirror - run.observations.reward

        def fresh(options=options):
            return bai.Study(policy, itertools.count() if policy.endless else range(4), **options)

        asked = fresh()  # step by step, the arms answering in reverse
        for _, rows in itertools.groupby(run.observations.itertuples(), lambda row: row.step):
            rewards = {}
            for row in rows:
                rewards.setdefault(row.arm, []).append(row.reward)
            assert asked.ask() == asked.ask() == {arm: len(x) for arm, x in rewards.items()}
            for arm in reversed(rewards):
                asked.tell(arm, rewards[arm])
        assert_alike(asked, run)

        replayed = fresh()  # all at once, arm after arm, with a surplus
        replayed.tell(pd.concat([run.observations] * 2).sort_values("arm", kind="stable"))
        assert_alike(replayed, run)
        assert replayed.summary()["unused"].sum() == len(run.observations)


def test_they_decide_alike_on_real_rewards_in_any_interleaving():
    policy, problem = bai.KN(0.05, 0.3, first_stage=5), bai.Normal([0, 0.2, 0.5], sd=[1, 2, 0.5])
    for seed in range(10):
        run = bai.trace(policy, problem, rng=seed, minimize=True)
        study = bai.Study(policy, range(3), rng=seed, minimize=True)
        waiting = {arm: iter(rows) for arm, rows in run.observations.groupby("arm").reward}
        for arm in np.random.default_rng(seed).permutation(run.observations.arm):
            study.tell(arm, next(waiting[arm]))
        assert_alike(study, run)


def test_a_late_arm_holds_up_the_decision_and_a_surplus_waits():
    study = bai.Study(RACE, ["a", "b"])
    study.tell("b", [1, 0, 1, 1, 0])
    assert (study.ask(), study.done, study.best, study.reason) == ({"a": 2}, False, None, None)
    row = study.summary().loc["b", ["pulls", "mean", "unused", "mean_all", "needs"]]
    assert row.tolist() == [2, 0.5, 3, 0.6, 0]
    study.tell("a", [0, 0])
    assert study.ask() == {"a": 1}
    assert "'b' is ahead" in repr(study) and "'a', while 2 rewards" in repr(study)
    study.tell("a", 0)
    assert (study.ask(), study.best) == ({}, "b")
    assert study.summary()["dropped"].tolist() == [6, pd.NA]
    study.tell("a", [1] * 50)
    assert study.best == "b"
    assert len(study.observations) == 58


@pytest.mark.parametrize(
    ("policy", "reason", "kind"),
    [
        (bai.SuccessiveElimination(0.05, 1), "confidence reached", "instance"),
        (bai.SequentialHalving(40), "budget spent", "budget"),
        (RACE, "stopping rule met", "prior"),
    ],
)
def test_only_a_study_that_its_policy_ended_shows_the_promise(policy, reason, kind):
    study, capped = bai.Study(policy, [0, 1]), bai.Study(policy, [0, 1], max_pulls=3).run(float)
    assert (capped.reason, capped.best, len(capped.observations)) == ("cap hit", 1, 3)
    for unearned in (study, capped):
        assert (unearned.guarantee.kind, unearned.guarantee.delta) == ("none", None)
        assert policy.guarantee.promise not in repr(unearned) + unearned._repr_html_()
    study.run(float)
    assert (study.reason, study.guarantee.kind) == (reason, kind)
    assert policy.guarantee.promise in repr(study)


def test_stopping_exactly_at_the_cap_earns_the_promise():
    assert bai.Study(RACE, [0, 1], max_pulls=4).run(float).guarantee == RACE.guarantee


def test_minimising_shows_the_rewards_as_they_were_told():
    study = bai.Study(RACE, [0, 1], minimize=True).run(float)
    assert (study.best, study.summary()["mean"].tolist()) == (0, [0, 1])


def test_a_policy_for_rewards_of_one_sign_cannot_minimise_unless_it_says_so():
    class FromZeroUp(bai.UniformAllocation):
        rewards = Rewards(0.0)

    with pytest.raises(ValueError, match="no mirror image"):
        bai.Study(FromZeroUp(10), [0, 1], minimize=True)


def test_a_rule_calibrated_for_the_other_direction_is_refused():
    with pytest.raises(ValueError, match="calibrated with minimize=False"):
        bai.Study(RACE._calibrated(0.9, "a prior", 2, minimize=False), [0, 1], minimize=True)


def test_an_endless_supply_is_drawn_from_only_when_needed():
    supply = itertools.count()
    study = bai.Study(COINS, supply).run(lambda coin: coin == 300)
    assert (study.best, study.reason, next(supply)) == (300, "confidence reached", 301)
    assert study.summary()["dropped"].tolist() == [*range(1, 301), pd.NA]


def test_a_supply_that_runs_out_gives_no_answer():
    study = bai.Study(COINS, iter("abc")).run(lambda coin: 0)
    assert (study.reason, study.best, study.guarantee.kind) == ("out of arms", None, "none")


@pytest.mark.parametrize(
    ("arms", "message"),
    [
        (["a"], "at least 2"),
        (["a", "b", "a"], "'a' twice"),
        ("ab", "labels"),
        (3, "labels"),
        ([[1], [2]], "hashable"),
        ([1, np.nan], "missing"),
        (itertools.count(), "fixed set"),
    ],
)
def test_bad_arms_are_refused(arms, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bai.Study(RACE, arms)


@dataclass(frozen=True)
class Faulty(bai.Policy):
    rewards = Rewards(0, 9)

    @staticmethod
    def step(state, race):
        if race.now.spent == 0:
            return pull_alive(1)
        return pull(int(race.total[0]), 1) if race.now.spent == 2 else stop(1)


def test_a_policy_of_ones_own_is_checked_and_never_goes_on_after_a_fault():
    assert bai.Study(Faulty(), ["a", "b"]).run(lambda arm: 1).best == "b"
    study = bai.Study(Faulty(), ["a", "b"])
    with pytest.raises(ValueError, match="arm that does not exist"):
        study.tell({"a": 7, "b": 1})
    assert study.observations.empty
    for attempt in (lambda: study.run({"a": 7, "b": 1}.get), study.ask):
        with pytest.raises(ValueError, match="arm that does not exist"):
            attempt()
    assert len(study.observations) == 2


def test_no_label_becomes_markup():
    labels = ["<b>$x$</b>", r"$\nonsense{$"]
    study = bai.Study(RACE, labels).run(lambda arm: arm == labels[0])
    for view in (study, study.summary(), study.observations.head()):
        assert "<b>" not in view._repr_html_()
        assert "$x$" not in view._repr_html_()
    assert pickle.loads(pickle.dumps(study.summary())).index.tolist() == labels
    study.plot().figure.canvas.draw()
    plt.close()


def test_the_plot_leaves_out_the_surplus():
    study = bai.Study(RACE, ["a", "b"])
    assert not study.plot().lines
    study.tell({"b": [1] * 9, "a": [0, 1, 0, 1]})
    ends = {(line.get_xdata()[-1], line.get_ydata()[-1]) for line in study.plot(show="total").lines}
    plt.close("all")
    assert ends == {(6, 1), (6, 3)}
