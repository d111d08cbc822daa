"""Steps that the MPS and LP readers share in making a model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.storage import Source
from simplexkit.model.arrays import INFINITE_BOUND, Columns


def column_order(column: NDArray[Any], row: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The order that sorts entries by column, row and arrival; and, in it, which repeat the entry before."""
    key = column << 32 | row
    order = np.argsort(key, kind="stable")
    key = key[order]
    repeats = np.zeros(len(key), bool)
    np.equal(key[1:], key[:-1], out=repeats[1:])
    return order, repeats


def sorted_matrix(shape: tuple[int, int], column: NDArray[Any], row: NDArray[Any], value: NDArray[Any]) -> Columns:
    """The matrix of entries that are in column order, less the zeros."""
    if not value.all():
        kept = value != 0
        column, row, value = column[kept], row[kept], value[kept]
    start = np.zeros(shape[1] + 1, np.int32)
    np.cumsum(np.bincount(column, minlength=shape[1]), out=start[1:])
    return Columns(shape, start, row.astype(np.int32), value)


def warn_of_integers(source: Source, count: int) -> None:
    source.integer_columns = count
    if count:
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        source.warn(None, f"{columns} treated as continuous: this is the linear relaxation")


def warn_of_cuts(source: Source, count: int) -> None:
    if count:
        source.warn(None, f"user cuts are no part of the linear relaxation, and were left out ({count} in all)")


def widened(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.abs(values) >= INFINITE_BOUND, np.copysign(np.inf, values), values)


def assign_last(target: NDArray[np.float64], places: NDArray[Any], values: NDArray[np.float64]) -> None:
    """Where a place is given more than once, its last value wins."""
    distinct, last = np.unique(places[::-1], return_index=True)
    target[distinct] = values[::-1][last]
