"""The models of a batch: checked copies of its six arguments, in which data that models share are kept once."""

import dataclasses
import math
import sys
from typing import Any

import numpy as np

from simplexkit.kernels.kernel import Reals, Words
from simplexkit.model.arrays import INFINITE_BOUND, Columns, bound_vector, column_matrix, finite_vector, real_array
from simplexkit.model.dense import is_small
from simplexkit.model.errors import ModelError
from simplexkit.model.labels import COLUMNS, ROWS, by_labels, in_order
from simplexkit.model.program import LinearProgram, checked_sense

NAMES = "c", "A", "row_lower", "row_upper", "col_lower", "col_upper"
COST, MATRIX, ROW_LOWER, ROW_UPPER, COL_LOWER, COL_UPPER, PARTS = range(7)


@dataclasses.dataclass(frozen=True)
class Stack:
    """Model k has `parts[p][places[k, p]]` as its argument p."""

    parts: list[Reals]
    places: Words
    shape: tuple[int, int]  # of each model
    sense: str
    matrix: Columns | None  # takes the place of its part, if all models share it and they are not small

    def arguments(self, k: int) -> list[Any]:
        arguments: list[Any] = [part[place] for part, place in zip(self.parts, self.places[k].tolist(), strict=True)]
        arguments[MATRIX] = self.matrix or arguments[MATRIX]
        return arguments

    def model(self, k: int) -> LinearProgram:
        c, A, row_lower, row_upper, col_lower, col_upper = self.arguments(k)
        return LinearProgram(c, A, row_lower, row_upper, col_lower, col_upper, self.sense)

    def section(self, first: int, end: int) -> "Stack":
        return Stack(self.parts, self.places[first:end], self.shape, self.sense, self.matrix)

    def trimmed(self) -> "Stack":
        """Without the data that none of its models uses."""
        used, places = zip(*(np.unique(column, return_inverse=True) for column in self.places.T), strict=True)
        parts = [part[rows] for part, rows in zip(self.parts, used, strict=True)]
        return Stack(parts, np.stack(places, axis=1, dtype=np.int64), self.shape, self.sense, self.matrix)


def _by_labels(A: Any, vectors: list[Any], axis: int) -> list[Any]:
    """A and its vectors along one axis, in one order. A DataFrame in place of a vector has a row for each model."""
    frame = getattr(sys.modules.get("pandas"), "DataFrame", ())
    samples = tuple(vector.head(0).sum() if isinstance(vector, frame) else vector for vector in vectors)
    A, _, names = by_labels(A, samples, None, axis)
    return [A, *(in_order(vector, lambda: names, "an argument", 1) if names else vector for vector in vectors)]


def checked_stack(c: Any, A: Any, bounds: tuple[Any, ...], sense: str) -> tuple[Stack, tuple[int, ...]]:
    """The models in C order, and the shape of their leading axes."""
    A, *row_bounds = _by_labels(A, [*bounds[:2]], ROWS)
    A, c, *col_bounds = _by_labels(A, [c, *bounds[2:]], COLUMNS)
    bounds, (costs, cost_axes) = (*row_bounds, *col_bounds), _copied(c, "c", 1)
    if costs.ndim == 0:
        raise ModelError("c must have an axis with an entry for each column, but it is one number")
    n = costs.shape[-1]
    matrices, matrix_axes, matrix = _matrices(A, n)
    m = matrix.shape[0] if matrix else matrices.shape[-2]
    copies = [(costs, cost_axes), (matrices, matrix_axes), *map(_bounds, bounds, NAMES[ROW_LOWER:], (m, m, n, n))]
    try:
        axes = np.broadcast_shapes(*(own for _, own in copies))
    except ValueError:
        found = ", ".join(f"{name} has {own}" for name, (_, own) in zip(NAMES, copies, strict=True) if own)
        raise ModelError(f"the leading axes do not broadcast together: {found}") from None
    parts, places = [], np.empty((*axes, PARTS), np.int64)
    for p, (array, own) in enumerate(copies):
        kept = array.shape[: len(own)]
        parts.append(array.reshape(math.prod(kept), *array.shape[len(own) :]))
        places[..., p] = np.arange(len(parts[p])).reshape(kept)
        _check_entries(parts[p], p, (1,) * (len(axes) - len(kept)) + kept)
    return Stack(parts, places.reshape(-1, PARTS), (m, n), checked_sense(sense), matrix), axes


def _copied(data: Any, what: str, own_axes: int) -> tuple[Reals, tuple[int, ...]]:
    """A new array, and the leading axes as given. One along which a view only repeats its data is cut to length 1."""
    if not isinstance(data, np.ndarray):
        array = real_array(data, what)
        return array, array.shape[:-own_axes]
    cuts = [slice(None if stride else 1) for stride in data.strides[:-own_axes]]
    return real_array(data[tuple(cuts)] if cuts else data, what), data.shape[:-own_axes]


def _matrices(A: Any, n: int) -> tuple[Reals, tuple[int, ...], Columns | None]:
    sparse = sys.modules.get("scipy.sparse")
    if not (sparse and sparse.issparse(A)):
        A, axes = _copied(A, "A", 2)
        if axes and A.shape[-1] != n:
            raise ModelError(f"A has {A.shape[-1]} columns, but there are {n} variables")
        if axes or (A.shape[1:] == (n,) and is_small(A.shape)):
            return A, axes, None
    matrix = column_matrix(A, n)
    if not is_small(matrix.shape):
        return np.empty((0, 0)), (), matrix
    dense = np.zeros(matrix.shape)
    dense[matrix.row, np.repeat(np.arange(n), np.diff(matrix.start))] = matrix.value
    return dense, (), None


def _bounds(data: Any, what: str, length: int) -> tuple[Reals, tuple[int, ...]]:
    array, axes = _copied(data, what, 1)
    if array.shape[-1:] == (length,):
        return array, axes
    if array.shape[-1:] not in ((), (1,)):
        raise ModelError(f"{what} must have {length} entries along its last axis, but has {array.shape[-1]}")
    return np.repeat(np.atleast_1d(array), length, axis=-1), axes


def _check_entries(part: Reals, p: int, axes: tuple[int, ...]) -> None:
    """Huge bounds become infinite. The checks of one model put a fault into words."""
    least, most = part.min(initial=0.0), part.max(initial=0.0)
    is_lower, is_upper = p in (ROW_LOWER, COL_LOWER), p in (ROW_UPPER, COL_UPPER)

    def is_usable(low: Any, high: Any) -> Any:
        if is_lower or is_upper:
            return high < INFINITE_BOUND if is_lower else low > -INFINITE_BOUND
        return np.isfinite(low) & np.isfinite(high)

    if not is_usable(least, most):
        k = int(np.argmin(is_usable(part, part).reshape(len(part), -1).all(axis=1)))
        index = ", ".join(map(str, np.unravel_index(k, axes)))
        what = f"{f'model [{index}]' if len(part) > 1 else 'every model'}: {NAMES[p]}"
        if is_lower or is_upper:
            bound_vector(part[k], part.shape[1], what, "lower" if is_lower else "upper")
        column_matrix(part[k], None, what) if p == MATRIX else finite_vector(part[k], None, what)
    if is_lower and least <= -INFINITE_BOUND:
        np.putmask(part, part <= -INFINITE_BOUND, -np.inf)
    if is_upper and most >= INFINITE_BOUND:
        np.putmask(part, part >= INFINITE_BOUND, np.inf)
