"""The claims that the chosen method makes about a scaled problem, and the routes from which `method="auto"` chooses.

A *route* is a function of a problem, a watch and the unit of the objective, that yields claims about the problem. If it
does not suit the problem, or gives up, it yields none and the next is tried. To add a route, write it in a file of its
own and name it in a table below. Every decision rests on counted work, so it is the same on every run.
"""

from collections.abc import Iterator
from functools import partial

from simplexkit.driver.components_route import component_claims
from simplexkit.driver.contest import contest_claims
from simplexkit.driver.differencing_route import differenced_claims
from simplexkit.driver.folding_route import folded_claims
from simplexkit.driver.interior_route import interior_claims
from simplexkit.driver.network_route import bushy_network_claims, network_claims
from simplexkit.driver.sifting import tall_claims, wide_claims
from simplexkit.driver.simplex_route import cold_engine, run_simplex
from simplexkit.driver.watch import Route, Watch
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.proof.claim import Claim
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, PRIMAL
from simplexkit.sparse.problem import Problem


def _first_of(routes: tuple[Route, ...], problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    for route in routes:
        claims = route(problem, watch, unit)
        if first := next(claims, None):
            yield first
            yield from claims
            return


CONNECTED = (network_claims, wide_claims, tall_claims, contest_claims)  # the last suits every problem
AFTER_PRESOLVE = (partial(component_claims, partial(_first_of, CONNECTED)), *CONNECTED)
_inner = partial(_first_of, AFTER_PRESOLVE)
BEFORE_PRESOLVE = (bushy_network_claims, partial(folded_claims, _inner), partial(differenced_claims, _inner))


def _is_free_to_choose(watch: Watch) -> bool:
    return watch.options.method == "auto" and not watch.options.trace and watch.options.pricing == "auto"


def structure_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    """By the routes that presolve would spoil or only delay. There may be none."""
    return _first_of(
        BEFORE_PRESOLVE if _is_free_to_choose(watch) and watch.options.presolve else (), problem, watch, unit
    )


def method_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    method = watch.options.method
    if _is_free_to_choose(watch):
        yield from _first_of(AFTER_PRESOLVE if watch.options.presolve else CONNECTED, problem, watch, unit)
    elif method == "auto":
        watch.choose("dual", "a trace or a pricing rule was asked for")
        yield run_simplex(Engine(problem, watch.options), watch, DUAL, unit)
    elif method == "interior":
        yield from interior_claims(InteriorMethod(problem, watch.threads), problem, watch, unit)
    else:
        yield run_simplex(cold_engine(problem, watch, method), watch, DUAL if method == "dual" else PRIMAL, unit)
