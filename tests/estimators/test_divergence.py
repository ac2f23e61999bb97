from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bai.estimators import divergence as ours
from tests.policies import plain_confidence as plain

inside = st.floats(1e-6, 1 - 1e-6)
rates = inside | st.sampled_from([0.0, 1.0])


@given(rates, inside, st.sampled_from([1, 0.1, 1e-6]))
def test_the_divergence_is_accurate_however_close_the_coins(p, q, share):
    shift = (q - p) * share
    x, y = Decimal(p), Decimal(p) + Decimal(shift)
    exact = sum(a * (a / b).ln() for a, b in ((x, y), (1 - x, 1 - y)) if a)
    assert ours.divergence(p, shift) == pytest.approx(float(exact), rel=1e-9, abs=1e-26)


@given(inside, st.floats(-0.45, 0.45))
def test_the_rough_divergence_keeps_its_bound(p, part):
    toward, away = (1 - p, p) if part > 0 else (p, 1 - p)
    shift = part * min(toward, away / (1 - abs(part)))
    above, below = ours.rough_divergence(p, shift)
    slack = part**6 / 1000 + 1e-12
    exact = ours.divergence(p, shift)
    assert shift**2 * above / below == pytest.approx(exact, rel=slack, abs=1e-300)


@given(rates, st.floats(1e-6, 100))
def test_the_upper_limit_is_the_root_and_lies_under_its_ceiling(p, level):
    ceiling, root = ours.upper_limit_ceiling(p, level), plain.upper(p, level)
    assert ceiling >= root - 1e-12
    assert ours.upper_limit(p, level, ceiling) == pytest.approx(root, abs=1e-10)


@given(rates, rates, st.integers(1, 10**4), st.integers(1, 10**4), st.floats(1e-4, 0.99))
def test_the_pooled_divergence_is_the_minimum(p, q, n, m, epsilon):
    q, p = sorted((p, q))
    found = ours.pooled_divergence(p, float(n), q, float(m), epsilon)
    assert found == pytest.approx(plain.glr(p, n, q, m, epsilon=epsilon), rel=1e-6)


@pytest.mark.parametrize(("p", "q"), [(1.0, 0.0), (0.5, 0.45), (0.01, 0.0), (1.0, 0.3)])
def test_confidence_bounds_meet_at_the_chernoff_information(p, q):
    level = ours.chernoff_information(p, q)
    assert plain.lower(p, level) == pytest.approx(plain.upper(q, level))
