"""The model of a `Solver`, as its edits leave it. An edit takes time in proportion to its own size.

Each variable, be it a column or a row, has a *slot* for its cost, bounds and status. A new variable gets a new slot,
and a deleted one only leaves the list of the columns or of the rows. New and changed coefficients wait in a list too.
Before the next solve, `merging.py` brings all that into one matrix, and renumbers the slots as the variables of that.

An edit takes plain arguments (`kernels/objects.py`). It reads and checks them all, and makes all the room that it
needs, before it changes anything. So one that raises has done nothing.
"""

from simplexkit.kernels.kernel import Flags, Ints, Reals, Words, kernel
from simplexkit.kernels.objects import (
    SCALAR,
    Object,
    Python,
    axes_of,
    extent,
    item_of,
    length_of,
    read_line,
    read_vector,
    require,
)
from simplexkit.kernels.records import Record
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.scaling.scale import STAND_IN
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.plain import read_bounds, read_finite, require_finite
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import resized

GONE = -1  # in place of a slot or a variable
LEAST_BACKLOG = 4096  # slots and coefficients that may always wait to be merged


class Lines(Record):
    """The columns or the rows."""

    slot: Ints
    count: int


class Draft(Record):
    python: Python
    problem: Problem  # as of the last merge. Its vectors are those of the slots, so it is valid unless `is_reshaped`
    block: Reals  # the storage of its matrix
    sign: float  # the costs and the offset are kept as those of a minimisation
    is_reshaped: bool
    is_altered: bool  # in some other way than by new rows and columns
    was_altered: bool  # before the last merge
    has_kept_order: bool  # that merge left each variable its number
    edits: int  # these three count the changes of the model, the merges, and the bases that were put in place
    merges: int
    bases: int

    columns: Lines
    rows: Lines
    slots: int
    cost: Reals
    lower: Reals
    upper: Reals
    status: Flags
    origin: Ints  # the variable that it was at the merge before, or GONE for a new one or a changed column
    is_new: Flags  # whether its origin was GONE at the last merge
    stamp: Words  # scratch, to find an index that repeats
    stamps: int

    entries: int  # that wait. A later one replaces an earlier, and a zero removes it
    entry_row: Ints
    entry_column: Ints
    entry_value: Reals
    scratch: Reals


@kernel
def _scratch(draft: Draft, length: int) -> tuple[Reals, Reals, Reals]:
    if len(draft.scratch) < 3 * length:
        draft.scratch = resized(draft.scratch, 6 * length)
    return draft.scratch[:length], draft.scratch[length : 2 * length], draft.scratch[2 * length : 3 * length]


@kernel
def _count_of(draft: Draft, indices: Object) -> int:
    length = length_of(draft.python, indices)
    return 1 if length == SCALAR else length


@kernel
def _read_indices(draft: Draft, indices: Object, end: int, target: Reals) -> None:
    read_vector(draft.python, indices, target, True)
    for k in range(len(target)):
        require(0.0 <= target[k] < end)


@kernel
def set_costs(draft: Draft, columns: Object, values: Object) -> int:
    index, cost, _ = _scratch(draft, _count_of(draft, columns))
    _read_indices(draft, columns, draft.columns.count, index)
    read_finite(draft.python, values, cost)
    for k in range(len(index)):
        draft.cost[draft.columns.slot[int(index[k])]] = draft.sign * cost[k]
    draft.edits += 1
    return 0


@kernel
def _set_bounds(draft: Draft, lines: Lines, indices: Object, lower: Object, upper: Object) -> None:
    """A variable does not follow its bound out to a huge one, which probably stands for none."""
    py = draft.python
    index, low, high = _scratch(draft, _count_of(draft, indices))
    _read_indices(draft, indices, lines.count, index)
    if lower != py.none:
        read_bounds(py, lower, low, -1)
    if upper != py.none:
        read_bounds(py, upper, high, 1)
    for k in range(len(index)):
        slot = lines.slot[int(index[k])]
        if lower != py.none:
            is_left = draft.status[slot] == AT_LOWER and low[k] <= -STAND_IN < draft.lower[slot]
            draft.lower[slot], draft.status[slot] = low[k], FREE if is_left else draft.status[slot]
        if upper != py.none:
            is_left = draft.status[slot] == AT_UPPER and draft.upper[slot] < STAND_IN <= high[k]
            draft.upper[slot], draft.status[slot] = high[k], FREE if is_left else draft.status[slot]
    draft.edits += 1


@kernel
def set_column_bounds(draft: Draft, columns: Object, lower: Object, upper: Object) -> int:
    _set_bounds(draft, draft.columns, columns, lower, upper)
    return 0


@kernel
def set_row_bounds(draft: Draft, rows: Object, lower: Object, upper: Object) -> int:
    _set_bounds(draft, draft.rows, rows, lower, upper)
    return 0


@kernel
def set_objective(draft: Draft, sign: float, offset: float) -> None:
    """The sense, as the sign that makes it a minimisation, and the user's offset."""
    for slot in range(draft.slots if sign != draft.sign else 0):
        draft.cost[slot] = -draft.cost[slot]
    draft.is_reshaped |= sign != draft.sign
    draft.sign, draft.problem.offset, draft.edits = sign, sign * offset, draft.edits + 1


@kernel
def set_basis(draft: Draft, columns: Object, rows: Object) -> int:
    n, m = draft.columns.count, draft.rows.count
    status = _scratch(draft, n + m)[0]
    require(length_of(draft.python, columns) == n and length_of(draft.python, rows) == m)
    _read_indices(draft, columns, FREE + 1, status[:n])
    _read_indices(draft, rows, FREE + 1, status[n:])
    for k in range(n + m):
        draft.status[draft.columns.slot[k] if k < n else draft.rows.slot[k - n]] = int(status[k])
    draft.bases += 1
    return 0


@kernel
def has_backlog(draft: Draft) -> bool:
    """Whether so much waits that it should be merged first. Memory then stays in proportion to the model."""
    merged = entry_count(draft.problem.matrix) + draft.problem.rows + draft.problem.columns
    return draft.entries + draft.slots > 3 * merged + LEAST_BACKLOG


@kernel
def _put(draft: Draft, top: int, row: int, column: int, value: float) -> int:
    """Beyond the entries that count so far. Returns the next place."""
    if top == len(draft.entry_value):
        draft.entry_row = resized(draft.entry_row, 2 * top + 64)
        draft.entry_column = resized(draft.entry_column, 2 * top + 64)
        draft.entry_value = resized(draft.entry_value, 2 * top + 64)
    draft.entry_row[top], draft.entry_column[top], draft.entry_value[top] = row, column, value
    return top + 1


@kernel
def set_coefficients(draft: Draft, rows: Object, columns: Object, values: Object) -> int:
    count, top = max(_count_of(draft, rows), _count_of(draft, columns)), draft.entries
    row, column, value = _scratch(draft, count)
    require(not has_backlog(draft))
    _read_indices(draft, rows, draft.rows.count, row)
    _read_indices(draft, columns, draft.columns.count, column)
    read_finite(draft.python, values, value)
    for k in range(count):
        top = _put(draft, top, draft.rows.slot[int(row[k])], draft.columns.slot[int(column[k])], value[k])
    for e in range(draft.entries, top):
        draft.origin[draft.entry_column[e]] = GONE
    draft.entries, draft.is_reshaped, draft.is_altered, draft.edits = top, True, True, draft.edits + 1
    return 0


@kernel
def _put_dense(draft: Draft, A: Object, are_rows: bool) -> tuple[int, int]:
    """An array, or a list of rows. Returns the number of new lines, and the top of the entries."""
    py, top, is_array = draft.python, draft.entries, axes_of(draft.python, A) == 2
    height = extent(py, A, 0) if is_array else length_of(py, A)
    require(is_array or height > 0)
    width = extent(py, A, 1) if is_array else length_of(py, item_of(py, A, 0))
    require(width >= 0 and (width == draft.columns.count if are_rows else height == draft.rows.count))
    line = _scratch(draft, width)[0]
    for i in range(height):
        require(is_array or length_of(py, item_of(py, A, i)) == width)
        read_line(py, A, 1, i, line, False) if is_array else read_vector(py, item_of(py, A, i), line, False)
        require_finite(line)
        row = draft.slots + i if are_rows else draft.rows.slot[i]
        for j in range(width):
            if line[j] != 0.0:
                top = _put(draft, top, row, draft.columns.slot[j] if are_rows else draft.slots + j, line[j])
    return height if are_rows else width, top


@kernel
def _put_compressed(draft: Draft, parts: Object, are_rows: bool) -> tuple[int, int]:
    """The number of new lines and their length, then the starts, indices and values of SciPy's csr or csc format."""
    py, top, across = draft.python, draft.entries, draft.columns if are_rows else draft.rows
    count, size = length_of(py, item_of(py, parts, 2)) - 1, length_of(py, item_of(py, parts, 3))
    require(count >= 0 and size >= 0)
    start, index, value = _scratch(draft, max(count + 1, size))
    _read_indices(draft, item_of(py, parts, 0), count + 1, start[:1])
    _read_indices(draft, item_of(py, parts, 1), across.count + 1, index[:1])
    require(start[0] == count and index[0] == across.count)
    _read_indices(draft, item_of(py, parts, 2), size + 1, start[: count + 1])
    _read_indices(draft, item_of(py, parts, 3), across.count, index[:size])
    read_finite(py, item_of(py, parts, 4), value[:size])
    for k in range(count):
        require(start[0] == 0.0 and start[k] <= start[k + 1])
        draft.stamps += 1
        for e in range(int(start[k]), int(start[k + 1])):
            own, other = draft.slots + k, across.slot[int(index[e])]
            require(draft.stamp[other] != draft.stamps)
            draft.stamp[other] = draft.stamps
            top = _put(draft, top, own, other, value[e]) if are_rows else _put(draft, top, other, own, value[e])
    return count, top


@kernel
def _make_room(draft: Draft, lines: Lines, count: int) -> None:
    if len(lines.slot) < lines.count + count:
        lines.slot = resized(lines.slot, 2 * (lines.count + count))
    if len(draft.stamp) < draft.slots + count:
        length, draft.is_reshaped = 2 * (draft.slots + count), True
        draft.cost = resized(draft.cost, length)
        draft.lower = resized(draft.lower, length)
        draft.upper = resized(draft.upper, length)
        draft.status = resized(draft.status, length)
        draft.origin = resized(draft.origin, length)
        draft.is_new = resized(draft.is_new, length)
        draft.stamp = resized(draft.stamp, length)


@kernel
def _add(draft: Draft, are_rows: bool, c: Object, A: Object, parts: Object, lower: Object, upper: Object) -> None:
    """Rows start basic, and columns at whichever bound suits them."""
    py, lines = draft.python, draft.rows if are_rows else draft.columns
    require(not has_backlog(draft))
    count, top = _put_dense(draft, A, are_rows) if parts == py.none else _put_compressed(draft, parts, are_rows)
    cost, low, high = _scratch(draft, count)
    read_finite(py, c, cost)
    read_bounds(py, lower, low, -1)
    read_bounds(py, upper, high, 1)
    _make_room(draft, lines, count)
    for k in range(count):
        slot = lines.slot[lines.count + k] = draft.slots + k
        draft.cost[slot], draft.lower[slot], draft.upper[slot] = draft.sign * cost[k], low[k], high[k]
        draft.status[slot], draft.origin[slot], draft.stamp[slot] = BASIC if are_rows else FREE, GONE, 0
    lines.count, draft.slots, draft.entries = lines.count + count, draft.slots + count, top
    draft.is_reshaped, draft.edits = True, draft.edits + 1


@kernel
def add_rows(draft: Draft, zero: Object, A: Object, parts: Object, lower: Object, upper: Object) -> int:
    """`parts`, unless it is None, stands for A."""
    _add(draft, True, zero, A, parts, lower, upper)
    return 0


@kernel
def add_columns(draft: Draft, c: Object, A: Object, parts: Object, lower: Object, upper: Object) -> int:
    _add(draft, False, c, A, parts, lower, upper)
    return 0


@kernel
def _delete(draft: Draft, lines: Lines, indices: Object, must_be_basic: bool) -> None:
    """Only a basic row or a nonbasic column, which leaves a basis. The list of slots closes up at once."""
    index, slot, first = _scratch(draft, _count_of(draft, indices))[0], lines.slot, lines.count
    _read_indices(draft, indices, lines.count, index)
    for k in range(len(index)):
        require((draft.status[slot[int(index[k])]] == BASIC) == must_be_basic)
    for k in range(len(index)):
        slot[int(index[k])], first = GONE, min(first, int(index[k]))
    top = first
    for k in range(first, lines.count):
        slot[top] = slot[k]
        top += slot[k] != GONE
    lines.count, draft.is_reshaped, draft.is_altered, draft.edits = top, True, True, draft.edits + 1


@kernel
def delete_rows(draft: Draft, rows: Object) -> int:
    _delete(draft, draft.rows, rows, True)
    return 0


@kernel
def delete_columns(draft: Draft, columns: Object) -> int:
    _delete(draft, draft.columns, columns, False)
    return 0
