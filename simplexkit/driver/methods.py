"""The claims that each method makes about a scaled problem, and the choice of method."""

from collections.abc import Iterator

from simplexkit.driver.claim import Claim
from simplexkit.driver.simplex_route import run_simplex
from simplexkit.driver.watch import Watch
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, PRIMAL
from simplexkit.sparse.problem import Problem


def method_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    method = watch.options.method
    if method == "interior":
        from simplexkit.driver.interior_route import interior_claims
        from simplexkit.interior.primal_dual import InteriorMethod

        yield from interior_claims(InteriorMethod(problem), problem, watch, unit)
        return
    watch.diagnostics.method = "primal" if method == "primal" else "dual"
    yield run_simplex(Engine(problem, watch.options), watch, PRIMAL if method == "primal" else DUAL, unit)
