"""What a policy sees: the tally of every arm, and which arms are still alive."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba import njit
from numpy.typing import NDArray

from bai.kit.compiling import kernel
from bai.kit.streams import Stream, integer, new_stream

Arm: TypeAlias = int | np.integer[Any]


class Race(NamedTuple):
    """The state of one experiment. A step reads it, and changes it only through the kit.

    Attributes
    ----------
    pulls, total : array
        How often each arm was pulled, and the sum of its rewards.
    spread : array
        Each arm's sum of squared deviations. Kept only if the policy `uses_variance`.
    order : array
        The arms, living ones first.
    queue : array
        Rows of (arm, times), filled by `queue`.
    now : record
        It counts the `alive` arms and the pulls `spent`. Its other fields are private.
    stream : Stream
        The policy's own randomness, for ties.

    Examples
    --------
    >>> race = bai.kit.new_race(3)
    >>> race.pulls
    array([0, 0, 0])
    """

    pulls: NDArray[np.int64]
    total: NDArray[np.float64]
    spread: NDArray[np.float64]
    order: NDArray[np.uint32]  # unsigned, so that indexing skips the test for negatives
    queue: NDArray[np.int64]
    now: Any
    stream: Stream


def variables(**values: Any) -> Any:
    """Make a record of named numbers that compiled code can read and assign.

    Each field keeps the type of its first value, so write ``0.0`` for a float.

    Examples
    --------
    >>> from bai.kit import variables
    >>> int(variables(phase=0, k=10)["k"])
    10
    """
    fields = [(name, np.asarray(value).dtype) for name, value in values.items()]
    return np.array([tuple(values.values())], np.dtype(fields, align=True))[0]


def new_race(n_arms: int) -> Race:
    """Allocate a race in which nothing has happened, to try the kit from Python.

    Examples
    --------
    >>> int(bai.kit.new_race(3).now["alive"])
    3
    """
    return Race(
        np.zeros(n_arms, np.int64),
        np.zeros(n_arms),
        np.zeros(n_arms),
        np.arange(n_arms, dtype=np.uint32),
        np.zeros((n_arms, 2), np.int64),
        variables(alive=n_arms, spent=0, queued=0, streak=0, lead=0, ahead=0, unproven=0, dry=0),
        new_stream(),
    )


@njit(inline="always")  # inlined by numba itself: a kernel cannot return an array
def alive(race: Race) -> NDArray[np.uint32]:
    """Give the living arms, as a view of `race.order`.

    Examples
    --------
    >>> bai.kit.alive(bai.kit.new_race(3)).tolist()
    [0, 1, 2]
    """
    return race.order[: race.now.alive]


@kernel
def drop(race: Race, place: int) -> None:
    """Drop the arm `race.order[place]`. The last living arm takes its place.

    So a loop that drops arms runs over the places backwards.

    Examples
    --------
    >>> race = bai.kit.new_race(3)
    >>> bai.kit.drop(race, 0)
    >>> bai.kit.alive(race).tolist()
    [2, 1]
    """
    race.now.alive -= 1
    last = race.now.alive
    race.order[place], race.order[last] = race.order[last], race.order[place]


@kernel
def mean(race: Race, arm: Arm) -> float:
    """Give an arm's sample mean: NaN before its first pull.

    Examples
    --------
    >>> race = bai.kit.new_race(3)
    >>> race.pulls[:], race.total[:] = 4, [1, 3, 2]
    >>> bai.kit.mean(race, 1)
    0.75
    """
    return float(race.total[arm] / race.pulls[arm])


@kernel
def variance(race: Race, arm: Arm) -> float:
    """Give an arm's unbiased sample variance: NaN after one pull.

    Examples
    --------
    >>> race = bai.kit.new_race(3)
    >>> race.pulls[0], race.spread[0] = 4, 6.0
    >>> bai.kit.variance(race, 0)
    2.0
    """
    return float(race.spread[arm] / (race.pulls[arm] - 1))


@kernel
def wins_tie(race: Race, rivals: int) -> bool:
    """Say whether the latest of `rivals` equals, met one by one, replaces the one held.

    Each of them is held at the end with the same probability.

    Examples
    --------
    >>> bai.kit.wins_tie(bai.kit.new_race(3), 1)
    True
    """
    return integer(race.stream, rivals) == 0


@kernel
def _extreme_place(race: Race, sign: float) -> int:
    held, top, ties = 0, -math.inf, 0
    for place in range(race.now.alive):
        arm = race.order[place]
        value = sign * mean(race, arm) if race.pulls[arm] else -math.inf
        if value > top:
            held, top, ties = place, value, 1
        elif value == top:
            ties += 1
            if wins_tie(race, ties):
                held = place
    return held


@kernel
def leader(race: Race) -> int:
    """Give the living arm with the highest mean. Ties are broken at random.

    Examples
    --------
    >>> race = bai.kit.new_race(3)
    >>> race.pulls[:], race.total[:] = 4, [1, 3, 2]
    >>> bai.kit.leader(race)
    1
    """
    return int(np.int64(race.order[_extreme_place(race, 1.0)]))


@kernel
def worst_place(race: Race) -> int:
    """Give the place, for `drop`, of the living arm with the lowest mean. Ties are random.

    Examples
    --------
    >>> race = bai.kit.new_race(3)
    >>> race.pulls[:], race.total[:] = 4, [1, 3, 2]
    >>> bai.kit.worst_place(race)
    0
    """
    return _extreme_place(race, -1.0)
