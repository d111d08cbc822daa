"""The dual and the primal simplex method on the condensed tableau.

A basis that is not primal feasible is made dual feasible, by bound flips and else by shifts of the costs. The dual
method then reaches a feasible point, and the primal method goes on from there with the true costs.

Both price by the steepest edge, whose lengths are read off the tableau, and both use Harris's ratio test. Nothing here
recovers from rounding error or from cycling: the outcome is only a claim, and a run that takes too long is STUCK. The
sparse method is there for both cases.
"""

import math

from simplexkit.factor.state import NEGLIGIBLE
from simplexkit.factor.tableau import column_of
from simplexkit.kernels.kernel import Flags, Reals, kernel, reordering_kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, FREE
from simplexkit.simplex.state import (
    DUAL_2,
    INFEASIBLE,
    OPTIMAL,
    PRIMAL_2,
    RUNNING,
    SCATTERING,
    STARTING,
    STUCK,
    UNBOUNDED,
)
from simplexkit.sparse.dense import add_multiple, dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Point
from simplexkit.sparse.vectors import fill
from simplexkit.tableau.state import (
    LANES,
    Dense,
    Side,
    add_column,
    compute_duals,
    compute_values,
    exchange,
    is_near,
    make_basic,
    move_to,
    read_row,
    rest,
)

TOLERANCE = 1e-11  # on either side. It is tight, since the check passes no violation and this method cannot refine
SMALLEST_PIVOT = 1e-9
SHIFT = 1e-5  # from one to two times this is the reduced cost that a shift leaves, so that few are tied
PATIENCE = 10  # dual iterations without progress, after which the ties are shifted too
ITERATIONS_PER_VARIABLE = 4  # about ten times what most models take
MOST_VISITS = 5_000_000  # to variables, some milliseconds: a model that is very wide or tall is then STUCK sooner
NONE = -1


@kernel
def _violation(side: Side, i: int) -> float:
    return max(side.lower[i] - side.value[i], side.value[i] - side.upper[i])


@kernel
def _is_feasible(side: Side) -> bool:
    count = 0
    for i in range(len(side.value)):
        count += _violation(side, i) > TOLERANCE
    return count == 0


@kernel
def _room(side: Side, i: int, rate: float) -> float:
    return max(side.upper[i] - side.value[i] if rate > 0.0 else side.value[i] - side.lower[i], 0.0)


@kernel
def _blocking(side: Side, line: Reals, direction: float) -> tuple[int, float]:
    """As the values move along the line: the fastest of the first to meet a bound, and the step to that."""
    value, lower, upper, urgency = side.value, side.lower, side.upper, side.ratio
    for i in range(len(line)):
        above, below = upper[i] - value[i], value[i] - lower[i]
        room = max(above if direction * line[i] > 0.0 else below, 0.0)
        urgency[i] = (abs(line[i]) if abs(line[i]) > SMALLEST_PIVOT else 0.0) / (room + TOLERANCE)
    most, best, largest = largest_magnitude(urgency), NONE, 0.0
    for i in range(len(line) if most > 0.0 else 0):  # a rate r is within the step if 1 / urgency <= 1 / most + tol / r
        if urgency[i] * (abs(line[i]) + TOLERANCE * most) >= most * abs(line[i]) and urgency[i] > 0.0:
            best, largest = (i, abs(line[i])) if abs(line[i]) > largest else (best, largest)
    return best, math.inf if best == NONE else _room(side, best, direction * line[best]) / largest


@reordering_kernel
def _weigh_rows(d: Dense, first: int) -> None:
    """The squared lengths of the edges of one block of positions."""
    entries, height, a, b, c, e = d.tableau.entries, d.tableau.height, 1.0, 1.0, 1.0, 1.0
    for k in range(d.tableau.columns):
        block = entries[k * height + first : k * height + first + LANES]
        a, b = a + block[0] * block[0], b + block[1] * block[1]
        c, e = c + block[2] * block[2], e + block[3] * block[3]
    weight = d.primal.weight[first : first + LANES]
    weight[0], weight[1], weight[2], weight[3] = a, b, c, e


@kernel
def _choose(d: Dense, side: Side, is_leaving: bool) -> int:
    """The greatest violation for the length of its edge, which is at least 1."""
    value, lower, upper, weight, square = side.value, side.lower, side.upper, side.weight, side.ratio
    for i in range(len(value)):
        violation = max(lower[i] - value[i], value[i] - upper[i])
        square[i] = violation * violation if violation > TOLERANCE else 0.0
    best, most = NONE, 0.0
    for i in range(len(value)):
        if square[i] > most:
            if weight[i] == 0.0 and is_leaving:
                _weigh_rows(d, i - i % LANES)
            elif weight[i] == 0.0:
                weight[i] = 1.0 + dot(column_of(d.tableau, i), column_of(d.tableau, i))
            if square[i] > most * weight[i]:
                best, most = i, square[i] / weight[i]
    return best


@kernel
def _move(d: Dense, k: int, status: int) -> None:
    """Take a nonbasic variable to one of its bounds."""
    j = d.dual.variable[k]
    before = d.value[j]
    rest(d, k, status)
    add_column(d.value[j] - before, column_of(d.tableau, k), d.primal.value)
    d.flips += 1


@kernel
def _pivot(d: Dense, p: int, k: int, step: float, leaves_at: int, leaving_dual: float) -> None:
    """The reduced costs have made their step, and row p has been read. The entering variable changes by `step`."""
    value = d.value[d.dual.variable[k]] + step
    add_column(step, column_of(d.tableau, k), d.primal.value)
    exchange(d, p, k)
    make_basic(d, p, value)
    rest(d, k, leaves_at)
    d.dual.value[k] = leaving_dual


@kernel
def _shift(d: Dense, k: int) -> None:
    size = SHIFT * (1.0 + (((k + d.iterations + 1) * SCATTERING >> 33) & 1023) / 1024.0)
    d.dual.value[k], d.is_shifted = size if d.dual.upper[k] > 0.0 else -size if d.dual.lower[k] < 0.0 else 0.0, True


@kernel
def _flips_pay(d: Dense) -> bool:
    """Whether flips alone give dual feasibility, and more of them than the dual method is likely to need iterations."""
    count = 0
    for k in range(d.tableau.columns):
        if _violation(d.dual, k) > TOLERANCE:
            if not is_near(d, d.dual.variable[k], 1 if d.dual.value[k] < 0.0 else -1):
                return False
            count += 1
    return count > d.tableau.rows


@kernel
def _make_dual_feasible(d: Dense) -> None:
    for k in range(d.tableau.columns):
        if _violation(d.dual, k) > TOLERANCE:
            end = 1 if d.dual.value[k] < 0.0 else -1
            _move(d, k, AT_UPPER if end > 0 else AT_LOWER) if is_near(d, d.dual.variable[k], end) else _shift(d, k)


@kernel
def _dual_iteration(d: Dense, p: int) -> None:
    """A variable that reaches its other bound before the leaving one is feasible flips there, and the step goes on."""
    x, row, dual_step = d.primal, read_row(d, p), 0.0
    direction, bound = (1.0, x.lower[p]) if x.value[p] < x.lower[p] else (-1.0, x.upper[p])
    while True:
        k, step = _blocking(d.dual, row, -direction)
        d.visits += len(row)
        if d.visits > MOST_VISITS:
            d.outcome = STUCK
            return
        if k == NONE:
            d.outcome, d.blocked, d.direction = INFEASIBLE, p, direction
            return
        add_multiple(-direction * step, row, d.dual.value)
        j, dual_step, change = d.dual.variable[k], dual_step + step, (bound - x.value[p]) / row[k]
        if d.status[j] == FREE or not (abs(change) - (d.upper[j] - d.lower[j])) * abs(row[k]) > TOLERANCE:
            break
        _move(d, k, AT_UPPER if d.status[j] == AT_LOWER else AT_LOWER)
    _pivot(d, p, k, change, AT_LOWER if direction > 0.0 else AT_UPPER, direction * dual_step)
    d.iterations, d.dual_iterations = d.iterations + 1, d.dual_iterations + 1
    d.stalled = (d.stalled + 1) % (PATIENCE + 1) if dual_step <= TOLERANCE else 0
    for k in range(len(row) if d.stalled == PATIENCE else 0):
        if abs(d.dual.value[k]) < SHIFT:
            _shift(d, k)


@kernel
def _primal_iteration(d: Dense, k: int) -> None:
    j, column, direction = d.dual.variable[k], column_of(d.tableau, k), -math.copysign(1.0, d.dual.value[k])
    p, step = _blocking(d.primal, column, direction)
    own_room = d.upper[j] - d.value[j] if direction > 0.0 else d.value[j] - d.lower[j]
    if min(step, own_room) == math.inf:
        d.outcome, d.blocked, d.direction = UNBOUNDED, k, direction
        return
    d.iterations += 1
    if own_room <= step:
        _move(d, k, AT_UPPER if direction > 0.0 else AT_LOWER)
        return
    leaving_dual, is_rising = d.dual.value[k] / column[p], direction * column[p] > 0.0
    add_multiple(-leaving_dual, read_row(d, p), d.dual.value)
    _pivot(d, p, k, direction * step, AT_UPPER if is_rising else AT_LOWER, leaving_dual)


@kernel
def start(d: Dense, status: Flags) -> None:
    """From these statuses, which need not be a basis. The vectors must have been loaded."""
    move_to(d, status)
    for k in range(d.tableau.columns):
        rest(d, k, status[d.dual.variable[k]])
    for p in range(d.tableau.rows):
        make_basic(d, p, 0.0)
    compute_values(d)
    compute_duals(d)
    d.stage, d.outcome, d.stalled, d.visits = STARTING, RUNNING, 0, 0


@kernel
def run(d: Dense, iteration_limit: int) -> None:
    """Until there is an outcome, or another iteration is needed and the count has reached the limit."""
    if d.stage == STARTING:
        d.stage = PRIMAL_2 if _is_feasible(d.primal) and not _flips_pay(d) else DUAL_2
        if d.stage == DUAL_2:
            _make_dual_feasible(d)
    while d.outcome == RUNNING:
        chosen = _choose(d, d.primal if d.stage == DUAL_2 else d.dual, d.stage == DUAL_2)
        if chosen == NONE and d.stage == DUAL_2:
            d.stage = PRIMAL_2
            if d.is_shifted:
                compute_duals(d)
        elif chosen == NONE:
            d.outcome = OPTIMAL
        elif d.iterations > min(ITERATIONS_PER_VARIABLE * len(d.status), MOST_VISITS // len(d.status)):
            d.outcome = STUCK
        elif d.iterations >= iteration_limit:
            return
        else:
            _dual_iteration(d, chosen) if d.stage == DUAL_2 else _primal_iteration(d, chosen)


@kernel
def read_point(d: Dense, point: Point, duals: Reals) -> None:
    """The point becomes a view of the values and statuses here, and of `duals`, which is by variable."""
    n = d.tableau.columns
    for p in range(d.tableau.rows):
        d.value[d.primal.variable[p]], duals[d.primal.variable[p]] = d.primal.value[p], 0.0
    for k in range(n):
        duals[d.dual.variable[k]] = d.dual.value[k]
    point.x, point.activity, point.col_status, point.row_status = d.value[:n], d.value[n:], d.status[:n], d.status[n:]
    point.reduced_costs, point.row_duals = duals[:n], duals[n:]


@kernel
def read_certificate(d: Dense, by_variable: Reals) -> Reals:
    """The Farkas vector or the ray, as a part of `by_variable`."""
    is_ray = d.outcome == UNBOUNDED
    own, other = (d.dual, d.primal) if is_ray else (d.primal, d.dual)
    line = column_of(d.tableau, d.blocked) if is_ray else read_row(d, d.blocked)
    fill(by_variable, 0.0)
    by_variable[own.variable[d.blocked]] = d.direction
    for i in range(len(other.variable)):
        by_variable[other.variable[i]] = (
            (d.direction if is_ray else -d.direction) * line[i] * (abs(line[i]) > NEGLIGIBLE)
        )
    return by_variable[: d.tableau.columns] if is_ray else by_variable[d.tableau.columns :]
