"""A basic solution in any Arithmetic: the state that the textbook simplex moves from vertex to vertex.

Each row gets a logical variable s, so that the model reads A x + s = b with bounds on x and s. A nonbasic variable
rests at a bound, or at zero if it has none. The costs are those of a minimisation.

The tableau form carries its objective row through each pivot like any other row, as one does by hand. The other forms
have no such row, and compute the reduced costs afresh from B⁻¹.
"""

import math
from typing import Any, NamedTuple

from simplexkit.lab.arithmetic import Arithmetic, Scalar
from simplexkit.lab.elimination import Calculator, Vector
from simplexkit.lab.inverses import Inverse, Tableau
from simplexkit.model.program import LinearProgram
from simplexkit.model.tolerances import Tolerances


class Move(NamedTuple):
    """One variable leaves its bound, and goes on until it or a basic variable reaches one."""

    entering: int
    column: Vector  # B⁻¹ times its column
    change: Scalar  # in its value; None along a ray
    position: int | None  # of the basic variable that stops it; None if its own bound does
    bound: Scalar  # at which that variable comes to rest


def first_finite(*bounds: Scalar) -> Scalar:
    return next(bound for bound in bounds if bound is not None)


class Vertex:
    """Variables are numbered columns first, then rows. An infinite bound is None. `reinvert` must be called first."""

    inverse: Inverse

    def __init__(self, lp: LinearProgram, arithmetic: Arithmetic, form: type[Inverse], tolerances: Tolerances) -> None:
        def rounded(values: Any) -> Vector:
            return [arithmetic(value) if math.isfinite(value) else None for value in values.tolist()]

        self.arithmetic, self.form, self.tolerances = arithmetic, form, tolerances
        self.calculator = Calculator(arithmetic, tolerances)
        (rows, columns), zero = lp.shape, self.calculator.zero
        self.names = [*lp.col_names, *(f"s({name})" for name in lp.row_names)]
        self.columns = [*map(rounded, lp.A.toarray().T), *(self.calculator.unit(rows, i) for i in range(rows))]
        self.costs = rounded(lp.c if lp.sense == "min" else -lp.c) + [zero] * rows
        self.lower, self.upper, self.rhs = rounded(lp.col_lower), rounded(lp.col_upper), []
        for low, high in zip(rounded(lp.row_lower), rounded(lp.row_upper), strict=True):
            self.rhs.append(b := first_finite(high, low, zero))
            self.lower.append(None if high is None else b - high)
            self.upper.append(None if low is None else b - low)
        self.values = [first_finite(low, high, zero) for low, high in zip(self.lower, self.upper, strict=True)]
        self.basis = list(range(columns, columns + rows))
        self._objective_row: Vector | None = None  # of a tableau: every reduced cost, and then the objective

    def nonbasic(self) -> list[int]:
        return sorted(set(range(len(self.columns))) - set(self.basis))

    def violation(self, j: int) -> int:
        """-1 below the lower bound, 1 above the upper, and else 0. That is also the variable's cost in phase 1."""
        low, high, value, slack = self.lower[j], self.upper[j], self.values[j], self.tolerances.feasibility
        return -1 if low is not None and low - value > slack else int(high is not None and value - high > slack)

    @property
    def is_feasible(self) -> bool:
        return not any(map(self.violation, self.basis))

    def own_bound(self, j: int, direction: int) -> Scalar:
        return self.upper[j] if direction > 0 else self.lower[j]

    def can_move(self, j: int, direction: int) -> bool:
        return bool(self.values[j] != self.own_bound(j, direction))

    def _priced(self, costs: Vector) -> dict[int, Scalar]:
        nonbasic = self.nonbasic()
        prices = self.inverse.prices([costs[j] for j in self.basis], nonbasic)
        return {j: self.calculator.add(costs[j], -price) for j, price in zip(nonbasic, prices, strict=True)}

    def reduced_costs(self, phase: int) -> dict[int, Scalar]:
        """Of the nonbasic variables: for the sum of infeasibilities in phase 1, and for the objective in phase 2."""
        if phase == 1:
            return self._priced([self.arithmetic(self.violation(j)) for j in range(len(self.names))])
        if self._objective_row is None:
            return self._priced(self.costs)
        return {j: self._objective_row[j] for j in self.nonbasic()}

    def row(self, position: int) -> dict[int, Scalar]:
        """The nonbasic entries of one row of B⁻¹ [A I]."""
        nonbasic, unit = self.nonbasic(), self.calculator.unit(len(self.basis), position)
        return dict(zip(nonbasic, self.inverse.prices(unit, nonbasic), strict=True))

    @property
    def objective(self) -> Scalar:
        return self._objective_row[-1] if self._objective_row else self.calculator.dot(self.costs, self.values)

    def advance(self, move: Move) -> None:
        """Change the values, the basis and the inverse. The last can raise SingularBasis."""
        leaving = move.entering if move.position is None else self.basis[move.position]
        for j, entry in zip(self.basis, move.column, strict=True):
            self.values[j] = self.calculator.add(self.values[j], -move.change * entry)
        self.values[move.entering] += move.change
        self.values[leaving] = move.bound
        if move.position is not None:
            self.basis[move.position] = move.entering
            self.inverse.replace(move.position, move.entering, move.column)
        if self._objective_row:
            self._carry_objective_row(self._objective_row, move)

    def _carry_objective_row(self, row: Vector, move: Move) -> None:
        cost = row[move.entering]
        row[-1] = self.calculator.add(row[-1], cost * move.change)
        if move.position is not None:
            pivot_row = [self.inverse.column(j)[move.position] for j in range(len(self.columns))]
            self.calculator.add_multiple(row, -cost, pivot_row)

    def reinvert(self) -> None:
        """Invert the basis afresh, and recompute all that follows from it. SingularBasis leaves all as it was."""
        fresh = self.form(self.columns, len(self.basis), self.calculator)
        fresh.reinvert(self.basis)
        self.inverse, rest = fresh, list(self.rhs)
        for j in self.nonbasic():
            self.calculator.add_multiple(rest, -self.values[j], self.columns[j])
        for j, value in zip(self.basis, fresh.ftran(rest), strict=True):
            self.values[j] = value
        if isinstance(fresh, Tableau):
            reduced, objective = self._priced(self.costs), self.calculator.dot(self.costs, self.values)
            self._objective_row = [*(reduced.get(j, self.calculator.zero) for j in range(len(self.names))), objective]

    def processing_error(self) -> tuple[float, float]:
        dot, one, columns = self.calculator.dot, self.calculator.one, [self.columns[j] for j in self.basis]
        ones = [one] * len(columns)
        row = self.inverse.btran(ones)
        backward = [dot(row, column) for column in columns]
        forward = self.inverse.ftran([dot(ones, line) for line in zip(*columns, strict=True)])
        first, second = (max((abs(float(v - one)) for v in side), default=0.0) for side in (backward, forward))
        return first, second
