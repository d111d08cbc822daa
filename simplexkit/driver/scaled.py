"""A user's model with the scaled problem that the methods work on, and the judge of their claims about it."""

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.exchange import problem_of, sign_of
from simplexkit.kernels.kernel import kernel
from simplexkit.model.program import LinearProgram
from simplexkit.proof.judge import Judge
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.outliers import tame
from simplexkit.scaling.scale import Scaling, scale
from simplexkit.sparse.matrix import combine_lines, line_dot
from simplexkit.sparse.problem import Point, Problem, size_point

FAR = 1e100  # a given point is cut off here, so that sums of its entries cannot overflow


@kernel
def _complete(problem: Problem, point: Point) -> None:
    combine_lines(problem.matrix, point.x, point.activity)
    for j in range(problem.columns):
        point.reduced_costs[j] = problem.cost[j] - line_dot(problem.matrix, j, point.row_duals)


def completed_point(problem: Problem, x: NDArray[np.float64], row_duals: NDArray[np.float64]) -> Point:
    """The point with this x and y, and without statuses."""
    size_point(point := Point(), problem)
    point.x[:], point.row_duals[:] = np.clip(x, -FAR, FAR), np.clip(row_duals, -FAR, FAR)
    _complete(problem, point)
    return point


class ScaledModel:
    """The model's bounds must not cross. Outliers of the given kinds are set aside, and `set_aside` has those found."""

    def __init__(self, lp: LinearProgram, scaling: str, outliers: int = 0) -> None:
        self.lp, self.original, self.scaling, self.set_aside = lp, problem_of(lp), Scaling(), 0
        if outliers:
            self._tamed = Problem()
            self.set_aside = tame(self._tamed, self.original, outliers)
        scale(self.scaling, self._tamed if self.set_aside else self.original, METHODS[scaling])
        self.problem = self.scaling.scaled
        self.unit = sign_of(lp) / self.scaling.objective  # of the scaled objective, in the user's
        self._judge: Judge | None = None

    def judge(self, accepted_miss: float) -> Judge:
        """It is made when the first claim comes, so that its memory is not held while a method runs."""
        self._judge = self._judge or Judge(self.original, self.scaling, sign_of(self.lp))
        self._judge.leeway.accepted = accepted_miss
        return self._judge

    def users_x(self, point: Point) -> NDArray[np.float64]:
        return point.x * self.scaling.column

    def scaled_point(self, x: NDArray[np.float64], row_duals: NDArray[np.float64]) -> Point:
        """The point of the scaled problem, without statuses, that has the user's x and y."""
        with np.errstate(over="ignore"):
            return completed_point(self.problem, x / self.scaling.column, row_duals / (self.unit * self.scaling.row))
