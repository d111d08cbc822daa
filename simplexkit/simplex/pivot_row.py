"""PRICE: the pivot row rhoᵀN, where rho is a row of B⁻¹ and N the nonbasic columns.

The product is formed by rows, so that the zeros of rho cost nothing. The row copy lists only the variables that could
enter: a variable is taken out when it becomes basic, and put back when it leaves, unless it is fixed.

Invariant: `value` is all zero between iterations. Whoever uses the row last clears it.
"""

from simplexkit.kernels.kernel import Flags, Ints, Reals, Words, kernel
from simplexkit.kernels.primitives import trailing_zeros
from simplexkit.kernels.records import Record
from simplexkit.model.basis import BASIC
from simplexkit.sparse.lines import Lines, length, new_lines, open_line, put, remove, reserve
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.packed import Packed, largest_magnitude, push
from simplexkit.sparse.vectors import fill, flags, ints, reals, words

# With more multiply-adds than this share of the variables, SIMD passes over all of them beat keeping a list.
SPARSE_SHARE = 0.2
CACHED_VARIABLES = 20_000  # with more, a row outgrows the cache, and the order in which it is reached matters
SORTED_ROWS = 300  # from so many entries, rho is then put in the order of the rows
SEARCHES_PER_PASS = 8  # entries of a row that can be searched in the time that it takes to copy one
PRESENT = 1e-150  # added to each sum, so that one that cancels is not listed a second time


class PivotRow(Record):
    by_rows: Lines
    listed: Flags  # whether each variable is in `by_rows`
    value: Reals
    dense: bool
    index: Ints  # of the entries of `value` that were touched, unless dense
    count: int
    spread: Reals  # for sorting rho
    bits: Words


@kernel
def new_pivot_row(owner: Record, matrix: Matrix) -> PivotRow:
    row = PivotRow(owner)
    row.by_rows, row.listed = new_lines(owner, matrix.width), flags(owner, matrix.lines)
    row.value, row.index = reals(owner, matrix.lines), ints(owner, int(SPARSE_SHARE * matrix.lines) + 1)
    row.spread, row.bits = reals(owner, matrix.width), words(owner, matrix.width // 64 + 1)
    reserve(row.by_rows, entry_count(matrix))
    for e in range(entry_count(matrix)):
        row.by_rows.limit[matrix.index[e]] += 1
    for i in range(matrix.width):
        open_line(row.by_rows, i, row.by_rows.limit[i])
    return row


@kernel
def list_variable(row: PivotRow, matrix: Matrix, j: int) -> None:
    if not row.listed[j]:
        row.listed[j] = True
        for e in range(matrix.start[j], matrix.start[j + 1]):
            put(row.by_rows, matrix.index[e], j, matrix.value[e])


@kernel
def unlist_variable(row: PivotRow, matrix: Matrix, j: int) -> int:
    """Returns the work, which tells where rows are long."""
    searching = 0
    for e in range(matrix.start[j], matrix.start[j + 1] if row.listed[j] else 0):
        searching += length(row.by_rows, matrix.index[e])
        remove(row.by_rows, matrix.index[e], j)
    row.listed[j] = False
    return searching // SEARCHES_PER_PASS


@kernel
def unlist_basic(row: PivotRow, matrix: Matrix, status: Flags) -> None:
    """Take out all basic variables: one by one, or by a pass over the rows if that saves searching long ones."""
    by_rows, searching = row.by_rows, 0
    for j in range(matrix.lines):
        for e in range(matrix.start[j], matrix.start[j + 1] if row.listed[j] and status[j] == BASIC else 0):
            searching += length(by_rows, matrix.index[e])
    is_many = searching > SEARCHES_PER_PASS * entry_count(matrix)
    for j in range(matrix.lines):
        if status[j] == BASIC and not is_many:
            unlist_variable(row, matrix, j)
        row.listed[j] &= status[j] != BASIC
    for i in range(matrix.width if is_many else 0):
        end, by_rows.end[i] = by_rows.end[i], by_rows.start[i]
        for e in range(by_rows.start[i], end):
            if row.listed[by_rows.index[e]]:
                put(by_rows, i, by_rows.index[e], by_rows.value[e])


@kernel
def add_row(by_rows: Lines, i: int, multiple: float, dense: Reals) -> None:
    for e in range(by_rows.start[i], by_rows.end[i]):
        dense[by_rows.index[e]] += multiple * by_rows.value[e]


@kernel
def _sort(row: PivotRow, rho: Packed) -> None:
    """Neighbouring rows tend to have neighbouring columns."""
    for k in range(rho.count):
        row.spread[rho.index[k]] = rho.value[k]
        row.bits[rho.index[k] >> 6] |= 1 << (rho.index[k] & 63)
    rho.count = 0
    for w in range(len(row.bits)):
        while row.bits[w] != 0:
            i = 64 * w + trailing_zeros(row.bits[w])
            row.bits[w] &= row.bits[w] - 1
            push(rho, i, row.spread[i])


@kernel
def _drop_cancelled(row: PivotRow) -> None:
    """In a model that is mostly a network, most sums do cancel."""
    listed, row.count = row.count, 0
    for k in range(listed):
        j = row.index[row.count] = row.index[k]
        is_real = abs(row.value[j]) > PRESENT
        row.value[j], row.count = row.value[j] if is_real else 0.0, row.count + is_real


@kernel
def price(row: PivotRow, rho: Packed) -> int:
    """Form the row, and return the work that it and the passes over it will take."""
    by_rows, products = row.by_rows, 0
    if rho.count >= SORTED_ROWS and len(row.value) >= CACHED_VARIABLES:
        _sort(row, rho)
    for k in range(rho.count):
        products += length(by_rows, rho.index[k])
    row.dense = products >= len(row.index)
    if row.dense:
        for k in range(rho.count):
            add_row(by_rows, rho.index[k], rho.value[k], row.value)
        return products + 8 * rho.count + len(row.value)
    row.count = 0
    for k in range(rho.count):
        i, multiple = rho.index[k], rho.value[k]
        for e in range(by_rows.start[i], by_rows.end[i]):
            j = by_rows.index[e]
            row.index[row.count] = j
            row.count += row.value[j] == 0.0
            row.value[j] = (row.value[j] + multiple * by_rows.value[e]) + PRESENT
    if len(row.value) >= CACHED_VARIABLES:
        _drop_cancelled(row)
    return 2 * products + 8 * rho.count + 4 * row.count


@kernel
def span(row: PivotRow) -> int:
    """With `variable_at`, a walk over all entries that may be nonzero, for loops that are not worth writing twice."""
    return len(row.value) if row.dense else row.count


@kernel
def variable_at(row: PivotRow, k: int) -> int:
    return k if row.dense else row.index[k]


@kernel
def largest_entry(row: PivotRow) -> float:
    if row.dense:
        return largest_magnitude(row.value)
    largest = 0.0
    for k in range(row.count):
        largest = max(largest, abs(row.value[row.index[k]]))
    return largest


@kernel
def subtract_and_clear(row: PivotRow, multiple: float, target: Reals) -> None:
    if row.dense:
        for j in range(len(row.value)):
            target[j] -= multiple * row.value[j]
            row.value[j] = 0.0
        return
    for k in range(row.count):
        j = row.index[k]
        target[j] -= multiple * row.value[j]
        row.value[j] = 0.0


@kernel
def clear_row(row: PivotRow) -> None:
    if row.dense:
        fill(row.value, 0.0)
        return
    for k in range(row.count):
        row.value[row.index[k]] = 0.0
