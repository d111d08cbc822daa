"""Running the first-order method, for problems whose factor is costly. If it converges, crossover starts from there."""

import math

from simplexkit.parallel.pool import helpers, new_pool, task_address
from simplexkit.pdhg.method import STRIDE, FirstOrder, do_step, start, step_work, stride
from simplexkit.sparse.exchange import completed_point
from simplexkit.sparse.problem import Point, Problem

TOLERANCE = 1e-5  # with less accuracy, the simplex method has too much to clean up
PROMISING = 1e-3  # an error from which it often goes on to that
FAR_TO_GO, NEAR_TO_GO = 100.0, 8.0  # times its work so far: what is left before that error, and after it
WORK_PER_CALL = 2e7  # some tens of milliseconds
WORK_PER_THREAD = 5e4  # of a step: with less, handing out the tasks costs what sharing them saves


class FirstOrderRun:
    def __init__(self, problem: Problem, threads: int) -> None:
        self.work, self.spare_threads, self.error = 0.0, threads - 1, math.inf
        self._problem, self._threads = problem, threads
        self.method: FirstOrder | None = None

    @property
    def has_converged(self) -> bool:
        return self.error <= TOLERANCE

    @property
    def steps(self) -> int:
        return self.method.steps if self.method else 0

    @property
    def left(self) -> float:
        """A forecast of its work."""
        if self.has_converged:
            return 0.0
        return max(self.work, STRIDE * step_work(self._problem)) * (FAR_TO_GO if self.error > PROMISING else NEAR_TO_GO)

    def advance(self) -> None:
        method, each = self.method or self._start(), STRIDE * step_work(self._problem)
        until = self.work + min(WORK_PER_CALL, self.work / 4)
        with helpers(method.pool, self.spare_threads):
            while self.work <= until and not self.has_converged:
                stride(method)
                self.work, self.error = self.work + each, min(self.error, method.error)

    def _start(self) -> FirstOrder:
        self.method = method = FirstOrder()
        workers = min(self._threads, step_work(self._problem) // WORK_PER_THREAD)
        method.pool, method.task = new_pool(int(max(workers, 1))), task_address(do_step)
        start(method, self._problem)
        return method

    def point(self) -> Point:
        assert self.method is not None
        x, y = (side.image * side.unit for side in (self.method.columns, self.method.rows))
        return completed_point(self._problem, x, y)
