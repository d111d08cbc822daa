"""Differencing: a sparser form of a problem whose rows are much alike, as running totals are.

If row i is nearly a multiple t of another row p, its *parent*, then its activity is r_i = t r_p + (a_i - t a_p) x.
So the activity of each parent becomes a column with that row's bounds, and row i keeps only the difference. That is a
row operation T on [A -I]. It leaves x as it is, and the duals of the given rows are y = Tᵀy'.

Like rows are found by min-hashing (Broder, 1997). Two rows have the same least hash of their entries with a probability
equal to the share of entries that they have in common. An entry is hashed by its ratio to the one before it, which is
the same in any multiple of the row. A parent is never longer than its child, so there is no cycle.
"""

from simplexkit.kernels.kernel import Ints, Reals, Words, kernel
from simplexkit.kernels.primitives import bits_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.hashing import mix
from simplexkit.sparse.matrix import Matrix, add_line, entry_count, new_matrix, release_matrix, transposed
from simplexkit.sparse.problem import Problem, size_problem
from simplexkit.sparse.vectors import copy, duplicate, fill, ints, reals, release, words

NONE = -1
HASHINGS = 4  # each offers a row one more candidate for its parent
LINKS = 2  # the entries that differencing adds for a row: its parent's activity, here and in the parent
MOST_LEFT = 0.25  # of the entries. The extra columns eat up a smaller gain
LEAST_MATCHED = 0.5  # of the entries must be in rows for which the first hashing finds a candidate
HASHED_BITS = 24  # of a ratio: few enough that rounding seldom changes them
ALIKE = 1e-13  # relative: ratios that differ by less are one multiple, rounded


class Differences(Record):
    rows: Matrix  # A
    by_length: Ints  # the rows, shortest first
    length: Ints  # of each row, after differencing
    candidate: Ints
    parent: Ints
    multiple: Reals
    total_of: Ints  # the column of each row's activity, or NONE
    dense: Reals  # scratch, zero between uses
    sparse: Problem


@kernel
def _sort_by_length(d: Differences, matrix: Matrix) -> None:
    d.length, d.by_length, end = ints(d, matrix.width), ints(d, matrix.width), ints(d, matrix.lines + 2)
    for e in range(entry_count(matrix)):
        d.length[matrix.index[e]] += 1
    for i in range(matrix.width):
        end[d.length[i] + 1] += 1
    for length in range(matrix.lines):
        end[length + 1] += end[length]
    for i in range(matrix.width):
        d.by_length[end[d.length[i]]] = i
        end[d.length[i]] += 1
    release(end)


@kernel
def _keys(d: Differences, matrix: Matrix, salt: int) -> Words:
    """Two least hashes of each row together, so that rows with little in common hardly ever agree."""
    first, second, before = words(d, matrix.width), words(d, matrix.width), reals(d, matrix.width)
    for j in range(matrix.lines):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            i, a = matrix.index[e], matrix.value[e]
            ratio, before[i] = (bits_of(before[i] / a) + (1 << (51 - HASHED_BITS))) >> (52 - HASHED_BITS), a
            mixed = mix(HASHINGS * j + salt + 1, ratio)
            first[i], second[i] = min(first[i], mixed), min(second[i], mixed << 32)
    for i in range(matrix.width):
        first[i] = mix(first[i], second[i])
    release(second)
    release(before)
    return first


@kernel
def _find_candidates(d: Differences, matrix: Matrix, salt: int) -> int:
    """For each row, the nearest in length before it that has its key. Returns the entries of the rows that have one."""
    key, latest, entries = _keys(d, matrix, salt), ints(d, 4 * matrix.width), 0
    fill(latest, NONE)
    for k in range(matrix.width):
        i = d.by_length[k]
        slot = key[i] % len(latest)
        d.candidate[i] = latest[slot] if latest[slot] != NONE and key[latest[slot]] == key[i] else NONE
        latest[slot], entries = i, entries + d.length[i] * (d.candidate[i] != NONE)
    release(key)
    release(latest)
    return entries


@kernel
def _multiple(d: Differences, i: int, p: int) -> float:
    """The ratio that most of the two rows' common entries have, if there is one (Boyer and Moore's vote)."""
    rows, ratio, lead = d.rows, 0.0, 0
    add_line(rows, p, 1.0, d.dense)
    for e in range(rows.start[i], rows.start[i + 1]):
        if d.dense[rows.index[e]] != 0.0:
            own = rows.value[e] / d.dense[rows.index[e]]
            ratio = own if lead == 0 else ratio
            lead += 1 if abs(own - ratio) <= ALIKE * abs(own) else -1
    add_line(rows, p, -1.0, d.dense)
    return ratio


@kernel
def _write_difference(d: Differences, i: int, p: int, multiple: float, index: Ints, value: Reals) -> int:
    """Write out row i less a multiple of row p, and return its length."""
    rows, count = d.rows, 0
    add_line(rows, i, 1.0, d.dense)
    for e in range(rows.start[p], rows.start[p + 1]):
        left = d.dense[rows.index[e]] - multiple * rows.value[e]
        d.dense[rows.index[e]] = left if abs(left) > ALIKE * abs(d.dense[rows.index[e]]) else 0.0
    for row in (i, p):
        for e in range(rows.start[row], rows.start[row + 1]):
            j = rows.index[e]
            index[count], value[count] = j, d.dense[j]
            count, d.dense[j] = count + (d.dense[j] != 0.0), 0.0
    return count


@kernel
def _adopt_better_parents(d: Differences, index: Ints, value: Reals) -> None:
    for i in range(d.rows.lines):
        p = d.candidate[i]
        if p != NONE and p != d.parent[i]:
            multiple = _multiple(d, i, p)
            length = _write_difference(d, i, p, multiple, index, value) + LINKS
            if length < d.length[i]:
                d.parent[i], d.multiple[i], d.length[i] = p, multiple, length


@kernel
def _differenced_rows(d: Differences, columns: int, entries: int) -> Matrix:
    rows = new_matrix(d, d.rows.lines, columns, entries + 1)
    for i in range(rows.lines):
        p, top = d.parent[i], rows.start[i]
        top += _write_difference(d, i, i if p == NONE else p, d.multiple[i], rows.index[top:], rows.value[top:])
        if p != NONE:
            rows.index[top], rows.value[top], top = d.total_of[p], d.multiple[i], top + 1
        if d.total_of[i] != NONE:
            rows.index[top], rows.value[top], top = d.total_of[i], -1.0, top + 1
        rows.start[i + 1] = top
    return rows


@kernel
def _build(d: Differences, problem: Problem, entries: int) -> None:
    d.total_of, columns = ints(d, problem.rows), problem.columns
    fill(d.total_of, NONE)
    for i in range(problem.rows):
        if d.parent[i] != NONE and d.total_of[d.parent[i]] == NONE:
            d.total_of[d.parent[i]], columns = columns, columns + 1
    sparse = d.sparse = Problem(d)
    size_problem(sparse, problem.rows, columns, 0)
    sparse.matrix, sparse.offset = transposed(d, _differenced_rows(d, columns, entries)), problem.offset
    copy(problem.cost, sparse.cost)
    copy(problem.col_lower, sparse.col_lower)
    copy(problem.col_upper, sparse.col_upper)
    for i in range(problem.rows):
        if d.total_of[i] == NONE:
            sparse.row_lower[i], sparse.row_upper[i] = problem.row_lower[i], problem.row_upper[i]
        else:
            sparse.col_lower[d.total_of[i]], sparse.col_upper[d.total_of[i]] = (
                problem.row_lower[i],
                problem.row_upper[i],
            )


@kernel
def find_differences(d: Differences, problem: Problem) -> bool:
    """Make the sparse form, unless it would keep too many of the entries."""
    matrix, left = problem.matrix, 0
    _sort_by_length(d, matrix)
    d.candidate = ints(d, problem.rows)
    fill(d.candidate, NONE)
    d.parent, d.multiple, d.dense = duplicate(d, d.candidate), reals(d, problem.rows), reals(d, problem.columns)
    if _find_candidates(d, matrix, 0) < LEAST_MATCHED * entry_count(matrix):
        return False
    d.rows, index, value = transposed(d, matrix), ints(d, problem.columns + 1), reals(d, problem.columns + 1)
    for salt in range(HASHINGS):
        if salt > 0:
            _find_candidates(d, matrix, salt)
        _adopt_better_parents(d, index, value)
    for i in range(problem.rows):
        left += d.length[i]
    if left <= MOST_LEFT * entry_count(matrix):
        _build(d, problem, left)
    release_matrix(d.rows)
    return left <= MOST_LEFT * entry_count(matrix)
