"""The route through the interior method, and on through crossover."""

from simplexkit.crossover.complementary import count_undecided
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim
from simplexkit.routes.barrier import new_interior, run_interior
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover, run_ray_crossover
from simplexkit.routes.route import Claims
from simplexkit.sparse.problem import Problem

TIGHTER = (1e-10, 1e-12)  # the tolerances to go on to, if an interior point fails the check on the user's model
NARROWER = (1e-10, 1e-12)  # the gaps to go on to, if it leaves crossover too much to guess
MANY_UNDECIDED = 200  # fewer cost less in pivots than an iteration does


def interior_claims(problem: Problem, context: Context, method: InteriorMethod | None = None) -> Claims:
    """`method` may be one that has already begun."""
    method = method or new_interior(problem, context.threads.count)
    claim = yield from run_interior(method, context)
    if not context.options.crossover:
        yield claim
        for method.tolerance in TIGHTER if claim.status == Status.OPTIMAL else ():
            yield (yield from run_interior(method, context))
        return
    for gap in NARROWER:
        if claim.status != Status.OPTIMAL or count_undecided(problem, claim.point) < MANY_UNDECIDED:
            break
        method.narrow_gap(gap)
        if (claim := (yield from run_interior(method, context))).status != Status.OPTIMAL:
            claim = Claim(Status.OPTIMAL, claim.point, vertex=False)  # its best point is no worse than before
            break
    if claim.status == Status.UNBOUNDED and claim.certificate is not None:
        method.release()
        yield (yield from run_ray_crossover(problem, claim.point, claim.certificate, context))
        return
    if claim.certificate is not None:
        yield claim
    if claim.status != Status.OPTIMAL:
        context.log.note("The interior method reached no proof; the simplex method goes on from its best point.")
    point, basic = method.point(), method.basis()
    method.release()
    yield (yield from run_crossover(problem, point, True, context, basic))
