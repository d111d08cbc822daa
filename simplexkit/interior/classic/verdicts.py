"""When a classical method may stop: tests of optimality, infeasibility and unboundedness on the user's own model.

Columns and rows are treated alike, as the variables (x, Ax) with bounds. A fault is measured against the size of the
terms that made it. That size is never taken below 1, in the user's units or the scaled ones, whichever is the finer.
Nor is it taken far above the model's scale, or an iterate that runs off to infinity would hide any fault.
"""

import numpy as np

from simplexkit.interior.classic.history import Vector
from simplexkit.interior.classic.standard import StandardForm
from simplexkit.model.program import LinearProgram

NOISE = 1e-11  # in a certificate, a sum that is this small against its terms counts as zero
CLEAR = 1e-9  # and one that must be positive has to be this large against its terms
REACH = 1e7  # a certificate must survive its noise being multiplied by values this many times the model's scale
LARGEST_SIZE = 1e3  # times the model's scale; larger terms excuse no larger fault
EPSILON = float(np.finfo(float).eps)


def _relative(fault: Vector, size: Vector, units: Vector) -> Vector:
    return (fault + EPSILON * size) / np.clip(size, np.minimum(1, units), LARGEST_SIZE * units)


class TerminationCriteria:
    def __init__(self, lp: LinearProgram, form: StandardForm) -> None:
        self._A, self._magnitudes = lp.A, abs(lp.A)
        self._At, self._magnitudes_t = self._A.T, self._magnitudes.T
        self._columns = lp.shape[1]
        self._cost, self._offset = (lp.c, lp.offset) if lp.sense == "min" else (-lp.c, -lp.offset)
        self._lower, self._upper = np.r_[lp.col_lower, lp.row_lower], np.r_[lp.col_upper, lp.row_upper]
        self._units, self._dual_units = form.units, form.objective_unit / form.units
        self._objective_floor = min(1.0, form.objective_unit)

    def _values(self, x: Vector) -> tuple[Vector, Vector]:
        """(x, Ax), and the size of the terms of each entry."""
        return np.concatenate([x, self._A @ x]), np.concatenate([abs(x), self._magnitudes @ abs(x)])

    def _duals(self, cost: Vector | float, y: Vector) -> tuple[Vector, Vector]:
        """(cost − Aᵀy, y), and the size of the terms of each entry."""
        size = np.concatenate([abs(cost) + self._magnitudes_t @ abs(y), abs(y)])
        return np.concatenate([cost - self._At @ y, y]), size

    def errors(self, x: Vector, y: Vector) -> tuple[float, float]:
        """The violation of the rows, by an x within its bounds; and the worst of that, the dual one and the gap."""
        value, size = self._values(x)
        outside = np.maximum(self._lower - value, value - self._upper)
        primal = _relative(outside, size, self._units)[self._columns :].max(initial=0.0)
        dual, dual_size = self._duals(self._cost, y)
        slack = np.where(dual > 0, value - self._lower, self._upper - value)
        open_ended = np.isinf(slack)
        wrong = _relative(abs(dual), dual_size, self._dual_units)[open_ended].max(initial=0.0)
        gap = abs(dual) @ abs(np.where(open_ended, value, slack))
        gap /= max(self._objective_floor, abs(self._cost @ x + self._offset))
        return float(primal), float(np.max([primal, wrong, gap]))

    def signed(self, y: Vector) -> Vector:
        """y without the entries that press on an infinite bound."""
        rows = slice(self._columns, None)
        return np.where(np.isfinite(np.where(y > 0, self._lower[rows], self._upper[rows])), y, 0.0)

    def farkas(self, y: Vector) -> Vector | None:
        """y, tidied, if yᵀr − (Aᵀy)ᵀx > 0 for all r and x within their bounds."""
        y = self.signed(y)
        if not y.any():
            return None
        y = y / abs(y).max()
        weight, size = self._duals(0.0, y)
        bound = np.where(weight > 0, self._lower, self._upper)
        finite = np.isfinite(bound)
        margin, leak = weight[finite] @ bound[finite], abs(weight[~finite])
        needed = CLEAR * (abs(weight[finite]) @ abs(bound[finite])) + REACH * (leak @ self._units[~finite])
        rounding = EPSILON * (size[finite] @ abs(bound[finite]))
        return y if (leak <= NOISE * np.maximum(1, size[~finite])).all() and margin > needed + rounding else None

    def ray(self, direction: Vector) -> Vector | None:
        """The direction, tidied, if it improves the objective and no bound ever stops it."""
        columns = slice(self._columns)
        ray = np.where(np.isfinite(np.where(direction > 0, self._upper[columns], self._lower[columns])), 0.0, direction)
        if not self._cost @ ray < 0:
            return None
        ray = ray / abs(ray).max()
        move, size = self._values(ray)
        leak = np.where(np.isfinite(np.where(move > 0, self._upper, self._lower)), abs(move), 0.0)
        needed = CLEAR * (abs(self._cost) @ abs(ray)) + REACH * (leak @ self._dual_units)
        return ray if (leak <= NOISE * np.maximum(1, size)).all() and -self._cost @ ray > needed else None
