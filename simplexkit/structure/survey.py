"""A first look at a problem: what its logical basis is like."""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.sparse.matrix import add_line
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import reals, release

FEASIBLE_START, NEEDS_DUAL_PHASE_1, MOSTLY_AT_ZERO = 1, 2, 4
MOSTLY_IDLE = 0.1  # the share of the columns that may start away from zero, if the rest are to count as most


@kernel
def survey(problem: Problem) -> int:
    """The traits that hold with each column at the bound that its cost prefers, or else at its other."""
    activity, traits, busy = reals(problem, problem.rows), FEASIBLE_START, 0
    for j in range(problem.columns):
        lower, upper = problem.col_lower[j], problem.col_upper[j]
        if (problem.cost[j] > 0.0 and lower == -math.inf) or (problem.cost[j] < 0.0 and upper == math.inf):
            traits |= NEEDS_DUAL_PHASE_1
        nearer = upper if abs(upper) < abs(lower) else lower
        if 0.0 < abs(nearer) < math.inf:
            add_line(problem.matrix, j, nearer, activity)
        busy += (upper if problem.cost[j] < 0.0 and upper < math.inf else nearer) != 0.0
    for i in range(problem.rows):
        if not problem.row_lower[i] <= activity[i] <= problem.row_upper[i]:
            traits &= ~FEASIBLE_START
    release(activity)
    return traits | (MOSTLY_AT_ZERO if busy < MOSTLY_IDLE * problem.columns else 0)
