"""From a claim to the numbers that a check starts with. These are guesses, and nothing here needs to be trusted."""

import math

from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.proof.refinement import reduced_cost
from simplexkit.proof.state import DECIDED, Check, Side, bound_of, relaxed_bound
from simplexkit.proof.values import sum_rows
from simplexkit.sparse.matrix import line_dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Point
from simplexkit.sparse.vectors import fill

MEANT = 1e-9  # of its terms, and of the largest: a smaller entry of a certificate was meant to be zero
LOST_BITS = 22  # of an entry of a certificate that is not in the basis's hands. Most are meant to be powers of two


@kernel
def _clear(side: Side) -> None:
    for vector in (side.head, side.tail, side.error, side.shift):
        fill(vector, 0.0)
    fill(side.state, DECIDED)
    fill(side.end, 0)


@kernel
def _finite(value: float) -> float:
    return value if abs(value) < math.inf else 0.0


@kernel
def _shortened(value: float) -> float:
    return real_of((bits_of(value) + (1 << (LOST_BITS - 1))) & -(1 << LOST_BITS))


@kernel
def _rest(q: Check, k: int, status: int) -> None:
    """Put a nonbasic variable where its status says, as far as its bounds allow. Zero will do for a free one."""
    z, lower, upper = q.values, bound_of(q, k, -1), bound_of(q, k, 1)
    if lower < 0.0 < upper and (status == FREE or status == BASIC or min(-lower, upper) == math.inf):
        q.status[k] = FREE
        return
    is_up = lower == -math.inf or (upper < math.inf and (status == AT_UPPER or (status != AT_LOWER and upper <= 0.0)))
    q.status[k], z.end[k] = (AT_UPPER, 1) if is_up else (AT_LOWER, -1)
    if is_up or lower != 0.0 or k >= q.problem.columns:
        z.head[k], z.tail[k] = relaxed_bound(q, k, z.end[k])


@kernel
def load_values(q: Check, factor: Factor, point: Point) -> None:
    """`factor` holds the basis, and the scaled point says where the others rest."""
    z, n = q.values, q.problem.columns
    _clear(z)
    fill(q.status, FREE)
    for p in range(factor.size):
        k = factor.basic[p]
        q.status[k], z.head[k] = BASIC, _finite((point.x[k] if k < n else point.activity[k - n]) * q.unit[k])
    for k in range(n + factor.size):
        if k < n and point.col_status[k] == AT_LOWER and q.problem.col_lower[k] == 0.0 and q.status[k] != BASIC:
            q.status[k], z.end[k] = AT_LOWER, -1  # as most are
        elif q.status[k] != BASIC:
            _rest(q, k, point.col_status[k] if k < n else point.row_status[k - n])


@kernel
def load_duals(q: Check, scaled: Reals, homogeneous: bool) -> None:
    d, unit = q.duals, 1.0 if homogeneous else 1.0 / q.scaling.objective
    _clear(d)
    d.homogeneous = homogeneous
    for i in range(q.problem.rows):
        d.head[q.problem.columns + i] = _finite(scaled[i] * q.scaling.row[i] * unit)


@kernel
def load_farkas(q: Check, factor: Factor, certificate: Reals) -> None:
    """A basic variable keeps its weight if that is on a bound that it has reached, or is large and on some bound."""
    largest = largest_magnitude(certificate)
    load_duals(q, certificate, True)
    for p in range(factor.size):
        k = factor.basic[p]
        weight, _, terms = reduced_cost(q, k)
        end = -1 if weight > 0.0 else 1
        room = end * (bound_of(q, k, end) - q.values.head[k])
        if abs(weight) > MEANT * terms and (
            room <= 0.0 or (room < math.inf and abs(weight) * q.unit[k] > MEANT * largest)
        ):
            q.duals.shift[p] = _shortened(weight)


@kernel
def load_ray(q: Check, factor: Factor, certificate: Reals) -> None:
    """A nonbasic variable keeps its move if that is more than rounding error, and is not towards a bound."""
    ray, n = q.ray, q.problem.columns
    _clear(ray)
    for j in range(n):
        ray.head[j] = _finite(certificate[j] * q.unit[j])
    sum_rows(q, ray)
    for i in range(factor.size):
        ray.head[n + i] = q.residual[i] if abs(q.residual[i]) > MEANT * q.step[i] else 0.0
    largest = 0.0  # of the moves that are kept. A row can have nothing but rounding error among its terms
    for k in range(n + factor.size):
        if q.status[k] != BASIC:
            is_blocked = abs(bound_of(q, k, 1 if ray.head[k] > 0.0 else -1)) < math.inf
            ray.head[k] = 0.0 if is_blocked else _shortened(ray.head[k])
            largest = max(largest, abs(ray.head[k]) / q.unit[k])
    for k in range(n + factor.size):
        if q.status[k] != BASIC and abs(ray.head[k]) < MEANT * largest * q.unit[k]:
            ray.head[k] = 0.0


@kernel
def load_exact(q: Check, values: Reals, duals: Reals, statuses: Flags, farkas: Reals) -> None:
    """With the terms of the rows, and the weights of a Farkas vector if there is one."""
    z, d, matrix, n = q.values, q.duals, q.problem.matrix, q.problem.columns
    _clear(z)
    _clear(d)
    fill(z.terms, 0.0)
    for k in range(len(values)):
        q.status[k], z.head[k], z.end[k] = statuses[k], values[k], (statuses[k] == AT_UPPER) - (statuses[k] == AT_LOWER)
        if len(farkas) > 0:
            d.head[k] = -line_dot(matrix, k, farkas) if k < n else farkas[k - n]
        else:
            d.head[k] = 0.0 if statuses[k] == BASIC else duals[k]
        for e in range(matrix.start[min(k, n)], matrix.start[min(k + 1, n)]):
            z.terms[matrix.index[e]] += 2.0 * abs(matrix.value[e] * values[k])
