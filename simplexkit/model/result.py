"""What a solve reports, always on the user's model, in its order and its units."""

import dataclasses
import math
from collections.abc import Callable
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.basis import Basis, BasisStatus
from simplexkit.model.errors import nearest
from simplexkit.model.lazy import lazy
from simplexkit.model.program import LinearProgram
from simplexkit.model.trace import Trace


class Status(StrEnum):
    """The first three are verdicts, and each comes with a checked proof."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_FAILURE = "numerical_failure"


class Stopped(Exception):
    """Ends a step that has no point of its own to hand back, and carries the Status. It never reaches a caller."""


@dataclasses.dataclass
class Progress:
    """What a callback is told. If it returns a true value, the solve stops with the status `interrupted`."""

    stage: str  # for example "dual phase 2"
    iterations: int
    objective: float  # of the current point, which need not be feasible
    seconds: float
    _locate: Callable[[], NDArray[np.float64]] | None = dataclasses.field(default=None, repr=False, compare=False)
    remaining: str = ""  # what is left to do, in words: the gap, the infeasibility or the pushes

    @lazy
    def x(self) -> NDArray[np.float64] | None:
        """The current point, if the stage has one. It is computed on demand, and only during the callback."""
        return self._locate() if self._locate else None


class Entry(NamedTuple):
    """One column or row of a result."""

    value: float  # x, or the row's activity
    dual: float  # the reduced cost, or the row's dual
    status: BasisStatus | None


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

    def __post_init__(self) -> None:
        self._digits = math.nan
        self._estimate: Callable[[], float] | None = None  # it takes a factorization, so it waits to be asked for

    @lazy
    def condition_estimate(self) -> float:
        """An estimate of the final basis's condition number."""
        return self._estimate() if self._estimate else math.nan

    @property
    def digits(self) -> float:
        """How many leading digits the objective shares with that of the exact optimum; 0 if it is no optimum."""
        return self._digits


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
    lp: LinearProgram  # the model that this answers
    trace: Trace | None = None  # with trace=True
    exact_objective: Fraction | None = None  # with exact=True, as are the next two
    exact_x: tuple[Fraction, ...] | None = None
    exact_row_duals: tuple[Fraction, ...] | None = None

    @property
    def values(self) -> dict[str, float]:
        """x by column name."""
        return dict(zip(self.lp.col_names, self.x.tolist(), strict=True))

    def column(self, name: str) -> Entry:
        j = _place(self._column_places, name, "column")
        status = BasisStatus(self.basis.columns[j]) if self.basis else None
        return Entry(float(self.x[j]), float(self.reduced_costs[j]), status)

    def row(self, name: str) -> Entry:
        i = _place(self._row_places, name, "row")
        status = BasisStatus(self.basis.rows[i]) if self.basis else None
        return Entry(float(self.row_activity[i]), float(self.row_duals[i]), status)

    @lazy
    def _column_places(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.lp.col_names)}

    @lazy
    def _row_places(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.lp.row_names)}

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective:.12g}, {self.iterations} iterations>"


def _place(places: dict[str, int], name: str, kind: str) -> int:
    if name not in places:
        raise KeyError(
            f"no {kind} is called {name!r}" + (f"; did you mean {nearest(name, places)!r}?" if places else "")
        )
    return places[name]
