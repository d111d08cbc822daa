"""Ways to choose row factors R and column factors S that bring the entries R_i |a_ij| S_j near 1.

Each is a repeated sweep: with S fixed, every row gets the factor that is best for it, and then likewise every column.
They differ in what is best for one line of entries t:

| Rule | Factor | It minimises |
|---|---|---|
| midrange | 1 / sqrt(min t max t) | max t / min t; in the limit, of all of A (Fulkerson and Wolfe, 1962) |
| logarithmic | 1 / (geometric mean of t) | the sum of (log t)² (Curtis and Reid, 1972) |
| centre | sum t / sum t² | the sum of (1 - t)² (Orchard-Hays, 1968) |
| largest | 1 / max t | equilibration (van der Sluis, 1969) |
"""

import math

from simplexkit.sparse.kernel import Reals, kernel
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.records import Record
from simplexkit.sparse.vectors import fill, reals, release

AUTOMATIC, ORCHARD_HAYS, GEOMETRIC, EQUILIBRATE, FULKERSON_WOLFE, UNSCALED = range(6)
METHODS = {
    "auto": AUTOMATIC,
    "orchard-hays": ORCHARD_HAYS,
    "geometric": GEOMETRIC,
    "equilibrate": EQUILIBRATE,
    "fulkerson-wolfe": FULKERSON_WOLFE,
    "none": UNSCALED,
}
MIDRANGE, LOGARITHMIC, CENTRE, LARGEST = range(4)

WELL_SCALED = 5.0  # entries within this factor of 1 are left alone: scaling would only hide the model's own structure
# The most sweeps of a rule, and the change of a factor that is too small to go on for.
GEOMETRIC_SWEEPS, GEOMETRIC_SETTLED = 8, 1.5  # factors are rounded to powers of two in the end
LOGARITHMIC_SWEEPS, LOGARITHMIC_SETTLED = 30, 1.05
LIMIT_SWEEPS, LIMIT_SETTLED = 1000, 1.0001
CENTRE_SWEEPS = 3  # more would lower the sum by pushing the small entries further down


class Factors(Record):
    row: Reals
    column: Reals
    first: Reals  # two statistics of each row, gathered as the columns go by
    second: Reals


@kernel
def _nothing(rule: int) -> float:
    return math.inf if rule == MIDRANGE else 0.0


@kernel
def _include(rule: int, first: float, second: float, t: float) -> tuple[float, float]:
    if rule == LOGARITHMIC:
        return first + math.log(t), second + 1.0
    if rule == CENTRE:
        return first + t, second + t * t
    return min(first, t), max(second, t)


@kernel
def _factor(rule: int, first: float, second: float) -> float:
    if not 0.0 < second < math.inf:
        return 1.0
    if rule == MIDRANGE:
        return 1.0 / (math.sqrt(first) * math.sqrt(second))
    return math.exp(-first / second) if rule == LOGARITHMIC else first / second if rule == CENTRE else 1.0 / second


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
def _is_well_scaled(matrix: Matrix) -> bool:
    outliers = 0
    for e in range(matrix.start[matrix.lines]):
        outliers += (abs(matrix.value[e]) > WELL_SCALED) | (abs(matrix.value[e]) < 1.0 / WELL_SCALED)
    return outliers == 0


@kernel
def choose_factors(owner: Record, matrix: Matrix, method: int) -> Factors:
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
    elif method == AUTOMATIC and not _is_well_scaled(matrix):
        _sweep(factors, matrix, MIDRANGE, GEOMETRIC_SWEEPS, GEOMETRIC_SETTLED)
        _sweep(factors, matrix, LARGEST, 1, 1.0)
    release(factors.first)
    release(factors.second)
    return factors
