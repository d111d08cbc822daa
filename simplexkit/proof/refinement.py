"""Iterative refinement on a basis (Wilkinson, 1963), of its values or of its duals, with a bound on each entry's error.

A step computes the residuals in twice the precision, and solves for a correction with the factors in hand. What is then
left of the residuals, and what rounding may have hidden in them, is solved for under random signs. MARGIN times that
solution bounds the error, but for a chance of the order of 1 / MARGIN. It does so only if refinement contracts.

Only the working basis is refined, since the other rows have known duals and values that follow from the columns'. An
equation is a tight row, for the values, and a basic column, for the duals. An unknown is the other of the two.
"""

import math

from simplexkit.exact.decimals import decimal_tail
from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.model.basis import BASIC
from simplexkit.proof.state import DECIDED, RAY, ROUNDOFF, Check, Side, cost_of, jitter, tail_of
from simplexkit.sparse.twofold import exact_sum, plus_product
from simplexkit.sparse.vectors import fill

MARGIN = 2.0**26
CONVERGED = 2.0**-94  # of an equation's terms, or of its unit: a smaller residual is not worth another step
MOST_STEPS = 40  # enough to converge if each step gains two bits
TRIALS = 3  # of contraction, since one entry of a random solution can be tiny by chance


@kernel
def find_working_basis(q: Check, factor: Factor) -> None:
    matrix, n, m, tight, top = q.problem.matrix, q.problem.columns, factor.size, 0, 0
    q.tight, status = 0, q.status[n:]
    for p in range(m):
        q.positions[q.tight], q.rows[tight if status[p] != BASIC else m - 1 - (p - tight)] = p, p
        q.tight, tight = q.tight + (factor.basic[p] < n), tight + (status[p] != BASIC)
    for j in range(n):
        if q.status[j] == BASIC or q.values.head[j] != 0.0 or (q.kind == RAY and q.ray.head[j] != 0.0):
            for e in range(matrix.start[j], matrix.start[j + 1]):
                q.entries[top] = e
                top += status[matrix.index[e]] != BASIC
        q.start[j + 1] = top


@kernel
def equation_scale(q: Check, side: Side, factor: Factor, e: int) -> float:
    return q.unit[factor.basic[e]] if side.is_dual else q.scaling.row[e]


@kernel
def _equations(q: Check, is_dual: bool) -> Ints:
    """They are also the unknowns of the other side."""
    return (q.positions if is_dual else q.rows)[: q.tight]


@kernel
def _unknown(q: Check, side: Side, factor: Factor, u: int) -> tuple[int, float]:
    """Its variable, and its scaled unit in the user's."""
    return (q.problem.columns + u, q.scaling.row[u]) if side.is_dual else (factor.basic[u], q.unit[factor.basic[u]])


@kernel
def _subtract_column(q: Check, j: int, head: float, tail: float, side: Side) -> None:
    """Take a multiple of a column from the residuals."""
    matrix, sums, tails = q.problem.matrix, q.residual, q.residual_tail
    for t in range(q.start[j], q.start[j + 1]):
        i, a = matrix.index[q.entries[t]], matrix.value[q.entries[t]]
        sums[i], tails[i] = plus_product(sums[i], tails[i], a, tail_of(q, q.entries[t]), -head, -tail)
        side.terms[i] += abs(a * head)


@kernel
def reduced_cost(q: Check, k: int) -> tuple[float, float, float]:
    """Its head and its tail, from the duals, and the sum of the magnitudes of its terms."""
    matrix, d, n = q.problem.matrix, q.duals, q.problem.columns
    if k >= n:
        return d.head[k], d.tail[k], abs(d.head[k])
    head = cost_of(q, k)
    tail, terms = decimal_tail(q.powers, head), abs(head)
    for e in range(matrix.start[k], matrix.start[k + 1]):
        row, a = n + matrix.index[e], matrix.value[e]
        if d.head[row] != 0.0:
            head, tail = plus_product(head, tail, -a, -tail_of(q, e), d.head[row], d.tail[row])
            terms += abs(a * d.head[row])
    head, tail = exact_sum(head, tail)
    return head, tail, terms


@kernel
def _find_residuals(q: Check, side: Side, factor: Factor) -> None:
    """Of [A -I] z = shift, or of d = shift on the basic variables."""
    sums, tails, n = q.residual, q.residual_tail, q.problem.columns
    for t in range(q.tight):
        e = _equations(q, side.is_dual)[t]
        if side.is_dual:
            head, tail, side.terms[e] = reduced_cost(q, factor.basic[e])
            sums[e], tails[e] = head - side.shift[e], tail
        else:
            sums[e], lost = exact_sum(side.shift[e], side.head[n + e])
            tails[e], side.terms[e] = lost + side.tail[n + e], abs(side.head[n + e])
    for j in range(0 if side.is_dual else n):
        if side.head[j] != 0.0:
            _subtract_column(q, j, side.head[j], side.tail[j], side)


@kernel
def _solve_for_step(q: Check, side: Side, factor: Factor) -> None:
    """From the residuals, in the user's units, to the step that clears them. It uses up their tails."""
    equations, unknowns, is_zero = _equations(q, side.is_dual), _equations(q, not side.is_dual), True
    fill(q.step, 0.0)
    for t in range(q.tight):
        e = equations[t]
        q.residual[e], q.residual_tail[e] = q.residual[e] + q.residual_tail[e], 0.0
        q.step[e] = q.residual[e] * equation_scale(q, side, factor, e)
        is_zero &= q.step[e] == 0.0
    if not is_zero:
        solve_dense(factor, q.step, side.is_dual)
        for t in range(q.tight):
            q.step[unknowns[t]] *= _unknown(q, side, factor, unknowns[t])[1]


@kernel
def _take_step(q: Check, side: Side, factor: Factor) -> None:
    """The residuals follow in plain floats, since they are small already. `residual_tail` gets the terms of that."""
    matrix, unknowns = q.problem.matrix, _equations(q, not side.is_dual)
    for t in range(q.tight):
        k, p = _unknown(q, side, factor, unknowns[t])[0], q.positions[t]
        head, lost = exact_sum(side.head[k], q.step[unknowns[t]])
        side.head[k], side.tail[k] = exact_sum(head, side.tail[k] + lost)
        for place in range(q.start[factor.basic[p]], q.start[factor.basic[p] + 1]):
            i, a = matrix.index[q.entries[place]], matrix.value[q.entries[place]]
            e, change = (p, a * q.step[i]) if side.is_dual else (i, a * q.step[p])
            q.residual[e], q.residual_tail[e] = q.residual[e] - change, q.residual_tail[e] + abs(change)


@kernel
def _bound_residuals(q: Check, side: Side, factor: Factor) -> float:
    """Add to each its possible rounding error. Returns the largest, relative to its terms or its unit."""
    largest, unit = 0.0, 1.0 / q.scaling.objective if side.is_dual and not side.homogeneous else 1.0
    for t in range(q.tight):
        e = _equations(q, side.is_dual)[t]
        bound, scale = abs(q.residual[e]) + ROUNDOFF * q.residual_tail[e], equation_scale(q, side, factor, e)
        largest = max(largest, bound * scale / max(side.terms[e] * scale, unit))
        q.residual[e], q.residual_tail[e] = jitter(q) * (bound + ROUNDOFF * ROUNDOFF * side.terms[e]), 0.0
    return largest


@kernel
def refine(q: Check, side: Side, factor: Factor) -> bool:
    """Correct the unknowns, and bound their errors. False if some of those are not finite."""
    unknowns, before, total, side.largest = _equations(q, not side.is_dual), math.inf, 0.0, 0.0
    for p in range(factor.size if side.is_dual else 0):
        k = factor.basic[p]
        side.head[k], side.tail[k], side.error[k], side.state[k] = side.shift[p], 0.0, 0.0, DECIDED
        side.largest = max(side.largest, abs(side.shift[p]) * q.unit[k] if k >= q.problem.columns else 0.0)
    for _ in range(MOST_STEPS):
        _find_residuals(q, side, factor)
        _solve_for_step(q, side, factor)
        _take_step(q, side, factor)
        left = _bound_residuals(q, side, factor)
        if not (0.0 if q.is_careful else CONVERGED) < left < 0.5 * before:
            break
        before = left
    _solve_for_step(q, side, factor)
    absorbed = 0.0  # what may have been lost in that solve beside its larger terms
    for t in range(q.tight if q.is_careful else 0):
        absorbed = max(absorbed, ROUNDOFF * abs(q.step[unknowns[t]]) / _unknown(q, side, factor, unknowns[t])[1])
    for t in range(q.tight):
        k, unit = _unknown(q, side, factor, unknowns[t])
        side.error[k] = MARGIN * (abs(q.step[unknowns[t]]) + absorbed * unit + ROUNDOFF * ROUNDOFF * abs(side.head[k]))
        side.largest, total = max(side.largest, abs(side.head[k]) / unit), total + side.error[k]
    return total < math.inf


@kernel
def contracts(q: Check, factor: Factor) -> bool:
    """Whether a step of refinement halves the error of every entry, for a random right-hand side.

    A basis that is singular to working precision fails this, however small the residuals of the claim itself are.
    """
    side, first = q.ray, q.ray.allowance  # as scratch
    for _ in range(TRIALS):
        for t in range(q.tight):
            q.residual[q.rows[t]], q.residual_tail[q.rows[t]] = jitter(q) / q.scaling.row[q.rows[t]], 0.0
        _solve_for_step(q, side, factor)
        for t in range(q.tight):
            first[t] = q.step[q.positions[t]]
            _subtract_column(q, factor.basic[q.positions[t]], first[t], 0.0, side)
        _solve_for_step(q, side, factor)
        halves = True
        for t in range(q.tight):
            halves &= abs(q.step[q.positions[t]]) < 0.5 * abs(first[t])
        if halves:
            return True
    return False
