"""Dikin's two-phase affine scaling, for  min cᵀx,  Ax = b,  0 ≤ x ≤ u.

Each direction s is the best in the ellipsoid with semi-axes √σ = min(x, u − x), which fits inside the box.

    Phase I:    y = (AΣAᵀ)⁻¹(b − Ax),   s = ΣAᵀy,         x ← x + min(1, ρμ)·s
    Phase II:   y = (AΣAᵀ)⁻¹AΣc,        s = Σ(Aᵀy − c),   x ← x + ρμ·s

μ is the longest step inside the box. If the model is infeasible, y in phase I tends to a Farkas vector. With ρ ≤ 2/3,
y in phase II tends to a dual solution even on a degenerate model (Tsuchiya and Muramatsu).
"""

import dataclasses
from collections.abc import Generator, Iterator

import numpy as np
from numpy.linalg import norm

from simplexkit.interior.classic.blocks import BlockMatrix
from simplexkit.interior.classic.history import Iterate, Vector
from simplexkit.interior.classic.normal import NormalSolver, SchurSolver, project
from simplexkit.interior.classic.standard import StandardForm
from simplexkit.interior.classic.steps import longest_step

DIKIN_STEPS = {"two-thirds": 2 / 3, "long": 0.9}  # ρ: the largest that is proved to converge, and a bolder one
MAX_ITERATIONS = 500  # in one phase; a run that converges takes some dozens
FEASIBLE = 1e-13  # without an interior, phase I only nears the feasible set, and ends at this relative residual
NEARLY_FEASIBLE = 1e-6  # or below this one, when the rows that pin variables vanish from AΣAᵀ,
ACCURATE = 1e-3  # which shows in a direction that misses As = r by more than this share
MAX_DRIFT = 1e-9  # the relative change of Ax that one step of phase II may cause
PINNED = 0.1  # a variable is pinned to its bound if the last step of phase I still wanted this much of its room
DRIFT_STEP = 0.1  # the share of the room that a correction of Ax = b may take in phase II


@dataclasses.dataclass
class BoxProblem:
    A: BlockMatrix
    b: Vector
    c: Vector
    upper: Vector

    def room(self, x: Vector) -> Vector:
        return np.minimum(x, self.upper - x)

    def longest_step(self, x: Vector, s: Vector) -> float:
        return min(longest_step(x, s), longest_step(self.upper - x, -s))

    def advance(self, solver: NormalSolver, x: Vector, move: Vector) -> Vector:
        """x + move, and then a cautious step of phase I with the factors at hand.

        Where the cost is constant, a direction is pure rounding error. Such a move breaks Ax = b, and is cut short.
        """
        drift, allowed = norm(self.A.times(move)), MAX_DRIFT * (1 + norm(x) + norm(move))
        x = x + move * (allowed / max(drift, allowed))
        s = solver.least_norm(self.b - self.A.times(x))[0]
        return x + min(1.0, DRIFT_STEP * self.longest_step(x, s)) * s


@dataclasses.dataclass
class Start:
    """The end of phase I. If the rows pin some variables to their bounds, y proves it: Aᵀy is nonzero only there."""

    x: Vector
    y: Vector
    pinned: np.ndarray

    def completed(self, problem: BoxProblem, y: Vector) -> Vector:
        """Pinned variables have no weight, so y ignores them. Add enough of the proof to sign their reduced costs."""
        if not self.pinned.any():
            return y
        reduced, push = problem.c - problem.A.transposed_times(y), problem.A.transposed_times(self.y)
        return y + (reduced[self.pinned] / push[self.pinned]).max(initial=0.0) * self.y


def phase_one(problem: BoxProblem, rho: float) -> Generator[Iterate, None, Start]:
    A, b = problem.A, problem.b
    x = np.minimum(problem.upper / 2, 1.0)
    proof, pinned = np.zeros(len(b)), np.zeros(len(x), dtype=bool)
    for _ in range(MAX_ITERATIONS):
        r, room = b - A.times(x), problem.room(x)
        if norm(r) <= FEASIBLE * (1 + norm(b)):
            break
        s, y = project(A, SchurSolver(A, room**2), np.zeros(len(x)), r)
        length = min(1.0, rho * problem.longest_step(x, s))
        accurate = norm(r - A.times(s)) <= ACCURATE * norm(r)
        if not accurate and norm(r) <= NEARLY_FEASIBLE * (1 + norm(b)):
            break
        x = x + length * s
        if accurate:
            proof, pinned = y, (abs(s) > PINNED * room) & (length < 1)
        yield Iterate(x, y, float(problem.c @ x), float(norm(b - A.times(x))), phase=1)
    return Start(x, proof, pinned)


def dikin_iterates(form: StandardForm, step: str) -> Iterator[Iterate]:
    problem = BoxProblem(form.matrix, form.b, form.c, form.upper)
    A, c, rho = problem.A, problem.c, DIKIN_STEPS[step]
    start = yield from phase_one(problem, rho)
    x = start.x
    for _ in range(MAX_ITERATIONS):
        room = problem.room(x)
        solver = SchurSolver(A, room**2)
        s, y = project(A, solver, -(room**2) * c, 0.0)
        longest = problem.longest_step(x, s)
        if np.isfinite(longest):
            x = problem.advance(solver, x, rho * longest * s)
        elif s.any():
            x = problem.advance(solver, x, s / abs(s).max())  # nothing blocks s, so this move shows a ray
        yield Iterate(x, start.completed(problem, y), float(c @ x), float(norm(s / room)))
