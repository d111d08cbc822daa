"""The form in which the primal-dual method sees a problem.

    minimise c.x + offset   subject to   A x + slacks = b,   x_j >= 0 unless j is free,   x_j + w_j = u_j if j is boxed

Fixed columns and free rows are left out. Every other column or row is measured from its bound nearer to zero, with its
sign changed where needed, and each inequality gets a slack. Variables are sorted so that every kind is one range, which
lets the loops of an iteration run without tests or index lists:

    free columns | columns with one bound | boxed columns | slacks of ranges | other slacks | the w of boxed variables

Row i has the i-th slack, so the equations come last. Measuring a column from a bound that is very far from zero would
cost its digits, so such a column is made free, and each of its bounds becomes a row after the problem's own.
"""

import math

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import (
    Matrix,
    add_line,
    combine_lines,
    entry_count,
    line_dot,
    new_matrix,
    release_matrix,
    transposed,
)
from simplexkit.sparse.problem import Point, Problem, size_point, size_problem
from simplexkit.sparse.vectors import copy, duplicate, fill, ints, reals

FREE, ONE_SIDED, BOXED, FIXED = range(4)
FAR = 1e7  # measured from a bound beyond this, a value near zero keeps too few digits for the tolerances


class StandardForm(Record):
    problem: Problem
    rows: int
    columns: int
    free: int  # the number of free columns
    first_boxed: int
    variables: int  # columns and slacks
    matrix: Matrix  # A, by columns, each in ascending order
    rhs: Reals
    cost: Reals  # of each variable
    width: Reals  # u, of each boxed variable
    offset: float
    column_origin: Ints  # the problem's column, which has the value anchor + sign x
    column_sign: Reals
    anchor: Reals  # by the problem's columns
    row_origin: Ints
    row_sign: Reals


@kernel
def _kind(lower: float, upper: float) -> int:
    return FIXED if lower == upper else int(lower > -math.inf) + int(upper < math.inf)


@kernel
def _nearer_bound(lower: float, upper: float) -> tuple[float, float]:
    """The bound to measure from, and the direction in which the other lies."""
    if abs(upper) < abs(lower):
        return upper, -1.0
    return (lower if lower > -math.inf else 0.0), 1.0


@kernel
def _far_bounds(problem: Problem, j: int) -> int:
    """The number of a column's bounds that are to become rows."""
    lower, upper = problem.col_lower[j], problem.col_upper[j]
    return int(lower > -math.inf) + int(upper < math.inf) if lower < -FAR and upper > FAR else 0


@kernel
def _with_far_bounds_as_rows(owner: Record, given: Problem) -> Problem:
    added = 0
    for j in range(given.columns):
        added += _far_bounds(given, j)
    if added == 0:
        return given
    problem, row, count = Problem(owner), given.rows, 0
    size_problem(problem, given.rows + added, given.columns, entry_count(given.matrix) + added)
    problem.cost, problem.offset, matrix = given.cost, given.offset, problem.matrix
    copy(given.row_lower, problem.row_lower)
    copy(given.row_upper, problem.row_upper)
    for j in range(given.columns):
        for e in range(given.matrix.start[j], given.matrix.start[j + 1]):
            matrix.index[count], matrix.value[count] = given.matrix.index[e], given.matrix.value[e]
            count += 1
        lower, upper = given.col_lower[j], given.col_upper[j]
        for _ in range(_far_bounds(given, j)):
            if lower > -math.inf:
                problem.row_lower[row], problem.row_upper[row], lower = lower, math.inf, -math.inf
            else:
                problem.row_lower[row], problem.row_upper[row], upper = -math.inf, upper, math.inf
            matrix.index[count], matrix.value[count] = row, 1.0
            row, count = row + 1, count + 1
        problem.col_lower[j], problem.col_upper[j], matrix.start[j + 1] = lower, upper, count
    return problem


@kernel
def _append_kind(kind: int, lower: Reals, upper: Reals, origin: Ints, count: int) -> int:
    for k in range(len(lower)):
        if _kind(lower[k], upper[k]) == kind:
            origin[count] = k
            count += 1
    return count


@kernel
def _sort_lines(form: StandardForm, problem: Problem) -> None:
    columns, rows = ints(form, problem.columns), ints(form, problem.rows)
    form.free = _append_kind(FREE, problem.col_lower, problem.col_upper, columns, 0)
    form.first_boxed = _append_kind(ONE_SIDED, problem.col_lower, problem.col_upper, columns, form.free)
    form.columns = _append_kind(BOXED, problem.col_lower, problem.col_upper, columns, form.first_boxed)
    ranges = _append_kind(BOXED, problem.row_lower, problem.row_upper, rows, 0)
    slacks = _append_kind(ONE_SIDED, problem.row_lower, problem.row_upper, rows, ranges)
    form.rows = _append_kind(FIXED, problem.row_lower, problem.row_upper, rows, slacks)
    form.variables, form.width = form.columns + slacks, reals(form, form.columns - form.first_boxed + ranges)
    form.column_origin, form.row_origin = columns[: form.columns], rows[: form.rows]


@kernel
def _move_to_anchors(form: StandardForm, problem: Problem) -> None:
    form.anchor, form.offset = reals(form, problem.columns), problem.offset
    form.rhs, form.row_sign = reals(form, form.rows), reals(form, form.rows)
    activity = reals(form, problem.rows)
    for j in range(problem.columns):
        form.anchor[j], _ = _nearer_bound(problem.col_lower[j], problem.col_upper[j])
        if form.anchor[j] != 0.0:
            form.offset += problem.cost[j] * form.anchor[j]
            add_line(problem.matrix, j, form.anchor[j], activity)
    for i in range(form.rows):
        origin, box = form.row_origin[i], form.columns - form.first_boxed + i
        bound, direction = _nearer_bound(problem.row_lower[origin], problem.row_upper[origin])
        form.row_sign[i], form.rhs[i] = -direction, direction * (activity[origin] - bound)
        if box < len(form.width):
            form.width[box] = problem.row_upper[origin] - problem.row_lower[origin]


@kernel
def _copy_columns(form: StandardForm, problem: Problem) -> None:
    given, row_of, count = problem.matrix, ints(form, problem.rows), 0
    matrix = form.matrix = new_matrix(form, form.columns, form.rows, entry_count(given))
    form.cost, form.column_sign = reals(form, form.variables), reals(form, form.columns)
    fill(row_of, -1)
    for i in range(form.rows):
        row_of[form.row_origin[i]] = i
    for j in range(form.columns):
        origin = form.column_origin[j]
        _, sign = _nearer_bound(problem.col_lower[origin], problem.col_upper[origin])
        form.column_sign[j], form.cost[j] = sign, sign * problem.cost[origin]
        if j >= form.first_boxed:
            form.width[j - form.first_boxed] = problem.col_upper[origin] - problem.col_lower[origin]
        for e in range(given.start[origin], given.start[origin + 1]):
            i = row_of[given.index[e]]
            if i >= 0:
                matrix.index[count], matrix.value[count] = i, sign * form.row_sign[i] * given.value[e]
                count += 1
        matrix.start[j + 1] = count
    by_rows = transposed(form, matrix)  # and back, which sorts each column
    release_matrix(matrix)
    form.matrix = transposed(form, by_rows)
    release_matrix(by_rows)


@kernel
def standard_form(owner: Record, problem: Problem) -> StandardForm:
    form = StandardForm(owner)
    form.problem, problem = problem, _with_far_bounds_as_rows(form, problem)
    _sort_lines(form, problem)
    _move_to_anchors(form, problem)
    _copy_columns(form, problem)
    return form


@kernel
def restore_point(form: StandardForm, x: Reals, y: Reals, point: Point) -> None:
    """Write x and y as a point of the problem, with x put within its bounds."""
    problem = form.problem
    size_point(point, problem)
    point.x = duplicate(point, form.anchor)
    for j in range(form.columns):
        origin = form.column_origin[j]
        value = form.anchor[origin] + form.column_sign[j] * x[j]
        point.x[origin] = min(max(value, problem.col_lower[origin]), problem.col_upper[origin])
    for i in range(form.rows):
        if form.row_origin[i] < problem.rows:
            point.row_duals[form.row_origin[i]] = form.row_sign[i] * y[i]
    combine_lines(problem.matrix, point.x, point.activity)
    for j in range(problem.columns):
        point.reduced_costs[j] = problem.cost[j] - line_dot(problem.matrix, j, point.row_duals)
