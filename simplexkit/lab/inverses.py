"""Four ways to keep B⁻¹, for the textbook simplex. Dense and slow, and every operation is rounded.

| Form | It stores | A pivot |
|---|---|---|
| tableau | B⁻¹ [A I] | divides the pivot row by the pivot, and subtracts multiples of it from the others |
| explicit | B⁻¹ | the same |
| product, or eta | the eta matrices, with B⁻¹ = E_p ... E_1 | appends one |
| bartels-golub | L⁻¹ as etas and swaps, and U = L⁻¹B | restores the triangle with multipliers of at most 1 |

The first three must eliminate on the pivot that the simplex method chose, however small. Only the last is free to
choose its own (Bartels and Golub, 1969).
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from simplexkit.lab.elimination import Calculator, Eta, Pivot, SingularBasis, Swap, Vector
from simplexkit.lab.table import grid_text


class Inverse(ABC):
    """The inverse of a basis drawn from `columns`, which end with the identity. That is the first basis."""

    def __init__(self, columns: list[Vector], size: int, calculator: Calculator) -> None:
        self.columns, self.size, self.calculator = columns, size, calculator
        self.first_logical = len(columns) - size
        self.reinvert(range(self.first_logical, len(columns)))

    @abstractmethod
    def reinvert(self, basis: Sequence[int]) -> None:
        """Start afresh from the original columns. Raises SingularBasis."""

    @abstractmethod
    def replace(self, position: int, entering: int, column: Vector) -> None:
        """Follow a change of basis. `column` is B⁻¹ times the entering column."""

    @abstractmethod
    def ftran(self, vector: Vector) -> Vector:
        """B⁻¹ vector."""

    @abstractmethod
    def btran(self, vector: Vector) -> Vector:
        """B⁻ᵀ vector."""

    @property
    @abstractmethod
    def nonzeros(self) -> int:
        """The number of entries stored."""

    def column(self, j: int) -> Vector:
        return self.ftran(self.columns[j])

    def prices(self, basic_costs: Vector, variables: Sequence[int]) -> Vector:
        """c_B B⁻¹ A_j for each of the variables."""
        duals = self.btran(basic_costs)
        return [self.calculator.dot(duals, self.columns[j]) for j in variables]

    def __repr__(self) -> str:
        """So that a notebook, or Python's prompt, shows what `print` does."""
        return str(self)


class GaussJordan(Inverse):
    """The forms that multiply B⁻¹ by one eta matrix for each pivot. They differ in when they multiply it out."""

    @abstractmethod
    def clear(self) -> None:
        """Become the identity."""

    @abstractmethod
    def multiply(self, factor: Swap) -> None:
        """From the left."""

    def reinvert(self, basis: Sequence[int]) -> None:
        self.invert_in_order(basis, sorted(range(self.size), key=lambda p: basis[p] < self.first_logical))

    def invert_in_order(self, basis: Sequence[int], positions: list[int]) -> None:
        self.clear()
        for k, position in enumerate(positions):
            column = self.column(basis[position])
            if (row := self.calculator.pivot_row(column, position, positions[k:])) != position:
                swap = Swap(position, row)
                swap.ftran(column, self.calculator)
                self.multiply(swap)
            self.replace(position, basis[position], column)


class ExplicitInverse(GaussJordan):
    def clear(self) -> None:
        self.stored = [self.calculator.unit(self.size, i) for i in range(self.size)]  # by columns

    def multiply(self, factor: Pivot | Swap) -> None:
        for column in self.stored:
            factor.ftran(column, self.calculator)

    def replace(self, position: int, entering: int, column: Vector) -> None:
        self.multiply(self.calculator.pivot(column, position))

    @property
    def inverse_columns(self) -> list[Vector]:
        return self.stored[len(self.stored) - self.size :]

    def ftran(self, vector: Vector) -> Vector:
        result = [self.calculator.zero] * self.size
        for entry, column in zip(vector, self.inverse_columns, strict=True):
            self.calculator.add_multiple(result, entry, column)
        return result

    def btran(self, vector: Vector) -> Vector:
        return [self.calculator.dot(vector, column) for column in self.inverse_columns]

    @property
    def nonzeros(self) -> int:
        return sum(bool(entry) for column in self.stored for entry in column)

    def __str__(self) -> str:
        return grid_text([["", *row] for row in zip(*self.stored, strict=True)])


class Tableau(ExplicitInverse):
    """The iterations read their columns from the tableau, and never look at A again. Its last columns are B⁻¹."""

    def clear(self) -> None:
        self.stored = [list(column) for column in self.columns]

    def replace(self, position: int, entering: int, column: Vector) -> None:
        super().replace(position, entering, column)
        self.stored[entering] = self.calculator.unit(self.size, position)

    def column(self, j: int) -> Vector:
        return list(self.stored[j])

    def prices(self, basic_costs: Vector, variables: Sequence[int]) -> Vector:
        return [self.calculator.dot(basic_costs, self.stored[j]) for j in variables]


class ProductForm(GaussJordan):
    def clear(self) -> None:
        self.factors: list[Eta | Swap] = []

    def multiply(self, factor: Eta | Swap) -> None:
        self.factors.append(factor)

    def replace(self, position: int, entering: int, column: Vector) -> None:
        one = self.calculator.one
        eta = self.calculator.eta(column, position, range(self.size), one / column[position])
        if eta.entries != {position: one}:
            self.multiply(eta)

    def ftran(self, vector: Vector) -> Vector:
        result = list(vector)
        for factor in self.factors:
            factor.ftran(result, self.calculator)
        return result

    def btran(self, vector: Vector) -> Vector:
        result = list(vector)
        for factor in reversed(self.factors):
            factor.btran(result, self.calculator)
        return result

    @property
    def etas(self) -> list[Eta]:
        return [factor for factor in self.factors if isinstance(factor, Eta)]

    @property
    def nonzeros(self) -> int:
        return sum(len(eta.entries) for eta in self.etas)

    def __str__(self) -> str:
        return "\n".join(map(str, self.factors)) or "the identity"


class BartelsGolub(Inverse):
    """L⁻¹B = U, where column k of U belongs to the basis position `positions[k]`."""

    def reinvert(self, basis: Sequence[int]) -> None:
        self.lower = ProductForm(self.columns, self.size, self.calculator)
        self.positions = sorted(range(self.size), key=lambda p: basis[p] < self.first_logical)
        self.upper = [list(self.columns[basis[position]]) for position in self.positions]
        for k in range(self.size):
            rows = range(k, self.size)
            self._eliminate(k, self.calculator.pivot_row(self.upper[k], k, rows), rows)

    def replace(self, position: int, entering: int, column: Vector) -> None:
        """Closing the gap that the leaving column makes leaves one entry below each later diagonal."""
        gap = self.positions.index(position)
        self.positions.append(self.positions.pop(gap))
        self.upper = [*self.upper[:gap], *self.upper[gap + 1 :], self.lower.column(entering)]
        for k in range(gap, self.size):
            rows = range(k, min(k + 2, self.size))
            self._eliminate(k, max(rows, key=lambda i: abs(self.upper[k][i])), rows)

    def _eliminate(self, k: int, pivot_row: int, rows: range) -> None:
        """Clear column k below the diagonal."""
        column, calculator = self.upper[k], self.calculator
        if not column[pivot_row]:
            raise SingularBasis
        if pivot_row != k:
            self._multiply(Swap(k, pivot_row), k)
        eta = calculator.eta(column, k, rows, calculator.one)
        if len(eta.entries) > 1:
            self._multiply(eta, k + 1)
        column[k + 1 :] = [calculator.zero] * (self.size - k - 1)

    def _multiply(self, factor: Eta | Swap, first_column: int) -> None:
        self.lower.multiply(factor)
        for column in self.upper[first_column:]:
            factor.ftran(column, self.calculator)

    def ftran(self, vector: Vector) -> Vector:
        rest, result = self.lower.ftran(vector), list(vector)
        for k in reversed(range(self.size)):
            result[self.positions[k]] = value = rest[k] / self.upper[k][k]
            self.calculator.add_multiple(rest, -value, self.upper[k][:k])
        return result

    def btran(self, vector: Vector) -> Vector:
        solved: Vector = []
        for k, column in enumerate(self.upper):
            known = self.calculator.dot(solved, column[:k])
            solved.append(self.calculator.add(vector[self.positions[k]], -known) / column[k])
        return self.lower.btran(solved)

    @property
    def nonzeros(self) -> int:
        multipliers = self.lower.nonzeros - len(self.lower.etas)
        return multipliers + sum(bool(entry) for column in self.upper for entry in column)

    def __str__(self) -> str:
        upper = grid_text([["", *row] for row in zip(*self.upper, strict=True)])
        return f"L⁻¹:\n{self.lower}\nU, whose columns are the basis positions {self.positions}:\n{upper}"


FORMS: dict[str, type[Inverse]] = {
    "tableau": Tableau,
    "explicit": ExplicitInverse,
    "product": ProductForm,
    "eta": ProductForm,  # as `solve` calls it
    "bartels-golub": BartelsGolub,
}
