"""Running the primal-dual interior method to a claim without a basis."""

from functools import partial

from simplexkit.interior.primal_dual import InteriorMethod, Outcome
from simplexkit.krylov.method import new_krylov
from simplexkit.model.result import Status
from simplexkit.model.steps import relay
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.route import Pause, Steps, pausing
from simplexkit.sparse.problem import Problem

INTERIOR_SOLVE = 40.0  # a whole one, crossover included, in units of the predicted work of its iteration
_STATUS = {
    Outcome.OPTIMAL: Status.OPTIMAL,
    Outcome.INFEASIBLE: Status.INFEASIBLE,
    Outcome.UNBOUNDED: Status.UNBOUNDED,
    Outcome.STALLED: Status.NUMERICAL_FAILURE,
}


def new_interior(problem: Problem, threads: int) -> InteriorMethod:
    return InteriorMethod(problem, threads, new_krylov)


def count_iterations(method: InteriorMethod, context: Context, iterations: int) -> None:
    """Up to so many in all, as far as the budget has them. Another thread may have made them."""
    done = min(iterations - method.counted, context.budget.iterations_left)
    method.counted += done
    context.budget.spend(done, 0)
    context.log.count("interior", done)
    if context.options.trace and done:
        context.log.tracer.add_iterates("interior", method.point().x, done)


def best_iterate(method: InteriorMethod) -> Claim | None:
    return Claim(Status.INTERRUPTED, method.point(), vertex=False) if method.has_point else None


def interior_pause(method: InteriorMethod, needs_iterations: bool) -> Pause:
    best = partial(best_iterate, method)
    return Pause(
        "interior", best, best if method.has_point else None, method.objective, method.remaining, needs_iterations
    )


def run_interior(method: InteriorMethod, context: Context) -> Steps[Claim]:
    """From wherever the method has got to."""
    (options, _, log, budget), first = context, method.counted
    was_iterative = method.is_iterative if method.has_point else None
    while True:
        if method.needs_analysis:
            yield from relay(
                pausing(method.analyse(), "ordering", context),
                lambda pause: pause.or_else(partial(best_iterate, method)),
            )
        if method.is_iterative != was_iterative:
            log.note(method.description)
        was_iterative = method.is_iterative
        left, before = budget.iterations_left, method.counted
        outcome = method.advance(min(left, 1) if log.is_followed or options.trace else left)
        count_iterations(method, context, method.iterations)
        log.lap("interior")
        is_over = outcome != Outcome.RUNNING and method.counted == method.iterations
        if log.is_followed or not is_over:  # a callback sees the last iterate too
            yield interior_pause(method, left == method.counted - before and not is_over)
        if is_over:
            budget.spend(0, method.work * (method.counted - first))
            proofs = {Outcome.INFEASIBLE: method.farkas, Outcome.UNBOUNDED: method.ray}
            certificate = proofs[outcome]() if outcome in proofs else None
            return Claim(_STATUS[outcome], method.point(), certificate, False, "the interior method stalled")
