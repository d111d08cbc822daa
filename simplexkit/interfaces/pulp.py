"""simplexkit as a solver for PuLP: `problem.solve(SIMPLEXKIT())`."""

import ast
import contextlib
import functools
import math
import re
import warnings
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from simplexkit.driver.solve import solve
from simplexkit.interfaces.conventions import adapted_solve, plain_options
from simplexkit.interfaces.internals import expect, internals_of, mismatch
from simplexkit.interfaces.linprog_route import solve_from_point
from simplexkit.model.basis import AT_LOWER, BASIC, Basis
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.extras import require
from simplexkit.model.options import SIMPLEX, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status, is_in_doubt

pulp = require("pulp", "pulp")

from pulp import LpSolver  # noqa: E402

# From PuLP 4 on, a solve returns statistics instead of a number, and a variable is a view of an entry in its problem.
_IS_PULP_4 = hasattr(LpSolver, "buildStats")
with internals_of("pulp"):
    if _IS_PULP_4:
        expect(pulp.apis.core, "clocks")
        expect(pulp.LpProblem, "exported_variables has_sos")
    else:
        expect(pulp.LpProblem(), "add_variable assignStatus sos1 sos2")  # the first came with `constraints()`

_STATUSES = {  # the names in PuLP 4's LpSolveStatus, and in PuLP 3's constants LpStatus... and LpSolution...
    Status.OPTIMAL: ("Optimal", "Optimal", "Optimal"),
    Status.INFEASIBLE: ("Infeasible", "Infeasible", "Infeasible"),
    Status.UNBOUNDED: ("Unbounded", "Unbounded", "Unbounded"),
    Status.ITERATION_LIMIT: ("IterationLimit", "NotSolved", "NoSolutionFound"),
    Status.TIME_LIMIT: ("TimeLimit", "NotSolved", "NoSolutionFound"),
    Status.INTERRUPTED: ("Interrupted", "NotSolved", "NoSolutionFound"),
    Status.NUMERICAL_FAILURE: ("NumericalError", "Undefined", "NoSolutionFound"),
}
_IN_DOUBT = {  # "IntegerFeasible" reads "Solution Found": PuLP's word for any solution that is not proved optimal
    Status.OPTIMAL: ("NumericalError", "Optimal", "IntegerFeasible"),
    Status.INFEASIBLE: _STATUSES[Status.NUMERICAL_FAILURE],
    Status.UNBOUNDED: _STATUSES[Status.NUMERICAL_FAILURE],
}


# PuLP's arguments that every optimum of a linear program satisfies: it has no gap, and takes no branching.
_ALWAYS_MET = ("gapRel", "gapAbs", "maxNodes")
# Those about a solver's program and files, of which there are none, with the values that ask for nothing.
_IDLE = {"path": (None,), "keepFiles": (None, False), "timeMode": (None, "elapsed")}
_PULPS_OWN = ("warmStart", "logPath", *_ALWAYS_MET, *_IDLE)


class SIMPLEXKIT(LpSolver):
    """The solver for PuLP. Once it has been imported, `pulp.getSolver("SIMPLEXKIT")` finds it too.

    `problem.resolve()`, or another solve with the same solver object, starts from the last basis, even after variables
    and constraints have been added. After a solve:

    - `variable.dj` and `constraint.pi` are rates of change of the objective, in the problem's own sense
    - `constraint.slack` is the right-hand side minus the activity
    - without an optimum all values are None, except that PuLP 4 has NaN for duals and slacks
    - in PuLP 4 the status is Optimal, Infeasible, Unbounded, IterationLimit, TimeLimit, Interrupted or NumericalError
    - in PuLP 3 a limit gives Not Solved, and a numerical failure Undefined
    - `problem.solverModel` is the `sk.Result`, in the order of the problem's variables and constraints

    Parameters
    ----------
    mip : bool
        False solves the relaxation of a problem with integer variables or special ordered sets.
    msg : bool
        Print progress, or write it to the file `logPath`.
    timeLimit : float, optional
        Seconds.
    options : list of str, optional
        Options of `sk.solve`, such as `["method=primal"]`.
    **more
        `strict`, any option of `sk.solve`, and PuLP's other arguments. `warmStart=True` starts from the variables'
        present values. `gapRel`, `gapAbs` and `maxNodes` are always met, since there is no branching.

    Raises
    ------
    OptionError
        For an unknown option. Also for `keepFiles=True`, `path` or `timeMode="cpu"`: there is no separate program.
    pulp.PulpSolverError
        From `problem.solve`, for integer variables or special ordered sets, unless `mip` is false.

    Examples
    --------
    >>> import pulp
    >>> from simplexkit.interfaces.pulp import SIMPLEXKIT
    >>> problem = pulp.LpProblem("plan", pulp.LpMaximize)
    >>> x = problem.add_variable("x", 0)
    >>> problem += 3 * x
    >>> problem += 2 * x <= 10
    >>> status = problem.solve(SIMPLEXKIT(timeLimit=60))
    >>> x.value()
    5.0
    """

    name = "SIMPLEXKIT"
    _last_result: Result | None = None

    def __init__(
        self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, options: Any = None, **more: Any
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=list(options or ()), **more)
        for name, idle in _IDLE.items():
            if more.get(name) not in idle:
                raise OptionError(f"{name}={more[name]!r} cannot be honoured: simplexkit runs inside this process")
        parse_options(plain_options(self._solve_options()))

    def _solve_options(self) -> dict[str, Any]:
        ours = {name: value for name, value in self.optionsDict.items() if name not in _PULPS_OWN}
        chosen = {"verbose": bool(self.msg), "time_limit": self.timeLimit} | dict(map(_option, self.options)) | ours
        return chosen | {"threads": None} if chosen.get("threads") == 0 else chosen  # 0 leaves it to the solver

    def available(self) -> bool:
        return True

    def copy(self) -> "SIMPLEXKIT":
        return SIMPLEXKIT(self.mip, self.msg, self.timeLimit, self.options, **self.optionsDict)

    def actualSolve(self, lp: Any) -> Any:
        """PuLP 3's `resolve` comes here too, and can be told only by the problem's last result being this one's."""
        return self._solve(lp, is_warm=getattr(lp, "solverModel", None) is self._last_result)

    def actualResolve(self, lp: Any) -> Any:
        lp.solver = self
        return self._solve(lp, is_warm=True)

    def _solve(self, lp: Any, is_warm: bool) -> Any:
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
        result = self._run(model, getattr(lp, "solverModel", None) if is_warm else None, variables)
        _assign(result, variables, constraints)
        lp.solverModel = self._last_result = result
        reason, status, solution = (_IN_DOUBT if is_in_doubt(result) else _STATUSES)[result.status]
        if _IS_PULP_4:
            pulp_4: Any = self
            return pulp_4.buildStats(lp, pulp.LpSolveStatus[reason], result.status == Status.OPTIMAL, start=start)
        lp.assignStatus(getattr(pulp, f"LpStatus{status}"), getattr(pulp, f"LpSolution{solution}"))
        return lp.status

    def _run(self, model: LinearProgram, last: Any, variables: list[Any]) -> Result:
        options, run = self._solve_options(), functools.partial(solve, model)
        can_start = options.get("method", "auto") in SIMPLEX and options.get("basis") is None
        if can_start and self.optionsDict.get("warmStart") and any(v.varValue is not None for v in variables):
            x = np.array([v.varValue or 0.0 for v in variables], float)
            if not (isinstance(last, Result) and np.array_equal(x, last.x)):  # if it is, the basis says more
                run, last = functools.partial(_solve_from, model, x), None
        if can_start and isinstance(last, Result) and last.basis is not None:
            options["basis"] = _carried_over(last.basis, last.lp, model)
        if (path := self.optionsDict.get("logPath")) is None:
            return adapted_solve(run, options)
        with open(path, "w", encoding="utf-8") as log, contextlib.redirect_stderr(log):
            result = adapted_solve(run, options | {"verbose": True})
            print(*result.diagnostics.notes, result.message, sep="\n", file=log)
        return result


# PuLP has no public way to add a solver to those that `getSolver` and `getSolverFromJson` can make by name.
if isinstance(_solvers := getattr(pulp.apis, "_all_solvers", None), list):
    _solvers.append(SIMPLEXKIT)
else:
    warnings.warn(mismatch("pulp", "it has no _all_solvers, so getSolver will not find SIMPLEXKIT"), stacklevel=2)


def _option(entry: Any) -> tuple[str, Any]:
    """One of PuLP's `options`: "name=value", "name value" or a pair."""
    parts = re.split(r"\s*=\s*|\s+", entry.strip(), maxsplit=1) if isinstance(entry, str) else entry
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise OptionError(f"each of `options` must be 'name=value' or a pair, not {entry!r}")
    with contextlib.suppress(ValueError, SyntaxError):
        return parts[0], ast.literal_eval(parts[1])
    return parts[0], parts[1]


def _solve_from(model: LinearProgram, x: Any, **options: Any) -> Result:
    return solve_from_point(model, x, {"method": "auto"} | options)


def _carried_over(basis: Basis, old: LinearProgram, new: LinearProgram) -> Basis:
    """The statuses by name. A new column starts nonbasic, and a new row basic."""
    columns, rows = (
        dict(zip(old.col_names, basis.columns, strict=True)),
        dict(zip(old.row_names, basis.rows, strict=True)),
    )
    return Basis(
        [columns.get(name, AT_LOWER) for name in new.col_names], [rows.get(name, BASIC) for name in new.row_names]
    )


def _distinct(names: list[str]) -> list[str] | None:
    return names if len(set(names)) == len(names) else None


def _identity(variable: Any) -> int:
    return variable.id if _IS_PULP_4 else id(variable)


def _bounds(values: list[float | None], absent: float) -> list[float]:
    return [absent if value is None else value for value in values]


def _model(problem: Any, variables: list[Any], constraints: list[Any]) -> LinearProgram:
    place = {_identity(variable): j for j, variable in enumerate(variables)}
    rows = [i for i, constraint in enumerate(constraints) for _ in constraint.keys()]
    columns = [place[_identity(variable)] for constraint in constraints for variable in constraint.keys()]
    values = [float(value) for constraint in constraints for value in constraint.values()]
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
        row_names=_distinct([constraint.name or f"_C{i + 1}" for i, constraint in enumerate(constraints)]),
        col_names=_distinct([variable.name for variable in variables]),
    )


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Without an optimum all values are cleared, so that those of an earlier solve cannot be taken for new ones."""
    solved = result.status == Status.OPTIMAL
    unset = math.nan if _IS_PULP_4 else None  # PuLP 4 ignores None for a dual or a slack
    for variable, value, dual in zip(variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True):
        variable.varValue, variable.dj = (value, dual) if solved else (None, unset)
    for row, activity, dual in zip(constraints, result.row_activity.tolist(), result.row_duals.tolist(), strict=True):
        row.slack, row.pi = (0.0 - float(row.constant) - activity, dual) if solved else (unset, unset)
