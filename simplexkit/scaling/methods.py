"""Ways to choose row factors R and column factors S that bring the entries R_i |a_ij| S_j near 1.

Each is a repeated sweep: with S fixed, every row gets the factor that is best for it, and then likewise every column.
They differ in what is best for one line of entries t:

| Rule | Factor | It minimises |
|---|---|---|
| midrange | 1 / sqrt(min t max t) | max t / min t; in the limit, of all of A (Fulkerson and Wolfe, 1962) |
| logarithmic | 1 / (geometric mean of t) | the sum of (log t)² (Curtis and Reid, 1972) |
| centre | sum t / sum t² | the sum of (1 - t)² (Orchard-Hays, 1968) |
| largest | 1 / max t | equilibration (van der Sluis, 1969) |
| length | 1 / sqrt(sum t²) | nearly, the condition number (the same) |
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import copy, duplicate, fill, reals, release

AUTOMATIC, ORCHARD_HAYS, GEOMETRIC, EQUILIBRATE, FULKERSON_WOLFE, UNSCALED = range(6)
METHODS = {
    "auto": AUTOMATIC,
    "orchard-hays": ORCHARD_HAYS,
    "geometric": GEOMETRIC,
    "equilibrate": EQUILIBRATE,
    "fulkerson-wolfe": FULKERSON_WOLFE,
    "none": UNSCALED,
}
MIDRANGE, LOGARITHMIC, CENTRE, LARGEST, LENGTH = range(5)

# The most sweeps of a rule, and the change of a factor that is too small to go on for.
GEOMETRIC_SWEEPS, GEOMETRIC_SETTLED = 8, 1.5  # factors are rounded to powers of two in the end
LOGARITHMIC_SWEEPS, LOGARITHMIC_SETTLED = 20, 1.3
LIMIT_SWEEPS, LIMIT_SETTLED = 1000, 1.0001
UNEVEN = 1.5  # bits; models in their authors' units are mostly below this, and models in random units far above
WORTHWHILE = 1.0  # bits of evenness for which the columns' units are given up
SPREAD_COSTS = 4.0  # bits; units from the costs are then taken if they halve that, and leave the entries as even
ONE, OCTAVE = 1023 << 52, 2.0**52  # the bit pattern of 1.0, and what doubling a float adds to its pattern
CENTRE_SWEEPS = 3  # more would lower the sum by pushing the small entries further down


class Factors(Record):
    row: Reals
    column: Reals
    first: Reals  # two statistics of each row, gathered as the columns go by
    second: Reals


@kernel
def _log2(value: float) -> float:
    """Straight lines between the powers of two: within 0.09 of the logarithm, at a tenth of its cost."""
    return (bits_of(value) - ONE) / OCTAVE


@kernel
def _exp2(exponent: float) -> float:
    """The inverse of `_log2`."""
    return real_of(ONE + int(min(max(exponent, -1000.0), 1000.0) * OCTAVE))


@kernel
def _nothing(rule: int) -> float:
    return math.inf if rule == MIDRANGE else 0.0


@kernel
def _include(rule: int, first: float, second: float, t: float) -> tuple[float, float]:
    if rule == LOGARITHMIC:
        return first + _log2(t), second + 1.0
    if rule == CENTRE or rule == LENGTH:
        return first + t, second + t * t
    return min(first, t), max(second, t)


@kernel
def _factor(rule: int, first: float, second: float) -> float:
    if not 0.0 < second < math.inf:
        return 1.0
    if rule == LENGTH:
        return 1.0 / math.sqrt(second)
    if rule == MIDRANGE:
        return 1.0 / (math.sqrt(first) * math.sqrt(second))
    return _exp2(-first / second) if rule == LOGARITHMIC else first / second if rule == CENTRE else 1.0 / second


@kernel
def _sweep_rows(factors: Factors, matrix: Matrix, rule: int) -> None:
    first, second = factors.first, factors.second
    fill(first, _nothing(rule))
    fill(second, 0.0)
    for j in range(matrix.lines):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            i = matrix.index[e]
            first[i], second[i] = _include(rule, first[i], second[i], abs(matrix.value[e]) * factors.column[j])
    for i in range(matrix.width):
        factors.row[i] = _factor(rule, first[i], second[i])


@kernel
def _sweep_columns(factors: Factors, matrix: Matrix, rule: int) -> float:
    """Returns the largest ratio by which a factor changed."""
    change = 1.0
    for j in range(matrix.lines):
        first, second = _nothing(rule), 0.0
        for e in range(matrix.start[j], matrix.start[j + 1]):
            first, second = _include(rule, first, second, abs(matrix.value[e]) * factors.row[matrix.index[e]])
        old, factors.column[j] = factors.column[j], _factor(rule, first, second)
        change = max(change, old / factors.column[j], factors.column[j] / old)
    return change


@kernel
def _sweep(factors: Factors, matrix: Matrix, rule: int, most: int, settled: float) -> None:
    for _ in range(most):
        _sweep_rows(factors, matrix, rule)
        if _sweep_columns(factors, matrix, rule) <= settled:
            return


@kernel
def _unevenness(factors: Factors, matrix: Matrix) -> float:
    """By how many bits the mean entry falls short of an equal share of its column's length."""
    total = 0.0
    for j in range(matrix.lines):
        start, end = matrix.start[j], matrix.start[j + 1]
        total += (end - start) * _log2(factors.column[j] * math.sqrt(max(end - start, 1)))
        for e in range(start, end):
            total += _log2(abs(matrix.value[e]) * factors.row[matrix.index[e]])
    return -total / max(matrix.start[matrix.lines], 1)


@kernel
def _cost_spread(factors: Factors, problem: Problem) -> float:
    """By how many bits the mean scaled cost differs from the typical one. Zeros and empty columns do not count."""
    matrix, centre, spread = problem.matrix, 0.0, 0.0
    for is_centred in (False, True):
        total, count = 0.0, 0
        for j in range(problem.columns):
            if problem.cost[j] != 0.0 and matrix.start[j] < matrix.start[j + 1]:
                bits = _log2(abs(problem.cost[j]) * factors.column[j])
                total, count = total + (abs(bits - centre) if is_centred else bits), count + 1
        centre, spread = total / max(count, 1), total / max(count, 1)
    return spread


@kernel
def _fit_to_costs(factors: Factors, problem: Problem) -> None:
    """A column with a cost is measured in units that cost 1. The least-squares fit finds the units of the others."""
    for sweep in range(GEOMETRIC_SWEEPS + 1):
        if sweep > 0:
            _sweep(factors, problem.matrix, LOGARITHMIC, 1, 1.0)
        for j in range(problem.columns):
            factors.column[j] = _exp2(-_log2(abs(problem.cost[j]))) if problem.cost[j] != 0.0 else factors.column[j]


@kernel
def _try_units(factors: Factors, problem: Problem, by_costs: bool, unevenness: float, spread: float) -> bool:
    """Forget the columns' units, and keep the outcome only if it is below both limits."""
    matrix = problem.matrix
    row, column = duplicate(factors, factors.row), duplicate(factors, factors.column)
    if by_costs:
        _fit_to_costs(factors, problem)
    else:
        _sweep(factors, matrix, LOGARITHMIC, LOGARITHMIC_SWEEPS, LOGARITHMIC_SETTLED)
    _sweep(factors, matrix, LENGTH, 1, 1.0)
    is_better = _unevenness(factors, matrix) <= unevenness and _cost_spread(factors, problem) <= spread
    if not is_better:
        copy(row, factors.row)
        copy(column, factors.column)
    release(row)
    release(column)
    return is_better


@kernel
def _scale_automatically(factors: Factors, problem: Problem) -> None:
    """Rows and then columns get length 1. That trusts the columns' units, which usually mean something, and takes the
    fewest iterations. If it leaves most entries dwarfed by a few, the units are forgotten by least squares. If the
    costs are still far apart, they may know the units that the matrix does not."""
    _sweep(factors, problem.matrix, LENGTH, 1, 1.0)
    unevenness = _unevenness(factors, problem.matrix)
    if unevenness > UNEVEN and _try_units(factors, problem, False, unevenness - WORTHWHILE, math.inf):
        unevenness = _unevenness(factors, problem.matrix)
    spread = _cost_spread(factors, problem)
    if spread > SPREAD_COSTS:
        _try_units(factors, problem, True, unevenness, 0.5 * spread)


@kernel
def choose_factors(owner: Record, problem: Problem, method: int) -> Factors:
    matrix = problem.matrix
    factors = Factors(owner)
    factors.row, factors.column = reals(owner, matrix.width), reals(owner, matrix.lines)
    factors.first, factors.second = reals(owner, matrix.width), reals(owner, matrix.width)
    fill(factors.row, 1.0)
    fill(factors.column, 1.0)
    if method == GEOMETRIC:
        _sweep(factors, matrix, MIDRANGE, GEOMETRIC_SWEEPS, GEOMETRIC_SETTLED)
    elif method == FULKERSON_WOLFE:
        _sweep(factors, matrix, MIDRANGE, LIMIT_SWEEPS, LIMIT_SETTLED)
    elif method == ORCHARD_HAYS:
        _sweep(factors, matrix, LOGARITHMIC, LOGARITHMIC_SWEEPS, LOGARITHMIC_SETTLED)
        _sweep(factors, matrix, CENTRE, CENTRE_SWEEPS, 1.0)
    elif method == EQUILIBRATE:
        _sweep_columns(factors, matrix, LARGEST)
        _sweep_rows(factors, matrix, LARGEST)
    elif method == AUTOMATIC:
        _scale_automatically(factors, problem)
    release(factors.first)
    release(factors.second)
    return factors
