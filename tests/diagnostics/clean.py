"""Clean tables of every shape: independent rewards, steady means, and nothing left out."""

import warnings

import numpy as np
import pandas as pd

import bai
from tests.evidence.traffic import conversions


def _rows(rng, draw, **columns):
    size, n_arms = int(rng.choice([60, 400, 3000])), int(rng.integers(2, 6))
    arm = rng.choice(n_arms, size * n_arms, p=rng.dirichlet(np.full(n_arms, 20)))
    table = {"arm": arm, "reward": draw(rng, 1 + 0.1 * arm)}
    return pd.DataFrame(
        table | {k: np.arange(len(arm)) * n // len(arm) for k, n in columns.items()}
    )


def _wide(rng, draw, shared=0):
    size, n_arms = int(rng.choice([40, 300, 2000])), int(rng.integers(2, 6))
    level = 1 + 0.1 * np.arange(n_arms) + shared * rng.random((size, 1))
    return pd.DataFrame(draw(rng, level), columns=list("abcde")[:n_arms])


def _counts(rng, weekly=0.4):
    n_days, n_arms = int(rng.choice([3, 14, 60])), int(rng.integers(2, 6))
    trials = rng.poisson(rng.choice([50, 2500, 10**5]), (n_days, n_arms))
    rates = np.outer(
        1 + weekly * (np.arange(n_days) % 7 > 4), 1 + rng.choice([0, 0.05]) * np.arange(n_arms)
    )
    day, arm = np.indices(trials.shape).reshape(2, -1)
    wins = rng.binomial(trials, 0.03 * rates).ravel()
    return pd.DataFrame({"batch": day, "arm": arm, "successes": wins, "trials": trials.ravel()})


def _growing(rng):
    rates = np.linspace([0.03, 0.033], [0.03, rng.uniform(0.033, 0.04)], rng.integers(7, 40))
    return conversions(rng, rates, rng.choice([200, 2500, 10**5]), len(rates))


def _totals(rng):
    table = _counts(rng)
    return table.assign(**table.groupby("arm")[["successes", "trials"]].cumsum())


def _summaries(rng):
    rows = _rows(rng, skewed, batch=7)
    return rows.groupby(["arm", "batch"]).reward.agg(["count", "mean", "std"])


def _blanks(rng):
    table = _wide(rng, coin, 1)
    return table.where(rng.random(table.shape) > 0.1)


def coin(rng, level):
    return rng.binomial(1, 0.3 * level)


def rare(rng, level):
    return rng.binomial(1, 0.02 * level)


def skewed(rng, level):
    return level * rng.lognormal(size=level.shape)


def visits(rng, level):
    return rng.poisson(2 * level)


SHAPES = {
    "rows of 0 and 1": (lambda rng: _rows(rng, coin), {}),
    "rows of rare events": (lambda rng: _rows(rng, rare), {"bounds": (0, 1)}),
    "rows, skewed": (lambda rng: _rows(rng, skewed), {}),
    "rows in batches": (lambda rng: _rows(rng, coin, batch=7), {}),
    "rows of visitors": (lambda rng: _rows(rng, visits).rename_axis("case"), {}),
    "columns of 0 and 1": (lambda rng: _wide(rng, coin), {}),
    "columns of whole numbers": (lambda rng: _wide(rng, visits), {}),
    "a few timings": (lambda rng: _wide(rng, skewed).head(rng.integers(10, 40)), {}),
    "columns, paired": (lambda rng: _wide(rng, skewed, 1), {"paired": True}),
    "columns, paired, with blanks": (_blanks, {"paired": True}),
    "frequencies": (
        lambda rng: _rows(rng, visits).value_counts().reset_index(),
        {"count": "count"},
    ),
    "counts, pooled": (lambda rng: _counts(rng, 0).drop(columns="batch"), {}),
    "counts by day, with a split": (_counts, {"split": "even"}),
    "counts by day, with a gap that grows": (_growing, {"horizon": 28}),
    "summaries by day": (_summaries, {}),
    "counts, with a date that is not named": (
        lambda rng: _counts(rng, 0).rename(columns={"batch": "date"}),
        {},
    ),
    "running totals": (_totals, {"cumulative": True}),
    "running totals, settled": (_totals, {"cumulative": True, "settled": True}),
}


def troubled(shape, tables):
    """Count the tables that are refused, or get any finding at all."""
    (make, options), count = SHAPES[shape], 0
    with warnings.catch_warnings(action="ignore"):
        for seed in range(tables):
            try:
                count += bool(
                    bai.assess(make(np.random.default_rng([seed, 7])), **options).findings
                )
            except ValueError:
                count += 1
    return count
