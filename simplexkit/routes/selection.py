"""The route for any problem: the simplex method starts, and its rivals (`rivals.py`) take over if they look cheaper.

No formula tells how long the simplex method will take, but a short run does. At each review its remaining work is
forecast from its candidates and the cost of its latest iterations. The side with the lower forecast goes on. A forecast
can be wrong, so the simplex method is only paused: it keeps a small share of the work, and can regain the lead.

With several threads the rivals work beside it, unless one side is far ahead. All decisions rest on counted work.
"""

import math
from collections import deque
from functools import partial

from simplexkit.interior.run import pass_work
from simplexkit.model.result import Status
from simplexkit.model.steps import relay
from simplexkit.proof.claim import Claim
from simplexkit.routes.barrier import best_iterate, count_iterations, interior_pause
from simplexkit.routes.concurrent import Reports
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.interior import interior_claims
from simplexkit.routes.rivals import Report, Rivals
from simplexkit.routes.route import Claims, Pause, Steps
from simplexkit.routes.simplex import METHODS, SimplexRun, cold_engine
from simplexkit.simplex.engine import NO_LIMIT, SLICE, Engine
from simplexkit.simplex.state import DUAL_1, PRIMAL_1
from simplexkit.sparse.problem import Problem

FIRST_REVIEW = 200_000  # of work: most small problems end before it
REVIEW_GROWTH = 1.2  # of the work, from one review to the next
LATELY = 4  # reviews, over which the cost of an iteration is measured
PIVOTS_PER_CANDIDATE = 6.5  # most candidates come back several times, and later iterations cost more
PIVOTS_AFTER_PHASE_1 = 2.0  # for each row
WORK_AGAIN = 0.6  # of the work so far: a long run is likely to go on
AGEING = 0.18  # a forecast grows with this power of the work so far, in passes over the matrix
HORIZON = 60.0  # times the work so far, beyond which no forecast is believed
LOSERS_SHARE = 0.1  # of the rivals' work, times the ratio of the forecasts
RACE_START = 2e7  # of work: a problem that ends sooner is not worth a thread
PACE = 0.6  # of the simplex method's work, that rivals beside it are counted to do. It should seldom have to wait
FAR_BEHIND, FAR_AHEAD = 1.5, 10.0  # ratios of the forecasts, beyond which the two sides do not run side by side


def selected_claims(problem: Problem, context: Context, start: Claim | None = None) -> Claims:
    """`start` has the basis that another route has reached."""
    run = _simplex_run(problem, context, start)
    if claim := (yield from run.until(max(FIRST_REVIEW, pass_work(problem)))):
        del run
        yield claim
        return
    claim = yield from (selection := _Selection(problem, context, run)).run()
    interior, first_order, log = selection.rivals.interior, selection.rivals.first_order, context.log
    point = first_order.point() if first_order.has_converged and not claim else None
    del selection, run, first_order
    if not (claim or point):
        log.note(interior.description)
        yield Pause("interior", partial(best_iterate, interior))  # in place of one that holds the simplex run
        yield from interior_claims(problem, context, interior)
        return
    del interior
    if point:
        log.choose("first-order", "the factor is costly, and products with the matrix came near an optimum")
        claim = yield from run_crossover(problem, point, True, context)
    assert claim is not None
    yield claim


def _simplex_run(problem: Problem, context: Context, start: Claim | None) -> SimplexRun:
    if start is not None:
        run = SimplexRun(Engine(problem, context.options, start.statuses()), context, METHODS["auto"])
        run.engine.state.cold = True  # a long run may follow, so it is perturbed at once
        return run
    context.log.choose("dual", "it is the fastest on most models, and a short run shows whether this is one")
    return SimplexRun(cold_engine(problem, context, "dual"), context, METHODS["dual"])


class _Selection:
    def __init__(self, problem: Problem, context: Context, simplex: SimplexRun) -> None:
        self.rivals = Rivals(problem, context.threads.count)
        self.reports, self._report = Reports(self.rivals, context.threads), self.rivals.first
        self._context, self._simplex, self._engine = context, simplex, simplex.engine
        self._reviews = deque([(self._engine.state.iterations, self._engine.work)], LATELY)
        self._left = 0.0  # the simplex method's forecast
        self._owed = 0.0  # to the simplex method, of work
        self._pace = 0.0  # the work up to which rivals beside it have been counted
        self._step = 0.0  # the work of their latest step

    def run(self) -> Steps[Claim | None]:
        """None if a rival has finished first."""
        log, engine, claim = self._context.log, self._engine, None
        first_choice = log.diagnostics.method
        while self._report.left > 0.0 and not claim:
            if stride := (yield from self._rivals_turn()):
                claim = yield from relay(self._simplex.until(engine.work + stride), self._with_best_point)
                self._left, self._owed = self._forecast(), 0.0
            if claim and claim.status == Status.NUMERICAL_FAILURE:  # its rivals may still succeed
                claim, self._left = None, math.inf
        self.reports.stop_working_ahead()
        self._simplex.report()
        if self._report.steps:
            log.count("first-order steps", self._report.steps)
        if claim and log.diagnostics.method != first_choice:
            log.choose(first_choice, "it has finished first after all")
        elif not claim and self._report.stage == "interior":
            self._choose_interior()
        return claim

    def _rivals_turn(self) -> Steps[float]:
        """Follow them through one step if that is due. Otherwise return the work that the simplex method is to do."""
        (_, threads, log, budget), report = self._context, self._report
        stride, ratio = (REVIEW_GROWTH - 1.0) * self._engine.work, self._left / report.left
        may_share = threads.count > 1 and not budget.is_exact and self._engine.work + report.work > RACE_START
        if may_share and 1.0 / FAR_AHEAD < ratio < FAR_BEHIND:
            if self._pace == 0.0:
                log.note("The interior method runs beside the simplex method, on another thread.")
            self.reports.work_ahead()
            if self._pace < report.work + self._step:
                self._pace = max(self._pace, report.work) + PACE * stride
                return stride
            yield from self._follow_rivals(False)
            return 0.0
        self.reports.stop_working_ahead()
        if ratio <= 1.0 or self._owed >= min(stride, SLICE):
            return stride if ratio <= 1.0 else self._owed
        yield from self._follow_rivals(True)
        self._owed += LOSERS_SHARE * self._step / ratio
        return 0.0

    def _forecast(self) -> float:
        engine, s, (iterations, work) = self._engine, self._engine.state, self._reviews[0]
        self._reviews.append((s.iterations, engine.work))
        pivots = engine.candidates() * (1.0 if s.rounds > 0 else PIVOTS_PER_CANDIDATE)  # a clean-up is nearly feasible
        pivots += PIVOTS_AFTER_PHASE_1 * s.rows if s.stage in (DUAL_1, PRIMAL_1) else 0.0
        each = (engine.work - work) / max(s.iterations - iterations, 1)
        age = (engine.work / pass_work(engine.problem)) ** AGEING
        return min(age * (pivots * each + WORK_AGAIN * engine.work), HORIZON * engine.work)

    def _follow_rivals(self, leads: bool) -> Steps[None]:
        """Through their next step. If they lead, no other thread is at work on them."""
        (_, _, log, budget), report = self._context, None
        log.lap("simplex")
        while report is None or not report.is_final:
            self.rivals.allowed = min(budget.iterations_left, 1 if log.is_followed and leads else NO_LIMIT)
            if report := self.reports.read():
                yield from relay(self._account_for(report, leads), self._with_best_point)
            else:
                yield Pause("ordering", self._simplex.best)
        budget.spend(0, report.work - self._report.work)
        self._report, self._step = report, report.work - self._report.work

    def _account_for(self, report: Report, leads: bool) -> Steps[None]:
        (_, _, log, budget), method = self._context, self.rivals.interior
        log.lap(report.stage if leads else "simplex")
        if report.stage != "interior":
            yield Pause(report.stage)
            return
        if leads:
            self._choose_interior()
        while True:
            count_iterations(method, self._context, report.iterations)
            needs_more = not budget.iterations_left and (report.left > 0.0 or method.counted < report.iterations)
            yield interior_pause(method, needs_more) if leads else Pause("interior", needs_iterations=needs_more)
            if method.counted == report.iterations:
                return

    def _choose_interior(self) -> None:
        if (log := self._context.log).diagnostics.method != "interior":
            gain, pivots = max(self._left / (self._report.left or math.inf), 1.0), self._engine.state.iterations
            outlook = f"looked {gain:.1f} times as costly" if self._left < math.inf else "method failed"
            log.choose("interior", f"after {pivots} pivots, the simplex {outlook}")

    def _with_best_point(self, pause: Pause) -> Pause:
        """That of the interior method if it has one and leads."""
        best = partial(best_iterate, self.rivals.interior) if self._report.left < self._left else None
        return pause._replace(best=best).or_else(self._simplex.best)
