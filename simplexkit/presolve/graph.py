"""A sparse matrix that can be edited, held as a graph whose nodes are its lines in both directions.

Node v has the entries `other[e], value[e]` for e in `start[v] : end[v]`. Each entry is stored at both of its nodes, and
`twin[e]` is the place of the other copy, so that an entry is deleted in constant time. Rows and columns are alike here.

Removing a node takes its entries from its neighbours but leaves its own list as it was. That frozen list is all that
postsolve needs to know of the matrix.

A node that changes joins a queue, but only once it has had one change for every PATIENCE entries. Reading the queued
nodes therefore costs a bounded amount for each change, however long they are.
"""

from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix, entry_count, new_matrix
from simplexkit.sparse.vectors import flags, ints, reals, release, resized

PATIENCE = 16
CANCELLATION = 1e-12  # a sum this much smaller than its terms is the rounding error of earlier eliminations
NONE = -1  # no node, or no entry


class Graph(Record):
    nodes: int
    start: Ints
    end: Ints
    limit: Ints  # a list can grow in place until its end is here
    other: Ints
    twin: Ints
    value: Reals
    used: int  # the places from here on belong to no node
    removed: Flags
    changes: Ints  # since the node last left the queue
    summarised: Flags  # for the holder to set when it caches a fact about a node; any change clears it
    queued: Flags
    queue: Ints  # a ring
    head: int
    waiting: int
    work: int  # entries visited


@kernel
def new_graph(owner: Record, matrix: Matrix) -> Graph:
    """The matrix's lines become the first nodes, and its indices the rest."""
    graph = Graph(owner)
    nodes, entries = matrix.lines + matrix.width, entry_count(matrix)
    graph.nodes, graph.used = nodes, 2 * entries
    graph.start, graph.end, graph.limit = ints(owner, nodes), ints(owner, nodes), ints(owner, nodes)
    places = 2 * entries + entries // 2  # some room for fill
    graph.other, graph.twin, graph.value = ints(owner, places), ints(owner, places), reals(owner, places)
    graph.removed, graph.summarised, graph.queued = flags(owner, nodes), flags(owner, nodes), flags(owner, nodes)
    graph.changes, graph.queue = ints(owner, nodes), ints(owner, nodes)
    for e in range(entries):
        graph.limit[matrix.lines + matrix.index[e]] += 1
    place = 0
    for v in range(nodes):
        graph.start[v] = graph.end[v] = place
        place += matrix.start[v + 1] - matrix.start[v] if v < matrix.lines else graph.limit[v]
        graph.limit[v] = place
    for v in range(matrix.lines):
        for e in range(matrix.start[v], matrix.start[v + 1]):
            _link(graph, v, matrix.lines + matrix.index[e], matrix.value[e])
    return graph


@kernel
def release_graph(graph: Graph) -> None:
    for vector in (graph.start, graph.end, graph.limit, graph.other, graph.twin, graph.changes, graph.queue):
        release(vector)
    for marks in (graph.removed, graph.summarised, graph.queued):
        release(marks)
    release(graph.value)


@kernel
def gather_lines(owner: Record, graph: Graph, chosen: Ints, number: Ints, width: int) -> Matrix:
    """The lists of the chosen nodes as a matrix, in which neighbour w has the index `number[w]`."""
    entries = 0
    for k in range(len(chosen)):
        entries += degree(graph, chosen[k])
    matrix = new_matrix(owner, len(chosen), width, entries)
    place = 0
    for k in range(len(chosen)):
        for e in range(graph.start[chosen[k]], graph.end[chosen[k]]):
            matrix.index[place], matrix.value[place] = number[graph.other[e]], graph.value[e]
            place += 1
        matrix.start[k + 1] = place
    return matrix


@kernel
def degree(graph: Graph, v: int) -> int:
    return graph.end[v] - graph.start[v]


@kernel
def largest_entry(graph: Graph, v: int) -> float:
    largest = 0.0
    for e in range(graph.start[v], graph.end[v]):
        largest = max(largest, abs(graph.value[e]))
    graph.work += degree(graph, v)
    return largest


@kernel
def find_entry(graph: Graph, v: int, w: int) -> int:
    """The place of either copy of the entry that joins two nodes, or NONE."""
    if degree(graph, v) > degree(graph, w):
        v, w = w, v
    for e in range(graph.start[v], graph.end[v]):
        if graph.other[e] == w:
            graph.work += e - graph.start[v] + 1
            return e
    graph.work += degree(graph, v)
    return NONE


@kernel
def enqueue(graph: Graph, v: int) -> None:
    if not graph.queued[v]:
        place = graph.head + graph.waiting
        graph.queue[place if place < graph.nodes else place - graph.nodes] = v
        graph.queued[v] = True
        graph.waiting += 1


@kernel
def dequeue(graph: Graph) -> int:
    v = graph.queue[graph.head]
    graph.head = graph.head + 1 if graph.head + 1 < graph.nodes else 0
    graph.waiting -= 1
    graph.queued[v] = graph.changes[v] = 0
    return v


@kernel
def touch(graph: Graph, v: int) -> None:
    graph.summarised[v] = 0
    graph.changes[v] += 1
    if graph.changes[v] * PATIENCE >= degree(graph, v):
        enqueue(graph, v)


@kernel
def touch_neighbours(graph: Graph, v: int) -> None:
    for e in range(graph.start[v], graph.end[v]):
        touch(graph, graph.other[e])
    graph.work += degree(graph, v)


@kernel
def remove_node(graph: Graph, v: int) -> None:
    graph.removed[v] = True
    for e in range(graph.start[v], graph.end[v]):
        _unlink(graph, graph.other[e], graph.twin[e])
    touch_neighbours(graph, v)


@kernel
def net_sum(a: float, b: float) -> float:
    """a + b, or zero if little but rounding error is left. An infinite `a` stays."""
    return 0.0 if abs(a + b) < CANCELLATION * abs(b) else a + b


@kernel
def eliminate(graph: Graph, row: int, column: int, pivot: float) -> None:
    """A step of Gaussian elimination. The row is frozen with the pivot in it, and the column without."""
    remove_node(graph, row)
    remove_node(graph, column)
    for e in range(graph.start[column], graph.end[column]):
        multiple = -graph.value[e] / pivot
        for f in range(graph.start[row], graph.end[row]):
            if graph.other[f] != column:
                _add_to_entry(graph, graph.other[e], graph.other[f], multiple * graph.value[f])


@kernel
def _add_to_entry(graph: Graph, v: int, w: int, amount: float) -> None:
    e = find_entry(graph, v, w)
    if e != NONE:
        f = graph.twin[e]
        graph.value[e] = graph.value[f] = net_sum(graph.value[e], amount)
        v, w = graph.other[f], graph.other[e]
        if graph.value[e] == 0.0:
            _unlink(graph, v, e)
            _unlink(graph, w, f)
        elif e - graph.start[v] > PATIENCE:  # where two long lines cross, the same entry is often wanted again
            _swap(graph, e, (graph.start[v] + e) // 2)
    elif amount != 0.0:
        for node in (v, w):
            if graph.end[node] == graph.limit[node]:
                _relocate(graph, node)
        _link(graph, v, w, amount)


@kernel
def _link(graph: Graph, v: int, w: int, value: float) -> None:
    e, f = graph.end[v], graph.end[w]
    graph.other[e], graph.twin[e], graph.value[e] = w, f, value
    graph.other[f], graph.twin[f], graph.value[f] = v, e, value
    graph.end[v], graph.end[w] = e + 1, f + 1


@kernel
def _unlink(graph: Graph, v: int, e: int) -> None:
    graph.end[v] -= 1
    if e != graph.end[v]:
        _move(graph, graph.end[v], e)


@kernel
def _move(graph: Graph, source: int, target: int) -> None:
    twin = graph.twin[source]
    graph.other[target], graph.twin[target], graph.value[target] = graph.other[source], twin, graph.value[source]
    graph.twin[twin] = target


@kernel
def _swap(graph: Graph, e: int, f: int) -> None:
    other, twin, value = graph.other[f], graph.twin[f], graph.value[f]
    _move(graph, e, f)
    graph.other[e], graph.twin[e], graph.value[e] = other, twin, value
    graph.twin[twin] = e


@kernel
def _relocate(graph: Graph, v: int) -> None:
    """Move a full list to the free places, with room to double."""
    length, first = degree(graph, v), graph.used
    graph.used += 2 * length + 2
    if graph.used > len(graph.other):
        places = graph.used + graph.used // 2
        graph.twin = resized(graph.twin, places)
        graph.value = resized(graph.value, places)
        graph.other = resized(graph.other, places)
    for k in range(length):
        _move(graph, graph.start[v] + k, first + k)
    graph.start[v], graph.end[v], graph.limit[v] = first, first + length, graph.used
