"""The componentwise backward error (Oettli and Prager, 1964) of the floats that are returned, from them alone.

It is the least ω such that x and y meet their conditions exactly once each datum has been changed by at most ω of
itself. A row may pass a bound, or stand off the bound that its dual points to, by ω (|A| |x| + |bound|). A reduced cost
may have the wrong sign for where x is by ω (|c| + |Aᵀ| |y|). There is no norm and no floor, so scaling plays no part.

An empty x or y stands for none, and a ray or a Farkas vector is `homogeneous`. Each function returns ω for the model as
given, and ω for the model with the amendments that it is told of.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.basis import BASIC
from simplexkit.proof.state import Check
from simplexkit.proof.violations import UNDERFLOW
from simplexkit.sparse.twofold import exact_sum


@kernel
def _larger(errors: tuple[float, float], miss: float, amendment: float, terms: float) -> tuple[float, float]:
    if miss <= UNDERFLOW:
        return errors
    if not miss + terms < math.inf:
        return math.inf, math.inf
    return max(errors[0], miss / terms), max(errors[1], (miss - amendment) / (terms + amendment))


@kernel
def row_errors(q: Check, x: Reals, y: Reals, homogeneous: bool, shift: Reals) -> tuple[float, float]:
    problem, matrix, errors = q.problem, q.problem.matrix, (0.0, 0.0)
    sums, tails, terms = q.residual, q.residual_tail, q.step
    for i in range(problem.rows):
        sums[i] = tails[i] = terms[i] = 0.0
    for j in range(problem.columns):
        lower, upper = problem.col_lower[j], problem.col_upper[j]
        if homogeneous:
            lower, upper = lower if lower == -math.inf else 0.0, upper if upper == math.inf else 0.0
        if not lower <= x[j] <= upper:
            return math.inf, math.inf
        for e in range(matrix.start[j], matrix.start[j + 1] if x[j] != 0.0 else 0):
            i, term = matrix.index[e], matrix.value[e] * x[j]
            sums[i], lost = exact_sum(sums[i], term)
            tails[i], terms[i] = tails[i] + lost, terms[i] + abs(term)
    for i in range(problem.rows):
        dual, amendment = y[i] if len(y) else 0.0, 0.0 if homogeneous else q.width[i] + abs(shift[i])
        for end, bound in ((-1.0, problem.row_lower[i]), (1.0, problem.row_upper[i])):
            if abs(bound) < math.inf or end * dual < 0.0:
                target = 0.0 if homogeneous else bound
                excess = end * ((sums[i] - target) + tails[i])
                errors = _larger(errors, abs(excess) if end * dual < 0.0 else excess, amendment, terms[i] + abs(target))
    return errors


@kernel
def column_errors(q: Check, x: Reals, y: Reals, shift: Reals) -> tuple[float, float]:
    """Without an x, y is a Farkas vector, each of whose weights needs only a bound. `shift` is by basic column."""
    problem, matrix, errors = q.problem, q.problem.matrix, (0.0, 0.0)
    for j in range(problem.columns):
        lower, upper, cost = problem.col_lower[j], problem.col_upper[j], problem.cost[j] if len(x) else 0.0
        may_rise, may_fall = (x[j] == lower, x[j] == upper) if len(x) else (lower > -math.inf, upper < math.inf)
        head, tail, terms = cost, 0.0, abs(cost)
        for e in range(matrix.start[j], matrix.start[j + 1] if not (may_rise and may_fall) else 0):
            term = matrix.value[e] * y[matrix.index[e]]
            head, lost = exact_sum(head, -term)
            tail, terms = tail + lost, terms + abs(term)
        if not (may_rise if head + tail > 0.0 else may_fall):
            errors = _larger(errors, abs(head + tail), abs(shift[j]) if len(x) and q.status[j] == BASIC else 0.0, terms)
    return errors
