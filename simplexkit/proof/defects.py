"""What is wrong with refined values and duals: the bounds that are passed, and the signs that are wrong.

An entry that lies within its own error of a bound, or of zero, is put there: the vertex is degenerate, and what is
left is the arithmetic's. Any other defect is listed, for `rounding.py` to explain if it can. On an ill-conditioned
basis rounding would explain anything, so a defect that is not small in scaled units is real at once.
"""

import math

from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.proof.refinement import HIDDEN, reduced_cost
from simplexkit.proof.rounding import explain_duals, explain_values
from simplexkit.proof.state import Inquiry, Side, bound_tail, bounds_of, cost_of
from simplexkit.sparse.packed import push
from simplexkit.sparse.vectors import fill

SMALL = 1e-11  # scaled: the largest defect that may be put down to rounding
SAFETY = 2.0**12  # times an entry's estimated error, which is random and can be far too small by chance
CLOSE = 2.0**-48  # of a bound: nearer than this, the tails decide on which side a value is
CANCELLED = 2.0**-16  # of its terms: a smaller reduced cost is computed again in twice the precision


@kernel
def clear_side(side: Side, homogeneous: bool) -> None:
    fill(side.tail, 0.0)
    fill(side.error, 0.0)
    side.homogeneous, side.defects.count = homogeneous, 0
    side.worst = side.dust = side.speck = side.blur = 0.0


@kernel
def _note(side: Side, item: int, amount: float, error: float, size: float) -> bool:
    """Take in an entry that is on the wrong side by a scaled amount. True if it cannot be told from zero."""
    is_small = abs(amount) <= SMALL * size
    if abs(amount) <= SAFETY * error:
        side.blur += max(amount, 0.0) + error
        if is_small:
            return True
    if amount > 0.0:
        side.dust, side.speck = side.dust + amount, max(side.speck, amount)
        if not is_small:
            side.worst = max(side.worst, amount)
        else:
            push(side.defects, item, amount)
    return False


@kernel
def _test_bound(q: Inquiry, z: Side, p: int, k: int, bound: float, outward: float) -> None:
    if z.homogeneous:
        bound = 0.0
    excess = outward * (z.head[k] - bound)
    if excess > -max(CLOSE * abs(bound), SAFETY * z.error[k]):
        tail, unit = 0.0 if z.homogeneous else bound_tail(q, k, bound, outward), q.unit[k]
        excess += outward * (z.tail[k] - tail)
        if _note(z, p, excess / unit, z.error[k] / unit, max(1.0, abs(bound) / unit)):
            z.head[k], z.tail[k], z.error[k] = bound, tail, 0.0


@kernel
def inspect_values(q: Inquiry, z: Side, factor: Factor) -> None:
    for p in range(factor.size):
        k = factor.basic[p]
        lower, upper = bounds_of(q, k)
        if lower > -math.inf:
            _test_bound(q, z, p, k, lower, -1.0)
        if upper < math.inf:
            _test_bound(q, z, p, k, upper, 1.0)
        if abs(z.head[k]) <= min(SAFETY * z.error[k], SMALL * q.unit[k]) and lower < 0.0 < upper:
            z.head[k] = z.tail[k] = 0.0
    explain_values(q, z, factor)


@kernel
def _forbidden_signs(q: Inquiry, k: int, reach: float) -> tuple[bool, bool]:
    """Whether a positive reduced cost would be a defect, and whether a negative one would.

    A Farkas vector may put its weight on any bound that is within reach.
    """
    lower, upper = bounds_of(q, k)
    if q.duals.homogeneous:
        return lower < -reach * q.unit[k], upper > reach * q.unit[k]
    is_fixed = lower == upper and (k < q.problem.columns or q.leeway[k - q.problem.columns] == 0.0)
    return not (is_fixed or q.status[k] == AT_LOWER), not (is_fixed or q.status[k] == AT_UPPER)


@kernel
def _test_sign(q: Inquiry, k: int, terms: float, reach: float) -> None:
    """The sign of a pinned variable proves nothing, and need only be right to the rounding of its terms."""
    d, unit = q.duals, q.unit[k]
    no_rise, no_fall = _forbidden_signs(q, k, reach)
    size = max(d.largest, 0.0 if d.homogeneous else 1.0 / q.scaling.objective)
    is_wrong = no_rise if d.head[k] > 0.0 else no_fall
    if q.pinned[k] and (not is_wrong or abs(d.head[k]) <= SMALL * terms):
        return
    if no_rise or no_fall:
        is_zero = _note(d, k, (unit if is_wrong else -unit) * abs(d.head[k]), d.error[k] * unit, size)
    else:
        is_zero = abs(d.head[k]) <= min(SAFETY * d.error[k], SMALL * size / unit)
    if is_zero:
        d.head[k] = d.tail[k] = 0.0


@kernel
def _price(q: Inquiry, j: int, reach: float) -> None:
    """Compute a column's reduced cost, in plain floats unless its terms cancel or its sign may be wrong."""
    matrix, d, n = q.problem.matrix, q.duals, q.problem.columns
    head = cost_of(q, j)
    terms, error = abs(head), 0.0
    for e in range(matrix.start[j], matrix.start[j + 1]):
        term = matrix.value[e] * d.head[n + matrix.index[e]]
        head, terms = head - term, terms + abs(term)
    d.head[j] = head
    is_right = q.status[j] == (AT_LOWER if head > 0.0 else AT_UPPER) and not d.homogeneous
    if terms == 0.0 or (abs(head) > CANCELLED * terms and is_right):
        return
    d.head[j], d.tail[j], terms = reduced_cost(q, j)
    for e in range(matrix.start[j], matrix.start[j + 1]):
        error += abs(matrix.value[e]) * d.error[n + matrix.index[e]]
    d.error[j] = error + HIDDEN * terms
    _test_sign(q, j, terms, reach)


@kernel
def inspect_duals(q: Inquiry, factor: Factor, reach: float) -> None:
    """Complete d from its refined duals, and find its defects."""
    d, n = q.duals, q.problem.columns
    for k in range(n, len(q.unit)):
        if q.status[k] == BASIC:
            d.head[k], d.tail[k] = q.wanted[k], 0.0
        elif d.head[k] != 0.0 or d.error[k] != 0.0:
            _test_sign(q, k, 0.0, reach)
    for j in range(n):
        if q.status[j] == BASIC:
            d.head[j] = q.wanted[j]
        else:
            _price(q, j, reach)
    explain_duals(q, factor)
