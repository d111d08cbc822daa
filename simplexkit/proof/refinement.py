"""Iterative refinement on a basis (Wilkinson, 1963), of its values or of its duals, with a bound on each entry's error.

A step computes the residuals in twice the precision, and solves for a correction with the factors in hand. What is then
left of the residuals, and what rounding may have hidden in them, is solved for under random signs. MARGIN times that
solution bounds the error, but for a chance of the order of 1 / MARGIN. It does so only if refinement contracts.

An equation is a row, for the values, and a basic column, for the duals. An unknown is the other of the two.
"""

import math

from simplexkit.exact.decimals import decimal_tail
from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import kernel
from simplexkit.proof.state import ROUNDOFF, Check, Side, cost_of, jitter, read_column
from simplexkit.sparse.twofold import exact_sum, plus_product
from simplexkit.sparse.vectors import fill

MARGIN = 2.0**26
CONVERGED = 2.0**-94  # of an equation's terms, or of its unit: a smaller residual is not worth another step
MOST_STEPS = 40  # enough to converge if each step gains two bits
TRIALS = 3  # of contraction, since one entry of a random solution can be tiny by chance


@kernel
def equation_scale(q: Check, side: Side, factor: Factor, e: int) -> float:
    return q.unit[factor.basic[e]] if side.is_dual else q.scaling.row[e]


@kernel
def _unknown(q: Check, side: Side, factor: Factor, u: int) -> tuple[int, float]:
    """Its variable, and its scaled unit in the user's."""
    return (q.problem.columns + u, q.scaling.row[u]) if side.is_dual else (factor.basic[u], q.unit[factor.basic[u]])


@kernel
def _subtract_column(q: Check, k: int, head: float, tail: float, side: Side) -> None:
    """Take a multiple of a column of [A -I] from the residuals."""
    matrix, sums, tails, terms, n = q.problem.matrix, q.residual, q.residual_tail, side.terms, q.problem.columns
    if k >= n:
        sums[k - n], tails[k - n] = plus_product(sums[k - n], tails[k - n], 1.0, 0.0, head, tail)
        terms[k - n] += abs(head)
        return
    read_column(q, k)
    for e in range(matrix.start[k], matrix.start[k + 1]):
        i, a = matrix.index[e], matrix.value[e]
        sums[i], tails[i] = plus_product(sums[i], tails[i], a, q.entry_tail[e], -head, -tail)
        terms[i] += abs(a * head)


@kernel
def reduced_cost(q: Check, k: int) -> tuple[float, float, float]:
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
def find_residuals(q: Check, side: Side, factor: Factor) -> None:
    """Of [A -I] z = shift, or of d = shift on the basic variables."""
    if side.is_dual:
        for p in range(factor.size):
            head, tail, side.terms[p] = reduced_cost(q, factor.basic[p])
            q.residual[p] = (head - side.shift[p]) + tail
        return
    for i in range(factor.size):
        q.residual[i], q.residual_tail[i], side.terms[i] = side.shift[i], 0.0, 0.0
    for k in range(q.problem.columns + factor.size):
        if side.head[k] != 0.0:
            _subtract_column(q, k, side.head[k], side.tail[k], side)
    for i in range(factor.size):
        q.residual[i] += q.residual_tail[i]


@kernel
def _solve_for_step(q: Check, side: Side, factor: Factor) -> None:
    """From the residuals, in the user's units, to the step that clears them."""
    is_zero = True
    for e in range(factor.size):
        q.step[e] = q.residual[e] * equation_scale(q, side, factor, e)
        is_zero &= q.step[e] == 0.0
    if not is_zero:
        solve_dense(factor, q.step, side.is_dual)
        for u in range(factor.size):
            q.step[u] *= _unknown(q, side, factor, u)[1]


@kernel
def _take_step(q: Check, side: Side, factor: Factor) -> None:
    """The residuals follow in plain floats, since they are small already. `residual_tail` gets the terms of that."""
    matrix, n, terms = q.problem.matrix, q.problem.columns, q.residual_tail
    fill(terms[: factor.size], 0.0)
    for p in range(factor.size):
        k, j = _unknown(q, side, factor, p)[0], factor.basic[p]
        head, lost = exact_sum(side.head[k], q.step[p])
        side.head[k], side.tail[k] = exact_sum(head, side.tail[k] + lost)
        if j >= n:
            at, change = (p, -q.step[j - n]) if side.is_dual else (j - n, q.step[p])
            q.residual[at], terms[at] = q.residual[at] + change, terms[at] + abs(change)
        elif side.is_dual:
            total, size = 0.0, 0.0
            for e in range(matrix.start[j], matrix.start[j + 1]):
                change = matrix.value[e] * q.step[matrix.index[e]]
                total, size = total + change, size + abs(change)
            q.residual[p], terms[p] = q.residual[p] - total, size
        elif q.step[p] != 0.0:
            for e in range(matrix.start[j], matrix.start[j + 1]):
                i, change = matrix.index[e], matrix.value[e] * q.step[p]
                q.residual[i], terms[i] = q.residual[i] - change, terms[i] + abs(change)


@kernel
def _bound_residuals(q: Check, side: Side, factor: Factor) -> float:
    """Add to each its possible rounding error. Returns the largest, relative to its terms or its unit."""
    largest, unit = 0.0, 1.0 / q.scaling.objective if side.is_dual and not side.homogeneous else 1.0
    for e in range(factor.size):
        bound, scale = abs(q.residual[e]) + ROUNDOFF * q.residual_tail[e], equation_scale(q, side, factor, e)
        largest = max(largest, bound * scale / max(side.terms[e] * scale, unit))
        q.residual[e] = jitter(q) * (bound + ROUNDOFF * ROUNDOFF * side.terms[e])
    return largest


@kernel
def refine(q: Check, side: Side, factor: Factor) -> bool:
    """Correct the unknowns, and bound their errors. False if some of those are not finite."""
    before, total = math.inf, 0.0
    for _ in range(MOST_STEPS):
        find_residuals(q, side, factor)
        _solve_for_step(q, side, factor)
        _take_step(q, side, factor)
        left = _bound_residuals(q, side, factor)
        if not (0.0 if q.is_careful else CONVERGED) < left < 0.5 * before:
            break
        before = left
    _solve_for_step(q, side, factor)
    side.largest = absorbed = 0.0  # what may have been lost in that solve beside its larger terms
    for u in range(factor.size if q.is_careful else 0):
        absorbed = max(absorbed, ROUNDOFF * abs(q.step[u]) / _unknown(q, side, factor, u)[1])
    for u in range(factor.size):
        k, unit = _unknown(q, side, factor, u)
        side.error[k] = MARGIN * (abs(q.step[u]) + absorbed * unit + ROUNDOFF * ROUNDOFF * abs(side.head[k]))
        side.largest, total = max(side.largest, abs(side.head[k]) / unit), total + side.error[k]
    return total < math.inf


@kernel
def contracts(q: Check, factor: Factor) -> bool:
    """Whether a step of refinement halves the error of every entry, for a random right-hand side.

    A basis that is singular to working precision fails this, however small the residuals of the claim itself are.
    """
    side, first = q.ray, q.ray.allowance  # as scratch
    for _ in range(TRIALS):
        for i in range(factor.size):
            q.residual[i], q.residual_tail[i] = jitter(q) / q.scaling.row[i], 0.0
        _solve_for_step(q, side, factor)
        for p in range(factor.size):
            first[p] = q.step[p]
            _subtract_column(q, factor.basic[p], first[p], 0.0, side)
        for i in range(factor.size):
            q.residual[i] += q.residual_tail[i]
        _solve_for_step(q, side, factor)
        halves = True
        for p in range(factor.size):
            halves &= abs(q.step[p]) < 0.5 * abs(first[p])
        if halves:
            return True
    return False
