"""The primal method's choice of the variable to leave.

As the entering variable moves by t in its direction, the variable at position i falls by t x direction x a_i. In phase
2 the first bound that is met ends the step. In phase 1 any bound may be passed: the sum of infeasibilities then falls
more slowly by |a_i|, whether the variable has stopped being infeasible or has begun to be. An item is twice the
position, plus one for an upper bound.
"""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.breakpoints import begin_test, choose_breakpoint, first_breakpoint, offer, within_reach
from simplexkit.simplex.state import BLAND, PRIMAL_1, Simplex

SLOPE_SHARE = 1.0 - 1e-9  # the drops add up to exactly the slope at the last breakpoint; rounding must not hide that


@kernel
def _offer(s: Simplex, item: int, gap: float, alpha: float, drop: float) -> None:
    if gap < math.inf and within_reach(s.points, gap - s.primal_tolerance, alpha):
        offer(s.points, item, gap, alpha, drop)


@kernel
def _offer_in_phase_1(s: Simplex, i: int, fall: float) -> None:
    """Offer the bounds that lie ahead of a variable. Its cost says on which side of them it is."""
    side, alpha = s.cost[s.basic[i]], abs(fall)
    drop = math.inf if s.rule == BLAND else alpha
    if fall > 0.0 and side >= 0.0:
        if side > 0.0:
            _offer(s, 2 * i + 1, s.x[i] - s.x_upper[i], alpha, drop)
        _offer(s, 2 * i, s.x[i] - s.x_lower[i], alpha, drop)
    elif fall < 0.0 and side <= 0.0:
        if side < 0.0:
            _offer(s, 2 * i, s.x_lower[i] - s.x[i], alpha, drop)
        _offer(s, 2 * i + 1, s.x_upper[i] - s.x[i], alpha, drop)


@kernel
def choose_blocking(s: Simplex, direction: float, slope: float, least: float) -> int:
    """The place in `points` of the bound that ends the step, or -1. Entries up to `least` are ignored."""
    column = s.column.result
    begin_test(s.points, SLOPE_SHARE * slope, s.primal_tolerance)
    for k in range(column.count):
        i, fall = column.index[k], direction * column.value[k]
        if s.stage != PRIMAL_1:
            gap = s.x[i] - s.x_lower[i] if fall > 0.0 else s.x_upper[i] - s.x[i]
            if (abs(fall) > least) & within_reach(s.points, gap - s.primal_tolerance, abs(fall)) & (gap < math.inf):
                offer(s.points, 2 * i + (fall < 0.0), gap, abs(fall), math.inf)
        elif abs(fall) > least:
            _offer_in_phase_1(s, i, fall)
    s.work += 4 * column.count + 15 * s.points.count
    return first_breakpoint(s.points, s.basic) if s.rule == BLAND else choose_breakpoint(s.points)
