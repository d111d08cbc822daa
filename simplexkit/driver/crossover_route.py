"""From an approximate optimum of a problem, through crossover and clean-up, to a claim with a basis.

If the pushes that remain look dearer than an interior solve, `face.py` first moves the point to a corner of its face.
"""

import math

import numpy as np
from numpy.typing import NDArray

from simplexkit.crossover.complementary import complementary
from simplexkit.crossover.pushes import PRIMAL_PUSHES, PUSHED, Crossover, leave_crossover, push_on, pushes_left
from simplexkit.driver.simplex_route import run_simplex
from simplexkit.driver.watch import Watch
from simplexkit.interior.run import pass_work
from simplexkit.kernels.pulse import Pulse
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.result import Status, Stopped
from simplexkit.proof.claim import Claim
from simplexkit.simplex.engine import SLICE, Engine
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.problem import Point, Problem

FACE_PASSES = 60  # the least that solving the optimal face is likely to cost, in passes over the matrix
PUSH_WORK = 0.5  # for each row: a low guess, before any push has been made


class _Pushes:
    """A crossover that can be left off, and taken up again."""

    def __init__(self, problem: Problem, crossover: Crossover, watch: Watch) -> None:
        self.engine, self._crossover, self._watch = Engine(problem, watch.options), crossover, watch
        self.engine.start(EITHER)
        self.stop: Status | None = None  # the limit that has ended it

    def run(self, least_gain: float = math.inf) -> float:
        """Push to the end and return 0, unless starting afresh without the primal pushes would gain so much work."""
        pivots = self.engine.state.reinverter.pivots
        try:
            with self._watch.pulse("crossover") as pivots.pulse:  # the first basis can take seconds to factorise
                return self._push(least_gain)
        except Stopped as stopped:
            self.stop = stopped.args[0]
        except KeyboardInterrupt:
            if not self.engine.is_compiled():
                raise
            self.stop = Status.INTERRUPTED
        finally:
            pivots.pulse = Pulse(pivots)
        return 0.0

    def _push(self, least_gain: float) -> float:
        engine, crossover = self.engine, self._crossover
        first = None  # the work when the primal pushes were first seen, and their number then
        while (step := self._step()) != PUSHED and not engine.state.reinverter.pivots.pulse.is_stopped:
            left = pushes_left(engine.state)
            if stop := self._watch.reason_to_stop("crossover", remaining=f"{left} variables to push"):
                raise Stopped(stop)
            if first is not None:
                gain = left * (engine.work - first[0]) / max(crossover.primal_pushes - first[1], 1) - first[0]
                if gain > least_gain:
                    return gain
            elif step == PRIMAL_PUSHES:
                first = engine.work, crossover.primal_pushes
        return 0.0

    def _step(self) -> int:
        self.engine.work = push_on(self.engine.state, self._crossover, SLICE)
        return self._crossover.step

    def close(self) -> None:
        leave_crossover(self.engine.state)
        watch, crossover = self._watch, self._crossover
        watch.work += self.engine.work
        watch.count("dual pushes", crossover.dual_pushes)
        watch.count("primal pushes", crossover.primal_pushes)
        watch.count("push pivots", crossover.pivots)
        watch.lap("crossover")


def _pushed(problem: Problem, point: Point, crossover: Crossover, with_duals: bool, watch: Watch) -> _Pushes:
    least_gain, pushes = FACE_PASSES * pass_work(problem), None
    gain = (len(crossover.order) - problem.rows) * PUSH_WORK * problem.rows
    if gain <= least_gain:
        pushes = _Pushes(problem, crossover, watch)
        if not (gain := pushes.run(least_gain)):
            return pushes
    from simplexkit.driver.face import corner_of_face

    if corner := corner_of_face(problem, point, with_duals, watch, gain):
        if pushes:
            pushes.close()
        crossover, pushes = complementary(problem, corner, with_duals), None
    pushes = pushes or _Pushes(problem, crossover, watch)
    pushes.run()
    return pushes


def run_crossover(
    problem: Problem, point: Point, with_duals: bool, watch: Watch, unit: float, basic: NDArray[np.bool_] | None = None
) -> Claim:
    """The point's activities and reduced costs must be those of its x and y. `basic` may mark most of a basis.

    A limit returns the point as it came, since the vertex of a basis that is half made can be far from feasible. Its
    statuses are then that basis, or the logical one.
    """
    try:
        pushes = _pushed(problem, point, complementary(problem, point, with_duals, basic), with_duals, watch)
    except Stopped as stop:  # on the optimal face
        point.col_status[:], point.row_status[:] = AT_LOWER, BASIC
        return Claim(stop.args[0], point, vertex=False)
    pushes.close()
    if pushes.stop:
        point.col_status[:], point.row_status[:] = np.split(pushes.engine.state.status, [problem.columns])
        return Claim(pushes.stop, point, vertex=False)
    before = watch.iterations
    claim = run_simplex(pushes.engine, watch, EITHER, unit)
    watch.count("clean-up pivots", watch.iterations - before)
    return claim
