"""A small model: the dense method (`tableau/`) and the check, in one compiled call.

A solve that is limited or followed makes the same call again and again, a few iterations at a time, and so takes the
same course. If the check does not prove the outcome, the model is left to the sparse methods.
"""

import math
from time import perf_counter

import numpy as np

from simplexkit.driver.answer import (
    IS_COLD,
    ITERATIONS,
    TALLY,
    UNPROVED,
    VALUES,
    VERDICT,
    answer_length,
    deferred_result,
    finding_in,
    name_method,
    prove,
)
from simplexkit.exact.decimals import POWERS_OF_TEN
from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.memory import free_others
from simplexkit.kernels.objects import Entry, Object, Python, reals_in, this_python
from simplexkit.kernels.primitives import record_address
from simplexkit.kernels.records import Record
from simplexkit.model.basis import BASIC, FREE, checked_statuses
from simplexkit.model.dense import COLUMNS, OFFSET, ROWS, SIGN, readers
from simplexkit.model.options import DEFAULTS, Options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status
from simplexkit.proof.check import REFUTED
from simplexkit.proof.claim import Claim, Finding
from simplexkit.proof.state import Check, follow_matrix, open_check
from simplexkit.routes.context import Context
from simplexkit.routes.magnify import magnifications, magnify
from simplexkit.routes.route import Pause, Steps
from simplexkit.routes.scaled import ScaledModel
from simplexkit.scaling.extending import scale_quickly
from simplexkit.simplex.engine import NO_LIMIT
from simplexkit.simplex.state import DUAL_2, OPTIMAL, PRIMAL_2, RUNNING, STAGES, STUCK
from simplexkit.simplex.tally import FLIPS, add_tally
from simplexkit.sparse.exchange import completed_point, problem_of, sign_of
from simplexkit.sparse.matrix import new_matrix
from simplexkit.sparse.plain import compress, parts_of, read_dense_model, view_vectors
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.vectors import fill, reals
from simplexkit.tableau.method import read_certificate, read_point, run, start
from simplexkit.tableau.state import Dense, load_tableau, load_vectors, new_dense

ROUNDS = 3  # of refinement. A model that needs more is better served by the sparse method
FINER = 1e-4  # the tableau's tolerance over the sparse method's, for which the magnifications are chosen
ITERATIONS_PER_PAUSE = 1000  # some milliseconds
LIFETIME, LEAST_LIFETIME = 8, 64  # exchanges, for each that loading the tableau afresh would take, and in any case


class Store(Record):
    """All that depends on the shape of the model. A new shape frees the rest of its arena."""

    is_open: bool  # for the problem's shape
    is_loaded: bool  # with its matrix
    has_matrix: bool  # and costs, of its own. All else of the problem is borrowed
    problem: Problem
    dense: Dense
    check: Check  # in an arena of its own
    point: Point
    duals: Reals
    certificate: Reals


class Small(Record):
    python: Python
    powers: Reals
    store: Store
    source: Problem  # a model that is not a dense one
    status: Flags  # to start from, if not empty
    sign: float
    accepted_miss: float
    iteration_limit: int  # of this call; negative if the run is only to be begun
    iterations_allowed: int  # in all
    is_cold: bool  # the run began at the logical basis
    is_under_way: bool  # the next call goes on with the run


def new_store() -> Store:
    store = Store()
    store.check = Check()
    return store


def set_up_small(w: Small) -> None:
    w.python, w.powers, w.store, w.iteration_limit = this_python(), POWERS_OF_TEN, new_store(), NO_LIMIT
    w.iterations_allowed = NO_LIMIT


@kernel
def _open(w: Small, m: int, n: int, has_matrix: bool) -> None:
    store = w.store
    if store.is_open and store.problem.rows == m and store.problem.columns == n and store.has_matrix == has_matrix:
        return
    store.is_open = store.is_loaded = False
    free_others(record_address(store))
    problem = store.problem = Problem(store)
    problem.rows, problem.columns, store.has_matrix = m, n, has_matrix
    problem.matrix, problem.cost = new_matrix(store, n, m, m * n + 1 if has_matrix else 0), reals(store, n)
    store.dense, store.point = new_dense(store, problem), Point(store)
    store.duals, store.certificate = reals(store, m + n), reals(store, m + n)
    open_check(store.check, problem, store.dense.scaling, w.powers)
    store.is_open = True


@kernel
def borrow(w: Small, source: Problem, sign: float, has_new_matrix: bool) -> None:
    _open(w, source.rows, source.columns, False)
    problem, w.sign, w.store.is_loaded = w.store.problem, sign, w.store.is_loaded and not has_new_matrix
    problem.matrix, problem.cost, problem.offset = source.matrix, source.cost, source.offset
    problem.col_lower, problem.col_upper = source.col_lower, source.col_upper
    problem.row_lower, problem.row_upper = source.row_lower, source.row_upper


@kernel
def borrow_dense_model(w: Small, model: Reals, has_new_matrix: bool) -> None:
    _open(w, int(model[ROWS]), int(model[COLUMNS]), True)
    store, problem, w.sign = w.store, w.store.problem, model[SIGN]
    cost, lower, upper, matrix = parts_of(model)
    for j in range(len(cost)):
        problem.cost[j] = w.sign * cost[j]
    view_vectors(problem, problem.cost, lower, upper)
    problem.offset, store.is_loaded = w.sign * model[OFFSET], store.is_loaded and not has_new_matrix
    if not store.is_loaded:
        compress(problem, matrix)


@kernel
def begin(w: Small, status: Flags) -> None:
    """From the logical basis if there are no statuses. The tableau in hand is used, unless it has grown old."""
    store, d, m, n = w.store, w.store.dense, w.store.problem.rows, w.store.problem.columns
    if not store.is_loaded or d.age > LIFETIME * min(m, n) + LEAST_LIFETIME:
        scale_quickly(d.scaling, d.problem, store.duals[:m], store.certificate[:m])
        load_tableau(d)
        follow_matrix(store.check)
        store.is_loaded = True
    if len(status) == 0:
        fill(d.status[:n], FREE)
        fill(d.status[n:], BASIC)
    is_sound, w.is_cold, d.iterations, d.dual_iterations, d.flips = load_vectors(d), len(status) == 0, 0, 0, 0
    start(d, status if len(status) else d.status)
    d.outcome = RUNNING if is_sound else STUCK


@kernel
def _refine(w: Small, d: Dense, q: Check) -> bool:
    """A round of LP refinement, after the check has refuted an optimum. False unless it ends at another."""
    for is_magnified in (True, False):
        bounds, costs = magnifications(q)
        if is_magnified:
            magnify(q, bounds * FINER, costs * FINER, d.cost, d.lower, d.upper)
        else:
            fill(d.cost, 0.0)
            load_vectors(d)
        start(d, d.status)
        run(d, w.iterations_allowed)
        if d.outcome != OPTIMAL:
            d.outcome = STUCK
            return False
    return True


@kernel
def advance(w: Small, answer: Reals) -> None:
    """Up to the iteration limit. The answer is UNPROVED if that is reached, or if the check fails."""
    store, d, q = w.store, w.store.dense, w.store.check
    fill(answer[:VALUES], 0.0)
    if w.iteration_limit >= 0:
        run(d, w.iteration_limit)
    store.is_open, q.accepted_miss = d.outcome == RUNNING, w.accepted_miss  # a failed check may relax some rows
    for rounds in range(ROUNDS + 1):
        read_point(d, store.point, store.duals)
        if d.outcome == RUNNING or d.outcome == STUCK:
            break
        claimed = store.certificate[:0] if d.outcome == OPTIMAL else read_certificate(d, store.certificate)
        store.is_open = prove(q, d.factor, store.point, d.outcome, claimed, w.sign, answer)
        if not (q.outcome == REFUTED and d.outcome == OPTIMAL and rounds < ROUNDS and _refine(w, d, q)):
            break
    answer[ITERATIONS], answer[IS_COLD], answer[TALLY + FLIPS] = d.iterations, w.is_cold, d.flips
    answer[TALLY + DUAL_2], answer[TALLY + PRIMAL_2] = d.dual_iterations, d.iterations - d.dual_iterations


@kernel
def _solve(w: Small, answer: Object, model: Object) -> int:
    """`model` is a dense one, or is empty to stand for the source."""
    if not w.is_under_way:
        data = reals_in(w.python, model)
        borrow_dense_model(w, data, True) if len(data) > 0 else borrow(w, w.source, w.sign, True)
        begin(w, w.status)
    advance(w, reals_in(w.python, answer))
    return 0


class _Worker:
    """For one solve at a time. Idle ones are kept, so that a solve allocates nothing if the shape is the last one's."""

    def __init__(self) -> None:
        self.small = Small()
        set_up_small(self.small)
        self.entry = Entry(_solve, self.small, holds_gil=False)
        if not readers:
            _reading.append(Entry(read_dense_model, this_python()))
            readers.append(_reading[-1].call)

    def take(self, lp: LinearProgram, options: Options) -> Reals:
        """Returns the model to call with."""
        w = self.small
        if options is not DEFAULTS:
            w.accepted_miss = options.tolerances._accepted_miss
            if options.basis is not None:
                w.status = checked_statuses(options.basis, lp.shape)
        if lp._dense is None:
            w.source, w.sign = problem_of(lp), sign_of(lp)
        return _NONE if lp._dense is None else lp._dense


_idle: list[_Worker] = []
_reading: list[Entry] = []
_NONE = np.empty(0)


def solve_at_once(lp: LinearProgram, options: Options) -> Result | None:
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _Worker()
    answer, started = np.empty(answer_length(sum(lp.shape))), perf_counter()
    if worker.entry.call(answer, worker.take(lp, options)):
        raise worker.entry.error()
    if options is not DEFAULTS:
        worker.small.accepted_miss = 0.0
    if options.basis is None:
        _idle.append(worker)
    return deferred_result(answer, lp.shape, lambda _: lp, options, started)


def solve_in_steps(lp: LinearProgram, context: Context) -> Steps[Finding | None]:
    worker, answer, options = _Worker(), np.zeros(answer_length(sum(lp.shape))), context.options
    return steps_of(worker.small, worker.entry, answer, worker.take(lp, options), lp, context)


def steps_of(
    w: Small, entry: Entry, answer: Reals, model: Reals, lp: LinearProgram, context: Context
) -> Steps[Finding | None]:
    """The entry's kernel takes an answer and `model`, and begins a run unless one is under way."""
    (_, _, log, budget), done, allowed = context, 0, -1
    reported, w.is_under_way = np.zeros(VALUES - TALLY), False
    while True:
        w.iteration_limit, w.iterations_allowed = (
            done + min(allowed, budget.iterations_left),
            done + budget.iterations_left,
        )
        if entry.call(answer, model):
            raise entry.error()
        w.is_under_way, d = True, w.store.dense
        budget.spend(d.iterations - done, 0)
        done, counted = d.iterations, answer[TALLY:VALUES].copy()
        add_tally(log.diagnostics, counted - reported, 0)
        name_method(log, answer)
        log.lap("simplex")
        if d.outcome != RUNNING:
            return None if answer[VERDICT] == UNPROVED else finding_in(answer, *lp.shape)
        yield _pause(w, lp, w.is_cold and done == 0, log.is_followed, allowed < 0)
        reported, allowed = counted, 1 + done // 4 if log.is_followed else ITERATIONS_PER_PAUSE


def _pause(w: Small, lp: LinearProgram, is_cold: bool, is_followed: bool, is_start: bool) -> Pause:
    def current() -> Finding:
        model, d, n = ScaledModel(lp, "none"), w.store.dense, lp.shape[1]
        duals = w.store.duals[n:] * d.scaling.row / d.scaling.objective
        point = completed_point(model.problem, (d.value * d.unit)[:n], duals)
        point.col_status[:], point.row_status[:] = d.status[:n], d.status[n:]
        return model.measured(Claim(Status.INTERRUPTED, point, vertex=not is_cold))

    objective = current().objective if is_followed else math.nan
    return Pause(STAGES[w.store.dense.stage], current, current, objective, needs_iterations=not is_start)
