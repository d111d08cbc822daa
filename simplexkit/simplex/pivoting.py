"""What the primal and dual iterations share: distrusting a pivot, and then making it.

The pivot is computed twice, in the column by FTRAN and in the row by BTRAN. If the two disagree, updated factors are
replaced and the iteration is tried again. A pivot that fails ε₃ or ε₄ is rejected, and its candidate is set aside until
its merit next changes. When only such candidates are left they all come back with ε₃ and ε₄ relaxed; if they are all
rejected again, the basis is reinverted and any pivot that both computations agree on will do.
"""

from simplexkit.factor.inverse import btran, ftran, replace_column
from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.basis import exchange
from simplexkit.simplex.control import BEFORE_VERDICT, MISMATCH, NO_ROOM, count_update, end_iteration
from simplexkit.simplex.state import OUT_OF_ITERATIONS, STUCK, Simplex
from simplexkit.sparse.packed import set_line, set_unit

AGREEMENT = 1e-7  # relative, between the two values of a pivot from updated factors
ROUGH_AGREEMENT = 1e-3  # from fresh ones, where a difference can only be lived with or taken for noise
RELAXED = 1e-3  # the factor on ε₃ and ε₄ after every candidate has been rejected once
EARLY_TROUBLE = 10  # a mismatch within so few updates is the reinversion's fault, and calls for a stricter threshold
SAFE_THRESHOLD = 0.5
NOISE = 1e-11  # relative to the largest of a freshly computed row or column: entries below ε₂ but above this are real
FINER_NOISE = 0.01  # times the feasibility tolerance
ITERATION_WORK = 200  # the fixed cost of an iteration, in multiply-adds


@kernel
def compute_rho(s: Simplex, p: int) -> None:
    set_unit(s.rho.result, p)
    btran(s.factor, s.rho.result, s.rho)


@kernel
def compute_column(s: Simplex, q: int) -> None:
    set_line(s.column.result, s.matrix, q)
    ftran(s.factor, s.column.result, s.column)


@kernel
def may_iterate(s: Simplex) -> bool:
    if s.iterations >= s.settings.iteration_limit:
        s.outcome = OUT_OF_ITERATIONS
    return s.outcome != OUT_OF_ITERATIONS


@kernel
def noise_level(s: Simplex, largest: float) -> float:
    """The size up to which an entry of a fresh row or column is ignored. A run to a finer tolerance looks closer."""
    return min(NOISE, FINER_NOISE * s.settings.feasibility) * largest


@kernel
def is_large_enough(s: Simplex, pivot: float, largest: float) -> bool:
    """The tests ε₃ and ε₄, for a pivot whose row or column has the given largest magnitude."""
    control = s.control
    strictness = control.caution if control.relaxation == 0 else RELAXED if control.relaxation == 1 else 0.0
    return abs(pivot) >= strictness * max(s.settings.absolute_pivot, s.settings.relative_pivot * largest)


@kernel
def values_agree(s: Simplex, from_column: float, from_row: float) -> bool:
    """Compare the two values of the pivot. If they differ and the factors have been updated, ask for fresh ones."""
    gap, updates = abs(from_column - from_row), s.factor.updates
    if gap < (AGREEMENT if updates > 0 else ROUGH_AGREEMENT) * abs(from_column):
        return True
    if updates > 0:
        s.control.due = MISMATCH
        if updates < EARLY_TROUBLE:
            s.factor.threshold = max(s.factor.threshold, min(2.0 * s.factor.threshold, SAFE_THRESHOLD))
    return False


@kernel
def count_rejection(s: Simplex) -> None:
    s.control.set_aside += 1
    s.control.rejections += 1


@kernel
def recall_rejected(s: Simplex) -> None:
    """Only candidates that were set aside are left. Recomputing the values brings them back."""
    control = s.control
    control.set_aside, control.stale = 0, True
    control.relaxation += 1
    if control.relaxation == 2:
        control.due = BEFORE_VERDICT
    elif control.relaxation > 2:
        s.outcome = STUCK


@kernel
def pivot(s: Simplex, p: int, entering: int, entering_value: float, leaves_at_upper: bool, size: float) -> None:
    """Change the basis and its inverse. `column` and `rho` must be those of this pivot."""
    exchange(s, p, entering, entering_value, leaves_at_upper)
    s.control.checked, s.control.relaxation = False, 0
    if replace_column(s.factor, p, s.column, s.rho, size):
        count_update(s)
    else:
        s.control.due = NO_ROOM


@kernel
def count_iteration(s: Simplex, entering: int, leaving: int, size: float, degenerate: bool) -> None:
    s.iterations += 1
    s.stage_iterations[s.stage] += 1
    s.degenerate_run = s.degenerate_run + 1 if degenerate else 0
    s.work += ITERATION_WORK + 6 * s.column.result.count
    s.entering, s.leaving, s.pivot, s.control.is_mid_iteration = entering, leaving, size, s.control.due == NO_ROOM
    if not s.control.is_mid_iteration:
        end_iteration(s)
