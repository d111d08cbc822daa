"""simplexkit as a solver for linopy, and so for PyPSA: `solve(model)` in place of `model.solve()`.

linopy numbers its variables and constraints with labels, and its matrices leave out those that are masked. It takes a
solution as vectors indexed by label, and undoes any scaling of its own.
"""

import functools
import logging
import weakref
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver import solve as driver
from simplexkit.interfaces.conventions import adapted_solve, plain_options
from simplexkit.interfaces.internals import expect, internals_of
from simplexkit.model.basis import AT_LOWER, BASIC, Basis
from simplexkit.model.errors import ModelError
from simplexkit.model.extras import require
from simplexkit.model.options import SIMPLEX, SolveOptions, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status, is_in_doubt

linopy = require("linopy", "linopy")

with internals_of("linopy"):
    expect(linopy.Model, "assign_result reset_solution matrices semi_continuous solver")
    expect(linopy.Variables, "sos")
    expect(linopy.Variable, "range")
    expect(linopy.Constraint, "is_indicator range")
    expect(linopy.constants, "Result Solution Status")

_OUTCOMES = {  # linopy's status and termination condition. Its "ok" promises values, which a limit does not leave
    Status.OPTIMAL: ("ok", "optimal"),
    Status.INFEASIBLE: ("warning", "infeasible"),
    Status.UNBOUNDED: ("warning", "unbounded"),
    Status.ITERATION_LIMIT: ("warning", "iteration_limit"),
    Status.TIME_LIMIT: ("warning", "time_limit"),
    Status.INTERRUPTED: ("aborted", "user_interrupt"),
    Status.NUMERICAL_FAILURE: ("error", "internal_solver_error"),
}
_LAST = weakref.WeakKeyDictionary[Any, tuple[Basis, Any]]()  # by model: a basis, and the labels of its columns and rows
_IN_DOUBT = {
    Status.OPTIMAL: ("ok", "imprecise"),
    Status.INFEASIBLE: ("warning", "other"),
    Status.UNBOUNDED: ("warning", "other"),
}


def solve(model: Any, *, strict: bool = False, **options: Unpack[SolveOptions]) -> tuple[str, str]:
    """Solve a linopy model in place of `model.solve()`, and assign its values, duals and objective.

    Parameters
    ----------
    model : linopy.Model
        If it has been solved here before, it starts from its last basis, even after variables or constraints have been
        added or removed.
    strict : bool
        Refuse a miss within the feasibility tolerance, as `sk.solve` does.
    **options
        Those of `sk.solve`. `basis=None` asks for a cold start, which can be quicker after a great change.

    Returns
    -------
    tuple of str
        linopy's status and termination condition. The status is "ok" only at an optimum. Otherwise the values of an
        earlier solve are cleared. The solve's notes go to the logger "simplexkit", at level INFO.

    Raises
    ------
    ModelError
        If the model is not a linear program.
    OptionError
        If an option is unknown or unusable.

    Examples
    --------
    >>> import linopy
    >>> from simplexkit.interfaces.linopy import solve
    >>> model = linopy.Model()
    >>> x = model.add_variables(lower=0, name="x")
    >>> limit = model.add_constraints(2 * x <= 10)
    >>> model.add_objective(3 * x, sense="max")
    >>> solve(model), model.objective.value
    (('ok', 'optimal'), 15.0)
    """
    if not isinstance(model, linopy.Model):
        advice = "for a PyPSA network, pass network.optimize.create_model()"
        raise TypeError(f"solve takes a linopy.Model, not {type(model).__name__}; {advice}")
    chosen: dict[str, Any] = {**options, "strict": strict}
    parse_options(plain_options(chosen))
    _check_linear(model)
    model.reset_solution()
    matrices = model.matrices
    labels = np.array(matrices.vlabels), np.array(matrices.clabels)
    if "basis" not in options and options.get("method", "auto") in SIMPLEX:
        chosen["basis"] = _carried_over(model, *labels)
    result = adapted_solve(functools.partial(driver.solve, _program(matrices, model.sense)), chosen)
    for note in result.diagnostics.notes:  # a linopy model has no place for the result
        logging.getLogger("simplexkit").info(note)
    if result.basis is not None:
        _LAST[model] = result.basis, labels
    solution = linopy.constants.Solution()
    if result.status == Status.OPTIMAL:
        solution.primal = _by_label(result.x, matrices.vlabels, model.variables)
        solution.dual = _by_label(result.row_duals, matrices.clabels, model.constraints)
        solution.objective = result.objective
    status = linopy.constants.Status.process(*(_IN_DOUBT if is_in_doubt(result) else _OUTCOMES)[result.status])
    model.solver = None  # that of an earlier solve would speak for this one
    return model.assign_result(linopy.constants.Result(status, solution, result, "simplexkit"))


def _carried_over(model: Any, columns: NDArray[Any], rows: NDArray[Any]) -> Basis | None:
    """The model's last basis, by label. New variables start at a bound, and new constraints basic."""
    if model not in _LAST:
        return None
    (basis, labels), parts = _LAST[model], []
    for old, status, new, default in zip(
        labels, (basis.columns, basis.rows), (columns, rows), (AT_LOWER, BASIC), strict=True
    ):
        by_label = np.full(max(old.max(initial=0), new.max(initial=0)) + 1, default, np.int8)
        by_label[old] = status
        parts.append(by_label[new])
    return Basis(*parts)


def _check_linear(model: Any) -> None:
    obstacles = {
        "is an integer variable": [*model.integers, *model.binaries],
        "is a semi-continuous variable": list(model.semi_continuous),
        "has special ordered sets": list(model.variables.sos),
        "is an indicator constraint": [name for name, rows in model.constraints.items() if rows.is_indicator],
        "is quadratic": ["the objective"] * model.objective.is_quadratic,
    }
    for cause, names in obstacles.items():
        if names:
            raise ModelError(f"simplexkit solves linear programs only, and {names[0]} {cause}")


def _program(matrices: Any, sense: str) -> LinearProgram:
    A = np.zeros((0, len(matrices.c))) if matrices.A is None else matrices.A
    lower, upper = (
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
    )
    return LinearProgram(matrices.c, A, lower, upper, matrices.lb, matrices.ub, sense)


def _by_label(values: NDArray[np.float64], labels: NDArray[Any], groups: Any) -> NDArray[np.float64]:
    """NaN where a label is masked."""
    vector = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    vector[labels] = values
    return vector
