"""Rounds of LP refinement under a watch: the simplex method on the magnified problem, and the judge after each."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from simplexkit.driver.simplex_route import run_simplex
from simplexkit.driver.watch import Watch
from simplexkit.model.result import Status
from simplexkit.proof.claim import STOPS, Claim, Finding
from simplexkit.proof.judge import Judge
from simplexkit.proof.zoom import Lens
from simplexkit.simplex.state import EITHER

ROUNDS = 24  # each gains about seven digits on one side
TOLERANCES = (1e-7, 1e-10, 1e-13)  # of a round; the next is taken whenever a view comes up again


def refined_findings(judge: Judge, watch: Watch) -> Iterator[Finding]:
    """Go on from the basis that the judge has just examined. The caller stops at a finding that holds, or at a stop."""
    lens, tolerances = Lens(judge), list(TOLERANCES)
    seen: set[tuple[object, ...]] = set()
    watch.users_x = None  # a point of the magnified problem is none of the user's
    while len(seen) < ROUNDS + judge.leeway.misses and watch.work < watch.budget:
        engine, unit = lens.engine(watch.options)
        view = judge.inquiry.status.tobytes(), lens.bounds, judge.leeway.misses
        if (*view, tolerances[0]) in seen and not (tolerances := tolerances[1:]):
            return
        seen.add((*view, tolerances[0]))
        watch.count("refinement rounds", 1)
        claim = run_simplex(engine, watch, EITHER, unit, tolerances[0])
        yield from _findings_after(claim, judge, lens)


def _findings_after(claim: Claim, judge: Judge, lens: Lens) -> Iterator[Finding]:
    """The claim's values are those of the magnified problem, so only its basis and its certificate are used."""
    claim.point.x[:] = claim.point.activity[:] = claim.point.row_duals[:] = 0.0
    basic = judge.examine_basis(claim)
    yield dataclasses.replace(basic, status=claim.status, holds=False) if claim.status in STOPS else basic
    if claim.certificate is not None:
        claim.point.x[:], claim.point.activity[:] = np.split(basic.values / judge.inquiry.unit, [judge.columns])
        yield judge.examine_certificate(claim, basic)
        if claim.status == Status.UNBOUNDED:
            lens.step_back()
        yield judge.examine_basis(claim)  # for the next view, and with any new leeway
