"""The route for symmetric problems: solve the folded problem, unfold its optimum, and cross over to a vertex."""

import numpy as np

from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.presolved import inner_optimum
from simplexkit.routes.reduction import Reduction
from simplexkit.routes.route import Claims, Route
from simplexkit.sparse.exchange import completed_point
from simplexkit.sparse.problem import Problem
from simplexkit.structure.folding import Folding, find_classes, fold

LEAST_ENTRIES = 50_000  # a smaller problem is solved before the crossover of its unfolded optimum would be done


def _folded(problem: Problem) -> Reduction | None:
    if not find_classes(folding := Folding(), problem):
        return None
    fold(folding, problem)

    def unfold(claim: Claim) -> Claim:
        of_row, of_column = folding.rows.class_of, folding.columns.class_of
        x, y = claim.point.x[of_column], (claim.point.row_duals / np.bincount(of_row))[of_row]
        return Claim(claim.status, completed_point(problem, x, y), vertex=False)

    return Reduction(folding.folded, unfold)


def folded_claims(inner: Route, problem: Problem, context: Context) -> Claims:
    if len(problem.matrix.value) < LEAST_ENTRIES:
        return
    reduction, log = _folded(problem), context.log
    log.lap("presolve")
    if reduction is None:
        return
    size = f"{reduction.problem.rows} rows and {reduction.problem.columns} columns"
    log.choose("folding", f"by its symmetry the model folds to {size}")
    if not (claim := (yield from inner_optimum(reduction, inner, context, "folded model"))):
        return log.note("The folded model gave no optimum; the whole model is solved, for a proof.")
    del reduction
    yield (yield from run_crossover(problem, claim.point, True, context))
