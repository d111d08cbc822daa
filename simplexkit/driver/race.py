"""The simplex method's rival in a race: the analysis, the first-order trial and the interior method, on a thread.

The race is run by counted work, not by the clock. The rival counts its work, and marks the count at which it has
analysed the problem and that at which it has finished. At each of its reviews the simplex method waits until the rival
has done a share of the simplex method's own work, and sees only the marks up to there. How far the rival has really
come makes no difference, and neither does where it is paused, so every run ends the same way with the same bits.
"""

import math
import os
import threading

from simplexkit.driver.first_order_route import Trial
from simplexkit.driver.watch import Watch
from simplexkit.interior.primal_dual import InteriorMethod, Outcome
from simplexkit.kernels.pulse import pulsing
from simplexkit.model.result import Status, Stopped
from simplexkit.simplex.engine import NO_LIMIT

SHARE = 0.6  # a unit of the rival's work can take longer, and the simplex method should seldom have to wait
DEAREST_ITERATION = 1e10  # of work. Beyond it the rival withdraws, before its factor takes gigabytes
GLANCE = 0.02  # seconds between looks at the limits, while waiting


def still_here(process: int) -> bool:
    """A child that a callback has forked lacks the solve's other threads, and would wait for them for ever."""
    if os.getpid() != process:
        raise Stopped(Status.INTERRUPTED)
    return True


class Rival:
    """It starts at once. Its methods are not to be touched again until it has been stopped."""

    def __init__(self, interior: InteriorMethod, trial: Trial, start: float, spare_threads: int) -> None:
        self._interior, self._trial, self._start = interior, trial, start
        self._work, self._analysed_at, self._finished_at, self._iteration_work = 0.0, math.inf, math.inf, math.inf
        self._changed, self._is_stopped = threading.Condition(), False
        self._process = os.getpid()
        self._error: BaseException | None = None
        interior.spare_threads = trial.spare_threads = spare_threads
        self._thread = threading.Thread(target=self._run, name="simplexkit rival", daemon=True)
        self._thread.start()

    def standing(self, simplex_work: float, watch: Watch, pivots: int) -> tuple[float, bool]:
        """By this much work of the simplex method: the work of an interior iteration, and whether the rival is done."""
        due = SHARE * (simplex_work - self._start)
        while still_here(self._process) and not self._has_reached(due):
            if stop := watch.reason_to_stop("ordering", pivots):
                raise Stopped(stop)
        if self._error is not None:
            raise self._error
        return self._iteration_work if self._analysed_at < due else math.inf, self._finished_at < due

    def stop(self) -> None:
        self._is_stopped = True
        self._thread.join()
        self._interior.spare_threads = self._trial.spare_threads = self._interior.threads - 1

    def _has_reached(self, work: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self._work >= work, GLANCE)

    def _report(self, work: float) -> None:
        with self._changed:
            self._work = work
            self._changed.notify()
        if self._is_stopped:
            raise Stopped(Status.INTERRUPTED)

    def _run(self) -> None:
        try:
            self._compete()
        except Stopped:
            pass
        except BaseException as error:
            self._error = error
        with self._changed:
            self._work = math.inf
            self._changed.notify()

    def _compete(self) -> None:
        interior, trial = self._interior, self._trial
        with pulsing(self._report) as pulse:
            self._iteration_work = interior.analyse(DEAREST_ITERATION, math.inf, pulse)
        self._analysed_at = pulse.work
        if trial.suits(self._iteration_work):
            while trial.advance(trial.last_allowance(min(self._iteration_work, DEAREST_ITERATION))):
                self._report(pulse.work + trial.work)
        if not trial.has_converged:
            if self._iteration_work == math.inf:
                return
            while interior.advance(NO_LIMIT) == Outcome.RUNNING:
                self._report(pulse.work + trial.work + self._iteration_work * interior.iterations)
        self._finished_at = (
            pulse.work + trial.work + (0 if trial.has_converged else self._iteration_work * interior.iterations)
        )
