"""Forgiving a model that only just fails to be feasible.

A Farkas vector y with margin μ shows that the rows must be missed by amounts u with Σ |y_i| u_i >= μ. The miss is
forgiven in two cases. If the rounding of the data can supply it, each row gets its share, in proportion to its
rounding. If the user accepts it, the row of greatest weight gets all of it. The rows are widened by that *leeway*, and
the solve goes on with the widened model.
"""

import math

import numpy as np

from simplexkit.kernels.kernel import Reals
from simplexkit.proof.rounding import growth_of_sum
from simplexkit.proof.state import Inquiry

SPARE = 1.0 + 2.0**-10  # times the least leeway that would do, so that the widened rows have some room
ONE_BY_ONE = 12  # misses that are forgiven singly. After them every row gets leeway, which spares a round for each


class Leeway:
    def __init__(self, inquiry: Inquiry) -> None:
        self.inquiry = inquiry
        self.accepted = 0.0  # the miss that the user accepts
        self.misses = 0  # that have been forgiven
        self.beyond_rounding = False  # whether any of them needed the user's tolerance

    @property
    def widths(self) -> Reals:
        return self.inquiry.leeway

    def forget(self) -> None:
        if self.misses:
            self.widths[:], self.misses, self.beyond_rounding = 0.0, 0, False

    def miss_shown_by(self, y: Reals, margin: float) -> float:
        """The least sum of the amounts by which the rows of the model as given can be missed."""
        return float((margin + abs(y) @ self.widths) / abs(y).max())

    def forgives(self, y: Reals, margin: float) -> bool:
        """Widen the rows over a miss, if it can be forgiven. The inquiry has the `rounding`, and its `spread` under y.

        A margin of NaN is one that is lost in the rounding of the data. Its rows get all the leeway that this allows.
        """
        if self.accepted == 0.0 and margin > self.inquiry.spread * (1.0 + len(y)):
            return False
        widths, weights, rounding = self.widths, abs(y), self.inquiry.rounding
        growth = growth_of_sum(int(np.count_nonzero(weights * rounding)))
        room = np.maximum(growth * rounding - widths, 0.0)
        supply = weights @ room
        if math.isnan(margin):
            if not abs(self.inquiry.figure) <= supply > 0.0:
                return False
            widths += np.where(y != 0.0, room, 0.0)
        elif SPARE * margin <= supply:
            widths += np.where(y != 0.0, room * (SPARE * margin / supply), 0.0)
        elif not self._accepts(weights, margin):
            return False
        self.misses += 1
        if self.misses >= ONE_BY_ONE:
            common = min(2.0 * widths.max(), self.accepted) if self.beyond_rounding else 0.0
            np.maximum(widths, np.maximum(rounding, common), out=widths)
        return True

    def _accepts(self, weights: Reals, margin: float) -> bool:
        widths = self.widths
        if self.miss_shown_by(weights, margin) > self.accepted and self.misses < ONE_BY_ONE:
            return False
        i = int(np.argmax(weights * (self.accepted - widths)))
        if not SPARE * margin <= weights[i] * (self.accepted - widths[i]):
            return False
        widths[i] += SPARE * margin / weights[i]
        self.beyond_rounding = True
        return True
