"""A solve in progress: its steps are taken until they end, or until a pause meets a reason to stop."""

from copy import copy
from functools import partial

from simplexkit.driver.limits import Limits
from simplexkit.model.options import Options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Diagnostics, Status
from simplexkit.parallel.interrupts import HeldInterrupt
from simplexkit.proof.claim import Finding
from simplexkit.routes.context import Context, clock
from simplexkit.routes.route import Pause, Steps


class Solve:
    """While it `is_paused`, no thread of it runs, and `go_on` takes it up exactly where it stopped."""

    def __init__(self, lp: LinearProgram, steps: Steps[Finding], context: Context) -> None:
        self.lp, self.context, self.is_paused, self._steps = lp, context, False, steps
        self._last = Pause("start")

    def go_on(self, options: Options) -> tuple[Finding | None, Status | None]:
        """Under the limits of these options. Returns the final finding, or the best so far and the reason to stop."""
        log, interrupt, was_paused = self.context.log, HeldInterrupt(), self.is_paused
        log.is_verbose, log.is_followed = options.verbose, options.verbose or options.callback is not None
        if was_paused:
            log.diagnostics, log.lap_started = Diagnostics(log.diagnostics.method), clock()
            log.note("The solve goes on from where it stopped.")
        try:
            try:
                stop = self._take_steps(Limits(options, self.context.budget, self.lp.shape[1]), interrupt, was_paused)
            finally:
                interrupt.remove()
                can_go_on, self.is_paused = self.is_paused, False  # unless the threads cannot be halted
                self.context.threads.halt()
                self.is_paused = can_go_on
        except KeyboardInterrupt:
            stop = Status.INTERRUPTED
        return self._last.best() if self._last.best else None, stop

    def _take_steps(self, limits: Limits, interrupt: HeldInterrupt, is_long: bool) -> Status | None:
        """An exception in mid-step ends the solve for good. Ctrl-C is held back once there is work to lose."""
        while True:
            if is_long:
                interrupt.install()
            self.is_paused, interrupt.is_holding = False, True
            try:
                self._last = next(self._steps)
            except StopIteration as end:
                self._last = Pause("end", partial(copy, end.value))
                interrupt.deliver()
                return None
            self.is_paused, is_long = True, is_long or self._last.stage != "start"
            interrupt.deliver()
            if stop := limits.reason_to_stop(self._last):
                return stop
