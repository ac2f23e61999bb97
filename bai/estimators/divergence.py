"""The Kullback-Leibler divergence d(p, q) between two coins, and what is built on it."""

import math

from bai.kit.compiling import kernel, subroutine

# Gauss's rule for the weight t on (0, 1), from `scipy.special.roots_sh_jacobi(3, 2, 2)`.
_NODES = (0.212340538239153, 0.5905331355592653, 0.9114120404872961)
_WEIGHTS = (0.06982697990145416, 0.2292411063595863, 0.20093191373895955)


@kernel
def _excess(x: float, shift: float) -> float:
    """Give shift - x log(1 + shift / x). A series keeps it accurate for a small shift."""
    v = shift / (2 * x + shift)
    if abs(v) < 0.125:
        u = v * v
        uu = u * u
        series = 1 / 3 + u * (1 / 5) + uu * (1 / 7 + u * (1 / 9))
        series += uu * uu * (1 / 11 + u * (1 / 13) + uu * (1 / 15))
        return v * (shift - 2 * x * u * series)
    if x == 0:
        return shift
    return shift - x * math.log(max(x + shift, 1e-300) / x)


@kernel
def divergence(p: float, shift: float) -> float:
    """Give d(p, p + shift), for p in [0, 1] and p + shift inside it.

    It takes the difference, which callers know more accurately than the sum.
    """
    return _excess(p, shift) + _excess(1 - p, -shift)


@kernel
def rough_divergence(p: float, shift: float) -> tuple[float, float]:
    """Give d(p, p + shift)/shift² as a numerator and a denominator, without a branch.

    It is the integral of t/variance(p + t shift) from 0 to 1, here by Gauss's rule. If the shift
    is at most a part r <= 0.45 of the way from either coin, past the other, to 0 or 1, the relative
    error is below r⁶/1000.
    """
    a, b, c = _NODES[0] * shift, _NODES[1] * shift, _NODES[2] * shift
    a, b, c = (p + a) * (1 - p - a), (p + b) * (1 - p - b), (p + c) * (1 - p - c)
    return (_WEIGHTS[0] * b + _WEIGHTS[1] * a) * c + _WEIGHTS[2] * (a * b), a * b * c


@kernel
def least_variance(low: float, high: float) -> float:
    """Give V, the least variance of a coin from `low` to `high`. There, d(p, q) <= (p - q)²/2V."""
    return min(low * (1 - low), high * (1 - high))


@subroutine
def pooled_divergence(p: float, n: float, q: float, m: float, epsilon: float) -> float:
    """Give the least n d(p, x) + m d(q, x + epsilon) over x, for p >= q."""
    if epsilon == 0:
        gap = (p - q) / (n + m)
        return n * divergence(p, -m * gap) + m * divergence(q, n * gap)
    low, high = max(0.0, q - epsilon), min(p, 1 - epsilon)
    x = (n * low + m * high) / (n + m)
    for _ in range(100 if low < high else 0):  # Newton's method on the slope, kept in a bracket
        y = x + epsilon
        a, b = n / (x * (1 - x)), m / (y * (1 - y))
        slope = a * (x - p) + b * (y - q)
        curve = a * a / n * ((x - p) ** 2 + p * (1 - p)) + b * b / m * ((y - q) ** 2 + q * (1 - q))
        if slope * slope < 1e-13 * curve:  # twice what is left to gain
            break
        low, high = (low, x) if slope > 0 else (x, high)
        x -= slope / curve
        if not low < x < high:
            x = (low + high) / 2
    return n * divergence(p, x - p) + m * divergence(q, x + epsilon - q)


@subroutine
def chernoff_information(p: float, q: float) -> float:
    """Give d(p, x) at the x between q < p where it equals d(q, x).

    The difference of the two is linear in the log odds of x, so no search is needed.
    """
    half = (p - q) / 2
    tilt = math.exp((divergence(p, -half) - divergence(q, half)) / (p - q))
    middle = q + half
    x = middle * tilt / (middle * tilt + 1 - middle)
    return divergence(q, x - q)


@kernel
def upper_limit_ceiling(p: float, level: float) -> float:
    """Bound `upper_limit` from above, closely and without a logarithm.

    By Jensen's inequality, d(p, p + h) >= h²/2V, with V the variance of the coin p + 2h/3.
    """
    a, b = 1 + 8 / 9 * level, 2 / 3 * level * (1 - 2 * p)
    return p + (b + math.sqrt(b * b + 2 * a * level * p * (1 - p))) / a


@subroutine
def upper_limit(p: float, level: float, ceiling: float) -> float:
    """Give the greatest x with d(p, x) <= level, by Newton's method down from `ceiling`."""
    if p == 1:
        return 1.0
    x = ceiling
    if 2 * x > 1 + p:  # near 1 a bound that drops the term in log x is closer
        surprise = -p * math.log(p) if p > 0 else 0.0
        x = min(x, 1 - (1 - p) * math.exp(-(level + surprise) / (1 - p)))
    for _ in range(50):
        over = divergence(p, x - p) - level
        x -= over * x * (1 - x) / (x - p)
        if over < 1e-6 * level:
            break
    return x
