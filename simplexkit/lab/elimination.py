"""The elementary matrices that every form of the inverse is made of, in any Arithmetic.

An eta matrix differs from the identity in column r. The one that turns a column a into the unit vector e_r has
η_r = 1 / a_r and η_i = -a_i / a_r. Applying it adds η_i v_r to v_i, with an error of about u (|v_i| + 2 |η_i v_r|) for
the unit roundoff u. A small pivot makes η large, and nothing then bounds that error.

A Pivot is the same matrix, applied as one does by hand: v_r is divided by a_r, and a_i times that is taken from v_i.
In three digits 2 / 3 is 0.667, whereas 2 × (1 / 3) is 0.666.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from simplexkit.lab.arithmetic import Arithmetic, Scalar
from simplexkit.model.tolerances import Tolerances

Vector = list[Scalar]


class Calculator:
    """An arithmetic with the two tolerances that remove noise, ε₅ and ε₆. Exact arithmetic has none to remove."""

    def __init__(self, arithmetic: Arithmetic, tolerances: Tolerances) -> None:
        self.zero, self.one = arithmetic(0), arithmetic(1)
        noisy = arithmetic.digits is not None
        self.drop, self.cancellation = (tolerances.drop, tolerances.cancellation) if noisy else (0.0, 0.0)
        self.threshold = arithmetic(tolerances.markowitz_threshold)

    def add(self, a: Scalar, b: Scalar) -> Scalar:
        if not a:
            return b
        total = a + b
        if self.cancellation and abs(float(total)) < self.cancellation * max(abs(float(a)), abs(float(b))):
            return self.zero
        return total

    def dot(self, first: Iterable[Scalar], second: Iterable[Scalar]) -> Scalar:
        total = self.zero
        for a, b in zip(first, second, strict=True):
            if a and b:
                total = self.add(total, a * b)
        return total

    def add_multiple(self, vector: Vector, factor: Scalar, other: Sequence[Scalar]) -> None:
        """Add factor × other to the first len(other) entries."""
        for i, entry in enumerate(other if factor else ()):
            if entry:
                vector[i] = self.add(vector[i], factor * entry)

    def unit(self, size: int, i: int) -> Vector:
        return [self.one if k == i else self.zero for k in range(size)]

    def eta(self, column: Vector, row: int, others: Iterable[int], diagonal: Scalar) -> "Eta":
        """The matrix that clears `others` of the column with its entry in `row`, and multiplies that by `diagonal`."""
        ratios = {i: -column[i] / column[row] for i in others if i != row and column[i]}
        kept = {i: ratio for i, ratio in ratios.items() if not self.drop or abs(float(ratio)) >= self.drop}
        return Eta(row, dict(sorted((kept | {row: diagonal}).items())))

    def pivot(self, column: Vector, row: int) -> "Pivot":
        """The step that turns the column into a unit vector. It leaves alone the rows whose eta entry is below ε₅."""
        least = self.drop * abs(float(column[row]))
        kept = [self.zero if i == row or (least and abs(float(a)) < least) else a for i, a in enumerate(column)]
        return Pivot(row, column[row], kept)

    def pivot_row(self, column: Vector, preferred: int, rows: Iterable[int]) -> int:
        """The preferred row if its entry passes the threshold test, and else the row of the largest entry."""
        largest = max(rows, key=lambda i: abs(column[i]))
        if not column[largest]:
            raise SingularBasis
        passes = column[preferred] and abs(column[preferred]) >= self.threshold * abs(column[largest])
        return preferred if passes else largest


class SingularBasis(ArithmeticError):
    """In this arithmetic, a column of the basis depends on the others."""


class Eta(NamedTuple):
    row: int
    entries: dict[int, Scalar]  # the nonzeros of its one column that is not the identity's

    def ftran(self, vector: Vector, calculator: Calculator) -> None:
        if factor := vector[self.row]:
            vector[self.row] = calculator.zero
            for i, entry in self.entries.items():
                vector[i] = calculator.add(vector[i], entry * factor)

    def btran(self, vector: Vector, calculator: Calculator) -> None:
        vector[self.row] = calculator.dot((vector[i] for i in self.entries), self.entries.values())

    def __str__(self) -> str:
        return f"eta in column {self.row}: " + "  ".join(f"[{i}] {entry}" for i, entry in self.entries.items())


class Pivot(NamedTuple):
    row: int
    pivot: Scalar
    others: Vector  # the pivot column, with a zero in the pivot's place

    def ftran(self, vector: Vector, calculator: Calculator) -> None:
        if vector[self.row]:
            vector[self.row] /= self.pivot
            calculator.add_multiple(vector, -vector[self.row], self.others)


class Swap(NamedTuple):
    first: int
    second: int

    def ftran(self, vector: Vector, calculator: Calculator) -> None:
        vector[self.first], vector[self.second] = vector[self.second], vector[self.first]

    def btran(self, vector: Vector, calculator: Calculator) -> None:
        self.ftran(vector, calculator)  # the matrix is symmetric

    def __str__(self) -> str:
        return f"swap rows {self.first} and {self.second}"
