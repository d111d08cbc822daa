"""Long columns, which stay out of the sparse elimination.

Nearly every pivot would update such a column, and read all of it to do so, which takes time of the order of its length
squared. Instead it waits until the other columns are used up or have filled in. One sweep through their multipliers
then brings it up to date, and it joins what is left of the core.

The pivots were chosen without it, and along a chain its entries can grow at every step. If they have, the elimination
is repeated with more caution: first with partial pivoting, and then with no column left out.
"""

from simplexkit.factor.pivots import Pivots, expect_entries, list_entry
from simplexkit.factor.state import NONE, Factor, difference
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import ints

LONG_COLUMN, LONG_MEANS = 300, 30  # a column waits if it has more entries in the core, and so many times the mean
SWEEP_WORK = 20  # for each row of the basis: the sweep must cost less than the reading that it saves
MOST_GROWTH = 1e5  # of its largest entry
PLAIN, PARTIAL_PIVOTING, NONE_POSTPONED = range(3)


class Postponed(Record):
    positions: Ints
    count: int
    caution: int  # it never falls
    first_pivot: int  # of the core
    mean_length: float  # of its columns
    start: Ints  # by pivot: the range of the list of entries that has its column of L
    end: Ints


@kernel
def new_postponed(owner: Record, size: int) -> Postponed:
    postponed = Postponed(owner)
    postponed.positions, postponed.start, postponed.end = ints(owner, size), ints(owner, size), ints(owner, size)
    return postponed


@kernel
def must_wait(postponed: Postponed, entries: int) -> bool:
    is_long = entries > max(LONG_COLUMN, LONG_MEANS * postponed.mean_length)
    return is_long and entries * entries > SWEEP_WORK * len(postponed.start) and postponed.caution < NONE_POSTPONED


@kernel
def threshold_for(postponed: Postponed, factor: Factor) -> float:
    return 1.0 if postponed.caution == PARTIAL_PIVOTING and postponed.count > 0 else factor.threshold


@kernel
def catch_up(postponed: Postponed, pivots: Pivots, factor: Factor, position: int, column: Reals) -> bool:
    """List a column's entries of U, and leave the rest in `column`, which was zero. False if it has grown."""
    matrix, entries, j = factor.matrix, pivots.entries, factor.basic[position]
    limit, is_stable = MOST_GROWTH * largest_magnitude(matrix.value[matrix.start[j] : matrix.start[j + 1]]), True
    expect_entries(entries, factor.size + 1)
    for e in range(matrix.start[j], matrix.start[j + 1]):
        if NONE < factor.node_of_row[matrix.index[e]] < postponed.first_pivot:
            list_entry(entries, matrix.index[e], position, matrix.value[e], True)
        else:
            column[matrix.index[e]] = matrix.value[e]
    for k in range(postponed.first_pivot, pivots.count):
        row = factor.row_of_node[k]
        value, column[row] = column[row], 0.0
        if value != 0.0:
            list_entry(entries, row, position, value, True)
            multiple, is_stable = value * factor.reciprocal_by_slot[k], is_stable & (abs(value) <= limit)
            for e in range(postponed.start[k], postponed.end[k]):
                column[entries.row[e]] = difference(factor, column[entries.row[e]], multiple * entries.value[e])
            pivots.work += 2 * (postponed.end[k] - postponed.start[k])
    pivots.work += 3 * factor.size
    return is_stable
