"""The core of a basis: what is left to eliminate once its triangular parts are gone.

It is held by columns with values, and by rows as a pattern only. A column with nothing left above `singular` is
dropped; it and some row end without a pivot. Long columns join late (`postponed.py`), and a long row may still list
some columns that have had their pivots.
"""

from simplexkit.factor.buckets import Buckets, empty_buckets, file, new_buckets, refile
from simplexkit.factor.dense import Dense, new_dense
from simplexkit.factor.pivots import Pivots, expect_entries, list_entry, must_pause
from simplexkit.factor.postponed import Postponed, catch_up, must_wait, new_postponed
from simplexkit.factor.singletons import Pattern
from simplexkit.factor.state import NONE, Factor
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.lines import (
    SPARE,
    Lines,
    append,
    length,
    new_lines,
    open_line,
    put,
    remove,
    remove_at,
)
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import fill, ints, reals

LONG_ROW = 200  # a longer one is not searched for each column that it loses, but cleared of them now and then,
MOST_STALE = 0.125  # when they are this share of it


class Core(Record):
    columns: Lines  # by position
    rows: Lines
    column_buckets: Buckets
    row_buckets: Buckets
    largest: Reals  # magnitude in each column
    size: int  # the number of active rows
    width: int  # and of columns that have entries left
    entries: int
    multiplier: Reals  # by row, for the current pivot; otherwise zero
    met_in: Ints  # the last column in which each row was met
    threshold: float
    stale: Ints  # the entries of each row whose columns have had their pivots
    postponed: Postponed
    dense: Dense


@kernel
def new_core(owner: Record, size: int) -> Core:
    core = Core(owner)
    core.columns, core.rows = new_lines(owner, size), new_lines(owner, size)
    core.column_buckets, core.row_buckets = new_buckets(owner, size), new_buckets(owner, size)
    core.largest, core.multiplier, core.met_in = reals(owner, size), reals(owner, size), ints(owner, size)
    core.dense, core.stale, core.postponed = new_dense(owner, size), ints(owner, size), new_postponed(owner, size)
    return core


@kernel
def open_core(core: Core, pattern: Pattern, pivots: Pivots, factor: Factor) -> None:
    """Make room for what the singletons have left."""
    postponed, total = core.postponed, 0
    core.size, postponed.count, postponed.first_pivot = factor.size - pivots.count, 0, pivots.count
    core.width = core.entries = core.columns.top = core.rows.top = 0
    empty_buckets(core.column_buckets, core.size)
    empty_buckets(core.row_buckets, core.size)
    expect_entries(pivots.entries, pattern.start[factor.size] + 1)
    for row in range(factor.size):
        if factor.node_of_row[row] == NONE:
            core.stale[row], total = 0, total + pattern.row_count[row]
            open_line(core.rows, row, pattern.row_count[row] + SPARE)
            file(core.row_buckets, row, pattern.row_count[row])
    postponed.mean_length = total / max(core.size, 1)


@kernel
def gather(core: Core, pattern: Pattern, pivots: Pivots, factor: Factor) -> bool:
    """Copy the core out of the matrix. Every other entry of the basis is already one of L or U, and is listed."""
    matrix, entries, postponed = factor.matrix, pivots.entries, core.postponed
    for k in range(pivots.cursor, pattern.structurals):
        position = pattern.structural[k]
        j, slot = factor.basic[position], factor.slot_of_position[position]
        if slot != NONE:
            for e in range(matrix.start[j], matrix.start[j + 1]):
                row = matrix.index[e]
                list_entry(entries, row, position, matrix.value[e], factor.node_of_row[row] != slot)
        elif must_wait(postponed, pattern.column_count[position]):
            open_line(core.columns, position, 0)
            postponed.positions[postponed.count], postponed.count = position, postponed.count + 1
        else:
            open_line(core.columns, position, pattern.column_count[position] + SPARE)
            _gather_column(core, pivots, factor, position)
        if must_pause(pivots, k, matrix.start[j + 1] - matrix.start[j]):
            return False
    for k in range(pattern.structurals):
        position = pattern.structural[k]
        if factor.slot_of_position[position] == NONE and not must_wait(postponed, pattern.column_count[position]):
            drop_if_dependent(core, factor, position)
    if postponed.count > 0:
        _refile_rows(core, factor)
    return True


@kernel
def _refile_rows(core: Core, factor: Factor) -> None:
    for row in range(factor.size):
        if factor.node_of_row[row] == NONE:
            purge(core, factor, row)
            refile(core.row_buckets, row, length(core.rows, row))


@kernel
def admit_postponed(core: Core, pivots: Pivots, factor: Factor) -> bool:
    """Let the next long column join the core. False if it has grown too much."""
    column, position = core.multiplier, core.postponed.positions[pivots.cursor]
    if not catch_up(core.postponed, pivots, factor, position, column):
        fill(column, 0.0)
        return False
    open_line(core.columns, position, core.size)
    core.largest[position] = largest_magnitude(column)
    for row in range(factor.size):
        if column[row] != 0.0:
            put(core.columns, position, row, column[row])
            append(core.rows, row, position, 0.0)
            column[row] = 0.0
    core.entries, core.width = core.entries + length(core.columns, position), core.width + 1
    file(core.column_buckets, position, length(core.columns, position))
    drop_if_dependent(core, factor, position)
    must_pause(pivots, pivots.cursor, length(core.columns, position))
    if pivots.cursor == core.postponed.count:
        core.postponed.count = 0
        _refile_rows(core, factor)
    return True


@kernel
def purge(core: Core, factor: Factor, row: int) -> None:
    rows = core.rows
    for e in range(rows.end[row] - 1, rows.start[row] - 1 if core.stale[row] else rows.end[row], -1):
        if factor.slot_of_position[rows.index[e]] != NONE:
            remove_at(rows, row, e)
    core.stale[row] = 0


@kernel
def lose_column(core: Core, factor: Factor, row: int, position: int) -> None:
    """Of the pivot that has just been taken."""
    if length(core.rows, row) <= LONG_ROW:
        remove(core.rows, row, position)
        return
    core.stale[row] += 1
    if core.stale[row] > MOST_STALE * length(core.rows, row):
        purge(core, factor, row)


@kernel
def _gather_column(core: Core, pivots: Pivots, factor: Factor, position: int) -> None:
    matrix, j, largest = factor.matrix, factor.basic[position], 0.0
    for e in range(matrix.start[j], matrix.start[j + 1]):
        row, value = matrix.index[e], matrix.value[e]
        if factor.node_of_row[row] == NONE:
            put(core.columns, position, row, value)
            put(core.rows, row, position, 0.0)
            largest = max(largest, abs(value))
        else:
            list_entry(pivots.entries, row, position, value, True)
    core.largest[position] = largest
    core.entries, core.width = core.entries + length(core.columns, position), core.width + 1
    file(core.column_buckets, position, length(core.columns, position))


@kernel
def drop_if_dependent(core: Core, factor: Factor, position: int) -> None:
    if not factor.singular <= core.largest[position] < 1e300:
        columns = core.columns
        for e in range(columns.start[position], columns.end[position]):
            remove(core.rows, columns.index[e], position)
            refile(core.row_buckets, columns.index[e], length(core.rows, columns.index[e]))
        core.entries, core.width = core.entries - length(columns, position), core.width - 1
        columns.end[position] = columns.start[position]
        refile(core.column_buckets, position, 0)
