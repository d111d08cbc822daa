"""The primal side of a check: on which side of its bounds each basic value lies.

To put a value on its bound moves the rows of its column. That is covered if each of them has the room for it: its
allowance, and any slack that is decided.
"""

import math

from simplexkit.exact.modular import add_constant, add_entry, begin_system
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.basis import BASIC
from simplexkit.proof.refinement import MARGIN
from simplexkit.proof.state import (
    CANCELLED,
    COVERED,
    DATA_ROUNDING,
    DECIDED,
    EXACT,
    ROUNDOFF,
    Check,
    Side,
    bound_of,
    relaxed_bound,
    tail_of,
    uncertainty,
    width_of,
)
from simplexkit.proof.violations import is_coverable, leave_uncovered, movement, movement_of_term
from simplexkit.sparse.twofold import exact_sum, plus_product
from simplexkit.sparse.vectors import fill

CLOSE = 2.0**-40  # of a bound: from farther away, its tail need not be worked out


@kernel
def _excess(q: Check, z: Side, k: int, end: int) -> float:
    """Over one bound. A large negative one may be understated."""
    bound = bound_of(q, k, end)
    if abs(bound) == math.inf or z.homogeneous:
        return -math.inf if abs(bound) == math.inf else end * z.head[k]
    if end * (bound - z.head[k]) > CLOSE * abs(bound) + 4.0 * z.error[k]:
        return 0.5 * end * (z.head[k] - bound)
    head, tail = relaxed_bound(q, k, end)
    return end * ((z.head[k] - head) + (z.tail[k] - tail))


@kernel
def _place(q: Check, z: Side, k: int) -> bool:
    """Find the bound that a value is nearest to, or zero if it cannot be told from that. True unless it is decided."""
    below, above = _excess(q, z, k, -1), _excess(q, z, k, 1)
    z.end[k], z.excess[k] = (-1, below) if below >= above else (1, above)
    if z.excess[k] < -2.0 * z.error[k] and abs(z.head[k]) <= z.error[k]:
        z.end[k], z.excess[k] = 0, -abs(z.head[k])
    z.state[k] = DECIDED if z.excess[k] < -z.error[k] else COVERED
    return z.state[k] != DECIDED


@kernel
def sum_rows(q: Check, z: Side) -> None:
    """In plain floats: `residual` gets A x, `step` the sizes of its terms, and `residual_tail` the error from x."""
    matrix, sums, errors, terms = q.problem.matrix, q.residual, q.residual_tail, q.step
    for i in range(q.problem.rows):
        sums[i] = errors[i] = terms[i] = 0.0
    for j in range(q.problem.columns):
        x, error = z.head[j], z.error[j]
        for e in range(matrix.start[j], matrix.start[j + 1] if x != 0.0 or error != 0.0 else 0):
            i, a = matrix.index[e], matrix.value[e]
            sums[i], terms[i], errors[i] = sums[i] + a * x, terms[i] + abs(a * x), errors[i] + abs(a) * error


@kernel
def _place_rows(q: Check, z: Side) -> bool:
    """Find the basic rows' values: in plain floats, and in twice the precision if that leaves them undecided."""
    matrix, n, rows, close, is_degenerate = q.problem.matrix, q.problem.columns, q.rows[q.tight :], 0, False
    sum_rows(q, z)
    fill(q.is_close, 0.0)
    for t in range(len(rows)):
        i, k = rows[t], n + rows[t]
        z.head[k], z.tail[k], z.error[k] = q.residual[i] - z.shift[i], 0.0, q.residual_tail[i] + CANCELLED * q.step[i]
        z.largest = max(z.largest, abs(z.head[k]) * q.scaling.row[i])
        if _place(q, z, k):
            q.is_close[i], z.head[k], close = 1.0, -z.shift[i], close + 1
    for j in range(n if close else 0):
        for e in range(matrix.start[j], matrix.start[j + 1] if z.head[j] != 0.0 else 0):
            if q.is_close[matrix.index[e]]:
                k, a = n + matrix.index[e], matrix.value[e]
                z.head[k], z.tail[k] = plus_product(z.head[k], z.tail[k], a, tail_of(q, e), z.head[j], z.tail[j])
    for i in range(q.problem.rows if close else 0):
        if q.is_close[i]:
            z.head[n + i], z.tail[n + i] = exact_sum(z.head[n + i], z.tail[n + i])
            z.error[n + i] = q.residual_tail[i] + MARGIN * ROUNDOFF * ROUNDOFF * q.step[i]
            is_degenerate |= _place(q, z, n + i)
    return is_degenerate


@kernel
def measure_rows(q: Check, z: Side, largest: float, wanted: Reals) -> None:
    """Find the allowance at z of each row for which `wanted` is not zero, or of all if that is empty.

    No value counts for more than `largest` scaled units.
    """
    matrix, n = q.problem.matrix, q.problem.columns
    for i in range(q.problem.rows):
        is_counted = (
            (len(wanted) == 0 or wanted[i] != 0.0)
            and not z.homogeneous
            and abs(z.head[n + i]) <= largest * q.unit[n + i]
        )
        z.allowance[i] = uncertainty(q, bound_of(q, n + i, z.end[n + i])) if is_counted else 0.0
    for j in range(n):
        if z.head[j] != 0.0:
            x, is_at_bound = min(abs(z.head[j]), largest * q.unit[j]), q.status[j] != BASIC or z.state[j] != DECIDED
            is_computed = is_at_bound and not z.homogeneous and uncertainty(q, bound_of(q, j, z.end[j])) > 0.0
            for e in range(matrix.start[j], matrix.start[j + 1]):
                if len(wanted) > 0 and wanted[matrix.index[e]] == 0.0:
                    continue
                if is_computed or (tail_of(q, e) != 0.0 and uncertainty(q, matrix.value[e]) > 0.0):
                    z.allowance[matrix.index[e]] += DATA_ROUNDING * abs(matrix.value[e]) * x


@kernel
def _use_room(q: Check, z: Side, k: int) -> None:
    matrix, room, i = q.problem.matrix, q.residual, k - q.problem.columns
    if i >= 0:
        room[i] -= movement(z, k)
        return
    for e in range(matrix.start[k], matrix.start[k + 1]):
        room[matrix.index[e]] -= movement_of_term(z, k, matrix.value[e])


@kernel
def _has_room(q: Check, k: int) -> bool:
    matrix, room, i = q.problem.matrix, q.residual, k - q.problem.columns
    if i >= 0:
        return room[i] >= 0.0
    for e in range(matrix.start[k], matrix.start[k + 1]):
        if not room[matrix.index[e]] >= 0.0:
            return False
    return True


@kernel
def _put_on_bound(q: Check, z: Side, k: int) -> None:
    """The rows that have slack move with a column."""
    matrix, n = q.problem.matrix, q.problem.columns
    head, tail = (0.0, 0.0) if z.homogeneous else relaxed_bound(q, k, z.end[k])
    move = (head - z.head[k]) + (tail - z.tail[k])
    z.head[k], z.tail[k], z.error[k] = head, tail, 0.0
    for e in range(matrix.start[min(k, n)], matrix.start[min(k + 1, n)] if move != 0.0 else 0):
        row = n + matrix.index[e]
        if q.status[row] == BASIC and z.state[row] == DECIDED:
            z.head[row], z.tail[row] = exact_sum(z.head[row], z.tail[row] + matrix.value[e] * move)


@kernel
def inspect_values(q: Check, z: Side, factor: Factor) -> None:
    """Give each basic value its state, and put on its bound any that is covered or taken to be exactly there."""
    n, is_degenerate = q.problem.columns, _place_rows(q, z)
    for t in range(q.tight):
        is_degenerate, q.is_close[q.rows[t]] = is_degenerate | _place(q, z, factor.basic[q.positions[t]]), 1.0
    if not is_degenerate:
        fill(z.allowance, 0.0)
        return
    measure_rows(q, z, math.inf, q.is_close)
    for k in range(n, n + factor.size):
        has_slack = q.status[k] == BASIC and z.state[k] == DECIDED
        q.residual[k - n] = z.allowance[k - n] + (-z.excess[k] - z.error[k] if has_slack else 0.0)
    for p in range(factor.size):
        if z.state[factor.basic[p]] != DECIDED:
            _use_room(q, z, factor.basic[p])
    for p in range(factor.size):
        k = factor.basic[p]
        if z.state[k] != DECIDED:
            if not (_has_room(q, k) and is_coverable(z, k, 1.0 / q.unit[k])):
                leave_uncovered(z, k, 1.0 / q.unit[k])
            if z.state[k] == COVERED or z.state[k] == EXACT:
                _put_on_bound(q, z, k)


@kernel
def pose_values(q: Check, z: Side, extra_equations: int) -> None:
    """The rows, with the nonbasic and the EXACT values as constants."""
    matrix, n, m = q.problem.matrix, q.problem.columns, q.problem.rows
    begin_system(z.zeros, m + extra_equations, n + m)
    for k in range(n + m):
        if z.head[k] != 0.0 or is_unknown(q, z, k):
            if k >= n:
                pose_term(q, z, k - n, k, -1.0)
            for e in range(matrix.start[min(k, n)], matrix.start[min(k + 1, n)]):
                pose_term(q, z, matrix.index[e], k, matrix.value[e])
    for i in range(m):
        if z.shift[i] != 0.0:
            add_constant(z.zeros, i, -1.0, 0.0, z.shift[i])


@kernel
def is_unknown(q: Check, z: Side, k: int) -> bool:
    return q.status[k] == BASIC and z.state[k] != EXACT


@kernel
def pose_term(q: Check, z: Side, equation: int, k: int, a: float) -> None:
    if is_unknown(q, z, k):
        add_entry(z.zeros, equation, k, a)
    elif z.homogeneous:
        add_constant(z.zeros, equation, a, 0.0, z.head[k])
    else:
        add_constant(z.zeros, equation, a, bound_of(q, k, z.end[k]), z.end[k] * width_of(q, k))
