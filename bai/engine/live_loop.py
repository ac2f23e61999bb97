"""The loop of a live experiment: `loop.play`, but able to wait for its rewards.

`advance` is compiled for each policy, so it holds only what happens at every step. The rare
events are routines that all policies share. Each function leaves the desk consistent, and Ctrl-C
cannot land inside one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bai.engine.bookkeeping import begin, check_move, forget, size, spell_out, tally, trim
from bai.kit.compiling import routine
from bai.kit.moves import RENEW, STOP
from bai.kit.race import Race, leader

# Bound in each copy, as in `bai.engine.loop`.
reset: Any = None
step: Any = None
observe: Any = None
WITH_SPREAD = ENDLESS = OBSERVED = CHECKED = False

# `advance` runs on from the first three. The others wait for its caller.
FRESH, READY, RENEWING, WAITING, OVER_CAP, AT_CAP, STOPPED, CAPPED = range(8)

# Each arm's unused rewards form a chain through the entries, oldest first.
ENTRY = np.dtype([("arm", "i8"), ("reward", "f8"), ("next", "i8"), ("step", "i8")], align=True)
ARM = np.dtype(
    [(field, "i8") for field in ("first", "last", "held", "told", "dropped")], align=True
)


class Desk(NamedTuple):
    """All that a live run keeps besides the policy's state and the race."""

    entries: NDArray[Any]  # every reward, in the order told
    arms: NDArray[Any]
    holder: NDArray[np.int64]  # the arm in each slot of the race; only `renew` changes it
    now: Any


def advance(state: Any, race: Race, desk: Desk) -> None:
    """Play on until the policy stops, or wants a reward or a fresh arm that is not there."""
    now = desk.now
    if now.status == FRESH:
        reset(state, race)
        now.status = READY
    while True:
        if ENDLESS and now.status == RENEWING:
            if now.entered == now.known:
                return
            desk.arms[desk.holder[now.slot]].dropped = race.now.spent
            forget(race, now.slot)
            desk.holder[now.slot] = now.entered
            now.entered += 1
            now.status = READY
        # Rewards are taken in the order of the request, never of their arrival.
        while now.row < race.now.queued:
            slot = race.queue[now.row, 0]
            arm = desk.arms[desk.holder[slot]]
            if race.queue[now.row, 1] == 0:
                now.row += 1
            elif arm.held == 0:
                now.status = WAITING
                return
            else:
                entry = desk.entries[arm.first]
                arm.first, entry.step = entry.next, now.steps
                arm.held -= 1
                race.queue[now.row, 1] -= 1
                reward = now.mirror - entry.reward if now.minimize else entry.reward
                tally(race, slot, 1, reward, 0.0, WITH_SPREAD)
                if OBSERVED:
                    observe(state, race, slot, reward)
        race.now.queued = now.row = 0
        if now.trimmed:
            now.status = AT_CAP
            return
        was_alive, promised = race.now.alive, race.now.ahead
        move = step(state, race)
        if CHECKED:
            check_move(race, move, ENDLESS)
        for place in range(race.now.alive, was_alive):
            desk.arms[desk.holder[race.order[place]]].dropped = race.now.spent
        kind, now.slot, _ = move
        if kind == STOP:
            now.status = STOPPED
            return
        if ENDLESS and kind == RENEW:
            now.status = RENEWING
            continue
        now.steps += promised == 0
        spell_out(race, move)
        if size(race, move) > now.max_pulls - race.now.spent:
            now.status = OVER_CAP
            return


@routine
def seed(race: Race, key: np.uint64) -> None:
    """Seed the ties as the simulator does for its run 0."""
    begin(race, key, 0)


@routine
def enter(
    entries: NDArray[Any],
    arms: NDArray[Any],
    now: Any,
    codes: NDArray[np.int64],
    rewards: NDArray[np.float64],
) -> None:
    """Add rewards to the ends of their arms' chains. There must be room."""
    for row in range(len(codes)):
        entry, arm = entries[now.told], arms[codes[row]]
        entry.arm, entry.reward, entry.step = codes[row], rewards[row], 0
        if arm.held:
            entries[arm.last].next = now.told
        else:
            arm.first = now.told
        arm.last = now.told
        arm.held += 1
        arm.told += 1
        now.told += 1
    if now.status == WAITING:
        now.status = READY


@routine
def meet_cap(race: Race, now: Any) -> None:
    """Cut the last request down to the cap; once that is met, answer with the leader."""
    if now.status == OVER_CAP:
        trim(race.queue[: race.now.queued], now.max_pulls - race.now.spent)
        now.trimmed, now.status = 1, READY
    else:
        now.slot, now.status = leader(race), CAPPED
