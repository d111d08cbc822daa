"""Popov's generalized solution of an infeasible model.

Let ū be the shortest vector, in the Euclidean norm, by which the rows' bounds must be shifted for the model to become
feasible. The bounds of the columns stay. The generalized solution is an optimum of the shifted model, and Popov's path
leads to it. Scaling the rows would change which ū is shortest, so here the path is followed on rows in the user's own
units, and always in its primal-dual form, which keeps upper bounds hard.

The distance to the limit falls in proportion to μ, until rounding error takes over. So the move that x makes from one
value of μ to the next measures what is left, and the point after the least move is the answer. The two halves
of a free column are joined first: rounding error moves both together long before it disturbs their difference.
"""

import math

from simplexkit.interior.classic.history import Iterate
from simplexkit.interior.classic.standard import StandardForm

FIRST_MU = 1e-6  # above this, x may stand still only because the path has not yet turned
LAST_MU = 1e-15  # below this, y = ū / μ is so large that the costs are lost beside it
SETTLED = 1e-9  # a relative move that ends the search
ACCEPTABLE_MOVE = 1e-5  # with a larger least move there is no answer: the shifted model is unbounded, or too hard
PATIENCE = 10  # iterations at one μ, once an acceptable point is in hand; by then the steps are rounding error


class Limit:
    """Watches the iterates of a path, whose merit is μ, for the point that they tend to."""

    def __init__(self, form: StandardForm) -> None:
        self._form = form
        self._latest: Iterate | None = None
        self._centred: Iterate | None = None  # the last iterate at the μ before the present one
        self._best: Iterate | None = None
        self._least_move, self._waited = math.inf, 0

    def see(self, iterate: Iterate) -> None:
        latest, self._latest = self._latest, iterate
        if latest is None or iterate.merit == latest.merit:
            self._waited += 1
            return
        if self._centred is not None and latest.merit <= FIRST_MU:
            now, before = self._form.joined(latest.x), self._form.joined(self._centred.x)
            move = abs(now - before).max(initial=0.0) / abs(now).max(initial=1.0)
            if move < self._least_move:
                self._least_move, self._best = move, latest
        self._centred, self._waited = latest, 0

    def finished(self) -> bool:
        settled = self._least_move <= (ACCEPTABLE_MOVE if self._waited >= PATIENCE else SETTLED)
        return settled or (self._latest is not None and self._latest.merit < LAST_MU)

    def point(self) -> Iterate | None:
        return self._best if self._least_move <= ACCEPTABLE_MOVE else None
