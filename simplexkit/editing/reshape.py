"""Models whose matrix differs from another's in rows, columns or entries, and the checks on an edit's indices."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simplexkit.kernels.kernel import Words
from simplexkit.model.arrays import Columns, bound_vector, column_matrix, finite_vector, name_tuple
from simplexkit.model.errors import ModelError
from simplexkit.model.labels import COLUMNS, ROWS, by_labels, in_order
from simplexkit.model.program import LinearProgram


def checked_indices(given: Any, count: int, what: str) -> Words:
    """One index or a sequence of them, as a vector."""
    try:
        indices = np.atleast_1d(given)
    except ValueError:
        raise ModelError(f"a {what} is given by its index, and several by a flat sequence") from None
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise ModelError(f"a {what} is given by a whole number, and several by a flat sequence of them, not {given!r}")
    if indices.size and (outside := (indices < 0) | (indices >= count)).any():
        raise ModelError(f"there is no {what} {indices[outside][0]}: there are {count}, numbered from 0")
    return indices.astype(np.int64)


def column_of_entries(matrix: Columns) -> Words:
    return np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.start))


def _from_entries(shape: tuple[int, int], row: NDArray[Any], column: NDArray[Any], value: NDArray[Any]) -> Columns:
    order = np.argsort(column, kind="stable")
    start = np.searchsorted(column[order], np.arange(shape[1] + 1)).astype(np.int32)
    return Columns(shape, start, row[order], value[order])


def _joined(first: Columns, second: Columns, below: bool) -> Columns:
    """The second matrix below the first, or else to its right."""
    down, right = (first.shape[0], 0) if below else (0, first.shape[1])
    return _from_entries(
        (down + second.shape[0], right + second.shape[1]),
        np.concatenate([first.row, down + second.row]),
        np.concatenate([column_of_entries(first), right + column_of_entries(second)]),
        np.concatenate([first.value, second.value]),
    )


def _more_names(
    old: tuple[str, ...] | None, count: int, new: Iterable[str] | None, added: int, letter: str
) -> tuple[str, ...] | None:
    """Names for `count` old lines and `added` new ones. Those that are missing are numbered, avoiding any in use."""
    given = name_tuple(new, added, "names")
    if old is None and given is None:
        return None
    taken = {*(old or ()), *(given or ())}
    numbered = (f"{letter}{k}" for k in itertools.count(1 if old is None else count + 1))
    unused = (name for name in numbered if name not in taken)
    return (old or tuple(itertools.islice(unused, count))) + (given or tuple(itertools.islice(unused, added)))


def _free_labels(labels: tuple[str, ...], taken: tuple[str, ...]) -> tuple[str, ...] | None:
    """Labels name the new lines, unless one of them is in use."""
    return labels if set(labels).isdisjoint(taken) else None


def with_rows(
    lp: LinearProgram, A: Any, lower: ArrayLike, upper: ArrayLike, names: Iterable[str] | None
) -> LinearProgram:
    A = in_order(A, lambda: lp.col_names, "A", COLUMNS)
    A, (lower, upper), labels = by_labels(A, (lower, upper), names, ROWS)
    names = _free_labels(labels, lp.row_names) if names is None and labels else labels
    matrix = column_matrix(A, lp.shape[1])
    added = matrix.shape[0]
    return lp.replace(
        A=_joined(lp._columns, matrix, below=True),
        row_lower=np.append(lp.row_lower, bound_vector(lower, added, "lower", "lower")),
        row_upper=np.append(lp.row_upper, bound_vector(upper, added, "upper", "upper")),
        row_names=_more_names(lp._row_names, lp.shape[0], names, added, "R"),
    )


def with_columns(
    lp: LinearProgram, c: ArrayLike, A: Any, lower: ArrayLike, upper: ArrayLike, names: Iterable[str] | None
) -> LinearProgram:
    A = in_order(A, lambda: lp.row_names, "A", ROWS)
    A, (c, lower, upper), labels = by_labels(A, (c, lower, upper), names, COLUMNS)
    names = _free_labels(labels, lp.col_names) if names is None and labels else labels
    matrix = column_matrix(A, None)
    rows, added = matrix.shape
    if rows != lp.shape[0]:
        raise ModelError(f"A has {rows} rows, but the model has {lp.shape[0]}; each column of A is one new column")
    return lp.replace(
        c=np.append(lp.c, finite_vector(c, added, "c")),
        A=_joined(lp._columns, matrix, below=False),
        col_lower=np.append(lp.col_lower, bound_vector(lower, added, "lower", "lower")),
        col_upper=np.append(lp.col_upper, bound_vector(upper, added, "upper", "upper")),
        col_names=_more_names(lp._col_names, lp.shape[1], names, added, "C"),
    )


def with_coefficients(lp: LinearProgram, rows: Words, columns: Words, values: ArrayLike) -> LinearProgram:
    """Where an entry is given twice, its last value counts."""
    if len(rows) != len(columns) and 1 not in (len(rows), len(columns)):
        raise ModelError(f"each coefficient needs a row and a column, but there are {len(rows)} and {len(columns)}")
    rows, columns = np.broadcast_arrays(rows, columns)
    old, height = lp._columns, max(lp.shape[0], 1)
    value = np.concatenate([old.value, finite_vector(values, len(rows), "values")])
    place = np.concatenate([column_of_entries(old) * height + old.row, columns * height + rows])
    order = np.argsort(place, kind="stable")
    kept = order[(np.diff(place[order], append=-1) != 0) & (value[order] != 0.0)]
    return lp.replace(A=_from_entries(lp.shape, place[kept] % height, place[kept] // height, value[kept]))


def restricted(lp: LinearProgram, rows: NDArray[np.bool_], columns: NDArray[np.bool_]) -> LinearProgram:
    """The model with only the rows and columns that the masks keep."""
    row, column = lp._columns.row, column_of_entries(lp._columns)
    kept = rows[row] & columns[column]
    shape = int(rows.sum()), int(columns.sum())
    new_row, new_column = np.cumsum(rows) - 1, np.cumsum(columns) - 1
    return lp.replace(
        c=lp.c[columns],
        A=_from_entries(shape, new_row[row[kept]], new_column[column[kept]], lp._columns.value[kept]),
        row_lower=lp.row_lower[rows],
        row_upper=lp.row_upper[rows],
        col_lower=lp.col_lower[columns],
        col_upper=lp.col_upper[columns],
        row_names=lp._row_names and tuple(itertools.compress(lp._row_names, rows)),
        col_names=lp._col_names and tuple(itertools.compress(lp._col_names, columns)),
    )
