"""Memory for kernels, in arenas: blocks that live and die together.

Every block starts with two hidden words, which link it into a ring with the other blocks of its arena. A new
block joins the ring of any existing one, and freeing the ring frees them all. So a kernel may allocate and grow
vectors as it likes, and nothing leaks, even when it raises.
"""

from simplexkit.kernels.kernel import Words, kernel
from simplexkit.kernels.primitives import calloc, free, madvise, realloc, words_at

HEADER = 16  # bytes: the addresses of the previous and the next block
PREVIOUS, NEXT = 0, 1
HUGE_BLOCK, PAGE, HUGE_PAGES = 2**22, 4096, 14  # as NumPy does, ask for huge pages: a fault on each small one is slow


@kernel
def _links(block: int) -> Words:
    return words_at(block - HEADER, 2)


@kernel
def _join(first: int, second: int) -> None:
    _links(first)[NEXT] = second
    _links(second)[PREVIOUS] = first


@kernel
def allocate(neighbour: int, size: int) -> int:
    """A block of `size` zero bytes in the ring of `neighbour`, or in a new ring if that is 0."""
    raw = calloc(size + HEADER, 1) if size >= 0 else 0
    if raw == 0:
        raise MemoryError("simplexkit ran out of memory")
    if size >= HUGE_BLOCK:
        madvise(raw - raw % PAGE, raw % PAGE + HEADER + size, HUGE_PAGES)
    block = raw + HEADER
    if neighbour == 0:
        _join(block, block)
    else:
        _join(block, _links(neighbour)[NEXT])
        _join(neighbour, block)
    return block


@kernel
def reallocate(block: int, size: int) -> int:
    """Change the size of a block that is not alone in its ring. It may move."""
    raw = realloc(block - HEADER, size + HEADER) if size >= 0 else 0
    if raw == 0:
        raise MemoryError("simplexkit ran out of memory")
    moved = raw + HEADER
    _join(_links(moved)[PREVIOUS], moved)
    _join(moved, _links(moved)[NEXT])
    return moved


@kernel
def free_block(block: int) -> None:
    _join(_links(block)[PREVIOUS], _links(block)[NEXT])
    free(block - HEADER)


@kernel
def free_others(block: int) -> None:
    """All of a ring but this block."""
    while _links(block)[NEXT] != block:
        free_block(_links(block)[NEXT])


@kernel
def free_ring(block: int) -> None:
    free_others(block)
    free(block - HEADER)
