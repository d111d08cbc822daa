"""`sk.ranging`: how far one cost, or one right-hand side, can move while the optimal basis stays optimal.

- Adding t to the cost of a basic column takes t times its row of the tableau B⁻¹M from the reduced costs, which must
  keep their signs. The cost of a nonbasic column changes only its own reduced cost.
- Adding t to the active bound of row i adds t B⁻¹eᵢ to the basic variables, which must stay within their bounds. The
  bound of a row that is basic can come as far as the row's activity.

The ranges belong to the basis. At a degenerate optimum another basis may carry the same solution further.

Each row or column of B⁻¹ is computed in floating point, with an estimate of each entry's error. An entry within its
error is taken for zero, since the rounding of the data could make it so. If an equation is then missed by ACCURACY
of its own terms, or if the errors could move an end of the range by that much, the range is computed exactly.
"""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from simplexkit.analysis.common import Vector, balanced, json_number, table
from simplexkit.driver.solve import solve
from simplexkit.exact.model import RationalModel
from simplexkit.exact.rationals import ONE, ZERO, Rational, to_float
from simplexkit.exact.vertex import Vertex, vertex_at
from simplexkit.factor.public import factorize
from simplexkit.model import markup
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, checked_basis
from simplexkit.model.errors import ModelError
from simplexkit.model.lazy import lazy
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result, Status
from simplexkit.model.steps import finish
from simplexkit.proof.claim import LEAST_DIGITS
from simplexkit.proof.state import ROUNDOFF
from simplexkit.sparse.exchange import sign_of

ACCURACY = 10.0**-LEAST_DIGITS  # of the end of a range, as of an optimum
SAFETY = 64.0  # an error bound over its estimate, which comes from random roundings and can be small by chance


class Range(NamedTuple):
    value: float  # the cost or right-hand side as it is
    lower: float
    upper: float
    rate: float  # the objective's change per unit within the range: the column's value, or the row's dual


@dataclasses.dataclass(frozen=True, repr=False)
class Ranging:
    """How far each number can move, alone, while the basis stays optimal.

    - `costs`: by column name, in the model's order
    - `rhs`: by row name

    A range has the number's present `value`, its `lower` and `upper` end, and the objective's `rate` of change in it.
    """

    costs: dict[str, Range]
    rhs: dict[str, Range]

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. An end that is infinite becomes None."""
        return {
            part: {name: dict(zip(Range._fields, map(json_number, r), strict=True)) for name, r in ranges.items()}
            for part, ranges in (("costs", self.costs), ("rhs", self.rhs))
        }

    def __str__(self) -> str:
        costs = table(("column", "cost", "from", "to", "value"), [(name, *r) for name, r in self.costs.items()])
        rhs = table(("row", "bound", "from", "to", "dual"), [(name, *r) for name, r in self.rhs.items()])
        return f"{costs}\n\n{rhs}"

    def _repr_html_(self) -> str:
        costs, rhs = (((name, *r) for name, r in ranges.items()) for ranges in (self.costs, self.rhs))
        return markup.panel(
            "Ranging",
            ["Within its range, one number can move and the basis stays optimal."],
            markup.table(("Column", "Cost", "From", "To", "Value"), costs, len(self.costs)),
            markup.table(("Row", "Bound", "From", "To", "Dual"), rhs, len(self.rhs)),
        )

    def __repr__(self) -> str:
        return f"<Ranging: {len(self.costs)} costs, {len(self.rhs)} right-hand sides>"


def _steps(rate: Vector, fall: Vector, rise: Vector) -> Vector:
    """The least and greatest t for which -fall <= t rate <= rise."""
    ends = np.array([-fall, rise])[:, rate != 0.0] / rate[rate != 0.0]
    return np.array([ends.min(axis=0).max(initial=-np.inf), ends.max(axis=0).min(initial=np.inf)])


def _sure_steps(rate: Vector, error: Vector, room: Vector, room_error: Vector, size: float) -> Vector | None:
    """None if the errors could move an end by more than is promised, beside itself and a number of this size."""
    moving = np.flatnonzero(rate)
    rate, error, room, room_error = rate[moving], np.copysign(error, rate)[moving], room[:, moving], room_error[moving]
    narrow, wide = _steps(rate + error, *np.maximum(room - room_error, 0.0)), _steps(rate - error, *room + room_error)
    is_sure = np.isclose(narrow, wide, rtol=ACCURACY, atol=ACCURACY * size).all()
    return _steps(rate, *room) if is_sure else None


class _FloatTableau:
    """An optimal basis in balanced units, as a minimisation, with the room that each value and dual has to move."""

    def __init__(self, lp: LinearProgram, result: Result, status: Any) -> None:
        self.basic, self.random = np.flatnonzero(status == BASIC), np.random.default_rng(0)
        matrix, lower, upper, self.unit = balanced(lp)
        B, self.transposed, self.magnitudes = matrix[:, self.basic], matrix.T, abs(matrix.T)
        self.systems = (B, abs(B)), (B.T, abs(B.T))
        self.inverse = factorize(B, repair=True) if len(self.basic) else None
        values = np.concatenate([result.x, result.row_activity]) / self.unit
        self.room = np.maximum([values - lower, upper - values], 0.0)[:, self.basic]
        self.room_error, self.row_terms = ROUNDOFF * abs(values[self.basic]), abs(matrix) @ abs(values)
        duals = sign_of(lp) * np.concatenate([result.reduced_costs, result.row_duals]) * self.unit
        self.any_sign = (status == BASIC) | (lower == upper)
        is_unlimited = self.any_sign | np.array([status == AT_UPPER, status == AT_LOWER])
        self.dual_room = np.where(is_unlimited, np.inf, np.maximum([duals, -duals], 0.0))
        self.column_terms = self.magnitudes @ abs(duals[lp.shape[1] :])

    def _inverse_line(self, k: int, row: bool) -> tuple[Vector, Vector] | None:
        """With its error bounds. None if floating point cannot give it."""
        if self.inverse is None or self.inverse.repaired:
            return None
        (B, magnitudes), inverse = self.systems[row], self.inverse.btran if row else self.inverse.ftran
        right = np.zeros(len(self.basic))
        right[k] = 1.0
        line = inverse(right)
        line += (correction := inverse(right - B @ line))
        rounding = ROUNDOFF * (magnitudes @ abs(line))
        samples = (inverse(rounding * self.random.standard_normal(len(line))) for _ in range(2))
        error = SAFETY * sum(map(abs, samples), abs(correction) + ROUNDOFF * abs(line))
        line[abs(line) <= error] = 0.0
        holds = abs(right - B @ line) <= ACCURACY * (magnitudes @ abs(line))
        return (line, np.where(line == 0.0, 0.0, error)) if holds.all() else None

    def cost_steps(self, j: int) -> Vector | None:
        if (found := self._inverse_line(int(np.searchsorted(self.basic, j)), row=True)) is None:
            return None
        rate, error = -(self.transposed @ found[0]), self.magnitudes @ found[1]
        is_lost = (abs(rate) <= error) & ~self.any_sign
        if (abs(rate) > ACCURACY * (self.magnitudes @ abs(found[0])))[is_lost].any():
            return None
        rate[is_lost | self.any_sign] = 0.0
        steps = _sure_steps(rate, error, self.dual_room, ROUNDOFF * self.column_terms, self.column_terms[j] or 1.0)
        return None if steps is None else steps / self.unit[j]

    def rhs_steps(self, i: int, k: int) -> Vector | None:
        found = self._inverse_line(i, row=False)
        steps = _sure_steps(*found, self.room, self.room_error, self.row_terms[i] or 1.0) if found else None
        return None if steps is None else steps * self.unit[k]


def _exact_steps(limits: Iterable[tuple[Rational, Rational]]) -> Vector:
    """The least and greatest t for which each t rate <= room."""
    ends = [(rate > 0, to_float(max(room, ZERO) / rate)) for rate, room in limits if rate]
    least = max((end for is_upper, end in ends if not is_upper), default=-np.inf)
    return np.array([least, min((end for is_upper, end in ends if is_upper), default=np.inf)])


class _Tableau:
    """The ranges of an optimal basis: in floating point where that is sure, and else exactly."""

    def __init__(self, lp: LinearProgram, result: Result, status: Any) -> None:
        self.lp, self.status, self.floats = lp, status, _FloatTableau(lp, result, status)

    @lazy
    def vertex(self) -> Vertex:
        finish((model := RationalModel(self.lp)).read())
        if (vertex := finish(vertex_at(model, self.status.tolist()))).was_singular:
            raise ModelError("ranging needs a regular basis, and that of this result is singular")
        finish(vertex.solve_duals())
        return vertex

    def _exact_cost_steps(self, j: int) -> Vector:
        vertex = self.vertex
        rates = finish(vertex.model.weights(finish(vertex.duals_for(ONE if k == j else ZERO for k in vertex.basic))))
        return _exact_steps(
            (-sign * rates[k], sign * vertex.reduced_costs[k])
            for sign, room in zip((1, -1), self.floats.dual_room, strict=True)
            for k in np.flatnonzero(np.isfinite(room)).tolist()
        )

    def _exact_rhs_steps(self, k: int) -> Vector:
        vertex = self.vertex
        rates = finish(vertex.edge(k, -ONE))
        return _exact_steps(
            (sign * rates[p], sign * (bound - vertex.values[p]))
            for p in vertex.basic
            for sign in (1, -1)
            if rates[p] and (bound := vertex.model.bound_towards(p, sign)) is not None
        )

    def cost_range(self, j: int, x: float) -> Range:
        if self.status[j] != BASIC:
            steps = self.floats.dual_room[:, j] * (-1.0, 1.0) / self.floats.unit[j]
        elif (steps := self.floats.cost_steps(j)) is None:
            steps = self._exact_cost_steps(j)
        cost = float(self.lp.c[j])
        lower, upper = sorted((cost + sign_of(self.lp) * steps).tolist())
        return Range(cost, lower, upper, x)

    def rhs_range(self, i: int, activity: float, dual: float) -> Range:
        k, lower, upper = self.lp.shape[1] + i, float(self.lp.row_lower[i]), float(self.lp.row_upper[i])
        if self.status[k] not in (AT_LOWER, AT_UPPER):
            return _slack_range(lower, activity, upper)
        if (steps := self.floats.rhs_steps(i, k)) is None:
            steps = self._exact_rhs_steps(k)
        bound = lower if self.status[k] == AT_LOWER else upper
        least, most = (bound + steps).tolist()
        if lower < upper:  # one bound moves, and cannot pass the other
            least, most = (least, min(most, upper)) if bound == lower else (max(least, lower), most)
        return Range(bound, least, most, dual)


def _slack_range(lower: float, activity: float, upper: float) -> Range:
    """Of the nearer bound, for a row that does not bind."""
    if lower == upper:
        return Range(lower, lower, upper, 0.0)
    if activity - lower < upper - activity:
        return Range(lower, -np.inf, max(activity, lower), 0.0)
    return Range(upper, min(activity, upper), np.inf, 0.0)


def _same_model(one: LinearProgram, other: LinearProgram) -> bool:
    arrays = [(lp.c, lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper, *lp._columns) for lp in (one, other)]
    return one.sense == other.sense and all(map(np.array_equal, *arrays))


def ranging(lp: LinearProgram | Result, result: Result | None = None) -> Ranging:
    """Find how far each cost and each right-hand side can move while the basis stays optimal.

    Parameters
    ----------
    lp : Result or LinearProgram
        An optimal result. A model is solved first, unless its result follows.
    result : Result, optional
        The result, if the first argument is its model.

    Returns
    -------
    Ranging
        Its `costs` and `rhs` map names to ranges.

    Raises
    ------
    ModelError
        If the result is not optimal, has no basis or a singular one, or belongs to another model.

    Notes
    -----
    Both bounds of an equation move together. For a row at one of its bounds, that bound moves, at most as far as the
    other. For a row with slack, the nearer bound moves, as far as the row's activity.

    Each row costs up to eight solves with the basis, and a few passes over the matrix. The work is in floating point,
    with an estimate of its errors, and an entry of the tableau that is within its error counts as zero. If an end is
    not sure to seven digits, of its distance or of the terms of its row or column, that range is computed in rational
    arithmetic. That is much slower, but it also serves a basis that floats cannot factorise.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> ranges = sk.ranging(sk.solve(lp))
    >>> ranges.costs["C1"].lower, ranges.costs["C1"].upper
    (2.0, 4.0)
    """
    if isinstance(lp, Result):
        if result is not None:
            raise TypeError("ranging takes a result alone, or a model and then its result")
        return ranging(lp.lp, lp)
    check_model(lp, "ranging")
    result = solve(lp) if result is None else result
    if not isinstance(result, Result):
        raise TypeError(f"ranging takes a Result, not {type(result).__name__}")
    if not _same_model(lp, result.lp):
        raise ModelError("the result is that of another model")
    if result.status != Status.OPTIMAL:
        raise ModelError(f"ranging needs an optimal result, but the status is {result.status}")
    if result.basis is None:
        raise ModelError("ranging needs a basis; solve with crossover, or pass the point to sk.crossover")
    basis = checked_basis(result.basis, lp.shape)
    tableau = _Tableau(lp, result, np.concatenate([basis.columns, basis.rows]))
    costs = map(tableau.cost_range, range(lp.shape[1]), result.x.tolist())
    rhs = map(tableau.rhs_range, range(lp.shape[0]), result.row_activity.tolist(), result.row_duals.tolist())
    return Ranging(dict(zip(lp.col_names, costs, strict=True)), dict(zip(lp.row_names, rhs, strict=True)))
