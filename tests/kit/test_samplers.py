"""The samplers against SciPy's exact laws."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from bai.kit import binomial, normal, uniform
from bai.kit.samplers import chi_square, streak
from bai.kit.streams import child, new_stream

RARE = 1e-5  # a p-value below this fails


@njit
def sample(stream, kind, size, n=0, p=0.0):
    values = np.empty(size)
    for i in range(size):
        if kind == 0:
            values[i] = normal(stream)
        elif kind == 1:
            values[i] = chi_square(stream, n)
        elif kind == 2:
            values[i] = binomial(stream, n, p)
        elif kind == 4:
            values[i] = streak(stream, n, p)
        else:  # the first number of neighbouring streams
            stream.counter = child(np.uint64(n), i)
            values[i] = uniform(stream)
    return values


def fits(values, law, levels):
    """A chi-square test on cells cut at these quantiles."""
    cuts = np.unique(law.ppf(levels))
    cuts = cuts[law.sf(cuts) > 1e-9]
    counts = np.bincount(np.searchsorted(cuts, values), minlength=len(cuts) + 1)
    expected = np.diff([0, *law.cdf(cuts), 1]) * len(values)
    return stats.chisquare(counts, expected).pvalue > RARE


def test_normal_in_the_body_and_past_the_ziggurats_tail():
    levels = stats.norm.cdf(np.linspace(-4.4, 4.4, 177))
    assert fits(sample(new_stream(1), 0, 4_000_000, 0, 0.0), stats.norm(), levels)


@pytest.mark.parametrize("degrees", [1, 2, 3, 10, 10**6])
def test_chi_square(degrees):
    values = sample(new_stream(2), 1, 200_000, degrees, 0.0)
    assert fits(values, stats.chi2(degrees), np.linspace(0.001, 0.999, 100))


@pytest.mark.parametrize("n", [1, 7, 8, 9, 256, 257, 5000, 10**9])
@pytest.mark.parametrize("p", [0.002, 1 / 128, 0.039, 0.5, 0.77, 0.998])
def test_binomial_on_each_of_its_paths(n, p):
    values = sample(new_stream(3), 2, 100_000, n, p)
    assert fits(values, stats.binom(n, p), np.linspace(0.001, 0.999, 100))


@pytest.mark.parametrize("n", [0, 5, 256, 10**4])
@pytest.mark.parametrize("kind", [2, 4])
def test_binomials_and_streaks_are_certain_at_the_ends(kind, n):
    assert (sample(new_stream(4), kind, 2000, n, 0.0) == 0).all()
    assert (sample(new_stream(4), kind, 2000, n, 1.0) == n).all()


@pytest.mark.parametrize("p", [0.004, 0.5, 0.93, 0.999])
def test_a_streak_is_geometric_until_it_is_cut(p):
    values = sample(new_stream(5), 4, 100_000, 10**6, p)
    assert fits(values, stats.geom(1 - p, loc=-1), np.linspace(0.001, 0.999, 100))
    cut = sample(new_stream(5), 4, 100_000, 3, p)
    assert cut.max() <= 3
    assert stats.binomtest(int((cut == 3).sum()), len(cut), p**3).pvalue > RARE


def test_neighbouring_streams_are_uniform_and_unrelated():
    first, second = (sample(new_stream(), 3, 200_000, key, 0.0) for key in (0, 1))
    assert stats.kstest(first, "uniform").pvalue > RARE
    assert stats.pearsonr(first[1:], first[:-1]).pvalue > RARE
    assert stats.pearsonr(first, second).pvalue > RARE
