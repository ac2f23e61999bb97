"""Keep the promise of `pull_until_lead` on coins, without a step between two requests.

The random words are those that one `binomial` for each arm and request would use, so the results
are the same as without this shortcut.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bai.engine.bookkeeping import tally
from bai.kit.compiling import kernel, subroutine
from bai.kit.intrinsics import never_inline
from bai.kit.race import Race
from bai.kit.samplers import first_lanes, threshold, toss
from bai.kit.streams import STREAM

COIN = np.dtype(
    [("stream", STREAM), ("levels", np.uint64), ("rest", np.int64), ("tails", np.int64)], align=True
)
_MOST_ROUNDS = 2**10  # at once, so that Ctrl-C is noticed soon; more than any one request


@kernel
def _toss_rounds(coins: NDArray[Any], size: int, times: int, lead: int, most: int) -> int:
    rounds = 0
    while 0 < times <= most - rounds:
        rounds += times
        while times > 8:  # all coins share this loop, whose end the processor has to guess
            for place in range(size):
                coin = coins[place]
                coin.tails += toss(coin.stream, first_lanes(8), coin.levels, coin.rest)
            times -= 8
        high, low = -(2**63), 2**63 - 1
        for place in range(size):
            coin = coins[place]
            coin.tails += toss(coin.stream, first_lanes(times), coin.levels, coin.rest)
            high, low = max(high, coin.tails), min(low, coin.tails)
        times = lead - (high - low)
    return rounds


@subroutine
def _toss_until_lead(coins: NDArray[Any], size: int, times: int, lead: int, most: int) -> int:
    """Toss the first `size` coins until one leads, within `most` rounds. Give the rounds."""
    never_inline()
    if size == 2:  # most of a race; with a constant size, the coins stay in registers
        return _toss_rounds(coins, 2, times, lead, most)
    return _toss_rounds(coins, size, times, lead, most)


@kernel
def feed_until_lead(race: Race, arms: Any, world: Any, times: int, minimize: bool) -> None:
    """Make a request for `times` rounds, and those promised after it that fit under the cap."""
    alive, coins = race.now.alive, world.coins
    for place in range(alive):
        arm, coin = race.order[place], coins[place]
        coin.stream.counter = world.streams[arm].counter
        coin.levels, coin.rest = threshold(arms[arm].mean)
        coin.tails = race.total[arm] if minimize else race.pulls[arm] - race.total[arm]
    most = min((world.max_pulls - race.now.spent) // alive, _MOST_ROUNDS)
    rounds = _toss_until_lead(coins, alive, times, race.now.lead, most)
    for place in range(alive):
        arm, coin = race.order[place], coins[place]
        world.streams[arm].counter = coin.stream.counter
        total = coin.tails if minimize else race.pulls[arm] + rounds - coin.tails
        tally(race, arm, rounds, total - race.total[arm], 0.0, False)
