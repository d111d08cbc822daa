"""How far a point is from optimal as it stands, in plain floats: for a stopped solve, and for a point without a basis.

A floating-point sum is only as exact as its terms are large, so each violation is measured against the sum of the
magnitudes of its terms, or against one unit if that is more. The unit is the smaller of the user's and the scaled one:
a model in tiny units must not pass because everything in it is tiny.

Without a basis nothing can be refined. Such a point is never confirmed. It is returned as optimal if its violations are
small even beside the unit, and if they and the duality gap, each at its price, leave the objective little room.
"""

import math

import numpy as np

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim, Finding, digits_of
from simplexkit.scaling.scale import Scaling
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.vectors import reals

INTERIOR_LIMIT = 1e-6  # on the residuals and the gap of an optimal point without a basis
INTERIOR_GAP = 1e-7  # on the relative room that they leave to its objective
INTERIOR_SAFETY = 10.0  # times that room, for `digits`: the prices are those of the point, not of the optimum
ROUNDING = 1e-15  # of the terms of the objective, and of the rows at their prices
TERMS_SHARE = 1e-5  # of a sum's terms: what counts beside the unit, so that large terms excuse only their rounding


class Residuals(Record):
    primal: float
    dual: float
    outright: float  # the larger of the two, when terms count for only TERMS_SHARE
    room: float  # the duality gap, the violations at their prices, and rounding error
    objective: float


@kernel
def _multiply(matrix: Matrix, x: Reals, product: Reals, terms: Reals) -> None:
    """Add A x to `product`, and |A| |x| to `terms`."""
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
def _relative(found: Residuals, violation: float, terms: float, unit: float) -> float:
    found.outright = max(found.outright, violation / max(TERMS_SHARE * terms, unit))
    return violation / max(terms, unit)


@kernel
def _violations(
    found: Residuals, status: int, lower: float, value: float, upper: float, dual: float
) -> tuple[float, float]:
    """Of one column or row: of its bounds, and of the sign of its dual. A status of -1 stands for none."""
    if not abs(value) + abs(dual) < math.inf:
        return math.inf, math.inf
    excess, slack = max(lower - value, value - upper, 0.0), value - lower if dual > 0.0 else upper - value
    found.room += abs(dual) * (excess + abs(slack if slack < math.inf else value))
    if status < 0:
        return excess, abs(dual) if slack == math.inf else 0.0
    rest = value if status == BASIC else lower if status == AT_LOWER else upper if status == AT_UPPER else 0.0
    is_wrong = status == BASIC or rest != (lower if dual > 0.0 else upper)
    return max(excess, abs(value - rest)), abs(dual) if is_wrong else 0.0


@kernel
def _measure(
    found: Residuals, problem: Problem, units: Scaling, point: Point, vertex: bool, z: Reals, d: Reals
) -> None:
    """Put a scaled point's x and y in the user's units, complete them to z and d, which are zero, and measure those."""
    n, terms, largest_cost = problem.columns, reals(found, problem.rows), largest_magnitude(problem.cost)
    dual_unit = min(1.0, largest_cost) if largest_cost > 0.0 else 1.0
    for j in range(n):
        z[j] = point.x[j] * units.column[j] + 0.0
    _multiply(problem.matrix, z[:n], z[n:], terms)
    for i in range(problem.rows):
        d[n + i] = y = point.row_duals[i] * units.row[i] / units.objective
        status = point.row_status[i] if vertex else -1
        primal, dual = _violations(found, status, problem.row_lower[i], z[n + i], problem.row_upper[i], y)
        found.primal = max(found.primal, _relative(found, primal, terms[i], min(1.0, 1.0 / units.row[i])))
        found.dual = max(found.dual, _relative(found, dual, abs(y), min(dual_unit, units.row[i] / units.objective)))
    for j in range(n):
        product, dual_terms = _column_product(problem.matrix, j, d[n:])
        d[j], status = problem.cost[j] - product, point.col_status[j] if vertex else -1
        found.objective += problem.cost[j] * z[j]
        found.room += ROUNDING * abs(z[j]) * (abs(problem.cost[j]) + dual_terms)
        primal, dual = _violations(found, status, problem.col_lower[j], z[j], problem.col_upper[j], d[j])
        unit = min(dual_unit, 1.0 / (units.objective * units.column[j]))
        found.primal = max(found.primal, _relative(found, primal, abs(z[j]), min(1.0, units.column[j])))
        found.dual = max(found.dual, _relative(found, dual, abs(problem.cost[j]) + dual_terms, unit))
    found.objective += problem.offset
    found.room += ROUNDING * abs(problem.offset)


def point_finding(problem: Problem, scaling: Scaling, sign: float, claim: Claim) -> Finding:
    """The claim's point as it stands. An optimum without a basis has no `violation` if it meets the limits."""
    found, (z, d) = Residuals(claim.point), np.zeros((2, problem.columns + problem.rows))
    _measure(found, problem, scaling, claim.point, claim.vertex, z, d)
    statuses = claim.statuses() if claim.vertex or claim.has_loose_basis else None
    residuals = found.primal, found.dual
    finding = Finding(claim.status, sign * found.objective + 0.0, z, sign * d + 0.0, statuses, residuals)
    finding.trouble = claim.trouble
    if claim.status == Status.OPTIMAL and not claim.vertex and max(residuals) <= INTERIOR_LIMIT:
        size = abs(found.objective)
        is_close = found.room <= INTERIOR_GAP * max(size, min(1.0, 1.0 / scaling.objective))
        finding.violation = 0.0 if is_close and found.outright <= INTERIOR_LIMIT else INTERIOR_LIMIT
        finding.digits = digits_of(INTERIOR_SAFETY * found.room, size)
    return finding
