"""Gonzaga's path following (η = 0) and Popov's generalized central path (η = 1), for  min cᵀx,  Ax = b,  x ≥ 0.

The path solves   xv = μe,   Ax + ημy = b,   Aᵀy + v = c,   x > 0,   v > 0.

Popov's exists even if the LP is infeasible. As μ → 0, μy = b − Ax then tends to the least change of b that makes the
LP feasible, which is a Farkas vector, and x tends to the best solution of the corrected LP.

As published, both methods eliminate x = μ/v and apply Newton's method to y alone. They need some y with Aᵀy < c.
The primal-dual form moves x, y and v together. There Popov's third equation becomes Aᵀy + v = c + μx, so that his
path exists for every LP; if the LP is unbounded, μx tends to a ray. Gonzaga's keeps the share μ of the residuals of
the starting point, so that his path exists whenever there is an optimum, with or without an interior.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from simplexkit.interior.classic.blocks import BlockMatrix, bound_row_labels
from simplexkit.interior.classic.history import Iterate, Vector
from simplexkit.interior.classic.normal import NormalSolver, SchurSolver, project, stable_solver
from simplexkit.interior.classic.standard import StandardForm
from simplexkit.interior.classic.steps import longest_step

PATH_VARIANTS = ("primal-dual", "published")
MAX_ITERATIONS = 1000  # the published Popov method takes a few hundred
SMALLEST_MU = 1e-20  # beyond this the equations hold only noise
PUBLISHED_THETA = 0.8  # the bolder of the two factors for μ in Popov's experiments
PUBLISHED_STEP = 0.9  # of the way to the boundary
CENTRED = 0.5  # Popov cuts μ once the Newton decrement is below this; his own test on ‖F‖ drowns in rounding error
PRIMAL_DUAL_THETA = 0.2  # μ is cut by this factor after a nearly full step,
NEARLY_FULL = 0.9  # which is one at least this long
PRIMAL_DUAL_STEP = 0.99  # of the way to the boundary


def _solver(A: BlockMatrix, sigma: Vector, shift: float) -> NormalSolver:
    """The shift μ would be lost in AΣAᵀ, so Popov needs QR. Without a shift, pivoting has to find the rank."""
    return stable_solver(A, sigma, shift) if shift else SchurSolver(A, sigma)


def reduced_newton(
    A: BlockMatrix, b: Vector, c: Vector, y: Vector, *, eta: int, mu: float, theta: float
) -> Iterator[Iterate]:
    """The published methods, from y. Unless Aᵀy < c, phase I starts from v = e and keeps μ until Aᵀy + v = c."""
    v, unmet = c - A.transposed_times(y), np.zeros(len(c))
    if v.min() <= 0:
        v, unmet = np.ones(len(c)), v - 1
    for _ in range(MAX_ITERATIONS):
        x = mu / v
        sigma = x / v
        dx, dy = project(A, _solver(A, sigma, eta * mu), -sigma * unmet, b - A.times(x) - eta * mu * y, eta * mu)
        dv = -dx / sigma  # this is unmet − AᵀΔy, which cancels badly when y grows like 1/μ
        alpha = min(1.0, PUBLISHED_STEP * longest_step(v, dv))
        decrement = np.sqrt(np.sum((dv / v) ** 2) + eta * (dy @ dy))
        y, v, unmet = y + alpha * dy, v + alpha * dv, (1 - alpha) * unmet
        yield Iterate(x + dx, y, float(c @ (x + dx)), mu, phase=1 if unmet.any() else 2)
        if not unmet.any() and (eta == 0 or decrement < CENTRED):
            mu *= theta
        if mu < SMALLEST_MU:
            return


def published_iterates(form: StandardForm, eta: int) -> Iterator[Iterate]:
    """The papers have no upper bounds, so each becomes a row x + w = u."""
    (m, n), boxed = form.A.shape, np.flatnonzero(np.isfinite(form.upper))
    matrix = sp.block_array([[form.A, None], [sp.eye_array(n, format="csr")[boxed], sp.eye_array(len(boxed))]])
    A = BlockMatrix(matrix, np.r_[form.labels, bound_row_labels(form.A, form.labels, boxed)])
    b, c = np.r_[form.b, form.upper[boxed]], np.r_[form.c, np.zeros(len(boxed))]
    points = reduced_newton(A, b, c, np.zeros(len(b)), eta=eta, mu=1.0, theta=PUBLISHED_THETA)
    return (dataclasses.replace(point, x=point.x[:n], y=point.y[:m]) for point in points)


def primal_dual_iterates(form: StandardForm, eta: int) -> Iterator[Iterate]:
    """Upper bounds stay hard: g = u − x has its own multiplier z, with gz = μe, and v − z stands for v."""
    A, b, c = form.matrix, form.b, form.c
    boxed = np.flatnonzero(np.isfinite(form.upper))
    x, y, mu = np.minimum(form.upper / 2, 1.0), np.zeros(len(b)), 1.0
    g = (form.upper - x)[boxed]
    v, z = mu / x, mu / g
    b_start, c_start = A.times(x), v.copy()  # the data for which the start is on the path
    c_start[boxed] -= z
    for _ in range(MAX_ITERATIONS):
        shift, share = eta * mu, (1 - eta) * mu
        b_mu, c_mu = b + share * (b_start - b) - shift * y, c + share * (c_start - c) + shift * x
        curvature, gradient = v / x + shift, c_mu - A.transposed_times(y) - mu / x
        curvature[boxed] += z / g
        gradient[boxed] += mu / g
        dx, dy = project(A, _solver(A, 1 / curvature, shift), -gradient / curvature, b_mu - A.times(x), shift)
        dg = -dx[boxed]
        dv, dz = (mu - v * (x + dx)) / x, (mu - z * (g + dg)) / g
        alpha = min(1.0, PRIMAL_DUAL_STEP * longest_step(np.r_[x, g, v, z], np.r_[dx, dg, dv, dz]))
        x, g, y, v, z = x + alpha * dx, g + alpha * dg, y + alpha * dy, v + alpha * dv, z + alpha * dz
        yield Iterate(x, y, float(c @ x), mu)
        if alpha >= NEARLY_FULL:
            mu *= PRIMAL_DUAL_THETA
        if mu < SMALLEST_MU:
            return
