"""A first-order method, which needs only products with A: restarted Halpern PDHG (Lu and Yang, 2024).

One step T takes z = (x, y) to

    x⁺ = clip(x - τ (c - A'y)),    y⁺ = y + σ (b - A (2 x⁺ - x)),

where b is the row's bound that gives y⁺ the right sign, and y⁺ is zero if neither does. The optima are the fixed points
of T. Step k after a restart at z₀ goes to (k + 1) / (k + 2) (2 T(z) - z) + z₀ / (k + 2). The method restarts at T(z)
whenever |z - T(z)| has fallen enough, and then balances τ against σ by how far x and y have moved.

It is slow to gain digits, so its point is only ever a start for crossover.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import record_address
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import ThreadPool, run_job, share_of
from simplexkit.sparse.dense import dot
from simplexkit.sparse.matrix import Matrix, entry_count, line_dot, transposed
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import copy, duplicate, fill, reals

PRIMAL, DUAL = range(2)  # the two kinds of task
EQUILIBRATIONS, POWER_STEPS = 4, 30
SAFE_STEP = 0.99  # of the longest, which the power method underestimates
STRIDE = 40  # steps from one look at the errors to the next
SUFFICIENT, NECESSARY, OVERDUE = 0.2, 0.5, 0.36  # restart at this fall; at this if it stops; after this share of all
SMOOTHING = 0.6  # how far the balance moves to what the last run suggests
MOST_CHANGE = 4.0  # of the balance, at one restart
LOPSIDED = 0.01  # it does not move in favour of a side whose error is below this share of the other's
PARTS_PER_WORKER = 8
LINE_WORK = 4  # of a step, for each row and column


class Side(Record):
    """The columns with x, or the rows with y. All of it is in the method's own scaling."""

    lines: Matrix
    unit: Reals  # of the problem's variable
    lower: Reals
    upper: Reals
    value: Reals
    anchor: Reals
    image: Reals  # under T
    reflection: Reals  # 2 image - value
    step: float


class FirstOrder(Record):
    columns: Side
    rows: Side
    cost: Reals
    pool: ThreadPool  # this and the task are given by the caller
    task: int
    longest_step: float  # the geometric mean of τ and σ
    balance: float  # the root of σ / τ
    steps: int
    since_restart: int
    first_move: float  # |z - T(z)| after the restart, and when last looked at
    last_move: float
    error: float  # the largest of the relative residuals and the gap
    primal_error: float
    dual_error: float  # or the gap, if that is larger


@kernel
def step_work(problem: Problem) -> float:
    return entry_count(problem.matrix) + LINE_WORK * (problem.rows + problem.columns)


@kernel
def _new_side(owner: Record, lower: Reals, upper: Reals) -> Side:
    side, length = Side(owner), len(lower)
    side.lower, side.upper, side.unit = duplicate(owner, lower), duplicate(owner, upper), reals(owner, length)
    side.value, side.anchor = reals(owner, length), reals(owner, length)
    side.image, side.reflection = reals(owner, length), reals(owner, length)
    fill(side.unit, 1.0)
    return side


@kernel
def _equilibrate(matrix: Matrix, columns: Side, rows: Side, by_sums: bool) -> None:
    """Divide each line by the root of its largest entry, or of their sum (Ruiz; Pock and Chambolle)."""
    fill(columns.image, 0.0)
    fill(rows.image, 0.0)
    for j in range(matrix.lines):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            i = matrix.index[e]
            size = abs(matrix.value[e]) * columns.unit[j] * rows.unit[i]
            columns.image[j] = columns.image[j] + size if by_sums else max(columns.image[j], size)
            rows.image[i] = rows.image[i] + size if by_sums else max(rows.image[i], size)
    for side in (columns, rows):
        for k in range(len(side.unit)):
            side.unit[k] /= math.sqrt(side.image[k]) if side.image[k] else 1.0


@kernel
def _scale(m: FirstOrder, problem: Problem) -> None:
    columns, rows = m.columns, m.rows
    for round_ in range(EQUILIBRATIONS + 1):
        _equilibrate(problem.matrix, columns, rows, round_ == EQUILIBRATIONS)
    lines = rows.lines = transposed(m, problem.matrix)
    for i in range(problem.rows):
        rows.lower[i], rows.upper[i] = rows.lower[i] * rows.unit[i], rows.upper[i] * rows.unit[i]
        for e in range(lines.start[i], lines.start[i + 1]):
            lines.value[e] *= rows.unit[i] * columns.unit[lines.index[e]]
    columns.lines, m.cost = transposed(m, lines), reals(m, problem.columns)
    for j in range(problem.columns):
        columns.lower[j], columns.upper[j] = columns.lower[j] / columns.unit[j], columns.upper[j] / columns.unit[j]
        m.cost[j] = problem.cost[j] * columns.unit[j]
        columns.value[j] = columns.anchor[j] = min(max(0.0, columns.lower[j]), columns.upper[j])


@kernel
def _norm_of_matrix(columns: Side, rows: Side) -> float:
    x, y, square = columns.image, rows.image, 1.0
    for j in range(len(x)):
        x[j] = 1.0 + math.sin(j * j)
    for _ in range(POWER_STEPS):
        length = math.sqrt(dot(x, x)) or 1.0
        for i in range(len(y)):
            y[i] = line_dot(rows.lines, i, x) / length
        for j in range(len(x)):
            x[j] = line_dot(columns.lines, j, y)
        square = math.sqrt(dot(x, x))
    return math.sqrt(square) or 1.0


@kernel
def _norm_of_bounds(side: Side) -> float:
    total = 0.0
    for i in range(len(side.lower)):
        total += max(
            side.lower[i] ** 2 if side.lower[i] > -math.inf else 0.0,
            side.upper[i] ** 2 if side.upper[i] < math.inf else 0.0,
        )
    return math.sqrt(total)


@kernel
def start(m: FirstOrder, problem: Problem) -> None:
    m.columns = _new_side(m, problem.col_lower, problem.col_upper)
    m.rows = _new_side(m, problem.row_lower, problem.row_upper)
    _scale(m, problem)
    m.longest_step = SAFE_STEP / _norm_of_matrix(m.columns, m.rows)
    m.balance, m.error = (1.0 + math.sqrt(dot(m.cost, m.cost))) / (1.0 + _norm_of_bounds(m.rows)), math.inf


@reordering_kernel
def _multiply(side: Side, other: Reals, first: int, end: int) -> None:
    """The products of some lines with the other side's vector, into `image`."""
    start, index, value, image = side.lines.start, side.lines.index, side.lines.value, side.image
    for k in range(first, end):
        total = 0.0
        for e in range(start[k], start[k + 1]):
            total += value[e] * other[index[e]]
        image[k] = total


@reordering_kernel
def _move_on(side: Side, weight: float, first: int, end: int) -> None:
    """Reflect the value in its image, and draw that towards the anchor."""
    now, anchor, image, reflection = side.value, side.anchor, side.image, side.reflection
    for k in range(first, end):
        reflection[k] = 2.0 * image[k] - now[k]
        now[k] = weight * reflection[k] + (1.0 - weight) * anchor[k]


@reordering_kernel
def _step_primal(x: Side, cost: Reals, y: Reals, weight: float, first: int, end: int) -> None:
    _multiply(x, y, first, end)
    now, image, lower, upper, step = x.value, x.image, x.lower, x.upper, x.step
    for j in range(first, end):
        image[j] = min(max(now[j] - step * (cost[j] - image[j]), lower[j]), upper[j])
    _move_on(x, weight, first, end)


@reordering_kernel
def _step_dual(y: Side, x: Reals, weight: float, first: int, end: int) -> None:
    _multiply(y, x, first, end)
    now, image, lower, upper, step = y.value, y.image, y.lower, y.upper, y.step
    for i in range(first, end):
        image[i] = max(now[i] + step * (lower[i] - image[i]), 0.0) + min(now[i] + step * (upper[i] - image[i]), 0.0)
    _move_on(y, weight, first, end)


@kernel
def do_step(m: FirstOrder, kind: int, part: int, worker: int) -> None:
    """A task for the pool: one part of one half of a step."""
    weight = (m.since_restart + 1) / (m.since_restart + 2)
    first, end = share_of(len((m.columns if kind == PRIMAL else m.rows).value), part, PARTS_PER_WORKER * m.pool.size)
    if kind == PRIMAL:
        _step_primal(m.columns, m.cost, m.rows.value, weight, first, end)
    else:
        _step_dual(m.rows, m.columns.reflection, weight, first, end)


@kernel
def _step(m: FirstOrder) -> None:
    m.columns.step, m.rows.step = m.longest_step / m.balance, m.longest_step * m.balance
    for kind in (PRIMAL, DUAL):
        run_job(m.pool, m.task, record_address(m), kind, 0, PARTS_PER_WORKER * m.pool.size)
    m.steps, m.since_restart = m.steps + 1, m.since_restart + 1


@reordering_kernel
def _distance(first: Reals, second: Reals) -> float:
    total = 0.0
    for k in range(len(first)):
        total += (first[k] - second[k]) ** 2
    return math.sqrt(total)


@kernel
def _move(m: FirstOrder) -> float:
    """|z - T(z)| of the last step, in the norm that the balance sets."""
    x, y = _distance(m.columns.image, m.columns.reflection), _distance(m.rows.image, m.rows.reflection)
    return math.sqrt(m.balance * x * x + y * y / m.balance)


@kernel
def _restart(m: FirstOrder) -> None:
    x, y = _distance(m.columns.image, m.columns.anchor), _distance(m.rows.image, m.rows.anchor)
    if 0.0 < x < math.inf and 0.0 < y < math.inf:
        change = min(max(math.exp(SMOOTHING * math.log(y / x / m.balance)), 1 / MOST_CHANGE), MOST_CHANGE)
        if (m.primal_error > LOPSIDED * m.error) if change > 1.0 else (m.primal_error * LOPSIDED < m.dual_error):
            m.balance *= change
    for side in (m.columns, m.rows):
        copy(side.image, side.anchor)
        copy(side.image, side.value)
    m.since_restart = 0


@kernel
def _measure(m: FirstOrder) -> None:
    """The errors of T(z)."""
    x, y, primal, dual, bound = m.columns, m.rows, 0.0, 0.0, 0.0
    for i in range(len(y.image)):
        activity = line_dot(y.lines, i, x.image)
        primal += max(y.lower[i] - activity, activity - y.upper[i], 0.0) ** 2
        bound += y.image[i] * (y.lower[i] if y.image[i] > 0.0 else y.upper[i]) if y.image[i] else 0.0
    for j in range(len(x.image)):
        d = m.cost[j] - line_dot(x.lines, j, y.image)
        limit = x.lower[j] if d > 0.0 else x.upper[j]
        dual, bound = (dual, bound + d * limit) if abs(limit) < math.inf else (dual + d * d, bound)
    objective = dot(m.cost, x.image)
    gap = abs(objective - bound) / (1.0 + abs(objective) + abs(bound))
    primal, dual = (
        math.sqrt(primal) / (1.0 + _norm_of_bounds(y)),
        math.sqrt(dual) / (1.0 + math.sqrt(dot(m.cost, m.cost))),
    )
    m.primal_error, m.dual_error = primal, max(dual, gap)
    m.error = max(primal, dual, gap) if primal + dual + gap < math.inf else math.inf


@kernel
def stride(m: FirstOrder) -> None:
    """Take STRIDE steps, measure the errors, and restart if it is time to."""
    for _ in range(STRIDE):
        _step(m)
        if m.since_restart == 1:
            m.first_move = m.last_move = _move(m)
    _measure(m)
    move = _move(m)
    has_stopped, m.last_move = m.last_move < move <= NECESSARY * m.first_move, move
    if move <= SUFFICIENT * m.first_move or has_stopped or m.since_restart >= OVERDUE * m.steps:
        _restart(m)
