"""Nested dissection (George, 1973), as a constraint on the minimum-fill ordering.

No fill can join two sides of a separator if the separator is numbered after both. So the graph is split, and then each
side in turn, until the parts are small. That gives each node a *stage*: 0 inside a final part, and for a separator one
more the higher it stands. The minimum-fill ordering then runs on the whole graph, stage by stage. It sees the
separators around a part while it orders the inside, which a part ordered by itself would not.
"""

from simplexkit.cholesky.coarsening import Level, new_level, release_level
from simplexkit.cholesky.ordering import NONE, Graph, hub_length, list_of
from simplexkit.cholesky.separators import LEFT, RIGHT, SEPARATOR, Cut, find_separator, new_cut
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.sparse.vectors import copy, fill, ints, release

DEPTH = 7  # of splitting. Nearly all of the work of a factor is in the top few separators
SMALLEST_PART = 200  # nodes; minimum fill orders a smaller part as well as dissection would
USELESS = 0.5  # a separator with this share of its part is none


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
    graph.pulse.work += 2 * entries
    return level


@kernel
def _split(graph: Graph, cut: Cut, members: Ints, number: Ints) -> tuple[int, int]:
    """Sort the members by side, with the separator last. Returns the sizes of the sides, or zeros if it is useless."""
    level = _subgraph(graph, members, number)
    find_separator(cut, level)
    release_level(level)
    if cut.weight[SEPARATOR] > USELESS * len(members):
        return 0, 0
    count = 0
    for side in (LEFT, RIGHT, SEPARATOR):
        for k in range(len(members)):
            if cut.side[k] == side:
                cut.moves[count], count = members[k], count + 1
    copy(cut.moves[:count], members)
    return cut.weight[LEFT], cut.weight[RIGHT]


@kernel
def dissect(graph: Graph, stage: Ints, levels: int, largest_separator: int) -> bool:
    """Fill in the stages, which are zero. Gives up, with False, if the first separator is larger than is allowed."""
    members, number, count, hub = ints(graph, graph.nodes), ints(graph, graph.nodes), 0, hub_length(graph)
    for v in range(graph.nodes):
        members[count], number[v] = v, NONE
        count += graph.length[v] <= hub  # the ordering puts the others last anyway
    cut, first, size = new_cut(graph, count, graph.pulse), ints(graph, 2 << levels), ints(graph, 2 << levels)
    size[1], depth = count, 0
    for part in range(1, 1 << levels):  # the sides of part k are 2 k and 2 k + 1
        depth += part == 1 << depth
        if size[part] >= SMALLEST_PART and not graph.pulse.is_stopped:
            own = members[first[part] : first[part] + size[part]]
            left, right = _split(graph, cut, own, number)
            if part == 1 and len(own) - left - right > largest_separator:
                return False
            for k in range(left + right, len(own) if left + right else 0):
                stage[own[k]] = levels + 1 - depth
            first[2 * part], size[2 * part], first[2 * part + 1], size[2 * part + 1] = (
                first[part],
                left,
                first[part] + left,
                right,
            )
    for vector in (members, number, cut.heap, cut.gain, cut.place, cut.moves):
        release(vector)
    return not graph.pulse.is_stopped
