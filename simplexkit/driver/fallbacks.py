"""From a route's first claim to a verdict. Each fallback is tried only if those before it confirmed nothing.

1. **Outliers set aside.** The route runs with the huge numbers clamped and, if that fails, with them put back.
2. **Refinement of the LP.** After any route, the simplex method goes on from its basis on the magnified model.
3. **Other routes.** Other scalings without presolve and, under `method="auto"`, other methods.
4. **Rational pivots**, for as long as a budget of counted work lasts.

An answer that is then neither confirmed nor refuted is returned as such. A stop returns the best answer so far.
"""

import dataclasses
import math
from collections.abc import Callable

from simplexkit.model.options import CLASSICAL, SIMPLEX
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.model.steps import relay
from simplexkit.proof.claim import LEAST_DIGITS, PLAUSIBLE, Claim, Finding, digits_of
from simplexkit.proof.judge import OBJECTIVE_DOUBT, Judge
from simplexkit.routes.choice import method_claims
from simplexkit.routes.context import Context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.refinement import factorised, refined_findings
from simplexkit.routes.route import Claims, Pause, Steps, holding
from simplexkit.routes.scaled import ScaledModel
from simplexkit.scaling.outliers import BOUNDS, COSTS, FIXED_COLUMNS, KINDS

Start = Callable[[ScaledModel, Context], Claims]  # sets a route going on a scaling of the model
ALL_OUTLIERS = FIXED_COLUMNS | BOUNDS | COSTS
OTHER_ROUTES = (("none", "dual"), ("geometric", "primal"), ("auto", "interior"))  # scalings, and methods for "auto"
SLIGHT_EFFORT = 0.02  # of the usual budget, for the refinement of an answer that is all but confirmed
RATIONAL_WORK = (6e7, 1e7)  # on long integers: half a minute, or a few seconds if an answer is plausible


def _is_all_but_confirmed(finding: Finding) -> bool:
    """An optimum whose only defects are rounding, and harmless unless refinement shows that they are magnified."""
    return finding.status == Status.OPTIMAL and finding.only_dust and finding.doubt <= 0.1 * OBJECTIVE_DOUBT


class Search:
    """For a verdict. Its steps return the finding that ends the solve, or None to go on."""

    judge: Judge  # of the latest route

    def __init__(self, lp: LinearProgram, context: Context) -> None:
        self.lp, self.context, self.has_refined = lp, context, False
        self.last: Finding | None = None
        self.plausible: Finding | None = None  # the one with the least error bound
        self.point: Finding | None = None  # an interior optimum that is to be returned if a vertex bears it out

    def settle(self, start: Start, outliers: int) -> Steps[Finding]:
        """A confirmed finding, the most plausible one, or the last."""
        context, log = self.context, self.context.log
        model = ScaledModel(self.lp, context.options.scaling, outliers)
        if model.set_aside:
            kinds = " and ".join(name for kind, name in KINDS.items() if model.set_aside & kind)
            log.note(f"Set aside {kinds}; the answer is checked on the model with them.")
        finding = yield from self.follow(start, model, context)
        if finding is None and model.set_aside & ~FIXED_COLUMNS:
            log.note("No proof yet: the huge numbers are put back, and the solve starts again.")
            finding = yield from self.follow(
                start, ScaledModel(self.lp, context.options.scaling, FIXED_COLUMNS), context
            )
        del model
        return finding or (yield from self._by_other_routes()) or (yield from self._by_rational_pivots()) or self.best()

    def best(self) -> Finding:
        assert self.last is not None
        return self.plausible or self.last

    def follow(self, start: Start, model: ScaledModel, context: Context) -> Steps[Finding | None]:
        """Check a route's claims until one holds, and refine the last if none does."""

        def in_users_terms(pause: Pause) -> Pause:
            pause = pause.lifted(model.measured, model.unit)
            return pause._replace(best=self.best) if self.last else pause

        context.log.lap("scale")
        model.be_traced_by(context.log.tracer)
        for step in start(model, context):
            if isinstance(step, Pause):
                yield in_users_terms(step)
            elif finding := (yield from self._check(claim := step, model)):
                return finding
        if not claim.vertex:
            if claim.status == Status.NUMERICAL_FAILURE and context.options.method in CLASSICAL:  # to be seen as it is
                return self.last
            context.log.note("The interior point does not settle the matter; crossover looks for a basis that does.")
            self.point = self.last if self.last and self.last.doubt < math.inf else None
            claim = yield from relay(run_crossover(model.problem, claim.point, True, context), in_users_terms)
            if finding := (yield from self._check(claim, model)):
                return finding
        if claim.status == Status.UNBOUNDED and model.set_aside & BOUNDS:
            return None
        return (yield from holding(self.best, self._refine(claim, context)))

    def _check(self, claim: Claim, model: ScaledModel) -> Steps[Finding | None]:
        self.judge = model.judge(self.context.options.tolerances._accepted_miss)
        best = self.best if self.plausible else lambda: model.measured(claim)
        return self._weigh(self.judge.examine((yield from holding(best, factorised(claim, self.judge, self.context)))))

    def _weigh(self, finding: Finding) -> Finding | None:
        self.last = finding
        self.context.log.lap("check")
        if finding.holds:
            return self._concluded(finding)
        if finding.statuses is not None and finding.doubt <= PLAUSIBLE:
            candidates = filter(None, (finding, self.plausible))
            self.plausible = min(candidates, key=lambda each: (not _is_all_but_confirmed(each), each.doubt))
            self.context.budget.limit_work(SLIGHT_EFFORT if _is_all_but_confirmed(finding) else 1.0)
        return None

    def _concluded(self, finding: Finding) -> Finding:
        leeway, point, note = self.judge.leeway, self.point, self.context.log.note
        if leeway.misses and finding.status in (Status.OPTIMAL, Status.UNBOUNDED):
            cause = "the feasibility tolerance" if leeway.beyond_rounding else "the rounding of its data"
            note(f"The model is feasible only within {cause}: a row is missed by {leeway.widths.max():.2g}.")
        if point and point.status == finding.status == Status.OPTIMAL and finding.holds:
            digits = digits_of(abs(point.objective - finding.objective), abs(finding.objective))
            if digits >= LEAST_DIGITS:
                return dataclasses.replace(point, holds=True, digits=min(digits, finding.digits))
        return finding

    def _refine(self, claim: Claim, context: Context) -> Steps[Finding | None]:
        context.log.note("No proof yet: the solution is refined, on the model magnified around it.")
        self.has_refined = True
        if claim.status != Status.OPTIMAL and (finding := self._weigh(self.judge.examine_basis(claim))):
            return finding
        for step in refined_findings(self.judge, context):
            if isinstance(step, Pause):
                yield step
            elif finding := self._weigh(step):
                return finding
        if (best := self.plausible) and _is_all_but_confirmed(best):
            best.holds, best.digits = True, max(best.digits, LEAST_DIGITS)  # nothing magnifies its errors
            return self._concluded(best)
        return None

    def _by_other_routes(self) -> Steps[Finding | None]:
        options, _, log, budget = self.context
        is_free = options.method in ("auto", "interior", *CLASSICAL) and options.pricing == "auto" and not options.trace
        for scaling, other in OTHER_ROUTES:
            if budget.work > budget.work_limit:
                break
            method = other if is_free else options.method if options.method in SIMPLEX else "dual"
            log.diagnostics.method = method
            log.note(f"No proof yet: a fresh start with method={method!r} and scaling={scaling!r}, without presolve.")
            context = self.context.changed(method=method, scaling=scaling, crossover=True)
            model = ScaledModel(self.lp, scaling, FIXED_COLUMNS)
            if finding := (yield from self.follow(lambda m, c: method_claims(m.problem, c), model, context)):
                return finding
        return None

    def _by_rational_pivots(self) -> Steps[Finding | None]:
        from simplexkit.driver.exactly import counted  # these import the rational arithmetic
        from simplexkit.proof.rational import RationalRemedy

        context, statuses = self.context, self.best().statuses
        if context.options.exact or statuses is None:  # the exact search comes next anyway, without a budget
            return None
        context.log.note("No proof yet: the last pivots are made in rational arithmetic.")
        remedy, work = RationalRemedy(self.lp, self.judge, context.options), RATIONAL_WORK[self.plausible is not None]
        finding = yield from holding(
            self.best, counted(remedy.search, remedy.run(statuses), context, work - remedy.work)
        )
        context.log.count("rational iterations", remedy.search.iterations)
        return finding and self._concluded(finding)
