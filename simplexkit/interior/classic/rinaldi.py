"""Rinaldi's projective method, for  min cᵀx,  Ax = b,  0 ≤ x ≤ u  with u finite.

It is Karmarkar's method on the 2N variables (x, g), g = u − x, with the rows x + g = u eliminated. The matrices of the
paper break down near a relative gap of 1e-8. This equivalent form needs only AΣAᵀ, starts from any interior point, and
replaces the optimal value by a lower bound z. With σ = 1/(x⁻² + g⁻²), q = 1/x − 1/g and Ph = Σ(h − Aᵀy_h), APh = 0:

    κ = (qᵀPc − (cᵀx − z)) / (2N − qᵀPq),    s = Pc + κPq,    τ = −qᵀs/2N,
    p = (τ + s/x, τ − s/g),                  x ← x − t·s/(1 − tτ).

Any y gives the lower bound L(y) = bᵀy + uᵀmin(c − Aᵀy, 0), and z is the best that has been seen.
"""

from collections.abc import Iterator

import numpy as np

from simplexkit.interior.classic.dikin import DIKIN_STEPS, MAX_ITERATIONS, BoxProblem, phase_one
from simplexkit.interior.classic.history import Iterate, Vector
from simplexkit.interior.classic.normal import SchurSolver, project
from simplexkit.interior.classic.standard import StandardForm
from simplexkit.interior.classic.steps import step_length

ITERATIONS_PER_ROOT = 200  # short steps need about 25√(2N)/α iterations for nine digits, and α ≥ 1/3


def rinaldi_iterates(form: StandardForm, step: str) -> Iterator[Iterate]:
    problem = BoxProblem(form.matrix, form.b, form.c, _closed_box(form))
    A, c, n = problem.A, problem.c, 2 * len(problem.c)
    start = yield from phase_one(problem, DIKIN_STEPS["two-thirds"])
    x, y = start.x, np.zeros(len(problem.b))
    for _ in range(MAX_ITERATIONS if step == "long" else int(ITERATIONS_PER_ROOT * np.sqrt(n))):
        g = problem.upper - x
        sigma, q = 1 / (x**-2 + g**-2), 1 / x - 1 / g
        solver = SchurSolver(A, sigma)
        (Pc, y_c), (Pq, y_q) = (project(A, solver, sigma * h, 0.0) for h in (c, q))
        curvature = n - q @ Pq
        kappa = (q @ Pc - _gap(problem, x, y)) / curvature
        trials = [y, start.completed(problem, -y_c), start.completed(problem, -y_c - kappa * y_q)]
        gaps = [_gap(problem, x, trial) for trial in trials]
        y, gap = trials[int(np.argmin(gaps))], min(gaps)
        s = Pc + (q @ Pc - gap) / curvature * Pq
        tau = -(q @ s) / n
        p = np.concatenate([tau + s / x, tau - s / g])
        if p.max() > 0:
            t = step_length(p, step)
            x = problem.advance(solver, x, -t * s / (1 - t * tau))
        yield Iterate(x, y, float(c @ x), _gap(problem, x, y))


def _gap(problem: BoxProblem, x: Vector, y: Vector) -> float:
    """cᵀx − L(y) for a feasible x, as a sum of terms that are not negative, so that nothing cancels."""
    reduced = problem.c - problem.A.transposed_times(y)
    return float(reduced @ np.where(reduced > 0, x, x - problem.upper))


def _closed_box(form: StandardForm) -> Vector:
    """The upper bounds, with each slack's cut to a little more than the box of the structural columns lets it reach."""
    n = form.structurals
    reach = abs(form.b) + abs(form.A[:, :n]) @ form.upper[:n]
    return np.r_[form.upper[:n], np.minimum(form.upper[n:], reach[form.slack_rows] + 1)]
