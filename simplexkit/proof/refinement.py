"""Iterative refinement on a basis (Wilkinson, 1963), of its values and of its duals.

Each step computes the residuals in twice the precision, and solves for a correction with the factors in hand. That
gains about 16 - log10(condition) digits. The last correction is not applied, but kept as the estimate of each entry's
error. A residual cannot show an error that is below its own rounding, so from the second step on a random one of that
size is added to it: the estimate then covers what the arithmetic may have hidden.
"""

import math

from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import kernel
from simplexkit.proof.decimals import decimal_tail
from simplexkit.proof.state import Inquiry, Side, cost_of, jitter, read_column
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.twofold import exact_sum, plus_product
from simplexkit.sparse.vectors import fill

HIDDEN = 2.0**-96  # of a sum's terms: a thousand times the rounding error of twofold arithmetic
CONVERGED = 2.0**-72  # of the largest entry: a smaller correction is not worth another step
TYPICAL = 1e4  # scaled: a larger entry may be an outlier, and does not loosen that for the others
SETTLED = 2.0**-50  # refinement that stalls above this has not even given the floats of the solution
CONTRACTION = 0.25  # a step that leaves more of the correction before it has stalled
MOST_STEPS = 40  # enough to converge at that rate


@kernel
def _goes_on(side: Side, step: int, size: float, before: float, unit: float) -> bool:
    """Whether to apply a correction of this size. The first is never taken for an estimate, unless it is zero."""
    side.settled = size <= SETTLED * side.largest < math.inf
    if step == 0:
        return size > 0.0
    return CONVERGED * min(side.largest, TYPICAL * unit) < size < CONTRACTION * before and step < MOST_STEPS


@kernel
def _add(side: Side, k: int, amount: float) -> None:
    head, lost = exact_sum(side.head[k], amount)
    side.head[k], side.tail[k] = exact_sum(head, side.tail[k] + lost)


@kernel
def multiply(q: Inquiry, z: Side) -> None:
    """A x, into `sums` and their tails, and |A| |x| into `terms`."""
    matrix, sums, tails, terms = q.problem.matrix, q.sums, q.sum_tails, q.terms
    fill(sums, 0.0)
    fill(tails, 0.0)
    fill(terms, 0.0)
    for j in range(matrix.lines):
        x, x_tail = z.head[j], z.tail[j]
        if x != 0.0:
            read_column(q, j)
            for e in range(matrix.start[j], matrix.start[j + 1]):
                i, a = matrix.index[e], matrix.value[e]
                sums[i], tails[i] = plus_product(sums[i], tails[i], a, q.entry_tail[e], x, x_tail)
                terms[i] += abs(a * x)


@kernel
def _row_residuals(q: Inquiry, z: Side, hidden: float) -> None:
    """The activities less A x, scaled, into `sums`."""
    multiply(q, z)
    n = q.problem.columns
    for i in range(q.problem.rows):
        residual = (z.head[n + i] - q.sums[i]) + (z.tail[n + i] - q.sum_tails[i])
        q.sums[i] = (residual + hidden * jitter(q) * q.terms[i]) * q.scaling.row[i]


@kernel
def _largest_value(q: Inquiry, z: Side) -> float:
    largest = 0.0
    for k in range(len(z.head)):
        largest = max(largest, abs(z.head[k]) / q.unit[k])
    return largest


@kernel
def refine_values(q: Inquiry, z: Side, factor: Factor) -> None:
    """Correct the basic entries of z until [A -I] z = 0."""
    step, before = 0, math.inf
    while True:
        _row_residuals(q, z, HIDDEN if step > 0 else 0.0)
        if largest_magnitude(q.sums) != 0.0:
            solve_dense(factor, q.sums, False)
        size = largest_magnitude(q.sums)
        if step == 0 or size > SETTLED * z.largest:
            z.largest = _largest_value(q, z)
        if not _goes_on(z, step, size, before, 1.0):
            break
        for p in range(factor.size):
            _add(z, factor.basic[p], q.sums[p] * q.unit[factor.basic[p]])
        step, before = step + 1, size
    for p in range(factor.size):
        z.error[factor.basic[p]] = abs(q.sums[p]) * q.unit[factor.basic[p]]


@kernel
def reduced_cost(q: Inquiry, k: int) -> tuple[float, float, float]:
    """Its head and its tail, from the duals, and the sum of the magnitudes of its terms."""
    matrix, d, n = q.problem.matrix, q.duals, q.problem.columns
    if k >= n:
        return d.head[k], d.tail[k], abs(d.head[k])
    read_column(q, k)
    head = cost_of(q, k)
    tail, terms = decimal_tail(q.powers, head), abs(head)
    for e in range(matrix.start[k], matrix.start[k + 1]):
        row, a = n + matrix.index[e], matrix.value[e]
        head, tail = plus_product(head, tail, -a, -q.entry_tail[e], d.head[row], d.tail[row])
        terms += abs(a * d.head[row])
    head, tail = exact_sum(head, tail)
    return head, tail, terms


@kernel
def _basic_residuals(q: Inquiry, factor: Factor, hidden: float) -> None:
    """By how much each basic variable misses the reduced cost that it is to have, scaled, into `sums`."""
    d = q.duals
    for p in range(factor.size):
        k = factor.basic[p]
        head, tail, terms = reduced_cost(q, k) if k < q.problem.columns else (d.head[k], d.tail[k], 0.0)
        q.sums[p] = ((head - q.wanted[k]) + tail + hidden * jitter(q) * terms) * q.unit[k]


@kernel
def largest_dual(q: Inquiry) -> float:
    largest = 0.0
    for k in range(q.problem.columns, len(q.unit)):
        largest = max(largest, 0.0 if q.pinned[k] else abs(q.duals.head[k]) * q.unit[k])
    return largest


@kernel
def refine_duals(q: Inquiry, factor: Factor) -> None:
    """Correct y until each basic variable has the reduced cost in `wanted`."""
    d, n, step, before = q.duals, q.problem.columns, 0, math.inf
    while True:
        _basic_residuals(q, factor, HIDDEN if step > 0 else 0.0)
        if largest_magnitude(q.sums) != 0.0:
            solve_dense(factor, q.sums, True)
        size = largest_magnitude(q.sums)
        d.largest = max(largest_dual(q), before if step > 0 else 0.0)  # y itself may be all zero
        if not _goes_on(d, step, size, before, 1.0 / q.scaling.objective):
            break
        if step > 0:  # the random part must not stay in y: beside huge duals it would swamp the others
            _basic_residuals(q, factor, 0.0)
            solve_dense(factor, q.sums, True)
        for i in range(factor.size):
            _add(d, n + i, q.sums[i] * q.scaling.row[i])
        step, before = step + 1, size
    for i in range(factor.size):
        d.error[n + i] = abs(q.sums[i]) * q.scaling.row[i]
