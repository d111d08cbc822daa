"""What a method hands back: a claim about the problem that it was given, which is not yet a verdict."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.result import Status
from simplexkit.sparse.problem import Point

VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
STOPS = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED)


@dataclasses.dataclass
class Claim:
    status: Status
    point: Point
    certificate: NDArray[np.float64] | None = None  # the Farkas vector or the ray
    vertex: bool = True  # whether the point's statuses are a basis
    trouble: str = ""  # the cause of a numerical failure

    def statuses(self) -> NDArray[np.int8]:
        return np.concatenate([self.point.col_status, self.point.row_status])
