"""The dense block: the last rows and columns of L and U, kept as plain triangles once they have filled in.

Number `first + k` has line k in each of the two: its row of L and its column of U, as far as they lie in the block.
Both lines have the entries 0 to k - 1, and none from the block's rank on. The sparse triangles hold all other entries
of these numbers. A sweep therefore pauses at the block, solves with it in SIMD, and goes on as if it were not there.
"""

from simplexkit.factor.triangle import Workspace, mark, next_marked, take_marked, visit
from simplexkit.kernels.kernel import Ints, Reals, Words, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import add_multiple, dot
from simplexkit.sparse.lines import Lines
from simplexkit.sparse.packed import Packed
from simplexkit.sparse.vectors import fill, reals, release, words

LANES = 3  # multiply-adds in SIMD that cost as much as one in a sparse loop


class Block(Record):
    first: int
    size: int  # 0 if there is no block
    rank: int  # the numbers after these have logical columns
    start: Words  # of each line, in both triangles
    lower: Reals
    upper: Reals


@kernel
def open_block(block: Block, first: int, size: int, columns: int) -> None:
    """Room for so many rows, of which at most `columns` will get a pivot."""
    block.start, block.first, block.rank = words(block, size + 1), first, 0
    for k in range(size):
        block.start[k + 1] = block.start[k] + min(k, columns)
    block.lower = reals(block, block.start[size])
    block.upper = reals(block, block.start[min(columns, size)])
    block.size = size


@kernel
def close_block(block: Block) -> None:
    if block.size > 0:
        block.first = block.size = block.rank = 0
        release(block.start)
        release(block.lower)
        release(block.upper)


@kernel
def line_of(block: Block, triangle: Reals, k: int) -> Reals:
    return triangle[block.start[k] : block.start[k] + min(k, block.rank)]


@kernel
def block_entries(block: Block) -> int:
    return (block.size - 1) * block.rank


@kernel
def empty_slot(block: Block, slot: int) -> None:
    """Clear a slot's row and column of U."""
    k = slot - block.first
    if 0 <= k < block.rank:
        fill(line_of(block, block.upper, k), 0.0)
        for later in range(k + 1, block.rank):
            block.upper[block.start[later] + k] = 0.0


@kernel
def _mark_nonzeros(space: Workspace, block: Block) -> None:
    for k in range(block.first, block.first + block.size if space.marking else 0):
        if space.x[k] != 0.0:
            mark(space, k)


@kernel
def _solve_up(space: Workspace, block: Block, triangle: Reals, lines: int) -> None:
    x, begin = space.x[block.first :], 0
    while begin < block.rank and abs(x[begin]) <= space.negligible:
        begin += 1
    for k in range(begin + 1, lines if begin < block.rank else 0):
        line = line_of(block, triangle, k)[begin:]
        x[k] -= dot(line, x[begin:])
        space.work += len(line) // LANES + 2


@kernel
def _solve_down(space: Workspace, block: Block, triangle: Reals, lines: int) -> None:
    x = space.x[block.first :]
    for k in range(lines - 1, 0, -1):
        if not abs(x[k]) <= space.negligible:
            line = line_of(block, triangle, k)
            add_multiple(-x[k], line, x[: len(line)])
            space.work += len(line) // LANES + 2
    space.work += lines


@kernel
def sweep_up_through(
    space: Workspace, lines: Lines, block: Block, is_lower: bool, size: int, name: Ints, result: Packed
) -> None:
    """Begin a sweep with L, or else with U transposed. `sweep_up` finishes it, from the block's first number."""
    k = next_marked(space, 0, size) if space.marking else 0
    while k < block.first:
        visit(space, lines, k, name, result)
        k = next_marked(space, k, size) if space.marking else k + 1
    if k < block.first + block.size:
        _solve_up(space, block, block.lower if is_lower else block.upper, block.size if is_lower else block.rank)
        _mark_nonzeros(space, block)
    elif k < size:
        mark(space, k)


@kernel
def sweep_down_through(
    space: Workspace, lines: Lines, block: Block, is_lower: bool, size: int, name: Ints, result: Packed
) -> None:
    """Begin a sweep with L transposed, or else with U. `sweep_down` finishes it."""
    end = block.first + block.size
    for k in range(size - 1, end - 1, -1):
        if not space.marking or take_marked(space, k):
            visit(space, lines, k, name, result)
    _solve_down(space, block, block.lower if is_lower else block.upper, block.size if is_lower else block.rank)
    _mark_nonzeros(space, block)
