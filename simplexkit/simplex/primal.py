"""The primal simplex method (Dantzig, 1947) with bounded variables.

Phase 2 keeps every variable within its bounds, to the feasibility tolerance, and brings in variables that improve the
objective. Where the Harris test picks a variable that is already past its bound, the bound is shifted to meet it, so
that no step goes backwards.

Phase 1 is Wolfe's composite method (1965), which needs no artificial columns. It minimises the sum of infeasibilities
from any basis: a basic variable costs -1 below its bounds, 1 above them and 0 within, and the costs follow the point.
"""

import math

from simplexkit.factor.inverse import btran
from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.basis import (
    compute_duals,
    compute_primal,
    flip,
    restore_bounds,
    worst_violations,
)
from simplexkit.simplex.control import NOT_DUE, factors_are_fresh
from simplexkit.simplex.farkas import proves_infeasible
from simplexkit.simplex.noise import excuse, excuse_relapse
from simplexkit.simplex.perturb import perturb_bounds, widen_bounds
from simplexkit.simplex.pivot_row import clear_row, price, subtract_and_clear
from simplexkit.simplex.pivoting import (
    compute_rho,
    count_iteration,
    count_rejection,
    is_large_enough,
    may_iterate,
    noise_level,
    pivot,
    values_agree,
)
from simplexkit.simplex.primal_pricing import (
    choose_column,
    rank_all_columns,
    rank_column,
    rank_row_entries,
    reweigh_columns,
    start_primal_pricing,
)
from simplexkit.simplex.primal_ratio import choose_blocking
from simplexkit.simplex.state import BLAND, PRIMAL, PRIMAL_1, PRIMAL_2, STARTING, STUCK, UNBOUNDED, Simplex
from simplexkit.sparse.packed import entry_at, largest_magnitude, push_if
from simplexkit.sparse.vectors import copy, fill

SLIGHT = 100.0  # times the feasibility tolerance: phase 2 shifts a bound over a smaller violation, and goes on
FINEST = 1e-13  # the dual tolerance to which phase 1 goes in search of a proof


@kernel
def begin_primal(s: Simplex, perturb: bool) -> None:
    start_primal_pricing(s)
    if perturb and s.rule != BLAND:
        perturb_bounds(s)
    s.stage, s.control.stale, s.relapses = PRIMAL_1, True, 0


@kernel
def _side(s: Simplex, p: int) -> float:
    return int(s.x[p] > s.x_upper[p] + s.primal_tolerance) - int(s.x[p] < s.x_lower[p] - s.primal_tolerance)


@kernel
def _shift_bound(s: Simplex, p: int, upper: bool) -> None:
    if upper:
        s.x_upper[p] = s.upper[s.basic[p]] = s.x[p]
    else:
        s.x_lower[p] = s.lower[s.basic[p]] = s.x[p]
    s.bounds_altered = True


@kernel
def refresh_primal(s: Simplex) -> None:
    """Recompute all values, and take the phase and the costs that they call for."""
    compute_primal(s, False)
    worst = worst_violations(s)[0]
    relapsed = s.stage == PRIMAL_2 and worst > SLIGHT * s.primal_tolerance and not excuse_relapse(s, worst)
    if relapsed and s.settings.method != PRIMAL:  # near an optimum, the dual method regains feasibility far sooner
        s.stage, s.carries_on, s.rounds = STARTING, True, s.rounds + 1
        return
    if relapsed or (s.stage == PRIMAL_1 and worst > s.primal_tolerance):
        s.stage, s.infeasible_count = PRIMAL_1, 0
        fill(s.cost, 0.0)
        for p in range(s.rows):
            s.cost[s.basic[p]] = _side(s, p)
            s.infeasible_count += _side(s, p) != 0.0
    else:
        if s.stage == PRIMAL_1:
            s.stage, s.dual_tolerance = PRIMAL_2, s.settings.reduced_cost
            copy(s.true_cost, s.cost)
        for p in range(s.rows):
            if _side(s, p) != 0.0:
                _shift_bound(s, p, _side(s, p) > 0.0)
    compute_duals(s, s.dual_tolerance < s.settings.reduced_cost)
    rank_all_columns(s)


@kernel
def end_primal_phase_1(s: Simplex) -> None:
    """The sum of infeasibilities can fall no further, so its duals should prove that there is no feasible point."""
    if not factors_are_fresh(s):
        return
    compute_duals(s, True)
    copy(s.y, s.certificate)
    s.control.stale = True
    if proves_infeasible(s):
        return
    if s.dual_tolerance > FINEST:
        s.dual_tolerance *= 0.01
    elif s.bounds_altered:
        _drop_perturbation(s)
    elif not excuse(s, worst_violations(s)[0]):
        s.outcome = STUCK


@kernel
def _drop_perturbation(s: Simplex) -> None:
    restore_bounds(s)
    s.stage, s.perturbed, s.control.stale = PRIMAL_1, False, True
    s.rounds += 1


@kernel
def primal_iteration(s: Simplex) -> bool:
    """Try one iteration. False if no improving variable is left to choose."""
    q = choose_column(s)
    if q < 0:
        return False
    if not may_iterate(s):
        return True
    direction, room = -math.copysign(1.0, s.dual[q]), s.upper[q] - s.lower[q]
    place = choose_blocking(s, direction, abs(s.dual[q]), s.settings.ratio_entry)
    if place < 0 and room == math.inf:
        if not factors_are_fresh(s):
            return True
        place = choose_blocking(s, direction, abs(s.dual[q]), noise_level(s, max(1.0, _largest_in_column(s))))
    length = max(s.points.gap[place], 0.0) / s.points.alpha[place] if place >= 0 else math.inf
    if room <= length and room < math.inf:
        _cross_box(s, q, direction * room)
    elif place >= 0:
        _try_pivot(s, q, place, direction * length)
    elif s.stage == PRIMAL_2:
        _follow_ray(s, q, direction)
    else:
        _reject(s, q)
    return True


@kernel
def _largest_in_column(s: Simplex) -> float:
    return largest_magnitude(s.column.result.value[: s.column.result.count])


@kernel
def _reject(s: Simplex, q: int) -> None:
    if s.control.due == NOT_DUE:
        s.entering_ranking.merit[q] = 0.0
        count_rejection(s)


@kernel
def _follow_ray(s: Simplex, q: int, direction: float) -> None:
    """Nothing ends the step. That is a verdict once the point is known to be feasible for the true bounds."""
    if s.bounds_altered:
        _drop_perturbation(s)
        return
    column = s.column.result
    fill(s.certificate, 0.0)
    s.certificate[q] = direction
    for k in range(column.count):
        s.certificate[s.basic[column.index[k]]] = -direction * column.value[k]
    s.outcome = UNBOUNDED


@kernel
def move_basics(s: Simplex, step: float) -> None:
    column = s.column.result
    for k in range(column.count):
        s.x[column.index[k]] -= step * column.value[k]


@kernel
def _cross_box(s: Simplex, q: int, step: float) -> None:
    """The entering variable reaches its other bound first, and the basis stays."""
    move_basics(s, step)
    flip(s, q)
    rank_column(s, q)
    s.flips += 1
    _finish(s, q, q, 0.0, step)


@kernel
def _try_pivot(s: Simplex, q: int, place: int, step: float) -> None:
    p, at_upper = s.points.item[place] >> 1, s.points.item[place] & 1 == 1
    size = entry_at(s.column.result, p)
    if not is_large_enough(s, size, _largest_in_column(s)):
        _reject(s, q)
        return
    compute_rho(s, p)
    s.work += price(s.row, s.rho.result)
    if not values_agree(s, size, s.row.value[q]):
        clear_row(s.row)
        _reject(s, q)
        return
    leaving, dual_step = s.basic[p], s.dual[q] / size
    if s.points.gap[place] < 0.0:
        _shift_bound(s, p, at_upper)
    move_basics(s, step)
    reweigh_columns(s, q, leaving, size)
    subtract_and_clear(s.row, dual_step, s.dual)
    s.dual[leaving] = -dual_step
    if s.stage == PRIMAL_1:  # at its bound it is feasible, and costs nothing
        s.infeasible_count -= s.cost[leaving] != 0.0
        s.dual[leaving] -= s.cost[leaving]
        s.cost[leaving] = 0.0
    pivot(s, p, q, s.value[q] + step, at_upper, size)
    if s.perturbed and s.lower[q] == s.true_lower[q] and s.upper[q] == s.true_upper[q]:
        widen_bounds(s, p)
    rank_row_entries(s)
    rank_column(s, q)
    rank_column(s, leaving)
    _finish(s, q, leaving, size, step)


@kernel
def _finish(s: Simplex, q: int, leaving: int, size: float, step: float) -> None:
    if s.stage == PRIMAL_1 and s.control.due == NOT_DUE:
        _follow_costs(s)
    count_iteration(s, q, leaving, size, abs(step) <= 1e-3 * s.primal_tolerance)


@kernel
def _follow_costs(s: Simplex) -> None:
    """Give the variables that crossed a bound their new phase 1 costs, and correct the reduced costs for that."""
    column, change = s.column.result, s.change.result
    change.count = 0
    for k in range(column.count):
        p = column.index[k]
        old, new = s.cost[s.basic[p]], _side(s, p)
        s.cost[s.basic[p]] = new
        s.infeasible_count += int(new != 0.0) - int(old != 0.0)
        push_if(change, p, new - old, new != old)
    if change.count > 0:
        btran(s.factor, change, s.change)
        s.work += price(s.row, change)
        subtract_and_clear(s.row, 1.0, s.dual)
        rank_row_entries(s)
    s.control.stale = s.infeasible_count == 0
