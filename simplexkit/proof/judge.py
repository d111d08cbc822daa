"""The check as Python sees it: from a claim, or from an answer in rational arithmetic, to a finding."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from simplexkit.exact.decimals import POWERS_OF_TEN
from simplexkit.kernels.kernel import Flags, Reals
from simplexkit.model.result import Status
from simplexkit.parallel.threads import Threads
from simplexkit.proof.check import (
    PROVED,
    UNDECIDED,
    UNFINISHED,
    adopt_exact,
    conclude,
    examine,
    read_answer,
)
from simplexkit.proof.claim import Claim, Finding, confirmed_digits, digits_of
from simplexkit.proof.factors import factors_of
from simplexkit.proof.state import FARKAS, OPTIMUM, RAY, Check, open_check
from simplexkit.scaling.scale import Scaling
from simplexkit.simplex.engine import SLICE
from simplexkit.sparse.problem import Problem

KINDS = {Status.OPTIMAL: OPTIMUM, Status.INFEASIBLE: FARKAS, Status.UNBOUNDED: RAY}
Checking = Generator[None, None, Finding]
_NONE = np.empty(0)


class Judge:
    """Checks claims about the scaled form of one problem. `sign` turns that problem's objective into the user's."""

    threads = Threads(1)

    def __init__(self, problem: Problem, scaling: Scaling, sign: float) -> None:
        self.problem, self.scaling, self.sign = problem, scaling, sign
        self.columns, self.variables = problem.columns, problem.columns + problem.rows
        self.check = q = Check()
        open_check(q, problem, scaling, POWERS_OF_TEN)
        q.problem, q.scaling = problem, scaling  # which keeps them alive

    def examine_basis(self, claim: Claim) -> Checking:
        """Whether the claim's basis is optimal, whatever it claims. The check is left at that basis's solution."""
        return self.examine(claim, Status.OPTIMAL)

    def examine(self, claim: Claim, status: Status | None = None) -> Checking:
        """For a verdict that has a basis or a Farkas vector."""
        status = status or claim.status
        q, kind = self.check, KINDS[status]
        claim.factor = claim.factor or (
            yield from factors_of(self.scaling.scaled, claim.basis_to_check(), self.threads)
        )
        given = _NONE if kind == OPTIMUM or claim.certificate is None else claim.certificate
        values, duals, statuses = np.empty(self.variables), np.empty(self.variables), np.empty(self.variables, np.int8)
        for q.is_careful in (False, True):
            examine(q, claim.factor, claim.point, kind, given)
            read_answer(q, values, duals, statuses, certificate := np.empty(len(given)))
            finding = yield from self._conclude(status, values, duals, statuses, certificate)
            if q.outcome != UNDECIDED:
                break
        return finding

    def examine_exact(self, fields: dict[str, Any], figure: float) -> Checking:
        """For the fields of a Result whose exact numbers have been proved. `figure` is the objective or the margin."""
        status, basis = fields["status"], fields["basis"]
        values, statuses = np.r_[fields["x"], fields["row_activity"]], np.r_[basis.columns, basis.rows]
        duals = self.sign * np.r_[fields["reduced_costs"], fields["row_duals"]]
        certificate = next((vector for vector in (fields["farkas"], fields["ray"]) if vector is not None), _NONE)
        adopt_exact(self.check, KINDS[status], values, duals, statuses, certificate, figure)
        return self._conclude(status, values, duals, statuses, certificate)

    def _conclude(self, status: Status, values: Reals, duals: Reals, statuses: Flags, certificate: Reals) -> Checking:
        q = self.check
        while (outcome := conclude(q, values, duals, certificate, SLICE)) == UNFINISHED:
            yield
        objectives = {Status.OPTIMAL: self.sign * q.figure + 0.0, Status.UNBOUNDED: -self.sign * math.inf}
        objective, errors = objectives.get(status, math.nan), (q.primal_error, q.dual_error)
        finding = Finding(status, objective, values, self.sign * duals + 0.0, statuses, errors)
        finding.is_confirmed, finding.violation, finding.backward_error = outcome == PROVED, q.violation, max(errors)
        finding.certificate, finding.miss = None if status == Status.OPTIMAL else certificate, q.miss
        if outcome == PROVED:
            error = finding.sensitivity = q.error + q.spread
            # A model that had to be relaxed has no exact optimum of its own, so all of its rounding counts.
            finding.digits = digits_of(error, abs(objective)) if q.relaxations else confirmed_digits(error, objective)
        return finding
