"""The end of an elimination, once the active part has filled in: dense LU with partial pivoting.

Columns are taken sparsest first, and each is brought up to date with the pivots before it (left-looking). In a large
block that is done for a *group* of columns at once, four pivots and two columns at a time, which reads each number
once for several multiply-adds. There ε₆ is applied to the outcome of the group's update, and not to each step of it.
"""

from simplexkit.factor.pivots import Pivots, expect_entries, is_called_off, list_entry, take_pivot
from simplexkit.factor.state import NONE, Factor, difference
from simplexkit.kernels.kernel import Ints, Reals, kernel, reordering_kernel
from simplexkit.sparse.lines import Lines, length, open_line
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import copy, fill, ints, reals, release

LANES, BLOCKED_LANES = 3, 12  # multiply-adds in SIMD that cost as much as one in a sparse loop
LARGE, GROUP = 96, 16  # the size of block from which columns are taken in groups, and the size of those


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
    block, done = reals(factor, size * (size + GROUP)), 0  # column k holds the multipliers of pivot k
    group = GROUP if size >= LARGE else 1
    for first in range(0, size, group):
        if is_called_off(pivots):
            break
        count, ready = min(group, size - first), done
        for k in range(count):
            _load_column(
                block[(ready + k) * size : (ready + k + 1) * size], columns, positions[first + k], place_of_row
            )
        caught_up = _update_group(factor, pivots, block, size, ready) if group > 1 else 0
        for k in range(count):
            column = block[done * size : (done + 1) * size]
            if done < ready + k:  # an earlier column of the group was dependent
                copy(block[(ready + k) * size : (ready + k + 1) * size], column)
            for earlier in range(caught_up, done):
                if column[earlier] != 0.0:
                    _subtract(factor, column[earlier + 1 :], column[earlier], block[earlier * size + earlier + 1 :])
                    pivots.work += (size - earlier) // LANES + 4
            best = _largest_from(column, done)
            if factor.singular <= abs(column[best]) < 1e300:
                _swap_rows(block[: (ready + count) * size], rows, place_of_row, done, best)
                _record_column(pivots, factor, column, rows, positions[first + k], done)
                done += 1
    release(block)
    release(rows)
    release(positions)


@kernel
def _load_column(column: Reals, columns: Lines, position: int, place_of_row: Ints) -> None:
    fill(column, 0.0)
    for e in range(columns.start[position], columns.end[position]):
        column[place_of_row[columns.index[e]]] = columns.value[e]


@reordering_kernel
def _subtract_four_by_two(source: Reals, first: Reals, second: Reals, size: int, p: int) -> bool:
    """Apply pivots p to p + 3, whose multipliers start at `source`, to two columns. False if nothing was done."""
    a, b, c, d = source[:size], source[size : 2 * size], source[2 * size : 3 * size], source[3 * size : 4 * size]
    for column in (first, second):
        column[p + 1] -= column[p] * a[p + 1]
        column[p + 2] -= column[p] * a[p + 2] + column[p + 1] * b[p + 2]
        column[p + 3] -= column[p] * a[p + 3] + column[p + 1] * b[p + 3] + column[p + 2] * c[p + 3]
    s, t, u, v = first[p], first[p + 1], first[p + 2], first[p + 3]
    w, x, y, z = second[p], second[p + 1], second[p + 2], second[p + 3]
    if abs(s) + abs(t) + abs(u) + abs(v) + abs(w) + abs(x) + abs(y) + abs(z) == 0.0:
        return False
    for i in range(p + 4, size):
        one, two, three, four = a[i], b[i], c[i], d[i]
        first[i] = first[i] - s * one - t * two - u * three - v * four
        second[i] = second[i] - w * one - x * two - y * three - z * four
    return True


@kernel
def _update_group(factor: Factor, pivots: Pivots, block: Reals, size: int, ready: int) -> int:
    """Apply the pivots so far, by fours, to the group that follows them. Returns how many have been applied."""
    group = block[ready * size : (ready + GROUP) * size]
    for p in range(0, ready - 3, 4):
        for k in range(0, GROUP * size, 2 * size):
            if _subtract_four_by_two(block[p * size :], group[k : k + size], group[k + size : k + 2 * size], size, p):
                pivots.work += 8 * (size - p) // BLOCKED_LANES
    for k in range(0, GROUP * size, size):
        noise = max(factor.cancellation * largest_magnitude(group[k : k + size]), factor.drop)
        for i in range(k, k + size):
            group[i] = group[i] if not abs(group[i]) <= noise else 0.0
    return ready - ready % 4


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
    for start in range(0, len(block), size):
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
