"""All that can stop a solve but Ctrl-C, looked at in each pause. A new limit needs only an option and a test here."""

import dataclasses
import math

import numpy as np

from simplexkit.model.options import Options
from simplexkit.model.result import Progress, Status
from simplexkit.routes.context import UNLIMITED, Budget, clock, say
from simplexkit.routes.route import Pause

REPORT_SECONDS = 1.0  # between the lines that `verbose` prints
FREE_TO_CHANGE = ("time_limit", "iteration_limit", "callback", "verbose", "is_unwatched")  # during a pause


def is_same_solve(first: Options, second: Options) -> bool:
    """Whether two sets of options differ only in how the solve is limited and followed."""
    names = (field.name for field in dataclasses.fields(Options) if field.name not in FREE_TO_CHANGE)
    return first is second or all(np.array_equal(vars(first)[name], vars(second)[name]) for name in names)


class Limits:
    """They start when a solve is started or taken up again."""

    def __init__(self, options: Options, budget: Budget, columns: int) -> None:
        self._options, self._budget, self._started, self._next_report = options, budget, clock(), 0.0
        self._columns, limit = columns, options.iteration_limit
        budget.iterations, budget.iteration_limit = 0, UNLIMITED if limit is None else min(int(limit), UNLIMITED)

    def reason_to_stop(self, pause: Pause) -> Status | None:
        options, seconds = self._options, clock() - self._started
        if (options.verbose or options.callback) and self._report(pause, seconds):
            return Status.INTERRUPTED
        if pause.needs_iterations and not self._budget.iterations_left:
            return Status.ITERATION_LIMIT
        return Status.TIME_LIMIT if options.time_limit is not None and seconds >= options.time_limit else None

    def _report(self, pause: Pause, seconds: float) -> bool:
        """True if the callback asks for a stop."""
        options, iterations, current = self._options, self._budget.iterations + pause.uncounted, pause.current
        if options.verbose and seconds >= self._next_report:
            self._next_report = seconds + REPORT_SECONDS
            line = f"{seconds:8.2f} s {iterations:9d}  {pause.stage:16} {pause.objective:<17.10g} {pause.remaining}"
            say(line.replace(" nan ", " " * 5).rstrip())
        locate = (lambda: current().values[: self._columns]) if current and not math.isnan(pause.objective) else None
        progress = Progress(pause.stage, iterations, pause.objective, seconds, locate, pause.remaining)
        try:
            return bool(options.callback and options.callback(progress))
        finally:
            progress._locate = None
