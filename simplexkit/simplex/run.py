"""The course of a solve: which method and phase runs, and when there is a verdict.

A phase 2 ends when it has no candidate left, but that is on altered data and with updated values. So an *optimality
test* follows: the true costs and bounds come back, the factors are checked, and the values are recomputed. If the basis
is then primal and dual feasible it is optimal. Otherwise the method for which it is still feasible cleans up. A short
run of the dual method that has altered nothing is spared the recomputing.

`run` can stop after any step, or within a reinversion, and go on from there in the next call.
"""

from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.basis import compute_duals, compute_primal, restore_bounds, solve_duals, worst_violations
from simplexkit.simplex.control import NOT_DUE, check_errors, factors_are_sound, reinvert_basis
from simplexkit.simplex.dual import begin_dual, dual_iteration, end_dual_phase_1, refresh_dual, resume_dual
from simplexkit.simplex.pivoting import recall_rejected
from simplexkit.simplex.primal import begin_primal, end_primal_phase_1, primal_iteration, refresh_primal
from simplexkit.simplex.state import (
    DUAL,
    DUAL_1,
    DUAL_2,
    EITHER,
    OPTIMAL,
    PRIMAL,
    PRIMAL_1,
    RUNNING,
    STARTING,
    STUCK,
    Simplex,
    total_work,
)
from simplexkit.sparse.vectors import copy

MOST_ROUNDS = 60  # of clean-up; a solve that needs more is going round in circles


@kernel
def run(s: Simplex, work: int) -> None:
    """Go on until there is an outcome, or so much more work has been done, or a reinversion has used up its slice.

    A caller that acts on the total work must first call again for as long as `control.is_mid_iteration`.
    """
    control, until = s.control, total_work(s) + work
    while s.outcome == RUNNING and (total_work(s) < until or control.is_mid_iteration):
        if control.due != NOT_DUE:
            if not reinvert_basis(s):
                return
        elif s.stage == STARTING:
            _start(s)
        elif control.stale:
            _refresh(s)
        elif total_work(s) >= control.next_check:
            check_errors(s)
        elif not (dual_iteration(s) if s.stage <= DUAL_2 else primal_iteration(s)):
            _end_phase(s)
        if s.rounds > MOST_ROUNDS:
            s.outcome = STUCK


@kernel
def evaluate_truly(s: Simplex, refined: bool) -> None:
    """Take back every alteration of costs and bounds, and recompute the values."""
    if s.bounds_altered:
        restore_bounds(s)
    copy(s.true_cost, s.cost)
    s.perturbed, s.degenerate_run, s.dual_tolerance = False, 0, s.settings.reduced_cost
    compute_primal(s, refined)
    compute_duals(s, refined)
    s.primal_violation, s.dual_violation = worst_violations(s)


@kernel
def _start(s: Simplex) -> None:
    s.is_near, s.carries_on = s.is_near and s.carries_on, False
    if s.duals_stand:  # only bounds have changed since an optimum
        restore_bounds(s)
        copy(s.true_cost, s.cost)
        compute_primal(s, False)
        s.primal_violation, s.dual_violation = worst_violations(s)
    else:
        evaluate_truly(s, False)
    primal_feasible, dual_feasible = s.primal_violation <= s.primal_tolerance, s.dual_violation <= s.dual_tolerance
    method, s.duals_stand = s.settings.method, False
    if dual_feasible and (primal_feasible or (method != PRIMAL and not s.cold)):
        resume_dual(s)
    elif method == PRIMAL or (method == EITHER and primal_feasible):
        begin_primal(s, s.cold)
    else:
        begin_dual(s, s.cold)
    s.cold = False


@kernel
def _refresh(s: Simplex) -> None:
    before = total_work(s)
    s.control.stale, s.control.set_aside, s.unaltered = False, 0, False
    if s.stage <= DUAL_2:
        refresh_dual(s)
    else:
        refresh_primal(s)
    s.control.cycle_work += total_work(s) - before


@kernel
def _end_phase(s: Simplex) -> None:
    if s.control.set_aside > 0:
        recall_rejected(s)
    elif s.stage == DUAL_1:
        end_dual_phase_1(s)
    elif s.stage == PRIMAL_1:
        end_primal_phase_1(s)
    elif factors_are_sound(s):
        _test_optimality(s)


@kernel
def _test_optimality(s: Simplex) -> None:
    s.rounds += 1
    if s.unaltered:
        solve_duals(s, False)
        s.primal_violation = s.dual_violation = 0.0  # or there would be a candidate
    else:
        evaluate_truly(s, False)
    if s.primal_violation > s.primal_tolerance or s.dual_violation > s.dual_tolerance:
        evaluate_truly(s, True)
    primal_feasible, dual_feasible = s.primal_violation <= s.primal_tolerance, s.dual_violation <= s.dual_tolerance
    if primal_feasible and dual_feasible:
        s.outcome, s.duals_stand = OPTIMAL, True
    elif primal_feasible or (not dual_feasible and s.settings.method != DUAL and s.rounds % 2 == 1):
        begin_primal(s, False)
    else:
        begin_dual(s, False)
