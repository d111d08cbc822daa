"""Steps that the MPS and LP readers share in making a model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.storage import Source
from simplexkit.model.arrays import Columns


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
    if count:
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        source.warn(None, f"{columns} treated as continuous: this is the linear relaxation")
