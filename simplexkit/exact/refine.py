"""`solve(..., exact=True)`: from a verdict in floating point to one that holds exactly, which may be another.

Each round solves a basis exactly. If that settles nothing, the next basis comes from the floating-point simplex method
on a magnified model. Where that gives no new basis, the round is one pivot in rational arithmetic. Bland's rule takes
over when a basis comes back, and magnified rounds are limited, so the search ends.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.exact.magnify import Magnifier
from simplexkit.exact.model import RationalModel
from simplexkit.exact.rationals import Rational, to_direction, to_float, to_floats, to_fraction
from simplexkit.exact.rounding import farkas_candidates
from simplexkit.exact.vertex import Vertex
from simplexkit.model.basis import AT_LOWER, BASIC, Basis
from simplexkit.model.options import Options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status, Stopped
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import INFEASIBLE, OPTIMAL, RUNNING, UNBOUNDED

MAGNIFIED_ROUNDS = 50  # each gains some eight digits, and doubles span about 600
FAILED_ROUNDS = 3  # after so many, the bases are taken to be too ill-conditioned for floating point
FLOAT_SPEED = 100  # floating-point operations of the simplex method that take as long as one on long integers
PASSES = 6  # over the matrix and the variables, that judging one basis takes
ROUND_ITERATIONS = 1000  # and ten for each row: a round that needs more is lost in rounding error


class Verdict(NamedTuple):
    status: Status
    vertex: Vertex
    certificate: list[Rational]  # the duals, the Farkas vector or the ray


class Search:
    """`should_stop` is asked often, with the iterations made here. It may read the `work` done, in multiplications."""

    def __init__(self, model: RationalModel, options: Options, before: int, should_stop: Callable[[int], Any]) -> None:
        self.model, self.options, self.should_stop = model, options, should_stop
        self.allowed = math.inf if options.iteration_limit is None else options.iteration_limit - before
        self.work = self.iterations = self.rounds = self.failures = self.exact_pivots = 0
        self.entries = sum(map(len, model.columns))
        self.magnifier: Magnifier | None = None
        self.seen: set[bytes] = set()
        self.revisited = False  # whether a basis has come back since the last step of positive length

    def pulse(self, work: int) -> None:
        self.work += work
        if stop := self.should_stop(self.iterations):
            raise Stopped(stop)

    def run(self, status: list[int], farkas: NDArray[np.float64] | None) -> Verdict:
        outcome: Verdict | list[int] | None = None
        if farkas is not None:
            outcome = self._infeasible_by(farkas, status)
        while not isinstance(outcome, Verdict):
            vertex = Vertex(self.model, outcome or status, self.pulse)
            self.pulse(PASSES * self.entries)
            self.revisited |= bytes(vertex.status) in self.seen
            self.seen.add(bytes(vertex.status))
            if candidates := vertex.candidates():
                outcome = self._magnified_round(vertex) or self._pivot(vertex, candidates)
            elif vertex.excesses:
                outcome = Verdict(Status.INFEASIBLE, vertex, vertex.phase_one_duals)
            else:
                outcome = Verdict(Status.OPTIMAL, vertex, vertex.duals)
        return outcome

    def _infeasible_by(self, y: NDArray[np.float64], status: list[int]) -> Verdict | None:
        for exact in farkas_candidates(self.model, y, self.pulse):
            if not self.model.check_farkas(exact):
                return Verdict(Status.INFEASIBLE, Vertex(self.model, status, self.pulse), exact)
        return None

    def _magnified_round(self, vertex: Vertex) -> Verdict | list[int] | None:
        """A verdict or new statuses, if floating point can find either. A ray close up may end at a far bound."""
        if self.rounds >= MAGNIFIED_ROUNDS or self.failures >= FAILED_ROUNDS or self.iterations >= self.allowed:
            return None
        self.rounds += 1
        self.magnifier = self.magnifier or Magnifier(self.model, self.options)
        if (outcome := self._finish(engine := self.magnifier.engine_at(vertex, close_up=True))) == UNBOUNDED:
            outcome = self._finish(engine := self.magnifier.engine_at(vertex, close_up=False))
        farkas = engine.farkas() * self.magnifier.scaling.row if outcome == INFEASIBLE else None
        status = self.magnifier.status_of(engine)
        if farkas is not None and (verdict := self._infeasible_by(farkas, status)):
            return verdict
        if outcome in (OPTIMAL, UNBOUNDED) and bytes(status) not in self.seen:
            return status
        self.failures += 1
        return None

    def _finish(self, engine: Engine) -> int:
        before, outcome = self.iterations, RUNNING
        limit = int(min(self.allowed, before + ROUND_ITERATIONS + 10 * self.model.m))
        while outcome == RUNNING:
            work = engine.work
            outcome = engine.advance(limit - self.iterations)
            self.iterations = before + engine.state.iterations
            self.pulse((engine.work - work) // FLOAT_SPEED)
        return outcome

    def _pivot(self, vertex: Vertex, candidates: dict[int, Rational]) -> Verdict | list[int]:
        entering = min(candidates) if self.revisited else max(candidates, key=lambda k: abs(candidates[k]))
        edge = vertex.edge(entering, candidates[entering])
        if (step := vertex.step_along(edge, entering)) is None:
            return Verdict(Status.UNBOUNDED, vertex, edge[: self.model.n])
        if self.iterations >= self.allowed:
            raise Stopped(Status.ITERATION_LIMIT)
        self.iterations += 1
        self.exact_pivots += 1
        self.revisited &= not step.length
        return step.status


def objection_to(model: RationalModel, verdict: Verdict) -> str:
    status, vertex, certificate = verdict
    if status == Status.INFEASIBLE:
        return model.check_farkas(certificate)
    if status == Status.UNBOUNDED:
        return model.check_point(vertex.x) or model.check_ray(certificate)
    return model.check_point(vertex.x) or model.check_duals(vertex.x, certificate)


def _fields(model: RationalModel, verdict: Verdict) -> dict[str, Any]:
    """Those of a Result. Its floats are the exact values, rounded."""
    (status, vertex, certificate), n, sign = verdict, model.n, model.sign
    if objection := objection_to(model, verdict):
        return {"status": Status.NUMERICAL_FAILURE, "message": f"The exact proof did not hold: {objection}."}
    values, duals = to_floats(vertex.values), sign * to_floats(vertex.reduced_costs) + 0.0
    fields: dict[str, Any] = {
        "status": status,
        "message": f"{status.capitalize()}: proved in rational arithmetic.",
        "x": values[:n],
        "row_activity": values[n:],
        "reduced_costs": duals[:n],
        "row_duals": duals[n:],
        "basis": Basis(vertex.status[:n], vertex.status[n:]),
        "farkas": None,
        "ray": None,
    }
    if status == Status.INFEASIBLE:
        return fields | {"objective": math.nan, "farkas": to_direction(certificate)}
    fields["exact_x"] = tuple(map(to_fraction, vertex.x))
    if status == Status.UNBOUNDED:
        return fields | {"objective": -sign * math.inf, "ray": to_direction(certificate)}
    objective = model.objective(vertex.x)
    return fields | {
        "objective": to_float(objective),
        "exact_objective": to_fraction(objective),
        "exact_row_duals": tuple(to_fraction(sign * dual) for dual in certificate),
    }


def make_exact(
    lp: LinearProgram, result: Result, options: Options, should_stop: Callable[[int], Status | None]
) -> Result:
    """Go on from a result, even a failure, until some verdict is proved. If stopped first, keep its point.

    `should_stop` is asked often, with the iterations made here. The result's diagnostics are added to in place.
    """
    model = RationalModel(lp)
    if model.crossed_bounds():
        return result
    basis = result.basis or Basis([AT_LOWER] * model.n, [BASIC] * model.m)
    search = Search(model, options, result.iterations, should_stop)
    try:
        fields = _fields(model, search.run(basis.columns.tolist() + basis.rows.tolist(), result.farkas))
    except (Stopped, KeyboardInterrupt) as stopped:
        stop = stopped.args[0] if isinstance(stopped, Stopped) else Status.INTERRUPTED
        message = f"Stopped ({stop}) before an exact proof. In floating point the status was {result.status}."
        fields = {"status": stop, "message": message}
    else:
        if fields["status"] != result.status:
            result.diagnostics.notes.append(f"exact arithmetic changed the status from {result.status}")
    result.diagnostics.counts.update({"refinement rounds": search.rounds, "exact pivots": search.exact_pivots})
    return dataclasses.replace(result, iterations=result.iterations + search.iterations, **fields)
