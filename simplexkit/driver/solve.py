"""`sk.solve`: the path from a model to a checked result."""

from typing import Any

import numpy as np

from simplexkit.driver.simplex_route import run_simplex
from simplexkit.driver.verdict import ScaledModel, crossed_bounds, unstarted
from simplexkit.driver.watch import Watch
from simplexkit.model.basis import checked_basis
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, EITHER, PRIMAL

RETRY_TOLERANCES = (1e-10, 1e-12, 1e-14)


def solve(lp: LinearProgram, **options: Any) -> Result:
    """Solve a linear program. The manual's page on the library lists the options."""
    if not isinstance(lp, LinearProgram):
        raise TypeError(f"solve takes a LinearProgram, not {type(lp).__name__}; sk.read makes one from a file")
    watch = Watch(parse_options(options))
    status = None
    if watch.options.basis is not None:
        basis = checked_basis(watch.options.basis, lp.shape)
        status = np.concatenate([basis.columns, basis.rows])
    if message := crossed_bounds(lp):
        return unstarted(lp, watch, Status.INFEASIBLE, message)
    model = ScaledModel(lp, watch.options.scaling)
    watch.users_x = model.users_x
    watch.lap("scale")
    engine = Engine(model.problem, watch.options, status)
    method = {"dual": DUAL, "primal": PRIMAL, "auto": EITHER}[watch.options.method]
    watch.diagnostics.method = watch.options.method
    if stop := watch.reason_to_stop("start"):
        return unstarted(lp, watch, stop)
    result = model.judge(run_simplex(engine, watch, method, model.unit), watch)
    for tolerance in RETRY_TOLERANCES:
        if result.status != Status.NUMERICAL_FAILURE:
            break
        watch.note(f"{result.message} {tolerance}")
        result = model.judge(run_simplex(engine, watch, EITHER, model.unit, tolerance), watch)
    return result
