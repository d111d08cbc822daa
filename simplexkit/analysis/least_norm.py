"""The least-squares problem behind a repair: minimise ½ Σ uᵢ²/dᵢ subject to M z = u and lower <= z <= upper.

Here u is how far each row's activity is from where its bounds allow, and a row with softness dᵢ = 0 has uᵢ = 0. A point
is optimal exactly if some y has u = d y, and each variable is at the bound that makes its term of (Mᵀy).z least.

The simplex method minimises a piecewise-linear model of the squares, which gives a vertex near the answer. From there
an active-set method (Lawson and Hanson 1974, with bounds and hard rows) is finite. It keeps a set F of free variables
whose columns are independent and span the hard rows, so that this sparse system for the best move of F is regular:

    [ diag(d)  -M_F ] [  y  ]   [ M z ]
    [ -M_Fᵀ      0  ] [ Δz_F] = [  0  ]

A move that meets a bound fixes that variable. After a full move, a variable that gains by leaving its bound is freed.

The search runs in floating point, where it only proposes an answer, or in rational arithmetic, where it is right.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from simplexkit.analysis.common import Balanced, Mask, Solves, Stopped, Vector, all_bounds, balanced
from simplexkit.exact import linear
from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import Steps
from simplexkit.exact.rationals import ZERO, Rational, over_one_denominator, read_floats, to_floats
from simplexkit.factor.public import factorize
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE, Basis
from simplexkit.model.errors import ModelError
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

# The first three only steer the search in floating point. Where they mislead it, its answer is not confirmed.
CHANGE_NOISE = 1e-12  # a row is left alone if its multiplier and its change are both below this share of the largest
GRADIENT_NOISE = 1e-11  # an entry of Mᵀy below this share of the largest y times its column's norm has no sign
MOVE_NOISE = 1e-13  # a variable may pass its bound by this share of the largest move, rather than stop the move
REFINEMENTS = 2  # of each solve: the system squares the condition of M_F
BREAKPOINTS = 2.0 ** np.arange(-12, 1)  # of the model of a square, as shares of a norm that is known to be enough
MOVES_PER_VARIABLE = 3  # Lawson and Hanson's limit; more means cycling
EXACT_WORK = 3e7  # on long numbers: about half a minute


class Point(NamedTuple):
    z: Vector
    y: Vector


class Change(NamedTuple):
    """In the model's units."""

    u: Vector
    y: Vector
    basis: Basis  # to start from, once the row bounds have moved by u


def elastic(lp: LinearProgram, soft: Mask, costs: Vector, widths: Vector) -> LinearProgram:
    """With columns that miss the soft rows: one a row for each segment, and in it for each direction, up first."""
    misses = sparse.eye_array(len(soft), format="csc")[:, soft]
    return LinearProgram(
        np.concatenate([np.zeros(lp.shape[1]), costs.ravel()]),
        sparse.hstack([lp.A, *[-misses, misses] * len(costs)], format="csc"),
        lp.row_lower,
        lp.row_upper,
        np.concatenate([lp.col_lower, np.zeros(costs.size)]),
        np.concatenate([lp.col_upper, widths.ravel()]),
    )


def _optimum(result: Result) -> tuple[Result, Basis]:
    if result.status == Status.INFEASIBLE:
        raise ModelError("the hard rows and the column bounds conflict by themselves; sk.find_conflict shows where")
    if result.status != Status.OPTIMAL or result.basis is None:
        raise Stopped(Status.NUMERICAL_FAILURE)
    return result, result.basis


def vertex_nearby(lp: LinearProgram, weights: Vector, solves: Solves) -> tuple[Vector, Mask]:
    """Its z and its free set. The least sum of violations bounds the least norm, and so gives the segments a scale."""
    n, soft, (lower, upper) = lp.shape[1], np.isfinite(weights), all_bounds(lp)
    both_ways = np.tile(weights[soft], (1, 2))
    model = elastic(lp, soft, both_ways, np.full(both_ways.shape, np.inf))
    result, basis = _optimum(solves(model))
    is_cheap = "high-precision iterations" not in result.diagnostics.counts  # else segments cost more than they save
    if is_cheap and (norm := math.hypot(*model.c * result.x)) > 0.0:
        ends = np.concatenate([[0.0], BREAKPOINTS])
        widths = np.append(norm * np.diff(ends)[:-1], np.inf)
        model = elastic(lp, soft, np.outer(ends[:-1] + ends[1:], both_ways), np.outer(widths, 1.0 / both_ways))
        resting = np.full(model.shape[1] - len(basis.columns), AT_LOWER)
        result, basis = _optimum(solves(model, Basis(np.concatenate([basis.columns, resting]), basis.rows)))
    status = np.concatenate([basis.columns[:n], basis.rows])
    z = np.clip(np.concatenate([result.x[:n], result.row_activity]), lower, upper)
    resting_place = np.select([status == AT_LOWER, status == AT_UPPER], [lower, upper], z)
    return np.where(np.isfinite(resting_place), resting_place, z), status == BASIC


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


def least_norm(lp: LinearProgram, weights: Vector, z: Vector, free: Mask, solves: Solves) -> Change:
    """The best change found in floating point, which the caller must confirm."""
    form, soft = balanced(lp), np.isfinite(weights)
    row_unit = form.unit[lp.shape[1] :]
    stiffness = weights * row_unit  # the search is accurate for rows whose softness is near 1
    typical = np.median(stiffness[soft]) if soft.any() else 1.0
    softness = (typical / stiffness) ** 2
    search = _ActiveSet(form, softness, z / form.unit, free.copy())
    move = search.best_move()
    for _ in range(MOVES_PER_VARIABLE * len(z)):
        if move is None:
            break
        solves.count_iteration()
        move = search.free_one() if search.advance(move) else search.best_move()
    sizes = abs(np.array([search.y, softness * search.y]))
    y = np.where((sizes > CHANGE_NOISE * sizes.max(axis=1, keepdims=True)).any(axis=0), search.y, 0.0)
    return Change(softness * y * row_unit, typical**2 * y / row_unit, _basis_at(form, search.z, search.free))


def _exact_move(
    model: RationalModel, softness: list[Rational], z: list[Rational], free: list[int]
) -> Steps[tuple[list[Rational], dict[int, Rational]] | None]:
    """The y and the nonzero changes of z that go with the free set. The system is scaled to whole numbers."""
    m, (diagonal, common) = model.m, (yield from over_one_denominator(softness))
    columns = [[(i, model.scale * d)] if d else [] for i, d in enumerate(diagonal)]
    for place, k in enumerate(free, m):
        columns.append([(i, -common * value) for i, value in model.columns[k]])
        for i, value in columns[place]:
            columns[i].append((place, value))
    system = yield from linear.factorize(columns, len(columns))
    if len(system.rows) < len(columns):
        return None
    right = [model.scale * common * value for value in (yield from model.times(z))]
    solution = yield from system.solve(right + [ZERO] * len(free))
    return solution[:m], {k: move for k, move in zip(free, solution[m:], strict=True) if move}


def _exact_search(
    lp: LinearProgram, weights: Vector, start: Vector, free: Mask, solves: Solves
) -> Steps[Change | None]:
    model, form, free = RationalModel(lp), balanced(lp), free.copy()
    yield from model.read()
    z = yield from read_floats(start)
    softness = [ZERO if weight is None else 1 / weight**2 for weight in (yield from read_floats(weights))]
    for _ in range(MOVES_PER_VARIABLE * len(z)):
        solves.count_iteration()
        if not (found := (yield from _exact_move(model, softness, z, np.flatnonzero(free).tolist()))):
            break
        y, moves = found
        bounds = {k: bound for k, move in moves.items() if (bound := model.bound_towards(k, move)) is not None}
        share, blocking = min([(1, -1), *(((bound - z[k]) / moves[k], k) for k, bound in bounds.items())])
        for k, move in moves.items():
            z[k] += share * move
        if share < 1:
            free[blocking] = False
            continue
        descent = enumerate((yield from model.weights(y)))
        if not (gains := {k: abs(rate) for k, rate in descent if rate and z[k] != model.bound_towards(k, rate)}):
            u = yield from to_floats(d * value for d, value in zip(softness, y, strict=True))
            return Change(u, (yield from to_floats(y)), _basis_at(form, (yield from to_floats(z)) / form.unit, free))
        free[max(gains, key=gains.__getitem__)] = True
    return None


def exact_least_norm(lp: LinearProgram, weights: Vector, z: Vector, free: Mask, solves: Solves) -> Change | None:
    """The least change, rounded to floats. None if that takes too much work."""
    steps, work = _exact_search(lp, weights, z, free, solves), 0
    try:
        while (work := work + next(steps)) <= EXACT_WORK:
            solves.seconds_left()
    except StopIteration as end:
        return end.value
    return None
