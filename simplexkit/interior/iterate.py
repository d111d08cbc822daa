"""A primal-dual point of a standard form, and how far it is from optimal.

The vector x holds the variables and then the w of the boxed ones, and z holds the dual of each entry's bound (zero for
a free column). Past the free columns, x and z are positive and form the complementary *pairs*. Writing v for the duals
of w, the conditions of optimality are

    A x + slacks = b,    x + w = u,    A'y + z - v = c,    x z = 0 for each pair.
"""

from simplexkit.interior.chunks import (
    MEASURE,
    RESIDUALS,
    WEIGH,
    Chunks,
    boxes_in,
    figures_of,
    largest,
    pairs_in,
    run_pass,
    total,
    within,
)
from simplexkit.interior.standard_form import StandardForm
from simplexkit.kernels.kernel import Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import dot, sorted_line_dot
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.vectors import duplicate, reals

PRIMAL, DUAL, PRODUCT = range(3)  # the figures of a chunk


class Iterate(Record):
    form: StandardForm
    whole: Matrix  # [0 A'; A 0]
    chunks: Chunks
    cost: Reals  # the form's, or zero while only a feasible point is sought
    cost_unit: float  # what stands for 1 in relative dual errors: less than 1 if all costs are
    origin: Reals  # the x of each column at which the problem's own variable is zero
    x: Reals
    y: Reals
    z: Reals
    row_residual: Reals  # b - A x - slacks
    box_residual: Reals  # u - x - w
    dual_residual: Reals  # c - A'y - z + v
    row_weight: Reals  # 1 / the size of the terms of each residual, as last measured
    dual_weight: Reals
    primal_error: float  # the largest weighted residuals
    dual_error: float
    primal_objective: float
    dual_objective: float
    mu: float  # the mean product of a pair
    gap: float  # relative


@kernel
def new_iterate(form: StandardForm, whole: Matrix, chunks: Chunks) -> Iterate:
    it, length = Iterate(form), form.variables + len(form.width)
    it.form, it.whole, it.chunks, it.cost = form, whole, chunks, duplicate(form, form.cost)
    it.x, it.y, it.z = reals(form, length), reals(form, form.rows), reals(form, length)
    it.row_residual, it.row_weight = reals(form, form.rows), reals(form, form.rows)
    it.dual_residual, it.dual_weight = reals(form, form.variables), reals(form, form.variables)
    it.box_residual, it.origin = reals(form, len(form.width)), reals(form, form.columns)
    for j in range(form.columns):
        it.origin[j] = -form.column_sign[j] * form.anchor[form.column_origin[j]]
    return it


@kernel
def pair_count(it: Iterate) -> int:
    return len(it.x) - it.form.free


@kernel
def rows_in(it: Iterate, c: int) -> tuple[int, int]:
    first, end = within(it.chunks, c, it.form.columns, it.whole.lines)
    return first - it.form.columns, end - it.form.columns


@reordering_kernel
def measure_sizes(it: Iterate, c: int) -> None:
    """Weigh each residual by the terms that make it up, which bound the accuracy that it can reach."""
    n, whole = it.form.columns, it.whole
    first, end = within(it.chunks, c, 0, n)
    for j in range(first, end):
        size = it.cost_unit + abs(it.cost[j])
        for e in range(whole.start[j], whole.start[j + 1]):
            size += abs(whole.value[e] * it.y[whole.index[e] - n])
        it.dual_weight[j] = 1 / size
    first, end = rows_in(it, c)
    for i in range(first, end):
        size = 1.0
        for e in range(whole.start[n + i], whole.start[n + i + 1]):
            size += abs(whole.value[e] * (it.x[whole.index[e]] - it.origin[whole.index[e]]))
        if n + i < it.form.variables:
            it.dual_weight[n + i], size = 1 / (it.cost_unit + abs(it.y[i])), size + it.x[n + i]
        it.row_weight[i] = 1 / size


@reordering_kernel
def find_residuals(it: Iterate, c: int) -> None:
    form, x, y, z = it.form, it.x, it.y, it.z
    first, end = within(it.chunks, c, 0, form.columns)
    for j in range(first, end):
        it.dual_residual[j] = it.cost[j] - z[j] - sorted_line_dot(form.matrix, j, y)
    first, end = rows_in(it, c)
    for i in range(first, end):
        it.row_residual[i] = form.rhs[i] - sorted_line_dot(it.whole, form.columns + i, x)
    first, end = within(it.chunks, c, form.columns, form.variables)
    for j in range(first, end):
        it.row_residual[j - form.columns] -= x[j]
        it.dual_residual[j] = -z[j] - y[j - form.columns]
    first, end = boxes_in(it.chunks, c)
    for k in range(first, end):
        it.box_residual[k] = form.width[k] - x[form.first_boxed + k] - x[form.variables + k]
        it.dual_residual[form.first_boxed + k] += z[form.variables + k]
    _sum_objectives(it, c)


@kernel
def _sum_objectives(it: Iterate, c: int) -> None:
    form, figures = it.form, figures_of(it.chunks, c)
    first, end = within(it.chunks, c, 0, form.columns)
    figures[PRIMAL], figures[PRODUCT] = dot(it.cost[first:end], it.x[first:]), 0.0
    first, end = rows_in(it, c)
    figures[DUAL] = dot(form.rhs[first:end], it.y[first:])
    first, end = boxes_in(it.chunks, c)
    figures[DUAL] -= dot(form.width[first:end], it.z[form.variables + first :])
    for of_boxes in range(2):
        first, end = pairs_in(it.chunks, c, of_boxes)
        figures[PRODUCT] += dot(it.x[first:end], it.z[first:])


@kernel
def _largest_weighted(values: Reals, weights: Reals) -> int:
    """As a bit pattern, so that a NaN is the largest of all."""
    bits = 0
    for k in range(len(values)):
        bits = max(bits, bits_of(abs(values[k] * weights[k])))
    return bits


@kernel
def weigh_residuals(it: Iterate, c: int) -> None:
    figures = figures_of(it.chunks, c)
    first, end = within(it.chunks, c, 0, it.form.variables)
    figures[DUAL] = real_of(_largest_weighted(it.dual_residual[first:end], it.dual_weight[first:]))
    first, end = rows_in(it, c)
    bits = _largest_weighted(it.row_residual[first:end], it.row_weight[first:])
    first, end = boxes_in(it.chunks, c)
    for k in range(first, end):
        bits = max(bits, bits_of(abs(it.box_residual[k]) / (1 + it.form.width[k])))
    figures[PRIMAL] = real_of(bits)


@kernel
def weigh_errors(it: Iterate, measure_anew: bool) -> None:
    run_pass(it.chunks, MEASURE if measure_anew else WEIGH)
    it.primal_error, it.dual_error = largest(it.chunks, PRIMAL), largest(it.chunks, DUAL)


@kernel
def evaluate(it: Iterate) -> None:
    """Find the residuals, the objectives and the gap."""
    run_pass(it.chunks, RESIDUALS)
    it.primal_objective = total(it.chunks, PRIMAL) + it.form.offset
    it.dual_objective = total(it.chunks, DUAL) + it.form.offset
    products = total(it.chunks, PRODUCT)
    it.mu = products / max(pair_count(it), 1)
    size = it.cost_unit + abs(it.primal_objective)
    it.gap = max(products, abs(it.primal_objective - it.dual_objective)) / size
