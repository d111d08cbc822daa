"""The three proofs of `sk.certify`. Each returns its reason and the optimum, if there is one, or raises NotProved.

The floats of a result stand for exact vectors nearby: the solution of its basis, or its certificate with the rounding
error taken out. Those are put to the checks of `RationalModel`. Nothing is solved anew, and a vector that is not near
the reported one does not count, so a result that has been altered is not proved.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import Steps
from simplexkit.exact.rationals import ZERO, Rational, read_floats, to_direction, to_float, to_floats, to_fraction
from simplexkit.exact.rounding import farkas_candidates, ray_candidates
from simplexkit.exact.vertex import Vertex, vertex_at
from simplexkit.model.arrays import real_vector
from simplexkit.model.basis import checked_basis
from simplexkit.model.result import Result, Status
from simplexkit.model.steps import finish

AGREEMENT = 1e-6  # between a reported vector and the exact one, relative to its largest entry or to 1
Proof = tuple[str, Fraction | None]


class NotProved(Exception):
    """Carries the reason."""


def _insist(objection: str, context: str) -> None:
    if objection:
        raise NotProved(f"{context}, {objection}")


def _reported(vector: Any, length: int, what: str) -> NDArray[np.float64]:
    if vector is None:
        raise NotProved(f"the result has no {what}")
    if not np.isfinite(floats := real_vector(vector, length, f"result.{what}")).all():
        raise NotProved(f"result.{what} is not finite")
    return floats


def _agree(reported: Any, exact: Any) -> bool:
    return bool(np.all(abs(reported - exact) <= AGREEMENT * np.max(abs(exact), initial=1.0)))


def _vertex(model: RationalModel, result: Result) -> Vertex | None:
    if result.basis is None:
        return None
    basis = checked_basis(result.basis, model.lp.shape)
    return finish(vertex_at(model, basis.columns.tolist() + basis.rows.tolist()))


def _prove_optimal(model: RationalModel, result: Result) -> Proof:
    reported_x, reported_y = _reported(result.x, model.n, "x"), _reported(result.row_duals, model.m, "row_duals")
    if (vertex := _vertex(model, result)) is None:
        x, y = finish(read_floats(reported_x)), finish(read_floats(model.sign * reported_y))
        context = "there is no basis, and at the point as it stands"
    elif vertex.was_singular:
        raise NotProved("the basis is singular, or has the wrong number of basic variables")
    else:
        finish(vertex.solve_duals())
        x, y, context = vertex.x, vertex.duals, "at the exact solution of the basis"
    _insist(finish(model.check_point(x)) or finish(model.check_duals(x, y)), context)
    objective = finish(model.objective(x))
    if not _agree(result.objective, to_float(objective)):
        raise NotProved(f"the optimum is {to_float(objective)!r}, not {result.objective}")
    for what, reported, exact in (("x", reported_x, x), ("row_duals", model.sign * reported_y, y)):
        if not _agree(reported, finish(to_floats(exact))):
            raise NotProved(f"the basis is optimal, but result.{what} is not its solution")
    reason = "the primal and dual solutions are feasible and complementary"
    return reason, to_fraction(objective)


def _insist_on_one(
    candidates: Iterator[list[Rational]], check: Callable[[list[Rational]], Steps[str]], reported: Any, what: str
) -> None:
    """Some candidate must point the way that the reported vector does, and pass the check."""
    direction, objection = finish(to_direction(finish(read_floats(reported)))), ""
    for candidate in candidates:
        if _agree(direction, finish(to_direction(candidate))) and not (objection := finish(check(candidate))):
            return
    raise NotProved(f"the {what} fails, because {objection}")


def _prove_infeasible(model: RationalModel, result: Result) -> Proof:
    if crossed := model.crossed_bounds():
        return f"the bounds of {crossed} cross", None
    y = _reported(result.farkas, model.m, "farkas")

    def candidates() -> Iterator[list[Rational]]:
        yield from map(finish, farkas_candidates(model, y))
        if vertex := _vertex(model, result):
            yield finish(vertex.phase_one_duals())
            weights = finish(model.weights(finish(read_floats(y))))  # those on violated bounds define it on the basis
            yield finish(vertex.duals_for(-weights[k] if k in vertex.excesses else ZERO for k in vertex.basic))

    _insist_on_one(candidates(), model.check_farkas, y, "Farkas vector")
    return "the Farkas vector combines the bounds into a contradiction", None


def _prove_unbounded(model: RationalModel, result: Result) -> Proof:
    x, ray = _reported(result.x, model.n, "x"), _reported(result.ray, model.n, "ray")
    vertex, objection = _vertex(model, result), finish(model.check_point(finish(read_floats(x))))
    if objection and vertex and _agree(x, finish(to_floats(vertex.x))):
        objection = finish(model.check_point(vertex.x))
    _insist(objection, "where the ray starts")

    def candidates() -> Iterator[list[Rational]]:
        yield from map(finish, ray_candidates(model, ray))
        if vertex and (improving := finish(vertex.improving())):
            moves = abs(np.concatenate([ray, model.lp.A @ ray]))
            entering = max(improving, key=lambda k: moves[k])
            yield finish(vertex.edge(entering, improving[entering]))[: model.n]

    _insist_on_one(candidates(), model.check_ray, ray, "ray")
    return "the ray improves a feasible point and meets no bound", None


PROOFS = {Status.OPTIMAL: _prove_optimal, Status.INFEASIBLE: _prove_infeasible, Status.UNBOUNDED: _prove_unbounded}
