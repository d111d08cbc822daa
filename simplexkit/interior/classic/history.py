"""The record of iterates that all the classical methods share."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


@dataclasses.dataclass(frozen=True, eq=False)
class Iterate:
    """One point on a method's way. A history is a list of these, one for each iteration."""

    x: Vector
    y: Vector
    """The multipliers of the rows. Until the method converges they are only an estimate."""
    objective: float
    merit: float
    """What the method drives down: the potential for Karmarkar's method, μ on a central path, the residual in
    phase I, the scaled length of the direction for Dikin's, and the gap to the lower bound for the others."""
    phase: int = 2
    """1 while a method that needs a feasible start is looking for one."""
    error: float = math.nan
    """The largest relative fault in the optimality conditions of the user's model, where there is such a model."""
