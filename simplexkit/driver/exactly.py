"""Rational arithmetic in a solve: `exact=True`, which goes on until a verdict is proved, and the last fallback."""

import dataclasses
import math
from collections.abc import Generator

from simplexkit.exact.model import RationalModel
from simplexkit.exact.refine import Search, exact_fields
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.proof.claim import MOST_DIGITS, Finding
from simplexkit.routes.context import Context
from simplexkit.routes.route import Pause, Steps, Value, holding


def counted(
    search: Search, steps: Generator[bool, None, Value], context: Context, work_limit: float = math.inf
) -> Steps[Value | None]:
    """Steps of a search, with its iterations taken from the budget. None if its work passes the limit."""
    while search.work <= work_limit:
        before, search.allowed = search.iterations, search.iterations + context.budget.iterations_left
        try:
            needs_iterations = next(steps)
        except StopIteration as end:
            return end.value
        finally:
            context.budget.spend(search.iterations - before, 0)
            context.log.lap("exact")
        yield Pause("exact", needs_iterations=needs_iterations)
    return None


def made_exact(finding: Finding, lp: LinearProgram, context: Context) -> Steps[Finding]:
    """Go on from a finding, even a failure."""
    search, (m, n), status = Search(RationalModel(lp), context.options), lp.shape, finding.reported_status
    statuses = [AT_LOWER] * n + [BASIC] * m if finding.statuses is None else finding.statuses.tolist()

    def proof() -> Generator[bool, None, dict[str, object]]:
        verdict = yield from search.run(statuses, finding.certificate if status == Status.INFEASIBLE else None)
        return (yield from exact_fields(search, verdict))

    so_far = dataclasses.replace(finding, trouble=f"There is no exact proof yet; in floating point it was {status}.")
    fields = (yield from holding(lambda: so_far, counted(search, proof(), context))) or {}
    if fields["status"] != status:
        context.log.note(f"exact arithmetic changed the status from {status}")
    context.log.diagnostics.counts.update({"refinement rounds": search.rounds, "exact pivots": search.exact_pivots})
    return dataclasses.replace(finding, fields=fields, digits=MOST_DIGITS)
