"""Iterative refinement of a linear program (Gleixner, Steffy and Wolter, 2016).

Move the origin to the refined solution of a basis, take its reduced costs as costs, and magnify the bounds or the
costs until the largest defect is 1. That is the same model, but now floating point can see what is wrong with the
basis, and the ordinary simplex method mends it. What would be very large under the lens is set aside, lest its rounding
hide the rest: a far bound is dropped and a great cost is cut down. Only a basis or a certificate comes back, to be
examined on the model itself, so nothing here needs to be trusted.
"""

import math

import numpy as np

from simplexkit.kernels.kernel import kernel
from simplexkit.model.options import Options
from simplexkit.proof.judge import Judge
from simplexkit.proof.state import Inquiry, Side, bound_tail, bounds_of
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import Simplex

FAR = 1e7  # under the lens; the rounding error of this is a hundredth of the tolerances
IN_SIGHT = 1e5  # the size under the lens of the largest number that must not be set aside
STRONGEST = 1e100  # so that the product of two magnifications is a number


@kernel
def _distance(q: Inquiry, k: int, bound: float, outward: float, lens: float) -> float:
    if abs(bound) == math.inf:
        return bound
    z = q.values
    distance = ((bound - z.head[k]) + (bound_tail(q, k, bound, outward) - z.tail[k])) * lens / q.unit[k]
    return distance if outward * distance <= FAR else outward * math.inf


@kernel
def _look(q: Inquiry, s: Simplex, bound_lens: float, cost_lens: float) -> None:
    for k in range(s.variables):
        lower, upper = bounds_of(q, k)
        s.true_lower[k], s.true_upper[k] = (
            _distance(q, k, lower, -1.0, bound_lens),
            _distance(q, k, upper, 1.0, bound_lens),
        )
        s.true_cost[k] = min(max(q.duals.head[k] * q.unit[k] * cost_lens, -FAR), FAR)
    s.bounds_altered = True


def _enlarging(side: Side) -> float:
    return min(1.0 / side.speck, STRONGEST)


class Lens:
    """The magnifications of the bounds and of the costs. One side is mended at a time.

    The other is magnified only as far as leaves its entries in sight, since the pivots must weigh them all.
    """

    def __init__(self, judge: Judge) -> None:
        self.judge, self.bounds = judge, 1.0
        self._widest = math.inf  # for the next view only

    def engine(self, options: Options) -> tuple[Engine, float]:
        """An engine at the basis that the judge has just examined, and the factor from its objective to the user's."""
        judge, q, z, d = self.judge, self.judge.inquiry, self.judge.values, self.judge.duals
        cost_unit = 1.0 / judge.scaling.objective
        bounds, costs = IN_SIGHT / max(z.largest, 1.0), IN_SIGHT / max(d.largest, cost_unit)
        if (z.worst >= d.worst / cost_unit) if z.worst or d.worst else q.values_matter_more:
            bounds = _enlarging(z) if z.speck else bounds
        elif d.speck:
            costs = _enlarging(d)
        self.bounds, self._widest = min(bounds, self._widest), math.inf
        engine = Engine(judge.scaling.scaled, options, q.status)
        _look(q, engine.state, self.bounds, costs)
        engine.offset = q.figure * self.bounds * costs
        return engine, judge.sign / (self.bounds * costs)

    def step_back(self) -> None:
        """After a false ray has been examined: bring the bound that ends it into the next view."""
        problem, q = self.judge.problem, self.judge.inquiry
        move, z = q.ray.head, q.values.head
        lower = np.concatenate([problem.col_lower, problem.row_lower])
        upper = np.concatenate([problem.col_upper, problem.row_upper])
        with np.errstate(all="ignore"):
            room = np.maximum(np.where(move > 0.0, upper - z, z - lower), 0.0)
            k = int(np.argmin(np.where(move != 0.0, room / abs(move), np.inf)))
        if move[k] != 0.0 and FAR < room[k] / q.unit[k] * self.bounds < math.inf:
            self._widest = IN_SIGHT * q.unit[k] / room[k]
