"""A primal-dual point of a standard form, and how far it is from optimal.

The vector x holds the variables and then the w of the boxed ones, and z holds the dual of each entry's bound (zero for
a free column). Past the free columns, x and z are positive and form the complementary *pairs*. Writing v for the duals
of w, the conditions of optimality are

    A x + slacks = b,    x + w = u,    A'y + z - v = c,    x z = 0 for each pair.
"""

from simplexkit.interior.standard_form import StandardForm
from simplexkit.kernels.kernel import Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import LONG_RUN, add_sorted, dot, sorted_dot
from simplexkit.sparse.vectors import copy, duplicate, reals


class Vectors(Record):
    """A point or a direction."""

    x: Reals
    y: Reals
    z: Reals
    primal_step: float  # of a direction: the longest steps that keep x and z non-negative
    dual_step: float


class Iterate(Record):
    form: StandardForm
    cost: Reals  # the form's, or zero while only a feasible point is sought
    cost_unit: float  # what stands for 1 in relative dual errors: less than 1 if all costs are
    at: Vectors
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
def new_vectors(form: StandardForm) -> Vectors:
    vectors, length = Vectors(form), form.variables + len(form.width)
    vectors.x, vectors.y, vectors.z = reals(form, length), reals(form, form.rows), reals(form, length)
    return vectors


@kernel
def largest_weighted(values: Reals, weights: Reals) -> float:
    bits = 0
    for k in range(len(values)):
        bits = max(bits, bits_of(abs(values[k] * weights[k])))
    return real_of(bits)


@kernel
def new_iterate(form: StandardForm) -> Iterate:
    it = Iterate(form)
    it.form, it.cost, it.at = form, duplicate(form, form.cost), new_vectors(form)
    it.row_residual, it.row_weight = reals(form, form.rows), reals(form, form.rows)
    it.dual_residual, it.dual_weight = reals(form, form.variables), reals(form, form.variables)
    it.box_residual = reals(form, len(form.width))
    return it


@kernel
def pair_count(it: Iterate) -> int:
    return len(it.at.x) - it.form.free


@kernel
def measure_sizes(it: Iterate) -> None:
    """Weigh each residual by the terms that make it up, which bound the accuracy that it can reach."""
    form, matrix, x, y = it.form, it.form.matrix, it.at.x, it.at.y
    for i in range(form.rows):
        it.row_weight[i] = 1.0
    for j in range(form.columns):
        size = it.cost_unit + abs(it.cost[j])
        value = form.anchor[form.column_origin[j]] + form.column_sign[j] * x[j]
        for e in range(matrix.start[j], matrix.start[j + 1]):
            size += abs(matrix.value[e] * y[matrix.index[e]])
            it.row_weight[matrix.index[e]] += abs(matrix.value[e] * value)
        it.dual_weight[j] = 1 / size
    for i in range(form.variables - form.columns):
        it.dual_weight[form.columns + i] = 1 / (it.cost_unit + abs(y[i]))
        it.row_weight[i] += x[form.columns + i]
    for i in range(form.rows):
        it.row_weight[i] = 1 / it.row_weight[i]


@reordering_kernel
def _find_residuals(it: Iterate) -> None:
    form, x, y, z = it.form, it.at.x, it.at.y, it.at.z
    copy(form.rhs, it.row_residual)
    for j in range(form.variables):
        it.dual_residual[j] = it.cost[j] - z[j]
    subtract_products(form, x, y, it.row_residual, it.dual_residual)
    for i in range(form.variables - form.columns):
        it.row_residual[i] -= x[form.columns + i]
        it.dual_residual[form.columns + i] -= y[i]
    for k in range(len(form.width)):
        it.box_residual[k] = form.width[k] - x[form.first_boxed + k] - x[form.variables + k]
        it.dual_residual[form.first_boxed + k] += z[form.variables + k]


@kernel
def subtract_products(form: StandardForm, x: Reals, y: Reals, by_row: Reals, by_column: Reals) -> None:
    """by_row -= A x and by_column -= A'y, in one pass over A."""
    matrix = form.matrix
    for j in range(form.columns):
        total, value, start, end = 0.0, x[j], matrix.start[j], matrix.start[j + 1]
        if end - start >= LONG_RUN:
            add_sorted(-value, matrix.index[start:end], matrix.value[start:end], by_row)
            by_column[j] -= sorted_dot(matrix.index[start:end], matrix.value[start:end], y)
            continue
        for e in range(start, end):
            i, entry = matrix.index[e], matrix.value[e]
            total += entry * y[i]
            by_row[i] -= entry * value
        by_column[j] -= total


@kernel
def weigh_errors(it: Iterate) -> None:
    bits = bits_of(largest_weighted(it.row_residual, it.row_weight))
    for k in range(len(it.box_residual)):
        bits = max(bits, bits_of(abs(it.box_residual[k]) / (1 + it.form.width[k])))
    it.primal_error, it.dual_error = real_of(bits), largest_weighted(it.dual_residual, it.dual_weight)


@kernel
def evaluate(it: Iterate) -> None:
    """Find the residuals, the objectives and the gap."""
    form, at = it.form, it.at
    _find_residuals(it)
    it.primal_objective = dot(it.cost, at.x) + form.offset
    it.dual_objective = dot(form.rhs, at.y) - dot(form.width, at.z[form.variables :]) + form.offset
    products = dot(at.x, at.z)
    it.mu = products / max(pair_count(it), 1)
    size = it.cost_unit + abs(it.primal_objective)
    it.gap = max(products, abs(it.primal_objective - it.dual_objective)) / size
