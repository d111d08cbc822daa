"""Making, growing and filling vectors inside kernels. New vectors are zero and live as long as their owner."""

from simplexkit.kernels.kernel import Flags, Ints, Reals, Vector, Words, kernel
from simplexkit.kernels.memory import allocate, free_block, reallocate
from simplexkit.kernels.primitives import address_of, flags_at, ints_at, reals_at, record_address, vector_at, words_at
from simplexkit.kernels.records import Record


@kernel
def reals(owner: Record, length: int) -> Reals:
    return reals_at(allocate(record_address(owner), _size_in_bytes(reals_at(0, 0), length)), length)


@kernel
def ints(owner: Record, length: int) -> Ints:
    return ints_at(allocate(record_address(owner), 4 * length), length)


@kernel
def words(owner: Record, length: int) -> Words:
    return words_at(allocate(record_address(owner), 8 * length), length)


@kernel
def flags(owner: Record, length: int) -> Flags:
    return flags_at(allocate(record_address(owner), length), length)


@kernel
def _size_in_bytes(like: Vector, length: int) -> int:
    return address_of(like, length) - address_of(like, 0)


@kernel
def resized(vector: Vector, length: int) -> Vector:
    """A whole allocated vector at a new length. Added entries are undefined, and the old vector is no longer valid.

    So store the result at once, before anything else can raise. Of several vectors that grow together, resize last the
    one whose length stands for all.
    """
    return vector_at(vector, reallocate(address_of(vector, 0), _size_in_bytes(vector, length)), length)


@kernel
def release(vector: Vector) -> None:
    """Free a whole allocated vector before its owner goes."""
    if address_of(vector, 0) != 0:
        free_block(address_of(vector, 0))


@kernel
def fill(vector: Vector, value: float) -> None:
    for k in range(len(vector)):
        vector[k] = value


@kernel
def copy(source: Vector, target: Vector) -> None:
    """Copy all of `source` to the front of `target`."""
    for k in range(len(source)):
        target[k] = source[k]


@kernel
def duplicate(owner: Record, source: Vector) -> Vector:
    target = vector_at(source, allocate(record_address(owner), _size_in_bytes(source, len(source))), len(source))
    copy(source, target)
    return target
