"""The route for problems with running totals: solve their differences, and take that basis over to the problem."""

from functools import partial

import numpy as np

from simplexkit.interior.run import pass_work
from simplexkit.model.basis import BASIC
from simplexkit.model.steps import relay
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.presolved import inner_optimum
from simplexkit.routes.reduction import Reduction
from simplexkit.routes.route import Claims, Route
from simplexkit.routes.simplex import SimplexRun, cold_engine
from simplexkit.simplex.state import DUAL
from simplexkit.sparse.exchange import completed_point
from simplexkit.sparse.problem import Problem
from simplexkit.structure.differencing import NONE, Differences, find_differences

LEAST_ENTRIES = 100_000  # a smaller problem is soon solved as it is
SHORT_RUN = 200  # passes over the differences: about what an interior solve of them would take
LONG_ROW = 20  # entries in the mean. Shorter rows cannot shrink enough


def _summed(d: Differences, problem: Problem, claim: Claim) -> Claim:
    """The statuses mark most of a basis."""
    n, found, children = problem.columns, claim.point, np.flatnonzero(d.parent != NONE)
    y = found.row_duals - np.bincount(d.parent[children], (d.multiple * found.row_duals)[children], problem.rows)
    point, rows = completed_point(problem, found.x[:n], y), d.total_of == NONE
    point.col_status[:] = found.col_status[:n] if claim.vertex else NONE
    point.row_status[:] = np.where(rows, found.row_status, found.col_status[d.total_of]) if claim.vertex else NONE
    return Claim(claim.status, point, vertex=False)


def differenced_claims(inner: Route, problem: Problem, context: Context) -> Claims:
    if len(problem.matrix.value) < max(LEAST_ENTRIES, LONG_ROW * problem.rows):
        return
    is_sparser, log = find_differences(d := Differences(), problem), context.log
    log.lap("presolve")
    if not is_sparser:
        return
    log.choose("dual", "a short run shows whether the model is easy as it is")
    run = SimplexRun(cold_engine(problem, context, "dual"), context, DUAL)
    if claim := (yield from run.until(SHORT_RUN * pass_work(d.sparse))):
        yield claim
        return
    run.report()
    reached = run.best()
    del run
    entries = d.sparse.matrix.start[d.sparse.columns]
    log.choose("differencing", f"its rows are much alike, and their differences have {entries} nonzeros")
    steps = inner_optimum(Reduction(d.sparse, partial(_summed, d, problem)), inner, context, "differenced model")
    if not (claim := (yield from relay(steps, lambda pause: pause.or_else(reached.copy)))):
        return log.note("The differenced model gave no optimum; the model is solved as it is, for a proof.")
    del d
    yield (yield from run_crossover(problem, claim.point, True, context, claim.statuses() == BASIC))
