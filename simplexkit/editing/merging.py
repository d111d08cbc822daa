"""From a draft with edits of its matrix to a problem, in time proportional to the model.

The matrix lies in one block, so that one copy of that keeps it for the results. The block has the values, then the
indices, then the starts. The entries of a column are in no order.
"""

from simplexkit.editing.draft import GONE, Draft, Lines
from simplexkit.kernels.kernel import Ints, Reals, Vector, kernel
from simplexkit.kernels.memory import free_block
from simplexkit.kernels.objects import Object, ints_in, words_in
from simplexkit.kernels.primitives import address_of, ints_at, record_address
from simplexkit.model.basis import BASIC, FREE
from simplexkit.model.dense import COLUMNS, COSTS, OFFSET, ROWS, SIGN
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.plain import parts_of, view_vectors
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import copy, fill, flags, ints, reals, release, words


@kernel
def _lay_out(matrix: Matrix, block: Reals, rows: int, columns: int, room: int) -> None:
    numbers = ints_at(address_of(block, room), room + columns + 1)
    matrix.lines, matrix.width = columns, rows
    matrix.value, matrix.index, matrix.start = block[:room], numbers[:room], numbers[room:]


@kernel
def _new_block(draft: Draft, columns: int, room: int) -> Reals:
    return reals(draft, room + (room + columns) // 2 + 1)


@kernel
def _renumber(draft: Draft) -> None:
    """Once the slots are in the order of the variables."""
    n, m = draft.columns.count, draft.rows.count
    for k in range(n + m):
        (draft.columns if k < n else draft.rows).slot[k if k < n else k - n] = k
    draft.was_altered, draft.is_altered = draft.is_altered, False
    view_vectors(draft.problem, draft.cost[:n], draft.lower[: n + m], draft.upper[: n + m])
    draft.slots, draft.entries, draft.is_reshaped, draft.merges = n + m, 0, False, draft.merges + 1


@kernel
def open_draft(draft: Draft, source: Problem) -> None:
    """At the logical basis."""
    m, n, size, entries = source.rows, source.columns, source.rows + source.columns, entry_count(source.matrix)
    draft.problem, draft.columns, draft.rows = Problem(draft), Lines(draft), Lines(draft)
    draft.columns.slot, draft.columns.count, draft.rows.slot, draft.rows.count = ints(draft, n), n, ints(draft, m), m
    draft.cost, draft.lower, draft.upper = reals(draft, size), reals(draft, size), reals(draft, size)
    draft.status, draft.origin, draft.stamp = flags(draft, size), ints(draft, size), words(draft, size)
    draft.is_new = flags(draft, size)
    draft.entry_row, draft.entry_column, draft.entry_value = ints(draft, 0), ints(draft, 0), reals(draft, 0)
    draft.scratch, draft.block, matrix = reals(draft, 0), _new_block(draft, n, entries), Matrix(draft)
    _lay_out(matrix, draft.block, m, n, entries)
    copy(source.matrix.start, matrix.start)
    copy(source.matrix.index, matrix.index)
    copy(source.matrix.value, matrix.value)
    copy(source.cost, draft.cost)
    for k in range(size):
        draft.lower[k] = source.col_lower[k] if k < n else source.row_lower[k - n]
        draft.upper[k] = source.col_upper[k] if k < n else source.row_upper[k - n]
        draft.status[k], draft.origin[k] = FREE if k < n else BASIC, k
    draft.problem.matrix, draft.problem.offset = matrix, source.offset
    _renumber(draft)


@kernel
def _merge_column(draft: Draft, slot: int, row_of: Ints, first: Ints, following: Ints, new: Matrix, top: int) -> int:
    """`first` and `following` link the waiting entries by column. Returns the new top of the matrix."""
    old, begin, where, row_of_old = draft.problem.matrix, top, draft.stamp, row_of[draft.problem.columns :]
    index, value, e = new.index, new.value, first[slot]
    low, high = (old.start[slot], old.start[slot + 1]) if slot < old.lines else (0, 0)
    old_index, old_value = old.index[low:high], old.value[low:high]
    if draft.rows.count >= old.width > 0 and row_of_old[old.width - 1] == old.width - 1:  # no old row has gone
        copy(old_index, index[top:])
        copy(old_value, value[top:])
        top, old_index = top + high - low, old_index[:0]
    for k in range(len(old_index)):
        index[top], value[top] = row_of_old[old_index[k]], old_value[k]
        top += index[top] != GONE
    while e != GONE and not draft.is_altered:  # then no entry is given twice
        index[top], value[top] = row_of[draft.entry_row[e]], draft.entry_value[e]
        top, e = top + (value[top] != 0.0), following[e]
    if e == GONE:
        return top
    for k in range(begin, top):
        where[index[k]] = k
    while e != GONE:
        i = row_of[draft.entry_row[e]]
        if i != GONE:
            if not (begin <= where[i] < top and index[where[i]] == i):
                where[i], index[top], top = top, i, top + 1
            value[where[i]] = draft.entry_value[e]
        e = following[e]
    end, top = top, begin
    for k in range(begin, end):
        index[top], value[top] = index[k], value[k]
        top += value[k] != 0.0
    return top


@kernel
def _gather(vector: Vector, order: Ints, scratch: Reals) -> None:
    for k in range(len(order)):
        scratch[k] = vector[order[k]]
    for k in range(len(order)):
        vector[k] = scratch[k]


@kernel
def _merge(draft: Draft, origins: Ints) -> None:
    """`origins` gets, unless it is empty, the variable that each was at the last merge. Nothing fails half way."""
    n, m, slots, room = draft.columns.count, draft.rows.count, draft.slots, entry_count(draft.problem.matrix)
    room += draft.entries + 1
    block, new = _new_block(draft, n, room), Matrix(draft)
    links, scratch = ints(draft, 2 * slots + draft.entries + n + m), reals(draft, n + m)
    row_of, first, order = links[:slots], links[slots : 2 * slots], links[2 * slots : 2 * slots + n + m]
    following = links[2 * slots + n + m :]
    fill(links[: 2 * slots], GONE)
    copy(draft.columns.slot[:n], order)
    for i in range(m):
        order[n + i], row_of[draft.rows.slot[i]] = draft.rows.slot[i], i
    for e in range(draft.entries - 1, -1, -1):
        following[e], first[draft.entry_column[e]] = first[draft.entry_column[e]], e
    _lay_out(new, block, m, n, room)
    for j in range(n):
        new.start[j + 1] = _merge_column(draft, order[j], row_of, first, following, new, new.start[j])
    for vector in (draft.cost, draft.lower, draft.upper):
        _gather(vector, order, scratch)
    _gather(draft.status, order, scratch)
    for k in range(len(origins)):
        origins[k] = draft.origin[order[k]]
    draft.has_kept_order = True
    for k in range(n + m):
        draft.is_new[k], draft.has_kept_order = draft.origin[k] == GONE, draft.has_kept_order & (order[k] == k)
        draft.origin[k], draft.stamp[k] = k, 0
    release(links)
    release(scratch)
    release(draft.block)
    free_block(record_address(draft.problem.matrix))
    draft.block, draft.problem.matrix = block, new
    _renumber(draft)


@kernel
def merge(draft: Draft, description: Object, origins: Object) -> int:
    """If there is any need. The description is the shape, and the address, bytes and room of the matrix's block."""
    if draft.is_reshaped:
        _merge(draft, ints_in(draft.python, origins))
    facts = words_in(draft.python, description)
    facts[0], facts[1], facts[2] = draft.problem.rows, draft.problem.columns, address_of(draft.block, 0)
    facts[3], facts[4] = 8 * len(draft.block), len(draft.problem.matrix.value)
    return 0


@kernel
def copy_vectors(draft: Draft, model: Reals) -> None:
    """The header, costs and bounds of a dense model (`model/dense.py`), and after them the number of edits."""
    n, size = draft.problem.columns, draft.slots
    model[ROWS], model[COLUMNS], model[SIGN] = size - n, n, draft.sign
    model[OFFSET] = draft.sign * draft.problem.offset + 0.0
    cost, lower, upper, rest = parts_of(model)
    for j in range(n):
        cost[j] = draft.sign * draft.cost[j]
    copy(draft.lower[:size], lower)
    copy(draft.upper[:size], upper)
    rest[0] = draft.edits


def vectors_length(rows: int, columns: int) -> int:
    return COSTS + 3 * columns + 2 * rows + 1
