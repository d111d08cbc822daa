"""`sk.crossover`: the path of a solve that starts from somebody's approximate optimum."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simplexkit.driver.crossover_route import run_crossover
from simplexkit.driver.scaled import ScaledModel
from simplexkit.driver.solve import follow, outliers_beside
from simplexkit.driver.watch import Watch
from simplexkit.model.arrays import finite_vector
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result
from simplexkit.proof.claim import Claim


def crossover(lp: LinearProgram, x: ArrayLike, row_duals: ArrayLike | None = None, **options: Any) -> Result:
    """An optimal basis from anyone's approximate optimum. A poor point costs time, never correctness.

    `row_duals` have the signs of `Result.row_duals`. The options are those of `solve` that concern the simplex method.
    """
    check_model(lp, "crossover")
    watch = Watch(parse_options(options))
    for name, only in (("method", "auto"), ("crossover", True), ("presolve", False), ("basis", None)):
        if options.get(name, only) != only:
            raise OptionError(f"crossover starts from the point given, on the whole model; leave {name} out")
    if np.isscalar(x) or np.isscalar(row_duals):
        raise ModelError("x and row_duals must be vectors, with an entry for each column and for each row")
    primal = finite_vector(x, lp.shape[1], "x")
    dual = np.zeros(lp.shape[0]) if row_duals is None else finite_vector(row_duals, lp.shape[0], "row_duals")
    watch.diagnostics.method = "crossover"

    def route(model: ScaledModel, watch: Watch) -> Iterator[Claim]:
        yield run_crossover(model.problem, model.scaled_point(primal, dual), row_duals is not None, watch, model.unit)

    return follow(route, lp, watch, outliers_beside(primal))
