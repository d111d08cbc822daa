"""The last remedy: pivots in rational arithmetic, for bases too ill-conditioned for floating point.

It is the search of `exact=True`, with two differences. It has a budget of counted work, and a miss that the judge
forgives is forgiven here too.
"""

import math
from collections.abc import Generator

import numpy as np

from simplexkit.exact.model import RationalModel
from simplexkit.exact.rationals import ZERO, rational, to_direction, to_float, to_floats
from simplexkit.exact.refine import Search, Verdict, objection_to
from simplexkit.kernels.kernel import Flags
from simplexkit.model.options import Options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.model.steps import finish
from simplexkit.proof.claim import LEAST_DIGITS, Finding, digits_of
from simplexkit.proof.decimals import ROUNDOFF
from simplexkit.proof.judge import Judge
from simplexkit.proof.rounding import measure_rounding

READING_WORK = 20  # for each entry, to turn the model into rationals


class RationalRemedy:
    def __init__(self, lp: LinearProgram, judge: Judge, options: Options) -> None:
        self.lp, self.judge, self.search = lp, judge, Search(RationalModel(lp), options)
        self.work = READING_WORK * (len(lp._columns.value) + sum(lp.shape))

    def run(self, statuses: Flags) -> Generator[bool, None, Finding | None]:
        self.judge.leeway.forget()
        search, model = self.search, self.search.model
        verdict = yield from search.run(statuses.tolist(), None)
        while verdict.status == Status.INFEASIBLE and self._forgives(model, verdict):
            verdict = yield from search.run(verdict.vertex.status, None)
        return None if (yield from objection_to(model, verdict)) else self._finding(model, verdict)

    def _forgives(self, model: RationalModel, verdict: Verdict) -> bool:
        q, leeway = self.judge.inquiry, self.judge.leeway
        q.values.head[:], q.status[:] = finish(to_floats(verdict.vertex.values)), verdict.vertex.status
        measure_rounding(q, q.values)
        y, before = finish(to_direction(verdict.certificate)), leeway.widths.copy()
        q.spread = float(abs(y) @ q.rounding)
        if not leeway.forgives(y, _margin(model, verdict)):
            return False
        for i in np.flatnonzero(leeway.widths > before).tolist():
            more = rational(*float(leeway.widths[i] - before[i]).as_integer_ratio())
            for bounds, step in ((model.lower, -more), (model.upper, more)):
                if bounds[model.n + i] is not None:
                    bounds[model.n + i] += step
        return True

    def _finding(self, model: RationalModel, verdict: Verdict) -> Finding:
        status, vertex, certificate = verdict
        values, duals = finish(to_floats(vertex.values)), model.sign * finish(to_floats(vertex.reduced_costs)) + 0.0
        finding = Finding(status, math.nan, values, duals, np.array(vertex.status, np.int8), (0.0, 0.0))
        finding.holds, finding.doubt = True, 0.0
        if status == Status.OPTIMAL:
            finding.objective = objective = to_float(finish(model.objective(vertex.x)))
            x, y = abs(values[: model.n]), abs(duals[model.n :])
            spread = ROUNDOFF * (abs(self.lp.offset) + 2.0 * (abs(self.lp.c) @ x + y @ (abs(self.lp.A) @ x)))
            finding.digits = max(digits_of(spread, abs(objective)), LEAST_DIGITS + 1)
            return finding
        finding.certificate = finish(to_direction(certificate))
        if status == Status.UNBOUNDED:
            finding.objective = -model.sign * math.inf
        else:
            finding.miss = self.judge.leeway.miss_shown_by(finding.certificate, _margin(model, verdict))
        return finding


def _margin(model: RationalModel, verdict: Verdict) -> float:
    """Of a Farkas vector that has been divided by its largest magnitude."""
    weights = enumerate(finish(model.weights(verdict.certificate)))
    margin = sum((weight * model.bound_towards(k, -weight) for k, weight in weights if weight), ZERO)
    return to_float(margin / max(map(abs, verdict.certificate)))
