"""`sk.Solver`: a model that can be edited, and solved again from where the last solve ended.

After a change of bounds, or with new rows, an optimal basis is still dual feasible, and the dual method goes on from
it. After a change of costs, or with new columns, it is still primal feasible, and the primal method does. The engine
looks at the basis to see which holds, so any mixture of edits is allowed.

Each edit checks all of its arguments before it changes anything, and then makes its change in one step that Ctrl-C
cannot divide: a call of a kernel, or the assignment of a new workspace.
"""

import dataclasses
import functools
import math
import operator
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Concatenate, ParamSpec, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simplexkit.driver.limits import is_same_solve
from simplexkit.driver.pausing import Solve
from simplexkit.driver.results import crossed_bounds, crossed_result, result_of
from simplexkit.driver.solve import new_solve
from simplexkit.editing.reshape import checked_indices, restricted, with_coefficients, with_columns, with_rows
from simplexkit.editing.resolving import Resolve
from simplexkit.editing.workspace import COLUMN_BOUNDS, ROW_BOUNDS, Workspace
from simplexkit.kernels.kernel import Flags, Words
from simplexkit.model.arrays import INFINITE_BOUND, bound_vector, finite_vector
from simplexkit.model.basis import Basis, checked_basis
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.labels import in_order
from simplexkit.model.options import Options, SolveOptions, parse_options
from simplexkit.model.program import LinearProgram, check_model, checked_offset, checked_sense
from simplexkit.model.result import STOPS, Result
from simplexkit.routes.context import new_context
from simplexkit.routes.scaled import ScaledModel
from simplexkit.routes.simplex import METHODS
from simplexkit.scaling.scale import STAND_IN
from simplexkit.simplex import editing
from simplexkit.simplex.deletion import statuses_without
from simplexkit.simplex.editing import NEW
from simplexkit.sparse.exchange import sign_of

# The options that are built into a workspace, so that other values need a new one.
_BUILT_IN = operator.attrgetter("update", "scaling", "pricing", "reinversion", "trace", "tolerances", "seed")
_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


def _exclusive(
    method: Callable[Concatenate["Solver", _Arguments], _Value],
) -> Callable[Concatenate["Solver", _Arguments], _Value]:
    """Kernels run without the GIL, so a second caller would change their memory under them.

    Only `with` releases a lock whenever Ctrl-C may come. A caller that slips past the test waits there for its turn.
    A kernel that runs out of memory leaves the engine in mid-step, so the next call builds a new one.
    """

    @functools.wraps(method)
    def guarded(solver: "Solver", /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        if solver._lock.locked():
            raise RuntimeError("this Solver is in use, by another thread or by the solve whose callback this is")
        with solver._lock, solver._reading:
            try:
                if solver._is_damaged:
                    solver._load(solver._space.engine.state.status.copy(), solver._space.options)
                return method(solver, *arguments, **keywords)
            except MemoryError:
                solver._is_damaged = True
                raise

    return guarded


def _statuses(basis: Basis | None) -> Flags | None:
    return None if basis is None else np.concatenate([basis.columns, basis.rows])


def _lone(given: Any) -> Any:
    """The only member of a list or a vector; anything else as it is."""
    is_sequence = type(given) is list or (type(given) is np.ndarray and given.ndim == 1)
    return given[0] if is_sequence and len(given) == 1 else given


def _is_ordinary(bound: Any, absent: float) -> bool:
    return isinstance(bound, (float, int)) and (abs(bound) < INFINITE_BOUND or bound == absent)


def _restored(lp: LinearProgram, options: Mapping[str, Any]) -> "Solver":
    return Solver(lp, **options)


class Solver:
    """Keeps the basis, its factors and the pricing weights of a model from one solve to the next.

    The options are those of `sk.solve`, and limits apply to each solve afresh. Rows and columns are given by index or
    by name, singly or as a sequence, and a scalar value applies to all that are given.
    """

    _resolve: Resolve | None  # the latest solve, if it began at the kept basis

    def __init__(self, lp: LinearProgram, **options: Unpack[SolveOptions]) -> None:
        check_model(lp, "Solver")
        self._options = parse_options(options)
        if self._options.method not in METHODS:
            raise OptionError(
                f"a Solver goes on from a basis, which method {self._options.method!r} cannot; use 'auto', 'dual' or "
                "'primal', and pass as `basis` that of sk.solve by any method"
            )
        if not options.get("crossover", True):
            raise OptionError("a Solver needs a basis, so crossover cannot be False")
        if options.get("exact"):
            raise OptionError("a Solver works in floating point; use sk.solve(solver.lp, basis=..., exact=True)")
        basis = self._options.basis and checked_basis(self._options.basis, lp.shape)
        self._given: dict[str, Any] = {**options, "basis": None}
        self._lock = threading.Lock()
        self._reading = threading.RLock()  # `lp` may be read by a callback, and waits for any other thread's call
        self._has_basis, self._was_far = basis is not None, False
        self._options = self._solving_with = dataclasses.replace(self._options, basis=None)
        self._load(_statuses(basis), self._options, lp)

    @property
    def lp(self) -> LinearProgram:
        """The model as it now stands. Later edits do not change the one returned."""
        with self._reading:
            return self._space.current_lp()

    def __repr__(self) -> str:
        return f"<Solver: {self._space.rows} rows, {self._space.columns} columns>"

    def _load(self, status: Flags | None, options: Options, lp: LinearProgram | None = None) -> None:
        space = Workspace(ScaledModel(lp or self.lp, options.scaling), options, status)
        # Numbers that are far from 1 even now are not worth scaling afresh at every solve.
        self._scaling_helps = options.scaling != "none" and not editing.has_drifted(space.model.problem)
        self._space, self._is_damaged = space, False

    def _kept_basis(self) -> Basis | None:
        status, n = self._space.engine.true_statuses(), self._space.columns
        return Basis(status[:n], status[n:]) if self._has_basis else None

    @_exclusive
    def _recipe(self) -> tuple[LinearProgram, dict[str, Any]]:
        return self.lp, self._given | {"basis": self._kept_basis()}

    def copy(self) -> "Solver":
        """An independent solver of the same model, with the same options and at the same basis."""
        return _restored(*self._recipe())

    def __copy__(self) -> "Solver":
        return self.copy()

    def __deepcopy__(self, memo: Any) -> "Solver":
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, self._recipe()

    # Solving

    @_exclusive
    def solve(self, **options: Unpack[SolveOptions]) -> Result:
        """Solve the current model, from the kept basis if there is one.

        A stopped solve goes on where it was, unless the model or an option other than the limits has changed.
        Options given here hold for this solve alone, and may be any of `sk.solve`. With an interior method the model
        is solved from the start, and the basis that it ends with is kept.
        """
        lp = self._space.current_lp()
        chosen = parse_options({**self._given, **options}) if options else self._options
        if self._space.copies.crossed and crossed_bounds(lp):
            return crossed_result(lp, chosen)
        solving, self._space.paused = self._space.paused, None
        if not (solving and solving.is_paused and is_same_solve(self._solving_with, chosen)):
            solving, self._solving_with = self._begin(lp, chosen), chosen
        self._space.paused = solving
        result = result_of(*solving.go_on(chosen), lp, solving.context)
        is_warm = self._resolve is not None and self._resolve.is_warm
        if not solving.is_paused:
            self._space.paused = self._resolve = None
        if result.basis is not None and not is_warm:
            self._adopt(result, chosen)
        return result

    def _begin(self, lp: LinearProgram, options: Options) -> Solve:
        self._had_basis, self._resolve = self._has_basis, None
        if not self._has_basis or options.method not in METHODS or options.basis is not None:
            return new_solve(lp, options)
        if options.exact:
            return new_solve(lp, dataclasses.replace(options, basis=self._kept_basis()))
        context = new_context(options)
        if options is not self._space.options and _BUILT_IN(options) != _BUILT_IN(self._space.options):
            self._load(self._space.engine.state.status, options)
        elif self._scaling_helps and editing.has_drifted(self._space.model.problem):
            context.log.note("Scaled afresh, because edits have changed the size of the costs or bounds.")
            self._load(self._space.engine.state.status, options)
        self._space.renew_relaxation()
        self._resolve = Resolve(self._space.model, self._space.engine, self._was_far)
        return Solve(lp, self._resolve.steps(context), context)

    def _adopt(self, result: Result, options: Options) -> None:
        """Take over the basis of a solve with an engine of its own, unless that stopped and one was kept before."""
        status = np.concatenate([result.basis.columns, result.basis.rows])  # type: ignore[union-attr]
        if result.status not in STOPS:
            self._load(status, options)
        elif not self._had_basis:
            self._space.engine.return_to(status)
        else:
            return
        self._has_basis, self._was_far = True, bool(abs(result.x).max(initial=0.0) >= STAND_IN)

    # Costs and bounds

    def _matched(self, values: Any, indices: Words, kind: str, what: str) -> Any:
        """A Series that is labelled with the names of these rows or columns, in their order."""
        lp = self._space.model.lp
        return in_order(values, lambda: ((lp.row_names if kind == "row" else lp.col_names)[k] for k in indices), what)

    @_exclusive
    def set_costs(self, columns: Any, values: ArrayLike) -> None:
        """Set the coefficients of these columns in the objective."""
        indices = self._space.indices(columns, "column")
        costs = finite_vector(self._matched(values, indices, "column", "values"), len(indices), "values")
        self._space.begin_edit(("c",))
        editing.change_costs(self._space.copies, indices, sign_of(self._space.model.lp), costs)

    @_exclusive
    def set_column_bounds(self, columns: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        """Set both bounds of these columns. A missing bound is -inf or inf."""
        self._set_bounds(columns, "column", 0, self._space.columns, lower, upper)

    @_exclusive
    def set_row_bounds(self, rows: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        """Set both bounds of these rows. A missing bound is -inf or inf."""
        self._set_bounds(rows, "row", self._space.columns, self._space.rows, lower, upper)

    def _set_bounds(self, given: Any, kind: str, first: int, count: int, lower: Any, upper: Any) -> None:
        """One plain change, as in branching, skips the array checks, which would outweigh the re-solve's pivots."""
        k, low, high = _lone(given), _lone(lower), _lone(upper)
        vectors = ROW_BOUNDS if kind == "row" else COLUMN_BOUNDS
        is_index = (type(k) is int or isinstance(k, np.integer)) and 0 <= k < count
        if is_index and _is_ordinary(low, -math.inf) and _is_ordinary(high, math.inf):
            self._space.begin_edit(vectors)
            editing.change_bound(self._space.copies, first + int(k), low, high)
            return
        indices = self._space.indices(given, kind)
        low = bound_vector(self._matched(lower, indices, kind, "lower"), len(indices), "lower", "lower")
        high = bound_vector(self._matched(upper, indices, kind, "upper"), len(indices), "upper", "upper")
        self._space.begin_edit(vectors)
        editing.change_bounds(self._space.copies, first + indices, low, high)

    # Coefficients and the objective

    @_exclusive
    def set_coefficients(self, rows: Any, columns: Any, values: ArrayLike) -> None:
        """Set A[rows[k], columns[k]] to values[k]. One row or column may stand for all, and a zero removes an entry."""
        row, column = self._space.indices(rows, "row"), self._space.indices(columns, "column")
        self._rebuild(with_coefficients(self.lp, row, column, values))

    @_exclusive
    def set_sense(self, sense: str) -> None:
        """Choose "min" or "max". The costs stay as they are."""
        if checked_sense(sense) != self._space.model.lp.sense:
            self._rebuild(self.lp.replace(sense=sense))

    @_exclusive
    def set_offset(self, value: float) -> None:
        """Set the constant term of the objective."""
        offset = checked_offset(value)
        self._space.begin_edit(("offset",))
        editing.change_offset(self._space.copies, sign_of(self._space.model.lp) * offset)

    def _rebuild(self, lp: LinearProgram) -> None:
        self._reshape(lp, np.arange(sum(lp.shape)), self._space.engine.state.status)

    # Rows and columns

    @_exclusive
    def add_rows(self, A: Any, lower: ArrayLike, upper: ArrayLike, names: Iterable[str] | None = None) -> None:
        """Append the constraints lower <= A x <= upper. They start basic."""
        self._grow(with_rows(self.lp, A, lower, upper, names))

    @_exclusive
    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Append the columns of A, with costs c. They start nonbasic."""
        self._grow(with_columns(self.lp, c, A, lower, upper, names))

    @_exclusive
    def delete_rows(self, rows: Any) -> None:
        """Later rows move up to close the gaps."""
        self._shrink(self._space.columns + self._space.indices(rows, "row"))

    @_exclusive
    def delete_columns(self, columns: Any) -> None:
        """Later columns move up to close the gaps."""
        self._shrink(self._space.indices(columns, "column"))

    def _grow(self, lp: LinearProgram) -> None:
        m, n = self._space.rows, self._space.columns
        origins = np.full(sum(lp.shape), NEW)
        origins[:n], origins[lp.shape[1] :][:m] = np.arange(n), np.arange(n, n + m)
        self._reshape(lp, origins, self._space.engine.state.status)

    def _shrink(self, variables: Words) -> None:
        n = self._space.columns
        kept = np.ones(n + self._space.rows, dtype=bool)
        kept[variables] = False
        lp = restricted(self.lp, kept[n:], kept[:n])
        self._reshape(lp, np.flatnonzero(kept), statuses_without(self._space.engine, ~kept))

    def _reshape(self, lp: LinearProgram, origins: Words, status: Flags) -> None:
        self._space = self._space.reshaped(lp, origins, status)

    # The tableau B⁻¹[A -I]. Its variables are the n columns and then the m row activities.

    @_exclusive
    def basic_variables(self) -> NDArray[np.int64]:
        """The variable of each tableau row: j for column j, and n + i for the activity of row i."""
        return editing.basic_variables(self._space.engine)

    @_exclusive
    def tableau_row(self, position: int) -> NDArray[np.float64]:
        """The n + m coefficients t of an equation t.(x, A x) = 0, with 1 for the position's basic variable."""
        space = self._space
        p = _one_index(position, space.rows, "position")
        basic, units = editing.basic_variables(space.engine), space.units()
        inverse_row = units[basic[p]] * editing.inverse_line(space.engine, p, True) / units[space.columns :]
        row = np.concatenate([inverse_row @ space.model.lp.A, -inverse_row]) + 0.0
        row[basic], row[basic[p]] = 0.0, 1.0
        return row

    @_exclusive
    def tableau_column(self, variable: int) -> NDArray[np.float64]:
        """By position: how much each basic variable falls when this variable rises by 1."""
        space = self._space
        j = _one_index(variable, space.columns + space.rows, "variable")
        basic, units = editing.basic_variables(space.engine), space.units()
        column, (_, start, row, value) = np.zeros(space.rows), space.model.lp._columns
        if j < space.columns:
            column[row[start[j] : start[j + 1]]] = value[start[j] : start[j + 1]]
        else:
            column[j - space.columns] = -1.0
        scaled = space.engine.solve_with_basis(units[j] * column / units[space.columns :], False)
        return units[basic] * scaled / units[j] + 0.0


def _one_index(given: Any, count: int, what: str) -> int:
    if np.ndim(given):
        raise ModelError(f"give one {what}, not a sequence")
    return int(checked_indices(given, count, what)[0])
