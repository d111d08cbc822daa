"""Exact solution of sparse integer systems, by p-adic lifting (Dixon 1982).

Elimination over the rationals makes numbers grow. So the matrix is factorized modulo one large prime p, where they do
not. A solve with those factors gives the next base-p digit of the solution, and leaves a residual that divides by p.
Once p^k is above twice the square of the solution's numerators and denominator, continued fractions recover it from
its k digits. That is tried at growing k, and a solution is returned only when it satisfies the equations exactly.

The matrix may have any shape and rank. Solves use the square part that got pivots, and other unknowns are zero.
"""

import heapq
import operator
from collections.abc import Iterator
from typing import NamedTuple

from simplexkit.exact.pacing import BATCH, Steps, batches, collect
from simplexkit.exact.rationals import Integer, Rational, integer, isqrt, over_one_denominator, rational

# A Mersenne prime, so long that each step of the interpreter does much arithmetic. Should it divide a determinant,
# the matrix looks singular: a proof can be missed that way, but no false one made.
PRIME = integer(2) ** 521 - 1
ATTEMPT_GROWTH = 1.3  # of the number of digits, between attempts to recover the solution
CHARGE = 200_000  # multiplications of an elimination that are charged at a time

Line = list[tuple[int, Integer]]  # the entries of a sparse row or column


class _Pivot(NamedTuple):
    """The matrix is the sum, over its pivots, of column x inverse x row. The pivot itself is in neither line."""

    row: int
    column: int
    inverse: Integer
    in_column: Line
    in_row: Line


class _Shortest:
    """Finds the shortest line that is not empty. It must be told of each line whose length changes."""

    def __init__(self, lines: list[set[int]] | list[dict[int, Integer]]) -> None:
        self.lines = lines
        self.heap: list[tuple[int, int]] = []

    def update(self, k: int) -> None:
        if self.lines[k]:
            heapq.heappush(self.heap, (len(self.lines[k]), k))

    def find(self) -> Steps[int | None]:
        while self.heap and self.heap[0][0] != len(self.lines[self.heap[0][1]]):
            heapq.heappop(self.heap)
            if not len(self.heap) % BATCH:
                yield 0
        return self.heap[0][1] if self.heap else None


class _Elimination:
    """The active part of the matrix, modulo the prime. Any nonzero is a sound pivot, so only sparsity counts."""

    def __init__(self) -> None:
        self.rows: list[dict[int, Integer]] = []
        self.columns: list[set[int]] = []
        self.shortest_row, self.shortest_column = _Shortest(self.rows), _Shortest(self.columns)

    def load(self, columns: list[Line], height: int) -> Steps[None]:
        self.rows += yield from collect({} for _ in range(height))
        for j, column in enumerate(columns):
            self.columns.append(set())
            for i, value in column:
                if value % PRIME:
                    self.rows[i][j] = value
                    self.columns[j].add(i)
            self.shortest_column.update(j)
            yield 0
        for batch in batches(range(height)):
            for i in batch:
                self.shortest_row.update(i)
            yield 0

    def choose(self) -> Steps[tuple[int, int] | None]:
        """The entry of least Markowitz count in the shortest row and the shortest column."""
        row, column = (yield from self.shortest_row.find()), (yield from self.shortest_column.find())
        if row is None or column is None:
            return None
        entries = [(row, j) for j in self.rows[row]] + [(i, column) for i in self.columns[column]]
        return min(entries, key=lambda at: ((len(self.rows[at[0]]) - 1) * (len(self.columns[at[1]]) - 1), at))

    def eliminate(self, row: int, column: int) -> Steps[_Pivot]:
        inverse = pow(self.rows[row].pop(column) % PRIME, -1, PRIME)
        in_row = list(self.rows[row].items())
        in_column = [(i, self.rows[i].pop(column)) for i in self.columns[column] if i != row]
        self.rows[row], self.columns[column] = {}, set()
        for i, value in in_column:
            self._add(i, -value * inverse % PRIME, in_row)
            self.shortest_row.update(i)
            if in_row:
                yield 0
        for j, _ in in_row:
            self.columns[j].remove(row)
            self.shortest_column.update(j)
        return _Pivot(row, column, inverse, in_column, in_row)

    def _add(self, i: int, multiple: Integer, line: Line) -> None:
        row = self.rows[i]
        for j, value in line:
            if j not in row:
                row[j] = multiple * value % PRIME
                self.columns[j].add(i)
            elif total := (row[j] + multiple * value) % PRIME:
                row[j] = total
            else:
                del row[j]
                self.columns[j].remove(i)


def dot(line: Line, vector: list[Integer]) -> Integer:
    total = 0
    for k, value in line:  # most lines are so short that a loop is quicker than `sum`
        if entry := vector[k]:
            total += value * entry
    return total


def _denominator(residue: Integer, modulus: Integer, bound: Integer) -> Steps[Integer]:
    """Of the first fraction congruent to the residue whose numerator is within the bound, by Euclid's algorithm."""
    previous, before, denominator = modulus, integer(0), integer(1)
    while True:
        for _ in range(BATCH):
            if residue <= bound:
                return abs(denominator)
            quotient, remainder = divmod(previous, residue)
            previous, residue, before, denominator = residue, remainder, denominator, before - quotient * denominator
        yield 0


def _recover(residues: list[Integer], modulus: Integer) -> Steps[tuple[list[Integer], Integer] | None]:
    """Small numerators and one small denominator that are congruent to the residues, if there are such."""
    half, common = modulus // 2, integer(1)
    bound = isqrt(half)
    for batch in batches(residues):
        for residue in batch:
            if bound < (scaled := residue * common % modulus) < modulus - bound:
                common *= yield from _denominator(scaled, modulus, bound)
                if common > bound:
                    return None
        yield 0
    return (yield from collect((residue * common + half) % modulus - half for residue in residues)), common


class System(NamedTuple):
    """A sparse integer matrix, ready for exact solves. `factorize` makes one."""

    pivots: list[_Pivot]
    rows: set[int]  # those that got pivots
    columns: set[int]
    by_row: list[Line]  # the entries in those rows and columns
    by_column: list[Line]
    solve_work: int

    def solve(self, right: list[Rational]) -> Steps[list[Rational]]:
        return self._lift(self.pivots, self.by_row, right, len(self.by_column))

    def solve_transposed(self, right: list[Rational]) -> Steps[list[Rational]]:
        pivots = yield from collect(_Pivot(p.column, p.row, p.inverse, p.in_row, p.in_column) for p in self.pivots)
        return (yield from self._lift(pivots, self.by_column, right, len(self.by_row)))

    def _lift(self, pivots: list[_Pivot], rows: list[Line], right: list[Rational], width: int) -> Steps[list[Rational]]:
        whole, scale = yield from over_one_denominator(right)
        residual = target = [value if row else 0 for row, value in zip(rows, whole, strict=True)]
        residues, modulus, next_attempt = [integer(0)] * width, integer(1), 0.0
        while True:
            yield self.solve_work + width * modulus.bit_length() // PRIME.bit_length()
            digit = yield from _solve_modulo_prime(pivots, residual, width)
            residual = yield from collect(_residual(rows, residual, digit))
            residues = yield from collect(map(operator.add, residues, map(modulus.__mul__, digit)))
            modulus *= PRIME
            if modulus.bit_length() < next_attempt:
                continue
            next_attempt = ATTEMPT_GROWTH * modulus.bit_length()
            if found := (yield from _recover(residues, modulus)):
                numerators, common = found
                if (yield from _satisfies(rows, target, numerators, common)):
                    denominator = common * scale
                    return (yield from collect(rational(numerator, denominator) for numerator in numerators))


def factorize(columns: list[Line], height: int) -> Steps[System]:
    active, work, solve_work = _Elimination(), 0, 0
    pivots: list[_Pivot] = []
    yield from active.load(columns, height)
    while len(pivots) < min(height, len(columns)) and (place := (yield from active.choose())):
        pivots.append(pivot := (yield from active.eliminate(*place)))
        solve_work += len(pivot.in_row) + len(pivot.in_column) + 4
        work += (len(pivot.in_row) + 1) * (len(pivot.in_column) + 1)
        due, work = (work, 0) if work > CHARGE else (0, work)
        yield due
    yield work
    pivot_rows, pivot_columns = {pivot.row for pivot in pivots}, {pivot.column for pivot in pivots}
    by_row = yield from collect(Line() for _ in range(height))
    by_column = yield from collect(Line() for _ in columns)
    for j in pivot_columns:
        for entry in columns[j]:
            if (i := entry[0]) in pivot_rows:
                by_column[j].append(entry)
                by_row[i].append((j, entry[1]))
        yield 0
    return System(pivots, pivot_rows, pivot_columns, by_row, by_column, solve_work)


def _residual(rows: list[Line], right: list[Integer], digit: list[Integer]) -> Iterator[Integer]:
    return ((value - dot(row, digit)) // PRIME for row, value in zip(rows, right, strict=True))


def _satisfies(rows: list[Line], right: list[Integer], numerators: list[Integer], common: Integer) -> Steps[bool]:
    for batch in batches(zip(rows, right, strict=True)):
        if any(dot(row, numerators) != common * value for row, value in batch):
            return False
        yield 0
    return True


def _solve_modulo_prime(pivots: list[_Pivot], right: list[Integer], width: int) -> Steps[list[Integer]]:
    rest, solution = list(right), [integer(0)] * width
    for batch in batches(pivots):
        for row, _, inverse, in_column, _ in batch:
            if in_column and (multiple := rest[row] * inverse % PRIME):
                for i, value in in_column:
                    rest[i] -= value * multiple
        yield 0
    for batch in batches(reversed(pivots)):
        for row, column, inverse, _, in_row in batch:
            solution[column] = (rest[row] - dot(in_row, solution)) * inverse % PRIME
        yield 0
    return solution
