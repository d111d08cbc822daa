"""Newton directions by conjugate residuals, with a basis for a preconditioner (Schork and Gondzio, 2020).

The Newton system is  -D u + G'v = h,  G u + E v = r.  G is A, or else A' if that has fewer rows. Give [G -I] the
variables z = (u, -E v), the weights σ² = (1/D, E), and the costs (h, 0). The system then says that

    z = σ² ([G -I]'v - costs)    and    [G -I] z = r.

For a basis, a guess w at z_B / σ_B gives v by the first of these, then z_N, and then a new w by the second. That map is
F(w) = F(0) - W W'w, where W is the weighted tableau (`volume.py`). Its fixed point solves (I + W W') w = F(0), whose
condition depends on the size of W's entries alone, however far the weights spread.

A w that is not exact leaves errors only in the equations of basic variables, where the interior method can bear them.
"""

import math

from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.reinvert import is_under_way
from simplexkit.interior.newton import FINISHED, GIVEN_UP, NEW_DIAGONAL, NEW_RHS, IterativeSystem
from simplexkit.kernels.kernel import Reals, kernel, reordering_kernel
from simplexkit.krylov.volume import Volume, begin_improving, improve_volume
from simplexkit.model.basis import BASIC
from simplexkit.model.options import DEFAULTS
from simplexkit.parallel.pool import task_address
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import Simplex, total_work
from simplexkit.sparse.dense import add_multiple, dot
from simplexkit.sparse.matrix import Matrix, add_line, entry_count, line_dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Problem, size_problem
from simplexkit.sparse.vectors import copy, fill, flags, reals

EXCHANGING, ITERATING = NEW_RHS + 1, NEW_RHS + 2  # the steps, beside those that the caller sets
LEAST_GAIN = 1e-3  # of the first residual, where there is no other tolerance
MOST_ITERATIONS = 2000  # of one solve: by then rounding error has the upper hand


class Krylov(IterativeSystem):
    volume: Volume
    is_transposed: bool
    first_variable: int  # the nodes of u begin here,
    first_row: int  # and those of v here
    square: Reals  # by variable: σ² if it is nonbasic, and else 0
    cost: Reals
    z: Reals
    v: Reals
    w: Reals  # by position, like all that follow
    residual: Reals
    residual_image: Reals  # under I + W W'
    direction: Reals
    image: Reals
    curvature: float  # the residual times its image
    iterations: int  # of this solve
    work_limit: float


@kernel
def _set_up(k: Krylov, problem: Problem, whole: Matrix, columns: int) -> None:
    """`whole` is [0 A'; A 0]. The problem gets G, with no variable fixed."""
    k.is_transposed = whole.lines > 2 * columns
    k.first_variable, k.first_row = (columns, 0) if k.is_transposed else (0, columns)
    m, first = columns if k.is_transposed else whole.lines - columns, whole.start[k.first_variable]
    size_problem(problem, m, whole.lines - m, entry_count(whole) // 2)
    for j in range(problem.columns + 1):
        problem.matrix.start[j] = whole.start[k.first_variable + j] - first
    for e in range(entry_count(whole) // 2):
        problem.matrix.index[e], problem.matrix.value[e] = whole.index[first + e] - k.first_row, whole.value[first + e]
    fill(problem.col_upper, math.inf)
    fill(problem.row_upper, math.inf)
    k.volume, k.square, k.cost, k.z = Volume(k), reals(k, whole.lines), reals(k, whole.lines), reals(k, whole.lines)
    k.volume.weight, k.volume.sign, k.v, k.w = reals(k, whole.lines), reals(k, whole.lines), reals(k, m), reals(k, m)
    k.is_basic = flags(k, whole.lines)
    k.residual, k.residual_image, k.direction, k.image = reals(k, m), reals(k, m), reals(k, m), reals(k, m)


@kernel
def _read_weights(k: Krylov, s: Simplex) -> None:
    n = s.variables - s.rows
    for j in range(n):
        k.volume.weight[j] = 1.0 / math.sqrt(abs(k.diagonal[k.first_variable + j]))
    for i in range(s.rows):
        k.volume.weight[n + i] = math.sqrt(abs(k.diagonal[k.first_row + i]))
    fill(k.w, 0.0)
    k.work_limit = total_work(s) + k.allowance
    begin_improving(k.volume)


@reordering_kernel
def _subtract_nonbasic(matrix: Matrix, square: Reals, v: Reals, target: Reals) -> None:
    """N σ_N² N'v, in one pass."""
    start, index, value = matrix.start, matrix.index, matrix.value
    for j in range(matrix.lines):
        total = 0.0
        for e in range(start[j], start[j + 1]):
            total += value[e] * v[index[e]]
        total *= square[j]
        for e in range(start[j], start[j + 1]):
            target[index[e]] -= total * value[e]


@kernel
def _multiply(k: Krylov, s: Simplex, w: Reals, image: Reals) -> None:
    """image = (I + W W') w."""
    for p in range(s.rows):
        k.v[p], image[p] = w[p] / k.volume.weight[s.basic[p]], 0.0
    solve_dense(s.factor, k.v, True)
    _subtract_nonbasic(s.matrix, k.square, k.v, image)
    solve_dense(s.factor, image, False)
    for p in range(s.rows):
        image[p] = w[p] - image[p] / k.volume.weight[s.basic[p]]
    s.work += entry_count(s.matrix) + 2 * s.variables + 6 * s.rows


@kernel
def _evaluate(k: Krylov, s: Simplex) -> None:
    """v and z for the w in hand, and the residual F(w) - w."""
    for p in range(s.rows):
        k.v[p] = k.cost[s.basic[p]] + k.w[p] / k.volume.weight[s.basic[p]]
    solve_dense(s.factor, k.v, True)
    copy(k.rhs[k.first_row : k.first_row + s.rows], k.residual)
    for j in range(s.variables):
        k.z[j] = k.square[j] * (line_dot(s.matrix, j, k.v) - k.cost[j])
        add_line(s.matrix, j, -k.z[j], k.residual)
    solve_dense(s.factor, k.residual, False)
    for p in range(s.rows):
        k.z[s.basic[p]], k.residual[p] = k.residual[p], k.residual[p] / k.volume.weight[s.basic[p]] - k.w[p]
    s.work += 2 * entry_count(s.matrix) + 4 * s.variables


@kernel
def _start(k: Krylov, s: Simplex) -> None:
    """From the last solution, if that was for the same diagonal."""
    for j in range(s.variables):
        k.square[j] = 0.0 if s.status[j] == BASIC else k.volume.weight[j] ** 2
    for j in range(s.variables - s.rows):
        k.cost[j] = -k.rhs[k.first_variable + j] if k.is_transposed else k.rhs[k.first_variable + j]
    _evaluate(k, s)
    k.tolerance = k.tolerance if k.tolerance > 0.0 else LEAST_GAIN * largest_magnitude(k.residual)
    fill(k.direction, 0.0)
    fill(k.image, 0.0)
    k.curvature, k.iterations = 1.0, 0


@kernel
def _iterate(k: Krylov, s: Simplex) -> None:
    _multiply(k, s, k.residual, k.residual_image)
    curvature = dot(k.residual, k.residual_image)
    kept, k.curvature = curvature / k.curvature, curvature
    for p in range(s.rows):
        k.direction[p], k.image[p] = k.residual[p] + kept * k.direction[p], k.residual_image[p] + kept * k.image[p]
    length = curvature / dot(k.image, k.image)
    add_multiple(length, k.direction, k.w)
    add_multiple(-length, k.image, k.residual)
    k.iterations += 1


@kernel
def _write_solution(k: Krylov, s: Simplex) -> None:
    """A basis of the transpose stands for the one that has just the other variables."""
    for j in range(s.variables):
        node = k.first_variable + j if j < s.variables - s.rows else k.first_row + j - (s.variables - s.rows)
        k.is_basic[node] = (s.status[j] == BASIC) != k.is_transposed
    _evaluate(k, s)
    copy(k.z[: s.variables - s.rows], k.solution[k.first_variable :])
    for i in range(s.rows):
        k.solution[k.first_row + i] = -k.v[i] if k.is_transposed else k.v[i]


@kernel
def _take_step(k: Krylov, s: Simplex) -> int:
    """Returns the next."""
    if k.step == NEW_DIAGONAL:
        _read_weights(k, s)
        return EXCHANGING
    if total_work(s) > k.work_limit:
        return GIVEN_UP
    if k.step == EXCHANGING:
        return FINISHED if improve_volume(k.volume) else EXCHANGING
    if k.step == NEW_RHS:
        _start(k, s)
    elif largest_magnitude(k.residual) > k.tolerance and k.iterations < MOST_ITERATIONS:
        _iterate(k, s)
    else:
        _write_solution(k, s)
        return FINISHED
    return ITERATING


@kernel
def work_on_system(k: Krylov, allowance: int) -> None:
    s = k.volume.state
    until = total_work(s) + allowance
    while k.step > GIVEN_UP and total_work(s) < until:
        k.step = _take_step(k, s)
        if is_under_way(s.reinverter):
            break
    k.work = total_work(s)


def new_krylov(whole: Matrix, columns: int) -> Krylov:
    """At the logical basis."""
    _set_up(krylov := Krylov(), problem := Problem(), whole, columns)
    krylov.volume.state, krylov.task = Engine(problem, DEFAULTS).state, task_address(work_on_system)
    return krylov
