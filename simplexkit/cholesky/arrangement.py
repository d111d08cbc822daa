"""The order of the columns within each supernode, which is free to choose (Jacquelin, Ng and Peyton, 2018).

An update is cheap if its rows lie together in the supernode that receives it. So the columns are kept in a chain of
*classes*, and each large update in turn, the largest first, splits every class into the rows that it has and the rest.
The two halves of a class will next be split at the ends where they touch, as in a Gray code.

The first classes are the negative and then the positive columns of each supernode, so the signs stay together.
"""

from simplexkit.cholesky.ordering import NONE
from simplexkit.cholesky.supernodes import Supernodes
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, release

LEAST_ROWS = 24  # of an update that is worth arranging for
ANCHOR = 0  # the empty class that closes the chain into a ring


class Classes(Record):
    of_column: Ints
    size: Ints
    before: Ints
    after: Ints  # it also links the spare classes
    splits_after: Ints  # whether its next half goes after it
    half: Ints  # the class that its columns are moving to
    split_by: Ints
    spare: int


@kernel
def _insert(classes: Classes, before: int) -> int:
    new, after = classes.spare, classes.after[before]
    classes.spare = classes.after[new]
    classes.before[new], classes.after[new], classes.after[before], classes.before[after] = before, after, new, new
    classes.split_by[new] = NONE
    return new


@kernel
def _first_classes(nodes: Supernodes, negatives: int) -> Classes:
    classes, room = Classes(nodes), len(nodes.order) + 2
    classes.of_column, classes.size, classes.splits_after = ints(nodes, room), ints(nodes, room), ints(nodes, room)
    classes.before, classes.after, classes.half = ints(nodes, room), ints(nodes, room), ints(nodes, room)
    classes.split_by, classes.spare = ints(nodes, room), 1
    for c in range(1, room):
        classes.after[c] = c + 1
    for s in range(nodes.count):
        for positive in range(2):
            c = NONE
            for j in range(nodes.first[s], nodes.first[s + 1]):
                if (nodes.order[j] >= negatives) == positive:
                    c = _insert(classes, classes.before[ANCHOR]) if c == NONE else c
                    classes.of_column[j], classes.size[c] = c, classes.size[c] + 1
    return classes


@kernel
def _split_off(classes: Classes, column: int, source: int) -> None:
    c = classes.of_column[column]
    if classes.split_by[c] != source:
        if classes.size[c] == 1:
            return
        half = classes.half[c] = _insert(classes, c if classes.splits_after[c] else classes.before[c])
        classes.split_by[c], classes.splits_after[half] = source, 1 - classes.splits_after[c]
    half = classes.of_column[column] = classes.half[c]
    classes.size[c], classes.size[half] = classes.size[c] - 1, classes.size[half] + 1
    if classes.size[c] == 0:
        classes.splits_after[half] = classes.splits_after[c]
        classes.after[classes.before[c]], classes.before[classes.after[c]] = classes.after[c], classes.before[c]
        classes.after[c], classes.spare = classes.spare, c


@kernel
def _split_by_updates(classes: Classes, nodes: Supernodes) -> None:
    first_with, following = ints(nodes, len(nodes.order) + 1), ints(nodes, nodes.count)
    fill(first_with, NONE)
    for s in range(nodes.count):
        below = nodes.start[s + 1] - nodes.start[s] - (nodes.first[s + 1] - nodes.first[s])
        following[s], first_with[below] = first_with[below], s
    for below in range(len(nodes.order), LEAST_ROWS - 1, -1):
        s = first_with[below]
        while s != NONE:
            for e in range(nodes.start[s], nodes.start[s + 1]):
                if nodes.rows[e] >= nodes.first[s + 1]:
                    _split_off(classes, nodes.rows[e], s)
            s = following[s]
    release(first_with)
    release(following)


@kernel
def arranged_places(nodes: Supernodes, negatives: int) -> Ints:
    """The new place of each column. The nodes below `negatives` have negative pivots."""
    classes, place = _first_classes(nodes, negatives), ints(nodes, len(nodes.order))
    _split_by_updates(classes, nodes)
    c, total, cursor = classes.after[ANCHOR], 0, classes.half
    while c != ANCHOR:
        cursor[c], total, c = total, total + classes.size[c], classes.after[c]
    for j in range(len(place)):
        place[j] = cursor[classes.of_column[j]]
        cursor[classes.of_column[j]] += 1
    for vector in (classes.of_column, classes.size, classes.before, classes.after):
        release(vector)
    for vector in (classes.splits_after, classes.half, classes.split_by):
        release(vector)
    return place
