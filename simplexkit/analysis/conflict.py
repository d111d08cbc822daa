"""`sk.find_conflict`: bounds that cannot all hold, though they can once any one of them is taken away.

A Farkas vector y gives the columns and rows the weights (-Aᵀy, y). It uses the lower bounds of those with a positive
weight and the upper bounds of those with a negative one, and these bounds alone are infeasible. A deletion filter
(Chinneck and Dravnieks 1991) then solves without each member in turn, and drops it if the rest is still infeasible.
A member that stays is needed in every subset too, so one pass is enough. The Farkas vector of a basis is mostly
irreducible already, and then each solve is about one pivot from that basis.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from simplexkit.analysis.common import Mask, Solves, Stopped, all_bounds
from simplexkit.model import markup
from simplexkit.model.basis import Basis
from simplexkit.model.options import SolveOptions
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result, Status
from simplexkit.proof.check import FLOAT_ERROR

SIDES = ("lower", "upper")  # a set of bounds is a mask with these two rows, over the columns and then the rows


class Member(NamedTuple):
    kind: str  # "row" or "column"
    name: str
    position: int  # among the model's rows or columns
    side: str  # "lower" or "upper"
    bound: float

    def __str__(self) -> str:
        return f"{self.kind} {self.name} {'>=' if self.side == 'lower' else '<='} {self.bound:.12g}"


@dataclasses.dataclass(frozen=True, repr=False)
class Conflict:
    """Bounds that cannot all hold. It is true if it has members.

    - `status`: "infeasible", "feasible", or why the search ended without knowing
    - `members`: one for each bound, with its `kind`, `name`, `position`, `side` and `bound`
    - `rows`, `columns`: the members' names
    - `irreducible`: whether a feasible point was found without each member in turn
    - `model`: the members alone, as a `LinearProgram` with no objective
    """

    status: str
    members: tuple[Member, ...] = ()
    irreducible: bool = False  # whether a feasible point was found without each member
    model: LinearProgram | None = None  # the members alone, with the columns that their rows use and no objective

    @property
    def rows(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(member.name for member in self.members if member.kind == "row"))

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(member.name for member in self.members if member.kind == "column"))

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Member]:
        return iter(self.members)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {"status": self.status, "irreducible": self.irreducible, "members": [m._asdict() for m in self]}

    def __str__(self) -> str:
        if not self.members:
            return "No conflict: the model is feasible." if self.status == "feasible" else f"No answer: {self.status}."
        remark = "without any one, the rest can" if self.irreducible else "some of them may not be needed"
        return "\n  ".join([f"These bounds cannot all hold; {remark}:", *map(str, self)])

    def _repr_html_(self) -> str:
        bounds = ((m.name, m.kind, "≥" if m.side == "lower" else "≤", m.bound) for m in self)
        table = markup.table(("Name", "Kind", "Side", "Bound"), bounds, len(self))
        return markup.panel("Conflict", [str(self).partition("\n")[0]], table)

    def __repr__(self) -> str:
        return f"<Conflict: {self.status}, {len(self)} bounds{', irreducible' if self.irreducible else ''}>"


def _with_only(lp: LinearProgram, bounds: Mask) -> LinearProgram:
    n, (lower, upper) = lp.shape[1], np.where(bounds, all_bounds(lp), [[-np.inf], [np.inf]])
    return LinearProgram(np.zeros(n), lp._columns, lower[n:], upper[n:], lower[:n], upper[:n])


def _part(lp: LinearProgram, bounds: Mask) -> tuple[LinearProgram, NDArray[np.intp]]:
    """The model of these bounds alone, and the places in `lp` of its columns and rows."""
    n, used = lp.shape[1], bounds[0] | bounds[1]
    rows = np.flatnonzero(used[n:])
    A, relaxed = lp.A[rows], _with_only(lp, bounds)
    columns = np.flatnonzero(used[:n] | (np.diff(A.indptr) > 0))
    part = LinearProgram(
        np.zeros(len(columns)),
        A[:, columns],
        relaxed.row_lower[rows],
        relaxed.row_upper[rows],
        relaxed.col_lower[columns],
        relaxed.col_upper[columns],
        name=lp.name,
        row_names=[lp.row_names[i] for i in rows],
        col_names=[lp.col_names[j] for j in columns],
    )
    return part, np.concatenate([columns, n + rows])


def _conflict(lp: LinearProgram, bounds: Mask, irreducible: bool) -> Conflict:
    n, values, members = lp.shape[1], all_bounds(lp), []
    for k, side in np.argwhere(bounds.T).tolist():
        place = ("column", lp.col_names[k], k) if k < n else ("row", lp.row_names[k - n], k - n)
        members.append(Member(*place, SIDES[side], float(values[side][k])))
    members.sort(key=lambda member: member.kind == "column")
    return Conflict("infeasible", tuple(members), irreducible, _part(lp, bounds)[0])


class _Filter:
    """`bounds` is always a set that a solve has proved infeasible. `part` is its model, at `places` in the whole."""

    def __init__(self, lp: LinearProgram, solves: Solves, infeasible: Result) -> None:
        self.lp, self.solves = lp, solves
        self.bounds = np.isfinite(all_bounds(lp))
        self.needed = np.zeros_like(self.bounds)
        self.part, self.places, self.result = lp, np.arange(sum(lp.shape)), infeasible

    def narrow(self) -> None:
        """To the bounds that the last Farkas vector uses: without the weights that are lost in rounding, else with."""
        y, A = self.result.farkas, self.part.A
        assert y is not None
        weights, errors = np.zeros((2, sum(self.lp.shape)))
        weights[self.places] = np.concatenate([-(A.T @ y), y])
        errors[self.places[: A.shape[1]]] = FLOAT_ERROR * (abs(A).T @ abs(y))
        for threshold in (errors, -errors):
            support = self.bounds & (np.array([weights, -weights]) > threshold)
            part, places = _part(self.lp, support)
            result = self.solves(part, self._basis_for(part, places))
            if result.status == Status.INFEASIBLE:
                self.bounds, self.part, self.places, self.result = support, part, places, result
                return

    def _basis_for(self, part: LinearProgram, places: NDArray[np.intp]) -> Basis | None:
        if (basis := self.result.basis) is None:
            return None
        status = np.concatenate([basis.columns, basis.rows])[np.searchsorted(self.places, places)]
        return Basis(status[: part.shape[1]], status[part.shape[1] :])

    def try_without(self, side: int, k: int) -> None:
        rest = self.bounds.copy()
        rest[side, k] = False
        result = self.solves(_with_only(self.part, rest[:, self.places]), self.result.basis)
        self.needed[side, k] = result.status == Status.OPTIMAL
        if result.status == Status.INFEASIBLE:
            self.bounds, self.result = rest, result
            self.narrow()

    def run(self) -> None:
        self.narrow()
        for side, k in np.argwhere(self.bounds).tolist():
            if self.bounds[side, k]:
                self.try_without(side, k)


def _crossed_pair(lp: LinearProgram) -> Mask | None:
    """Two bounds that cross. Of a row without entries, the one that excludes zero is a conflict by itself."""
    lower, upper = all_bounds(lp)
    if not (lower > upper).any():
        return None
    k, bounds = int(np.argmax(lower > upper)), np.zeros((2, len(lower)), bool)
    empty = k >= lp.shape[1] and k - lp.shape[1] not in lp.A.indices
    bounds[:, k] = (lower[k] > 0.0, lower[k] <= 0.0) if empty else True
    return bounds


def find_conflict(lp: LinearProgram, **options: Unpack[SolveOptions]) -> Conflict:
    """Find bounds of rows and columns that cannot all hold, though without any one of them the rest can.

    Such a set is also called an irreducible infeasible subset, or IIS. The search starts from the bounds that the
    Farkas vector uses, and tries deleting each.

    Parameters
    ----------
    lp : LinearProgram
        The model.
    **options
        Those of `solve`. A limit covers the whole search. An interior method makes the first solve only.

    Returns
    -------
    Conflict
        It is empty, and false, if the model is feasible. If a limit, a numerical failure or an unconfirmed solve cuts
        the search short, its members still conflict, but it is not marked `irreducible`.

    Raises
    ------
    OptionError
        If an option is unknown or unusable.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([1, 1], [[1, 1], [1, 1]], [0, 6], [4, 9], row_names=["supply", "demand"])
    >>> sk.find_conflict(lp).rows
    ('supply', 'demand')
    """
    check_model(lp, "find_conflict")
    solves, search = Solves(options), None
    if (pair := _crossed_pair(lp)) is not None:
        return _conflict(lp, pair, True)
    try:
        result = solves(lp.replace(c=np.zeros(lp.shape[1])), solves.checked.basis)
        if result.status != Status.INFEASIBLE:
            return Conflict("feasible" if result.status == Status.OPTIMAL else str(result.status))
        search = _Filter(lp, solves, result)
        search.run()
    except Stopped as stopped:
        if search is None:
            return Conflict(str(stopped.args[0]))
    return _conflict(lp, search.bounds, bool(search.needed[search.bounds].all()))
