"""A user's model with the scaled problem that the methods work on, and the judge of their claims about it."""

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.program import LinearProgram
from simplexkit.proof.claim import Claim, Finding
from simplexkit.proof.judge import Judge
from simplexkit.routes.residuals import point_finding
from simplexkit.routes.tracing import Tracer
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.outliers import clamp
from simplexkit.scaling.scale import Scaling, scale
from simplexkit.sparse.exchange import completed_point, problem_of, sign_of
from simplexkit.sparse.problem import Point, Problem


class ScaledModel:
    """The model's bounds must not cross. Outliers of the given kinds are set aside, and `set_aside` has those found."""

    def __init__(self, lp: LinearProgram, scaling: str, outliers: int = 0) -> None:
        self.lp, self.original, self.scaling, self.set_aside = lp, problem_of(lp), Scaling(), 0
        if outliers:
            self._clamped = Problem()
            self.set_aside = clamp(self._clamped, self.original, outliers)
        scale(self.scaling, self._clamped if self.set_aside else self.original, METHODS[scaling])
        self.problem = self.scaling.scaled
        self.unit = sign_of(lp) / self.scaling.objective  # of the scaled objective, in the user's
        self._judge: Judge | None = None

    def judge(self, accepted_miss: float) -> Judge:
        """It is made when the first claim comes, so that its memory is not held while a method runs."""
        self._judge = self._judge or Judge(self.original, self.scaling, sign_of(self.lp))
        self._judge.check.accepted_miss = accepted_miss
        return self._judge

    def measured(self, claim: Claim) -> Finding:
        """The claim's point as it stands, in the user's units."""
        return point_finding(self.original, self.scaling, sign_of(self.lp), claim)

    def be_traced_by(self, tracer: Tracer) -> None:
        tracer.unit, tracer.scaling = self.unit, self.scaling

    def scaled_point(self, x: NDArray[np.float64], row_duals: NDArray[np.float64]) -> Point:
        """The point of the scaled problem, without statuses, that has the user's x and y."""
        with np.errstate(over="ignore"):
            return completed_point(self.problem, x / self.scaling.column, row_duals / (self.unit * self.scaling.row))
