"""Nested dissection (George, 1973), as a constraint on the minimum-fill ordering.

No fill can join two sides of a separator if the separator is numbered after both. So the graph is split, and then each
side in turn, until the parts are small. That gives each node a *stage*: 0 inside a final part, and for a separator one
more the higher it stands. The minimum-fill ordering then runs on the whole graph, stage by stage. It sees the
separators around a part while it orders the inside, which a part ordered by itself would not.
"""

from simplexkit.cholesky.coarsening import Level, new_level, release_level
from simplexkit.cholesky.ordering import NONE, Graph, hub_length, list_of
from simplexkit.cholesky.separators import LEFT, RIGHT, SEPARATOR, Cut, begin_separator, continue_separator, new_cut
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.primitives import leading_zeros
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import copy, fill, ints

DEPTH = 7  # of splitting. Nearly all of the work of a factor is in the top few separators
SMALLEST_PART = 200  # nodes; minimum fill orders a smaller part as well as dissection would
USELESS = 0.5  # a separator with this share of its part is none


class Dissection(Record):
    """Part k is `members[first[k]:][:size[k]]`. Part 1 is the whole, and the sides of part k are 2 k and 2 k + 1."""

    graph: Graph
    levels: int
    stage: Ints
    members: Ints
    first: Ints
    size: Ints
    number: Ints  # scratch, by node
    cut: Cut
    part: int  # the next to be split
    is_splitting: bool  # the search for its separator has begun
    fits: bool  # False if the first separator is larger than is allowed


@kernel
def _subgraph(graph: Graph, members: Ints, number: Ints) -> Level:
    """`number` is NONE for every node, before and after."""
    entries = 0
    for k in range(len(members)):
        number[members[k]], entries = k, entries + graph.length[members[k]]
    level, used = new_level(graph, len(members), entries + 1), 0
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
    graph.effort += 2 * entries
    return level


@kernel
def new_dissection(graph: Graph, stage: Ints, levels: int) -> Dissection:
    """It will fill in the stages, which are zero."""
    state, count, hub = Dissection(graph), 0, hub_length(graph)
    state.graph, state.stage, state.levels, state.part, state.fits = graph, stage, levels, 1, True
    state.members, state.number = ints(graph, graph.nodes), ints(graph, graph.nodes)
    for v in range(graph.nodes):
        state.members[count], state.number[v] = v, NONE
        count += graph.length[v] <= hub  # the ordering puts the others last anyway
    state.cut, state.first, state.size = new_cut(graph, count), ints(graph, 2 << levels), ints(graph, 2 << levels)
    state.size[1] = count
    return state


@kernel
def _split(state: Dissection, members: Ints) -> int:
    """Sort the part's members by side, with the separator last. Returns its size, or the part's if it is useless."""
    cut, part, count = state.cut, state.part, 0
    if cut.weight[SEPARATOR] > USELESS * len(members):
        return len(members)
    for side in (LEFT, RIGHT, SEPARATOR):
        for k in range(len(members)):
            if cut.side[k] == side:
                cut.moves[count], count = members[k], count + 1
    copy(cut.moves[:count], members)
    left, right, depth = cut.weight[LEFT], cut.weight[RIGHT], 64 - leading_zeros(part)
    for k in range(left + right, count):
        state.stage[members[k]] = state.levels + 1 - depth
    state.first[2 * part], state.size[2 * part] = state.first[part], left
    state.first[2 * part + 1], state.size[2 * part + 1] = state.first[part] + left, right
    return count - left - right


@kernel
def continue_dissection(state: Dissection, largest_separator: int) -> bool:
    """Take one step. True if the stages are complete, or the dissection no longer `fits`."""
    members = state.members[state.first[state.part] : state.first[state.part] + state.size[state.part]]
    if len(members) < SMALLEST_PART:
        state.part += 1
    elif not state.is_splitting:
        begin_separator(state.cut, _subgraph(state.graph, members, state.number))
        state.is_splitting = True
    elif continue_separator(state.cut):
        release_level(state.cut.level)
        state.fits = _split(state, members) <= largest_separator or state.part > 1
        state.part, state.is_splitting = state.part + 1, False
    return state.part == 1 << state.levels or not state.fits
