"""simplexkit as a solver for PuLP: `problem.solve(SIMPLEXKIT())`."""

import math
from typing import Any

from scipy.sparse import coo_array

from simplexkit.driver.solve import solve
from simplexkit.model.errors import ModelError
from simplexkit.model.extras import require
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

pulp = require("pulp", "pulp")

from pulp import LpSolver  # noqa: E402

# From PuLP 4 on, a solve returns statistics instead of a number, and a variable is a view of an entry in its problem.
_IS_PULP_4 = hasattr(LpSolver, "buildStats")
_STATUSES = {  # the names in PuLP 4's LpSolveStatus, and in PuLP 3's constants LpStatus... and LpSolution...
    Status.OPTIMAL: ("Optimal", "Optimal", "Optimal"),
    Status.INFEASIBLE: ("Infeasible", "Infeasible", "Infeasible"),
    Status.UNBOUNDED: ("Unbounded", "Unbounded", "Unbounded"),
    Status.ITERATION_LIMIT: ("IterationLimit", "NotSolved", "NoSolutionFound"),
    Status.TIME_LIMIT: ("TimeLimit", "NotSolved", "NoSolutionFound"),
    Status.INTERRUPTED: ("Interrupted", "NotSolved", "NoSolutionFound"),
    Status.NUMERICAL_FAILURE: ("NumericalError", "Undefined", "NoSolutionFound"),
}


class SIMPLEXKIT(LpSolver):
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

    def actualSolve(self, lp: Any) -> Any:
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        variables, constraints = lp.exported_variables() if _IS_PULP_4 else lp.variables(), lp.constraints()
        if self.mip and (integers := [v.name for v in variables if v.cat == pulp.LpInteger]):
            raise pulp.PulpSolverError(
                f"simplexkit solves linear programs only, and {integers[0]} is an integer variable; "
                "SIMPLEXKIT(mip=False) solves the relaxation"
            )
        if self.mip and (lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2):
            raise pulp.PulpSolverError("simplexkit solves linear programs only, and this has special ordered sets")
        try:
            model = _model(lp, variables, constraints)
        except ModelError as error:
            raise pulp.PulpSolverError(f"simplexkit cannot take this problem: {error}") from error
        result = solve(model, **({"verbose": bool(self.msg), "time_limit": self.timeLimit} | self.optionsDict))
        _assign(result, variables, constraints)
        lp.solverModel = result
        reason, status, solution = _STATUSES[result.status]
        if _IS_PULP_4:
            pulp_4: Any = self
            return pulp_4.buildStats(lp, pulp.LpSolveStatus[reason], result.status == Status.OPTIMAL, start=start)
        lp.assignStatus(getattr(pulp, f"LpStatus{status}"), getattr(pulp, f"LpSolution{solution}"))
        return lp.status

    def actualResolve(self, lp: Any) -> Any:
        return self.actualSolve(lp)


# PuLP has no public way to add a solver to those that `getSolver` and `getSolverFromJson` can make by name.
getattr(pulp.apis, "_all_solvers", []).append(SIMPLEXKIT)


def _identity(variable: Any) -> int:
    return variable.id if _IS_PULP_4 else id(variable)


def _bounds(values: list[float | None], absent: float) -> list[float]:
    return [absent if value is None else value for value in values]


def _model(problem: Any, variables: list[Any], constraints: list[Any]) -> LinearProgram:
    place = {_identity(variable): j for j, variable in enumerate(variables)}
    rows = [i for i, constraint in enumerate(constraints) for _ in constraint.keys()]
    columns = [place[_identity(variable)] for constraint in constraints for variable in constraint.keys()]
    values = [float(value) for constraint in constraints for value in constraint.values()]
    names = [variable.name for variable in variables]
    costs = {_identity(variable): cost for variable, cost in problem.objective.items()}
    return LinearProgram(
        c=[costs.get(identity, 0.0) for identity in place],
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
    """Without an optimum all values are cleared, so that those of an earlier solve cannot be taken for new ones."""
    solved = result.status == Status.OPTIMAL
    unset = math.nan if _IS_PULP_4 else None  # PuLP 4 ignores None for a dual or a slack
    for variable, value, dual in zip(variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True):
        variable.varValue, variable.dj = (value, dual) if solved else (None, unset)
    for row, activity, dual in zip(constraints, result.row_activity.tolist(), result.row_duals.tolist(), strict=True):
        row.slack, row.pi = (0.0 - float(row.constant) - activity, dual) if solved else (unset, unset)
