"""simplexkit as a solver for optlang, and so for COBRApy: `model.solver = simplexkit.interfaces.optlang`.

optlang wants its five classes in one module. A model's numbers live in a `KeyedModel`, under the names of its variables
and constraints. While a constraint or an objective belongs to a model, its symbolic expression is built from those
numbers on demand, because symbolic arithmetic costs more than a re-solve. It keeps the last one when it leaves.
"""

import copy
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

from simplexkit.formats.files import issue, model_in
from simplexkit.formats.lp_write import lp_lines
from simplexkit.formats.storage import Source
from simplexkit.interfaces.internals import expect, internals_of
from simplexkit.interfaces.keyed import KeyedModel, Lines
from simplexkit.interfaces.optlang_settings import Configuration as Configuration
from simplexkit.model.extras import require
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status, is_in_doubt

require("optlang", "optlang")

with internals_of("optlang"):
    from optlang import interface, symbolics

    expect(interface.Variable, "_get_primal")
    expect(interface.Constraint(symbolics.Zero, lb=0), "_expression _get_expression _lb _ub _problem")
    expect(interface.Objective(symbolics.Zero), "_direction")
    expect(
        interface.Model(),
        """_variables _constraints _objective _status _variables_to_constraints_mapping _initialize_problem
        _initialize_model_from_problem _add_variables _add_constraints _remove_variables _remove_constraints
        _set_variable_bounds_on_problem _get_primal_values _get_reduced_costs _get_constraint_values
        _get_shadow_prices""",
    )

_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.ITERATION_LIMIT: interface.ITERATION_LIMIT,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.INTERRUPTED: interface.ABORTED,
    Status.NUMERICAL_FAILURE: interface.NUMERIC,
}
_IN_DOUBT = {
    Status.OPTIMAL: interface.SUBOPTIMAL,
    Status.INFEASIBLE: interface.NUMERIC,
    Status.UNBOUNDED: interface.NUMERIC,
}


def _bounds(owner: Any) -> tuple[float, float]:
    return -math.inf if owner.lb is None else float(owner.lb), math.inf if owner.ub is None else float(owner.ub)


def _sides(lower: float, upper: float) -> tuple[float | None, float | None]:
    """The reverse of `_bounds`."""
    return None if lower == -math.inf else float(lower), None if upper == math.inf else float(upper)


def _linear_terms(expression: Any) -> tuple[dict[Any, float], float]:
    """The coefficients by variable, and the constant. Expanding is slow, so it is done only if it is needed."""
    terms = expression.as_coefficients_dict()
    if not all(term.is_Symbol or term.is_Number for term in terms):
        terms = expression.expand().as_coefficients_dict()
    if strays := [term for term in terms if not (isinstance(term, interface.Variable) or term.is_Number)]:
        raise ValueError(f"simplexkit solves linear programs only, and the term {strays[0]} is not linear")
    constant = sum(float(term) * float(factor) for term, factor in terms.items() if term.is_Number)
    return {term: float(factor) for term, factor in terms.items() if not term.is_Number}, float(constant)


class Variable(interface.Variable):
    """optlang's `Variable`. It must be continuous."""

    @interface.Variable.type.setter
    def type(self, value: str) -> None:
        if value in ("integer", "binary"):
            raise ValueError(f"simplexkit solves linear programs only, so {self.name} cannot be of type {value!r}")
        interface.Variable.type.fset(self, value)

    @interface.Variable.name.setter
    def name(self, value: str) -> None:
        old, model = getattr(self, "name", None), getattr(self, "problem", None)  # SymPy sets a name before __init__
        if model is not None and value != old and value in model.variables:
            raise ValueError(f"the model already has a variable named {value!r}")
        interface.Variable.name.fset(self, value)
        if model is not None and value != old:
            model._rename_column(old, self)

    def _get_primal(self) -> float | None:
        return self.problem._read("x", self.problem.problem.columns, [self.name])[0]

    @property
    def dual(self) -> float | None:
        return self.problem and self.problem._read("reduced_costs", self.problem.problem.columns, [self.name])[0]


class _Linear:
    """What a constraint and an objective share. `_numbers` are its coefficients in the model, by variable name."""

    _problem: Any
    _expression: Any

    def _numbers(self) -> tuple[Mapping[str, float], float]:
        raise NotImplementedError

    def _store(self, expression: Any) -> None:
        raise NotImplementedError

    @property
    def problem(self) -> Any:
        return getattr(self, "_problem", None)

    @problem.setter
    def problem(self, model: Any) -> None:
        if model is None and self.problem is not None:
            self._expression = self._built_expression()
        self._problem = model

    def _model(self) -> Any:
        if self.problem is None:
            raise ValueError("linear coefficients belong to a model: add this to one, and call its update()")
        self.problem.update()
        return self._problem

    def _built_expression(self) -> Any:
        (coefficients, constant), variables = self._numbers(), self._problem._variables
        terms = [symbolics.mul((symbolics.Real(factor), variables[name])) for name, factor in coefficients.items()]
        return symbolics.add(terms) + constant if constant else symbolics.add(terms)

    def _get_expression(self) -> Any:
        if self.problem is not None:
            self.problem.update()  # which may remove this from the model
        return self._expression if self.problem is None else self._built_expression()

    def get_linear_coefficients(self, variables: Iterable[Any]) -> dict[Any, float]:
        self._model()
        coefficients = self._numbers()[0]
        return {variable: coefficients.get(variable.name, 0.0) for variable in variables}

    def _become(self, expression: Any) -> Any:
        if self.problem is not None:
            self._store(expression)
        self._expression = expression
        return self

    def __iadd__(self, other: Any) -> Any:
        return self._become(self._get_expression() + other)

    def __isub__(self, other: Any) -> Any:
        return self._become(self._get_expression() - other)

    def __imul__(self, other: Any) -> Any:
        return self._become(self._get_expression() * other)

    def __itruediv__(self, other: Any) -> Any:
        return self._become(self._get_expression() / other)


class Constraint(_Linear, interface.Constraint):
    """optlang's `Constraint`. It must be linear."""

    _INDICATOR_CONSTRAINT_SUPPORT = False

    def __init__(self, expression: Any, *arguments: Any, **keywords: Any) -> None:
        super().__init__(expression, *arguments, **keywords)
        if not keywords.get("sloppy"):
            _linear_terms(self._expression)

    def _numbers(self) -> tuple[Mapping[str, float], float]:
        return self._problem.problem.rows.entries[self.name], 0.0

    def _store(self, expression: Any) -> None:
        self._problem._store_row(self, expression)

    def _send_bounds(self) -> None:
        if self.problem is not None:
            self.problem.problem.rows.set_bounds(self.name, *_bounds(self))

    @interface.Constraint.lb.setter
    def lb(self, value: float | None) -> None:
        interface.Constraint.lb.fset(self, value)
        self._send_bounds()

    @interface.Constraint.ub.setter
    def ub(self, value: float | None) -> None:
        interface.Constraint.ub.fset(self, value)
        self._send_bounds()

    @interface.Constraint.name.setter
    def name(self, value: str) -> None:
        old = self.name
        if self.problem is not None and value != old and value in self.problem.constraints:
            raise ValueError(f"the model already has a constraint named {value!r}")
        interface.Constraint.name.fset(self, value)
        if self.problem is not None and value != old:
            keyed = self.problem.problem
            keyed.add_row(value, *_bounds(self), keyed.rows.entries[old])
            keyed.remove_row(old)

    def set_linear_coefficients(self, coefficients: Mapping[Any, float]) -> None:
        model = self._model()
        for name, factor in model._by_name(coefficients).items():
            model.problem.set_entry(self.name, name, factor)

    @property
    def primal(self) -> float | None:
        return self.problem and self.problem._read("row_activity", self.problem.problem.rows, [self.name])[0]

    @property
    def dual(self) -> float | None:
        return self.problem and self.problem._read("row_duals", self.problem.problem.rows, [self.name])[0]


class Objective(_Linear, interface.Objective):
    """optlang's `Objective`. It must be linear."""

    def __init__(self, expression: Any, *arguments: Any, **keywords: Any) -> None:
        super().__init__(expression, *arguments, **keywords)
        self.direction = self._direction  # which checks it
        if not keywords.get("sloppy"):
            _linear_terms(self._expression)

    def _numbers(self) -> tuple[Mapping[str, float], float]:
        return self._problem.problem.costs, self._problem.problem.offset

    def _store(self, expression: Any) -> None:
        self._problem._store_objective(expression)

    def set_linear_coefficients(self, coefficients: Mapping[Any, float]) -> None:
        model = self._model()
        for name, factor in model._by_name(coefficients).items():
            model.problem.set_cost(name, factor)

    @property
    def value(self) -> float | None:
        return self.problem and self.problem.problem.result and self.problem.problem.result.objective


class Model(interface.Model):
    """optlang's `Model`, which is what COBRApy keeps in `model.solver`.

    Each solve starts from the last basis, and so does a copy or a pickle, such as COBRApy's worker processes get.

    - `result`: the `sk.Result` of the last solve. Its `lp` has optlang's names, for `sk.find_conflict` or `sk.write`
    - `to_lp()`, `Model.from_lp(text)`: the model as LP text, and back. A ranged constraint is written as two

    Raises
    ------
    ValueError
        For an integer variable or a quadratic term.

    Examples
    --------
    >>> from simplexkit.interfaces.optlang import Model, Objective, Variable
    >>> model = Model()
    >>> model.objective = Objective(3 * Variable("x", lb=0, ub=5), direction="max")
    >>> model.optimize(), model.objective.value
    ('optimal', 15.0)
    """

    is_integer = False

    def _initialize_problem(self) -> None:
        self.problem = KeyedModel()

    def _initialize_model_from_problem(self, problem: Any) -> None:
        raise TypeError("a Model of simplexkit wraps no existing problem; Model.clone converts another solver's model")

    @property
    def result(self) -> Result | None:
        return self.problem.result and self.problem.with_names(self.problem.result, str, str)

    # Edits

    def _by_name(self, coefficients: Mapping[Any, float]) -> dict[str, float]:
        numbers = {variable.name: float(factor) for variable, factor in coefficients.items()}
        if strays := [name for name in numbers if name not in self.problem.columns.bounds]:
            raise LookupError(f"the model has no variable named {strays[0]!r}")
        return numbers

    def _adopted_terms(self, expression: Any) -> tuple[dict[str, float], float]:
        """Variables that the model lacks are added to it."""
        terms, constant = _linear_terms(expression)
        missing = [variable for variable in terms if variable.name not in self.problem.columns.bounds]
        self._add_variables(sorted(missing, key=lambda variable: variable.name))
        return self._by_name(terms), constant

    def _add_variables(self, variables: list[Any]) -> None:
        for variable in variables:
            if not isinstance(variable, Variable):
                raise TypeError(f"{variable.name} is a variable of {variable.__module__}; use Variable.clone")
            super()._add_variables([variable])
            self.problem.add_column(variable.name, *_bounds(variable))

    def _set_variable_bounds_on_problem(self, var_lb: list[Any], var_ub: list[Any]) -> None:
        for variable, _ in (*var_lb, *var_ub):
            if variable.problem is self:
                self.problem.columns.set_bounds(variable.name, *_bounds(variable))

    def _rename_column(self, old: str, variable: Any) -> None:
        keyed = self.problem
        keyed.add_column(variable.name, *_bounds(variable))
        keyed.set_cost(variable.name, keyed.costs.get(old, 0.0))
        for row, factor in keyed.columns.entries[old].items():
            keyed.set_entry(row, variable.name, factor)
        keyed.remove_column(old)

    def _store_row(self, constraint: Any, expression: Any) -> None:
        """A constant in the expression moves to the bounds."""
        entries, constant = self._adopted_terms(expression)
        if constant:
            constraint._lb, constraint._ub = (b if b is None else b - constant for b in (constraint.lb, constraint.ub))
        if constraint.name in self.problem.rows.bounds:
            self.problem.remove_row(constraint.name)
        self.problem.add_row(constraint.name, *_bounds(constraint), entries)

    def _add_constraints(self, constraints: list[Any], sloppy: bool = False) -> None:
        for constraint in constraints:
            expression = constraint.expression
            if sloppy:
                _linear_terms(expression)  # before anything changes
            self._constraints.append(constraint)
            self._store_row(constraint, expression)
            constraint.problem = self

    def _remove_variables(self, variables: list[Any]) -> None:
        for name in (gone := _members(self._variables, variables)):
            self._variables[name].problem = None
            self.problem.remove_column(name)
            del self._variables_to_constraints_mapping[name]
        _discard(self._variables, gone)

    def _remove_constraints(self, constraints: list[Any]) -> None:
        for name in (gone := _members(self._constraints, constraints)):
            self._constraints[name].problem = None
            self.problem.remove_row(name)
        _discard(self._constraints, gone)

    def _store_objective(self, expression: Any) -> None:
        self.problem.set_objective(*self._adopted_terms(expression), self.problem.sense)

    @interface.Model.objective.setter
    def objective(self, value: Any) -> None:
        if not isinstance(value, Objective):
            raise TypeError(f"the objective must be an Objective of {__name__}; Objective.clone converts another")
        self.update()
        expression, old = value.expression, self._objective
        _linear_terms(expression)  # before anything changes
        old.problem = None
        self._store_objective(expression)
        self._objective: Any = value
        value.problem = self

    # Solving

    def optimize(self) -> str:
        self.update()
        self._status, self.problem.sense = None, self._objective.direction
        result = self.problem.solve(self.configuration._solve_options())
        self._status = status = (_IN_DOUBT if is_in_doubt(result) else _STATUSES)[result.status]
        return status

    def _read(self, field: str, lines: Lines, names: Iterable[str]) -> list[Any]:
        """None before the first solve, and 0 for what has been added since the last."""
        if self.problem.result is None:
            return [None for _ in names]
        vector, place = getattr(self.problem.result, field), lines.place
        return [vector.item(place[name]) if name in place else 0.0 for name in names]

    def _get_primal_values(self) -> list[float]:
        return self._read("x", self.problem.columns, self.variables.keys())

    def _get_reduced_costs(self) -> list[float]:
        return self._read("reduced_costs", self.problem.columns, self.variables.keys())

    def _get_constraint_values(self) -> list[float]:
        return self._read("row_activity", self.problem.rows, self.constraints.keys())

    def _get_shadow_prices(self) -> list[float]:
        return self._read("row_duals", self.problem.rows, self.constraints.keys())

    # LP text

    def to_lp(self) -> str:
        """The model in CPLEX's LP format, as `sk.write` writes it."""
        self.update()
        self.problem.sense, changes = self._objective.direction, list[str]()
        rows, columns = list(self.constraints.keys()), list(self.variables.keys())
        lp = self.problem.program(rows, columns).replace(name=self.name or "", row_names=rows, col_names=columns)
        text = "".join(f"{line}\n" for line in lp_lines(lp, changes))
        issue(changes)
        return text

    @classmethod
    def from_lp(cls, lp_form: str) -> "Model":
        """A model from text in CPLEX's LP format."""
        lp = model_in(source := Source(io.StringIO(lp_form)), "lp")
        if source.integer_columns:
            raise ValueError("simplexkit solves linear programs only, and this text declares integer variables")
        issue(source.warnings)
        return cls._from_program(lp)

    @classmethod
    def _from_program(cls, lp: LinearProgram) -> "Model":
        columns = zip(lp.col_names, map(_sides, lp.col_lower, lp.col_upper), strict=True)
        rows = zip(lp.row_names, map(_sides, lp.row_lower, lp.row_upper), strict=True)
        model = cls(name=lp.name or None, variables=[Variable(name, *sides) for name, sides in columns])
        model.add([Constraint(symbolics.Zero, *sides, name=name, sloppy=True) for name, sides in rows])
        model.objective = Objective(symbolics.Zero, direction=lp.sense, sloppy=True)
        model.problem.set_objective(dict(zip(lp.col_names, lp.c.tolist(), strict=True)), lp.offset, lp.sense)
        entries = lp.A.tocoo()
        for i, j, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
            model.problem.set_entry(lp.row_names[i], lp.col_names[j], value)
        return model

    # Copying, without the symbolic expressions

    def __getstate__(self) -> dict[str, Any]:
        return {
            "variables": [(variable.name, variable.lb, variable.ub) for variable in self.variables],
            "constraints": [(constraint.name, constraint.lb, constraint.ub) for constraint in self.constraints],
            "objective": {"name": self._objective.name, "direction": self._objective.direction},
            "fields": {name: getattr(self, name) for name in ("name", "problem", "configuration", "_status")},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self)
        self.__dict__.update(state["fields"])
        interface.Model._add_variables(self, [Variable(*variable) for variable in state["variables"]])
        for name, lower, upper in state["constraints"]:
            self._constraints.append(Constraint(symbolics.Zero, lower, upper, name=name, sloppy=True))
        self._objective = Objective(symbolics.Zero, sloppy=True, **state["objective"])
        for part in (*self._constraints, self._objective, self.configuration):
            part.problem = self

    def __copy__(self) -> "Model":
        """Two models cannot share one set of numbers."""
        return copy.deepcopy(self)


def _members(container: Any, items: list[Any]) -> dict[str, None]:
    if strays := [item.name for item in items if item.name not in container]:
        raise LookupError(f"{strays[0]} is not in the model")
    return dict.fromkeys(item.name for item in items)


def _discard(container: Any, names: Mapping[str, None]) -> None:
    """Each deletion from a Container renumbers what follows, so it is filled again in one pass."""
    kept = [item for item in container if item.name not in names]
    container.clear()
    container.extend(kept)
