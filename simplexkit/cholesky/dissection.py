"""Nested dissection (George, 1973), as a constraint on the minimum-fill ordering.

No fill can join two sides of a separator if the separator is numbered after both. So the graph is split, and then each
side in turn, until the parts are small. That gives each node a *stage*: 0 inside a final part, and for a separator one
more the higher it stands. The minimum-fill ordering then runs on the whole graph, stage by stage. It sees the
separators around a part while it orders the inside, which a part ordered by itself would not.

The search for a separator is random, and the work of a factor grows with the cube of the top separators. So those get
several *tries*. Tries are independent, and so are parts: each worker of a pool has one try in hand at a time. They are
handed out and judged between jobs, so the result does not depend on which thread is quicker.
"""

import math

from simplexkit.cholesky.coarsening import Level, new_level, release_level
from simplexkit.cholesky.ordering import NONE, Graph, hub_length, list_of
from simplexkit.cholesky.separators import LEFT, RIGHT, SEPARATOR, Cut, begin_separator, continue_separator, set_up_cut
from simplexkit.kernels.kernel import Flags, Ints, Reals, Words, kernel
from simplexkit.kernels.primitives import leading_zeros, record_address, record_at
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import ThreadPool, run_job, task_address
from simplexkit.sparse.vectors import copy, fill, flags, ints, reals

DEPTH = 7  # of splitting. Nearly all of the work of a factor is in the top few separators
SMALLEST_PART = 200  # nodes; minimum fill orders a smaller part as well as dissection would
USELESS = 0.5  # a separator with this share of its part is none
HOPELESS = 1.25  # times the largest separator allowed: after a try with more, others are not worth making
TASK_EFFORT = 1_000_000  # a few milliseconds


class Try(Record):
    """It has an arena of its own, in which its task may allocate."""

    cut: Cut
    part: int  # 0 while its worker has none
    is_begun: bool
    is_done: bool
    number: Ints  # scratch, by node


class Dissection(Record):
    """Part k is `members[first[k]:][:size[k]]`. Part 1 is the whole, and the sides of part k are 2 k and 2 k + 1."""

    pool: ThreadPool
    task: int
    tries: Words  # the address of each worker's
    levels: int
    top_tries: int  # for part 1. Each level below has half as many for a part
    graph: Graph
    stage: Ints
    members: Ints
    best_side: Flags  # of each of those, in the best try so far
    first: Ints
    size: Ints
    best_ratio: Reals  # by part
    unjudged: Ints  # by part: its tries, until it is split
    part: int  # whose tries are being handed out,
    handed_out: int  # and how many have been
    fits: bool  # False if the first separator is larger than is allowed


def new_dissection(pool: ThreadPool, levels: int, top_tries: int) -> tuple[Dissection, list[Try]]:
    """The caller keeps the tries alive."""
    state, tries = Dissection(), [Try() for _ in range(pool.size)]
    state.pool, state.task, state.levels, state.top_tries = pool, task_address(work_on_try), levels, top_tries
    state.tries = [each.address for each in tries]  # type: ignore[assignment]
    return state, tries


@record_at
def _try_at(address: int) -> Try:  # type: ignore[empty-body]
    """The record at an address."""


@kernel
def begin_dissection(state: Dissection, graph: Graph, stage: Ints) -> None:
    """It will fill in the stages, which are zero."""
    count, hub, parts = 0, hub_length(graph), 2 << state.levels
    state.graph, state.stage, state.part, state.fits = graph, stage, 1, True
    state.members, state.best_side = ints(state, graph.nodes), flags(state, graph.nodes)
    for v in range(graph.nodes):
        state.members[count] = v
        count += graph.length[v] <= hub  # the ordering puts the others last anyway
    state.first, state.size, state.unjudged = ints(state, parts), ints(state, parts), ints(state, parts)
    state.best_ratio, state.size[1] = reals(state, parts), count
    for k in range(len(state.tries)):
        one = _try_at(state.tries[k])
        one.cut, one.number = Cut(one), ints(one, graph.nodes)
        set_up_cut(one.cut, count)
        fill(one.number, NONE)


@kernel
def _members_of(state: Dissection, part: int) -> Ints:
    return state.members[state.first[part] : state.first[part] + state.size[part]]


@kernel
def _depth_of(part: int) -> int:
    return 63 - leading_zeros(part)


@kernel
def _subgraph(one: Try, graph: Graph, members: Ints) -> Level:
    """`number` is NONE for every node, before and after."""
    entries, number = 0, one.number
    for k in range(len(members)):
        number[members[k]], entries = k, entries + graph.length[members[k]]
    level, used = new_level(one, len(members), entries + 1), 0
    for k in range(len(members)):
        around = list_of(graph, members[k])
        for q in range(len(around)):
            level.neighbour[used] = number[around[q]]
            used += number[around[q]] != NONE
        level.start[k + 1] = used
    for k in range(len(members)):
        number[members[k]] = NONE
    fill(level.strength[:used], 1)
    fill(level.weight, 1)
    level.total = len(members)
    one.cut.effort += 2 * entries
    return level


@kernel
def work_on_try(state: Dissection, kind: int, item: int, worker: int) -> None:
    one = _try_at(state.tries[item])
    if one.part and not one.is_begun:
        begin_separator(one.cut, _subgraph(one, state.graph, _members_of(state, one.part)))
        one.is_begun = True
    while one.part and not one.is_done and one.cut.effort < TASK_EFFORT:
        one.is_done = continue_separator(one.cut)


@kernel
def _hand_out(state: Dissection, one: Try) -> None:
    """The next try, unless its part is yet to be split off."""
    while state.part < 1 << state.levels and not (one.part or state.unjudged[state.part // 2]):
        part, count = state.part, state.handed_out
        wanted = max(state.top_tries >> _depth_of(part), 1) if state.size[part] >= SMALLEST_PART else 0
        if count == 0:
            state.unjudged[part], state.best_ratio[part] = wanted, math.inf
        if count == wanted:
            state.part, state.handed_out = part + 1, 0
        else:
            one.part, one.is_begun, one.is_done, state.handed_out = part, False, False, count + 1
            one.cut.random = part + (count << DEPTH)


@kernel
def _gather_side(state: Dissection, part: int, side: int, gathered: Ints, count: int) -> int:
    for k in range(state.first[part], state.first[part] + state.size[part]):
        if state.best_side[k] == side:
            gathered[count], count = state.members[k], count + 1
    return count


@kernel
def _split(state: Dissection, part: int, scratch: Ints) -> int:
    """Sort the part's members by side, with the separator last. Returns its size, or the part's if it is useless."""
    members, left = _members_of(state, part), _gather_side(state, part, LEFT, scratch, 0)
    sides = _gather_side(state, part, RIGHT, scratch, left)
    if _gather_side(state, part, SEPARATOR, scratch, sides) - sides > USELESS * len(members):
        return len(members)
    copy(scratch[: len(members)], members)
    for k in range(sides, len(members)):
        state.stage[members[k]] = state.levels - _depth_of(part)
    state.first[2 * part], state.size[2 * part] = state.first[part], left
    state.first[2 * part + 1], state.size[2 * part + 1] = state.first[part] + left, sides - left
    return len(members) - sides


@kernel
def _judge(state: Dissection, one: Try, largest_separator: int) -> None:
    """By the ratio of the separator to the product of the sides. The part's last try splits it."""
    cut, part = one.cut, one.part
    ratio = (cut.weight[SEPARATOR] + 1.0) / ((cut.weight[LEFT] + 1.0) * (cut.weight[RIGHT] + 1.0))
    if ratio < state.best_ratio[part]:
        state.best_ratio[part] = ratio
        copy(cut.side[: state.size[part]], state.best_side[state.first[part] :])
        state.fits &= part > 1 or cut.weight[SEPARATOR] <= HOPELESS * largest_separator
    release_level(cut.level)
    one.part, state.unjudged[part] = 0, state.unjudged[part] - 1
    if state.unjudged[part] == 0:
        state.fits &= _split(state, part, cut.moves) <= largest_separator or part > 1


@kernel
def continue_dissection(state: Dissection, largest_separator: int) -> bool:
    """Run one job. True if the stages are complete, or the dissection no longer `fits`."""
    is_idle = True
    for k in range(len(state.tries)):
        _hand_out(state, _try_at(state.tries[k]))
    run_job(state.pool, state.task, record_address(state), 0, 0, len(state.tries))
    for k in range(len(state.tries)):
        one = _try_at(state.tries[k])
        state.graph.effort, one.cut.effort = state.graph.effort + one.cut.effort, 0
        is_idle &= one.part == 0
        if one.part and one.is_done:
            _judge(state, one, largest_separator)
    return is_idle or not state.fits
