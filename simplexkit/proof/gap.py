"""Reduced costs whose signs, if they are wrong, can gain next to nothing.

A variable with a wrong-signed d_k that can move by at most r_k lowers the objective by at most |d_k| r_k. The sum of
these is the *gap*, which counts in full towards the objective's error. That spares the pivots that would break, one by
one, the many ties that rounded costs leave in a transport model. It also settles a d_k that is too small to be told
from zero, whether or not it is exactly that.

A wrong sign that the rounding of the data covers is otherwise free of charge. But a huge bound can make an edge so long
that even such a sign gains much along it. So where there are huge bounds, less may be covered.
"""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.proof.state import DATA_ROUNDING, DECIDED, PROMISED, Check, bound_of
from simplexkit.proof.violations import OVERSHOOT, SLIGHT, movement
from simplexkit.scaling.scale import STAND_IN

FAR_GAIN = 0.25 * PROMISED  # of the objective: what a covered sign may gain on an edge as long as the largest bound


@kernel
def slight_reduced_cost(q: Check) -> float:
    """The largest violation, scaled, that an amendment of the costs may mend. The objective must be known."""
    slight = SLIGHT / q.scaling.objective
    for k in range(len(q.unit)):
        for size in (abs(bound_of(q, k, -1)), abs(bound_of(q, k, 1))):
            if STAND_IN <= size < math.inf:
                slight = min(slight, FAR_GAIN * abs(q.figure) * q.unit[k] / size)
    return slight


@kernel
def _find_reach(q: Check) -> None:
    """Give `residual` a bound on each row's terms: from their own bounds, or from the row's if none can cancel."""
    problem, matrix, above, below, total = q.problem, q.problem.matrix, q.residual, q.residual_tail, q.step
    for i in range(problem.rows):
        above[i], below[i], total[i] = abs(problem.row_upper[i]), abs(problem.row_lower[i]), 0.0
    for j in range(problem.columns):
        lower, upper = problem.col_lower[j], problem.col_upper[j]
        for e in range(matrix.start[j], matrix.start[j + 1]):
            i, a = matrix.index[e], matrix.value[e]
            above[i] = math.inf if (lower < 0.0 if a > 0.0 else upper > 0.0) else above[i]
            below[i] = math.inf if (upper > 0.0 if a > 0.0 else lower < 0.0) else below[i]
            total[i] += abs(a) * max(-lower, upper)
    for i in range(problem.rows):
        q.residual[i] = min(min(above[i], below[i]) + q.width[i] + abs(q.values.shift[i]), total[i])
    q.has_reach = True


@kernel
def _reach(q: Check, k: int) -> float:
    matrix, i = q.problem.matrix, k - q.problem.columns
    reach = math.inf if i >= 0 else q.problem.col_upper[k] - q.problem.col_lower[k]
    if reach < STAND_IN:
        return reach
    if not q.has_reach:
        _find_reach(q)
    if i >= 0:
        return 2.0 * q.residual[i]
    for e in range(matrix.start[k], matrix.start[k + 1]):
        reach = min(reach, 2.0 * q.residual[matrix.index[e]] / abs(matrix.value[e]))
    return reach


@kernel
def add_to_gap(q: Check, k: int, terms: float) -> bool:
    """False unless the gain is negligible, and any violation too slight for the returned floats to show."""
    d, size = q.duals, movement(q.duals, k)
    is_slight = d.excess[k] <= d.error[k] or size <= DATA_ROUNDING * terms
    if q.is_careful or d.homogeneous or not (is_slight and size * q.unit[k] * q.scaling.objective <= SLIGHT):
        return False
    gain = OVERSHOOT * size * _reach(q, k)
    if not q.gap + gain < 0.5 * PROMISED * abs(q.figure):
        return False
    q.gap, d.head[k], d.tail[k], d.error[k], d.state[k] = q.gap + gain, 0.0, 0.0, size, DECIDED
    return True
