"""A simulated number, with its uncertainty."""

import math
import numbers
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bai import checks


class Interval(NamedTuple):
    """The two ends of a confidence interval."""

    low: float
    high: float


def _with_a_number(method: Callable[[Any, float], "Estimate"]) -> Callable[[Any, Any], "Estimate"]:
    def checked(self: Any, other: Any) -> Any:
        if isinstance(other, Estimate):
            raise TypeError(
                "two estimates cannot be combined, since the error depends on their correlation. "
                "Use their .value, or Estimate.from_samples on one combined value for each run"
            )
        return method(self, float(other)) if isinstance(other, numbers.Real) else NotImplemented

    return checked


def _by_value(compare: Callable[[float, float], bool]) -> Callable[[Any, Any], bool]:
    def method(self: Any, other: Any) -> Any:
        if isinstance(other, numbers.Real | Estimate):
            return compare(float(self), float(other))
        return NotImplemented

    return method


@dataclass(frozen=True, repr=False)
class Estimate:
    """A value estimated from independent runs, and its standard error.

    Arithmetic with a plain number carries the error along, and ``<`` or ``>`` compares the value
    alone. Two estimates cannot be combined, since that needs their correlation.

    Parameters
    ----------
    value, standard_error : float
        The standard error is NaN where one run cannot give it.
    runs : int, optional
        How many runs it rests on.
    is_proportion : bool
        Whether it is a share of those runs, which allows an exact interval.

    Examples
    --------
    >>> share = bai.Estimate.from_counts(950, runs=1000)
    >>> share
    0.9500 ± 0.0069
    >>> [round(end, 3) for end in share.confidence_interval()]
    [0.935, 0.963]
    >>> 1 - share, 100 * share, share > 0.9
    (0.0500 ± 0.0069, 95.00 ± 0.69, True)
    """

    value: float
    standard_error: float
    runs: int | None = None
    is_proportion: bool = False

    @classmethod
    def from_counts(cls, successes: int, runs: int) -> "Estimate":
        """Estimate a probability from a count."""
        runs = checks.whole("runs", runs)
        share = checks.whole("successes", successes, least=0, most=runs) / runs
        return cls(share, math.sqrt(share * (1 - share) / runs), runs, is_proportion=True)

    @classmethod
    def from_samples(cls, samples: ArrayLike) -> "Estimate":
        """Estimate a mean from one value per run. Booleans give a proportion."""
        values = checks.reals("samples", samples)
        if values.size == 0:
            raise ValueError("samples is empty")
        if np.asarray(samples).dtype == bool:
            return cls.from_counts(int(values.sum()), values.size)
        variance = values.var(ddof=1) if values.size > 1 else math.nan
        if values.size > 1 and values.min() == values.max():  # rounding would invent a spread
            return cls(float(values.flat[0]), 0.0, values.size)
        return cls(float(values.mean()), math.sqrt(variance / values.size), values.size)

    def confidence_interval(self, confidence: float = 0.95) -> Interval:
        """Give an interval: Clopper and Pearson's for a proportion, otherwise the normal one."""
        tail = (1 - checks.probability("confidence", confidence)) / 2
        if self.is_proportion and self.runs:
            hits = round(self.value * self.runs)
            misses = self.runs - hits
            return Interval(
                float(special.betaincinv(hits, misses + 1, tail)) if hits else 0.0,
                float(special.betaincinv(hits + 1, misses, 1 - tail)) if misses else 1.0,
            )
        half = -float(special.ndtri(tail)) * self.standard_error
        return Interval(self.value - half, self.value + half)

    def __float__(self) -> float:
        return float(self.value)

    def _through(self, value: float, slope: float) -> "Estimate":
        """Give a function of the estimate, from its value and its slope there: the delta method."""
        # A share of none or all has no usable error, and what is made of it has no exact interval.
        unknown = self.is_proportion and self.value in (0, 1)
        error = math.nan if unknown else abs(slope) * self.standard_error
        return Estimate(value, error, self.runs)

    @_with_a_number
    def __add__(self, number: float) -> "Estimate":
        return self._through(self.value + number, 1)

    @_with_a_number
    def __sub__(self, number: float) -> "Estimate":
        return self._through(self.value - number, 1)

    @_with_a_number
    def __rsub__(self, number: float) -> "Estimate":
        if number == 1 and self.is_proportion:  # the share of the other runs
            return replace(self, value=1 - self.value)
        return self._through(number - self.value, 1)

    @_with_a_number
    def __mul__(self, number: float) -> "Estimate":
        return self._through(self.value * number, number)

    @_with_a_number
    def __truediv__(self, number: float) -> "Estimate":
        return self._through(self.value / number, 1 / number)

    @_with_a_number
    def __rtruediv__(self, number: float) -> "Estimate":
        return self._through(number / self.value, number / self.value / self.value)

    @_with_a_number
    def __pow__(self, number: float) -> "Estimate":
        steep = self.value == 0 and number < 1
        slope = math.nan if steep else number * math.pow(self.value, number - 1)
        return self._through(math.pow(self.value, number), slope)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Estimate":
        return self._through(-self.value, 1)

    def __abs__(self) -> "Estimate":
        return -self if self.value < 0 else self

    __lt__, __le__ = _by_value(operator.lt), _by_value(operator.le)
    __gt__, __ge__ = _by_value(operator.gt), _by_value(operator.ge)

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} ± {self.standard_error:{spec}}" if spec else repr(self)

    def __repr__(self) -> str:
        if self.is_proportion and self.value in (0, 1):  # "± 0" would claim certainty
            return f"{self.value:g} ({'all' if self.value else 'none'} of {self.runs:,} runs)"
        if not 0 < self.standard_error < math.inf:
            return f"{self.value:,.10g} ± {self.standard_error:g}"
        exponent = int(f"{self.standard_error:.1e}".partition("e")[2])  # after rounding
        return format(self, f",.{max(0, 1 - exponent)}f")
