"""The route through a classical interior method. These methods take the user's model as it stands."""

import numpy as np

from simplexkit.interior.classic.run import ClassicAnswer, classic_steps
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.route import Claims, Pause, Steps
from simplexkit.routes.scaled import ScaledModel
from simplexkit.sparse.problem import Problem

_STATUS = {"optimal": Status.OPTIMAL, "infeasible": Status.INFEASIBLE, "unbounded": Status.UNBOUNDED}


def _run_classic(model: ScaledModel, context: Context) -> Steps[ClassicAnswer]:
    (options, _, log, budget), counted = context, 0

    def claim(x: np.ndarray, y: np.ndarray) -> Claim:
        return Claim(Status.INTERRUPTED, model.scaled_point(x, y), vertex=False)

    def pause_at(answer: ClassicAnswer) -> Pause:
        nonlocal counted
        done, counted = answer.iterations - counted, answer.iterations
        budget.spend(done, 0)
        log.count(options.method, done)
        log.lap(options.method)
        pause = Pause(options.method, lambda: claim(answer.x, answer.row_duals))
        if not done:
            return pause
        last = answer.history[-1]
        if options.trace:
            log.tracer.add_iterates(options.method, last.x / model.scaling.column, done)
        return pause._replace(current=lambda: claim(last.x, last.y), objective=last.objective / model.unit)

    steps = classic_steps(model.lp, options.method, variant=options.variant, step=options.step, blocks=options.blocks)
    try:
        while True:
            yield (pause := pause_at(next(steps)))._replace(needs_iterations=True)
            while not budget.iterations_left:
                yield pause._replace(needs_iterations=True)
    except StopIteration as end:
        if (pause := pause_at(end.value)).current and log.is_followed:  # a callback sees the last iterate too
            yield pause
        return end.value


def _on_generalized_solution(lp: LinearProgram, answer: ClassicAnswer) -> str:
    if not answer.is_generalized:
        return "Popov's path did not settle on a generalized solution, so x is only the best point that it saw."
    activity = lp.A @ answer.x
    shift = np.linalg.norm(activity - np.clip(activity, lp.row_lower, lp.row_upper))
    return (
        "x is Popov's generalized solution, from the primal-dual form of his path: it misses the rows by the least "
        f"possible Euclidean length, {shift:.6g}, and has the best objective of all such points, "
        f"{lp.c @ answer.x + lp.offset:.9g}."
    )


def classic_claims(model: ScaledModel, problem: Problem, context: Context) -> Claims:
    options, log, answer = context.options, context.log, (yield from _run_classic(model, context))
    log.note(f"{answer.description} works on the whole model, with its own scaling.")
    status = _STATUS.get(answer.outcome, Status.NUMERICAL_FAILURE)
    certificate = None
    if answer.farkas is not None:
        certificate = answer.farkas / model.scaling.row
    elif answer.ray is not None:
        certificate = answer.ray / model.scaling.column
    if options.method == "popov" and status == Status.INFEASIBLE:  # it stands, whichever method's proof is accepted
        log.if_infeasible = answer.x, _on_generalized_solution(model.lp, answer)
    if not options.crossover or certificate is not None:
        point = model.scaled_point(answer.x, answer.row_duals)
        yield Claim(status, point, certificate, vertex=False, trouble=f"{answer.description} stalled")
    if options.crossover:
        if status != Status.OPTIMAL:
            log.note("It reached no proof; the simplex method goes on from its best point.")
            log.diagnostics.method = f"{options.method}, then simplex"
        yield (yield from run_crossover(problem, model.scaled_point(answer.x, answer.row_duals), True, context))
