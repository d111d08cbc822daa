"""`sk.ranging`: how far one cost, or one right-hand side, can move while the optimal basis stays optimal.

- Adding t to the cost of a basic column takes t times its row of the tableau B⁻¹M from the reduced costs, which must
  keep their signs. The cost of a nonbasic column changes only its own reduced cost.
- Adding t to the active bound of row i adds t B⁻¹eᵢ to the basic variables, which must stay within their bounds. The
  bound of a row that is basic can come as far as the row's activity.

The ranges belong to the basis. At a degenerate optimum another basis may carry the same solution further.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from simplexkit.analysis.common import Vector, balanced, json_number, table
from simplexkit.driver.solve import solve
from simplexkit.factor.public import factorize
from simplexkit.model import markup
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, checked_basis
from simplexkit.model.errors import ModelError
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result, Status
from simplexkit.sparse.exchange import sign_of

NOISE = 1e-12  # an entry of the balanced tableau below this share of the largest of its solve is rounding error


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
        """An end that is infinite becomes None."""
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


def _steps(rate: Vector, fall: Vector, rise: Vector, noise: float) -> tuple[float, float]:
    """The least and greatest t for which -fall <= t rate <= rise."""
    moving = np.flatnonzero(abs(rate) > noise)
    ends = np.array([-fall[moving], rise[moving]]) / rate[moving]
    return ends.min(axis=0).max(initial=-np.inf), ends.max(axis=0).min(initial=np.inf)


class _Tableau:
    """An optimal basis in balanced units, as a minimisation, with the room that each value and dual has to move."""

    def __init__(self, lp: LinearProgram, result: Result, status: Any) -> None:
        self.lp, self.status, self.basic = lp, status, np.flatnonzero(status == BASIC)
        matrix, lower, upper, self.unit = balanced(lp)
        self.transposed = matrix.T
        self.inverse = factorize(matrix[:, self.basic]) if len(self.basic) else None
        values = np.concatenate([result.x, result.row_activity]) / self.unit
        self.fall, self.rise = np.maximum(values - lower, 0.0)[self.basic], np.maximum(upper - values, 0.0)[self.basic]
        duals = sign_of(lp) * np.concatenate([result.reduced_costs, result.row_duals]) * self.unit
        any_sign = (status == BASIC) | (lower == upper)
        self.dual_fall = np.where(any_sign | (status == AT_UPPER), np.inf, np.maximum(duals, 0.0))
        self.dual_rise = np.where(any_sign | (status == AT_LOWER), np.inf, np.maximum(-duals, 0.0))

    def _inverse_line(self, k: int, row: bool) -> Vector:
        assert self.inverse is not None
        unit_vector = np.zeros(len(self.basic))
        unit_vector[k] = 1.0
        return self.inverse.btran(unit_vector) if row else self.inverse.ftran(unit_vector)

    def cost_range(self, j: int, x: float) -> Range:
        steps = -self.dual_fall[j], self.dual_rise[j]
        if self.status[j] == BASIC:
            row = self._inverse_line(int(np.searchsorted(self.basic, j)), row=True)
            steps = _steps(-(self.transposed @ row), self.dual_fall, self.dual_rise, NOISE * abs(row).max())
        cost = float(self.lp.c[j])
        lower, upper = sorted(float(cost + sign_of(self.lp) * step / self.unit[j]) for step in steps)
        return Range(cost, lower, upper, x)

    def rhs_range(self, i: int, activity: float, dual: float) -> Range:
        k, lower, upper = self.lp.shape[1] + i, float(self.lp.row_lower[i]), float(self.lp.row_upper[i])
        if self.status[k] not in (AT_LOWER, AT_UPPER):
            return _slack_range(lower, activity, upper)
        column = self._inverse_line(i, row=False)
        steps = _steps(column, self.fall, self.rise, NOISE * abs(column).max())
        bound = lower if self.status[k] == AT_LOWER else upper
        least, most = (float(bound + step * self.unit[k]) for step in steps)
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


def ranging(lp: LinearProgram, result: Result | None = None) -> Ranging:
    """The range of each cost and right-hand side at an optimal basis. Without a result, the model is solved first."""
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
