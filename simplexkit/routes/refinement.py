"""Rounds of LP refinement: the simplex method on the magnified problem, and the check after each."""

from collections.abc import Generator

import numpy as np

from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim, Finding
from simplexkit.proof.factors import factors_of
from simplexkit.proof.judge import Judge
from simplexkit.proof.zoom import Lens
from simplexkit.routes.context import Context
from simplexkit.routes.route import Pause, Steps, pausing
from simplexkit.routes.simplex import run_simplex
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.problem import Point, size_point

ROUNDS = 24  # each gains about seven digits on one side
TOLERANCES = (1e-7, 1e-10, 1e-13)  # of a round; the next is taken whenever a view comes up again


def factorised(claim: Claim, judge: Judge, context: Context) -> Steps[Claim]:
    """Give a claim the factors that its check will need."""
    if claim.factor is None and (claim.vertex or claim.certificate is not None):
        claim.factor = yield from pausing(factors_of(judge.scaling.scaled, claim.basis_to_check()), "check", context)
    return claim


def refined_findings(judge: Judge, context: Context) -> Generator[Finding | Pause, None, None]:
    """Go on from the basis that has just been checked. The pauses speak of the magnified problem."""
    lens, tolerances, budget = Lens(judge), list(TOLERANCES), context.budget
    seen: set[tuple[object, ...]] = set()
    while len(seen) < ROUNDS + judge.leeway.misses and budget.work < budget.work_limit:
        engine, context.log.tracer.unit = lens.engine(context.options)
        view = judge.inquiry.status.tobytes(), lens.bounds, judge.leeway.misses
        if (*view, tolerances[0]) in seen and not (tolerances := tolerances[1:]):
            return
        seen.add((*view, tolerances[0]))
        context.log.count("refinement rounds", 1)
        claim = yield from run_simplex(engine, context, EITHER, tolerances[0])
        claim.point.x[:] = claim.point.activity[:] = claim.point.row_duals[:] = 0.0
        yield (basic := judge.examine_basis(claim))
        if claim.certificate is not None:
            claim.point.x[:], claim.point.activity[:] = np.split(basic.values / judge.inquiry.unit, [judge.columns])
            yield judge.examine_certificate(claim, basic)
            if claim.status == Status.UNBOUNDED:
                lens.step_back()
            yield judge.examine_basis(claim)  # for the next view, and with any rows that have been relaxed


def refined_claim(claim: Claim, judge: Judge, context: Context) -> Steps[Claim | None]:
    """A better optimum of the judge's problem than that of the claim's basis, if that one has a fault."""
    claim.point.x[:] = claim.point.activity[:] = claim.point.row_duals[:] = 0.0
    best = first = judge.examine_basis((yield from factorised(claim, judge, context)))
    if first.only_dust:
        return None
    context.log.note("No proof yet: the solution is refined, on the presolved model magnified around it.")
    work_limit, n = context.budget.work_limit, judge.columns
    context.budget.limit_work()
    for step in refined_findings(judge, context):
        if isinstance(step, Pause):
            yield step
            continue
        best = step if step.status == Status.OPTIMAL and step.doubt < best.doubt else best
        if step.only_dust:
            break
    context.budget.work_limit = work_limit
    if best is first or best.statuses is None:
        return None
    size_point(point := Point(), judge.problem)
    point.x[:], point.row_duals[:] = best.values[:n], best.duals[n:]
    point.col_status[:], point.row_status[:] = best.statuses[:n], best.statuses[n:]
    return Claim(best.status, point)
