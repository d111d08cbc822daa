"""Who is basic and where the others rest, and the values that follow from that.

    x_B = -B⁻¹ N x_N        y = B⁻ᵀ c_B        d = c - [A -I]ᵀ y

Iterations update these values; here they are recomputed from the data, which discards their accumulated error.
"""

import math

from simplexkit.factor.errors import btran_error, ftran_error
from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.reinvert import start_afresh
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.simplex.pivot_row import add_row, list_variable, unlist_basic, unlist_variable
from simplexkit.simplex.state import EITHER, Simplex
from simplexkit.sparse.matrix import add_line, entry_count, line_dot
from simplexkit.sparse.vectors import copy, fill


@kernel
def rest(s: Simplex, j: int, at_upper: bool) -> None:
    """Make a variable nonbasic at the bound asked for, or as its bounds allow."""
    lower, upper = s.lower[j], s.upper[j]
    if upper < math.inf and (at_upper or lower == -math.inf):
        s.status[j], s.value[j], s.move[j] = AT_UPPER, upper, -1.0 if lower < upper else 0.0
    elif lower > -math.inf:
        s.status[j], s.value[j], s.move[j] = AT_LOWER, lower, 1.0 if lower < upper else 0.0
    else:
        s.status[j], s.value[j], s.move[j] = FREE, 0.0, 0.0


@kernel
def flip(s: Simplex, j: int) -> None:
    rest(s, j, s.status[j] == AT_LOWER)


@kernel
def is_boxed(s: Simplex, j: int) -> bool:
    return s.upper[j] - s.lower[j] < math.inf


@kernel
def follow_bounds(s: Simplex) -> None:
    """Bring everything that depends on the working bounds or on `status` into line with them."""
    s.free_count = 0
    unlist_basic(s.row, s.matrix, s.status)
    for j in range(s.variables):
        if s.status[j] == BASIC:
            s.value[j] = s.move[j] = 0.0
            continue
        rest(s, j, s.status[j] == AT_UPPER)
        if s.lower[j] < s.upper[j]:
            list_variable(s.row, s.matrix, j)
        if s.status[j] == FREE:
            s.free[s.free_count] = j
            s.free_count += 1
    for p in range(s.rows):
        s.x_lower[p], s.x_upper[p] = s.lower[s.basic[p]], s.upper[s.basic[p]]
    s.work += 6 * s.variables


@kernel
def restore_bounds(s: Simplex) -> None:
    copy(s.true_lower, s.lower)
    copy(s.true_upper, s.upper)
    s.bounds_altered = False
    follow_bounds(s)


@kernel
def adopt_status(s: Simplex) -> None:
    """Take the basis from `status`. Surplus basic variables are dropped, and a shortfall is made up with logicals."""
    count = 0
    for j in range(s.variables):
        if s.status[j] == BASIC and count == s.rows:
            s.status[j] = AT_LOWER
        elif s.status[j] == BASIC:
            s.basic[count] = j
            count += 1
    for j in range(s.variables - s.rows, s.variables):
        if count < s.rows and s.status[j] != BASIC:
            s.status[j], s.basic[count] = BASIC, j
            count += 1
    s.weights_for, s.duals_stand, s.control.is_mid_iteration = EITHER, False, False
    start_afresh(s.reinverter)


@kernel
def accept_repairs(s: Simplex) -> None:
    """Follow a reinversion that changed `basic`."""
    for j in range(s.variables):
        if s.status[j] == BASIC:
            s.status[j] = AT_UPPER if abs(s.upper[j]) < abs(s.lower[j]) else AT_LOWER
    for p in range(s.rows):
        s.status[s.basic[p]] = BASIC
    follow_bounds(s)
    s.weights_for, s.duals_stand = EITHER, False


@kernel
def exchange(s: Simplex, p: int, entering: int, entering_value: float, leaves_at_upper: bool) -> None:
    leaving = s.basic[p]
    rest(s, leaving, leaves_at_upper)
    s.work += unlist_variable(s.row, s.matrix, entering)
    if s.lower[leaving] < s.upper[leaving]:
        list_variable(s.row, s.matrix, leaving)
    s.status[entering], s.value[entering], s.move[entering], s.dual[entering] = BASIC, 0.0, 0.0, 0.0
    s.basic[p], s.x[p], s.x_lower[p], s.x_upper[p] = entering, entering_value, s.lower[entering], s.upper[entering]


@kernel
def primal_residual(s: Simplex, residual: Reals) -> None:
    """residual = -[A -I] z."""
    fill(residual, 0.0)
    for j in range(s.variables):
        if s.value[j] != 0.0:
            add_line(s.matrix, j, -s.value[j], residual)
    for p in range(s.rows):
        if s.x[p] != 0.0:
            add_line(s.matrix, s.basic[p], -s.x[p], residual)


@kernel
def dual_residual(s: Simplex, residual: Reals) -> None:
    """residual = c_B - Bᵀy."""
    for p in range(s.rows):
        residual[p] = s.cost[s.basic[p]] - line_dot(s.matrix, s.basic[p], s.y)


@kernel
def processing_errors(s: Simplex) -> tuple[float, float]:
    """εB and εF."""
    errors = btran_error(s.factor, s.dense), ftran_error(s.factor, s.dense)
    fill(s.dense, 0.0)
    return errors


@kernel
def correct(s: Simplex, values: Reals, transposed: bool) -> None:
    """Add to some values the solution for the residual in `dense`, and clear that."""
    solve_dense(s.factor, s.dense, transposed)
    for i in range(s.rows):
        values[i] += s.dense[i]
        s.dense[i] = 0.0


@kernel
def compute_primal(s: Simplex, refined: bool) -> None:
    fill(s.x, 0.0)
    for _ in range(1 + refined):
        primal_residual(s, s.dense)
        correct(s, s.x, False)
    s.work += 2 * s.variables


@kernel
def solve_duals(s: Simplex, refined: bool) -> None:
    fill(s.y, 0.0)
    for p in range(s.rows):
        s.dense[p] = s.cost[s.basic[p]]
    correct(s, s.y, True)
    if refined:
        dual_residual(s, s.dense)
        correct(s, s.y, True)


@kernel
def compute_duals(s: Simplex, refined: bool) -> None:
    """y, and from it the reduced costs."""
    solve_duals(s, refined)
    for j in range(s.variables):
        s.dual[j] = s.cost[j] if s.row.listed[j] else 0.0
    for i in range(s.rows):
        if s.y[i] != 0.0:
            add_row(s.row.by_rows, i, -s.y[i], s.dual)
    s.work += s.variables + 4 * s.rows + entry_count(s.matrix) // 2


@kernel
def bound_violation(s: Simplex, p: int) -> float:
    """How far the variable at a position lies outside its bounds; negative if inside."""
    return max(s.x_lower[p] - s.x[p], s.x[p] - s.x_upper[p])


@kernel
def dual_violation(s: Simplex, j: int) -> float:
    """The rate at which a variable would improve the objective; 0 or less if it would not."""
    return abs(s.dual[j]) if s.status[j] == FREE else -s.move[j] * s.dual[j]


@kernel
def worst_violations(s: Simplex) -> tuple[float, float]:
    primal, dual = 0.0, 0.0
    for p in range(s.rows):
        primal = max(primal, bound_violation(s, p))
    for j in range(s.variables):
        dual = max(dual, dual_violation(s, j))
    return primal, dual


@kernel
def true_objective(s: Simplex) -> float:
    total = 0.0
    for j in range(s.variables):
        total += s.true_cost[j] * s.value[j]
    for p in range(s.rows):
        total += s.true_cost[s.basic[p]] * s.x[p]
    return total
