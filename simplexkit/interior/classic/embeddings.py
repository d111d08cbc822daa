"""Antsiferov's simplex embeddings, for  min H(x) = ‖Ax − b‖²,  l ≤ x ≤ u,  in N variables.

A simplex with vertices vᵢ always holds the minimiser. A cut through its centre x̄ has the normal g: the gradient, or a
violated bound. With γᵢ = gᵀ(vᵢ − x̄) and q = argmin γᵢ, the half that is left lies in the simplex with vertices

    vᵢ ← v_q + (vᵢ − v_q)/(1 + tγᵢ),   for any 0 ≤ t ≤ −1/γ_q,

whose volume is smaller by the factor Π(1 + tγᵢ) over i ≠ q. By convexity, H(x̄) + γ_q is a lower bound on the minimum.
"""

from collections.abc import Iterator

import numpy as np

from simplexkit.interior.classic.blocks import Operator
from simplexkit.interior.classic.history import Iterate, Vector

SHORT_OF_END = 1 - 1e-12  # keeps 1 + tγᵢ positive for a vertex that ties with q
ITERATIONS_PER_SQUARE = 100  # the volume must shrink like the error to the power N, which takes about N² cuts a digit


def embedding_iterates(A: Operator, b: Vector, lower: Vector, upper: Vector) -> Iterator[Iterate]:
    """After each cut: the best centre so far, with y = b − Ax and its gap to the best lower bound. Needs l < u."""
    n = len(lower)
    vertices = lower + np.vstack([np.zeros(n), np.diag(n * (upper - lower))])
    best, residual, least, bound = lower, b, np.inf, 0.0
    for _ in range(ITERATIONS_PER_SQUARE * (n + 1) ** 2):
        centre = vertices.mean(axis=0)
        outside = np.maximum(lower - centre, centre - upper)
        if outside.max(initial=0.0) > 0:
            j = int(np.argmax(outside))
            gamma = (vertices[:, j] - centre[j]) * (1 if centre[j] > upper[j] else -1)
        else:
            r = b - A.times(centre)
            gamma = (vertices - centre) @ (-2 * A.transposed_times(r))
            if r @ r < least:
                best, residual, least = centre, r, float(r @ r)
            bound = max(bound, float(r @ r + gamma.min()))
        yield Iterate(best, residual, least, least - bound)
        q = int(np.argmin(gamma))
        if not gamma[q] < 0 < gamma.max():
            return
        gamma /= -gamma[q]
        gamma[q] = 0.0
        vertices = vertices[q] + (vertices - vertices[q]) / (1 + _deepest_cut(gamma) * gamma)[:, None]


def _deepest_cut(gamma: Vector) -> float:
    """The t in [0, 1) that maximises the concave Σ ln(1 + tγᵢ), for γ scaled so that γ_q was −1."""
    from scipy.optimize import brentq

    def slope(t: float) -> float:
        return float(np.sum(gamma / (1 + t * gamma)))

    if slope(SHORT_OF_END) >= 0:
        return SHORT_OF_END
    return float(brentq(slope, 0.0, SHORT_OF_END)) if slope(0.0) > 0 else 0.0
