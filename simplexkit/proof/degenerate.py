"""Amending a side whose many degenerate entries have been pushed about by the rounding of the data.

If computed data hide a degenerate optimum, every basis magnifies their rounding and puts some of those entries slightly
on the wrong side. To pivot until none is can take longer than the solve. Instead, all of them are *held* at their
bounds, or at zero. That leaves more equations than unknowns, and least squares spreads the miss over the equations,
each in proportion to its allowance. The unknowns are the columns and the equations the rows, or the reverse for the
duals.

Nothing here trusts least squares. The new point is accepted only if each held equation is within its allowance, and
all else is strictly on the right side. No entry has then moved more than slightly.
"""

import math

from simplexkit.exact.decimals import decimal_tail
from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.memory import free_block
from simplexkit.kernels.primitives import record_address
from simplexkit.kernels.records import Record
from simplexkit.model.basis import BASIC
from simplexkit.proof.duals import is_forbidden
from simplexkit.proof.refinement import MARGIN
from simplexkit.proof.state import COVERED, DECIDED, ROUNDOFF, Check, Side, bound_of, tail_of, uncertainty
from simplexkit.proof.violations import SLIGHT, UNDERFLOW
from simplexkit.sparse.dense import add_multiple, dot
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.twofold import exact_sum, plus_product
from simplexkit.sparse.vectors import fill, flags, reals, release

MOST_STEPS, MOST_WORK = 300, 100_000_000  # of least squares, which cannot pause
AIM = 0.9  # of each allowance


class _Point(Record):
    """All by variable."""

    is_held: Flags
    head: Reals  # an unknown's value, or where a held equation should be
    tail: Reals
    total: Reals  # what an equation comes to
    total_tail: Reals
    terms: Reals
    allowance: Reals
    weight: Reals  # of least squares: 0 for a held unknown, and for an equation that is not held


@kernel
def _is_equation(q: Check, side: Side, k: int) -> bool:
    return (k < q.problem.columns) == side.is_dual


@kernel
def _reach(q: Check, side: Side, k: int) -> float:
    return side.slight / q.unit[k] if side.is_dual else side.slight * q.unit[k]


@kernel
def _hold(q: Check, side: Side, p: _Point, k: int) -> None:
    """Start a variable where it is, or where it is to be held."""
    p.head[k], p.tail[k], p.is_held[k] = side.head[k], side.tail[k], (q.status[k] == BASIC) == side.is_dual
    is_signless = side.is_dual and not (is_forbidden(q, k, True) or is_forbidden(q, k, False))
    for end in (-1, 1, 0):
        bound = 0.0 if side.is_dual else bound_of(q, k, end)
        is_needless = _is_equation(q, side, k) and (is_signless if side.is_dual else end == 0)
        if not (p.is_held[k] or is_needless) and abs(side.head[k] - bound) <= _reach(q, side, k):
            p.head[k], p.tail[k], p.is_held[k] = bound, decimal_tail(q.powers, bound), True


@kernel
def _evaluate(q: Check, side: Side, p: _Point) -> None:
    """The rows' activities, or the columns' reduced costs, in twice the precision."""
    matrix, n = q.problem.matrix, q.problem.columns
    for k in range(0 if side.is_dual else n, n if side.is_dual else len(p.head)):
        cost = q.problem.cost[k] if side.is_dual else 0.0
        datum = cost if side.is_dual or not p.is_held[k] else p.head[k]
        p.total[k], p.total_tail[k] = cost, decimal_tail(q.powers, cost)
        p.terms[k], p.allowance[k] = abs(datum), uncertainty(q, datum)
    for j in range(n):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            u, k, sign = (n + matrix.index[e], j, -1.0) if side.is_dual else (j, n + matrix.index[e], 1.0)
            if p.head[u] != 0.0:
                a, x, x_tail = matrix.value[e], sign * p.head[u], sign * p.tail[u]
                p.total[k], p.total_tail[k] = plus_product(p.total[k], p.total_tail[k], a, tail_of(q, e), x, x_tail)
                p.terms[k] += max(abs(a * x), UNDERFLOW)
                p.allowance[k] += uncertainty(q, a) * abs(x) if tail_of(q, e) != 0.0 else 0.0


@kernel
def _miss(side: Side, p: _Point, k: int) -> float:
    """By how much the product with the unknowns should change."""
    excess = (p.total[k] - p.head[k]) + (p.total_tail[k] - p.tail[k])
    return excess if side.is_dual else -excess


@kernel
def _weigh(q: Check, side: Side, p: _Point) -> bool:
    """False if some held equation has no allowance, and so would have to hold exactly."""
    matrix, n = q.problem.matrix, q.problem.columns
    for k in range(len(p.head)):
        if _is_equation(q, side, k) and p.is_held[k] and p.terms[k] > 0.0:
            if p.allowance[k] == 0.0:
                return False
            p.weight[k] = 1.0 / p.allowance[k]
    for j in range(n):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            u, k = (n + matrix.index[e], j) if side.is_dual else (j, n + matrix.index[e])
            p.weight[u] += (matrix.value[e] * p.weight[k]) ** 2
    for u in range(n if side.is_dual else 0, len(p.head) if side.is_dual else n):
        p.weight[u] = 0.0 if p.is_held[u] or p.weight[u] == 0.0 else 1.0 / math.sqrt(p.weight[u])
    return True


@kernel
def _multiply(q: Check, weight: Reals, vector: Reals, product: Reals, is_transposed: bool) -> None:
    """By the matrix with its rows and columns weighted."""
    matrix, n = q.problem.matrix, q.problem.columns
    fill(product, 0.0)
    for j in range(n):
        for e in range(matrix.start[j], matrix.start[j + 1] if weight[j] != 0.0 else 0):
            source, target = (n + matrix.index[e], j) if is_transposed else (j, n + matrix.index[e])
            product[target] += weight[target] * matrix.value[e] * weight[source] * vector[source]


@kernel
def _least_squares(q: Check, side: Side, p: _Point, room: Reals) -> None:
    """Move the unknowns by conjugate gradients, until no weighted miss is above AIM."""
    size, square = len(p.head), math.inf
    miss, direction, product = room[:size], room[size : 2 * size], room[2 * size :]
    for k in range(size):
        miss[k] = p.weight[k] * _miss(side, p, k) if _is_equation(q, side, k) else 0.0
    for _ in range(min(MOST_STEPS, MOST_WORK // (entry_count(q.problem.matrix) + 4 * size))):
        _multiply(q, p.weight, miss, product, not side.is_dual)
        before, square = square, dot(product, product)
        if not (largest_magnitude(miss) > AIM and square > ROUNDOFF * dot(miss, miss)):
            return
        for k in range(size):
            direction[k] = product[k] + square / before * direction[k]
        _multiply(q, p.weight, direction, product, side.is_dual)
        length = square / dot(product, product)
        add_multiple(-length, product, miss)
        for k in range(size):
            p.head[k], p.tail[k] = exact_sum(p.head[k], p.tail[k] + length * direction[k] * p.weight[k])


@kernel
def _holds(q: Check, side: Side, p: _Point, k: int) -> bool:
    is_equation = _is_equation(q, side, k)
    error = MARGIN * ROUNDOFF * ROUNDOFF * p.terms[k]
    if p.is_held[k]:
        is_within = side.is_dual or bound_of(q, k, -1) <= p.head[k] <= bound_of(q, k, 1)
        return is_within and (not is_equation or abs(_miss(side, p, k)) + error <= p.allowance[k])
    value = p.total[k] + p.total_tail[k] if is_equation else p.head[k]
    error += 4 * ROUNDOFF * abs(value)
    if not abs(value - side.head[k]) <= _reach(q, side, k) + SLIGHT * p.terms[k]:
        return False
    if side.is_dual:
        return not (is_forbidden(q, k, value + error > 0.0) or is_forbidden(q, k, value - error > 0.0))
    return bound_of(q, k, -1) < value - error and value + error < bound_of(q, k, 1)


@kernel
def _find_point(q: Check, side: Side, p: _Point, room: Reals) -> bool:
    for k in range(len(p.head)):
        _hold(q, side, p, k)
    _evaluate(q, side, p)
    if not _weigh(q, side, p):
        return False
    _least_squares(q, side, p, room)
    _evaluate(q, side, p)
    for k in range(len(p.head)):
        if not _holds(q, side, p, k):
            return False
    return True


@kernel
def _adopt(q: Check, side: Side, p: _Point) -> None:
    for k in range(len(p.head)):
        is_computed = _is_equation(q, side, k) and not p.is_held[k]
        side.head[k], side.tail[k] = exact_sum(p.total[k], p.total_tail[k]) if is_computed else (p.head[k], p.tail[k])
        side.error[k], side.state[k] = 0.0, COVERED if p.is_held[k] else DECIDED
    side.worst, side.has_zeros, side.is_covered, side.is_amended = 0.0, False, True, True
    q.gap = 0.0 if side.is_dual else q.gap


@kernel
def hold_degenerate_entries(q: Check, side: Side) -> None:
    """For a side of an optimum with slight violations, no shifts and no relaxed rows. If it fails, nothing changes."""
    size, p = len(side.head), _Point(q)
    room, p.is_held = reals(q, 10 * size), flags(q, size)
    p.head, p.tail, p.total = room[:size], room[size : 2 * size], room[2 * size : 3 * size]
    p.total_tail, p.terms = room[3 * size : 4 * size], room[4 * size : 5 * size]
    p.allowance, p.weight = room[5 * size : 6 * size], room[6 * size : 7 * size]
    if _find_point(q, side, p, room[7 * size :]):
        _adopt(q, side, p)
    release(room)
    release(p.is_held)
    free_block(record_address(p))
