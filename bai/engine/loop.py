"""The simulation loop. Only `run_batch` is compiled for each policy, so it holds little else."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bai.engine.bookkeeping import begin, check_move, forget, size, spell_out, tally, trim
from bai.engine.cases import case_of, deal
from bai.engine.leads import feed_until_lead
from bai.kit.compiling import kernel
from bai.kit.intrinsics import is_set
from bai.kit.moves import ALIVE, ONE, QUEUED, RENEW, STOP, Move
from bai.kit.race import Race, leader
from bai.kit.samplers import FEW_TRIALS
from bai.kit.streams import child

# Bound in each copy: the policy's parts, the problem's parts, and switches that compile away.
reset: Any = None
step: Any = None
observe: Any = None
draw: Any = None
draw_block: Any = None
draw_streak: Any = None
draw_case: Any = None
renew: Any = None
BLOCKS = STREAKS = LEADS = MINIMIZE = WITH_SPREAD = ENDLESS = PAIRED = OBSERVED = CHECKED = False

_LONGEST_STREAK = 2**20  # drawn at once, so that Ctrl-C is noticed between two of them


class World(NamedTuple):
    """All that a batch of runs needs besides the policy and the instances."""

    key: np.uint64
    max_pulls: int
    mirror: float
    data: NDArray[np.float64]
    streams: NDArray[Any]  # one per arm: an arm's rewards do not depend on the order of pulls
    halt: NDArray[np.int64]  # set from another thread, to abandon the batch
    retired: NDArray[np.int64]  # pulls of the arms that `renew` has swapped out, by slot
    coins: NDArray[Any]  # room for `feed_until_lead`
    dealer: Any  # a stream for the cases that all arms share
    deck: NDArray[np.int64]  # the order of the cases, if they are met without replacement
    # For a trace. They are empty otherwise.
    log: NDArray[np.float64]  # rows of (slot, reward, step, arms renewed so far)
    dropped: NDArray[np.int64]  # pulls spent when each arm was dropped


class Outcomes(NamedTuple):
    """What a batch of runs gives back: one entry a run, except for `sums`."""

    chosen: NDArray[np.int64]
    regret: NDArray[np.float64]
    capped: NDArray[np.bool_]
    budget_spent: NDArray[np.bool_]
    renewals: NDArray[np.int64]
    sums: NDArray[np.int64]  # `add_count` of each arm's pulls, and last of their total
    # For per-run records. They have no rows otherwise.
    pulls: NDArray[np.int64]
    totals: NDArray[np.float64]


@kernel
def add_count(sums: NDArray[np.int64], row: int, count: int) -> None:
    """Add a count and its square, in 20-bit halves, so that no order of adding can round."""
    high, low = count >> 20, count & 0xFFFFF
    sums[row, 0] += count
    sums[row, 1] += high * high
    sums[row, 2] += high * low
    sums[row, 3] += low * low


def feed(state: Any, race: Race, arms: Any, world: World, arm: Any, times: int) -> None:
    """Pull one arm `times` times, and tally the rewards."""
    if BLOCKS:
        if times > 0:
            total, spread = draw_block(
                arms[arm], world.streams[arm], world.data, times, WITH_SPREAD
            )
            if MINIMIZE:
                total = world.mirror * times - total
            tally(race, arm, times, total, spread, WITH_SPREAD)
        return
    for _ in range(times):
        feed_one(state, race, arms, world, arm)
        if is_set(world.halt) or (PAIRED and race.now.dry):
            return


def feed_one(state: Any, race: Race, arms: Any, world: World, arm: Any) -> None:
    """Pull one arm once, and tally the reward."""
    if PAIRED:
        if 0 < len(world.deck) <= race.pulls[arm]:
            race.now.dry = 1
            return
        case = case_of(world, race.pulls[arm])
        reward = float(draw_case(arms[arm], world.streams[arm], world.data, case))
    else:
        reward = float(draw(arms[arm], world.streams[arm], world.data))
    if CHECKED and not math.isfinite(reward):
        raise ValueError("the problem's draw gave NaN or infinity")
    if not BLOCKS and race.now.spent < len(world.log):
        world.log[race.now.spent, 0], world.log[race.now.spent, 1] = arm, reward
    if MINIMIZE:
        reward = world.mirror - reward
    tally(race, arm, 1, reward, 0.0, WITH_SPREAD)
    if OBSERVED:
        observe(state, race, np.int64(arm), reward)


def serve(state: Any, race: Race, arms: Any, world: World, move: Move) -> bool:
    """Make the pulls that a move asks for. Say whether the cap cut them short."""
    kind, arm, times = move
    room = world.max_pulls - race.now.spent
    over = size(race, move) > room
    if over:
        spell_out(race, move)
        trim(race.queue[: race.now.queued], room)
        kind = QUEUED
    if STREAKS and kind == ONE:
        most = min(race.now.streak, room, _LONGEST_STREAK)
        wins = draw_streak(arms[np.uint32(arm)], world.streams[np.uint32(arm)], most, MINIMIZE)
        tally(race, np.uint32(arm), wins + (wins < most), float(wins), 0.0, False)
    elif kind == ONE and times == 1:
        feed_one(state, race, arms, world, np.uint32(arm))
    elif kind == ONE:
        feed(state, race, arms, world, np.uint32(arm), times)
    elif LEADS and kind == ALIVE and 0 < race.now.lead <= FEW_TRIALS:
        feed_until_lead(race, arms, world, times, MINIMIZE)
    elif kind == ALIVE:
        for place in range(race.now.alive):
            feed(state, race, arms, world, race.order[place], times)
    else:
        for row in range(race.now.queued):
            feed(state, race, arms, world, np.uint32(race.queue[row, 0]), race.queue[row, 1])
        race.now.queued = 0
    return over


def note(race: Race, world: World, was_alive: int, steps: int, renewals: int) -> None:
    """Write a step into the trace, if one is kept."""
    if len(world.log):
        for place in range(race.now.alive, was_alive):
            world.dropped[race.order[place]] = race.now.spent
        if race.now.spent < len(world.log):
            world.log[race.now.spent, 2], world.log[race.now.spent, 3] = steps, renewals


def open_run(race: Race, world: World, run: int) -> None:
    """Empty the race, and seed the streams of one run."""
    run_key = begin(race, world.key, run)
    for arm in range(len(race.pulls)):
        world.streams[arm].counter = child(run_key, arm + 1)
        world.retired[arm] = 0
    if PAIRED:
        deal(world, child(run_key, len(race.pulls) + 1))


def close_run(race: Race, arms: Any, retired: Any, out: Outcomes, run: int, chosen: int) -> None:
    """Record a run, with its answer, or -1 if it was cut short."""
    out.capped[run], out.budget_spent[run] = chosen < 0, race.now.unproven
    if chosen < 0:
        chosen = leader(race)
    sign, best = -1.0 if MINIMIZE else 1.0, -math.inf
    add_count(out.sums, len(race.pulls), race.now.spent)
    for arm in range(len(race.pulls)):
        best = max(best, sign * arms[arm].mean)
        add_count(out.sums, arm, race.pulls[arm] + retired[arm])
    if ENDLESS:
        best = arms[chosen].best
    out.chosen[run], out.regret[run] = chosen, best - sign * arms[chosen].mean
    if len(out.pulls):
        for arm in range(len(race.pulls)):
            out.pulls[run, arm] = race.pulls[arm] + retired[arm]
            out.totals[run, arm] = race.total[arm]


def run_batch(
    state: Any, race: Race, instances: Any, world: World, first: int, out: Outcomes
) -> None:
    """Play the runs `first`, `first + 1`, ..., one on each row of `instances`."""
    for run in range(len(instances)):
        arms = instances[run]
        open_run(race, world, first + run)
        reset(state, race)
        chosen, steps, renewals = -1, 0, 0
        while not (is_set(world.halt) or (PAIRED and race.now.dry)):
            was_alive = race.now.alive
            move = step(state, race)
            if CHECKED:
                check_move(race, move, ENDLESS)
            if not BLOCKS:
                note(race, world, was_alive, steps, renewals)
            kind, arm, _ = move
            if kind == STOP:
                chosen = arm
                break
            if ENDLESS and kind == RENEW:
                world.retired[arm] += race.pulls[arm]
                forget(race, arm)
                renew(arms[arm], world.streams[arm])
                renewals += 1
                continue
            steps += race.now.ahead == 0
            if serve(state if OBSERVED else None, race, arms, world, move):
                break
        if is_set(world.halt):
            return
        out.renewals[run] = renewals
        close_run(race, arms, world.retired, out, run, chosen)
