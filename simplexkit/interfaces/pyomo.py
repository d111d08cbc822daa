"""simplexkit as a persistent solver for Pyomo. Importing this module registers `SolverFactory("simplexkit")`.

Pyomo's `PersistentSolverUtils` finds what has changed in a model since the last solve, and reports it to the methods
here. They edit a `KeyedModel`, in which a row's key is its constraint and a column's is the id of its variable. Any
number that depends on a mutable parameter is kept as an expression too, and is evaluated again before each solve.
"""

import contextlib
import io
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import simplexkit
from simplexkit.interfaces.keyed import KeyedModel, Lines
from simplexkit.model.extras import require
from simplexkit.model.result import Result, Status, is_in_doubt

require("pyomo", "pyomo")

from pyomo.common.collections import ComponentMap  # noqa: E402
from pyomo.contrib.solver.common import persistent, util  # noqa: E402
from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase  # noqa: E402
from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition  # noqa: E402
from pyomo.contrib.solver.common.solution_loader import PersistentSolutionLoader  # noqa: E402
from pyomo.core import is_constant, maximize, value  # noqa: E402
from pyomo.core.staleflag import StaleFlagManager  # noqa: E402
from pyomo.repn import generate_standard_repn  # noqa: E402

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.NUMERICAL_FAILURE: TerminationCondition.error,
}


class _Form(NamedTuple):
    """lower <= terms + constant <= upper, where each number may be an expression in parameters."""

    terms: dict[int, Any]  # by the id of the variable
    constant: Any
    lower: Any = None
    upper: Any = None

    def coefficients(self) -> dict[int, float]:
        return {column: float(value(coefficient)) for column, coefficient in self.terms.items()}

    def bounds(self) -> tuple[float, float]:
        constant = float(value(self.constant))
        return _number(self.lower, -math.inf) - constant, _number(self.upper, math.inf) - constant

    def mutable_part(self) -> "_Form":
        return self._replace(terms={column: term for column, term in self.terms.items() if not is_constant(term)})


def _number(bound: Any, absent: float) -> float:
    return absent if bound is None or (number := value(bound)) is None else float(number)


def _can_change(*numbers: Any) -> bool:
    return not all(number is None or is_constant(number) for number in numbers)


def _refusal(cause: str) -> Exception:
    return util.IncompatibleModelError(f"simplexkit solves linear programs only, and {cause}")


def _linear_form(expression: Any, owner: Any, lower: Any = None, upper: Any = None) -> _Form:
    parts = generate_standard_repn(expression, quadratic=False, compute_values=False)
    if parts.nonlinear_expr is not None:
        raise _refusal(f"{owner.name} is not linear")
    return _Form(dict(zip(map(id, parts.linear_vars), parts.linear_coefs, strict=True)), parts.constant, lower, upper)


class _Log(io.StringIO):
    """Keeps what is written to it, and copies it to the streams of Pyomo's `tee`."""

    def __init__(self, streams: list[Any]) -> None:
        super().__init__()
        self.streams = streams

    def write(self, text: str) -> int:
        for stream in self.streams:
            stream.write(text)
            stream.flush()
        return super().write(text)


class _Loader(PersistentSolutionLoader):
    def get_number_of_solutions(self) -> int:
        self._assert_solution_still_valid()
        return int(self._solver._optimum is not None)

    def load_vars(self, vars_to_load: Any = None) -> None:
        """Without the ComponentMap of `get_vars`, which takes longer to fill than a re-solve does."""
        self._assert_solution_still_valid()
        for variable, number in self._solver._by_variable("x", vars_to_load, util.NoSolutionError):
            variable.set_value(number, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)


@SolverFactory.register("simplexkit", doc="Persistent interface to simplexkit, a solver of linear programs")
class Simplexkit(persistent.PersistentSolverMixin, persistent.PersistentSolverUtils, PersistentSolverBase):
    """`solver_options` are those of `sk.solve`. After a solve, `results.extra_info.result` is the `sk.Result`."""

    def __init__(self, treat_fixed_vars_as_params: bool = True, **config: Any) -> None:
        PersistentSolverBase.__init__(self, **config)
        self._last_results_object: Any = None
        self._start_again(treat_fixed_vars_as_params)

    def _start_again(self, treat_fixed_vars_as_params: bool) -> None:
        self._outdate()
        active = self._active_config
        persistent.PersistentSolverUtils.__init__(self, treat_fixed_vars_as_params)
        self._active_config: Any = active
        self._keyed = KeyedModel()
        self._integers: dict[int, Any] = {}  # the variables that stand in the way of a solve
        self._mutable_columns: dict[int, Any] = {}  # the variables whose bounds depend on parameters
        self._mutable_rows: dict[Any, _Form] = {}
        self._mutable_objective = _Form({}, 0.0)

    def _outdate(self) -> None:
        self._optimum: Result | None = None
        if self._last_results_object is not None:
            self._last_results_object.solution_loader.invalidate()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in simplexkit.__version__.split(".") if part.isdigit())

    # Following the model

    @contextlib.contextmanager
    def _whole_or_forgotten(self) -> Iterator[None]:
        """After an error or Ctrl-C half way through a change, the next solve reads the model from the start."""
        try:
            yield
        except BaseException:
            self._model = None
            raise

    def set_instance(self, model: Any) -> None:
        self._start_again(self._treat_fixed_vars_as_params)
        with self._whole_or_forgotten():
            self._model = model
            self.add_block(model)

    def update(self, timer: Any = None) -> None:
        with self._whole_or_forgotten():
            super().update(timer)

    def _column_bounds(self, variable: Any) -> tuple[float, float]:
        """Also notes whether they can change, and whether the variable is an integer."""
        self._integers.pop(id(variable), None)
        self._mutable_columns.pop(id(variable), None)
        if variable.fixed:
            return float(value(variable)), float(value(variable))
        if not variable.is_continuous():
            self._integers[id(variable)] = variable
        if _can_change(variable.lower, variable.upper):
            self._mutable_columns[id(variable)] = variable
        return _number(variable.lb, -math.inf), _number(variable.ub, math.inf)

    def _add_variables(self, variables: list[Any]) -> None:
        self._outdate()
        for variable in variables:
            self._keyed.add_column(id(variable), *self._column_bounds(variable))

    def _update_variables(self, variables: list[Any]) -> None:
        self._outdate()
        for variable in variables:
            self._keyed.columns.set_bounds(id(variable), *self._column_bounds(variable))

    def _remove_variables(self, variables: list[Any]) -> None:
        self._outdate()
        for column in map(id, variables):
            self._keyed.remove_column(column)
            for notes in (self._integers, self._mutable_columns, self._mutable_objective.terms):
                notes.pop(column, None)

    def _add_constraints(self, cons: list[Any]) -> None:
        self._outdate()
        with self._whole_or_forgotten():
            for constraint in cons:
                lower, body, upper = constraint.to_bounded_expression()
                form = _linear_form(body, constraint, lower, upper)
                self._keyed.add_row(constraint, *form.bounds(), form.coefficients())
                if (mutable := form.mutable_part()).terms or _can_change(form.constant, lower, upper):
                    self._mutable_rows[constraint] = mutable

    def _remove_constraints(self, cons: list[Any]) -> None:
        self._outdate()
        for constraint in filter(self._keyed.rows.bounds.__contains__, cons):  # Pyomo reports any other itself
            self._keyed.remove_row(constraint)
            self._mutable_rows.pop(constraint, None)

    def _set_objective(self, obj: Any) -> None:
        self._outdate()
        with self._whole_or_forgotten():
            form = _Form({}, 0.0) if obj is None else _linear_form(obj.expr, obj)
            sense = "max" if obj is not None and obj.sense == maximize else "min"
            self._keyed.set_objective(form.coefficients(), float(value(form.constant)), sense)
            self._mutable_objective = form.mutable_part()

    def update_parameters(self) -> None:
        self._update_variables(list(self._mutable_columns.values()))
        for constraint, form in self._mutable_rows.items():
            self._keyed.rows.set_bounds(constraint, *form.bounds())
            for column, coefficient in form.coefficients().items():
                self._keyed.set_entry(constraint, column, coefficient)
        for column, cost in self._mutable_objective.coefficients().items():
            self._keyed.set_cost(column, cost)
        self._keyed.offset = float(value(self._mutable_objective.constant))

    def _add_sos_constraints(self, cons: list[Any]) -> None:
        if cons:
            self._model = None
            raise _refusal(f"{cons[0].name} is a special ordered set")

    def _remove_sos_constraints(self, cons: list[Any]) -> None:
        """None was ever added."""

    def _add_parameters(self, params: list[Any]) -> None:
        """A parameter is read through the expressions that use it."""

    _remove_parameters = _add_parameters

    # Solving

    def solve(self, model: Any, **config: Any) -> Any:
        try:
            return super().solve(model, **config)
        finally:
            self._active_config = self.config

    def _solve(self) -> Any:
        config, log = self._active_config, _Log(self._active_config.tee)
        if self._integers:
            name = next(iter(self._integers.values())).name
            advice = "TransformationFactory('core.relax_integer_vars') makes the relaxation"
            raise _refusal(f"{name} is an integer variable; {advice}")
        options = {"time_limit": config.time_limit, "threads": config.threads or None, "verbose": bool(config.tee)}
        self._outdate()
        with contextlib.redirect_stderr(log) if config.tee else contextlib.nullcontext():
            result = self._keyed.solve(options | config.solver_options.value())
        print(result.message, file=log)
        self._optimum = result if result.status == Status.OPTIMAL else None
        results = self._last_results_object = self._results(result, log.getvalue())
        if results.solution_status != SolutionStatus.optimal and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError(f"{result.message} {util.NoOptimalSolutionError.default_message}")
        if self._optimum is None and config.load_solutions:
            raise util.NoFeasibleSolutionError(f"{result.message} {util.NoFeasibleSolutionError.default_message}")
        if config.load_solutions:
            results.solution_loader.load_solution()
        return results

    def _results(self, result: Result, log: str) -> Any:
        results, is_optimal = Results(), result.status == Status.OPTIMAL
        results.solver_name, results.solver_version, results.solver_log = self.name, self.version(), log
        results.solver_config, results.solution_loader = self._active_config, _Loader(self, self._model)
        results.termination_condition = _CONDITIONS[result.status]
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.noSolution
        if is_optimal and self._objective is not None:
            results.incumbent_objective = results.objective_bound = result.objective
        if is_in_doubt(result):  # Pyomo's older interface would show `locallyInfeasible` as plain infeasible
            results.termination_condition, results.objective_bound = TerminationCondition.unknown, None
            results.solution_status = SolutionStatus.unknown if is_optimal else SolutionStatus.noSolution
        if self._active_config.symbolic_solver_labels:
            result = self._keyed.with_names(result, lambda row: row.name, lambda column: self._vars[column][0].name)
        results.extra_info.iteration_count, results.extra_info.result = result.iterations, result
        return results

    # The solution

    def _read(self, field: str, lines: Lines, keys: Any, refusal: type[Exception]) -> list[float]:
        if self._optimum is None:
            raise refusal()
        return getattr(self._optimum, field)[lines.places(keys)].tolist()

    def _by_variable(self, field: str, wanted: Any, refusal: type[Exception]) -> Iterator[tuple[Any, float]]:
        variables = [record[0] for record in self._vars.values()] if wanted is None else list(wanted)
        numbers = self._read(field, self._keyed.columns, list(map(id, variables)), refusal)
        return zip(variables, numbers, strict=True)

    def _get_primals(self, vars_to_load: Any = None) -> Any:
        return ComponentMap(self._by_variable("x", vars_to_load, util.NoSolutionError))

    def _get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        return ComponentMap(self._by_variable("reduced_costs", vars_to_load, util.NoReducedCostsError))

    def _get_duals(self, cons_to_load: Any = None) -> dict[Any, float]:
        rows = list(self._keyed.rows.bounds if cons_to_load is None else cons_to_load)
        return dict(zip(rows, self._read("row_duals", self._keyed.rows, rows, util.NoDualsError), strict=True))
