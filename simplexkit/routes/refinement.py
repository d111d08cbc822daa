"""Rounds of LP refinement: the simplex method on the magnified problem, and the check after each."""

from collections.abc import Generator

import numpy as np

from simplexkit.model.result import Status
from simplexkit.proof.check import REFUTED
from simplexkit.proof.claim import Claim, Finding
from simplexkit.proof.judge import Judge
from simplexkit.routes.context import Context
from simplexkit.routes.magnify import Magnifier
from simplexkit.routes.route import Pause, pausing
from simplexkit.routes.simplex import run_simplex
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.matrix import entry_count

ROUNDS = 24  # each gains about seven digits on one side
TOLERANCES = (1e-7, 1e-10, 1e-13)  # of a round; the next is taken whenever the same problem comes up again
EFFORT = 20.0  # times the work before them, that all rounds may take: a pivot in higher precision costs more than that
LEAST_WORK = 3e7  # and some tens of milliseconds
PASSES = 2000  # over the matrix, that they may take as well: a network's own method does very little work


def refined_findings(claim: Claim, judge: Judge, context: Context) -> Generator[Finding | Pause, None, None]:
    """Go on from a claim that has just failed its check, for as long as floats can see what is wrong with the basis."""
    magnifier, tolerances, q, (options, _, log, budget) = Magnifier(judge), list(TOLERANCES), judge.check, context
    seen: set[tuple[object, ...]] = set()
    if claim.status != Status.OPTIMAL:
        yield (yield from pausing(judge.examine_basis(claim), "check", context))
    least_work = LEAST_WORK + PASSES * entry_count(judge.problem.matrix)
    work_limit, budget.work_limit = budget.work_limit, (1 + EFFORT) * budget.work + least_work
    while q.outcome == REFUTED and len(seen) < ROUNDS + q.relaxations and budget.work < budget.work_limit:
        engine, log.tracer.unit = magnifier.engine(options)
        problem = q.status.tobytes(), magnifier.bounds, q.relaxations
        if (*problem, tolerances[0]) in seen and not (tolerances := tolerances[1:]):
            break
        if not seen:
            log.note("No proof yet: the solution is refined, on the model magnified around it.")
        seen.add((*problem, tolerances[0]))
        log.count("refinement rounds", 1)
        claim = yield from run_simplex(engine, context, EITHER, tolerances[0])
        claim.point.x[:] = claim.point.activity[:] = claim.point.row_duals[:] = 0.0
        yield (basic := (yield from pausing(judge.examine_basis(claim), "check", context)))
        if claim.certificate is not None:
            claim.point.x[:], claim.point.activity[:] = np.split(basic.values / q.unit, [judge.columns])
            yield (yield from pausing(judge.examine(claim), "check", context))
            if claim.status == Status.UNBOUNDED:
                magnifier.step_back()
            yield (yield from pausing(judge.examine_basis(claim), "check", context))  # with any rows that were relaxed
    budget.work_limit = work_limit
