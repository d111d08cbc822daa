"""Running the simplex method to a claim."""

import math

from simplexkit.kernels.kernel import Flags
from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.route import Claims, Pause, Steps
from simplexkit.simplex import state
from simplexkit.simplex.crash import crash_basis
from simplexkit.simplex.engine import NO_LIMIT, SLICE, Engine
from simplexkit.sparse.problem import Problem

FIRST_SLICE = 2000  # of work, when somebody follows the solve: slices grow from here, so that a short one is heard too
PATIENCE = 10_000, 200  # iterations, and so many more for each variable: rounding error keeps a longer run going
TEACHING = "dantzig", "bland"  # rules that may rightly take any number of iterations
METHODS = {"auto": state.EITHER, "dual": state.DUAL, "primal": state.PRIMAL}
_STATUS = {
    state.OPTIMAL: Status.OPTIMAL,
    state.INFEASIBLE: Status.INFEASIBLE,
    state.UNBOUNDED: Status.UNBOUNDED,
    state.INACCURATE: Status.NUMERICAL_FAILURE,
    state.STUCK: Status.OPTIMAL,  # if only rounding error is left to chase, the check will say so
}
TROUBLE = "εB or εF stayed above its tolerance through every step of recovery"


class SimplexRun:
    """From the engine's basis, with feasibility and ε₁ no looser than `tolerance`. Pauses do not change its course."""

    _slice_end: int  # the engine's work at which the next pause is due

    def __init__(self, engine: Engine, context: Context, method: int | None, tolerance: float = math.inf) -> None:
        self.engine, self._context, self._is_cold = engine, context, engine.state.cold
        if method is None:  # a compiled call has begun the run
            engine.work = engine.state.work + engine.factor.space.work
            context.budget.spend(engine.state.iterations, 0)
        else:
            engine.start(method, tolerance)
        patience = PATIENCE[0] + PATIENCE[1] * engine.state.variables
        self._last_iteration = NO_LIMIT if context.options.pricing in TEACHING else engine.state.iterations + patience
        self._begin_slice()

    def until(self, work: float) -> Steps[Claim | None]:
        """None if the engine's total work reaches this much first."""
        engine, s, budget = self.engine, self.engine.state, self._context.budget
        while engine.work < work or engine.is_mid_iteration:
            if engine.work >= self._slice_end:
                yield self.pause()
                self._begin_slice()
            iterations, before, goal = s.iterations, engine.work, min(self._slice_end, math.ceil(work))
            outcome = engine.advance(min(budget.iterations_left, self._last_iteration - iterations), goal - before)
            budget.spend(s.iterations - iterations, engine.work - before)
            if outcome in _STATUS or (budget.work > budget.work_limit and engine.has_factors):
                return self._claim(_STATUS.get(outcome, Status.NUMERICAL_FAILURE))
            if outcome == state.OUT_OF_ITERATIONS and s.iterations >= self._last_iteration:
                return self._claim(_STATUS[state.STUCK])
            if engine.work < goal or engine.is_mid_iteration:  # it needs iterations, or is in a long factorisation
                self._slice_end = 0
        return None

    def pause(self) -> Pause:
        engine, needs_iterations = self.engine, self.engine.state.outcome == state.OUT_OF_ITERATIONS
        self.report()
        if not self._context.log.is_followed:
            return Pause(engine.stage, self.best, needs_iterations=needs_iterations)
        return Pause(engine.stage, self.best, self._current, engine.objective, engine.remaining(), needs_iterations)

    def best(self) -> Claim:
        """The basis that a cold run starts from has not been worked for."""
        is_worked_for = not self._is_cold or self.engine.state.iterations > 0
        return Claim(Status.INTERRUPTED, self.engine.paused_point(), vertex=is_worked_for)

    def report(self) -> None:
        """Give the engine's counts, log and trace to the solve's log."""
        options, _, log, budget = self._context
        if options.trace:
            log.tracer.add_pivots(self.engine)
        self.engine.report(log.diagnostics, budget.iterations)
        log.lap("simplex")

    def _current(self) -> Claim:
        return Claim(Status.INTERRUPTED, self.engine.glimpse(), vertex=False)

    def _begin_slice(self) -> None:
        work = self.engine.work
        self._slice_end = work + (min(SLICE, FIRST_SLICE + work // 4) if self._context.log.is_followed else SLICE)

    def _claim(self, status: Status) -> Claim:
        engine = self.engine
        proofs = {Status.INFEASIBLE: engine.farkas, Status.UNBOUNDED: engine.ray}
        certificate = proofs[status]() if status in proofs else None
        claim = Claim(status, engine.point(), certificate, trouble=TROUBLE, factor=engine.factor)
        self.report()
        return claim


def run_simplex(engine: Engine, context: Context, method: int, tolerance: float = 1.0) -> Steps[Claim]:
    claim = yield from SimplexRun(engine, context, method, tolerance).until(NO_LIMIT)
    assert claim is not None
    return claim


def cold_engine(problem: Problem, context: Context, method: str) -> Engine:
    """The primal starts from a crash basis, except under the rules for teaching, which start as the textbooks do."""
    crashes = method == "primal" and context.options.pricing not in TEACHING
    engine = Engine(problem, context.options, crash_basis(problem) if crashes else None)
    engine.state.cold = True
    return engine


def claims_from_basis(status: Flags, problem: Problem, context: Context) -> Claims:
    yield (yield from run_simplex(Engine(problem, context.options, status), context, METHODS[context.options.method]))
