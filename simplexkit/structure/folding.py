"""Folding a symmetric problem (Grohe, Kersting, Mladenov and Selman, 2014).

Columns are first coloured by their cost and bounds, and rows by their bounds. Each round then recolours every line by
its old colour and by its entries with their colours, until no class splits. After that all rows of a class P meet the
columns of a class Q alike, and the other way round. So averaging an optimum over the classes leaves it optimal, and one
variable for each Q and one row for each P are enough: x_j = x_Q, and y_i = y_P / |P|.

Colours are hashes. Two that met by chance would only give a poor starting point, since crossover follows in any case.
"""

from simplexkit.kernels.kernel import Ints, Words, kernel
from simplexkit.kernels.primitives import bits_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.hashing import mix
from simplexkit.sparse.problem import Problem, size_problem
from simplexkit.sparse.vectors import fill, ints, reals, release, words

MOST_CLASSES = 0.55  # of the lines: with more, the crossover on the whole costs what the folding saves
MOST_ROUNDS = 24  # a model that needs more is a long chain, which comes apart link by link and has no symmetry left
NO_CLASS = -1
CANCELLED = 1e-13  # relative: a folded entry below this is what rounding left of zero


class Colouring(Record):
    """Of the rows, or of the columns."""

    colour: Words
    class_of: Ints  # numbered in the order of their first members
    first: Ints  # the first member of each class
    classes: int


class Folding(Record):
    rows: Colouring
    columns: Colouring
    folded: Problem


@kernel
def _new_colouring(owner: Record, lines: int) -> Colouring:
    colouring = Colouring(owner)
    colouring.colour, colouring.class_of, colouring.first = words(owner, lines), ints(owner, lines), ints(owner, lines)
    return colouring


@kernel
def _count_classes(colouring: Colouring) -> int:
    size = 2
    while size < 2 * len(colouring.colour):
        size *= 2
    table, colouring.classes = ints(colouring, size), 0
    fill(table, NO_CLASS)
    for k in range(len(colouring.colour)):
        slot = colouring.colour[k] & (size - 1)
        while table[slot] != NO_CLASS and colouring.colour[colouring.first[table[slot]]] != colouring.colour[k]:
            slot = (slot + 1) & (size - 1)
        if table[slot] == NO_CLASS:
            table[slot], colouring.first[colouring.classes] = colouring.classes, k
            colouring.classes += 1
        colouring.class_of[k] = table[slot]
    release(table)
    return colouring.classes


@kernel
def _recolour(problem: Problem, of_row: Words, of_column: Words) -> None:
    matrix = problem.matrix
    for j in range(problem.columns):
        total = of_column[j]
        for e in range(matrix.start[j], matrix.start[j + 1]):
            total += mix(of_row[matrix.index[e]], bits_of(matrix.value[e]))
        of_column[j] = mix(total, total)
    for j in range(problem.columns):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            of_row[matrix.index[e]] += mix(of_column[j], bits_of(matrix.value[e]))


@kernel
def find_classes(folding: Folding, problem: Problem) -> bool:
    """False as soon as it is clear that folding would not pay."""
    rows, columns = _new_colouring(folding, problem.rows), _new_colouring(folding, problem.columns)
    folding.rows, folding.columns = rows, columns
    for i in range(problem.rows):
        rows.colour[i] = mix(bits_of(problem.row_lower[i] + 0.0), bits_of(problem.row_upper[i] + 0.0))
    for j in range(problem.columns):
        bounds = mix(bits_of(problem.col_lower[j] + 0.0), bits_of(problem.col_upper[j] + 0.0))
        columns.colour[j] = mix(bounds, bits_of(problem.cost[j] + 0.0))
    for _ in range(MOST_ROUNDS):
        before = rows.classes + columns.classes
        if _count_classes(rows) > MOST_CLASSES * problem.rows:
            return False
        if _count_classes(columns) > MOST_CLASSES * problem.columns:
            return False
        if rows.classes + columns.classes == before:
            return True
        _recolour(problem, rows.colour, columns.colour)
    return False


@kernel
def _class_sizes(colouring: Colouring) -> Ints:
    sizes = ints(colouring, colouring.classes)
    for k in range(len(colouring.class_of)):
        sizes[colouring.class_of[k]] += 1
    return sizes


@kernel
def _fold_matrix(folding: Folding, problem: Problem, heights: Ints, widths: Ints) -> None:
    """A row of P sums over Q to |Q| / |P| times what a column of Q sums to over P."""
    matrix, folded, top = problem.matrix, folding.folded.matrix, 0
    total, size = reals(folding, len(heights)), reals(folding, len(heights))
    for q in range(len(widths)):
        j = folding.columns.first[q]
        for e in range(matrix.start[j], matrix.start[j + 1]):
            total[folding.rows.class_of[matrix.index[e]]] += matrix.value[e]
            size[folding.rows.class_of[matrix.index[e]]] += abs(matrix.value[e])
        for e in range(matrix.start[j], matrix.start[j + 1]):
            p = folding.rows.class_of[matrix.index[e]]
            if abs(total[p]) > CANCELLED * size[p]:
                folded.index[top], folded.value[top] = p, total[p] * widths[q] / heights[p]
                top += 1
            total[p] = size[p] = 0.0
        folded.start[q + 1] = top
    folded.index, folded.value = folded.index[:top], folded.value[:top]


@kernel
def fold(folding: Folding, problem: Problem) -> None:
    """After `find_classes` has said yes."""
    heights, widths, start, entries = _class_sizes(folding.rows), _class_sizes(folding.columns), problem.matrix.start, 0
    for q in range(len(widths)):
        entries += start[folding.columns.first[q] + 1] - start[folding.columns.first[q]]
    folded = folding.folded = Problem(folding)
    size_problem(folded, len(heights), len(widths), entries)
    folded.offset = problem.offset
    for p in range(len(heights)):
        i = folding.rows.first[p]
        folded.row_lower[p], folded.row_upper[p] = problem.row_lower[i], problem.row_upper[i]
    for q in range(len(widths)):
        j = folding.columns.first[q]
        folded.col_lower[q], folded.col_upper[q] = problem.col_lower[j], problem.col_upper[j]
        folded.cost[q] = widths[q] * problem.cost[j]
    _fold_matrix(folding, problem, heights, widths)
