"""What a solve reports, always on the user's model, in its order and its units."""

import dataclasses
import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.basis import Basis


class Status(StrEnum):
    """The first three are verdicts, and each comes with a checked proof."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_FAILURE = "numerical_failure"


@dataclasses.dataclass(frozen=True)
class Progress:
    """What a callback is told. If it returns a true value, the solve stops with the status `interrupted`."""

    stage: str  # for example "dual phase 2"
    iterations: int
    objective: float  # of the current point, which need not be feasible
    seconds: float


class Reinversion(NamedTuple):
    iteration: int
    reason: str
    updates: int  # since the reinversion before
    nonzeros: int  # in the new factors


@dataclasses.dataclass
class Diagnostics:
    """How the answer was reached, and how good it is."""

    method: str = ""  # the method that ran
    notes: list[str] = dataclasses.field(default_factory=list)  # each choice and change of course, with its reason
    primal_residual: float = math.nan  # the largest violation of a bound, relative to the size of its terms
    dual_residual: float = math.nan  # the same for the signs of the duals
    btran_error: float = 0.0  # the largest εB seen
    ftran_error: float = 0.0  # the largest εF seen
    reinversions: list[Reinversion] = dataclasses.field(default_factory=list, repr=False)
    counts: dict[str, int] = dataclasses.field(default_factory=dict)  # iterations by kind, rejected pivots and the like
    seconds: dict[str, float] = dataclasses.field(default_factory=dict)  # by stage


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    status: Status
    objective: float  # in the model's sense, offset included; NaN if infeasible, and infinite if unbounded
    x: NDArray[np.float64]
    row_activity: NDArray[np.float64]
    row_duals: NDArray[np.float64]  # y: the objective's rate of change with each row's active bound
    reduced_costs: NDArray[np.float64]  # c - A'y
    basis: Basis | None
    farkas: NDArray[np.float64] | None = None  # if infeasible: y with y.r - (A'y).x > 0 for all r and x within bounds
    ray: NDArray[np.float64] | None = None  # if unbounded: an improving direction from the feasible point x
    iterations: int
    message: str
    diagnostics: Diagnostics

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective:.12g}, {self.iterations} iterations>"
