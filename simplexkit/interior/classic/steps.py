"""Step lengths of the projective methods, and the potential that they lower.

In the simplex scaled so that its centre is e, a step goes to e − t·p. A short step covers the fraction α of the
radius √(n/(n−1)) of the inscribed ball. The long step covers a fixed fraction of the way to the boundary.
"""

import math
from collections.abc import Callable

import numpy as np

from simplexkit.interior.classic.history import Vector

LONG_STEP = 0.9  # Puzanova's fraction of the way to the boundary
LARGEST_ALPHA = 1 - 1e-9  # Malek and Naseri's α rounds to 1 for large n, and the ball touches the boundary

SHORT_STEPS: dict[str, Callable[[int], float]] = {
    "karmarkar": lambda n: (n - 1) / (3 * n),
    "schrijver": lambda n: 1 / (1 + math.sqrt(n / (n - 1))),
    "schrijver-wide": lambda n: 1 / (1 + 1 / math.sqrt(n * (n - 1))),  # as Malek and Naseri quote it
    "malek-naseri": lambda n: min(LARGEST_ALPHA, 1 - 1 / (n**4 * (1 + math.sqrt(n * (n - 1))))),
}
PROJECTIVE_STEPS = ("long", *SHORT_STEPS)


def step_length(p: Vector, rule: str) -> float:
    if rule == "long":
        return LONG_STEP / p.max()
    n = len(p)
    return float(SHORT_STEPS[rule](n) * math.sqrt(n / (n - 1)) / np.linalg.norm(p))


def potential(c: Vector, x: Vector) -> float:
    """Karmarkar's potential n·ln(cᵀx) − Σ ln xᵢ of a point x > 0. It is −∞ once cᵀx is not positive."""
    cost = c @ x
    return float(len(x) * np.log(cost) - np.log(x).sum()) if cost > 0 else -math.inf


def guaranteed_drop(rule: str, n: int) -> float:
    """The least fall of the potential in one short step. Where it is negative, the rule is only a heuristic."""
    alpha = SHORT_STEPS[rule](n)
    return -n * math.log1p(-alpha / (n - 1)) + (n - 1) * math.log1p(alpha / (n - 1)) + math.log1p(-alpha)


def longest_step(room: Vector, rate: Vector) -> float:
    """The largest t with room + t·rate ≥ 0."""
    falling = rate < 0
    return float((room[falling] / -rate[falling]).min(initial=math.inf))
