"""The state of the simplex method.

Each row gets a *logical* variable, equal to its activity, so that the problem becomes

    minimise c.z    subject to    [A  -I] z = 0,    lower <= z <= upper,

with the n structural variables first and the m logical ones after them. A basis puts one variable at each of m
positions; every other variable rests at a bound, or at zero if it has none.

The methods work on their own copies of the costs and bounds, which phase 1, perturbation and shifting alter. A verdict
is only ever reached on the true ones.
"""

from simplexkit.factor.reinvert import Reinverter, new_reinverter
from simplexkit.factor.state import Factor, Solve, new_solve, set_up_factor
from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.simplex.breakpoints import Breakpoints, new_breakpoints
from simplexkit.simplex.pivot_row import PivotRow, new_pivot_row
from simplexkit.simplex.ranking import Ranking, new_ranking
from simplexkit.sparse.matrix import Matrix, entry_count, new_matrix
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import copy, flags, ints, reals

STARTING, DUAL_1, DUAL_2, PRIMAL_1, PRIMAL_2 = range(5)
STAGES = ("start", "dual phase 1", "dual phase 2", "primal phase 1", "primal phase 2")
EITHER, DUAL, PRIMAL = range(3)
AUTOMATIC, STEEPEST_EDGE, DEVEX, DANTZIG, BLAND = range(5)
PRICING = {"auto": AUTOMATIC, "steepest-edge": STEEPEST_EDGE, "devex": DEVEX, "dantzig": DANTZIG, "bland": BLAND}
RUNNING, OPTIMAL, INFEASIBLE, UNBOUNDED, OUT_OF_ITERATIONS, INACCURATE, STUCK = range(7)
SCATTERING = 6364136223846793005  # Knuth's multiplier for 64 bits: it spreads neighbouring numbers far apart


class Settings(Record):
    method: int  # to start with; EITHER takes the one for which the basis is feasible
    pricing: int
    interval: int  # updates between routine reinversions; 0 to decide by counted work
    iteration_limit: int
    tracing: bool
    reduced_cost: float  # ε₁
    ratio_entry: float  # ε₂
    absolute_pivot: float  # ε₃
    relative_pivot: float  # ε₄
    feasibility: float
    processing_error: float


class Control(Record):
    """When to reinvert, and what has gone wrong so far. `control.py` and `pivoting.py` keep it."""

    due: int  # the reason for which a reinversion is due, or 0
    is_circling: bool  # it is a repair, because the pivots have led back to an earlier basis
    is_mid_iteration: bool  # the last iteration's update failed, and it cannot end before that reinversion has
    stale: bool  # the values must be recomputed before the next iteration
    cycle_work: float  # of the last reinversion, and the extra that its updates have cost since
    least_mean: float  # of that work, per update
    last_interval: int
    work_seen: int
    next_check: int  # the total work at which εB and εF are due
    checked: bool  # they have been checked since the last pivot
    btran_error: float  # the largest so far
    ftran_error: float
    setbacks: int  # failed checks of fresh factors since one passed
    recoveries: int
    landmark: int  # a hash of the statuses at a recent reinversion
    landmark_iteration: int  # 0 if there is none
    good_status: Flags  # the last basis that passed a check
    caution: float  # multiplies ε₃ and ε₄, grows with each recovery, and fades as checks are passed
    set_aside: int  # candidates with a rejected pivot
    relaxation: int  # times that all candidates have been rejected since the last pivot
    rejections: int
    log: Ints  # four numbers for each reinversion, as in `Reinversion`
    logged: int
    reported: int  # of those
    has_run: bool  # since the last start
    trace: Reals
    traced: int
    rejections_traced: int


class Simplex(Record):
    rows: int
    variables: int
    matrix: Matrix
    longest_column: float  # a bound on the 1-norm of any column
    true_cost: Reals
    true_lower: Reals
    true_upper: Reals

    # By variable
    cost: Reals
    lower: Reals
    upper: Reals
    status: Flags
    value: Reals  # of a nonbasic variable; 0 for a basic one
    move: Reals  # 1 if it can only rise, -1 if it can only fall; 0 if basic, fixed or free
    dual: Reals  # the reduced cost, kept for those that could enter
    free: Ints  # a list that includes all nonbasic free variables
    free_count: int

    # By position
    basic: Ints
    x: Reals
    x_lower: Reals
    x_upper: Reals
    y: Reals  # by row: the duals, as last recomputed
    dense: Reals  # scratch, zero between uses

    # Pricing
    rule: int  # in force
    row_weight: Reals
    leaving_ranking: Ranking
    column_weight: Reals
    entering_ranking: Ranking
    reference: Flags  # the primal's Devex framework
    weights_for: int  # DUAL or PRIMAL: whose weights have followed the pivots
    bad_weights: int

    # The iteration in progress
    factor: Factor
    reinverter: Reinverter
    rho: Solve  # B⁻ᵀe_p
    column: Solve  # B⁻¹a_q
    tau: Solve  # for steepest-edge weights
    change: Solve  # for bound flips, and for phase 1's changes of cost
    row: PivotRow
    points: Breakpoints
    entering: int  # these three are for the trace
    leaving: int
    pivot: float

    # The course of the solve
    settings: Settings
    control: Control
    stage: int
    outcome: int
    certificate: Reals  # a Farkas vector by row, or a ray by variable
    primal_tolerance: float
    dual_tolerance: float
    primal_violation: float  # the worst of each, when they were last measured on the true data
    dual_violation: float
    unaltered: bool  # the run has been on the true data throughout, and too short to need its values recomputed
    duals_stand: bool  # the reduced costs are still those of the last optimum
    infeasible_count: int  # in primal phase 1
    cold: bool  # the basis is not one that a solve has produced, so the run will be long enough to perturb at once
    is_near: bool  # to an optimum, by crossover. A dual phase 1 would lose that
    carries_on: bool  # the next start follows on from crossover or from the same run, and so keeps `is_near`
    perturbed: bool
    bounds_altered: bool
    degenerate_run: int
    rounds: int  # of testing for optimality and cleaning up
    relapses: int  # refreshes at which the method in force found that rounding error had made x infeasible
    iterations: int
    stage_iterations: Ints
    flips: int
    work: int  # outside the factors, which count their own
    random: int


@kernel
def total_work(s: Simplex) -> int:
    """In multiply-adds, roughly. Decisions rest on this and never on a clock, so that a solve repeats exactly."""
    return s.work + s.factor.space.work


@kernel
def uniform(s: Simplex) -> float:
    """A random number in [0, 1), from Knuth's 64-bit linear congruential generator."""
    s.random = s.random * SCATTERING + 1442695040888963407
    return ((s.random >> 33) & 0x7FFFFFFF) / 2.0**31


@kernel
def _with_logicals(s: Simplex, matrix: Matrix) -> Matrix:
    entries = entry_count(matrix)
    whole = new_matrix(s, s.variables, s.rows, entries + s.rows)
    copy(matrix.start[: matrix.lines + 1], whole.start)
    copy(matrix.index[:entries], whole.index)
    copy(matrix.value[:entries], whole.value)
    for i in range(s.rows):
        whole.index[entries + i], whole.value[entries + i] = i, -1.0
        whole.start[matrix.lines + i + 1] = entries + i + 1
    return whole


@kernel
def _joined(s: Simplex, structural: Reals, logical: Reals) -> Reals:
    whole = reals(s, s.variables)
    copy(structural, whole)
    copy(logical, whole[len(structural) :])
    return whole


@kernel
def _set_up_factors(s: Simplex) -> None:
    """All in the factor's arena, so that a state for other columns can take them over."""
    s.basic = ints(s.factor, s.rows)
    set_up_factor(s.factor, s.matrix, s.basic)
    s.reinverter = new_reinverter(s.factor, s.rows)
    s.rho, s.column = new_solve(s.factor), new_solve(s.factor)
    s.tau, s.change = new_solve(s.factor), new_solve(s.factor)


@kernel
def set_up(s: Simplex, problem: Problem) -> None:
    """Copy a problem into a state that has its settings and a configured factor. It has no basis yet."""
    m, size = problem.rows, problem.rows + problem.columns
    s.rows, s.variables = m, size
    s.matrix = _with_logicals(s, problem.matrix)
    s.longest_column = m * largest_magnitude(s.matrix.value)
    s.true_cost = _joined(s, problem.cost, problem.cost[:0])
    s.true_lower = _joined(s, problem.col_lower, problem.row_lower)
    s.true_upper = _joined(s, problem.col_upper, problem.row_upper)
    s.cost, s.lower, s.upper = reals(s, size), reals(s, size), reals(s, size)
    s.status, s.value, s.move, s.dual = flags(s, size), reals(s, size), reals(s, size), reals(s, size)
    s.free, s.certificate = ints(s, size), reals(s, size)
    s.x, s.x_lower, s.x_upper = reals(s, m), reals(s, m), reals(s, m)
    s.y, s.dense = reals(s, m), reals(s, m)
    s.row_weight, s.leaving_ranking = reals(s, m), new_ranking(s, m)
    s.column_weight, s.entering_ranking, s.reference = reals(s, size), new_ranking(s, size), flags(s, size)
    _set_up_factors(s)
    s.row, s.points = new_pivot_row(s, s.matrix), new_breakpoints(s)
    s.stage_iterations = ints(s, PRIMAL_2 + 1)
    s.control = Control(s)
    s.control.good_status, s.control.log, s.control.trace = flags(s, size), ints(s, 0), reals(s, 0)
    s.control.caution = 1.0
