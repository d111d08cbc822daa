"""From any basis to a verdict that holds exactly.

1. The simplex method runs in wide floating point (`boost.py`). Each run starts where the last ended, in twice the
   width, until one confirms the claim of the one before.
2. That claim is worked out and judged in rational arithmetic, which costs far more than a run. If it fails, the runs
   go on.
3. After the greatest width come pivots in rational arithmetic. Bland's rule takes over when a basis comes back, so the
   search ends.
"""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.exact.boost import Claim, Units, WideRun
from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import BLOCKED, Steps, collect, fold, paced
from simplexkit.exact.rationals import ZERO, Rational, to_direction, to_float, to_floats, to_fraction
from simplexkit.exact.rounding import farkas_candidates
from simplexkit.exact.vertex import Vertex, vertex_at
from simplexkit.kernels.mantissas import WIDTHS
from simplexkit.model.basis import Basis
from simplexkit.model.lazy import lazy
from simplexkit.model.options import Options
from simplexkit.model.result import Status
from simplexkit.simplex.state import OUT_OF_ITERATIONS, RUNNING

PASSES = 6  # over the matrix and the variables, that judging one basis takes
RUN_ITERATIONS = 1000  # and ten for each row: a run that needs more is lost in rounding error


class Verdict(NamedTuple):
    status: Status
    vertex: Vertex
    certificate: list[Rational]  # the duals, the Farkas vector or the ray


class Search:
    """`work` counts multiplications. `iterations` never passes `allowed`, which the caller may change at any pause.

    The iterations are the `wide_iterations`, made in so many `rounds`, and the `exact_pivots`.
    """

    def __init__(self, model: RationalModel, options: Options) -> None:
        self.model, self.options, self.allowed = model, options, math.inf
        self.work = self.rounds = self.wide_iterations = self.exact_pivots = 0
        self.seen: set[bytes] = set()
        self.revisited = False  # whether a basis has come back since the last step of positive length

    @property
    def iterations(self) -> int:
        return self.wide_iterations + self.exact_pivots

    def run(self, status: list[int], farkas: NDArray[np.float64] | None) -> Generator[bool, None, Verdict]:
        """Yields False as an ordinary pause, and True for as long as it cannot go on without a higher `allowed`.

        The verdict's vertex has its values, duals and reduced costs.
        """
        return paced(self._search(status, farkas), self._charge)

    def _charge(self, work: int) -> None:
        self.work += work

    def _search(self, status: list[int], farkas: NDArray[np.float64] | None) -> Steps[Verdict]:
        yield from self.model.read()
        outcome: Verdict | list[int] = status
        if farkas is not None:
            outcome = (yield from self._infeasible_by(farkas, status)) or status
        widths, presumed = list(WIDTHS), Status.OPTIMAL  # so one run confirms a basis that needs no pivot
        while widths and not isinstance(outcome, Verdict):
            claim = yield from self._wide_claim(Claim(presumed, outcome), widths)
            outcome, presumed = (yield from self._proved(claim)) or claim.statuses, Status.NUMERICAL_FAILURE
        self.seen.clear()
        while not isinstance(outcome, Verdict):
            outcome = yield from self._exact_step(outcome)
        yield from outcome.vertex.solve_duals()
        return outcome

    def _infeasible_by(self, y: NDArray[np.float64], status: list[int]) -> Steps[Verdict | None]:
        for candidate in farkas_candidates(self.model, y):
            exact = yield from candidate
            if not (yield from self.model.check_farkas(exact)):
                return Verdict(Status.INFEASIBLE, (yield from vertex_at(self.model, status)), exact)
        return None

    @lazy
    def _units(self) -> Units:
        return Units(self.model)

    def _wide_claim(self, claim: Claim, widths: list[int]) -> Steps[Claim]:
        """Use up widths until a claim is confirmed."""
        yield from self.model.read()
        while widths:
            earlier, claim = claim, (yield from self._wide_run(claim.statuses, widths.pop(0)))
            if claim.confirms(earlier):
                break
        return claim

    def _wide_run(self, status: list[int], bits: int) -> Steps[Claim]:
        run, before = WideRun(self.model, self._units, bits, self.options.seed), self.wide_iterations
        self.rounds += 1
        yield from run.load(status)
        s, most = run.state, RUN_ITERATIONS + 10 * self.model.m
        while s.outcome == RUNNING or (s.outcome == OUT_OF_ITERATIONS and s.iterations < most):
            if s.outcome == OUT_OF_ITERATIONS:
                yield from self._wait()
            work = run.advance(min(self.allowed - self.iterations, most - s.iterations))
            self.wide_iterations = before + s.iterations
            yield work
        return run.claim()

    def _vertex(self, status: list[int]) -> Steps[Vertex]:
        vertex = yield from vertex_at(self.model, status)
        yield PASSES * (len(self.model.lp._columns.value) + self.model.m)
        return vertex

    def _proved(self, claim: Claim) -> Steps[Verdict | None]:
        model, vertex = self.model, (yield from self._vertex(claim.statuses))
        if claim.status == Status.INFEASIBLE:
            y = yield from vertex.duals_for(claim.sides.get(k, ZERO) for k in vertex.basic)
            if not (yield from model.check_farkas(y)):
                return Verdict(Status.INFEASIBLE, vertex, y)
        if vertex.excesses:
            return None
        if claim.status == Status.UNBOUNDED:
            ((entering, side),) = claim.sides.items()
            ray = (yield from vertex.edge(entering, -side))[: model.n]
            if not (yield from model.check_ray(ray)):
                return Verdict(Status.UNBOUNDED, vertex, ray)
        return None if (yield from vertex.improving()) else Verdict(Status.OPTIMAL, vertex, vertex.duals)

    def _exact_step(self, status: list[int]) -> Steps[Verdict | list[int]]:
        vertex = yield from self._vertex(status)
        self.revisited |= bytes(vertex.status) in self.seen
        self.seen.add(bytes(vertex.status))
        if candidates := (yield from vertex.candidates()):
            return (yield from self._pivot(vertex, candidates))
        if vertex.excesses:
            return Verdict(Status.INFEASIBLE, vertex, (yield from vertex.phase_one_duals()))
        return Verdict(Status.OPTIMAL, vertex, vertex.duals)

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
