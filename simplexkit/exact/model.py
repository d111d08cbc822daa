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
import operator

import numpy as np

from simplexkit.exact.lifting import Line, dot
from simplexkit.exact.pacing import Steps, batches, collect, fold
from simplexkit.exact.rationals import ZERO, Rational, over_one_denominator, rational, read_float, read_floats, to_float
from simplexkit.model.program import LinearProgram


class RationalModel:
    """It has its numbers once `read` has run."""

    columns: list[Line]  # of M times the integer `scale`, which clears its denominators
    cost: list[Rational]
    lower: list[Rational]  # an absent bound is None
    upper: list[Rational]

    def __init__(self, lp: LinearProgram) -> None:
        self.lp, (self.m, self.n), self.sign = lp, lp.shape, 1 if lp.sense == "min" else -1
        self._bounds = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
        self._is_read = False

    def read(self) -> Steps[None]:
        """Turn the floats into rationals, unless that has been done."""
        if self._is_read:
            return
        _, start, index, value = self.lp._columns
        whole, self.scale = yield from over_one_denominator((yield from read_floats(value)))
        entries = yield from collect(zip(index.tolist(), whole, strict=True))
        self.columns = yield from collect(entries[first:last] for first, last in itertools.pairwise(start.tolist()))
        self.columns += yield from collect([(i, -self.scale)] for i in range(self.m))
        self.cost = (yield from read_floats(self.sign * self.lp.c)) + [ZERO] * self.m
        self.lower = yield from read_floats(self._bounds[0])
        self.upper = yield from read_floats(self._bounds[1])
        self._is_read = True

    def name(self, k: int) -> str:
        return f"column {self.lp.col_names[k]!r}" if k < self.n else f"row {self.lp.row_names[k - self.n]!r}"

    def times(self, z: list[Rational]) -> Steps[list[Rational]]:
        """M z, or A x if given only x."""
        numerators, common = yield from over_one_denominator(z)
        sums, denominator = [0] * self.m, common * self.scale
        for batch in batches(zip(self.columns, numerators, strict=False)):
            for column, numerator in batch:
                if numerator:
                    for i, value in column:
                        sums[i] += value * numerator
            yield 0
        return (yield from collect(rational(total, denominator) for total in sums))

    def weights(self, y: list[Rational]) -> Steps[list[Rational]]:
        """-Mᵀy."""
        numerators, common = yield from over_one_denominator(y)
        denominator = common * self.scale
        return (yield from collect(rational(-dot(column, numerators), denominator) for column in self.columns))

    def reduced_costs(self, y: list[Rational]) -> Steps[list[Rational]]:
        return (yield from collect(map(operator.add, self.cost, (yield from self.weights(y)))))

    def cost_of(self, x: list[Rational]) -> Steps[Rational]:
        return fold(operator.add, (cost * value for cost, value in zip(self.cost, x, strict=False) if cost), ZERO)

    def objective(self, x: list[Rational]) -> Steps[Rational]:
        """In the user's sense, offset included."""
        return self.sign * (yield from self.cost_of(x)) + read_float(self.lp.offset)

    def bound_towards(self, k: int, direction: Rational) -> Rational | None:
        return self.upper[k] if direction > 0 else self.lower[k]

    def excess(self, k: int, value: Rational) -> Rational:
        """How far a value is above its upper bound, or (negative) below its lower bound."""
        if self.lower[k] is not None and value < self.lower[k]:
            return value - self.lower[k]
        return value - self.upper[k] if self.upper[k] is not None and value > self.upper[k] else ZERO

    def crossed_bounds(self) -> str:
        """The name of a variable whose lower bound is above its upper bound, or ""."""
        crossed = np.flatnonzero(self._bounds[0] > self._bounds[1])  # floats are in the order of their decimals
        return self.name(crossed[0]) if len(crossed) else ""

    def check_point(self, x: list[Rational]) -> Steps[str]:
        for k, value in enumerate(x + (yield from self.times(x))):
            if excess := self.excess(k, value):
                side = "above its upper" if excess > 0 else "below its lower"
                return f"{self.name(k)} is {side} bound by {to_float(abs(excess)):.3g}"
            yield 0
        return ""

    def check_duals(self, x: list[Rational], y: list[Rational]) -> Steps[str]:
        values, duals = x + (yield from self.times(x)), (yield from self.reduced_costs(y))
        for k, (value, dual) in enumerate(zip(values, duals, strict=True)):
            if dual and value != self.bound_towards(k, -dual):
                return f"moving {self.name(k)} would improve the objective at the rate {to_float(abs(dual)):.3g}"
            yield 0
        return ""

    def check_farkas(self, y: list[Rational]) -> Steps[str]:
        margin = ZERO
        for k, weight in enumerate((yield from self.weights(y))):
            if weight:
                if (bound := self.bound_towards(k, -weight)) is None:
                    return f"it needs {'a lower' if weight > 0 else 'an upper'} bound that {self.name(k)} lacks"
                margin += weight * bound
                yield 0
        return "" if margin > 0 else f"its margin is {to_float(margin):.3g}, which is not positive"

    def check_ray(self, ray: list[Rational]) -> Steps[str]:
        for k, move in enumerate(ray + (yield from self.times(ray))):
            if move and self.bound_towards(k, move) is not None:
                return f"it runs into a bound of {self.name(k)}"
            yield 0
        return "" if (yield from self.cost_of(ray)) < 0 else "it does not improve the objective"
