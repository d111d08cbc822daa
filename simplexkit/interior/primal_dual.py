"""The sparse primal-dual interior-point method, as the driver sees it."""

import math
from collections.abc import Callable, Generator, Iterator
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from simplexkit.cholesky.blas import Blas, find_routines
from simplexkit.cholesky.blas_threads import one_blas_thread
from simplexkit.cholesky.system import do_task
from simplexkit.interior import run as course
from simplexkit.interior.newton import IterativeSystem
from simplexkit.interior.passes import do_pass
from simplexkit.interior.planning import Planner
from simplexkit.interior.run import Run, advance, set_up, weigh_gap, write_best_point
from simplexkit.kernels.kernel import Ints, Reals
from simplexkit.parallel.pool import helpers, new_pool, task_address
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.problem import Point, Problem

WORK_PER_CALL = 5e7  # sparse multiply-adds: about 50 ms
WORK_PER_THREAD = 1e6  # of an iteration: with less, handing out the tasks costs what sharing them saves
MOST_THREADS = 1024  # beyond any machine
COSTLY = 60.0  # times the passes over the matrix: an iteration for which it is worth trying to do without a factor
ITERATIVE_SHARE = 0.6  # of an iteration with a factor, that one without may cost. It takes more of them
NewSystem = Callable[[Matrix, int], IterativeSystem]  # of K and the number of its columns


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

    While the best plan has a costly factor, the iterations use the iterative system that `new_system` makes, and the
    analysis need not be finished. When that is no longer cheaper, they go on from the same iterate with a factor.
    """

    _search: tuple[Planner, Iterator[int]] | None

    def __init__(self, problem: Problem, threads: int = 1, new_system: NewSystem | None = None) -> None:
        self.tolerance = 1e-8
        self.threads = threads  # that the work is divided for, which decides the rounding
        self.spare_threads = threads - 1  # that may be started to help with it, which does not
        self.counted = 0  # the iterations that the caller has accounted for
        self.work = math.inf  # of an iteration with the best factor found so far, in sparse multiply-adds
        self.least_work = 0.0  # the same with the best factor that may yet be found
        self.is_iterative = self.is_planned = False
        self._problem, self._new_system = problem, new_system
        self._ending: tuple[float, Outcome] | None = None  # the tolerance with which it last ended, and how
        self.release()

    @property
    def needs_analysis(self) -> bool:
        return not (self.is_planned or self.is_iterative)

    def analyse(self) -> Generator[int, None, None]:
        """Go on with the search for a plan, and yield its effort so far between slices."""
        run = self._set_up()
        if self._search is None:
            planner = Planner(run.whole, run.form.columns, min(self.threads, MOST_THREADS))
            self._search = planner, planner.search(run.guesses.tolist())
        planner, efforts = self._search
        while not self.is_planned:
            planner.spare_threads = self.spare_threads
            self.is_planned = next(efforts, None) is None
            run.plan, self.work = planner.best, run.pass_work + planner.best.work
            self.least_work = run.pass_work + planner.least_work
            self.is_iterative = self._new_system is not None and COSTLY * run.pass_work < self.work < math.inf
            yield planner.effort

    def advance(self, max_iterations: int) -> Outcome:
        """Do at most `max_iterations` more iterations, and return RUNNING after about 50 ms in any case."""
        run = self._run
        for _ in self.analyse() if self.needs_analysis else ():
            pass
        if run.stage == course.UNSTARTED:
            if self._new_system and self.is_iterative:
                run.iterative = self._new_system(run.whole, run.form.columns)
            run.blas, run.factor_task, run.pass_task = Blas(run), task_address(do_task), task_address(do_pass)
            run.pool = new_pool(int(max(min(self.threads, self.work // WORK_PER_THREAD), 1)))
            find_routines(run.blas)
        if self._ending and self._ending[0] == self.tolerance:
            return self._ending[1]
        run.tolerance, run.wants_factor = self.tolerance, not self.is_iterative
        if self.is_iterative:
            run.iterative.allowance = ITERATIVE_SHARE * self.work
        with one_blas_thread(), helpers(run.pool, 0 if self.is_iterative else self.spare_threads):
            outcome = Outcome(advance(run, max_iterations, WORK_PER_CALL))
        if run.wants_factor:
            self.is_iterative, self._new_system = False, None
        self._ending = None if outcome == Outcome.RUNNING else (self.tolerance, outcome)
        return outcome

    @property
    def iterative_work(self) -> int:
        """Of all the iterations without a factor. For a method that `is_iterative`."""
        return 0 if self._run.stage == course.UNSTARTED else self._run.iterative.work

    def basis(self) -> NDArray[np.bool_] | None:
        """By variable: that of the latest iteration, if it had no factor. It may lack or have a few too many."""
        if not self.is_iterative:
            return None
        form, by_node, n, m = self._run.form, self._run.iterative.is_basic, self._problem.columns, self._problem.rows
        is_basic, is_own = np.arange(n + m) >= n, form.row_origin < m
        is_basic[form.column_origin] = by_node[: form.columns]
        is_basic[n + form.row_origin[is_own]] = by_node[form.columns :][is_own]
        return is_basic

    def narrow_gap(self, gap: float) -> None:
        """After OPTIMAL: let `advance` go on to this gap, with the same tolerance for the residuals."""
        weigh_gap(self._run, self.tolerance / gap)
        self._ending = None

    def release(self) -> None:
        """Free the factors, and all else."""
        self._run, self._search = Run(), None
        self._run.problem = self._problem

    @property
    def has_point(self) -> bool:
        return self._run.stage != course.UNSTARTED and (self._run.best_error < math.inf or self._run.iterations > 0)

    @property
    def remaining(self) -> str:
        if self._run.stage <= course.STARTING:
            return ""
        it = self._run.it
        return f"gap {it.gap:.1e}, infeasibility {it.primal_error:.1e} primal, {it.dual_error:.1e} dual"

    @property
    def iterations(self) -> int:
        return self._run.iterations

    @property
    def objective(self) -> float:
        """The objective of the best iterate."""
        return self._set_up().best_objective

    @property
    def error(self) -> float:
        """The largest of the best iterate's relative residuals and gap."""
        return self._run.best_error

    @property
    def description(self) -> str:
        """Which linear system is factorised, and how large its factor is."""
        if self.is_iterative:
            return "The interior method does without a factor: it solves by conjugate residuals, on a basis."
        run = self._run
        plan = run.plan
        bordering = plan.kept - (run.form.columns if plan.begin else run.form.rows)
        if plan.is_normal:
            name = "normal equations"
        elif plan.begin:
            name = "normal equations of the dual" + (f" bordered by {bordering:,} rows" if bordering else "")
        else:
            name = f"augmented system with {bordering:,} columns"
        size = f"order {plan.kept:,}, {plan.supernodes.nonzeros:,} nonzeros in the factor"
        return f"The interior method factorises the {name}, {size}{', by nested dissection' * (plan.levels > 0)}."

    def point(self) -> Point:
        """The best iterate, with x within its bounds and no statuses. After UNBOUNDED it is feasible."""
        point = Point()
        write_best_point(self._set_up(), point)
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

    def _set_up(self) -> Run:
        if self._run.pass_work == 0.0:
            set_up(self._run)
        return self._run


def _spread(values: Reals, places: Ints, length: int) -> Reals:
    """A vector with these entries, scaled so that the largest is 1."""
    vector = np.zeros(length)
    vector[places] = values / np.abs(values).max()
    return vector
