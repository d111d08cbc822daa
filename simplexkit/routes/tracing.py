"""The trace: a row for each iterate of an interior method, and then one for each pivot.

The iterates come first, since an interior method never starts from a basis. A column that only a pivot can fill holds
NaN, 0 or an empty name for them.
"""

from typing import Any

import numpy as np

from simplexkit.kernels.kernel import Reals
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Reinversion
from simplexkit.model.trace import Trace
from simplexkit.scaling.scale import Scaling
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL_1, STAGES
from simplexkit.simplex.trace import FIELDS

_BLANKS = {"O": "", "i": 0, "f": np.nan}  # by the kind of a column's type


class Tracer:
    """A traced problem is never reduced but by scaling. `unit` turns its objective into the user's."""

    unit: float
    scaling: Scaling

    def __init__(self) -> None:
        self._pivots: list[Reals] = []
        self._iterates: list[tuple[str, Reals]] = []

    def add_pivots(self, engine: Engine) -> None:
        self._pivots.append(part := engine.trace())
        part[:, FIELDS.index("objective")] = self.unit * (part[:, FIELDS.index("objective")] + engine.offset)

    def add_iterates(self, stage: str, x: Reals, count: int) -> None:
        self._iterates += [(stage, x * self.scaling.column)] * count

    def take(self, lp: LinearProgram, iterations: int, reinversions: list[Reinversion]) -> Trace:
        """The rows so far, which are then forgotten."""
        pivots, count = self._table_of_pivots(lp, iterations, reinversions), len(self._iterates)
        x = np.array([point for _, point in self._iterates]).reshape(count, lp.shape[1])
        rows: dict[str, Any] = {name: np.full(count, _BLANKS[c.dtype.kind], c.dtype) for name, c in pivots.items()}
        if count:
            activity = (lp.A @ x.T).T
            rows["phase"] = np.array([stage for stage, _ in self._iterates], object)
            rows["objective"] = x @ lp.c + lp.offset
            rows["primal_residual"] = np.maximum(lp.row_lower - activity, activity - lp.row_upper).max(1, initial=0.0)
        trace = Trace({name: np.concatenate([rows[name], column]) for name, column in pivots.items()})
        trace["iteration"], trace.x = np.arange(1, len(trace["phase"]) + 1), x
        self._pivots, self._iterates = [], []
        return trace

    def _table_of_pivots(self, lp: LinearProgram, iterations: int, reinversions: list[Reinversion]) -> Trace:
        table = np.concatenate([np.empty((0, len(FIELDS))), *self._pivots])
        trace = Trace(iteration=np.arange(1, len(table) + 1), **dict(zip(FIELDS, table.T.copy(), strict=True)))
        names = np.array([*lp.col_names, *lp.row_names], dtype=object)
        trace["objective"] = np.where(trace["phase"] == DUAL_1, np.nan, trace["objective"])
        trace["phase"] = np.array(STAGES, dtype=object)[trace["phase"].astype(int)]
        trace["entering"], trace["leaving"] = names[trace["entering"].astype(int)], names[trace["leaving"].astype(int)]
        trace["rejected"], trace["nonzeros"] = trace["rejected"].astype(int), trace["nonzeros"].astype(int)
        trace["reinversion"] = reasons = np.full(len(table), "", dtype=object)
        for reinversion in reinversions:
            if 0 <= (k := reinversion.iteration - (iterations - len(table))) < len(table):
                reasons[k] = f"{reasons[k]}; {reinversion.reason}" if reasons[k] else reinversion.reason
        return trace
