"""More precision within a solve: the last fallback, which has a budget, and `exact=True`, which has none."""

import dataclasses
import math
from collections.abc import Generator
from typing import Any

import numpy as np

from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import paced
from simplexkit.exact.rationals import ZERO, rational, to_float
from simplexkit.exact.refine import Search, Verdict, exact_fields
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.model.steps import finish
from simplexkit.proof.claim import MOST_DIGITS, Finding
from simplexkit.proof.judge import Judge
from simplexkit.proof.relaxation import forget_relaxation
from simplexkit.routes.context import Context
from simplexkit.routes.route import Pause, Steps, Value, holding, pausing

READING_WORK = 20  # for each entry, to turn the model into rationals


class ExactSearch:
    """From the basis of a finding, even of a failure."""

    def __init__(self, lp: LinearProgram, start: Finding, context: Context, work_limit: float = math.inf) -> None:
        self.search, self._context, (m, n) = Search(RationalModel(lp), context.options), context, lp.shape
        self._work_limit = work_limit - READING_WORK * (len(lp._columns.value) + m + n)
        self._statuses = [AT_LOWER] * n + [BASIC] * m if start.statuses is None else start.statuses.tolist()
        self._farkas = start.certificate if start.status == Status.INFEASIBLE else None

    def _counted(self, steps: Generator[bool, None, Value]) -> Steps[Value | None]:
        """With its iterations taken from the budget. None if its work passes the limit."""
        search, (_, _, log, budget) = self.search, self._context
        while search.work <= self._work_limit:
            before, search.allowed = search.iterations, search.iterations + budget.iterations_left
            try:
                needs_iterations = next(steps)
            except StopIteration as end:
                return end.value
            finally:
                budget.spend(search.iterations - before, 0)
                log.lap("exact")
            yield Pause("exact", needs_iterations=needs_iterations)
        return None

    def _prove(self, widths: np.ndarray) -> Generator[bool, None, tuple[Verdict, dict[str, Any]]]:
        """With the rows relaxed by so much more."""
        yield from paced(self.search.model.read())
        self._relax(widths)
        verdict = yield from self.search.run(self._statuses, self._farkas)
        self._statuses, self._farkas = verdict.vertex.status, None
        return verdict, (yield from exact_fields(self.search, verdict))

    def finding(self, judge: Judge) -> Steps[Finding | None]:
        """The check has the last word here too. If it relaxes rows, the search goes on with those."""
        if judge.check.is_literal:
            forget_relaxation(judge.check)
        more = judge.check.width.copy()
        while proof := (yield from self._counted(self._prove(more))):
            (verdict, fields), before = proof, judge.check.width.copy()
            if fields["status"] == Status.NUMERICAL_FAILURE:
                break
            figure = self._margin(verdict) if verdict.status == Status.INFEASIBLE else judge.sign * fields["objective"]
            finding = yield from pausing(judge.examine_exact(fields, figure), "check", self._context)
            if not (more := judge.check.width - before).any():
                return dataclasses.replace(finding, fields=fields if self._work_limit == math.inf else None)
        return None

    def _margin(self, verdict: Verdict) -> float:
        """Of a Farkas vector that has been divided by its largest magnitude."""
        weights = enumerate(finish((model := self.search.model).weights(verdict.certificate)))
        margin = sum((weight * model.bound_towards(k, -weight) for k, weight in weights if weight), ZERO)
        return max(to_float(margin / max(map(abs, verdict.certificate))), math.ulp(0.0))

    def _relax(self, more: np.ndarray) -> None:
        model = self.search.model
        for i in np.flatnonzero(more).tolist():
            for bounds, end in ((model.lower, -1), (model.upper, 1)):
                if bounds[model.n + i] is not None:
                    bounds[model.n + i] += end * rational(*float(more[i]).as_integer_ratio())


def made_exact(start: Finding, lp: LinearProgram, judge: Judge, context: Context) -> Steps[Finding]:
    """It forgives nothing."""
    exact, status, judge.check.is_literal = ExactSearch(lp, start, context), start.reported_status, True
    start = dataclasses.replace(start, trouble=f"There is no exact proof yet; in floating point it was {status}.")
    if not (finding := (yield from holding(lambda: start, exact.finding(judge)))):
        return dataclasses.replace(start, status=Status.NUMERICAL_FAILURE, trouble="the exact proof did not hold")
    if finding.status != status:
        context.log.note(f"exact arithmetic changed the status from {status}")
    context.log.diagnostics.counts.update(
        {"exact rounds": exact.search.rounds, "exact pivots": exact.search.exact_pivots}
    )
    return dataclasses.replace(finding, is_confirmed=True, digits=MOST_DIGITS)
