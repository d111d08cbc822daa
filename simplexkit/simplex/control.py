"""When to reinvert, and what to do when that does not help.

**Routine** reinversion follows Smith and Orchard-Hays: track the mean cost of an iteration since the last reinversion,
that one included, and reinvert once it has risen 1% above its minimum, but not much sooner than last time. Cost is
counted work. The part of it that the updates do not affect is left out, since it would only flatten the minimum.

**Emergency** reinversion follows an εB or εF above the tolerance. They are checked at intervals of counted work, after
a warning sign, and before every verdict. If fresh factors fail the check too, each further failure takes the next step:

1. reinvert with a stricter pivot threshold;
2. go back to the last basis that passed, and be more choosy about pivots from there;
3. repair the basis, by giving the positions of nearly dependent columns to logical ones;
4. give up.

Rounding error can also lead the pivots round in a circle. A basis that comes up again is repaired, as in step 3.

On a model that is only just infeasible, the dual method runs off through ever worse bases. If it keeps needing step 2,
the primal method goes on from there: the duals of its phase 1 stay bounded.

A reinversion may take several calls. It stays due until the last of them, which charges all of its work.
"""

import math

from simplexkit.factor.block import LANES, block_entries
from simplexkit.factor.reinvert import is_under_way, reinvert
from simplexkit.factor.state import SINGULAR
from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.basis import accept_repairs, adopt_status, follow_bounds, processing_errors
from simplexkit.simplex.perturb import is_stalled, perturb_bounds, perturb_costs
from simplexkit.simplex.state import DUAL_2, INACCURATE, PRIMAL, SCATTERING, STARTING, Simplex, total_work
from simplexkit.simplex.trace import record_iteration
from simplexkit.sparse.vectors import copy, resized

NOT_DUE, FIRST, ROUTINE, INTERVAL, NO_ROOM, MISMATCH, BEFORE_VERDICT = range(7)
EMERGENCY, STRICTER, GO_BACK, TO_PRIMAL, REPAIR = range(7, 12)
REASONS = {
    FIRST: "start",
    ROUTINE: "routine",
    INTERVAL: "fixed interval",
    NO_ROOM: "no room to update",
    MISMATCH: "pivot mismatch",
    BEFORE_VERDICT: "before a verdict",
    EMERGENCY: "emergency",
    STRICTER: "recovery: stricter threshold",
    GO_BACK: "recovery: last good basis",
    TO_PRIMAL: "recovery: primal method",
    REPAIR: "recovery: basis repair",
}

RISE = 1.01  # of the mean cost over its minimum
EARLIEST = 0.75  # of the previous interval
CHECK_SPACING = 100  # so much other work is done for each unit spent on εB and εF, which keeps their cost near 1%
CLEAN = 1e-9  # updated factors with a larger εB or εF are not good enough for a verdict
STRICT_THRESHOLD = 0.9  # all but partial pivoting
NEARLY_SINGULAR = 1e-6  # the pivot below which a repair replaces a column
MOST_RECOVERIES = 40  # in one solve; by then it is going round in circles
DUAL_RECOVERIES = 3  # after which the dual method gives way
LANDMARK_SPACING = 32  # reinversions; a circle of more is not seen
NEVER = 2**62
MOST_CAUTION = 1e4


@kernel
def count_update(s: Simplex) -> None:
    """Decide, after an update, whether a routine reinversion is due."""
    control, factor = s.control, s.factor
    if s.settings.interval > 0:
        control.due = INTERVAL if factor.updates >= s.settings.interval else NOT_DUE
        return
    added, built = factor.added_entries, factor.built_entries - block_entries(factor.block) * (LANES - 1) // LANES
    control.cycle_work += (factor.space.work - control.work_seen) * added / (added + built)
    control.work_seen = factor.space.work
    mean = control.cycle_work / factor.updates
    control.least_mean = min(control.least_mean, mean)
    if mean > RISE * control.least_mean and factor.updates >= EARLIEST * control.last_interval:
        control.due, control.last_interval = ROUTINE, factor.updates


@kernel
def refactorize(s: Simplex, singular: float) -> bool:
    """A slice of the reinversion that is due. The last starts a new cycle, and the caller must follow any repairs."""
    control, factor, updates, before = s.control, s.factor, s.factor.updates, total_work(s)
    if not is_under_way(s.reinverter):
        factor.singular = singular
    if not reinvert(s.reinverter, factor):
        return False
    _log(s, control.due, updates)
    control.due, control.stale, control.least_mean = NOT_DUE, True, math.inf
    control.cycle_work, control.work_seen = total_work(s) - before, factor.space.work
    return True


@kernel
def _has_come_round(s: Simplex) -> bool:
    """Whether pivots have led back to the basis of a recent reinversion, which only rounding error can do."""
    control, signature = s.control, 0
    for j in range(s.variables):
        scattered = (j + 1) * SCATTERING
        signature += (scattered ^ (scattered >> 29)) * s.status[j]
    is_back = signature == control.landmark and 0 < control.landmark_iteration < s.iterations
    if is_back or control.logged % (4 * LANDMARK_SPACING) == 0:
        control.landmark, control.landmark_iteration = signature, s.iterations
    return is_back


@kernel
def reinvert_basis(s: Simplex) -> bool:
    """A slice of the reinversion that is due. True if it is the last, which may find that another is due."""
    control = s.control
    if not is_under_way(s.reinverter):
        control.is_circling = control.due < STRICTER and _has_come_round(s)
        control.due = REPAIR if control.is_circling else control.due
    reason = control.due
    if not refactorize(s, NEARLY_SINGULAR if reason == REPAIR else SINGULAR):
        return False
    was_mid_iteration, control.is_mid_iteration = control.is_mid_iteration, False
    if control.is_circling:
        _count_recovery(s)
    if s.factor.repairs > 0:
        accept_repairs(s)
        control.checked = False
        if reason != FIRST and reason != REPAIR:
            _log(s, REPAIR, 0)
            _count_recovery(s)
    if reason == MISMATCH or reason >= EMERGENCY:
        check_errors(s)
    if was_mid_iteration:
        end_iteration(s)
    return True


@kernel
def end_iteration(s: Simplex) -> None:
    """What follows an iteration once the factors are those of its basis: the trace, and the cure for a stall."""
    if s.settings.tracing:
        record_iteration(s)
    if is_stalled(s):
        if s.stage <= DUAL_2:
            perturb_costs(s)
        else:
            perturb_bounds(s)
        s.control.stale = True


@kernel
def _log(s: Simplex, reason: int, updates: int) -> None:
    control = s.control
    if control.logged == len(control.log):
        control.log = resized(control.log, 2 * control.logged + 64)
    entry = control.log[control.logged :]
    entry[0], entry[1], entry[2], entry[3] = s.iterations, reason, updates, s.factor.built_entries
    control.logged += 4


@kernel
def check_errors(s: Simplex) -> float:
    """Measure εB and εF, set off whatever they call for, and return the larger."""
    control, before = s.control, total_work(s)
    if s.settings.processing_error == math.inf:
        control.checked, control.next_check = True, NEVER
        return 0.0
    backward, forward = processing_errors(s)
    control.btran_error, control.ftran_error = max(control.btran_error, backward), max(control.ftran_error, forward)
    control.next_check = total_work(s) + CHECK_SPACING * (total_work(s) - before + 1)
    control.checked = max(backward, forward) <= s.settings.processing_error
    if control.checked:
        control.setbacks, control.caution = 0, max(1.0, 0.5 * control.caution)
        copy(s.status, control.good_status)
    elif s.factor.updates > 0:
        control.due = EMERGENCY
    else:
        _recover(s)
    return max(backward, forward)


@kernel
def factors_are_sound(s: Simplex) -> bool:
    """The check before a verdict. If it fails, a reinversion is due or the solve has ended."""
    if not s.control.checked and check_errors(s) > CLEAN and s.control.checked and s.factor.updates > 0:
        s.control.due = BEFORE_VERDICT
    return s.control.checked and s.control.due == NOT_DUE


@kernel
def factors_are_fresh(s: Simplex) -> bool:
    """The stricter check before a proof of infeasibility or unboundedness, which rests on single small entries."""
    if s.factor.updates > 0:
        s.control.due = BEFORE_VERDICT
        return False
    return factors_are_sound(s)


@kernel
def _count_recovery(s: Simplex) -> None:
    s.control.recoveries += 1
    s.control.caution = min(10.0 * s.control.caution, MOST_CAUTION)
    if s.control.recoveries > MOST_RECOVERIES:
        s.outcome = INACCURATE


@kernel
def _recover(s: Simplex) -> None:
    control = s.control
    control.setbacks += 1
    if control.setbacks == 1:
        s.factor.threshold, control.due = max(s.factor.threshold, STRICT_THRESHOLD), STRICTER
    elif control.setbacks == 2:
        copy(control.good_status, s.status)
        adopt_status(s)
        follow_bounds(s)
        control.due = GO_BACK
        _count_recovery(s)
        if s.stage == DUAL_2 and control.recoveries >= DUAL_RECOVERIES:
            control.due, s.stage, s.carries_on, s.settings.method = TO_PRIMAL, STARTING, True, PRIMAL
    elif control.setbacks == 3:
        control.due = REPAIR
    else:
        s.outcome = INACCURATE
