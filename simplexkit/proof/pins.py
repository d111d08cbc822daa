"""Columns that cannot move from a feasible point, whatever their reduced costs.

A row at its upper bound, none of whose columns can lower it, allows none of them to raise it either: they are
*pinned*. That may leave another row with no way down, and so on; likewise at lower bounds. Along such a chain the duals
can grow like the Fibonacci numbers, beyond what any precision resolves. But they belong to rows and columns that are
the same in every feasible point, so the proof can do without them.
"""

from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.proof.state import Inquiry, bounds_of
from simplexkit.sparse.matrix import release_matrix, transposed
from simplexkit.sparse.vectors import ints, release


@kernel
def _count_ways(q: Inquiry, j: int, ways: Ints, step: int) -> None:
    """ways[2 i] counts the columns that can lower row i, and ways[2 i + 1] those that can raise it."""
    matrix, x = q.problem.matrix, q.values.head[j]
    lower, upper = bounds_of(q, j)
    for e in range(matrix.start[j], matrix.start[j + 1]):
        at, is_positive = 2 * matrix.index[e], int(matrix.value[e] > 0.0)
        ways[at + is_positive] += step if x != upper else 0
        ways[at + 1 - is_positive] += step if x != lower else 0


@kernel
def _pin_if_stuck(q: Inquiry, i: int, ways: Ints, waiting: Ints, count: int) -> int:
    """Returns the new number of rows in `waiting`."""
    k = q.problem.columns + i
    lower, upper = bounds_of(q, k)
    is_stuck = (q.values.head[k] == upper and ways[2 * i] == 0) or (q.values.head[k] == lower and ways[2 * i + 1] == 0)
    if q.pinned[k] or not is_stuck or q.leeway[i] != 0.0:
        return count
    q.pinned[k], waiting[count] = True, i
    return count + 1


@kernel
def find_pins(q: Inquiry) -> None:
    """Mark the pinned columns and the rows that pin them, at the inquiry's values."""
    matrix, m = q.problem.matrix, q.problem.rows
    by_rows, ways, waiting, count = transposed(q, matrix), ints(q, 2 * m), ints(q, m), 0
    for j in range(matrix.lines):
        _count_ways(q, j, ways, 1)
    for i in range(m):
        count = _pin_if_stuck(q, i, ways, waiting, count)
    while count > 0:
        count -= 1
        i = waiting[count]
        for e in range(by_rows.start[i], by_rows.start[i + 1]):
            j = by_rows.index[e]
            if not q.pinned[j]:
                q.pinned[j] = True
                _count_ways(q, j, ways, -1)
                for f in range(matrix.start[j], matrix.start[j + 1]):
                    count = _pin_if_stuck(q, matrix.index[f], ways, waiting, count)
    release_matrix(by_rows)
    release(ways)
    release(waiting)
