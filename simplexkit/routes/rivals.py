"""The methods that may beat the simplex method, as one sequence of steps that any thread can take.

Each step ends with a *report* of the work done and a forecast of the work left. Where nothing better is known, a stage
that has taken long is expected to take long yet. The method with the lower forecast takes the next step.

- The interior method orders its system, and then iterates. While its best ordering has a costly factor, it iterates
  without one (`krylov/`) until that is no longer cheaper.
- The first-order method is tried if the factor is costly. Its point is only ever a start for crossover.

Forecasts change only at fixed points of a method's course, so pauses make no difference to who goes next.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

from simplexkit.interior.primal_dual import COSTLY, Outcome
from simplexkit.interior.run import pass_work
from simplexkit.routes.barrier import INTERIOR_SOLVE, new_interior
from simplexkit.routes.first_order import FirstOrderRun
from simplexkit.simplex.engine import NO_LIMIT, SLICE
from simplexkit.sparse.problem import Problem

INTERIOR_START = 8e6  # the fixed work of an interior solve and its crossover
LEAST_ITERATION = 2.0  # passes over the matrix: an iteration is seldom cheaper, whatever its factor
FIRST_WITHOUT_FACTOR = 8.0  # passes: the early iterations are cheap, and may spare the rest of the ordering
EFFORT_WORK = 3.0  # of a unit of an ordering's effort
AFTER_ORDERING = 10.0  # times its work: that of the usual solve


class Report(NamedTuple):
    stage: str
    work: float
    left: float  # 0 once a method has finished
    iterations: int  # of the interior method
    is_final: bool = True  # of its step; if not, it only allows a pause
    steps: int = 0  # of the first-order method


class Rivals:
    def __init__(self, problem: Problem, threads: int) -> None:
        self.interior, self.first_order = new_interior(problem, threads), FirstOrderRun(problem, threads)
        self.allowed = NO_LIMIT  # iterations in one call, for a solve that is limited or followed
        self._pass_work, self._work = pass_work(problem), 0.0
        self._iteration_start = 0  # in the work without a factor
        self._each = LEAST_ITERATION * self._pass_work  # the forecast for an iteration
        self.first = Report("ordering", 0.0, INTERIOR_START + INTERIOR_SOLVE * self._each, 0)

    def share_out(self, spare_threads: int) -> None:
        self.interior.spare_threads = self.first_order.spare_threads = spare_threads

    def reports(self) -> Iterator[Report]:
        interior, latest, first_order = self._interior_reports(), self.first, self.first_order
        while latest.left > 0.0 and not first_order.has_converged:
            if self._first_order_left() < latest.left:
                first_order.advance()
                latest = latest._replace(stage="first-order")
            else:
                while not (latest := next(interior)).is_final:
                    yield latest
            left, steps = min(latest.left, self._first_order_left()), first_order.steps
            yield latest._replace(work=latest.work + first_order.work, left=left, steps=steps)

    def _first_order_left(self) -> float:
        return self.first_order.left if self._each > COSTLY * self._pass_work else math.inf

    def _interior_reports(self) -> Iterator[Report]:
        """Iterations without a factor take turns with the rest of the ordering, which may find a better one."""
        method, outcome, effort, efforts = self.interior, Outcome.RUNNING, 0, self.interior.analyse()
        each = FIRST_WITHOUT_FACTOR * self._pass_work  # of an iteration without a factor
        while outcome == Outcome.RUNNING:
            if method.needs_analysis or self._hoped_for(effort) < each:
                stage, before, effort = "ordering", effort, next(efforts)
                self._work += EFFORT_WORK * (effort - before)
            elif method.is_iterative:
                stage, (outcome, each) = "interior", self._iterate_without_factor(each)
            else:
                stage, outcome = "interior", (yield from self._some_iterations())
            self._each, done = method.work if method.work < math.inf else self._hoped_for(effort), method.iterations
            least = min(each if method.is_iterative else method.work, self._hoped_for(effort))
            left = max(INTERIOR_SOLVE - done, done / 2) * least + (0.0 if done else INTERIOR_START)
            yield Report(stage, self._work, left if outcome == Outcome.RUNNING else 0.0, done)

    def _hoped_for(self, effort: int) -> float:
        """The work of an iteration, if the ordering that has taken this effort is yet to find a good plan."""
        hope = max(LEAST_ITERATION * self._pass_work, AFTER_ORDERING * EFFORT_WORK * effort / INTERIOR_SOLVE)
        return math.inf if self.interior.is_planned else max(hope, self.interior.least_work)

    def _iterate_without_factor(self, each: float) -> tuple[Outcome, float]:
        """One slice. Returns the outcome and the new forecast for an iteration, which rises once this one passes it."""
        method, first, before = self.interior, self.interior.iterations, self.interior.iterative_work
        outcome = method.advance(min(1, self.allowed))
        self._work, spent = self._work + method.iterative_work - before, method.iterative_work - self._iteration_start
        if method.iterations == first:
            return outcome, max(each, spent)
        self._iteration_start = method.iterative_work
        return outcome, spent

    def _some_iterations(self) -> Generator[Report, None, Outcome]:
        method, first = self.interior, self.interior.iterations
        last = first + math.ceil(SLICE / method.work)
        while (outcome := method.advance(min(last - method.iterations, self.allowed))) == Outcome.RUNNING:
            if method.iterations == last:
                break
            yield Report("interior", self._work, math.inf, method.iterations, False)
        self._work += (method.iterations - first) * method.work
        return outcome
