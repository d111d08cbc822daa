"""A scaled model after presolve, and the way from a claim about the smaller problem back to one about the model.

The model is scaled before presolve, so that the rules' tolerances mean the same whatever the user's units. What is left
is scaled again, since the rows and columns that set its units may be gone.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.refinement import refined_findings
from simplexkit.driver.watch import Watch
from simplexkit.model.result import Status
from simplexkit.presolve.reduction import FARKAS, INTERIOR, RAY, VERTEX, Reduction, postsolve, presolve, rule_counts
from simplexkit.proof.claim import STOPS, Claim, Finding
from simplexkit.proof.judge import Judge
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.scale import Scaling, scale, unscale
from simplexkit.sparse.problem import Point, Problem, size_point

FEW_COLUMNS = 5  # removing no more than these, and no row, saves less than a second scaling and a postsolve cost


class PresolvedModel:
    """It has a `problem` only if it `is_useful`. Otherwise a method must work on the whole model."""

    def __init__(self, whole: Problem, unit: float, watch: Watch, keeps_dependent: bool = False) -> None:
        reduction = Reduction()
        reduction.keeps_dependent = keeps_dependent
        with watch.pulse("presolve") as pulse:
            presolve(reduction, whole, pulse)
        watch.lap("presolve")
        reduced, self.is_useful, self._whole_x = reduction.reduced, False, watch.users_x
        if reduction.contradiction:
            watch.note("Presolve found signs that there is no optimum; the whole model is solved, for a proof.")
            return
        if reduced.rows == whole.rows and reduced.columns >= whole.columns - FEW_COLUMNS:
            watch.note("Presolve found too little to remove; the whole model is solved.")
            return
        self._whole_unit, self._reduction, self._scaling, self.is_useful = unit, reduction, Scaling(), True
        watch.note(f"Presolve left {reduced.rows} rows and {reduced.columns} columns.")
        for rule, count in rule_counts(self._reduction).items():
            if count:
                watch.count(f"presolve: {rule}", count)
        scale(self._scaling, reduced, METHODS[watch.options.scaling])
        self.problem, self.unit = self._scaling.scaled, unit / self._scaling.objective
        watch.lap("scale")

    def _postsolved(self, point: Point, kind: int) -> Point:
        whole = Point()
        unscale(self._scaling, point)
        postsolve(self._reduction, point, whole, kind)
        return whole

    def users_x(self, point: Point) -> NDArray[np.float64]:
        assert self._whole_x is not None
        return self._whole_x(self._postsolved(point, INTERIOR))

    def restore(self, claim: Claim) -> Claim:
        """The claim is used up, all but its statuses."""
        certificate, claim.engine = None, None
        if claim.certificate is not None:
            direction, is_farkas = Point(), claim.status == Status.INFEASIBLE
            size_point(direction, self.problem)
            (direction.row_duals if is_farkas else direction.x)[:] = claim.certificate
            direction = self._postsolved(direction, FARKAS if is_farkas else RAY)
            certificate = direction.row_duals if is_farkas else direction.x
        point = self._postsolved(claim.point, VERTEX if claim.vertex else INTERIOR)
        return dataclasses.replace(claim, point=point, certificate=certificate)

    def refined_claims(self, claim: Claim, watch: Watch) -> Iterator[Claim]:
        """A better claim than one that has been restored, if the small problem's own judge finds fault with that.

        Refinement is cheaper here than on the whole model, and postsolve's bases can be far worse conditioned.
        """
        judge = Judge(self._reduction.reduced, self._scaling, self._whole_unit)
        claim.point.x[:] = claim.point.activity[:] = claim.point.row_duals[:] = 0.0
        if (first := judge.examine_basis(claim)).only_dust:
            return
        watch.note("No proof yet: the solution is refined, on the presolved model magnified around it.")
        budget, best = watch.budget, first
        watch.limit_work()
        for finding in refined_findings(judge, watch):
            if finding.status in STOPS or (finding.status == Status.OPTIMAL and finding.doubt < best.doubt):
                best = finding
            if finding.only_dust or finding.status in STOPS:
                break
        watch.budget = budget
        if best is not first:
            yield Claim(best.status, self._whole_point(best))

    def _whole_point(self, finding: Finding) -> Point:
        point, whole, n = Point(), Point(), self.problem.columns
        size_point(point, self.problem)
        assert finding.statuses is not None
        point.x[:], point.row_duals[:] = finding.values[:n], finding.duals[n:] / self._whole_unit
        point.col_status[:], point.row_status[:] = finding.statuses[:n], finding.statuses[n:]
        postsolve(self._reduction, point, whole, VERTEX)
        return whole
