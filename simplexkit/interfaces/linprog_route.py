"""How a call of `linprog` reaches the solver: from a starting point, or past a look at the singleton rows.

SciPy's users state bounds as rows, and expect two that contradict each other to be found without an iteration.
"""

from typing import Any

import numpy as np

from simplexkit.driver.from_point import crossover
from simplexkit.driver.results import crossed_bounds, result_of
from simplexkit.driver.solve import solve
from simplexkit.kernels.kernel import Reals
from simplexkit.model.dense import is_small
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status
from simplexkit.model.steps import finish
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import new_context
from simplexkit.routes.scaled import ScaledModel
from simplexkit.simplex.engine import Engine


def solve_from_point(lp: LinearProgram, x: Reals, settings: dict[str, Any]) -> Result:
    """Crossover makes a basis of the point. It goes on to the optimum too, unless a method has been named for that."""
    parse_options(settings)
    settings = settings | {"presolve": False}
    if settings["method"] == "auto":
        return crossover(lp, x, **settings)
    pushes_only: dict[str, Any] = {"method": "auto", "iteration_limit": 0, "exact": False}
    start = crossover(lp, x, **settings | pushes_only)
    if start.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        return start
    seconds = sum(start.diagnostics.seconds.values())
    if settings.get("time_limit") is not None:
        settings["time_limit"] = max(settings["time_limit"] - seconds, 0.0)
    settings["basis"] = start.basis
    result = solve(lp, **settings)
    result.diagnostics.counts = start.diagnostics.counts | result.diagnostics.counts
    result.diagnostics.seconds["crossover"] = seconds
    return result


def solve_from_scratch(lp: LinearProgram, settings: dict[str, Any]) -> Result:
    """A small model's conflict is looked for only if it has no optimum, since that takes longer than to solve it."""
    result = solve(lp, **settings) if is_small(lp.shape) and settings["callback"] is None else None
    if result and result.status == Status.OPTIMAL:
        return result
    farkas = _singleton_conflict(lp)
    if farkas is not None and not crossed_bounds(lp):
        options = parse_options(settings)
        if options.presolve and not options.exact and options.basis is None:
            model, context = ScaledModel(lp, options.scaling), new_context(options)
            context.log.diagnostics.method = "presolve"
            claim = Claim(Status.INFEASIBLE, Engine(model.problem, options).point(), farkas / model.scaling.row)
            if (finding := finish(model.judge(options.tolerances._accepted_miss).examine(claim))).is_confirmed:
                return result_of(finding, None, lp, context)
    return result or solve(lp, **settings)


def _singleton_conflict(lp: LinearProgram) -> Reals | None:
    """A Farkas vector, yet to be checked, if the bounds that rows of one entry put on a column cross."""
    matrix = lp._columns
    is_singleton = np.bincount(matrix.row, minlength=lp.shape[0]) == 1
    if not is_singleton.any():
        return None
    entries = np.flatnonzero(is_singleton[matrix.row])
    row, column, value = matrix.row[entries], np.searchsorted(matrix.start, entries, "right") - 1, matrix.value[entries]
    with np.errstate(over="ignore"):
        least, most = np.sort([lp.row_lower[row] / value, lp.row_upper[row] / value], axis=0)
        weight = 1.0 / value
    lower, upper = lp.col_lower.copy(), lp.col_upper.copy()
    np.maximum.at(lower, column, least)
    np.minimum.at(upper, column, most)
    if not (lower > upper).any():
        return None
    j, farkas = np.argmax(lower > upper), np.zeros(lp.shape[0])
    for sign, is_tightest in ((1.0, least == lower[j]), (-1.0, most == upper[j])):
        first = np.flatnonzero(is_tightest & (column == j))[:1]  # none, if the column's own bound is the tightest
        farkas[row[first]] = sign * weight[first]
    return farkas
