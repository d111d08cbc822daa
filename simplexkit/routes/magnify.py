"""Iterative refinement of a linear program (Gleixner, Steffy and Wolter, 2016).

Move the origin to the refined solution of a basis, take its reduced costs as costs, and magnify the bounds or the
costs until the largest violation is 1. That is the same model, but now floating point can see what is wrong with the
basis, and the ordinary simplex method mends it. What would become very large is set aside, lest its rounding hide the
rest: a far bound is dropped and a great cost is cut down. Only a basis or a certificate comes back, to be checked on
the model itself, so nothing here needs to be trusted.
"""

import math

import numpy as np

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.options import Options
from simplexkit.proof.judge import Judge
from simplexkit.proof.state import Check, bound_of, relaxed_bound
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import Simplex

FAR = 1e7  # magnified; the rounding error of this is a hundredth of the tolerances
IN_SIGHT = 1e5  # the magnified size of the largest number that must not be set aside
STRONGEST = 1e100  # so that the product of two magnifications is a number


@kernel
def _distance(q: Check, k: int, end: int, factor: float) -> float:
    if abs(bound_of(q, k, end)) == math.inf:
        return end * math.inf
    head, tail = relaxed_bound(q, k, end)
    distance = ((head - q.values.head[k]) + (tail - q.values.tail[k])) * factor / q.unit[k]
    return distance if end * distance <= FAR else end * math.inf


@kernel
def magnifications(q: Check) -> tuple[float, float]:
    """Of the bounds and of the costs. One side is mended at a time, and the other only kept in sight."""
    z, d, cost_unit = q.values, q.duals, 1.0 / q.scaling.objective
    bounds, costs = IN_SIGHT / max(z.largest, 1.0), IN_SIGHT / max(d.largest, cost_unit)
    if z.worst > 0.0 and z.worst >= d.worst / cost_unit:
        return min(1.0 / z.worst, STRONGEST), costs
    return bounds, min(1.0 / d.worst, STRONGEST) if d.worst > 0.0 else costs


@kernel
def magnify(q: Check, bounds: float, costs: float, cost: Reals, lower: Reals, upper: Reals) -> None:
    """Fill the three vectors, which are by variable and scaled."""
    for k in range(len(cost)):
        lower[k], upper[k] = _distance(q, k, -1, bounds), _distance(q, k, 1, bounds)
        cost[k] = min(max(q.duals.head[k] * q.unit[k] * costs, -FAR), FAR)


@kernel
def _load_engine(q: Check, s: Simplex, most: float, factors: Reals) -> None:
    bounds, costs = magnifications(q)
    factors[0], factors[1], s.bounds_altered = min(bounds, most), costs, True
    magnify(q, factors[0], costs, s.true_cost, s.true_lower, s.true_upper)


class Magnifier:
    def __init__(self, judge: Judge) -> None:
        self.judge, self.bounds = judge, 1.0
        self._most = math.inf  # for the bounds of the next round only

    def engine(self, options: Options) -> tuple[Engine, float]:
        """An engine at the basis that has just been checked, and the factor from its objective to the user's."""
        judge, q = self.judge, self.judge.check
        engine = Engine(judge.scaling.scaled, options, q.status)
        _load_engine(q, engine.state, self._most, factors := np.empty(2))
        (self.bounds, costs), self._most = factors.tolist(), math.inf
        engine.offset = q.figure * self.bounds * costs
        return engine, judge.sign / (self.bounds * costs)

    def step_back(self) -> None:
        """After a false ray has been checked: bring the bound that ends it into the next round."""
        problem, q = self.judge.problem, self.judge.check
        move, z = q.ray.head, q.values.head
        lower, upper = np.r_[problem.col_lower, problem.row_lower], np.r_[problem.col_upper, problem.row_upper]
        with np.errstate(all="ignore"):
            room = np.maximum(np.where(move > 0.0, upper - z, z - lower), 0.0)
            k = int(np.argmin(np.where(move != 0.0, room / abs(move), np.inf)))
        if move[k] != 0.0 and FAR < room[k] / q.unit[k] * self.bounds < math.inf:
            self._most = IN_SIGHT * q.unit[k] / room[k]
