"""Running a classical interior method under a watch, to a claim. These methods take the user's model as it stands."""

import math
from collections.abc import Iterator

import numpy as np

from simplexkit.driver.crossover_route import run_crossover
from simplexkit.driver.iterates import record_iterate
from simplexkit.driver.scaled import ScaledModel
from simplexkit.driver.watch import Watch
from simplexkit.interior.classic.history import Iterate
from simplexkit.interior.classic.run import ClassicAnswer, solve_classic
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.sparse.problem import Point

_STATUS = {"optimal": Status.OPTIMAL, "infeasible": Status.INFEASIBLE, "unbounded": Status.UNBOUNDED}


class _Listener:
    """Passes a method's iterates on to the trace and the callback, and keeps any reason to stop."""

    def __init__(self, model: ScaledModel, watch: Watch) -> None:
        self.model, self.watch, self.iterations = model, watch, 0
        self.stop: Status | None = None

    def observe(self, iterate: Iterate) -> None:
        def point() -> Point:
            return self.model.scaled_point(iterate.x, iterate.y)

        method = self.watch.options.method
        self.iterations += 1
        record_iterate(self.watch, method, self.iterations, point)
        self.stop = self.watch.reason_to_stop(method, self.iterations, iterate.objective, point)

    def should_stop(self, iterations: int, objective: float = math.nan) -> bool:
        if iterations == 0:
            self.stop = self.watch.reason_to_stop(self.watch.options.method, 0, objective)
        self.stop = self.stop or (None if self.watch.iterations_left(iterations) else Status.ITERATION_LIMIT)
        return self.stop is not None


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


def classic_claims(model: ScaledModel, watch: Watch) -> Iterator[Claim]:
    options, listener = watch.options, _Listener(model, watch)
    choices = {"variant": options.variant, "step": options.step, "blocks": options.blocks}
    answer = solve_classic(
        model.lp, options.method, should_stop=listener.should_stop, observe=listener.observe, **choices
    )
    watch.iterations += answer.iterations
    watch.count(options.method, answer.iterations)
    watch.note(f"{answer.description} works on the whole model, with its own scaling.")
    watch.lap(options.method)

    status = listener.stop or _STATUS.get(answer.outcome, Status.NUMERICAL_FAILURE)
    certificate = None
    if answer.farkas is not None:
        certificate = answer.farkas / model.scaling.row
    elif answer.ray is not None:
        certificate = answer.ray / model.scaling.column
    if options.method == "popov" and status == Status.INFEASIBLE:  # it stands, whichever method's proof is accepted
        watch.if_infeasible = answer.x, _on_generalized_solution(model.lp, answer)
    if not options.crossover or certificate is not None or status in STOPS:
        point = model.scaled_point(answer.x, answer.row_duals)
        yield Claim(status, point, certificate, vertex=False, trouble=f"{answer.description} stalled")
    if options.crossover:
        if status != Status.OPTIMAL:
            watch.note("It reached no proof; the simplex method goes on from its best point.")
            watch.diagnostics.method = f"{options.method}, then simplex"
        yield run_crossover(model.problem, model.scaled_point(answer.x, answer.row_duals), True, watch, model.unit)
