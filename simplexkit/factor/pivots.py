"""What the stages of a reinversion find: the pivots in their order, and the entries of L and U.

A pivot's row and position get the next number, in `node_of_row` and `slot_of_position`; both are NONE until then.
Entries are listed by their original row and position, because the numbers of those may not be known yet.

A step that may take long keeps its place in `cursor`, and returns False when the slice of work is used up.
"""

from simplexkit.factor.state import NONE, Factor, pair
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, reals, resized

COPY_WORK = 10  # what a slice is charged for an entry that is only moved. `work` has no part of that


class Entries(Record):
    count: int
    row: Ints
    position: Ints
    value: Reals


class Pivots(Record):
    count: int
    entries: Entries  # off the diagonal, each still to be divided by its pivot
    work: int
    cursor: int  # the next item of the present step
    pause_at: int  # the work at which this slice ends


@kernel
def new_pivots(owner: Record) -> Pivots:
    pivots = Pivots(owner)
    entries = pivots.entries = Entries(owner)
    entries.row, entries.position, entries.value = ints(owner, 0), ints(owner, 0), reals(owner, 0)
    return pivots


@kernel
def forget_pivots(pivots: Pivots, factor: Factor) -> None:
    pivots.pause_at -= pivots.work
    pivots.count = pivots.entries.count = pivots.work = 0
    fill(factor.node_of_row, NONE)
    fill(factor.slot_of_position, NONE)


@kernel
def must_pause(pivots: Pivots, item: int, copied: int) -> bool:
    """Note that an item is done, for which so many entries were moved. True if the slice is used up."""
    pivots.cursor, pivots.pause_at = item + 1, pivots.pause_at - COPY_WORK * copied
    return pivots.work >= pivots.pause_at


@kernel
def next_entries(pivots: Pivots) -> tuple[int, int]:
    """The range of listed entries that a pass over them is to do next: as many as the slice has room for."""
    first = pivots.cursor
    end = min(first + 1 + max(pivots.pause_at - pivots.work, 0) // COPY_WORK, pivots.entries.count)
    must_pause(pivots, end - 1, end - first)
    return first, end


@kernel
def take_pivot(pivots: Pivots, factor: Factor, row: int, position: int, value: float) -> None:
    k = pivots.count
    factor.node_of_row[row], factor.row_of_node[k] = k, row
    factor.slot_of_position[position], factor.position_of_slot[k] = k, position
    pair(factor, k, k, value)
    pivots.count = k + 1


@kernel
def expect_entries(entries: Entries, more: int) -> None:
    if entries.count + more > len(entries.row):
        size = (entries.count + more) * 3 // 2
        entries.position = resized(entries.position, size)
        entries.value = resized(entries.value, size)
        entries.row = resized(entries.row, size)


@kernel
def list_entry(entries: Entries, row: int, position: int, value: float, wanted: bool) -> None:
    k = entries.count
    entries.row[k], entries.position[k], entries.value[k] = row, position, value
    entries.count = k + wanted
