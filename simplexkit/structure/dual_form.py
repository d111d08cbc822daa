"""The dual form, for problems with far more rows than columns: its bases have one row for each *column* of the problem.

Measure each column from a bound r_j at which it can rest (zero if it is free). The dual is then

    maximise  sum of (bound_i - (A r)_i) y_i  -  sum of (upper_j - lower_j) v_j
    subject to  A_j.y - v_j <= c_j if r_j is a lower bound,  >= c_j if an upper one,  = c_j if x_j is free.

A row has a y_i >= 0 for its lower bound and a y_i <= 0 for its upper one; an equation has a single free y_i. A boxed
column has a v_j >= 0. On the way back x is r less the duals of the constraints. A row is tight where its y_i is
basic, and a column is at a bound where its constraint's logical or its v_j is.
"""

import numpy as np

from simplexkit.kernels.kernel import Reals, Words, kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.sparse.exchange import completed_point, resting
from simplexkit.sparse.matrix import combine_lines, release_matrix, transposed
from simplexkit.sparse.problem import Point, Problem, size_problem
from simplexkit.sparse.vectors import copy


@kernel
def _build_matrix(dual: Problem, problem: Problem, rows: Words, boxed: Words, rest: Reals, activity: Reals) -> None:
    """The dual's columns: the given rows of A, and then a negative unit column for each boxed variable."""
    combine_lines(problem.matrix, rest, activity)
    by_rows, entries = transposed(dual, problem.matrix), len(boxed)
    for k in range(len(rows)):
        entries += by_rows.start[rows[k] + 1] - by_rows.start[rows[k]]
    size_problem(dual, problem.columns, len(rows) + len(boxed), entries)
    matrix = dual.matrix
    for k in range(len(rows)):
        start, end = by_rows.start[rows[k]], by_rows.start[rows[k] + 1]
        copy(by_rows.index[start:end], matrix.index[matrix.start[k] :])
        copy(by_rows.value[start:end], matrix.value[matrix.start[k] :])
        matrix.start[k + 1] = matrix.start[k] + end - start
    for k in range(len(rows), dual.columns):
        matrix.index[matrix.start[k]], matrix.value[matrix.start[k]] = boxed[k - len(rows)], -1.0
        matrix.start[k + 1] = matrix.start[k] + 1
    release_matrix(by_rows)


class DualForm:
    def __init__(self, problem: Problem) -> None:
        lower, upper, equation = problem.col_lower, problem.col_upper, problem.row_lower == problem.row_upper
        has_lower, has_upper = lower > -np.inf, upper < np.inf
        floors = np.flatnonzero(problem.row_lower > -np.inf)
        ceilings = np.flatnonzero((problem.row_upper < np.inf) & ~equation)
        self._rows, self._boxed = np.concatenate([floors, ceilings]), np.flatnonzero(has_lower & has_upper)
        self._sides = np.repeat(np.array([AT_LOWER, AT_UPPER], np.int8), [len(floors), len(ceilings)])

        (self._side, rest), activity = resting(lower, upper), np.empty(problem.rows)
        self._primal, self._rest = problem, rest
        self.problem = dual = Problem()
        _build_matrix(dual, problem, self._rows, self._boxed, rest, activity)
        bounds = np.concatenate([problem.row_lower[floors], problem.row_upper[ceilings]])
        dual.cost[:] = np.concatenate([activity[self._rows] - bounds, (upper - lower)[self._boxed]])
        dual.offset = -(problem.offset + float(problem.cost @ rest))
        dual.col_upper[:] = np.inf
        dual.col_upper[len(floors) : len(self._rows)] = 0.0
        dual.col_lower[: len(self._rows)] = np.where((self._sides == AT_UPPER) | equation[self._rows], -np.inf, 0.0)
        dual.row_lower[:] = np.where(has_lower, -np.inf, problem.cost)
        dual.row_upper[:] = np.where(has_upper & ~has_lower, np.inf, problem.cost)

    def primal_point(self, point: Point) -> Point:
        """The complementary point of the problem, with its basis."""
        problem, count, is_basic = self._primal, len(self._rows), point.col_status == BASIC
        y = np.bincount(self._rows, point.x[:count], problem.rows).astype(float)
        primal, tight = completed_point(problem, self._rest - point.row_duals, y), is_basic[:count]
        primal.col_status[:], primal.row_status[:] = np.where(point.row_status == BASIC, self._side, BASIC), BASIC
        primal.col_status[self._boxed[is_basic[count:]]] = AT_UPPER
        primal.row_status[self._rows[tight]] = self._sides[tight]
        return primal
