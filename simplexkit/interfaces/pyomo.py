"""simplexkit as a persistent solver for Pyomo. Importing this module registers `SolverFactory("simplexkit")`.

Pyomo's `PersistentSolverUtils` finds what has changed in a model since the last solve, and reports it to the methods
here. They edit a `KeyedModel`, in which a row's key is its constraint and a column's is the id of its variable. Any
number that depends on a mutable parameter is kept as an expression too, and is evaluated again before each solve.

Pyomo cannot follow a `pyomo.kernel` model, so that is read afresh for each solve. Its keys stay, and so does its basis.
"""

import contextlib
import io
import math
from collections.abc import Iterator
from typing import Any

import simplexkit
from simplexkit.interfaces.internals import expect, internals_of
from simplexkit.interfaces.keyed import KeyedModel, Lines
from simplexkit.interfaces.pyomo_parts import (
    Form,
    can_change,
    check_components,
    is_kernel,
    linear_form,
    number_of,
    refusal,
)
from simplexkit.model.extras import require
from simplexkit.model.result import Result, Status, is_in_doubt

require("pyomo", "pyomo")

with internals_of("pyomo"):
    from pyomo.common.collections import ComponentMap
    from pyomo.contrib.solver.common import persistent, util
    from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import PersistentSolutionLoader
    from pyomo.core import Constraint, Suffix, maximize, value
    from pyomo.core.expr import identify_variables
    from pyomo.core.staleflag import StaleFlagManager

    expect(persistent, "PersistentSolverMixin")
    expect(
        persistent.PersistentSolverUtils,
        """_add_variables _update_variables _remove_variables _add_constraints _remove_constraints _set_objective
        _add_parameters _remove_parameters _add_sos_constraints _remove_sos_constraints update_parameters""",
    )
    expect(PersistentSolverBase, "_get_primals _get_duals _get_reduced_costs")
    expect(PersistentSolutionLoader(None, None), "_solver _pyomo_model _assert_solution_still_valid invalidate")
    expect(util, "get_objective NoSolutionError NoDualsError NoReducedCostsError")
    expect(util.NoOptimalSolutionError, "default_message")
    expect(util.NoFeasibleSolutionError, "default_message")

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.NUMERICAL_FAILURE: TerminationCondition.error,
}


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

    def load_import_suffixes(self) -> None:
        """Pyomo's own way asks for an order of descent, which a kernel model refuses."""
        if not is_kernel(self._pyomo_model):
            return super().load_import_suffixes()
        readers = {"dual": self.get_duals, "rc": self.get_reduced_costs}
        for suffix in self._pyomo_model.components(Suffix, active=True):
            if suffix.import_enabled():
                suffix.clear()
                suffix.update(readers.pop(suffix.local_name, dict)())


@SolverFactory.register("simplexkit", doc="Persistent interface to simplexkit, a solver of linear programs")
class Simplexkit(persistent.PersistentSolverMixin, persistent.PersistentSolverUtils, PersistentSolverBase):
    """The solver for Pyomo. `SolverFactory("simplexkit")` makes one, in `pyomo.environ` or `pyomo.contrib.solver`.

    It is persistent: each solve finds what has changed in the model, and goes on from the last basis. A `pyomo.kernel`
    model is read afresh for each solve, and keeps its basis too. `solve` takes these of Pyomo's settings:

    - `options`, or `solver_options`: `strict`, and the options of `sk.solve`
    - `time_limit` (`timelimit` in the older interface) and `threads`, where 0 means all
    - `tee`: print progress
    - `symbolic_solver_labels`: give the rows and columns of the `sk.Result` their Pyomo names

    The suffixes `dual` and `rc` receive duals and reduced costs, and any other that is imported or exported gets a
    warning. With the newer factory, `results.extra_info.result` is the `sk.Result`.

    Only an optimum can be loaded into the model, so any other outcome raises an exception that gives the reason. To
    inspect the outcome instead, pass `load_solutions=False`. The newer factory also needs
    `raise_exception_on_nonoptimal_result=False`.

    Raises
    ------
    IncompatibleModelError
        From `solve`, for an integer variable that is not fixed, or an active component that is not linear. Examples are
        a disjunction, a complementarity, a logical constraint, a special ordered set, an arc that has not been expanded
        and a derivative that has not been discretised.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import simplexkit.interfaces.pyomo
    >>> m = pyo.ConcreteModel()
    >>> m.x = pyo.Var(bounds=(0, 5))
    >>> m.profit = pyo.Objective(expr=3 * m.x, sense=pyo.maximize)
    >>> results = pyo.SolverFactory("simplexkit").solve(m)
    >>> pyo.value(m.profit)
    15.0
    """

    _model: Any

    def __init__(self, treat_fixed_vars_as_params: bool = True, **config: Any) -> None:
        PersistentSolverBase.__init__(self, **config)
        self._last_results_object: Any = None
        self._start_again(treat_fixed_vars_as_params)

    def _start_again(self, treat_fixed_vars_as_params: bool) -> None:
        self._outdate()
        active = self._active_config
        persistent.PersistentSolverUtils.__init__(self, treat_fixed_vars_as_params)
        with internals_of("pyomo"):
            expect(self, "_model _objective _treat_fixed_vars_as_params")
        self._active_config: Any = active
        self._variables: dict[int, Any] = {}  # by their keys as columns
        self._keyed = KeyedModel()
        self._integers: dict[int, Any] = {}  # the variables that stand in the way of a solve
        self._mutable_columns: dict[int, Any] = {}  # the variables whose bounds depend on parameters
        self._mutable_rows: dict[Any, Form] = {}
        self._mutable_objective = Form({}, 0.0)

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
            if is_kernel(model):
                self._read_kernel_model()
            else:
                self.add_block(model)

    def add_block(self, block: Any) -> None:
        check_components(block)
        super().add_block(block)

    def update(self, timer: Any = None) -> None:
        with self._whole_or_forgotten():
            if is_kernel(self._model):
                return self._read_kernel_model()
            if self._active_config.auto_updates.check_for_new_or_removed_constraints:
                check_components(self._model)
            super().update(timer)

    def _read_kernel_model(self) -> None:
        check_components(self._model)
        constraints = list(self._model.components(Constraint, active=True))
        self._objective = objective = util.get_objective(self._model)
        bodies = [constraint.body for constraint in constraints] + ([] if objective is None else [objective.expr])
        variables = {id(variable): variable for body in bodies for variable in identify_variables(body)}
        self._remove_constraints(list(self._keyed.rows.bounds))
        self._remove_variables(list(self._variables.values()))
        self._add_variables(list(variables.values()))
        self._add_constraints(constraints)
        self._set_objective(objective)

    def _column_bounds(self, variable: Any) -> tuple[float, float]:
        """Also notes whether they can change, and whether the variable is an integer."""
        self._integers.pop(id(variable), None)
        self._mutable_columns.pop(id(variable), None)
        if variable.fixed:
            return float(value(variable)), float(value(variable))
        if not variable.is_continuous():
            self._integers[id(variable)] = variable
        if can_change(variable.lower, variable.upper):
            self._mutable_columns[id(variable)] = variable
        return number_of(variable.lb, -math.inf), number_of(variable.ub, math.inf)

    def _add_variables(self, variables: list[Any]) -> None:
        self._outdate()
        for variable in variables:
            self._variables[id(variable)] = variable
            self._keyed.add_column(id(variable), *self._column_bounds(variable))

    def _update_variables(self, variables: list[Any]) -> None:
        self._outdate()
        for variable in variables:
            self._keyed.columns.set_bounds(id(variable), *self._column_bounds(variable))

    def _remove_variables(self, variables: list[Any]) -> None:
        self._outdate()
        for column in map(id, variables):
            self._keyed.remove_column(column)
            for notes in (self._variables, self._integers, self._mutable_columns, self._mutable_objective.terms):
                notes.pop(column, None)

    def _add_constraints(self, cons: list[Any]) -> None:
        self._outdate()
        with self._whole_or_forgotten():
            for constraint in cons:
                lower, body, upper = constraint.to_bounded_expression()
                form = linear_form(body, constraint, lower, upper)
                self._keyed.add_row(constraint, *form.bounds(), form.coefficients())
                if (mutable := form.mutable_part()).terms or can_change(form.constant, lower, upper):
                    self._mutable_rows[constraint] = mutable

    def _remove_constraints(self, cons: list[Any]) -> None:
        self._outdate()
        for constraint in filter(self._keyed.rows.bounds.__contains__, cons):  # Pyomo reports any other itself
            self._keyed.remove_row(constraint)
            self._mutable_rows.pop(constraint, None)

    def _set_objective(self, obj: Any) -> None:
        self._outdate()
        with self._whole_or_forgotten():
            form = Form({}, 0.0) if obj is None else linear_form(obj.expr, obj)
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
            raise refusal(f"{cons[0].name} is a special ordered set")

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
            raise refusal(f"{name} is an integer variable; {advice}")
        options = {"time_limit": config.time_limit, "threads": config.threads or None, "verbose": bool(config.tee)}
        self._outdate()
        with contextlib.redirect_stderr(log) if config.tee else contextlib.nullcontext():
            result = self._keyed.solve(options | config.solver_options.value())
        print(*result.diagnostics.notes, result.message, sep="\n", file=log)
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
            result = self._keyed.with_names(result, lambda row: row.name, lambda column: self._variables[column].name)
        results.extra_info.iteration_count, results.extra_info.result = result.iterations, result
        return results

    # The solution

    def _read(self, field: str, lines: Lines, keys: Any, absence: type[Exception]) -> list[float]:
        if self._optimum is None:
            raise absence()
        return getattr(self._optimum, field)[lines.places(keys)].tolist()

    def _by_variable(self, field: str, wanted: Any, absence: type[Exception]) -> Iterator[tuple[Any, float]]:
        variables = list(self._variables.values() if wanted is None else wanted)
        numbers = self._read(field, self._keyed.columns, list(map(id, variables)), absence)
        return zip(variables, numbers, strict=True)

    def _get_primals(self, vars_to_load: Any = None) -> Any:
        return ComponentMap(self._by_variable("x", vars_to_load, util.NoSolutionError))

    def _get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        return ComponentMap(self._by_variable("reduced_costs", vars_to_load, util.NoReducedCostsError))

    def _get_duals(self, cons_to_load: Any = None) -> dict[Any, float]:
        rows = list(self._keyed.rows.bounds if cons_to_load is None else cons_to_load)
        return dict(zip(rows, self._read("row_duals", self._keyed.rows, rows, util.NoDualsError), strict=True))
