"""Finding the candidate of greatest merit without looking at them all.

Merits are 0 or more, and come in blocks of 64. Each block has a ceiling that no merit in it exceeds. Setting a merit
can only raise the ceiling; a search looks inside a block only if its ceiling beats the best so far, and then lowers the
ceiling to the truth. The choice is exact, and on a hyper-sparse model it reads little more than the ceilings,
which it screens 64 at a time in SIMD.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import fill, reals

BLOCK_BITS = 6
BLOCK = 1 << BLOCK_BITS


class Ranking(Record):
    merit: Reals
    ceiling: Reals


@kernel
def new_ranking(owner: Record, count: int) -> Ranking:
    ranking, blocks = Ranking(owner), (count + BLOCK - 1) >> BLOCK_BITS
    ranking.merit, ranking.ceiling = reals(owner, blocks * BLOCK), reals(owner, blocks)
    return ranking


@kernel
def set_merit(ranking: Ranking, i: int, merit: float) -> None:
    ranking.merit[i] = merit
    ranking.ceiling[i >> BLOCK_BITS] = max(ranking.ceiling[i >> BLOCK_BITS], merit)


@kernel
def forget_ceilings(ranking: Ranking) -> None:
    """Call this after writing to `merit` directly."""
    fill(ranking.ceiling, math.inf)


@kernel
def _lower_ceiling(ranking: Ranking, block: int) -> float:
    ranking.ceiling[block] = largest_magnitude(ranking.merit[block * BLOCK : (block + 1) * BLOCK])
    return ranking.ceiling[block]


@kernel
def best_candidate(ranking: Ranking) -> int:
    """The first candidate of greatest merit, or -1 if every merit is 0."""
    best, best_block, blocks = 0.0, -1, len(ranking.ceiling)
    for first in range(0, blocks, BLOCK):
        last = min(first + BLOCK, blocks)
        if first == 0 or largest_magnitude(ranking.ceiling[first:last]) > best:
            for block in range(first, last):
                if ranking.ceiling[block] > best and _lower_ceiling(ranking, block) > best:
                    best, best_block = ranking.ceiling[block], block
    if best_block < 0:
        return -1
    i = best_block * BLOCK
    while ranking.merit[i] != best:
        i += 1
    return i
