"""Newton's method for the best shares of pulls, w*, started from the last solution.

Garivier and Kaufmann (2016) reduce the problem to one in the ratios x of each rival's share to the
best arm's. With m the mean of the pair, weighted 1 to x, the evidence d(best, m) + x d(rival, m)
is the same for all rivals, and the quotients d(best, m) / d(rival, m) add up to 1.

Track-and-Stop solves this at every pull, and each operation waits for the one before it. So the
formulas are arranged to put few operations, and fewer divisions, in a row.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bai.estimators.divergence import divergence, rough_divergence
from bai.kit.compiling import kernel

Floats = NDArray[np.float64]

COARSE = 1e-4  # from this tolerance up, close coins get `rough_divergence`
_CLOSE = 0.45  # the highest reach of such coins
_SLIP = _CLOSE**5 / 1000  # what that can cost a ratio, relatively, for each unit of reach


class Solver(NamedTuple):
    """The last solution, from which the next search starts, and room to work."""

    ratios: Floats
    quotient: Floats
    far: Floats  # d(rival, m)
    weight: Floats  # how fast the quotient grows with the evidence, apart from simple factors


def new_solver(n_arms: int) -> Solver:
    """Allocate a solver that starts from equal shares."""
    return Solver(*np.ones((4, n_arms)))


@kernel
def _normal_ratios(
    solver: Solver, means: Floats, best: int, second: int, tolerance: float
) -> float:
    """Solve sum(x²) = 1 for u, where x = 1/(u r - 1) and r is a squared gap over the least one.

    1/sqrt(sum(x²)) is concave in u and nearly linear, so Newton's method on it always converges.
    """
    x, r = solver.ratios, solver.weight
    top, scale = means[best], 1 / (means[best] - means[second])
    for arm in range(len(means)):
        r[arm] = min(((top - means[arm]) * scale) ** 2, 1e100)
    r[best], r[second] = 1e100, 1.0  # which leaves the best arm out of the sums
    u, change = min(1 + 1 / x[second], 1.0 + len(means)), 0.0
    for _ in range(100):
        u = max(u + change, 2.0)
        squares = slope = 0.0
        for arm in range(len(means)):
            x[arm] = ratio = 1 / (u * r[arm] - 1)
            squares += ratio * ratio
            slope += r[arm] * ratio * ratio * ratio
        change = squares * (math.sqrt(squares) - 1) / slope
        if change * change < tolerance:
            break
    for arm in range(len(means)):
        x[arm] -= change * r[arm] * x[arm] * x[arm]
    return change * change


@kernel
def _start(solver: Solver, arm: int) -> float:
    return float(solver.ratios[arm] or 0.1)  # a tie may have left a 0


@kernel
def _fill_terms(solver: Solver, arm: int, p: float, q: float, rough: bool) -> None:
    """Work out what a step needs to know of the rival `arm`, whose mean is `q`."""
    x = _start(solver, arm)
    share = 1 / (1 + x)
    rise, fall = (p - q) * share, (p - q) * (share * x)  # to m, from the rival and from the best
    if rough:
        a, b = rough_divergence(p, -fall)
        c, d = rough_divergence(q, rise)
        solver.quotient[arm], solver.far[arm] = (x * x * a / b) * (d / c), rise * rise * (c / d)
    else:
        solver.far[arm] = far = divergence(q, rise)
        solver.quotient[arm] = divergence(p, -fall) / far
    solver.weight[arm] = rise * rise * share / ((p - fall) * (1 - p + fall))


@kernel
def _bernoulli_ratios(
    solver: Solver, means: Floats, best: int, second: int, tolerance: float
) -> float:
    """Solve for all the ratios at once, in the unknowns 1/x and u = 1/evidence.

    In those a normal arm's equation is linear. A coin's bends in proportion to its reach, the gap
    over min(best, 1 - rival). So a step that changes 1/x by a part c leaves an error of about
    x c² reach/2 there, and of about x² c² through the sum of the quotients.
    """
    p = means[np.uint32(best)]
    close = max(p - _CLOSE * p, (p - _CLOSE) / (1 - _CLOSE))  # a mean above it is close to p
    close = close if tolerance >= COARSE else p
    for _ in range(100):
        if means[np.uint32(second)] > close:
            for arm in range(len(means)):  # with no branch, several arms are done at once
                _fill_terms(solver, arm, p, means[arm], True)
        quotients = pull = stiffness = 0.0
        for arm in range(len(means)):
            if arm != best:
                if means[arm] <= close:
                    _fill_terms(solver, arm, p, means[arm], False)
                quotients += solver.quotient[arm]
                slope = solver.quotient[arm] + _start(solver, arm)  # evidence over its derivative
                stiffness += (solver.weight[arm] * slope) * (slope * slope)
                pull += solver.weight[arm] / solver.far[arm] * (slope * slope)
        drive = 2 * quotients * math.sqrt(quotients) + (pull - 2 * quotients)  # u times stiffness
        error = reaches = 0.0
        for arm in range(len(means)):
            if arm != best:
                x, quotient = _start(solver, arm), solver.quotient[arm]
                above = stiffness * (x * x)
                below = drive * (solver.far[arm] * (quotient + x) ** 2) - stiffness * quotient
                below = max(below, above / 2)  # no ratio is as high as 2
                solver.ratios[arm] = new = above / below
                change = below * (1 / (stiffness * x)) - 1
                x, reach = max(x, new), (p - means[arm]) / min(p, 1 - means[arm])
                error += x * (x + reach / 2) * (change * change)
                reaches += x * reach if means[arm] > close else 0.0
        if error < tolerance:
            break
    return error + _SLIP * reaches


@kernel
def solve(
    solver: Solver, means: Floats, best: int, second: int, binary: bool, tolerance: float
) -> tuple[float, float]:
    """Make `solver.ratios` proportional to w*, to about `tolerance`. Give their sum and error.

    The error is estimated from the square of the last step. Arms tied for `best` share equally.
    """
    ratios, error = solver.ratios, 0.0
    if means[second] == means[best]:
        for arm in range(len(means)):
            ratios[arm] = means[arm] == means[best]
    elif binary:
        error = _bernoulli_ratios(solver, means, best, second, tolerance)
    elif len(means) == 2:  # two normal arms share equally, as they did at the start
        return 2.0, 0.0
    else:
        error = _normal_ratios(solver, means, best, second, tolerance)
    ratios[best], total = 1.0, 0.0
    for arm in range(len(means)):
        total += ratios[arm]
    return total, error
