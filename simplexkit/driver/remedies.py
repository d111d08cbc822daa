"""The ladder from a route's first claim to a verdict. Each rung is tried only if those before it confirmed nothing.

1. **Outliers set aside.** The route runs with the huge numbers tamed and, if that fails, with them put back.
2. **Refinement of the LP.** After any route, the simplex method goes on from its basis on the magnified model.
3. **Other routes.** Other scalings without presolve and, under `method="auto"`, other methods.
4. **Rational pivots**, for as long as a budget of counted work lasts.

An answer that is then neither confirmed nor refuted is returned as such. A limit ends the ladder where it stands.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator

from simplexkit.driver.choice import method_claims
from simplexkit.driver.crossover_route import run_crossover
from simplexkit.driver.refinement import refined_findings
from simplexkit.driver.scaled import ScaledModel
from simplexkit.driver.watch import Watch
from simplexkit.model.options import CLASSICAL, SIMPLEX
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status, Stopped
from simplexkit.proof.claim import LEAST_DIGITS, PLAUSIBLE, STOPS, Claim, Finding, digits_of
from simplexkit.proof.judge import OBJECTIVE_DOUBT, Judge
from simplexkit.scaling.outliers import BOUNDS, COSTS, FIXED_COLUMNS, KINDS

Route = Callable[[ScaledModel, Watch], Iterator[Claim]]
ALL_OUTLIERS = FIXED_COLUMNS | BOUNDS | COSTS

OTHER_ROUTES = (("none", "dual"), ("geometric", "primal"), ("auto", "interior"))  # scalings, and methods for "auto"
SLIGHT_EFFORT = 0.02  # of the usual budget, for the refinement of an answer that is all but confirmed
RATIONAL_WORK = (
    6e7,
    1e7,
)  # on long integers: half a minute, or a few seconds if an answer is plausible


def _is_all_but_confirmed(finding: Finding) -> bool:
    """An optimum whose only defects are rounding, and harmless unless refinement shows that they are magnified."""
    return finding.status == Status.OPTIMAL and finding.only_dust and finding.doubt <= 0.1 * OBJECTIVE_DOUBT


def settle(route: Route, lp: LinearProgram, watch: Watch, outliers: int = ALL_OUTLIERS) -> Finding:
    """The finding that the solve ends with: a confirmed one, a stop, the most plausible one, or the last."""
    ladder = Ladder(lp, watch)
    model = ladder.scaled(watch.options.scaling, outliers)
    if model.set_aside:
        kinds = " and ".join(name for kind, name in KINDS.items() if model.set_aside & kind)
        watch.note(f"Set aside {kinds}; the answer is checked on the model with them.")
    finding = ladder.follow(route(model, watch), model)
    if finding is None and model.set_aside & ~FIXED_COLUMNS:
        watch.note("No proof yet: the huge numbers are put back, and the solve starts again.")
        model = ladder.scaled(watch.options.scaling, FIXED_COLUMNS)
        finding = ladder.follow(route(model, watch), model)
    return finding or ladder.climb()


class Ladder:
    """Its steps return the finding that ends the solve, or None to go on."""

    judge: Judge  # of the latest route
    last: Finding

    def __init__(self, lp: LinearProgram, watch: Watch) -> None:
        self.lp, self.watch = lp, watch
        self.plausible: Finding | None = None  # the one in least doubt
        self.point: Finding | None = None  # an interior optimum that is to be returned if a vertex bears it out

    def scaled(self, scaling: str, outliers: int) -> ScaledModel:
        model = ScaledModel(self.lp, scaling, outliers)
        self.watch.lap("scale")
        return model

    def follow(self, claims: Iterator[Claim], model: ScaledModel) -> Finding | None:
        """Examine a route's claims until one holds, and refine the last if none does."""
        watch, watch.users_x = self.watch, model.users_x
        for claim in claims:
            self.judge = model.judge(watch.options.tolerances._accepted_miss)
            if finding := self._weigh(self.judge.examine(claim)):
                return finding
        if not claim.vertex:
            if claim.status == Status.NUMERICAL_FAILURE and watch.options.method in CLASSICAL:  # to be seen as it is
                return self.last
            watch.note("The interior point does not settle the matter; crossover looks for a basis that does.")
            watch.users_x, self.point = model.users_x, self.last if self.last.doubt < math.inf else None
            claim = run_crossover(model.problem, claim.point, True, watch, model.unit)
            if finding := self._weigh(self.judge.examine(claim)):
                return finding
        if claim.status == Status.UNBOUNDED and model.set_aside & BOUNDS:
            return None
        return self._refine(claim)

    def _weigh(self, finding: Finding) -> Finding | None:
        self.last = finding
        self.watch.lap("check")
        if finding.holds or finding.status in STOPS:
            return self._concluded(finding)
        if finding.statuses is not None and finding.doubt <= PLAUSIBLE:
            rivals = filter(None, (finding, self.plausible))
            self.plausible = min(rivals, key=lambda rival: (not _is_all_but_confirmed(rival), rival.doubt))
            self.watch.limit_work(SLIGHT_EFFORT if _is_all_but_confirmed(finding) else 1.0)
        return None

    def _concluded(self, finding: Finding) -> Finding:
        leeway, point = self.judge.leeway, self.point
        if leeway.misses and finding.status in (Status.OPTIMAL, Status.UNBOUNDED):
            cause = "the feasibility tolerance" if leeway.beyond_rounding else "the rounding of its data"
            self.watch.note(f"The model is feasible only within {cause}: a row is missed by {leeway.widths.max():.2g}.")
        if point and point.status == finding.status == Status.OPTIMAL and finding.holds:
            digits = digits_of(abs(point.objective - finding.objective), abs(finding.objective))
            if digits >= LEAST_DIGITS:
                return dataclasses.replace(point, holds=True, digits=min(digits, finding.digits))
        return finding

    def _refine(self, claim: Claim) -> Finding | None:
        self.watch.note("No proof yet: the solution is refined, on the model magnified around it.")
        if claim.status != Status.OPTIMAL and (finding := self._weigh(self.judge.examine_basis(claim))):
            return finding
        for finding in refined_findings(self.judge, self.watch):
            if ending := self._weigh(finding):
                return ending
        best = self.plausible
        if best and _is_all_but_confirmed(best):
            best.holds, best.digits = True, max(best.digits, LEAST_DIGITS)  # nothing was found that magnifies the dust
            return self._concluded(best)
        return None

    def climb(self) -> Finding:
        """The rungs after the first route."""
        watch, options = self.watch, self.watch.options
        for scaling, other in OTHER_ROUTES:
            if watch.work > watch.budget:
                break
            is_free = options.method in ("auto", "interior", *CLASSICAL) and options.pricing == "auto"
            method = other if is_free and not options.trace else options.method if options.method in SIMPLEX else "dual"
            watch.note(f"No proof yet: a fresh start with method={method!r} and scaling={scaling!r}, without presolve.")
            watch.diagnostics.method = method
            watch.options = dataclasses.replace(options, method=method, scaling=scaling, crossover=True)
            try:
                model = self.scaled(scaling, FIXED_COLUMNS)
                if finding := self.follow(method_claims(model.problem, watch, model.unit), model):
                    return finding
            finally:
                watch.options = options
        return self._by_rational_pivots() or self.plausible or self.last

    def _by_rational_pivots(self) -> Finding | None:
        from simplexkit.proof.rational import RationalRemedy

        watch, start = self.watch, self.plausible or self.last
        if watch.options.exact or start.statuses is None:  # the exact search comes next anyway, without a budget
            return None
        watch.note("No proof yet: the last pivots are made in rational arithmetic.")
        budget = RATIONAL_WORK[self.plausible is not None]
        remedy = RationalRemedy(self.lp, self.judge, budget, lambda done: watch.reason_to_stop("exact", done))
        try:
            finding = remedy.run(start.statuses, watch.options, watch.iterations)
        except Stopped as stop:
            finding = dataclasses.replace(start, status=stop.args[0], certificate=None, digits=0)
        finally:
            watch.iterations += remedy.iterations
            watch.count("rational iterations", remedy.iterations)
            watch.lap("exact")
        return finding and self._concluded(finding)
