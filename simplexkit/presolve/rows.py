"""Rules that look at one row: empty, singleton, redundant and forcing rows.

The bounds of its columns confine a row's activity to a range. A side of the row that the range cannot pass is
redundant. A side that the range only just reaches forces every column to a bound (Andersen and Andersen, 1995).
"""

import math

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.presolve.graph import NONE, degree, net_sum, remove_node, touch, touch_neighbours
from simplexkit.presolve.trail import Trail, effective, exchange, side_of_dual
from simplexkit.presolve.workspace import (
    BASIC,
    BIND,
    DROP,
    EMPTY_ROW,
    FIX,
    FORCE_ROW,
    FORCING_ROW,
    HUGE,
    LOWER,
    MEASURED,
    PINCH,
    REDUNDANT_ROW,
    SINGLETON_ROW,
    TRANSFER,
    UPPER,
    Workspace,
    bound_at,
    bound_of,
    check_violation,
    is_fixed,
    log_step,
    margin,
    shift_rows,
    sign,
)
from simplexkit.sparse.matrix import add_line, line_dot
from simplexkit.sparse.vectors import ints, reals, release


@kernel
def reduce_row(space: Workspace, row: int) -> None:
    graph = space.graph
    if degree(graph, row) == 1:
        e = graph.start[row]
        drop_row(space, row, SINGLETON_ROW)
        transfer_bounds(space, graph.other[e], row, graph.value[e], 0.0)
        return
    least, greatest = measure_row(space, row)
    lower, upper = space.lower[row], space.upper[row]
    check_violation(space, least - upper, upper)
    check_violation(space, lower - greatest, lower)
    lower_holds, upper_holds = least >= lower - margin(lower), greatest <= upper + margin(upper)
    if degree(graph, row) == 0 or (lower_holds and upper_holds):
        drop_row(space, row, REDUNDANT_ROW if degree(graph, row) else EMPTY_ROW)
    elif least >= upper - margin(upper) or greatest <= lower + margin(lower):
        _force_row(space, row, UPPER if least >= upper - margin(upper) else LOWER)
    elif (lower_holds or upper_holds) and math.isfinite(upper - lower):
        # A side that cannot bind needs no undo, and without it more columns are dominated.
        space.lower[row], space.upper[row] = (-math.inf, upper) if lower_holds else (lower, math.inf)
        touch_neighbours(graph, row)


@kernel
def measure_row(space: Workspace, row: int) -> tuple[float, float]:
    """The range of a row's activity, in which huge terms count as infinite. It is cached for `implied_range`."""
    graph = space.graph
    least, greatest, below, above = 0.0, 0.0, 0, 0
    for e in range(graph.start[row], graph.end[row]):
        low, high = _term_range(space, graph.other[e], graph.value[e])
        least += low if low > -HUGE else 0.0
        greatest += high if high < HUGE else 0.0
        below += low <= -HUGE
        above += high >= HUGE
        space.promising[graph.other[e]] = True
    at = 2 * (row - space.columns)
    space.reach[at], space.reach[at + 1] = least, greatest
    space.unbounded[at], space.unbounded[at + 1] = below, above
    graph.summarised[row] |= MEASURED
    graph.work += degree(graph, row)
    return -math.inf if below else least, math.inf if above else greatest


@kernel
def _term_range(space: Workspace, column: int, entry: float) -> tuple[float, float]:
    one, other = entry * space.lower[column], entry * space.upper[column]
    return min(one, other), max(one, other)


@kernel
def implied_range(
    space: Workspace, row: int, column: int, entry: float, lower: float, upper: float
) -> tuple[float, float]:
    """The range left to a column when a measured row lies within the given bounds and its other columns within theirs.

    Column bounds that were tightened after the measurement only make this range wider than it might be.
    """
    at = 2 * (row - space.columns)
    low, high = _term_range(space, column, entry)
    least, greatest = -math.inf, math.inf
    if space.unbounded[at] == (low <= -HUGE):
        least = space.reach[at] - (low if low > -HUGE else 0.0)
    if space.unbounded[at + 1] == (high >= HUGE):
        greatest = space.reach[at + 1] - (high if high < HUGE else 0.0)
    one, other = (lower - greatest) / entry, (upper - least) / entry
    return (one, other) if entry > 0.0 else (other, one)


@kernel
def drop_implied_rows(space: Workspace) -> bool:
    """Drop the rows that are redundant under the column bounds that other rows imply. True if there were any."""
    graph, before = space.graph, space.steps
    implied, source = reals(space, 2 * space.columns), ints(space, 2 * space.columns)
    for column in range(space.columns):  # lower and upper bounds alternate; a column is the source of its own
        implied[2 * column], implied[2 * column + 1] = space.lower[column], space.upper[column]
        source[2 * column] = source[2 * column + 1] = column
    for row in range(space.columns, graph.nodes):
        if not graph.removed[row]:
            _imply_bounds(space, row, implied, source)
    for row in range(space.columns, graph.nodes):
        if not (graph.removed[row] or is_fixed(space, row)):
            if _side_holds(space, row, LOWER, implied, source) and _side_holds(space, row, UPPER, implied, source):
                drop_row(space, row, REDUNDANT_ROW)
    release(implied)
    release(source)
    return space.steps > before


@kernel
def _imply_bounds(space: Workspace, row: int, implied: Reals, source: Ints) -> None:
    graph, lower, upper, at = space.graph, space.lower[row], space.upper[row], 2 * (row - space.columns)
    if not graph.summarised[row] & MEASURED:
        measure_row(space, row)
    if (upper < math.inf and space.unbounded[at] <= 1) or (lower > -math.inf and space.unbounded[at + 1] <= 1):
        for e in range(graph.start[row], graph.end[row]):
            column = graph.other[e]
            low, high = implied_range(space, row, column, graph.value[e], lower, upper)
            if low > implied[2 * column]:
                implied[2 * column], source[2 * column] = low, row
            if high < implied[2 * column + 1]:
                implied[2 * column + 1], source[2 * column + 1] = high, row
        graph.work += degree(graph, row)


@kernel
def _side_holds(space: Workspace, row: int, side: int, implied: Reals, source: Ints) -> bool:
    """A row may not vouch for itself, nor may one that is gone."""
    graph, bound, extreme = space.graph, bound_of(space, row, side), 0.0
    if math.isinf(bound):
        return True
    for e in range(graph.start[row], graph.end[row]):
        column, entry = graph.other[e], side * graph.value[e]
        at = 2 * column + (entry > 0.0)
        usable = source[at] != row and not graph.removed[source[at]]
        term = entry * (implied[at] if usable else bound_of(space, column, sign(entry)))
        graph.work += 1
        if abs(term) >= HUGE:
            return False
        extreme += term
    return extreme <= side * bound + margin(bound)


@kernel
def drop_row(space: Workspace, row: int, rule: int) -> None:
    space.counts[rule] += 1
    log_step(space, DROP, row, NONE, BASIC, 0.0)
    remove_node(space.graph, row)


@kernel
def undo_drop(trail: Trail, row: int) -> None:
    trail.value[row] = line_dot(trail.frozen, trail.line[row], trail.value)


@kernel
def transfer_bounds(space: Workspace, keeper: int, donor: int, factor: float, constant: float) -> None:
    """Give the keeper the bounds of a removed variable whose value is factor * keeper + constant."""
    for side in (LOWER, UPPER):
        bound = net_sum(bound_of(space, donor, side * sign(factor)), -constant) / factor
        own, opposite = bound_of(space, keeper, side), bound_of(space, keeper, -side)
        if not side * (own - bound) > 0.0:
            continue
        overlap = side * (opposite - bound)
        check_violation(space, overlap * max(1.0, abs(factor)), opposite * max(1.0, abs(factor)))
        pinched = overlap * max(1.0, abs(factor)) >= -margin(opposite)
        log_step(space, TRANSFER, keeper, donor, side, factor)
        (space.lower if side == LOWER else space.upper)[keeper] = opposite if pinched else bound
        if pinched:
            log_step(space, PINCH, keeper, NONE, BASIC, 0.0)
        touch(space.graph, keeper)
        if keeper < space.columns:
            space.moved[keeper] = True


@kernel
def undo_transfer(trail: Trail, keeper: int, donor: int, side: int, factor: float) -> None:
    """If the keeper rests on a borrowed bound, the donor takes over its dual and its place outside the basis."""
    if side == (trail.side[keeper] if trail.has_basis else side_of_dual(trail.dual[keeper])):
        trail.dual[donor] = trail.dual[keeper] / factor
        exchange(trail, keeper, donor, side * sign(factor))


@kernel
def undo_pinch(trail: Trail, v: int) -> None:
    """While its bounds were equal a variable could stand on either side. Now its dual must choose."""
    if trail.side[v] != BASIC and trail.dual[v] != 0.0:
        trail.side[v] = side_of_dual(trail.dual[v])


@kernel
def bind_row(space: Workspace, row: int, side: int) -> None:
    """Make an equation of a row whose dual is known to have the sign that goes with one side."""
    if not is_fixed(space, row):
        log_step(space, BIND, row, NONE, side, 0.0)
        space.lower[row] = space.upper[row] = bound_of(space, row, side)
        touch(space.graph, row)


@kernel
def undo_bind(trail: Trail, row: int, side: int) -> None:
    if trail.side[row] != BASIC:
        trail.side[row] = side


@kernel
def fix_column(space: Workspace, column: int, side: int) -> None:
    log_step(space, FIX, column, NONE, side, 0.0)
    remove_node(space.graph, column)
    shift_rows(space, column, bound_of(space, column, side))


@kernel
def undo_fix(trail: Trail, column: int, side: int) -> None:
    value = effective(trail, bound_at(trail.lower[column], trail.upper[column], side))
    trail.value[column], trail.side[column] = value, side
    trail.dual[column] = effective(trail, trail.cost[column]) - line_dot(trail.frozen, trail.line[column], trail.dual)
    if value != 0.0:
        add_line(trail.frozen, trail.line[column], value, trail.value)


@kernel
def _force_row(space: Workspace, row: int, side: int) -> None:
    graph = space.graph
    log_step(space, FORCE_ROW, row, NONE, side, 0.0)
    drop_row(space, row, FORCING_ROW)
    for e in range(graph.start[row], graph.end[row]):
        fix_column(space, graph.other[e], -side * sign(graph.value[e]))


@kernel
def undo_force_row(trail: Trail, row: int, side: int) -> None:
    """Give the row the smallest dual that mends the signs of all its reduced costs. The last one mended turns basic."""
    frozen, line = trail.frozen, trail.line[row]
    dual, entering = 0.0, NONE
    for e in range(frozen.start[line], frozen.start[line + 1]):
        ratio = trail.dual[frozen.index[e]] / frozen.value[e]
        if side * ratio < side * dual:
            dual, entering = ratio, frozen.index[e]
    if entering != NONE:
        trail.dual[row] = dual
        add_line(frozen, line, -dual, trail.dual)
        exchange(trail, entering, row, side)
