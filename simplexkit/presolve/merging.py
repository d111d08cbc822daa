"""Rules that join two variables into one: parallel rows, parallel columns and slack columns.

Of two parallel rows, one takes the bounds of both. Two parallel columns with costs in the same ratio act only through
x_k + factor * x_j, which becomes one variable; with other costs, one may dominate the other. A column with a single
entry is parallel to its row's own slack, and joins that if it has no cost, or if an equation can take the cost over.

Parallel lines are found by a hash that does not change when a line is scaled.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import bits_of
from simplexkit.presolve.columns import settle_column
from simplexkit.presolve.graph import NONE, Graph, degree, net_sum, remove_node, touch, touch_neighbours
from simplexkit.presolve.rows import drop_row, transfer_bounds
from simplexkit.presolve.substitution import PIVOT_FLOOR
from simplexkit.presolve.trail import Trail, effective
from simplexkit.presolve.workspace import (
    ABSORB,
    BASIC,
    DOMINATED_COLUMN,
    FREE,
    HASHED,
    HUGE,
    LOWER,
    MERGE,
    PARALLEL_COLUMN,
    PARALLEL_ROW,
    REDUNDANT_ROW,
    SLACK_COLUMN,
    UPPER,
    Workspace,
    bound_at,
    bound_of,
    is_fixed,
    log_step,
    resting_side,
    shift_costs,
    sign,
)
from simplexkit.sparse.vectors import fill, ints, reals, release

GOLDEN = 0x9E3779B97F4A7C15 - 2**64  # 2^64 divided by the golden ratio, the multiplier of Fibonacci hashing
KEY_MASK = 2**31 - 1
NOISY_BITS = 24  # of a mantissa, which the hash ignores
MAX_FACTOR = 1e4  # between parallel lines; a larger one would magnify the tolerances of the solve too much


@kernel
def reduce_parallel_lines(space: Workspace) -> None:
    """Compare each line with the latest one that had the same hash."""
    graph, size = space.graph, 2
    while size < 2 * graph.nodes:
        size *= 2
    table, dense = ints(space, size), reals(space, graph.nodes)
    fill(table, NONE)
    for v in range(graph.nodes):
        if graph.removed[v] or degree(graph, v) == 0:
            continue
        if not graph.summarised[v] & HASHED:
            space.key[v] = _hash_line(graph, v)
            graph.summarised[v] |= HASHED
        slot = space.key[v] & (size - 1)
        while table[slot] != NONE and space.key[table[slot]] != space.key[v]:
            slot = (slot + 1) & (size - 1)
        keeper = table[slot]
        factor = 0.0 if keeper == NONE or graph.removed[keeper] else _ratio_of_lines(graph, keeper, v, dense)
        if 1.0 / MAX_FACTOR <= abs(factor) <= MAX_FACTOR:
            if v < space.columns:
                _reduce_column_pair(space, keeper, v, factor)
            else:
                drop_row(space, v, PARALLEL_ROW)
                transfer_bounds(space, keeper, v, factor, 0.0)
        if not graph.removed[v]:
            table[slot] = v
    release(table)
    release(dense)


@kernel
def _hash_line(graph: Graph, v: int) -> int:
    pattern, weighted, size = 0, 0.0, 0.0
    for e in range(graph.start[v], graph.end[v]):
        mixed = (graph.other[e] + 1) * GOLDEN
        weight = ((mixed ^ (mixed >> 29)) * GOLDEN >> 32) & KEY_MASK
        pattern += weight
        weighted += weight * graph.value[e]
        size += abs(graph.value[e])
    graph.work += degree(graph, v)
    shape = (bits_of(abs(weighted) / size * math.pi) >> NOISY_BITS) ^ pattern  # pi keeps round numbers off the edges
    return (shape * GOLDEN >> 32) & KEY_MASK


@kernel
def _ratio_of_lines(graph: Graph, keeper: int, v: int, dense: Reals) -> float:
    """The factor that turns the keeper's line into that of v, or zero if none does. `dense` is zero, and stays so."""
    if degree(graph, keeper) != degree(graph, v):
        return 0.0
    for e in range(graph.start[v], graph.end[v]):
        dense[graph.other[e]] = graph.value[e]
    factor = dense[graph.other[graph.start[keeper]]] / graph.value[graph.start[keeper]]
    for e in range(graph.start[keeper], graph.end[keeper]):
        if net_sum(dense[graph.other[e]], -factor * graph.value[e]) != 0.0:
            factor = 0.0
    for e in range(graph.start[v], graph.end[v]):
        dense[graph.other[e]] = 0.0
    graph.work += 3 * degree(graph, v)
    return factor


@kernel
def _reduce_column_pair(space: Workspace, keeper: int, column: int, factor: float) -> None:
    """The reduced costs obey d_column = gap + factor * d_keeper, and an absent bound gives either one a sign."""
    gap = net_sum(space.cost[column], -factor * space.cost[keeper])
    side = -sign(gap)  # where the column goes if the keeper can make up for it
    keeper_side = -side * sign(factor)
    if gap == 0.0:
        _merge_columns(space, keeper, column, factor)
    elif math.isinf(bound_of(space, keeper, keeper_side)):
        settle_column(space, column, side, DOMINATED_COLUMN)
    elif math.isinf(bound_of(space, column, side)):
        settle_column(space, keeper, keeper_side, DOMINATED_COLUMN)


@kernel
def _rest(space: Workspace, v: int) -> float:
    return bound_of(space, v, resting_side(space.lower[v], space.upper[v]))


@kernel
def _bounds_of_sum(space: Workspace, keeper: int, v: int, factor: float) -> tuple[float, float]:
    low, high = factor * bound_of(space, v, -sign(factor)), factor * bound_of(space, v, sign(factor))
    return net_sum(space.lower[keeper], low), net_sum(space.upper[keeper], high)


@kernel
def _merge_columns(space: Workspace, keeper: int, column: int, factor: float) -> None:
    lower, upper = _bounds_of_sum(space, keeper, column, factor)
    own, added = _rest(space, keeper), factor * _rest(space, column)
    # A free sum may end nonbasic at zero, and both parts must then be able to rest.
    if max(abs(own), abs(added)) < HUGE and (resting_side(lower, upper) != FREE or own + added == 0.0):
        space.counts[PARALLEL_COLUMN] += 1
        log_step(space, MERGE, keeper, column, BASIC, factor)
        remove_node(space.graph, column)
        space.lower[keeper], space.upper[keeper] = lower, upper
        touch(space.graph, keeper)


@kernel
def undo_merge(trail: Trail, keeper: int, column: int, factor: float, lower: float, upper: float) -> None:
    _split(trail, keeper, column, factor, lower, upper)
    trail.dual[column] = factor * trail.dual[keeper]


@kernel
def _split(trail: Trail, keeper: int, v: int, factor: float, lower: float, upper: float) -> None:
    """Share out keeper + factor * v, given the keeper's own bounds. One part is basic if the sum is, else neither."""
    total, side = trail.value[keeper], trail.side[keeper] if trail.has_basis else BASIC
    own_side = side if abs(side) == UPPER else resting_side(lower, upper)
    v_side = side * sign(factor) if abs(side) == UPPER else resting_side(trail.lower[v], trail.upper[v])
    own = effective(trail, bound_at(lower, upper, own_side))
    value = effective(trail, bound_at(trail.lower[v], trail.upper[v], v_side))
    if side == BASIC:
        wanted, v_side = (total - own) / factor, BASIC
        value = min(max(wanted, effective(trail, trail.lower[v])), effective(trail, trail.upper[v]))
        if lower == upper:
            value = wanted
        elif value != wanted:
            own, own_side, v_side = total - factor * value, BASIC, LOWER if wanted < value else UPPER
    trail.value[keeper], trail.side[keeper], trail.value[v], trail.side[v] = own, own_side, value, v_side


@kernel
def absorb_slack(space: Workspace, column: int) -> None:
    """Let the bounds of its row stand in for a column with one entry."""
    graph, cost = space.graph, space.cost[column]
    row, entry = graph.other[graph.start[column]], graph.value[graph.start[column]]
    if max(abs(_rest(space, row)), abs(entry * _rest(space, column))) >= HUGE:
        return
    if cost != 0.0:
        if not (is_fixed(space, row) and _can_take_cost(space, row, column, entry)):
            return
        shift_costs(space, row, column, entry)
        space.offset += cost * space.lower[row] / entry
    space.counts[SLACK_COLUMN] += 1
    log_step(space, ABSORB, row, column, BASIC, entry)
    remove_node(graph, column)
    was_finite = math.isfinite(space.upper[row] - space.lower[row])
    space.lower[row], space.upper[row] = _bounds_of_sum(space, row, column, -entry)
    if resting_side(space.lower[row], space.upper[row]) == FREE:
        drop_row(space, row, REDUNDANT_ROW)
    elif cost != 0.0 or (was_finite and math.isinf(space.upper[row] - space.lower[row])):
        touch_neighbours(graph, row)


@kernel
def _can_take_cost(space: Workspace, row: int, column: int, entry: float) -> bool:
    """Not if that turns another cost towards an absent bound: the dual simplex would lose its feasible start."""
    graph, multiple = space.graph, -space.cost[column] / entry
    for e in range(graph.start[row], graph.end[row]):
        other = graph.other[e]
        graph.work += 1
        cost = net_sum(space.cost[other], multiple * graph.value[e])
        turned = cost != 0.0 and cost * space.cost[other] <= 0.0
        if abs(entry) < PIVOT_FLOOR * abs(graph.value[e]) or (
            turned and math.isinf(bound_of(space, other, -sign(cost)))
        ):
            return False
    return True


@kernel
def undo_absorb(trail: Trail, row: int, column: int, entry: float, lower: float, upper: float) -> None:
    undo_merge(trail, row, column, -entry, lower, upper)
    trail.dual[row] += effective(trail, trail.cost[column]) / entry
