"""The triangular parts of a basis, which are pivoted on without any arithmetic or fill.

Logical columns go first. Then comes any column with one entry left in the unpivoted rows, and then any row with one
entry left in the unpivoted columns. Taking a column singleton can only make more column singletons, and likewise for
rows, so one pass of each kind finds them all. What remains is the *core*.
"""

from simplexkit.factor.pivots import Pivots, must_pause, take_pivot
from simplexkit.factor.state import NONE, Factor
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill, ints, resized


class Pattern(Record):
    """Where the entries of the basis's structural columns lie, outside the rows of its logical columns."""

    structural: Ints  # their positions
    structurals: int
    start: Ints  # of each row in `position`
    position: Ints
    row_count: Ints  # of entries in unpivoted columns
    column_count: Ints  # of entries in unpivoted rows
    waiting: Ints


@kernel
def new_pattern(owner: Record, size: int) -> Pattern:
    pattern = Pattern(owner)
    pattern.structural, pattern.waiting = ints(owner, size + 1), ints(owner, size + 1)
    pattern.start, pattern.position = ints(owner, size + 1), ints(owner, 0)
    pattern.row_count, pattern.column_count = ints(owner, size), ints(owner, size)
    return pattern


@kernel
def begin_pattern(pattern: Pattern, pivots: Pivots, factor: Factor) -> None:
    _take_logicals(pattern, pivots, factor)
    factor.first_upper = pivots.count
    _count_pattern(pattern, factor)


@kernel
def take_singletons(pattern: Pattern, pivots: Pivots, factor: Factor) -> None:
    _take_column_singletons(pattern, pivots, factor)
    factor.first_lower = pivots.count
    _take_row_singletons(pattern, pivots, factor)


@kernel
def _take_logicals(pattern: Pattern, pivots: Pivots, factor: Factor) -> None:
    matrix = factor.matrix
    first_logical = matrix.lines - factor.size
    pattern.structurals = 0
    for position in range(factor.size):
        j = factor.basic[position]
        if j >= first_logical:
            take_pivot(pivots, factor, j - first_logical, position, matrix.value[matrix.start[j]])
        elif j != NONE:
            pattern.structural[pattern.structurals] = position
            pattern.structurals += 1


@kernel
def _count_pattern(pattern: Pattern, factor: Factor) -> None:
    matrix = factor.matrix
    fill(pattern.row_count, 0)
    for k in range(pattern.structurals):
        j, count = factor.basic[pattern.structural[k]], 0
        for e in range(matrix.start[j], matrix.start[j + 1]):
            pattern.row_count[matrix.index[e]] += 1
            count += factor.node_of_row[matrix.index[e]] == NONE
        pattern.column_count[pattern.structural[k]] = count
    total = 0
    for row in range(factor.size):
        total += pattern.row_count[row]
        pattern.start[row] = total
    pattern.start[factor.size] = total
    if total > len(pattern.position):
        pattern.position = resized(pattern.position, total * 3 // 2)


@kernel
def fill_pattern(pattern: Pattern, pivots: Pivots, factor: Factor) -> bool:
    matrix = factor.matrix
    for k in range(pivots.cursor, pattern.structurals):
        j = factor.basic[pattern.structural[k]]
        for e in range(matrix.start[j], matrix.start[j + 1]):
            pattern.start[matrix.index[e]] -= 1
            pattern.position[pattern.start[matrix.index[e]]] = pattern.structural[k]
        if must_pause(pivots, k, matrix.start[j + 1] - matrix.start[j]):
            return False
    return True


@kernel
def _take_column_singletons(pattern: Pattern, pivots: Pivots, factor: Factor) -> None:
    matrix, waiting, taken, found = factor.matrix, pattern.waiting, 0, 0
    for k in range(pattern.structurals):
        waiting[found] = pattern.structural[k]
        found += pattern.column_count[pattern.structural[k]] == 1
    while taken < found:
        position = waiting[taken]
        taken += 1
        if pattern.column_count[position] != 1:
            continue
        e = matrix.start[factor.basic[position]]
        while factor.node_of_row[matrix.index[e]] != NONE:
            e += 1
        if abs(matrix.value[e]) >= factor.singular:
            row = matrix.index[e]
            take_pivot(pivots, factor, row, position, matrix.value[e])
            for f in range(pattern.start[row], pattern.start[row + 1]):
                other = pattern.position[f]
                waiting[found] = other
                pattern.column_count[other] -= 1
                found += pattern.column_count[other] == 1


@kernel
def _take_row_singletons(pattern: Pattern, pivots: Pivots, factor: Factor) -> None:
    matrix, waiting, taken, found = factor.matrix, pattern.waiting, 0, 0
    for row in range(factor.size):
        waiting[found] = row
        found += (pattern.row_count[row] == 1) & (factor.node_of_row[row] == NONE)
    while taken < found:
        row = waiting[taken]
        taken += 1
        if pattern.row_count[row] != 1:
            continue
        f = pattern.start[row]
        while factor.slot_of_position[pattern.position[f]] != NONE:
            f += 1
        j = factor.basic[pattern.position[f]]
        e = matrix.start[j]
        while matrix.index[e] != row:
            e += 1
        if abs(matrix.value[e]) >= factor.singular:
            take_pivot(pivots, factor, row, pattern.position[f], matrix.value[e])
            for e in range(matrix.start[j], matrix.start[j + 1]):
                other = matrix.index[e]
                waiting[found] = other
                pattern.row_count[other] -= 1
                found += (pattern.row_count[other] == 1) & (factor.node_of_row[other] == NONE)
