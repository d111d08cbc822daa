"""The route for problems in independent parts: each takes its own route, and with threads they go side by side.

The whole is infeasible if a part is, and otherwise unbounded if a part is. The parts' bases together are a basis of it.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

from simplexkit.kernels.kernel import Words
from simplexkit.model.basis import BASIC
from simplexkit.model.result import Status
from simplexkit.parallel.threads import Background
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.reduction import Reduction
from simplexkit.routes.route import Claims, Pause, Route
from simplexkit.sparse.exchange import resting_point
from simplexkit.sparse.problem import Point, Problem
from simplexkit.structure.components import find_parts
from simplexkit.structure.restriction import restrict

LEAST_ENTRIES = 10_000  # of a part: smaller ones are bundled, since every solve has a fixed cost
PRECEDENCE = (Status.INFEASIBLE, Status.NUMERICAL_FAILURE, Status.UNBOUNDED, Status.OPTIMAL)


def _reduction(problem: Problem, whole: Point, rows: Words, columns: Words) -> Reduction:
    """Its claims are lifted into their places in a point that all parts share."""

    def lift(claim: Claim) -> Claim:
        has_basis, certificate = claim.vertex or claim.has_loose_basis, None
        for name in ("x", "reduced_costs", *["col_status"] * has_basis):
            getattr(whole, name)[columns] = getattr(claim.point, name)
        for name in ("activity", "row_duals", *["row_status"] * has_basis):
            getattr(whole, name)[rows] = getattr(claim.point, name)
        if claim.certificate is not None:
            places, size = (rows, problem.rows) if claim.status == Status.INFEASIBLE else (columns, problem.columns)
            (certificate := np.zeros(size))[places] = claim.certificate
        return dataclasses.replace(claim, point=whole, certificate=certificate, factor=None)

    restrict(part := Problem(), problem, rows, columns, np.empty(0))
    return Reduction(part, lift)


def component_claims(route: Route, problem: Problem, context: Context) -> Claims:
    if len(problem.matrix.value) < 2 * LEAST_ENTRIES or len(parts := find_parts(problem, LEAST_ENTRIES)) == 1:
        return
    (_, threads, log, budget), whole = context, resting_point(problem)
    log.choose("components", f"the model falls into {len(parts)} independent parts")
    is_shared = threads.count > 1 and not budget.is_exact
    shares = [
        round(threads.count * len(columns) / problem.columns) if is_shared else threads.count for _, columns in parts
    ]
    inners = [context.changed(crossover=True).inner(max(share, 1)) for share in shares]
    latest: dict[int, Pause | Claim] = {}

    def steps_of(k: int) -> Iterator[Pause]:
        for step in _reduction(problem, whole, *parts[k]).claims(route, inners[k]):
            latest[k] = step
            if isinstance(step, Claim):
                return
            yield step

    def absorb() -> None:
        for inner in inners:
            context.absorb(inner)
        log.lap("components")

    def best() -> Claim:
        absorb()
        for step in latest.values():
            if isinstance(step, Pause) and step.best:
                step.best()
        is_worked_for = bool((whole.col_status == BASIC).any())
        return Claim(Status.INTERRUPTED, whole.copy(), vertex=False, has_loose_basis=is_worked_for)

    jobs = [steps_of(k) for k in range(len(parts))]
    background = Background(jobs, threads.count, threads)
    while is_shared and not budget.is_exact and not background.wait():
        done = sum(inner.budget.iterations for inner in inners)
        yield Pause("components", best, remaining=f"{background.unfinished} parts", uncounted=done)
    background.halt()
    for k, job in enumerate(jobs):  # all of them, or those that are left if a limit on iterations has come since
        context.absorb(inners[k])
        for pause in job:
            context.absorb(inners[k])
            yield Pause("components", best, remaining=f"{len(jobs) - k} parts", needs_iterations=pause.needs_iterations)
            context.absorb(inners[k])
        context.absorb(inners[k])
        if not is_shared and k + 1 < len(jobs):
            yield Pause("components", best, remaining=f"{len(jobs) - k - 1} parts")
    absorb()
    claims = [claim for _, claim in sorted(latest.items()) if isinstance(claim, Claim)]
    first = min(claims, key=lambda claim: PRECEDENCE.index(claim.status))
    yield dataclasses.replace(first, vertex=all(claim.vertex for claim in claims))
