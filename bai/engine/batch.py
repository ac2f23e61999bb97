"""Run a range of runs: draw their instances, and call the compiled loop."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bai.engine.binding import built_in, simulation_loop
from bai.engine.leads import COIN
from bai.engine.loop import Outcomes, World
from bai.engine.padding import padded
from bai.kit.race import new_race
from bai.kit.streams import STREAM, new_stream
from bai.policies.base import Policy, mirror_for
from bai.problems.base import Problem

_ARMS_IN_A_PAGE = 2**16  # bounds the memory of a batch, and keeps `add_count` from overflowing


@dataclass(frozen=True)
class Settings:
    """The checked options that all runs of one call share."""

    key: int
    minimize: bool
    max_pulls: int
    blocks: bool = True
    records: bool = False


def instances(
    problem: Problem, key: int, start: int, stop: int
) -> Iterator[tuple[int, NDArray[Any]]]:
    """Yield the instances of runs `start` to `stop`, a page at a time, with its first index.

    Priors are sampled in pages with fixed borders and a generator each, so an instance depends
    on the key and its index alone. Early pages are short, since a few priors are slow to sample.
    """
    longest = 1 << (max(1, _ARMS_IN_A_PAGE // problem.n_arms).bit_length() - 1)
    while start < stop:
        length = min(longest, max(64, 1 << start.bit_length() >> 1))
        border = start - start % length
        page = problem.instances(length, np.random.default_rng([key, border]))
        yield start, page[start - border : stop - border]
        start = border + length


class Runner:
    """One policy on one problem, with working memory for one thread."""

    def __init__(
        self,
        policy: Policy,
        problem: Problem,
        settings: Settings,
        halt: NDArray[np.int64],
        log_length: int = 0,
    ) -> None:
        n_arms = problem.n_arms
        self.policy, self.problem, self.settings = policy, problem, settings
        self.state = policy.start(n_arms)
        if built_in(policy.start):  # a reader's arrays may be views of one another
            self.state = padded(self.state)
        self.race = padded(new_race(n_arms))
        self.world = World(
            key=np.uint64(settings.key),
            max_pulls=settings.max_pulls,
            mirror=mirror_for(policy) if settings.minimize else 0.0,
            data=np.require(problem.data, float, ["C", "W"]),
            streams=padded(np.zeros(n_arms, STREAM)),
            halt=halt,
            retired=padded(np.zeros(n_arms, np.int64)),
            coins=padded(np.zeros(n_arms, COIN)),
            dealer=padded(new_stream()),
            deck=np.zeros(problem._deck, np.int64),
            log=np.zeros((log_length, 4)),
            dropped=np.full(n_arms, -1),
        )
        self._loop: Any = None

    def run(self, first: int, arms: NDArray[Any]) -> Outcomes:
        """Play one run on each row of `arms`. An endless supply changes them as it goes."""
        runs, n_arms = arms.shape
        kept = runs if self.settings.records else 0
        out = Outcomes(
            chosen=np.zeros(runs, np.int64),
            regret=np.zeros(runs),
            capped=np.zeros(runs, bool),
            budget_spent=np.zeros(runs, bool),
            renewals=np.zeros(runs, np.int64),
            sums=padded(np.zeros((n_arms + 1, 4), np.int64)),
            pulls=np.zeros((kept, n_arms), np.int64),
            totals=np.zeros((kept, n_arms)),
        )
        arguments = (self.state, self.race, arms, self.world, first, out)
        if self._loop is None:
            blocks, minimize = self.settings.blocks, self.settings.minimize
            self._loop = simulation_loop(self.policy, self.problem, arguments, blocks, minimize)
        self._loop(*arguments)
        return out
