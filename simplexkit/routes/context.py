"""What a route is given beside its problem: the options, the threads, the log of diagnostics and the budget."""

import contextlib
import dataclasses
import math
import sys
import time
from typing import Any, NamedTuple

from simplexkit.kernels import cache
from simplexkit.model.options import Options
from simplexkit.model.result import Diagnostics
from simplexkit.parallel.threads import Threads
from simplexkit.routes.tracing import Tracer

UNLIMITED = 2**61  # iterations


def clock() -> float:
    """Seconds, standing still while kernels are compiled or loaded."""
    return time.perf_counter() - cache.seconds_loading()


def say(line: str) -> None:
    """In one write, so that the lines of solves in several threads stay apart."""
    with contextlib.suppress(OSError):  # a pipe that has been closed must not end the solve
        print(f"{line}\n", end="", file=sys.stderr, flush=True)


class Log:
    """The diagnostics since a solve was started, or last taken up again."""

    def __init__(self, options: Options) -> None:
        self.diagnostics, self.tracer = Diagnostics(options.method), Tracer()
        self.is_verbose, self.is_followed = options.verbose, False  # by `verbose` or a callback, step by step
        self.if_infeasible: tuple[Any, str] | None = None  # the x to report then, and a note on it
        self.lap_started = clock()

    def choose(self, method: str, reason: str) -> None:
        self.diagnostics.method = method
        self.note(f"Chose {method}: {reason}.")

    def note(self, remark: str) -> None:
        self.diagnostics.notes.append(remark)
        if self.is_verbose:
            say(remark)

    def count(self, what: str, amount: int) -> None:
        self.diagnostics.counts[what] = self.diagnostics.counts.get(what, 0) + amount

    def lap(self, stage: str) -> None:
        """Charge the time since the last lap to a stage."""
        now, seconds = clock(), self.diagnostics.seconds
        seconds[stage], self.lap_started = seconds.get(stage, 0.0) + now - self.lap_started, now

    def absorb(self, inner: "Log", iterations_before: int) -> None:
        """Move the counts and errors of an inner solve here. Its notes and its presolve speak of another problem."""
        own, other, inner.diagnostics = self.diagnostics, inner.diagnostics, Diagnostics()
        own.reinversions += [each._replace(iteration=iterations_before + each.iteration) for each in other.reinversions]
        own.btran_error = max(own.btran_error, other.btran_error)
        own.ftran_error = max(own.ftran_error, other.ftran_error)
        for what, amount in other.counts.items():
            if not what.startswith("presolve"):
                self.count(what, amount)


@dataclasses.dataclass
class Budget:
    """What is counted rather than timed, and so runs out at the same place in every run."""

    iterations: int = 0  # since the solve was started, or last taken up again
    iteration_limit: int = UNLIMITED
    work: float = 0.0
    work_limit: float = math.inf  # at which a simplex run is given up as a failure

    @property
    def iterations_left(self) -> int:
        return max(self.iteration_limit - self.iterations, 0)

    @property
    def is_exact(self) -> bool:
        """Whether there is a limit on iterations, which methods that ran side by side could not meet exactly."""
        return self.iteration_limit < UNLIMITED // 2

    def spend(self, iterations: int, work: float) -> None:
        self.iterations, self.work = self.iterations + iterations, self.work + work


class Context(NamedTuple):
    options: Options
    threads: Threads
    log: Log
    budget: Budget

    def changed(self, **options: Any) -> "Context":
        return self._replace(options=dataclasses.replace(self.options, **options))

    def inner(self, threads: int) -> "Context":
        """For a solve within this one, with a log and a budget of its own."""
        budget = Budget(0, self.budget.iterations_left, 0.0, self.budget.work_limit - self.budget.work)
        (log := Log(self.options)).is_verbose = False
        return Context(self.options, Threads(threads, self.threads.running), log, budget)

    def absorb(self, inner: "Context") -> None:
        """Move what an inner solve has counted here, and let it have the iterations that are left."""
        self.log.absorb(inner.log, self.budget.iterations)
        self.budget.spend(inner.budget.iterations, inner.budget.work)
        inner.budget.work_limit -= inner.budget.work
        inner.budget.iterations, inner.budget.work, inner.budget.iteration_limit = 0, 0.0, self.budget.iterations_left


def new_context(options: Options) -> Context:
    return Context(options, Threads(options.threads), Log(options), Budget())
