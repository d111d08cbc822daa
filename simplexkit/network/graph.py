"""Recognising a problem as a least-cost flow.

A problem is a *network* if its rows have factors r such that no column of diag(r) A has more than two entries, and any
two in a column cancel. Each row is then a node, and one more node, the *root*, stands for a missing entry. Column j is
an arc from the node of its positive entry to that of its negative one, and its flow is x_j times the entries' size. The
activity of a row is an arc too, since it is a column with the one entry -1. What enters a node must then leave it.

The factors are found by union-find: each row knows its factor relative to its leader's.
"""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import fill, ints, reals, release

CANCELLED = 1e-14  # relative: what is left of two entries that cancel, after the rounding of the factors
WIDEST_FACTOR = 1e9  # beyond it, one tolerance would not suit all flows


class Graph(Record):
    """The arcs are the columns, then the activities, then one artificial arc for each row."""

    root: int
    factor: Reals  # of each row
    tail: Ints
    head: Ints
    cost: Reals  # of a unit of flow


@kernel
def _leader_of(leader: Ints, factor: Reals, i: int) -> int:
    """Leaves the row's factor relative to that leader."""
    while leader[leader[i]] != leader[i]:
        factor[i] *= factor[leader[i]]
        leader[i] = leader[leader[i]]
    return leader[i]


@kernel
def _find_factors(graph: Graph, matrix: Matrix) -> bool:
    factor, leader, members, fits = graph.factor, ints(graph, matrix.width), ints(graph, matrix.width), True
    fill(members, 1)
    for i in range(matrix.width):
        leader[i], factor[i] = i, 1.0
    for j in range(matrix.lines):
        e = matrix.start[j]
        if fits and matrix.start[j + 1] == e + 2:
            i, k = matrix.index[e], matrix.index[e + 1]
            first, second = _leader_of(leader, factor, i), _leader_of(leader, factor, k)
            a, b = factor[i] * matrix.value[e], factor[k] * matrix.value[e + 1]
            if first == second:
                fits = abs(a + b) <= CANCELLED * abs(a)
            elif members[first] >= members[second]:
                leader[second], factor[second], members[first] = first, -a / b, members[first] + members[second]
            else:
                leader[first], factor[first], members[second] = second, -b / a, members[first] + members[second]
    for i in range(matrix.width):
        _leader_of(leader, factor, i)
        fits &= 1 / WIDEST_FACTOR < abs(factor[i]) < WIDEST_FACTOR
    release(leader)
    release(members)
    return fits


@kernel
def flow_unit(graph: Graph, problem: Problem, arc: int) -> float:
    """The flow that a unit of the arc's variable makes."""
    if arc >= problem.columns:
        return abs(graph.factor[arc - problem.columns])
    matrix, e = problem.matrix, problem.matrix.start[arc]
    return abs(graph.factor[matrix.index[e]] * matrix.value[e]) if e < matrix.start[arc + 1] else 1.0


@kernel
def _attach(graph: Graph, arc: int, row: int, entry: float) -> None:
    (graph.tail if graph.factor[row] * entry > 0.0 else graph.head)[arc] = row


@kernel
def find_graph(graph: Graph, problem: Problem) -> bool:
    """For a problem without side rows or columns (`sides.py`). False if it is no network."""
    matrix, arcs = problem.matrix, problem.columns + 2 * problem.rows
    graph.root, graph.factor = problem.rows, reals(graph, problem.rows)
    if not _find_factors(graph, matrix):
        return False
    graph.tail, graph.head, graph.cost = ints(graph, arcs), ints(graph, arcs), reals(graph, arcs)
    fill(graph.tail, graph.root)
    fill(graph.head, graph.root)
    for j in range(problem.columns):
        graph.cost[j] = problem.cost[j] / flow_unit(graph, problem, j)
        for e in range(matrix.start[j], matrix.start[j + 1]):
            _attach(graph, j, matrix.index[e], matrix.value[e])
    for i in range(problem.rows):
        _attach(graph, problem.columns + i, i, -1.0)
    return True
