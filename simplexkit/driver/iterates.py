"""The iterates of an interior method, as rows of the trace.

They come before the rows of any simplex run, since an interior method never starts from a basis. A column that only
a pivot can fill holds NaN, 0 or an empty name.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.watch import Watch
from simplexkit.model.program import LinearProgram
from simplexkit.model.trace import Trace
from simplexkit.sparse.problem import Point

_BLANKS = {"O": "", "i": 0, "f": np.nan}  # by the kind of a column's type


def record_iterate(watch: Watch, stage: str, iterations: int, point: Callable[[], Point]) -> None:
    """Keep the point that a method has reached after so many iterations, unless it is kept already or is not wanted."""
    if watch.options.trace and watch.users_x and iterations > len(watch.iterates):
        watch.iterates += [(stage, watch.users_x(point()))] * (iterations - len(watch.iterates))


def with_iterates(pivots: Trace, lp: LinearProgram, iterates: list[tuple[str, NDArray[np.float64]]]) -> Trace:
    """The trace of the iterates, followed by that of the pivots."""
    count = len(iterates)
    x = np.array([point for _, point in iterates]).reshape(count, lp.shape[1])
    rows: dict[str, Any] = {name: np.full(count, _BLANKS[c.dtype.kind], c.dtype) for name, c in pivots.items()}
    if iterates:
        activity = (lp.A @ x.T).T
        rows["phase"] = np.array([stage for stage, _ in iterates], object)
        rows["objective"] = x @ lp.c + lp.offset
        rows["primal_residual"] = np.maximum(lp.row_lower - activity, activity - lp.row_upper).max(axis=1, initial=0.0)
    trace = Trace({name: np.concatenate([rows[name], column]) for name, column in pivots.items()})
    trace["iteration"], trace.x = np.arange(1, len(trace["phase"]) + 1), x
    return trace
