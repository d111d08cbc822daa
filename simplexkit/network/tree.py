"""A basis of a network: a spanning tree that hangs from the root.

Each node but the root holds the arc to its parent, with the room that this arc has for more flow up and down the tree.
The *thread* visits the nodes in preorder and returns to the root, so a subtree is a node and the deeper nodes that
follow it. The potentials make the reduced cost, cost - potential[tail] + potential[head], zero on the tree's arcs.
"""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, reals

NO_NODE = -1


class Tree(Record):
    parent: Ints
    arc: Ints
    room_up: Reals
    room_down: Reals
    depth: Ints
    next: Ints  # on the thread
    previous: Ints
    potential: Reals
    visits: int  # to nodes, on cycles and in subtrees


@kernel
def _link(tree: Tree, first: int, second: int) -> None:
    tree.next[first], tree.previous[second] = second, first


@kernel
def new_star(owner: Record, root: int) -> Tree:
    """The tree in which every node hangs from the root. Its arcs are for the caller to fill in."""
    tree, nodes = Tree(owner), root + 1
    tree.parent, tree.arc, tree.depth = ints(owner, nodes), ints(owner, nodes), ints(owner, nodes)
    tree.next, tree.previous = ints(owner, nodes), ints(owner, nodes)
    tree.room_up, tree.room_down, tree.potential = reals(owner, nodes), reals(owner, nodes), reals(owner, nodes)
    fill(tree.parent, root)
    fill(tree.depth[:root], 1)
    for node in range(nodes):
        _link(tree, node, (node + 1) % nodes)
    return tree


@kernel
def find_bottleneck(tree: Tree, source: int, sink: int, room: float) -> tuple[float, int, bool, int]:
    """For flow that enters a new arc with so much room at `source`, and returns from `sink` through the tree.

    Returns the most that fits, the node whose arc is then full (none, if that is the new one), whether that node is on
    the sink's side, and the apex of the cycle. Of several full arcs, the last from the apex on is chosen. Then some
    flow can still be sent from any node to the root, which rules out cycling (Cunningham, 1976).
    """
    down, down_node, up, up_node = room, NO_NODE, room, NO_NODE
    tree.visits += tree.depth[source] + tree.depth[sink]
    while source != sink:
        if tree.depth[source] >= tree.depth[sink]:
            if tree.room_down[source] < down:
                down, down_node = tree.room_down[source], source
            source = tree.parent[source]
        else:
            if tree.room_up[sink] <= up:
                up, up_node = tree.room_up[sink], sink
            sink = tree.parent[sink]
    tree.visits -= 2 * tree.depth[source]
    if up_node != NO_NODE and up <= down:
        return up, up_node, True, source
    return down, down_node, False, source


@kernel
def send_up(tree: Tree, node: int, apex: int, amount: float) -> None:
    while node != apex:
        tree.room_up[node] -= amount
        tree.room_down[node] += amount
        node = tree.parent[node]


@kernel
def _shift_subtree(tree: Tree, top: int, done: int, after_done: int, new_depth: int, shift: float) -> tuple[int, int]:
    """Move the subtree of `top`, less that of `done`, to a new depth. Returns its last node and the one after that."""
    depth, potential, following, node = tree.depth, tree.potential, tree.next, top
    old_depth, visits = depth[top], tree.visits
    while True:
        visits += 1
        depth[node] += new_depth - old_depth
        potential[node] += shift
        after = following[node]
        if after == done:
            after = after_done
            _link(tree, node, after)
        if depth[after] <= old_depth:
            tree.visits = visits
            return node, after
        node = after


@kernel
def rehang(tree: Tree, cut: int, low: int, high: int, shift: float) -> None:
    """Cut off the subtree of `cut`, and hang it from `high` by its node `low`, with its potentials shifted."""
    before, node, parent, last, done, after = tree.previous[cut], low, high, NO_NODE, NO_NODE, NO_NODE
    while done != cut:
        if last != NO_NODE:
            _link(tree, last, node)
        last, after = _shift_subtree(tree, node, done, after, tree.depth[parent] + 1, shift)
        done, node = node, tree.parent[node]
        tree.parent[done], parent = parent, done
    _link(tree, before, after)
    _link(tree, last, tree.next[high])
    _link(tree, high, low)


@kernel
def pass_arcs_up(tree: Tree, cut: int, low: int, arc: int, up: float, down: float) -> None:
    """Before `rehang`: give `low` the new arc, and each node from there to `cut` the arc of its child, turned round."""
    node = low
    while True:
        old = tree.arc[node], tree.room_down[node], tree.room_up[node]
        tree.arc[node], tree.room_up[node], tree.room_down[node] = arc, up, down
        if node == cut:
            return
        (arc, up, down), node = old, tree.parent[node]
