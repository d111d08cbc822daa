"""The dual method's choice of the variable to enter.

The leaving variable must fall to its upper bound (sign 1) or rise to its lower one (sign -1). Variable j can bring that
about if alpha_j = sign x move_j x (its entry in the pivot row) is positive. Its reduced cost then reaches zero after a
dual step of move_j d_j / alpha_j. If it is boxed the step may go on, with j flipped to its other bound, which uses up
alpha_j (upper_j - lower_j) of the leaving variable's infeasibility.
"""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.kernels.primitives import trailing_zeros
from simplexkit.model.basis import FREE
from simplexkit.simplex.breakpoints import begin_test, choose_breakpoint, first_breakpoint, offer, within_reach
from simplexkit.simplex.state import BLAND, Simplex

BLOCK = 64  # variables that are screened at once in SIMD, into the bits of one word


@kernel
def _is_candidate(s: Simplex, j: int, sign: float, least: float) -> bool:
    alpha = sign * s.move[j] * s.row.value[j]
    return (alpha > least) & within_reach(s.points, s.move[j] * s.dual[j] - s.dual_tolerance, alpha)


@kernel
def _offer(s: Simplex, j: int) -> None:
    alpha = abs(s.row.value[j])
    drop = math.inf if s.rule == BLAND else alpha * (s.upper[j] - s.lower[j])
    offer(s.points, j, s.move[j] * s.dual[j], alpha, drop)


@kernel
def _offer_if_free(s: Simplex, j: int, sign: float, least: float) -> None:
    alpha = sign * s.row.value[j]
    if s.status[j] == FREE and abs(alpha) > least:
        offer(s.points, j, s.dual[j] if alpha > 0.0 else -s.dual[j], abs(alpha), math.inf)


@kernel
def _screen_dense(s: Simplex, sign: float, least: float) -> None:
    for k in range(s.free_count):
        _offer_if_free(s, s.free[k], sign, least)
    for first in range(0, s.variables, BLOCK):
        found = 0
        for k in range(min(BLOCK, s.variables - first)):
            found |= int(_is_candidate(s, first + k, sign, least)) << k
        while found != 0:
            _offer(s, first + trailing_zeros(found))
            found &= found - 1


@kernel
def _screen_sparse(s: Simplex, sign: float, least: float) -> None:
    for k in range(s.row.count if s.free_count > 0 else 0):
        _offer_if_free(s, s.row.index[k], sign, least)
    for k in range(s.row.count):
        if _is_candidate(s, s.row.index[k], sign, least):
            _offer(s, s.row.index[k])


@kernel
def choose_entering(s: Simplex, violation: float, sign: float, least: float) -> int:
    """The entering variable's place in `points`, or -1 if no entry above `least` can repair the row."""
    begin_test(s.points, violation - 0.5 * s.primal_tolerance, s.dual_tolerance)
    if s.row.dense:
        _screen_dense(s, sign, least)
    else:
        _screen_sparse(s, sign, least)
    s.work += 15 * s.points.count
    return first_breakpoint(s.points, s.basic[:0]) if s.rule == BLAND else choose_breakpoint(s.points)
