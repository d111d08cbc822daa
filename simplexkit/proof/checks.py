"""The examination of a claim that comes with a basis. Each of the three arrives at a figure, and at the doubt in it.

- **Optimal:** z is within its bounds, and each nonbasic reduced cost has the sign of its status. The figure is c.z.
- **Infeasible:** with zero costs, d.z = 0 at every solution of the rows. The figure is the least value of d.z within
  the bounds, which must be positive.
- **Unbounded:** z is within its bounds, and so is a ray once every bound is zero. The figure is its gain.

A defect of rounding size is harmless only if mending it could not move the figure. Mending a value costs its defect
times some dual, and mending a dual gains its defect times some change of the values. Those are not known, and are
taken to be as large as the largest in sight, and for one defect MAGNIFICATION times that.
"""

import math

from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.proof.decimals import ROUNDOFF, decimal_tail, rounding_of
from simplexkit.proof.defects import clear_side, inspect_duals, inspect_values
from simplexkit.proof.pins import find_pins
from simplexkit.proof.refinement import HIDDEN, largest_dual, multiply, reduced_cost, refine_duals, refine_values
from simplexkit.proof.rounding import cost_zero_level, largest_demand, measure_rounding
from simplexkit.proof.state import Inquiry, Side, bound_tail, bounds_of
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Point
from simplexkit.sparse.twofold import exact_sum, plus_product
from simplexkit.sparse.vectors import copy, fill

OPTIMUM, FARKAS, RAY = range(3)
MAGNIFICATION = 1e3
HUGE_DUAL = 1e9  # scaled: from here on it pays to look for pinned columns
MEANT = 1e-9  # of its terms, and of the largest: a smaller entry of a certificate was meant to be zero


@kernel
def examine(q: Inquiry, factor: Factor, point: Point, kind: int, certificate: Reals) -> None:
    """The point and the certificate are scaled. `factor` holds the basis, and the point says where the others rest."""
    q.random = 0
    fill(q.pinned, 0)
    _load_values(q, factor, point)
    if kind == FARKAS:
        _examine_farkas(q, factor, certificate)
        return
    refine_values(q, q.values, factor)
    inspect_values(q, q.values, factor)
    _load_duals(q, point.row_duals, False)
    refine_duals(q, factor)
    if kind == RAY:
        _examine_ray(q, factor, certificate)
        return
    if q.duals.largest * q.scaling.objective > HUGE_DUAL and q.values.worst == 0.0:
        find_pins(q)
        q.duals.largest = largest_dual(q)
    inspect_duals(q, factor, 0.0)
    _weigh_optimum(q)


@kernel
def _rest(q: Inquiry, k: int) -> None:
    """Put a nonbasic variable where its status says, as far as its bounds allow. Zero will do for a free one."""
    z, status = q.values, q.status[k]
    lower, upper = bounds_of(q, k)
    if lower < 0.0 < upper and (status == FREE or min(-lower, upper) == math.inf):
        q.status[k], z.head[k] = FREE, 0.0
    elif lower == 0.0 and status == AT_LOWER and k < q.problem.columns:  # the most common by far
        z.head[k] = 0.0
    elif lower == -math.inf or (upper < math.inf and (status == AT_UPPER or (status == FREE and upper <= 0.0))):
        q.status[k] = AT_UPPER
        z.head[k], z.tail[k] = exact_sum(upper, bound_tail(q, k, upper, 1.0))
    else:
        q.status[k] = AT_LOWER
        z.head[k], z.tail[k] = exact_sum(lower, bound_tail(q, k, lower, -1.0))


@kernel
def _load_values(q: Inquiry, factor: Factor, point: Point) -> None:
    z, n = q.values, q.problem.columns
    clear_side(z, False)
    copy(point.col_status, q.status)
    copy(point.row_status, q.status[n:])
    for k in range(len(q.status)):
        q.status[k] = FREE if q.status[k] == BASIC else q.status[k]
    for p in range(factor.size):
        k = factor.basic[p]
        value = (point.x[k] if k < n else point.activity[k - n]) * q.unit[k]
        q.status[k], z.head[k] = BASIC, value if abs(value) < math.inf else 0.0
    for k in range(len(q.status)):
        if q.status[k] != BASIC:
            _rest(q, k)


@kernel
def _load_duals(q: Inquiry, scaled: Reals, homogeneous: bool) -> None:
    d, n, is_finite = q.duals, q.problem.columns, largest_magnitude(scaled) < math.inf
    clear_side(d, homogeneous)
    fill(q.wanted, 0.0)
    for i in range(len(scaled)):
        d.head[n + i] = (
            scaled[i] * q.scaling.row[i] / (1.0 if homogeneous else q.scaling.objective) if is_finite else 0.0
        )


@kernel
def _cost_along(q: Inquiry, z: Side, offset: float) -> tuple[float, float, float]:
    """c.z + offset, the error that the arithmetic leaves in it, and the largest scaled cost."""
    head, tail, error, dearest = offset, decimal_tail(q.powers, offset), 0.0, 0.0
    for j in range(q.problem.columns):
        cost = q.problem.cost[j]
        dearest = max(dearest, abs(cost) * q.unit[j])
        if cost != 0.0 and z.head[j] != 0.0:
            head, tail = plus_product(head, tail, cost, decimal_tail(q.powers, cost), z.head[j], z.tail[j])
            error += abs(cost) * (z.error[j] + HIDDEN * abs(z.head[j]))
    return head + tail, error, dearest


@kernel
def _weigh_optimum(q: Inquiry) -> None:
    z, d, n = q.values, q.duals, q.problem.columns
    q.figure, error, dearest = _cost_along(q, z, q.problem.offset)
    q.figure, size = q.figure if abs(q.figure) > error else 0.0, max(z.largest, 1.0)
    blur = error + z.blur * d.largest + d.blur * size
    price = max(d.largest, dearest)
    q.slight_doubt = blur + z.dust * price + d.dust * size
    q.doubt = q.slight_doubt + MAGNIFICATION * (z.speck * price + d.speck * size)
    q.values_matter_more = z.speck * price >= d.speck * size
    q.spread = abs(q.problem.offset)
    for j in range(n):
        q.spread += abs(z.head[j]) * (abs(q.problem.cost[j]) + abs(d.head[j]))
    for i in range(q.problem.rows):
        q.spread += 0.0 if q.pinned[n + i] else abs(d.head[n + i]) * (2.0 * q.terms[i] + q.leeway[i] / ROUNDOFF)
    q.spread *= ROUNDOFF


@kernel
def _examine_farkas(q: Inquiry, factor: Factor, certificate: Reals) -> None:
    """A basic variable keeps its weight if that is on a bound and more than error. The others get none at all."""
    reach, largest = MAGNIFICATION * _extent(q), largest_magnitude(certificate)
    _load_duals(q, certificate, True)
    for p in range(factor.size):
        k = factor.basic[p]
        weight, _, terms = reduced_cost(q, k)
        if _is_meant(q, k, weight, largest) and abs(weight) > MEANT * terms:
            q.wanted[k] = weight
    refine_duals(q, factor)
    inspect_duals(q, factor, reach)
    measure_rounding(q, q.values)
    _weigh_farkas(q, reach)


@kernel
def _is_meant(q: Inquiry, k: int, weight: float, largest: float) -> bool:
    """Whether a weight is on a bound that its variable has reached, or else is large and on some bound."""
    lower, upper = bounds_of(q, k)
    room = q.values.head[k] - lower if weight > 0.0 else upper - q.values.head[k]
    return room <= 0.0 or (room < math.inf and abs(weight) * q.unit[k] > MEANT * largest)


@kernel
def _extent(q: Inquiry) -> float:
    """The size of the values, or of the bounds that they have yet to reach; scaled."""
    extent = largest_demand(q)
    for k in range(len(q.unit)):
        extent = max(extent, abs(q.values.head[k]) / q.unit[k])
    return extent


@kernel
def _weigh_farkas(q: Inquiry, reach: float) -> None:
    """A defect is a weight on a bound that is out of reach. It counts if the bound is there, and is doubt if not."""
    d, head, tail, error, stray = q.duals, 0.0, 0.0, 0.0, 0.0
    for k in range(len(q.unit)):
        if d.head[k] != 0.0:
            lower, upper = bounds_of(q, k)
            bound, outward = (lower, -1.0) if d.head[k] > 0.0 else (upper, 1.0)
            is_dust = d.worst == 0.0 and q.status[k] != BASIC
            if abs(bound) == math.inf or (is_dust and outward * bound > reach * q.unit[k]):
                stray += abs(d.head[k]) * q.unit[k]
                d.head[k] = 0.0
            else:
                head, tail = plus_product(head, tail, d.head[k], d.tail[k], bound, bound_tail(q, k, bound, outward))
                error += (d.error[k] + ROUNDOFF**2 * abs(d.head[k])) * abs(bound)
    d.worst = d.worst if stray > 0.0 else 0.0
    q.figure, q.spread = head + tail, 0.0
    q.doubt = error + d.blur * reach / MAGNIFICATION + stray * reach
    q.slight_doubt = error + (d.blur + stray) * reach / MAGNIFICATION
    for i in range(q.problem.rows):
        q.spread += abs(d.head[q.problem.columns + i]) * q.rounding[i]


@kernel
def _load_ray(q: Inquiry, certificate: Reals) -> None:
    """A nonbasic variable keeps its move if that is more than error, and is not towards a bound."""
    ray, n, largest = q.ray, q.problem.columns, largest_magnitude(certificate)
    clear_side(ray, True)
    for j in range(n):
        ray.head[j] = certificate[j] * q.unit[j] if largest < math.inf else 0.0
    multiply(q, ray)
    for i in range(q.problem.rows):
        move = q.sums[i] + q.sum_tails[i]
        ray.head[n + i] = move if abs(move) > MEANT * q.terms[i] else 0.0
    for k in range(len(q.unit)):
        lower, upper = bounds_of(q, k)
        if q.status[k] != BASIC and (upper < math.inf if ray.head[k] > 0.0 else lower > -math.inf):
            ray.head[k] = 0.0


@kernel
def _examine_ray(q: Inquiry, factor: Factor, certificate: Reals) -> None:
    ray, n, level = q.ray, q.problem.columns, cost_zero_level(q)
    _load_ray(q, certificate)
    refine_values(q, ray, factor)
    inspect_values(q, ray, factor)
    measure_rounding(q, ray)
    cost, error, dearest = _cost_along(q, ray, 0.0)
    blur, dust = error + ray.blur * q.duals.largest, ray.dust * max(q.duals.largest, dearest)
    q.figure, q.slight_doubt, q.doubt, q.spread = -cost, blur + dust, blur + MAGNIFICATION * dust, 0.0
    for j in range(n):
        q.spread += abs(ray.head[j]) * rounding_of(q.problem.cost[j], decimal_tail(q.powers, q.problem.cost[j]), level)
    for i in range(q.problem.rows):
        q.spread += abs(q.duals.head[n + i]) * q.rounding[i]
