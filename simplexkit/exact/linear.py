"""Exact solution of sparse integer systems, by p-adic lifting (Dixon 1982).

Elimination over the rationals makes numbers grow. So the matrix is factorized modulo one large prime p, where they do
not. A solve with those factors gives the next base-p digit of the solution, and leaves a residual that divides by p.
Once p^k is above twice the square of the solution's numerators and denominator, continued fractions recover it from
its k digits. That is tried at growing k, and a solution is returned only when it satisfies the equations exactly.

The matrix may have any shape and rank. Solves use the square part that got pivots, and other unknowns are zero.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

from simplexkit.exact.rationals import Integer, Rational, integer, isqrt, over_one_denominator, rational

# A Mersenne prime, so long that each step of the interpreter does much arithmetic. Should it divide a determinant,
# the matrix looks singular: a proof can be missed that way, but no false one made.
PRIME = integer(2) ** 521 - 1
ATTEMPT_GROWTH = 1.3  # of the number of digits, between attempts to recover the solution
PULSE_WORK = 200_000  # multiplications between two calls of the pulse

Line = list[tuple[int, Integer]]  # the entries of a sparse row or column
Pulse = Callable[
    [int], None
]  # called now and then with the multiplications since the last call; it stops the work by raising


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
        self.lines, self.heap = lines, sorted((len(line), k) for k, line in enumerate(lines) if line)

    def update(self, k: int) -> None:
        if self.lines[k]:
            heapq.heappush(self.heap, (len(self.lines[k]), k))

    def find(self) -> int | None:
        while self.heap and self.heap[0][0] != len(self.lines[self.heap[0][1]]):
            heapq.heappop(self.heap)
        return self.heap[0][1] if self.heap else None


class _Elimination:
    """The active part of the matrix, modulo the prime. Any nonzero is a sound pivot, so only sparsity counts."""

    def __init__(self, columns: list[Line], height: int) -> None:
        self.rows: list[dict[int, Integer]] = [{} for _ in range(height)]
        self.columns: list[set[int]] = [set() for _ in columns]
        for j, column in enumerate(columns):
            for i, value in column:
                if value % PRIME:
                    self.rows[i][j] = value
                    self.columns[j].add(i)
        self.shortest_row, self.shortest_column = _Shortest(self.rows), _Shortest(self.columns)

    def choose(self) -> tuple[int, int] | None:
        """The entry of least Markowitz count in the shortest row and the shortest column."""
        row, column = self.shortest_row.find(), self.shortest_column.find()
        if row is None or column is None:
            return None
        entries = [(row, j) for j in self.rows[row]] + [(i, column) for i in self.columns[column]]
        return min(entries, key=lambda at: ((len(self.rows[at[0]]) - 1) * (len(self.columns[at[1]]) - 1), at))

    def eliminate(self, row: int, column: int) -> _Pivot:
        inverse = pow(self.rows[row].pop(column) % PRIME, -1, PRIME)
        in_row = list(self.rows[row].items())
        in_column = [(i, self.rows[i].pop(column)) for i in self.columns[column] if i != row]
        self.rows[row], self.columns[column] = {}, set()
        for i, value in in_column:
            self._add(i, -value * inverse % PRIME, in_row)
            self.shortest_row.update(i)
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
    return sum([value * vector[k] for k, value in line])


def _denominator(residue: Integer, modulus: Integer, bound: Integer) -> Integer:
    """Of the first fraction congruent to the residue whose numerator is within the bound, by Euclid's algorithm."""
    previous, before, denominator = modulus, integer(0), integer(1)
    while residue > bound:
        quotient, remainder = divmod(previous, residue)
        previous, residue, before, denominator = residue, remainder, denominator, before - quotient * denominator
    return abs(denominator)


def _recover(residues: list[Integer], modulus: Integer) -> tuple[list[Integer], Integer] | None:
    """Small numerators and one small denominator that are congruent to the residues, if there are such."""
    half, common = modulus // 2, integer(1)
    bound = isqrt(half)
    for residue in residues:
        if bound < (scaled := residue * common % modulus) < modulus - bound:
            common *= _denominator(scaled, modulus, bound)
            if common > bound:
                return None
    return [(residue * common + half) % modulus - half for residue in residues], common


class System:
    """A sparse integer matrix, ready for exact solves. `rows` and `columns` are those that got pivots."""

    def __init__(self, columns: list[Line], height: int, pulse: Pulse) -> None:
        self._pulse, self._pivots = pulse, []
        active, work = _Elimination(columns, height), 0
        while place := active.choose():
            self._pivots.append(pivot := active.eliminate(*place))
            if (work := work + (len(pivot.in_row) + 1) * (len(pivot.in_column) + 1)) > PULSE_WORK:
                pulse(work)
                work = 0
        pulse(work)
        self._solve_work = sum(len(pivot.in_row) + len(pivot.in_column) + 4 for pivot in self._pivots)
        self.rows, self.columns = {pivot.row for pivot in self._pivots}, {pivot.column for pivot in self._pivots}
        self._by_column: list[Line] = [[] for _ in columns]
        self._by_row: list[Line] = [[] for _ in range(height)]
        for j in self.columns:
            for i, value in columns[j]:
                if i in self.rows:
                    self._by_column[j].append((i, value))
                    self._by_row[i].append((j, value))

    def solve(self, right: list[Rational]) -> list[Rational]:
        return self._lift(self._pivots, self._by_row, right, len(self._by_column))

    def solve_transposed(self, right: list[Rational]) -> list[Rational]:
        pivots = [_Pivot(p.column, p.row, p.inverse, p.in_row, p.in_column) for p in self._pivots]
        return self._lift(pivots, self._by_column, right, len(self._by_row))

    def _lift(self, pivots: list[_Pivot], rows: list[Line], right: list[Rational], width: int) -> list[Rational]:
        whole, scale = over_one_denominator(right)
        residual = target = [value if row else integer(0) for row, value in zip(rows, whole, strict=True)]
        residues, modulus, next_attempt = [integer(0)] * width, integer(1), 0.0
        while True:
            self._pulse(self._solve_work + width * modulus.bit_length() // PRIME.bit_length())
            digit = _solve_modulo_prime(pivots, residual, width)
            residual = [(value - dot(row, digit)) // PRIME for row, value in zip(rows, residual, strict=True)]
            residues = [known + modulus * new for known, new in zip(residues, digit, strict=True)]
            modulus *= PRIME
            if modulus.bit_length() < next_attempt:
                continue
            next_attempt = ATTEMPT_GROWTH * modulus.bit_length()
            if found := _recover(residues, modulus):
                numerators, common = found
                if all(dot(row, numerators) == common * value for row, value in zip(rows, target, strict=True)):
                    return [rational(numerator, common * scale) for numerator in numerators]


def _solve_modulo_prime(pivots: list[_Pivot], right: list[Integer], width: int) -> list[Integer]:
    rest, solution = list(right), [integer(0)] * width
    for row, _, inverse, in_column, _ in pivots:
        if in_column and (multiple := rest[row] * inverse % PRIME):
            for i, value in in_column:
                rest[i] -= value * multiple
    for row, column, inverse, _, in_row in reversed(pivots):
        solution[column] = (rest[row] - dot(in_row, solution)) * inverse % PRIME
    return solution
