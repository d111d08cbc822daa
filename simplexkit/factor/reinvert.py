"""Reinversion: fresh factors B = L D U, shared by all three updates.

The triangular parts are peeled off (`singletons.py`) and the core is eliminated (`markowitz.py`). If B is singular,
some rows and as many positions are left without a pivot. Each such position is given the logical column of one such
row, which always makes B regular; `basic` is changed, and the positions are listed in `repaired`. A position may
also be left empty on purpose, with NONE in `basic`, to be filled in the same way.

A reinversion is made in slices. Until the last, the factors are unusable, `basic` is as it was, and no work is charged.
"""

import contextlib
from collections.abc import Iterator

from simplexkit.factor.block import block_entries, close_block
from simplexkit.factor.core import Core, admit_postponed, gather, new_core, open_core
from simplexkit.factor.dense import catch_up_part, eliminate_dense, keep_block, list_block, open_dense
from simplexkit.factor.markowitz import eliminate_sparse
from simplexkit.factor.pivots import Entries, Pivots, forget_pivots, new_pivots, next_entries, take_pivot
from simplexkit.factor.singletons import Pattern, begin_pattern, fill_pattern, new_pattern, take_singletons
from simplexkit.factor.state import NONE, Factor
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import helpers, new_pool, task_address
from simplexkit.sparse.lines import Lines, put, reserve
from simplexkit.sparse.vectors import fill

ROW_WORK, ENTRY_WORK = 40, 20  # the passes that every row and every entry goes through, in multiply-adds
SLICE = 10_000_000  # of work in one call: some tens of milliseconds
MOST_WORKERS = 4  # on a dense block. Each widens a group, whose own elimination one thread does

BEGIN, PATTERN, GATHER, SPARSE, ADMIT, DENSE, LIST, REPAIR, NUMBER, PLACE, FINISHED = range(11)


class Reinverter(Record):
    """The working memory of a reinversion, kept from one to the next."""

    pattern: Pattern
    core: Core
    pivots: Pivots
    slice: int  # of work
    step: int  # at which the next call goes on
    kept: int  # of the entries that have been numbered


@kernel
def new_reinverter(owner: Record, size: int) -> Reinverter:
    reinverter = Reinverter(owner)
    reinverter.pattern, reinverter.core = new_pattern(owner, size), new_core(owner, size)
    reinverter.pivots, reinverter.slice = new_pivots(owner), SLICE
    return reinverter


@kernel
def reinvert(reinverter: Reinverter, factor: Factor) -> bool:
    """Do one slice. True if the factors are then ready; otherwise the next call goes on."""
    pivots, step = reinverter.pivots, reinverter.step
    pivots.pause_at = pivots.work + reinverter.slice
    start_afresh(reinverter)  # as it must, should memory run out
    while step != FINISHED:
        following = _work_on(reinverter, factor, step)
        if following != step:
            step, pivots.cursor = following, 0
        if step != FINISHED and step != BEGIN and pivots.work >= pivots.pause_at:
            reinverter.step = step
            return False
    _finish(pivots, factor)
    return True


@contextlib.contextmanager
def sharing(reinverter: Reinverter, threads: int) -> Iterator[None]:
    """If it has paused in a dense block, so many threads work on that meanwhile."""
    if threads == 1 or reinverter.step != DENSE:
        yield
        return
    dense, pool = reinverter.core.dense, new_pool(min(threads, MOST_WORKERS))
    dense.pool, dense.task = pool, task_address(catch_up_part)
    try:
        with helpers(pool, threads - 1):
            yield
    finally:
        dense.task = 0


@kernel
def is_under_way(reinverter: Reinverter) -> bool:
    return reinverter.step != BEGIN


@kernel
def start_afresh(reinverter: Reinverter) -> None:
    """Drop any unfinished reinversion."""
    reinverter.step = BEGIN


@kernel
def _work_on(reinverter: Reinverter, factor: Factor, step: int) -> int:
    """Returns the step that comes next, which is the same one if that is unfinished."""
    pattern, core, pivots = reinverter.pattern, reinverter.core, reinverter.pivots
    if step == BEGIN:
        close_block(factor.block)
        forget_pivots(pivots, factor)
        begin_pattern(pattern, pivots, factor)
        return PATTERN
    if step == PATTERN and fill_pattern(pattern, pivots, factor):
        take_singletons(pattern, pivots, factor)
        open_core(core, pattern, pivots, factor)
        return GATHER
    if step == GATHER and gather(core, pattern, pivots, factor):
        return SPARSE
    if step == SPARSE and eliminate_sparse(core, pivots, factor):
        if core.postponed.count > 0 or core.entries == 0:
            return ADMIT if core.postponed.count > 0 else REPAIR
        open_dense(core.dense, core.columns, pattern.structural[: pattern.structurals], core.met_in, pivots, factor)
        return DENSE
    if step == ADMIT:
        if not admit_postponed(core, pivots, factor):
            core.postponed.caution += 1
            return BEGIN
        return ADMIT if core.postponed.count > 0 else SPARSE
    if step == DENSE and eliminate_dense(core.dense, core.columns, pivots, factor):
        return REPAIR if keep_block(factor.block, factor) else LIST
    if step == LIST and list_block(core.dense, pivots, factor):
        return REPAIR
    if step == REPAIR:
        _repair(pivots, factor, core.dense.rows)
        reinverter.kept = 0
        return NUMBER
    if step == NUMBER and _number_entries(reinverter, factor):
        _lay_out_triangles(pivots.entries, factor)
        return PLACE
    return FINISHED if step == PLACE and _place_entries(pivots, factor) else step


@kernel
def _logical_of(factor: Factor, row: int) -> int:
    return factor.matrix.lines - factor.size + row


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
            factor.repaired[pivots.count - rank] = position
            take_pivot(pivots, factor, row, position, matrix.value[matrix.start[_logical_of(factor, row)]])


@kernel
def _number_entries(reinverter: Reinverter, factor: Factor) -> bool:
    """Put the entries in pivot numbering and divide each by its pivot. Those of repaired columns are dropped."""
    entries, rank, kept = reinverter.pivots.entries, factor.size - factor.repairs, reinverter.kept
    first, end = next_entries(reinverter.pivots)
    for e in range(first, end):
        i, k = factor.node_of_row[entries.row[e]], factor.slot_of_position[entries.position[e]]
        value = entries.value[e]
        entries.row[kept], entries.position[kept] = i, k
        entries.value[kept] = value * factor.reciprocal_by_slot[min(i, k)]
        kept += (k < rank) & (abs(value) > factor.drop)
    reinverter.kept = kept
    if end < entries.count:
        return False
    entries.count = kept
    return True


@kernel
def _lay_out_triangles(entries: Entries, factor: Factor) -> None:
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


@kernel
def _place_entries(pivots: Pivots, factor: Factor) -> bool:
    entries, lower, upper = pivots.entries, factor.lower, factor.upper
    first, end = next_entries(pivots)
    for e in range(first, end):
        i, k = entries.row[e], entries.position[e]
        triangle = lower if i > k else upper
        put(triangle.columns, k, i, entries.value[e])
        put(triangle.rows, i, k, entries.value[e])
    return end == entries.count


@kernel
def _finish(pivots: Pivots, factor: Factor) -> None:
    for k in range(factor.size - factor.repairs, factor.size):
        factor.basic[factor.position_of_slot[k]] = _logical_of(factor, factor.row_of_node[k])
    factor.updates = factor.added_entries = factor.etas.top = 0
    factor.built_entries = factor.size + pivots.entries.count + block_entries(factor.block)
    factor.space.work += pivots.work + ROW_WORK * factor.size + ENTRY_WORK * pivots.entries.count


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
