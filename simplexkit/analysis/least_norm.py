"""The least-squares problem behind a repair: minimise ½ Σ uᵢ²/dᵢ subject to M z = u and lower <= z <= upper.

Here u is how far each row's activity is from where its bounds allow, and a row with softness dᵢ = 0 has uᵢ = 0. A point
is optimal exactly if some y has u = d y, and each variable is at the bound that makes its term of (Mᵀy).z least.

The simplex method minimises a piecewise-linear model of the squares, which gives a vertex near the answer. From there
an active-set method (Lawson and Hanson 1974, with bounds and hard rows) is finite. It keeps a set F of free variables
whose columns are independent and span the hard rows, so that this sparse system for the best move of F is regular:

    [ diag(d)  -M_F ] [  y  ]   [ M z ]
    [ -M_Fᵀ      0  ] [ Δz_F] = [  0  ]

A move that meets a bound fixes that variable. After a full move, a variable that gains by leaving its bound is freed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from simplexkit.analysis.common import Balanced, Mask, Solves, Stopped, Vector
from simplexkit.factor.public import factorize
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE, Basis
from simplexkit.model.errors import ModelError
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

GRADIENT_NOISE = 1e-11  # an entry of Mᵀy below this share of the largest y times its column's norm has no sign
MOVE_NOISE = 1e-13  # a variable may pass its bound by this share of the largest move, rather than stop the move
REFINEMENTS = 2  # of each solve: the system squares the condition of M_F
BREAKPOINTS = 2.0 ** np.arange(-12, 1)  # of the model of a square, as shares of a norm that is known to be enough
MOVES_PER_VARIABLE = 3  # Lawson and Hanson's limit; more means cycling


class Point(NamedTuple):
    z: Vector
    y: Vector


def _piecewise(form: Balanced, softness: Vector, slopes: Vector, widths: Vector) -> LinearProgram:
    """Each soft row gets a column for each segment and direction. Segments are measured in weighted units."""
    m, n = len(softness), len(form.unit) - len(softness)
    soft = sparse.eye_array(m, format="csc")[:, softness > 0.0]
    root, count = np.tile(np.sqrt(softness[softness > 0.0]), 2), 2 * soft.shape[1]
    return LinearProgram(
        np.concatenate([np.zeros(n), np.outer(slopes, 1.0 / root).ravel()]),
        sparse.hstack([form.matrix[:, :n], *[soft, -soft] * len(slopes)], format="csc"),
        form.lower[n:],
        form.upper[n:],
        np.concatenate([form.lower[:n], np.zeros(count * len(slopes))]),
        np.concatenate([form.upper[:n], np.outer(widths, root).ravel()]),
    )


def _optimum(result: Result) -> tuple[Result, Basis]:
    if result.status == Status.INFEASIBLE:
        raise ModelError("the hard rows and the column bounds conflict by themselves; sk.find_conflict shows where")
    if result.status != Status.OPTIMAL or result.basis is None:
        raise Stopped(Status.NUMERICAL_FAILURE)
    return result, result.basis


def _vertex_nearby(form: Balanced, softness: Vector, solves: Solves) -> tuple[Vector, Mask]:
    """The least sum of violations bounds the least norm, and so gives the segments their scale."""
    n = len(form.unit) - len(softness)
    model = _piecewise(form, softness, np.ones(1), np.full(1, np.inf))
    result, basis = _optimum(solves(model))
    if (norm := np.linalg.norm(model.c * result.x)) > 0.0:
        ends = np.concatenate([[0.0], BREAKPOINTS])
        widths = np.append(norm * np.diff(ends)[:-1], np.inf)
        model = _piecewise(form, softness, ends[:-1] + ends[1:], widths)
        resting = np.full(model.shape[1] - len(basis.columns), AT_LOWER)
        result, basis = _optimum(solves(model, Basis(np.concatenate([basis.columns, resting]), basis.rows)))
    status = np.concatenate([basis.columns[:n], basis.rows])
    z = np.concatenate([result.x[:n], result.row_activity])
    nearer = np.where(z - form.lower < form.upper - z, form.lower, form.upper)
    resting_place = np.where(np.isfinite(nearer) & (status != FREE), nearer, 0.0)
    return np.where(status == BASIC, np.clip(z, form.lower, form.upper), resting_place), status == BASIC


class _ActiveSet:
    def __init__(self, form: Balanced, softness: Vector, z: Vector, free: Mask) -> None:
        self.form, self.softness, self.z, self.free = form, softness, z, free
        self.y, self.norms = np.zeros(len(softness)), abs(form.matrix).sum(axis=0)

    def best_move(self) -> Point | None:
        """The change of z and the y that go with the free set, or None if its columns are dependent."""
        m, columns = len(self.softness), self.form.matrix[:, self.free]
        system = sparse.block_array([[sparse.diags_array(self.softness), -columns], [-columns.T, None]], format="csc")
        inverse = factorize(system, repair=True)
        if inverse.repaired:
            return None
        right = np.concatenate([self.form.matrix @ self.z, np.zeros(columns.shape[1])])
        solution = inverse.ftran(right)
        for _ in range(REFINEMENTS):
            solution += inverse.ftran(right - system @ solution)
        change = np.zeros(len(self.z))
        change[self.free] = solution[m:]
        return Point(change, solution[:m])

    def advance(self, move: Point) -> bool:
        """Go as far as the bounds allow, and say whether that was all the way."""
        lower, upper = self.form.lower, self.form.upper
        bound, noise = np.where(move.z > 0.0, upper, lower), MOVE_NOISE * abs(move.z).max()
        room, speed = abs(bound - self.z), abs(move.z)
        blocking = np.flatnonzero(speed > room + noise)
        if len(blocking) == 0:
            self.z, self.y = np.clip(self.z + move.z, lower, upper), move.y
            return True
        shares = room[blocking] / speed[blocking]
        first = blocking[shares <= ((room[blocking] + noise) / speed[blocking]).min()]
        k = first[np.argmax(speed[first])]
        self.z = np.clip(self.z + room[k] / speed[k] * move.z, lower, upper)
        self.z[k], self.free[k] = bound[k], False
        return False

    def free_one(self) -> Point | None:
        """Free the variable that gains most, and return the move that follows. None at the optimum."""
        gradient = self.form.matrix.T @ self.y
        has_room = np.where(gradient > 0.0, self.z > self.form.lower, self.z < self.form.upper)
        gain = np.where(has_room & ~self.free, abs(gradient), 0.0) / np.where(self.norms > 0.0, self.norms, 1.0)
        worthwhile = np.flatnonzero(gain > GRADIENT_NOISE * abs(self.y).max())
        for k in worthwhile[np.argsort(-gain[worthwhile], kind="stable")]:
            self.free[k] = True
            if (move := self.best_move()) and move.z[k] * gradient[k] < 0.0:
                return move
            self.free[k] = False
        return None


def _basis_at(form: Balanced, z: Vector, free: Mask) -> Basis:
    """The free variables, completed with logicals: a feasible basis once the row bounds have moved by u."""
    (m, size), columns = form.matrix.shape, form.matrix[:, free]
    status = np.where(free, BASIC, np.select([z == form.upper, z == form.lower], [AT_UPPER, AT_LOWER], FREE))
    square = sparse.hstack([columns[:, :m], sparse.csc_array((m, max(m - columns.shape[1], 0)))], format="csc")
    status[size - m :][list(factorize(square, repair=True).repaired.values())] = BASIC
    return Basis(status[: size - m], status[size - m :])


def least_norm(form: Balanced, softness: Vector, solves: Solves) -> tuple[Point, Basis]:
    """The best point found, with its multipliers and a basis. The caller must confirm the optimality conditions."""
    search = _ActiveSet(form, softness, *_vertex_nearby(form, softness, solves))
    move = search.best_move()
    for _ in range(MOVES_PER_VARIABLE * len(form.unit)):
        if move is None:
            break
        solves.count_iteration()
        move = search.free_one() if search.advance(move) else search.best_move()
    return Point(search.z, search.y), _basis_at(form, search.z, search.free)
