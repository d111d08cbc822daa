"""The matrix of an LP file by columns, from its entries by rows.

This is a counting sort, which needs no memory beyond the matrix itself. Rows come in order, so each column is sorted,
and a variable that a row repeats meets its own last entry and is summed.
"""

import numpy as np

from simplexkit.kernels.kernel import Ints, Reals, Words, kernel
from simplexkit.model.arrays import Columns

NO_ROW = -1


@kernel
def _count(begin: Words, end: Words, column: Ints, last_row: Ints, count: Ints) -> None:
    for i in range(len(begin)):
        for k in range(begin[i], end[i]):
            if column[k] >= 0 and last_row[column[k]] != i:
                last_row[column[k]] = i
                count[column[k]] += 1


@kernel
def _fill(
    begin: Words, end: Words, column: Ints, given: Reals, start: Ints, free: Ints, row: Ints, value: Reals
) -> None:
    for i in range(len(begin)):
        for k in range(begin[i], end[i]):
            j = column[k]
            if j >= 0:
                if free[j] == start[j] or row[free[j] - 1] != i:
                    row[free[j]] = i
                    free[j] += 1
                value[free[j] - 1] += given[k]


def matrix_of(begin: Words, end: Words, column: Ints, given: Reals, columns: int) -> Columns:
    """Row i has the entries from begin[i] up to end[i]. Those with a negative column are no terms."""
    start = np.zeros(columns + 1, np.int32)
    _count(begin, end, column, np.full(columns, NO_ROW, np.int32), start[1:])
    np.cumsum(start, out=start)
    row, value = np.empty(start[-1], np.int32), np.zeros(start[-1])
    _fill(begin, end, column, given, start, start.copy(), row, value)
    if len(zeros := np.flatnonzero(value == 0.0)):
        start -= np.searchsorted(zeros, start).astype(np.int32)
        row, value = np.delete(row, zeros), np.delete(value, zeros)
    return Columns((len(begin), columns), start, row, value)
