"""Weighted graphs, and coarser ones that have much the same separators.

Pairs of nodes are merged along heavy edges (Karypis and Kumar, 1998). In a model's graph many nodes hang on the same
hub and find no partner that way, so those are then paired with each other.
"""

from simplexkit.cholesky.ordering import NONE
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.primitives import record_at
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, release

HEAVIEST_SHARE = 0.03  # of the whole weight: no merged node is heavier, so that a coarse graph can still be balanced
STRIDE = 7919  # a prime: nodes are visited in steps of this, which scatters them as well as chance would


class Level(Record):
    nodes: int
    total: int  # of the nodes' weights
    start: Ints
    neighbour: Ints
    strength: Ints  # of each edge: how many it stands for
    weight: Ints
    merged_into: Ints  # the node of the next coarser level
    finer: int  # the address of the level that this was made from; 0 for none


@record_at
def level_at(address: int) -> Level:  # type: ignore[empty-body]
    """The record at an address."""


@kernel
def new_level(owner: Record, nodes: int, entries: int) -> Level:
    level = Level(owner)
    level.nodes, level.start, level.weight = nodes, ints(owner, nodes + 1), ints(owner, nodes)
    level.neighbour, level.strength, level.merged_into = ints(owner, entries), ints(owner, entries), ints(owner, nodes)
    return level


@kernel
def release_level(level: Level) -> None:
    for vector in (level.start, level.neighbour, level.strength, level.weight, level.merged_into):
        release(vector)


@kernel
def neighbours(level: Level, v: int) -> Ints:
    return level.neighbour[level.start[v] : level.start[v + 1]]


@kernel
def _match_by_edges(level: Level, partner: Ints, heaviest: int, seed: int) -> int:
    """Returns the number of nodes that are left single."""
    n, single = level.nodes, level.nodes
    step, v = STRIDE % n if n % STRIDE else 1, seed % n
    for _ in range(n):
        v = v + step - (n if v + step >= n else 0)
        best, strongest = NONE, 0
        for e in range(level.start[v], level.start[v + 1] if partner[v] == NONE else 0):
            u = level.neighbour[e]
            if level.strength[e] > strongest and partner[u] == NONE and level.weight[u] + level.weight[v] <= heaviest:
                best, strongest = u, level.strength[e]
        if best != NONE:
            partner[v], partner[best], single = best, v, single - 2
    return single


@kernel
def _match_by_hubs(level: Level, partner: Ints, heaviest: int) -> None:
    """Pair single nodes whose strongest edges lead to the same node, or which have no edges."""
    waiting = ints(level, level.nodes + 1)
    fill(waiting, NONE)
    for v in range(level.nodes):
        if partner[v] == NONE and 2 * level.weight[v] <= heaviest:
            hub, strongest = level.nodes, 0
            for e in range(level.start[v], level.start[v + 1]):
                if level.strength[e] > strongest:
                    hub, strongest = level.neighbour[e], level.strength[e]
            if waiting[hub] == NONE:
                waiting[hub] = v
            else:
                partner[v], partner[waiting[hub]], waiting[hub] = waiting[hub], v, NONE
    release(waiting)


@kernel
def _add_edges(coarse: Level, c: int, level: Level, v: int, place: Ints) -> None:
    """Give coarse node c the edges of v. `place` has where each coarse node last stood in a list."""
    first, end = coarse.start[c], coarse.start[c + 1]
    coarse.weight[c] += level.weight[v]
    for e in range(level.start[v], level.start[v + 1]):
        u = level.merged_into[level.neighbour[e]]
        if u != c:
            if place[u] < first:
                place[u], coarse.neighbour[end], end = end, u, end + 1
            coarse.strength[place[u]] += level.strength[e]
    coarse.start[c + 1] = end


@kernel
def coarsened(level: Level, seed: int) -> Level:
    partner, heaviest, count = ints(level, level.nodes), max(int(HEAVIEST_SHARE * level.total), 2), 0
    fill(partner, NONE)
    if 4 * _match_by_edges(level, partner, heaviest, seed) > level.nodes:
        _match_by_hubs(level, partner, heaviest)
    for v in range(level.nodes):
        is_first = partner[v] == NONE or partner[v] > v
        level.merged_into[v] = count if is_first else level.merged_into[partner[v]]
        count += is_first
    coarse, place = new_level(level, count, level.start[level.nodes]), ints(level, count)
    coarse.total = level.total
    fill(place, NONE)
    for v in range(level.nodes):
        if partner[v] == NONE or partner[v] > v:
            c = level.merged_into[v]
            coarse.start[c + 1] = coarse.start[c]
            _add_edges(coarse, c, level, v, place)
            if partner[v] != NONE:
                _add_edges(coarse, c, level, partner[v], place)
    release(partner)
    release(place)
    return coarse
