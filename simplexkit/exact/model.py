"""A model in rational numbers, and what it takes to prove each verdict about it.

The variables z are the columns x followed by the row activities r. With M = [A, -I] the model is: minimise cost.z
subject to M z = 0 and lower <= z <= upper. For any y, cost.z = (cost - Mᵀy).z wherever M z = 0. Hence:

- **Optimal:** z is feasible, and each variable is at the bound that makes its term of (cost - Mᵀy).z least.
- **Infeasible:** the least value of (-Mᵀy).z within the bounds is positive.
- **Unbounded:** there is a feasible point, and a ray that lowers the cost and meets no bound.

The checks here take x, y or the ray and recompute all else, so a proof does not depend on how they were found. Each
returns its first objection, or "" if it has none.
"""

import itertools

from simplexkit.exact.linear import Line, dot
from simplexkit.exact.rationals import ZERO, Rational, over_one_denominator, rational, read_floats, to_float
from simplexkit.model.program import LinearProgram


class RationalModel:
    """`columns` holds M times the integer `scale`, which clears its denominators. An absent bound is None."""

    def __init__(self, lp: LinearProgram) -> None:
        (self.m, self.n), start, index, value = lp._columns
        self.lp, self.sign = lp, 1 if lp.sense == "min" else -1
        whole, self.scale = over_one_denominator(read_floats(value))
        entries = list(zip(index.tolist(), whole, strict=True))
        self.columns: list[Line] = [entries[first:last] for first, last in itertools.pairwise(start.tolist())]
        self.columns += [[(i, -self.scale)] for i in range(self.m)]
        self.cost = read_floats(self.sign * lp.c) + [ZERO] * self.m
        self.lower = read_floats([*lp.col_lower, *lp.row_lower])
        self.upper = read_floats([*lp.col_upper, *lp.row_upper])

    def name(self, k: int) -> str:
        return f"column {self.lp.col_names[k]!r}" if k < self.n else f"row {self.lp.row_names[k - self.n]!r}"

    def times(self, z: list[Rational]) -> list[Rational]:
        """M z, or A x if given only x."""
        numerators, common = over_one_denominator(z)
        sums = [0] * self.m
        for column, numerator in zip(self.columns, numerators, strict=False):
            if numerator:
                for i, value in column:
                    sums[i] += value * numerator
        return [rational(total, common * self.scale) for total in sums]

    def weights(self, y: list[Rational]) -> list[Rational]:
        """-Mᵀy."""
        numerators, common = over_one_denominator(y)
        return [rational(-dot(column, numerators), common * self.scale) for column in self.columns]

    def reduced_costs(self, y: list[Rational]) -> list[Rational]:
        return [cost + weight for cost, weight in zip(self.cost, self.weights(y), strict=True)]

    def cost_of(self, x: list[Rational]) -> Rational:
        return sum((cost * value for cost, value in zip(self.cost, x, strict=False) if cost), ZERO)

    def objective(self, x: list[Rational]) -> Rational:
        """In the user's sense, offset included."""
        return self.sign * self.cost_of(x) + read_floats([self.lp.offset])[0]

    def bound_towards(self, k: int, direction: Rational) -> Rational | None:
        return self.upper[k] if direction > 0 else self.lower[k]

    def excess(self, k: int, value: Rational) -> Rational:
        """How far a value is above its upper bound, or (negative) below its lower bound."""
        if self.lower[k] is not None and value < self.lower[k]:
            return value - self.lower[k]
        return value - self.upper[k] if self.upper[k] is not None and value > self.upper[k] else ZERO

    def crossed_bounds(self) -> str:
        """The name of a variable whose lower bound is above its upper bound, or ""."""
        crossed = (k for k, lower in enumerate(self.lower) if lower is not None and self.excess(k, lower))
        return next(map(self.name, crossed), "")

    def check_point(self, x: list[Rational]) -> str:
        for k, value in enumerate(x + self.times(x)):
            if excess := self.excess(k, value):
                side = "above its upper" if excess > 0 else "below its lower"
                return f"{self.name(k)} is {side} bound by {to_float(abs(excess)):.3g}"
        return ""

    def check_duals(self, x: list[Rational], y: list[Rational]) -> str:
        for k, (value, dual) in enumerate(zip(x + self.times(x), self.reduced_costs(y), strict=True)):
            if dual and value != self.bound_towards(k, -dual):
                return f"moving {self.name(k)} would improve the objective at the rate {to_float(abs(dual)):.3g}"
        return ""

    def check_farkas(self, y: list[Rational]) -> str:
        margin = ZERO
        for k, weight in enumerate(self.weights(y)):
            if weight:
                if (bound := self.bound_towards(k, -weight)) is None:
                    return f"it needs {'a lower' if weight > 0 else 'an upper'} bound that {self.name(k)} lacks"
                margin += weight * bound
        return "" if margin > 0 else f"its margin is {to_float(margin):.3g}, which is not positive"

    def check_ray(self, ray: list[Rational]) -> str:
        for k, move in enumerate(ray + self.times(ray)):
            if move and self.bound_towards(k, move) is not None:
                return f"it runs into a bound of {self.name(k)}"
        return "" if self.cost_of(ray) < 0 else "it does not improve the objective"
