"""Compressed sparse matrices for kernels.

A matrix is a sequence of lines, which are its columns or its rows as the holder decides. Line k has the entries
`index[e], value[e]` for `start[k] <= e < start[k + 1]`. No index repeats within a line; their order is free.
"""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, reals, release


class Matrix(Record):
    lines: int
    width: int  # every index is below this
    start: Ints
    index: Ints
    value: Reals


@kernel
def new_matrix(owner: Record, lines: int, width: int, entries: int) -> Matrix:
    matrix = Matrix(owner)
    matrix.lines, matrix.width = lines, width
    matrix.start, matrix.index, matrix.value = ints(owner, lines + 1), ints(owner, entries), reals(owner, entries)
    return matrix


@kernel
def release_matrix(matrix: Matrix) -> None:
    release(matrix.start)
    release(matrix.index)
    release(matrix.value)


@kernel
def entry_count(matrix: Matrix) -> int:
    return matrix.start[matrix.lines]


@kernel
def transposed(owner: Record, matrix: Matrix) -> Matrix:
    """The same entries with lines and indices exchanged. Each new line is in increasing order."""
    result = new_matrix(owner, matrix.width, matrix.lines, entry_count(matrix))
    for e in range(entry_count(matrix)):
        result.start[matrix.index[e]] += 1
    for k in range(matrix.width):
        result.start[k + 1] += result.start[k]
    for k in range(matrix.lines - 1, -1, -1):
        for e in range(matrix.start[k], matrix.start[k + 1]):
            place = result.start[matrix.index[e]] - 1
            result.start[matrix.index[e]] = place
            result.index[place], result.value[place] = k, matrix.value[e]
    return result


@kernel
def line_dot(matrix: Matrix, k: int, dense: Reals) -> float:
    total = 0.0
    for e in range(matrix.start[k], matrix.start[k + 1]):
        total += matrix.value[e] * dense[matrix.index[e]]
    return total


@kernel
def add_line(matrix: Matrix, k: int, multiple: float, dense: Reals) -> None:
    for e in range(matrix.start[k], matrix.start[k + 1]):
        dense[matrix.index[e]] += multiple * matrix.value[e]


@kernel
def combine_lines(matrix: Matrix, weights: Reals, result: Reals) -> None:
    """result = the weighted sum of the lines: A x, for a matrix held by columns."""
    fill(result, 0.0)
    for k in range(matrix.lines):
        if weights[k] != 0.0:
            add_line(matrix, k, weights[k], result)
