"""How many digits of an answer to trust: an estimate after the fact, for the price of some twenty solves.

The basic variables z of [A, -I] (x, r) = 0 solve a system with the basis matrix B. Each row is uncertain by
f = |residual| + u |A| |x|, where the unit roundoff u also covers the step from decimal data to binary. So z is
uncertain by |B⁻¹| f (Arioli, Demmel and Duff 1989), and the objective by |y|.f. Norms of matrices that hold B⁻¹ are
estimated by Hager's method (1984). What is left of primal and dual infeasibility is added to both errors.

The error of x is its distance from the exact vertex of this basis. A model may have other optimal vertices.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from simplexkit.factor.public import factorize
from simplexkit.model.basis import BASIC, Basis
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Accuracy

Vector = NDArray[np.float64]
ROUNDOFF = 2.0**-53
MOST_DIGITS = 15  # that a double always holds
HAGER_STEPS = 5  # the search nearly always ends after two
NOISE = 100 * ROUNDOFF  # a reduced cost below this share of its terms has no reliable sign


def _one_norm(times: Callable[[Vector], Vector], transposed_times: Callable[[Vector], Vector], size: int) -> float:
    """A lower estimate of the 1-norm of a square matrix, by climbing over the corners of the unit ball."""
    if size == 0:
        return 0.0
    zigzag = np.linspace(1.0, 2.0, size) * (-1.0) ** np.arange(size)  # Higham's guard against cancellation
    best, probe = abs(times(zigzag)).sum() / abs(zigzag).sum(), np.full(size, 1.0 / size)
    for _ in range(HAGER_STEPS):
        image = times(probe)
        best = max(best, abs(image).sum())
        slope = transposed_times(np.where(image < 0.0, -1.0, 1.0))
        steepest = np.argmax(abs(slope))
        if abs(slope[steepest]) <= slope @ probe:
            break
        probe = np.zeros(size)
        probe[steepest] = 1.0
    return float(best)


def _condition_and_error(lp: LinearProgram, basic: NDArray[np.bool_], uncertainty: Vector) -> tuple[float, float]:
    """The 1-norm condition number of B, and the largest entry of |B⁻¹| f among the columns of the model."""
    rows, columns = lp.shape
    if basic.sum() != rows:
        return math.inf, math.inf
    if rows == 0:
        return 1.0, 0.0
    B = sparse.hstack([lp.A, -sparse.eye_array(rows)], format="csc")[:, basic]
    inverse, structural = factorize(B, repair=True), np.flatnonzero(basic) < columns
    if inverse.repaired:
        return math.inf, math.inf
    condition = abs(B).sum(axis=0).max() * _one_norm(inverse.ftran, inverse.btran, rows)
    error = _one_norm(
        lambda v: uncertainty * inverse.btran(structural * v),
        lambda v: structural * inverse.ftran(uncertainty * v),
        rows,
    )
    return float(condition), error


def _digits(error: float, size: float) -> int:
    """Against a size of zero, the error counts as it stands."""
    relative = error / (size or 1.0)
    return min(int(-math.log10(max(relative, ROUNDOFF))), MOST_DIGITS) if relative < 1.0 else 0


def estimate_accuracy(lp: LinearProgram, basis: Basis | None, x: Vector, row_duals: Vector) -> Accuracy:
    """Without a basis there is no condition number, and the digits rest on the violations and the duality gap."""
    A, magnitudes, columns = lp.A, abs(lp.A), lp.shape[1]
    with np.errstate(all="ignore"):
        terms = np.concatenate([abs(x), magnitudes @ abs(x)])
        dual_terms = np.concatenate([abs(lp.c) + magnitudes.T @ abs(row_duals), abs(row_duals)])
        if not np.isfinite(terms @ dual_terms):
            return Accuracy(math.nan, 0)
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    values, size = np.concatenate([x, A @ x]), float(abs(x).max(initial=0.0))
    duals = np.concatenate([lp.c - A.T @ row_duals, row_duals]) * (1.0 if lp.sense == "min" else -1.0)
    duals[abs(duals) <= NOISE * dual_terms] = 0.0

    # Each dual would gain by moving its variable to one bound, though hardly by more than the size of the solution.
    distance = abs(values - np.where(duals > 0.0, lower, upper))
    gap = abs(duals) @ np.minimum(distance, np.maximum(terms, size or 1.0))
    objective_error = gap + ROUNDOFF * (dual_terms @ terms + abs(lp.offset))
    violation = np.maximum(np.maximum(lower - values, values - upper), 0.0)
    row_norms = magnitudes @ np.ones(columns)
    violation[columns:] /= np.where(row_norms > 0.0, row_norms, 1.0)
    condition, x_error = math.nan, violation.max(initial=0.0)
    if basis is not None:
        basic = np.concatenate([basis.columns, basis.rows]) == BASIC
        residual = np.where(basic, 0.0, np.minimum(np.minimum(abs(values - lower), abs(values - upper)), abs(values)))
        condition, error = _condition_and_error(lp, basic, (residual + ROUNDOFF * terms)[columns:])
        x_error += error
    return Accuracy(condition, min(_digits(x_error, size), _digits(objective_error, abs(float(lp.c @ x) + lp.offset))))
