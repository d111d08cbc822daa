"""Rules that bound a column's reduced cost: fixed, empty, dominated and forcing columns, and binding rows.

A row *locks* a direction of a column if moving that way can violate it. A column whose cost favours an unlocked
direction goes to that bound. If there is no such bound and no cost, the column can satisfy all its rows by itself.

A column without an upper bound has a reduced cost d = c - a.y >= 0. Only the rows that lock it upwards can give a
negative term to a.y, so with at most one such row this bounds the duals y; likewise downwards. The bounds in turn show
the sign of other reduced costs and duals. Only bounds that are really absent are used, not those that rows imply:
a degenerate optimal basis may rest on an implied bound, and its duals would then not fit the removed columns.
"""

import math

from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.presolve.graph import NONE, degree, net_sum, remove_node, touch_neighbours
from simplexkit.presolve.rows import bind_row, drop_row, fix_column
from simplexkit.presolve.trail import Trail, effective, exchange
from simplexkit.presolve.workspace import (
    BINDING_ROW,
    DOMINATED_COLUMN,
    EMPTY_COLUMN,
    FIXED_COLUMN,
    FORCE_COLUMN,
    FORCING_COLUMN,
    HUGE,
    LOWER,
    REDUNDANT_ROW,
    UPPER,
    Workspace,
    bound_at,
    bound_of,
    is_fixed,
    log_step,
    resting_side,
    sign,
)
from simplexkit.sparse.matrix import add_line
from simplexkit.sparse.vectors import fill, flags, ints, reals, release

SEVERAL = -2  # more than one lock


@kernel
def reduce_column(space: Workspace, column: int) -> None:
    graph, cost = space.graph, space.cost[column]
    rest = resting_side(space.lower[column], space.upper[column])
    if is_fixed(space, column):
        settle_column(space, column, LOWER, FIXED_COLUMN)
    elif degree(graph, column) == 0:
        settle_column(space, column, -sign(cost) if cost != 0.0 else rest, EMPTY_COLUMN)
    else:
        for side in (LOWER, UPPER):
            if not graph.removed[column] and side * cost <= 0.0 and find_lock(space, column, side) == NONE:
                if cost == 0.0 and math.isinf(bound_of(space, column, side)):
                    _force_column(space, column, side)
                else:
                    settle_column(space, column, side, DOMINATED_COLUMN)
    if space.moved[column] and not graph.removed[column]:
        touch_neighbours(graph, column)
    space.moved[column], space.promising[column] = False, True


@kernel
def find_lock(space: Workspace, column: int, side: int) -> int:
    """The entry of the one row that locks a column's move towards a side, or else NONE or SEVERAL."""
    graph, lock = space.graph, NONE
    for e in range(graph.start[column], graph.end[column]):
        graph.work += 1
        if math.isfinite((space.upper if side * graph.value[e] > 0.0 else space.lower)[graph.other[e]]):
            if lock != NONE:
                return SEVERAL
            lock = e
    return lock


@kernel
def settle_column(space: Workspace, column: int, side: int, rule: int) -> None:
    """Fix a column at the side where it must end, unless that would drown the bounds of its rows."""
    bound = abs(bound_of(space, column, side))
    if math.isinf(bound):
        space.contradiction = True
    elif bound < HUGE or degree(space.graph, column) == 0:
        space.counts[rule] += 1
        fix_column(space, column, side)


@kernel
def _force_column(space: Workspace, column: int, side: int) -> None:
    graph = space.graph
    space.counts[FORCING_COLUMN] += 1
    log_step(space, FORCE_COLUMN, column, NONE, side, 0.0)
    remove_node(graph, column)
    for e in range(graph.start[column], graph.end[column]):
        drop_row(space, graph.other[e], REDUNDANT_ROW)


@kernel
def undo_force_column(trail: Trail, column: int, side: int) -> None:
    """Move the column from rest just far enough to satisfy its rows. The last one satisfied leaves the basis."""
    frozen, line = trail.frozen, trail.line[column]
    rest = resting_side(trail.lower[column], trail.upper[column])
    value = effective(trail, bound_at(trail.lower[column], trail.upper[column], rest))
    leaving, leaving_side = NONE, LOWER
    for e in range(frozen.start[line], frozen.start[line + 1]):
        row, row_side = frozen.index[e], -side * sign(frozen.value[e])
        bound = effective(trail, bound_at(trail.lower[row], trail.upper[row], row_side))
        needed = (bound - trail.value[row]) / frozen.value[e]
        if side * needed > side * value:
            value, leaving, leaving_side = needed, row, row_side
    trail.value[column], trail.side[column] = value, rest
    add_line(frozen, line, value, trail.value)
    if leaving != NONE:
        exchange(trail, column, leaving, leaving_side)


@kernel
def reduce_by_dual_bounds(space: Workspace) -> None:
    """Bound the duals, then fix the columns that those bounds dominate. A column that gives a bound has to stay."""
    graph, rows = space.graph, space.graph.nodes - space.columns
    limit, source, needed = reals(space, 2 * rows), ints(space, 2 * rows), flags(space, space.columns)
    fill(source, NONE)
    for i in range(rows):  # limit[2 i] bounds -y, and limit[2 i + 1] bounds y
        limit[2 * i] = math.inf if math.isfinite(space.upper[space.columns + i]) else 0.0
        limit[2 * i + 1] = math.inf if math.isfinite(space.lower[space.columns + i]) else 0.0
    for column in range(space.columns):
        for side in (LOWER, UPPER):
            if not graph.removed[column] and math.isinf(bound_of(space, column, side)):
                _bound_duals(space, column, side, limit, source, needed)
    for k in range(2 * rows):
        if source[k] != NONE:
            needed[source[k]] = True
    for column in range(space.columns):
        for side in (LOWER, UPPER):
            if not (graph.removed[column] or needed[column]) and _is_dominated(space, column, side, limit):
                settle_column(space, column, side, DOMINATED_COLUMN)
    release(limit)
    release(source)
    release(needed)


@kernel
def _bound_duals(space: Workspace, column: int, side: int, limit: Reals, source: Ints, needed: Flags) -> None:
    """Use side * a * y <= side * c, which holds for the one lock of an unbounded side, or for all rows if none."""
    graph, lock = space.graph, find_lock(space, column, side)
    if lock == SEVERAL:
        return
    first, last = (graph.start[column], graph.end[column]) if lock == NONE else (lock, lock + 1)
    for e in range(first, last):
        row, direction = graph.other[e], side * sign(graph.value[e])
        at, bound = 2 * (row - space.columns) + (direction > 0), side * space.cost[column] / abs(graph.value[e])
        if bound < limit[at]:
            limit[at], source[at] = bound, column
        if lock != NONE and bound < 0.0 and not is_fixed(space, row) and abs(bound_of(space, row, direction)) < HUGE:
            space.counts[BINDING_ROW] += 1
            bind_row(space, row, direction)
            needed[column] = True


@kernel
def _is_dominated(space: Workspace, column: int, side: int, limit: Reals) -> bool:
    """Whether no duals within their bounds make it pay to move the column away from a side."""
    graph, gain = space.graph, 0.0
    for e in range(graph.start[column], graph.end[column]):
        graph.work += 1
        gain += abs(graph.value[e]) * limit[2 * (graph.other[e] - space.columns) + (side * graph.value[e] < 0.0)]
        if gain == math.inf:
            return False
    gain = net_sum(gain, side * space.cost[column])
    return gain < 0.0 or (gain == 0.0 and math.isfinite(bound_of(space, column, side)))
