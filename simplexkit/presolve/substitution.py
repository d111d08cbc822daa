"""Rules that solve a row for one column: doubleton equations, and implied free columns, singletons among them.

An equation a.x = b gives x_j in terms of the other columns, which removes the row and the column. The bounds of x_j
must not be lost. In a doubleton equation they pass to the other column. Otherwise x_j has to be *implied free*: its
rows keep it within its bounds anyway. It returns as a basic variable, and its zero reduced cost gives the row's dual.

An inequality serves as well if it is the only lock on a direction that the column's cost does not oppose, for the dual
that is computed then has the right sign (Achterberg, Bixby, Gu, Rothberg and Weninger, 2020).
"""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.presolve.columns import find_lock
from simplexkit.presolve.graph import NONE, degree, eliminate, find_entry, largest_entry
from simplexkit.presolve.rows import bind_row, implied_range, measure_row, transfer_bounds
from simplexkit.presolve.trail import Trail, effective
from simplexkit.presolve.workspace import (
    DOUBLETON_EQUATION,
    HUGE,
    LOWER,
    MEASURED,
    SINGLETON_COLUMN,
    SUBSTITUTE,
    SUBSTITUTION,
    UPPER,
    Workspace,
    bound_of,
    is_fixed,
    log_step,
    margin,
    shift_costs,
    shift_rows,
    sign,
)
from simplexkit.sparse.matrix import add_line, line_dot

PIVOT_THRESHOLD = 1e-2  # a pivot is at least this fraction of the largest entry in its row, or of that in its column,
PIVOT_FLOOR = 1e-4  # and at least this fraction of both
MAX_FILL = 10  # net new entries that are worth a row and a column
MAX_OVERLAP = 5  # fill is not even counted if the updates outnumber the entries allowed by more than this factor
LONG_ROW = 256  # a longer row is not read again for the sake of one column


@kernel
def reduce_doubleton(space: Workspace, row: int) -> None:
    """Remove the shorter column of an equation with two entries, unless its entry is much the smaller."""
    graph = space.graph
    e, f = graph.start[row], graph.start[row] + 1
    if degree(graph, graph.other[e]) > degree(graph, graph.other[f]):
        e, f = f, e
    if abs(graph.value[e]) < PIVOT_THRESHOLD * abs(graph.value[f]):
        e, f = f, e
    column, pivot, keeper, entry = graph.other[e], graph.value[e], graph.other[f], graph.value[f]
    if abs(entry) * HUGE > abs(pivot) and abs(space.lower[row]) < HUGE * abs(pivot):
        _substitute(space, row, column, pivot, DOUBLETON_EQUATION)
        transfer_bounds(space, keeper, column, -entry / pivot, space.lower[row] / pivot)


@kernel
def substitute_if_free(space: Workspace, column: int) -> None:
    graph = space.graph
    e, side = _choose_pivot(space, column)
    if e == NONE:
        return
    row, pivot = graph.other[e], graph.value[e]
    bound = bound_of(space, row, side)
    if abs(bound) < HUGE * abs(pivot) and _is_implied_free(space, column, row, bound):
        if _is_stable(space, row, column, abs(pivot)) and _fill_is_small(space, row, column):
            bind_row(space, row, side)
            _substitute(space, row, column, pivot, SUBSTITUTION if degree(graph, column) > 1 else SINGLETON_COLUMN)


@kernel
def _choose_pivot(space: Workspace, column: int) -> tuple[int, int]:
    """The entry in the shortest row that is or may become an equation, and the side at which that row is held."""
    graph = space.graph
    best, best_side, shortest = NONE, LOWER, graph.nodes
    for e in range(graph.start[column], graph.end[column]):
        if is_fixed(space, graph.other[e]) and degree(graph, graph.other[e]) < shortest:
            best, shortest = e, degree(graph, graph.other[e])
    graph.work += degree(graph, column)
    for side in (LOWER, UPPER):
        if best == NONE and side * space.cost[column] <= 0.0:
            lock = find_lock(space, column, side)
            if lock >= 0:
                best, best_side = lock, side * sign(graph.value[lock])
    return best, best_side


@kernel
def _is_implied_free(space: Workspace, column: int, pivot_row: int, bound: float) -> bool:
    graph, lower, upper = space.graph, space.lower[column], space.upper[column]
    lower_holds, upper_holds = lower - margin(lower), upper + margin(upper)
    least, greatest = -math.inf, math.inf
    for e in range(graph.start[column], graph.end[column]):
        if least >= lower_holds and greatest <= upper_holds:
            break
        row = graph.other[e]
        if not graph.summarised[row] & MEASURED:
            if degree(graph, row) > LONG_ROW:
                continue
            measure_row(space, row)
        row_lower, row_upper = (bound, bound) if row == pivot_row else (space.lower[row], space.upper[row])
        low, high = implied_range(space, row, column, graph.value[e], row_lower, row_upper)
        least, greatest = max(least, low), min(greatest, high)
    return least >= lower_holds and greatest <= upper_holds


@kernel
def _is_stable(space: Workspace, row: int, column: int, size: float) -> bool:
    in_row, in_column = largest_entry(space.graph, row), largest_entry(space.graph, column)
    return size >= PIVOT_THRESHOLD * min(in_row, in_column) and size >= PIVOT_FLOOR * max(in_row, in_column)


@kernel
def _fill_is_small(space: Workspace, row: int, column: int) -> bool:
    graph = space.graph
    allowed = MAX_FILL + degree(graph, row) + degree(graph, column) - 1
    updates = (degree(graph, row) - 1) * (degree(graph, column) - 1)
    if updates <= allowed or updates > MAX_OVERLAP * allowed:
        return updates <= allowed
    for e in range(graph.start[column], graph.end[column]):
        if graph.other[e] != row:
            for f in range(graph.start[row], graph.end[row]):
                allowed -= find_entry(graph, graph.other[e], graph.other[f]) == NONE
                if allowed < 0:
                    return False
    return True


@kernel
def _substitute(space: Workspace, row: int, column: int, pivot: float, rule: int) -> None:
    space.counts[rule] += 1
    log_step(space, SUBSTITUTE, row, column, LOWER, pivot)
    eliminate(space.graph, row, column, pivot)
    shift_rows(space, column, space.lower[row] / pivot)
    shift_costs(space, row, column, pivot)


@kernel
def undo_substitute(trail: Trail, row: int, column: int, pivot: float) -> None:
    """The column is basic, unless it has just taken back a bound, and with it a reduced cost."""
    frozen, bound = trail.frozen, effective(trail, trail.lower[row])
    trail.value[column] = (bound - line_dot(frozen, trail.line[row], trail.value)) / pivot
    trail.value[row], trail.side[row] = bound, LOWER
    add_line(frozen, trail.line[column], bound / pivot, trail.value)
    price = effective(trail, trail.cost[column]) - line_dot(frozen, trail.line[column], trail.dual)
    trail.dual[row] = (price - trail.dual[column]) / pivot
