"""The route for symmetric problems: solve the folded problem, unfold its optimum, and cross over to a vertex."""

from collections.abc import Iterator

import numpy as np

from simplexkit.driver.crossover_route import run_crossover
from simplexkit.driver.inner import solve_inner
from simplexkit.driver.scaled import completed_point
from simplexkit.driver.watch import Route, Watch
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.sparse.problem import Problem
from simplexkit.structure.folding import Folding, find_classes, fold

LEAST_ENTRIES = 50_000  # a smaller problem is solved before the crossover of its unfolded optimum would be done


def folded_claims(inner: Route, problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    if len(problem.matrix.value) < LEAST_ENTRIES:
        return
    is_symmetric = find_classes(folding := Folding(), problem)
    watch.lap("presolve")
    if not is_symmetric:
        return
    fold(folding, problem)
    folded, of_row = folding.folded, folding.rows.class_of
    watch.choose("folding", f"by its symmetry the model folds to {folded.rows} rows and {folded.columns} columns")
    claim = solve_inner(inner, folded, watch, "folded model")
    if claim is None:
        watch.note("The folded model gave no optimum; the whole model is solved, for a proof.")
        return
    x, y = claim.point.x[folding.columns.class_of], (claim.point.row_duals / np.bincount(of_row))[of_row]
    point, status = completed_point(problem, x, y), claim.status
    del folding, folded, claim
    yield Claim(status, point, vertex=False) if status in STOPS else run_crossover(problem, point, True, watch, unit)
