"""A fill-reducing ordering: approximate minimum mean fill on a quotient graph.

Eliminating a node joins its neighbours into a clique. The quotient graph keeps that clique as one *element*, so a
*variable* (a node not yet eliminated) lists its elements first and its remaining plain neighbours after them. As in
approximate minimum degree (Amestoy, Davis and Duff), a variable's degree d is bounded through the sizes of its elements
outside the newest one, variables with equal lists are merged into one of greater weight, an element that lies inside
the newest is absorbed, and very dense nodes wait until the end.

The pivot is not the variable of least degree but that of least fill per node eliminated (Rothberg and Eisenstat). If c
of its d neighbours lie in the newest element, they are joined already, and the fill is about (d^2 - c^2) / 2. The score
is sqrt((d^2 - c^2) / sqrt(weight)), which is at most d, so that buckets can stand in for a heap. Dividing by the whole
weight favours heavy variables too much.

Nodes may have *stages*. A variable is then in a bucket, and can be a pivot, only once all of lower stages are gone.
"""

import math

from simplexkit.kernels.kernel import Ints, Words, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, resized, words

NONE = -1
ABSORBED = 0  # in `outside`, below every stamp
DENSE_ROOTS, DENSE_MEANS = 10.0, 5.0  # a node waits if its degree passes these multiples of sqrt(n) and of the mean
HUB_MEANS = 10.0  # or passes sqrt(n) and this multiple of the mean: nearly every pivot would read its list
NEARLY_FULL = 0.85  # once an element holds this share of the variables, their order no longer matters
VISIT_EFFORT = 10  # of updating a variable, apart from reading its list

# Work is counted in sparse multiply-adds.
DENSE_WORK = 0.07  # a multiply-add inside BLAS
ENTRY_WORK = 4.0  # an entry of the factor: it is cleared, scaled, and read twice by each solve of an iteration


class Graph(Record):
    """An undirected graph, which the ordering consumes. Node i's list is `lists[start[i]:][:length[i]]`."""

    nodes: int
    start: Words
    length: Ints
    lists: Ints
    used: int  # the entries of `lists` that are taken
    effort: int  # the entries that have been read to build and order it


class Elimination(Record):
    graph: Graph
    elements: Ints  # how many entries at the front of a variable's list are elements
    weight: Ints  # the nodes that a variable stands for; negated while it is in the newest element; else 0
    degree: Ints  # of a variable, the bound on the weight of its neighbours; of an element, its weight
    outside: Words  # stamp + the weight of an element outside the newest one
    stamp: int
    score: Ints
    bucket: Ints  # the first variable of each score; `after` and `before` link the others
    after: Ints
    before: Ints
    lowest: int  # no bucket below this is in use
    twins: Ints  # the first variable of each hash; `after` links the others, and `score` holds the hash
    member: Ints  # a ring through the nodes that a variable stands for
    stage: Ints
    open_stage: int
    order: Ints
    placed: int
    remaining: int  # the weight of all variables
    work: float  # of the factor's columns so far
    newest: int  # the weight of the newest element
    fits: bool  # False once a limit must be passed


@kernel
def block_work(width: int, below: int) -> float:
    """The work, in one iteration, of a dense block of columns with `below` rows under its triangle."""
    height = float(width + below)
    products = (height * height * height - float(below) * below * below) / 6
    return DENSE_WORK * products + ENTRY_WORK * width * (height - 0.5 * (width - 1))


@kernel
def list_of(graph: Graph, node: int) -> Ints:
    return graph.lists[graph.start[node] : graph.start[node] + graph.length[node]]


@kernel
def reserve(graph: Graph, entries: int) -> None:
    if graph.used + entries > len(graph.lists):
        graph.lists = resized(graph.lists, 2 * graph.used + entries)


@kernel
def _enqueue(state: Elimination, i: int, score: int) -> None:
    if state.stage[i] > state.open_stage:
        state.score[i] = score
        return
    first = state.bucket[score]
    state.score[i], state.after[i], state.before[i], state.bucket[score] = score, first, NONE, i
    if first != NONE:
        state.before[first] = i
    state.lowest = min(state.lowest, score)


@kernel
def _dequeue(state: Elimination, i: int) -> None:
    if state.stage[i] > state.open_stage:
        return
    before, after = state.before[i], state.after[i]
    if after != NONE:
        state.before[after] = before
    if before != NONE:
        state.after[before] = after
    else:
        state.bucket[state.score[i]] = after


@kernel
def hub_length(graph: Graph) -> float:
    """A node with more neighbours than this waits until the end."""
    root, mean = math.sqrt(graph.nodes), graph.used / max(graph.nodes, 1)
    return min(max(DENSE_ROOTS * root, DENSE_MEANS * mean), max(root, HUB_MEANS * mean))


@kernel
def new_elimination(graph: Graph, stage: Ints, order: Ints) -> Elimination:
    """It will fill `order` with the nodes, first pivot first."""
    state, n = Elimination(graph), graph.nodes
    state.graph, state.order, state.stamp, state.outside = graph, order, 2, words(graph, n)
    state.elements, state.weight, state.degree = ints(graph, n), ints(graph, n), ints(graph, n)
    state.score, state.after, state.before = ints(graph, n), ints(graph, n), ints(graph, n)
    state.bucket, state.twins, state.member = ints(graph, n + 1), ints(graph, n), ints(graph, n)
    fill(state.bucket, NONE)
    fill(state.twins, NONE)
    fill(state.outside, 1)
    state.stage, dense, waiting = stage, hub_length(graph), 0
    for i in range(n - 1, -1, -1):
        state.member[i], state.degree[i] = i, graph.length[i]
        if graph.length[i] > dense:
            waiting += 1
            order[n - waiting] = i
        else:
            state.weight[i] = 1
            _enqueue(state, i, graph.length[i])
    state.remaining, state.fits = n - waiting, True
    return state


@kernel
def _place(state: Elimination, i: int) -> None:
    """Give the nodes of a variable the next places in the order."""
    count = abs(state.weight[i])
    state.weight[i] = 0
    state.remaining -= count
    for _ in range(count):
        state.order[state.placed] = i
        state.placed += 1
        i = state.member[i]


@kernel
def _collect(state: Elimination, variables: Ints) -> None:
    """Add variables to the newest element, which grows at the end of the lists."""
    graph = state.graph
    for k in range(len(variables)):
        i = variables[k]
        if state.weight[i] > 0:
            state.weight[i] = -state.weight[i]
            graph.lists[graph.used] = i
            graph.used += 1
            _dequeue(state, i)


@kernel
def _form_element(state: Elimination, pivot: int) -> Ints:
    graph = state.graph
    reserve(graph, state.remaining)
    own, begin = list_of(graph, pivot), graph.used
    for k in range(state.elements[pivot]):
        if state.outside[own[k]] != ABSORBED:
            _collect(state, list_of(graph, own[k]))
            state.outside[own[k]] = ABSORBED
    _collect(state, own[state.elements[pivot] :])
    graph.start[pivot], graph.length[pivot] = begin, graph.used - begin
    return list_of(graph, pivot)


@kernel
def _measure_elements(state: Elimination, clique: Ints) -> None:
    """Find the weight outside the newest element of each element that meets it."""
    stamp = state.stamp
    for k in range(len(clique)):
        i = clique[k]
        own, weight = list_of(state.graph, i), -state.weight[i]
        for q in range(state.elements[i]):
            e = own[q]
            known = state.outside[e]
            fresh = state.degree[e] + stamp - weight if known != ABSORBED else ABSORBED
            state.outside[e] = known - weight if known >= stamp else fresh


@kernel
def _prune(state: Elimination, i: int, pivot: int) -> None:
    """Drop from a variable's list what the pivot's element covers, and find its degree outside that element."""
    own, stamp = list_of(state.graph, i), state.stamp
    kept, degree, total = 0, 0, 0
    state.graph.effort += len(own) + state.elements[i] + VISIT_EFFORT
    for q in range(state.elements[i]):
        e = own[q]
        if state.outside[e] > stamp:
            degree += state.outside[e] - stamp
            own[kept] = e
            kept, total = kept + 1, total + e
        else:
            state.outside[e] = ABSORBED
    elements = kept
    for q in range(state.elements[i], len(own)):
        j = own[q]
        weight = max(state.weight[j], 0)
        own[kept] = j
        kept, degree, total = kept + (weight > 0), degree + weight, total + j * (weight > 0)
    if kept == 0:  # it has no other neighbours, so it follows the pivot at no cost
        _place(state, i)
        return
    own[kept] = own[elements]  # there is room: the pivot, or an element of the pivot's, has just been dropped
    own[elements] = pivot
    state.elements[i], state.graph.length[i] = elements + 1, kept + 1
    state.degree[i] = min(state.degree[i], degree)
    key = total % state.graph.nodes
    state.score[i], state.after[i], state.twins[key] = key, state.twins[key], i


@kernel
def _is_marked(state: Elimination, nodes: Ints) -> bool:
    for q in range(len(nodes)):
        if state.outside[nodes[q]] != state.stamp:
            return False
    return True


@kernel
def _merge_twins(state: Elimination, i: int) -> None:
    """Merge into a variable those after it in its hash chain that have the same list."""
    graph, marked = state.graph, False
    own, j = list_of(graph, i), state.after[i]
    while j != NONE:
        if state.weight[j] != 0 and graph.length[j] == len(own) and state.stage[j] == state.stage[i]:
            if not marked:
                state.stamp += 1
                marked = True
                for q in range(len(own)):
                    state.outside[own[q]] = state.stamp
            if _is_marked(state, list_of(graph, j)):
                state.weight[i] += state.weight[j]
                state.weight[j] = 0
                state.member[i], state.member[j] = state.member[j], state.member[i]
        j = state.after[j]


@kernel
def _merge_all_twins(state: Elimination, clique: Ints) -> None:
    for k in range(len(clique)):
        if state.weight[clique[k]] != 0:
            key = state.score[clique[k]]
            i = state.twins[key]
            state.twins[key] = NONE
            while i != NONE:
                if state.weight[i] != 0:
                    _merge_twins(state, i)
                i = state.after[i]
    state.stamp += 1


@kernel
def _rescore(state: Elimination, pivot: int, clique: Ints) -> None:
    size, kept = 0, 0
    for k in range(len(clique)):
        size -= state.weight[clique[k]]
    for k in range(len(clique)):
        i = clique[k]
        weight = -state.weight[i]
        if weight > 0:
            degree, joined = min(state.degree[i] + size, state.remaining) - weight, size - weight
            state.weight[i], state.degree[i] = weight, degree
            _enqueue(state, i, int(math.sqrt((degree * degree - joined * joined) / math.sqrt(weight))))
            clique[kept] = i
            kept += 1
    state.graph.length[pivot], state.degree[pivot] = kept, size


@kernel
def _open_next_stage(state: Elimination) -> None:
    state.open_stage += 1
    for i in range(state.graph.nodes):
        if state.stage[i] == state.open_stage and state.weight[i] > 0:
            _enqueue(state, i, state.score[i])


@kernel
def _eliminate(state: Elimination) -> int:
    """Eliminate the variable of least score, and return the weight of its element."""
    while state.lowest == len(state.bucket) or state.bucket[state.lowest] == NONE:
        if state.lowest == len(state.bucket):
            _open_next_stage(state)
        else:
            state.lowest += 1
    pivot = state.bucket[state.lowest]
    _dequeue(state, pivot)
    _place(state, pivot)
    clique = _form_element(state, pivot)
    _measure_elements(state, clique)
    for k in range(len(clique)):
        _prune(state, clique[k], pivot)
    state.stamp += state.graph.nodes + 1
    _merge_all_twins(state, clique)
    _rescore(state, pivot, clique)
    return state.degree[pivot]


@kernel
def continue_ordering(state: Elimination, work_limit: float, effort_limit: float, until: int) -> bool:
    """Go on until the graph's effort reaches `until`. True if the order is complete, or no longer `fits` the limits."""
    while state.fits and state.newest < NEARLY_FULL * state.remaining:
        placed = state.placed
        size = state.newest = _eliminate(state)
        state.work += block_work(state.placed - placed, size)
        state.fits = state.work + block_work(size, 0) <= work_limit and state.graph.effort <= effort_limit
        if state.graph.effort >= until:
            return False
    while state.fits and state.remaining > 0:
        for score in range(state.lowest, len(state.bucket)):
            while state.bucket[score] != NONE:
                i = state.bucket[score]
                _dequeue(state, i)
                _place(state, i)
        _open_next_stage(state)
    return True
