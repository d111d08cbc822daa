"""A short cut for crossover on a large optimal face (Ge, Wang, Xiong and Ye, 2021).

Each variable that is inside its bounds and not basic costs a push. But the optimal face is itself a problem, with all
the other variables fixed, and under random costs its optimum is almost surely a single vertex. The interior method
finds that in a few iterations, on a problem that presolve has made smaller, and hardly a push is then left.
"""

import dataclasses
from collections.abc import Iterator
from functools import partial

import numpy as np

from simplexkit.crossover.complementary import complementary
from simplexkit.driver.inner import solve_inner
from simplexkit.driver.interior_route import interior_claims, watched_analysis
from simplexkit.driver.scaled import completed_point
from simplexkit.driver.watch import Watch
from simplexkit.interior.primal_dual import InteriorMethod
from simplexkit.kernels.kernel import Reals
from simplexkit.model.result import Status, Stopped
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.sparse.problem import Point, Problem

NEAR = 1e-3  # of the mean distance from a bound: nearer variables are priced as if they stood there
TOLERANCE = 1e-10  # the last digits come quickly, and the basis of a face is degenerate enough to magnify what is left
ROUGH_TOLERANCE = 1e-7  # a stall with a larger error is no better a start than the point in hand
ITERATIONS = 20  # that a face is expected to take


def _by_interior_method(affordable: float, problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    """Any point of the face will serve, so a stall near its corner counts as an optimum."""
    method, limit = InteriorMethod(problem, watch.threads), affordable / ITERATIONS
    method.tolerance = TOLERANCE
    if watched_analysis(method, watch, limit, affordable) <= limit:
        claim = next(interior_claims(method, problem, watch, unit))
        is_near = claim.status == Status.NUMERICAL_FAILURE and method.error <= ROUGH_TOLERANCE
        yield dataclasses.replace(claim, status=Status.OPTIMAL) if is_near else claim


def _face_of(problem: Problem, z: Reals, inside: np.ndarray, seed: int) -> Problem:
    """The rows are held at the activities of the point itself, so that it is feasible exactly."""
    n, face = problem.columns, Problem()
    x, activity = z[:n], completed_point(problem, z[:n], np.zeros(problem.rows)).activity
    face.rows, face.columns, face.matrix = problem.rows, n, problem.matrix
    face.col_lower, face.col_upper = (
        np.where(inside[:n], problem.col_lower, x),
        np.where(inside[:n], problem.col_upper, x),
    )
    face.row_lower = np.where(inside[n:], np.minimum(problem.row_lower, activity), activity)
    face.row_upper = np.where(inside[n:], np.maximum(problem.row_upper, activity), activity)
    above, below = x - problem.col_lower, problem.col_upper - x
    distance = np.minimum(above, below)
    priced = inside[:n] & (distance < np.inf)
    weight = np.random.default_rng(seed).uniform(1, 2, n) / (
        distance + NEAR * distance[priced].sum() / max(priced.sum(), 1) + (~priced)
    )
    face.cost = np.where(priced, np.where(above <= below, weight, -weight), 0.0)
    return face


def corner_of_face(problem: Problem, point: Point, with_duals: bool, watch: Watch, affordable: float) -> Point | None:
    """A point near a vertex of the point's face, with the same duals. None if none is found for so much work."""
    crossover, inside = complementary(problem, point, with_duals), np.zeros(problem.columns + problem.rows, bool)
    z, inside[crossover.order] = crossover.z, True
    face, route = _face_of(problem, z, inside, watch.options.seed % 2**63), partial(_by_interior_method, affordable)
    claim = solve_inner(route, face, watch, "crossover", method="interior", crossover=False)
    if claim is None:
        return None
    if claim.status in STOPS:
        raise Stopped(claim.status)
    watch.note(f"The optimal face has {len(crossover.order)} variables, so the interior method has found its corner.")
    corner, point = complementary(face, claim.point, True).z, completed_point(problem, claim.point.x, point.row_duals)
    point.x[:], point.activity[:] = np.split(np.where(inside, corner, z), [problem.columns])
    return point
