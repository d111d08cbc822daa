"""The problem while it is being reduced, and the log of the steps taken.

Columns and row activities are both *variables* with bounds: column j is variable j, and row i is variable columns + i.
The bounds, cost and entries of a removed variable are never changed again, so the log need not repeat them.

Every step turns one linear program into another, and its undo turns any optimal basis of the second into an optimal
basis of the first. A rule may therefore rely on the bounds and rows that are present now, but on nothing that is gone.
"""

import math

from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.presolve.graph import Graph, degree, net_sum, new_graph
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import copy, duplicate, flags, ints, reals, release, resized

RULES = (
    "empty_row",
    "singleton_row",
    "redundant_row",
    "forcing_row",
    "binding_row",
    "fixed_column",
    "empty_column",
    "dominated_column",
    "forcing_column",
    "singleton_column",
    "slack_column",
    "doubleton_equation",
    "substitution",
    "parallel_row",
    "parallel_column",
    "dependent_equation",
)
EMPTY_ROW, SINGLETON_ROW, REDUNDANT_ROW, FORCING_ROW, BINDING_ROW = range(5)
FIXED_COLUMN, EMPTY_COLUMN, DOMINATED_COLUMN, FORCING_COLUMN, SINGLETON_COLUMN, SLACK_COLUMN = range(5, 11)
DOUBLETON_EQUATION, SUBSTITUTION, PARALLEL_ROW, PARALLEL_COLUMN, DEPENDENT_EQUATION = range(11, 16)
RULE_COUNT = len(RULES)

# The rules are made of these steps, each of which has an undo.
DROP, TRANSFER, PINCH, FORCE_ROW, BIND, FIX, FORCE_COLUMN, SUBSTITUTE, MERGE, ABSORB = range(10)
STEP_SIZE = 7  # numbers in the log for each step: the arguments of `log_step`, then the bounds of its variable

# Where a variable stands. Negating a side gives the opposite one.
LOWER, BASIC, UPPER, FREE = -1, 0, 1, 2

ROUNDING = 1e-11  # relative; numbers this close count as equal
VIOLATION = 1e-8  # relative; a bound that is missed by more than this is a contradiction
HUGE = 1e8  # adding a larger number to a bound would cost it more accuracy than VIOLATION
EFFORT = 200  # entries visited, for each entry and line of the problem; a guard that ordinary problems do not reach

# Bits of `Graph.summarised`.
MEASURED, HASHED = 1, 2


class Workspace(Record):
    columns: int
    graph: Graph
    lower: Reals
    upper: Reals
    cost: Reals
    offset: float
    moved: Flags  # columns whose rows have not yet been told of a tighter bound
    promising: Flags  # columns that have changed, or whose rows have, since substitution last looked at them
    reach: Reals  # two for each row: the finite part of its least and of its greatest activity
    unbounded: Ints  # two for each row: how many terms those sums leave out
    key: Ints  # a hash that parallel lines share
    log: Reals
    steps: int
    counts: Ints  # by rule
    work_limit: int
    contradiction: bool


@kernel
def new_workspace(owner: Record, problem: Problem) -> Workspace:
    space = Workspace(owner)
    columns, variables = problem.columns, problem.columns + problem.rows
    space.columns, space.graph = columns, new_graph(owner, problem.matrix)
    space.lower = joined(owner, problem.col_lower, problem.row_lower)
    space.upper = joined(owner, problem.col_upper, problem.row_upper)
    space.cost, space.offset = duplicate(owner, problem.cost), problem.offset
    space.moved, space.promising = flags(owner, columns), flags(owner, columns)
    space.reach, space.unbounded = reals(owner, 2 * problem.rows), ints(owner, 2 * problem.rows)
    space.key, space.log, space.counts = ints(owner, variables), reals(owner, 0), ints(owner, RULE_COUNT)
    space.work_limit = EFFORT * (entry_count(problem.matrix) + variables)
    return space


@kernel
def release_caches(space: Workspace) -> None:
    release(space.moved)
    release(space.promising)
    release(space.reach)
    release(space.unbounded)
    release(space.key)


@kernel
def joined(owner: Record, of_columns: Reals, of_rows: Reals) -> Reals:
    result = reals(owner, len(of_columns) + len(of_rows))
    copy(of_columns, result)
    copy(of_rows, result[len(of_columns) :])
    return result


@kernel
def must_stop(space: Workspace) -> bool:
    return space.contradiction or space.graph.work > space.work_limit


@kernel
def log_step(space: Workspace, step: int, v: int, partner: int, side: int, factor: float) -> None:
    at = STEP_SIZE * space.steps
    if at == len(space.log):
        space.log = resized(space.log, 2 * at + 64 * STEP_SIZE)
    log = space.log
    log[at], log[at + 1], log[at + 2], log[at + 3], log[at + 4] = step, v, partner, side, factor
    log[at + 5], log[at + 6] = space.lower[v], space.upper[v]
    space.steps += 1


@kernel
def margin(bound: float) -> float:
    """How far from a bound a number may lie and still count as equal to it."""
    return ROUNDING * max(1.0, abs(bound)) if math.isfinite(bound) else 0.0


@kernel
def check_violation(space: Workspace, excess: float, bound: float) -> None:
    if not excess <= VIOLATION * max(1.0, abs(bound)):
        space.contradiction = True


@kernel
def sign(value: float) -> int:
    return 1 if value > 0.0 else -1


@kernel
def bound_at(lower: float, upper: float, side: int) -> float:
    """The value of a nonbasic variable."""
    return lower if side == LOWER else upper if side == UPPER else 0.0


@kernel
def bound_of(space: Workspace, v: int, side: int) -> float:
    return bound_at(space.lower[v], space.upper[v], side)


@kernel
def resting_side(lower: float, upper: float) -> int:
    """Where to put a nonbasic variable when nothing else decides: at its smaller bound."""
    if math.isinf(lower) and math.isinf(upper):
        return FREE
    return LOWER if abs(lower) <= abs(upper) else UPPER


@kernel
def is_fixed(space: Workspace, v: int) -> bool:
    """For a row: whether it is an equation."""
    return space.lower[v] == space.upper[v]


@kernel
def shift_rows(space: Workspace, column: int, amount: float) -> None:
    """Move `amount` times a removed column into the bounds of its rows and the offset."""
    graph = space.graph
    if amount != 0.0:
        space.offset += space.cost[column] * amount
        for e in range(graph.start[column], graph.end[column]):
            row, shift = graph.other[e], -graph.value[e] * amount
            space.lower[row], space.upper[row] = net_sum(space.lower[row], shift), net_sum(space.upper[row], shift)


@kernel
def shift_costs(space: Workspace, row: int, column: int, pivot: float) -> None:
    """Subtract the multiple of a row from the costs that would clear that of one column, which is left as it is."""
    graph, multiple = space.graph, -space.cost[column] / pivot
    if multiple != 0.0:
        for e in range(graph.start[row], graph.end[row]):
            if graph.other[e] != column:
                space.cost[graph.other[e]] = net_sum(space.cost[graph.other[e]], multiple * graph.value[e])
        graph.work += degree(graph, row)
