"""The end of an elimination, once the active part has filled in: dense LU with partial pivoting.

Columns are taken sparsest first, in *groups*. A group is brought up to date with the pivots before it (left-looking),
and then eliminated column by column. A small block is one group. In a large one nearly all the work is in bringing
groups up to date. That is done by dot products, four rows of L with three columns at a time, so that each number that
is read serves several multiply-adds. There ε₆ is applied to the outcome, and not to each step of it.

With a pool of threads a group has a part for each worker, and they are brought up to date side by side.

The result is left in the factor's dense block, if it may keep one and enough of the entries are nonzero.
"""

from simplexkit.factor.block import LANES, Block, block_entries, close_block, line_of, open_block
from simplexkit.factor.pivots import Pivots, expect_entries, list_entry, must_pause, take_pivot
from simplexkit.factor.state import NONE, Factor, difference
from simplexkit.kernels.kernel import Ints, Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import record_address
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import ThreadPool, run_job
from simplexkit.sparse.dense import dot
from simplexkit.sparse.lines import Lines, length
from simplexkit.sparse.packed import largest_magnitude, place_of_largest
from simplexkit.sparse.vectors import copy, fill, ints, reals, resized

TILE_LANES = 16  # multiply-adds in a tile that cost as much as one in a sparse loop
LARGE, GROUP = 96, 24  # the size of block from which columns are taken in groups, and the size of those
DEPTH = 512  # pivots that are applied in one pass over a group, so that its part for them stays in the cache
KEPT_SIZE, KEPT_SHARE = 48, 0.4  # a block stays dense from this size on, if this share of it is nonzero


class Dense(Record):
    block: Block
    rows: Ints  # the pivots' rows in their order, and then the others
    place_of_row: Ints
    positions: Ints  # of the block's columns, the shortest first
    width: int  # their number
    group: Reals  # by columns. Once a column has its pivot, it holds the multipliers
    ready: int  # the pivots of earlier groups
    pool: ThreadPool
    task: int  # the address of `catch_up_part` while there is a pool, and otherwise 0


@kernel
def new_dense(owner: Record, size: int) -> Dense:
    dense = Dense(owner)
    dense.rows, dense.positions, dense.group = ints(owner, size), ints(owner, size), reals(owner, 0)
    return dense


@kernel
def open_dense(
    dense: Dense, columns: Lines, structural: Ints, place_of_row: Ints, pivots: Pivots, factor: Factor
) -> None:
    size = factor.size - pivots.count
    _list_positions(dense, columns, structural, factor)
    open_block(factor.block, pivots.count, size, dense.width)
    dense.block, dense.place_of_row = factor.block, place_of_row
    _list_rows(dense, factor)


@kernel
def eliminate_dense(dense: Dense, columns: Lines, pivots: Pivots, factor: Factor) -> bool:
    size = dense.block.size
    group_size = size if size < LARGE else GROUP * (dense.pool.size if dense.task else 1)
    dense.group = resized(dense.group, size * group_size)
    for first in range(pivots.cursor, dense.width, group_size):
        end = min(first + group_size, dense.width)
        _eliminate_group(dense, columns, dense.positions[first:end], pivots, factor)
        if must_pause(pivots, end - 1, 0):
            return False
    return True


@kernel
def keep_block(block: Block, factor: Factor) -> bool:
    """Make an eliminated block a part of the factors. False if its entries have to be listed instead."""
    is_kept = factor.may_keep_block and block.size >= KEPT_SIZE and _nonzero_share(block) >= KEPT_SHARE
    if is_kept:
        _divide_upper(block, factor)
    return is_kept


@kernel
def _list_positions(dense: Dense, columns: Lines, structural: Ints, factor: Factor) -> None:
    """Those without a pivot that still have entries."""
    positions, count = dense.positions, 0
    for k in range(len(structural)):
        position = structural[k]
        if factor.slot_of_position[position] == NONE and length(columns, position):
            place, count = count, count + 1
            while place > 0 and length(columns, positions[place - 1]) > length(columns, position):
                positions[place] = positions[place - 1]
                place -= 1
            positions[place] = position
    dense.width = count


@kernel
def _list_rows(dense: Dense, factor: Factor) -> None:
    count = 0
    for row in range(factor.size):
        if factor.node_of_row[row] == NONE:
            dense.rows[count], dense.place_of_row[row] = row, count
            count += 1


@kernel
def _column(dense: Dense, k: int) -> Reals:
    return dense.group[k * dense.block.size : (k + 1) * dense.block.size]


@kernel
def _eliminate_group(dense: Dense, columns: Lines, positions: Ints, pivots: Pivots, factor: Factor) -> None:
    block = dense.block
    dense.ready = block.rank
    fill(dense.group, 0.0)
    for k in range(len(positions)):
        for e in range(columns.start[positions[k]], columns.end[positions[k]]):
            _column(dense, k)[dense.place_of_row[columns.index[e]]] = columns.value[e]
    if dense.ready > 0:
        _catch_up(dense, factor)
        pivots.work += len(dense.group) // block.size * dense.ready * (block.size - dense.ready // 2) // TILE_LANES
    for k in range(len(positions)):
        column = _column(dense, block.rank - dense.ready)
        if block.rank < dense.ready + k:  # an earlier column of the group was dependent
            copy(_column(dense, k), column)
        for p in range(dense.ready, block.rank):
            if column[p] != 0.0:
                _subtract(factor, column[p + 1 :], column[p], _column(dense, p - dense.ready)[p + 1 :])
                pivots.work += (block.size - p) // LANES + 4
        best = block.rank + place_of_largest(column[block.rank :])
        if factor.singular <= abs(column[best]) < 1e300:
            _swap_rows(dense, len(positions), best)
            _take_column(dense, column, positions[k], pivots, factor)
    _store_multipliers(dense)


@reordering_kernel
def _subtract_tile(a: Reals, b: Reals, c: Reals, d: Reals, group: Reals, stride: int, first: int, row: int) -> None:
    """From four rows of three columns, subtract the products of L's rows a to d with those columns from `first` on."""
    x, y, z = group[first:], group[stride + first :], group[2 * stride + first :]
    ax = ay = az = bx = by = bz = cx = cy = cz = dx = dy = dz = 0.0
    for k in range(len(a)):
        ax, ay, az = ax + a[k] * x[k], ay + a[k] * y[k], az + a[k] * z[k]
        bx, by, bz = bx + b[k] * x[k], by + b[k] * y[k], bz + b[k] * z[k]
        cx, cy, cz = cx + c[k] * x[k], cy + c[k] * y[k], cz + c[k] * z[k]
        dx, dy, dz = dx + d[k] * x[k], dy + d[k] * y[k], dz + d[k] * z[k]
    x, y, z = group[row:], group[stride + row :], group[2 * stride + row :]
    x[0], x[1], x[2], x[3] = x[0] - ax, x[1] - bx, x[2] - cx, x[3] - dx
    y[0], y[1], y[2], y[3] = y[0] - ay, y[1] - by, y[2] - cy, y[3] - dy
    z[0], z[1], z[2], z[3] = z[0] - az, z[1] - bz, z[2] - cz, z[3] - dz


@kernel
def _part_of_row(block: Block, i: int, first: int, end: int) -> Reals:
    return block.lower[block.start[i] + first : block.start[i] + end]


@kernel
def _apply_pivots(dense: Dense, columns: Reals, first: int, end: int) -> None:
    """Subtract their multiples from each later row of GROUP columns, from the top down."""
    block, size = dense.block, dense.block.size
    for row in range(first, size, 4):
        reach = min(row, end) if row + 4 <= size else first
        if reach > first:
            a, b = _part_of_row(block, row, first, reach), _part_of_row(block, row + 1, first, reach)
            c, d = _part_of_row(block, row + 2, first, reach), _part_of_row(block, row + 3, first, reach)
            for k in range(0, GROUP, 3):
                _subtract_tile(a, b, c, d, columns[k * size :], size, first, row)
        for i in range(row, min(row + 4, size) if reach < end else 0):  # what the tile has left
            for k in range(GROUP):
                columns[k * size + i] -= dot(_part_of_row(block, i, reach, min(i, end)), columns[k * size + reach :])


@kernel
def catch_up_part(dense: Dense, kind: int, part: int, worker: int) -> None:
    for first in range(0, dense.ready, DEPTH):
        _apply_pivots(dense, dense.group[part * GROUP * dense.block.size :], first, min(first + DEPTH, dense.ready))


@kernel
def _catch_up(dense: Dense, factor: Factor) -> None:
    if dense.task:
        run_job(dense.pool, dense.task, record_address(dense), 0, 0, dense.pool.size)
    else:
        catch_up_part(dense, 0, 0, 0)
    for k in range(len(dense.group) // dense.block.size):
        column = _column(dense, k)
        noise = max(factor.cancellation * largest_magnitude(column), factor.drop)
        for i in range(len(column)):
            column[i] = column[i] if not abs(column[i]) <= noise else 0.0


@kernel
def _subtract(factor: Factor, target: Reals, multiple: float, source: Reals) -> None:
    for i in range(len(target)):
        target[i] = difference(factor, target[i], multiple * source[i])


@kernel
def _swap_rows(dense: Dense, width: int, other: int) -> None:
    """Bring a row to the place of the next pivot."""
    block, rows, place = dense.block, dense.rows, dense.block.rank
    for k in range(width):
        column = _column(dense, k)
        column[place], column[other] = column[other], column[place]
    one, two = _part_of_row(block, place, 0, dense.ready), _part_of_row(block, other, 0, dense.ready)
    for k in range(dense.ready):
        one[k], two[k] = two[k], one[k]
    rows[place], rows[other] = rows[other], rows[place]
    dense.place_of_row[rows[place]], dense.place_of_row[rows[other]] = place, other


@kernel
def _take_column(dense: Dense, column: Reals, position: int, pivots: Pivots, factor: Factor) -> None:
    block, k = dense.block, dense.block.rank
    take_pivot(pivots, factor, dense.rows[k], position, column[k])
    copy(column[:k], block.upper[block.start[k] :])
    for i in range(k + 1, len(column)):
        column[i] /= column[k]
    block.rank, pivots.work = k + 1, pivots.work + 2 * len(column)


@kernel
def _store_multipliers(dense: Dense) -> None:
    block = dense.block
    for i in range(dense.ready + 1, block.size):
        for p in range(dense.ready, min(i, block.rank)):
            block.lower[block.start[i] + p] = _column(dense, p - dense.ready)[i]


@kernel
def _nonzero_share(block: Block) -> float:
    count = 0
    for triangle in (block.lower, block.upper):
        for e in range(len(triangle)):
            count += triangle[e] != 0.0
    return count / max(block_entries(block), 1)


@kernel
def _divide_upper(block: Block, factor: Factor) -> None:
    for k in range(block.rank):
        line, reciprocals = line_of(block, block.upper, k), factor.reciprocal_by_slot[block.first :]
        for p in range(len(line)):
            line[p] *= reciprocals[p]


@kernel
def list_block(dense: Dense, pivots: Pivots, factor: Factor) -> bool:
    """Move the block's nonzeros to the list of entries, where each is still to be divided by its pivot."""
    block, entries = dense.block, pivots.entries
    positions, reciprocals = factor.position_of_slot[block.first :], factor.reciprocal_by_slot[block.first :]
    for k in range(pivots.cursor, block.size):
        expect_entries(entries, 2 * k + 1)
        row = line_of(block, block.lower, k)
        for p in range(len(row)):
            list_entry(entries, dense.rows[k], positions[p], row[p] / reciprocals[p], row[p] != 0.0)
        for p in range(k if k < block.rank else 0):
            value = block.upper[block.start[k] + p]
            list_entry(entries, dense.rows[p], positions[k], value, value != 0.0)
        if must_pause(pivots, k, 2 * len(row)):
            return False
    pivots.work += 2 * block.size * block.rank
    close_block(block)
    return True
