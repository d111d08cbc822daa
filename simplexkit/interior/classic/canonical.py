"""Any LP in Karmarkar's canonical form, by the self-dual embedding of Goldman and Tucker.

Write the LP as  min cᵀx,  Gx ≥ h,  x ≥ 0:  an equality is two rows, and an upper bound is one. With ξ = (y, x, τ),

    K = [0, G, −h;  −Gᵀ, 0, c;  hᵀ, −cᵀ, 0]  (skew-symmetric)   and   r = e − Ke,   the canonical problem is

    min θ   subject to   Kξ − s + rθ = 0,   eᵀξ + eᵀs + θ = 1,   ξ, s, θ ≥ 0.

Its centre is feasible, its optimum is 0 and its rank is full, whatever the LP. If τ stays positive, x/τ and y/τ solve
the LP and its dual. If τ → 0, y proves infeasibility or x is an improving ray.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from simplexkit.interior.classic.blocks import BlockMatrix, bound_row_labels, dense_work, require_room
from simplexkit.interior.classic.history import Iterate, Vector
from simplexkit.interior.classic.karmarkar import karmarkar_iterates
from simplexkit.interior.classic.standard import StandardForm


class SelfDualEmbedding:
    """The matrix [K, −I, r]. Its products go through the blocks of G.

    The columns of τ, θ and the border's multipliers link all the blocks, so the Schur-complement solve does not apply.
    """

    def __init__(self, form: StandardForm) -> None:
        n = form.structurals
        matrix = sp.csr_array(form.A[:, :n])
        lower, upper = form.b.copy(), form.b.copy()
        far_side = form.b[form.slack_rows] - form.slack_sign * form.upper[n:]
        lower[form.slack_rows] = np.minimum(lower[form.slack_rows], far_side)
        upper[form.slack_rows] = np.maximum(upper[form.slack_rows], far_side)
        below, above, boxed = (np.flatnonzero(np.isfinite(bound)) for bound in (lower, upper, form.upper[:n]))
        self._h, self._c = np.r_[lower[below], -upper[above], -form.upper[boxed]], form.c[:n]
        k = len(self._h) + n + 1
        self.shape = (k, 2 * k + 1)
        require_room(dense_work(*self.shape))

        rows = sp.eye_array(len(form.b), format="csr")
        self._signed_rows = sp.vstack([rows[below], -rows[above]], format="csr")
        G = sp.vstack([self._signed_rows @ matrix, -sp.eye_array(n, format="csr")[boxed]], format="csr")
        labels = np.r_[form.labels[below], form.labels[above], bound_row_labels(matrix, form.labels, boxed)]
        self._G = BlockMatrix(G, labels)
        self._r = 1 - self._skew_times(np.ones(k))
        self.cost = np.r_[np.zeros(2 * k), 1.0]

    def _parts(self, point: Vector) -> tuple[Vector, Vector, float]:
        m, k = len(self._h), self.shape[0]
        return point[:m], point[m : k - 1], point[k - 1]

    def _skew_times(self, xi: Vector) -> Vector:
        y, x, tau = self._parts(xi)
        G, h, c = self._G, self._h, self._c
        return np.concatenate([G.times(x) - h * tau, c * tau - G.transposed_times(y), [h @ y - c @ x]])

    def times(self, x: Vector) -> Vector:
        return self._skew_times(x) - x[self.shape[0] : -1] + self._r * x[-1]

    def transposed_times(self, y: Vector) -> Vector:
        return np.concatenate([-self._skew_times(y), -y, [self._r @ y]])

    def dense(self) -> Vector:
        m, k = len(self._h), self.shape[0]
        half = np.zeros((k, k))
        half[:m, m:-1], half[:m, -1], half[m:-1, -1] = self._G.dense(), -self._h, self._c
        return np.column_stack([half - half.T, -np.eye(k), self._r])

    def solution(self, point: Vector) -> tuple[Vector, Vector]:
        """The structural columns and the row multipliers of the standard form, from a canonical point."""
        y, x, tau = self._parts(point)
        return x / tau, self._signed_rows.T @ y[: self._signed_rows.shape[0]] / tau


def embedded_iterates(form: StandardForm, variant: str, step: str) -> Iterator[Iterate]:
    """Karmarkar's method on a standard form."""
    embedding = SelfDualEmbedding(form)

    def recovered(iterate: Iterate) -> Iterate:
        x, y = embedding.solution(iterate.x)
        return Iterate(x, y, float(form.c[: len(x)] @ x), iterate.merit)

    return map(recovered, karmarkar_iterates(embedding, embedding.cost, variant, step))
