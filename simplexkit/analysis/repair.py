"""`sk.repair`: the least change of the row bounds that makes a model feasible, and the best solution after it.

The change u minimises ‖w u‖₂ subject to row_lower + u <= A x <= row_upper + u and the column bounds. It is unique, and
the optimum of the corrected model is Popov's generalized solution. The multipliers y = w² u prove that the norm is
least: a positive yᵢ needs row i at its moved upper bound, a positive (Aᵀy)ⱼ needs column j at its lower bound, and the
other way round for negative ones. Those conditions are checked before a repair is called least.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from simplexkit.analysis.common import (
    Balanced,
    Solves,
    Stopped,
    Vector,
    all_bounds,
    balanced,
    json_number,
    table,
)
from simplexkit.analysis.least_norm import Point, least_norm
from simplexkit.model import markup
from simplexkit.model.arrays import real_vector
from simplexkit.model.errors import ModelError, OptionError, nearest
from simplexkit.model.options import SolveOptions
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result, Status

OPTIMALITY_LIMIT = 1e-7  # on the relative residuals of the optimality conditions, as for an optimal vertex
NOISE = 1e-12  # a row is left alone if its multiplier and its change are both below this share of the largest
WIDEST_WEIGHTS = 1e100  # the ratio of two finite weights, whose square must be a number
# The corrected model has no interior, so rounding can leave it infeasible. Each moved bound then gives way by the next
# of these shares of its row's terms.
MARGINS = (0.0, 1e-14, 1e-12, 1e-10)


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Repair:
    """The least change of the row bounds that makes a model feasible.

    - `status`: "repaired", "feasible" if nothing needed to change, or why no least repair was confirmed
    - `change`: by row; positive where the upper bound rose, and negative where the lower bound fell
    - `bottlenecks`: the same by name, for the rows that moved
    - `norm`, `multipliers`: the norm of the weighted change, and the y that proves it least
    - `lp`, `result`: the corrected model and its solution
    """

    status: str
    lp: LinearProgram  # the corrected model
    result: Result | None  # its solution
    change: Vector  # by row: positive where the upper bound rose, negative where the lower bound fell
    norm: float  # of the weighted change
    multipliers: Vector  # y, which proves the norm least

    @property
    def bottlenecks(self) -> dict[str, float]:
        """The change of each row that moved, by name, with the largest share of the norm first."""
        order = np.argsort(-self.change * self.multipliers, kind="stable")
        return {self.lp.row_names[i]: float(self.change[i]) for i in order if self.change[i]}

    def to_dict(self) -> dict[str, Any]:
        solution = self.result and {
            "status": str(self.result.status),
            "objective": json_number(self.result.objective),
            "values": self.result.values,
        }
        return {
            "status": self.status,
            "norm": json_number(self.norm),
            "changes": self.bottlenecks,
            "solution": solution,
        }

    def __str__(self) -> str:
        if self.result is None:
            return f"No repair: {self.status}."
        outcome = f"{self.result.status}, objective {self.result.objective:.12g}"
        if self.status == "feasible":
            return f"Nothing to repair: the model is {outcome}."
        kind = "The least change" if self.status == "repaired" else "A change that is not confirmed to be the least"
        moves = table(("row", "change"), list(self.bottlenecks.items()))
        return f"{kind} has norm {self.norm:.8g}:\n{moves}\nThe corrected model is {outcome}."

    def _repr_html_(self) -> str:
        lines, moves = str(self).split("\n"), self.bottlenecks
        table = markup.table(("Row", "Change"), moves.items(), len(moves))
        return markup.panel("Repair", [lines[0].removesuffix(":"), *lines[1:][-1:]], table)

    def __repr__(self) -> str:
        return f"<Repair: {self.status}, {np.count_nonzero(self.change)} rows moved, norm {self.norm:.8g}>"


def _checked_weights(lp: LinearProgram, weights: Any) -> Vector:
    if hasattr(weights, "keys") and any(isinstance(key, str) for key in weights.keys()):
        weights = dict(weights)  # a pandas Series is no Mapping, and as an array it would lose its labels
    if isinstance(weights, Mapping):
        if unknown := sorted(weights.keys() - set(lp.row_names), key=str):
            hint = f"; did you mean {nearest(unknown[0], lp.row_names)!r}?" if lp.row_names else ""
            raise ModelError(f"weights names {unknown[0]!r}, which is not a row{hint}")
        weights = [weights.get(name, 1.0) for name in lp.row_names]
    vector = real_vector(1.0 if weights is None else weights, lp.shape[0], "weights")
    if not (vector > 0.0).all():
        i = int(np.argmin(vector > 0.0))
        raise ModelError(f"the weight of row {lp.row_names[i]!r} is {vector[i]}; it must be above 0")
    finite = vector[np.isfinite(vector)]
    if len(finite) and finite.max() / WIDEST_WEIGHTS > finite.min():
        raise ModelError(f"finite weights must be within a factor of {WIDEST_WEIGHTS:g}; use inf for a hard row")
    return vector


def _refuse_crossed_bounds(lp: LinearProgram) -> None:
    if (crossed := np.greater(*all_bounds(lp))).any():
        k, n = int(np.argmax(crossed)), lp.shape[1]
        name = f"column {lp.col_names[k]!r}" if k < n else f"row {lp.row_names[k - n]!r}"
        raise ModelError(f"the bounds of {name} cross, which no shift of the rows can mend")


def _is_least(form: Balanced, softness: Vector, point: Point) -> bool:
    """The optimality conditions, for a point within its bounds."""
    z, y, magnitudes = point.z, point.y, abs(form.matrix)
    gradient = form.matrix.T @ y
    misplaced = z != np.where(gradient > 0.0, form.lower, form.upper)
    dual = abs(gradient) * misplaced <= OPTIMALITY_LIMIT * abs(y).max() * magnitudes.sum(axis=0)
    primal = abs(form.matrix @ z - softness * y) <= OPTIMALITY_LIMIT * np.maximum(magnitudes @ abs(z), 1.0)
    return bool(dual.all() and primal.all())


def _multipliers(form: Balanced, softness: Vector, point: Point, terms: Vector) -> Vector:
    """The point's y without its noise, and with the changes that are small beside the largest but needed all the same.

    The errors in y are relative to its largest entry. Beside a big M, a row that must move by 5 is lost among them. The
    point's own activities show such a row, since their errors are relative to that row's terms.
    """
    sizes, n = abs(np.array([point.y, softness * point.y])), len(point.z) - len(point.y)
    y = np.where((sizes > NOISE * sizes.max(axis=1, keepdims=True)).any(axis=0), point.y, 0.0)
    activity = form.matrix[:, :n] @ point.z[:n]
    miss = activity - np.clip(activity, form.lower[n:], form.upper[n:])
    is_lost = (softness > 0.0) & (abs(miss - softness * y) > NOISE * terms)
    return np.divide(miss, softness, out=y, where=is_lost)


def _corrected(lp: LinearProgram, change: Vector, margin: Vector) -> LinearProgram:
    """An equality moves as a whole. Of other rows, only the bound that is in the way moves."""
    equality = (lp.row_lower == lp.row_upper) & (change != 0.0)
    lower = np.where(equality | (change < 0.0), lp.row_lower + change - margin, lp.row_lower)
    upper = np.where(equality | (change > 0.0), lp.row_upper + change + margin, lp.row_upper)
    return lp.replace(row_lower=lower, row_upper=upper)


def _repair_infeasible(lp: LinearProgram, weights: Vector, solves: Solves) -> Repair:
    """The search is accurate for rows whose softness is near 1, and a big M puts its rows far from the others.

    So softness is measured against the typical row first, and if that repair is not confirmed, against stiffer ones.
    """
    form = balanced(lp)
    stiffness = (weights * form.unit[lp.shape[1] :])[np.isfinite(weights)]
    typical, stiffest = (np.median(stiffness), stiffness.max()) if len(stiffness) else (1.0, 1.0)
    attempts = []
    for reference in dict.fromkeys([typical, stiffest, math.sqrt(typical) * math.sqrt(stiffest)]):
        attempts.append(_attempt(lp, form, weights, reference, solves))
        if attempts[-1].status == "repaired":
            return attempts[-1]
    return attempts[0]


def _attempt(lp: LinearProgram, form: Balanced, weights: Vector, typical: float, solves: Solves) -> Repair:
    row_unit, soft = form.unit[lp.shape[1] :], np.isfinite(weights)
    softness = (typical / (weights * row_unit)) ** 2
    point, basis = least_norm(form, softness, solves)
    terms = np.maximum(abs(form.matrix) @ abs(point.z), 1.0)
    y = _multipliers(form, softness, point, terms)
    change, terms = softness * y * row_unit, terms * row_unit
    for margin in MARGINS:
        result = solves(_corrected(lp, change, margin * terms), basis)
        if solved := result.status in (Status.OPTIMAL, Status.UNBOUNDED):
            break
    status = "repaired" if solved and _is_least(form, softness, point) else str(Status.NUMERICAL_FAILURE)
    return Repair(
        status, result.lp, result, change, math.hypot(*weights[soft] * change[soft]), typical**2 * y / row_unit
    )


def repair(
    lp: LinearProgram, weights: ArrayLike | Mapping[str, float] | None = None, **options: Unpack[SolveOptions]
) -> Repair:
    """Move the row bounds by as little as makes the model feasible, and solve it. The options are those of `solve`.

    `weights`, by row or by row name, are 1 unless given. A heavier row moves less, and one of infinite weight stays.
    """
    check_model(lp, "repair")
    checked, solves, unmoved = _checked_weights(lp, weights), Solves(options), np.zeros(lp.shape[0])
    if options.get("exact") or not options.get("crossover", True):
        raise OptionError("repair works on vertices in floating point: it takes neither exact=True nor crossover=False")
    _refuse_crossed_bounds(lp)
    try:
        result = solves(lp, solves.checked.basis)
        if result.status in (Status.OPTIMAL, Status.UNBOUNDED):
            return Repair("feasible", lp, result, unmoved, 0.0, unmoved.copy())
        return _repair_infeasible(lp, checked, solves)
    except Stopped as stopped:
        return Repair(str(stopped.args[0]), lp, None, unmoved, math.nan, unmoved.copy())
