"""Which defects are only the rounding of the model's data.

If each number of the model moves by its rounding (`decimals.py`), row i moves by some f_i, and the basic values by up
to |B⁻¹| f. A *probe* solves with f under random signs, which gives a lower bound on that for the price of one solve.
A defect that a probe outweighs can be mended by the rounding of the data. A few probes are tried, since signs can
cancel, and the last has the signs that suit one of the defects best. A defect that none explains is taken for real,
which costs time but never correctness. The duals are probed at random too, with the rounding of the basic
columns.
"""

import math

from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import NONE, Factor
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.basis import BASIC
from simplexkit.proof.decimals import ROUNDOFF, decimal_tail, rounding_of
from simplexkit.proof.state import Inquiry, Side, bounds_of, cost_of, jitter, read_column
from simplexkit.scaling.scale import STAND_IN
from simplexkit.sparse.matrix import entry_count, line_dot
from simplexkit.sparse.packed import largest_magnitude, push_if
from simplexkit.sparse.vectors import fill

PROBES = 4
LONG_SUM = 16  # terms: the rounding of a sum of more grows with the square root of their number
NEEDED = 1e6  # times the largest value that the bounds force: a larger one is not taken to be needed
DUST_OF_DUST = 1e-24
SECOND_ORDER = 1e-14  # of a defect that is explained: a smaller one is the rounding of that rounding
ZERO_SHARE = 16 * ROUNDOFF  # of the model's ordinary numbers: a smaller one may be a difference that should be zero
ORDINARY = 1e5  # a larger number is not taken for the source of such a difference


@kernel
def growth_of_sum(terms: int) -> float:
    return math.sqrt(max(terms / LONG_SUM, 1.0))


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
def _measure_rows(q: Inquiry) -> None:
    """The largest entry of each row, or 1 if that is less. What is tiny in a row is so only beside that."""
    matrix = q.problem.matrix
    fill(q.row_size, 0.0)
    for e in range(entry_count(matrix)):
        q.row_size[matrix.index[e]] = max(q.row_size[matrix.index[e]], min(abs(matrix.value[e]), 1.0))
    of_empty = largest_magnitude(q.row_size) if entry_count(matrix) > 0 else 1.0  # such a row has no unit of its own
    for i in range(matrix.width):
        q.row_size[i] = q.row_size[i] if q.row_size[i] > 0.0 else of_empty


@kernel
def largest_demand(q: Inquiry) -> float:
    """The largest scaled value that a bound forces on its variable, or 1."""
    demand = 1.0
    for k in range(len(q.unit)):
        lower, upper = bounds_of(q, k)
        demand = max(demand, max(lower, -upper) / q.unit[k])
    return demand


@kernel
def measure_rounding(q: Inquiry, z: Side) -> None:
    """Fill `rounding`: how far the rounding of its bound and of its terms at z can move each row.

    A value that is out among bounds which stand for none is no reason to forgive anything, and is cut down.
    """
    problem, matrix = q.problem, q.problem.matrix
    level = max(_zero_level(problem.row_lower), _zero_level(problem.row_upper))
    level = max(level, _zero_level(problem.col_lower), _zero_level(problem.col_upper))
    needed, zero_share = math.inf if z.homogeneous else NEEDED * largest_demand(q), 0.0 if z.homogeneous else ZERO_SHARE
    _measure_rows(q)
    for i in range(problem.rows):
        k = problem.columns + i
        is_needed = abs(z.head[k]) <= needed * q.unit[k]
        q.rounding[i] = _bound_rounding(q, z, k, level * q.row_size[i]) if is_needed else 0.0
    for j in range(problem.columns):
        start, end, x = matrix.start[j], matrix.start[j + 1], min(abs(z.head[j]), needed * q.unit[j])
        if x != 0.0 or q.status[j] == BASIC:
            read_column(q, j)
            zero_level = level / max(1.0, largest_magnitude(matrix.value[start:end]))
            slip = _bound_rounding(q, z, j, zero_level) if x == abs(z.head[j]) else 0.0
            for e in range(start, end):
                i, a = matrix.index[e], matrix.value[e]
                q.rounding[i] += rounding_of(a, q.entry_tail[e], zero_share * q.row_size[i]) * x + abs(a) * slip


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
def _dust_of_dust(q: Inquiry, z: Side, k: int) -> float:
    """A scaled defect that needs no probe, since it arises only where the values that meet are dust themselves."""
    i = k - q.problem.columns
    size = min(z.largest, 1.0) * (min(q.row_size[i] / q.unit[k], 1.0) if i >= 0 else 1.0)
    return 0.0 if z.homogeneous else DUST_OF_DUST * size


@kernel
def _choose_signs(q: Inquiry, factor: Factor, p: int) -> int:
    """Into `sums`: the signs that move the value in position p most, or random ones if there is none.

    Returns the number of rows whose rounding reaches that value.
    """
    fill(q.sums, 0.0)
    if p != NONE:
        q.sums[p] = 1.0
        solve_dense(factor, q.sums, True)
    terms = 0
    for i in range(factor.size):
        terms += q.sums[i] * q.rounding[i] != 0.0
        q.sums[i] = jitter(q) if q.sums[i] == 0.0 else math.copysign(1.0, q.sums[i])
    return terms


@kernel
def explain_values(q: Inquiry, z: Side, factor: Factor) -> None:
    """The defects are listed by position. Those that stay unexplained raise `worst`."""
    if z.defects.count > 0 and z.worst == 0.0:
        measure_rounding(q, z)
        for probe in range(PROBES + 1):
            if z.defects.count > 0:
                terms = _choose_signs(q, factor, z.defects.index[0] if probe == PROBES else NONE)
                for i in range(factor.size):
                    q.sums[i] *= q.rounding[i] * q.scaling.row[i]
                solve_dense(factor, q.sums, False)
                q.sums[z.defects.index[0]] *= growth_of_sum(terms)  # as `leeway.py` allows for the same sum
                for k in range(z.defects.count):
                    p = z.defects.index[k]
                    q.reach[k] = max(abs(q.sums[p]), _dust_of_dust(q, z, factor.basic[p]))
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
