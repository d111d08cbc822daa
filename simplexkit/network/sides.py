"""The *side* rows and columns of a problem: without them, each column has at most two entries and nothing is free.

A column that is far longer than the others is a side column. Any other with too many entries gives up rows, those
first that look least like the balance of a node: long rows, and inequalities.
"""

import math

from simplexkit.kernels.kernel import Flags, Ints, kernel
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import ints, release

TOO_MANY = -1
MOST_SIDES = 0.1  # of the rows. With more, the network's basis is no better a start than any other
LONG_COLUMN = 3.0  # times the mean
INEQUALITY = 4  # times its length: how an inequality ranks beside an equation


@kernel
def _give_up_rows(matrix: Matrix, j: int, rank: Ints, is_side: Flags) -> int:
    """Returns their number."""
    for given_up in range(matrix.start[j + 1] - matrix.start[j]):
        left, worst = 0, 0
        for e in range(matrix.start[j], matrix.start[j + 1]):
            if not is_side[matrix.index[e]]:
                worst = matrix.index[e] if left == 0 or rank[matrix.index[e]] > rank[worst] else worst
                left += 1
        if left <= 2:
            return given_up
        is_side[worst] = True
    return 0


@kernel
def find_side_lines(problem: Problem, is_side: Flags) -> int:
    """Mark them, by variable. Returns TOO_MANY, or else the rows that are side rows or are met by side columns."""
    matrix, n, count, most = problem.matrix, problem.columns, 0, MOST_SIDES * problem.rows
    if entry_count(matrix) > (2 + most) * n:
        return TOO_MANY
    rank, longest = ints(problem, problem.rows), max(LONG_COLUMN * entry_count(matrix) / n, 2.0)
    for e in range(entry_count(matrix)):
        rank[matrix.index[e]] += 1
    for i in range(problem.rows):
        rank[i] = min(rank[i] * (INEQUALITY if problem.row_lower[i] < problem.row_upper[i] else 1), 2**30)
        is_side[n + i] = problem.row_lower[i] == -problem.row_upper[i] == -math.inf
        count += is_side[n + i]
    for j in range(n):
        length = matrix.start[j + 1] - matrix.start[j]
        if length > longest or problem.col_lower[j] == -problem.col_upper[j] == -math.inf:
            is_side[j], count = True, count + max(length, 1)
        elif length > 2:
            count += _give_up_rows(matrix, j, rank, is_side[n:])
        if count > most:
            break
    release(rank)
    return count if count <= most else TOO_MANY
