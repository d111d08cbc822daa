"""Reinversion: fresh factors B = L D U, shared by all three updates.

The triangular parts are peeled off (`singletons.py`) and the core is eliminated (`markowitz.py`). If B is singular,
some rows and as many positions are left without a pivot. Each such position is given the logical column of one such
row, which always makes B regular; `basic` is changed, and the positions are listed in `repaired`. A position may
also be left empty on purpose, with NONE in `basic`, to be filled in the same way.
"""

from simplexkit.factor.block import block_entries, close_block
from simplexkit.factor.core import Core, new_core
from simplexkit.factor.markowitz import eliminate_core
from simplexkit.factor.pivots import Entries, Pivots, forget_pivots, new_pivots, take_pivot
from simplexkit.factor.singletons import Pattern, new_pattern, take_singletons
from simplexkit.factor.state import NONE, Factor
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.lines import Lines, put, reserve
from simplexkit.sparse.vectors import fill

ROW_WORK, ENTRY_WORK = 40, 20  # the passes that every row and every entry goes through, in multiply-adds


class Reinverter(Record):
    """The working memory of a reinversion, kept from one to the next."""

    pattern: Pattern
    core: Core
    pivots: Pivots


@kernel
def new_reinverter(factor: Factor) -> Reinverter:
    reinverter = Reinverter(factor)
    reinverter.pattern, reinverter.core = new_pattern(factor, factor.size), new_core(factor, factor.size)
    reinverter.pivots = new_pivots(factor)
    return reinverter


@kernel
def reinvert(reinverter: Reinverter, factor: Factor) -> None:
    pivots, is_done = reinverter.pivots, False
    close_block(factor.block)
    while not is_done:
        forget_pivots(pivots, factor)
        take_singletons(reinverter.pattern, pivots, factor)
        is_done = eliminate_core(reinverter.core, reinverter.pattern, pivots, factor)
    _repair(pivots, factor, reinverter.core.dense.rows)
    _number_entries(pivots.entries, factor)
    _assemble(pivots.entries, factor)
    factor.updates = factor.added_entries = factor.etas.top = 0
    factor.built_entries = factor.size + pivots.entries.count + block_entries(factor.block)
    factor.space.work += pivots.work + ROW_WORK * factor.size + ENTRY_WORK * pivots.entries.count


@kernel
def _repair(pivots: Pivots, factor: Factor, block_rows: Ints) -> None:
    """The rows of a dense block must be numbered in its order."""
    matrix, rank, row = factor.matrix, pivots.count, 0
    factor.repairs = factor.size - rank
    for position in range(factor.size if factor.repairs else 0):
        if factor.slot_of_position[position] == NONE:
            if factor.block.size > 0:
                row = block_rows[pivots.count - factor.block.first]
            while factor.node_of_row[row] != NONE:
                row += 1
            logical = matrix.lines - factor.size + row
            factor.basic[position] = logical
            factor.repaired[pivots.count - rank] = position
            take_pivot(pivots, factor, row, position, matrix.value[matrix.start[logical]])


@kernel
def _number_entries(entries: Entries, factor: Factor) -> None:
    """Put the entries in pivot numbering and divide each by its pivot. Those of repaired columns are dropped."""
    rank, kept = factor.size - factor.repairs, 0
    for e in range(entries.count):
        i, k = factor.node_of_row[entries.row[e]], factor.slot_of_position[entries.position[e]]
        value = entries.value[e]
        entries.row[kept], entries.position[kept] = i, k
        entries.value[kept] = value * factor.reciprocal_by_slot[min(i, k)]
        kept += (k < rank) & (abs(value) > factor.drop)
    entries.count = kept


@kernel
def _assemble(entries: Entries, factor: Factor) -> None:
    lower, upper, size = factor.lower, factor.upper, factor.size
    lower.size = upper.size = size
    for lines in (lower.columns, lower.rows, upper.columns, upper.rows):
        fill(lines.limit[:size], 0)
    for e in range(entries.count):
        i, k = entries.row[e], entries.position[e]
        triangle = lower if i > k else upper
        triangle.columns.limit[k] += 1
        triangle.rows.limit[i] += 1
    for lines in (lower.columns, lower.rows, upper.columns, upper.rows):
        _lay_out(lines, size)
    for e in range(entries.count):
        i, k = entries.row[e], entries.position[e]
        triangle = lower if i > k else upper
        put(triangle.columns, k, i, entries.value[e])
        put(triangle.rows, i, k, entries.value[e])


@kernel
def _lay_out(lines: Lines, size: int) -> None:
    """Turn the counts in `limit` into empty lines with exactly that much room."""
    total = 0
    for k in range(size):
        lines.start[k] = lines.end[k] = total
        total += lines.limit[k]
        lines.limit[k] = total
    lines.top = 0
    reserve(lines, total)
    lines.top = total
