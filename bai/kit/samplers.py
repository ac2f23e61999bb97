"""Normal, chi-square and binomial variates, exact and without allocation."""

import math

import numpy as np
from numpy.typing import NDArray

from bai.kit.compiling import kernel, subroutine
from bai.kit.intrinsics import count_bits, never_inline
from bai.kit.streams import Stream, bits, uniform

_TAIL = 3.6541528853610088  # where the tail starts, for a ziggurat of 256 layers
_ONES = np.uint64(0x0101010101010101)
_HIGH = np.uint64(0x8080808080808080)
FEW_TRIALS = 256  # above this, rejection is faster than tossing eight coins a word


def _ziggurat() -> NDArray[np.float64]:
    """Give the half-widths of 256 layers of equal area under exp(-x²/2), widest first."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < 256:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTH = _ziggurat()
_HEIGHT = np.array([math.exp(-(x**2) / 2) for x in _WIDTH])


@kernel
def _point(stream: Stream) -> tuple[int, float]:
    word = bits(stream)
    layer = int(np.int64(word & np.uint64(255)))
    return layer, ((np.int64(word) >> 11) + 0.5) * 2.0**-52 * _WIDTH[layer]


@subroutine
def _normal_edge(stream: Stream, layer: int, z: float) -> float:
    never_inline()
    while abs(z) >= _WIDTH[layer + 1]:
        if layer == 0:
            while True:
                excess = -math.log(uniform(stream)) / _TAIL
                if -2 * math.log(uniform(stream)) > excess * excess:
                    return math.copysign(_TAIL + excess, z)
        low, high = _HEIGHT[layer], _HEIGHT[layer + 1]
        if low + uniform(stream) * (high - low) < math.exp(-z * z / 2):
            break
        layer, z = _point(stream)
    return z


@kernel
def normal(stream: Stream) -> float:
    """Draw a standard normal, by Marsaglia and Tsang's ziggurat.

    Examples
    --------
    >>> stream = bai.kit.new_race(2).stream
    >>> round(sum(bai.kit.normal(stream) ** 2 for _ in range(10_000)) / 10_000, 1)
    1.0
    """
    layer, z = _point(stream)
    return z if abs(z) < _WIDTH[layer + 1] else _normal_edge(stream, layer, z)


@kernel
def chi_square(stream: Stream, degrees: int) -> float:
    """Draw a chi-square, by Marsaglia and Tsang's method for gamma variates."""
    if degrees == 0:
        return 0.0
    d = degrees / 2 - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        z = normal(stream)
        if degrees == 1:  # the method needs a shape of at least 1
            return z * z
        v = 1 + c * z
        if v > 0:
            v, u, zz = v * v * v, uniform(stream), z * z
            if u < 1 - 0.0331 * zz * zz or math.log(u) < zz / 2 + d * (1 - v + math.log(v)):
                return 2 * d * v


@kernel
def threshold(p: float) -> tuple[np.uint64, int]:
    """Split `p` into its first seven bits, repeated in each byte, and its next 53. 1 gives 128."""
    digits = int(p * 2.0**60)
    return np.uint64(digits >> 53) * _ONES, digits & (2**53 - 1)


@kernel
def _wins_draw(stream: Stream, rest: int) -> bool:
    """Settle a toss whose first seven bits equal those of `p`."""
    return bool(np.int64(bits(stream) >> np.uint64(11)) | 1 < rest)


@kernel
def first_lanes(count: int) -> np.uint64:
    """Mark from one to eight bytes of a word, for `toss`."""
    return _HIGH >> np.uint64(64 - 8 * count)


@kernel
def toss(stream: Stream, lanes: np.uint64, levels: np.uint64, rest: int) -> int:
    """Toss a coin in each byte whose high bit `lanes` sets, and count the failures."""
    difference = (bits(stream) | _HIGH) - levels  # a lane's high bit: number >= level
    losses: int = count_bits(difference & lanes)
    draws = (difference ^ (difference - _ONES)) & lanes
    while draws:
        losses -= _wins_draw(stream, rest)
        draws &= draws - np.uint64(1)
    return losses


@kernel
def binomial(stream: Stream, trials: int, p: float) -> int:
    """Count the successes in `trials` tosses of a coin with probability `p`.

    A random word holds eight 7-bit numbers, which one subtraction compares with the first seven
    bits of `p`. One toss in 128 is a draw, and the rest of `p` settles it.

    Examples
    --------
    >>> stream = bai.kit.new_race(2).stream
    >>> round(bai.kit.binomial(stream, 10**8, 0.25) / 10**8, 3)
    0.25
    """
    if trials > FEW_TRIALS:
        if p > 0.5:
            return trials - _binomial_many(stream, trials, 1 - p)
        return _binomial_many(stream, trials, p)
    levels, rest = threshold(p)
    wins = left = trials
    while left > 8:
        wins -= toss(stream, _HIGH, levels, rest)
        left -= 8
    if left > 0:
        wins -= toss(stream, first_lanes(left), levels, rest)
    return wins


@kernel
def streak(stream: Stream, most: int, p: float) -> int:
    """Count the successes before the first failure, up to `most`, eight tosses a word."""
    levels, rest = threshold(p)
    wins = 0
    while wins < most:
        difference = (bits(stream) | _HIGH) - levels  # as in `toss`
        stops = difference & _HIGH
        lane = count_bits(~stops & (stops - np.uint64(1))) >> 3  # the first of them, or 8
        wins += lane
        if stops:
            drawn = (difference >> np.uint64(8 * lane)) & np.uint64(127) == 0
            if not (drawn and _wins_draw(stream, rest)):
                break
            wins += 1
    return min(wins, most)


@subroutine
def _binomial_many(stream: Stream, n: int, p: float) -> int:
    """Draw in constant time for p <= 1/2: by inversion, or by Hörmann's method BTRS."""
    never_inline()
    odds = p / (1 - p)
    if n * p < 10:
        u, mass, k = uniform(stream), math.exp(n * math.log1p(-p)), 0
        while u > mass > 0 and k < n:
            u -= mass
            k += 1
            mass *= odds * (n - k + 1) / k
        return k
    sd = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        x = (2 * a / edge + b) * u + n * p + 0.5
        if not 0 <= x < n + 1:
            continue
        k = int(x)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        mode = int((n + 1) * p)
        log_ratio = (
            (math.lgamma(mode + 1.0) - math.lgamma(k + 1.0))
            + (math.lgamma(n - mode + 1.0) - math.lgamma(n - k + 1.0))
            + (k - mode) * math.log(odds)
        )
        if math.log(v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)) <= log_ratio:
            return k
