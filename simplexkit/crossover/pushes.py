"""Crossover: from a nearly optimal point to a nearly optimal basis (Megiddo, 1991; Bixby and Saltzman, 1994).

The point z and its reduced costs d arrive complementary: each variable is *inside* its bounds with d_j = 0, or at a
bound with d_j of the right sign. Every step keeps that, and with it optimality.

1. **Guess.** The inside variables that the point is surest of become basic. Reinversion throws out the dependent ones
   and fills up with logicals. The inside variables that are left over are nonbasic where they stand, like free ones.
2. **Conditioning.** Columns can be all but dependent though no pivot is small. While B⁻¹ has a huge entry, the logical
   of its column takes the position of its row.
3. **Dual pushes.** Each basic d_j that is not zero is driven there along its row of B⁻¹. If a nonbasic reduced cost
   gets in the way, that variable takes its position.
4. **Primal pushes.** Each nonbasic inside variable is driven to a bound along its column. If a basic variable gets in
   the way, that one leaves.

The pushes never recompute z or d, which need not satisfy any equation exactly. They only choose a basis, whose true
values the simplex method then computes and cleans up. So a poor point costs pivots, never correctness.
"""

import math

from simplexkit.factor.inverse import find_spike, solve_dense
from simplexkit.factor.reinvert import is_under_way, start_afresh
from simplexkit.factor.state import ETA, NONE, SINGULAR
from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.simplex.basis import follow_bounds, rest
from simplexkit.simplex.control import FIRST, NOT_DUE, REPAIR, refactorize
from simplexkit.simplex.dual_ratio import choose_entering
from simplexkit.simplex.pivot_row import clear_row, price, subtract_and_clear
from simplexkit.simplex.pivoting import ITERATION_WORK, compute_column, compute_rho, pivot, values_agree
from simplexkit.simplex.primal import move_basics
from simplexkit.simplex.primal_ratio import choose_blocking
from simplexkit.simplex.state import PRIMAL_2, Simplex, total_work, uniform
from simplexkit.sparse.matrix import line_dot
from simplexkit.sparse.packed import entry_at, place_of_largest, scatter, set_line, unscatter
from simplexkit.sparse.vectors import copy, duplicate, fill, flags, release

GUESS, FIRST_FACTORS, CONDITIONING, DUAL_PUSHES, PRIMAL_PUSHES, PUSHED = range(6)
INDEPENDENT = 1e-4  # the least pivot for a guessed column; one that is turned away can still come in by a push
LEAST_PIVOT = 1e-6  # a push ignores smaller entries, and leaves the slight infeasibility to the clean-up
CHECKED_PIVOTS, TRUSTED_PIVOT = 16, 1e-3  # one in so many dual pushes checks its pivot, and so does any with a smaller
HUGE_ENTRY = 1e5  # of B⁻¹: it would magnify the point's errors to many pivots' worth
RUINOUS_ENTRY = 1e9  # factors that have had a larger one are not worth updating


class Crossover(Record):
    """The point that the pushes start from, and how far they have got."""

    z: Reals
    d: Reals
    order: Ints  # the inside variables, the surest first
    guess: Ints  # at the basic ones, the likeliest first
    step: int
    guessed: int  # the positions that the guess has filled
    place: int  # how far the step has got
    dual_pushes: int
    primal_pushes: int
    pivots: int


@kernel
def push_on(s: Simplex, c: Crossover, work: int) -> int:
    """Go on until the pushes are done, or so much more work has been, or a reinversion has used up its slice.

    Returns the total work.
    """
    until = total_work(s) + work
    while c.step != PUSHED and total_work(s) < until:
        if c.step == GUESS:
            _guess_basis(s, c)
        elif c.step == FIRST_FACTORS or s.control.due != NOT_DUE:
            if not (_factorize_guess(s, c) if c.step == FIRST_FACTORS else _reinvert(s, c)):
                break
        elif c.place == (len(c.order) if c.step == PRIMAL_PUSHES else s.rows):
            c.step, c.place = c.step + 1, 0
        elif c.step == CONDITIONING:
            c.place = c.place + 1 if _improve_condition(s) else s.rows
        elif c.step == DUAL_PUSHES:
            c.place += _push_dual(s, c, c.place)
        else:
            c.place += _push_primal(s, c, c.order[c.place])
    return total_work(s)


def pushes_left(s: Simplex) -> int:
    """The variables that are neither basic nor at a bound."""
    return int((s.status[s.free[: s.free_count]] == FREE).sum())


@kernel
def leave_crossover(s: Simplex) -> None:
    """Make the basis an ordinary one, whether or not the pushes were finished."""
    for j in range(s.variables):
        if s.status[j] == FREE:
            s.status[j] = _nearer_bound(s, j, s.value[j])
    follow_bounds(s)
    start_afresh(s.reinverter)
    s.cold, s.is_near, s.carries_on = False, True, True


@kernel
def _nearer_bound(s: Simplex, j: int, value: float) -> int:
    return AT_UPPER if s.upper[j] - value < value - s.lower[j] else AT_LOWER


@kernel
def _claim_row(s: Simplex, j: int, claimed: Flags) -> bool:
    best, largest = NONE, 0.0
    for e in range(s.matrix.start[j], s.matrix.start[j + 1]):
        if not claimed[s.matrix.index[e]] and abs(s.matrix.value[e]) > largest:
            best, largest = s.matrix.index[e], abs(s.matrix.value[e])
    if best != NONE:
        claimed[best] = True
    return best != NONE


@kernel
def _guess_basis(s: Simplex, c: Crossover) -> None:
    """Inside logicals go first, then columns that have a row to themselves, which are likely to be independent."""
    claimed, count, first_logical = flags(s, s.rows), 0, s.variables - s.rows
    for j in range(s.variables):
        rest(s, j, _nearer_bound(s, j, c.z[j]) == AT_UPPER)
    for choice in range(3):
        for k in range(len(c.guess)):
            j = c.guess[k]
            if s.status[j] != BASIC and count < s.rows:
                if choice == 2 or ((choice == 1 or j >= first_logical) and _claim_row(s, j, claimed)):
                    s.basic[count], s.status[j] = j, BASIC
                    count += 1
    c.step, c.guessed = FIRST_FACTORS, count
    for i in range(s.rows):  # stand-ins, so that there is a whole basis to read until the factors are made
        if not claimed[i] and count < s.rows:
            s.basic[count], s.status[first_logical + i] = first_logical + i, BASIC
            count += 1
    release(claimed)


@kernel
def _factorize_guess(s: Simplex, c: Crossover) -> bool:
    """One slice. The reinversion sees the stand-ins' positions as empty, and chooses its own logicals for them."""
    stand_ins, s.control.due = duplicate(s, s.basic[c.guessed :]), FIRST
    fill(s.basic[c.guessed :], NONE)
    if refactorize(s, INDEPENDENT):
        copy(c.d, s.dual)
        _stand_at_point(s, c)
        s.stage, c.step = PRIMAL_2, CONDITIONING
    else:
        copy(stand_ins, s.basic[c.guessed :])
    release(stand_ins)
    return c.step == CONDITIONING


@kernel
def _stand_at_point(s: Simplex, c: Crossover) -> None:
    """Give every variable the status that `basic` and z imply."""
    for j in range(s.variables):
        s.status[j] = _nearer_bound(s, j, c.z[j])
    for p in range(s.rows):
        s.status[s.basic[p]], s.x[p] = BASIC, c.z[s.basic[p]]
    follow_bounds(s)
    for j in range(s.variables):
        if s.status[j] == FREE:
            s.value[j] = c.z[j]
        elif s.status[j] != BASIC and s.value[j] != c.z[j]:
            _leave_inside(s, j, c.z[j])


@kernel
def _leave_inside(s: Simplex, j: int, value: float) -> None:
    s.status[j], s.value[j], s.move[j], s.free[s.free_count] = FREE, value, 0.0, j
    s.free_count += 1


@kernel
def _improve_condition(s: Simplex) -> bool:
    """One exchange, or False if B⁻¹ shows no huge entry. Its product with a random vector says in which row to look."""
    for i in range(s.rows):
        s.dense[i] = uniform(s) - 0.5
    solve_dense(s.factor, s.dense, False)
    p, rho = place_of_largest(s.dense), s.rho.result
    fill(s.dense, 0.0)
    compute_rho(s, p)
    k = place_of_largest(rho.value[: max(rho.count, 1)])
    entering, entry, leaving, value = s.variables - s.rows + rho.index[k], rho.value[k], s.basic[p], s.x[p]
    if rho.count == 0 or not HUGE_ENTRY < abs(entry) < math.inf or s.status[entering] == BASIC:
        return False
    compute_column(s, entering)
    reduced_cost = s.dual[entering]
    pivot(s, p, entering, s.value[entering], _nearer_bound(s, leaving, value) == AT_UPPER, -entry)
    s.dual[entering] = reduced_cost
    if s.status[leaving] == FREE or s.value[leaving] != value:
        _leave_inside(s, leaving, value)
    if abs(entry) > RUINOUS_ENTRY:
        s.control.due = REPAIR
    return True


@kernel
def _reinvert(s: Simplex, c: Crossover) -> bool:
    """One slice. True if it is the last."""
    if not is_under_way(s.reinverter):
        copy(s.value, c.z)
        for p in range(s.rows):
            c.z[s.basic[p]] = s.x[p]
    is_finished = refactorize(s, SINGULAR)
    if is_finished and s.factor.repairs > 0:
        _stand_at_point(s, c)
    return is_finished


@kernel
def _pivot_by_column(s: Simplex, c: Crossover, p: int, q: int) -> float:
    """A dual push moves no variable, so most need only the spike, and take the pivot on trust from its row."""
    if s.factor.update == ETA or c.pivots % CHECKED_PIVOTS == 0 or abs(s.row.value[q]) < TRUSTED_PIVOT:
        compute_column(s, q)
        return entry_at(s.column.result, p)
    set_line(s.column.result, s.matrix, q)
    find_spike(s.factor, s.column.result, s.column)
    return s.row.value[q]


@kernel
def _push_dual(s: Simplex, c: Crossover, p: int) -> bool:
    """False if the push must be tried again on fresh factors."""
    leaving = s.basic[p]
    wanted = s.dual[leaving]
    if wanted == 0.0:
        return True
    compute_rho(s, p)
    s.work += price(s.row, s.rho.result) + ITERATION_WORK
    place = choose_entering(s, 0.0, math.copysign(1.0, wanted), LEAST_PIVOT)
    if place < 0 or s.points.gap[place] >= abs(wanted) * s.points.alpha[place]:
        subtract_and_clear(s.row, wanted, s.dual)
        s.dual[leaving] = 0.0
    else:
        q = s.points.item[place]
        size = _pivot_by_column(s, c, p, q)
        if not values_agree(s, size, s.row.value[q]):
            clear_row(s.row)
            return s.control.due == NOT_DUE
        step = math.copysign(max(s.points.gap[place], 0.0) / s.points.alpha[place], wanted)
        subtract_and_clear(s.row, step, s.dual)
        s.dual[leaving] = wanted - step
        pivot(s, p, q, s.value[q], _nearer_bound(s, leaving, s.x[p]) == AT_UPPER, size)
        c.pivots += 1
    c.dual_pushes += 1
    return True


@kernel
def _target(s: Simplex, q: int) -> float:
    """Where to push a variable: to the bound that improves the objective, or else to the nearer one."""
    column, rate = s.column.result, s.cost[q]
    for k in range(column.count):
        rate -= s.cost[s.basic[column.index[k]]] * column.value[k]
    better = s.lower[q] if rate > 0.0 else s.upper[q]
    if abs(rate) > s.dual_tolerance and abs(better) < math.inf:
        return better
    nearer = s.upper[q] if _nearer_bound(s, q, s.value[q]) == AT_UPPER else s.lower[q]
    return nearer if abs(nearer) < math.inf else 0.0


@kernel
def _push_primal(s: Simplex, c: Crossover, q: int) -> bool:
    """False if the push must be tried again on fresh factors."""
    if s.status[q] != FREE or (s.value[q] == 0.0 and s.lower[q] == -math.inf and s.upper[q] == math.inf):
        return True
    compute_column(s, q)
    s.work += ITERATION_WORK + 4 * s.column.result.count
    target = _target(s, q)
    distance = target - s.value[q]
    place = choose_blocking(s, math.copysign(1.0, distance), 1.0, LEAST_PIVOT)
    if place < 0 or s.points.gap[place] >= abs(distance) * s.points.alpha[place]:
        move_basics(s, distance)
        rest(s, q, target == s.upper[q])
    else:
        p = s.points.item[place] >> 1
        compute_rho(s, p)
        size = entry_at(s.column.result, p)
        if not values_agree(s, size, _row_entry(s, q)):
            return s.control.due == NOT_DUE
        step = math.copysign(max(s.points.gap[place], 0.0) / s.points.alpha[place], distance)
        move_basics(s, step)
        pivot(s, p, q, s.value[q] + step, s.points.item[place] & 1 == 1, size)
        c.pivots += 1
    c.primal_pushes += 1
    return True


@kernel
def _row_entry(s: Simplex, q: int) -> float:
    scatter(s.rho.result, s.dense)
    entry = line_dot(s.matrix, q, s.dense)
    unscatter(s.rho.result, s.dense)
    return entry
