"""The pieces of a solve with the factors: the products with B, and the sweeps over runs of panels.

In the forward sweep every leaf writes to rows of the top. So each worker's share has a vector of its own, and the
vectors are summed in a fixed order afterwards. The backward sweep only reads those rows.
"""

from simplexkit.cholesky.blas import PLAIN, TRANSPOSED, subtract_product
from simplexkit.cholesky.factorise import BLAS_PRODUCTS, THIN
from simplexkit.cholesky.panels import Bench, Factor, bench_of, block_of, line_rows, line_values, rows_of, width_of
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.parallel.pool import share_of
from simplexkit.sparse.dense import add_multiple, add_sorted, dot, sorted_dot
from simplexkit.sparse.vectors import fill

SHORT = 12  # a panel at most this high gains nothing from dense loops


@kernel
def vector_of(factor: Factor, part: int) -> Reals:
    return factor.x[part * factor.size : (part + 1) * factor.size]


@kernel
def reduce_rhs(factor: Factor, part: int) -> None:
    """One part of rhs_kept - B' G^-1 rhs_eliminated."""
    x, rhs = vector_of(factor, part), factor.rhs
    if part == 0:
        for j in range(factor.size):
            x[j] = rhs[factor.order[j]]
    else:
        fill(x, 0.0)
    first, end = share_of(factor.lines.lines, part, factor.pool.size)
    for k in range(first, end):
        add_sorted(-rhs[factor.line_node[k]] * factor.inverse[k], line_rows(factor, k), line_values(factor, k), x)


@kernel
def expand_solution(factor: Factor, part: int) -> None:
    x, solution = vector_of(factor, 0), factor.solution
    first, end = share_of(factor.lines.lines, part, factor.pool.size)
    for k in range(first, end):
        node = factor.line_node[k]
        solution[node] = (
            factor.rhs[node] - sorted_dot(line_rows(factor, k), line_values(factor, k), x)
        ) * factor.inverse[k]
    first, end = share_of(factor.size, part, factor.pool.size)
    for j in range(first, end):
        solution[factor.order[j]] = x[j]


@kernel
def gather_panel(factor: Factor, bench: Bench, p: int, x: Reals) -> Reals:
    rows = rows_of(factor, p)
    for i in range(len(rows)):
        bench.scratch[i] = x[rows[i]]
    return bench.scratch[: len(rows)]


@kernel
def forward_triangle(factor: Factor, p: int, local: Reals, reach: int) -> None:
    """With a panel's first `reach` rows."""
    block, first = block_of(factor, p), factor.first[p]
    for j in range(width_of(factor, p)):
        local[j] *= factor.reciprocal[first + j]
        add_multiple(-local[j], block[j * len(local) + j + 1 :], local[j + 1 : reach])


@kernel
def backward_triangle(factor: Factor, p: int, local: Reals, reach: int, x: Reals) -> None:
    block, first = block_of(factor, p), factor.first[p]
    for j in range(width_of(factor, p) - 1, -1, -1):
        known = dot(local[j + 1 : reach], block[j * len(local) + j + 1 :])
        x[first + j] = local[j] = (local[j] - known) * factor.reciprocal[first + j]


@kernel
def forward_block(factor: Factor, bench: Bench, p: int, local: Reals, part: int, parts: int) -> None:
    """With one part of the rows below the triangle."""
    width, height = width_of(factor, p), len(local)
    first, end = share_of(height - width, part, parts)
    block = block_of(factor, p)[width + first :]
    subtract_product(bench.blas, PLAIN, end - first, width, block, height, local, local[width + first :])


@kernel
def backward_block(factor: Factor, bench: Bench, p: int, local: Reals, part: int, parts: int) -> None:
    """With one part of the columns."""
    width, height = width_of(factor, p), len(local)
    first, end = share_of(width, part, parts)
    if first < end:
        block = block_of(factor, p)[first * height + width :]
        subtract_product(
            bench.blas, TRANSPOSED, height - width, end - first, block, height, local[width:], local[first:]
        )


@kernel
def scatter_panel(factor: Factor, p: int, local: Reals, x: Reals) -> None:
    """The panel's own entries are final now, and take the signs of S."""
    rows = rows_of(factor, p)
    for i in range(len(rows)):
        x[rows[i]] = local[i]
    for j in range(factor.first[p], factor.first[p + 1]):
        x[j] *= factor.sign[j]


@kernel
def _is_small(factor: Factor, p: int) -> bool:
    """Whether a solve does better to reach a panel's rows through their indices than to gather them."""
    return width_of(factor, p) <= THIN or factor.height[p] <= SHORT


@kernel
def _reach(factor: Factor, p: int) -> int:
    """The rows that plain loops deal with. BLAS takes the rest."""
    width, height = width_of(factor, p), factor.height[p]
    return width if width * (height - width) >= BLAS_PRODUCTS else height


@kernel
def sweep_forward(factor: Factor, worker: int, first_panel: int, end: int, x: Reals) -> None:
    bench = bench_of(factor, worker)
    for p in range(first_panel, end):
        block, rows, first = block_of(factor, p), rows_of(factor, p), factor.first[p]
        if _is_small(factor, p):
            for j in range(width_of(factor, p)):
                value = x[first + j] * factor.reciprocal[first + j]
                x[first + j] = value * factor.sign[first]
                add_sorted(-value, rows[j + 1 :], block[j * len(rows) + j + 1 :], x)
            continue
        local = gather_panel(factor, bench, p, x)
        forward_triangle(factor, p, local, _reach(factor, p))
        if _reach(factor, p) < len(rows):
            forward_block(factor, bench, p, local, 0, 1)
        scatter_panel(factor, p, local, x)


@kernel
def sweep_backward(factor: Factor, worker: int, first_panel: int, end: int, x: Reals) -> None:
    bench = bench_of(factor, worker)
    for p in range(end - 1, first_panel - 1, -1):
        block, rows, first = block_of(factor, p), rows_of(factor, p), factor.first[p]
        if _is_small(factor, p):
            for j in range(width_of(factor, p) - 1, -1, -1):
                known = sorted_dot(rows[j + 1 :], block[j * len(rows) + j + 1 :], x)
                x[first + j] = (x[first + j] - known) * factor.reciprocal[first + j]
            continue
        local = gather_panel(factor, bench, p, x)
        if _reach(factor, p) < len(rows):
            backward_block(factor, bench, p, local, 0, 1)
        backward_triangle(factor, p, local, _reach(factor, p), x)
