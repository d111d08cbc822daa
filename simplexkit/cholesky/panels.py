"""The layout of the factors M = L S L' of a quasi-definite matrix, where S is a diagonal of known signs.

M is the Schur complement that is left of a symmetric matrix K when some mutually non-adjacent nodes are eliminated by
division. If B holds their lines and G their diagonal entries, M = K_kept - B' G^-1 B. It is never stored by itself.

A quasi-definite matrix has such factors in every symmetric order (Vanderbei), so there is no pivoting. Supernodes are
cut into *panels* of limited width and of one sign. A panel is a dense block stored by columns; its first rows are its
own columns. Each panel has a fixed list of the lines of B, and of the earlier panels, that have entries in its columns.
"""

from simplexkit.cholesky.arrangement import arranged_places
from simplexkit.cholesky.blas import Blas, new_blas
from simplexkit.cholesky.ordering import NONE
from simplexkit.cholesky.supernodes import Supernodes
from simplexkit.kernels.kernel import Flags, Ints, Reals, Words, kernel
from simplexkit.kernels.primitives import record_address, record_at
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import ThreadPool
from simplexkit.sparse.matrix import Matrix, entry_count, new_matrix
from simplexkit.sparse.vectors import duplicate, fill, ints, reals, release, words

PANEL_WIDTH = 384  # wide enough for BLAS to run at full speed
BATCH_DEPTH = 96  # thin updates that are gathered for one call of BLAS


class Updates(Record):
    """Those of panel p are from start[p] to before start[p + 1], by ascending source."""

    start: Words
    source: Ints
    first: Ints  # the place among the source's entries of the first that is in the panel's columns


class Bench(Record):
    """The scratch memory of one worker."""

    blas: Blas
    slot: Ints  # the place of each row in the open panel
    places: Ints
    scratch: Reals
    batch: Reals  # gathered columns, as high as the open panel
    batched: int
    batch_sign: float
    panel: int  # in a long task: the next to be finished,
    updates: int  # and how many it has taken, from lines and then from panels
    work: float  # of this slice


class Schedule(Record):
    """Task t is the panels from first[t] to before end[t]. The *leaves* come first, and need no other task."""

    count: int
    leaves: int
    first: Ints
    end: Ints
    work: Reals
    longest: float  # a task with more work is long
    group_start: Ints  # in a solve, worker g's share is the leaves from here to the next
    is_top: Flags  # by panel: whether it is in no leaf


class Factor(Record):
    whole: Matrix  # K without its diagonal
    diagonal: Reals  # of K, with its signs; the caller sets it before `begin_factorisation`
    is_regular: bool  # the caller sets this too
    lines: Matrix  # B: a line for each eliminated node, indexed by ascending columns of the factor
    line_node: Ints
    inverse: Reals  # G^-1, by line
    column_of: Ints  # each kept node in the factor; NONE for the others
    own: Matrix  # the entries of K_kept below the diagonal: a line for each panel, indexed by place in its block

    size: int
    order: Ints  # the node of each column
    nonzeros: int
    panels: int
    first: Ints  # panel p has the columns from first[p], and the rows `rows[row_start[p]:][:height[p]]`, ascending
    height: Ints
    head: Ints  # the first panel of the same supernode
    row_start: Words
    rows: Ints
    value_start: Words
    values: Reals
    sign: Reals  # of each column
    reciprocal: Reals  # of L's diagonal; before that, K's diagonal entry and then the size of M's
    panel_of: Ints  # each column
    from_lines: Updates
    from_panels: Updates

    pool: ThreadPool
    task: int  # the address of the kernel that does the tasks
    schedule: Schedule
    benches: Words  # the address of each worker's
    epoch: int  # counts the factorisations
    finished: Words  # by panel: the epoch in which it was last factorised
    next_task: int
    long_tasks: int  # so many from `next_task` on have been begun, each on its own bench
    allowance: float  # for this slice of each

    rhs: Reals  # of the solve in progress, by node
    solution: Reals
    x: Reals  # by column; one after another, a vector for each worker
    open_panel: int  # the one whose block the workers are sharing
    local: Reals  # its rows of x


@record_at
def _bench_at(address: int) -> Bench:  # type: ignore[empty-body]
    """The record at an address."""


@kernel
def bench_of(factor: Factor, worker: int) -> Bench:
    return _bench_at(factor.benches[worker])


@kernel
def rows_of(factor: Factor, p: int) -> Ints:
    return factor.rows[factor.row_start[p] : factor.row_start[p] + factor.height[p]]


@kernel
def block_of(factor: Factor, p: int) -> Reals:
    return factor.values[factor.value_start[p] : factor.value_start[p + 1]]


@kernel
def width_of(factor: Factor, p: int) -> int:
    return factor.first[p + 1] - factor.first[p]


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
    release(end)
    release(cursor)
    release(place)


@kernel
def _cut_panels(factor: Factor, nodes: Supernodes) -> None:
    p = -1
    for s in range(nodes.count):
        head, width = p + 1, nodes.first[s + 1] - nodes.first[s]
        widest = -(-width // -(-width // PANEL_WIDTH))  # so that the last panel is no sliver
        for j in range(nodes.first[s], nodes.first[s + 1]):
            start = nodes.start[s] + j - nodes.first[s]
            height = nodes.start[s + 1] - start
            if j == nodes.first[s] or j - factor.first[p] == widest or factor.sign[j] != factor.sign[j - 1]:
                p += 1
                factor.first[p], factor.row_start[p], factor.height[p], factor.head[p] = j, start, height, head
                factor.value_start[p + 1] = factor.value_start[p]
            factor.panel_of[j] = p
            factor.value_start[p + 1] += factor.height[p]
            factor.nonzeros += height
    factor.panels, factor.first[p + 1] = p + 1, factor.size


@kernel
def _gather_lines(factor: Factor) -> None:
    whole, count, entries = factor.whole, 0, 0
    line_of, factor.line_node = ints(factor, whole.lines), ints(factor, whole.lines - factor.size)
    for node in range(whole.lines):
        if factor.column_of[node] == NONE:
            line_of[node], factor.line_node[count] = count, node
            count, entries = count + 1, entries + whole.start[node + 1] - whole.start[node]
    lines = factor.lines = new_matrix(factor, count, factor.size, entries)
    for k in range(count):
        lines.start[k + 1] = lines.start[k] + whole.start[factor.line_node[k] + 1] - whole.start[factor.line_node[k]]
    cursor, factor.inverse = duplicate(factor, lines.start), reals(factor, count)
    for j in range(factor.size):
        for e in range(whole.start[factor.order[j]], whole.start[factor.order[j] + 1]):
            if factor.column_of[whole.index[e]] == NONE:
                k = line_of[whole.index[e]]
                lines.index[cursor[k]], lines.value[cursor[k]] = j, whole.value[e]
                cursor[k] += 1
    release(line_of)
    release(cursor)


@kernel
def _gather_own_entries(factor: Factor, slot: Ints) -> None:
    whole, count, entries = factor.whole, 0, entry_count(factor.whole) // 2 - entry_count(factor.lines)
    own = factor.own = new_matrix(factor, factor.panels, 0, entries)
    for p in range(factor.panels if entries else 0):
        rows = rows_of(factor, p)
        for k in range(len(rows)):
            slot[rows[k]] = k
        for j in range(factor.first[p], factor.first[p + 1]):
            for e in range(whole.start[factor.order[j]], whole.start[factor.order[j] + 1]):
                i = factor.column_of[whole.index[e]]
                if i > j:
                    own.index[count], own.value[count] = slot[j] * len(rows) + slot[i], whole.value[e]
                    count += 1
        own.start[p + 1] = count


@kernel
def line_rows(factor: Factor, k: int) -> Ints:
    return factor.lines.index[factor.lines.start[k] : factor.lines.start[k + 1]]


@kernel
def line_values(factor: Factor, k: int) -> Reals:
    return factor.lines.value[factor.lines.start[k] : factor.lines.start[k + 1]]


@kernel
def _list_updates(factor: Factor, of_lines: bool) -> Updates:
    """Count them in a first pass, and in a second put them in place from the back."""
    updates = Updates(factor)
    start = updates.start = words(factor, factor.panels + 1)
    for is_placing in (False, True):
        for source in range((factor.lines.lines if of_lines else factor.panels) - 1, -1, -1):
            rows, last = line_rows(factor, source) if of_lines else rows_of(factor, source), NONE
            for k in range(0 if of_lines else width_of(factor, source), len(rows)):
                p = factor.panel_of[rows[k]]
                if p != last:
                    last = p
                    start[p] += -1 if is_placing else 1
                    if is_placing:
                        updates.source[start[p]], updates.first[start[p]] = source, k
        if not is_placing:
            for p in range(factor.panels):
                start[p + 1] += start[p]
            updates.source, updates.first = ints(factor, start[factor.panels]), ints(factor, start[factor.panels])
    return updates


@kernel
def _make_benches(factor: Factor, blas: Blas) -> None:
    largest, highest = 0, 0
    for p in range(factor.panels):
        largest, highest = max(largest, len(block_of(factor, p))), max(highest, factor.height[p])
    factor.benches = words(factor, factor.pool.size)
    for worker in range(factor.pool.size):
        bench = Bench(factor)
        bench.blas, bench.slot, bench.places = new_blas(factor, blas), ints(factor, factor.size), ints(factor, highest)
        bench.scratch, bench.batch = reals(factor, largest), reals(factor, highest * BATCH_DEPTH)
        factor.benches[worker] = record_address(bench)


@kernel
def new_factor(whole: Matrix, nodes: Supernodes, negatives: int, blas: Blas, pool: ThreadPool) -> Factor:
    """Room for the factors, as yet without a schedule. The nodes below `negatives` have negative pivots."""
    factor, n = Factor(whole), len(nodes.order)
    factor.whole, factor.pool, factor.size, factor.order = whole, pool, n, ints(whole, n)
    factor.first, factor.height, factor.head = ints(whole, n + 1), ints(whole, n), ints(whole, n)
    factor.panel_of, factor.row_start, factor.value_start = ints(whole, n), words(whole, n), words(whole, n + 1)
    factor.sign, factor.reciprocal = reals(whole, n), reals(whole, n)
    place = arranged_places(nodes, negatives)
    for j in range(n):
        factor.order[place[j]], factor.sign[place[j]] = nodes.order[j], 1.0 if nodes.order[j] >= negatives else -1.0
    _sort_rows(factor, nodes, place)
    _cut_panels(factor, nodes)
    factor.diagonal, factor.column_of = reals(whole, whole.lines), ints(whole, whole.lines)
    fill(factor.column_of, NONE)
    for j in range(n):
        factor.column_of[factor.order[j]] = j
    _gather_lines(factor)
    factor.from_lines, factor.from_panels = _list_updates(factor, True), _list_updates(factor, False)
    factor.values, factor.finished = reals(whole, factor.value_start[factor.panels]), words(whole, factor.panels)
    factor.x = reals(whole, pool.size * n)
    _make_benches(factor, blas)
    _gather_own_entries(factor, bench_of(factor, 0).slot)
    return factor
