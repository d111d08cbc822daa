"""What watches over one solve: the clock, the limits, the callback and the diagnostics."""

import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from simplexkit.kernels import cache
from simplexkit.model.options import Options
from simplexkit.model.result import Diagnostics, Progress, Status, Stopped
from simplexkit.sparse.problem import Point

REPORT_SECONDS = 1.0  # between the lines that `verbose` prints
WAIT_SECONDS = 0.05  # between two looks at the limits, while waiting for a step that cannot pause
LEAST_BUDGET = 1e9  # of counted work
_Value = TypeVar("_Value")


def _clock() -> float:
    """Seconds, standing still while kernels are compiled or loaded."""
    return time.perf_counter() - cache.seconds_loading()


def _say(line: str) -> None:
    """In one write, so that the lines of solves in several threads stay apart."""
    print(f"{line}\n", end="", file=sys.stderr, flush=True)


class Watch:
    def __init__(self, options: Options) -> None:
        self.options, self.diagnostics = options, Diagnostics()
        self.iterations = 0  # of the stages that have ended
        self.work = 0.0  # theirs too, as counted
        self.budget = math.inf  # the work at which a simplex run is given up as a failure
        self.is_listened_to = options.verbose or options.callback is not None
        self.trace_parts: list[NDArray[np.float64]] = []
        self.users_x: Callable[[Point], NDArray[np.float64]] | None = None  # from a point of the problem being solved
        self._started = self._lap_started = _clock()
        self._next_report = 0.0

    def lap(self, stage: str) -> None:
        """Charge the time since the last lap to a stage."""
        now, seconds = _clock(), self.diagnostics.seconds
        seconds[stage] = seconds.get(stage, 0.0) + now - self._lap_started
        self._lap_started = now

    def note(self, remark: str) -> None:
        self.diagnostics.notes.append(remark)
        if self.options.verbose:
            _say(remark)

    def count(self, what: str, amount: int) -> None:
        self.diagnostics.counts[what] = self.diagnostics.counts.get(what, 0) + amount

    def limit_work(self, effort: float = 1.0) -> None:
        """For when there is an answer to fall back on: allow a share of the work so far, and of a second's."""
        self.budget = min(self.budget, self.work + effort * (self.work + LEAST_BUDGET))

    def iterations_left(self, running: int = 0) -> int:
        limit = self.options.iteration_limit
        return sys.maxsize // 2 if limit is None else max(int(limit) - self.iterations - running, 0)

    def wait_for(self, stage: str, step: Callable[[], _Value], running: int = 0) -> _Value:
        """Take a long step that cannot pause in another thread, so that this one can still answer limits and Ctrl-C.

        Its kernels must be prepared. After a stop it runs on to its end, and whatever it writes to must be given up.
        """
        outcome: Future[_Value] = Future()

        def take() -> None:
            try:
                outcome.set_result(step())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=take, name=f"simplexkit {stage}", daemon=True).start()
        while not wait([outcome], WAIT_SECONDS).done:
            if stop := self.reason_to_stop(stage, running):
                raise Stopped(stop)
        return outcome.result()

    def reason_to_stop(
        self, stage: str, running: int = 0, objective: float = math.nan, point: Callable[[], Point] | None = None
    ) -> Status | None:
        """Report progress, given the iterations of the running stage, and say whether time or the callback ends it."""
        options, seconds = self.options, _clock() - self._started
        if options.verbose and seconds >= self._next_report:
            self._next_report = seconds + REPORT_SECONDS
            line = f"{seconds:8.2f} s {self.iterations + running:9d}  {stage:16} {objective:.10g}"
            _say(line.removesuffix(" nan"))
        if options.callback:
            users_x = self.users_x
            locate = (lambda: users_x(point())) if users_x and point and not math.isnan(objective) else None
            progress = Progress(stage, self.iterations + running, objective, seconds, locate)
            try:
                if options.callback(progress):
                    return Status.INTERRUPTED
            finally:
                progress._locate = None
        return Status.TIME_LIMIT if options.time_limit is not None and seconds >= options.time_limit else None
