"""The state of a check, and the model's data as the check reads them.

The variables z are the n columns and then the m row activities, so that the model is

    minimise c.z    subject to    [A  -I] z = 0,    lower <= z <= upper.

The reduced costs are d = c - [A -I]ᵀy, whose last m entries are the duals y themselves. Everything is in the user's
units and comes from the user's data. The scaled factors of the basis only propose corrections, so nothing that a
method, scaling or presolve has done needs to be trusted.

A float is read as the decimal that it prints as. A short decimal is meant exactly. Any other number is *computed*, and
may be off by DATA_ROUNDING of itself: that is its *uncertainty*.
"""

import math

from simplexkit.exact.decimals import ROUNDOFF, decimal_tail, is_short
from simplexkit.exact.modular import Congruences, new_congruences
from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.primitives import record_address
from simplexkit.kernels.records import Record
from simplexkit.scaling.scale import Scaling
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.twofold import exact_sum
from simplexkit.sparse.vectors import fill, flags, ints, reals, resized

DATA_ROUNDING = 8 * ROUNDOFF  # what the few operations that made a number may have cost it
PROMISED = 1e-8  # the relative error of an objective that is right to 7 digits, with one to spare
CANCELLED = 2.0**-16  # of its terms: more than the rounding error of any sum in plain floats
OPTIMUM, FARKAS, RAY = range(3)  # the kinds of claim
DECIDED, COVERED, EXACT, VIOLATED = range(4)  # what is known of an entry; `check.py` explains


class Side(Record):
    """The values z, or the reduced costs d, of a basis: by variable, and in twice the precision."""

    is_dual: bool
    homogeneous: bool  # z is a ray, for which every bound is zero; or d is a Farkas vector's, with all costs zero
    must_be_exact: bool  # no entry may be covered: to amend the model for a certificate could take an optimum away
    head: Reals
    tail: Reals
    error: Reals  # a bound on that of head + tail
    excess: Reals  # over the nearest bound, or on the wrong side of zero; negative if on the right side
    state: Flags
    end: Flags  # of a value that is at a bound: -1 for the lower, 1 for the upper, and 0 if it is at zero
    terms: Reals  # by equation, which is a row or a basic column: the sum of the magnitudes of its terms
    allowance: Reals  # and that of their uncertainties
    shift: Reals  # of its right-hand side
    zeros: Congruences  # the equations that hold if the EXACT entries are so
    has_zeros: bool  # and they have yet to be tested
    is_posed: bool
    is_amended: bool  # a violation beyond the error bound has been covered
    is_covered: bool  # any entry has been
    largest: float  # entry, scaled
    slight: float  # the largest violation, scaled, that an amendment may mend
    worst: float  # the largest violation that is left, scaled; 0 if there is none
    worst_at: int


class Check(Record):
    problem: Problem  # the user's
    scaling: Scaling
    powers: Reals  # of ten
    entry_tail: Reals  # the decimal tails of the matrix; NaN until one is needed
    unit: Reals  # by variable: one scaled unit of z, in the user's
    width: Reals  # by row: how far its bounds have been relaxed
    relaxations: int  # misses that have been forgiven
    is_literal: bool  # none may be
    is_careful: bool  # the second try of a claim that the first left undecided: it takes no short cuts
    accepted_miss: float  # by the user
    needs_tolerance: bool  # whether any of them was beyond the rounding of the data
    status: Flags
    tight: int  # rows: those that are nonbasic. With as many basic columns they make the *working basis*
    rows: Ints  # the tight ones first
    positions: Ints  # of the basic columns
    start: Ints  # by column that is basic or not zero: its part of `entries`
    entries: Ints  # of the matrix, in tight rows
    is_close: Reals  # by row: 1 unless plain floats show it to be clear of its bounds
    values: Side
    duals: Side
    ray: Side
    residual: Reals  # scratch, by equation
    residual_tail: Reals
    step: Reals
    random: int

    kind: int  # of the claim
    outcome: int
    figure: float  # the objective, the margin of a Farkas vector or the gain along a ray
    error: float  # a bound on that of the figure
    gap: float  # the part of that which is due to wrong signs (`gap.py`)
    has_reach: bool  # whether `residual` holds the bounds that it needs
    spread: float  # how far the rounding of the data can move it, to first order
    violation: float  # the largest of either side, scaled; infinite if the claim says nothing
    miss: float  # by which a Farkas vector shows the rows to be missed, in all
    primal_error: float  # the two sides' backward errors, for the floats that are returned
    dual_error: float


@kernel
def new_side(q: Check, is_dual: bool) -> Side:
    side = Side(q)
    side.zeros, side.is_dual = new_congruences(q, q.powers), is_dual
    return side


@kernel
def _size_side(side: Side, owner: Record, m: int, size: int) -> None:
    a, b = reals(owner, 4 * size + 3 * m), flags(owner, 2 * size)
    side.head, side.tail = a[:size], a[size : 2 * size]
    side.error, side.excess = a[2 * size : 3 * size], a[3 * size : 4 * size]
    side.terms, side.allowance, side.shift = a[4 * size :][:m], a[4 * size + m :][:m], a[4 * size + 2 * m :]
    side.state, side.end = b[:size], b[size:]


@kernel
def follow_matrix(q: Check) -> None:
    """After a change of the matrix or of the scaling, within the same shape."""
    n, count = q.problem.columns, entry_count(q.problem.matrix)
    if len(q.entries) <= count:
        q.entry_tail = resized(q.entry_tail, count)
        q.entries = resized(q.entries, count + 1)
    fill(q.entry_tail[:count], math.nan)
    for k in range(len(q.unit)):
        q.unit[k] = q.scaling.column[k] if k < n else 1.0 / q.scaling.row[k - n]


@kernel
def open_check(q: Check, problem: Problem, scaling: Scaling, powers: Reals) -> None:
    """The three arguments must outlive its use. Costs and bounds may change between its claims.

    It can be opened again for another problem. So its vectors are in the arena of `scaling`, and go with that.
    """
    m, n, q.problem, q.scaling, q.powers = problem.rows, problem.columns, problem, scaling, powers
    if record_address(q.ray) == 0:
        q.values, q.duals, q.ray = new_side(q, False), new_side(q, True), new_side(q, False)
        q.duals.zeros.core = q.ray.zeros.core = q.values.zeros.core  # the sides are decided in turn, so one will do
    for side in (q.values, q.duals, q.ray):
        _size_side(side, scaling, m, n + m)
    a, b, q.status = reals(scaling, n + 6 * m), ints(scaling, n + 2 * m + 2), flags(scaling, n + m)
    q.width, q.residual, q.residual_tail, q.step = a[:m], a[m:][:m], a[2 * m :][:m], a[3 * m :][:m]
    q.is_close, q.unit, q.rows, q.positions, q.start = a[4 * m :][:m], a[5 * m :], b[:m], b[m:], b[2 * m + 1 :]
    q.entry_tail, q.entries = reals(scaling, 0), ints(scaling, 0)
    q.relaxations, q.needs_tolerance, q.ray.homogeneous = 0, False, True
    follow_matrix(q)


@kernel
def tail_of(q: Check, e: int) -> float:
    """Of an entry of the matrix."""
    if math.isnan(q.entry_tail[e]):
        q.entry_tail[e] = decimal_tail(q.powers, q.problem.matrix.value[e])
    return q.entry_tail[e]


@kernel
def uncertainty(q: Check, datum: float) -> float:
    return 0.0 if abs(datum) == math.inf or is_short(q.powers, datum) else DATA_ROUNDING * abs(datum)


@kernel
def bound_of(q: Check, k: int, end: int) -> float:
    """The lower bound if `end` is negative, and the upper if it is positive."""
    problem, i = q.problem, k - q.problem.columns
    if end < 0:
        return problem.col_lower[k] if i < 0 else problem.row_lower[i]
    return 0.0 if end == 0 else problem.col_upper[k] if i < 0 else problem.row_upper[i]


@kernel
def width_of(q: Check, k: int) -> float:
    return q.width[k - q.problem.columns] if k >= q.problem.columns else 0.0


@kernel
def relaxed_bound(q: Check, k: int, end: int) -> tuple[float, float]:
    """A finite bound of the amended model, in twice the precision."""
    bound = bound_of(q, k, end)
    head, tail = exact_sum(bound, end * width_of(q, k))
    return head, tail + decimal_tail(q.powers, bound)


@kernel
def cost_of(q: Check, k: int) -> float:
    return q.problem.cost[k] if k < q.problem.columns and not q.duals.homogeneous else 0.0


@kernel
def jitter(q: Check) -> float:
    """A random number of either sign, whose size is from 1 to 2."""
    q.random = q.random * 6364136223846793005 + 1442695040888963407
    draw = (q.random >> 32) / 2.0**31
    return draw + math.copysign(1.0, draw)
