"""Newton directions: one factorisation for each iterate, and one solve for each target.

A direction removes all residuals and changes the product of each pair by its *target* t:  z dx + x dz = t.
Eliminating dz, dw and the slacks leaves the system that `cholesky/` solves:

    -D dx + A'dy = h,   A dx + E dy = r,   with D = z/x + v/w for a column, and E = 1/D of the row's slack.

D is zero for a free column and E for an equation, so the factorised matrix has a small positive *regularisation* added
to them.
`refinement.py` removes its effect, and that of rounding.

Where a factor is too costly, an iterative method takes its place (`krylov/`). Its solution is rough, but it is the
exact one for slightly other targets. Those are then adopted, so that the direction still removes all residuals.
"""

import math

from simplexkit.cholesky.panels import Factor
from simplexkit.cholesky.system import begin_factorisation, continue_factorisation, is_factorised, solve
from simplexkit.interior.chunks import (
    EXPAND,
    LINEARISE,
    REGULARISE,
    boxes_in,
    figures_of,
    largest,
    pairs_in,
    run_pass,
    within,
)
from simplexkit.interior.iterate import DUAL, PRIMAL, Iterate, rows_in
from simplexkit.kernels.kernel import Flags, Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import bits_of, real_of, record_address
from simplexkit.kernels.records import Record
from simplexkit.parallel.atomics import call_kernel
from simplexkit.sparse.dense import sorted_line_dot
from simplexkit.sparse.vectors import copy, reals

# Regularisation is in the units of the iterate. A free column counts as if it had a bound far off, on the central path,
# and so does the dual of an equation. The floors limit the range of the diagonal, and so the cancellation in a pivot.
FREE_WEIGHT, FREE_FLOOR = 1e-3, 1e-10
EQUATION_WEIGHT = 1e-5
COLUMN_FLOOR, ROW_FLOOR = 1e-12, 1e-9

ACCURACY = 0.2  # a direction may leave this share of the errors that it is to remove
GAP_SHARE = 1e-3  # errors count as at least this share of the gap, since there is time yet to remove them
ROUGHNESS = 0.3  # of the mean product: how far an iterative solve may move a target

FINISHED, GIVEN_UP, NEW_DIAGONAL, NEW_RHS = range(4)


class IterativeSystem(Record):
    """What an iterative method is asked to do. Its `task` goes on for so much work, and sets `step` when FINISHED."""

    task: int
    step: int
    work: int
    allowance: float  # of work for one diagonal, after which it has GIVEN_UP
    is_basic: Flags  # by node, in the basis that it uses
    diagonal: Reals
    rhs: Reals
    solution: Reals
    tolerance: float  # for each error over the root of its diagonal entry; 0 if a few digits will do


class Direction(Record):
    target: Reals
    slack_pull: Reals  # h of each slack
    rhs: Reals  # by node
    solution: Reals
    x: Reals
    y: Reals  # the end of `solution`
    z: Reals
    primal_step: float  # the longest steps that keep x and z non-negative
    dual_step: float


class Newton(Record):
    it: Iterate
    system: Factor
    iterative: IterativeSystem
    is_iterative: bool  # which of the two is in use
    direction: Direction  # the one that is being worked on
    primal_size: float  # typical entries of x and z at the start
    dual_size: float
    x_inverse: Reals  # zero for free columns
    z_inverse: Reals
    diagonal: Reals  # of the true matrix, by node
    regularised: Reals
    weight: Reals  # of each equation's residual, such that 1 is acceptable
    least_error: float  # that the weights reckon with
    regularises_rows: bool  # the normal equations can do without, by dropping dependent rows
    boost: float  # of the regularisation
    solves: int  # since the start


@kernel
def new_direction(it: Iterate) -> Direction:
    direction, length, nodes = Direction(it), len(it.x), it.whole.lines
    direction.target, direction.x, direction.z = reals(it, length), reals(it, length), reals(it, length)
    direction.rhs, direction.solution = reals(it, nodes), reals(it, nodes)
    direction.y, direction.slack_pull = direction.solution[it.form.columns :], reals(it, len(it.cost) - it.form.columns)
    return direction


@kernel
def new_newton(it: Iterate) -> Newton:
    newton = Newton(it)
    newton.it, newton.regularised = it, reals(it, it.whole.lines)
    newton.x_inverse, newton.z_inverse = reals(it, len(it.x)), reals(it, len(it.x))
    newton.diagonal, newton.weight = reals(it, it.whole.lines), reals(it, it.whole.lines)
    return newton


@kernel
def regularise_chunk(newton: Newton, c: int) -> None:
    """Move the true matrix's diagonal away from zero, for the factorisation."""
    it, form, diagonal = newton.it, newton.it.form, newton.regularised
    primal, dual = newton.boost * newton.dual_size, newton.boost * newton.primal_size
    mu = it.mu * min(newton.boost, 1.0)
    first, end = within(it.chunks, c, 0, form.free)
    for j in range(first, end):
        reach = newton.primal_size + abs(it.x[j])
        diagonal[j] = -max(FREE_WEIGHT * mu / reach, FREE_FLOOR * primal) / reach
    first, end = within(it.chunks, c, form.free, form.columns)
    for j in range(first, end):
        diagonal[j] = newton.diagonal[j] - COLUMN_FLOOR * primal / (newton.primal_size + it.x[j])
    first, end = within(it.chunks, c, form.columns, len(diagonal))
    copy(newton.diagonal[first:end], diagonal[first:])
    for node in range(first, end if newton.regularises_rows else first):
        reach = newton.dual_size + abs(it.y[node - form.columns])
        share = EQUATION_WEIGHT * mu / reach if node >= form.variables else 0.0
        diagonal[node] += max(share, ROW_FLOOR * dual) / reach


@kernel
def _set_weights(newton: Newton, c: int) -> None:
    it = newton.it
    first, end = within(it.chunks, c, 0, it.form.columns)
    for j in range(first, end):
        newton.weight[j] = it.dual_weight[j] / (ACCURACY * max(it.dual_error, newton.least_error))
    first, end = rows_in(it, c)
    for i in range(first, end):
        newton.weight[it.form.columns + i] = it.row_weight[i] / (ACCURACY * max(it.primal_error, newton.least_error))


@kernel
def linearise_chunk(newton: Newton, c: int) -> None:
    it, form, diagonal = newton.it, newton.it.form, newton.diagonal
    for of_boxes in range(2):
        first, end = pairs_in(it.chunks, c, of_boxes)
        for k in range(max(first, form.free), end):
            newton.x_inverse[k], newton.z_inverse[k] = 1 / it.x[k], 1 / it.z[k]
    first, end = within(it.chunks, c, 0, form.variables)
    for j in range(first, end):
        diagonal[j] = -it.z[j] * newton.x_inverse[j]
    first, end = boxes_in(it.chunks, c)
    for k in range(first, end):
        diagonal[form.first_boxed + k] -= it.z[form.variables + k] * newton.x_inverse[form.variables + k]
    first, end = within(it.chunks, c, form.columns, form.variables)
    for j in range(first, end):
        diagonal[j] = -1 / diagonal[j]
    _set_weights(newton, c)


@kernel
def begin_system(newton: Newton) -> None:
    """For a new regularised diagonal."""
    if newton.is_iterative:
        newton.iterative.diagonal, newton.iterative.step = newton.regularised, NEW_DIAGONAL
    else:
        begin_factorisation(newton.system)


@kernel
def is_ready(newton: Newton) -> bool:
    """For a solve, or with the solution of one."""
    return newton.iterative.step == FINISHED if newton.is_iterative else is_factorised(newton.system)


@kernel
def get_ready(newton: Newton, allowance: float) -> float:
    """Returns the work."""
    if not newton.is_iterative:
        return continue_factorisation(newton.system, allowance)
    before = newton.iterative.work
    if not call_kernel(newton.iterative.task, (record_address(newton.iterative), int(allowance) + 1)):
        raise MemoryError("simplexkit ran out of memory")
    return newton.iterative.work - before if is_ready(newton) else allowance


@kernel
def linearise(newton: Newton, tolerance: float) -> None:
    """Set up the system of the current iterate. It is then for the caller to finish the factorisation."""
    newton.least_error = max(tolerance, min(newton.it.gap, 1.0) * GAP_SHARE)
    run_pass(newton.it.chunks, LINEARISE)
    begin_system(newton)


@kernel
def regularise(newton: Newton) -> None:
    """Begin the factorisation again, with another `boost`."""
    run_pass(newton.it.chunks, REGULARISE)
    begin_system(newton)


@reordering_kernel
def form_rhs(newton: Newton, c: int) -> None:
    it, form, direction = newton.it, newton.it.form, newton.direction
    rhs, target = direction.rhs, direction.target
    first, end = within(it.chunks, c, 0, form.variables)
    for j in range(first, end):
        rhs[j] = it.dual_residual[j] - target[j] * newton.x_inverse[j]
    first, end = boxes_in(it.chunks, c)
    for k in range(first, end):
        w = form.variables + k
        rhs[form.first_boxed + k] += (target[w] - it.z[w] * it.box_residual[k]) * newton.x_inverse[w]
    first, end = within(it.chunks, c, form.columns, form.variables)
    for j in range(first, end):
        pull = direction.slack_pull[j - form.columns] = rhs[j]
        rhs[j] = it.row_residual[j - form.columns] + pull * newton.diagonal[j]
    first, end = within(it.chunks, c, form.variables, len(rhs))
    copy(it.row_residual[first - form.columns : end - form.columns], rhs[first:])


@reordering_kernel
def expand_solution(newton: Newton, c: int) -> None:
    it, form, direction = newton.it, newton.it.form, newton.direction
    dx, dz, primal, dual = direction.x, direction.z, 0, 0
    first, end = within(it.chunks, c, 0, form.columns)
    copy(direction.solution[first:end], dx[first:])
    first, end = within(it.chunks, c, form.columns, form.variables)
    for j in range(first, end):
        dx[j] = (direction.solution[j] - direction.slack_pull[j - form.columns]) * newton.diagonal[j]
    first, end = boxes_in(it.chunks, c)
    for k in range(first, end):
        dx[form.variables + k] = it.box_residual[k] - dx[form.first_boxed + k]
    for of_boxes in range(2):
        first, end = pairs_in(it.chunks, c, of_boxes)
        for k in range(first, end):
            dz[k] = (direction.target[k] - it.z[k] * dx[k]) * newton.x_inverse[k]
        primal = max(primal, _fastest_fall(dx[first:end], newton.x_inverse[first:]))
        dual = max(dual, _fastest_fall(dz[first:end], newton.z_inverse[first:]))
    figures = figures_of(it.chunks, c)
    figures[PRIMAL], figures[DUAL] = real_of(primal), real_of(dual)


@kernel
def _fastest_fall(change: Reals, inverse: Reals) -> int:
    """Relative to the values, and as a bit pattern."""
    bits = 0
    for k in range(len(change)):
        bits = max(bits, bits_of(-change[k] * inverse[k]))
    return bits


@kernel
def complete_direction(newton: Newton) -> None:
    """Find the rest of the direction from its solution, and its longest steps."""
    chunks = newton.it.chunks
    run_pass(chunks, EXPAND)
    newton.direction.primal_step, newton.direction.dual_step = 1 / largest(chunks, PRIMAL), 1 / largest(chunks, DUAL)


@kernel
def solve_direction(newton: Newton) -> None:
    """An iterative solve has only begun, and the caller must `get_ready`."""
    direction, newton.solves = newton.direction, newton.solves + 1
    if newton.is_iterative:
        system = newton.iterative
        system.rhs, system.solution, system.step = direction.rhs, direction.solution, NEW_RHS
        system.tolerance = ROUGHNESS * math.sqrt(newton.it.mu)
    else:
        solve(newton.system, direction.rhs, direction.solution)


@kernel
def adopt_targets(newton: Newton, c: int) -> None:
    """Change the targets to those for which the solution is exact. Of a box's two, that of its nearer bound."""
    it, form, direction = newton.it, newton.it.form, newton.direction
    first, end = within(it.chunks, c, form.free, form.variables)
    for j in range(first, end):
        error = newton.regularised[j] * direction.solution[j] + sorted_line_dot(it.whole, j, direction.solution)
        error -= direction.rhs[j]
        if j >= form.columns:
            error /= newton.regularised[j]
            direction.slack_pull[j - form.columns] += error
        w = form.variables + j - form.first_boxed
        if form.variables <= w < len(it.x) and it.x[w] < it.x[j]:
            direction.target[w] += error * it.x[w]
        else:
            direction.target[j] -= error * it.x[j]
