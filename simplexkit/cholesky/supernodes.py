"""Symbolic analysis: where the nonzeros of a Cholesky factor lie, grouped into supernodes.

The matrix is the Schur complement that is left of a symmetric matrix once some mutually non-adjacent nodes have been
eliminated. It is never formed. The neighbours of an eliminated node are a clique, and a clique causes the same fill as
the star that joins its first member, its *leader*, to the others. So the whole matrix's own entries are enough.

The pattern of column j is that of its own entries and of its children in the elimination tree. In postorder a last
child comes just before its parent, and the two share a supernode if that stores few zeros.
"""

from simplexkit.cholesky.ordering import DENSE_WORK, NONE, block_work
from simplexkit.kernels.kernel import Ints, Words, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.vectors import copy, duplicate, fill, ints, reals, release, resized, words

ZEROS_PER_ROW = 0.25  # a column joins a supernode if it adds this many zeros, for each row that then need not scatter
ZERO_SHARE = 0.15  # and if at most this share of the supernode is then zeros
SUPERNODE_WORK = 60.0  # the loops that each supernode starts in an iteration, in sparse multiply-adds
SHARED_WORK = 2e5  # threads can share what a supernode, or a panel, takes beyond this
SCATTER_WORK = 0.7  # adding one entry of a supernode's update to a later supernode


class Supernodes(Record):
    """Supernode s has the columns from first[s] and the rows `rows[start[s] : start[s + 1]]`, its columns included."""

    order: Ints  # the node of each column
    count: int
    first: Ints
    start: Words
    rows: Ints  # in no order
    nonzeros: int
    work: float  # of the factor, in one iteration
    chain: float  # of that, the most that lies on one path of the tree and cannot be shared among threads


class Forest(Record):
    parent: Ints
    leader: Ints  # of each node: its own column, or for an eliminated node the first among its neighbours'
    star_start: Ints  # the rows of column j's own entries are star[star_start[j] : star_start[j + 1]]
    star: Ints
    child: Ints  # for each column, one finished supernode whose parent it is; `sibling` links the others
    sibling: Ints
    mark: Ints  # the last supernode that was given each row
    used: int


@kernel
def _find_leaders(forest: Forest, whole: Matrix, order: Ints) -> None:
    fill(forest.leader, len(order))
    for j in range(len(order)):
        for e in range(whole.start[order[j]], whole.start[order[j] + 1]):
            forest.leader[whole.index[e]] = min(forest.leader[whole.index[e]], j)
    for j in range(len(order)):
        forest.leader[order[j]] = j


@kernel
def _find_parents(forest: Forest, whole: Matrix, order: Ints) -> None:
    """The elimination tree, by Liu's method with path compression."""
    ancestor = forest.mark
    for i in range(len(order)):
        forest.parent[i] = ancestor[i] = NONE
        for e in range(whole.start[order[i]], whole.start[order[i] + 1]):
            j = forest.leader[whole.index[e]]
            while j < i:
                above = ancestor[j]
                ancestor[j] = i
                if above == NONE:
                    forest.parent[j] = above = i
                j = above


@kernel
def _postorder(forest: Forest, order: Ints) -> None:
    """Renumber the columns so that each subtree is consecutive. Children keep their order."""
    n, parent = len(order), duplicate(forest, forest.parent)
    size, place, end, nodes = ints(forest, n), ints(forest, n + 1), ints(forest, n), duplicate(forest, order)
    for j in range(n):
        size[j] += 1
        if parent[j] != NONE:
            size[parent[j]] += size[j]
    place[n] = roots_end = n
    for j in range(n - 1, -1, -1):
        if parent[j] == NONE:
            place[j] = roots_end - 1
            roots_end -= size[j]
        else:
            place[j] = end[parent[j]] - 1
            end[parent[j]] -= size[j]
        end[j], order[place[j]] = place[j], nodes[j]
        forest.parent[place[j]] = NONE if parent[j] == NONE else place[parent[j]]
    for node in range(len(forest.leader)):
        forest.leader[node] = place[forest.leader[node]]
    for vector in (parent, size, place, end, nodes):
        release(vector)


@kernel
def _find_stars(forest: Forest, whole: Matrix, order: Ints) -> None:
    n = len(order)
    start = forest.star_start = ints(forest, n + 1)
    for i in range(n):
        for e in range(whole.start[order[i]], whole.start[order[i] + 1]):
            start[forest.leader[whole.index[e]]] += 1
    for j in range(n):
        start[j + 1] += start[j]
    forest.star = ints(forest, start[n])
    for i in range(n):
        for e in range(whole.start[order[i]], whole.start[order[i] + 1]):
            j = forest.leader[whole.index[e]]
            start[j] -= 1
            forest.star[start[j]] = i


@kernel
def _add_rows(nodes: Supernodes, forest: Forest, rows: Ints, column: int) -> None:
    """Give the newest supernode those of `rows`, from `column` on, that it lacks."""
    for k in range(len(rows)):
        i = rows[k]
        if i >= column and forest.mark[i] != nodes.count:
            forest.mark[i] = nodes.count
            nodes.rows[forest.used] = i
            forest.used += 1


@kernel
def _add_column(nodes: Supernodes, forest: Forest, j: int) -> None:
    _add_rows(nodes, forest, forest.star[forest.star_start[j] : forest.star_start[j + 1]], j + 1)
    s = forest.child[j]
    while s != NONE:
        _add_rows(nodes, forest, nodes.rows[nodes.start[s] : nodes.start[s + 1]], j + 1)
        s = forest.sibling[s]


@kernel
def _finish_supernode(nodes: Supernodes, forest: Forest, end_column: int, end_row: int) -> None:
    s, parent = nodes.count, forest.parent[end_column - 1]
    nodes.count += 1
    nodes.first[s + 1], nodes.start[s + 1] = end_column, end_row
    width = end_column - nodes.first[s]
    below = end_row - nodes.start[s] - width
    nodes.nonzeros += width * below + width * (width + 1) // 2
    nodes.work += block_work(width, below) + SUPERNODE_WORK
    if parent != NONE:
        forest.sibling[s], forest.child[parent] = forest.child[parent], s


@kernel
def _group_columns(nodes: Supernodes, forest: Forest, work_limit: float) -> None:
    n, zeros = len(nodes.order), 0
    fill(forest.mark, NONE)
    fill(forest.child, NONE)
    for j in range(n):
        if forest.used + 2 * n > len(nodes.rows):
            nodes.rows = resized(nodes.rows, 2 * (forest.used + n))
        end = forest.used
        if j > 0 and forest.parent[j - 1] == j:
            _add_column(nodes, forest, j)
            width, height = j - nodes.first[nodes.count], end - nodes.start[nodes.count]
            added, below = width * (forest.used - end), height - width
            if added <= ZEROS_PER_ROW * below * below and zeros + added <= ZERO_SHARE * (width + 1) * height:
                zeros += added
                continue
        if j > 0:
            _finish_supernode(nodes, forest, j, end)
        if nodes.work > work_limit:
            return
        nodes.rows[end], forest.used, zeros = j, end + 1, 0
        _add_column(nodes, forest, j)
    if n > 0:
        _finish_supernode(nodes, forest, n, forest.used)


@kernel
def _count_scattering(nodes: Supernodes, forest: Forest) -> None:
    """An update is scattered into its parent, or else padded to the parent's height and batched, if that is cheaper."""
    for parent in range(nodes.count):
        for j in range(nodes.first[parent], nodes.first[parent + 1]):
            s, height = forest.child[j], nodes.start[parent + 1] - nodes.start[parent]
            while s != NONE:
                width = nodes.first[s + 1] - nodes.first[s]
                below = nodes.start[s + 1] - nodes.start[s] - width
                nodes.work += min(SCATTER_WORK * below * below / 2, width * batched_work(height))
                s = forest.sibling[s]


@kernel
def _find_chain(nodes: Supernodes, forest: Forest) -> None:
    longest = reals(nodes, nodes.count)
    for parent in range(nodes.count):
        for j in range(nodes.first[parent], nodes.first[parent + 1]):
            s = forest.child[j]
            while s != NONE:
                longest[parent], s = max(longest[parent], longest[s]), forest.sibling[s]
        width = nodes.first[parent + 1] - nodes.first[parent]
        work = block_work(width, nodes.start[parent + 1] - nodes.start[parent] - width) + SUPERNODE_WORK
        longest[parent] += min(work, SHARED_WORK)
        nodes.chain = max(nodes.chain, longest[parent])
    release(longest)


@kernel
def batched_work(height: int) -> float:
    """Of one column in a batch of this height."""
    return (DENSE_WORK * height / 2 + 2.0) * height


@kernel
def find_supernodes(owner: Record, whole: Matrix, order: Ints, work_limit: float) -> Supernodes:
    """Analyse the factor of the nodes in `order`. The result is unfinished if its work is above `work_limit`."""
    nodes, forest, n = Supernodes(owner), Forest(owner), len(order)
    nodes.order, nodes.first = ints(owner, n), ints(owner, n + 1)
    nodes.start, nodes.rows = words(owner, n + 1), ints(owner, 0)
    forest.parent, forest.leader, forest.mark = ints(owner, n), ints(owner, whole.lines), ints(owner, n)
    forest.child, forest.sibling = ints(owner, n), ints(owner, n)
    copy(order, nodes.order)
    _find_leaders(forest, whole, order)
    _find_parents(forest, whole, order)
    _postorder(forest, nodes.order)
    _find_stars(forest, whole, nodes.order)
    _group_columns(nodes, forest, work_limit)
    if nodes.work <= work_limit:
        _count_scattering(nodes, forest)
        _find_chain(nodes, forest)
    for vector in (
        forest.parent,
        forest.leader,
        forest.star_start,
        forest.star,
        forest.child,
        forest.sibling,
        forest.mark,
    ):
        release(vector)
    return nodes
