"""What the stages of a reinversion find: the pivots in their order, and the entries of L and U.

A pivot's row and position get the next number, in `node_of_row` and `slot_of_position`; both are NONE until then.
Entries are listed by their original row and position, because the numbers of those may not be known yet.
"""

from simplexkit.factor.state import NONE, Factor, pair
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.pulse import Pulse, must_give_up
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, reals, resized


class Entries(Record):
    count: int
    row: Ints
    position: Ints
    value: Reals


class Pivots(Record):
    count: int
    entries: Entries  # off the diagonal, each still to be divided by its pivot
    work: int
    pulse: Pulse
    work_told: int  # to the pulse


@kernel
def new_pivots(owner: Record) -> Pivots:
    pivots = Pivots(owner)
    pivots.entries, pivots.pulse = Entries(owner), Pulse(owner)
    entries = pivots.entries
    entries.row, entries.position, entries.value = ints(owner, 0), ints(owner, 0), reals(owner, 0)
    return pivots


@kernel
def forget_pivots(pivots: Pivots, factor: Factor) -> None:
    pivots.count = pivots.entries.count = pivots.work = pivots.work_told = 0
    fill(factor.node_of_row, NONE)
    fill(factor.slot_of_position, NONE)


@kernel
def is_called_off(pivots: Pivots) -> bool:
    """Whether a limit ends the elimination here. The columns that are left then count as dependent."""
    work, pivots.work_told = pivots.work - pivots.work_told, pivots.work
    return must_give_up(pivots.pulse, work)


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
