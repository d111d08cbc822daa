"""The condition number of a basis, estimated by Hager's method (1984) for the price of some ten solves."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from simplexkit.factor.public import factorize
from simplexkit.model.basis import BASIC, Basis
from simplexkit.model.program import LinearProgram

Vector = NDArray[np.float64]
HAGER_STEPS = 5  # the search nearly always ends after two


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


def estimate_condition(lp: LinearProgram, basis: Basis | None) -> float:
    """In the 1-norm and the model's own units. It is infinite for a singular basis, and NaN for none."""
    if basis is None:
        return math.nan
    rows, basic = lp.shape[0], np.concatenate([basis.columns, basis.rows]) == BASIC
    if basic.sum() != rows:
        return math.inf
    if rows == 0:
        return 1.0
    B = sparse.hstack([lp.A, -sparse.eye_array(rows)], format="csc")[:, basic]
    inverse = factorize(B, repair=True)
    return (
        math.inf
        if inverse.repaired
        else float(abs(B).sum(axis=0).max() * _one_norm(inverse.ftran, inverse.btran, rows))
    )
