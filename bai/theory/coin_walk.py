"""Chandrasekaran and Karp's (2014) model of coins, and the walk of one coin's log-likelihood."""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bai import checks

History: TypeAlias = tuple[tuple[int, int], ...]

TOLERANCE = 1e-9  # log-likelihoods this close are equal, so that rounding never misses a barrier
_LEAST_EPSILON = 1e-6  # keeps every step far longer than the tolerance


def checked_coins(p: Any, epsilon: Any, alpha: Any) -> tuple[float, float, float]:
    """Check for two kinds of coin, both of which occur, and both of which can land either way."""
    p = checks.probability("p", p)
    epsilon = checks.real("epsilon", epsilon, least=_LEAST_EPSILON)
    if min(p, 1 - p) - epsilon < 1e-15:  # 1 - 0.7 exceeds 0.3 in floating point
        raise ValueError(f"epsilon must be below both p and 1 - p, not {epsilon:g} with p={p:g}")
    return p, epsilon, checks.probability("alpha", alpha)


def checked_history(history: Any) -> History:
    """Check for a sequence of pairs (heads, tails)."""

    def ordered(value: Any) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str | Mapping | Set)

    coins: list[Any] = list(history) if ordered(history) else [None]
    if len(coins) >= checks.MAX_ARMS:
        raise ValueError(f"history must hold fewer than {checks.MAX_ARMS:,} coins")
    pairs = [tuple(coin) if ordered(coin) else () for coin in coins]
    if any(len(pair) != 2 for pair in pairs):
        raise TypeError(f"history must be a sequence of (heads, tails) pairs, not {history!r:.60}")
    return tuple(
        (
            checks.whole(f"the heads in history[{coin}]", heads, least=0),
            checks.whole(f"the tails in history[{coin}]", tails, least=0),
        )
        for coin, (heads, tails) in enumerate(pairs)
    )


@dataclass(frozen=True)
class CoinWalk:
    """The walk of a coin's log-likelihood ratio, heavy against light: its *level*.

    A fresh coin is at level 0. A head adds `up`, a tail takes away `down`, and at `barrier` the
    coin is heavy with probability ``1 - delta``.

    Parameters
    ----------
    p, epsilon : float
        A heavy coin shows heads with probability ``p + epsilon``, a light one ``p - epsilon``.
        Both must lie strictly between 0 and 1, and `epsilon` is at least 1e-6.
    alpha : float
        The probability that a fresh coin is heavy.
    delta : float
        The accepted risk that the chosen coin is light.

    Examples
    --------
    >>> walk = bai.theory.CoinWalk(p=0.5, epsilon=0.3, alpha=0.2, delta=0.2)
    >>> round(walk.barrier / walk.up, 9)
    2.0
    >>> print(round(walk.posterior(walk.level(heads=3, tails=1)), 9))
    0.8
    """

    p: float
    epsilon: float
    alpha: float
    delta: float

    def __post_init__(self) -> None:
        coins = checked_coins(self.p, self.epsilon, self.alpha)
        values = (*coins, checks.probability("delta", self.delta))
        for name, value in zip(("p", "epsilon", "alpha", "delta"), values, strict=True):
            object.__setattr__(self, name, value)

    @property
    def up(self) -> float:
        """The rise after a head, the paper's Δ_H."""
        return math.log1p(2 * self.epsilon / (self.p - self.epsilon))

    @property
    def down(self) -> float:
        """The fall after a tail, the paper's Δ_T."""
        return math.log1p(2 * self.epsilon / (1 - self.p - self.epsilon))

    @property
    def barrier(self) -> float:
        """The level that ends the search, the paper's B."""
        return -float(special.logit(self.alpha) + special.logit(self.delta))

    def level(self, heads: ArrayLike, tails: ArrayLike) -> Any:
        """Give the level of a coin, or of many, after these tosses."""
        # In this form equal steps cancel exactly, however long the history.
        return np.subtract(heads, tails) * self.up + np.multiply(tails, self.up - self.down)

    def posterior(self, level: ArrayLike) -> Any:
        """Give the probability that a coin at this level is heavy: Lemma 6."""
        return special.expit(np.add(level, special.logit(self.alpha)))

    def p_heads(self, level: ArrayLike) -> Any:
        """Give the probability that a coin at this level shows heads next."""
        return self.p + self.epsilon * (2 * self.posterior(level) - 1)
