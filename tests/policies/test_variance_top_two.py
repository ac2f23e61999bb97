import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bai


@pytest.mark.parametrize("seed", range(4))
def test_every_block_goes_to_the_leader_or_the_challenger_with_the_stated_odds(seed):
    budget, arms = 3000, bai.Normal(stats.uniform(), stats.uniform(0.2, 2), n_arms=6)
    run = bai.trace(bai.VarianceTopTwo(budget), arms, rng=seed)
    (_, first), *blocks = run.observations.groupby("step")
    seen = [first.reward[first.arm == arm].tolist() for arm in range(6)]
    assert list(map(len, seen)) == [4] * 6

    pooled_at, odds, to_leader = 0, [], []
    for _, block in blocks:
        pulls = np.array(list(map(len, seen)))
        means = np.array([np.mean(rewards) for rewards in seen])
        variances = np.array([np.var(rewards, ddof=1) for rewards in seen])
        if pulls.sum() >= 2 * pooled_at:
            pooled, pooled_at = variances.mean(), pulls.sum()
        noise = ((pulls - 1) * variances + 2 * pooled) / (pulls + 1) / pulls
        best, left = means.argmax(), budget - pulls.sum()
        floored = np.maximum(noise, noise[best] * pulls[best] / 3 / pulls)
        cost = (means[best] - means) ** 2 / (2 * (noise[best] + floored))
        cost += 2 * left / budget * np.log(pulls)
        cost[best] = np.inf
        rival, sizes = cost.argmin(), np.maximum(2, 1 + pulls // 12)

        (arm,) = set(block.arm)
        assert arm in (best, rival)
        assert len(block) == min(sizes[arm], left)
        weights = (noise / sizes)[[best, rival]]
        odds.append(weights[0] / weights.sum())
        to_leader.append(arm == best)
        seen[arm] += block.reward.tolist()

    odds = np.array(odds)
    assert abs(sum(to_leader) - odds.sum()) < 4 * np.sqrt((odds * (1 - odds)).sum())
    assert run.best == np.argmax([np.mean(rewards) for rewards in seen])


def test_two_arms_come_close_to_neymans_allocation():
    arms = bai.Normal([0.0, 0.1], sd=[3.0, 0.5])
    result = bai.simulate(bai.VarianceTopTwo(2000), arms, runs=20_000, rng=0)
    assert result.pulls_per_arm[0] / 2000 == pytest.approx(3 / 3.5, abs=0.02)
    known_variances = stats.norm.cdf(0.1 * np.sqrt(2000) / 3.5)
    assert result.p_correct.value == pytest.approx(known_variances, abs=0.012)


@given(st.lists(st.sampled_from([0, 0.01, 0.5, 1]), min_size=2, max_size=9), st.integers(0, 500))
def test_it_spends_its_budget_and_no_more(means, extra):
    budget = 4 * len(means) + extra
    policy, arms = bai.VarianceTopTwo(budget), bai.Bernoulli(means)
    records = bai.simulate(policy, arms, runs=20, rng=0, records=True).records
    spent = records.pulls.sum(axis=1)
    varied = ((records.totals > 0) & (records.totals < records.pulls)).any(axis=1)
    assert (spent[varied] == budget).all()
    assert ((budget - len(means) < spent) & (spent <= budget)).all()


@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1.0), (0.0, 1e-30), (-5.0, 1e30)])
def test_the_units_do_not_matter(shift, scale):
    def chosen(shift, scale):
        arms = bai.Normal(shift + scale * np.array([0, 0.1, 0.2]), scale * np.array([1, 0, 2]))
        result = bai.simulate(bai.VarianceTopTwo(200), arms, runs=500, rng=0, records=True)
        return result.records.chosen

    assert (chosen(shift, scale) == chosen(0, 1)).mean() > 0.98


@pytest.mark.slow
def test_it_beats_variance_based_rejects_on_normal_m():
    arms = bai.Normal(stats.uniform(), stats.uniform(0.1, 0.4), n_arms=40)
    policies = {"ours": bai.VarianceTopTwo(5000), "VBR": bai.VarianceBasedRejects(5000)}
    ours = bai.compare(policies, arms, runs=15_000, rng=7, baseline="VBR").loc["ours"]
    assert ours.error_ratio + 3 * ours.error_ratio_se < 0.85


def test_a_run_of_zeros_does_not_bury_the_best_of_rare_events():
    arms = bai.Bernoulli([0.02, 0.015, 0.01, 0.01, 0.005])
    result = bai.simulate(bai.VarianceTopTwo(5000), arms, runs=4000, rng=0)
    assert result.p_correct.value > 0.77  # without the floor on a rival's variance, 0.68


def test_too_small_a_budget_names_the_least():
    with pytest.raises(ValueError, match="at least 12"):
        bai.simulate(bai.VarianceTopTwo(11), bai.Bernoulli([0.1, 0.2, 0.3]), runs=1)
