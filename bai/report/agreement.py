"""Whether two routes agree: two numbers, or a lesson's plain code and the package's policy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bai import checks
from bai.policies.base import Policy
from bai.report import verdicts
from bai.report.text import Page, say
from bai.simulation.tracing import trace

PARTED = "They part"  # how a failed comparison begins, for the tests that look for one


def near(first: verdicts.Number, second: verdicts.Number) -> bool:
    """Say whether two independent values are within four standard errors of each other.

    Each is an `Estimate`, or a float, which is taken as exact to six digits. This is the ledger's
    test of a second route.

    Examples
    --------
    >>> from bai import report
    >>> share = bai.Estimate.from_counts(520, runs=1000)
    >>> report.near(share, 0.5), report.near(share, 0.6)
    (True, False)
    """
    return bool(verdicts.routes_agree(first, second))


def decides_alike(
    plain: Callable[[NDArray[np.float64]], tuple[Any, ArrayLike]],
    policy: Policy,
    problem: Any,
    *,
    runs: int = 60,
) -> Page:
    """Play `policy`, hand the same rewards to `plain`, and say whether the two decide alike.

    `plain` takes a table with a column for each arm, whose rows are that arm's rewards in order,
    and zeros where the policy did not look. It gives the chosen column, and each arm's pulls.

    A difference is reported and not raised, since a reader may have changed `plain` on purpose.

    Examples
    --------
    >>> from bai import report
    >>> def five_each(rewards):
    ...     return rewards[:5].mean(axis=0).argmax(), [5, 5]
    >>> report.decides_alike(five_each, bai.UniformAllocation(10), bai.Normal([0, 1]))
    The plain code and `UniformAllocation` give the same answer and pulls in all 60 runs.
    """
    differences = []
    for number in range(checks.whole("runs", runs)):
        run = trace(policy, problem, rng=0, run=number)
        seen = run.observations
        arms = range(seen.arm.max() + 1) if policy.endless else problem.labels
        column = seen.arm.map({arm: place for place, arm in enumerate(arms)}).to_numpy(int)
        pulls = np.bincount(column, minlength=len(arms))
        table = np.zeros((pulls.max() + 1, len(arms)))
        table[seen.groupby(column).cumcount(), column] = seen.reward
        theirs = _outcome(list(arms).index(run.best), pulls)
        try:
            ours = _outcome(*plain(table))
        except IndexError as error:  # it wanted rewards that the policy never drew
            ours = f"reads beyond the table ({error})"
        if ours != theirs:
            differences.append(f"In run {number}, the package {theirs}, and the plain code {ours}.")
    name = f"`{type(policy).__name__}`"
    if differences:
        return say(
            f"{PARTED} in {len(differences)} of {runs} runs, so the plain code is not {name}. "
            + differences[0]
        )
    return say(f"The plain code and {name} give the same answer and pulls in all {runs} runs.")


def _outcome(answer: Any, pulls: ArrayLike) -> str:
    counts = ", ".join(f"{count:.15g}" for count in np.asarray(pulls))
    return f"chooses {'no arm' if answer is None else f'arm {answer}'} after pulls of {counts}"
