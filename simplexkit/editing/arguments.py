"""The checks of an edit's arguments in all their forms. Each names a fault, or returns them plain for `draft.py`."""

from collections.abc import Collection
from typing import Any

import numpy as np

from simplexkit.editing.draft import has_backlog
from simplexkit.editing.resolving import Keeper
from simplexkit.kernels.kernel import Reals, Words
from simplexkit.model.arrays import bound_vector, column_matrix, finite_vector
from simplexkit.model.errors import ModelError
from simplexkit.model.labels import COLUMNS, ROWS, by_labels, in_order

KINDS = "row", "column"  # by axis


def checked_indices(given: Any, count: int, what: str) -> Words:
    """One index or a sequence of them, as a vector."""
    try:
        indices = np.atleast_1d(np.asarray(given))
    except ValueError:
        raise ModelError(f"a {what} is given by its index, and several by a flat sequence") from None
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise ModelError(f"a {what} is given by a whole number, and several by a flat sequence of them, not {given!r}")
    if indices.size and (outside := (indices < 0) | (indices >= count)).any():
        raise ModelError(f"there is no {what} {indices[outside][0]}: there are {count}, numbered from 0")
    return indices.astype(np.int64)


def compressed_parts(A: Any, axis: int) -> tuple[Any, ...] | None:
    """Of a SciPy matrix whose lines are the rows or columns to add. The kernel checks them."""
    if getattr(A, "format", None) != ("csr", "csc")[axis] or len(A.shape) != 2:
        return None
    return A.shape[axis], A.shape[1 - axis], A.indptr, A.indices, A.data


class Arguments:
    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper

    def count(self, axis: int) -> int:
        return (self._keeper.draft.columns if axis == COLUMNS else self._keeper.draft.rows).count

    def _names(self, axis: int, indices: Any = None) -> list[str]:
        names, indices = (
            self._keeper.names[axis].current(self.count(axis)),
            range(self.count(axis)) if indices is None else indices,
        )
        return [names[k] if names else f"{'RC'[axis]}{k + 1}" for k in indices]

    def _clear_backlog(self) -> None:
        if has_backlog(self._keeper.draft):
            self._keeper.merged()

    def indices(self, axis: int, given: Any) -> Words:
        """The rows or columns that a caller means, by index or by name."""
        names, count = [given] if isinstance(given, str) else given, self.count(axis)
        if np.iterable(names) and isinstance(names, Collection) and isinstance(next(iter(names), None), str):
            given = [self._keeper.names[axis].place(name, count) if isinstance(name, str) else None for name in names]
            if None in given:
                raise ModelError(f"the model has no {KINDS[axis]} named {list(names)[given.index(None)]!r}")
        return checked_indices(given, count, KINDS[axis])

    def _matched(self, values: Any, axis: int, indices: Words, what: str) -> Any:
        """A Series that is labelled with the names of these rows or columns, in their order."""
        return in_order(values, lambda: self._names(axis, indices), what)

    def costs(self, columns: Any, values: Any) -> tuple[Words, Reals]:
        indices = self.indices(COLUMNS, columns)
        return indices, finite_vector(self._matched(values, COLUMNS, indices, "values"), len(indices), "values")

    def bounds(self, axis: int, given: Any, lower: Any, upper: Any) -> tuple[Words, Reals | None, Reals | None]:
        indices = self.indices(axis, given)
        if lower is not None:
            lower = bound_vector(self._matched(lower, axis, indices, "lower"), len(indices), "lower", "lower")
        if upper is not None:
            upper = bound_vector(self._matched(upper, axis, indices, "upper"), len(indices), "upper", "upper")
        return indices, lower, upper

    def coefficients(self, rows: Any, columns: Any, values: Any) -> tuple[Words, Words, Reals]:
        rows, columns = self.indices(ROWS, rows), self.indices(COLUMNS, columns)
        if len(rows) != len(columns) and 1 not in (len(rows), len(columns)):
            counts = f"{len(rows)} and {len(columns)}"
            raise ModelError(f"each coefficient needs a row and a column, but there are {counts}")
        rows, columns = np.broadcast_arrays(rows, columns)
        self._clear_backlog()
        return rows, columns, finite_vector(values, len(rows), "values")

    def lines(self, axis: int, c: Any, A: Any, lower: Any, upper: Any, names: Any) -> tuple[Any, ...]:
        """New rows or columns. Their names are made ready too. Labels name them, unless one of those is in use."""
        count, across, own = self.count(axis), self.count(1 - axis), self._keeper.names[axis]
        A = in_order(A, lambda: self._names(1 - axis), "A", 1 - axis)
        A, vectors, labels = by_labels(A, (lower, upper) if axis == ROWS else (c, lower, upper), names, axis)
        if names is None and labels and any(own.place(label, count) is not None for label in labels):
            labels = None
        shape, start, index, value = column_matrix(A, across if axis == ROWS else None)
        if shape[1 - axis] != across:
            raise ModelError(f"A has {shape[0]} rows, but the model has {across}; each column of A is one new column")
        if axis == ROWS:
            order, column = np.argsort(index, kind="stable"), np.repeat(np.arange(across), np.diff(start))
            start = np.searchsorted(index[order], np.arange(shape[0] + 1)).astype(np.int32)
            index, value = column[order].astype(np.int32), value[order]
        added = shape[axis]
        c = finite_vector(vectors[0] if axis == COLUMNS else 0.0, added, "c")
        lower, upper = (
            bound_vector(vectors[-2], added, "lower", "lower"),
            bound_vector(vectors[-1], added, "upper", "upper"),
        )
        self._clear_backlog()
        own.expect_more(count, labels, added)
        return c, None, (added, across, start, index, value), lower, upper
