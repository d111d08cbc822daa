"""A crash basis for the primal method (after Bixby, 1992).

The logical variable of an equation is fixed, so it must leave the basis sooner or later, at the price of a pivot. A
crash makes many of those exchanges for nothing. A column may replace such a logical if its entry in that row is among
its largest, and it has none in the rows that earlier columns took. The basis is then triangular, and so regular.
Columns with the most room to move are tried first, and among them the cheapest and shortest.
"""

import numpy as np
from numpy.typing import NDArray

from simplexkit.kernels.kernel import Flags, Words, kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Problem

LARGE = 0.5  # of a column's largest entry: smaller pivots would make a long triangle ill-conditioned


@kernel
def _exchange(problem: Problem, order: Words, status: Flags) -> None:
    matrix, row_status = problem.matrix, status[problem.columns :]
    for k in range(len(order)):
        start, end = matrix.start[order[k]], matrix.start[order[k] + 1]
        best, least, blocked = -1, LARGE * largest_magnitude(matrix.value[start:end]), False
        for e in range(start, end):
            i = matrix.index[e]
            blocked |= row_status[i] != BASIC
            if problem.row_lower[i] == problem.row_upper[i] and abs(matrix.value[e]) >= least:
                best, least = i, abs(matrix.value[e])
        if best >= 0 and not blocked:
            status[order[k]], row_status[best] = BASIC, AT_LOWER


def crash_basis(problem: Problem) -> NDArray[np.int8]:
    lower, upper = problem.col_lower, problem.col_upper
    status = np.full(problem.columns + problem.rows, BASIC, np.int8)
    status[: problem.columns] = np.where(abs(upper) < abs(lower), AT_UPPER, AT_LOWER)
    bounds = np.isfinite(lower).astype(np.int8) + np.isfinite(upper)
    order = np.lexsort((problem.cost, np.diff(problem.matrix.start), bounds))
    _exchange(problem, order[(lower < upper)[order]], status)
    return status
