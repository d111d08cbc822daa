"""The division of a factorisation, and of its solves, into tasks.

A panel is updated only by its descendants in the elimination tree, and a subtree is a run of consecutive panels. So
subtrees, the *leaves*, are tasks that need no other. The panels above them, the *top*, follow in their order.
Each of those waits for a source only when it gets to it, so one can take most of its updates while the panel before
it is still being made. For one worker the tasks are simply runs of panels, between which it can pause.
A *long* task, whose panels take very many updates, can pause between those too.
"""

import math

from simplexkit.cholesky.ordering import DENSE_WORK, NONE
from simplexkit.cholesky.panels import Factor, Schedule, block_of, line_rows, rows_of, width_of
from simplexkit.cholesky.supernodes import SHARED_WORK
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.sparse.vectors import flags, ints, reals, release

LONGEST_TASK = 2e7  # of work, so that the factorisation can pause in good time
LONG_TASK = 1e8  # a single panel can take more than this, and is then done in slices
SHORTEST_TASK = 5e4  # less is not worth handing to another thread
LEAVES_PER_WORKER = 24  # subtrees are bundled into about so many tasks, enough that uneven ones even out
LONGEST_LEAF = 6e7  # a subtree cannot pause
FIRST_LEAF, HALVINGS = 1.4, 7  # the sizes of subtree that are tried: this much of a worker's share, and its halves
UNEVENNESS = 0.2  # of the biggest leaf: what the last worker is likely to have left when the others are done
UPDATE_WORK = 20.0  # the fixed cost of one


@kernel
def _panel_work(factor: Factor, p: int) -> float:
    width, lines, panels = width_of(factor, p), factor.from_lines, factor.from_panels
    work = UPDATE_WORK + len(block_of(factor, p)) * (1.0 + DENSE_WORK * width)
    for u in range(lines.start[p], lines.start[p + 1]):
        count = len(line_rows(factor, lines.source[u])) - lines.first[u]
        work += UPDATE_WORK + count * min(count, 1.0 + DENSE_WORK * width)
    for u in range(panels.start[p], panels.start[p + 1]):
        count = factor.height[panels.source[u]] - panels.first[u]
        top = min(count, 1.0 + count * width / factor.height[p])
        work += UPDATE_WORK + count * top * (0.3 + DENSE_WORK * width_of(factor, panels.source[u]))
    return work


@kernel
def parent_of(factor: Factor, p: int) -> int:
    """The panels of a supernode are a chain, and what lies below them all hangs from the first."""
    if factor.height[p] == width_of(factor, p):
        return NONE
    above = factor.panel_of[rows_of(factor, p)[width_of(factor, p)]]
    return above if factor.head[above] == factor.head[p] else factor.head[above]


@kernel
def _add_tasks(factor: Factor, work: Reals, of_top: bool, least: float) -> None:
    """Cut the panels of one kind into runs of at least so much work. A run of leaves ends only where a subtree does."""
    schedule, first, total = factor.schedule, 0, 0.0
    for p in range(factor.panels):
        if (schedule.is_top[p] != 0) != of_top:
            first = p + 1
            continue
        total, parent = total + work[p], parent_of(factor, p)
        may_end = of_top or parent == NONE or schedule.is_top[parent] != 0
        if p + 1 == factor.panels or schedule.is_top[p + 1] != schedule.is_top[p] or (may_end and total >= least):
            t = schedule.count
            schedule.first[t], schedule.end[t], schedule.work[t], schedule.count = first, p + 1, total, t + 1
            first, total = p + 1, 0.0


@kernel
def _entries_of(factor: Factor, t: int) -> int:
    first, end = factor.schedule.first[t], factor.schedule.end[t]
    return factor.value_start[end] - factor.value_start[first] + int(UPDATE_WORK) * (end - first)


@kernel
def _group_leaves(factor: Factor) -> None:
    """Give each worker about as many of the leaves' entries to solve with."""
    schedule, workers, total, seen = factor.schedule, factor.pool.size, 0, 0
    schedule.group_start = ints(factor, workers + 1)
    for t in range(schedule.leaves):
        total += _entries_of(factor, t)
    for t in range(schedule.leaves):
        group = (seen + _entries_of(factor, t) // 2) * workers // total
        schedule.group_start[group + 1], seen = t + 1, seen + _entries_of(factor, t)
    for group in range(workers):
        schedule.group_start[group + 1] = max(schedule.group_start[group + 1], schedule.group_start[group])


@kernel
def _duration(factor: Factor, work: Reals, below: Reals, largest: float) -> float:
    """A guess at the work of the busiest worker, if the leaves are the subtrees of at most so much work."""
    leaves, biggest, top, workers = 0.0, 0.0, 0.0, factor.pool.size
    for p in range(factor.panels):
        if below[p] > largest:
            top += min(work[p], SHARED_WORK) + max(work[p] - SHARED_WORK, 0.0) / workers
        else:
            leaves, biggest = leaves + work[p], max(biggest, below[p])
    return top + max(leaves / workers + UNEVENNESS * biggest, biggest)


@kernel
def _largest_leaf(factor: Factor, work: Reals, below: Reals, total: float) -> float:
    best, least, largest = 0.0, math.inf, min(FIRST_LEAF * total / factor.pool.size, LONGEST_LEAF)
    for _ in range(HALVINGS if factor.pool.size > 1 else 0):
        duration = _duration(factor, work, below, max(largest, SHORTEST_TASK))
        if duration < least:
            best, least = max(largest, SHORTEST_TASK), duration
        largest /= 2
    return best


@kernel
def plan_tasks(factor: Factor) -> None:
    count, workers, total = factor.panels, factor.pool.size, 0.0
    schedule = factor.schedule = Schedule(factor)
    schedule.first, schedule.end, schedule.work = ints(factor, count), ints(factor, count), reals(factor, count)
    schedule.is_top, work, below = flags(factor, count), reals(factor, count), reals(factor, count)
    for p in range(count):
        work[p] = _panel_work(factor, p)
        below[p], total = below[p] + work[p], total + work[p]
        if parent_of(factor, p) != NONE:
            below[parent_of(factor, p)] += below[p]
    largest = _largest_leaf(factor, work, below, total)
    for p in range(count):
        schedule.is_top[p] = below[p] > largest
    _add_tasks(factor, work, False, min(largest, total / (LEAVES_PER_WORKER * workers), LONGEST_TASK))
    schedule.leaves = schedule.count
    _add_tasks(factor, work, True, SHORTEST_TASK if workers > 1 else LONGEST_TASK)
    _group_leaves(factor)
    schedule.longest = LONG_TASK
    release(work)
    release(below)
