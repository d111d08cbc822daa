"""Presolve and postsolve: the order in which the rules are tried, and the way back.

The cheap rules run from a queue of changed rows and columns. The rules that need a sweep over the problem run in
rounds, each followed by the queue, for as long as a round removes enough to pay for another.

`presolve` can stop after any step and go on from there in the next call.
"""

from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.model.basis import BasisStatus
from simplexkit.presolve.columns import reduce_by_dual_bounds, reduce_column, undo_force_column
from simplexkit.presolve.dependence import Search, begin_search, continue_search, drop_dependent_equations
from simplexkit.presolve.graph import Graph, degree, dequeue, enqueue, gather_lines, release_graph
from simplexkit.presolve.merging import absorb_slack, reduce_parallel_lines, undo_absorb, undo_merge
from simplexkit.presolve.rows import (
    drop_implied_rows,
    reduce_row,
    undo_bind,
    undo_drop,
    undo_fix,
    undo_force_row,
    undo_pinch,
    undo_transfer,
)
from simplexkit.presolve.substitution import reduce_doubleton, substitute_if_free, undo_substitute
from simplexkit.presolve.trail import Trail, effective
from simplexkit.presolve.workspace import (
    ABSORB,
    BASIC,
    BIND,
    DROP,
    FIX,
    FORCE_COLUMN,
    FORCE_ROW,
    LOWER,
    MERGE,
    PINCH,
    RULES,
    STEP_SIZE,
    SUBSTITUTE,
    TRANSFER,
    Workspace,
    bound_at,
    is_fixed,
    must_stop,
    new_workspace,
    release_caches,
)
from simplexkit.sparse.matrix import Matrix, combine_lines, line_dot
from simplexkit.sparse.problem import Point, Problem, size_point
from simplexkit.sparse.vectors import copy, flags, ints, reals, release

VERTEX, INTERIOR, FARKAS, RAY = range(4)  # the kinds of point that postsolve restores
LOAD, REVIEW, SUBSTITUTION, BOUNDS, PARALLELS, SLACKS, SUSPECTS, DEPENDENCE, EXTRACT, FINISHED = range(10)

PROGRESS = 0.002  # another round follows one that removed this fraction of the rows, or of the columns
MAX_ROUNDS = 12
SWEEPS = (2, 4, 2**31)  # the longest column that each sweep substitutes; short ones cause less fill, and go first

# A slice is charged for the entries that are visited, and for these.
NODE_WORK = 4  # each node in a pass over the problem
SEARCH_WORK = 4  # a visit in the search for dependent equations, whose fill misses the cache

# The BasisStatus of LOWER, BASIC, UPPER and FREE, which are consecutive numbers.
STATUSES = (int(BasisStatus.AT_LOWER), int(BasisStatus.BASIC), int(BasisStatus.AT_UPPER), int(BasisStatus.FREE))
SIDES = tuple(LOWER + STATUSES.index(status) for status in range(len(STATUSES)))


class Presolve(Record):
    reduced: Problem  # not to be solved after a contradiction
    contradiction: bool  # the problem seems infeasible or unbounded
    counts: Ints  # how often each of RULES applied
    work: int  # entries visited
    keeps_dependent: bool  # set by a caller whose method does not mind dependent equations
    original: Problem
    space: Workspace  # of which the log, the bounds and the costs are left
    order: Ints  # the variables: the columns that remain, the rows that remain, then those removed
    frozen: Matrix  # the entries of the removed variables, in that order
    place: Ints  # each variable's number among the columns that remain, the rows that remain or the removed

    # How far it has got
    step: int
    column: int  # the next one of a sweep
    sweep: int  # of SWEEPS
    rounds: int
    rows_left: int  # at the last review
    columns_left: int
    rows_implied: bool  # every round so far has found some
    search: Search
    identity: Ints  # 0, 1, 2, ... for all variables


def rule_counts(record: Presolve) -> dict[str, int]:
    """How often each rule applied, by name."""
    return dict(zip(RULES, record.counts.tolist(), strict=True))


@kernel
def presolve(record: Presolve, problem: Problem, work: int) -> bool:
    """Do about so much more work on a record that began as a new one. True once it is finished.

    The problem is not changed, and must outlive the record.
    """
    if record.step == LOAD:
        _load(record, problem)
        work -= _pass_work(record.space.graph)
    space, graph = record.space, record.space.graph
    while record.step != FINISHED:
        step, before = record.step, graph.work
        if graph.waiting and not (step == SLACKS and record.column > 0) and not must_stop(space):
            _empty_queue(space, work)
        else:
            _take_step(record, work)
        work -= 1 + (graph.work - before) * (SEARCH_WORK if step == DEPENDENCE else 1)
        work -= _pass_work(graph) if record.step != step else 0
        if work <= 0:
            break
    return record.step == FINISHED


@kernel
def _pass_work(graph: Graph) -> int:
    return graph.used + NODE_WORK * graph.nodes


@kernel
def _take_step(record: Presolve, work: int) -> None:
    space, step = record.space, record.step
    if step == REVIEW:
        record.step = SUBSTITUTION if _begin_round(record) else SUSPECTS
    elif step == SUBSTITUTION:
        _substitute_columns(record, work)
    elif step == BOUNDS:
        record.rows_implied = record.rows_implied and drop_implied_rows(space)
        reduce_by_dual_bounds(space)
        record.step = PARALLELS
    elif step == PARALLELS:
        reduce_parallel_lines(space)
        record.step = SLACKS
    elif step == SLACKS:
        _absorb_slacks(record, work)
    elif step == SUSPECTS:
        is_wanted = not (record.keeps_dependent or must_stop(space))
        record.step = DEPENDENCE if is_wanted and begin_search(record.search, space, record.identity) else EXTRACT
    elif step == DEPENDENCE:
        if continue_search(record.search, space):
            drop_dependent_equations(record.search, space)
            record.step = EXTRACT
    else:
        _close(record)


@kernel
def _load(record: Presolve, problem: Problem) -> None:
    record.original, record.space, record.search = problem, new_workspace(record, problem), Search(record)
    graph = record.space.graph
    record.identity = ints(record, graph.nodes)
    for v in range(graph.nodes):
        record.identity[v] = v
    for v in range(graph.nodes):  # rows first
        enqueue(graph, v + problem.columns if v < problem.rows else v - problem.rows)
    record.step, record.rows_implied = REVIEW, True


@kernel
def _empty_queue(space: Workspace, work: int) -> None:
    graph, before = space.graph, space.graph.work
    while graph.waiting and not must_stop(space):
        v = dequeue(graph)
        if graph.removed[v]:
            continue
        if v < space.columns:
            reduce_column(space, v)
            if not graph.removed[v] and degree(graph, v) == 1:
                substitute_if_free(space, v)
        else:
            reduce_row(space, v)
            if not graph.removed[v] and degree(graph, v) == 2 and is_fixed(space, v):
                reduce_doubleton(space, v)
        if graph.work - before >= work:
            return


@kernel
def _begin_round(record: Presolve) -> bool:
    """False if there is to be no other."""
    space, share = record.space, 1.0 - PROGRESS
    rows, columns = (
        _count_zeros(space.graph.removed[space.columns :]),
        _count_zeros(space.graph.removed[: space.columns]),
    )
    has_paid = record.rounds == 0 or rows < share * record.rows_left or columns < share * record.columns_left
    record.rounds, record.rows_left, record.columns_left, record.sweep = record.rounds + 1, rows, columns, 0
    return has_paid and record.rounds <= MAX_ROUNDS and columns > 0 and not must_stop(space)


@kernel
def _substitute_columns(record: Presolve, work: int) -> None:
    """Go on with a sweep. It gives way whenever the queue has something."""
    space, graph, longest, before = record.space, record.space.graph, SWEEPS[record.sweep], record.space.graph.work
    for column in range(record.column, space.columns):
        if space.promising[column] and not graph.removed[column] and degree(graph, column) <= longest:
            if must_stop(space):
                break
            substitute_if_free(space, column)
            space.promising[column], record.column = False, column + 1
            if graph.waiting or graph.work - before >= work:
                return
    record.column, record.sweep = 0, record.sweep + 1
    if record.sweep == len(SWEEPS):
        record.step = BOUNDS


@kernel
def _absorb_slacks(record: Presolve, work: int) -> None:
    """Go on with the last sweep of a round. The queue waits until it has ended."""
    space, graph, before = record.space, record.space.graph, record.space.graph.work
    for column in range(record.column, space.columns):
        if not (graph.removed[column] or must_stop(space)) and degree(graph, column) == 1:
            absorb_slack(space, column)
            record.column = column + 1
            if graph.work - before >= work:
                return
    for v in range(graph.nodes):  # the long lines too, which have changed only a little
        if graph.changes[v] and not graph.removed[v]:
            enqueue(graph, v)
    record.step, record.column = REVIEW, 0


@kernel
def _close(record: Presolve) -> None:
    space = record.space
    record.contradiction, record.counts, record.work = space.contradiction, space.counts, space.graph.work
    release_caches(space)
    _extract(record)
    release_graph(space.graph)
    release(record.identity)
    record.step = FINISHED


@kernel
def _count_zeros(marks: Flags) -> int:
    count = 0
    for k in range(len(marks)):
        count += marks[k] == 0
    return count


@kernel
def _extract(record: Presolve) -> None:
    space, graph, reduced = record.space, record.space.graph, Problem(record)
    rows, columns = _count_zeros(graph.removed[space.columns :]), _count_zeros(graph.removed[: space.columns])
    order, place = ints(record, graph.nodes), ints(record, graph.nodes)
    kept = removed = 0
    for v in range(graph.nodes):
        if graph.removed[v]:
            order[columns + rows + removed], place[v] = v, removed
            removed += 1
        else:
            order[kept], place[v] = v, kept if v < space.columns else kept - columns
            kept += 1
    reduced.rows, reduced.columns, reduced.offset = rows, columns, space.offset
    reduced.matrix = gather_lines(record, graph, order[:columns], place, rows)
    reduced.cost = _picked(record, space.cost, order[:columns])
    reduced.col_lower = _picked(record, space.lower, order[:columns])
    reduced.col_upper = _picked(record, space.upper, order[:columns])
    reduced.row_lower = _picked(record, space.lower, order[columns:kept])
    reduced.row_upper = _picked(record, space.upper, order[columns:kept])
    record.reduced, record.order, record.place = reduced, order, place
    record.frozen = gather_lines(record, graph, order[kept:], record.identity, graph.nodes)


@kernel
def _picked(owner: Record, source: Reals, chosen: Ints) -> Reals:
    result = reals(owner, len(chosen))
    for k in range(len(chosen)):
        result[k] = source[chosen[k]]
    return result


@kernel
def postsolve(record: Presolve, reduced_point: Point, point: Point, kind: int) -> None:
    """Size and fill the original problem's point from the reduced problem's.

    Only x, row_duals and the statuses are read, as far as the kind has them: FARKAS has no x, RAY no duals, and only
    VERTEX has statuses. For a VERTEX, nonbasic values are set to their bounds and basic duals to zero, so a check
    should compute the activities and reduced costs for itself.
    """
    trail = _start_trail(record, reduced_point, point, kind)
    log = record.space.log
    for step in range(record.space.steps - 1, -1, -1):
        _undo(trail, log[STEP_SIZE * step : STEP_SIZE * (step + 1)])
    _finish(trail, record.original, point)
    release(trail.value)
    release(trail.dual)
    release(trail.side)


@kernel
def _start_trail(record: Presolve, given: Point, owner: Record, kind: int) -> Trail:
    trail, space, reduced, order = Trail(owner), record.space, record.reduced, record.order
    trail.value, trail.dual, trail.side = reals(owner, len(order)), reals(owner, len(order)), flags(owner, len(order))
    trail.has_basis, trail.homogeneous = kind == VERTEX, kind == FARKAS or kind == RAY
    trail.lower, trail.upper, trail.cost = space.lower, space.upper, space.cost
    trail.frozen, trail.line = record.frozen, record.place
    rows, matrix = order[reduced.columns :], reduced.matrix
    for i in range(reduced.rows):
        if kind == VERTEX:
            trail.side[rows[i]] = SIDES[given.row_status[i]]
        if kind != RAY and (kind != VERTEX or trail.side[rows[i]] != BASIC):
            trail.dual[rows[i]] = given.row_duals[i]
    for j in range(reduced.columns):
        value, dual = 0.0 if kind == FARKAS else given.x[j], effective(trail, reduced.cost[j])
        for e in range(matrix.start[j], matrix.start[j + 1]):
            trail.value[rows[matrix.index[e]]] += matrix.value[e] * value
            dual -= matrix.value[e] * trail.dual[rows[matrix.index[e]]]
        if kind == VERTEX:
            trail.side[order[j]] = SIDES[given.col_status[j]]
        trail.value[order[j]] = value
        trail.dual[order[j]] = 0.0 if kind == VERTEX and trail.side[order[j]] == BASIC else dual
    return trail


@kernel
def _undo(trail: Trail, record: Reals) -> None:
    step, v, partner, side, factor = int(record[0]), int(record[1]), int(record[2]), int(record[3]), record[4]
    if step == DROP:
        undo_drop(trail, v)
    elif step == TRANSFER:
        undo_transfer(trail, v, partner, side, factor)
    elif step == PINCH:
        undo_pinch(trail, v)
    elif step == FORCE_ROW:
        undo_force_row(trail, v, side)
    elif step == BIND:
        undo_bind(trail, v, side)
    elif step == FIX:
        undo_fix(trail, v, side)
    elif step == FORCE_COLUMN:
        undo_force_column(trail, v, side)
    elif step == SUBSTITUTE:
        undo_substitute(trail, v, partner, factor)
    elif step == MERGE:
        undo_merge(trail, v, partner, factor, record[5], record[6])
    elif step == ABSORB:
        undo_absorb(trail, v, partner, factor, record[5], record[6])


@kernel
def _finish(trail: Trail, problem: Problem, point: Point) -> None:
    columns = problem.columns
    size_point(point, problem)
    copy(trail.value[:columns], point.x)
    copy(trail.dual[columns:], point.row_duals)
    for j in range(columns):
        if trail.side[j] != BASIC or not trail.has_basis:
            point.reduced_costs[j] = effective(trail, problem.cost[j]) - line_dot(problem.matrix, j, point.row_duals)
    if trail.has_basis:
        _impose_sides(trail.side[:columns], problem.col_lower, problem.col_upper, point.x, point.col_status)
    combine_lines(problem.matrix, point.x, point.activity)
    if trail.has_basis:
        _impose_sides(trail.side[columns:], problem.row_lower, problem.row_upper, point.activity, point.row_status)


@kernel
def _impose_sides(sides: Flags, lower: Reals, upper: Reals, values: Reals, statuses: Flags) -> None:
    for k in range(len(sides)):
        statuses[k] = STATUSES[sides[k] - LOWER]
        if sides[k] != BASIC:
            values[k] = bound_at(lower[k], upper[k], sides[k])
