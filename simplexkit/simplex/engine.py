"""The simplex method as seen from Python: load a problem and a basis, run in slices, and read off the point."""

import math

import numpy as np
from numpy.typing import NDArray

from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import Factor, configure
from simplexkit.kernels.kernel import Flags, kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.model.options import Options
from simplexkit.model.result import Diagnostics
from simplexkit.simplex.basis import adopt_status, restore_bounds, true_objective
from simplexkit.simplex.control import FIRST, NOT_DUE, reinvert_basis
from simplexkit.simplex.run import evaluate_truly, run
from simplexkit.simplex.state import (
    DUAL_1,
    DUAL_2,
    OPTIMAL,
    OUT_OF_ITERATIONS,
    PRICING,
    RUNNING,
    STAGES,
    STARTING,
    Settings,
    Simplex,
    set_up,
    total_work,
)
from simplexkit.simplex.tally import LOG, add_tally, forget_counts, take_tally
from simplexkit.simplex.trace import FIELDS
from simplexkit.sparse.exchange import completed_point, resting
from simplexkit.sparse.matrix import line_dot
from simplexkit.sparse.problem import Point, Problem, size_point
from simplexkit.sparse.vectors import copy

SLICE = 20_000_000  # work between two looks at the clock, the callback and Ctrl-C: some tens of milliseconds
NO_LIMIT = 2**62
RUN, _FACTORISE, EVALUATE, _FTRAN, _BTRAN = range(5)


@kernel
def load(s: Simplex, problem: Problem, status: Flags) -> int:
    """Set up for a problem, with the given statuses or, if there are none, the logical basis. Returns the work."""
    set_up(s, problem)
    s.cold = len(status) == 0
    for j in range(s.variables):
        nearer = AT_UPPER if abs(s.true_upper[j]) < abs(s.true_lower[j]) else AT_LOWER
        s.status[j] = status[j] if len(status) else BASIC if j >= problem.columns else nearer
    _begin_at_status(s)
    return total_work(s)


@kernel
def _begin_at_status(s: Simplex) -> None:
    adopt_status(s)
    restore_bounds(s)
    copy(s.status, s.control.good_status)
    s.control.due = FIRST


@kernel
def return_to(s: Simplex, status: Flags) -> None:
    copy(status, s.status)
    _begin_at_status(s)


@kernel
def begin_run(s: Simplex, method: int, feasibility: float, reduced_cost: float) -> int:
    settings, control = s.settings, s.control
    if control.has_run:
        forget_counts(s)  # what an abandoned run has left
        s.iterations = control.logged = control.reported = control.recoveries = control.landmark_iteration = 0
        control.rejections_traced, control.has_run = 0, False
    settings.method, settings.feasibility, settings.reduced_cost = method, feasibility, reduced_cost
    s.stage, s.outcome, s.rounds, s.primal_tolerance, s.dual_tolerance = STARTING, RUNNING, 0, feasibility, reduced_cost
    return total_work(s)


@kernel
def operate(s: Simplex, operation: int, work: int) -> int:
    """All that needs the factors, behind one entry point so that they are compiled once. Returns the total work."""
    if operation == RUN:
        run(s, work)
        return total_work(s)
    while s.control.due != NOT_DUE:
        reinvert_basis(s)
        if operation == _FACTORISE:  # which asks for one slice only
            break
    if operation == EVALUATE:
        evaluate_truly(s, True)
        s.stage = STARTING
    elif operation != _FACTORISE:
        work = s.factor.space.work  # a look at the tableau must not change the course of a run
        solve_dense(s.factor, s.certificate[: s.rows], operation == _BTRAN)
        s.factor.space.work = work
    return total_work(s)


@kernel
def read_point(s: Simplex, problem: Problem, point: Point) -> None:
    n = problem.columns
    if len(point.x) + len(point.activity) == 0:
        size_point(point, problem)
    copy(s.value[:n], point.x)
    copy(s.value[n:], point.activity)
    copy(s.y, point.row_duals)
    for p in range(s.rows):
        j = s.basic[p]
        if j < n:
            point.x[j] = s.x[p]
        else:
            point.activity[j - n], point.row_duals[j - n] = s.x[p], 0.0
    for j in range(n):
        point.reduced_costs[j] = s.dual[j] if s.row.listed[j] else _reduced_cost(s, j)
    copy(s.status[:n], point.col_status)
    copy(s.status[n:], point.row_status)


@kernel
def _reduced_cost(s: Simplex, j: int) -> float:
    return 0.0 if s.status[j] == BASIC else s.true_cost[j] - line_dot(s.matrix, j, s.y)


class Engine:
    """One problem under the simplex method. It keeps its basis, factors and weights from one run to the next."""

    def __init__(self, problem: Problem, options: Options, status: NDArray[np.int8] | None = None) -> None:
        self.problem, self.tolerances, self.offset = problem, options.tolerances, problem.offset
        self.state = s = Simplex()
        self._factors = Factor()  # in an arena of their own, so that another engine can take them over
        s.factor, s.settings, s.random = self._factors, Settings(s), options.seed % 2**63
        configure(s.factor, options.update, options.tolerances, is_shown=options.trace)
        self.settings = settings = s.settings
        settings.pricing, settings.tracing = PRICING[options.pricing], options.trace
        settings.interval = 0 if isinstance(options.reinversion, str) else min(options.reinversion, NO_LIMIT)
        for name in ("ratio_entry", "absolute_pivot", "relative_pivot", "processing_error"):
            setattr(settings, name, getattr(options.tolerances, name))
        self.work = load(s, problem, np.empty(0, np.int8) if status is None else status)
        self.factor, self._control = s.factor, s.control

    def keep_factors_of(self, other: "Engine") -> None:
        """Once a kernel has given them to this engine's state."""
        self.state.factor = self._factors = other._factors
        self.factor = self.state.factor

    def _operate(self, operation: int, work: int) -> int:
        """The laboratory puts another build of the same kernel here."""
        return operate(self.state, operation, work)

    def start(self, method: int, tolerance: float = math.inf) -> None:
        """Begin a run from the current basis, with feasibility and ε₁ no looser than `tolerance`."""
        tolerances = self.tolerances
        self.work = begin_run(
            self.state, method, min(tolerances.feasibility, tolerance), min(tolerances.reduced_cost, tolerance)
        )

    def advance(self, iterations: int, work: int = SLICE) -> int:
        """Run for a slice of work, or so many iterations at most, and return the outcome."""
        self.settings.iteration_limit = min(self.state.iterations + iterations, NO_LIMIT)
        if self.state.outcome == OUT_OF_ITERATIONS:
            self.state.outcome = RUNNING
        self._control.has_run, self.work = True, self._operate(RUN, work)
        return self.state.outcome

    def return_to(self, status: NDArray[np.int8]) -> None:
        """Go back to an earlier basis. It is factorised when next needed."""
        return_to(self.state, status)

    @property
    def is_mid_iteration(self) -> bool:
        return self._control.is_mid_iteration

    @property
    def has_factors(self) -> bool:
        return self._control.due == NOT_DUE

    @property
    def stage(self) -> str:
        return STAGES[self.state.stage]

    @property
    def objective(self) -> float:
        """Of the current point; NaN in dual phase 1, which has no point of the problem."""
        return math.nan if self.state.stage == DUAL_1 else true_objective(self.state) + self.offset

    def candidates(self) -> int:
        """How many variables could now leave the basis in the dual method, or enter it in the primal."""
        s = self.state
        return int(np.count_nonzero((s.leaving_ranking if s.stage <= DUAL_2 else s.entering_ranking).merit))

    def remaining(self) -> str:
        return f"{self.candidates()} {'primal' if self.state.stage <= DUAL_2 else 'dual'} infeasibilities"

    def point(self) -> Point:
        """The basic solution on the true costs and bounds, once a run has ended."""
        if self.state.outcome != OPTIMAL:
            self._operate(EVALUATE, 0)
        return self.glimpse()

    def true_statuses(self) -> Flags:
        """Phase 1 has bounds of its own, and crossover leaves variables between theirs."""
        s = self.state
        return np.where(s.status == BASIC, s.status, resting(s.true_lower, s.true_upper, s.status == AT_UPPER)[0])

    def paused_point(self) -> Point:
        """As `point`, without disturbing a run. In a long factorisation the basic values are the latest known."""
        s, problem, n = self.state, self.problem, self.problem.columns
        self.work = self._operate(_FACTORISE, 0)
        status, z, y = self.true_statuses(), resting(s.true_lower, s.true_upper, s.status == AT_UPPER)[1], s.y
        z[s.basic] = 0.0 if self.has_factors else s.x
        if self.has_factors:
            z[s.basic] = self.solve_with_basis(z[n:] - completed_point(problem, z[:n], y).activity, False)
            y = self.solve_with_basis(s.true_cost[s.basic], True)
        point = completed_point(problem, z[:n], np.where(status[n:] == BASIC, 0.0, y))
        point.col_status[:], point.row_status[:] = status[:n], status[n:]
        return point

    def glimpse(self) -> Point:
        """The values as they stand in mid-run, which reading does not disturb."""
        point = Point()
        read_point(self.state, self.problem, point)
        return point

    def farkas(self) -> NDArray[np.float64]:
        return self.state.certificate[: self.problem.rows].copy()

    def ray(self) -> NDArray[np.float64]:
        return self.state.certificate[: self.problem.columns].copy()

    def solve_with_basis(self, vector: NDArray[np.float64], transposed: bool) -> NDArray[np.float64]:
        """B⁻¹ vector, or B⁻ᵀ vector."""
        scratch = self.state.certificate[: self.problem.rows]
        scratch[:] = vector
        self._operate(_BTRAN if transposed else _FTRAN, 0)
        return scratch.copy()

    def trace(self) -> NDArray[np.float64]:
        """A row of FIELDS for each iteration since the last report."""
        control = self._control
        return control.trace[: control.traced].reshape(-1, len(FIELDS)).copy()

    def report(self, diagnostics: Diagnostics, iterations_now: int) -> None:
        """Move what has been counted and logged since the last report into the diagnostics."""
        take_tally(self.state, tally := np.empty(LOG + self._control.logged - self._control.reported))
        add_tally(diagnostics, tally, iterations_now - self.state.iterations)
        if self.tolerances.processing_error == math.inf:  # nothing was measured, which is not an error of zero
            diagnostics.btran_error = diagnostics.ftran_error = math.nan
