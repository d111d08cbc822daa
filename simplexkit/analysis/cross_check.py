"""`sk.cross_check`: one model solved by routes that share as little as they can, and their answers compared.

Only verdicts are compared, since each has passed its own proof. Two verdicts disagree if their statuses differ, or if
both are optimal and their objectives are further apart than the proofs leave room for. Equal objectives at different
points are alternative optima. A route casts no vote if it fails, stops, refuses the model or is left in doubt.
"""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from simplexkit.analysis.common import json_number
from simplexkit.driver.solve import solve
from simplexkit.model import markup
from simplexkit.model.errors import OptionError, nearest
from simplexkit.model.options import CLASSICAL, SolveOptions, parse_options
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result, Status, is_in_doubt
from simplexkit.proof.claim import VERDICTS

Route = str | Mapping[str, Any]

# Only the first route presolves, so that a fault there cannot vouch for itself. The other dual routes differ from it in
# their scaling or their perturbation too, and so take other pivots. An interior method gives its own point.
ROUTES: dict[str, dict[str, Any]] = {
    "dual": {"method": "dual", "update": "forrest-tomlin"},
    "primal": {"method": "primal", "presolve": False},
    "bartels-golub": {"method": "dual", "update": "bartels-golub", "presolve": False, "scaling": "equilibrate"},
    "eta": {"method": "dual", "update": "eta", "presolve": False, "seed": 1},
    "interior": {"method": "interior", "crossover": False, "presolve": False},
    **{method: {"method": method, "crossover": False} for method in CLASSICAL},
}
DEFAULT_ROUTES = tuple(name for name in ROUTES if name not in CLASSICAL)
OWN_TO_A_ROUTE = ("method", "update", "crossover", "basis")  # shared, these would make the routes one and the same
# Relative distances within which two answers are the same: between vertices, and where one is an interior point.
SAME_OBJECTIVE, SAME_OBJECTIVE_INSIDE = 1e-7, 2e-6
SAME_POINT, SAME_POINT_INSIDE = 1e-6, 1e-3
CANCELLATION = 1e-11  # the share of the objective's terms that rounding and feasibility errors may leave in their sum
REFUSED, UNCONFIRMED = "refused", "unconfirmed"
HEADING = ("route", "status", "objective", "primal residual", "dual residual", "iterations", "seconds")


@dataclasses.dataclass(frozen=True)
class Run:
    """What one route found. The status is its result's, `unconfirmed`, or `refused` if it cannot take the model."""

    name: str
    status: str
    message: str
    objective: float = math.nan  # NaN unless the model is optimal or unbounded
    primal_residual: float = math.nan  # both are NaN unless it is optimal
    dual_residual: float = math.nan
    iterations: int = 0
    seconds: float = 0.0
    result: Result | None = dataclasses.field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """A number that is not finite becomes None."""
        fields = {name: value for name, value in vars(self).items() if name != "result"}
        return {name: json_number(value) if isinstance(value, float) else value for name, value in fields.items()}


@dataclasses.dataclass(frozen=True, repr=False)
class CrossCheck:
    """The answers of several routes to one model, compared.

    - `outcome`: "agree", "disagree", or "inconclusive" if fewer than two routes reached a verdict
    - `alternative_optima`: whether the routes agree on the objective, but at different points
    - `verdict`: all this in a sentence
    - `runs`: for each route its `name`, `status`, `message`, `objective`, `primal_residual`, `dual_residual`,
      `iterations`, `seconds` and whole `result`
    """

    runs: tuple[Run, ...]
    outcome: str
    alternative_optima: bool  # whether the routes agree on the objective, but at different points
    verdict: str

    @property
    def agree(self) -> bool:
        """Whether the outcome is "agree"."""
        return self.outcome == "agree"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, without the whole results."""
        return {"agree": self.agree} | vars(self) | {"runs": [run.to_dict() for run in self.runs]}

    def __str__(self) -> str:
        cells = [HEADING, *map(_cells, self.runs)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join([*map(str.ljust, row[:2], widths), *map(str.rjust, row[2:], widths[2:])]) for row in cells]
        return "\n".join([*lines, "", *self._remarks()])

    def _remarks(self) -> list[str]:
        return [self.verdict, *(f"{run.name}: {run.message}" for run in self.runs if run.status not in VERDICTS)]

    def _repr_html_(self) -> str:
        table = markup.table([title.capitalize() for title in HEADING], map(_cells, self.runs), len(self.runs))
        return markup.panel("Cross-check", self._remarks(), table)

    def __repr__(self) -> str:
        return f"<CrossCheck: {self.outcome}, {len(self.runs)} routes>"


def _cells(run: Run) -> tuple[str, ...]:
    figures = ((run.objective, ".12g"), (run.primal_residual, ".1e"), (run.dual_residual, ".1e"))
    shown = ("-" if math.isnan(value) else format(value, style) for value, style in figures)
    return run.name, run.status, *shown, str(run.iterations), f"{run.seconds:.3f}"


def _planned(route: Route, shared: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The name of a route, and its options, checked."""
    if isinstance(route, Mapping):
        name = ", ".join(f"{option}={value}" for option, value in route.items()) or "defaults"
        options = shared | dict(route)
    elif isinstance(route, str) and route in ROUTES:
        name, options = route, ROUTES[route] | shared
    else:
        choices = f"The choices are {', '.join(ROUTES)}, or a dict of options"
        raise OptionError(f"unknown route {route!r}; did you mean {nearest(route, ROUTES)!r}? {choices}")
    parse_options(options)
    return name, options


def _run(lp: LinearProgram, name: str, options: dict[str, Any]) -> Run:
    try:
        result = solve(lp, **options)
    except OptionError as refusal:
        return Run(name, REFUSED, str(refusal))
    status = UNCONFIRMED if is_in_doubt(result) else str(result.status)
    found, optimal = result.diagnostics, result.status == Status.OPTIMAL
    objective = result.objective if result.status in VERDICTS else math.nan
    primal, dual = (found.primal_residual, found.dual_residual) if optimal else (math.nan, math.nan)
    seconds = float(sum(found.seconds.values()))
    return Run(name, status, result.message, objective, primal, dual, result.iterations, seconds, result)


def _same_objective(one: Result, other: Result) -> bool:
    """An objective near zero is measured against 1, or against the largest cost if that is less."""
    lp, costs = one.lp, abs(one.lp.c)
    limit = SAME_OBJECTIVE if one.basis and other.basis else SAME_OBJECTIVE_INSIDE
    size = max(abs(one.objective), abs(one.objective - lp.offset), min(costs.max(initial=0.0), 1.0))
    return bool(
        abs(one.objective - other.objective) <= limit * size + CANCELLATION * costs @ (abs(one.x) + abs(other.x))
    )


def _same_point(one: Result, other: Result) -> bool:
    limit = SAME_POINT if one.basis and other.basis else SAME_POINT_INSIDE
    return bool(abs(one.x - other.x).max(initial=0.0) <= limit * abs(one.x).max(initial=1.0))


def _finding(run: Run) -> str:
    return f"optimal at {run.objective:.12g}" if run.status == Status.OPTIMAL else run.status


def _compared(runs: Sequence[Run]) -> CrossCheck:
    voters = [(run, run.result) for run in runs if run.result and run.status in VERDICTS]
    silent = ", ".join(f"{run.name} ({run.status})" for run in runs if run.status not in VERDICTS)
    ending = f"; no verdict came from {silent}." if silent else "."
    if len(voters) < 2:
        found = (
            f"only {voters[0][0].name} reached a verdict, {_finding(voters[0][0])}" if voters else "nothing is known"
        )
        return CrossCheck(tuple(runs), "inconclusive", False, f"There is nothing to compare: {found}{ending}")
    alternatives = False
    for (run, result), (other_run, other) in itertools.combinations(voters, 2):
        optimal = run.status == Status.OPTIMAL
        if run.status != other_run.status or (optimal and not _same_objective(result, other)):
            found = f"{run.name} finds the model {_finding(run)}, but {other_run.name} finds it {_finding(other_run)}"
            return CrossCheck(tuple(runs), "disagree", False, f"The routes disagree: {found}{ending}")
        alternatives |= optimal and not _same_point(result, other)
    who = f"{len(voters)} of {len(runs)}" if silent else "Both" if len(runs) == 2 else f"All {len(runs)}"
    remark = ", and their different points are alternative optima" if alternatives else ""
    verdict = f"{who} routes agree that the model is {_finding(voters[0][0])}{remark}{ending}"
    return CrossCheck(tuple(runs), "agree", alternatives, verdict)


def cross_check(
    lp: LinearProgram, methods: Iterable[Route] | None = None, **options: Unpack[SolveOptions]
) -> CrossCheck:
    """Solve a model by independent routes, and compare the answers.

    Parameters
    ----------
    lp : LinearProgram
        The model.
    methods : sequence of str or dict, optional
        The routes. A dict holds options of `solve`. The default is the first five of these names:

        - "dual": the dual simplex method with the Forrest-Tomlin update. Of the names, only this one presolves
        - "primal": the primal simplex method with the same update
        - "bartels-golub": the dual method with that update, scaled by equilibration
        - "eta": the dual method with the product form, and another seed
        - "interior", or a classical method such as "dikin": that method, without crossover
    **options
        Those of `solve`, for every route. A limit applies to each route separately. An interrupted route is the last.

    Returns
    -------
    CrossCheck
        Print it for a table.

    Raises
    ------
    OptionError
        If a route is unknown or repeated, or `options` has `method`, `update`, `crossover` or `basis`.

    Notes
    -----
    Two routes disagree if their verdicts differ, or their objectives are more than 1e-7 apart, relatively. The limit is
    2e-6 if one is an interior point. A route casts no vote if it fails, meets a limit, refuses the model or is
    unconfirmed.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> sk.cross_check(lp, ["dual", "interior", {"method": "primal", "pricing": "bland"}]).outcome
    'agree'
    """
    check_model(lp, "cross_check")
    if isinstance(methods, str | Mapping):
        raise TypeError("methods must be a sequence of routes, each a name or a dict of options")
    if own := [name for name in OWN_TO_A_ROUTE if name in options]:
        raise OptionError(f"{own[0]} belongs to a single route: put it in a dict in methods")
    plans = [_planned(route, dict(options)) for route in (DEFAULT_ROUTES if methods is None else methods)]
    if not plans:
        raise OptionError("methods names no route")
    if repeated := [name for name, count in Counter(name for name, _ in plans).items() if count > 1 and name in ROUTES]:
        raise OptionError(f"methods names {repeated[0]!r} twice, and a route cannot vouch for itself")
    runs = []
    for name, chosen in plans:
        runs.append(_run(lp, name, chosen))
        if runs[-1].status == Status.INTERRUPTED:
            break
    return _compared(runs)
