"""Making a nearly optimal point complementary, as crossover needs it.

A variable whose distance from its nearer bound is more than its reduced cost counts as inside, and its reduced cost
becomes zero; any other is moved onto that bound. The ratio of the two says how sure that is. Without duals, only the
distance can decide.
"""

import numpy as np
from numpy.typing import NDArray

from simplexkit.crossover.pushes import Crossover
from simplexkit.kernels.kernel import Reals
from simplexkit.sparse.problem import Point, Problem

AT_BOUND = 1e-9  # on the scaled problem, a variable this near its bound is at it, whatever its reduced cost
AT_BOUND_WITHOUT_DUALS = 1e-7
UNDECIDED = 1e-5  # to move a variable this far, or to clear such a reduced cost, is likely to cost pivots later


def _within_bounds(problem: Problem, point: Point) -> tuple[Reals, Reals, Reals]:
    """The columns and rows, put within their bounds, and those bounds."""
    lower = np.concatenate([problem.col_lower, problem.row_lower])
    upper = np.concatenate([problem.col_upper, problem.row_upper])
    z = np.clip(np.concatenate([point.x, point.activity]), lower, upper)
    return z, lower, upper


def count_undecided(problem: Problem, point: Point) -> int:
    """The variables that have both a distance from their bounds and a reduced cost."""
    z, lower, upper = _within_bounds(problem, point)
    d = np.concatenate([point.reduced_costs, point.row_duals])
    return int(np.count_nonzero(np.minimum(np.minimum(z - lower, upper - z), abs(d)) > UNDECIDED))


def complementary(
    problem: Problem, point: Point, with_duals: bool, basic: NDArray[np.bool_] | None = None
) -> Crossover:
    """`basic` may mark most of a basis to start from."""
    z, lower, upper = _within_bounds(problem, point)
    d = np.concatenate([point.reduced_costs, point.row_duals]) if with_duals else np.zeros(len(z))
    at_upper = upper - z < z - lower
    distance = np.where(at_upper, upper - z, z - lower)
    d[((d > 0) == at_upper) & (lower < upper)] = 0.0
    with np.errstate(over="ignore"):
        sureness = distance / (abs(d) + (AT_BOUND if with_duals else AT_BOUND_WITHOUT_DUALS))
    inside = sureness > 1.0
    crossover = Crossover()
    crossover.z = np.where(inside, z, np.where(at_upper, upper, lower))
    crossover.d = np.where(inside, 0.0, d)
    chosen = np.flatnonzero(inside).astype(np.int32)
    crossover.order = chosen[np.argsort(-sureness[chosen], kind="stable")]
    crossover.guess = crossover.order if basic is None else np.flatnonzero(basic).astype(np.int32)
    return crossover
