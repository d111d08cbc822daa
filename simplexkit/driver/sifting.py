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
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.interior_route import INTERIOR_SOLVE
from simplexkit.driver.simplex_route import run_simplex, try_simplex
from simplexkit.driver.watch import Watch
from simplexkit.interior.run import pass_work
from simplexkit.kernels.kernel import Flags, Reals, Words, kernel
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.model.result import Status
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, EITHER
from simplexkit.sparse.matrix import add_line, combine_lines, line_dot
from simplexkit.sparse.problem import Point, Problem, size_point, size_problem
from simplexkit.sparse.vectors import copy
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
def _restrict(part: Problem, problem: Problem, working: Flags, chosen: Words, point: Point) -> None:
    """The problem in the chosen columns, with the others fixed where the point has them."""
    matrix, entries = problem.matrix, 0
    for k in range(len(chosen)):
        entries += matrix.start[chosen[k] + 1] - matrix.start[chosen[k]]
    size_problem(part, problem.rows, len(chosen), entries)
    for k in range(len(chosen)):
        j, top = chosen[k], part.matrix.start[k]
        copy(matrix.index[matrix.start[j] : matrix.start[j + 1]], part.matrix.index[top:])
        copy(matrix.value[matrix.start[j] : matrix.start[j + 1]], part.matrix.value[top:])
        part.matrix.start[k + 1] = top + matrix.start[j + 1] - matrix.start[j]
        part.cost[k], part.col_lower[k], part.col_upper[k] = problem.cost[j], problem.col_lower[j], problem.col_upper[j]
    copy(problem.row_lower, part.row_lower)
    copy(problem.row_upper, part.row_upper)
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
        self.problem, self.point, self.allowance, self.objective = problem, Point(), allowance, math.inf
        size_point(self.point, problem)
        lower, upper = problem.col_lower, problem.col_upper
        at_upper = (upper < np.inf) & ((problem.cost < 0) | (lower == -np.inf))
        self.point.col_status[:] = np.where(at_upper, AT_UPPER, np.where(lower > -np.inf, AT_LOWER, FREE))
        self.point.x[:] = np.where(at_upper, upper, np.where(lower > -np.inf, lower, 0.0))
        self.working, self.gain = (self.point.col_status == FREE).astype(np.int8), np.empty(problem.columns)
        _price(problem, self.point, self.point.row_duals, 1.0, self.gain)
        self.admit(np.arange(problem.columns), FIRST_SHARE)

    def admit(self, candidates: Words, share: int) -> None:
        order = candidates[np.argsort(-self.gain[candidates], kind="stable")]
        _admit(self.problem, order, LEAST_INTAKE, share, np.zeros(self.problem.rows, np.int64), self.working)

    def solve(self, watch: Watch, unit: float, is_first: bool) -> Claim | None:
        """Solve for the working set, and spread the claim over the whole problem. None if the allowance runs out."""
        point, part, chosen = self.point, Problem(), np.flatnonzero(self.working)
        _restrict(part, self.problem, self.working, chosen, point)
        status = np.concatenate([point.col_status[chosen], point.row_status])
        engine, users_x = Engine(part, watch.options, None if is_first else status), watch.users_x
        watch.users_x = users_x and (lambda small: users_x(self._spread(small, chosen)))
        engine.start(DUAL if is_first else EITHER)
        claim = try_simplex(engine, watch, unit, [self.allowance])
        watch.users_x = users_x
        self.allowance -= engine.work + ROUND_WORK * self.problem.columns + 2 * len(self.problem.matrix.value)
        if claim is None:
            return None
        self.point, self.objective = self._spread(claim.point, chosen), engine.objective
        if claim.status == Status.UNBOUNDED:
            ray = np.zeros(self.problem.columns)
            ray[chosen] = claim.certificate
            claim.certificate = ray
        return dataclasses.replace(claim, point=self.point, engine=None)

    def _spread(self, small: Point, chosen: Words) -> Point:
        whole = Point()
        size_point(whole, self.problem)
        whole.x[:], whole.col_status[:] = self.point.x, self.point.col_status
        whole.x[chosen], whole.col_status[chosen] = small.x, small.col_status
        whole.row_duals[:], whole.row_status[:] = small.row_duals, small.row_status
        return whole

    def improving(self, claim: Claim) -> NDArray[np.int64]:
        if claim.status == Status.INFEASIBLE and claim.certificate is not None:
            _price(self.problem, self.point, claim.certificate, 0.0, self.gain)
            return np.flatnonzero((self.gain > FARKAS_NOISE * abs(claim.certificate).max()) & (self.working == 0))
        _price(self.problem, self.point, self.point.row_duals, 1.0, self.gain)
        return np.flatnonzero((self.gain > GAIN) & (self.working == 0) & (claim.status == Status.OPTIMAL))

    def drop_idle(self) -> None:
        idle = np.flatnonzero(self.working & (self.point.col_status != BASIC))
        self.working[idle[np.argsort(-self.gain[idle], kind="stable")[KEPT * self.problem.rows + LEAST_INTAKE :]]] = 0


def wide_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    """Sifting needs most columns to rest at zero; the others are unlikely to stay where they start."""
    if problem.columns >= max(MANY, WIDE * problem.rows) and survey(problem) & MOSTLY_AT_ZERO:
        watch.choose("sifting", f"{problem.columns} columns to {problem.rows} rows is very wide")
        if claim := _run_sifting(problem, watch, unit, INTERIOR_SOLVE * pass_work(problem)):
            yield claim


def tall_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    """The dual of a very tall problem is very wide."""
    if problem.rows < max(MANY, TALL * problem.columns):
        return
    watch.choose("dual form", f"{problem.rows} rows to {problem.columns} columns is very tall")
    form, users_x = DualForm(problem), watch.users_x
    watch.users_x = None  # a point of the dual is none of the user's
    claim = _run_sifting(form.problem, watch, -unit, INTERIOR_SOLVE * pass_work(problem))
    watch.users_x = users_x
    if claim is not None:
        engine = Engine(problem, watch.options, form.primal_statuses(claim.point))
        yield Claim(claim.status, engine.point()) if claim.status in STOPS else run_simplex(engine, watch, EITHER, unit)


def _run_sifting(problem: Problem, watch: Watch, unit: float, allowance: float) -> Claim | None:
    """None if it has not finished within the allowance of work."""
    sieve, best, is_first = _Sieve(problem, allowance), math.inf, True
    while claim := sieve.solve(watch, unit, is_first):
        watch.count("sifting rounds", 1)
        if not len(candidates := sieve.improving(claim)):
            return claim
        if stop := watch.reason_to_stop("sifting"):
            return Claim(stop, claim.point)
        if claim.status == Status.OPTIMAL and sieve.objective < best - GAIN * (1 + abs(sieve.objective)):
            best = sieve.objective
            sieve.drop_idle()
        sieve.admit(candidates, LATER_SHARE)
        is_first = False
    watch.note("Sifting was slow to finish, and is given up.")
    return None
