"""Supernodal Cholesky factors M = L S L' of a quasi-definite matrix, where S is a diagonal of known signs.

A quasi-definite matrix has such factors in every symmetric order (Vanderbei), so there is no pivoting. Supernodes are
cut into *panels* of limited width and of one sign. A panel is a dense block stored by columns; its first rows are its
own columns. The factorisation looks left (Ng and Peyton): a panel is filled with M's entries, receives an update from
each earlier panel that has rows among its columns, and is then factorised. It can pause after any panel.

A pivot that cancellation has wiped out belongs to a dependent equation. It is made huge, which drops that equation.
"""

import math

from simplexkit.cholesky.blas import PLAIN, TRANSPOSED, Blas, add_trapezoid, divide_by_triangle, subtract_product
from simplexkit.cholesky.ordering import NONE, block_work
from simplexkit.cholesky.supernodes import Supernodes
from simplexkit.kernels.kernel import Ints, Reals, Words, kernel, reordering_kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, reals, release, words

PANEL_WIDTH = 128  # wide enough for BLAS to run at full speed
STRIP_WIDTH = 16  # the columns of a panel that plain loops factorise between two calls of BLAS
BLAS_PRODUCTS = 1000  # with fewer multiply-adds than this, a call of BLAS costs more than it saves
THIN, SHORT = 2, 12  # a panel at most this wide, or this high, gains nothing from dense loops
LOST_PIVOT = 1e-14  # a pivot below this share of its entry in M is rounding error
HUGE_PIVOT = 1e128


class Factor(Record):
    blas: Blas
    size: int
    order: Ints  # the node of each column
    nonzeros: int
    products: float  # the multiply-adds of one factorisation
    panels: int
    first: Ints  # panel p has the columns from first[p], and the rows `rows[row_start[p]:][:height[p]]`, ascending
    height: Ints
    row_start: Words
    rows: Ints
    value_start: Words
    values: Reals
    sign: Reals  # of each column
    reciprocal: Reals  # of L's diagonal; until a column is factorised, the size of M's diagonal entry
    panel_of: Ints  # each column
    slot: Ints  # the place of each row in the open panel
    waiting: Ints  # for each panel, one earlier panel that has yet to update it; `next_waiting` links the others
    next_waiting: Ints
    progress: Ints  # how many rows of a panel have been used in updates
    places: Ints
    scratch: Reals


@kernel
def _sort_by_sign(factor: Factor, nodes: Supernodes, negatives: int) -> Ints:
    """Put the negative nodes of each supernode first, and return the new place of each column."""
    place, column = ints(factor, factor.size), 0
    for s in range(nodes.count):
        for positive in range(2):
            for j in range(nodes.first[s], nodes.first[s + 1]):
                if (nodes.order[j] >= negatives) == positive:
                    place[j], factor.order[column], factor.sign[column] = column, nodes.order[j], 2 * positive - 1
                    column += 1
    return place


@kernel
def _sort_rows(factor: Factor, nodes: Supernodes, place: Ints) -> None:
    """List the supernodes of each row, and read that list back."""
    entries = nodes.start[nodes.count]
    end, holders, cursor = words(factor, factor.size + 1), ints(factor, entries), words(factor, nodes.count)
    for e in range(entries):
        end[place[nodes.rows[e]] + 1] += 1
    for i in range(factor.size):
        end[i + 1] += end[i]
    for s in range(nodes.count):
        cursor[s] = nodes.start[s]
        for e in range(nodes.start[s], nodes.start[s + 1]):
            i = place[nodes.rows[e]]
            holders[end[i]] = s
            end[i] += 1
    factor.rows = ints(factor, entries)
    for i in range(factor.size):
        for e in range(end[i - 1] if i > 0 else 0, end[i]):
            factor.rows[cursor[holders[e]]] = i
            cursor[holders[e]] += 1
    release(holders)


@kernel
def _cut_panels(factor: Factor, nodes: Supernodes) -> None:
    p = -1
    for s in range(nodes.count):
        for j in range(nodes.first[s], nodes.first[s + 1]):
            start = nodes.start[s] + j - nodes.first[s]
            height = nodes.start[s + 1] - start
            if j == nodes.first[s] or j - factor.first[p] == PANEL_WIDTH or factor.sign[j] != factor.sign[j - 1]:
                p += 1
                factor.first[p], factor.row_start[p], factor.height[p] = j, start, height
                factor.value_start[p + 1] = factor.value_start[p]
            factor.panel_of[j] = p
            factor.value_start[p + 1] += factor.height[p]
            factor.nonzeros += height
            factor.products += height * (height - 1) / 2
    factor.panels, factor.first[p + 1] = p + 1, factor.size


@kernel
def new_factor(owner: Record, nodes: Supernodes, negatives: int, blas: Blas) -> Factor:
    """Room for the factors. The nodes below `negatives` have negative pivots, and the others positive ones."""
    factor, n = Factor(owner), len(nodes.order)
    factor.blas, factor.size, factor.order = blas, n, ints(owner, n)
    factor.first, factor.height, factor.panel_of = ints(owner, n + 1), ints(owner, n), ints(owner, n)
    factor.row_start, factor.value_start = words(owner, n), words(owner, n + 1)
    factor.sign, factor.reciprocal = reals(owner, n), reals(owner, n)
    _sort_rows(factor, nodes, _sort_by_sign(factor, nodes, negatives))
    _cut_panels(factor, nodes)
    panels, largest = factor.panels, 0
    for p in range(panels):
        largest = max(largest, factor.value_start[p + 1] - factor.value_start[p])
    factor.values, factor.scratch = reals(owner, factor.value_start[panels]), reals(owner, largest)
    factor.waiting, factor.next_waiting, factor.progress = ints(owner, panels), ints(owner, panels), ints(owner, panels)
    factor.slot, factor.places = ints(owner, n), ints(owner, n)
    fill(factor.waiting, NONE)
    return factor


@kernel
def _rows_of(factor: Factor, p: int) -> Ints:
    return factor.rows[factor.row_start[p] : factor.row_start[p] + factor.height[p]]


@kernel
def _block_of(factor: Factor, p: int) -> Reals:
    return factor.values[factor.value_start[p] : factor.value_start[p + 1]]


@kernel
def _width_of(factor: Factor, p: int) -> int:
    return factor.first[p + 1] - factor.first[p]


@kernel
def open_panel(factor: Factor, p: int) -> Reals:
    """Clear a panel, and return it for M's entries: row i of its k-th column is at k height[p] + slot[i]."""
    rows, block = _rows_of(factor, p), _block_of(factor, p)
    for k in range(len(rows)):
        factor.slot[rows[k]] = k
    fill(block, 0.0)
    return block


@reordering_kernel
def add_multiple(multiple: float, source: Reals, target: Reals) -> None:
    for k in range(len(target)):
        target[k] += multiple * source[k]


@reordering_kernel
def dot(x: Reals, y: Reals) -> float:
    total = 0.0
    for k in range(len(x)):
        total += x[k] * y[k]
    return total


@reordering_kernel
def _update_by_loops(factor: Factor, p: int, source: Reals, stride: int, depth: int, top: int, sign: float) -> None:
    """Apply the columns of a small update two at a time. The rows' slots in panel p are in `places`."""
    block, places, count = _block_of(factor, p), factor.places, len(source) - (depth - 1) * stride
    for k in range(0, depth, 2):
        paired = k + 1 < depth
        one, other = source[k * stride :], source[(k + paired) * stride :]
        for j in range(top):
            column = block[places[j] * factor.height[p] :]
            a, b = sign * one[j], sign * other[j] if paired else 0.0
            for i in range(j, count):
                column[places[i]] -= a * one[i] + b * other[i]


@kernel
def _update(factor: Factor, p: int, earlier: int) -> None:
    """Subtract from panel p the part of an earlier panel's L S L' that falls in its columns."""
    done, stride, depth = factor.progress[earlier], factor.height[earlier], _width_of(factor, earlier)
    rows, source = _rows_of(factor, earlier)[done:], _block_of(factor, earlier)[done:]
    block, height, sign = _block_of(factor, p), factor.height[p], factor.sign[factor.first[earlier]]
    count, top, places = len(rows), 0, factor.places
    for k in range(count):
        places[k] = factor.slot[rows[k]]
        top += rows[k] < factor.first[p + 1]
    if depth <= THIN or count * top * depth < BLAS_PRODUCTS:
        _update_by_loops(factor, p, source, stride, depth, top, sign)
    elif places[count - 1] - places[0] == count - 1:
        corner = block[places[0] * (height + 1) :]
        add_trapezoid(factor.blas, count, top, depth, -sign, source, stride, 1.0, corner, height)
    else:
        add_trapezoid(factor.blas, count, top, depth, -sign, source, stride, 0.0, factor.scratch, count)
        for j in range(top):
            column, change = block[places[j] * height :], factor.scratch[j * count :]
            for i in range(j, count):
                column[places[i]] += change[i]
    _await_next_update(factor, earlier, done + top)


@kernel
def _await_next_update(factor: Factor, p: int, done: int) -> None:
    factor.progress[p] = done
    if done < factor.height[p]:
        target = factor.panel_of[factor.rows[factor.row_start[p] + done]]
        factor.next_waiting[p], factor.waiting[target] = factor.waiting[target], p


@kernel
def _factorise_strip(factor: Factor, first: int, strip: Reals, stride: int, width: int, rows: int) -> None:
    """Factorise the top `rows` rows of `width` columns, which start on the diagonal at column `first`."""
    sign = factor.sign[first]
    for j in range(width):
        column = strip[j * stride + j : j * stride + rows]
        for k in range(j):
            add_multiple(-sign * strip[k * stride + j], strip[k * stride + j :], column)
        pivot = sign * column[0]
        root = math.sqrt(pivot if pivot > LOST_PIVOT * factor.reciprocal[first + j] else HUGE_PIVOT)
        factor.reciprocal[first + j] = 1 / root
        for i in range(1, len(column)):
            column[i] *= sign / root
        column[0] = root


@kernel
def factorise_panel(factor: Factor, p: int) -> float:
    """Turn the open panel into columns of L, and return roughly the work that they cause."""
    block, first, width, height = _block_of(factor, p), factor.first[p], _width_of(factor, p), factor.height[p]
    for j in range(width):
        factor.reciprocal[first + j] = abs(block[j * height + j])
    while factor.waiting[p] != NONE:
        earlier = factor.waiting[p]
        factor.waiting[p] = factor.next_waiting[earlier]
        _update(factor, p, earlier)
    sign = factor.sign[first]
    for j in range(0, width, STRIP_WIDTH):
        strip, columns, rows = block[j * height + j :], min(STRIP_WIDTH, width - j), height - j
        if j > 0:
            add_trapezoid(factor.blas, rows, columns, j, -sign, block[j:], height, 1.0, strip, height)
        large = (rows - columns) * columns * (columns - 1) > 4 * BLAS_PRODUCTS
        _factorise_strip(factor, first + j, strip, height, columns, columns if large else rows)
        if large:
            divide_by_triangle(factor.blas, rows, columns, sign, strip, height)
    _await_next_update(factor, p, width)
    return block_work(width, height - width)


@kernel
def _forward_panel(factor: Factor, p: int, x: Reals) -> None:
    block, rows, first, width = _block_of(factor, p), _rows_of(factor, p), factor.first[p], _width_of(factor, p)
    height = len(rows)
    local, reach = factor.scratch[:height], width if width * (height - width) >= BLAS_PRODUCTS else height
    for i in range(height):
        local[i] = x[rows[i]]
    for j in range(width):
        local[j] *= factor.reciprocal[first + j]
        add_multiple(-local[j], block[j * height + j + 1 :], local[j + 1 : reach])
    if reach < height:
        subtract_product(factor.blas, PLAIN, height - width, width, block[width:], height, local, local[width:])
    for i in range(height):
        x[rows[i]] = local[i]


@kernel
def _backward_panel(factor: Factor, p: int, x: Reals) -> None:
    block, rows, first, width = _block_of(factor, p), _rows_of(factor, p), factor.first[p], _width_of(factor, p)
    height = len(rows)
    local, reach = factor.scratch[:height], width if width * (height - width) >= BLAS_PRODUCTS else height
    for i in range(height):
        local[i] = x[rows[i]]
    if reach < height:
        subtract_product(factor.blas, TRANSPOSED, height - width, width, block[width:], height, local[width:], local)
    for j in range(width - 1, -1, -1):
        known = dot(local[j + 1 : reach], block[j * height + j + 1 :])
        x[first + j] = local[j] = (local[j] - known) * factor.reciprocal[first + j]


@kernel
def _is_small(factor: Factor, p: int) -> bool:
    """Whether a solve does better to reach a panel's rows through their indices than to gather them."""
    return _width_of(factor, p) <= THIN or factor.height[p] <= SHORT


@kernel
def solve_in_place(factor: Factor, x: Reals) -> None:
    """x = M^-1 x, in the order of the factor's columns."""
    for p in range(factor.panels):
        if not _is_small(factor, p):
            _forward_panel(factor, p, x)
            continue
        block, rows, first = _block_of(factor, p), _rows_of(factor, p), factor.first[p]
        for j in range(_width_of(factor, p)):
            x[first + j] = value = x[first + j] * factor.reciprocal[first + j]
            for i in range(j + 1, len(rows)):
                x[rows[i]] -= value * block[j * len(rows) + i]
    for j in range(factor.size):
        x[j] *= factor.sign[j]
    for p in range(factor.panels - 1, -1, -1):
        if not _is_small(factor, p):
            _backward_panel(factor, p, x)
            continue
        block, rows, first = _block_of(factor, p), _rows_of(factor, p), factor.first[p]
        for j in range(_width_of(factor, p) - 1, -1, -1):
            value = x[first + j]
            for i in range(j + 1, len(rows)):
                value -= x[rows[i]] * block[j * len(rows) + i]
            x[first + j] = value * factor.reciprocal[first + j]
