"""What a `Solver` keeps between solves: a scaled model and an engine, which are always of the same problem.

Pricing weights are lengths in the scaled space, so they survive a change of shape only if the old rows and columns
keep their scale factors. A new row or column gets the power of two that brings the geometric mean of its largest and
smallest scaled entries to 1.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.pausing import Solve
from simplexkit.editing.reshape import checked_indices, column_of_entries
from simplexkit.kernels.kernel import Flags, Reals, Words
from simplexkit.model.arrays import frozen
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.model.errors import ModelError
from simplexkit.model.options import Options
from simplexkit.model.program import LinearProgram
from simplexkit.routes.scaled import ScaledModel
from simplexkit.scaling.scale import WIDEST
from simplexkit.simplex.editing import NEW, Copies, inherit_weights, inherited
from simplexkit.simplex.engine import Engine
from simplexkit.sparse.exchange import sign_of

COLUMN_BOUNDS, ROW_BOUNDS = ("col_lower", "col_upper"), ("row_lower", "row_upper")


class Workspace:
    """Edits made in place go to `copies`. `edited` names the fields of `model.lp` that they outdate."""

    def __init__(self, model: ScaledModel, options: Options, status: Flags | None) -> None:
        self.model, self.options, self.engine = model, options, Engine(model.problem, options, status)
        self.rows, self.columns = model.lp.shape
        self.edited: set[str] = set()
        self.paused: Solve | None = None  # a solve of this very model, which can go on
        self.has_new_bounds = False  # since the last solve
        self._views = {name: getattr(model.original, name) for name in COLUMN_BOUNDS + ROW_BOUNDS}
        self._views["c"] = model.original.cost
        self._places: dict[str, dict[str, int]] = {}  # of the names, once an edit has used one
        self.copies = copies = Copies()
        copies.original, copies.scaling, copies.state = model.original, model.scaling, self.engine.state
        copies.crossed = int((self.engine.state.true_lower > self.engine.state.true_upper).sum())

    def begin_edit(self, vectors: tuple[str, ...]) -> None:
        """Before the edit, because to outdate a vector needlessly is harmless."""
        self.edited.update(vectors)
        self.paused = None
        self.has_new_bounds |= vectors in (COLUMN_BOUNDS, ROW_BOUNDS)

    def renew_relaxation(self) -> None:
        """A miss that the judge has forgiven is a fact about the bounds. It stands, and is not sought again, if only
        the objective has changed: as in flux variability, where a row holds the growth at its rounded optimum.
        """
        if self.has_new_bounds:
            self.model.judge(0.0).forget_relaxation()
            self.has_new_bounds = False

    def current_lp(self) -> LinearProgram:
        """A model never changes, so edits call for a new one. It shares all but the edited vectors with the last."""
        if self.edited:
            lp = object.__new__(LinearProgram)  # the edits have been checked, and the rest was before
            vars(lp).update(vars(self.model.lp))
            vars(lp)["offset"] = sign_of(lp) * self.model.original.offset + 0.0
            self.engine.offset = self.model.problem.offset
            for name in self.edited - {"offset"}:
                view = self._views[name]
                vars(lp)[name] = frozen(sign_of(lp) * view if name == "c" else view.copy())
            self.model.lp, self.edited = lp, set()
        return self.model.lp

    def indices(self, given: Any, kind: str) -> Words:
        """The rows or columns that a caller means, by index or by name."""
        lp, names = self.model.lp, [given] if isinstance(given, str) else given
        if np.iterable(names) and isinstance(names, Collection) and isinstance(next(iter(names), None), str):
            if kind not in self._places:
                self._places[kind] = {name: k for k, name in enumerate(lp.row_names if kind == "row" else lp.col_names)}
            if missing := [name for name in names if not isinstance(name, str) or name not in self._places[kind]]:
                raise ModelError(f"the model has no {kind} named {missing[0]!r}")
            given = [self._places[kind][name] for name in names]
        return checked_indices(given, self.rows if kind == "row" else self.columns, kind)

    def units(self) -> Reals:
        """By variable: one scaled unit, in the user's."""
        return np.concatenate([self.model.scaling.column, 1.0 / self.model.scaling.row])

    def reshaped(self, lp: LinearProgram, origins: Words, status: Flags) -> "Workspace":
        """For a model whose variables were, in this one, those at `origins` and had the given statuses."""
        n, model = lp.shape[1], ScaledModel(lp, "none")
        if self.options.scaling != "none":
            units = inherited(self.units(), origins, 1.0)
            row, column = _extended_factors(lp, 1.0 / units[n:], units[:n], origins == NEW)
            _impose_factors(model, row, column, self.model.scaling.objective)
        nearer = np.where(abs(lp.col_upper) < abs(lp.col_lower), AT_UPPER, AT_LOWER)
        status = inherited(status, origins, BASIC)
        status[:n] = np.where(origins[:n] == NEW, nearer, status[:n])
        child = Workspace(model, self.options, status)
        inherit_weights(child.engine, self.engine, origins)
        return child


def _extended_factors(lp: LinearProgram, row: Reals, column: Reals, is_new: NDArray[np.bool_]) -> tuple[Reals, Reals]:
    """Factors of their own for the new rows or the new columns, which come with a factor of 1."""
    row_of, column_of, n = lp._columns.row, column_of_entries(lp._columns), lp.shape[1]
    for factors, line_of, new in ((row, row_of, is_new[n:]), (column, column_of, is_new[:n])):
        entries = np.flatnonzero(new[line_of])
        so_far = row[row_of[entries]] * column[column_of[entries]]
        exponents = np.log2(abs(lp._columns.value[entries])) + np.log2(so_far)
        lines, line = np.unique(line_of[entries].astype(np.int64), return_inverse=True)
        least, most = np.full(len(lines), np.inf), np.full(len(lines), -np.inf)
        np.minimum.at(least, line, exponents)
        np.maximum.at(most, line, exponents)
        factors[lines] = np.ldexp(1.0, -np.clip(np.rint((least + most) / 2), -WIDEST, WIDEST).astype(int))
    return row, column


def _impose_factors(model: ScaledModel, row: Reals, column: Reals, objective: float) -> None:
    """Scale an unscaled model in place."""
    scaling, problem, matrix = model.scaling, model.problem, model.lp._columns
    scaling.row[:], scaling.column[:], scaling.objective = row, column, objective
    problem.matrix.value[:] *= row[matrix.row] * column[column_of_entries(matrix)]
    problem.cost[:] *= objective * column
    problem.col_lower[:] /= column
    problem.col_upper[:] /= column
    problem.row_lower[:] *= row
    problem.row_upper[:] *= row
    problem.offset *= objective
    model.unit /= objective
