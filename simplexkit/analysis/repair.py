"""`sk.repair`: the least change of the row bounds that makes a model feasible, and the best solution after it.

The change u minimises ‖w u‖₂ subject to row_lower + u <= A x <= row_upper + u and the column bounds. It is unique, and
the optimum of the corrected model is Popov's generalized solution. The multipliers y = w² u prove that the norm is
least: a positive yᵢ needs row i at its moved upper bound, a positive (Aᵀy)ⱼ needs column j at its lower bound, and the
other way round for negative ones.

A change found in floating point is accepted only by two confirmed solves. That of the corrected model shows that it is
enough. The other bounds the norm from below: any change v that is enough has ‖w v‖ ‖w u‖ >= y.v, whose least value is a
linear program. If either fails, the search is made again in rational arithmetic.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from simplexkit.analysis.common import Solves, Stopped, Vector, all_bounds, json_number, table
from simplexkit.analysis.least_norm import Change, elastic, exact_least_norm, least_norm, vertex_nearby
from simplexkit.model import markup
from simplexkit.model.arrays import real_vector
from simplexkit.model.basis import AT_LOWER, Basis
from simplexkit.model.errors import ModelError, OptionError, nearest
from simplexkit.model.labels import in_order
from simplexkit.model.options import SolveOptions
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result, Status
from simplexkit.proof.claim import LEAST_DIGITS

WIDEST_WEIGHTS = 1e100  # the ratio of two finite weights, whose square must be a number
# The corrected model has no interior, so rounding can leave it infeasible. Each moved bound then gives way by the next
# of these shares of its change, and then by the last place of its float.
MARGINS = (0.0, 1e-14, 1e-11, 1e-8)
SOLVED = (Status.OPTIMAL, Status.UNBOUNDED)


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
        """Plain data for JSON."""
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
    weights = in_order(weights, lambda: lp.row_names, "weights", must_match=True)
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


def _norm(weights: Vector, u: Vector) -> float:
    return math.hypot(*weights[u != 0.0] * u[u != 0.0])


def _is_least(lp: LinearProgram, weights: Vector, change: Change, solves: Solves) -> bool:
    """Whether no change is smaller, to the digits of an optimum. One that were would have each w |v| below the norm."""
    soft, (u, _, basis) = np.isfinite(weights), change
    w, norm = weights[soft], _norm(weights, u)
    if not 0.0 < norm < math.inf:
        return False
    y = w * (w * u[soft] / norm)
    model = elastic(lp, soft, np.array([np.r_[y, -y]]), np.tile(norm / w, 2))
    least = solves(model, Basis(np.r_[basis.columns, np.full(2 * len(w), AT_LOWER)], basis.rows))
    return least.status == Status.OPTIMAL and least.objective >= norm * (1.0 - 10.0**-LEAST_DIGITS)


def _corrected(lp: LinearProgram, change: Vector, margin: float) -> LinearProgram:
    """An equality moves as a whole. Of other rows, only the bound that is in the way moves."""
    equality, bounds = (lp.row_lower == lp.row_upper) & (change != 0.0), []
    for bound, outward in ((lp.row_lower, -1.0), (lp.row_upper, 1.0)):
        moved = bound + (change + outward * margin * abs(change))
        moved = np.nextafter(moved, outward * np.inf) if margin else moved
        bounds.append(np.where(equality | (outward * change > 0.0), moved, bound))
    return lp.replace(row_lower=bounds[0], row_upper=bounds[1])


def _applied(lp: LinearProgram, weights: Vector, change: Change, is_least: bool, solves: Solves) -> Repair:
    for margin in MARGINS:
        if (result := solves(_corrected(lp, change.u, margin), change.basis)).status in SOLVED:
            break
    status = "repaired" if is_least and result.status in SOLVED else str(Status.NUMERICAL_FAILURE)
    return Repair(status, result.lp, result, change.u, _norm(weights, change.u), change.y)


def _repair_infeasible(lp: LinearProgram, weights: Vector, solves: Solves) -> Repair:
    start = vertex_nearby(lp, weights, solves)
    change = least_norm(lp, weights, *start, solves)
    if _is_least(lp, weights, change, solves):
        if (found := _applied(lp, weights, change, True, solves)).status == "repaired":
            return found
    exact = exact_least_norm(lp, weights, *start, solves)
    return _applied(lp, weights, exact or change, exact is not None, solves)


def repair(
    lp: LinearProgram, weights: ArrayLike | Mapping[str, float] | None = None, **options: Unpack[SolveOptions]
) -> Repair:
    """Move the row bounds by as little as makes the model feasible, and solve the corrected model.

    If the bounds of row i move by uᵢ, the change that is found has the least norm √Σ(wᵢ uᵢ)². That is in the model's
    units, so rescaling a row acts like a weight. The bounds of columns never move.

    Parameters
    ----------
    lp : LinearProgram
        The model.
    weights : array_like, mapping or Series, optional
        The wᵢ, by position or by row name. A row that is left out has 1. A heavier row moves less, and one of infinite
        weight stays.
    **options
        Those of `solve`. A limit covers the whole search. An interior method makes the first solve only.

    Returns
    -------
    Repair
        The status "repaired" means that the norm is least to seven digits, and that the corrected model has a confirmed
        solution, which can be `unbounded`.

    Raises
    ------
    ModelError
        If a weight is not positive or names no row, two bounds cross, or the rows of infinite weight conflict.
    OptionError
        For an unknown option, `exact=True` or `crossover=False`.

    Notes
    -----
    Two linear programs give a vertex near the answer, and a sparse active-set method finishes. One more linear program
    bounds the norm from below. If that does not confirm the change, the active-set method runs again in rational
    arithmetic, within a budget of work. An unconfirmed solve counts as a numerical failure.

    The seven digits are those of the norm. So if a big M forces one row to move by 1e13, the change in another row is
    enough, but need not be the least that would do.

    The corrected model is only just feasible. If rounding leaves it without a solution, its moved bounds give way by up
    to 1e-8 of their change, and by the last place of their floats. If it is ill-conditioned, its solution can hang on
    those last places.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([1, 1], [[1, 1], [1, 1]], [0, 6], [4, 9], row_names=["supply", "demand"])
    >>> fix = sk.repair(lp, weights={"supply": float("inf")})
    >>> fix.status, round(fix.bottlenecks["demand"], 6)
    ('repaired', -2.0)
    """
    check_model(lp, "repair")
    checked, solves, unmoved = _checked_weights(lp, weights), Solves(options), np.zeros(lp.shape[0])
    if options.get("exact") or not options.get("crossover", True):
        raise OptionError("repair works on vertices in floating point: it takes neither exact=True nor crossover=False")
    _refuse_crossed_bounds(lp)
    try:
        result = solves(lp, solves.checked.basis)
        if result.status in SOLVED:
            return Repair("feasible", lp, result, unmoved, 0.0, unmoved.copy())
        return _repair_infeasible(lp, checked, solves)
    except Stopped as stopped:
        return Repair(str(stopped.args[0]), lp, None, unmoved, math.nan, unmoved.copy())
