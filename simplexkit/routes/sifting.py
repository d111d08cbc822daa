"""Sifting, for problems with far more columns than rows (Bixby, Gregory, Lustig, Marsten and Shanno, 1992).

Most such columns are never basic, yet every iteration pays to price them. So the simplex method runs on a working set,
with the other columns resting at a bound. Its duals then price the rest. If none would improve the objective, the
answer holds for the whole problem; otherwise the best of them join, and the method goes on from its basis. A Farkas
vector prices columns in the same way, as a dual of the problem without costs.

Idle columns are dropped only after the objective has fallen, so no working set comes twice and the rounds must end.
Sifting may take as much work as an interior solve at its cheapest, and then hands on its basis.
"""

import math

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
from simplexkit.routes.reduction import restricted
from simplexkit.routes.route import Claims, Pause, Steps
from simplexkit.routes.selection import selected_claims
from simplexkit.routes.simplex import SimplexRun, run_simplex
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, EITHER
from simplexkit.sparse.exchange import resting_point
from simplexkit.sparse.matrix import combine_lines, line_dot
from simplexkit.sparse.problem import Point, Problem
from simplexkit.structure.dual_form import DualForm

WIDE, TALL = 20, 8  # columns for each row, and rows for each column
MANY = 4000  # with fewer of them, the rounds of sifting cost more than they save
MOSTLY_IDLE = 0.1  # the share of the columns that may start away from zero
FIRST_SHARE = 3  # columns that each row brings into the first working set
LATER_SHARE = 2  # and into each later one
KEPT = 3  # times the rows: the nonbasic columns that stay when idle ones are dropped
LEAST_INTAKE = 100  # a round has a fixed cost, which a few columns would not repay
ROUND_WORK = 30  # for each column, in choosing and copying the working set
GAIN = 1e-9  # a column or a round that improves the objective by less does not count as improving it
FARKAS_NOISE = 1e-13  # relative to the Farkas vector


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
    def __init__(self, problem: Problem, allowance: float, start: Claim | None) -> None:
        self.problem, self.allowance, self.objective, self._has_basis = problem, allowance, math.inf, start is not None
        self.point = start.point if start else resting_point(problem, prefers_upper=problem.cost < 0)
        self.working = np.isin(self.point.col_status, (FREE, BASIC)).astype(np.int8)
        self.gain = np.empty(problem.columns)
        _price(problem, self.point, self.point.row_duals, 1.0, self.gain)
        self.admit(np.arange(problem.columns), FIRST_SHARE)

    def admit(self, candidates: Words, share: int) -> None:
        order = candidates[np.argsort(-self.gain[candidates], kind="stable")]
        _admit(self.problem, order, LEAST_INTAKE, share, np.zeros(self.problem.rows, np.int64), self.working)

    def solve(self, context: Context) -> Steps[Claim]:
        """For the working set. The claim is about the whole problem, and INTERRUPTED if the allowance runs out."""
        problem, point, chosen = self.problem, self.point, np.flatnonzero(self.working)
        part, lift, _ = restricted(problem, np.arange(problem.rows), chosen, point)
        status = np.concatenate([point.col_status[chosen], point.row_status]) if self._has_basis else None
        run = SimplexRun(engine := Engine(part, context.options, status), context, EITHER if self._has_basis else DUAL)
        claim = yield from relay(run.until(self.allowance), lambda pause: pause.lifted(lift, 1.0))
        self.allowance -= engine.work + ROUND_WORK * problem.columns + 2 * len(problem.matrix.value)
        if claim is None:
            run.report()
        claim = lift(claim or run.best())
        self.point, self.objective, self._has_basis = claim.point, engine.objective, True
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


def _sifted(problem: Problem, context: Context, allowance: float, start: Claim | None = None) -> Steps[Claim]:
    """If it has not finished within the allowance of work, the claim is INTERRUPTED at the basis reached."""
    sieve, best = _Sieve(problem, allowance, start), math.inf
    while (claim := (yield from sieve.solve(context))).status != Status.INTERRUPTED:
        context.log.count("sifting rounds", 1)
        if not len(candidates := sieve.improving(claim)):
            return claim
        yield Pause("sifting", claim.copy)
        if claim.status == Status.OPTIMAL and sieve.objective < best - GAIN * (1 + abs(sieve.objective)):
            best = sieve.objective
            sieve.drop_idle()
        sieve.admit(candidates, LATER_SHARE)
    return claim


def _share_not_at_zero(problem: Problem) -> float:
    """Of the columns, with each at the upper bound if its cost prefers that, and otherwise at the one nearer zero."""
    lower, upper = problem.col_lower, problem.col_upper
    is_up = (problem.cost < 0.0) & (upper < np.inf) | (abs(upper) < abs(lower))
    return np.count_nonzero(np.where(is_up, upper, lower)) / problem.columns


def wide_claims(problem: Problem, context: Context, start: Claim | None = None) -> Claims:
    """Sifting needs most columns to rest at zero; the others are unlikely to stay where they start."""
    if problem.columns < max(MANY, WIDE * problem.rows) or _share_not_at_zero(problem) >= MOSTLY_IDLE:
        return
    context.log.choose("sifting", f"{problem.columns} columns to {problem.rows} rows is very wide")
    claim = yield from _sifted(problem, context, INTERIOR_SOLVE * pass_work(problem), start)
    yield from _handed_on(problem, context, claim) if claim.status == Status.INTERRUPTED else [claim]


def tall_claims(problem: Problem, context: Context, start: Claim | None = None) -> Claims:
    """The dual of a very tall problem is very wide. The simplex method confirms its basis on the problem itself."""
    if start or problem.rows < max(MANY, TALL * problem.columns):
        return
    context.log.choose("dual form", f"{problem.rows} rows to {problem.columns} columns is very tall")
    form = DualForm(problem)

    def lift(claim: Claim) -> Claim:
        return Claim(claim.status, form.primal_point(claim.point), vertex=claim.vertex)

    steps = _sifted(form.problem, context, INTERIOR_SOLVE * pass_work(problem))
    claim = lift((yield from relay(steps, lambda pause: pause.lifted(lift, -1.0))))
    if claim.status == Status.INTERRUPTED:
        yield from _handed_on(problem, context, claim)
    else:
        yield (yield from run_simplex(Engine(problem, context.options, claim.statuses()), context, EITHER))


def _handed_on(problem: Problem, context: Context, reached: Claim) -> Claims:
    context.log.note("Sifting was slow to finish, and hands on its basis.")
    return selected_claims(problem, context, reached)
