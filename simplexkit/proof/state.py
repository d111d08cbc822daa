"""The state of an inquiry into a claim, and the model's data as the inquiry reads them.

The variables z are the n columns and then the m row activities, so that the model is

    minimise c.z    subject to    [A  -I] z = 0,    lower <= z <= upper.

The reduced costs are d = c - [A -I]ᵀy, whose last m entries are the duals y themselves. Everything is in the user's
units and comes from the user's data. The scaled factors of the basis only propose corrections, so nothing that a
method, scaling or presolve has done needs to be trusted.
"""

import math

from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.proof.decimals import decimal_tail
from simplexkit.scaling.scale import Scaling
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.packed import Packed, new_packed
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import flags, reals


class Side(Record):
    """The values z or the reduced costs d, by variable and in twice the precision, with what is wrong with them.

    A *defect* is a bound that z passes, or a wrong sign in d. The five measures at the end are in scaled units.
    """

    head: Reals
    tail: Reals
    error: Reals  # the size of the correction that would come next
    homogeneous: bool  # z is a ray, for which every bound is zero; or d is a Farkas vector's, with all costs zero
    settled: bool  # refinement has converged
    defects: Packed
    largest: float  # entry
    worst: float  # the largest defect that rounding cannot explain; 0 if there is none
    dust: float  # the sum of all defects
    speck: float  # the largest of them
    blur: float  # the sum of the errors of entries that are too near a bound, or zero, to tell their side


class Inquiry(Record):
    problem: Problem  # the user's
    scaling: Scaling
    powers: Reals  # of ten
    entry_tail: Reals  # the decimal tails of the matrix
    is_read: Flags  # by column: whether its tails have been worked out
    unit: Reals  # by variable: one scaled unit of z, in the user's
    leeway: Reals  # by row: how far its bounds have been widened, to forgive a miss
    status: Flags
    pinned: Flags  # by variable, as in `pins.py`; looked for only where the duals are huge
    values: Side
    duals: Side
    ray: Side
    wanted: Reals  # by variable: the reduced cost that a basic one is to have; zero except in a Farkas vector
    terms: Reals  # by row: |A| |x|
    row_size: Reals
    rounding: Reals  # by row: what the rounding of the data allows it to miss by
    sums: Reals  # scratch, by row
    sum_tails: Reals
    reach: Reals  # scratch, by defect
    random: int

    # The finding
    figure: float  # the objective, the margin of a Farkas vector or the gain along a ray
    doubt: float  # how far the figure may be from the truth
    slight_doubt: float  # the same, unless mending a defect magnifies it
    values_matter_more: bool  # to the doubt in an objective, than the duals do
    spread: float  # how far the rounding of the data can move the figure


@kernel
def new_side(owner: Record, size: int) -> Side:
    side = Side(owner)
    side.head, side.tail, side.error = reals(owner, size), reals(owner, size), reals(owner, size)
    side.defects = new_packed(owner, size)
    return side


@kernel
def open_inquiry(q: Inquiry, problem: Problem, scaling: Scaling, powers: Reals) -> None:
    """The three arguments must outlive the inquiry. Costs and bounds may change between its examinations."""
    m, n = problem.rows, problem.columns
    q.problem, q.scaling, q.powers = problem, scaling, powers
    q.entry_tail, q.is_read = reals(q, entry_count(problem.matrix)), flags(q, n)
    q.unit, q.status, q.wanted = reals(q, n + m), flags(q, n + m), reals(q, n + m)
    q.pinned = flags(q, n + m)
    for k in range(n + m):
        q.unit[k] = scaling.column[k] if k < n else 1.0 / scaling.row[k - n]
    q.values, q.duals, q.ray = new_side(q, n + m), new_side(q, n + m), new_side(q, n + m)
    q.leeway, q.terms, q.row_size, q.rounding = reals(q, m), reals(q, m), reals(q, m), reals(q, m)
    q.sums, q.sum_tails, q.reach = reals(q, m), reals(q, m), reals(q, n + m)


@kernel
def read_column(q: Inquiry, j: int) -> None:
    """Work out a column's tails, unless that has been done. Most columns of a wide model never need them."""
    if not q.is_read[j]:
        q.is_read[j], matrix = True, q.problem.matrix
        for e in range(matrix.start[j], matrix.start[j + 1]):
            q.entry_tail[e] = decimal_tail(q.powers, matrix.value[e])


@kernel
def bounds_of(q: Inquiry, k: int) -> tuple[float, float]:
    problem, i = q.problem, k - q.problem.columns
    return (problem.col_lower[k], problem.col_upper[k]) if i < 0 else (problem.row_lower[i], problem.row_upper[i])


@kernel
def bound_tail(q: Inquiry, k: int, bound: float, outward: float) -> float:
    """The tail of a bound, with its leeway. `outward` is 1 for an upper bound and -1 for a lower one."""
    i = k - q.problem.columns
    return decimal_tail(q.powers, bound) + (outward * q.leeway[i] if i >= 0 else 0.0)


@kernel
def cost_of(q: Inquiry, k: int) -> float:
    return q.problem.cost[k] if k < q.problem.columns and not q.duals.homogeneous else 0.0


@kernel
def jitter(q: Inquiry) -> float:
    """A random number of either sign, whose size is from 1/2 to 1."""
    q.random = q.random * 6364136223846793005 + 1442695040888963407
    draw = (q.random >> 32) / 2.0**32
    return draw + math.copysign(0.5, draw)
