"""Forgiving a model that only just fails to be feasible.

A Farkas vector y with margin μ shows that the rows must be missed by amounts u with Σ |y_i| u_i >= μ. The miss is
forgiven in two cases. If the rounding of the data can supply it, each row gets its share, in proportion to its
allowance. If the user accepts it, the row of greatest weight gets all of it. Those rows are *relaxed* by so much, and
the solve goes on with that amended model.

Here alone, a number that stands apart as tiny beside the model's ordinary ones may be a zero that has been missed.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.proof.state import COVERED, ROUNDOFF, Check, bound_of, uncertainty
from simplexkit.proof.values import measure_rows
from simplexkit.proof.violations import OVERSHOOT, growth_of_sum
from simplexkit.scaling.scale import STAND_IN
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.packed import largest_magnitude, place_of_largest
from simplexkit.sparse.vectors import fill

ONE_BY_ONE = 12  # misses that are forgiven singly. After them every row is relaxed, which spares a round for each
NEEDED = 1e6  # times the largest value that the bounds force: a larger one is no reason to forgive more
ZERO_SHARE = 16 * ROUNDOFF  # of the ordinary numbers: the most that is left of a difference which should be zero
ORDINARY = 1e5  # a larger number is not taken for the source of such a difference
APART = 2.0**16  # such remainders lie within this factor below that level, and no number that is meant within it above
NEARLY = 16.0  # times the supply: a margin no farther below zero than this has been lost to rounding
MISSED_ZERO = 4.0  # times its own size: the allowance for one, with room to spare


@kernel
def _bounds_scale(q: Check) -> tuple[float, float]:
    """The largest scaled value that a bound forces, and the level below which a bound may be a missed zero."""
    demand, largest, variables = 1.0, 0.0, q.problem.columns + q.problem.rows
    for k in range(variables):
        lower, upper = bound_of(q, k, -1), bound_of(q, k, 1)
        demand = max(demand, max(lower, -upper) / q.unit[k])
        for size in (abs(lower), abs(upper)):
            largest = max(largest, size if size < STAND_IN else 0.0)
    level = ZERO_SHARE * min(largest, ORDINARY)
    for k in range(variables):
        if level < abs(bound_of(q, k, -1)) < APART * level or level < abs(bound_of(q, k, 1)) < APART * level:
            return demand, 0.0
    return demand, level


@kernel
def _missed_zero(q: Check, number: float, level: float, typed_level: float) -> float:
    """A short decimal is meant as it is, unless it is below `typed_level` too."""
    is_tiny = level / APART <= abs(number) <= level and (abs(number) < typed_level or uncertainty(q, number) > 0.0)
    return MISSED_ZERO * abs(number) if is_tiny else 0.0


@kernel
def _measure(q: Check, of_all: bool, with_zeros: bool) -> None:
    """The allowance of each row, with the bounds that the Farkas vector leans on, and with any missed zeros."""
    z, matrix, n, size = q.values, q.problem.matrix, q.problem.columns, q.step[: q.problem.rows]
    demand, level = _bounds_scale(q)
    for k in range(n + len(size)):
        if q.duals.head[k] != 0.0:
            z.end[k], z.state[k] = -1 if q.duals.head[k] > 0.0 else 1, COVERED
    measure_rows(q, z, NEEDED * demand, size[:0] if of_all else q.duals.head[n:])
    if not with_zeros:
        return
    fill(size, 0.0)
    for e in range(entry_count(matrix)):  # what is tiny in a row is so only beside its entries
        size[matrix.index[e]] = max(size[matrix.index[e]], min(abs(matrix.value[e]), 1.0))
    of_empty = level * (largest_magnitude(size) if entry_count(matrix) > 0 else 1.0)
    for i in range(len(size)):
        bound = bound_of(q, n + i, z.end[n + i])
        row_level = level * size[i] if size[i] > 0.0 else min(of_empty, APART / 2 * abs(bound))
        z.allowance[i] += _missed_zero(q, bound, row_level, ZERO_SHARE)
    for j in range(n):
        x = min(abs(z.head[j]), NEEDED * demand * q.unit[j])
        slip = _missed_zero(q, bound_of(q, j, z.end[j]), level, 0.0)
        for e in range(matrix.start[j], matrix.start[j + 1] if x + slip > 0.0 else 0):
            i, a = matrix.index[e], matrix.value[e]
            z.allowance[i] += _missed_zero(q, a, ZERO_SHARE * size[i], 0.0) * x
            z.allowance[i] += abs(a) * slip if abs(a) <= 1.0 else 0.0


@kernel
def _by_rounding(q: Check, y: Reals, is_sure: bool) -> bool:
    """Unless the margin is sure, the rows get all that they may."""
    allowance, room, terms, supply = q.values.allowance, q.step, 0, 0.0
    for i in range(len(y)):
        terms += y[i] * allowance[i] != 0.0
    for i in range(len(y)):
        room[i] = max(growth_of_sum(terms) * allowance[i] - q.width[i], 0.0) if y[i] != 0.0 else 0.0
        supply += abs(y[i]) * room[i]
    if not max(OVERSHOOT * q.figure, -q.figure / NEARLY) <= supply or not 0.0 < supply < math.inf:
        return False
    for i in range(len(y)):
        q.width[i] += room[i] * (OVERSHOOT * q.figure / supply if is_sure else 1.0)
    return True


@kernel
def _by_tolerance(q: Check, y: Reals) -> bool:
    room = q.step[: len(y)]
    if q.miss > q.accepted_miss and q.relaxations < ONE_BY_ONE:
        return False
    for i in range(len(y)):
        room[i] = abs(y[i]) * max(q.accepted_miss - q.width[i], 0.0)
    i = place_of_largest(room)
    if not OVERSHOOT * q.figure <= room[i]:
        return False
    q.width[i], q.needs_tolerance = q.width[i] + OVERSHOOT * q.figure / abs(y[i]), True
    return True


@kernel
def relax(q: Check, has_right_signs: bool) -> bool:
    """For the Farkas vector in hand: find its `miss`, and relax the rows if that can be forgiven.

    One with slightly wrong signs proves nothing. But if its margin is mere rounding, the rounding of the data has
    cut off a part of a degenerate feasible set. Every row is then relaxed by its allowance, which brings that back.
    """
    y, width, q.miss = q.duals.head[q.problem.columns :][: q.problem.rows], q.width[: q.problem.rows], q.figure
    for i in range(len(y)):
        q.miss += abs(y[i]) * width[i]
    q.miss /= largest_magnitude(y)
    relaxes_all = q.relaxations + 1 >= ONE_BY_ONE or not has_right_signs
    _measure(q, relaxes_all, has_right_signs)
    is_sure = has_right_signs and q.figure > q.error
    if q.is_literal or not (_by_rounding(q, y, is_sure) or (is_sure and _by_tolerance(q, y))):
        return False
    q.relaxations += 1
    common = min(2.0 * largest_magnitude(width), q.accepted_miss) if q.needs_tolerance else 0.0
    for i in range(len(y) if relaxes_all else 0):
        width[i] = max(width[i], q.values.allowance[i], common)
    return True


@kernel
def forget_relaxation(q: Check) -> None:
    if q.relaxations > 0:
        fill(q.width, 0.0)
        q.relaxations, q.needs_tolerance = 0, False
