"""Dependent equations: those that Gaussian elimination on a copy of all the equations leaves empty.

Columns are eliminated in order of their length, roughly, each through its shortest stable row. The search is given a
fixed amount of work for each entry, and keeps what it has found when that runs out. Missing a dependent equation is
harmless: its slack just stays in the basis.
"""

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
from simplexkit.presolve.workspace import DEPENDENT_EQUATION, Workspace, check_violation, is_fixed
from simplexkit.sparse.kernel import Ints, Reals, kernel
from simplexkit.sparse.matrix import entry_count, release_matrix
from simplexkit.sparse.vectors import ints, reals, release

EFFORT = 30  # entries visited, for each entry of the equations that could be dependent
THRESHOLD = 0.1  # a pivot is at least this fraction of the largest entry in its column


@kernel
def drop_dependent_equations(space: Workspace, identity: Ints) -> None:
    """`identity` holds 0, 1, 2, ... for all variables."""
    suspects = ints(space, space.graph.nodes - space.columns)
    count = _list_suspects(space, suspects)
    if count > 0:
        matrix = gather_lines(space, space.graph, suspects[:count], identity, space.columns)
        graph, sides, work_limit = new_graph(space, matrix), reals(space, count), EFFORT * entry_count(matrix)
        release_matrix(matrix)
        for k in range(count):
            sides[k] = space.lower[suspects[k]]
        _triangulate(graph, sides, work_limit)
        for k in range(count):
            if not graph.removed[k] and degree(graph, k) == 0:
                check_violation(space, abs(sides[k]), space.lower[suspects[k]])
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
def _triangulate(graph: Graph, sides: Reals, work_limit: int) -> None:
    """The first nodes are the equations, with these right-hand sides."""
    longest, remaining = 1, True
    while remaining and graph.work < work_limit:
        remaining = False
        for column in range(len(sides), graph.nodes):
            if not graph.removed[column] and degree(graph, column) > 0:
                remaining = True
                enqueue(graph, column)
        while graph.waiting and graph.work < work_limit:
            v = dequeue(graph)
            if v >= len(sides) and not graph.removed[v] and 0 < degree(graph, v) <= longest:
                _pivot_on_column(graph, v, sides)
        longest += 1 + longest // 4
        graph.work += graph.nodes // 8  # a sweep over the nodes is cheap, but not free


@kernel
def _pivot_on_column(graph: Graph, column: int, sides: Reals) -> None:
    row, pivot, smallest = NONE, 0.0, THRESHOLD * largest_entry(graph, column)
    for e in range(graph.start[column], graph.end[column]):
        if abs(graph.value[e]) >= smallest and (row == NONE or degree(graph, graph.other[e]) < degree(graph, row)):
            row, pivot = graph.other[e], graph.value[e]
    eliminate(graph, row, column, pivot)
    for e in range(graph.start[column], graph.end[column]):
        sides[graph.other[e]] = net_sum(sides[graph.other[e]], -graph.value[e] / pivot * sides[row])
