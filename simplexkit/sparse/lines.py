"""Sparse lines that can grow.

Line k holds the entries from `start[k]` up to `end[k]` of one pool, and has room up to `limit[k]`. A line that outgrows
its room moves to the top of the pool and takes half as much again, so the holes left behind add up to a small multiple
of the live entries. The pool is reused from the bottom whenever its holder starts afresh.
"""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import ints, reals, resized

SPARE = 4  # entries of extra room for a line that moves, so that short lines do not move at every addition


class Lines(Record):
    start: Ints
    end: Ints
    limit: Ints
    index: Ints
    value: Reals
    top: int  # the pool is free from here on


@kernel
def new_lines(owner: Record, count: int) -> Lines:
    lines = Lines(owner)
    lines.start, lines.end, lines.limit = ints(owner, count), ints(owner, count), ints(owner, count)
    lines.index, lines.value = ints(owner, count), reals(owner, count)
    return lines


@kernel
def length(lines: Lines, k: int) -> int:
    return lines.end[k] - lines.start[k]


@kernel
def reserve(lines: Lines, entries: int) -> None:
    """Make sure that the pool has room for so many more entries."""
    if lines.top + entries > len(lines.index):
        size = (lines.top + entries) * 3 // 2
        if size >= 2**31:
            raise MemoryError("the factors need more entries than 32-bit indices can address")
        lines.value = resized(lines.value, size)
        lines.index = resized(lines.index, size)


@kernel
def open_line(lines: Lines, k: int, room: int) -> None:
    """Make line k empty, at the top of the pool."""
    reserve(lines, room)
    lines.start[k] = lines.end[k] = lines.top
    lines.top += room
    lines.limit[k] = lines.top


@kernel
def make_room(lines: Lines, k: int, extra: int) -> None:
    if lines.end[k] + extra > lines.limit[k]:
        _move(lines, k, (length(lines, k) + extra) * 3 // 2 + SPARE)


@kernel
def _move(lines: Lines, k: int, room: int) -> None:
    start, end = lines.start[k], lines.end[k]
    open_line(lines, k, room)
    for e in range(start, end):
        put(lines, k, lines.index[e], lines.value[e])


@kernel
def put(lines: Lines, k: int, index: int, value: float) -> None:
    """Add an entry to a line that is known to have room."""
    e = lines.end[k]
    lines.index[e], lines.value[e] = index, value
    lines.end[k] = e + 1


@kernel
def append(lines: Lines, k: int, index: int, value: float) -> None:
    make_room(lines, k, 1)
    put(lines, k, index, value)


@kernel
def find(lines: Lines, k: int, index: int) -> int:
    """The place of an entry that line k is known to have. The search starts with the newest."""
    e = lines.end[k] - 1
    while lines.index[e] != index:
        e -= 1
    return e


@kernel
def remove_at(lines: Lines, k: int, e: int) -> None:
    last = lines.end[k] - 1
    lines.index[e], lines.value[e] = lines.index[last], lines.value[last]
    lines.end[k] = last


@kernel
def remove(lines: Lines, k: int, index: int) -> float:
    """Take out an entry that line k is known to have, and return its value."""
    e = find(lines, k, index)
    value = lines.value[e]
    remove_at(lines, k, e)
    return value
