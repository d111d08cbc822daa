"""The end of an elimination, once the active part has filled in: dense LU with partial pivoting.

The block has at most 1 / DENSE_SHARE times as many cells as it had nonzeros. Columns are taken sparsest first, and each
is brought up to date with the pivots before it (left-looking), so that only one column is ever being written.
"""

from simplexkit.factor.pivots import Pivots, expect_entries, list_entry, take_pivot
from simplexkit.factor.state import NONE, Factor, difference
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.sparse.lines import Lines, length, open_line
from simplexkit.sparse.vectors import ints, reals, release

LANES = 3  # multiply-adds in SIMD that cost as much as one in a sparse loop


@kernel
def eliminate_dense(columns: Lines, place_of_row: Ints, pivots: Pivots, factor: Factor) -> None:
    size = factor.size - pivots.count
    rows, positions = _unpivoted(factor, factor.node_of_row, size), _unpivoted(factor, factor.slot_of_position, size)
    for k in range(size):
        if factor.basic[positions[k]] == NONE:
            open_line(columns, positions[k], 0)
    _sort_by_length(positions, columns)
    for k in range(size):
        place_of_row[rows[k]] = k
    block, done = reals(factor, size * size), 0  # column k holds the multipliers of pivot k
    for k in range(size):
        column = block[done * size : (done + 1) * size]
        for e in range(columns.start[positions[k]], columns.end[positions[k]]):
            column[place_of_row[columns.index[e]]] = columns.value[e]
        for earlier in range(done):
            if column[earlier] != 0.0:
                _subtract(factor, column[earlier + 1 :], column[earlier], block[earlier * size + earlier + 1 :])
                pivots.work += (size - earlier) // LANES + 4
        best = _largest_from(column, done)
        if factor.singular <= abs(column[best]) < 1e300:
            _swap_rows(block, rows, place_of_row, done, best)
            _record_column(pivots, factor, column, rows, positions[k], done)
            done += 1
        else:
            for i in range(size):
                column[i] = 0.0
    release(block)
    release(rows)
    release(positions)


@kernel
def _unpivoted(factor: Factor, number: Ints, count: int) -> Ints:
    found, k = ints(factor, count), 0
    for i in range(factor.size):
        if number[i] == NONE:
            found[k] = i
            k += 1
    return found


@kernel
def _sort_by_length(positions: Ints, columns: Lines) -> None:
    for k in range(1, len(positions)):
        position, place = positions[k], k
        while place > 0 and length(columns, positions[place - 1]) > length(columns, position):
            positions[place] = positions[place - 1]
            place -= 1
        positions[place] = position


@kernel
def _subtract(factor: Factor, target: Reals, multiple: float, source: Reals) -> None:
    for i in range(len(target)):
        target[i] = difference(factor, target[i], multiple * source[i])


@kernel
def _largest_from(column: Reals, first: int) -> int:
    best = first
    for i in range(first + 1, len(column)):
        if abs(column[i]) > abs(column[best]):
            best = i
    return best


@kernel
def _swap_rows(block: Reals, rows: Ints, place_of_row: Ints, done: int, other: int) -> None:
    size = len(rows)
    for start in range(0, (done + 1) * size, size):
        block[start + done], block[start + other] = block[start + other], block[start + done]
    rows[done], rows[other] = rows[other], rows[done]
    place_of_row[rows[done]], place_of_row[rows[other]] = done, other


@kernel
def _record_column(pivots: Pivots, factor: Factor, column: Reals, rows: Ints, position: int, done: int) -> None:
    """List a finished column's entries, and leave its multipliers in the block."""
    take_pivot(pivots, factor, rows[done], position, column[done])
    expect_entries(pivots.entries, len(rows) + 1)
    for i in range(len(rows)):
        list_entry(pivots.entries, rows[i], position, column[i], (column[i] != 0.0) & (i != done))
    for i in range(done + 1, len(rows)):
        column[i] /= column[done]
    pivots.work += 4 * len(rows)
