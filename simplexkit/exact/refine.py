"""`solve(..., exact=True)`: from a verdict in floating point to one that holds exactly, which may be another.

Each round solves a basis exactly. If that settles nothing, the next basis comes from the floating-point simplex method
on a magnified model. Where that gives no new basis, the round is one pivot in rational arithmetic. Bland's rule takes
over when a basis comes back, and magnified rounds are limited, so the search ends.
"""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.exact.magnify import Magnifier
from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import BLOCKED, Steps, collect, fold, paced
from simplexkit.exact.rationals import Rational, to_direction, to_float, to_floats, to_fraction
from simplexkit.exact.rounding import farkas_candidates
from simplexkit.exact.vertex import Vertex, vertex_at
from simplexkit.model.basis import Basis
from simplexkit.model.options import Options
from simplexkit.model.result import Status
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import INFEASIBLE, OPTIMAL, OUT_OF_ITERATIONS, RUNNING, UNBOUNDED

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
    """`work` counts multiplications. `iterations` never passes `allowed`, which the caller may change at any pause."""

    def __init__(self, model: RationalModel, options: Options) -> None:
        self.model, self.options, self.allowed = model, options, math.inf
        self.work = self.iterations = self.rounds = self.failures = self.exact_pivots = 0
        self.magnifier: Magnifier | None = None
        self.seen: set[bytes] = set()
        self.revisited = False  # whether a basis has come back since the last step of positive length

    def run(self, status: list[int], farkas: NDArray[np.float64] | None) -> Generator[bool, None, Verdict]:
        """Yields False as an ordinary pause, and True for as long as it cannot go on without a higher `allowed`.

        The verdict's vertex has its values, duals and reduced costs.
        """
        return paced(self._search(status, farkas), self._charge)

    def _charge(self, work: int) -> None:
        self.work += work

    def _search(self, status: list[int], farkas: NDArray[np.float64] | None) -> Steps[Verdict]:
        yield from self.model.read()
        outcome: Verdict | list[int] | None = None
        if farkas is not None:
            outcome = yield from self._infeasible_by(farkas, status)
        while not isinstance(outcome, Verdict):
            outcome = yield from self._round(outcome or status)
        yield from outcome.vertex.solve_duals()
        return outcome

    def _round(self, status: list[int]) -> Steps[Verdict | list[int]]:
        vertex = yield from vertex_at(self.model, status)
        yield PASSES * (len(self.model.lp._columns.value) + self.model.m)
        self.revisited |= bytes(vertex.status) in self.seen
        self.seen.add(bytes(vertex.status))
        if candidates := (yield from vertex.candidates()):
            return (yield from self._magnified_round(vertex)) or (yield from self._pivot(vertex, candidates))
        if vertex.excesses:
            return Verdict(Status.INFEASIBLE, vertex, (yield from vertex.phase_one_duals()))
        return Verdict(Status.OPTIMAL, vertex, vertex.duals)

    def _infeasible_by(self, y: NDArray[np.float64], status: list[int]) -> Steps[Verdict | None]:
        for candidate in farkas_candidates(self.model, y):
            exact = yield from candidate
            if not (yield from self.model.check_farkas(exact)):
                return Verdict(Status.INFEASIBLE, (yield from vertex_at(self.model, status)), exact)
        return None

    def _magnified_round(self, vertex: Vertex) -> Steps[Verdict | list[int] | None]:
        """A verdict or new statuses, if floating point can find either. A ray close up may end at a far bound."""
        if self.rounds >= MAGNIFIED_ROUNDS or self.failures >= FAILED_ROUNDS:
            return None
        self.rounds += 1
        self.magnifier = self.magnifier or Magnifier(self.model, self.options)
        for close_up in (True, False):
            engine = yield from self.magnifier.engine_at(vertex, close_up)
            if (outcome := (yield from self._simplex(engine))) != UNBOUNDED:
                break
        farkas = engine.farkas() * self.magnifier.scaling.row if outcome == INFEASIBLE else None
        status = self.magnifier.status_of(engine)
        if farkas is not None and (verdict := (yield from self._infeasible_by(farkas, status))):
            return verdict
        if outcome in (OPTIMAL, UNBOUNDED) and bytes(status) not in self.seen:
            return status
        self.failures += 1
        return None

    def _simplex(self, engine: Engine) -> Steps[int]:
        """Run the floating-point method, and return its outcome."""
        before, outcome = self.iterations, RUNNING
        last = before + ROUND_ITERATIONS + 10 * self.model.m
        while outcome == RUNNING:
            work = engine.work
            outcome = engine.advance(int(min(self.allowed, last)) - self.iterations)
            self.iterations = before + engine.state.iterations
            yield (engine.work - work) // FLOAT_SPEED
            if outcome == OUT_OF_ITERATIONS and self.iterations < last:
                yield from self._wait()
                outcome = engine.state.outcome = RUNNING
        return outcome

    def _wait(self) -> Steps[None]:
        """Until one more iteration is allowed."""
        while self.iterations >= self.allowed:
            yield BLOCKED

    def _pivot(self, vertex: Vertex, candidates: dict[int, Rational]) -> Steps[Verdict | list[int]]:
        entering = min(candidates)
        if not self.revisited:
            entering = yield from fold(lambda j, k: max(j, k, key=lambda i: abs(candidates[i])), candidates, entering)
        edge = yield from vertex.edge(entering, candidates[entering])
        if (step := (yield from vertex.step_along(edge, entering))) is None:
            return Verdict(Status.UNBOUNDED, vertex, edge[: self.model.n])
        yield from self._wait()
        self.iterations += 1
        self.exact_pivots += 1
        self.revisited &= not step.length
        return step.status


def objection_to(model: RationalModel, verdict: Verdict) -> Generator[bool, None, str]:
    """Why the verdict is not proved, or "". It yields False at each pause."""
    return paced(_objection(model, verdict))


def exact_fields(search: Search, verdict: Verdict) -> Generator[bool, None, dict[str, Any]]:
    """Those of a Result. Its floats are the exact values, rounded. It yields False at each pause."""
    return paced(_fields(search.model, verdict))


def _objection(model: RationalModel, verdict: Verdict) -> Steps[str]:
    status, vertex, certificate = verdict
    if status == Status.INFEASIBLE:
        return (yield from model.check_farkas(certificate))
    check = model.check_ray(certificate) if status == Status.UNBOUNDED else model.check_duals(vertex.x, certificate)
    return (yield from model.check_point(vertex.x)) or (yield from check)


def _fields(model: RationalModel, verdict: Verdict) -> Steps[dict[str, Any]]:
    (status, vertex, certificate), n, sign = verdict, model.n, model.sign
    if objection := (yield from _objection(model, verdict)):
        return {"status": Status.NUMERICAL_FAILURE, "message": f"The exact proof did not hold: {objection}."}
    values, duals = (yield from to_floats(vertex.values)), sign * (yield from to_floats(vertex.reduced_costs)) + 0.0
    fields: dict[str, Any] = {
        "status": status,
        "message": f"{status.capitalize()}: proved in rational arithmetic.",
        "x": values[:n],
        "row_activity": values[n:],
        "reduced_costs": duals[:n],
        "row_duals": duals[n:],
        "basis": Basis(np.array(vertex.status[:n], np.int8), np.array(vertex.status[n:], np.int8)),
        "farkas": None,
        "ray": None,
    }
    if status == Status.INFEASIBLE:
        return fields | {"objective": math.nan, "farkas": (yield from to_direction(certificate))}
    fields["exact_x"] = tuple((yield from collect(map(to_fraction, vertex.x))))
    if status == Status.UNBOUNDED:
        return fields | {"objective": -sign * math.inf, "ray": (yield from to_direction(certificate))}
    objective = yield from model.objective(vertex.x)
    return fields | {
        "objective": to_float(objective),
        "exact_objective": to_fraction(objective),
        "exact_row_duals": tuple((yield from collect(to_fraction(sign * dual) for dual in certificate))),
    }
