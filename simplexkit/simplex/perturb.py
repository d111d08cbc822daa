"""Perturbation, the cure for degeneracy.

Tied ratios allow steps of length zero, on which a method can stall or cycle. Small random changes break the ties: to
the costs for the dual method, and to the bounds for the primal. Each change is in the direction that keeps the basis
feasible. They are taken back at the end, when a few pivots of the other method clean up. Bland's rule needs none.
"""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.model.basis import BASIC
from simplexkit.simplex.state import BLAND, Simplex, uniform

COST_SIZE = 200.0  # relative, in units of the dual tolerance: it must stand well out from what the ratio test overlooks
CROWD, MOST_CROWDS = 5000.0, 200.0  # more variables need that much more room, or their ratios are all but tied again
LEAST_COST = 0.1  # a cost of zero is perturbed as one of this size
LOGICAL_SHARE = 1e-5  # of that for a logical variable, whose cost would tilt every column of its row
BOUND_SIZE = 5.0  # relative, in units of the feasibility tolerance
STALL = 50  # degenerate steps in a row, after which a run perturbs itself
BLAND_STALL = 10_000  # Bland's rule is finite in exact arithmetic only


@kernel
def is_stalled(s: Simplex) -> bool:
    if s.rule == BLAND:
        return s.degenerate_run > BLAND_STALL + 10 * s.variables
    return s.degenerate_run > (STALL + s.rows if s.perturbed else STALL)


@kernel
def perturb_costs(s: Simplex) -> None:
    spread = COST_SIZE * s.dual_tolerance * min(max(s.variables / CROWD, 1.0), MOST_CROWDS)
    for j in range(s.variables):
        direction = s.move[j]
        if s.status[j] == BASIC and s.lower[j] < s.upper[j]:
            direction = 1.0 if s.lower[j] > -math.inf else -1.0 if s.upper[j] < math.inf else 0.0
        size = spread * (LEAST_COST + abs(s.cost[j])) * (1.0 + uniform(s))
        s.cost[j] += direction * size * (1.0 if j < s.variables - s.rows else LOGICAL_SHARE)
    s.perturbed, s.degenerate_run = True, 0


@kernel
def widen_bounds(s: Simplex, p: int) -> None:
    """Perturb the bounds of a basic variable. A fixed one stays fixed: once it has left it cannot come back."""
    j = s.basic[p]
    if s.lower[j] < s.upper[j]:
        size = BOUND_SIZE * s.primal_tolerance * (1.0 + uniform(s))
        s.lower[j] -= size * max(1.0, abs(s.lower[j]))
        s.upper[j] += size * max(1.0, abs(s.upper[j]))
        s.x_lower[p], s.x_upper[p] = s.lower[j], s.upper[j]


@kernel
def perturb_bounds(s: Simplex) -> None:
    for p in range(s.rows):
        widen_bounds(s, p)
    s.perturbed, s.bounds_altered, s.degenerate_run = True, True, 0
