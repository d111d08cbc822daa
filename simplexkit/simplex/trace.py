"""The record of each iteration that `trace=True` asks for. Taking it changes nothing in the solve."""

from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import NONE, Factor
from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.basis import primal_residual, processing_errors, true_objective
from simplexkit.simplex.state import Simplex
from simplexkit.sparse.lines import Lines
from simplexkit.sparse.matrix import line_dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import fill, resized

FIELDS = (
    "phase",
    "objective",
    "entering",
    "leaving",
    "pivot",
    "rejected",
    "nonzeros",
    "growth",
    "btran_error",
    "ftran_error",
    "primal_residual",
    "dual_residual",
)
WIDTH = len(FIELDS)


@kernel
def record_iteration(s: Simplex) -> None:
    control, factor, work = s.control, s.factor, s.factor.space.work
    if control.traced == len(control.trace):
        control.trace = resized(control.trace, 2 * control.traced + 16 * WIDTH)
    line = control.trace[control.traced :]
    control.traced += WIDTH
    line[0], line[1], line[2], line[3], line[4] = s.stage, true_objective(s), s.entering, s.leaving, s.pivot
    rejected, control.rejections_traced = control.rejections - control.rejections_traced, control.rejections
    line[5], line[6], line[7] = rejected, factor.built_entries + factor.added_entries, _growth(s)
    line[8], line[9] = processing_errors(s)
    primal_residual(s, s.dense)
    line[10] = largest_magnitude(s.dense)
    line[11] = _dual_drift(s)
    fill(s.dense, 0.0)
    factor.space.work = work


@kernel
def _dual_drift(s: Simplex) -> float:
    """The largest difference between an updated reduced cost and the same one recomputed."""
    for p in range(s.rows):
        s.dense[p] = s.cost[s.basic[p]]
    solve_dense(s.factor, s.dense, True)
    drift = 0.0
    for j in range(s.variables):
        if s.row.listed[j]:
            drift = max(drift, abs(s.cost[j] - line_dot(s.matrix, j, s.dense) - s.dual[j]))
    return drift


@kernel
def _largest_in(lines: Lines, k: int) -> float:
    return largest_magnitude(lines.value[lines.start[k] : lines.end[k]])


@kernel
def _largest_stored(factor: Factor) -> float:
    largest = 0.0
    for node in range(factor.size, factor.lower.size):
        largest = max(largest, _largest_in(factor.lower.rows, node))
    for slot in range(factor.upper.size):
        if factor.position_of_slot[slot] != NONE:
            row = max(1.0, _largest_in(factor.upper.rows, slot))
            largest = max(largest, row / abs(factor.reciprocal_by_slot[slot]))
    for k in range(min(factor.updates, len(factor.eta_position))):
        largest = max(largest, max(1.0, _largest_in(factor.etas, k)) * abs(factor.eta_reciprocal[k]))
    return largest


@kernel
def _growth(s: Simplex) -> float:
    """The largest entry of D U, of the updates' multipliers and of the eta vectors, over the largest entry of B."""
    matrix, largest = s.matrix, 0.0
    for p in range(s.rows):
        largest = max(largest, largest_magnitude(matrix.value[matrix.start[s.basic[p]] : matrix.start[s.basic[p] + 1]]))
    return _largest_stored(s.factor) / largest
