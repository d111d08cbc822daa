"""Solving a problem that a route has made for itself: scaled, presolved, and under a watch of its own."""

from typing import Any

from simplexkit.driver.presolved import PresolvedModel
from simplexkit.driver.watch import Route, Watch
from simplexkit.model.result import Status
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.scale import Scaling, scale, unscale
from simplexkit.sparse.problem import Problem


def solve_inner(route: Route, problem: Problem, watch: Watch, stage: str, **options: Any) -> Claim | None:
    """The route's first claim, which nobody has checked, if that is an optimum or a stop at a limit."""
    inner, scaling = watch.inner(lambda done: watch.reason_to_stop(stage, done), watch.threads, **options), Scaling()
    scale(scaling, problem, METHODS[watch.options.scaling])
    try:
        presolved = PresolvedModel(scaling.scaled, 1.0, inner, keeps_dependent=inner.options.method == "interior")
        claim = next(route(presolved.problem if presolved.is_useful else scaling.scaled, inner, 1.0), None)
    finally:
        watch.absorb(inner)
        watch.lap(stage)
    if not claim or claim.status not in (Status.OPTIMAL, *STOPS):
        return None
    claim = presolved.restore(claim) if presolved.is_useful else claim
    unscale(scaling, claim.point)
    return claim
