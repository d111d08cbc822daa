"""The tableau of a small model that has gained rows or columns or changed some, from that of the model before.

A new column a is nonbasic, and its column of the tableau is -B⁻¹a. A new row r is basic. Its row of the tableau is r
itself, with each basic variable in it replaced by that one's row. A changed column is first made nonbasic, and is then
like a new one. A merge puts the entries of new rows last in a column.
"""

from simplexkit.driver.small import Store
from simplexkit.factor.tableau import Tableau, column_of, solve_with_tableau
from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.proof.state import follow_matrix
from simplexkit.scaling.extending import UNCHOSEN, choose_missing
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.vectors import copy, fill
from simplexkit.tableau.state import Dense, exchange, read_row

LEAST_PIVOT = 1e-3  # to take a changed column out by a smaller one would cost the tableau digits


@kernel
def _old_end(matrix: Matrix, j: int, old_rows: int) -> int:
    end = matrix.start[j + 1]
    while end > matrix.start[j] and matrix.index[end - 1] >= old_rows:
        end -= 1
    return end


@kernel
def _name_variables(d: Dense, old: Dense) -> None:
    t, m, n, added = d.tableau, old.tableau.rows, old.tableau.columns, d.tableau.columns - old.tableau.columns
    for k in range(t.columns):
        j = k if k >= n else old.dual.variable[k] + (added if old.dual.variable[k] >= n else 0)
        d.dual.variable[k], t.place[j] = j, -1 - k
    for p in range(t.rows):
        j = t.columns + p if p >= m else old.primal.variable[p] + (added if old.primal.variable[p] >= n else 0)
        d.primal.variable[p], t.place[j], d.unit[t.columns + p] = j, p, 1.0 / d.scaling.row[p]


@kernel
def _compute_column(d: Dense, inverse: Tableau, j: int, column: Reals) -> None:
    """As far as the rows of `inverse` go."""
    matrix = d.problem.matrix
    fill(column, 0.0)
    for e in range(matrix.start[j], _old_end(matrix, j, inverse.rows)):
        column[matrix.index[e]] = -matrix.value[e] * d.scaling.row[matrix.index[e]] * d.unit[j]
    solve_with_tableau(inverse, column, False)


@kernel
def _fill_columns(d: Dense, old: Dense) -> None:
    t = d.tableau
    for k in range(old.tableau.columns):
        copy(column_of(old.tableau, k), column_of(t, k))
    for j in range(old.tableau.columns, t.columns):
        _compute_column(d, old.tableau, j, column_of(t, j))


@kernel
def _fill_rows(d: Dense, old_rows: int) -> None:
    t, matrix = d.tableau, d.problem.matrix
    for j in range(t.columns):
        for e in range(_old_end(matrix, j, old_rows), matrix.start[j + 1]):
            i, place = matrix.index[e], t.place[j]
            a = matrix.value[e] * d.scaling.row[i] * d.unit[j]
            for k in range(t.columns if place >= 0 else 0):
                column_of(t, k)[i] += a * column_of(t, k)[place]
            if place < 0:
                column_of(t, -1 - place)[i] += a


@kernel
def extend(store: Store, old: Store) -> None:
    """Load a store that has just been opened."""
    d, before, m = store.dense, old.dense, store.problem.rows
    copy(before.scaling.row, d.scaling.row)
    copy(before.scaling.column, d.scaling.column)
    d.scaling.objective, d.age = before.scaling.objective, before.age + 1
    choose_missing(d.scaling, d.problem, store.duals[:m], store.certificate[:m])
    _name_variables(d, before)
    _fill_columns(d, before)
    _fill_rows(d, before.tableau.rows)
    follow_matrix(store.check)
    store.is_loaded = True


@kernel
def _make_nonbasic(d: Dense, j: int, is_changed: Flags) -> bool:
    row, best, largest = read_row(d, d.tableau.place[j]), -1, LEAST_PIVOT
    for k in range(len(row)):
        if abs(row[k]) > largest and not (d.dual.variable[k] < len(is_changed) and is_changed[d.dual.variable[k]]):
            best, largest = k, abs(row[k])
    if best >= 0:
        exchange(d, d.tableau.place[j], best)
    return best >= 0


@kernel
def replace_columns(store: Store, is_changed: Flags) -> bool:
    """In a store that has borrowed the changed matrix. False if it must be loaded afresh, as is quicker for many."""
    d, t, count = store.dense, store.dense.tableau, 0
    for j in range(t.columns):
        if is_changed[j]:
            d.unit[j], count = UNCHOSEN, count + 1
            if 2 * count > min(t.rows, t.columns) or (t.place[j] >= 0 and not _make_nonbasic(d, j, is_changed)):
                return False
    choose_missing(d.scaling, d.problem, store.duals[: t.rows], store.certificate[: t.rows])
    for j in range(t.columns):
        if is_changed[j]:
            _compute_column(d, t, j, column_of(t, -1 - t.place[j]))
            d.dual.weight[-1 - t.place[j]], d.age = 0.0, d.age + 1
    fill(d.primal.weight, 0.0)
    follow_matrix(store.check)
    return True
