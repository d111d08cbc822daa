"""What the two sides of a check do alike with an entry that is not decided.

Where rounding is the likely cause of a violation, it is cheaper to amend the model within its uncertainty than to
pivot. The constants here only choose between those two ways, and either ends in the same test.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.proof.state import EXACT, VIOLATED, Side

SLIGHT = 1e-11  # scaled: a larger violation is mended by pivots, even if huge terms would cover it
UNDERFLOW = 2.0**-960  # a smaller number may have lost digits to underflow
OVERSHOOT = 1.0 + 2.0**-10  # times the least amendment that would do, so that the entry ends up decided
LONG_SUM = 16  # terms: the rounding of a sum of more grows with the square root of their number


@kernel
def movement(side: Side, k: int) -> float:
    """At most how far an entry moves if it is put on its bound. No float can show that to be nothing."""
    return abs(side.excess[k]) + side.error[k] + UNDERFLOW


@kernel
def movement_of_term(side: Side, k: int, coefficient: float) -> float:
    """The same of its product with a coefficient, which underflow must not make nothing."""
    return max(abs(coefficient) * movement(side, k), UNDERFLOW)


@kernel
def is_coverable(side: Side, k: int, scale: float) -> bool:
    """For an entry that has the room. `scale` turns it into scaled units."""
    if side.must_be_exact or not movement(side, k) * scale <= (
        SLIGHT * side.largest if side.homogeneous else side.slight
    ):
        return False
    side.is_covered, side.is_amended = True, side.is_amended or side.excess[k] > side.error[k]
    return True


@kernel
def leave_uncovered(side: Side, k: int, scale: float) -> None:
    side.state[k] = VIOLATED if side.excess[k] > side.error[k] else EXACT
    side.has_zeros |= side.state[k] == EXACT
    if side.state[k] == VIOLATED and side.excess[k] * scale > side.worst:
        side.worst, side.worst_at = side.excess[k] * scale, k


@kernel
def growth_of_sum(terms: int) -> float:
    return math.sqrt(max(terms / LONG_SUM, 1.0))


@kernel
def share_out(side: Side, effect: Reals, amount: float) -> bool:
    """Shift the equations, each in proportion to its allowance, so that an entry changes by an amount.

    `effect` is its rate of change with each. False if some would pass their allowance.
    """
    supply, terms, fits = 0.0, 0, True
    for e in range(len(effect)):
        supply, terms = supply + abs(effect[e]) * side.allowance[e], terms + (effect[e] * side.allowance[e] != 0.0)
    for e in range(len(effect)):
        if effect[e] != 0.0 and supply > 0.0:
            side.shift[e] += math.copysign(side.allowance[e], effect[e]) * (amount / supply)
            fits &= abs(side.shift[e]) <= growth_of_sum(terms) * side.allowance[e]
    return fits and supply > 0.0
