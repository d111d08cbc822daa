"""The course of a primal-dual solve: iterate, keep the best point, and decide when to stop.

A run first seeks an optimum. If it finds a ray, or stalls without ever having been feasible, it starts again with all
costs zero. That problem has a feasible dual, so it ends at a feasible point or runs off along a Farkas vector.
"""

import math

from simplexkit.interior.blas import Blas, new_blas
from simplexkit.interior.certificates import make_farkas, make_ray
from simplexkit.interior.iterate import Iterate, evaluate, largest, measure_sizes, new_iterate, weigh_errors
from simplexkit.interior.newton import linearise, new_newton
from simplexkit.interior.planning import Plan, choose_plan
from simplexkit.interior.standard_form import StandardForm, restore_point, standard_form
from simplexkit.interior.steps import Stepper, begin_start, new_stepper, start, take_step
from simplexkit.interior.system import System, continue_factorisation, is_factorised, new_system, symmetric_matrix
from simplexkit.sparse.kernel import Reals, kernel
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.records import Record
from simplexkit.sparse.vectors import copy, fill, reals

RUNNING, OPTIMAL, INFEASIBLE, UNBOUNDED, STALLED = range(5)
UNSTARTED, STARTING, EVALUATED, STEPPING = range(4)  # stages; while STARTING or STEPPING a factorisation is under way

MATRIX_PASSES, VECTOR_WORK = 10.0, 30.0  # an iteration's work for each entry of A and for each variable or row
SOLVES = 4  # in a typical iteration
MOST_CORRECTORS = 6
CB = 1.0
NEAR_GAP = 1e-5  # from this gap on, the sizes of the residuals' terms are measured at each iteration
MEASURING_PERIOD = 4  # and before it, this often
PROGRESS = 0.9  # an iteration makes progress if it brings a measure of error below this share of its record
PATIENCE = 12  # iterations without progress before a run has stalled
END_PATIENCE, END_ERROR = 4, 1e-6  # the same once the error is this small, when rounding is the likely cause


class Run(Record):
    problem: Problem
    form: StandardForm
    whole: Matrix
    plan: Plan
    blas: Blas
    pass_work: float  # of an iteration, apart from the factor
    system: System
    it: Iterate
    stepper: Stepper
    tolerance: float
    stage: int
    iterations: int
    costless: bool  # whether only a feasible point is now sought
    was_feasible: bool
    has_ray: bool
    error_record: float
    infeasibility_left: float  # the share of the first residuals that the steps have not removed
    idle: int  # iterations since the last progress
    primal_left: float
    dual_left: float
    left_record: float
    best_error: float
    best_objective: float
    best_x: Reals
    best_y: Reals
    farkas: Reals
    ray: Reals


@kernel
def analyse(run: Run, work_limit: float) -> float:
    """Choose a plan. Returns the work of an iteration, or infinity if that would pass the limit."""
    problem = run.problem
    run.pass_work = MATRIX_PASSES * entry_count(problem.matrix) + VECTOR_WORK * (problem.columns + 2 * problem.rows)
    if run.pass_work > work_limit:
        return math.inf
    form = run.form = standard_form(run, problem)
    run.whole, run.blas = symmetric_matrix(run, form.matrix), new_blas(run)
    run.best_x, run.best_y, run.best_objective = reals(run, form.columns), reals(run, form.rows), form.offset
    run.plan = choose_plan(run.whole, form.columns, work_limit - run.pass_work)
    return run.pass_work + run.plan.work


@kernel
def _allocate(run: Run) -> None:
    form = run.form
    run.system, run.it = new_system(run.whole, form.columns, run.plan, run.blas), new_iterate(form)
    solve_work = run.pass_work / SOLVES + run.system.factor.nonzeros
    correctors = int(CB + math.log2(1 + run.plan.work / max(solve_work, 1.0)))
    run.stepper = new_stepper(new_newton(run.it, run.system), min(correctors, MOST_CORRECTORS))
    run.farkas, run.ray, run.best_error = reals(run, form.rows), reals(run, form.columns), math.inf


@kernel
def _begin(run: Run) -> None:
    cost_size = largest(run.it.cost)
    run.it.cost_unit = cost_size if 0 < cost_size < 1 else 1.0
    run.error_record, run.idle, run.stage = math.inf, 0, STARTING
    run.primal_left = run.dual_left = 1.0
    run.left_record = math.inf
    run.stepper.newton.refining = False
    begin_start(run.stepper.newton)


@kernel
def _error(run: Run) -> float:
    it = run.it
    if not it.primal_error + it.dual_error + it.gap < math.inf:
        return math.inf
    return it.primal_error if run.costless else max(it.primal_error, it.dual_error, it.gap)


@kernel
def _take_stock(run: Run) -> None:
    """Evaluate a new iterate, keep it if it is the best, and note whether it is progress."""
    it = run.it
    evaluate(it)
    if run.stage == STARTING or run.costless or it.gap < NEAR_GAP or run.iterations % MEASURING_PERIOD == 0:
        measure_sizes(it)
    weigh_errors(it)
    error = _error(run)
    run.was_feasible = run.was_feasible or it.primal_error <= run.tolerance
    if error < run.best_error and (run.has_ray or not run.costless):
        run.best_error, run.best_objective = error, it.primal_objective
        copy(it.at.x[: run.form.columns], run.best_x)
        copy(it.at.y, run.best_y)
    run.idle += 1
    if error < PROGRESS * run.error_record:
        run.error_record, run.idle = error, 0
    left = max(run.primal_left, run.dual_left)
    if left < PROGRESS * run.left_record and left > 1e-10:
        run.left_record, run.idle = left, 0
    run.stage = EVALUATED


@kernel
def _has_stalled(run: Run) -> bool:
    return _error(run) == math.inf or run.idle >= (END_PATIENCE if run.error_record < END_ERROR else PATIENCE)


@kernel
def _seek_feasible_point(run: Run) -> None:
    run.costless = True
    if run.has_ray:
        run.best_error = math.inf
    fill(run.it.cost, 0.0)
    _begin(run)


@kernel
def _verdict(run: Run) -> int:
    """Judge the evaluated iterate. If the run goes on, begin its next factorisation."""
    it, form = run.it, run.form
    if _error(run) <= run.tolerance:
        return UNBOUNDED if run.has_ray else STALLED if run.costless else OPTIMAL
    if run.costless or run.idle > 0 or it.dual_objective > it.primal_objective:
        for attempt in range(2):
            candidate = run.stepper.direction if attempt else it.at
            if not run.was_feasible and make_farkas(form, candidate.y, run.farkas):
                return INFEASIBLE
            if not run.costless and make_ray(form, candidate.x, run.ray, run.farkas):
                run.has_ray, run.was_feasible = True, False
                _seek_feasible_point(run)
                return RUNNING
    if not _has_stalled(run):
        linearise(run.stepper.newton, run.tolerance)
        run.stage = STEPPING
    elif run.costless or run.was_feasible or run.best_error < END_ERROR:
        return STALLED
    else:
        _seek_feasible_point(run)
    return RUNNING


@kernel
def advance(run: Run, max_iterations: int, allowance: float) -> int:
    """Go on until there is a verdict, or `max_iterations` more are done, or the work passes the allowance."""
    if run.stage == UNSTARTED:
        _allocate(run)
        _begin(run)
    done = 0
    while True:
        if run.stage == EVALUATED:
            outcome = _verdict(run)
            if outcome != RUNNING:
                return outcome
        if allowance <= 0 or (run.stage == STEPPING and done >= max_iterations):
            return RUNNING
        allowance -= continue_factorisation(run.system, allowance)
        if not is_factorised(run.system):
            return RUNNING
        if run.stage == STARTING:
            start(run.stepper.newton)
        else:
            take_step(run.stepper)
            run.primal_left *= 1 - run.stepper.primal_step
            run.dual_left *= 1 - run.stepper.dual_step
            run.iterations += 1
            done += 1
        allowance -= run.pass_work
        _take_stock(run)


@kernel
def write_best_point(run: Run, point: Point) -> None:
    restore_point(run.form, run.best_x, run.best_y, point)
