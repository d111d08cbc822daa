"""Exact solution of sparse integer systems: substitution for the triangular parts, and lifting for the core.

A column with one entry takes its row away, which may leave other such columns, and likewise for rows. These
*singletons* need no elimination, and most of a basis consists of them. Substitution keeps each of their unknowns in its
own lowest terms, where lifting (`lifting.py`) would bring them all over one huge denominator.

The matrix may have any shape and rank. Solves use the square part that got pivots, and other unknowns are zero.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from simplexkit.exact import lifting
from simplexkit.exact.lifting import Line, dot
from simplexkit.exact.pacing import Steps, collect
from simplexkit.exact.rationals import ZERO, Integer, Rational, over_one_denominator, rational

SHORT_LINE = 8  # a longer one is summed over one denominator: each sum of fractions takes a greatest common divisor
SUBSTITUTION_WORK = 4  # for each entry, in multiplications of integers


class _Side(NamedTuple):
    """The rows, or the columns."""

    lines: list[Line]
    singletons: list[tuple[int, int, Integer]]  # in their order: the line, the line that it crosses, and the pivot
    core: list[int]


class System(NamedTuple):
    """A sparse integer matrix, ready for exact solves. `factorize` makes one."""

    rows: set[int]  # those that got pivots
    columns: set[int]
    by_row: _Side
    by_column: _Side
    core: lifting.System

    def solve(self, right: list[Rational]) -> Steps[list[Rational]]:
        return _solve(self.by_row, self.by_column, self.core.solve, right)

    def solve_transposed(self, right: list[Rational]) -> Steps[list[Rational]]:
        return _solve(self.by_column, self.by_row, self.core.solve_transposed, right)


def _residual(right: Rational, line: Line, x: list[Rational]) -> Steps[Rational]:
    yield 0
    if len(line) <= SHORT_LINE:
        return ZERO + right - dot(line, x)
    numerators, common = yield from over_one_denominator([x[k] for k, _ in line])
    return right - rational(sum(value * top for (_, value), top in zip(line, numerators, strict=True)), common)


def _solve(
    equations: _Side, unknowns: _Side, lift: Callable[[list[Rational]], Steps[list[Rational]]], right: list[Rational]
) -> Steps[list[Rational]]:
    lines, x = equations.lines, [ZERO] * len(unknowns.lines)

    def substitute(pivots: Iterable[tuple[int, int, Integer]]) -> Steps[None]:
        for i, j, pivot in pivots:
            x[j] = (yield from _residual(right[i], lines[i], x)) / pivot

    yield SUBSTITUTION_WORK * sum(map(len, lines))
    yield from substitute(equations.singletons)
    left = []
    for i in equations.core:
        left.append((yield from _residual(right[i], lines[i], x)))
    for j, value in zip(unknowns.core, (yield from lift(left)), strict=True):
        x[j] = value
    yield from substitute((i, j, pivot) for j, i, pivot in reversed(unknowns.singletons))
    return x


def _take_singletons(side: _Side, crossing: list[Line], left: set[int], crossing_left: set[int]) -> Steps[None]:
    """Their lines, and those that they cross, leave the two sets."""
    counts = yield from collect(sum(k in crossing_left for k, _ in line) for line in side.lines)
    queue = [j for j, count in enumerate(counts) if count == 1]
    for j in queue:
        if counts[j] == 1 and j in left:
            i, pivot = next(entry for entry in side.lines[j] if entry[0] in crossing_left)
            side.singletons.append((j, i, pivot))
            left.remove(j)
            crossing_left.remove(i)
            for other, _ in crossing[i]:
                counts[other] -= 1
                if counts[other] == 1:
                    queue.append(other)
            yield 0


def factorize(columns: list[Line], height: int) -> Steps[System]:
    by_column = _Side((yield from collect([entry for entry in column if entry[1]] for column in columns)), [], [])
    by_row = _Side((yield from collect(Line() for _ in range(height))), [], [])
    for j, column in enumerate(by_column.lines):
        for i, value in column:
            by_row.lines[i].append((j, value))
        yield 0
    rows_left, columns_left = set(range(height)), set(range(len(columns)))
    yield from _take_singletons(by_column, by_row.lines, columns_left, rows_left)
    yield from _take_singletons(by_row, by_column.lines, rows_left, columns_left)
    by_row.core[:], by_column.core[:] = sorted(rows_left), sorted(columns_left)
    place = {i: k for k, i in enumerate(by_row.core)}
    within = ([(place[i], value) for i, value in by_column.lines[j] if i in place] for j in by_column.core)
    core = yield from lifting.factorize((yield from collect(within)), len(place))
    rows = (set(range(height)) - rows_left) | {by_row.core[k] for k in core.rows}
    pivot_columns = (set(range(len(columns))) - columns_left) | {by_column.core[k] for k in core.columns}
    return System(rows, pivot_columns, by_row, by_column, core)
