"""What a run has counted and logged, as a vector: a kernel takes it from the state, and Python reads it when asked."""

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.model.result import Diagnostics, Reinversion
from simplexkit.simplex.control import REASONS, TO_PRIMAL
from simplexkit.simplex.state import STAGES, Simplex
from simplexkit.sparse.vectors import fill

COUNTS = (*STAGES, "bound flips", "rejected pivots")  # the first entries
FLIPS, REJECTIONS, BTRAN_ERROR, FTRAN_ERROR, LOGGED, LOG = range(len(STAGES), len(STAGES) + 6)


@kernel
def forget_counts(s: Simplex) -> None:
    control = s.control
    fill(s.stage_iterations, 0)
    control.rejections_traced, control.reported = control.rejections_traced - control.rejections, control.logged
    s.flips = control.rejections = control.traced = 0
    control.btran_error = control.ftran_error = 0.0


@kernel
def take_tally(s: Simplex, tally: Reals) -> None:
    """Of all since the last. After LOG the vector needs room for the entries of the log that have not been reported."""
    control = s.control
    for stage in range(FLIPS):
        tally[stage] = s.stage_iterations[stage]
    tally[FLIPS], tally[REJECTIONS], tally[LOGGED] = s.flips, control.rejections, control.logged - control.reported
    tally[BTRAN_ERROR], tally[FTRAN_ERROR] = control.btran_error, control.ftran_error
    for k in range(control.logged - control.reported):
        tally[LOG + k] = control.log[control.reported + k]
    forget_counts(s)


def add_tally(diagnostics: Diagnostics, tally: Reals, iterations_before: int) -> None:
    numbers = tally.tolist()
    log = [[*map(int, numbers[at : at + 4])] for at in range(LOG, LOG + int(numbers[LOGGED]), 4)]
    diagnostics.reinversions += [Reinversion(iterations_before + at, REASONS[why], *rest) for at, why, *rest in log]
    if any(why == TO_PRIMAL for _, why, *_ in log):
        diagnostics.notes.append("The dual method kept meeting ill-conditioned bases; the primal method took over.")
    diagnostics.btran_error = max(diagnostics.btran_error, numbers[BTRAN_ERROR])
    diagnostics.ftran_error = max(diagnostics.ftran_error, numbers[FTRAN_ERROR])
    for name, count in zip(COUNTS, numbers, strict=False):
        if count:
            diagnostics.counts[name] = diagnostics.counts.get(name, 0) + int(count)
