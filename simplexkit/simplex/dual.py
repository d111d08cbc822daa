"""The dual simplex method (Lemke, 1954), in the form of Koberstein's thesis (2005).

It keeps every reduced cost of the right sign, to within ε₁, and pivots infeasible variables out of the basis. Where
rounding or the Harris test leaves a wrong sign, the cost is shifted until it is right.

Phase 1 is the same method on substitute bounds (Koberstein and Suhl, 2007): [0, 1] for a variable with only a lower
bound, [-1, 0] with only an upper one, [0, 0] if boxed and a wide box if free. Every basis is dual feasible there, and
an optimal one has the least sum of dual infeasibilities on the true bounds. Any that remains is shifted away too: phase
2 then settles whether there is a feasible point, and the primal method's clean-up finds the ray.
"""

import math

from simplexkit.factor.inverse import ftran
from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.basis import (
    bound_violation,
    compute_duals,
    compute_primal,
    dual_violation,
    flip,
    follow_bounds,
    is_boxed,
    restore_bounds,
    worst_violations,
)
from simplexkit.simplex.control import NOT_DUE, factors_are_fresh
from simplexkit.simplex.dual_pricing import (
    choose_leaving,
    rank_all_rows,
    rank_row,
    start_dual_pricing,
    step_and_reweigh,
)
from simplexkit.simplex.dual_ratio import choose_entering
from simplexkit.simplex.farkas import proves_infeasible, refine_certificate
from simplexkit.simplex.noise import excuse, excuse_relapse, noise_in_values
from simplexkit.simplex.perturb import perturb_costs
from simplexkit.simplex.pivot_row import clear_row, largest_entry, price, subtract_and_clear
from simplexkit.simplex.pivoting import (
    compute_column,
    count_iteration,
    count_rejection,
    is_large_enough,
    may_iterate,
    noise_level,
    pivot,
    values_agree,
)
from simplexkit.simplex.state import BLAND, DUAL_1, DUAL_2, RUNNING, Simplex, uniform
from simplexkit.sparse.packed import entry_at, largest_magnitude, push_if, scatter
from simplexkit.sparse.vectors import fill

FREE_BOX = 1000.0  # phase 1's bound on a free variable: large, so that these are the first to become basic
NO_SHIFT = 1e-14  # a smaller shift of a cost only undoes rounding error
SLIGHT = 1e3  # times ε₁: a smaller dual infeasibility is shifted away, and is no reason for a phase 1


@kernel
def begin_dual(s: Simplex, perturb: bool) -> None:
    """Start from true costs and bounds, with the duals computed."""
    start_dual_pricing(s)
    worst = 0.0
    for j in range(s.variables):
        if dual_violation(s, j) > s.dual_tolerance:
            if s.is_near:
                _mend_sign(s, j)
            elif is_boxed(s, j):
                flip(s, j)
            else:
                worst = max(worst, dual_violation(s, j))
    if perturb and s.rule != BLAND:
        perturb_costs(s)
    s.stage, s.control.stale, s.relapses, s.is_near = DUAL_2, True, 0, False
    if worst > SLIGHT * s.dual_tolerance:
        _substitute_bounds(s)


@kernel
def resume_dual(s: Simplex) -> None:
    """The same from a dual feasible basis whose values have just been computed, as after a change of bounds."""
    start_dual_pricing(s)
    s.stage, s.control.stale, s.control.set_aside, s.relapses = DUAL_2, False, 0, 0
    s.unaltered = True
    rank_all_rows(s)


@kernel
def _substitute_bounds(s: Simplex) -> None:
    for j in range(s.variables):
        below, above = s.lower[j] == -math.inf, s.upper[j] == math.inf
        size = FREE_BOX if below and above else 1.0
        s.lower[j], s.upper[j] = -size if below else 0.0, size if above else 0.0
    follow_bounds(s)
    s.stage, s.bounds_altered = DUAL_1, True


@kernel
def end_dual_phase_1(s: Simplex) -> None:
    restore_bounds(s)
    s.stage, s.control.stale = DUAL_2, True


@kernel
def refresh_dual(s: Simplex) -> None:
    """Recompute all values, and mend each wrong sign by a flip or a shift."""
    compute_duals(s, False)
    for j in range(s.variables):
        if dual_violation(s, j) > s.dual_tolerance:
            if is_boxed(s, j):
                flip(s, j)
            else:
                _mend_sign(s, j)
    compute_primal(s, False)
    if noise_in_values(s) > s.primal_tolerance:
        worst = worst_violations(s)[0]
        if s.primal_tolerance < worst < noise_in_values(s):
            excuse_relapse(s, worst)
    rank_all_rows(s)


@kernel
def _shift_cost(s: Simplex, j: int, reduced_cost: float) -> None:
    s.unaltered &= abs(reduced_cost - s.dual[j]) <= NO_SHIFT
    s.cost[j] += reduced_cost - s.dual[j]
    s.dual[j] = reduced_cost


@kernel
def _mend_sign(s: Simplex, j: int) -> None:
    _shift_cost(s, j, s.move[j] * (1.0 + uniform(s)) * s.dual_tolerance)


@kernel
def dual_iteration(s: Simplex) -> bool:
    """Try one iteration. False if no infeasible variable is left to choose."""
    p = choose_leaving(s)
    if p < 0:
        return False
    if not may_iterate(s):
        return True
    sign = 1.0 if s.x[p] > s.x_upper[p] else -1.0
    s.work += price(s.row, s.rho.result)
    place = choose_entering(s, bound_violation(s, p), sign, s.settings.ratio_entry)
    if place < 0:
        place = _face_dead_end(s, p, sign)
    size = _checked_pivot(s, p, s.points.item[place]) if place >= 0 else 0.0
    if size != 0.0:
        _advance(s, p, place, sign, size)
    else:
        clear_row(s.row)
        if s.control.due == NOT_DUE and not s.control.stale and s.outcome == RUNNING:
            s.leaving_ranking.merit[p] = 0.0
            count_rejection(s)
    return True


@kernel
def _face_dead_end(s: Simplex, p: int, sign: float) -> int:
    """Nothing above ε₂ can repair the row. Either it proves infeasibility, or a smaller entry must serve."""
    if not factors_are_fresh(s):
        return -1
    rho = s.rho.result
    if s.stage == DUAL_2:
        fill(s.certificate, 0.0)
        scatter(rho, s.certificate)
        for i in range(s.rows):
            s.certificate[i] *= sign
        refine_certificate(s, p, sign)
        if proves_infeasible(s):
            return -1
    place = choose_entering(s, bound_violation(s, p), sign, noise_level(s, largest_magnitude(rho.value[: rho.count])))
    if place < 0:
        excuse(s, bound_violation(s, p))
    return place


@kernel
def _checked_pivot(s: Simplex, p: int, q: int) -> float:
    """Compute the entering column, and return the pivot, or 0 if that is not to be trusted."""
    rho, from_row = s.rho.result, s.row.value[q]
    ceiling = s.longest_column * largest_magnitude(rho.value[: rho.count])  # usually spares a pass over the row
    if not (is_large_enough(s, from_row, ceiling) or is_large_enough(s, from_row, largest_entry(s.row))):
        return 0.0
    compute_column(s, q)
    column = s.column.result
    size = entry_at(column, p)
    if values_agree(s, size, from_row) and is_large_enough(s, size, largest_magnitude(column.value[: column.count])):
        return size
    return 0.0


@kernel
def _advance(s: Simplex, p: int, place: int, sign: float, size: float) -> None:
    q, leaving = s.points.item[place], s.basic[p]
    length = s.points.gap[place] / s.points.alpha[place]
    if length > 0.0:
        _flip_passed(s, length)
    else:
        _shift_cost(s, q, 0.0)
    dual_step = s.dual[q] / s.row.value[q]
    subtract_and_clear(s.row, dual_step, s.dual)
    s.dual[leaving] = -dual_step
    step = (s.x[p] - (s.x_upper[p] if sign > 0.0 else s.x_lower[p])) / size
    step_and_reweigh(s, p, step, size)
    pivot(s, p, q, s.value[q] + step, sign > 0.0, size)
    rank_row(s, p)
    count_iteration(s, q, leaving, size, s.dual_tolerance * 1e-3 >= length)


@kernel
def _flip_passed(s: Simplex, length: float) -> None:
    """Flip the variables whose reduced costs the step takes well past zero, and move x_B to match."""
    points, matrix, change, flips = s.points, s.matrix, s.change.result, s.flips
    for k in range(points.count):
        j = points.item[k]
        if points.gap[k] + s.dual_tolerance < length * points.alpha[k] and points.drop[k] < points.slope:
            distance = s.move[j] * (s.upper[j] - s.lower[j])
            flip(s, j)
            s.flips += 1
            points.item[s.flips - flips - 1] = j
            for e in range(matrix.start[j], matrix.start[j + 1]):
                s.dense[matrix.index[e]] += distance * matrix.value[e]
    if s.flips == flips:
        return
    change.count = 0
    for k in range(s.flips - flips):
        for e in range(matrix.start[points.item[k]], matrix.start[points.item[k] + 1]):
            i = matrix.index[e]
            push_if(change, i, s.dense[i], s.dense[i] != 0.0)
            s.dense[i] = 0.0
    ftran(s.factor, change, s.change)
    for k in range(change.count):
        s.x[change.index[k]] -= change.value[k]
        rank_row(s, change.index[k])
    s.work += 30 * (s.flips - flips) + 4 * change.count
