"""The checks that stand between a method's claim and a verdict. They are made on the user's own model.

A floating-point sum is only as exact as its terms are large, so each violation is measured against the sum of the
magnitudes of its terms, or against one unit if that is more. The unit is the smaller of the user's and the scaled one:
a model in tiny units must not pass because everything in it is tiny.

- **Optimal:** x and A x are within their bounds; each dual has the sign that the status of its variable allows;
  nonbasic variables are at their bounds. Without a basis, the duality gap takes the place of the statuses.
- **Infeasible:** with w = (-Aᵀy, y), the least value of w.(x, r) over the bounds is positive.
- **Unbounded:** x is feasible, the ray keeps every bound and improves the objective.
"""

import math

from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.scaling.scale import Scaling
from simplexkit.sparse.kernel import Reals, kernel
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.records import Record
from simplexkit.sparse.vectors import fill, reals

VERTEX_LIMIT = 1e-7  # on the residuals of an optimal vertex, and of the point that a ray starts from
INTERIOR_LIMIT = 1e-6  # on the residuals and the gap of an optimal point without a basis
STRAY = 1e-10  # a weight or a movement below this share of its terms is rounding error, and counts as zero
DUST = 1e-3  # times the certificate's largest entry: the least that such terms are taken to be
MARGIN = 1e-13  # the share of its terms by which an inequality must hold to be more than rounding error


class Residuals(Record):
    primal: float
    dual: float
    gap: float  # relative to the objective
    objective: float
    basic_count: int


@kernel
def _multiply(matrix: Matrix, x: Reals, product: Reals, terms: Reals) -> None:
    """product = A x and terms = |A| |x|."""
    fill(product, 0.0)
    for j in range(matrix.lines):
        if x[j] != 0.0:
            for e in range(matrix.start[j], matrix.start[j + 1]):
                product[matrix.index[e]] += matrix.value[e] * x[j]
                terms[matrix.index[e]] += abs(matrix.value[e] * x[j])


@kernel
def _column_product(matrix: Matrix, j: int, y: Reals) -> tuple[float, float]:
    product, terms = 0.0, 0.0
    for e in range(matrix.start[j], matrix.start[j + 1]):
        product += matrix.value[e] * y[matrix.index[e]]
        terms += abs(matrix.value[e] * y[matrix.index[e]])
    return product, terms


@kernel
def _judge(
    found: Residuals, status: int, lower: float, value: float, upper: float, size: float, dual: float, dual_size: float
) -> None:
    """Take in one column or row. A status of -1 stands for none."""
    if not abs(value) + abs(dual) < math.inf:
        found.primal = found.dual = math.inf
    found.primal = max(found.primal, (lower - value) / size, (value - upper) / size)
    slack = value - lower if dual > 0.0 else upper - value
    if status < 0:
        wrong = slack == math.inf
        found.gap += 0.0 if wrong else abs(dual * slack)
    else:
        rest = value if status == BASIC else lower if status == AT_LOWER else upper if status == AT_UPPER else 0.0
        found.primal = max(found.primal, abs(value - rest) / size)
        found.basic_count += status == BASIC
        wrong = status == BASIC or rest != (lower if dual > 0.0 else upper)
    if wrong:
        found.dual = max(found.dual, abs(dual) / dual_size)


@kernel
def measure(found: Residuals, problem: Problem, units: Scaling, point: Point, vertex: bool) -> None:
    """Recompute a point's activities and reduced costs from x and y, and measure how far it is from optimal."""
    terms, y, largest_cost = reals(found, problem.rows), point.row_duals, largest_magnitude(problem.cost)
    dual_unit = min(1.0, largest_cost) if largest_cost > 0.0 else 1.0
    _multiply(problem.matrix, point.x, point.activity, terms)
    for j in range(problem.columns):
        x, (product, dual_terms) = point.x[j], _column_product(problem.matrix, j, y)
        point.reduced_costs[j] = problem.cost[j] - product
        found.objective += problem.cost[j] * x
        size = max(abs(x), min(1.0, units.column[j]))
        dual_size = max(abs(problem.cost[j]) + dual_terms, min(dual_unit, 1.0 / (units.objective * units.column[j])))
        status = point.col_status[j] if vertex else -1
        _judge(found, status, problem.col_lower[j], x, problem.col_upper[j], size, point.reduced_costs[j], dual_size)
    for i in range(problem.rows):
        size = max(terms[i], min(1.0, 1.0 / units.row[i]))
        dual_size = max(abs(y[i]), min(dual_unit, units.row[i] / units.objective))
        status = point.row_status[i] if vertex else -1
        _judge(found, status, problem.row_lower[i], point.activity[i], problem.row_upper[i], size, y[i], dual_size)
    found.objective += problem.offset
    found.gap /= max(abs(found.objective), min(1.0, 1.0 / units.objective))


def residuals_of(problem: Problem, units: Scaling, point: Point, vertex: bool) -> Residuals:
    found = Residuals()
    measure(found, problem, units, point, vertex)
    return found


def proves_optimal(found: Residuals, rows: int, vertex: bool) -> bool:
    if vertex:
        return found.basic_count == rows and max(found.primal, found.dual) <= VERTEX_LIMIT
    return max(found.primal, found.dual) <= INTERIOR_LIMIT and found.gap <= INTERIOR_LIMIT


@kernel
def _largest_scaled(vector: Reals, factors: Reals) -> float:
    largest = 0.0
    for k in range(len(vector)):
        largest = max(largest, abs(vector[k]) / factors[k])
    return largest


@kernel
def proves_infeasible(problem: Problem, units: Scaling, y: Reals) -> bool:
    """Entries of y that are mere rounding error on an absent bound are first set to zero."""
    if not largest_magnitude(y) < math.inf:
        return False
    margin, size, largest, scaled = 0.0, 0.0, largest_magnitude(y), _largest_scaled(y, units.row)
    for i in range(problem.rows):
        bound = problem.row_lower[i] if y[i] > 0.0 else problem.row_upper[i]
        if abs(bound) == math.inf:
            y[i] = 0.0
        else:
            margin += y[i] * bound
            size += abs(y[i] * bound)
    for j in range(problem.columns):
        product, terms = _column_product(problem.matrix, j, y)
        bound = problem.col_lower[j] if product < 0.0 else problem.col_upper[j]
        if abs(bound) < math.inf:
            margin -= product * bound
            size += abs(product * bound)
        elif abs(product) > STRAY * max(terms, min(largest, DUST * scaled / units.column[j])):
            return False
    return margin > MARGIN * size


@kernel
def _escapes(move: float, lower: float, upper: float, noise: float) -> bool:
    return (move < -noise and lower > -math.inf) or (move > noise and upper < math.inf)


@kernel
def proves_unbounded(problem: Problem, units: Scaling, ray: Reals, move: Reals, terms: Reals) -> bool:
    """Entries of the ray that would leave a bound are first set to zero. `move` and `terms` are zeros, by row."""
    if not largest_magnitude(ray) < math.inf:
        return False
    gain, size = 0.0, 0.0
    for j in range(problem.columns):
        if _escapes(ray[j], problem.col_lower[j], problem.col_upper[j], 0.0):
            ray[j] = 0.0
        gain -= problem.cost[j] * ray[j]
        size += abs(problem.cost[j] * ray[j])
    largest, scaled = largest_magnitude(ray), _largest_scaled(ray, units.column)
    _multiply(problem.matrix, ray, move, terms)
    for i in range(problem.rows):
        noise = STRAY * max(terms[i], min(largest, DUST * scaled / units.row[i]))
        if _escapes(move[i], problem.row_lower[i], problem.row_upper[i], noise):
            return False
    return gain > MARGIN * size
