"""Gaussian elimination modulo the prime, on at least as many equations as unknowns.

Row i says that sum_j a_ij x_j + constant_i = 0. Any nonzero is a sound pivot, so only fill matters. `advance` takes one
short step of these, in turn:

1. Sparse pivots, by Markowitz's rule among the shortest row and the shortest column. They divide nothing: with the
   pivot p in row r, a row that has a under it becomes p row - a row_r.
2. Once the rest has filled in, a dense triangle with a unit diagonal. It is built a row at a time and only until it is
   square, so the surplus rows cost no more elimination.
3. Back substitution, and the surplus rows at the solution.

An update costs the whole length of a row, so the few very long rows are *postponed*: they sit out step 1, and meet all
its pivots in one pass if step 2 comes to need them. Unknowns that only they contain are *set aside* for step 2.
"""

from simplexkit.exact.residues import inverse, multiply, multiply_add, plus_multiple, root
from simplexkit.exact.surplus import NONE, enlarged
from simplexkit.factor.buckets import Buckets, empty_buckets, file, first_with, new_buckets, refile, unfile
from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.lines import Lines, append, length, make_room, new_lines, open_line, put, remove, remove_at

RUNNING, CONSISTENT, INCONSISTENT = range(3)
DENSE_SHARE = 0.15  # of nonzeros in the active part, from which SIMD on zeros and all is the faster way
DENSE_WIDTH = 24  # with fewer unknowns, an inverse for each costs more than SIMD saves
LONG_ROW = 4  # times all entries: if a row's length squared is more, its updates would outweigh a pass over the pivots
SPARE = 2  # entries of room in each line for its first fill
LINE_WORK = 30  # the bookkeeping for each row and column that a step touches, in multiply-adds
SPARSE_WORK = 8  # the same for an entry of a sparse row


class Echelon(Record):
    """Rows and unknowns keep the numbers that they have in the whole system."""

    work: int
    rows: Lines  # a pivot row stays as it was when chosen, less the pivot
    columns: Lines  # the pattern of the active rows
    constant: Reals
    row_buckets: Buckets
    column_buckets: Buckets
    height: int  # active rows
    width: int  # unknowns with no pivot yet
    entries: int  # of the active rows
    postponed: int
    postponed_row: Ints
    set_aside: int

    pivots: int  # sparse ones that have yet to be substituted back
    pivot_row: Ints  # before the first pivot, the rows loaded
    pivot_column: Ints
    pivot: Reals
    spread: Reals  # the pivot row by unknown; zero between steps
    met: Flags  # the unknowns of the pivot row that the row being updated has too

    size: int  # unknowns of the dense part; zero until there is one
    rank: int  # its rows that have yet to be substituted back
    triangle: Reals  # by rows, each of `size` entries and the constant
    unknown_at: Ints  # for each of its columns; before that, the unknowns loaded and then those set aside

    numerator: Reals  # the solution, which the holder provides
    denominator: Reals  # 1 until it is known


@kernel
def new_echelon(owner: Record) -> Echelon:
    core = Echelon(owner)
    core.rows, core.columns = new_lines(owner, 0), new_lines(owner, 0)
    core.row_buckets, core.column_buckets = new_buckets(owner, 0), new_buckets(owner, 0)
    return core


@kernel
def begin_echelon(core: Echelon, numerator: Reals, denominator: Reals, longest: int) -> None:
    """Rows and unknowns will be numbered below len(numerator), and no line can have more than `longest` entries."""
    if len(numerator) > len(core.constant):
        _enlarge(core, len(numerator))
    core.numerator, core.denominator = numerator, denominator
    core.rows.top = core.columns.top = core.height = core.width = core.entries = 0
    core.postponed = core.set_aside = core.pivots = core.size = core.rank = 0
    empty_buckets(core.row_buckets, longest)
    empty_buckets(core.column_buckets, longest)


@kernel
def _enlarge(core: Echelon, size: int) -> None:
    for lines in (core.rows, core.columns):
        lines.start = enlarged(core, lines.start, size)
        lines.end = enlarged(core, lines.end, size)
        lines.limit = enlarged(core, lines.limit, size)
    for buckets in (core.row_buckets, core.column_buckets):
        buckets.following = enlarged(core, buckets.following, 2 * size + 1)
        buckets.preceding = enlarged(core, buckets.preceding, 2 * size + 1)
        buckets.items = size
    core.postponed_row = enlarged(core, core.postponed_row, size)
    core.pivot_row = enlarged(core, core.pivot_row, size)
    core.pivot_column = enlarged(core, core.pivot_column, size)
    core.pivot = enlarged(core, core.pivot, size)
    core.spread = enlarged(core, core.spread, size)
    core.met = enlarged(core, core.met, size)
    core.unknown_at = enlarged(core, core.unknown_at, size)
    core.constant = enlarged(core, core.constant, size)


@kernel
def open_row(core: Echelon, i: int, count: int, constant: float) -> None:
    """Begin a row of at most `count` entries."""
    open_line(core.rows, i, count + SPARE)
    core.constant[i], core.pivot_row[core.height] = constant, i
    core.height += 1


@kernel
def open_column(core: Echelon, j: int, count: int) -> None:
    """Begin a column of at most `count` entries."""
    open_line(core.columns, j, count + SPARE)
    core.unknown_at[core.width], core.spread[j], core.denominator[j] = j, 0.0, 1.0
    core.width += 1


@kernel
def put_entry(core: Echelon, i: int, j: int, a: float) -> None:
    if a != 0.0:
        put(core.rows, i, j, a)
        put(core.columns, j, i, 0.0)
        core.entries += 1


@kernel
def end_loading(core: Echelon) -> None:
    entries = core.entries
    for k in range(core.height):
        i = core.pivot_row[k]
        if length(core.rows, i) * length(core.rows, i) > LONG_ROW * entries:
            _postpone(core, i)
        else:
            file(core.row_buckets, i, length(core.rows, i))
    for k in range(core.width):
        file(core.column_buckets, core.unknown_at[k], length(core.columns, core.unknown_at[k]))


@kernel
def _postpone(core: Echelon, i: int) -> None:
    for e in range(core.rows.start[i], core.rows.end[i]):
        remove(core.columns, core.rows.index[e], i)
    core.postponed_row[core.postponed] = i
    core.postponed, core.height, core.entries = core.postponed + 1, core.height - 1, core.entries - length(core.rows, i)


@kernel
def advance(core: Echelon) -> int:
    """Take a step, and leave its cost in `work`. A rank that is not full counts as INCONSISTENT."""
    core.work, sound = LINE_WORK, True
    if core.height + core.postponed < core.width or core.postponed < core.set_aside:
        sound = False
    elif core.width > 0 and core.size > 0:
        sound = _extend_triangle(core)
    elif core.width > 0 and _is_dense(core):
        _begin_triangle(core)
    elif core.width > 0:
        sound = _sparse_step(core)
    elif core.rank > 0:
        _substitute_dense(core)
    elif core.pivots > 0:
        _substitute_sparse(core)
    elif core.height + core.postponed > 0:
        sound = _row_sum(core, _take_row(core))[0] == 0.0
    else:
        return CONSISTENT
    return RUNNING if sound else INCONSISTENT


@kernel
def _is_dense(core: Echelon) -> bool:
    has_filled_in = core.width >= DENSE_WIDTH and core.entries >= DENSE_SHARE * core.height * core.width
    return has_filled_in or core.width == core.set_aside


@kernel
def _shortest(buckets: Buckets) -> int:
    count = 0
    while first_with(buckets, count) >= buckets.items:
        count += 1
    return first_with(buckets, count)


@kernel
def _take_row(core: Echelon) -> int:
    """The shortest active row, or else a postponed one."""
    if core.height == 0:
        core.postponed -= 1
        return core.postponed_row[core.postponed]
    i = _shortest(core.row_buckets)
    unfile(core.row_buckets, i)
    core.height -= 1
    return i


@kernel
def _shortest_across(lines: Lines, k: int, across: Lines) -> tuple[int, int]:
    """The shortest line that crosses line k, and the most fill that a pivot at the crossing can make."""
    best, least = NONE, len(across.index) + 1
    for e in range(lines.start[k], lines.end[k]):
        if length(across, lines.index[e]) < least:
            best, least = lines.index[e], length(across, lines.index[e])
    return best, (length(lines, k) - 1) * (least - 1)


@kernel
def _sparse_step(core: Echelon) -> bool:
    j = _shortest(core.column_buckets)
    if length(core.columns, j) == 0:
        unfile(core.column_buckets, j)
        core.unknown_at[core.set_aside] = j
        core.set_aside += 1
        return True
    i = _shortest(core.row_buckets)
    if length(core.rows, i) == 0:
        return core.constant[_take_row(core)] == 0.0
    column, fill_by_row = _shortest_across(core.rows, i, core.columns)
    row, fill_by_column = _shortest_across(core.columns, j, core.rows)
    row, column = (i, column) if fill_by_row < fill_by_column else (row, j)
    _eliminate(core, row, column)
    return True


@kernel
def _eliminate(core: Echelon, row: int, column: int) -> None:
    rows, columns = core.rows, core.columns
    unfile(core.row_buckets, row)
    unfile(core.column_buckets, column)
    core.height, core.width, core.entries = core.height - 1, core.width - 1, core.entries - length(rows, row)
    pivot = remove(rows, row, column)
    core.pivot_row[core.pivots], core.pivot_column[core.pivots], core.pivot[core.pivots] = row, column, pivot
    core.pivots += 1
    for e in range(rows.start[row], rows.end[row]):
        core.spread[rows.index[e]], core.met[rows.index[e]] = rows.value[e], 0
        remove(columns, rows.index[e], row)
        core.work += length(columns, rows.index[e])
    for k in range(length(columns, column)):  # by count, because fill may move the pool
        other = columns.index[columns.start[column] + k]
        if other != row:
            _update_row(core, other, row, column, pivot)
    for e in range(rows.start[row], rows.end[row]):
        core.spread[rows.index[e]] = 0.0
        refile(core.column_buckets, rows.index[e], length(columns, rows.index[e]))
    core.work += LINE_WORK * (length(rows, row) + length(columns, column))


@kernel
def _update_row(core: Echelon, i: int, row: int, column: int, pivot: float) -> None:
    """Row i becomes `pivot` times itself, less the multiple of the pivot row that clears its entry in `column`."""
    rows, before = core.rows, length(core.rows, i)
    multiple = -remove(rows, i, column)
    core.constant[i] = multiply_add(pivot, core.constant[i], multiply(multiple, core.constant[row]))
    for e in range(rows.end[i] - 1, rows.start[i] - 1, -1):
        j = rows.index[e]
        new = multiply_add(pivot, rows.value[e], multiply(multiple, core.spread[j]))
        rows.value[e], core.met[j] = new, 1
        if new == 0.0:
            remove_at(rows, i, e)
            remove(core.columns, j, i)
    make_room(rows, i, length(rows, row))
    for e in range(rows.start[row], rows.end[row]):
        j = rows.index[e]
        if not core.met[j]:
            put(rows, i, j, multiply(multiple, rows.value[e]))
            append(core.columns, j, i, 0.0)
        core.met[j] = 0
    refile(core.row_buckets, i, length(rows, i))
    core.entries += length(rows, i) - before
    core.work += SPARSE_WORK * (before + length(rows, row))


@kernel
def _begin_triangle(core: Echelon) -> None:
    """The shortest columns come first, so that many multiples of the early rows are zero."""
    size = core.width
    if size * (size + 1) > len(core.triangle):
        core.triangle = enlarged(core, core.triangle, size * (size + 1))
    core.size, core.set_aside, count = core.set_aside, 0, 0
    while core.size < size:
        j = first_with(core.column_buckets, count)
        while j < core.column_buckets.items:
            core.unknown_at[core.size], j = j, core.column_buckets.following[j]
            core.size += 1
        count += 1


@kernel
def _dense_row(core: Echelon, k: int) -> Reals:
    return core.triangle[k * (core.size + 1) : (k + 1) * (core.size + 1)]


@kernel
def _add_multiple(multiple: float, source: Reals, target: Reals) -> None:
    for k in range(len(target)):
        target[k] = multiply_add(multiple, source[k], target[k])


@kernel
def _extend_triangle(core: Echelon) -> bool:
    """Reduce a row by the triangle, and add what is left. False if that is a nonzero constant alone."""
    rank, new = core.rank, _dense_row(core, core.rank)
    _take_dense_row(core, new)
    for k in range(rank):
        if new[k] != 0.0:
            _add_multiple(-new[k], _dense_row(core, k)[k + 1 :], new[k + 1 :])
            core.work += core.size - k
    place = rank
    while place < core.size and new[place] == 0.0:
        place += 1
    if place == core.size:
        return new[place] == 0.0
    _exchange_columns(core, rank, place)
    scale = inverse(new[rank])
    for k in range(rank, len(new)):
        new[k] = multiply(scale, new[k])
    core.rank, core.width = rank + 1, core.width - 1
    return True


@kernel
def _take_dense_row(core: Echelon, target: Reals) -> None:
    is_postponed = core.height == 0
    i = _take_row(core)
    for e in range(core.rows.start[i], core.rows.end[i]):
        core.spread[core.rows.index[e]] = core.rows.value[e]
    target[core.size] = _catch_up(core, core.constant[i]) if is_postponed else core.constant[i]
    for k in range(core.size):
        j = core.unknown_at[k]
        target[k] = multiply(core.spread[j], inverse(core.denominator[j])) if is_postponed else core.spread[j]
        core.spread[j], core.denominator[j] = 0.0, 1.0
    core.work += SPARSE_WORK * core.size


@kernel
def _catch_up(core: Echelon, constant: float) -> float:
    """Apply the sparse pivots to the row of ratios `spread` / `denominator`, and return its new constant."""
    rows, tops, bottoms = core.rows, core.spread, core.denominator
    top, bottom = constant, 1.0
    for k in range(core.pivots):
        i, column = core.pivot_row[k], core.pivot_column[k]
        numerator, denominator = root(core.pivot[k], tops[column], bottoms[column])
        tops[column], bottoms[column] = 0.0, 1.0
        if numerator != 0.0:
            top, bottom = plus_multiple(top, bottom, core.constant[i], numerator, denominator)
            for e in range(rows.start[i], rows.end[i]):
                j = rows.index[e]
                tops[j], bottoms[j] = plus_multiple(tops[j], bottoms[j], rows.value[e], numerator, denominator)
        core.work += LINE_WORK + SPARSE_WORK * length(rows, i)
    return multiply(top, inverse(bottom))


@kernel
def _exchange_columns(core: Echelon, first: int, second: int) -> None:
    core.unknown_at[first], core.unknown_at[second] = core.unknown_at[second], core.unknown_at[first]
    for k in range(core.rank + 1 if first != second else 0):
        row = _dense_row(core, k)
        row[first], row[second] = row[second], row[first]


@kernel
def _substitute_dense(core: Echelon) -> None:
    core.rank -= 1
    row = _dense_row(core, core.rank)
    total = row[core.size]
    for k in range(core.rank + 1, core.size):
        if row[k] != 0.0:
            total = multiply_add(row[k], core.numerator[core.unknown_at[k]], total)
    core.numerator[core.unknown_at[core.rank]], core.denominator[core.unknown_at[core.rank]] = -total, 1.0
    core.work += SPARSE_WORK * (core.size - core.rank)


@kernel
def _substitute_sparse(core: Echelon) -> None:
    core.pivots -= 1
    top, bottom = _row_sum(core, core.pivot_row[core.pivots])
    j = core.pivot_column[core.pivots]
    core.numerator[j], core.denominator[j] = root(core.pivot[core.pivots], top, bottom)


@kernel
def _row_sum(core: Echelon, i: int) -> tuple[float, float]:
    top, bottom = core.constant[i], 1.0
    for e in range(core.rows.start[i], core.rows.end[i]):
        j = core.rows.index[e]
        top, bottom = plus_multiple(top, bottom, core.rows.value[e], core.numerator[j], core.denominator[j])
    core.work += SPARSE_WORK * length(core.rows, i)
    return top, bottom
