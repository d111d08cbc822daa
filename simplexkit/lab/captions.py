"""The captions of the report's pictures. Each is made from the run that it describes, and says only what is so."""

import math
from collections.abc import Iterable

import numpy as np

from simplexkit.model.program import LinearProgram
from simplexkit.model.trace import Trace

WELL_SCALED = 6  # decades that the entries may span, after Orchard-Hays


def on_errors(trace: Trace, tolerance: float) -> str:
    errors = np.array([trace["btran_error"], trace["ftran_error"]])
    meaning = "εB and εF are the errors of two solves whose true answers are known."
    if not (largest := errors.max()):
        return f"{meaning} Both were exactly zero after every iteration."
    if tolerance == math.inf:
        level = "The solver's own checks of them were turned off."
    elif above := np.count_nonzero(errors.max(axis=0) > tolerance):
        level = f"After {above} of the iterations one was above the dashed tolerance, {tolerance:g}."
    else:
        level = f"They stayed within the dashed tolerance, {tolerance:g}."
    gaps = "" if errors.all() else " Where a curve is missing, that error was exactly zero."
    return f"{meaning} The largest was {largest:.1e}. {level}{gaps}"


def on_growth(trace: Trace) -> str:
    counts, growth = trace["nonzeros"], trace["growth"].max()
    was_reinverted = (trace["reinversion"][1:] != "").any()
    course = "Updates add entries, and a reinversion starts afresh." if was_reinverted else "It was not reinverted."
    risk = "Each factor of ten puts about one digit at risk." if growth >= 10 else "That costs less than one digit."
    return (
        f"The inverse was stored in at most {counts.max()} nonzeros. {course} "
        f"Its largest entry was at most {growth:.3g} times the largest in the basis. {risk}"
    )


def on_updates(traces: Iterable[Trace]) -> str:
    if len({(*trace["entering"], *trace["leaving"]) for trace in traces}) == 1:
        return "Lower is better in both panels. The runs made the same pivots, so one curve may hide another."
    return "Lower is better in both panels. The runs made different pivots, so compare levels, not single iterations."


def on_scaling(given: LinearProgram, scaled: LinearProgram) -> str:
    before, after = (float(np.ptp(np.log10(abs(lp.A.data)))) for lp in (given, scaled))
    caption = (
        "The solver's tolerances suit entries near 1, which is 0 on this axis. "
        f"The entries span {before:.1f} decades as given, and {after:.1f} as the solver saw them."
    )
    return caption + " That is still wide: look at the smallest and largest of them." * (after > WELL_SCALED)


def on_basis(core: int, rows: int) -> str:
    subject = "This is the last basis of the traced run, and each mark is a nonzero."
    if not core:
        return f"{subject} Reordering makes it triangular, so a reinversion has nothing to eliminate."
    return f"{subject} Only the shaded core, which has {core} of the {rows} rows, needs elimination in a reinversion."
