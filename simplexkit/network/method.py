"""The primal simplex method on a spanning tree. It needs no factors: a pivot sends flow round one cycle.

Every arc starts at a bound, and artificial arcs carry each node's imbalance to or from the root, at a price above that
of any path. When no arc can improve that, the artificial arcs are empty unless the problem is infeasible. Their price
is then dropped, so that the potentials are the problem's own duals, and the pivots go on until those are optimal too.

If nothing can enter or leave the network, one balance follows from the others. The heaviest node is then the *anchor*:
its artificial arc is free, and takes the rounding error of the total, which would otherwise swamp the lightest nodes.

Pricing looks at one block of arcs after another and keeps the best few of each for the pivots that follow.
"""

import math

from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.network.graph import Graph, flow_unit
from simplexkit.network.tree import NO_NODE, Tree, find_bottleneck, new_star, pass_arcs_up, rehang, send_up
from simplexkit.sparse.packed import largest_magnitude, place_of_largest
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import flags, ints, reals, release

RUNNING, OPTIMAL, NO_OPTIMUM = range(3)
RISES, IDLE, FALLS = 1, 0, -1  # how an arc's flow may move from its bound; tree arcs and fixed ones are idle
NO_ARC = -1
TOLERANCE = 1e-11  # of reduced costs and of what artificial arcs may keep, in a scaled problem
POTENTIAL_NOISE = 1e-14  # of the artificial price, which the potentials contain
BLOCK, KEPT = 1.0, 8  # a block has so many times the root of the number of arcs; so many candidates are kept
PIVOT_WORK, VISIT_WORK = 100, 4  # the fixed cost of a pivot, and that of following a pointer in the tree


class Flow(Record):
    problem: Problem
    graph: Graph
    tree: Tree
    variables: int  # the arcs that are not artificial
    move: Flags
    price: float  # of the artificial arcs
    anchor: int  # or NO_NODE
    tolerance: float
    block: int
    last_block: int
    candidates: Ints
    gains: Reals
    pivots: int
    is_waiting: bool  # a limit has come between the choice of an arc and its pivot
    waiting_arc: int
    work: int


@kernel
def _bounds(problem: Problem, arc: int) -> tuple[float, float]:
    if arc < problem.columns:
        return problem.col_lower[arc], problem.col_upper[arc]
    return problem.row_lower[arc - problem.columns], problem.row_upper[arc - problem.columns]


@kernel
def _rest_arcs(flow: Flow, surplus: Reals) -> None:
    """Put each arc at its bound nearer to zero, and add up what each node is left with."""
    graph = flow.graph
    for arc in range(flow.variables):
        lower, upper = _bounds(flow.problem, arc)
        flow.move[arc] = IDLE if lower == upper else FALLS if abs(upper) < abs(lower) else RISES
        if value := upper if flow.move[arc] == FALLS else lower:
            surplus[graph.head[arc]] += value * flow_unit(graph, flow.problem, arc)
            surplus[graph.tail[arc]] -= value * flow_unit(graph, flow.problem, arc)


@kernel
def _find_anchor(flow: Flow, surplus: Reals) -> int:
    graph, total = flow.graph, 0.0
    for arc in range(flow.variables):
        if flow.move[arc] != IDLE and max(graph.head[arc], graph.tail[arc]) == graph.root:
            return NO_NODE
    for node in range(graph.root):
        total += surplus[node]
    return place_of_largest(surplus[: graph.root]) if abs(total) <= TOLERANCE * graph.root else NO_NODE


@kernel
def _set_price(flow: Flow, price: float) -> None:
    """Of the artificial arcs. The potentials are computed afresh."""
    graph, tree, node = flow.graph, flow.tree, flow.tree.next[flow.graph.root]
    flow.price, flow.tolerance = price, TOLERANCE + POTENTIAL_NOISE * price
    while node != graph.root:
        arc = tree.arc[node]
        cost = graph.cost[arc] if arc < flow.variables else 0.0 if node == flow.anchor else price
        tree.potential[node] = tree.potential[tree.parent[node]] + (cost if graph.tail[arc] == node else -cost)
        node = tree.next[node]


@kernel
def start(flow: Flow) -> None:
    graph, flow.variables = flow.graph, flow.problem.columns + flow.problem.rows
    tree = flow.tree = new_star(flow, graph.root)
    flow.move, surplus = flags(flow, len(graph.cost)), reals(flow, graph.root + 1)
    _rest_arcs(flow, surplus)
    for node in range(graph.root):
        arc = tree.arc[node] = flow.variables + node
        if surplus[node] >= 0.0:
            graph.tail[arc], tree.room_up[node], tree.room_down[node] = node, math.inf, surplus[node]
        else:
            graph.head[arc], tree.room_up[node], tree.room_down[node] = node, -surplus[node], math.inf
    flow.anchor = _find_anchor(flow, surplus)
    if flow.anchor != NO_NODE:
        tree.room_up[flow.anchor] = tree.room_down[flow.anchor] = math.inf
    release(surplus)
    _set_price(flow, (1.0 + largest_magnitude(graph.cost)) * (graph.root + 1))
    flow.block = int(BLOCK * math.sqrt(flow.variables)) + 1
    flow.candidates, flow.gains = ints(flow, KEPT), reals(flow, KEPT)


@kernel
def _gain(flow: Flow, arc: int) -> float:
    graph, potential = flow.graph, flow.tree.potential
    return flow.move[arc] * (potential[graph.tail[arc]] - potential[graph.head[arc]] - graph.cost[arc])


@kernel
def _enlist(flow: Flow, k: int, arc: int, gain: float) -> None:
    """Put an arc in place k of the candidates, and move it up past those that gain less."""
    while k > 0 and flow.gains[k - 1] < gain:
        flow.candidates[k], flow.gains[k] = flow.candidates[k - 1], flow.gains[k - 1]
        k -= 1
    flow.candidates[k], flow.gains[k] = arc, gain


@kernel
def _price_block(flow: Flow, first: int, end: int) -> None:
    graph, potential, least = flow.graph, flow.tree.potential, flow.gains[KEPT - 1]
    move, tail, head, cost = flow.move[first:end], graph.tail[first:end], graph.head[first:end], graph.cost[first:end]
    for k in range(end - first):
        gain = move[k] * (potential[tail[k]] - potential[head[k]] - cost[k])
        if gain > least:
            _enlist(flow, KEPT - 1, first + k, gain)
            least = flow.gains[KEPT - 1]
    flow.work += end - first


@kernel
def _choose_entering(flow: Flow) -> int:
    for k in range(KEPT):
        flow.gains[k], gain = flow.tolerance, _gain(flow, flow.candidates[k])
        if gain > flow.tolerance:
            _enlist(flow, k, flow.candidates[k], gain)
    blocks = (flow.variables + flow.block - 1) // flow.block
    for _ in range(blocks):
        flow.last_block = (flow.last_block + 1) % blocks
        first = flow.last_block * flow.block
        _price_block(flow, first, min(first + flow.block, flow.variables))
        if flow.gains[0] > flow.tolerance:
            return flow.candidates[0]
    return NO_ARC


@kernel
def _pivot(flow: Flow, arc: int) -> bool:
    """False if nothing bounds the flow round the arc's cycle."""
    graph, tree, (lower, upper) = flow.graph, flow.tree, _bounds(flow.problem, arc)
    room, gain = (upper - lower) * flow_unit(graph, flow.problem, arc), _gain(flow, arc)
    source, sink = (graph.tail[arc], graph.head[arc]) if flow.move[arc] == RISES else (graph.head[arc], graph.tail[arc])
    amount, cut, on_sink_side, apex = find_bottleneck(tree, source, sink, room)
    if amount == math.inf:
        return False
    if amount > 0.0:
        send_up(tree, source, apex, -amount)
        send_up(tree, sink, apex, amount)
    if cut == NO_NODE:
        flow.move[arc] = -flow.move[arc]
        return True
    leaving = tree.arc[cut]
    flow.move[arc], flow.move[leaving] = IDLE, FALLS if (graph.tail[leaving] == cut) == on_sink_side else RISES
    if on_sink_side:
        pass_arcs_up(tree, cut, sink, arc, amount, room - amount)
        rehang(tree, cut, sink, source, gain)
    else:
        pass_arcs_up(tree, cut, source, arc, room - amount, amount)
        rehang(tree, cut, source, sink, -gain)
    return True


@kernel
def _close_artificial_arcs(flow: Flow) -> bool:
    """False if one is still needed."""
    tree = flow.tree
    for node in range(flow.graph.root):
        if tree.arc[node] >= flow.variables and node != flow.anchor:
            if min(tree.room_up[node], tree.room_down[node]) > TOLERANCE * flow.graph.root:
                return False
            tree.room_up[node] = tree.room_down[node] = 0.0
    _set_price(flow, 0.0)
    return True


@kernel
def advance(flow: Flow, pivots: int, work: int) -> int:
    """Go on for at most so many pivots and about so much work."""
    last_pivot, until = flow.pivots + pivots, flow.work + work
    while flow.work < until:
        arc, flow.is_waiting = flow.waiting_arc if flow.is_waiting else _choose_entering(flow), False
        if arc == NO_ARC:
            if flow.price == 0.0:
                return OPTIMAL
            if not _close_artificial_arcs(flow):
                return NO_OPTIMUM
        elif flow.pivots == last_pivot:
            flow.waiting_arc, flow.is_waiting = arc, True
            break
        elif not _pivot(flow, arc):
            return NO_OPTIMUM
        else:
            flow.pivots, flow.work = flow.pivots + 1, flow.work + PIVOT_WORK + VISIT_WORK * flow.tree.visits
            flow.tree.visits = 0
    return RUNNING
