"""Reduced costs whose wrong signs can gain next to nothing.

A column with a wrong-signed d_j that can move by at most r_j lowers the objective by at most |d_j| r_j. The sum of
these is the *gap*, which counts in full towards the objective's error. That spares the pivots that would break, one by
one, the many ties that rounded costs leave in a transport model.
"""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.proof.state import DATA_ROUNDING, Check
from simplexkit.proof.violations import OVERSHOOT, SLIGHT, movement


@kernel
def _find_reach(q: Check) -> None:
    """Give `residual` a bound on each row's terms. There is one if they all have one sign, so that none cancel."""
    problem, matrix, above, below = q.problem, q.problem.matrix, q.residual, q.residual_tail
    for i in range(problem.rows):
        above[i], below[i] = abs(problem.row_upper[i]), abs(problem.row_lower[i])
    for j in range(problem.columns):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            if problem.col_lower[j] < 0.0:
                (above if matrix.value[e] > 0.0 else below)[matrix.index[e]] = math.inf
            if problem.col_upper[j] > 0.0:
                (below if matrix.value[e] > 0.0 else above)[matrix.index[e]] = math.inf
    for i in range(problem.rows):
        q.residual[i] = min(above[i], below[i]) + q.width[i] + abs(q.values.shift[i])


@kernel
def add_to_gap(q: Check, j: int, terms: float) -> bool:
    """False unless the column is bounded, and its violation is too slight for the returned floats to show."""
    matrix, size = q.problem.matrix, movement(q.duals, j)
    is_slight = size <= DATA_ROUNDING * terms and size * q.unit[j] * q.scaling.objective <= SLIGHT
    if q.is_careful or q.duals.homogeneous or not is_slight:
        return False
    if not q.has_reach:
        _find_reach(q)
    lower, upper, q.has_reach = q.problem.col_lower[j], q.problem.col_upper[j], True
    reach = abs(lower) + abs(upper)
    for e in range(matrix.start[j], matrix.start[j + 1]):
        reach = min(reach, q.residual[matrix.index[e]] / abs(matrix.value[e]))
    q.gap += OVERSHOOT * size * reach if reach < math.inf else 0.0
    return reach < math.inf
