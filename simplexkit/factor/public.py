"""`sk.factorize`: the basis inverse on its own.

The factors' tolerances are absolute, so they work on R B C, where the powers of two R and C bring the largest entry of
every row and column near 1. That scaling is exact, and is undone on every vector that goes in or comes out.
"""

import operator
from typing import Any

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
from simplexkit.sparse.vectors import resized

_SET_UP, _REINVERT, _FTRAN, _BTRAN, _BTRAN_ERROR, _FTRAN_ERROR, _REPLACE = range(7)
_SINGULAR, _UPDATED, _STALE = range(3)


class _Inverse(Record):
    factor: Factor
    matrix: Matrix  # the columns of B, and then the unit columns
    basic: Ints
    reinverter: Reinverter
    column: Solve
    row: Solve


@kernel
def _operate(inverse: _Inverse, operation: int, position: int, vector: Reals) -> float:
    """Every operation behind one entry point, so that the factors are compiled once."""
    factor = inverse.factor
    if operation == _SET_UP:
        set_up_factor(factor, inverse.matrix, inverse.basic)
        inverse.reinverter, inverse.column, inverse.row = new_reinverter(factor), new_solve(factor), new_solve(factor)
        inverse.column.negligible = inverse.row.negligible = 0.0
    elif operation == _REINVERT:
        reinvert(inverse.reinverter, factor)
    elif operation == _FTRAN or operation == _BTRAN:
        solve_dense(factor, vector, operation == _BTRAN)
    elif operation == _REPLACE:
        return _replace(inverse, position, vector)
    else:
        return btran_error(factor, vector) if operation == _BTRAN_ERROR else ftran_error(factor, vector)
    return 0.0


@kernel
def _replace(inverse: _Inverse, position: int, vector: Reals) -> int:
    factor, column = inverse.factor, inverse.column.result
    pack(column, vector)
    ftran(factor, column, inverse.column)
    pivot = entry_at(column, position)
    if not abs(pivot) > factor.singular * largest_magnitude(column.value[: column.count]):
        return _SINGULAR
    set_unit(inverse.row.result, position)
    btran(factor, inverse.row.result, inverse.row)
    updated = replace_column(factor, position, inverse.column, inverse.row, pivot)
    pack(column, vector)
    _overwrite_column(inverse.matrix, position, column.index[: column.count], column.value)
    factor.basic[position] = position
    return _UPDATED if updated else _STALE


@kernel
def _overwrite_column(matrix: Matrix, j: int, index: Ints, value: Reals) -> None:
    tail, total = matrix.start[j + 1], matrix.start[matrix.lines]
    shift = len(index) - (tail - matrix.start[j])
    if total + shift > len(matrix.index):
        matrix.index, matrix.value = resized(matrix.index, 2 * total + shift), resized(matrix.value, 2 * total + shift)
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

    `repaired` maps each position at which a dependent column was replaced to the row of the unit column put there.
    """

    def __init__(
        self, B: Any, update: str = "forrest-tomlin", *, tolerances: Tolerances | None = None, repair: bool = False
    ) -> None:
        options = parse_options({"update": update, "tolerances": tolerances})
        (rows, size), start, row, value = column_matrix(B, None, "B")
        if rows != size:
            raise ModelError(f"B must be square, but its shape is {(rows, size)}")
        self._size, self._update, self._may_repair = size, update, repair
        self.repaired: dict[int, int] = {}
        position = np.repeat(np.arange(size), np.diff(start))
        self._row_scale = _unit_scale(row, abs(value), size)
        value = value * self._row_scale[row]
        self._column_scale = _unit_scale(position, abs(value), size)

        self._inverse = inverse = _Inverse()
        inverse.matrix = matrix = Matrix(inverse)
        matrix.lines, matrix.width = 2 * size, size
        matrix.start = np.concatenate([start, start[-1] + np.arange(1, size + 1)])
        matrix.index = np.concatenate([row, np.arange(size)])
        matrix.value = np.concatenate([value * self._column_scale[position], np.ones(size)])
        inverse.basic = np.arange(size, dtype=np.int32)
        inverse.factor = Factor(inverse)
        configure(inverse.factor, update, options.tolerances)
        self._run(_SET_UP)
        self.reinvert()

    def _run(self, operation: int, vector: NDArray[np.float64] | None = None, position: int = 0) -> float:
        return _operate(self._inverse, operation, position, np.empty(self._size) if vector is None else vector)

    def _checked(self, vector: Any, what: str) -> NDArray[np.float64]:
        if self.repaired and not self._may_repair:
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

    def ftran(self, v: ArrayLike) -> NDArray[np.float64]:
        """The x with B x = v."""
        x = self._checked(v, "v") * self._row_scale
        self._run(_FTRAN, x)
        return x * self._column_scale

    def btran(self, v: ArrayLike) -> NDArray[np.float64]:
        """The y with Bᵀy = v."""
        y = self._checked(v, "v") * self._column_scale
        self._run(_BTRAN, y)
        return y * self._row_scale

    def replace_column(self, position: int, column: ArrayLike) -> None:
        """Change one column of B. If that would make B singular, raise ModelError and change nothing.

        The factors have room for at least 100 updates, and are reinverted when it runs out.
        """
        if not 0 <= (position := operator.index(position)) < self._size:
            raise ModelError(f"position must be from 0 to {self._size - 1}, not {position}")
        scaled = self._checked(column, "column") * self._row_scale
        scale = _unit_scale(np.zeros(self._size, int), abs(scaled), 1)[0]
        outcome = self._run(_REPLACE, scaled * scale, position)
        if outcome == _SINGULAR:
            raise ModelError(f"this column at position {position} would make B singular")
        self._column_scale[position] = scale
        self.repaired.pop(position, None)
        if outcome == _STALE:
            self.reinvert()

    def processing_error(self) -> tuple[float, float]:
        """εB and εF, the errors of a BTRAN and of an FTRAN whose exact results are known, on the equilibrated B."""
        return self._run(_BTRAN_ERROR), self._run(_FTRAN_ERROR)

    def reinvert(self) -> None:
        """Discard the updates and factorize the current B afresh."""
        self._run(_REINVERT)
        factor = self._inverse.factor
        for position in factor.repaired[: factor.repairs].tolist():
            row = self.repaired[position] = int(factor.basic[position]) - self._size
            self._column_scale[position] = 1.0 / self._row_scale[row]
        if self.repaired and not self._may_repair:
            raise ModelError(
                f"B is singular: column {min(self.repaired)} depends on the others; "
                "repair=True puts unit columns in place of such columns"
            )

    def __repr__(self) -> str:
        return f"<Factorization: {self._size} rows, {self._update}, {self.updates} updates, {self.nonzeros} nonzeros>"


def factorize(
    B: Any, update: str = "forrest-tomlin", *, tolerances: Tolerances | None = None, repair: bool = False
) -> Factorization:
    """Factorize a square dense or sparse matrix. A singular one raises ModelError, unless `repair` is set."""
    return Factorization(B, update, tolerances=tolerances, repair=repair)
