"""From a route's first claim to a verdict. Each fallback is tried only if those before it confirmed nothing.

1. **Refinement of the LP.** If the check refutes a claim, the simplex method goes on from its basis on the magnified
   model.
2. **Outliers put back.** The route runs with the huge numbers clamped and, if that fails, with them as they are.
3. **More precision**, from the best basis so far, for as long as a budget of counted work lasts.

An answer that is then neither confirmed nor refuted is returned as such. A stop returns the best answer so far.
"""

import dataclasses
import math
from collections.abc import Callable

from simplexkit.model.options import CLASSICAL
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.model.steps import relay
from simplexkit.proof.claim import LEAST_DIGITS, Claim, Finding, digits_of
from simplexkit.proof.judge import Checking, Judge
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.refinement import refined_findings
from simplexkit.routes.route import Claims, Pause, Steps, holding, pausing
from simplexkit.routes.scaled import ScaledModel
from simplexkit.scaling.outliers import BOUNDS, COSTS, FIXED_COLUMNS, KINDS

Start = Callable[[ScaledModel, Context], Claims]  # sets a route going on a scaling of the model
ALL_OUTLIERS = FIXED_COLUMNS | BOUNDS | COSTS
PRECISE_WORK = 6e7  # on long numbers: about half a minute
PRECISE_ENTRIES = 500_000  # for so many of which it is allowed again, since one proof passes over them all many times


class Search:
    """For a verdict. Its steps return the finding that ends the solve, or None to go on."""

    judge: Judge  # of the latest route

    def __init__(self, lp: LinearProgram, context: Context) -> None:
        self.lp, self.context, self.has_refined = lp, context, False
        self._best: Finding | None = None  # the latest of those with the least violation
        self._point: Finding | None = None  # an interior optimum that is to be returned if a vertex bears it out

    def settle(self, start: Start, outliers: int) -> Steps[Finding]:
        """A confirmed finding, or else the best."""
        options, _, log, _ = self.context
        model = ScaledModel(self.lp, options.scaling, outliers)
        if model.set_aside:
            kinds = " and ".join(name for kind, name in KINDS.items() if model.set_aside & kind)
            log.note(f"Set aside {kinds}; the answer is checked on the model with them.")
        finding = yield from self.follow(start, model)
        if finding is None and model.set_aside & ~FIXED_COLUMNS:
            log.note("No proof yet: the huge numbers are put back, and the solve starts again.")
            finding = yield from self.follow(start, ScaledModel(self.lp, options.scaling, FIXED_COLUMNS))
        if finding is None and not options.exact:  # with which the same search comes next, without a budget
            finding = yield from holding(self.best, self.raise_precision())
        return finding or self.best()

    def best(self) -> Finding:
        assert self._best is not None
        return self._best

    def follow(self, start: Start, model: ScaledModel) -> Steps[Finding | None]:
        """Check a route's claims until one holds, and refine the last if none does."""

        def in_users_terms(pause: Pause) -> Pause:
            pause = pause.lifted(model.measured, model.unit)
            return pause._replace(best=self.best) if self._best and self._best.violation < math.inf else pause

        options, _, log, _ = context = self.context
        log.lap("scale")
        model.be_traced_by(log.tracer)
        has_paused = False
        for step in start(model, context):
            if isinstance(step, Pause):
                has_paused = True
                yield in_users_terms(step)
                continue
            claim = step
            if has_paused:  # the last pause still holds all of the method's memory, which this one frees
                yield in_users_terms(Pause("check", claim.copy))
            if finding := (yield from relay(self._check(claim, model), in_users_terms)):
                return finding
        if not claim.vertex:
            if claim.status == Status.NUMERICAL_FAILURE and options.method in CLASSICAL:  # to be seen as it is
                return self._best
            log.note("The interior point does not settle the matter; crossover looks for a basis that does.")
            self._point, self._best = self._best if self.best().violation < math.inf else None, None
            claim = yield from relay(run_crossover(model.problem, claim.point, True, context), in_users_terms)
            if finding := (yield from relay(self._check(claim, model), in_users_terms)):
                return finding
        if claim.status == Status.UNBOUNDED and model.set_aside & BOUNDS:
            return None
        return (yield from holding(self.best, self._refine(claim)))

    def _check(self, claim: Claim, model: ScaledModel) -> Steps[Finding | None]:
        self.judge = model.judge(self.context.options.tolerances._accepted_miss)
        self.judge.threads = self.context.threads
        finding = yield from holding(lambda: claim, pausing(self._examine(claim, model), "check", self.context))
        is_asked_for = not (claim.vertex or self.context.options.crossover) and finding.violation == 0.0
        return finding if is_asked_for and finding.status == Status.OPTIMAL else self._weigh(finding)

    def _examine(self, claim: Claim, model: ScaledModel) -> Checking:
        """A failure is only measured, and so is a point without a basis."""
        if claim.status == Status.NUMERICAL_FAILURE or not (claim.vertex or claim.status == Status.INFEASIBLE):
            return model.measured(claim)
        finding = yield from self.judge.examine(claim)
        if not claim.vertex:
            point = model.measured(claim)
            finding.values, finding.duals, finding.statuses = point.values, point.duals, None
        return finding

    def _weigh(self, finding: Finding) -> Finding | None:
        if not finding.is_confirmed:
            self._best = finding if self._best is None or finding.violation <= self._best.violation else self._best
            return None
        q, point = self.judge.check, self._point
        if q.relaxations and finding.status != Status.INFEASIBLE:
            cause = "the feasibility tolerance" if q.needs_tolerance else "the rounding of its data"
            self.context.log.note(f"The model is feasible only within {cause}: a row is missed by {q.width.max():.2g}.")
        if point and point.status == finding.status == Status.OPTIMAL:
            digits = digits_of(abs(point.objective - finding.objective), abs(finding.objective))
            if digits >= LEAST_DIGITS:
                return dataclasses.replace(point, violation=0.0, digits=min(digits, finding.digits))
        return finding

    def _refine(self, claim: Claim) -> Steps[Finding | None]:
        self.has_refined = True
        for step in refined_findings(claim, self.judge, self.context):
            if isinstance(step, Pause):
                yield step
            elif finding := self._weigh(step):
                return finding
        return None

    def raise_precision(self) -> Steps[Finding | None]:
        from simplexkit.driver.exactly import ExactSearch  # which imports the rational arithmetic

        self.context.log.note("No proof yet: the solve goes on in higher precision.")
        work_limit = PRECISE_WORK * (1.0 + len(self.lp._columns.value) / PRECISE_ENTRIES)
        exact = ExactSearch(self.lp, self.best(), self.context, work_limit)
        finding = yield from exact.finding(self.judge)
        self.context.log.count("high-precision iterations", exact.search.iterations - exact.search.exact_pivots)
        self.context.log.count("rational iterations", exact.search.exact_pivots)
        return finding and self._weigh(finding)
