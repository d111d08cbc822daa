"""A small set of nodes whose removal splits a graph into two sides of about equal weight.

The graph is coarsened until it is small. There several sides are grown from random seeds, and the best is carried back
level by level. On each level the separator is refined in the manner of Fiduccia and Mattheyses (1982): a node moves
from it to one side, which pulls the node's neighbours on the other side into it. Moves that make it heavier are
allowed for a while, and whatever follows the best state is taken back.
"""

from simplexkit.cholesky.coarsening import Level, coarsened, level_at, neighbours, release_level
from simplexkit.cholesky.ordering import NONE
from simplexkit.kernels.kernel import Flags, Ints, Words, kernel
from simplexkit.kernels.primitives import record_address
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import copy, fill, flags, ints, words

LEFT, RIGHT, SEPARATOR = range(3)
COARSENING, SEEDING, REFINING = range(3)
COARSEST = 100  # nodes
SHRINKING = 0.9  # a level with more than this share of the nodes before it is the last
SEEDS = 8
LARGEST_SIDE = 0.65  # of the whole weight
IMBALANCE_COST = 0.5  # a separator with an empty side counts as so much heavier
MOST_PASSES, FRUITLESS_MOVES = 12, 200


class Cut(Record):
    side: Flags
    weight: Words  # of the two sides and of the separator
    heap: Ints  # of the separator's nodes, with the greatest gain first
    gain: Ints
    place: Ints  # in the heap, or NONE
    waiting: int
    moves: Ints  # a log of the nodes that have changed sides in this pass
    saved: Flags
    effort: int
    random: int
    step: int
    level: Level  # that the search has got to


@kernel
def set_up_cut(cut: Cut, nodes: int) -> None:
    cut.side, cut.saved, cut.weight = flags(cut, nodes), flags(cut, nodes), words(cut, 3)
    cut.heap, cut.gain, cut.place, cut.moves = (
        ints(cut, nodes),
        ints(cut, nodes),
        ints(cut, nodes),
        ints(cut, 2 * nodes),
    )
    fill(cut.place, NONE)


@kernel
def _rise(cut: Cut, v: int, k: int) -> None:
    """Put a node in the heap, at place k or above."""
    while k > 0 and cut.gain[cut.heap[(k - 1) >> 1]] < cut.gain[v]:
        above = cut.heap[(k - 1) >> 1]
        cut.heap[k], cut.place[above], k = above, k, (k - 1) >> 1
    cut.heap[k], cut.place[v] = v, k


@kernel
def _pop(cut: Cut) -> int:
    best, k = cut.heap[0], 0
    cut.waiting -= 1
    while 2 * k + 1 < cut.waiting:  # the hole sinks to the bottom, and the last node rises from there
        child = 2 * k + 1
        child += child + 1 < cut.waiting and cut.gain[cut.heap[child + 1]] > cut.gain[cut.heap[child]]
        cut.heap[k], cut.place[cut.heap[child]], k = cut.heap[child], k, child
    _rise(cut, cut.heap[cut.waiting], k)
    cut.place[best] = NONE
    return best


@kernel
def _enter(cut: Cut, level: Level, v: int, losing: int) -> None:
    """Queue a node of the separator. Its gain is its own weight, less that of the neighbours that it would pull in."""
    around, gain = neighbours(level, v), level.weight[v]
    for k in range(len(around)):
        gain -= level.weight[around[k]] if cut.side[around[k]] == losing else 0
    cut.gain[v], cut.waiting = gain, cut.waiting + 1
    _rise(cut, v, cut.waiting - 1)
    cut.effort += len(around) + 10


@kernel
def _shift(cut: Cut, level: Level, v: int, side: int) -> None:
    cut.weight[cut.side[v]] -= level.weight[v]
    cut.weight[side] += level.weight[v]
    cut.side[v] = side


@kernel
def _move(cut: Cut, level: Level, v: int, gaining: int, logged: int) -> int:
    """Move a node out of the separator, and return the new length of the log."""
    around = neighbours(level, v)
    _shift(cut, level, v, gaining)
    cut.moves[logged], logged = v, logged + 1
    for k in range(len(around)):
        u = around[k]
        if cut.side[u] == 1 - gaining:
            _shift(cut, level, u, SEPARATOR)
            cut.moves[logged], logged, beyond = u, logged + 1, neighbours(level, u)
            for q in range(len(beyond)):
                if cut.place[beyond[q]] != NONE:
                    cut.gain[beyond[q]] += level.weight[u]
                    _rise(cut, beyond[q], cut.place[beyond[q]])
            _enter(cut, level, u, 1 - gaining)
    return logged


@kernel
def _cost(cut: Cut, level: Level) -> float:
    uneven = (cut.weight[LEFT] - cut.weight[RIGHT]) / level.total
    excess = max(max(cut.weight[LEFT], cut.weight[RIGHT]) - LARGEST_SIDE * level.total, 0.0)
    return cut.weight[SEPARATOR] * (1.0 + IMBALANCE_COST * uneven * uneven) + excess + 0.1 * abs(uneven)


@kernel
def _pass_towards(cut: Cut, level: Level, gaining: int) -> bool:
    """True if it has found a better separator."""
    for v in range(level.nodes):
        if cut.side[v] == SEPARATOR:
            _enter(cut, level, v, 1 - gaining)
    best, kept, logged, fruitless, patience = _cost(cut, level), 0, 0, 0, min(3 * cut.waiting, FRUITLESS_MOVES)
    while cut.waiting > 0 and fruitless < patience:
        v = _pop(cut)
        if cut.weight[gaining] + level.weight[v] > LARGEST_SIDE * level.total:
            break
        logged, fruitless = _move(cut, level, v, gaining, logged), fruitless + 1
        if _cost(cut, level) < best:
            best, kept, fruitless = _cost(cut, level), logged, 0
    for k in range(cut.waiting):
        cut.place[cut.heap[k]] = NONE
    cut.waiting = 0
    for k in range(logged - 1, kept - 1, -1):
        _shift(cut, level, cut.moves[k], SEPARATOR if cut.side[cut.moves[k]] == gaining else 1 - gaining)
    return kept > 0


@kernel
def _refine(cut: Cut, level: Level) -> None:
    gaining, failures = int(cut.weight[RIGHT] < cut.weight[LEFT]), 0
    for _ in range(MOST_PASSES):
        failures, gaining = 0 if _pass_towards(cut, level, gaining) else failures + 1, 1 - gaining
        if failures == 2:
            return
        cut.effort += level.nodes


@kernel
def _draw(cut: Cut) -> int:
    cut.random = cut.random * 6364136223846793005 + 1442695040888963407
    return (cut.random >> 33) & 0x7FFFFFFF


@kernel
def _grow(cut: Cut, level: Level) -> None:
    """Grow the left side from a random node, always by the move of greatest gain, until it is the heavier."""
    fill(cut.side[: level.nodes], RIGHT)
    cut.weight[LEFT], cut.weight[RIGHT], cut.weight[SEPARATOR], v = 0, level.total, 0, _draw(cut) % level.nodes
    while cut.weight[LEFT] < cut.weight[RIGHT]:
        if cut.waiting == 0:  # at first, and whenever a whole component has been taken
            while cut.side[v] != RIGHT:
                v = (v + 1) % level.nodes
            _shift(cut, level, v, SEPARATOR)
            _enter(cut, level, v, RIGHT)
        _move(cut, level, _pop(cut), LEFT, 0)
    while cut.waiting > 0:
        _pop(cut)


@kernel
def _split_coarsest(cut: Cut, level: Level) -> None:
    best = 0.0
    for attempt in range(SEEDS):
        _grow(cut, level)
        _refine(cut, level)
        if attempt == 0 or _cost(cut, level) < best:
            best = _cost(cut, level)
            copy(cut.side[: level.nodes], cut.saved)
    for v in range(level.nodes):
        _shift(cut, level, v, cut.saved[v])


@kernel
def begin_separator(cut: Cut, finest: Level) -> None:
    cut.step, cut.level = COARSENING, finest


@kernel
def continue_separator(cut: Cut) -> bool:
    """Deal with one level. True once `cut.level` is the finest again, and `cut.side` has the side of each node."""
    level = cut.level
    if cut.step == COARSENING and level.nodes > COARSEST:
        cut.effort += 4 * level.start[level.nodes]
        cut.level = coarsened(level, _draw(cut))
        cut.level.finer = record_address(level)
        cut.step = COARSENING if cut.level.nodes < SHRINKING * level.nodes else SEEDING
    elif cut.step != REFINING:
        _split_coarsest(cut, level)
        cut.step = REFINING
    else:
        finer = cut.level = level_at(level.finer)
        for v in range(finer.nodes - 1, -1, -1):  # in place: no node merges into a later one
            cut.side[v] = cut.side[finer.merged_into[v]]
        release_level(level)
        _refine(cut, finer)
    return cut.step == REFINING and cut.level.finer == 0
