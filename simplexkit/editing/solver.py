"""`sk.Solver`: a model that can be edited, and solved again from where the last solve ended.

After a change of bounds, or with new rows, an optimal basis is still dual feasible, and the dual method goes on from
it. After a change of costs, or with new columns, it is still primal feasible, and the primal method does. The methods
look at the basis to see which holds, so any mixture of edits is allowed.

An edit is one call of a kernel (`draft.py`), which Ctrl-C cannot divide. It is first tried with the arguments as they
are. If the kernel refuses them, the checks of `arguments.py` name the fault, or make them plain for a second call.
"""

import dataclasses
import functools
import math
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Concatenate, ParamSpec, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simplexkit.editing import draft
from simplexkit.editing.arguments import COLUMNS, ROWS, Arguments, checked_indices, compressed_parts
from simplexkit.editing.resolving import Keeper
from simplexkit.editing.workspace import Workspace, follow
from simplexkit.kernels.objects import Entry
from simplexkit.model.basis import AT_LOWER, BASIC, Basis, checked_basis
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.options import Options, SolveOptions, parse_options
from simplexkit.model.program import LinearProgram, check_model, checked_offset, checked_sense
from simplexkit.model.result import STOPS, Result
from simplexkit.routes.simplex import METHODS
from simplexkit.simplex.deletion import basic_variables, inverse_line, statuses_without

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


def _exclusive(
    method: Callable[Concatenate["Solver", _Arguments], _Value],
) -> Callable[Concatenate["Solver", _Arguments], _Value]:
    """Kernels run without the GIL, so a second caller would change their memory under them.

    Only `with` releases a lock whenever Ctrl-C may come. A caller that slips past the test waits there for its turn.
    """

    @functools.wraps(method)
    def guarded(solver: "Solver", /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        if solver._lock.locked():
            raise RuntimeError("this Solver is in use, by another thread or by the solve whose callback this is")
        with solver._lock, solver._reading:
            try:
                return method(solver, *arguments, **keywords)
            except MemoryError:
                solver._keeper.forget_runs()
                raise

    return guarded


def _restored(lp: LinearProgram, options: Mapping[str, Any]) -> "Solver":
    return Solver(lp, **options)


class _Edits(dict[Any, Any]):
    """By kernel: its call for one draft, which is true if the kernel refuses the arguments."""

    def __init__(self, keeper: Keeper) -> None:
        self._keeper, self._entries = keeper, dict[Any, Entry]()

    def __missing__(self, edit: Any) -> Any:
        entry = self._entries[edit] = Entry(edit, self._keeper.draft)
        return self.setdefault(edit, entry.call)

    def make(self, edit: Any, *plain: Any) -> None:
        if self[edit](*plain):
            raise self._entries[edit].error()


class Solver:
    """Keeps the basis, its factors and the pricing weights of a model from one solve to the next.

    The options are those of `sk.solve`, and limits apply to each solve afresh. Rows and columns are given by index or
    by name, singly or as a sequence, and a scalar value applies to all that are given.
    """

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
        self._given: dict[str, Any] = {**options, "basis": None}
        self._lock = threading.Lock()
        self._reading = threading.RLock()  # `lp` may be read by a callback, and waits for any other thread's call
        self._keeper = keeper = Keeper(lp)
        self._edits, self._checked = _Edits(keeper), Arguments(keeper)
        if (basis := self._options.basis) is not None:
            self._options = dataclasses.replace(self._options, basis=None)
            self._set_basis(basis)

    @property
    def lp(self) -> LinearProgram:
        """The model as it now stands. Later edits do not change the one returned."""
        with self._reading:
            return self._keeper.model()

    def __repr__(self) -> str:
        return f"<Solver: {self._checked.count(ROWS)} rows, {self._checked.count(COLUMNS)} columns>"

    @_exclusive
    def _recipe(self) -> tuple[LinearProgram, dict[str, Any]]:
        status, n = self._keeper.statuses(), self._checked.count(COLUMNS)
        return self.lp, self._given | {"basis": Basis(status[:n], status[n:]) if self._keeper.has_basis else None}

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
        chosen = self._options
        if options:
            if len(options) > 1 or type(options.get("basis")) is not Basis:
                chosen = dataclasses.replace(parse_options({**self._given, **options}), basis=None)
            if (basis := options.get("basis")) is not None:
                return self._solve_from(basis, chosen)
        return self._keeper.solve(chosen)

    def _solve_from(self, basis: Basis, options: Options) -> Result:
        """If a limit stops it, the basis that was kept comes back."""
        keeper, is_limited = self._keeper, not options.is_unwatched or options.time_limit is not None
        kept = keeper.statuses().copy() if is_limited and keeper.has_basis else None
        self._set_basis(basis)
        result = keeper.solve(options)
        if kept is not None and result.status in STOPS:
            keeper.adopt(kept)
        return result

    @_exclusive
    def set_basis(self, basis: Basis) -> None:
        """The next solve starts from this basis, such as that of an earlier result."""
        if not isinstance(basis, Basis):
            raise TypeError(f"set_basis takes a Basis, not {type(basis).__name__}")
        self._set_basis(basis)

    def _set_basis(self, basis: Basis) -> None:
        if self._edits[draft.set_basis](basis.columns, basis.rows):
            basis = checked_basis(basis, (self._checked.count(ROWS), self._checked.count(COLUMNS)))
            self._edits.make(draft.set_basis, basis.columns, basis.rows)
        self._keeper.has_basis = True

    # Costs and bounds

    @_exclusive
    def set_costs(self, columns: Any, values: ArrayLike) -> None:
        """Set the coefficients of these columns in the objective."""
        if self._edits[draft.set_costs](columns, values):
            self._edits.make(draft.set_costs, *self._checked.costs(columns, values))

    @_exclusive
    def set_column_bounds(self, columns: Any, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Set the bounds of these columns. None leaves a bound as it is, and -inf or inf removes it."""
        if self._edits[draft.set_column_bounds](columns, lower, upper):
            self._edits.make(draft.set_column_bounds, *self._checked.bounds(COLUMNS, columns, lower, upper))

    @_exclusive
    def set_row_bounds(self, rows: Any, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Set the bounds of these rows. None leaves a bound as it is, and -inf or inf removes it."""
        if self._edits[draft.set_row_bounds](rows, lower, upper):
            self._edits.make(draft.set_row_bounds, *self._checked.bounds(ROWS, rows, lower, upper))

    # Coefficients and the objective

    @_exclusive
    def set_coefficients(self, rows: Any, columns: Any, values: ArrayLike) -> None:
        """Set A[rows[k], columns[k]] to values[k]. One row or column may stand for all, and a zero removes an entry."""
        self._keeper.frame = None
        if self._edits[draft.set_coefficients](rows, columns, values):
            self._reshape(draft.set_coefficients, *self._checked.coefficients(rows, columns, values))

    @_exclusive
    def set_sense(self, sense: str) -> None:
        """Choose "min" or "max". The costs stay as they are."""
        kept, sign = self._keeper.draft, 1.0 if checked_sense(sense) == "min" else -1.0
        if sign != kept.sign:
            self._keeper.frame = None
            draft.set_objective(kept, sign, kept.sign * kept.problem.offset)

    @_exclusive
    def set_offset(self, value: float) -> None:
        """Set the constant term of the objective."""
        draft.set_objective(self._keeper.draft, self._keeper.draft.sign, checked_offset(value))

    def _reshape(self, edit: Any, *plain: Any) -> None:
        """With checked arguments, whose checks may have merged the draft."""
        self._keeper.frame = None
        self._edits.make(edit, *plain)

    # Rows and columns

    @_exclusive
    def add_rows(self, A: Any, lower: ArrayLike, upper: ArrayLike, names: Iterable[str] | None = None) -> None:
        """Append the constraints lower <= A x <= upper. They start basic."""
        self._add(ROWS, draft.add_rows, 0.0, A, lower, upper, names)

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
        self._add(COLUMNS, draft.add_columns, c, A, lower, upper, names)

    def _add(self, axis: int, edit: Any, c: Any, A: Any, lower: Any, upper: Any, names: Any) -> None:
        self._keeper.frame, parts = None, None if type(A) is np.ndarray else compressed_parts(A, axis)
        if names is not None or self._keeper.names[axis].are_given or self._edits[edit](c, A, parts, lower, upper):
            self._reshape(edit, *self._checked.lines(axis, c, A, lower, upper, names))

    @_exclusive
    def delete_rows(self, rows: Any) -> None:
        """Later rows move up to close the gaps."""
        self._delete(ROWS, draft.delete_rows, rows)

    @_exclusive
    def delete_columns(self, columns: Any) -> None:
        """Later columns move up to close the gaps."""
        self._delete(COLUMNS, draft.delete_columns, columns)

    def _delete(self, axis: int, edit: Any, given: Any) -> None:
        keeper = self._keeper
        keeper.frame, names = None, keeper.names[axis]
        if names.are_given or self._edits[edit](given):
            indices, slots = self._checked.indices(axis, given), (keeper.draft.rows, keeper.draft.columns)[axis].slot
            if ((keeper.draft.status[slots[indices]] == BASIC) != (axis == ROWS)).any():
                self._exchange(axis, indices)
            names.expect_fewer(self._checked.count(axis), indices)
            self._reshape(edit, indices)

    def _exchange(self, axis: int, indices: NDArray[np.int64]) -> None:
        """Make these rows basic, or these columns nonbasic, so that they can go."""
        engine, had_basis = self._workspace().engine, self._keeper.has_basis
        doomed = np.zeros(engine.state.variables, bool)
        doomed[indices + (engine.problem.columns if axis == ROWS else 0)] = True
        self._keeper.adopt(np.where(doomed, BASIC if axis == ROWS else AT_LOWER, statuses_without(engine, doomed)))
        self._keeper.has_basis = had_basis

    # The tableau B⁻¹[A -I]. Its variables are the n columns and then the m row activities.

    def _workspace(self) -> Workspace:
        self._keeper.merged()
        space = self._keeper.space or self._keeper.workspace(self._options)
        follow(space.kept)
        return space

    @_exclusive
    def basic_variables(self) -> NDArray[np.int64]:
        """The variable of each tableau row: j for column j, and n + i for the activity of row i."""
        return basic_variables(self._workspace().engine)

    @_exclusive
    def tableau_row(self, position: int) -> NDArray[np.float64]:
        """The n + m coefficients t of an equation t.(x, A x) = 0, with 1 for the position's basic variable."""
        space, (m, n) = self._workspace(), self.lp.shape
        p = _one_index(position, m, "position")
        basic, units = basic_variables(space.engine), space.kept.check.unit
        inverse_row = units[basic[p]] * inverse_line(space.engine, p, True) / units[n:]
        row = np.concatenate([inverse_row @ self.lp.A, -inverse_row]) + 0.0
        row[basic], row[basic[p]] = 0.0, 1.0
        return row

    @_exclusive
    def tableau_column(self, variable: int) -> NDArray[np.float64]:
        """By position: how much each basic variable falls when this variable rises by 1."""
        space, (m, n) = self._workspace(), self.lp.shape
        j = _one_index(variable, n + m, "variable")
        basic, units = basic_variables(space.engine), space.kept.check.unit
        column, (_, start, row, value) = np.zeros(m), self.lp._columns
        if j < n:
            column[row[start[j] : start[j + 1]]] = value[start[j] : start[j + 1]]
        else:
            column[j - n] = -1.0
        scaled = space.engine.solve_with_basis(units[j] * column / units[n:], False)
        return units[basic] * scaled / units[j] + 0.0


def _one_index(given: Any, count: int, what: str) -> int:
    if np.ndim(given):
        raise ModelError(f"give one {what}, not a sequence")
    return int(checked_indices(given, count, what)[0])
