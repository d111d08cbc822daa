"""The one place where a verdict is accepted.

**Theorem.** Let z and d be the exact values and reduced costs of a basis. Suppose that each basic value, and each
nonbasic reduced cost, is in one of three states:

- DECIDED: it is on the right side of its bound, or of zero, by more than its error bound;
- EXACT: it is exactly there, which the equations of the basis show modulo a large prime;
- COVERED: putting it there moves each equation by no more than the uncertainty of that equation's computed data.

Then z, with the covered entries put there, is an exact optimum of the *amended* model: the user's, with those moves,
any shifts within the same uncertainty (`degenerate.py`), and any relaxation (`relaxation.py`). If all data are short
decimals and no row is relaxed, that is the user's model itself. The reason is weak duality: c.z' - c.z = d.(z' - z) >=
0 for any feasible z'. A sign is not needed for a variable that cannot move far: what it could gain is charged to the
objective's error (`gap.py`).

With zero costs, the same test of d makes a Farkas vector, if the least value of d.z within the bounds is positive. With
zero bounds, the same test of z makes a ray, which proves the model unbounded if it has a gain and starts at a feasible
z. Neither proves anything if an entry of it is COVERED.

Last, the floats that are returned must have a backward error of no more than rounding explains (`backward.py`).
"""

import math

from simplexkit.exact.decimals import decimal_tail
from simplexkit.exact.modular import CONSISTENT, RUNNING, add_constant, decide, only_check
from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.model.basis import BASIC
from simplexkit.proof.backward import column_errors, row_errors
from simplexkit.proof.candidates import load_duals, load_exact, load_farkas, load_ray, load_values
from simplexkit.proof.degenerate import hold_degenerate_entries
from simplexkit.proof.duals import column_allowance, inspect_duals, pose_duals
from simplexkit.proof.gap import FAR_GAIN, slight_reduced_cost
from simplexkit.proof.refinement import MARGIN, contracts, equation_scale, find_working_basis, refine
from simplexkit.proof.relaxation import relax
from simplexkit.proof.state import (
    DATA_ROUNDING,
    FARKAS,
    OPTIMUM,
    PROMISED,
    RAY,
    ROUNDOFF,
    Check,
    Side,
    bound_of,
    relaxed_bound,
    uncertainty,
)
from simplexkit.proof.values import inspect_values, is_unknown, measure_rows, pose_term, pose_values
from simplexkit.proof.violations import OVERSHOOT, SLIGHT, UNDERFLOW, share_out
from simplexkit.sparse.matrix import add_line
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Point
from simplexkit.sparse.twofold import plus_product
from simplexkit.sparse.vectors import copy, fill

UNFINISHED, PROVED, REFUTED, RELAXED, UNDECIDED = range(5)  # the last calls for more precision
FLOAT_ERROR = DATA_ROUNDING + 6 * ROUNDOFF  # beside the amendment: reading in binary, and rounding x and its products
FAINT = ROUNDOFF * ROUNDOFF  # a smaller violation may be rounding error that only a careful check bounds
MOST_SHIFTS = 4  # violations that are shared out among the equations. With more, pivots are the quicker way


@kernel
def _shift_equations(q: Check, side: Side, factor: Factor) -> bool:
    """Mend the worst violation within the allowances of all the equations that bear on it, if that can be done."""
    k, effect, n = side.worst_at, q.step[: factor.size], q.problem.columns
    if side.homogeneous or side.worst > side.slight:
        return False
    for e in range(factor.size):
        effect[e] = (-1.0 if e == k - n else 0.0) if side.is_dual else 1.0 if factor.basic[e] == k else 0.0
        if side.is_dual:
            side.allowance[e] = column_allowance(q, factor.basic[e])
    if side.is_dual and k < n:
        add_line(q.problem.matrix, k, q.unit[k], effect)
        for i in range(factor.size):
            effect[i] *= q.scaling.row[i]
    solve_dense(factor, effect, not side.is_dual)
    for e in range(factor.size):
        effect[e] *= equation_scale(q, side, factor, e) * (1.0 / q.unit[k] if side.is_dual else q.unit[k])
    lower, upper = bound_of(q, k, -1), bound_of(q, k, 1)
    has_room = max(lower, -upper) > -math.inf if side.is_dual else lower < upper
    direction = math.copysign(1.0, side.head[k]) if side.is_dual else side.end[k]
    return share_out(side, effect, -direction * side.excess[k] * (OVERSHOOT if has_room else 1.0))


@kernel
def _solve_side(q: Check, side: Side, factor: Factor) -> None:
    """Refine it and give each entry its state. Shifts are kept only if they leave no violation."""
    shifts, has_given_up, side.must_be_exact = 0, q.is_careful, side.homogeneous and (q.is_careful or not side.is_dual)
    while True:
        side.worst, side.has_zeros, side.is_covered, side.is_amended = 0.0, False, shifts > 0, shifts > 0
        if not refine(q, side, factor):
            q.outcome = UNDECIDED
        inspect_duals(q, factor) if side.is_dual else inspect_values(q, side, factor)
        if side.worst == 0.0 or has_given_up:
            return
        if shifts < MOST_SHIFTS and _shift_equations(q, side, factor):
            shifts += 1
            continue
        if not side.homogeneous:
            fill(side.shift, 0.0)
        if shifts == 0:
            return
        shifts, has_given_up = 0, True


@kernel
def _cost_along(q: Check, z: Side, offset: float) -> None:
    """The figure is c.z + offset."""
    head, tail, q.error = offset, decimal_tail(q.powers, offset), 0.0
    for j in range(q.problem.columns):
        cost = q.problem.cost[j]
        if cost != 0.0 and z.head[j] != 0.0:
            head, tail = plus_product(head, tail, cost, decimal_tail(q.powers, cost), z.head[j], z.tail[j])
            q.error += abs(cost) * (z.error[j] + MARGIN * ROUNDOFF * ROUNDOFF * abs(z.head[j]))
    q.figure = head + tail


@kernel
def _find_spread(q: Check) -> None:
    z, d, n = q.values, q.duals, q.problem.columns
    q.spread = ROUNDOFF * abs(q.problem.offset)
    for j in range(n):
        q.spread += ROUNDOFF * abs(z.head[j]) * (abs(q.problem.cost[j]) + abs(d.head[j]))
    for i in range(q.problem.rows):
        q.spread += ROUNDOFF * abs(d.head[n + i]) * z.terms[i]


@kernel
def _weigh_optimum(q: Check) -> bool:
    """Whether the objective has the promised digits. One that cannot be told from zero must be exactly that."""
    z, d, n, m = q.values, q.duals, q.problem.columns, q.problem.rows
    _find_spread(q)
    q.error += q.gap + (DATA_ROUNDING / ROUNDOFF * q.spread if z.is_amended or d.is_amended else 0.0)
    q.error += FAR_GAIN * abs(q.figure) if d.is_amended and d.slight < SLIGHT / q.scaling.objective else 0.0
    if abs(q.figure) > q.error or q.error == 0.0 or q.gap > 0.0:
        return q.error <= PROMISED * abs(q.figure)
    q.figure = 0.0
    if z.is_covered or d.is_amended:
        return q.error <= SLIGHT * min(1.0, 1.0 / q.scaling.objective)
    pose_values(q, z, 1)
    only_check(z.zeros, m)
    add_constant(z.zeros, m, 1.0, q.problem.offset, 0.0)
    for j in range(n):
        if q.problem.cost[j] != 0.0 and (z.head[j] != 0.0 or is_unknown(q, z, j)):
            pose_term(q, z, m, j, q.problem.cost[j])
    z.has_zeros, z.is_posed, q.error = True, True, 0.0
    return True


@kernel
def _weigh_farkas(q: Check) -> bool:
    """Whether the margin may be positive."""
    d, head, tail, q.error = q.duals, 0.0, 0.0, 0.0
    for k in range(q.problem.columns + q.problem.rows):
        end = -1 if d.head[k] > 0.0 else 1
        if d.head[k] == 0.0 and d.error[k] > 0.0:
            q.error += d.error[k] * max(abs(bound_of(q, k, -1)), abs(bound_of(q, k, 1)))
        elif d.head[k] != 0.0 and abs(bound_of(q, k, end)) < math.inf:
            bound, bound_tail = relaxed_bound(q, k, end)
            head, tail = plus_product(head, tail, d.head[k], d.tail[k], bound, bound_tail)
            q.error += (d.error[k] + MARGIN * ROUNDOFF * ROUNDOFF * abs(d.head[k])) * abs(bound)
        elif d.head[k] != 0.0:  # the margin is then only that at the point in hand
            head, tail = plus_product(head, tail, d.head[k], d.tail[k], q.values.head[k], q.values.tail[k])
            d.worst = max(d.worst, abs(d.head[k]) * q.unit[k])
    q.figure = head + tail
    return q.figure + q.error > 0.0


@kernel
def _weigh_ray(q: Check, factor: Factor) -> bool:
    """Whether the gain is positive, and more than the rounding of the data can explain."""
    refine(q, q.duals, factor)
    measure_rows(q, q.ray, math.inf, q.duals.head[q.problem.columns :])
    _cost_along(q, q.ray, 0.0)
    q.figure, q.spread = -q.figure, 0.0
    for j in range(q.problem.columns):
        q.spread += 0.0 if q.ray.head[j] == 0.0 else abs(q.ray.head[j]) * uncertainty(q, q.problem.cost[j])
    for i in range(q.problem.rows):
        q.spread += abs(q.duals.head[q.problem.columns + i]) * q.ray.allowance[i]
    return q.figure > q.error + q.spread


@kernel
def _begin(q: Check, kind: int) -> None:
    q.kind, q.outcome, q.miss = kind, UNFINISHED, 0.0
    q.random = int(q.is_careful)  # so that no check depends on those before it
    for side in (q.values, q.duals, q.ray):
        side.worst, side.has_zeros, side.is_posed, side.is_covered = 0.0, False, False, False


@kernel
def examine(q: Check, factor: Factor, point: Point, kind: int, certificate: Reals) -> None:
    """The part of a check that is done in floats. The point and the certificate are scaled. `conclude` must follow."""
    z, d, ray = q.values, q.duals, q.ray
    _begin(q, kind)
    load_values(q, factor, point)
    load_farkas(q, factor, certificate) if kind == FARKAS else load_duals(q, point.row_duals, False)
    if kind == RAY:
        load_ray(q, factor, certificate)
    find_working_basis(q, factor)
    q.outcome = UNFINISHED if contracts(q, factor) else UNDECIDED
    for side in (z, d, ray):
        if (kind != RAY) if side.is_dual else (kind == RAY) if side.homogeneous else (kind != FARKAS):
            side.slight = slight_reduced_cost(q) if side.is_dual else SLIGHT
            _solve_side(q, side, factor)
            if 0.0 < side.worst <= side.slight and kind == OPTIMUM and q.relaxations == 0 and not q.is_literal:
                hold_degenerate_entries(q, side)
        if kind == OPTIMUM and not (side.is_dual or side.homogeneous):
            _cost_along(q, z, q.problem.offset)
    is_clear = _weigh_optimum(q) if kind == OPTIMUM else _weigh_farkas(q) if kind == FARKAS else _weigh_ray(q, factor)
    unit = d.largest if kind == FARKAS else 1.0 / q.scaling.objective
    q.violation = max(z.worst, d.worst / unit if d.worst else 0.0, ray.worst / ray.largest if ray.worst else 0.0)
    q.violation = q.violation if (is_clear or kind == OPTIMUM) and abs(q.figure) < math.inf else math.inf
    if q.outcome == UNFINISHED and (q.violation > 0.0 or not is_clear):
        q.outcome = REFUTED if q.violation > (0.0 if q.is_careful else FAINT) else UNDECIDED
    for side in (z, d, ray):
        if q.outcome == UNFINISHED and side.has_zeros and not side.is_posed:
            pose_duals(q, factor) if side.is_dual else pose_values(q, side, 0)


@kernel
def adopt_exact(q: Check, kind: int, values: Reals, duals: Reals, statuses: Flags, proof: Reals, figure: float) -> None:
    """In place of `examine`, for the rounded numbers of an answer that rational arithmetic has proved."""
    _begin(q, kind)
    load_exact(q, values, duals, statuses, proof if kind == FARKAS else proof[:0])
    q.figure, q.error, q.violation = figure, 0.0, 0.0
    _find_spread(q)


@kernel
def read_answer(q: Check, values: Reals, duals: Reals, statuses: Flags, certificate: Reals) -> None:
    """The floats to return, of a minimisation. A certificate gets its largest magnitude in [1, 2)."""
    n = q.problem.columns
    copy(q.status, statuses)
    for k in range(len(values)):
        values[k] = q.values.head[k] + (q.values.shift[k - n] if k >= n else 0.0) + 0.0
        duals[k] = 0.0 if q.status[k] == BASIC or q.kind == FARKAS else q.duals.head[k] + 0.0
    source = q.duals.head[n:] if q.kind == FARKAS else q.ray.head[:n]
    if len(certificate) > 0:
        unit = max(real_of(bits_of(largest_magnitude(source)) & -(1 << 52)), UNDERFLOW)
        for k in range(len(certificate)):
            certificate[k] = source[k] / unit + 0.0


@kernel
def conclude(q: Check, values: Reals, duals: Reals, certificate: Reals, work: int) -> int:
    """The rest of a check, for these floats. It is UNFINISHED after about so much work, and is then called again."""
    for side in (q.values, q.duals, q.ray):
        if q.outcome == UNFINISHED and side.has_zeros:
            found = decide(side.zeros, work)
            if found == RUNNING:
                return UNFINISHED
            side.has_zeros, q.outcome = False, UNFINISHED if found == CONSISTENT else UNDECIDED
    n, primal, dual, along = q.problem.columns, (0.0, 0.0), (0.0, 0.0), (0.0, 0.0)
    x, y, none = values[:n], duals[n:], values[:0]
    if q.kind != FARKAS:
        primal = row_errors(q, x, y if q.kind == OPTIMUM else none, False, q.values.shift)
    if q.kind == RAY:
        along = row_errors(q, certificate, none, True, none)
    else:
        dual = column_errors(q, none, certificate, none) if q.kind == FARKAS else column_errors(q, x, y, q.duals.head)
    q.primal_error, q.dual_error = max(primal[0], along[0]), dual[0]
    if q.outcome == REFUTED and q.kind == FARKAS and q.duals.worst <= SLIGHT * q.duals.largest and relax(q, False):
        q.outcome, q.violation = RELAXED, math.inf
    if q.outcome == UNFINISHED and q.kind == FARKAS:
        holds = q.figure > q.error and not q.duals.is_covered
        q.outcome = RELAXED if relax(q, True) else UNFINISHED if holds else UNDECIDED
        q.violation = math.inf if q.outcome != UNFINISHED else 0.0
    if q.outcome == UNFINISHED:
        q.outcome = PROVED if max(primal[1], along[1], dual[1]) <= FLOAT_ERROR else UNDECIDED
    return q.outcome
