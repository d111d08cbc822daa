"""A problem restricted to some of its rows and columns. The other columns stay where a point has them."""

from simplexkit.kernels.kernel import Ints, Reals, Words, kernel
from simplexkit.sparse.matrix import add_line
from simplexkit.sparse.problem import Problem, size_problem
from simplexkit.sparse.vectors import fill, ints, reals, release

LEFT_OUT = -1


@kernel
def _copy_columns(part: Problem, problem: Problem, columns: Words, number: Ints) -> None:
    matrix, top = problem.matrix, 0
    for k in range(len(columns)):
        j = columns[k]
        for e in range(matrix.start[j], matrix.start[j + 1]):
            part.matrix.index[top], part.matrix.value[top] = number[matrix.index[e]], matrix.value[e]
            top += number[matrix.index[e]] != LEFT_OUT
        part.matrix.start[k + 1] = top
        part.cost[k], part.col_lower[k], part.col_upper[k] = problem.cost[j], problem.col_lower[j], problem.col_upper[j]
    part.matrix.index, part.matrix.value = part.matrix.index[:top], part.matrix.value[:top]


@kernel
def restrict(part: Problem, problem: Problem, rows: Words, columns: Words, x: Reals) -> None:
    """The columns must be in ascending order. An empty x stands for zero, and then the part has no offset."""
    number, activity, entries, k = ints(part, problem.rows), reals(part, problem.rows), 1, 0
    for j in range(len(x)):
        if k < len(columns) and columns[k] == j:
            k += 1
        elif x[j] != 0.0:
            part.offset += problem.cost[j] * x[j]
            add_line(problem.matrix, j, x[j], activity)
    for k in range(len(columns)):
        entries += problem.matrix.start[columns[k] + 1] - problem.matrix.start[columns[k]]
    size_problem(part, len(rows), len(columns), entries)
    part.offset += problem.offset if len(x) else 0.0
    fill(number, LEFT_OUT)
    for k in range(len(rows)):
        number[rows[k]] = k
        part.row_lower[k] = problem.row_lower[rows[k]] - activity[rows[k]]
        part.row_upper[k] = problem.row_upper[rows[k]] - activity[rows[k]]
    _copy_columns(part, problem, columns, number)
    release(number)
    release(activity)
