"""Dependent equations: those that Gaussian elimination on a copy of all the equations leaves empty.

Columns are eliminated in order of their length, roughly, each through its shortest stable row. The search has a budget
of work and memory, and keeps what it has found when that runs out. Missing a dependent equation is harmless: its slack
just stays in the basis. One whose right-hand side disagrees is kept too, for the solver to judge.
"""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.pulse import Pulse, must_give_up
from simplexkit.presolve.graph import (
    NONE,
    Graph,
    degree,
    dequeue,
    eliminate,
    enqueue,
    gather_lines,
    largest_entry,
    net_sum,
    new_graph,
    release_graph,
)
from simplexkit.presolve.rows import drop_row
from simplexkit.presolve.workspace import DEPENDENT_EQUATION, Workspace, is_fixed, margin
from simplexkit.sparse.matrix import release_matrix
from simplexkit.sparse.vectors import ints, reals, release

# The search may visit each entry of the suspect equations this many times. More equations earn more visits, because the
# simplex method will read the matrix about once for each of them.
LEAST_VISITS, MOST_VISITS, EQUATIONS_PER_VISIT = 8, 160, 6
MAX_GROWTH = 12  # of the copy's memory
THRESHOLD = 0.1  # a pivot is at least this fraction of the largest entry in its column


@kernel
def drop_dependent_equations(space: Workspace, identity: Ints) -> None:
    """`identity` holds 0, 1, 2, ... for all variables."""
    suspects = ints(space, space.graph.nodes - space.columns)
    count = _list_suspects(space, suspects)
    if count > 0:
        matrix = gather_lines(space, space.graph, suspects[:count], identity, space.columns)
        graph, sides = new_graph(space, matrix), reals(space, count)
        release_matrix(matrix)
        for k in range(count):
            sides[k] = space.lower[suspects[k]]
        _triangulate(graph, sides, space.pulse)
        for k in range(count):
            if not graph.removed[k] and degree(graph, k) == 0 and abs(sides[k]) <= margin(space.lower[suspects[k]]):
                drop_row(space, suspects[k], DEPENDENT_EQUATION)
        space.graph.work += graph.work
        release_graph(graph)
        release(sides)
    release(suspects)


@kernel
def _list_suspects(space: Workspace, suspects: Ints) -> int:
    """The equations, less those that are seen in one sweep to have a column to themselves."""
    graph, sharers = space.graph, ints(space, space.columns)
    equations = count = 0
    for row in range(space.columns, graph.nodes):
        if not graph.removed[row] and is_fixed(space, row):
            suspects[equations] = row
            equations += 1
            for e in range(graph.start[row], graph.end[row]):
                sharers[graph.other[e]] += 1
    for k in range(equations):
        row, alone = suspects[k], False
        for e in range(graph.start[row], graph.end[row]):
            alone |= sharers[graph.other[e]] == 1
        if alone:
            for e in range(graph.start[row], graph.end[row]):
                sharers[graph.other[e]] -= 1
        else:
            suspects[count] = row
            count += 1
    release(sharers)
    return count


@kernel
def _triangulate(graph: Graph, sides: Reals, pulse: Pulse) -> None:
    """The first nodes are the equations, with these right-hand sides."""
    visits = min(LEAST_VISITS + len(sides) // EQUATIONS_PER_VISIT, MOST_VISITS)
    work_limit, memory_limit = visits * graph.used // 2, MAX_GROWTH * graph.used
    longest, remaining = 1, True
    while remaining and graph.work < work_limit and graph.used < memory_limit:
        remaining = False
        for column in range(len(sides), graph.nodes):
            if not graph.removed[column] and degree(graph, column) > 0:
                remaining = True
                enqueue(graph, column)
        while graph.waiting and graph.work < work_limit and graph.used < memory_limit:
            v = dequeue(graph)
            if v >= len(sides) and not graph.removed[v] and 0 < degree(graph, v) <= longest:
                before = graph.work
                _pivot_on_column(graph, v, sides, work_limit)
                if must_give_up(pulse, graph.work - before):
                    return
        longest += 1 + longest // 4
        graph.work += graph.nodes // 8  # a sweep over the nodes is cheap, but not free


@kernel
def _pivot_on_column(graph: Graph, column: int, sides: Reals, work_limit: int) -> None:
    row, pivot, smallest = NONE, 0.0, THRESHOLD * largest_entry(graph, column)
    for e in range(graph.start[column], graph.end[column]):
        if abs(graph.value[e]) >= smallest and (row == NONE or degree(graph, graph.other[e]) < degree(graph, row)):
            row, pivot = graph.other[e], graph.value[e]
    work = (degree(graph, column) - 1) * degree(graph, row) * degree(graph, column) // 2  # each entry is searched for
    if graph.work + work > work_limit:
        graph.work = work_limit
        return
    eliminate(graph, row, column, pivot)
    for e in range(graph.start[column], graph.end[column]):
        sides[graph.other[e]] = net_sum(sides[graph.other[e]], -graph.value[e] / pivot * sides[row])
