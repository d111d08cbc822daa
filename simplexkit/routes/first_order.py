"""A trial of the first-order method, for problems whose factor is costly. If it converges, crossover starts from there.

Whether it will is not known beforehand. So it gets a small share of the work that other methods take, and a larger one
for each digit that it has gained.
"""

import math
from collections.abc import Generator

from simplexkit.parallel.pool import helpers, new_pool, task_address
from simplexkit.pdhg.method import STRIDE, FirstOrder, do_step, start, step_work, stride
from simplexkit.routes.context import Context
from simplexkit.routes.route import Pause, Steps
from simplexkit.sparse.exchange import completed_point
from simplexkit.sparse.problem import Point, Problem

COSTLY = 300  # steps for the work of one interior iteration, from which a trial is made
SHARES = ((1e-4, 3.0), (1e-3, 1.0), (1e-2, 0.2), (math.inf, 0.08))  # of the others' work, once the error is so small
INTERIOR_ITERATIONS = 6  # whose work counts as the others', when the interior method is about to start
TOLERANCE = 1e-5  # with less accuracy, the simplex method has too much to clean up
WORK_PER_CALL = 3e7  # some tens of milliseconds
WORK_PER_THREAD = 5e4  # of a step: with less, handing out the tasks costs what sharing them saves


class Trial:
    def __init__(self, problem: Problem, threads: int) -> None:
        self.work, self.spare_threads = 0.0, threads - 1
        self._problem, self._threads, self._least_error = problem, threads, math.inf
        self._method: FirstOrder | None = None

    def suits(self, iteration_work: float) -> bool:
        return iteration_work >= COSTLY * step_work(self._problem)

    @property
    def has_converged(self) -> bool:
        return self._least_error <= TOLERANCE

    def _may_go_on(self, others_work: float) -> bool:
        share = next(share for error, share in SHARES if self._least_error <= error)
        return not self.has_converged and self.work < share * others_work

    def slices(self, others_work: float) -> Generator[None, None, None]:
        """Run until it has converged or used its share."""
        while self._may_go_on(others_work):
            method, each, until = self._started(), step_work(self._problem), self.work + WORK_PER_CALL
            with helpers(method.pool, self.spare_threads):
                while self.work < until and self._may_go_on(others_work):
                    stride(method)
                    self.work, self._least_error = self.work + STRIDE * each, min(self._least_error, method.error)
            yield

    def _started(self) -> FirstOrder:
        if self._method is None:
            method, workers = FirstOrder(), min(self._threads, step_work(self._problem) // WORK_PER_THREAD)
            method.pool, method.task = new_pool(int(max(workers, 1))), task_address(do_step)
            start(method, self._problem)
            self._method = method
        return self._method

    def run(self, context: Context, others_work: float) -> Steps[None]:
        for _ in self.slices(others_work):
            context.log.lap("first-order")
            yield Pause("first-order", remaining=f"error {self._least_error:.1e}")

    def last_chance(self, context: Context, iteration_work: float) -> Steps[Point | None]:
        """Before the interior method, whose iteration takes so much work. Returns the point if it has converged."""
        if self.suits(iteration_work):
            yield from self.run(context, INTERIOR_ITERATIONS * iteration_work)
        method, self._method = self._method, None
        if method is None:
            return None
        context.budget.spend(0, self.work)
        context.log.count("first-order steps", method.steps)
        x, y = (side.image * side.unit for side in (method.columns, method.rows))
        return completed_point(self._problem, x, y) if self.has_converged else None
