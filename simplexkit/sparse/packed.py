"""Sparse vectors as a list of (index, value) pairs. No index repeats, and emptying one costs nothing."""

from simplexkit.kernels.kernel import Ints, Reals, kernel, reordering_kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.vectors import ints, reals


class Packed(Record):
    count: int
    index: Ints
    value: Reals


@kernel
def new_packed(owner: Record, capacity: int) -> Packed:
    packed = Packed(owner)
    packed.index, packed.value = ints(owner, capacity + 1), reals(owner, capacity + 1)  # one spare, for `push_if`
    return packed


@kernel
def push(packed: Packed, index: int, value: float) -> None:
    push_if(packed, index, value, True)


@kernel
def push_if(packed: Packed, index: int, value: float, wanted: bool) -> None:
    """Write the pair regardless and count it only if wanted, which leaves no branch to mispredict."""
    packed.index[packed.count], packed.value[packed.count] = index, value
    packed.count += wanted


@kernel
def set_unit(packed: Packed, index: int) -> None:
    packed.count = 0
    push(packed, index, 1.0)


@kernel
def set_line(packed: Packed, matrix: Matrix, k: int) -> None:
    packed.count = 0
    for e in range(matrix.start[k], matrix.start[k + 1]):
        push(packed, matrix.index[e], matrix.value[e])


@kernel
def pack(packed: Packed, dense: Reals) -> None:
    packed.count = 0
    for i in range(len(dense)):
        push_if(packed, i, dense[i], dense[i] != 0.0)


@kernel
def scatter(packed: Packed, dense: Reals) -> None:
    for k in range(packed.count):
        dense[packed.index[k]] = packed.value[k]


@kernel
def unscatter(packed: Packed, dense: Reals) -> None:
    """Return to zero the entries that `scatter` set."""
    for k in range(packed.count):
        dense[packed.index[k]] = 0.0


@kernel
def entry_at(packed: Packed, index: int) -> float:
    place = -1
    for k in range(packed.count):  # no early exit, so that the loop runs in SIMD
        place = max(place, k if packed.index[k] == index else -1)
    return packed.value[place] if place >= 0 else 0.0


@reordering_kernel
def squared_norm(packed: Packed) -> float:
    total = 0.0
    for k in range(packed.count):
        total += packed.value[k] * packed.value[k]
    return total


@kernel
def largest_magnitude(values: Reals) -> float:
    """max |value|, or NaN if there is one. Comparing bit patterns lets the loop run in SIMD."""
    largest = 0
    for k in range(len(values)):
        largest = max(largest, bits_of(abs(values[k])))
    return real_of(largest)


@kernel
def place_of_largest(values: Reals) -> int:
    """The first of greatest magnitude, of one value or more. 0 if there is a NaN."""
    place, largest = 0, largest_magnitude(values)
    while abs(values[place]) < largest:
        place += 1
    return place
