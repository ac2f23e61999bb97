"""A study has one verdict, and a `tell` that raises has recorded nothing."""

import dataclasses
import warnings

import numpy as np
import pytest

import bai
from bai.kit import pull_alive
from bai.study import storage, verdict

SKILL = {"a": 0.7, "b": 0.62, "c": 0.2}


def coin(seed, skill=SKILL):
    rng = np.random.default_rng(seed)
    return lambda arm, case=None: rng.random() < skill[arm]


def assert_one_verdict(study, contenders):
    table = study.summary()
    assert set(study.evidence().contenders) == set(table.index[table["contender"]]) == contenders
    assert "contenders" not in repr(study) or f"{len(contenders)} of {len(table)}:" in repr(study)


def test_a_rule_that_has_stopped_speaks_alone():
    study = bai.Study(bai.BettingRace(0.05), SKILL, rng=0).run(coin(0))
    assert_one_verdict(study, {"a"})
    evidence = study.evidence()
    assert (evidence.best, evidence.regret, evidence.guarantee) == ("a", 0, study.guarantee)
    plain = bai.assess(study.observations)
    assert study.evidence(0.05).table.equals(plain.table) and len(plain.contenders) > 1
    near = bai.Study(bai.BettingRace(0.05, 0.2), SKILL, rng=0).run(coin(0)).evidence()
    assert near.regret == 0.2 and "within 0.2 of the best" in repr(near)


def test_a_running_rule_keeps_what_it_dropped_and_its_own_risk():
    study = bai.Study(bai.BettingRace(1e-6), SKILL, rng=0)
    sample = coin(1)
    while study.summary()["dropped"].isna().all():
        study.tell({arm: [sample(arm) for _ in range(5)] for arm in SKILL})
    assert_one_verdict(study, {"a", "b"})
    assert study.evidence().guarantee.delta == 1e-6
    assert "99.9999% confidence" in repr(study) and "a risk of its own" in repr(study)


def test_a_rule_with_no_bound_on_its_risk_leaves_the_verdict_to_assess():
    study = bai.Study(bai.VectorAtATime(2), SKILL, rng=0).run(coin(0))
    assert study.done and study.evidence().table.equals(study.evidence(0.05).table)
    assert_one_verdict(study, set(SKILL))


def told_by_day(plan, seed):
    rng, study = np.random.default_rng(seed), bai.Study(bai.BettingRace(0.05), ["A", "B"], rng=seed)
    for day, rate in enumerate([0.10] * 7 + [0.12] * 7):
        for arm, n in plan(day):
            study.tell(arm, successes=rng.binomial(n, rate * (1.02 if arm == "A" else 1)), trials=n)
        if study.done:
            break
    return study


@pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")
def test_rounds_that_were_told_weeks_apart_earn_nothing():
    for seed in range(4):
        late = told_by_day(
            lambda day: [("A", 4000)] if day < 7 else [("A", 2000), ("B", 2000)], seed
        )
        assert late.guarantee.kind == late.evidence().guarantee.kind == "none"
        assert "told far apart" in repr(late) and "assess(batch=)" in repr(late)
        assert_one_verdict(late, {"A", "B"})


@pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")
def test_an_uneven_split_that_is_steady_costs_the_race_its_guarantee_but_not_the_verdict():
    rng, study = np.random.default_rng(0), bai.Study(bai.BettingRace(0.05), ["A", "B"], rng=0)
    for _ in range(14):
        study.tell(["A", "B"], successes=rng.binomial([1800, 200], [0.1, 0.16]), trials=[1800, 200])
    assert (study.guarantee.kind, study.evidence().guarantee.kind) == ("none", "approximate")
    assert_one_verdict(study, {"B"})


@pytest.mark.parametrize("block", [1, 50, 5000])
def test_rounds_that_were_told_together_keep_their_guarantee(block):
    rng, policy = np.random.default_rng(block), bai.BettingRace(0.05)
    study = bai.Study(policy, ["a", "b"], rng=0)
    while not study.done:
        for arm in rng.permutation(["a", "b"]).tolist():
            study.tell(arm, rng.random(rng.poisson(block)) < SKILL[arm])
    assert study.guarantee == policy.guarantee and "must not move" in str(study.guarantee)


def test_an_arm_that_falls_after_one_long_first_stage_was_not_told_apart():
    rng, policy = np.random.default_rng(0), bai.BettingRace(0.05, rounds=100)
    study = bai.Study(policy, ["c", "a", "b"], rng=0)
    while request := study.ask():
        study.tell({arm: rng.random(n) < SKILL[arm] for arm, n in request.items()})
    assert study.summary().pulls["c"] == 100 and study.guarantee == policy.guarantee


def test_a_race_that_the_cases_ended_says_how_small_its_lead_is():
    policy = bai.BettingRace(0.05, n_cases=200)
    study = bai.Study(policy, [100, 102], cases=range(200), rng=0).run(lambda n, case: case < n)
    (finding,) = study.evidence().findings
    assert (study.best, finding.kind, finding.arms) == (102, "narrow", [102, 100])
    assert "may be chance" in repr(study) and "repeatable" in repr(study)
    clear = bai.Study(policy, [20, 180], cases=range(200), rng=0).run(lambda n, case: case < n)
    assert clear.evidence().findings == []


def test_rewards_that_fill_a_sliver_of_the_bounds_are_named():
    rewards = dict(zip("ab", np.random.default_rng(0).uniform(40, 45, (2, 100)), strict=True))
    for high, said in ((1000, True), (50, False)):
        study = bai.Study(bai.BettingRace(0.05, bounds=(35, high)), ["a", "b"])
        study.tell(rewards)
        assert ("only a sliver" in repr(study)) == said


@dataclasses.dataclass(frozen=True)
class Own(bai.UniformAllocation):
    normal: bool = False

    @property
    def guarantee(self):
        needs = bai.Conditions(normal=self.normal)
        return bai.Guarantee("instance", "Sure.", "normalised to 0 and 1", 0.05, conditions=needs)


@pytest.mark.filterwarnings("ignore::bai.GuaranteeWarning")
def test_the_conditions_choose_the_checks_and_the_words_do_not():
    for normal, kind in ((False, "instance"), (True, "none")):
        assert bai.Study(Own(300, normal), SKILL, rng=0).run(coin(0)).guarantee.kind == kind


@dataclasses.dataclass(frozen=True)
class Fragile(bai.Policy):
    @staticmethod
    def step(state, race):
        if race.now.spent > 20:
            raise ZeroDivisionError
        return pull_alive(1)


@pytest.mark.parametrize("cases", [None, range(500)])
@pytest.mark.parametrize("cause", [MemoryError, KeyboardInterrupt, ZeroDivisionError, UserWarning])
def test_a_tell_that_raises_has_recorded_nothing(cause, cases, tmp_path, monkeypatch):
    policy = Fragile() if cause is ZeroDivisionError else bai.ChernoffRacing(0.05)
    study = bai.Study(policy, ["a", "b"], cases=cases, rng=0, log=(log := tmp_path / "log.csv"))
    study.tell({"a": [1], "b": [0]}, case=cases and {"a": [0], "b": [0]})
    before, append = (log.read_bytes(), repr(study), study.ask()), storage.GuardedFile.append

    def fail(*arguments):
        if cause is KeyboardInterrupt:
            append(*arguments)
        if cause is UserWarning:
            warnings.warn("as an error", stacklevel=1)
        raise cause

    rewards = {arm: np.random.default_rng(0).random(499) < SKILL[arm] for arm in "ab"}
    with monkeypatch.context() as patch, warnings.catch_warnings(action="error"):
        patch.setattr(
            *(storage.GuardedFile, "append")
            if cause is KeyboardInterrupt
            else (verdict, "diagnose"),
            fail,
        )
        with pytest.raises(cause):
            study.tell(rewards, case=cases and dict.fromkeys("ab", range(1, 500)))
    assert (log.read_bytes(), repr(study), study.ask()) == before
    study.tell("a", 0, case=cases and 1)
    assert len(study.observations) == len(log.read_text().splitlines()) - 1 == 3


def test_a_log_of_seeds_without_its_settings_names_the_missing_file(tmp_path):
    log, policy = tmp_path / "log.csv", bai.BettingRace(0.05)
    bai.Study(policy, SKILL, cases="seeds", log=log, max_pulls=30, rng=1).run(coin(0))
    (tmp_path / "log.csv.json").unlink()
    with pytest.raises(ValueError, match=r"log\.csv\.json, are missing"):
        bai.Study(policy, SKILL, cases="seeds", log=log, rng=2)
