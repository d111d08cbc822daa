"""Gaussian elimination on the core of a basis, with Markowitz's pivot rule.

A pivot in a row of r entries and a column of c can create (r - 1)(c - 1) new ones. Among the entries that are at least
`threshold` times the largest of their column, we take one that makes this count least. Following Suhl and Suhl (1990),
the search starts with the sparsest columns and rows and ends after a few of them.

Once the active part is dense, `dense.py` finishes it.
"""

import math

from simplexkit.factor.buckets import first_with, refile, unfile
from simplexkit.factor.core import Core, drop_if_dependent, lose_column, purge
from simplexkit.factor.dense import LARGE
from simplexkit.factor.pivots import Pivots, expect_entries, list_entry, take_pivot
from simplexkit.factor.postponed import threshold_for
from simplexkit.factor.state import NONE, Factor, difference
from simplexkit.kernels.kernel import kernel
from simplexkit.sparse.lines import (
    append,
    find,
    length,
    make_room,
    put,
    remove,
    remove_at,
)
from simplexkit.sparse.packed import Packed, push, scatter, unscatter

LINES_SEARCHED = 4  # more gives hardly any less fill
DENSE_SHARE = 0.4  # of nonzeros in the active part, from which SIMD on zeros and all is the faster way
LEAST_DENSE_SHARE = 0.08
DENSE_SIZE = 12  # a smaller active part is not worth copying
PIVOT_WORK = 150  # the search and the bookkeeping for one pivot, in multiply-adds
LINE_WORK = 30  # the same for each row and column that the pivot touches
NO_MERIT = 2**62


@kernel
def eliminate_sparse(core: Core, pivots: Pivots, factor: Factor) -> bool:
    """True once the active part is empty or dense."""
    core.threshold = threshold_for(core.postponed, factor)
    while core.entries > 0:
        if core.width >= DENSE_SIZE and core.entries >= _dense_share(core.width) * core.size * core.width:
            break
        row, position = _choose_pivot(core, factor)
        _eliminate(core, pivots, factor, row, position)
        if pivots.work >= pivots.pause_at:
            return False
    return True


@kernel
def _dense_share(size: int) -> float:
    """The larger the active part, the more surely it will fill in anyway, and the faster dense loops are beside it."""
    return max(min(DENSE_SHARE * math.sqrt(LARGE / size), DENSE_SHARE), LEAST_DENSE_SHARE)


@kernel
def _choose_pivot(core: Core, factor: Factor) -> tuple[int, int]:
    """Some entry always qualifies: the largest of any column."""
    best, best_row, best_position, searched = NO_MERIT, NONE, NONE, 0
    for count in range(1, core.size + 1):
        position = first_with(core.column_buckets, count)
        while position < core.column_buckets.items:
            merit, row = _best_in_column(core, position, core.threshold)
            if merit < best:
                best, best_row, best_position = merit, row, position
            searched += 1
            if best <= (count - 1) * (count - 1) or searched >= LINES_SEARCHED:
                return best_row, best_position
            position = core.column_buckets.following[position]
        row = first_with(core.row_buckets, count)
        while row < core.row_buckets.items:
            merit, position = _best_in_row(core, factor, row, best)
            if merit < best:
                best, best_row, best_position = merit, row, position
            searched += 1
            if best <= count * (count - 1) or (searched >= LINES_SEARCHED and best < NO_MERIT):
                return best_row, best_position
            row = core.row_buckets.following[row]
    return best_row, best_position


@kernel
def _best_in_column(core: Core, position: int, threshold: float) -> tuple[int, int]:
    columns, least = core.columns, threshold * core.largest[position]
    shortest, best_row, best_size = NO_MERIT, NONE, 0.0
    for e in range(columns.start[position], columns.end[position]):
        size, count = abs(columns.value[e]), length(core.rows, columns.index[e])
        if size >= least and (count < shortest or (count == shortest and size > best_size)):
            shortest, best_row, best_size = count, columns.index[e], size
    return (shortest - 1) * (length(columns, position) - 1), best_row


@kernel
def _best_in_row(core: Core, factor: Factor, row: int, to_beat: int) -> tuple[int, int]:
    best, best_position = to_beat, NONE
    for e in range(core.rows.start[row], core.rows.end[row]):
        position = core.rows.index[e]
        merit = (length(core.rows, row) - 1) * (length(core.columns, position) - 1)
        if merit < best and factor.slot_of_position[position] == NONE:
            if abs(core.columns.value[find(core.columns, position, row)]) >= core.threshold * core.largest[position]:
                best, best_position = merit, position
    return best, best_position


@kernel
def _eliminate(core: Core, pivots: Pivots, factor: Factor, row: int, position: int) -> None:
    columns, rows, below = core.columns, core.rows, factor.scratch
    purge(core, factor, row)
    core.entries -= length(columns, position) + length(rows, row) - 1
    core.size, core.width = core.size - 1, core.width - 1
    expect_entries(pivots.entries, length(columns, position) + length(rows, row))
    unfile(core.column_buckets, position)
    unfile(core.row_buckets, row)
    pivot = remove(columns, position, row)
    remove(rows, row, position)
    take_pivot(pivots, factor, row, position, pivot)

    below.count, core.postponed.start[pivots.count - 1] = 0, pivots.entries.count
    for e in range(columns.start[position], columns.end[position]):
        list_entry(pivots.entries, columns.index[e], position, columns.value[e], True)
        push(below, columns.index[e], columns.value[e] / pivot)
        lose_column(core, factor, columns.index[e], position)
        core.met_in[columns.index[e]] = NONE
    core.postponed.end[pivots.count - 1] = pivots.entries.count
    scatter(below, core.multiplier)
    for k in range(length(rows, row)):  # by count, because fill may move the pool
        other = rows.index[rows.start[row] + k]
        value = remove(columns, other, row)
        list_entry(pivots.entries, row, other, value, True)
        _update_column(core, factor, other, below, value)
        pivots.work += 3 * length(columns, other) + 2 * below.count + LINE_WORK
    unscatter(below, core.multiplier)
    for k in range(below.count):
        refile(core.row_buckets, below.index[k], length(rows, below.index[k]))
    pivots.work += PIVOT_WORK + LINE_WORK * below.count


@kernel
def _update_column(core: Core, factor: Factor, position: int, below: Packed, value: float) -> None:
    """Subtract `value` times the multipliers from a column."""
    columns, before, largest = core.columns, length(core.columns, position), 0.0
    for e in range(columns.end[position] - 1, columns.start[position] - 1, -1):
        row = columns.index[e]
        core.met_in[row] = position
        new = difference(factor, columns.value[e], value * core.multiplier[row])
        columns.value[e] = new
        largest = max(largest, abs(new))
        if new == 0.0:
            remove_at(columns, position, e)
            remove(core.rows, row, position)
            refile(core.row_buckets, row, length(core.rows, row))
    make_room(columns, position, below.count)
    for k in range(below.count):
        row, new = below.index[k], -value * below.value[k]
        if core.met_in[row] != position and abs(new) > factor.drop:
            put(columns, position, row, new)
            append(core.rows, row, position, 0.0)
            largest = max(largest, abs(new))
    core.largest[position] = largest
    core.entries += length(columns, position) - before
    refile(core.column_buckets, position, length(columns, position))
    drop_if_dependent(core, factor, position)
