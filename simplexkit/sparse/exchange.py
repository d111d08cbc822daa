"""From the user's arrays to the records that the compiled stages work on."""

from typing import Any

import numpy as np

from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.model.program import LinearProgram
from simplexkit.sparse.matrix import combine_lines, line_dot
from simplexkit.sparse.problem import Point, Problem, size_point, size_problem
from simplexkit.sparse.vectors import copy

FAR = 1e100  # a given point is cut off here, so that sums of its entries cannot overflow


@kernel
def _complete(problem: Problem, point: Point) -> None:
    combine_lines(problem.matrix, point.x, point.activity)
    for j in range(problem.columns):
        point.reduced_costs[j] = problem.cost[j] - line_dot(problem.matrix, j, point.row_duals)


def completed_point(problem: Problem, x: Reals, row_duals: Reals) -> Point:
    """The point with this x and y, and without statuses."""
    size_point(point := Point(), problem)
    point.x[:], point.row_duals[:] = np.clip(x, -FAR, FAR), np.clip(row_duals, -FAR, FAR)
    _complete(problem, point)
    return point


def sign_of(lp: LinearProgram) -> float:
    """The factor that turns the model's objective into one to minimise."""
    return 1.0 if lp.sense == "min" else -1.0


def problem_of(lp: LinearProgram) -> Problem:
    """The model as a minimisation. The caller must deal with bounds that cross, which a Problem may not have."""
    problem = Problem()
    _, start, index, value = lp._columns
    _load(problem, sign_of(lp), lp.c, start, index, value, lp.col_lower, lp.col_upper, lp.row_lower, lp.row_upper)
    problem.offset = sign_of(lp) * lp.offset
    return problem


@kernel
def _load(
    problem: Problem,
    sign: float,
    cost: Reals,
    start: Ints,
    index: Ints,
    value: Reals,
    col_lower: Reals,
    col_upper: Reals,
    row_lower: Reals,
    row_upper: Reals,
) -> None:
    size_problem(problem, len(row_lower), len(cost), len(value))
    for j in range(len(cost)):
        problem.cost[j] = sign * cost[j]
    copy(start, problem.matrix.start)
    copy(index, problem.matrix.index)
    copy(value, problem.matrix.value)
    copy(col_lower, problem.col_lower)
    copy(col_upper, problem.col_upper)
    copy(row_lower, problem.row_lower)
    copy(row_upper, problem.row_upper)


def resting(lower: Reals, upper: Reals, prefers_upper: Any = False) -> tuple[Flags, Reals]:
    """The statuses and values of nonbasic variables: at the bound that each prefers, or as its bounds allow."""
    at_upper, has_lower = (upper < np.inf) & (prefers_upper | (lower == -np.inf)), lower > -np.inf
    status = np.where(at_upper, AT_UPPER, np.where(has_lower, AT_LOWER, FREE)).astype(np.int8)
    return status, np.where(at_upper, upper, np.where(has_lower, lower, 0.0))


def resting_point(problem: Problem, prefers_upper: Any = False) -> Point:
    """That of the logical basis."""
    status, x = resting(problem.col_lower, problem.col_upper, prefers_upper)
    point = completed_point(problem, x, np.zeros(problem.rows))
    point.col_status[:], point.row_status[:] = status, BASIC
    return point
