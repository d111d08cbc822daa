"""A scaled problem as a condensed tableau (`factor/tableau.py`), and the exchange of two of its variables.

The variables are those of `simplex/state.py`. With x for the basic values and z for the nonbasic ones, x = T z, and the
objective is d.z. The two *sides* look alike. Each x_p must lie within its variable's bounds, and each d_k within bounds
that follow from where its variable rests: from 0 to infinity at a lower bound, for instance.
"""

import math
from typing import Any

from llvmlite import ir

from simplexkit.factor.state import NEGLIGIBLE, Factor
from simplexkit.factor.tableau import Tableau, column_of
from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.primitives import address_of, primitive
from simplexkit.kernels.records import Record
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.scaling.scale import STAND_IN, Scaling
from simplexkit.sparse.dense import dot
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import fill, flags, ints, reals

LANES = 4  # a column is stored in whole blocks of so many entries, each one SIMD operation
SINGULAR = 1e-9  # a variable of a given basis stays out of it if it has no larger pivot


class Side(Record):
    variable: Ints
    value: Reals
    lower: Reals
    upper: Reals
    weight: Reals  # the squared length of its edge, or 0 if that has changed since it was measured
    line: Reals  # scratch
    ratio: Reals


class Dense(Record):
    problem: Problem  # the user's
    scaling: Scaling  # its factors alone
    tableau: Tableau
    factor: Factor  # the tableau, as the check takes it
    primal: Side  # by position, with the tableau's height
    dual: Side  # by column
    blocks: Ints  # scratch: where those of the pivot's column begin that are not zero
    changing: Ints  # and the columns in which its row is not

    # By variable
    unit: Reals  # one scaled unit, in the user's
    cost: Reals
    lower: Reals
    upper: Reals
    status: Flags
    value: Reals  # of a nonbasic one

    age: int  # exchanges since the tableau was loaded
    stage: int
    outcome: int
    is_shifted: bool  # the reduced costs are not those of the true costs
    stalled: int  # iterations since the objective last moved
    visits: int  # to variables, by the dual ratio test
    iterations: int
    dual_iterations: int
    flips: int
    blocked: int  # the position that proves infeasibility, or the column of a ray
    direction: float  # in which that variable would have to move


@kernel
def _new_side(d: Dense, count: int, length: int) -> Side:
    side, room = Side(d), reals(d, 6 * length)
    side.variable, side.value, side.lower = ints(d, count), room[:length], room[length : 2 * length]
    side.upper, side.line, side.ratio = (
        room[2 * length : 3 * length],
        room[3 * length : 4 * length],
        room[4 * length : 5 * length],
    )
    side.weight = room[5 * length :]
    return side


@kernel
def new_dense(owner: Record, problem: Problem) -> Dense:
    """For problems of this shape."""
    d, m, n, size = Dense(owner), problem.rows, problem.columns, problem.rows + problem.columns
    d.scaling, d.tableau, d.factor, room = Scaling(d), Tableau(d), Factor(d), reals(d, 6 * size)
    t, height = d.tableau, (m + LANES - 1) // LANES * LANES
    t.rows, t.columns, t.height, t.entries, t.place = m, n, height, reals(d, height * n), ints(d, size)
    d.primal, d.dual, d.status = _new_side(d, m, height), _new_side(d, n, n), flags(d, size)
    d.blocks, d.changing = ints(d, height // LANES + 1), ints(d, n + 1)
    d.unit, d.cost, d.lower = room[:size], room[size : 2 * size], room[2 * size : 3 * size]
    d.upper, d.value = room[3 * size : 4 * size], room[4 * size : 5 * size]
    d.scaling.column, d.scaling.row, t.scratch = d.unit[:n], room[5 * size : 5 * size + m], d.primal.ratio
    d.problem, d.factor.size, d.factor.basic, d.factor.tableau = problem, m, d.primal.variable, t
    return d


def _emit_block(builder: Any, _: Any, multiple: Any, source: Any, target: Any) -> None:
    block = ir.VectorType(multiple.type, LANES)
    source, target = (builder.inttoptr(address, block.as_pointer()) for address in (source, target))
    multiples = block(ir.Undefined)
    for lane in range(LANES):
        multiples = builder.insert_element(multiples, multiple, ir.IntType(32)(lane))
    product = builder.fmul(multiples, builder.load(source, align=8), flags=["contract"])
    builder.store(builder.fadd(builder.load(target, align=8), product, flags=["contract"]), target, align=8)


@primitive(_emit_block)
def _add_block(multiple: float, source: int, target: int) -> None:
    """Add a multiple of the block at one address to that at another."""


@kernel
def add_column(multiple: float, source: Reals, target: Reals) -> None:
    """Columns are often too short for the loops that the compiler would make."""
    for p in range(0, len(target), LANES):
        _add_block(multiple, address_of(source, p), address_of(target, p))


@kernel
def load_tableau(d: Dense) -> None:
    """At the logical basis, for which T is the scaled A."""
    t, matrix, row, n = d.tableau, d.problem.matrix, d.scaling.row, d.problem.columns
    start, index, value, d.age = matrix.start, matrix.index, matrix.value, 0
    fill(t.entries, 0.0)
    fill(d.primal.weight, 0.0)
    fill(d.dual.weight, 0.0)
    for j in range(n):
        column, unit, d.dual.variable[j], t.place[j] = column_of(t, j), d.unit[j], j, -1 - j
        for e in range(start[j], start[j + 1]):
            column[index[e]] = value[e] * (row[index[e]] * unit)
    for i in range(t.rows):
        d.primal.variable[i], t.place[n + i], d.unit[n + i] = n + i, i, 1.0 / row[i]


@kernel
def load_vectors(d: Dense) -> bool:
    """The costs and bounds. False if some of those cross."""
    problem, row, n, is_sound = d.problem, d.scaling.row, d.problem.columns, True
    for j in range(n):
        d.cost[j], factor = d.scaling.objective * problem.cost[j] * d.unit[j], 1.0 / d.unit[j]
        d.lower[j], d.upper[j] = problem.col_lower[j] * factor, problem.col_upper[j] * factor
        is_sound &= problem.col_lower[j] <= problem.col_upper[j]
    for i in range(problem.rows):
        d.lower[n + i], d.upper[n + i] = problem.row_lower[i] * row[i], problem.row_upper[i] * row[i]
        is_sound &= problem.row_lower[i] <= problem.row_upper[i]
    return is_sound


@kernel
def read_row(d: Dense, p: int) -> Reals:
    entries, height, row = d.tableau.entries, d.tableau.height, d.dual.line
    for k in range(len(row)):
        row[k] = entries[k * height + p]
    return row


@kernel
def _divide_column(d: Dense, column: Reals, reciprocal: float) -> Ints:
    """Returns its blocks that are not zero. The rows in those are about to change."""
    weight, blocks, count = d.primal.weight, d.blocks, 0
    for i in range(len(column)):
        is_entry = abs(column[i]) > NEGLIGIBLE
        column[i], weight[i] = column[i] * reciprocal if is_entry else 0.0, 0.0 if is_entry else weight[i]
    for i in range(0, len(column), LANES):
        blocks[count] = i
        count += abs(column[i]) + abs(column[i + 1]) + abs(column[i + 2]) + abs(column[i + 3]) != 0.0
    return blocks[:count]


@kernel
def exchange(d: Dense, p: int, k: int) -> None:
    """Of the tableau alone, whose row p must just have been read."""
    t, row, pivot_column, weight = d.tableau, d.dual.line, column_of(d.tableau, k), d.dual.weight
    entries, height, reciprocal = t.entries, t.height, 1.0 / row[k]
    pivot_column[p] = row[k] = d.primal.weight[p] = weight[k] = 0.0
    blocks = _divide_column(d, pivot_column, reciprocal)
    changing, count = d.changing, 0
    for j in range(len(row)):
        changing[count], entries[j * height + p] = j, 0.0
        count += abs(row[j]) > NEGLIGIBLE
    for c in range(count):
        j = changing[c]
        column, multiple = entries[j * height : (j + 1) * height], -row[j]
        for b in range(len(blocks)):
            _add_block(multiple, address_of(pivot_column, blocks[b]), address_of(column, blocks[b]))
        column[p], weight[j] = multiple * reciprocal, 0.0
    entering, leaving, pivot_column[p] = d.dual.variable[k], d.primal.variable[p], reciprocal
    d.primal.variable[p], d.dual.variable[k], t.place[entering], t.place[leaving] = entering, leaving, p, -1 - k
    d.age += 1


@kernel
def move_to(d: Dense, status: Flags) -> None:
    """Make basic those that are so in `status`, as far as they are independent, each by its largest pivot."""
    basic = d.primal.variable
    for k in range(d.tableau.columns):
        if status[d.dual.variable[k]] == BASIC:
            column, best, largest = column_of(d.tableau, k), -1, SINGULAR
            for p in range(len(basic)):
                if abs(column[p]) > largest and status[basic[p]] != BASIC:
                    best, largest = p, abs(column[p])
            if best >= 0:
                read_row(d, best)
                exchange(d, best, k)


@kernel
def is_near(d: Dense, j: int, end: int) -> bool:
    """Whether a bound is one to rest at by choice. A huge one probably stands for none."""
    return (-d.lower[j] if end < 0 else d.upper[j]) * d.unit[j] < STAND_IN


@kernel
def rest(d: Dense, k: int, status: int) -> None:
    """Put a column's variable at the bound asked for. If it has no such bound, take the one nearer to zero, or zero."""
    j = d.dual.variable[k]
    lower, upper = d.lower[j], d.upper[j]
    if not ((status == AT_LOWER and lower > -math.inf) or (status == AT_UPPER and upper < math.inf)):
        is_up = upper < -lower or not is_near(d, j, -1)
        status = AT_UPPER if is_up and is_near(d, j, 1) else AT_LOWER if is_near(d, j, -1) else FREE
    d.status[j], d.value[j] = status, lower if status == AT_LOWER else upper if status == AT_UPPER else 0.0
    d.dual.lower[k] = -math.inf if status == AT_UPPER or lower == upper else 0.0
    d.dual.upper[k] = math.inf if status == AT_LOWER or lower == upper else 0.0


@kernel
def make_basic(d: Dense, p: int, value: float) -> None:
    j = d.primal.variable[p]
    d.status[j], d.primal.value[p], d.primal.lower[p], d.primal.upper[p] = BASIC, value, d.lower[j], d.upper[j]


@kernel
def compute_values(d: Dense) -> None:
    fill(d.primal.value, 0.0)
    for k in range(d.tableau.columns):
        if d.value[d.dual.variable[k]] != 0.0:
            add_column(d.value[d.dual.variable[k]], column_of(d.tableau, k), d.primal.value)


@kernel
def compute_duals(d: Dense) -> None:
    """With the true costs. Few basic variables may have any, and then the rows of those are the shorter way."""
    costs, duals, count, d.is_shifted = d.primal.line, d.dual.value, 0, False
    for p in range(d.tableau.rows):
        costs[p] = d.cost[d.primal.variable[p]]
        count += costs[p] != 0.0
    is_by_rows = count <= LANES + d.tableau.rows // (2 * LANES)
    for k in range(len(duals)):
        duals[k] = d.cost[d.dual.variable[k]] + (0.0 if is_by_rows else dot(costs, column_of(d.tableau, k)))
    for p in range(d.tableau.rows if is_by_rows and count > 0 else 0):
        for k in range(len(duals) if costs[p] != 0.0 else 0):
            duals[k] += costs[p] * d.tableau.entries[k * d.tableau.height + p]
