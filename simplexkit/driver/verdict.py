"""From a claim about the scaled model to a Result: unscale, check the proof, and put it in the user's terms."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.exchange import problem_of, sign_of
from simplexkit.driver.tracing import trace_of
from simplexkit.driver.watch import Watch
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE, Basis, trusted_basis
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Accuracy, Result, Status
from simplexkit.proof.claim import STOPS, VERDICTS, Claim
from simplexkit.proof.residuals import (
    VERTEX_LIMIT,
    Residuals,
    measure,
    proves_infeasible,
    proves_optimal,
    proves_unbounded,
    residuals_of,
)
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.scale import Scaling, scale, unscale
from simplexkit.sparse.kernel import Reals, kernel
from simplexkit.sparse.problem import Point, Problem, size_point

MESSAGES = {
    Status.OPTIMAL: "Optimal: the primal and dual solutions were checked on the model.",
    Status.INFEASIBLE: "Infeasible: the Farkas vector was checked on the model.",
    Status.UNBOUNDED: "Unbounded: the feasible point and the ray were checked on the model.",
    Status.ITERATION_LIMIT: "Stopped at the iteration limit.",
    Status.TIME_LIMIT: "Stopped at the time limit.",
    Status.INTERRUPTED: "Interrupted.",
}
DUST_SHARES = (1e-12, 1e-9, 1e-6)  # of a certificate's largest entry
FAR = 1e100  # a given point is cut off here, so that sums of its entries cannot overflow
ADVICE = "Try another method or scaling, update='bartels-golub', or rescale the model's largest and smallest numbers."


@kernel
def _times(values: Reals, sign: float) -> None:
    for k in range(len(values)):
        values[k] = sign * values[k] + 0.0  # which leaves no negative zero


@kernel
def _bring_home(found: Residuals, original: Problem, scaling: Scaling, point: Point, vertex: bool, sign: float) -> None:
    """Put a point in the user's units, measure it, and give its duals the signs of the user's sense."""
    unscale(scaling, point)
    measure(found, original, scaling, point, vertex)
    _times(point.x, 1.0)
    _times(point.activity, 1.0)
    _times(point.row_duals, sign)
    _times(point.reduced_costs, sign)


class ScaledModel:
    """A user's model whose bounds do not cross, with the scaled problem that the methods work on."""

    def __init__(self, lp: LinearProgram, scaling: str) -> None:
        self.lp, self.original, self.scaling = lp, problem_of(lp), Scaling()
        scale(self.scaling, self.original, METHODS[scaling])
        self.problem = self.scaling.scaled
        self.unit = sign_of(lp) / self.scaling.objective  # of the scaled objective, in the user's

    def users_x(self, point: Point) -> NDArray[np.float64]:
        return point.x * self.scaling.column

    def scaled_point(self, x: NDArray[np.float64], row_duals: NDArray[np.float64]) -> Point:
        """The point of the scaled problem, without statuses, that has the user's x and y."""
        point, scaling = Point(), self.scaling
        size_point(point, self.problem)
        with np.errstate(over="ignore"):
            point.x[:] = np.clip(x / scaling.column, -FAR, FAR)
            point.row_duals[:] = np.clip(row_duals / (self.unit * scaling.row), -FAR, FAR)
        residuals_of(self.problem, scaling, point, False)  # which completes the point
        return point

    def judge(self, claim: Claim, watch: Watch) -> Result:
        """A verdict only if its proof holds; otherwise a stop or a numerical failure. The claim's point is used up."""
        point, sign, diagnostics = claim.point, sign_of(self.lp), watch.diagnostics
        found = Residuals(point)
        _bring_home(found, self.original, self.scaling, point, claim.vertex, sign)
        diagnostics.primal_residual, diagnostics.dual_residual = found.primal, found.dual
        status, objective, proof = Status.NUMERICAL_FAILURE, sign * found.objective + 0.0, {}
        if claim.status in STOPS:
            status = claim.status
        elif claim.status == Status.OPTIMAL and proves_optimal(found, self.lp.shape[0], claim.vertex):
            status = Status.OPTIMAL
        elif claim.status == Status.INFEASIBLE and (proof := self._farkas(claim.certificate)):
            status, objective = Status.INFEASIBLE, math.nan
        elif (
            claim.status == Status.UNBOUNDED
            and found.primal <= VERTEX_LIMIT
            and (proof := self._ray(claim.certificate))
        ):
            status, objective = Status.UNBOUNDED, -sign * math.inf
        result = Result(
            status=status,
            objective=objective,
            x=point.x.copy(),
            row_activity=point.activity.copy(),
            row_duals=point.row_duals.copy(),
            reduced_costs=point.reduced_costs.copy(),
            basis=trusted_basis(point.col_status.copy(), point.row_status.copy()) if claim.vertex else None,
            iterations=watch.iterations,
            message=MESSAGES.get(status) or _failure_message(claim),
            diagnostics=diagnostics,
            lp=self.lp,
            trace=trace_of(self.lp, watch) if watch.options.trace else None,
            **proof,
        )
        diagnostics._estimate = functools.partial(_estimate, self.lp, result.basis, result.x, result.row_duals)
        watch.lap("check")
        return result

    def _farkas(self, scaled: Any) -> dict[str, Any]:
        for y in _dusted(scaled, self.scaling.row):
            if proves_infeasible(self.original, self.scaling, y):
                return {"farkas": _normalised(y)}
        return {}

    def _ray(self, scaled: Any) -> dict[str, Any]:
        for ray in _dusted(scaled, self.scaling.column):
            if proves_unbounded(self.original, self.scaling, ray, *np.zeros((2, self.lp.shape[0]))):
                return {"ray": _normalised(ray)}
        return {}


def _dusted(scaled: Reals, units: Reals) -> Iterator[Reals]:
    """A certificate in the user's units: as it is, and then without its smallest entries, which may be only error."""
    yield scaled * units
    for share in DUST_SHARES:
        yield np.where(abs(scaled) > share * abs(scaled).max(initial=0.0), scaled * units, 0.0)


def _failure_message(claim: Claim) -> str:
    unproved = f"the proof that the model is {claim.status} did not hold"
    return f"Numerical failure: {unproved if claim.status in VERDICTS else claim.trouble}. {ADVICE}"


def _estimate(*answer: Any) -> Accuracy:
    from simplexkit.proof.condition import estimate_accuracy

    return estimate_accuracy(*answer)


def _normalised(vector: Any) -> Any:
    """Scaled by a power of two, so that the largest magnitude is in [1, 2) and what was checked still holds."""
    return np.ldexp(vector, 1 - np.frexp(abs(vector).max())[1]) + 0.0


def crossed_bounds(lp: LinearProgram) -> str | None:
    """A message about the first pair of bounds that cross, if there is one."""
    for kind, lower, upper in (("column", lp.col_lower, lp.col_upper), ("row", lp.row_lower, lp.row_upper)):
        if (crossed := lower > upper).any():
            k = int(np.argmax(crossed))
            name = (lp.col_names if kind == "column" else lp.row_names)[k]
            return f"Infeasible: the lower bound {lower[k]} of {kind} {name!r} is above its upper bound {upper[k]}."
    return None


def unstarted(lp: LinearProgram, watch: Watch, status: Status, message: str = "") -> Result:
    """The result of a solve that ended before any method had a point: the one of the logical basis."""
    columns = np.where(lp.col_lower > -np.inf, AT_LOWER, np.where(lp.col_upper < np.inf, AT_UPPER, FREE))
    x = np.select([columns == AT_LOWER, columns == AT_UPPER], [lp.col_lower, lp.col_upper], 0.0)
    return Result(
        status=status,
        objective=math.nan if status == Status.INFEASIBLE else float(lp.c @ x + lp.offset),
        x=x,
        row_activity=lp.A @ x,
        row_duals=np.zeros(lp.shape[0]),
        reduced_costs=lp.c.copy(),
        basis=Basis(columns, np.full(lp.shape[0], BASIC)),
        iterations=watch.iterations,
        message=message or MESSAGES[status],
        diagnostics=watch.diagnostics,
        lp=lp,
        trace=trace_of(lp, watch) if watch.options.trace else None,
    )
