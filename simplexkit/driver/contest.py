"""The route for any problem: the simplex method starts, and gives way if another method looks cheaper.

No formula tells how long the simplex method will take, but a short run does. From time to time its remaining work is
forecast from its candidates and the cost of its iterations. When that exceeds what the symbolic analysis predicts for a
whole interior solve, the interior method takes over. If its factor is dear, a first-order method has a try before it.

On one thread these take turns, and an analysis is made only when the forecast could justify it. With more threads they
run side by side, as `race.py` describes.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import closing

from simplexkit.driver.first_order_route import Trial
from simplexkit.driver.interior_route import INTERIOR_SOLVE, interior_claims, watched_analysis
from simplexkit.driver.race import Rival
from simplexkit.driver.simplex_route import cold_engine, try_simplex
from simplexkit.driver.watch import Watch
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.interior.run import pass_work
from simplexkit.proof.claim import Claim
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, DUAL_1, PRIMAL, PRIMAL_1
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


def contest_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    traits = survey(problem)
    if traits & FEASIBLE_START and traits & NEEDS_DUAL_PHASE_1 and problem.columns <= SQUARISH * problem.rows:
        watch.choose("primal", "the start is feasible, and the dual method would need a phase 1")
    else:
        watch.choose("dual", "it is the fastest on most models, and a short run shows whether this is one")
    engine, contest = cold_engine(problem, watch, watch.diagnostics.method), _Contest(problem, watch)
    engine.start(DUAL if watch.diagnostics.method == "dual" else PRIMAL)
    with closing(contest):
        claim = try_simplex(engine, watch, unit, contest.allowances(engine))
    if claim is not None:
        yield claim
        return
    del engine
    start = contest.trial.claim(watch, unit, contest.iteration_work)
    if start is not None:
        yield start
    else:
        watch.choose("interior", contest.reason)
        yield from interior_claims(contest.interior, problem, watch, unit)


class _Contest:
    """Lets a simplex run go on for as long as it looks cheapest."""

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.problem, self.watch = problem, watch
        self.iteration_work = math.inf  # of the interior method, once it is known
        self._analysed_for = 0.0
        self._rival: Rival | None = None

    def close(self) -> None:
        if self._rival is not None:
            self._rival.stop()

    def allowances(self, engine: Engine) -> Iterator[float]:
        yield FIRST_REVIEW
        watch, self._least = self.watch, pass_work(self.problem)
        self.interior, self.trial = InteriorMethod(self.problem, watch.threads), Trial(self.problem, watch.threads)
        may_race = watch.threads > 1 and watch.options.iteration_limit is None
        yield self._least
        forecast = _Forecast(engine)
        while True:
            yield REVIEW_GROWTH * engine.work
            affordable, pivots = (forecast.work_left() - INTERIOR_START) / INTERIOR_SOLVE, engine.state.iterations
            if may_race and self._rival is None and engine.work > RACE_START and self.iteration_work == math.inf:
                self._rival = Rival(self.interior, self.trial, engine.work, watch.threads - 2)
                watch.note("The interior method runs beside the simplex method, on another thread.")
            if self._rival is None:
                has_lost = self._take_turn(engine, affordable)
            else:
                self.iteration_work, has_lost = self._rival.standing(engine.work, watch, pivots)
                affordable /= SERIAL_SHARE + (1 - SERIAL_SHARE) / watch.threads
            if has_lost or self.iteration_work < affordable:
                gain = max(affordable / self.iteration_work, 1.0)
                self.reason = f"after {pivots} pivots, the simplex looked {gain:.1f} times as costly"
                return

    def _take_turn(self, engine: Engine, affordable: float) -> bool:
        """Analyse if that is due, and give the first-order method its share. True if that has found a start."""
        watch, pivots = self.watch, engine.state.iterations
        is_due = affordable > max(ANALYSIS_START * self._least, ANALYSIS_GROWTH * self._analysed_for)
        if is_due and self.iteration_work > FAR_OFF * affordable:
            watch.lap("simplex")
            self._analysed_for = affordable
            self.iteration_work = watched_analysis(
                self.interior, watch, WORK_MARGIN * affordable, EFFORT_MARGIN * affordable, pivots
            )
        least = EFFORT_MARGIN * self._analysed_for if self.iteration_work == math.inf else self.iteration_work
        if not self.trial.suits(least):
            return False
        watch.lap("simplex")
        return self.trial.run(watch, engine.work, pivots)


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
