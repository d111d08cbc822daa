"""The numerical factorisation, which looks left (Ng and Peyton).

A panel is filled with K's entries, receives its updates from the lines of B and then from earlier panels, and is then
factorised. An update is applied in whichever of three ways costs least: by plain loops, by BLAS and a scatter, or
gathered with other thin ones into a *batch* that is as high as the panel, so that one call of BLAS does them all.
Each panel takes its updates in a fixed order, so the factors do not depend on which thread makes which panel.

If the matrix may be singular, a pivot that cancellation has wiped out belongs to a dependent equation. It is made huge,
which drops that equation. In a regular matrix that would be an error that no refinement could undo, so the pivot is
only lifted to the size of its rounding error.
"""

import math

from simplexkit.cholesky.blas import add_trapezoid, divide_by_triangle
from simplexkit.cholesky.ordering import DENSE_WORK
from simplexkit.cholesky.panels import BATCH_DEPTH, Bench, Factor, block_of, line_rows, line_values, rows_of, width_of
from simplexkit.cholesky.schedule import UPDATE_WORK
from simplexkit.cholesky.supernodes import SCATTER_WORK
from simplexkit.kernels.kernel import Ints, Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import trailing_zeros
from simplexkit.parallel.atomics import observe, publish
from simplexkit.parallel.pool import await_word
from simplexkit.sparse.dense import add_multiple
from simplexkit.sparse.vectors import fill

STRIP_WIDTH = 16  # the columns of a panel that plain loops factorise between two calls of BLAS
BLAS_PRODUCTS = 1000  # with fewer multiply-adds than this, a call of BLAS costs more than it saves
THIN = 2  # an update of no more columns gains nothing from BLAS by itself
LEAST_BATCHED = 60  # entries of an update, below which it is not worth asking whether a batch would be cheaper
LOST_PIVOT = 1e-14  # a pivot below this share of its terms is rounding error
HUGE_PIVOT = 1e128
LIFTED_PIVOT = 1e-15  # a few roundings. Lifting further makes more for refinement to undo


@kernel
def _open_panel(factor: Factor, bench: Bench, p: int) -> None:
    """Put K's own entries in a panel. Row i of its k-th column is at k height[p] + slot[i]."""
    rows, block, own = rows_of(factor, p), block_of(factor, p), factor.own
    for k in range(len(rows)):
        bench.slot[rows[k]] = k
    fill(block, 0.0)
    for k in range(width_of(factor, p)):
        block[k * len(rows) + k] = factor.reciprocal[factor.first[p] + k]
    for e in range(own.start[p], own.start[p + 1]):
        block[own.index[e]] = own.value[e]


@kernel
def _find_places(factor: Factor, bench: Bench, p: int, rows: Ints) -> int:
    """Look up an update's rows in the panel, and return how many of them are its columns."""
    top = 0
    for k in range(len(rows)):
        bench.places[k] = bench.slot[rows[k]]
        top += rows[k] < factor.first[p + 1]
    return top


@kernel
def _suits_batch(factor: Factor, p: int, count: int, top: int, depth: int) -> bool:
    if count * top < LEAST_BATCHED or 2 * depth > BATCH_DEPTH:
        return False
    height, width = factor.height[p], width_of(factor, p)
    alone = (count - 0.5 * top) * top * (SCATTER_WORK + DENSE_WORK * depth)
    return depth * (DENSE_WORK * (height - 0.5 * width) * width + 0.2 * height + count) < alone


@kernel
def _apply_batch(factor: Factor, bench: Bench, p: int) -> None:
    if bench.batched > 0:
        block, height, width = block_of(factor, p), factor.height[p], width_of(factor, p)
        add_trapezoid(
            bench.blas, height, width, bench.batched, -bench.batch_sign, bench.batch, height, 1.0, block, height
        )
        bench.batched = 0


@kernel
def _add_to_batch(factor: Factor, bench: Bench, p: int, source: Reals, weight: float) -> None:
    """One column of an update, whose product with itself is to be multiplied by `weight`."""
    height, sign, root = factor.height[p], math.copysign(1.0, weight), math.sqrt(abs(weight))
    if bench.batched == BATCH_DEPTH or sign != bench.batch_sign:
        _apply_batch(factor, bench, p)
    column = bench.batch[bench.batched * height : (bench.batched + 1) * height]
    fill(column, 0.0)
    for k in range(len(source)):
        column[bench.places[k]] = root * source[k]
    bench.batched, bench.batch_sign = bench.batched + 1, sign


@reordering_kernel
def _update_by_loops(
    block: Reals, height: int, places: Ints, source: Reals, stride: int, depth: int, top: int, weight: float
) -> None:
    """Apply the columns of a small update two at a time."""
    for k in range(0, depth - 1, 2):
        one, other = source[k * stride :], source[(k + 1) * stride :]
        for j in range(top):
            column, a, b = block[places[j] * height :], weight * one[j], weight * other[j]
            for i in range(j, len(places)):
                column[places[i]] -= a * one[i] + b * other[i]
    if depth & 1:
        last = source[(depth - 1) * stride :]
        for j in range(top):
            column, a = block[places[j] * height :], weight * last[j]
            for i in range(j, len(places)):
                column[places[i]] -= a * last[i]


@kernel
def _update_by_blas(
    bench: Bench,
    block: Reals,
    height: int,
    places: Ints,
    source: Reals,
    stride: int,
    depth: int,
    top: int,
    weight: float,
) -> None:
    count = len(places)
    if places[count - 1] - places[0] == count - 1:
        add_trapezoid(
            bench.blas, count, top, depth, -weight, source, stride, 1.0, block[places[0] * (height + 1) :], height
        )
        return
    add_trapezoid(bench.blas, count, top, depth, -weight, source, stride, 0.0, bench.scratch, count)
    for j in range(top):
        column, change = block[places[j] * height :], bench.scratch[j * count :]
        for i in range(j, count):
            column[places[i]] += change[i]


@kernel
def _update(
    factor: Factor, bench: Bench, p: int, rows: Ints, source: Reals, stride: int, depth: int, weight: float
) -> None:
    """Subtract from panel p its part of weight V V', where V has the given rows and `depth` columns."""
    block, height, count, top = block_of(factor, p), factor.height[p], len(rows), _find_places(factor, bench, p, rows)
    bench.work += count * top * (SCATTER_WORK + DENSE_WORK * depth)
    if _suits_batch(factor, p, count, top, depth):
        for k in range(depth):
            _add_to_batch(factor, bench, p, source[k * stride : k * stride + count], weight)
    elif depth <= THIN or count * top * depth < BLAS_PRODUCTS:
        _update_by_loops(block, height, bench.places[:count], source, stride, depth, top, weight)
    else:
        _update_by_blas(bench, block, height, bench.places[:count], source, stride, depth, top, weight)


@kernel
def _is_short(factor: Factor, p: int, count: int) -> bool:
    return count * min(count, width_of(factor, p)) < LEAST_BATCHED or width_of(factor, p) == 1


@reordering_kernel
def _update_by_short_line(factor: Factor, bench: Bench, p: int, rows: Ints, values: Reals, weight: float) -> None:
    """The most common case by far, in one loop."""
    block, height, slot = block_of(factor, p), factor.height[p], bench.slot
    for j in range(len(rows)):
        if rows[j] >= factor.first[p + 1]:
            return
        column, multiple = block[slot[rows[j]] * height :], weight * values[j]
        for i in range(j, len(rows)):
            column[slot[rows[i]]] -= multiple * values[i]


@kernel
def _update_from_lines(factor: Factor, bench: Bench, p: int, begin: int, end: int) -> None:
    """Together these turn the open panel into M's."""
    updates = factor.from_lines
    for u in range(begin, end):
        k, first = updates.source[u], updates.first[u]
        rows, values = line_rows(factor, k)[first:], line_values(factor, k)[first:]
        if _is_short(factor, p, len(rows)):
            _update_by_short_line(factor, bench, p, rows, values, factor.inverse[k])
        else:
            _update(factor, bench, p, rows, values, 0, 1, factor.inverse[k])


@kernel
def _note_diagonal(factor: Factor, bench: Bench, p: int) -> None:
    """The sizes of M's diagonal entries, once the panel has had its updates from lines."""
    _apply_batch(factor, bench, p)
    block = block_of(factor, p)
    for j in range(width_of(factor, p)):
        factor.reciprocal[factor.first[p] + j] = abs(block[j * factor.height[p] + j])


@kernel
def _note_growth(factor: Factor, p: int, rows: Ints, source: Reals, stride: int, depth: int) -> None:
    """An update of the other sign adds to the pivots, and so to their rounding error."""
    for i in range(len(rows)):
        if rows[i] >= factor.first[p + 1]:
            return
        for k in range(depth):
            factor.reciprocal[rows[i]] += source[k * stride + i] ** 2


@kernel
def _update_from_panels(factor: Factor, bench: Bench, p: int, begin: int, end: int) -> None:
    updates, must_wait = factor.from_panels, factor.pool.size > 1 and factor.schedule.is_top[p]
    for u in range(begin, end):
        k, first = updates.source[u], updates.first[u]
        if must_wait:
            await_word(factor.pool, factor.finished, k, factor.epoch)
        rows, source, sign = rows_of(factor, k)[first:], block_of(factor, k)[first:], factor.sign[factor.first[k]]
        if sign != factor.sign[factor.first[p]]:
            _note_growth(factor, p, rows, source, factor.height[k], width_of(factor, k))
        if width_of(factor, k) == 1 and _is_short(factor, p, len(rows)):
            _update_by_short_line(factor, bench, p, rows, source, sign)
        else:
            _update(factor, bench, p, rows, source, factor.height[k], width_of(factor, k), sign)


@kernel
def _mended(factor: Factor, pivot: float, size: float) -> float:
    """`size` is that of the terms from which the pivot has come."""
    if factor.is_regular:
        return max(abs(pivot), LIFTED_PIVOT * size)
    return pivot if pivot > LOST_PIVOT * size else HUGE_PIVOT


@kernel
def _factorise_strip(factor: Factor, first: int, strip: Reals, stride: int, width: int, rows: int) -> None:
    """Factorise the top `rows` rows of `width` columns, which start on the diagonal at column `first`."""
    sign = factor.sign[first]
    for j in range(width):
        column = strip[j * stride + j : j * stride + rows]
        for k in range(j):
            add_multiple(-sign * strip[k * stride + j], strip[k * stride + j :], column)
        root = math.sqrt(_mended(factor, sign * column[0], factor.reciprocal[first + j]))
        factor.reciprocal[first + j] = 1 / root
        for i in range(1, len(column)):
            column[i] *= sign / root
        column[0] = root


@kernel
def _finish_panel(factor: Factor, bench: Bench, p: int) -> None:
    _apply_batch(factor, bench, p)
    block, first, width, height = block_of(factor, p), factor.first[p], width_of(factor, p), factor.height[p]
    sign = factor.sign[first]
    for j in range(0, width, STRIP_WIDTH):
        strip, columns, rows = block[j * height + j :], min(STRIP_WIDTH, width - j), height - j
        if j > 0:  # as a recursion by halves would: so many columns before this one update as many from it on
            half = STRIP_WIDTH << trailing_zeros(j // STRIP_WIDTH)
            before = block[(j - half) * height + j :]
            add_trapezoid(bench.blas, rows, min(half, width - j), half, -sign, before, height, 1.0, strip, height)
        large = (rows - columns) * columns * (columns - 1) > 4 * BLAS_PRODUCTS
        _factorise_strip(factor, first + j, strip, height, columns, columns if large else rows)
        if large:
            divide_by_triangle(bench.blas, rows, columns, sign, strip, height)
    publish(factor.finished, p, factor.epoch)


@kernel
def factorise_panel(factor: Factor, bench: Bench, p: int) -> None:
    _open_panel(factor, bench, p)
    _update_from_lines(factor, bench, p, factor.from_lines.start[p], factor.from_lines.start[p + 1])
    _note_diagonal(factor, bench, p)
    _update_from_panels(factor, bench, p, factor.from_panels.start[p], factor.from_panels.start[p + 1])
    _finish_panel(factor, bench, p)


@kernel
def continue_panels(factor: Factor, bench: Bench, end: int, allowance: float) -> None:
    """The same from the bench's panel to before `end`, one update at a time, until the work passes the allowance.

    It returns rather than wait for a source, whose own task may have paused.
    """
    lines, panels, bench.work = factor.from_lines, factor.from_panels, 0.0
    while bench.panel < end and bench.work < allowance:
        p = bench.panel
        line = lines.start[p] + bench.updates
        u = panels.start[p] + line - lines.start[p + 1]
        if panels.start[p] <= u < panels.start[p + 1] and observe(factor.finished, panels.source[u]) != factor.epoch:
            return
        if bench.updates == 0:
            _open_panel(factor, bench, p)
        if u == panels.start[p]:
            _note_diagonal(factor, bench, p)
        bench.updates, bench.work = bench.updates + 1, bench.work + UPDATE_WORK
        if u < panels.start[p]:
            _update_from_lines(factor, bench, p, line, line + 1)
        elif u < panels.start[p + 1]:
            _update_from_panels(factor, bench, p, u, u + 1)
        else:
            _finish_panel(factor, bench, p)
            bench.panel, bench.updates = p + 1, 0
