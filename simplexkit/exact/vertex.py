"""The exact solution of a basis, and one step of the primal simplex method from it.

While some basic variable is outside its bounds the costs are those of phase 1, the sum of the violations. If then no
variable can lower that sum, the duals are a Farkas vector.
"""

from typing import NamedTuple

from simplexkit.exact.linear import Pulse, System
from simplexkit.exact.model import RationalModel
from simplexkit.exact.rationals import ZERO, Rational, rational
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.model.lazy import lazy


class Step(NamedTuple):
    length: Rational
    status: list[int]  # after it


class Vertex:
    """Any statuses will do: `status` is what they became once mended into a basis, with every bound in use finite."""

    def __init__(self, model: RationalModel, status: list[int], pulse: Pulse) -> None:
        self.model = model
        self.basic = [k for k, state in enumerate(status) if state == BASIC]
        self.system = system = System([model.columns[k] for k in self.basic], model.m, pulse)
        self.was_singular = not len(system.rows) == len(self.basic) == model.m
        if self.was_singular:
            logicals = [model.n + i for i in range(model.m) if i not in system.rows]
            self.basic = sorted([self.basic[p] for p in system.columns] + logicals)
            self.system = System([model.columns[k] for k in self.basic], model.m, pulse)
        self.status = [self._resting_place(k, state) for k, state in enumerate(status)]
        for k in self.basic:
            self.status[k] = BASIC

    def _resting_place(self, k: int, wanted: int) -> int:
        if wanted == FREE and not self.model.excess(k, ZERO) and ZERO not in (self.model.lower[k], self.model.upper[k]):
            return FREE
        if self.model.upper[k] is None:
            return FREE if self.model.lower[k] is None else AT_LOWER
        return AT_UPPER if wanted == AT_UPPER or self.model.lower[k] is None else AT_LOWER

    def _completed(self, z: list[Rational]) -> list[Rational]:
        """Fill in the basic entries, which are zero, so that M z = 0."""
        right = [-self.model.scale * value for value in self.model.times(z)]
        for k, value in zip(self.basic, self.system.solve(right), strict=True):
            z[k] = value
        return z

    def _duals_for(self, basic_costs: list[Rational]) -> list[Rational]:
        return self.system.solve_transposed([self.model.scale * cost for cost in basic_costs])

    @lazy
    def values(self) -> list[Rational]:
        bounds = {AT_LOWER: self.model.lower, AT_UPPER: self.model.upper}
        return self._completed([bounds[state][k] if state in bounds else ZERO for k, state in enumerate(self.status)])

    @property
    def x(self) -> list[Rational]:
        return self.values[: self.model.n]

    @lazy
    def excesses(self) -> dict[int, Rational]:
        """Of the variables that are outside their bounds."""
        return {k: excess for k in self.basic if (excess := self.model.excess(k, self.values[k]))}

    @lazy
    def duals(self) -> list[Rational]:
        return self._duals_for([self.model.cost[k] for k in self.basic])

    @lazy
    def reduced_costs(self) -> list[Rational]:
        return self.model.reduced_costs(self.duals)

    @lazy
    def phase_one_duals(self) -> list[Rational]:
        excesses = [self.excesses.get(k, ZERO) for k in self.basic]
        return self._duals_for([rational((excess > 0) - (excess < 0)) for excess in excesses])

    def improving(self, reduced_costs: list[Rational]) -> dict[int, Rational]:
        """The reduced costs of the nonbasic variables that have room to move against them."""
        nonbasic = ((k, dual) for k, dual in enumerate(reduced_costs) if dual and self.status[k] != BASIC)
        return {k: dual for k, dual in nonbasic if self.values[k] != self.model.bound_towards(k, -dual)}

    def candidates(self) -> dict[int, Rational]:
        """The variables that may enter in the present phase, with their reduced costs."""
        return self.improving(self.model.weights(self.phase_one_duals) if self.excesses else self.reduced_costs)

    def edge(self, entering: int, reduced_cost: Rational) -> list[Rational]:
        """The change in every variable as one moves by a unit against its reduced cost."""
        change = [ZERO] * len(self.status)
        change[entering] = rational(1 if reduced_cost < 0 else -1)
        return self._completed(change)

    def step_along(self, edge: list[Rational], entering: int) -> Step | None:
        """Go to the first bound that a variable meets, with ties to the lowest index. None if there is no such."""
        stops = []
        for k, move in enumerate(edge):
            side = self.excesses.get(k, move)  # a variable that is outside stops where it comes back in
            receding = k in self.excesses and (move > 0) == (side > 0)
            if move and not receding and (bound := self.model.bound_towards(k, side)) is not None:
                stops.append(((bound - self.values[k]) / move, k, AT_UPPER if side > 0 else AT_LOWER))
        if not stops:
            return None
        length, leaving, rest = min(stops)
        status = list(self.status)
        status[entering] = BASIC
        status[leaving] = rest
        return Step(length, status)
