"""Likelihood-Toss: among endless coins, always toss the one most likely to be heavy."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bai import checks
from bai.kit import Move, Race, Rewards, drop, integer, kernel, pull, renew, stop, variables
from bai.kit.compiling import subroutine
from bai.policies.base import Guarantee, Policy
from bai.theory.coin_walk import TOLERANCE, CoinWalk, History, checked_history


class _Tosses(Rewards):
    """Rewards of 0 or 1, where `p`, `alpha` and the history all describe the 1s."""

    def __str__(self) -> str:
        return "rewards of 0 or 1 from heavy and light coins"

    @property
    def mirror(self) -> None:
        return None


class _State(NamedTuple):
    now: Any
    earlier: NDArray[np.float64]  # each slot's level before the run
    level: NDArray[np.float64]  # each old coin's level when it was last put down
    heap: NDArray[np.int64]  # the old coins, the highest first


@subroutine
def _sink(state: _State, place: int) -> None:
    heap, level = state.heap, state.level
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap) and level[heap[child + 1]] > level[heap[child]]:
            child += 1
        if level[heap[child]] <= level[heap[place]]:
            return
        heap[place], heap[child], place = heap[child], heap[place], child


@kernel
def _hold_highest(state: _State) -> None:
    """Take the highest old coin in hand. Its rival is the next highest, or a fresh coin."""
    rival = 0.0
    for place in range(1, min(3, len(state.heap))):
        rival = max(rival, state.level[state.heap[place]])
    state.now.coin, state.now.rival = state.heap[0], rival - TOLERANCE


@subroutine
def take_likeliest(state: _State, race: Race, level: float) -> float:
    """Put an old coin down at `level`, take the likeliest coin in hand, and give its level."""
    now = state.now
    state.level[now.coin] = level
    _sink(state, 0)
    if state.level[state.heap[0]] >= -TOLERANCE:
        _hold_highest(state)
        return float(state.level[now.coin])
    for place in range(len(state.heap) - 1, -1, -1):  # a fresh coin will always beat them all
        drop(race, place)
    now.coin, now.rival = now.fresh, -TOLERANCE
    return 0.0


@dataclass(frozen=True)
class LikelihoodToss(Policy):
    """Find a heavy coin in an endless supply, with the fewest tosses on average.

    Toss the coin whose likelihood ratio is highest, until one is heavy with probability at least
    ``1 - delta``. From a fresh start a toss takes constant time, and only one coin is remembered.
    With a history, a change of coin takes time logarithmic in its length.

    It cannot minimise. To seek a coin that seldom shows heads, count its tails as the reward.

    Parameters
    ----------
    p, epsilon : float
        A heavy coin shows heads with probability ``p + epsilon``, a light one ``p - epsilon``.
        Both must lie strictly between 0 and 1, and `epsilon` is at least 1e-6.
    alpha : float
        The probability that a fresh coin is heavy.
    delta : float
        The accepted risk that the chosen coin is light. From ``1 - alpha`` up, no toss is needed.
    history : sequence of (heads, tails), optional
        Coins that were tossed before. They are arms 0, 1, ..., and fresh coins follow.

    References
    ----------
    Chandrasekaran and Karp (2014), Finding a most biased coin with fewest flips: Lemma 6 for the
    risk, Theorem 1 for optimality.

    Examples
    --------
    >>> policy = bai.LikelihoodToss(p=0.5, epsilon=0.1, alpha=0.1, delta=0.05)
    >>> result = bai.simulate(policy, bai.CoinSupply(0.5, 0.1, 0.1), runs=100_000, rng=0)
    >>> result.p_correct, result.mean_pulls
    (0.95402 ± 0.00066, 178.36 ± 0.46)
    """

    p: float
    epsilon: float
    alpha: float
    delta: float
    history: History = field(default=(), kw_only=True)

    endless = True

    def __post_init__(self) -> None:
        self._keep(**vars(self.walk), history=checked_history(self.history))
        checks.risk("delta", self.delta)

    @property
    def walk(self) -> CoinWalk:
        """The steps and the barrier of a coin's log-likelihood ratio."""
        return CoinWalk(self.p, self.epsilon, self.alpha, self.delta)

    @property
    def slots(self) -> int:
        """How many coins it holds, which are those of the history and last a fresh one."""
        return len(self.history) + 1

    @property
    def rewards(self) -> Rewards:
        """Only 0 and 1."""
        return _Tosses(0.0, 1.0, binary=True)

    @property
    def guarantee(self) -> Guarantee:
        """A risk of at most `delta`, on average over the supply."""
        return Guarantee(
            "prior",
            f"The chosen coin is light with probability at most {self.delta:g}, and no rule that "
            "is as sure of its coin needs fewer tosses on average.",
            f"endless independent coins, each heavy (heads {self.p + self.epsilon:g}) with "
            f"probability {self.alpha:g} and otherwise light (heads {self.p - self.epsilon:g})",
            delta=self.delta,
        )

    def start(self, n_arms: int) -> _State:
        """Work out the steps, the barrier and the levels of the history."""
        if n_arms != self.slots:
            raise ValueError(
                f"history has {self.slots - 1:,} coins in the policy, but {n_arms - 1:,} in the "
                "problem: give both the same"
            )
        walk, old = self.walk, len(self.history)
        now = variables(
            coin=np.uint32(old),  # unsigned, so that indexing skips the test for negatives
            fresh=np.uint32(old),
            rival=-TOLERANCE,
            barrier=walk.barrier - TOLERANCE,
            up=walk.up,
            down=walk.down,
            per_up=1 / walk.up,
            per_down=1 / walk.down,
        )
        earlier = walk.level(*np.transpose([*self.history, (0, 0)]))
        return _State(now, earlier, np.zeros(old), np.zeros(old, np.int64))

    @staticmethod
    def reset(state: Any, race: Race) -> None:
        """Rank the old coins, shuffled first so that ties fall at random."""
        old = len(state.heap)
        for coin in range(old):
            place = integer(race.stream, coin + 1)
            state.heap[coin] = state.heap[place]
            state.heap[place], state.level[coin] = coin, state.earlier[coin]
        for place in range(old // 2 - 1, -1, -1):
            _sink(state, place)
        if old:
            _hold_highest(state)

    @staticmethod
    def step(state: Any, race: Race) -> Move:
        """Toss the likeliest coin until it reaches the barrier or falls below its rival."""
        now = state.now
        heads = race.total[now.coin]
        tails = race.pulls[now.coin] - heads
        level = state.earlier[now.coin] + heads * now.up - tails * now.down
        if level < now.rival:  # the next best coin: from a fresh start, always one at level 0
            if now.coin == now.fresh:
                return renew(now.coin)
            level = take_likeliest(state, race, level)
        if level >= now.barrier:
            return stop(now.coin)
        # Ask at once for all the tosses that it takes to reach either of the two.
        room = min((now.barrier - level) * now.per_up, (level - now.rival) * now.per_down)
        return pull(now.coin, 1 + int(room))
