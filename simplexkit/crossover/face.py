"""A short cut for crossover on a large optimal face (Ge, Wang, Xiong and Ye, 2021).

Each variable that is inside its bounds and not basic costs a push. But the optimal face is itself a problem, with all
the other variables fixed, and under random costs its optimum is almost surely a single vertex. The interior method
finds that in a few iterations, on a problem that presolve has made smaller, and hardly a push is then left.
"""

import numpy as np

from simplexkit.crossover.complementary import complementary
from simplexkit.kernels.kernel import Ints, Reals
from simplexkit.sparse.exchange import completed_point
from simplexkit.sparse.problem import Point, Problem

NEAR = 1e-3  # of the mean distance from a bound: nearer variables are priced as if they stood there


class Face:
    """Of a complementary point z. The rows are held at the activities of its x, so that it is feasible exactly."""

    def __init__(self, problem: Problem, z: Reals, inside: Ints, seed: int) -> None:
        n, self._whole, self._z, self._is_inside = problem.columns, problem, z, np.zeros(len(z), bool)
        self._is_inside[inside] = True
        (columns, rows), x = np.split(self._is_inside, [n]), z[:n]
        activity = completed_point(problem, x, np.zeros(problem.rows)).activity
        above, below = x - problem.col_lower, problem.col_upper - x
        priced = columns & ((distance := np.minimum(above, below)) < np.inf)
        floor = NEAR * distance[priced].sum() / max(priced.sum(), 1)
        least = np.where(np.maximum(above, below) < np.inf, -1.0, 0.0)  # costs that are much alike make a slow solve
        weight = np.random.default_rng(seed).uniform(least, 1.0) / (distance + floor + (~priced))
        self.problem = problem.changed(
            cost=np.where(priced, np.where(above <= below, weight, -weight), 0.0),
            offset=0.0,
            col_lower=np.where(columns, problem.col_lower, x),
            col_upper=np.where(columns, problem.col_upper, x),
            row_lower=np.where(rows, np.minimum(problem.row_lower, activity), activity),
            row_upper=np.where(rows, np.maximum(problem.row_upper, activity), activity),
        )

    def corner(self, optimum: Point, row_duals: Reals) -> Point:
        """The point of the whole problem that an optimum of the face stands for. The duals stay as they were."""
        point, z = completed_point(self._whole, optimum.x, row_duals), complementary(self.problem, optimum, True).z
        point.x[:], point.activity[:] = np.split(np.where(self._is_inside, z, self._z), [self._whole.columns])
        return point
