"""`sk.factorize`: the basis inverse on its own.

The factors' tolerances are absolute, so they work on R B C, where the powers of two R and C bring the largest entry of
every row and column near 1. That scaling is exact, and is undone on every vector that goes in or comes out.

Each operation is one call of a kernel, under a lock, so neither Ctrl-C nor another thread can find it half done. If one
runs out of memory, B is whole, and the next operation starts by factorising it afresh.
"""

import operator
import os
import threading
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simplexkit.factor.errors import btran_error, ftran_error
from simplexkit.factor.inverse import btran, ftran, replace_column, solve_dense
from simplexkit.factor.reinvert import Reinverter, new_reinverter, reinvert
from simplexkit.factor.state import Factor, Solve, configure, new_solve, set_up_factor
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.model.arrays import column_matrix, finite_vector
from simplexkit.model.errors import ModelError
from simplexkit.model.options import parse_options
from simplexkit.model.tolerances import Tolerances
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.packed import entry_at, largest_magnitude, pack, set_unit
from simplexkit.sparse.vectors import reals, resized

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_REINVERT, _FTRAN, _BTRAN, _BTRAN_ERROR, _FTRAN_ERROR, _REPLACE, _READY = range(7)


class _Inverse(Record):
    factor: Factor
    matrix: Matrix  # the scaled columns of B, and then the unit columns
    basic: Ints
    row_scale: Reals
    column_scale: Reals  # by position
    replaced_scale: Reals  # by update: the scale of the column that it replaced
    reinverter: Reinverter
    column: Solve
    row: Solve
    is_set_up: bool  # False until there is working memory, and while that is being changed
    has_repairs: bool


@kernel
def _operate(inverse: _Inverse, operation: int, position: int, vector: Reals, scale: float) -> float:
    """Every operation behind one entry point, so that the factors are compiled once."""
    factor = inverse.factor
    if not inverse.is_set_up:
        set_up_factor(factor, inverse.matrix, inverse.basic)
        inverse.reinverter, inverse.column, inverse.row = (
            new_reinverter(factor, factor.size),
            new_solve(factor),
            new_solve(factor),
        )
        inverse.column.negligible = inverse.row.negligible = 0.0
        inverse.replaced_scale = reals(inverse, factor.room + 1)
    if operation == _REINVERT or not inverse.is_set_up:
        _reinvert(inverse)
    if operation == _FTRAN or operation == _BTRAN:
        _multiply(vector, inverse.column_scale if operation == _BTRAN else inverse.row_scale)
        solve_dense(factor, vector, operation == _BTRAN)
        _multiply(vector, inverse.row_scale if operation == _BTRAN else inverse.column_scale)
    elif operation == _REPLACE:
        return _replace(inverse, position, vector, scale)
    elif operation == _BTRAN_ERROR or operation == _FTRAN_ERROR:
        return btran_error(factor, vector) if operation == _BTRAN_ERROR else ftran_error(factor, vector)
    return 0.0


@kernel
def _multiply(vector: Reals, factors: Reals) -> None:
    for k in range(len(vector)):
        vector[k] *= factors[k]


@kernel
def _reinvert(inverse: _Inverse) -> None:
    factor, inverse.is_set_up = inverse.factor, False
    while not reinvert(inverse.reinverter, factor):
        pass
    for p in range(factor.size):
        if factor.basic[p] >= factor.size:
            inverse.column_scale[p], inverse.has_repairs = 1.0 / inverse.row_scale[factor.basic[p] - factor.size], True
    inverse.is_set_up = True


@kernel
def _replace(inverse: _Inverse, position: int, vector: Reals, scale: float) -> float:
    """Returns the pivot, or 0 if the column would make B singular. The vector has been scaled already."""
    factor, column = inverse.factor, inverse.column.result
    pack(column, vector)
    ftran(factor, column, inverse.column)
    pivot = entry_at(column, position)
    if not abs(pivot) > factor.singular * largest_magnitude(column.value[: column.count]):
        return 0.0
    set_unit(inverse.row.result, position)
    btran(factor, inverse.row.result, inverse.row)
    inverse.is_set_up, inverse.replaced_scale[factor.updates] = False, inverse.column_scale[position]
    is_updated = replace_column(factor, position, inverse.column, inverse.row, pivot)
    pack(column, vector)
    _overwrite_column(inverse.matrix, position, column.index[: column.count], column.value)
    factor.basic[position], inverse.column_scale[position], inverse.is_set_up = position, scale, True
    if not is_updated:
        _reinvert(inverse)
    return pivot


@kernel
def _overwrite_column(matrix: Matrix, j: int, index: Ints, value: Reals) -> None:
    tail, total = matrix.start[j + 1], matrix.start[matrix.lines]
    shift = len(index) - (tail - matrix.start[j])
    if total + shift > len(matrix.index):
        matrix.value = resized(matrix.value, 2 * total + shift)
        matrix.index = resized(matrix.index, 2 * total + shift)
    for k in range(total - tail):
        e = total - 1 - k if shift > 0 else tail + k
        matrix.index[e + shift], matrix.value[e + shift] = matrix.index[e], matrix.value[e]
    for k in range(len(index)):
        matrix.index[matrix.start[j] + k], matrix.value[matrix.start[j] + k] = index[k], value[k]
    for k in range(j + 1, matrix.lines + 1):
        matrix.start[k] += shift


def _unit_scale(line: NDArray[Any], magnitude: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """For each line, the power of two that brings its largest magnitude into [1, 2)."""
    largest = np.zeros(count)
    np.maximum.at(largest, line, magnitude)
    return np.ldexp(1.0, np.minimum(1 - np.frexp(largest)[1], 1000))


class Factorization:
    """The inverse of a square matrix B whose columns can be replaced one at a time. `factorize` makes one.

    Threads may share it, and take turns. `copy.copy` gives an independent one of the same B, freshly factorised.
    """

    def __init__(
        self, B: Any, update: str = "forrest-tomlin", *, tolerances: Tolerances | None = None, repair: bool = False
    ) -> None:
        self._options = parse_options({"update": update, "tolerances": tolerances})
        (rows, size), start, row, value = column_matrix(B, None, "B")
        if rows != size:
            raise ModelError(f"B must be square, but its shape is {(rows, size)}")
        self._size, self._may_repair = size, repair
        position = np.repeat(np.arange(size), np.diff(start))
        self._row_scale = _unit_scale(row, abs(value), size)
        value = value * self._row_scale[row]
        column_scale = _unit_scale(position, abs(value), size)
        self._load(
            np.concatenate([start, start[-1] + np.arange(1, size + 1)]),
            np.concatenate([row, np.arange(size)]),
            np.concatenate([value * column_scale[position], np.ones(size)]),
            np.arange(size),
            column_scale,
        )

    def _load(self, start: Any, index: Any, value: Any, basic: Any, column_scale: Any) -> None:
        inverse = _Inverse()
        inverse.matrix = matrix = Matrix(inverse)
        matrix.lines, matrix.width = 2 * self._size, self._size
        matrix.start, matrix.index, matrix.value = start, index, value
        inverse.basic, inverse.row_scale, inverse.column_scale = basic, self._row_scale, column_scale
        inverse.factor = Factor(inverse)
        configure(inverse.factor, self._options.update, self._options.tolerances, is_shown=True)
        self._inverse, self._lock, self._process = inverse, threading.RLock(), os.getpid()
        self.reinvert()

    def _turn(self) -> "threading.RLock":
        if self._process != os.getpid():
            if not self._lock.acquire(blocking=False):
                raise RuntimeError("this Factorization was in use by another thread when the process forked")
            self._lock.release()
            self._process = os.getpid()
        return self._lock

    def __copy__(self) -> "Factorization":
        twin = object.__new__(Factorization)
        with self._turn():
            inverse, matrix = self._inverse, self._inverse.matrix
            vars(twin).update(vars(self))
            twin._load(matrix.start, matrix.index, matrix.value, inverse.basic, inverse.column_scale)
        return twin

    def __deepcopy__(self, memo: Any) -> "Factorization":
        return self.__copy__()

    def _run(self, operation: int, vector: Reals | None = None, position: int = 0, scale: float = 1.0) -> float:
        with self._turn():
            return _operate(
                self._inverse, operation, position, np.empty(self._size) if vector is None else vector, scale
            )

    @property
    def repaired(self) -> dict[int, int]:
        """For each position at which a dependent column was replaced, the row of the unit column that was put there."""
        if not self._inverse.has_repairs:
            return {}
        rows = self._inverse.basic - self._size
        return {p: int(rows[p]) for p in np.flatnonzero(rows >= 0).tolist()}

    def _checked(self, vector: Any, what: str) -> NDArray[np.float64]:
        if not self._may_repair and self.repaired:
            raise ModelError("B is singular, so this factorization cannot be used")
        if hasattr(vector, "toarray"):
            vector = vector.toarray().squeeze()
        return finite_vector([vector] if np.isscalar(vector) else vector, self._size, what)

    @property
    def updates(self) -> int:
        """The number of columns replaced since the last reinversion."""
        return self._inverse.factor.updates

    @property
    def nonzeros(self) -> int:
        """The number of entries that the inverse is stored in."""
        return self._inverse.factor.built_entries + self._inverse.factor.added_entries

    def _shown(self, part: str) -> Any:
        from simplexkit.factor.display import Display  # which imports SciPy

        with self._turn():
            self._run(_READY)
            inverse = self._inverse
            display = Display(inverse.factor, self._row_scale, inverse.column_scale, inverse.replaced_scale)
            return getattr(display, part)()

    @property
    def L(self) -> "csr_array":
        """The lower factor of the last reinversion. Straight after one, `L @ U` is B."""
        return self._shown("lower")

    @property
    def U(self) -> "csr_array":
        """The upper factor, with the rows and columns of B. The eta update leaves it alone; the others change it."""
        return self._shown("upper")

    @property
    def etas(self) -> list["csr_array"]:
        """The elementary matrices E₁, E₂, ... that the updates have added.

        B⁻¹ is ... E₂ E₁ U⁻¹ L⁻¹ under the eta update, and U⁻¹ ... E₂ E₁ L⁻¹ under the others.
        """
        return self._shown("etas")

    @property
    def pivots(self) -> list[tuple[int, int]]:
        """The row and column of each pivot of U. With its rows and columns in this order, U is upper triangular."""
        return self._shown("pivots")

    def ftran(self, v: ArrayLike) -> NDArray[np.float64]:
        """Solve B x = v.

        Parameters
        ----------
        v : array_like
            The right-hand side.

        Returns
        -------
        ndarray
            x.

        Raises
        ------
        ModelError
            If `v` has the wrong length.

        Examples
        --------
        >>> import simplexkit as sk
        >>> sk.factorize([[2, 0], [1, 1]]).ftran([2, 3])
        array([1., 2.])
        """
        self._run(_FTRAN, x := self._checked(v, "v").copy())
        return x

    def btran(self, v: ArrayLike) -> NDArray[np.float64]:
        """Solve Bᵀy = v.

        Parameters
        ----------
        v : array_like
            The right-hand side.

        Returns
        -------
        ndarray
            y.

        Raises
        ------
        ModelError
            If `v` has the wrong length.

        Examples
        --------
        >>> import simplexkit as sk
        >>> sk.factorize([[2, 0], [1, 1]]).btran([4, 2])
        array([1., 2.])
        """
        self._run(_BTRAN, y := self._checked(v, "v").copy())
        return y

    def replace_column(self, position: int, column: ArrayLike) -> None:
        """Change one column of B. The factors have room for at least 100 updates, and are reinverted when it runs out.

        Parameters
        ----------
        position : int
            Which column, counted from 0.
        column : array_like
            Its new entries.

        Raises
        ------
        ModelError
            If there is no such position, or the change would make B singular. Nothing is then changed.

        Examples
        --------
        >>> import simplexkit as sk
        >>> inverse = sk.factorize([[2, 0], [1, 1]])
        >>> inverse.replace_column(1, [0, 4])
        >>> inverse.ftran([2, 5])
        array([1., 1.])
        """
        if not 0 <= (position := operator.index(position)) < self._size:
            raise ModelError(f"position must be from 0 to {self._size - 1}, not {position}")
        scaled = self._checked(column, "column") * self._row_scale
        scale = _unit_scale(np.zeros(self._size, int), abs(scaled), 1)[0]
        if self._run(_REPLACE, scaled * scale, position, scale) == 0.0:
            raise ModelError(f"this column at position {position} would make B singular")
        self._refuse_if_singular()

    def processing_error(self) -> tuple[float, float]:
        """εB and εF, the errors of a BTRAN and of an FTRAN whose exact results are known, on the equilibrated B."""
        return self._run(_BTRAN_ERROR), self._run(_FTRAN_ERROR)

    def reinvert(self) -> None:
        """Discard the updates and factorize the current B afresh."""
        self._run(_REINVERT)
        self._refuse_if_singular()

    def _refuse_if_singular(self) -> None:
        if not self._may_repair and self.repaired:
            raise ModelError(
                f"B is singular: column {min(self.repaired)} depends on the others; "
                "repair=True puts unit columns in place of such columns"
            )

    def __repr__(self) -> str:
        counts = f"{self.updates} updates, {self.nonzeros} nonzeros"
        return f"<Factorization: {self._size} rows, {self._options.update}, {counts}>"


def factorize(
    B: Any, update: str = "forrest-tomlin", *, tolerances: Tolerances | None = None, repair: bool = False
) -> Factorization:
    """Factorize a square matrix as the simplex method factorizes its basis.

    Parameters
    ----------
    B : array_like or sparse matrix
        The matrix.
    update : str
        How the factors follow a change of column: "forrest-tomlin", "bartels-golub" or "eta".
    tolerances : Tolerances, optional
        Its `drop`, `cancellation` and `markowitz_threshold` shape the factors.
    repair : bool
        Accept a singular matrix, and put unit columns in place of its dependent ones.

    Returns
    -------
    Factorization
        It solves systems with `B`, follows changes of its columns, and shows its factors.

    Raises
    ------
    ModelError
        If `B` is not square, or is singular and `repair` is false.
    OptionError
        If `update` is unknown.

    Examples
    --------
    >>> import simplexkit as sk
    >>> inverse = sk.factorize([[2, 1], [1, 1]], update="eta")
    >>> inverse.ftran([3, 2])
    array([1., 1.])
    >>> inverse.replace_column(1, [0, 4])
    >>> inverse.etas[0].toarray()
    array([[1.   , 0.5  ],
           [0.   , 0.125]])
    """
    return Factorization(B, update, tolerances=tolerances, repair=repair)
