"""Rows or columns filed by their number of entries, in doubly linked lists, so that the sparsest are found at once.

The first `items` links belong to the items and the rest are the heads of the lists. Each list is a ring through its
head, so filing and unfiling have no special cases.
"""

from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import ints


class Buckets(Record):
    items: int
    following: Ints
    preceding: Ints


@kernel
def new_buckets(owner: Record, items: int) -> Buckets:
    buckets = Buckets(owner)
    buckets.items = items
    buckets.following, buckets.preceding = ints(owner, 2 * items + 1), ints(owner, 2 * items + 1)
    return buckets


@kernel
def empty_buckets(buckets: Buckets, largest_count: int) -> None:
    for head in range(buckets.items, buckets.items + largest_count + 1):
        buckets.following[head] = buckets.preceding[head] = head


@kernel
def first_with(buckets: Buckets, count: int) -> int:
    """The first item of a list. A value of `items` or more, here or in `following`, is the end of it."""
    return buckets.following[buckets.items + count]


@kernel
def file(buckets: Buckets, item: int, count: int) -> None:
    head = buckets.items + count
    second = buckets.following[head]
    buckets.following[head], buckets.preceding[item] = item, head
    buckets.following[item], buckets.preceding[second] = second, item


@kernel
def unfile(buckets: Buckets, item: int) -> None:
    before, after = buckets.preceding[item], buckets.following[item]
    buckets.following[before], buckets.preceding[after] = after, before


@kernel
def refile(buckets: Buckets, item: int, count: int) -> None:
    unfile(buckets, item)
    file(buckets, item, count)
