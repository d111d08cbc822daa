"""From a tree to the basic solution of the problem.

The flows that the pivots have kept up to date hold the rounding errors of all of them. So they are computed afresh,
from the leaves to the root: the arc above a node carries away what the node is left with.
"""

from simplexkit.kernels.kernel import kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.network.method import FALLS, Flow
from simplexkit.sparse.matrix import add_line, line_dot
from simplexkit.sparse.problem import Point, size_point


@kernel
def _rest_at_bounds(flow: Flow, point: Point) -> None:
    problem = flow.problem
    for i in range(problem.rows):
        point.row_status[i] = AT_UPPER if flow.move[problem.columns + i] == FALLS else AT_LOWER
    for j in range(problem.columns):
        point.col_status[j] = AT_UPPER if flow.move[j] == FALLS else AT_LOWER
    for node in range(problem.rows):  # an artificial arc stands for the row's activity, which joins the same nodes
        arc = flow.tree.arc[node]
        if arc < problem.columns:
            point.col_status[arc] = BASIC
        else:
            point.row_status[node] = BASIC
    for j in range(problem.columns):
        if point.col_status[j] != BASIC:
            point.x[j] = problem.col_upper[j] if point.col_status[j] == AT_UPPER else problem.col_lower[j]
            if point.x[j] != 0.0:
                add_line(problem.matrix, j, point.x[j], point.activity)


@kernel
def write_point(flow: Flow, point: Point) -> None:
    problem, tree, matrix = flow.problem, flow.tree, flow.problem.matrix
    size_point(point, problem)
    _rest_at_bounds(flow, point)
    i = tree.previous[problem.rows]
    while i != problem.rows:
        j, point.row_duals[i] = tree.arc[i], flow.graph.factor[i] * tree.potential[i]
        if j < problem.columns:
            wanted = problem.row_upper[i] if point.row_status[i] == AT_UPPER else problem.row_lower[i]
            entry = matrix.value[matrix.start[j] + (matrix.index[matrix.start[j]] != i)]
            point.x[j] = (wanted - point.activity[i]) / entry
            add_line(matrix, j, point.x[j], point.activity)
        i = tree.previous[i]
    for j in range(problem.columns):
        if point.col_status[j] != BASIC:
            point.reduced_costs[j] = problem.cost[j] - line_dot(matrix, j, point.row_duals)
