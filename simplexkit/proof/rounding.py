"""Which defects are only the rounding of the model's data.

If each number of the model moves by its rounding (`decimals.py`), row i moves by some f_i, and the basic values by up
to |B⁻¹| f. A *probe* solves with f under random signs, which gives a lower bound on that for the price of one solve.
A defect that a probe outweighs can be mended by the rounding of the data. A few probes are tried, since signs can
cancel; a defect that none explains is taken for real, which costs time but never correctness. The duals are probed in
the same way, with the rounding of the basic columns.
"""

from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.basis import BASIC
from simplexkit.proof.decimals import ROUNDOFF, decimal_tail, rounding_of
from simplexkit.proof.state import Inquiry, Side, bounds_of, cost_of, jitter, read_column
from simplexkit.scaling.scale import STAND_IN
from simplexkit.sparse.matrix import line_dot
from simplexkit.sparse.packed import largest_magnitude, push_if

PROBES = 4
SECOND_ORDER = 1e-14  # of a defect that is explained: a smaller one is the rounding of that rounding
ZERO_SHARE = 16 * ROUNDOFF  # of the model's ordinary numbers: a smaller one may be a difference that should be zero
ORDINARY = 1e5  # a larger number is not taken for the source of such a difference


@kernel
def _zero_level(numbers: Reals) -> float:
    largest = 0.0
    for k in range(len(numbers)):
        largest = max(largest, abs(numbers[k]) if abs(numbers[k]) < STAND_IN else 0.0)
    return ZERO_SHARE * min(largest, ORDINARY)


@kernel
def _bound_rounding(q: Inquiry, z: Side, k: int, zero_level: float) -> float:
    """Of the bound that a variable is at or beyond; 0 if it is between its bounds."""
    lower, upper = bounds_of(q, k)
    if z.homogeneous or (q.status[k] == BASIC and lower < z.head[k] < upper):
        return 0.0
    bound = lower if z.head[k] - lower < upper - z.head[k] else upper
    return rounding_of(bound, decimal_tail(q.powers, bound), zero_level)


@kernel
def measure_rounding(q: Inquiry, z: Side) -> None:
    """Fill `rounding`: how far the rounding of its bound and of its terms at z can move each row."""
    problem, matrix = q.problem, q.problem.matrix
    level = max(_zero_level(problem.row_lower), _zero_level(problem.row_upper))
    level = max(level, _zero_level(problem.col_lower), _zero_level(problem.col_upper))
    entry_level = 0.0 if z.homogeneous else ZERO_SHARE * min(1.0, largest_magnitude(matrix.value))
    for i in range(problem.rows):
        q.rounding[i] = _bound_rounding(q, z, problem.columns + i, level)
    for j in range(problem.columns):
        x, slip = abs(z.head[j]), _bound_rounding(q, z, j, level)
        if x != 0.0 or slip != 0.0:
            read_column(q, j)
            for e in range(matrix.start[j], matrix.start[j + 1]):
                a = matrix.value[e]
                q.rounding[matrix.index[e]] += rounding_of(a, q.entry_tail[e], entry_level) * x + abs(a) * slip


@kernel
def column_rounding(q: Inquiry, k: int, cost_level: float) -> float:
    """How far the rounding of its cost and of its entries can move a reduced cost."""
    matrix, n, cost = q.problem.matrix, q.problem.columns, cost_of(q, k)
    if k >= n:
        return 0.0
    read_column(q, k)
    total = rounding_of(cost, decimal_tail(q.powers, cost), cost_level)
    for e in range(matrix.start[k], matrix.start[k + 1]):
        total += rounding_of(matrix.value[e], q.entry_tail[e], 0.0) * abs(q.duals.head[n + matrix.index[e]])
    return total


@kernel
def cost_zero_level(q: Inquiry) -> float:
    return _zero_level(q.problem.cost)


@kernel
def _drop_explained(side: Side, reach: Reals) -> None:
    """Keep the defects that are larger than their entry of `reach`, which is in their order."""
    defects, count = side.defects, side.defects.count
    defects.count = 0
    for k in range(count):
        push_if(defects, defects.index[k], defects.value[k], defects.value[k] > reach[k])


@kernel
def _note_worst(side: Side) -> None:
    largest = largest_magnitude(side.defects.value[: side.defects.count])
    if side.homogeneous or largest > SECOND_ORDER * side.speck:
        side.worst = max(side.worst, largest)


@kernel
def explain_values(q: Inquiry, z: Side, factor: Factor) -> None:
    """The defects are listed by position. Those that stay unexplained raise `worst`."""
    if z.defects.count > 0 and z.worst == 0.0:
        measure_rounding(q, z)
        for _ in range(PROBES):
            if z.defects.count > 0:
                for i in range(factor.size):
                    q.sums[i] = jitter(q) * q.rounding[i] * q.scaling.row[i]
                solve_dense(factor, q.sums, False)
                for k in range(z.defects.count):
                    q.reach[k] = abs(q.sums[z.defects.index[k]])
                _drop_explained(z, q.reach)
    _note_worst(z)


@kernel
def explain_duals(q: Inquiry, factor: Factor) -> None:
    """The defects are listed by variable. Those that stay unexplained raise `worst`."""
    d, n = q.duals, q.problem.columns
    if d.defects.count > 0 and d.worst == 0.0:
        level = cost_zero_level(q)
        for p in range(factor.size):
            q.sum_tails[p] = column_rounding(q, factor.basic[p], level) * q.unit[factor.basic[p]]
        for _ in range(PROBES):
            if d.defects.count > 0:
                _probe_duals(q, factor)
                for k in range(d.defects.count):
                    j = d.defects.index[k]
                    moved = q.sums[j - n] if j >= n else line_dot(q.problem.matrix, j, q.sums)
                    q.reach[k] = (abs(moved) + column_rounding(q, j, level)) * q.unit[j]
                _drop_explained(d, q.reach)
    _note_worst(d)


@kernel
def _probe_duals(q: Inquiry, factor: Factor) -> None:
    """The change of y, into `sums`, when the basic reduced costs move at random by up to `sum_tails`."""
    for p in range(factor.size):
        q.sums[p] = jitter(q) * q.sum_tails[p]
    solve_dense(factor, q.sums, True)
    for i in range(factor.size):
        q.sums[i] *= q.scaling.row[i]
