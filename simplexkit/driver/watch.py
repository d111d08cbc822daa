"""What watches over one solve: the clock, the limits, the callback and the diagnostics."""

import dataclasses
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.kernels import cache
from simplexkit.kernels.pulse import Pulse, pulsing
from simplexkit.model.lazy import lazy
from simplexkit.model.options import Options
from simplexkit.model.result import Diagnostics, Progress, Status, Stopped
from simplexkit.parallel.cores import is_in_a_pool, usable_cores
from simplexkit.proof.claim import Claim
from simplexkit.sparse.problem import Point, Problem

REPORT_SECONDS = 1.0  # between the lines that `verbose` prints
LEAST_BUDGET = 1e9  # of counted work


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
        self.iterates: list[tuple[str, NDArray[np.float64]]] = []  # of an interior method, for the trace
        self.if_infeasible: tuple[NDArray[np.float64], str] | None = None  # the x to report then, and a note on it
        self.users_x: Callable[[Point], NDArray[np.float64]] | None = None  # from a point of the problem being solved
        self._started = self._lap_started = _clock()
        self._next_report = 0.0
        self._ask_outside: Callable[[int], Status | None] | None = None

    @lazy
    def threads(self) -> int:
        return self.options.threads or (1 if is_in_a_pool() else usable_cores())

    def inner(self, ask: Callable[[int], Status | None], threads: int, **changes: Any) -> "Watch":
        """A silent watch for a solve within this one. `ask` is given its iterations, and returns any reason to stop."""
        left = None if self.options.iteration_limit is None else self.iterations_left()
        quiet: dict[str, Any] = {"verbose": False, "callback": None, "time_limit": None, "iteration_limit": left}
        inner = Watch(dataclasses.replace(self.options, threads=threads, **quiet, **changes))
        inner._ask_outside, inner.budget = ask, self.budget - self.work
        return inner

    def absorb(self, inner: "Watch") -> None:
        """Add what an inner watch has counted and logged."""
        own, other = self.diagnostics, inner.diagnostics
        own.reinversions += [each._replace(iteration=self.iterations + each.iteration) for each in other.reinversions]
        own.btran_error, own.ftran_error = (
            max(own.btran_error, other.btran_error),
            max(own.ftran_error, other.ftran_error),
        )
        self.iterations, self.work = self.iterations + inner.iterations, self.work + inner.work
        for what, amount in other.counts.items():
            if not what.startswith("presolve"):
                self.count(what, amount)

    def choose(self, method: str, reason: str) -> None:
        self.diagnostics.method = method
        self.note(f"Chose {method}: {reason}.")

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

    def pulse(self, stage: str, running: int = 0) -> AbstractContextManager[Pulse]:
        """For a long step that cannot pause. After a stop it raises Stopped, and whatever the step wrote is useless."""

        def check(work: int) -> None:
            if stop := self.reason_to_stop(stage, running):
                raise Stopped(stop)

        return pulsing(check)

    def reason_to_stop(
        self,
        stage: str,
        running: int = 0,
        objective: float = math.nan,
        point: Callable[[], Point] | None = None,
        remaining: str = "",
    ) -> Status | None:
        """Report progress, given the iterations of the running stage, and say whether time or the callback ends it."""
        if self._ask_outside:
            return self._ask_outside(self.iterations + running)
        options, seconds = self.options, _clock() - self._started
        if options.verbose and seconds >= self._next_report:
            self._next_report = seconds + REPORT_SECONDS
            line = f"{seconds:8.2f} s {self.iterations + running:9d}  {stage:16} {objective:<17.10g} {remaining}"
            _say(line.replace(" nan ", " " * 5).rstrip())
        if options.callback:
            users_x = self.users_x
            locate = (lambda: users_x(point())) if users_x and point and not math.isnan(objective) else None
            progress = Progress(stage, self.iterations + running, objective, seconds, locate, remaining)
            try:
                if options.callback(progress):
                    return Status.INTERRUPTED
            finally:
                progress._locate = None
        return Status.TIME_LIMIT if options.time_limit is not None and seconds >= options.time_limit else None


Route = Callable[[Problem, Watch, float], Iterator[Claim]]  # as `choice.py` describes
