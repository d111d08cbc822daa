"""The dual side of a check: the sign of each dual and of each reduced cost.

To make a dual zero moves the reduced costs of the basic columns in its row, and is covered if their allowances take
that. The other columns are then priced with those duals, and each may use its own allowance.
"""

import math

from simplexkit.exact.modular import add_constant, add_entry, begin_system, only_check
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.proof.gap import add_to_gap
from simplexkit.proof.refinement import MARGIN, reduced_cost
from simplexkit.proof.state import (
    CANCELLED,
    COVERED,
    DECIDED,
    EXACT,
    ROUNDOFF,
    VIOLATED,
    Check,
    bound_of,
    cost_of,
    tail_of,
    uncertainty,
    width_of,
)
from simplexkit.proof.violations import is_coverable, leave_uncovered, movement, movement_of_term


@kernel
def is_forbidden(q: Check, k: int, is_positive: bool) -> bool:
    """Whether a nonbasic variable's reduced cost may not have this sign. A Farkas vector needs only a bound."""
    if q.duals.homogeneous:
        return abs(bound_of(q, k, -1 if is_positive else 1)) == math.inf
    is_fixed = bound_of(q, k, -1) == bound_of(q, k, 1) and width_of(q, k) == 0.0
    return not (is_fixed or q.status[k] == (AT_LOWER if is_positive else AT_UPPER))


@kernel
def _place(q: Check, k: int) -> bool:
    """True unless it is decided."""
    d = q.duals
    d.excess[k] = abs(d.head[k]) if is_forbidden(q, k, d.head[k] > 0.0) else -abs(d.head[k])
    d.state[k] = DECIDED if d.excess[k] < -d.error[k] else COVERED
    return d.state[k] != DECIDED


@kernel
def column_allowance(q: Check, k: int) -> float:
    matrix, n, total = q.problem.matrix, q.problem.columns, uncertainty(q, cost_of(q, k))
    for e in range(matrix.start[min(k, n)], matrix.start[min(k + 1, n)]):
        if q.duals.head[n + matrix.index[e]] != 0.0 and tail_of(q, e) != 0.0:
            total += uncertainty(q, matrix.value[e]) * abs(q.duals.head[n + matrix.index[e]])
    return total


@kernel
def _settle(q: Check, k: int, has_room: bool, terms: float) -> None:
    d = q.duals
    if not (has_room and is_coverable(d, k, q.unit[k])):
        if add_to_gap(q, k, terms):
            return
        leave_uncovered(d, k, q.unit[k])
    if d.state[k] != VIOLATED:
        d.head[k] = d.tail[k] = d.error[k] = 0.0


@kernel
def _inspect_rows(q: Check, factor: Factor) -> None:
    """For a while, EXACT marks the duals that some basic column has no room for."""
    matrix, d, n, is_degenerate = q.problem.matrix, q.duals, q.problem.columns, False
    for t in range(q.tight):
        is_degenerate |= _place(q, n + q.rows[t])
    for t in range(q.tight if is_degenerate else 0):
        j, moved = factor.basic[q.positions[t]], 0.0
        first, end = matrix.start[j], matrix.start[j + 1]
        for e in range(first, end):
            k = n + matrix.index[e]
            if d.state[k] != DECIDED:
                moved += movement_of_term(d, k, matrix.value[e])
        for e in range(first, end if moved > 0.0 and moved > column_allowance(q, j) else first):
            d.state[n + matrix.index[e]] = EXACT if d.state[n + matrix.index[e]] != DECIDED else DECIDED
    for k in range(n, n + factor.size if is_degenerate else n):
        if d.state[k] != DECIDED:
            _settle(q, k, d.state[k] == COVERED, 0.0)


@kernel
def _price(q: Check, j: int) -> None:
    """Compute a column's reduced cost, in plain floats unless its terms cancel or its sign is wrong."""
    matrix, d, n = q.problem.matrix, q.duals, q.problem.columns
    head = cost_of(q, j)
    terms, error = abs(head), 0.0
    for e in range(matrix.start[j], matrix.start[j + 1]):
        a, k = matrix.value[e], n + matrix.index[e]
        head, terms, error = head - a * d.head[k], terms + abs(a * d.head[k]), error + abs(a) * d.error[k]
    d.head[j], d.tail[j], d.error[j], d.state[j] = head, 0.0, error, DECIDED
    is_clear = abs(head) > CANCELLED * terms + error and not d.homogeneous and not is_forbidden(q, j, head > 0.0)
    if is_clear or terms + error == 0.0:
        return
    d.head[j], d.tail[j], terms = reduced_cost(q, j)
    d.error[j] += MARGIN * ROUNDOFF * ROUNDOFF * terms
    if not _place(q, j):
        return
    has_room = movement(d, j) <= column_allowance(q, j)
    if not (is_forbidden(q, j, True) or is_forbidden(q, j, False)):  # its sign does not matter
        d.head[j], d.tail[j], d.error[j], d.state[j] = 0.0, 0.0, movement(d, j), DECIDED
    else:
        _settle(q, j, has_room, terms)


@kernel
def inspect_duals(q: Check, factor: Factor) -> None:
    """Complete d from its refined duals. Give each entry its state, and make zero any that is covered or exact."""
    q.gap, q.has_reach = 0.0, False
    _inspect_rows(q, factor)
    for j in range(q.problem.columns):
        if q.status[j] != BASIC:
            _price(q, j)


@kernel
def _pose_column(q: Check, equation: int, j: int, shift: float) -> None:
    """c_j - a_j.y = shift. A dual that is covered is unknown in the equations of the basis, and zero in the others."""
    matrix, d, n = q.problem.matrix, q.duals, q.problem.columns
    if cost_of(q, j) != 0.0 or shift != 0.0:
        add_constant(d.zeros, equation, 1.0, cost_of(q, j), -shift)
    for e in range(matrix.start[j], matrix.start[j + 1]):
        k = n + matrix.index[e]
        if q.status[k] == BASIC:
            if d.head[k] != 0.0:
                add_constant(d.zeros, equation, -matrix.value[e], 0.0, d.head[k])
        elif d.state[k] == DECIDED or (d.state[k] == COVERED and q.status[j] == BASIC):
            add_entry(d.zeros, equation, matrix.index[e], -matrix.value[e])


@kernel
def pose_duals(q: Check, factor: Factor) -> None:
    """The columns whose reduced costs are known: the basic ones, and those that are taken to be exactly zero."""
    d, n, count = q.duals, q.problem.columns, factor.size
    for j in range(n):
        count += d.state[j] == EXACT
    begin_system(d.zeros, count, factor.size)
    for p in range(factor.size):
        if factor.basic[p] < n:
            _pose_column(q, p, factor.basic[p], d.shift[p])
    for j in range(n):
        if d.state[j] == EXACT:
            count -= 1
            only_check(d.zeros, count)
            _pose_column(q, count, j, 0.0)
