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
    """A model that can be edited, and solved again from where the last solve ended.

    Rows and columns are given by index or by name, singly or as a sequence. One value applies to all that are given. A
    bad edit changes nothing, and after Ctrl-C or a `MemoryError` an edit has been made either whole or not at all.

    A solver serves one thread at a time, and raises `RuntimeError` if it is called while in use.

    Parameters
    ----------
    lp : LinearProgram
        The model to start with.
    **options
        Those of `sk.solve`, for every solve. Limits apply to each solve afresh, and `presolve` only when there is no
        basis to start from. `method="auto"` takes the primal method if the kept basis is feasible, and else the dual.

    Raises
    ------
    OptionError
        For an unknown option. Also for an interior method, `exact=True` or `crossover=False`, which can be given only
        to a single call of `Solver.solve`.

    Examples
    --------
    >>> import simplexkit as sk
    >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
    >>> solver.solve().objective
    18.0
    >>> solver.set_column_bounds(1, upper=4)
    >>> solver.solve().objective
    17.0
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
        """An independent solver with the same model, options and basis, but without any paused solve.

        The `copy` module and `pickle` give the same.
        """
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

        A stopped solve goes on where it was, unless the model has changed, or an option other than the limits,
        `callback` and `verbose`. If a warm start reaches no confirmed answer, the model is solved from scratch. If
        edits have changed the costs or right-hand sides by orders of magnitude, it is scaled afresh. Notes in the
        diagnostics record both.

        Parameters
        ----------
        **options
            Any of `sk.solve`, for this solve alone. An interior method starts from scratch, and its final basis is
            kept. A change of `update`, `scaling`, `pricing`, `reinversion`, `tolerances`, `trace` or `seed` keeps the
            basis, but not its factors.

        Returns
        -------
        Result
            Its `iterations` are those of this call. Later edits do not change it.

        Raises
        ------
        OptionError
            If an option is unknown or unusable.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.solve(exact=True).exact_objective
        Fraction(18, 1)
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
        """Make the next solve start from this basis.

        Parameters
        ----------
        basis : Basis
            Such as that of an earlier result.

        Raises
        ------
        ModelError
            If it is not of the model's present size.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.set_basis(sk.solve(solver.lp).basis)
        >>> solver.solve().iterations
        0
        """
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
        """Set the coefficients of some columns in the objective.

        Parameters
        ----------
        columns : int, str or sequence
            Indices or names.
        values : array_like
            The new costs.

        Raises
        ------
        ModelError
            If a column is unknown, or the values do not fit or are not finite.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.set_costs([0, 1], [5, 1])
        >>> solver.solve().objective
        25.0
        """
        if self._edits[draft.set_costs](columns, values):
            self._edits.make(draft.set_costs, *self._checked.costs(columns, values))

    @_exclusive
    def set_column_bounds(self, columns: Any, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Set the bounds of some columns. Bounds that cross are allowed, and make the model infeasible.

        Parameters
        ----------
        columns : int, str or sequence
            Indices or names.
        lower, upper : array_like, optional
            None leaves a bound as it is, and -inf or inf removes it.

        Raises
        ------
        ModelError
            If a column is unknown, or the bounds do not fit or are NaN.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.set_column_bounds("C2", upper=4)
        >>> solver.solve().objective
        17.0
        """
        if self._edits[draft.set_column_bounds](columns, lower, upper):
            self._edits.make(draft.set_column_bounds, *self._checked.bounds(COLUMNS, columns, lower, upper))

    @_exclusive
    def set_row_bounds(self, rows: Any, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Set the bounds of some rows. Bounds that cross are allowed, and make the model infeasible.

        Parameters
        ----------
        rows : int, str or sequence
            Indices or names.
        lower, upper : array_like, optional
            None leaves a bound as it is, and -inf or inf removes it.

        Raises
        ------
        ModelError
            If a row is unknown, or the bounds do not fit or are NaN.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.set_row_bounds(0, upper=12)
        >>> solver.solve().objective
        20.0
        """
        if self._edits[draft.set_row_bounds](rows, lower, upper):
            self._edits.make(draft.set_row_bounds, *self._checked.bounds(ROWS, rows, lower, upper))

    # Coefficients and the objective

    @_exclusive
    def set_coefficients(self, rows: Any, columns: Any, values: ArrayLike) -> None:
        """Set A[rows[k], columns[k]] to values[k], for each k.

        Parameters
        ----------
        rows, columns : int, str or sequence
            Indices or names. A single row or column stands for all.
        values : array_like
            A zero removes the entry.

        Raises
        ------
        ModelError
            If a row or column is unknown, or the values do not fit or are not finite.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.set_coefficients(0, 0, 1.5)
        >>> solver.solve().objective
        20.0
        """
        self._keeper.frame = None
        if self._edits[draft.set_coefficients](rows, columns, values):
            self._reshape(draft.set_coefficients, *self._checked.coefficients(rows, columns, values))

    @_exclusive
    def set_sense(self, sense: str) -> None:
        """Choose whether to minimise or maximise. The costs stay as they are.

        Parameters
        ----------
        sense : str
            "min" or "max".

        Raises
        ------
        ModelError
            If it is neither.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.set_sense("min")
        >>> solver.solve().objective
        0.0
        """
        kept, sign = self._keeper.draft, 1.0 if checked_sense(sense) == "min" else -1.0
        if sign != kept.sign:
            self._keeper.frame = None
            draft.set_objective(kept, sign, kept.sign * kept.problem.offset)

    @_exclusive
    def set_offset(self, value: float) -> None:
        """Set the constant term of the objective.

        Parameters
        ----------
        value : float
            The constant.

        Raises
        ------
        ModelError
            If it is not one finite number.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.set_offset(100)
        >>> solver.solve().objective
        118.0
        """
        draft.set_objective(self._keeper.draft, self._keeper.draft.sign, checked_offset(value))

    def _reshape(self, edit: Any, *plain: Any) -> None:
        """With checked arguments, whose checks may have merged the draft."""
        self._keeper.frame = None
        self._edits.make(edit, *plain)

    # Rows and columns

    @_exclusive
    def add_rows(self, A: Any, lower: ArrayLike, upper: ArrayLike, names: Iterable[str] | None = None) -> None:
        """Append the constraints lower <= A x <= upper. They start basic.

        Parameters
        ----------
        A : array_like or sparse matrix
            A row for each new constraint.
        lower, upper : array_like
            Their bounds.
        names : iterable of str, optional
            Their names.

        Raises
        ------
        ModelError
            If the shapes do not fit, a number is invalid, or a name is in use.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.add_rows([[0, 1]], 0, 4)
        >>> solver.solve().objective
        17.0
        """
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
        """Append variables. They start nonbasic.

        Parameters
        ----------
        c : array_like
            Their costs.
        A : array_like or sparse matrix
            A column for each new variable.
        lower, upper : array_like
            Their bounds.
        names : iterable of str, optional
            Their names.

        Raises
        ------
        ModelError
            If the shapes do not fit, a number is invalid, or a name is in use.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.add_columns([4], [[1], [1]])
        >>> solver.solve().objective
        32.0
        """
        self._add(COLUMNS, draft.add_columns, c, A, lower, upper, names)

    def _add(self, axis: int, edit: Any, c: Any, A: Any, lower: Any, upper: Any, names: Any) -> None:
        self._keeper.frame, parts = None, None if type(A) is np.ndarray else compressed_parts(A, axis)
        if names is not None or self._keeper.names[axis].are_given or self._edits[edit](c, A, parts, lower, upper):
            self._reshape(edit, *self._checked.lines(axis, c, A, lower, upper, names))

    @_exclusive
    def delete_rows(self, rows: Any) -> None:
        """Delete some rows. Later ones move up: they keep any names that you gave, and default names are renumbered.

        Parameters
        ----------
        rows : int, str or sequence
            Indices or names.

        Raises
        ------
        ModelError
            If a row is unknown.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.delete_rows(0)
        >>> solver.solve().objective
        24.0
        """
        self._delete(ROWS, draft.delete_rows, rows)

    @_exclusive
    def delete_columns(self, columns: Any) -> None:
        """Delete some columns. Later ones move up, as after `delete_rows`.

        Parameters
        ----------
        columns : int, str or sequence
            Indices or names.

        Raises
        ------
        ModelError
            If a column is unknown.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> solver.delete_columns(1)
        >>> solver.solve().objective
        15.0
        """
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
        """The variable at each position of the basis: j for column j, and n + i for the activity of row i.

        With n columns and m rows there are n + m variables z = (x, A x). The tableau is B⁻¹[A -I] for the current basis
        B, in the model's own units.
        """
        return basic_variables(self._workspace().engine)

    @_exclusive
    def tableau_row(self, position: int) -> NDArray[np.float64]:
        """One row of the tableau, such as a Gomory cut needs.

        Parameters
        ----------
        position : int
            A position in `basic_variables()`.

        Returns
        -------
        ndarray
            The n + m coefficients t of an equation t.(x, A x) = 0. The position's own variable has 1.

        Raises
        ------
        ModelError
            If there is no such position.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> result = solver.solve()
        >>> solver.tableau_row(list(solver.basic_variables()).index(0))
        array([ 1.,  0., -1.,  1.])
        """
        space, (m, n) = self._workspace(), self.lp.shape
        p = _one_index(position, m, "position")
        basic, units = basic_variables(space.engine), space.kept.check.unit
        inverse_row = units[basic[p]] * inverse_line(space.engine, p, True) / units[n:]
        row = np.concatenate([inverse_row @ self.lp.A, -inverse_row]) + 0.0
        row[basic], row[basic[p]] = 0.0, 1.0
        return row

    @_exclusive
    def tableau_column(self, variable: int) -> NDArray[np.float64]:
        """One column of the tableau.

        Parameters
        ----------
        variable : int
            j for column j, and n + i for the activity of row i.

        Returns
        -------
        ndarray
            For each position of the basis, how much its variable falls when this one rises by 1.

        Raises
        ------
        ModelError
            If there is no such variable.

        Examples
        --------
        >>> import simplexkit as sk
        >>> solver = sk.Solver(sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max"))
        >>> result = solver.solve()
        >>> sorted(solver.tableau_column(2).tolist())
        [-1.0, 1.0]
        """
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
