"""Factorising and solving K u = r, as jobs for the factor's pool. With a pool of one, the caller does each task."""

from simplexkit.cholesky.factorise import continue_panels, factorise_panel
from simplexkit.cholesky.panels import Factor, bench_of, block_of, width_of
from simplexkit.cholesky.sweeps import (
    backward_block,
    backward_triangle,
    expand_solution,
    forward_block,
    forward_triangle,
    gather_panel,
    reduce_rhs,
    scatter_panel,
    sweep_backward,
    sweep_forward,
    vector_of,
)
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import address_of, record_address
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import run_job, share_of
from simplexkit.sparse.dense import add_multiple
from simplexkit.sparse.matrix import Matrix, entry_count, new_matrix
from simplexkit.sparse.vectors import copy

READ_DIAGONAL, FACTORISE, FACTORISE_SLICE = range(3)
REDUCE, FORWARD_LEAVES, FORWARD_BLOCK, BACKWARD_BLOCK, BACKWARD_LEAVES, EXPAND = range(3, 9)
SHARED_BLOCK = 40_000  # entries of a panel, from which the workers share its part of a solve


@kernel
def symmetric_matrix(owner: Record, matrix: Matrix) -> Matrix:
    """[0 A'; A 0], for A given by columns."""
    columns, entries = matrix.lines, entry_count(matrix)
    nodes = columns + matrix.width
    whole = new_matrix(owner, nodes, nodes, 2 * entries)
    copy(matrix.start[: columns + 1], whole.start)
    for e in range(entries):
        whole.index[e], whole.value[e] = columns + matrix.index[e], matrix.value[e]
        whole.start[whole.index[e]] += 1
    for node in range(columns, nodes):
        whole.start[node + 1] += whole.start[node]
    for j in range(columns - 1, -1, -1):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            place = whole.start[whole.index[e]] - 1
            whole.start[whole.index[e]], whole.index[place], whole.value[place] = place, j, matrix.value[e]
    return whole


@kernel
def _read_diagonal(factor: Factor, part: int) -> None:
    first, end = share_of(factor.lines.lines, part, factor.pool.size)
    for k in range(first, end):
        factor.inverse[k] = 1 / factor.diagonal[factor.line_node[k]]
    first, end = share_of(factor.size, part, factor.pool.size)
    for j in range(first, end):
        factor.reciprocal[j] = factor.diagonal[factor.order[j]]


@kernel
def _take_over(factor: Factor, t: int, target: Reals) -> None:
    """Move what all the vectors have in a task's columns into one of them."""
    first, end = factor.first[factor.schedule.first[t]], factor.first[factor.schedule.end[t]]
    for part in range(factor.pool.size):
        source = vector_of(factor, part)[first:end]
        if address_of(source, 0) != address_of(target, first):
            add_multiple(1.0, source, target[first:end])


@kernel
def _forward_leaves(factor: Factor, part: int, worker: int) -> None:
    schedule, x = factor.schedule, vector_of(factor, part)
    for t in range(schedule.group_start[part], schedule.group_start[part + 1]):
        first, end = schedule.first[t], schedule.end[t]
        _take_over(factor, t, x)
        sweep_forward(factor, worker, first, end, x)
        copy(x[factor.first[first] : factor.first[end]], vector_of(factor, 0)[factor.first[first] :])


@kernel
def _is_shared(factor: Factor, t: int) -> bool:
    p = factor.schedule.first[t]
    is_alone = factor.pool.size > 1 and factor.schedule.end[t] == p + 1
    return is_alone and len(block_of(factor, p)) - width_of(factor, p) ** 2 >= SHARED_BLOCK


@kernel
def do_task(factor: Factor, kind: int, item: int, worker: int) -> None:
    """The item is a task of the schedule, or else one of as many parts as there are workers."""
    schedule, bench, x, parts = factor.schedule, bench_of(factor, worker), vector_of(factor, 0), factor.pool.size
    if kind == FACTORISE:
        for p in range(schedule.first[item], schedule.end[item]):
            factorise_panel(factor, bench, p)
    elif kind == FACTORISE_SLICE:
        continue_panels(factor, bench_of(factor, item), schedule.end[factor.next_task + item], factor.allowance)
    elif kind == READ_DIAGONAL:
        _read_diagonal(factor, item)
    elif kind == REDUCE:
        reduce_rhs(factor, item)
    elif kind == EXPAND:
        expand_solution(factor, item)
    elif kind == FORWARD_LEAVES:
        _forward_leaves(factor, item, worker)
    elif kind == BACKWARD_LEAVES:
        for t in range(schedule.group_start[item + 1] - 1, schedule.group_start[item] - 1, -1):
            sweep_backward(factor, worker, schedule.first[t], schedule.end[t], x)
    elif kind == FORWARD_BLOCK:
        forward_block(factor, bench, factor.open_panel, factor.local, item, parts)
    else:
        backward_block(factor, bench, factor.open_panel, factor.local, item, parts)


@kernel
def _run(factor: Factor, kind: int, first: int, end: int) -> None:
    run_job(factor.pool, factor.task, record_address(factor), kind, first, end)


@kernel
def begin_factorisation(factor: Factor) -> None:
    _run(factor, READ_DIAGONAL, 0, factor.pool.size)
    factor.next_task, factor.long_tasks, factor.epoch = 0, 0, factor.epoch + 1


@kernel
def is_factorised(factor: Factor) -> bool:
    return factor.next_task == factor.schedule.count


@kernel
def _continue_long_tasks(factor: Factor, allowance: float) -> float:
    """A slice of the next task, and of one that follows it for each other worker."""
    schedule, first = factor.schedule, factor.next_task
    if factor.long_tasks == 0:
        factor.long_tasks = min(factor.pool.size, schedule.count - first)
        for k in range(factor.long_tasks):
            bench_of(factor, k).panel, bench_of(factor, k).updates = schedule.first[first + k], 0
    factor.allowance = allowance
    _run(factor, FACTORISE_SLICE, 0, factor.long_tasks)
    for k in range(factor.long_tasks):
        if bench_of(factor, k).panel < schedule.end[first + k]:
            return allowance
    factor.next_task, factor.long_tasks = first + factor.long_tasks, 0
    return allowance


@kernel
def continue_factorisation(factor: Factor, allowance: float) -> float:
    """Do tasks until each worker's share passes the allowance, or no short one is next. Returns that share."""
    first, work, longest = factor.next_task, 0.0, factor.schedule.longest
    if not is_factorised(factor) and factor.schedule.work[first] > longest:
        return _continue_long_tasks(factor, allowance)
    while not is_factorised(factor) and (work < allowance or factor.next_task - first < factor.pool.size):
        if factor.schedule.work[factor.next_task] > longest:
            break
        work += factor.schedule.work[factor.next_task] / factor.pool.size
        factor.next_task += 1
    _run(factor, FACTORISE, first, factor.next_task)
    return work


@kernel
def _forward_top(factor: Factor, t: int, x: Reals) -> None:
    p = factor.open_panel = factor.schedule.first[t]
    if not _is_shared(factor, t):
        sweep_forward(factor, 0, p, factor.schedule.end[t], x)
        return
    factor.local = gather_panel(factor, bench_of(factor, 0), p, x)
    forward_triangle(factor, p, factor.local, width_of(factor, p))
    _run(factor, FORWARD_BLOCK, 0, factor.pool.size)
    scatter_panel(factor, p, factor.local, x)


@kernel
def _backward_top(factor: Factor, t: int, x: Reals) -> None:
    p = factor.open_panel = factor.schedule.first[t]
    if not _is_shared(factor, t):
        sweep_backward(factor, 0, p, factor.schedule.end[t], x)
        return
    factor.local = gather_panel(factor, bench_of(factor, 0), p, x)
    _run(factor, BACKWARD_BLOCK, 0, factor.pool.size)
    backward_triangle(factor, p, factor.local, width_of(factor, p), x)


@kernel
def solve(factor: Factor, rhs: Reals, solution: Reals) -> None:
    """solution = K^-1 rhs."""
    schedule, parts, x = factor.schedule, factor.pool.size, vector_of(factor, 0)
    factor.rhs, factor.solution = rhs, solution
    _run(factor, REDUCE, 0, parts)
    _run(factor, FORWARD_LEAVES, 0, parts if schedule.leaves else 0)
    for t in range(schedule.leaves, schedule.count):
        _take_over(factor, t, x)
    for t in range(schedule.leaves, schedule.count):
        _forward_top(factor, t, x)
    for t in range(schedule.count - 1, schedule.leaves - 1, -1):
        _backward_top(factor, t, x)
    _run(factor, BACKWARD_LEAVES, 0, parts if schedule.leaves else 0)
    _run(factor, EXPAND, 0, parts)
