"""What a solve reports, always on the user's model, in its order and its units."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.model import markup
from simplexkit.model.basis import Basis, BasisStatus
from simplexkit.model.errors import nearest
from simplexkit.model.lazy import lazy
from simplexkit.model.plain import STATUS_WORDS, fraction_text, solution_data, strict
from simplexkit.model.program import LinearProgram, size_in_words
from simplexkit.model.trace import Trace
from simplexkit.model.views import Table, frame, table_html, table_lines

if TYPE_CHECKING:
    from pandas import DataFrame
else:
    DataFrame = Any  # pandas is an extra


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case, so `result.status == "optimal"` works.

    OPTIMAL, INFEASIBLE and UNBOUNDED are verdicts, and `Result.confirmed` says whether the check proved one.
    ITERATION_LIMIT, TIME_LIMIT and INTERRUPTED are stops, which leave the point reached. NUMERICAL_FAILURE means that
    no answer passed the check.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_FAILURE = "numerical_failure"


STOPS = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED)


@dataclasses.dataclass
class Progress:
    """What a callback is told. If it returns a true value, the solve stops with the status `interrupted`.

    - `stage`: what is running, such as "dual phase 2"
    - `iterations`, `seconds`: so far, in all stages
    - `objective`, `x`: of the current point, which need not be feasible; NaN and None if the stage has none
    - `remaining`: what is left to do, in words, such as the gap or the number of infeasibilities
    """

    stage: str
    iterations: int
    objective: float
    seconds: float
    _locate: Callable[[], NDArray[np.float64]] | None = dataclasses.field(default=None, repr=False, compare=False)
    remaining: str = ""  # what is left to do, in words: the gap, the infeasibility or the pushes

    @lazy
    def x(self) -> NDArray[np.float64] | None:
        """The current point, if the stage has one. It is computed on demand, and only during the callback."""
        return self._locate() if self._locate else None


class Entry(NamedTuple):
    """One column or row of a result.

    - `value`: the column's x, or the row's activity
    - `dual`: the column's reduced cost, or the row's dual
    - `status`: its `BasisStatus`, or None if the result has no basis
    """

    value: float
    dual: float
    status: BasisStatus | None


class Reinversion(NamedTuple):
    iteration: int
    reason: str
    updates: int
    nonzeros: int


@dataclasses.dataclass
class Diagnostics:
    """How the answer was reached, and how good it is.

    - `method`: the method or route that ran
    - `notes`: each choice and change of course, with its reason
    - `digits`: how many leading digits of the objective are right
    - `backward_error`: the least relative change of the data for which the returned floats prove the verdict exactly.
      It is NaN without a verdict
    - `primal_residual`, `dual_residual`: the largest relative violation of a bound, and of the sign of a dual
    - `condition_estimate`: the condition number of the final basis
    - `btran_error`, `ftran_error`: the largest errors seen in solves with the basis, εB and εF
    - `reinversions`: the `iteration`, `reason`, `updates` and `nonzeros` of each
    - `counts`: iterations by phase, crossover's pushes, presolve's rules and other events
    - `seconds`: time by stage
    """

    method: str = ""
    notes: list[str] = dataclasses.field(default_factory=list)
    primal_residual: float = math.nan
    dual_residual: float = math.nan
    btran_error: float = 0.0
    ftran_error: float = 0.0
    reinversions: list[Reinversion] = dataclasses.field(default_factory=list, repr=False)
    counts: dict[str, int] = dataclasses.field(default_factory=dict)
    seconds: dict[str, float] = dataclasses.field(default_factory=dict)
    backward_error: float = math.nan

    def __post_init__(self) -> None:
        self._digits = math.nan
        self._estimate: Callable[[], float] | None = None  # it takes a factorization, so it waits to be asked for

    @lazy
    def condition_estimate(self) -> float:
        """An estimate of the final basis's condition number in the 1-norm. It is computed when first read."""
        return self._estimate() if self._estimate else math.nan

    @property
    def digits(self) -> float:
        """How many leading digits the objective shares with that of the exact optimum; 0 if it is no optimum."""
        return self._digits


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The answer to a model, in its order and units. `print(result)` shows it, and a notebook displays it as tables.

    - `status`, `message`: a `Status`, and the outcome in words
    - `confirmed`: whether the status is a verdict that the check has proved
    - `objective`: in the model's sense, offset included. It is NaN if infeasible, and infinite if unbounded
    - `x`, `row_activity`: the optimum or the point reached, and A x
    - `row_duals`: y, the objective's rate of change with each row's active bound
    - `reduced_costs`: c - Aᵀy
    - `basis`: a `Basis`. It is None if an interior method gave the answer alone, or a stop came before there was one
    - `farkas`: the proof of infeasibility, a y with y.r - (Aᵀy).x > 0 for all r and x within the bounds of the rows
      and the columns. It is None if two bounds simply cross
    - `ray`: the proof of unboundedness, an improving direction from the feasible point x
    - `iterations`: of all methods together
    - `diagnostics`: a `Diagnostics`
    - `lp`: the model that this answers
    - `trace`: a `Trace`, with `trace=True`
    - `exact_objective`, `exact_x`, `exact_row_duals`: fractions, with `exact=True`. An optimum has all three, and an
      unbounded model has `exact_x`

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> result = sk.solve(lp)
    >>> result.values
    {'C1': 2.0, 'C2': 6.0}
    >>> result.row("R1").dual
    1.0
    """

    status: Status
    objective: float
    x: NDArray[np.float64]
    row_activity: NDArray[np.float64]
    row_duals: NDArray[np.float64]
    reduced_costs: NDArray[np.float64]
    basis: Basis | None
    farkas: NDArray[np.float64] | None = None
    ray: NDArray[np.float64] | None = None
    iterations: int
    message: str
    diagnostics: Diagnostics
    lp: LinearProgram
    trace: Trace | None = None
    exact_objective: Fraction | None = None
    exact_x: tuple[Fraction, ...] | None = None
    exact_row_duals: tuple[Fraction, ...] | None = None
    confirmed: bool = False

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.2.0 pickled no `confirmed`, and told of an unconfirmed verdict in its message."""
        is_verdict = state["status"] not in (*STOPS, Status.NUMERICAL_FAILURE)
        vars(self).update({"confirmed": is_verdict and "not confirmed" not in state["message"]} | state)

    @property
    def values(self) -> dict[str, float]:
        """x by column name."""
        return dict(zip(self.lp.col_names, self.x.tolist(), strict=True))

    def column(self, name: str) -> Entry:
        """Look up one column.

        Parameters
        ----------
        name : str
            The column's name.

        Returns
        -------
        Entry
            Its value, reduced cost and status.

        Raises
        ------
        KeyError
            If no column has this name.

        Examples
        --------
        >>> import simplexkit as sk
        >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
        >>> sk.solve(lp).column("C2").value
        6.0
        """
        j = _place(self._column_places, name, "column")
        status = BasisStatus(self.basis.columns[j]) if self.basis else None
        return Entry(float(self.x[j]), float(self.reduced_costs[j]), status)

    def row(self, name: str) -> Entry:
        """Look up one row.

        Parameters
        ----------
        name : str
            The row's name.

        Returns
        -------
        Entry
            Its activity, dual and status.

        Raises
        ------
        KeyError
            If no row has this name.

        Examples
        --------
        >>> import simplexkit as sk
        >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
        >>> sk.solve(lp).row("R2").dual
        1.0
        """
        i = _place(self._row_places, name, "row")
        status = BasisStatus(self.basis.rows[i]) if self.basis else None
        return Entry(float(self.row_activity[i]), float(self.row_duals[i]), status)

    def summary(self) -> str:
        """The outcome and its tables as text, as the command prints them.

        A table has at most 40 lines, or 20 in a notebook. A longer one shows only entries whose value or dual is not 0.
        """
        return "\n".join(result_lines(self, accuracy=False, everything=False, advice="to_frames() has them all"))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON: the contents of a solution file, with `confirmed` and `diagnostics`.

        Vectors are keyed by name, and a number that is not finite is None.
        """
        return strict(result_data(self), lambda _: None)

    def to_frames(self) -> tuple[DataFrame, DataFrame]:
        """Two pandas frames, of the columns and of the rows, each indexed by name.

        The first has `value`, `reduced_cost`, `status`, `cost`, `lower` and `upper`. The second has `activity`, `dual`,
        `status`, `lower` and `upper`. A `ray` or `farkas` vector is added if there is one, and `status` is left out if
        there is no basis.
        """
        lp, basis, words = self.lp, self.basis, np.array(STATUS_WORDS)
        columns = {"value": self.x, "reduced_cost": self.reduced_costs, "status": basis and words[basis.columns]}
        columns |= {"cost": lp.c, "lower": lp.col_lower, "upper": lp.col_upper, "ray": self.ray}
        rows = {"activity": self.row_activity, "dual": self.row_duals, "status": basis and words[basis.rows]}
        rows |= {"lower": lp.row_lower, "upper": lp.row_upper, "farkas": self.farkas}
        return frame("column", lp.col_names, columns), frame("row", lp.row_names, rows)

    def _repr_html_(self) -> str:
        facts = [f"{title}: {fact}" for title, fact in _facts(self, accuracy=False) if title != "Status"]
        return markup.panel(f"Result: {self.status}", facts, *map(table_html, _tables(self)))

    def __str__(self) -> str:
        return self.summary()

    @lazy
    def _column_places(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.lp.col_names)}

    @lazy
    def _row_places(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.lp.row_names)}

    def __repr__(self) -> str:
        return f"<Result: {self.status}, objective {self.objective:.12g}, {self.iterations} iterations>"


def is_in_doubt(result: Result) -> bool:
    """Whether it is an unconfirmed verdict. An interior optimum without a basis is not: no more was asked for."""
    return not (result.confirmed or result.basis is None or result.status in (*STOPS, Status.NUMERICAL_FAILURE))


def _place(places: dict[str, int], name: str, kind: str) -> int:
    if name not in places:
        raise KeyError(
            f"no {kind} is called {name!r}" + (f"; did you mean {nearest(name, places)!r}?" if places else "")
        )
    return places[name]


def _facts(result: Result, accuracy: bool) -> Iterator[tuple[str, str]]:
    lp, found, optimal = result.lp, result.diagnostics, result.status == Status.OPTIMAL
    yield "Model", f"{lp.name + ': ' if lp.name else ''}{size_in_words(lp)}"
    yield "Status", str(result.status)
    if optimal:
        yield "Objective", f"{result.objective:.15g} ({lp.sense})"
    if not (optimal and result.confirmed):
        yield "Unconfirmed" if optimal else "Reason", result.message
    if result.exact_objective is not None:
        yield "Exactly", fraction_text(result.exact_objective)
    elif optimal and accuracy and not math.isnan(found.digits):
        condition = f"; the basis's condition is about {found.condition_estimate:.1e}" if result.basis else ""
        yield "Accuracy", f"{found.digits:.0f} digits to trust{condition}"
    yield "Iterations", str(result.iterations)
    if steps := [step for step in ("dual pushes", "primal pushes", "clean-up pivots") if step in found.counts]:
        yield "Crossover", ", ".join(f"{found.counts[step]} {step}" for step in steps)


def _tables(result: Result) -> Iterator[Table]:
    lp = result.lp
    if result.status == Status.OPTIMAL:
        columns = {"Value": result.x, "Reduced cost": result.reduced_costs}
        rows = {"Activity": result.row_activity, "Dual": result.row_duals}
        yield Table("Column", lp.col_names, columns, "Value", result.exact_x)
        yield Table("Row", lp.row_names, rows, "Dual", result.exact_row_duals)
    if result.farkas is not None:
        yield Table("Row", lp.row_names, {"Farkas weight": result.farkas}, "Farkas weight")
    if result.ray is not None:
        yield Table("Column", lp.col_names, {"Value": result.x, "Ray": result.ray}, "Ray")


def result_lines(result: Result, accuracy: bool, everything: bool, advice: str) -> Iterator[str]:
    """`advice` says how to see the lines that were left out."""
    for title, fact in _facts(result, accuracy):
        yield f"{title:12}{markup.visible(fact)}"
    for table in _tables(result):
        yield from table_lines(table, everything, advice)


def result_data(result: Result) -> dict[str, Any]:
    diagnostics = dataclasses.asdict(result.diagnostics)
    diagnostics["reinversions"] = [reinversion._asdict() for reinversion in result.diagnostics.reinversions]
    diagnostics |= {"condition_estimate": result.diagnostics.condition_estimate, "digits": result.diagnostics.digits}
    return solution_data(result, result.lp) | {
        "status": str(result.status),
        "confirmed": result.confirmed,
        "diagnostics": diagnostics,
    }
