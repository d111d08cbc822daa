"""A primal and dual point on its way back through the log.

Between any two undo steps, `value`, `dual` and `side` describe a point of the problem as it stood at that stage: the
values of rows are their activities, and the duals of columns their reduced costs. A variable that is not yet restored
is basic, with value and dual zero.

A Farkas vector is a dual point of the problem without costs, and a ray is a primal point of the problem whose finite
bounds are all zero. So the same undo steps serve both.
"""

import math

from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.presolve.workspace import BASIC, LOWER, UPPER
from simplexkit.sparse.matrix import Matrix


class Trail(Record):
    value: Reals
    dual: Reals
    side: Flags
    has_basis: bool  # if not, the sides mean nothing
    homogeneous: bool  # costs and finite bounds count as zero
    lower: Reals  # these three as they were when each variable was removed
    upper: Reals
    cost: Reals
    frozen: Matrix  # the entries that each removed variable had
    line: Ints  # a removed variable's line in `frozen`


@kernel
def effective(trail: Trail, datum: float) -> float:
    """What a cost or a bound counts as."""
    return 0.0 if trail.homogeneous and math.isfinite(datum) else datum


@kernel
def side_of_dual(dual: float) -> int:
    return LOWER if dual > 0.0 else UPPER if dual < 0.0 else BASIC


@kernel
def exchange(trail: Trail, entering: int, leaving: int, side: int) -> None:
    trail.side[entering], trail.dual[entering], trail.side[leaving] = BASIC, 0.0, side
