"""The course of a primal-dual solve: iterate, keep the best point, and decide when to stop.

A run first seeks an optimum. If it finds a ray, or stalls without ever having been feasible, it starts again with all
costs zero. That problem has a feasible dual, so it ends at a feasible point or runs off along a Farkas vector.
"""

import math

from simplexkit.cholesky.blas import Blas
from simplexkit.cholesky.panels import new_factor
from simplexkit.cholesky.schedule import plan_tasks
from simplexkit.cholesky.system import symmetric_matrix
from simplexkit.interior.certificates import farkas_defect, ray_defect
from simplexkit.interior.chunks import PREDICT, new_chunks
from simplexkit.interior.iterate import Iterate, evaluate, new_iterate, weigh_errors
from simplexkit.interior.newton import GIVEN_UP, IterativeSystem, get_ready, is_ready, linearise, new_newton, regularise
from simplexkit.interior.planning import Plan, rank_plans
from simplexkit.interior.refinement import adjust_regularisation
from simplexkit.interior.standard_form import StandardForm, restore_point, standard_form
from simplexkit.interior.start import begin_start, continue_start
from simplexkit.interior.steps import REFUSED, TAKEN, Stepper, continue_step, new_stepper
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import record_address
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import ThreadPool
from simplexkit.sparse.dense import dot
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.vectors import copy, fill, reals

RUNNING, OPTIMAL, INFEASIBLE, UNBOUNDED, STALLED = range(5)
UNSTARTED, STARTING, EVALUATED, STEPPING = range(
    4
)  # stages; while STARTING or STEPPING a factorisation may be under way

MATRIX_PASSES, VECTOR_WORK = 10.0, 30.0  # an iteration's work for each entry of A and for each variable or row
SOLVES = 4  # in a typical iteration
MOST_CORRECTORS = 6  # below this, one is allowed for each doubling of the factor's work relative to a solve's
RETRIES = 2  # further factorisations of one iterate, if the factors prove too inaccurate
PROOF_DEFECT, CLEAN_DEFECT = 1e-10, 1e-14  # a proof is accepted at the first, but improved on while above the second
POLISHING = 3  # for at most this many iterations
REMOVED = 1e-10  # cutting the residuals below this share of the first ones is no progress: they are rounding error
NEAR_GAP = 1e-5  # from this gap on, the sizes of the residuals' terms are measured at each iteration
MEASURING_PERIOD = 4  # and before it, this often
PROGRESS = 0.9  # an iteration makes progress if it brings a measure of error below this share of its record
PATIENCE = 12  # iterations without progress before a run has stalled
END_PATIENCE, END_ERROR = 4, 1e-6  # the same once the error is this small, when rounding is the likely cause


class Progress(Record):
    """Of one attempt, from a starting point."""

    least_error: float
    primal_left: float  # the shares of the first residuals that the steps have not removed
    dual_left: float
    least_left: float
    least_mu: float
    idle: int  # iterations since the last progress


class Proof(Record):
    """The best candidate so far for a Farkas vector, or for a ray."""

    vector: Reals
    trial: Reals
    defect: float
    age: int  # iterations since one was first acceptable


class Run(Record):
    problem: Problem
    form: StandardForm
    whole: Matrix
    guesses: Reals  # at the work of each kind of plan
    plan: Plan  # this and the next four are given before the first iteration
    blas: Blas
    pool: ThreadPool
    factor_task: int
    pass_task: int
    pass_work: float  # of an iteration, apart from the factor
    solve_work: float  # of one solve with the factor, and the passes that go with it
    iterative: IterativeSystem  # if there is one, the run begins with it, and needs no plan until it leaves it
    it: Iterate
    stepper: Stepper
    tolerance: float
    wants_factor: bool  # the caller sets it if there is no iterative system, and the run if that has given up
    gap_weight: float  # in the error
    stage: int
    iterations: int
    retries: int
    progress: Progress
    costless: bool  # whether only a feasible point is now sought
    has_ray: bool
    least_primal_error: float
    best_error: float
    best_objective: float
    best_x: Reals
    best_y: Reals
    farkas: Proof
    ray: Proof


@kernel
def pass_work(problem: Problem) -> float:
    """The work of an iteration apart from its factor, which is known without any analysis."""
    return MATRIX_PASSES * entry_count(problem.matrix) + VECTOR_WORK * (problem.columns + 2 * problem.rows)


@kernel
def set_up(run: Run) -> None:
    """Make all that the search for a plan needs."""
    form = run.form = standard_form(run, run.problem)
    run.whole = symmetric_matrix(run, form.matrix)
    run.best_x, run.best_y, run.best_objective = reals(run, form.columns), reals(run, form.rows), form.offset
    run.guesses, run.pass_work = rank_plans(run.whole, form.columns), max(pass_work(run.problem), 1.0)


@kernel
def _allocate(run: Run) -> None:
    form = run.form
    run.it = new_iterate(form, run.whole, new_chunks(form, run.whole, run.pool))
    run.stepper, run.solve_work = new_stepper(new_newton(run.it)), run.pass_work / SOLVES
    run.stepper.newton.iterative, run.stepper.newton.is_iterative = run.iterative, True
    run.it.chunks.task, run.it.chunks.subject = run.pass_task, record_address(run.stepper)
    run.farkas, run.ray = _new_proof(run, form.rows), _new_proof(run, form.columns)
    run.best_error, run.least_primal_error, run.gap_weight = math.inf, math.inf, 1.0


@kernel
def _take_up_factor(run: Run) -> None:
    """An iteration that is under way begins again."""
    stepper, newton = run.stepper, run.stepper.newton
    system = newton.system = new_factor(run.whole, run.plan.supernodes, run.form.columns, run.blas, run.pool)
    system.task, newton.regularised, newton.is_iterative = run.factor_task, system.diagonal, False
    plan_tasks(system)
    run.solve_work += system.nonzeros
    stepper.correctors = min(int(0.5 + math.log2(1 + run.plan.work / max(run.solve_work, 1.0))), MOST_CORRECTORS)
    stepper.kind, stepper.is_refining, run.progress.idle = PREDICT, False, 0
    if run.stage == STARTING:
        _begin_attempt(run)
    else:
        _choose_regularisation(run)
        regularise(newton)


@kernel
def _choose_regularisation(run: Run) -> None:
    newton = run.stepper.newton
    run.stepper.refines_all, newton.boost = False, 1.0
    newton.regularises_rows = run.costless or newton.is_iterative or not run.plan.is_normal
    if not newton.is_iterative:
        newton.system.is_regular = newton.regularises_rows


@kernel
def _new_proof(owner: Record, length: int) -> Proof:
    proof = Proof(owner)
    proof.vector, proof.trial, proof.defect = reals(owner, length), reals(owner, length), math.inf
    return proof


@kernel
def _begin_attempt(run: Run) -> None:
    newton, progress, cost_size = run.stepper.newton, Progress(run), largest_magnitude(run.it.cost)
    run.it.cost_unit = cost_size if 0 < cost_size < 1 else 1.0
    progress.least_error = progress.least_left = progress.least_mu = math.inf
    progress.primal_left = progress.dual_left = 1.0
    run.progress, run.stage = progress, STARTING
    _choose_regularisation(run)
    begin_start(newton)


@kernel
def _seek_feasible_point(run: Run) -> None:
    run.costless = True
    fill(run.it.cost, 0.0)
    _begin_attempt(run)


@kernel
def _error(run: Run) -> float:
    it = run.it
    if not it.primal_error + it.dual_error + it.gap < math.inf:
        return math.inf
    return it.primal_error if run.costless else max(it.primal_error, it.dual_error, run.gap_weight * it.gap)


@kernel
def _note_progress(progress: Progress, it: Iterate, error: float) -> None:
    """While the objective falls as fast as the gap, only the products show that a feasible iterate is improving."""
    progress.idle += 1
    if max(it.primal_error, it.dual_error) < NEAR_GAP < it.gap and it.mu < PROGRESS * progress.least_mu:
        progress.least_mu, progress.idle = it.mu, 0
    if error < PROGRESS * progress.least_error:
        progress.least_error, progress.idle = error, 0
    left = max(progress.primal_left, progress.dual_left)
    if REMOVED < left < PROGRESS * progress.least_left:
        progress.least_left, progress.idle = left, 0


@kernel
def _evaluate_iterate(run: Run) -> None:
    """Evaluate a new iterate, and keep it if it is the best."""
    it = run.it
    evaluate(it)
    is_due = run.stage == STARTING or run.iterations % MEASURING_PERIOD == 0
    weigh_errors(it, is_due or run.costless or it.gap < NEAR_GAP)
    error = _error(run)
    run.least_primal_error = min(run.least_primal_error, it.primal_error)
    if error < run.best_error and (run.has_ray or not run.costless):
        run.best_error, run.best_objective = error, it.primal_objective
        run.best_objective += dot(run.form.cost, it.x) if run.costless else 0.0
        copy(it.x[: run.form.columns], run.best_x)
        copy(it.y, run.best_y)
    _note_progress(run.progress, it, error)
    run.stage = EVALUATED


@kernel
def _consider(proof: Proof, defect: float, progress: Progress) -> None:
    if defect < PROGRESS * proof.defect:
        progress.idle = 0
    if defect < proof.defect:
        proof.vector, proof.trial, proof.defect = proof.trial, proof.vector, defect


@kernel
def _look_for_proofs(run: Run) -> None:
    for attempt in range(2):
        x, y = (run.stepper.direction.x, run.stepper.direction.y) if attempt else (run.it.x, run.it.y)
        _consider(run.farkas, farkas_defect(run.form, y, run.farkas.trial), run.progress)
        if not run.costless:
            _consider(run.ray, ray_defect(run.form, x, run.ray.trial, run.farkas.trial), run.progress)


@kernel
def _is_ripe(proof: Proof, stalled: bool) -> bool:
    """Whether a proof is acceptable, and not worth another iteration."""
    if proof.defect > PROOF_DEFECT:
        return False
    proof.age += 1
    return stalled or proof.defect <= CLEAN_DEFECT or proof.age > POLISHING


@kernel
def _verdict(run: Run) -> int:
    """Judge the evaluated iterate. If the run goes on, begin its next factorisation."""
    it, progress, error = run.it, run.progress, _error(run)
    if error <= run.tolerance and run.farkas.defect > PROOF_DEFECT:
        return UNBOUNDED if run.has_ray else STALLED if run.costless else OPTIMAL
    if run.costless or progress.idle > 0 or it.dual_objective > it.primal_objective or run.ray.age > 0:
        _look_for_proofs(run)
    stalled = error == math.inf or progress.idle >= (END_PATIENCE if progress.least_error < END_ERROR else PATIENCE)
    if _is_ripe(run.farkas, stalled):
        return INFEASIBLE
    if not run.costless and _is_ripe(run.ray, stalled):
        run.has_ray, run.best_error = True, math.inf
        _seek_feasible_point(run)
    elif not stalled:
        linearise(run.stepper.newton, run.tolerance)
        run.stage = STEPPING
    elif run.costless or run.least_primal_error < END_ERROR:
        return STALLED
    else:
        _seek_feasible_point(run)
    return RUNNING


@kernel
def _iterate(run: Run) -> None:
    """Use the finished factors for a start, or for one solve of a step. If they are too inaccurate, begin new ones."""
    stepper, newton = run.stepper, run.stepper.newton
    if run.stage == STARTING:
        if continue_start(newton):
            _evaluate_iterate(run)
        return
    outcome = continue_step(stepper, run.retries == RETRIES)
    if outcome == TAKEN:
        run.progress.primal_left *= 1 - stepper.primal_step
        run.progress.dual_left *= 1 - stepper.dual_step
        run.iterations, run.retries = run.iterations + 1, 0
        _evaluate_iterate(run)
    elif outcome == REFUSED:
        run.retries += 1
        adjust_regularisation(stepper.refiner)
        regularise(newton)


@kernel
def _must_leave_iterative(run: Run) -> bool:
    newton = run.stepper.newton
    return newton.is_iterative and (newton.iterative.step == GIVEN_UP or run.progress.idle >= END_PATIENCE - 1)


@kernel
def advance(run: Run, max_iterations: int, allowance: float) -> int:
    """Go on until there is a verdict, or `max_iterations` more are done, or the work passes the allowance."""
    if run.stage == UNSTARTED:
        _allocate(run)
        run.stage, run.progress, allowance = STARTING, Progress(run), allowance - run.pass_work
        if not run.wants_factor:
            _begin_attempt(run)
    if run.wants_factor and run.stepper.newton.is_iterative:
        _take_up_factor(run)
    before = run.iterations
    while True:
        if _must_leave_iterative(run):
            run.wants_factor = True
            return RUNNING
        outcome = _verdict(run) if run.stage == EVALUATED else RUNNING
        if outcome != RUNNING or allowance <= 0:
            return outcome
        if run.stage == STEPPING and run.iterations - before >= max_iterations:
            return RUNNING
        if is_ready(run.stepper.newton):
            _iterate(run)
            allowance -= run.solve_work
        else:
            allowance -= get_ready(run.stepper.newton, allowance)


@kernel
def weigh_gap(run: Run, weight: float) -> None:
    """After an optimum: from now on the gap counts so many times as much as the residuals."""
    run.gap_weight = weight
    run.best_error = run.progress.least_error = _error(run)


@kernel
def write_best_point(run: Run, point: Point) -> None:
    restore_point(run.form, run.best_x, run.best_y, point)
