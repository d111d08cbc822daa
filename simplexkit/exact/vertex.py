"""The exact solution of a basis, and one step of the primal simplex method from it.

While some basic variable is outside its bounds the costs are those of phase 1, the sum of the violations. If then no
variable can lower that sum, the duals are a Farkas vector.
"""

from collections.abc import Iterable
from typing import NamedTuple

from simplexkit.exact.linear import factorize
from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import Steps, batches, collect
from simplexkit.exact.rationals import ZERO, Rational, rational
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE


class Step(NamedTuple):
    length: Rational
    status: list[int]  # after it


class Vertex:
    """`vertex_at` makes one, with its primal solution."""

    status: list[int]
    values: list[Rational]
    excesses: dict[int, Rational]  # of the variables that are outside their bounds
    duals: list[Rational]  # these two are there after `solve_duals`
    reduced_costs: list[Rational]

    def __init__(self, model: RationalModel) -> None:
        self.model, self._has_duals = model, False
        self._phase_one_duals: list[Rational] | None = None

    def _factorize(self, status: list[int]) -> Steps[None]:
        model = self.model
        self.basic = [k for k, state in enumerate(status) if state == BASIC]
        self.system = system = yield from factorize([model.columns[k] for k in self.basic], model.m)
        self.was_singular = not len(system.rows) == len(self.basic) == model.m
        if self.was_singular:
            logicals = [model.n + i for i in range(model.m) if i not in system.rows]
            self.basic = sorted([self.basic[p] for p in system.columns] + logicals)
            self.system = yield from factorize([model.columns[k] for k in self.basic], model.m)
        self.status = yield from collect(map(self._resting_place, range(len(status)), status))
        for k in self.basic:
            self.status[k] = BASIC

    def _resting_place(self, k: int, wanted: int) -> int:
        if wanted == FREE and not self.model.excess(k, ZERO) and ZERO not in (self.model.lower[k], self.model.upper[k]):
            return FREE
        if self.model.upper[k] is None:
            return FREE if self.model.lower[k] is None else AT_LOWER
        return AT_UPPER if wanted == AT_UPPER or self.model.lower[k] is None else AT_LOWER

    def _completed(self, z: list[Rational]) -> Steps[list[Rational]]:
        """Fill in the basic entries, which are zero, so that M z = 0."""
        sums, factor = (yield from self.model.times(z)), -self.model.scale
        right = yield from collect(factor * value for value in sums)
        for k, value in zip(self.basic, (yield from self.system.solve(right)), strict=True):
            z[k] = value
        return z

    def duals_for(self, basic_costs: Iterable[Rational]) -> Steps[list[Rational]]:
        right = yield from collect(self.model.scale * cost for cost in basic_costs)
        return (yield from self.system.solve_transposed(right))

    def _solve_values(self) -> Steps[None]:
        bounds = {AT_LOWER: self.model.lower, AT_UPPER: self.model.upper}
        z = yield from collect(bounds[state][k] if state in bounds else ZERO for k, state in enumerate(self.status))
        self.values, self.excesses = (yield from self._completed(z)), {}
        for batch in batches(self.basic):
            self.excesses |= {k: excess for k in batch if (excess := self.model.excess(k, self.values[k]))}
            yield 0

    @property
    def x(self) -> list[Rational]:
        return self.values[: self.model.n]

    def solve_duals(self) -> Steps[None]:
        if not self._has_duals:
            self.duals = yield from self.duals_for(self.model.cost[k] for k in self.basic)
            self.reduced_costs = yield from self.model.reduced_costs(self.duals)
            self._has_duals = True

    def phase_one_duals(self) -> Steps[list[Rational]]:
        if self._phase_one_duals is None:
            excesses = (self.excesses.get(k, ZERO) for k in self.basic)
            self._phase_one_duals = yield from self.duals_for(rational((e > 0) - (e < 0)) for e in excesses)
        return self._phase_one_duals

    def _improving(self, reduced_costs: list[Rational]) -> Steps[dict[int, Rational]]:
        found: dict[int, Rational] = {}
        for batch in batches(enumerate(reduced_costs)):
            nonbasic = ((k, dual) for k, dual in batch if dual and self.status[k] != BASIC)
            found |= {k: dual for k, dual in nonbasic if self.values[k] != self.model.bound_towards(k, -dual)}
            yield 0
        return found

    def improving(self) -> Steps[dict[int, Rational]]:
        """The reduced costs of the nonbasic variables that have room to move against them."""
        yield from self.solve_duals()
        return (yield from self._improving(self.reduced_costs))

    def candidates(self) -> Steps[dict[int, Rational]]:
        """The variables that may enter in the present phase, with their reduced costs."""
        if not self.excesses:
            return (yield from self.improving())
        weights = yield from self.model.weights((yield from self.phase_one_duals()))
        return (yield from self._improving(weights))

    def edge(self, entering: int, reduced_cost: Rational) -> Steps[list[Rational]]:
        """The change in every variable as one moves by a unit against its reduced cost."""
        change = [ZERO] * len(self.status)
        change[entering] = rational(1 if reduced_cost < 0 else -1)
        return self._completed(change)

    def step_along(self, edge: list[Rational], entering: int) -> Steps[Step | None]:
        """Go to the first bound that a variable meets, with ties to the lowest index. None if there is no such."""
        first: tuple[Rational, int, int] | None = None
        for k, move in enumerate(edge):
            side = self.excesses.get(k, move)  # a variable that is outside stops where it comes back in
            receding = k in self.excesses and (move > 0) == (side > 0)
            if move and not receding and (bound := self.model.bound_towards(k, side)) is not None:
                stop = (bound - self.values[k]) / move, k, AT_UPPER if side > 0 else AT_LOWER
                first = min(first or stop, stop)
            yield 0
        if first is None:
            return None
        length, leaving, rest = first
        status = list(self.status)
        status[entering] = BASIC
        status[leaving] = rest
        return Step(length, status)


def vertex_at(model: RationalModel, status: list[int]) -> Steps[Vertex]:
    """Any statuses will do. The vertex has what they became once mended into a basis, each bound in use finite."""
    vertex = Vertex(model)
    yield from vertex._factorize(status)
    yield from vertex._solve_values()
    return vertex
