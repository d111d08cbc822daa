"""simplexkit as a solver for PuLP: `problem.solve(SIMPLEXKIT())`."""

import math
from typing import TYPE_CHECKING, Any

from scipy.sparse import coo_array

from simplexkit.driver.solve import solve
from simplexkit.model.errors import ModelError
from simplexkit.model.extras import require
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

if TYPE_CHECKING:
    import pulp
else:
    pulp = require("pulp", "pulp")

_STATUSES = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    Status.NUMERICAL_FAILURE: (pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound),
}
_STOPPED = (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)


class SIMPLEXKIT(pulp.LpSolver):
    """Takes PuLP's `mip`, `msg` and `timeLimit`, and any option of `sk.solve`.

    Integer variables are refused, unless `mip=False` asks for the relaxation. After a solve, `problem.solverModel` is
    the `sk.Result`, in the order of the problem's variables and constraints.
    """

    name = "SIMPLEXKIT"

    def __init__(self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, **options: Any) -> None:
        parse_options({"time_limit": timeLimit} | options)
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> "SIMPLEXKIT":
        return SIMPLEXKIT(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        variables, constraints = lp.variables(), _constraints(lp)
        if self.mip and (integers := [v.name for v in variables if v.cat == pulp.LpInteger]):
            raise pulp.PulpSolverError(
                f"simplexkit solves linear programs only, and {integers[0]} is an integer variable; "
                "SIMPLEXKIT(mip=False) solves the relaxation"
            )
        if self.mip and (lp.sos1 or lp.sos2):
            raise pulp.PulpSolverError("simplexkit solves linear programs only, and this has special ordered sets")
        try:
            model = _model(lp, variables, constraints)
        except ModelError as error:
            raise pulp.PulpSolverError(f"simplexkit cannot take this problem: {error}") from error
        result = solve(model, **({"verbose": bool(self.msg), "time_limit": self.timeLimit} | self.optionsDict))
        _assign(result, variables, constraints)
        lp.solverModel = result
        lp.assignStatus(*_STATUSES.get(result.status, _STOPPED))
        return lp.status

    def actualResolve(self, lp: Any) -> int:
        return self.actualSolve(lp)


# PuLP has no public way to add a solver to those that `getSolver` and `getSolverFromJson` can make by name.
getattr(pulp.apis, "_all_solvers", []).append(SIMPLEXKIT)


def _constraints(problem: Any) -> list[Any]:
    """A mapping in older versions of PuLP, and a method in newer ones."""
    return problem.constraints() if callable(problem.constraints) else list(problem.constraints.values())


def _bounds(values: list[float | None], absent: float) -> list[float]:
    return [absent if value is None else value for value in values]


def _model(problem: Any, variables: list[Any], constraints: list[Any]) -> LinearProgram:
    place = {id(variable): j for j, variable in enumerate(variables)}
    rows = [i for i, constraint in enumerate(constraints) for _ in constraint.keys()]
    columns = [place[id(variable)] for constraint in constraints for variable in constraint.keys()]
    values = [float(value) for constraint in constraints for value in constraint.values()]
    names = [variable.name for variable in variables]
    return LinearProgram(
        c=[problem.objective.get(variable, 0.0) for variable in variables],
        A=coo_array((values, (rows, columns)), shape=(len(constraints), len(variables))),
        row_lower=_bounds([constraint.getLb() for constraint in constraints], -math.inf),
        row_upper=_bounds([constraint.getUb() for constraint in constraints], math.inf),
        col_lower=_bounds([variable.lowBound for variable in variables], -math.inf),
        col_upper=_bounds([variable.upBound for variable in variables], math.inf),
        sense="max" if problem.sense == pulp.LpMaximize else "min",
        offset=problem.objective.constant,
        col_names=names if len(set(names)) == len(names) else None,
    )


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Without an optimum all values become None, so that those of an earlier solve cannot be taken for new ones."""
    solved = result.status == Status.OPTIMAL
    for variable, value, dual in zip(variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True):
        variable.varValue, variable.dj = (value, dual) if solved else (None, None)
    for row, activity, dual in zip(constraints, result.row_activity.tolist(), result.row_duals.tolist(), strict=True):
        row.slack, row.pi = (0.0 - float(row.constant) - activity, dual) if solved else (None, None)
