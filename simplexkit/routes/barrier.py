"""Running the primal-dual interior method to a claim without a basis."""

import math

from simplexkit.interior.primal_dual import InteriorMethod, Outcome
from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.route import Pause, Steps, pausing

INTERIOR_SOLVE = 40.0  # a whole one, crossover included, in units of the predicted work of its iteration
_STATUS = {
    Outcome.OPTIMAL: Status.OPTIMAL,
    Outcome.INFEASIBLE: Status.INFEASIBLE,
    Outcome.UNBOUNDED: Status.UNBOUNDED,
    Outcome.STALLED: Status.NUMERICAL_FAILURE,
}


def analyse(method: InteriorMethod, context: Context, work: float = math.inf, effort: float = math.inf) -> Steps[float]:
    """The predicted work of an iteration, or infinity if no plan fits the limits."""
    return pausing(method.analyse(work, effort), "ordering", context)


def run_interior(method: InteriorMethod, context: Context) -> Steps[Claim]:
    work = yield from analyse(method, context)
    context.log.note(f"The interior method factorises the {method.description}.")
    claim = yield from iterate(method, context)
    context.budget.spend(0, work * method.iterations)
    return claim


def iterate(method: InteriorMethod, context: Context) -> Steps[Claim]:
    """Iterations that were made on another thread are counted here, as far as the budget has them."""
    options, _, log, budget = context

    def best() -> Claim | None:
        return Claim(Status.INTERRUPTED, method.point(), vertex=False) if method.has_point else None

    while True:
        left = budget.iterations_left
        outcome = method.advance(min(left, 1) if log.is_followed or options.trace else left)
        method.counted += (done := min(method.iterations - method.counted, left))
        budget.spend(done, 0)
        log.count("interior", done)
        log.lap("interior")
        if options.trace and done:
            log.tracer.add_iterates("interior", method.point().x, done)
        is_over = outcome != Outcome.RUNNING and method.counted == method.iterations
        if log.is_followed or not is_over:  # a callback sees the last iterate too
            current = best if method.has_point else None
            yield Pause("interior", best, current, method.objective, method.remaining, done == left and not is_over)
        if is_over:
            proofs = {Outcome.INFEASIBLE: method.farkas, Outcome.UNBOUNDED: method.ray}
            certificate = proofs[outcome]() if outcome in proofs else None
            return Claim(_STATUS[outcome], method.point(), certificate, False, "the interior method stalled")
