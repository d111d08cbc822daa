"""Newton directions: one factorisation for each iterate, and one solve for each target.

A direction removes all residuals and changes the product of each pair by its *target* t:  z dx + x dz = t.
Eliminating dz, dw and the slacks leaves the system that `cholesky/` solves:

    -D dx + A'dy = h,   A dx + E dy = r,   with D = z/x + v/w for a column, and E = 1/D of the row's slack.

D is zero for a free column and E for an equation, so the factorised matrix has a small positive *regularisation* added
to them. Iterative refinement against the true matrix removes its effect, and that of rounding. It is left out for as
long as the directions are accurate without it.
"""

import math

from simplexkit.cholesky.panels import Factor
from simplexkit.cholesky.system import begin_factorisation, solve
from simplexkit.interior.iterate import Iterate, Vectors, subtract_products
from simplexkit.kernels.kernel import Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import add_multiple, dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import copy, fill, reals

# Regularisation is in the units of the iterate. A free column counts as if it had a bound far off, on the central path,
# and so does the dual of an equation. The floors limit the range of the diagonal, and so the cancellation in a pivot.
FREE_WEIGHT, FREE_FLOOR = 1e-3, 1e-10
EQUATION_WEIGHT = 1e-5
COLUMN_FLOOR, ROW_FLOOR = 1e-12, 3e-12
BOOST, LEAST_BOOST, MOST_BOOST = 30.0, 1e-4, 1e6  # the factor by which all of it is adjusted, and the limits

ACCURACY = 0.2  # a direction may leave this share of the errors that it is to remove
GAP_SHARE = 1e-3  # errors count as at least this share of the gap, since there is time yet to remove them
REFINEMENTS = 4
LEAST_REFINEMENT_GAIN = 0.01  # of the squared residual; a step that gains less would only add noise


class Newton(Record):
    it: Iterate
    system: Factor
    primal_size: float  # typical entries of x and z at the start
    dual_size: float
    x_inverse: Reals  # zero for free columns
    z_inverse: Reals
    curvature: Reals  # D of each variable
    target: Reals
    pull: Reals  # h of each variable
    diagonal: Reals  # of the true matrix. This and the vectors below have an entry for each column and row
    rhs: Reals
    solution: Reals
    weight: Reals  # of each equation's residual, such that 1 is acceptable
    residual: Reals
    corrections: Reals  # REFINEMENTS vectors
    images: Reals  # their weighted products with the true matrix, which are orthonormal
    refining: bool
    regularises_rows: bool  # the normal equations can do without, by dropping dependent rows
    boost: float  # of the regularisation
    inaccuracy: float  # the largest weighted residual of the last solution that was checked
    solves: int


@kernel
def new_newton(it: Iterate, system: Factor) -> Newton:
    newton, length, nodes = Newton(it), len(it.at.x), len(system.diagonal)
    newton.it, newton.system = it, system
    newton.x_inverse, newton.z_inverse, newton.target = reals(it, length), reals(it, length), reals(it, length)
    newton.curvature, newton.pull = reals(it, it.form.variables), reals(it, it.form.variables)
    newton.diagonal, newton.rhs, newton.solution = reals(it, nodes), reals(it, nodes), reals(it, nodes)
    newton.weight, newton.residual = reals(it, nodes), reals(it, nodes)
    newton.corrections, newton.images = reals(it, REFINEMENTS * nodes), reals(it, REFINEMENTS * nodes)
    return newton


@kernel
def regularise(newton: Newton) -> None:
    """Begin a factorisation of the true matrix with its diagonal moved away from zero."""
    it, form, diagonal = newton.it, newton.it.form, newton.system.diagonal
    primal, dual = newton.boost * newton.dual_size, newton.boost * newton.primal_size
    mu = it.mu * min(newton.boost, 1.0)
    for j in range(form.free):
        reach = newton.primal_size + abs(it.at.x[j])
        diagonal[j] = -max(FREE_WEIGHT * mu / reach, FREE_FLOOR * primal) / reach
    for j in range(form.free, form.columns):
        diagonal[j] = newton.diagonal[j] - COLUMN_FLOOR * primal / (newton.primal_size + it.at.x[j])
    copy(newton.diagonal[form.columns :], diagonal[form.columns :])
    if newton.regularises_rows:
        for i in range(form.rows):
            reach = newton.dual_size + abs(it.at.y[i])
            share = EQUATION_WEIGHT * mu / reach if form.columns + i >= form.variables else 0.0
            diagonal[form.columns + i] += max(share, ROW_FLOOR * dual) / reach
    begin_factorisation(newton.system)


@kernel
def linearise(newton: Newton, tolerance: float) -> None:
    """Set up the system of the current iterate. It is then for the caller to finish the factorisation."""
    it, form, x, z = newton.it, newton.it.form, newton.it.at.x, newton.it.at.z
    for k in range(form.free, len(x)):
        newton.x_inverse[k], newton.z_inverse[k] = 1 / x[k], 1 / z[k]
    for j in range(form.variables):
        newton.curvature[j] = z[j] * newton.x_inverse[j]
    for k in range(len(form.width)):
        newton.curvature[form.first_boxed + k] += z[form.variables + k] * newton.x_inverse[form.variables + k]
    floor = max(tolerance, min(it.gap, 1.0) * GAP_SHARE)
    per_dual, per_primal = 1 / (ACCURACY * max(it.dual_error, floor)), 1 / (ACCURACY * max(it.primal_error, floor))
    for j in range(form.columns):
        newton.diagonal[j], newton.weight[j] = -newton.curvature[j], per_dual * it.dual_weight[j]
    for j in range(form.columns, form.variables):
        newton.diagonal[j] = 1 / newton.curvature[j]
    for i in range(form.rows):
        newton.weight[form.columns + i] = per_primal * it.row_weight[i]
    regularise(newton)


@kernel
def _subtract_image(newton: Newton, vector: Reals, result: Reals) -> None:
    """result = weight (result - K vector), for the true K."""
    n = newton.it.form.columns
    subtract_products(newton.it.form, vector, vector[n:], result[n:], result)
    for k in range(len(result)):
        result[k] = (result[k] - newton.diagonal[k] * vector[k]) * newton.weight[k]


@kernel
def is_accurate(newton: Newton) -> bool:
    """Whether the last solution is good enough. Leaves its weighted residual in `residual`."""
    copy(newton.rhs, newton.residual)
    _subtract_image(newton, newton.solution, newton.residual)
    newton.inaccuracy = largest_magnitude(newton.residual)
    return newton.inaccuracy <= 1


@kernel
def adjust_regularisation(newton: Newton) -> None:
    """After an inaccurate solve: lower the regularisation if it explains the error, and otherwise raise it."""
    solve(newton.system, newton.rhs, newton.solution)
    is_accurate(newton)
    for k in range(len(newton.residual)):
        newton.residual[k] = (newton.system.diagonal[k] - newton.diagonal[k]) * newton.solution[k] * newton.weight[k]
    too_much = 2 * largest_magnitude(newton.residual) > newton.inaccuracy
    newton.boost = min(max(newton.boost / BOOST if too_much else newton.boost * BOOST, LEAST_BOOST), MOST_BOOST)


@kernel
def _refine(newton: Newton) -> None:
    """Generalised conjugate residuals, with the factors as preconditioner: no step can raise the residual's norm."""
    nodes, residual = len(newton.rhs), newton.residual
    for step in range(REFINEMENTS):
        correction = newton.corrections[step * nodes : (step + 1) * nodes]
        image = newton.images[step * nodes : (step + 1) * nodes]
        for k in range(nodes):
            image[k] = residual[k] / newton.weight[k]
        solve(newton.system, image, correction)
        newton.solves += 1
        fill(image, 0.0)
        _subtract_image(newton, correction, image)
        for earlier in range(step):
            overlap = dot(image, newton.images[earlier * nodes :])
            add_multiple(-overlap, newton.images[earlier * nodes :], image)
            add_multiple(-overlap, newton.corrections[earlier * nodes :], correction)
        norm, before = math.sqrt(dot(image, image)), dot(residual, residual)
        if not 0 < norm < math.inf:
            return
        for k in range(nodes):
            image[k], correction[k] = image[k] / norm, correction[k] / norm
        length = dot(image, residual)
        if length * length < LEAST_REFINEMENT_GAIN * before:
            return
        add_multiple(-length, image, residual)
        add_multiple(-length, correction, newton.solution)
        newton.inaccuracy = largest_magnitude(residual)
        if newton.inaccuracy <= 1:
            return


@reordering_kernel
def _form_rhs(newton: Newton) -> None:
    it, form, pull, target = newton.it, newton.it.form, newton.pull, newton.target
    for j in range(form.variables):
        pull[j] = it.dual_residual[j] - target[j] * newton.x_inverse[j]
    for k in range(len(form.width)):
        w = form.variables + k
        pull[form.first_boxed + k] += (target[w] - it.at.z[w] * it.box_residual[k]) * newton.x_inverse[w]
    copy(pull[: form.columns], newton.rhs)
    copy(it.row_residual, newton.rhs[form.columns :])
    for j in range(form.columns, form.variables):
        newton.rhs[j] += pull[j] * newton.diagonal[j]


@reordering_kernel
def _expand_solution(newton: Newton, direction: Vectors) -> None:
    it, form, dx, dz = newton.it, newton.it.form, direction.x, direction.z
    copy(newton.solution[: form.columns], dx)
    copy(newton.solution[form.columns :], direction.y)
    for j in range(form.columns, form.variables):
        dx[j] = (newton.solution[j] - newton.pull[j]) * newton.diagonal[j]
    for k in range(len(form.width)):
        dx[form.variables + k] = it.box_residual[k] - dx[form.first_boxed + k]
    for k in range(len(dx)):
        dz[k] = (newton.target[k] - it.at.z[k] * dx[k]) * newton.x_inverse[k]
    direction.primal_step = _longest_step(dx, newton.x_inverse)
    direction.dual_step = _longest_step(dz, newton.z_inverse)


@kernel
def _longest_step(change: Reals, inverse: Reals) -> float:
    bits = 0
    for k in range(len(change)):
        bits = max(bits, bits_of(-change[k] * inverse[k]))
    return 1 / real_of(bits)


@kernel
def find_direction(newton: Newton, direction: Vectors) -> None:
    """The direction for the current `target`, with its longest steps."""
    _form_rhs(newton)
    solve(newton.system, newton.rhs, newton.solution)
    newton.solves += 1
    if newton.refining and not is_accurate(newton):
        _refine(newton)
    _expand_solution(newton, direction)
