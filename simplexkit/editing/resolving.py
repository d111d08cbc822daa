"""A re-solve: the simplex method from the basis that a `Solver` has kept, and from the start only if that fails."""

from simplexkit.driver.fallbacks import Search
from simplexkit.driver.solve import from_scratch
from simplexkit.proof.claim import Finding
from simplexkit.routes.context import Context
from simplexkit.routes.route import Claims, Pause, Steps, holding
from simplexkit.routes.scaled import ScaledModel
from simplexkit.routes.simplex import METHODS, SimplexRun
from simplexkit.simplex.engine import NO_LIMIT, Engine

FAR_OUT = 1e9  # scaled: a re-solve that ends with so large a value has probably run to a bound that stands for none


class Resolve:
    """While it `is_warm`, its basis is that of the engine."""

    def __init__(self, model: ScaledModel, engine: Engine, was_far: bool) -> None:
        self.is_warm, self._model, self._engine, self._was_far = True, model, engine, was_far

    def steps(self, context: Context) -> Steps[Finding]:
        search = Search(self._model.lp, context)
        finding = yield from search.follow(self._claims, self._model)
        if finding is not None and search.has_refined and finding.statuses is not None:
            self._engine.return_to(finding.statuses)  # the tableau must be that of the result
        if finding is not None and (self._was_far or search.judge.check.values.largest < FAR_OUT):
            return finding
        context.log.note("The re-solve gave no clean answer, so the model is solved from the start.")
        self.is_warm = False
        return (yield from holding(search.best, from_scratch(self._model.lp, context)))

    def _claims(self, model: ScaledModel, context: Context) -> Claims:
        run = SimplexRun(self._engine, context, METHODS[context.options.method])
        yield Pause("start", run.best)
        if claim := (yield from run.until(NO_LIMIT)):
            yield claim
