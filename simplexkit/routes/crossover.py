"""From an approximate optimum of a problem, through crossover and clean-up, to a claim with a basis.

If the pushes that remain look costlier than an interior solve, the point is first moved to a corner of its face. A stop
returns the point as it came, since the vertex of a basis that is half made can be far from feasible.

A feasible point and a ray need a basis too, since the check takes no point without one.
"""

import dataclasses
import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from simplexkit.crossover.complementary import complementary
from simplexkit.crossover.face import Face
from simplexkit.crossover.pushes import PRIMAL_PUSHES, PUSHED, Crossover, leave_crossover, push_on, pushes_left
from simplexkit.factor.reinvert import sharing
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.interior.run import pass_work
from simplexkit.kernels.kernel import Reals
from simplexkit.model.basis import BASIC
from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim
from simplexkit.routes.barrier import run_interior
from simplexkit.routes.context import Context
from simplexkit.routes.presolved import inner_optimum
from simplexkit.routes.reduction import Reduction
from simplexkit.routes.route import Claims, Pause, Steps, holding
from simplexkit.routes.simplex import run_simplex
from simplexkit.simplex.engine import SLICE, Engine
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.exchange import completed_point
from simplexkit.sparse.problem import Point, Problem

FACE_PASSES = 60  # the least that solving the optimal face is likely to cost, in passes over the matrix
PUSH_WORK = 0.5  # for each row: a low guess, before any push has been made
FACE_ITERATIONS = 20  # that a face is expected to take
FACE_TOLERANCE = 1e-10  # the last digits come quickly, and a face's basis is degenerate enough to magnify what is left
LEAST_MOVES = (1e-4, 1e-9, 0.0)  # of the largest entry of a ray: smaller ones are taken to be zero, in turn
ROUGH_TOLERANCE = 1e-7  # a stall with a larger error is no better a start than the point in hand


class _Pushes:
    def __init__(self, problem: Problem, point: Point, crossover: Crossover, context: Context) -> None:
        self.engine, self._point, self._crossover = Engine(problem, context.options), point, crossover
        self._context = context
        self.engine.start(EITHER)

    def run(self, least_gain: float = math.inf) -> Steps[float]:
        """Push to the end and return 0, unless starting afresh without the primal pushes would gain so much work."""
        engine, crossover = self.engine, self._crossover
        first, until = None, engine.work + SLICE  # the work when the primal pushes were first seen, and their number
        while True:
            with sharing(engine.state.reinverter, self._context.threads.count):
                engine.work = push_on(engine.state, crossover, until - engine.work)
            self._context.log.lap("crossover")
            if crossover.step == PUSHED:
                return 0.0
            yield Pause("crossover", self.best, remaining=f"{(left := pushes_left(engine.state))} variables to push")
            if engine.work < until:  # in the middle of a long factorisation
                continue
            until = engine.work + SLICE
            if first is not None:
                gain = left * (engine.work - first[0]) / max(crossover.primal_pushes - first[1], 1) - first[0]
                if gain > least_gain:
                    return gain
            elif crossover.step == PRIMAL_PUSHES:
                first = engine.work, crossover.primal_pushes

    def best(self) -> Claim:
        point = self._point.copy()
        point.col_status[:], point.row_status[:] = np.split(self.engine.true_statuses(), [len(point.x)])
        return Claim(Status.INTERRUPTED, point, vertex=False, has_loose_basis=True)

    def close(self) -> None:
        leave_crossover(self.engine.state)
        self._context.budget.spend(0, self.engine.work)
        self._context.log.count("dual pushes", self._crossover.dual_pushes)
        self._context.log.count("primal pushes", self._crossover.primal_pushes)
        self._context.log.count("push pivots", self._crossover.pivots)


def _face_claims(affordable: float, problem: Problem, context: Context) -> Claims:
    """Any point of the face will serve, so a stall near its corner counts as an optimum."""
    method = InteriorMethod(problem, context.threads.count)
    method.tolerance = FACE_TOLERANCE
    for effort in method.analyse():
        if effort > affordable:
            return
        yield Pause("ordering")
    if FACE_ITERATIONS * method.work <= affordable:
        claim = yield from run_interior(method, context)
        is_near = claim.status == Status.NUMERICAL_FAILURE and method.error <= ROUGH_TOLERANCE
        yield dataclasses.replace(claim, status=Status.OPTIMAL) if is_near else claim


def _corner(point: Point, face: Face, context: Context, affordable: float) -> Steps[Claim | None]:
    """A point near a vertex of the face, unless none is found for so much work."""
    reduction = Reduction(face.problem, lambda c: Claim(c.status, face.corner(c.point, point.row_duals), vertex=False))
    steps = inner_optimum(reduction, partial(_face_claims, affordable), context.changed(method="interior"), "crossover")
    return holding(lambda: Claim(Status.INTERRUPTED, point.copy(), vertex=False), steps)


def run_crossover(
    problem: Problem, point: Point, with_duals: bool, context: Context, basic: NDArray[np.bool_] | None = None
) -> Steps[Claim]:
    """The point's activities and reduced costs must be those of its x and y. `basic` may mark most of a basis."""
    crossover, least_gain = complementary(problem, point, with_duals, basic), FACE_PASSES * pass_work(problem)
    z, pushes, gain = crossover.z.copy(), None, (len(crossover.order) - problem.rows) * PUSH_WORK * problem.rows
    if gain <= least_gain:
        gain = yield from (pushes := _Pushes(problem, point, crossover, context)).run(least_gain)
    if gain > least_gain:
        face = Face(problem, z, crossover.order, context.options.seed % 2**63)
        if corner := (yield from _corner(point, face, context, gain)):
            context.log.note(
                f"The optimal face has {len(crossover.order)} variables; the interior method found a corner."
            )
            if pushes:
                pushes.close()
            crossover, pushes = complementary(problem, corner.point, with_duals), None
        del face, corner
        yield from (pushes := pushes or _Pushes(problem, point, crossover, context)).run()
    assert pushes is not None
    pushes.close()
    claim = yield from run_simplex(pushes.engine, context, EITHER)
    context.log.count("clean-up pivots", pushes.engine.state.iterations)
    return claim


def _with_fixed(problem: Problem, point: Point, is_fixed: NDArray[np.bool_]) -> Problem:
    columns, rows = np.split(is_fixed, [problem.columns])
    return problem.changed(
        col_lower=np.where(columns, point.x, problem.col_lower),
        col_upper=np.where(columns, point.x, problem.col_upper),
        row_lower=np.where(rows, point.activity, problem.row_lower),
        row_upper=np.where(rows, point.activity, problem.row_upper),
    )


def run_ray_crossover(problem: Problem, point: Point, ray: Reals, context: Context) -> Steps[Claim]:
    """Find a feasible basis, and from it a ray, with the nonbasic variables fixed that the given ray hardly moves.

    The primal method then has few ways to go. If it finds an optimum instead, fewer are fixed, and at last none.
    """
    claim = yield from run_crossover(problem.changed(cost=np.zeros(problem.columns)), point, False, context)
    move = abs(np.r_[ray, completed_point(problem, ray, point.row_duals).activity])
    for least_move in LEAST_MOVES:
        status = claim.statuses()
        is_fixed = (status != BASIC) & (move < least_move * move.max()) & (claim.status == Status.OPTIMAL)
        engine = Engine(_with_fixed(problem, claim.point, is_fixed), context.options, status)
        claim = yield from run_simplex(engine, context, EITHER)
        status = np.where(is_fixed & (claim.statuses() != BASIC), status, claim.statuses())
        claim.point.col_status[:], claim.point.row_status[:] = np.split(status, [problem.columns])
        if claim.status == Status.UNBOUNDED:
            break
    return claim
