"""Popov's generalized solution of an infeasible model.

Let ū be the shortest vector, in the Euclidean norm, by which the rows' bounds must be shifted for the model to become
feasible. The bounds of the columns stay. A generalized solution is an optimum of the model so corrected.

In exact arithmetic Popov's path leads straight to one. But its duals grow like ū / μ, so for the unit roundoff ε their
rounding changes the costs by about ε / μ. If the solution is not unique, as with dependent or duplicate columns, only a
curvature of μ resists that, and x wanders by ε / μ² among the solutions. So the path is followed twice:

1. Without costs, for ū alone, which is unique however x wanders. Scaling the rows would change which ū is shortest,
   so they keep the user's own units.
2. With the costs, on the corrected model. That is feasible, so the duals stay bounded and the usual tests end the run.

The distance to ū falls with μ, until rounding error takes over. So the change in the rows' violations from one value of
μ to the next measures what is left, and the first run gives the point after the least change.
"""

import math

import numpy as np

from simplexkit.interior.classic.history import Vector
from simplexkit.model.program import LinearProgram

FIRST_MU = 1e-6  # above this, the violations may stand still only because the path has not yet turned
LAST_MU = 1e-15  # below this, μ is lost in the rounding of the data
SETTLED = 1e-9  # a relative change that ends the search
ACCEPTABLE_CHANGE = 1e-5  # with a larger least change there is no answer
PATIENCE = 10  # iterations at one μ, once an acceptable point is in hand; by then the steps are rounding error


def corrected(lp: LinearProgram, x: Vector) -> LinearProgram:
    """The model with its rows moved just far enough to admit x. An equality moves as a whole."""
    activity, equality = lp.A @ x, lp.row_lower == lp.row_upper
    return lp.replace(
        row_lower=np.where(equality, activity, np.minimum(lp.row_lower, activity)),
        row_upper=np.where(equality, activity, np.maximum(lp.row_upper, activity)),
    )


class LeastViolation:
    """Watches the points of the path without costs, for one whose violations of the rows have reached their limit."""

    def __init__(self, lp: LinearProgram, units: Vector) -> None:
        """`units` has a typical size for each column."""
        self._lp, self._magnitudes, self._units = lp, abs(lp.A), units
        self._mu, self._x = math.inf, np.zeros(lp.shape[1])  # of the latest iterate
        self._centred = self._best = self._x  # the last point at the μ before that; the point after the least change
        self._least_change, self._waited = math.inf, 0

    def see(self, x: Vector, mu: float) -> None:
        self._waited += 1
        if mu < self._mu:
            if self._mu <= FIRST_MU and (change := self._change(self._centred, self._x)) < self._least_change:
                self._least_change, self._best = change, self._x
            self._centred, self._waited = self._x, 0
        self._mu, self._x = mu, x

    def _change(self, before: Vector, now: Vector) -> float:
        """The largest in any row's violation, as a share of that row's own terms."""
        terms = self._magnitudes @ np.maximum(abs(now), self._units)
        change = abs(self._violations(now) - self._violations(before))
        return float((change / np.where(terms > 0, terms, 1.0)).max(initial=0.0))

    def _violations(self, x: Vector) -> Vector:
        activity = self._lp.A @ x
        return activity - np.clip(activity, self._lp.row_lower, self._lp.row_upper)

    def finished(self) -> bool:
        return self._least_change <= (ACCEPTABLE_CHANGE if self._waited >= PATIENCE else SETTLED) or self._mu < LAST_MU

    def point(self) -> Vector | None:
        return self._best if self._least_change <= ACCEPTABLE_CHANGE else None
