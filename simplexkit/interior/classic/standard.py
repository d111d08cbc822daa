"""The reduction that the classical methods share:  min cᵀx,  Ax = b,  0 ≤ x ≤ upper  (which may be infinite).

A column is measured from the bound nearer to zero, a free column is a difference of two, and a fixed one goes. A row
that is not an equality gets a slack, and a free row goes. The structural columns come first, and the slacks last.
Rows and columns are equilibrated, and b and c brought to size 1, all by powers of two.
"""

import numpy as np
import scipy.sparse as sp

from simplexkit.interior.classic.blocks import BlockMatrix, Labels
from simplexkit.interior.classic.history import Vector
from simplexkit.model.lazy import lazy
from simplexkit.model.program import LinearProgram

FAR_BOUND = 1e8  # measuring from a bound this far away would cost half the digits, so it sets no origin and no scale
SCALING_ROUNDS = 10  # each halves the logarithm of the imbalance


class StandardForm:
    def __init__(self, lp: LinearProgram, labels: Labels, scale_rows: bool = True, point: Vector | None = None) -> None:
        """If the rows' bounds were computed from a `point`, its terms count in their size, since they may cancel."""
        self._lp = lp
        split = np.minimum(-lp.col_lower, lp.col_upper) >= FAR_BOUND
        origin, sign = _nearer_bound(lp.col_lower, lp.col_upper)
        self._origin, sign = np.where(split, 0.0, origin), np.where(split, 1.0, sign)
        moving = np.flatnonzero(lp.col_lower < lp.col_upper)
        self._columns = np.r_[moving, np.flatnonzero(split)]
        width = np.r_[np.where(split, lp.col_upper, lp.col_upper - lp.col_lower)[moving], -lp.col_lower[split]]
        sign = np.r_[sign[moving], -np.ones(split.sum())]

        self._rows = np.flatnonzero(np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper))
        lower, upper = lp.row_lower[self._rows], lp.row_upper[self._rows]
        side, slack_sign = _nearer_bound(lower, upper)
        self.slack_rows = np.flatnonzero(lower < upper)
        self.slack_sign = -slack_sign[self.slack_rows]
        self.structurals = len(self._columns)
        self.labels = labels[self._rows]

        matrix = lp.A[:, self._columns][self._rows].tocoo()
        row_scale, column_scale = _equilibration(matrix) if scale_rows else _column_equilibration(matrix)
        matrix.data = matrix.data * row_scale[matrix.row] * (sign * column_scale)[matrix.col]
        slacks = len(self.slack_rows)
        identity = sp.coo_array((self.slack_sign, (self.slack_rows, np.arange(slacks))), shape=(len(side), slacks))
        self.A = sp.hstack([matrix, identity], format="csc")

        b = row_scale * (side - (lp.A @ self._origin)[self._rows])
        width = np.r_[width, (upper - lower)[self.slack_rows]]
        box = width * np.r_[1 / column_scale, row_scale[self.slack_rows]]
        near = np.r_[b[abs(side) < FAR_BOUND], box[width < FAR_BOUND]]
        if point is not None:
            near = np.r_[near, row_scale * (abs(lp.A) @ abs(point))[self._rows]]
        size = _magnitude(near if near.any() else b)
        self.b, self.upper = b / size, box / size
        cost = lp.c[self._columns] * sign * column_scale * (1 if lp.sense == "min" else -1)
        price = _magnitude(cost)
        self.c = np.r_[cost / price, np.zeros(slacks)]

        self._to_x = sign * column_scale * size
        self._to_y = row_scale * price
        self.objective_unit = size * price
        self.units = np.ones(sum(lp.shape))
        """What 1 in this form amounts to, for each of the model's columns and then each of its rows."""
        self.units[self._columns], self.units[lp.shape[1] + self._rows] = column_scale * size, size / row_scale

    @lazy
    def matrix(self) -> BlockMatrix:
        return BlockMatrix(self.A, self.labels)

    def user_direction(self, x: Vector) -> Vector:
        """A move in the model's columns, from one in the structural columns."""
        direction = np.zeros(self._lp.shape[1])
        np.add.at(direction, self._columns, self._to_x * x[: self.structurals])
        return direction

    def user_point(self, x: Vector) -> Vector:
        return np.clip(self._origin + self.user_direction(x), self._lp.col_lower, self._lp.col_upper)

    def user_multipliers(self, y: Vector) -> Vector:
        """The duals of the model's rows if it minimises, and their negatives if it maximises."""
        multipliers = np.zeros(self._lp.shape[0])
        multipliers[self._rows] = self._to_y * y
        return multipliers


def _nearer_bound(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The bound that is nearer to zero, and the direction from it into the interval."""
    from_lower = abs(lower) <= abs(upper)
    return np.where(from_lower, lower, upper), np.where(from_lower, 1.0, -1.0)


def _power_of_two(value: Vector) -> Vector:
    return np.exp2(np.round(np.log2(np.where(value > 0, value, 1.0))))


def _magnitude(values: Vector) -> float:
    return float(_power_of_two(abs(values).max(initial=0.0)))


def _equilibration(A: sp.coo_array) -> tuple[Vector, Vector]:
    """Factors that bring the largest entry of each row and column near 1 (Ruiz's iteration)."""
    rows, columns = np.ones(A.shape[0]), np.ones(A.shape[1])
    size, places = abs(A.data), (A.row.astype(np.intp), A.col.astype(np.intp))
    for _ in range(SCALING_ROUNDS):
        for scale, place in zip((rows, columns), places, strict=True):
            largest = np.zeros(len(scale))
            np.maximum.at(largest, place, size)
            factor = 1 / np.sqrt(np.where(largest > 0, largest, 1.0))
            scale *= factor
            size *= factor[place]
    return _power_of_two(rows), _power_of_two(columns)


def _column_equilibration(A: sp.coo_array) -> tuple[Vector, Vector]:
    """The same with one factor for all the rows, which keeps their relative weights."""
    rows, largest = np.full(A.shape[0], 1 / _magnitude(A.data)), np.zeros(A.shape[1])
    np.maximum.at(largest, A.col, abs(A.data) * rows[A.row])
    return rows, 1 / _power_of_two(largest)
