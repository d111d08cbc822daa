"""A problem in other units, and the way back.

With row factors R, column factors S and an objective factor g, the scaled problem has

    A' = R A S,    x' = x / S,    activity' = R activity,    c' = g S c,    y' = g y / R.

Multiplying R and dividing S by one number leaves A' as it is, and that freedom brings the typical right-hand side to
1, as g does the typical cost. All factors are powers of two, so scaling adds no rounding error in either direction.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.kernels.records import Record
from simplexkit.scaling.methods import UNSCALED, choose_factors
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.vectors import fill, reals, release

BIAS, MANTISSA_BITS = 1023, 52  # of an IEEE double
COST_SPREAD = 2.0**23  # no scaled cost is larger: its rounding error would be a fair part of the dual tolerance
STAND_IN = 9e7  # people write bounds from about here up when they mean none
PENALTY = 1e6  # and costs from about here up when they mean never
TINY = 1e-9  # of the largest real bound, or of 1: a smaller one is a tail or rounding noise, and sets no unit
BOUND_SPREAD = 2.0**23  # no scaled bound that excludes zero is larger, for the same reason as with the costs
WIDEST = 300  # no factor is beyond 2 to this power, so that a product of three cannot overflow


class Scaling(Record):
    scaled: Problem  # it shares the original's pattern, so the original must outlive it
    row: Reals
    column: Reals
    objective: float


@kernel
def exponent_of(value: float) -> int:
    """Of the power of two that is nearest in ratio."""
    return min(max((bits_of(abs(value) * math.sqrt(2.0)) >> MANTISSA_BITS) - BIAS, -WIDEST), WIDEST)


@kernel
def power_of_two(exponent: int) -> float:
    return real_of((exponent + BIAS) << MANTISSA_BITS)


@kernel
def _tally(counts: Reals, values: Reals, factors: Reals, divide: bool, low: float, high: float, tiny: float) -> None:
    """Count by their scaled exponents the values between `low` and `high` whose magnitude is above `tiny`."""
    for k in range(len(values)):
        if abs(values[k]) > tiny and low < values[k] < high:
            counts[WIDEST + exponent_of(values[k] / factors[k] if divide else values[k] * factors[k])] += 1.0


@kernel
def _median_unit(counts: Reals) -> float:
    """The median of the values that were counted, or 0 if none were."""
    total, below = 0.0, 0.0
    for k in range(len(counts)):
        total += counts[k]
    for k in range(len(counts)):
        below += counts[k]
        if 2.0 * below >= total > 0.0:
            return power_of_two(k - WIDEST)
    return 0.0


@kernel
def _largest_unit(counts: Reals) -> float:
    for k in range(len(counts) - 1, -1, -1):
        if counts[k] > 0.0:
            return power_of_two(k - WIDEST)
    return 0.0


@kernel
def largest_real_bound(problem: Problem) -> float:
    """The largest that cannot stand in for none, because it is not huge or because it excludes zero."""
    largest = 0.0
    for lower, upper in ((problem.col_lower, problem.col_upper), (problem.row_lower, problem.row_upper)):
        for k in range(len(lower)):
            largest = max(largest, abs(lower[k]) if lower[k] > -STAND_IN else 0.0)
            largest = max(largest, abs(upper[k]) if upper[k] < STAND_IN else 0.0)
    return largest


@kernel
def _largest_demand(scaling: Scaling, problem: Problem) -> float:
    """The largest scaled value that the bounds force on a variable."""
    largest = 0.0
    for j in range(problem.columns):
        if problem.matrix.start[j] < problem.matrix.start[j + 1]:
            largest = max(largest, max(problem.col_lower[j], -problem.col_upper[j]) / scaling.column[j])
    for i in range(problem.rows):
        largest = max(largest, max(problem.row_lower[i], -problem.row_upper[i]) * scaling.row[i])
    return largest


@kernel
def _bound_unit(scaling: Scaling, problem: Problem, counts: Reals) -> float:
    """From the rows' bounds, or else the columns'. Those that may stand in for infinity count only if no others do."""
    tiny = TINY * min(largest_real_bound(problem), 1.0)
    for far in (STAND_IN, math.inf):
        _tally(counts, problem.row_lower, scaling.row, False, -far, math.inf, tiny)
        _tally(counts, problem.row_upper, scaling.row, False, -math.inf, far, tiny)
        if _largest_unit(counts) == 0.0:
            _tally(counts, problem.col_lower, scaling.column, True, -far, math.inf, tiny)
            _tally(counts, problem.col_upper, scaling.column, True, -math.inf, far, tiny)
        if _largest_unit(counts) > 0.0:
            demand = _largest_demand(scaling, problem)
            return max(_median_unit(counts), power_of_two(exponent_of(demand / BOUND_SPREAD)) if demand else 0.0)
    return 0.0


@kernel
def _cost_unit(scaling: Scaling, problem: Problem, counts: Reals) -> float:
    """From the costs that are no penalties, if there are any."""
    _tally(counts, problem.cost, scaling.column, False, -PENALTY, PENALTY, 0.0)
    ordinary = _median_unit(counts)
    _tally(counts, problem.cost, scaling.column, False, -math.inf, math.inf, PENALTY * (1.0 - TINY))
    return max(ordinary if ordinary else _median_unit(counts), _largest_unit(counts) / COST_SPREAD)


@kernel
def _choose_units(scaling: Scaling, problem: Problem) -> None:
    counts = reals(scaling, 2 * WIDEST + 1)
    unit = _bound_unit(scaling, problem, counts)
    for i in range(problem.rows if unit else 0):
        scaling.row[i] /= unit
    for j in range(problem.columns if unit else 0):
        scaling.column[j] *= unit
    fill(counts, 0.0)
    unit = _cost_unit(scaling, problem, counts)
    scaling.objective = 1.0 / unit if unit else 1.0
    release(counts)


@kernel
def _times(owner: Record, values: Reals, factors: Reals, common: float, divide: bool) -> Reals:
    result = reals(owner, len(values))
    for k in range(len(values)):
        result[k] = common * (values[k] / factors[k] if divide else values[k] * factors[k])
    return result


@kernel
def _scaled_matrix(scaling: Scaling, matrix: Matrix) -> Matrix:
    scaled = Matrix(scaling)
    scaled.lines, scaled.width, scaled.start, scaled.index = matrix.lines, matrix.width, matrix.start, matrix.index
    scaled.value = reals(scaling, entry_count(matrix))
    for j in range(matrix.lines):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            scaled.value[e] = matrix.value[e] * (scaling.row[matrix.index[e]] * scaling.column[j])
    return scaled


@kernel
def scale(scaling: Scaling, problem: Problem, method: int) -> None:
    factors = choose_factors(scaling, problem, method)
    scaling.row, scaling.column, scaling.objective = factors.row, factors.column, 1.0
    for vector in (scaling.row, scaling.column):
        for k in range(len(vector)):
            vector[k] = power_of_two(exponent_of(vector[k]))
    if method != UNSCALED:
        _choose_units(scaling, problem)
    apply_factors(scaling, problem)


@kernel
def apply_factors(scaling: Scaling, problem: Problem) -> None:
    scaling.scaled = Problem(scaling)
    scaled, row, column = scaling.scaled, scaling.row, scaling.column
    scaled.rows, scaled.columns, scaled.offset = problem.rows, problem.columns, scaling.objective * problem.offset
    scaled.matrix = _scaled_matrix(scaling, problem.matrix)
    scaled.cost = _times(scaling, problem.cost, column, scaling.objective, False)
    scaled.col_lower = _times(scaling, problem.col_lower, column, 1.0, True)
    scaled.col_upper = _times(scaling, problem.col_upper, column, 1.0, True)
    scaled.row_lower = _times(scaling, problem.row_lower, row, 1.0, False)
    scaled.row_upper = _times(scaling, problem.row_upper, row, 1.0, False)


@kernel
def unscale(scaling: Scaling, point: Point) -> None:
    """Turn a point of the scaled problem into one of the original, in place."""
    for j in range(len(point.x)):
        point.x[j] *= scaling.column[j]
        point.reduced_costs[j] /= scaling.column[j] * scaling.objective
    for i in range(len(point.activity)):
        point.activity[i] /= scaling.row[i]
        point.row_duals[i] *= scaling.row[i] / scaling.objective
