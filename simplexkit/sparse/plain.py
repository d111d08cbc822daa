"""The checks of `model/arrays.py` for plain arguments (`kernels/objects.py`). That module names any fault."""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.objects import (
    Object,
    Python,
    axes_of,
    extent,
    item_of,
    length_of,
    read_line,
    read_vector,
    reals_in,
    require,
)
from simplexkit.model.arrays import INFINITE_BOUND
from simplexkit.model.dense import COLUMNS, COSTS, OFFSET, ROWS, SIGN
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import fill


@kernel
def require_finite(values: Reals) -> None:
    require(largest_magnitude(values) < math.inf)


@kernel
def read_finite(py: Python, thing: Object, target: Reals) -> None:
    read_vector(py, thing, target, False)
    require_finite(target)


@kernel
def read_bounds(py: Python, thing: Object, target: Reals, end: int) -> None:
    """Lower bounds if `end` is -1, and upper ones if it is 1."""
    read_vector(py, thing, target, False)
    is_usable = True
    for k in range(len(target)):
        is_usable &= end * target[k] > -INFINITE_BOUND
        target[k] = end * math.inf if end * target[k] >= INFINITE_BOUND else target[k]
    require(is_usable)


@kernel
def parts_of(model: Reals) -> tuple[Reals, Reals, Reals, Reals]:
    """The costs, lower bounds, upper bounds and matrix of a dense model (`model/dense.py`)."""
    n, size, data = int(model[COLUMNS]), int(model[ROWS] + model[COLUMNS]), model[COSTS:]
    return data[:n], data[n : n + size], data[n + size : n + 2 * size], data[n + 2 * size :]


@kernel
def _read_compressed(py: Python, parts: Object, matrix: Reals, m: int, n: int) -> None:
    """Repeated entries are summed."""
    are_rows, count = item_of(py, parts, 1) != py.none, length_of(py, item_of(py, parts, 4))
    lines, scratch = m if are_rows else n, reals_in(py, item_of(py, parts, 5))
    require(count >= 0 and len(scratch) > lines + 2 * count and length_of(py, item_of(py, parts, 2)) == lines + 1)
    require(length_of(py, item_of(py, parts, 3)) == count)
    start, index, value = scratch[: lines + 1], scratch[lines + 1 :][:count], scratch[lines + 1 + count :][:count]
    read_vector(py, item_of(py, parts, 2), start, True)
    read_vector(py, item_of(py, parts, 3), index, True)
    read_vector(py, item_of(py, parts, 4), value, False)
    fill(matrix, 0.0)
    for k in range(lines):
        require(start[0] == 0.0 and start[k] <= start[k + 1] <= count)
        for e in range(int(start[k]), int(start[k + 1])):
            require(0.0 <= index[e] < m + n - lines)
            matrix[k * n + int(index[e]) if are_rows else int(index[e]) * n + k] += value[e]


@kernel
def read_dense_model(
    py: Python,
    model: Object,
    c: Object,
    A: Object,
    row_lower: Object,
    row_upper: Object,
    col_lower: Object,
    col_upper: Object,
) -> int:
    """A must be an array of two axes, or what `compressed_parts` returns. `model` must have the right length."""
    data, is_array = reals_in(py, model), axes_of(py, A) == 2
    if is_array:
        data[ROWS], data[COLUMNS] = extent(py, A, 0), extent(py, A, 1)
    else:
        read_vector(py, item_of(py, A, 0), data[ROWS : COLUMNS + 1], True)
    m, n, data[SIGN], data[OFFSET] = int(data[ROWS]), int(data[COLUMNS]), 1.0, 0.0
    cost, lower, upper, matrix = parts_of(data)
    require(length_of(py, c) == n)
    read_finite(py, c, cost)
    read_bounds(py, col_lower, lower[:n], -1)
    read_bounds(py, row_lower, lower[n:], -1)
    read_bounds(py, col_upper, upper[:n], 1)
    read_bounds(py, row_upper, upper[n:], 1)
    for i in range(m if is_array else 0):
        read_line(py, A, 1, i, matrix[i * n : (i + 1) * n], False)
    if not is_array:
        _read_compressed(py, A, matrix, m, n)
    require_finite(matrix)
    return 0


@kernel
def view_vectors(problem: Problem, cost: Reals, lower: Reals, upper: Reals) -> None:
    """Let the problem use these, of which the bounds are by variable."""
    n = len(cost)
    problem.rows, problem.columns, problem.cost = len(lower) - n, n, cost
    problem.col_lower, problem.col_upper = lower[:n], upper[:n]
    problem.row_lower, problem.row_upper = lower[n:], upper[n:]


@kernel
def compress(problem: Problem, dense: Reals) -> None:
    """Fill the problem's matrix, which must have the room, from its rows one after another."""
    matrix, m, n, top = problem.matrix, problem.rows, problem.columns, 0
    start, index, value = matrix.start, matrix.index, matrix.value
    matrix.lines, matrix.width = n, m
    for j in range(n):
        for i in range(m):
            index[top], value[top] = i, dense[i * n + j]
            top += dense[i * n + j] != 0.0
        start[j + 1] = top
