"""Running a classical interior method under a watch, to a claim. These methods take the user's model as it stands."""

import math
from collections.abc import Iterator

from simplexkit.driver.crossover_route import run_crossover
from simplexkit.driver.scaled import ScaledModel
from simplexkit.driver.watch import Watch
from simplexkit.interior.classic.run import solve_classic
from simplexkit.model.result import Status
from simplexkit.proof.claim import STOPS, Claim

_STATUS = {"optimal": Status.OPTIMAL, "infeasible": Status.INFEASIBLE, "unbounded": Status.UNBOUNDED}


def classic_claims(model: ScaledModel, watch: Watch) -> Iterator[Claim]:
    options, stop = watch.options, None

    def should_stop(iterations: int, objective: float = math.nan) -> bool:
        nonlocal stop
        stop = watch.reason_to_stop(options.method, iterations, objective)
        stop = stop or (None if watch.iterations_left(iterations) else Status.ITERATION_LIMIT)
        return stop is not None

    choices = {"variant": options.variant, "step": options.step, "blocks": options.blocks}
    answer = solve_classic(model.lp, options.method, should_stop=should_stop, **choices)
    watch.iterations += answer.iterations
    watch.count(options.method, answer.iterations)
    watch.note(f"{answer.description} works on the whole model, with its own scaling.")
    watch.lap(options.method)

    status = stop or _STATUS.get(answer.outcome, Status.NUMERICAL_FAILURE)
    certificate = None
    if answer.farkas is not None:
        certificate = answer.farkas / model.scaling.row
    elif answer.ray is not None:
        certificate = answer.ray / model.scaling.column
    if not options.crossover or certificate is not None or status in STOPS:
        point = model.scaled_point(answer.x, answer.row_duals)
        yield Claim(status, point, certificate, vertex=False, trouble=f"{answer.description} stalled")
    if options.crossover:
        if status != Status.OPTIMAL:
            watch.note("It reached no proof; the simplex method goes on from its best point.")
        yield run_crossover(model.problem, model.scaled_point(answer.x, answer.row_duals), True, watch, model.unit)
