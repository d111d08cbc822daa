"""Karmarkar's projective method, and Puzanova's forms of it that allow for rounding error.

The canonical problem is  min cᵀx,  Ax = 0,  eᵀx = 1,  x ≥ 0,  where A has full row rank, Ae = 0 and the optimum is 0.
With D = diag(x), B = [AD; eᵀ] and G = BE²Bᵀ, an iteration is

    Y = G⁻¹BE²Dc,    p = E²(Dc − BᵀY),    z = e − t·p,    x ← Dz / eᵀDz.

K has E = I, and factorises in every iteration. M has E = diag(x′/x) for a lagging copy x′ of x, and keeps an inverse
up to date by rank-one changes. The error ρ = Bp reaches Ax divided by ‖p‖, which tends to 0, so both lose half their
digits. KT and MT refine p until ρ is rounding error, and remove any drift from Ax = 0. All four stop when
|Yᵀρ| > pᵀE⁻²p, for the noise in the change of cost then outweighs the descent.

One addition to MT: on a degenerate problem the inverse becomes too inaccurate for refinement to converge. From then on
the same G, with the same lagging x′, is factorised in each iteration.
"""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm
from scipy.linalg import blas
from scipy.sparse import csr_array

from simplexkit.interior.classic.blocks import Operator
from simplexkit.interior.classic.history import Iterate, Vector
from simplexkit.interior.classic.normal import REFINEMENTS, NormalSolver, stable_solver
from simplexkit.interior.classic.steps import potential, step_length

KARMARKAR_VARIANTS = ("KT", "K", "M", "MT")
ROUNDING = 2 * float(np.finfo(float).eps)  # Puzanova's bound on the relative error of a product
MAX_PASSES = 10  # of refinement; a direction that needs more is left to the noise stop
LAG = 2.0  # x′ᵢ is reset when (x′ᵢ/xᵢ)² passes this or its reciprocal
MAX_DRIFT_SHARE = 0.05  # a correction that moves an entry further than this is itself noise
PATIENCE = 30  # iterations without a new least potential, after which the method has stalled


class LaggingInverse:
    """x′, N = A·diag(x′)²·Aᵀ and W ≈ N⁻¹, for the variants M and MT. Once it is `spent`, only x′ is kept up."""

    def __init__(self, A: Operator, x: Vector) -> None:
        self._A, self._columns, self.lagged = A, A.dense().T.copy(), x.copy()
        self.spent = False
        self._N = np.asfortranarray((self._columns.T * x**2) @ self._columns)
        self._W = np.asfortranarray(np.linalg.inv(self._N))

    def least_norm(self, r: Vector) -> tuple[Vector, Vector]:
        y = self._W @ r
        return self.lagged**2 * self._A.transposed_times(y), y

    def follow(self, old: Vector, x: Vector) -> None:
        growth = np.mean(x / old)
        self.lagged *= growth
        self._N *= growth**2
        self._W /= growth**2
        lag = (self.lagged / x) ** 2
        for i in np.flatnonzero((lag > LAG) | (lag < 1 / LAG)):
            if not self.spent:
                self._add_outer_product(x[i] ** 2 - self.lagged[i] ** 2, self._columns[i])
            self.lagged[i] = x[i]

    def _add_outer_product(self, g: float, a: Vector) -> None:
        """N += g·aaᵀ. The update of W is unsymmetric on purpose: with h refined, it damps the error that W has."""
        h = self._W @ a
        for _ in range(REFINEMENTS):
            h += self._W @ (a - self._N @ h)
        self._W = blas.dger(-g / (1 + g * (a @ h)), h, a @ self._W, a=self._W, overwrite_a=True)
        self._N = blas.dger(g, a, a, a=self._N, overwrite_a=True)


class Projection:
    """B, E² and G⁻¹ at one point. G is the solver's matrix with one more row and column, which come from eᵀ."""

    def __init__(self, A: Operator, x: Vector, lagged: Vector, solver: NormalSolver) -> None:
        self._A, self._x, self._solver = A, x, solver
        self.weights = (lagged / x) ** 2
        self._d = A.times(x * self.weights)
        self._s_d, self._y_d = solver.least_norm(self._d)

    def times(self, p: Vector) -> Vector:
        return np.append(self._A.times(self._x * p), p.sum())

    def transposed_times(self, Y: Vector) -> Vector:
        return self._x * self._A.transposed_times(Y[:-1]) + Y[-1]

    def least_norm(self, rho: Vector) -> tuple[Vector, Vector]:
        """E²Bᵀζ and ζ, where Gζ = ρ."""
        s, y = self._solver.least_norm(rho[:-1])
        t = (rho[-1] - self._d @ y) / (self.weights.sum() - self._d @ self._y_d)
        return (s - t * self._s_d) / self._x + t * self.weights, np.append(y - t * self._y_d, t)


def karmarkar_iterates(A: Operator, c: Vector, variant: str, step: str) -> Iterator[Iterate]:
    """The iterates from the centre of the simplex, until rounding error stops the descent."""
    n, error_aware = len(c), variant.endswith("T")
    x, Y = np.full(n, 1 / n), np.zeros(A.shape[0] + 1)
    squares = csr_array(A.dense()).power(2)
    inverse = LaggingInverse(A, x) if variant.startswith("M") else None
    least, waited = np.inf, 0
    while c @ x > ROUNDING * norm(c) * norm(x) and waited < PATIENCE:
        lagged = inverse.lagged if inverse else x
        B = Projection(A, x, lagged, inverse if inverse and not inverse.spent else stable_solver(A, lagged**2))
        if error_aware:
            row_norms = np.sqrt(np.append(squares @ x**2, n))
            if not inverse:
                Y[-1] = c @ x / n
            p, refined, converged = _refined_direction(B, x * c, Y, row_norms)
            if inverse and not inverse.spent and not converged:
                inverse.spent = True
                continue
            Y, centre = refined, _centre_without_drift(B, row_norms)
        else:
            Y = B.least_norm(B.times(B.weights * x * c))[1]
            p, centre = B.weights * (x * c - B.transposed_times(Y)), np.ones(n)
        if not abs(Y @ B.times(p)) < p @ (p / B.weights) or p.max() <= 0:
            return
        old, x = x, x * centre * (1 - step_length(p / centre, step) * p / centre)
        x /= x.sum()
        merit = potential(c, x)
        yield Iterate(x, Y[:-1].copy(), float(c @ x), merit)
        least, waited = min(least, merit), 0 if merit < least else waited + 1
        if inverse:
            inverse.follow(old, x)


def _refined_direction(B: Projection, cost: Vector, Y: Vector, row_norms: Vector) -> tuple[Vector, Vector, bool]:
    """p, Y and whether they converged. p itself is corrected: rebuilding it from Y brings the cancellation back."""
    p = B.weights * (cost - B.transposed_times(Y))
    for _ in range(MAX_PASSES):
        rho = B.times(p)
        if norm(rho / row_norms) <= ROUNDING * norm(p):
            return p, Y, True
        correction, zeta = B.least_norm(rho)
        p, Y = p - correction, Y + zeta
    return p, Y, False


def _centre_without_drift(B: Projection, row_norms: Vector) -> Vector:
    """The point near e, the image of x, at which the rows hold again."""
    e = np.ones(len(B.weights))
    drift = np.append(B.times(e)[:-1], 0.0)
    if norm(drift / row_norms) <= ROUNDING * norm(e):
        return e
    correction = B.least_norm(drift)[0]
    return e - correction if abs(correction).max() <= MAX_DRIFT_SHARE else e
