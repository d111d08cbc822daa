"""The route for problems with running totals: solve their differences, and take that basis over to the problem."""

from collections.abc import Iterator

import numpy as np

from simplexkit.driver.crossover_route import run_crossover
from simplexkit.driver.inner import solve_inner
from simplexkit.driver.scaled import completed_point
from simplexkit.driver.simplex_route import cold_engine, try_simplex
from simplexkit.driver.watch import Route, Watch
from simplexkit.interior.run import pass_work
from simplexkit.model.basis import BASIC
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.simplex.state import DUAL
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.problem import Problem
from simplexkit.structure.differencing import NONE, Differences, find_differences

LEAST_ENTRIES = 100_000  # a smaller problem is soon solved as it is
SHORT_RUN = 200  # passes over the differences: about what an interior solve of them would take
LONG_ROW = 20  # entries in the mean. Shorter rows cannot shrink enough


def differenced_claims(inner: Route, problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    if len(problem.matrix.value) < max(LEAST_ENTRIES, LONG_ROW * problem.rows):
        return
    is_sparser = find_differences(d := Differences(), problem)
    watch.lap("presolve")
    if not is_sparser:
        return
    watch.choose("dual", "a short run shows whether the model is easy as it is")
    (engine := cold_engine(problem, watch, "dual")).start(DUAL)
    if claim := try_simplex(engine, watch, unit, [SHORT_RUN * pass_work(d.sparse)]):
        yield claim
        return
    del engine
    watch.choose(
        "differencing", f"its rows are much alike, and their differences have {entry_count(d.sparse.matrix)} nonzeros"
    )
    claim = solve_inner(inner, d.sparse, watch, "differenced model")
    if claim is None:
        watch.note("The differenced model gave no optimum; the model is solved as it is, for a proof.")
        return
    n, found, children = problem.columns, claim.point, np.flatnonzero(d.parent != NONE)
    y = found.row_duals - np.bincount(d.parent[children], (d.multiple * found.row_duals)[children], problem.rows)
    statuses = np.r_[found.col_status[:n], np.where(d.total_of == NONE, found.row_status, found.col_status[d.total_of])]
    point, basic = completed_point(problem, found.x[:n], y), statuses == BASIC if claim.vertex else None
    if claim.status in STOPS:
        yield Claim(claim.status, point, vertex=False)
        return
    del d, claim, found
    yield run_crossover(problem, point, True, watch, unit, basic)
