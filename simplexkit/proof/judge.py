"""The one place where a claim is accepted or refused.

A claim holds if every defect in it is within the rounding of the data, and the doubt in its figure is small beside
that figure (`checks.py`). A model that misses being feasible by less than the rounding of its data, or by less than
its user accepts, is forgiven: its rows get just enough leeway, and the claim of infeasibility is refused.
"""

import math

import numpy as np

from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.model.result import Status
from simplexkit.model.steps import finish
from simplexkit.proof.checks import FARKAS, OPTIMUM, RAY, examine
from simplexkit.proof.claim import LEAST_DIGITS, Claim, Finding, digits_of
from simplexkit.proof.decimals import DATA_ROUNDING, POWERS_OF_TEN
from simplexkit.proof.factors import factors_of
from simplexkit.proof.leeway import Leeway
from simplexkit.proof.residuals import point_finding
from simplexkit.proof.state import Inquiry, open_inquiry
from simplexkit.scaling.scale import Scaling
from simplexkit.sparse.problem import Problem
from simplexkit.sparse.vectors import copy

OBJECTIVE_DOUBT = 1e-8  # relative: the most that a confirmed objective may be in doubt
CERTIFICATE_DOUBT = 1e-3  # the same for a margin or a gain, of which only the sign matters
ZERO_DOUBT = 1e-17  # of the objective's unit: the most doubt in an objective that is zero
REFUTED = 1e-7  # scaled: a larger defect refutes a claim, where a smaller one only leaves it unconfirmed
UNSEEN = 1e-11  # of a row's terms, or of 1
_NO_CERTIFICATE = np.empty(0)


@kernel
def _on_its_bounds(q: Inquiry, j: int) -> float:
    """A column that dust takes past a bound is put on it, unless a big M would make a real miss of that in some row."""
    matrix, x = q.problem.matrix, q.values.head[j]
    inside = min(max(x, q.problem.col_lower[j]), q.problem.col_upper[j])
    for e in range(matrix.start[j], matrix.start[j + 1] if inside != x else 0):
        if abs(matrix.value[e] * (inside - x)) > UNSEEN * max(q.terms[matrix.index[e]], 1.0):
            return x
    return inside if q.values.worst == 0.0 else x


@kernel
def _read_answer(q: Inquiry, sign: float, values: Reals, duals: Reals, statuses: Flags) -> None:
    """The refined solution as floats, with no negative zero."""
    copy(q.status, statuses)
    for k in range(len(values)):
        values[k] = (_on_its_bounds(q, k) if k < q.problem.columns else q.values.head[k]) + 0.0
        duals[k] = sign * q.duals.head[k] + 0.0


def _normalised(vector: Reals) -> Reals:
    """Scaled by a power of two, so that the largest magnitude is in [1, 2) and what was checked still holds."""
    return np.ldexp(vector, 1 - np.frexp(abs(vector).max(initial=0.0))[1]) + 0.0


class Judge:
    """Examines claims about the scaled form of one problem. `sign` turns that problem's objective into the user's."""

    def __init__(self, problem: Problem, scaling: Scaling, sign: float) -> None:
        self.problem, self.scaling, self.sign = problem, scaling, sign
        self.columns, self.variables = problem.columns, problem.columns + problem.rows
        self.inquiry = q = Inquiry()
        open_inquiry(q, problem, scaling, POWERS_OF_TEN)
        q.problem, q.scaling = problem, scaling  # which keeps them alive
        self.values, self.duals, self.leeway = q.values, q.duals, Leeway(q)
        self._objective_unit = 1.0 / scaling.objective

    def examine(self, claim: Claim) -> Finding:
        """A stop, a failure or an interior optimum is only measured. The claim is left as it is."""
        if claim.status == Status.OPTIMAL and claim.vertex:
            return self.examine_basis(claim)
        finding = point_finding(self.problem, self.scaling, self.sign, claim)
        return finding if claim.certificate is None else self.examine_certificate(claim, finding)

    def examine_certificate(self, claim: Claim, point: Finding) -> Finding:
        """Whether a Farkas vector or a ray holds. `point` is what has been found of the claim's point."""
        assert claim.certificate is not None
        finding = Finding(claim.status, math.nan, point.values.copy(), point.duals, point.statuses, point.residuals)
        self._run(claim, FARKAS if claim.status == Status.INFEASIBLE else RAY, claim.certificate)
        (self._weigh_farkas if claim.status == Status.INFEASIBLE else self._weigh_ray)(finding)
        return finding

    def examine_basis(self, claim: Claim) -> Finding:
        """Whether the claim's basis is optimal, whatever it claims. The inquiry is left at that basis's solution."""
        self._run(claim, OPTIMUM, _NO_CERTIFICATE)
        q, z, d, unit = self.inquiry, self.values, self.duals, self._objective_unit
        values, duals, statuses = np.empty(self.variables), np.empty(self.variables), np.empty(self.variables, np.int8)
        _read_answer(q, self.sign, values, duals, statuses)
        objective, worst = q.figure, max(z.worst, d.worst / unit)
        finding = Finding(
            Status.OPTIMAL, self.sign * objective + 0.0, values, duals, statuses, (z.speck, d.speck / unit)
        )
        if z.settled and d.settled and worst <= REFUTED and math.isfinite(objective):
            size = max(abs(objective), ZERO_DOUBT / OBJECTIVE_DOUBT * min(unit, 1.0))
            finding.doubt, finding.only_dust = q.slight_doubt / size, worst == 0.0
            finding.holds = finding.only_dust and q.doubt <= OBJECTIVE_DOUBT * size
            # The binary reading of the data may have another optimum. Unless that differs early on, cover it too.
            spread = min(q.spread, 10.0 ** -(LEAST_DIGITS + 1) * (abs(objective) or 1.0))
            finding.digits = digits_of(q.doubt + spread, abs(objective))
        return finding

    def _run(self, claim: Claim, kind: int, certificate: Reals) -> None:
        factor = claim.factor or finish(factors_of(self.scaling.scaled, claim.basis_to_check()))
        examine(self.inquiry, factor, claim.point, kind, certificate)

    def _weigh_certificate(self, finding: Finding, settled: bool, worst: float) -> None:
        q = self.inquiry
        if settled and worst <= REFUTED and 0.0 < q.figure < math.inf:
            finding.doubt, finding.only_dust = q.slight_doubt / q.figure, worst == 0.0
            finding.holds = finding.only_dust and q.doubt <= CERTIFICATE_DOUBT * q.figure

    def _weigh_farkas(self, finding: Finding) -> None:
        q, d = self.inquiry, self.duals
        self._weigh_certificate(finding, d.settled, d.worst / (d.largest or 1.0))
        y = d.head[self.columns :]
        finding.certificate = _normalised(y)
        if d.settled and self.leeway.forgives(y, q.figure if finding.doubt < 1.0 else math.nan):
            finding.holds, finding.doubt = False, math.inf
        elif finding.doubt < math.inf:
            finding.miss = self.leeway.miss_shown_by(y, q.figure)

    def _weigh_ray(self, finding: Finding) -> None:
        q, z, ray = self.inquiry, self.values, self.inquiry.ray
        if finding.statuses is None:  # the point must be feasible as it stands
            is_feasible, worst = finding.residuals[0] <= DATA_ROUNDING, 0.0
        else:
            is_feasible, worst, finding.residuals = z.settled, z.worst, (z.speck, finding.residuals[1])
            _read_answer(q, self.sign, finding.values, np.empty(self.variables), np.empty(self.variables, np.int8))
        self._weigh_certificate(finding, is_feasible and ray.settled, max(worst, ray.worst / (ray.largest or 1.0)))
        finding.holds &= q.figure > q.spread
        finding.objective, finding.certificate = -self.sign * math.inf, _normalised(ray.head[: self.columns])
