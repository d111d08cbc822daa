"""The sparse primal-dual interior-point method, as the driver sees it."""

import math
from collections.abc import Generator
from enum import Enum

import numpy as np

from simplexkit.cholesky.blas import Blas, find_routines
from simplexkit.cholesky.blas_threads import one_blas_thread
from simplexkit.cholesky.system import do_task
from simplexkit.interior import run as course
from simplexkit.interior.passes import do_pass
from simplexkit.interior.planning import Planner
from simplexkit.interior.run import Run, advance, set_up, weigh_gap, write_best_point
from simplexkit.kernels.kernel import Ints, Reals
from simplexkit.parallel.pool import helpers, new_pool, task_address
from simplexkit.sparse.problem import Point, Problem

WORK_PER_CALL = 5e7  # sparse multiply-adds: about 50 ms
WORK_PER_THREAD = 1e6  # of an iteration: with less, handing out the tasks costs what sharing them saves
MOST_THREADS = 1024  # beyond any machine


class Outcome(Enum):
    RUNNING = course.RUNNING
    OPTIMAL = course.OPTIMAL
    INFEASIBLE = course.INFEASIBLE
    UNBOUNDED = course.UNBOUNDED
    STALLED = course.STALLED


class InteriorMethod:
    """One solve of a problem whose entries have been scaled to lie near 1.

    `tolerance` bounds the relative residuals and gap of an optimum. It may be tightened after OPTIMAL, and `advance`
    then goes on from where it stopped.
    """

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self.tolerance = 1e-8
        self.threads = threads  # that the work is divided for, which decides the rounding
        self.spare_threads = threads - 1  # that may be started to help with it, which does not
        self.counted = 0  # the iterations that the caller has accounted for
        self.effort = 0  # of the latest analysis
        self._problem, self._work, self._is_planned = problem, math.inf, False
        self._planner: Planner | None = None
        self._ending: tuple[float, Outcome] | None = None  # the tolerance with which it last ended, and how
        self.release()

    def analyse(self, work_limit: float = math.inf, effort_limit: float = math.inf) -> Generator[int, None, float]:
        """Returns the predicted work of one iteration in sparse multiply-adds, or infinity if no plan fits the limits.

        Orderings are given up once their factor passes `work_limit`, or once they have read `effort_limit` entries.
        A plan that is found without a limit on effort is final. Otherwise wider limits may find a better one.

        Between slices it yields its `effort` so far. If it is abandoned there, only the unfinished plan is lost.
        """
        run, self.effort = self._run, 0
        if self._is_planned:
            return self._work
        if self._planner is None:
            set_up(run)
            self._planner = Planner(run.whole, run.form.columns, min(self.threads, MOST_THREADS), run.guesses.tolist())
        planner = self._planner
        for effort in planner.improve(work_limit - run.pass_work, effort_limit):
            self.effort = effort
            yield effort
        run.plan, self.effort, self._work = planner.best, planner.effort, run.pass_work + planner.best.work
        self._is_planned = effort_limit == math.inf and self._work < math.inf
        return self._work

    def advance(self, max_iterations: int) -> Outcome:
        """Do at most `max_iterations` more iterations, and return RUNNING after about 50 ms in any case."""
        run = self._analysed()
        if run.stage == course.UNSTARTED:
            self._is_planned = True
            run.blas, run.factor_task, run.pass_task = Blas(run), task_address(do_task), task_address(do_pass)
            run.pool = new_pool(int(max(min(self.threads, self._work // WORK_PER_THREAD), 1)))
            find_routines(run.blas)
        if self._ending and self._ending[0] == self.tolerance:
            return self._ending[1]
        run.tolerance = self.tolerance
        with one_blas_thread(), helpers(run.pool, self.spare_threads):
            outcome = Outcome(advance(run, max_iterations, WORK_PER_CALL))
        self._ending = None if outcome == Outcome.RUNNING else (self.tolerance, outcome)
        return outcome

    def narrow_gap(self, gap: float) -> None:
        """After OPTIMAL: let `advance` go on to this gap, with the same tolerance for the residuals."""
        weigh_gap(self._run, self.tolerance / gap)
        self._ending = None

    def release(self) -> None:
        """Free the factors, and all else."""
        self._run, self._work, self._is_planned, self._ending = Run(), math.inf, False, None
        self._run.problem = self._problem
        self._planner = None

    @property
    def has_point(self) -> bool:
        return self._run.stage != course.UNSTARTED and (self._run.best_error < math.inf or self._run.iterations > 0)

    @property
    def remaining(self) -> str:
        if self._analysed().stage <= course.STARTING:
            return ""
        it = self._run.it
        return f"gap {it.gap:.1e}, infeasibility {it.primal_error:.1e} primal, {it.dual_error:.1e} dual"

    @property
    def iterations(self) -> int:
        return self._analysed().iterations

    @property
    def objective(self) -> float:
        """The objective of the best iterate."""
        return self._analysed().best_objective

    @property
    def error(self) -> float:
        """The largest of the best iterate's relative residuals and gap."""
        return self._analysed().best_error

    @property
    def description(self) -> str:
        """Which linear system is factorised, and how large its factor is."""
        run = self._analysed()
        plan = run.plan
        bordering = plan.kept - (run.form.columns if plan.begin else run.form.rows)
        if plan.is_normal:
            name = "normal equations"
        elif plan.begin:
            name = "normal equations of the dual" + (f" bordered by {bordering:,} rows" if bordering else "")
        else:
            name = f"augmented system with {bordering:,} columns"
        return (
            f"{name}, order {plan.kept:,}, {plan.supernodes.nonzeros:,} nonzeros in the factor"
            + ", by nested dissection" * (plan.levels > 0)
        )

    def point(self) -> Point:
        """The best iterate, with x within its bounds and no statuses. After UNBOUNDED it is feasible."""
        point = Point()
        write_best_point(self._analysed(), point)
        return point

    def farkas(self) -> Reals:
        """After INFEASIBLE: y such that y.r - (A'y).x > 0 for all r and x within their bounds."""
        run, form = self._run, self._run.form
        own = form.row_origin < run.problem.rows
        return _spread((run.farkas.vector * form.row_sign)[own], form.row_origin[own], run.problem.rows)

    def ray(self) -> Reals:
        """After UNBOUNDED: a feasible direction along which the objective falls."""
        run, form = self._run, self._run.form
        return _spread(run.ray.vector * form.column_sign, form.column_origin, run.problem.columns)

    def _analysed(self) -> Run:
        if self._work == math.inf:
            for _ in self.analyse():
                pass
        return self._run


def _spread(values: Reals, places: Ints, length: int) -> Reals:
    """A vector with these entries, scaled so that the largest is 1."""
    vector = np.zeros(length)
    vector[places] = values / np.abs(values).max()
    return vector
