"""The route for any problem: the simplex method starts, and gives way if another method looks cheaper.

No formula tells how long the simplex method will take, but a short run does. From time to time its remaining work is
forecast from its candidates and the cost of its iterations. When that exceeds what the symbolic analysis predicts for a
whole interior solve, the interior method takes over. If its factor is costly, a first-order method has a try before it.

On one thread these take turns, and an analysis is made only when the forecast could justify it. With more threads they
run side by side, as `concurrent.py` describes.
"""

import math
from collections import deque

from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.interior.run import pass_work
from simplexkit.model.steps import relay
from simplexkit.proof.claim import Claim
from simplexkit.routes.barrier import INTERIOR_SOLVE, analyse
from simplexkit.routes.concurrent import Concurrent
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.first_order import Trial
from simplexkit.routes.interior import interior_claims
from simplexkit.routes.route import Claims, Pause, Steps, holding
from simplexkit.routes.simplex import METHODS, SimplexRun, cold_engine
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL_1, PRIMAL_1
from simplexkit.sparse.problem import Problem
from simplexkit.structure.survey import FEASIBLE_START, NEEDS_DUAL_PHASE_1, survey

SQUARISH = 1.5  # columns for each row, up to which the primal's pricing is no burden
INTERIOR_START = 2e6  # the fixed cost of an interior solve
FIRST_REVIEW = 200_000  # of work: most small problems end before it
REVIEW_GROWTH = 1.15  # of the work, from one review to the next
PIVOTS_PER_CANDIDATE = 12.0  # most candidates come back several times, and later iterations cost more
ASTRAY = 1.6  # times as many, if their number is still rising in a long run
MOST_RISE = 2.0  # it is then expected to rise as much again, by up to this factor
LATELY = 4  # reviews
SLOWING = 6.0  # if their number is falling, the rest go at most this much more slowly
WORK_AGAIN = 1.3  # of the work so far: a long run is likely to go on
PIVOTS_AFTER_PHASE_1 = 2.0  # for each row
LONG_RUN = 8e7  # of work. From here on, the cost of the latest iterations is a better guide than the mean
ANALYSIS_START = 3.0  # times its passes over the matrix: a factor and its analysis seldom come cheaper than this
EFFORT_MARGIN, WORK_MARGIN = 2.0, 30.0  # times the iteration that the forecast affords: the limits of an analysis
ANALYSIS_GROWTH = 4.0  # one is taken up again when the forecast has grown so much,
FAR_OFF = 3.0  # unless the plan in hand is within this factor of being affordable
SERIAL_SHARE = 0.3  # of an interior solve, that more threads do not shorten
RACE_START = 2e7  # of work: a problem that ends sooner is not worth a thread


def selected_claims(problem: Problem, context: Context) -> Claims:
    traits, log = survey(problem), context.log
    if traits & FEASIBLE_START and traits & NEEDS_DUAL_PHASE_1 and problem.columns <= SQUARISH * problem.rows:
        log.choose(method := "primal", "the start is feasible, and the dual method would need a phase 1")
    else:
        log.choose(method := "dual", "it is the fastest on most models, and a short run shows whether this is one")
    run = SimplexRun(cold_engine(problem, context, method), context, METHODS[method])
    claim = yield from run.until(FIRST_REVIEW)
    if claim := claim or (yield from (selection := _Selection(problem, context)).supervise(run)):
        yield claim
        return
    run.report()
    reached = run.best()
    del run
    yield Pause("ordering", reached.copy)
    if point := (yield from holding(reached.copy, selection.trial.last_chance(context, selection.iteration_work))):
        log.choose("first-order", "the factor is costly, and products with the matrix came near an optimum")
        yield (yield from run_crossover(problem, point, True, context))
        return
    log.choose("interior", selection.reason)
    for step in interior_claims(problem, context, selection.interior):
        yield step if isinstance(step, Claim) else step.or_else(reached.copy)


class _Selection:
    def __init__(self, problem: Problem, context: Context) -> None:
        threads = context.threads.count
        self.interior, self.trial = InteriorMethod(problem, threads), Trial(problem, threads)
        self.iteration_work = math.inf  # of the interior method, once it is known
        self._context, self._least, self._analysed_for = context, pass_work(problem), 0.0

    def supervise(self, run: SimplexRun) -> Steps[Claim | None]:
        """Let a simplex run go on for as long as it looks cheapest."""
        engine, (_, threads, log, budget), race = run.engine, self._context, None
        claim, forecast = (yield from run.until(self._least)), _Forecast(engine)

        def aside(pause: Pause) -> Pause:
            return pause._replace(best=run.pause().best)

        while not (claim := claim or (yield from run.until(REVIEW_GROWTH * engine.work))):
            affordable = (forecast.work_left() - INTERIOR_START) / INTERIOR_SOLVE
            is_due = threads.count > 1 and not budget.is_exact and engine.work > RACE_START
            if is_due and race is None and self.iteration_work == math.inf:
                race = Concurrent(self.interior, self.trial, engine.work, threads)
                log.note("The interior method runs beside the simplex method, on another thread.")
            if race is None:
                has_lost = yield from relay(self._take_turn(engine.work, affordable), aside)
            else:
                self.iteration_work, has_lost = yield from relay(race.standing(engine.work), aside)
                affordable /= SERIAL_SHARE + (1 - SERIAL_SHARE) / threads.count
            if has_lost or self.iteration_work < affordable:
                gain = max(affordable / self.iteration_work, 1.0)
                self.reason = f"after {engine.state.iterations} pivots, the simplex looked {gain:.1f} times as costly"
                break
        if race:
            race.end()
        return claim

    def _take_turn(self, simplex_work: float, affordable: float) -> Steps[bool]:
        """Analyse if that is due, and give the first-order method its share. True if that has found a start."""
        context = self._context
        is_due = affordable > max(ANALYSIS_START * self._least, ANALYSIS_GROWTH * self._analysed_for)
        if is_due and self.iteration_work > FAR_OFF * affordable:
            context.log.lap("simplex")
            self._analysed_for, limits = affordable, (WORK_MARGIN * affordable, EFFORT_MARGIN * affordable)
            self.iteration_work = yield from analyse(self.interior, context, *limits)
        least = EFFORT_MARGIN * self._analysed_for if self.iteration_work == math.inf else self.iteration_work
        if self.trial.suits(least):
            context.log.lap("simplex")
            yield from self.trial.run(context, simplex_work)
        return self.trial.has_converged


class _Forecast:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._first = engine, (engine.state.iterations, engine.candidates())
        self._reviews = deque([(*self._first, engine.work)], LATELY)

    def work_left(self) -> float:
        engine, s, candidates, each = self._engine, self._engine.state, self._engine.candidates(), PIVOTS_PER_CANDIDATE
        (first_iterations, first_candidates), (late_iterations, late_candidates, late_work) = (
            self._first,
            self._reviews[0],
        )
        self._reviews.append((s.iterations, candidates, engine.work))
        if s.rounds > 0:  # the clean-up after perturbation, whose candidates are nearly feasible
            each = 1.0
        elif candidates < first_candidates:
            each = min(each, SLOWING * (s.iterations - first_iterations) / (first_candidates - candidates))
        elif candidates > late_candidates and engine.work > LONG_RUN:
            each *= ASTRAY * min(candidates / max(late_candidates, 1), MOST_RISE)
        pivots = each * candidates + (PIVOTS_AFTER_PHASE_1 * s.rows if s.stage in (DUAL_1, PRIMAL_1) else 0)
        cost = engine.work / max(s.iterations, 1)
        if engine.work > LONG_RUN:
            cost = max(cost, (engine.work - late_work) / max(s.iterations - late_iterations, 1))
        return pivots * cost + WORK_AGAIN * engine.work
