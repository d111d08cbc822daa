"""Purification: from any point of {x ≥ 0 : Ax = b} to a vertex that costs no more.

Let Z be an orthonormal basis of the null space of the columns on which x is positive. While Z is not empty, move along
−ZZᵀc, or along a column of Z if that is zero, until a variable reaches 0. Each move takes one column from Z.
"""

import numpy as np
from scipy.linalg import null_space

from simplexkit.interior.classic.history import Vector
from simplexkit.model.errors import ModelError

NEGLIGIBLE = 1e-12  # an entry of a unit vector, or a share of the cost vector, that is only rounding error


def purified(A: Vector, c: Vector, x: Vector) -> Vector:
    x, support = x.copy(), np.flatnonzero(x > 0)
    lengths = np.linalg.norm(A[:, support], axis=1)
    rows = A[lengths > 0][:, support] / lengths[lengths > 0, None]
    Z = null_space(rows) if rows.size else np.eye(len(support))
    while Z.shape[1]:
        d = _direction(Z, c[support])
        falling = np.flatnonzero(d < -NEGLIGIBLE)
        if not len(falling):
            raise ModelError("there is no best vertex: the cost falls without limit along a ray from x")
        ratios = x[support[falling]] / -d[falling]
        blocking = falling[np.argmin(ratios)]
        x[support] = np.maximum(x[support] + ratios.min() * d, 0.0)
        x[support[blocking]] = 0.0
        Z, support = _without_variable(Z, blocking), np.delete(support, blocking)
    return x


def _direction(Z: Vector, c: Vector) -> Vector:
    d = -Z @ (c @ Z)
    if np.linalg.norm(d) > NEGLIGIBLE * np.linalg.norm(c):
        return d / np.linalg.norm(d)
    return Z[:, 0] * -np.sign(Z[np.argmax(abs(Z[:, 0])), 0])


def _without_variable(Z: Vector, j: int) -> Vector:
    """A reflection gathers row j into the first column, and then both go."""
    w = Z[j].copy()
    w[0] += np.copysign(np.linalg.norm(w), w[0])
    return np.delete(Z - np.outer(Z @ w, 2 * w / (w @ w)), j, axis=0)[:, 1:]
