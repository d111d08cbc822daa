"""The claims that the chosen method makes about a scaled problem, and how `method="auto"` chooses.

1. A very wide problem is sifted, and so is the dual form of a very tall one. That may take as much work as an interior
   solve at its cheapest; if it has not finished by then, the problem is treated as any other.
2. The dual simplex method starts. The primal takes its place, from a crash basis, if the starting point is feasible,
   the dual would need a phase 1, and there are not many more columns than rows.
3. No formula tells how long the simplex method will take, but a short run does. From time to time its remaining work
   is forecast from its candidates and the cost of its iterations. When that exceeds what the symbolic analysis
   predicts for a whole interior solve, the interior method takes over.

All of this rests on counted work, so the choice is the same on every run.
"""

import math
from collections.abc import Iterator

from simplexkit.driver.dual_form import DualForm
from simplexkit.driver.interior_route import interior_claims, watched_analysis
from simplexkit.driver.sifting import run_sifting
from simplexkit.driver.simplex_route import run_simplex, try_simplex
from simplexkit.driver.watch import Watch
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.interior.run import pass_work
from simplexkit.kernels.kernel import kernel
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.simplex.crash import crash_basis
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, DUAL_1, EITHER, PRIMAL, PRIMAL_1
from simplexkit.sparse.matrix import add_line
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import reals, release

WIDE, TALL = 20, 8  # columns for each row, and rows for each column
MANY = 4000  # with fewer of them, the rounds of sifting cost more than they save
MOSTLY_IDLE = 0.1  # sifting needs most columns to rest at zero; the others are unlikely to stay where they start
SQUARISH = 1.5  # columns for each row, up to which the primal's pricing is no burden

INTERIOR_SOLVE = 40.0  # a whole one, crossover included, in units of the predicted work of its iteration
INTERIOR_START = 2e6  # and its fixed cost
FIRST_REVIEW = 200_000  # of work: most small problems end before it
REVIEW_GROWTH = 1.15  # of the work, from one review to the next
PIVOTS_PER_CANDIDATE = 12.0  # most candidates come back several times, and later iterations cost more
SLOWING = 6.0  # if their number is falling, the rest go at most this much more slowly
PIVOTS_AGAIN = 0.5  # of those made so far: a long run is likely to go on
PIVOTS_AFTER_PHASE_1 = 2.0  # for each row
ANALYSIS_START = 2.0  # times its passes over the matrix: a factor seldom leaves an iteration cheaper than this
ANALYSIS_MARGIN = 3.0  # an analysis is made for this much more than the forecast, which tends to grow
ANALYSIS_GROWTH = 4.0  # one that gave up is repeated when the forecast has grown so much

FEASIBLE_START, NEEDS_DUAL_PHASE_1, MOSTLY_AT_ZERO = 1, 2, 4


def method_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    method = watch.options.method
    if method == "auto":
        yield from _automatic_claims(problem, watch, unit)
    elif method == "interior":
        yield from interior_claims(InteriorMethod(problem), problem, watch, unit)
    else:
        yield run_simplex(_cold_engine(problem, watch, method), watch, DUAL if method == "dual" else PRIMAL, unit)


def _cold_engine(problem: Problem, watch: Watch, method: str) -> Engine:
    """The primal starts from a crash basis, except under the rules for teaching, which start as the textbooks do."""
    crashes = method == "primal" and watch.options.pricing not in ("dantzig", "bland")
    engine = Engine(problem, watch.options, crash_basis(problem) if crashes else None)
    engine.state.cold = True
    return engine


@kernel
def _survey(problem: Problem) -> int:
    """What the logical basis is like, with each column at the bound that its cost prefers, or else at its other."""
    activity, traits, busy = reals(problem, problem.rows), FEASIBLE_START, 0
    for j in range(problem.columns):
        lower, upper = problem.col_lower[j], problem.col_upper[j]
        if (problem.cost[j] > 0.0 and lower == -math.inf) or (problem.cost[j] < 0.0 and upper == math.inf):
            traits |= NEEDS_DUAL_PHASE_1
        nearer = upper if abs(upper) < abs(lower) else lower
        if 0.0 < abs(nearer) < math.inf:
            add_line(problem.matrix, j, nearer, activity)
        busy += (upper if problem.cost[j] < 0.0 and upper < math.inf else nearer) != 0.0
    for i in range(problem.rows):
        if not problem.row_lower[i] <= activity[i] <= problem.row_upper[i]:
            traits &= ~FEASIBLE_START
    release(activity)
    return traits | (MOSTLY_AT_ZERO if busy < MOSTLY_IDLE * problem.columns else 0)


def _choose(watch: Watch, method: str, reason: str) -> None:
    watch.diagnostics.method = method
    watch.note(f"Chose {method}: {reason}.")


def _automatic_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    options, rows, columns, traits = watch.options, problem.rows, problem.columns, _survey(problem)
    if options.trace or options.pricing != "auto":
        _choose(watch, "dual", "a trace or a pricing rule was asked for")
        yield run_simplex(Engine(problem, options), watch, DUAL, unit)
        return
    claim = None
    if columns >= max(MANY, WIDE * rows) and traits & MOSTLY_AT_ZERO:
        _choose(watch, "sifting", f"{columns} columns to {rows} rows is very wide")
        claim = run_sifting(problem, watch, unit, INTERIOR_SOLVE * pass_work(problem))
    elif rows >= max(MANY, TALL * columns):
        _choose(watch, "dual form", f"{rows} rows to {columns} columns is very tall")
        claim = _run_dual_form(problem, watch, unit)
    if claim is None:
        if traits & FEASIBLE_START and traits & NEEDS_DUAL_PHASE_1 and columns <= SQUARISH * rows:
            _choose(watch, "primal", "the start is feasible, and the dual method would need a phase 1")
        else:
            _choose(watch, "dual", "it is the fastest on most models, and a short run shows whether this is one")
        engine, contest = _cold_engine(problem, watch, watch.diagnostics.method), _Contest(problem, watch)
        engine.start(DUAL if watch.diagnostics.method == "dual" else PRIMAL)
        if (claim := try_simplex(engine, watch, unit, contest.allowances(engine))) is None:
            del engine
            yield from interior_claims(contest.rival, problem, watch, unit)
            return
    yield claim


def _run_dual_form(problem: Problem, watch: Watch, unit: float) -> Claim | None:
    form, users_x = DualForm(problem), watch.users_x
    watch.users_x = None  # a point of the dual is none of the user's
    claim = run_sifting(form.problem, watch, -unit, INTERIOR_SOLVE * pass_work(problem))
    watch.users_x = users_x
    if claim is None:
        return None
    engine = Engine(problem, watch.options, form.primal_statuses(claim.point))
    return Claim(claim.status, engine.point()) if claim.status in STOPS else run_simplex(engine, watch, EITHER, unit)


class _Contest:
    """Lets a simplex run go on for as long as it looks cheaper than the interior method."""

    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.problem, self.watch = problem, watch

    def allowances(self, engine: Engine) -> Iterator[float]:
        yield FIRST_REVIEW
        least, analysed_for = pass_work(self.problem), 0.0
        self.rival, iteration_work = InteriorMethod(self.problem), math.inf
        yield least
        first = engine.state.iterations, engine.candidates()
        while True:
            yield REVIEW_GROWTH * engine.work
            affordable = (_forecast(engine, *first) - INTERIOR_START) / INTERIOR_SOLVE
            if iteration_work == math.inf and affordable > max(ANALYSIS_START * least, ANALYSIS_GROWTH * analysed_for):
                self.watch.lap("simplex")
                limit, analysed_for = ANALYSIS_MARGIN * affordable, affordable
                iteration_work = watched_analysis(self.rival, self.watch, limit, engine.state.iterations)
            if iteration_work < affordable:
                gain, pivots = affordable / iteration_work, engine.state.iterations
                _choose(self.watch, "interior", f"after {pivots} pivots, the simplex looked {gain:.1f} times as costly")
                return


def _forecast(engine: Engine, first_iterations: int, first_candidates: int) -> float:
    """The work that the simplex method has left. Its mean cost so far is a steadier guide than its latest."""
    s, candidates, each = engine.state, engine.candidates(), PIVOTS_PER_CANDIDATE
    if candidates < first_candidates:
        each = min(each, SLOWING * (s.iterations - first_iterations) / (first_candidates - candidates))
    pivots = each * candidates + PIVOTS_AGAIN * s.iterations
    pivots += PIVOTS_AFTER_PHASE_1 * s.rows if s.stage in (DUAL_1, PRIMAL_1) else 0
    return pivots * engine.work / max(s.iterations, 1)
