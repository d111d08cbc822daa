"""Scale factors in one pass: for the rows and columns that an edit has added, or for all those of a small model.

A line gets the power of two that brings the geometric mean of its largest and smallest scaled entries to 1. Rows come
first. The old lines keep their factors, and with them the pricing weights, which are lengths in the scaled space.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.scaling.scale import PENALTY, STAND_IN, TINY, Scaling, exponent_of, power_of_two
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import fill

UNCHOSEN = 0.0  # in place of a factor


@kernel
def _factor(least: float, most: float) -> float:
    return power_of_two(-((exponent_of(least) + exponent_of(most)) >> 1)) if most > 0.0 else 1.0


@kernel
def choose_missing(scaling: Scaling, problem: Problem, least: Reals, most: Reals) -> None:
    """Give a factor to each line that is UNCHOSEN. The two vectors are scratch, by row."""
    start, index, value = problem.matrix.start, problem.matrix.index, problem.matrix.value
    row, column, has_new_rows = scaling.row, scaling.column, False
    for i in range(problem.rows):
        least[i], most[i], has_new_rows = math.inf, 0.0, has_new_rows or row[i] == UNCHOSEN
    for j in range(problem.columns if has_new_rows else 0):
        unit = 1.0 if column[j] == UNCHOSEN else column[j]
        for e in range(start[j], start[j + 1]):
            i, size = index[e], abs(value[e]) * unit
            least[i], most[i] = min(least[i], size), max(most[i], size)
    for i in range(problem.rows):
        row[i] = _factor(least[i], most[i]) if row[i] == UNCHOSEN else row[i]
    for j in range(problem.columns):
        if column[j] == UNCHOSEN:
            low, high = math.inf, 0.0
            for e in range(start[j], start[j + 1]):
                low, high = min(low, abs(value[e]) * row[index[e]]), max(high, abs(value[e]) * row[index[e]])
            column[j] = _factor(low, high)


@kernel
def _tally(values: Reals, factors: Reals, power: int, largest: float) -> tuple[int, int]:
    """The sum of the scaled exponents of the ordinary values, and their number."""
    total, count = 0, 0
    for k in range(len(values)):
        if TINY < abs(values[k]) < largest:
            total, count = total + exponent_of(values[k]) + power * exponent_of(factors[k]), count + 1
    return total, count


@kernel
def _mean_unit(lower: Reals, upper: Reals, factors: Reals, power: int) -> float:
    """Their geometric mean, or 0 if there are none."""
    first, second = _tally(lower, factors, power, STAND_IN), _tally(upper, factors, power, STAND_IN)
    return power_of_two((first[0] + second[0]) // (first[1] + second[1])) if first[1] + second[1] > 0 else 0.0


@kernel
def scale_quickly(scaling: Scaling, problem: Problem, least: Reals, most: Reals) -> None:
    """Choose all factors, with the typical bound and cost near 1 as in `scale.py`. No scaled problem is made."""
    row, column = scaling.row, scaling.column
    fill(row, UNCHOSEN)
    fill(column, UNCHOSEN)
    choose_missing(scaling, problem, least, most)
    unit = _mean_unit(problem.row_lower, problem.row_upper, row, 1)
    unit = unit if unit else _mean_unit(problem.col_lower, problem.col_upper, column, -1)
    for i in range(problem.rows if unit else 0):
        row[i] /= unit
    for j in range(problem.columns if unit else 0):
        column[j] *= unit
    total, count = _tally(problem.cost, column, 1, PENALTY)
    scaling.objective = power_of_two(-(total // count)) if count > 0 else 1.0
