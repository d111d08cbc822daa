"""Dependent equations: those that Gaussian elimination on a copy of all the equations leaves empty.

Columns are eliminated in order of their length, roughly, each through its shortest stable row. The search has a budget
of work and memory, and keeps what it has found when that runs out. Missing a dependent equation is harmless: its slack
just stays in the basis. One whose right-hand side disagrees is kept too, for the solver to judge.
"""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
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


class Search(Record):
    suspects: Ints
    graph: Graph  # the copy, whose first nodes are the suspects
    sides: Reals  # their right-hand sides
    longest: int  # the longest column that this sweep eliminates
    is_sweeping: bool
    is_last_sweep: bool  # it began with no column left
    work_limit: int
    memory_limit: int


@kernel
def begin_search(search: Search, space: Workspace, identity: Ints) -> bool:
    """False if no equation is suspect. `identity` holds 0, 1, 2, ... for all variables."""
    suspects = ints(space, space.graph.nodes - space.columns)
    count = _list_suspects(space, suspects)
    if count == 0:
        release(suspects)
        return False
    matrix = gather_lines(space, space.graph, suspects[:count], identity, space.columns)
    search.suspects, search.graph, search.sides = suspects, new_graph(space, matrix), reals(space, count)
    release_matrix(matrix)
    for k in range(count):
        search.sides[k] = space.lower[suspects[k]]
    visits, used = min(LEAST_VISITS + count // EQUATIONS_PER_VISIT, MOST_VISITS), search.graph.used
    search.longest, search.work_limit, search.memory_limit = 1, visits * used // 2, MAX_GROWTH * used
    return True


@kernel
def continue_search(search: Search, space: Workspace) -> bool:
    """Begin a sweep, eliminate its next column, or end it. True if the search is over."""
    graph, equations, before = search.graph, len(search.sides), search.graph.work
    is_within_budget = graph.work < search.work_limit and graph.used < search.memory_limit
    if not search.is_sweeping:
        if not is_within_budget:
            return True
        for column in range(equations, graph.nodes):
            if not graph.removed[column] and degree(graph, column) > 0:
                enqueue(graph, column)
        search.is_sweeping, search.is_last_sweep = True, graph.waiting == 0
    elif graph.waiting and is_within_budget:
        while graph.waiting:
            v = dequeue(graph)
            if v >= equations and not graph.removed[v] and 0 < degree(graph, v) <= search.longest:
                _pivot_on_column(graph, v, search.sides, search.work_limit)
                break
    else:
        search.is_sweeping, search.longest = False, search.longest + 1 + search.longest // 4
        graph.work += graph.nodes // 8  # a sweep over the nodes is cheap, but not free
    space.graph.work += graph.work - before
    return search.is_last_sweep and not search.is_sweeping


@kernel
def drop_dependent_equations(search: Search, space: Workspace) -> None:
    """Those that a search has found. Its memory is freed."""
    graph, suspects, sides = search.graph, search.suspects, search.sides
    for k in range(len(sides)):
        if not graph.removed[k] and degree(graph, k) == 0 and abs(sides[k]) <= margin(space.lower[suspects[k]]):
            drop_row(space, suspects[k], DEPENDENT_EQUATION)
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
