"""The concurrent solve: the analysis, the first-order trial and the interior method, beside the simplex method.

The race is run by counted work, not by the clock. The other thread counts its work, and marks the count at which it has
analysed the problem and that at which it has finished. At each of its reviews the simplex method waits until the other
has done a share of the simplex method's own work, and sees only the marks up to there. How far it has really come makes
no difference, and neither does where it is halted, so every run ends the same way with the same bits.
"""

import math
from collections.abc import Iterator

from simplexkit.interior.primal_dual import InteriorMethod, Outcome
from simplexkit.model.steps import relay
from simplexkit.parallel.threads import Background, Threads
from simplexkit.routes import first_order
from simplexkit.routes.route import Pause, Steps
from simplexkit.simplex.engine import NO_LIMIT

SHARE = 0.6  # a unit of the other thread's work can take longer, and the simplex method should seldom have to wait
COSTLIEST_ITERATION = 1e10  # of work. Beyond it the interior method withdraws, before its factor takes gigabytes


class Concurrent:
    """Its methods are not to be touched again until it has ended."""

    def __init__(self, interior: InteriorMethod, trial: first_order.Trial, start: float, threads: Threads) -> None:
        self._interior, self._trial, self._start, self._work = interior, trial, start, 0.0
        self._analysed_at = self._finished_at = self._iteration_work = math.inf
        interior.spare_threads = trial.spare_threads = threads.count - 2
        self._background: Background | None = Background([self._race()], 1, threads)

    def standing(self, simplex_work: float) -> Steps[tuple[float, bool]]:
        """By this much work of the simplex method: the work of an interior iteration, and whether the race is lost."""
        due = SHARE * (simplex_work - self._start)
        while self._background and not self._background.wait(lambda: self._work >= due):
            yield Pause("ordering")
        return self._iteration_work if self._analysed_at < due else math.inf, self._finished_at < due

    def end(self) -> None:
        if self._background:
            self._background.halt()
        self._background = None
        self._interior.spare_threads = self._trial.spare_threads = self._interior.threads - 1

    def _reach(self, work: float) -> float:
        self._work = work
        return work

    def _race(self) -> Iterator[float]:
        interior, trial = self._interior, self._trial
        self._iteration_work = each = yield from relay(interior.analyse(COSTLIEST_ITERATION), self._reach)
        self._analysed_at = work = interior.effort
        if trial.suits(each):
            for _ in trial.slices(first_order.INTERIOR_ITERATIONS * min(each, COSTLIEST_ITERATION)):
                yield self._reach(work + trial.work)
        if trial.has_converged:
            self._finished_at = work + trial.work
        elif each < math.inf:
            while interior.advance(NO_LIMIT) == Outcome.RUNNING:
                yield self._reach(work + trial.work + each * interior.iterations)
            self._finished_at = work + trial.work + each * interior.iterations
