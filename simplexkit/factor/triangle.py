"""Sparse unit triangular matrices, and the sweeps that solve with them.

Rows and columns are numbered in pivot order, so a solve is one sweep up or down through those numbers: each nonzero
x[k] is final when it is reached, and x[k] times line k is subtracted from what lies ahead. A triangle is held by
columns and by rows, so that its transpose is solved in the same way, and zeros are skipped in both.

When few nonzeros are expected, a bitmap marks them and the sweep jumps from one set bit to the next. That gives the
hyper-sparse solve of Hall and McKinnon (2005) without a depth-first search: the numbering is already a topological
order. Otherwise the sweep visits every number. Both ways do the same arithmetic in the same order.

Invariant: between sweeps, the workspace's `x` and `bits` are all zero.
"""

from simplexkit.kernels.kernel import Flags, Ints, Reals, Words, kernel
from simplexkit.kernels.primitives import leading_zeros, trailing_zeros
from simplexkit.kernels.records import Record
from simplexkit.sparse.lines import Lines, append, new_lines
from simplexkit.sparse.packed import Packed, push_if
from simplexkit.sparse.vectors import flags, reals, words

GROUP_BITS = 9  # one flag stands for 512 numbers, so that a sweep of a huge triangle need not read its whole bitmap
GROUP = (1 << GROUP_BITS) // 64  # words of the bitmap
VISIT_WORK = 8  # reaching a nonzero costs about as much as this many multiply-adds, mostly in a mispredicted branch


class Triangle(Record):
    size: int
    columns: Lines
    rows: Lines


class Workspace(Record):
    x: Reals
    bits: Words
    touched: Flags  # by group: whether any of its bits may be set
    marking: bool  # whether this sweep uses the bitmap
    negligible: float  # a value of at most this magnitude is taken for zero
    work: int


@kernel
def new_triangle(owner: Record, capacity: int) -> Triangle:
    triangle = Triangle(owner)
    triangle.columns, triangle.rows = new_lines(owner, capacity), new_lines(owner, capacity)
    return triangle


@kernel
def add_entry(triangle: Triangle, row: int, column: int, value: float) -> None:
    append(triangle.columns, column, row, value)
    append(triangle.rows, row, column, value)


@kernel
def new_workspace(owner: Record, capacity: int) -> Workspace:
    space = Workspace(owner)
    space.x, space.bits = reals(owner, capacity), words(owner, GROUP * _groups(capacity))
    space.touched = flags(owner, _groups(capacity))
    return space


@kernel
def _groups(size: int) -> int:
    return (size + 64 * GROUP - 1) // (64 * GROUP)


@kernel
def mark(space: Workspace, k: int) -> None:
    space.bits[k >> 6] |= 1 << (k & 63)
    space.touched[k >> GROUP_BITS] = True


@kernel
def load(space: Workspace, vector: Packed, number: Ints) -> None:
    """Put a vector in the workspace, entry i at `number[i]`."""
    for e in range(vector.count):
        k = number[vector.index[e]]
        space.x[k] = vector.value[e]
        if space.marking:
            mark(space, k)


@kernel
def scale_entry(vector: Packed, e: int, scale: Reals) -> float:
    """Multiply an entry, in place, by the scale of its index."""
    value = vector.value[e] = vector.value[e] * scale[vector.index[e]]
    return value


@kernel
def load_scaled(space: Workspace, vector: Packed, scale: Reals) -> None:
    """Scale a vector and put it in the workspace, in one pass."""
    for e in range(vector.count):
        k = vector.index[e]
        space.x[k] = scale_entry(vector, e, scale)
        if space.marking:
            mark(space, k)


@kernel
def subtract_line(space: Workspace, lines: Lines, k: int, multiple: float) -> None:
    start, end = lines.start[k], lines.end[k]
    for e in range(start, end):
        space.x[lines.index[e]] -= multiple * lines.value[e]
    space.work += end - start + VISIT_WORK


@kernel
def subtract_and_mark(space: Workspace, lines: Lines, k: int, multiple: float) -> None:
    start, end = lines.start[k], lines.end[k]
    for e in range(start, end):
        i = lines.index[e]
        space.x[i] -= multiple * lines.value[e]
        mark(space, i)
    space.work += 2 * (end - start) + VISIT_WORK


@kernel
def _settle(space: Workspace, lines: Lines, k: int, name: Ints, result: Packed) -> None:
    value = space.x[k]
    space.x[k] = 0.0
    if not abs(value) <= space.negligible:  # written so that a NaN is passed on, for the error checks to see
        push_if(result, name[k], value, name[k] >= 0)
        subtract_and_mark(space, lines, k, value)


@kernel
def _collect(space: Workspace, k: int, name: Ints, result: Packed) -> None:
    value = space.x[k]
    space.x[k] = 0.0
    push_if(result, name[k], value, (name[k] >= 0) & (not abs(value) <= space.negligible))


@kernel
def visit(space: Workspace, lines: Lines, k: int, name: Ints, result: Packed) -> None:
    """One step of a sweep of either kind."""
    if space.marking:
        _settle(space, lines, k, name, result)
    elif space.x[k] != 0.0:
        if not abs(space.x[k]) <= space.negligible:
            subtract_line(space, lines, k, space.x[k])
        _collect(space, k, name, result)


@kernel
def sweep_up(space: Workspace, lines: Lines, first: int, size: int, name: Ints, result: Packed) -> None:
    """Solve by increasing number. Entry k goes to `result` under the index `name[k]`, unless that is negative.

    No line before `first` has an entry that is still to be used. What `result` holds already stays.
    """
    if space.marking:
        for group in range(_groups(size)):
            if space.touched[group]:
                for w in range(group * GROUP, (group + 1) * GROUP):
                    while space.bits[w] != 0:
                        word = space.bits[w]
                        space.bits[w] = word & (word - 1)
                        _settle(space, lines, 64 * w + trailing_zeros(word), name, result)
                space.touched[group] = False
        space.work += _groups(size)
        return
    for k in range(first, size):
        if not abs(space.x[k]) <= space.negligible:
            subtract_line(space, lines, k, space.x[k])
    for k in range(size):
        _collect(space, k, name, result)
    space.work += 2 * size - first


@kernel
def sweep_down(space: Workspace, lines: Lines, first: int, size: int, name: Ints, result: Packed) -> None:
    """The same as `sweep_up`, by decreasing number."""
    if space.marking:
        for group in range(_groups(size) - 1, -1, -1):
            if space.touched[group]:
                for w in range((group + 1) * GROUP - 1, group * GROUP - 1, -1):
                    while space.bits[w] != 0:
                        bit = 63 - leading_zeros(space.bits[w])
                        space.bits[w] ^= 1 << bit
                        _settle(space, lines, 64 * w + bit, name, result)
                space.touched[group] = False
        space.work += _groups(size)
        return
    for k in range(size - 1, first - 1, -1):
        if not abs(space.x[k]) <= space.negligible:
            subtract_line(space, lines, k, space.x[k])
    for k in range(size - 1, -1, -1):
        _collect(space, k, name, result)
    space.work += 2 * size - first


@kernel
def take_marked(space: Workspace, k: int) -> bool:
    """Unmark a number, and say whether it was marked."""
    bit = space.bits[k >> 6] & (1 << (k & 63))
    space.bits[k >> 6] ^= bit
    return bit != 0


@kernel
def next_marked(space: Workspace, k: int, size: int) -> int:
    """Unmark and return the lowest marked number, which is known to be k or more; `size` if there is none."""
    for group in range(k >> GROUP_BITS, _groups(size)):
        if space.touched[group]:
            for w in range(max(k >> 6, group * GROUP), (group + 1) * GROUP):
                word = space.bits[w]
                if word != 0:
                    space.bits[w] = word & (word - 1)
                    return 64 * w + trailing_zeros(word)
            space.touched[group] = False
    return size


@kernel
def unload(space: Workspace, size: int, result: Packed) -> None:
    """Move the workspace's first `size` entries to a packed vector."""
    result.count = 0
    k = next_marked(space, 0, size) if space.marking else 0
    while k < size:
        push_if(result, k, space.x[k], not abs(space.x[k]) <= space.negligible)
        space.x[k] = 0.0
        k = next_marked(space, k, size) if space.marking else k + 1
    space.work += 2 * result.count + size // 64 if space.marking else size
