"""From the engine's raw trace to the user's table."""

import numpy as np

from simplexkit.driver.iterates import with_iterates
from simplexkit.driver.watch import Watch
from simplexkit.model.program import LinearProgram
from simplexkit.model.trace import Trace
from simplexkit.simplex.state import DUAL_1, STAGES
from simplexkit.simplex.trace import FIELDS


def trace_of(lp: LinearProgram, watch: Watch) -> Trace:
    table = np.concatenate([np.empty((0, len(FIELDS))), *watch.trace_parts])
    trace = Trace(iteration=np.arange(1, len(table) + 1), **dict(zip(FIELDS, table.T.copy(), strict=True)))
    names = np.array([*lp.col_names, *lp.row_names], dtype=object)
    trace["objective"] = np.where(trace["phase"] == DUAL_1, np.nan, trace["objective"])
    trace["phase"] = np.array(STAGES, dtype=object)[trace["phase"].astype(int)]
    trace["entering"], trace["leaving"] = names[trace["entering"].astype(int)], names[trace["leaving"].astype(int)]
    trace["rejected"], trace["nonzeros"] = trace["rejected"].astype(int), trace["nonzeros"].astype(int)
    trace["reinversion"] = reasons = np.full(len(table), "", dtype=object)
    untraced = watch.iterations - len(table)  # those of an interior method, which come first
    for reinversion in watch.diagnostics.reinversions:
        if 0 <= (k := reinversion.iteration - untraced) < len(table):
            reasons[k] = f"{reasons[k]}; {reinversion.reason}" if reasons[k] else reinversion.reason
    return with_iterates(trace, lp, watch.iterates)
