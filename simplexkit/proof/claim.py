"""What a method hands back, a claim about the problem that it was given, and what a check finds of it."""

import dataclasses
import math
from typing import Any

import numpy as np

from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Flags, Reals
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.result import Status
from simplexkit.proof.state import PROMISED
from simplexkit.sparse.problem import Point

VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
PLAUSIBLE = 1e-7  # scaled: with a larger violation, an answer is not returned even as unconfirmed
LEAST_DIGITS, MOST_DIGITS = 7, 15  # of a confirmed objective: what is promised, and what a float always holds


@dataclasses.dataclass
class Claim:
    status: Status
    point: Point
    certificate: Reals | None = None  # the Farkas vector or the ray
    vertex: bool = True  # whether the point's statuses are a basis
    trouble: str = ""  # the cause of a numerical failure
    factor: Factor | None = None  # of this basis
    has_loose_basis: bool = False  # at a stop: the statuses are a basis to go on from, but the point is not its vertex

    def copy(self) -> "Claim":
        """Of the point and the basis alone."""
        return Claim(Status.INTERRUPTED, self.point.copy(), vertex=self.vertex, has_loose_basis=self.has_loose_basis)

    def basis_to_check(self) -> Point:
        """The logical basis lets a certificate without one be checked as it stands."""
        if not self.vertex:
            self.point.col_status[:], self.point.row_status[:] = AT_LOWER, BASIC
        return self.point

    def statuses(self) -> Flags:
        return np.concatenate([self.point.col_status, self.point.row_status])


@dataclasses.dataclass
class Finding:
    """A claim in the user's units and sense. Vectors run over the columns and then the rows."""

    status: Status  # as claimed
    objective: float
    values: Reals
    duals: Reals
    statuses: Flags | None
    residuals: tuple[float, float]  # primal and dual
    certificate: Reals | None = None
    is_confirmed: bool = False
    violation: float = math.inf  # the largest, scaled; infinite if the claim has not been checked or says nothing
    backward_error: float = math.nan
    digits: int = 0
    sensitivity: float = 0.0  # how far the last bits of the data can move the objective, with its own error
    miss: float = 0.0  # if infeasible: the rows must be missed by at least so much in all
    trouble: str = ""
    fields: dict[str, Any] | None = None  # of the Result, where they are not the usual ones

    @property
    def reported_status(self) -> Status:
        """A verdict that is neither confirmed nor plausible is a failure."""
        return self.status if self.is_confirmed or self.violation <= PLAUSIBLE else Status.NUMERICAL_FAILURE


def confirmed_digits(error: float, objective: float) -> int:
    """The data read in binary may have another optimum. The error covers that, unless it differs early."""
    return digits_of(min(error, PROMISED * (abs(objective) or 1.0)), abs(objective))


def digits_of(error: float, size: float) -> int:
    """Against a size of zero, the error counts as it stands."""
    relative = error / (size or 1.0)
    return min(int(-math.log10(max(relative, 10.0**-MOST_DIGITS))), MOST_DIGITS) if relative < 1.0 else 0
