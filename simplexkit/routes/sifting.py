"""Sifting, for problems with far more columns than rows (Bixby, Gregory, Lustig, Marsten and Shanno, 1992).

Most such columns are never basic, yet every iteration pays to price them. So the simplex method runs on a working set,
with the other columns resting at a bound. Its duals then price the rest. If none would improve the objective, the
answer holds for the whole problem; otherwise the best of them join, and the method goes on from its basis. A Farkas
vector prices columns in the same way, as a dual of the problem without costs.

Idle columns are dropped only after the objective has fallen, so no working set comes twice and the rounds must end.
Sifting may take as much work as an interior solve at its cheapest, and is then given up.
"""

import dataclasses
import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from simplexkit.interior.run import pass_work
from simplexkit.kernels.kernel import Flags, Reals, Words, kernel
from simplexkit.model.basis import AT_UPPER, BASIC, FREE
from simplexkit.model.result import Status
from simplexkit.model.steps import relay
from simplexkit.proof.claim import Claim
from simplexkit.routes.barrier import INTERIOR_SOLVE
from simplexkit.routes.context import Context
from simplexkit.routes.reduction import Reduction
from simplexkit.routes.route import Claims, Pause, Steps, next_claim
from simplexkit.routes.simplex import SimplexRun, run_simplex
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, EITHER
from simplexkit.sparse.exchange import resting_point
from simplexkit.sparse.matrix import add_line, combine_lines, line_dot
from simplexkit.sparse.problem import Point, Problem
from simplexkit.structure.components import extract_part
from simplexkit.structure.dual_form import DualForm
from simplexkit.structure.survey import MOSTLY_AT_ZERO, survey

WIDE, TALL = 20, 8  # columns for each row, and rows for each column
MANY = 4000  # with fewer of them, the rounds of sifting cost more than they save
FIRST_SHARE = 3  # columns that each row brings into the first working set
LATER_SHARE = 2  # and into each later one
KEPT = 3  # times the rows: the nonbasic columns that stay when idle ones are dropped
LEAST_INTAKE = 100  # a round has a fixed cost, which a few columns would not repay
ROUND_WORK = 30  # for each column, in choosing and copying the working set
GAIN = 1e-9  # a column or a round that improves the objective by less does not count as improving it
FARKAS_NOISE = 1e-13  # relative to the Farkas vector


@kernel
def _fix_the_rest(part: Problem, problem: Problem, working: Flags, point: Point) -> None:
    """Move the columns outside the working set, where the point has them, into a part's bounds and offset."""
    matrix = problem.matrix
    part.offset = problem.offset
    for j in range(problem.columns):
        if not working[j] and point.x[j] != 0.0:
            part.offset += problem.cost[j] * point.x[j]
            add_line(matrix, j, -point.x[j], part.row_lower)
            add_line(matrix, j, -point.x[j], part.row_upper)


@kernel
def _price(problem: Problem, point: Point, y: Reals, cost_weight: float, gain: Reals) -> None:
    """Complete the point, and find the rate at which each column would improve it; negative if it would not."""
    combine_lines(problem.matrix, point.x, point.activity)
    for j in range(problem.columns):
        d = cost_weight * problem.cost[j] - line_dot(problem.matrix, j, y)
        point.reduced_costs[j] = d
        rate = abs(d) if point.col_status[j] == FREE else d if point.col_status[j] == AT_UPPER else -d
        gain[j] = rate if problem.col_lower[j] < problem.col_upper[j] else -math.inf


@kernel
def _admit(problem: Problem, order: Words, least: int, share: int, taken: Words, working: Flags) -> None:
    """Take columns in order, each only if one of its rows has not had its share: the best few are much alike."""
    matrix = problem.matrix
    for k in range(len(order)):
        j, wanted = order[k], k < least
        for e in range(matrix.start[j], matrix.start[j + 1]):
            wanted |= taken[matrix.index[e]] < share
        if wanted:
            working[j] = True
            for e in range(matrix.start[j], matrix.start[j + 1]):
                taken[matrix.index[e]] += 1


class _Sieve:
    def __init__(self, problem: Problem, allowance: float) -> None:
        self.problem, self.allowance, self.objective = problem, allowance, math.inf
        self.point = resting_point(problem, prefers_upper=problem.cost < 0)
        self.working, self.gain = (self.point.col_status == FREE).astype(np.int8), np.empty(problem.columns)
        _price(problem, self.point, self.point.row_duals, 1.0, self.gain)
        self.admit(np.arange(problem.columns), FIRST_SHARE)

    def admit(self, candidates: Words, share: int) -> None:
        order = candidates[np.argsort(-self.gain[candidates], kind="stable")]
        _admit(self.problem, order, LEAST_INTAKE, share, np.zeros(self.problem.rows, np.int64), self.working)

    def solve(self, context: Context, is_first: bool) -> Steps[Claim | None]:
        """Solve for the working set, and spread the claim over the whole problem. None if the allowance runs out."""
        problem, point, part, chosen = self.problem, self.point, Problem(), np.flatnonzero(self.working)
        extract_part(part, problem, np.arange(problem.rows), chosen, np.empty(problem.rows, np.int32))
        _fix_the_rest(part, problem, self.working, point)
        status, spread = np.concatenate([point.col_status[chosen], point.row_status]), partial(_spread, point, chosen)
        engine = Engine(part, context.options, None if is_first else status)
        run = SimplexRun(engine, context, DUAL if is_first else EITHER)
        claim = yield from relay(run.until(self.allowance), lambda pause: pause.lifted(spread, 1.0))
        self.allowance -= engine.work + ROUND_WORK * problem.columns + 2 * len(problem.matrix.value)
        if claim is None:
            run.report()
            return None
        self.point, self.objective = (claim := spread(claim)).point, engine.objective
        return claim

    def improving(self, claim: Claim) -> NDArray[np.int64]:
        if claim.status == Status.INFEASIBLE and claim.certificate is not None:
            _price(self.problem, self.point, claim.certificate, 0.0, self.gain)
            return np.flatnonzero((self.gain > FARKAS_NOISE * abs(claim.certificate).max()) & (self.working == 0))
        _price(self.problem, self.point, self.point.row_duals, 1.0, self.gain)
        return np.flatnonzero((self.gain > GAIN) & (self.working == 0) & (claim.status == Status.OPTIMAL))

    def drop_idle(self) -> None:
        idle = np.flatnonzero(self.working & (self.point.col_status != BASIC))
        self.working[idle[np.argsort(-self.gain[idle], kind="stable")[KEPT * self.problem.rows + LEAST_INTAKE :]]] = 0


def _spread(resting: Point, chosen: Words, claim: Claim) -> Claim:
    whole, small, certificate = resting.copy(), claim.point, claim.certificate
    whole.x[chosen], whole.col_status[chosen] = small.x, small.col_status
    whole.row_duals[:], whole.row_status[:] = small.row_duals, small.row_status
    if claim.status == Status.UNBOUNDED:
        (certificate := np.zeros(len(whole.x)))[chosen] = claim.certificate
    return dataclasses.replace(claim, point=whole, certificate=certificate, factor=None)


def _sifted_claims(allowance: float, problem: Problem, context: Context) -> Claims:
    """There is none if it has not finished within the allowance of work."""
    sieve, best, is_first = _Sieve(problem, allowance), math.inf, True
    while claim := (yield from sieve.solve(context, is_first)):
        context.log.count("sifting rounds", 1)
        if not len(candidates := sieve.improving(claim)):
            yield claim
            return
        yield Pause("sifting", claim.copy)
        if claim.status == Status.OPTIMAL and sieve.objective < best - GAIN * (1 + abs(sieve.objective)):
            best = sieve.objective
            sieve.drop_idle()
        sieve.admit(candidates, LATER_SHARE)
        is_first = False
    context.log.note("Sifting was slow to finish, and is given up.")


def wide_claims(problem: Problem, context: Context) -> Claims:
    """Sifting needs most columns to rest at zero; the others are unlikely to stay where they start."""
    if problem.columns >= max(MANY, WIDE * problem.rows) and survey(problem) & MOSTLY_AT_ZERO:
        context.log.choose("sifting", f"{problem.columns} columns to {problem.rows} rows is very wide")
        yield from _sifted_claims(INTERIOR_SOLVE * pass_work(problem), problem, context)


def tall_claims(problem: Problem, context: Context) -> Claims:
    """The dual of a very tall problem is very wide. The simplex method confirms its basis on the problem itself."""
    if problem.rows < max(MANY, TALL * problem.columns):
        return
    context.log.choose("dual form", f"{problem.rows} rows to {problem.columns} columns is very tall")
    form, route = DualForm(problem), partial(_sifted_claims, INTERIOR_SOLVE * pass_work(problem))
    reduction = Reduction(form.problem, lambda c: Claim(c.status, form.primal_point(c.point), vertex=c.vertex), -1.0)
    if claim := (yield from next_claim(reduction.claims(route, context))):
        yield (yield from run_simplex(Engine(problem, context.options, claim.statuses()), context, EITHER))
