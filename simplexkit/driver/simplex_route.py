"""Running the simplex engine under a watch, to a claim."""

import math
from collections.abc import Iterable

from simplexkit.driver.watch import Watch
from simplexkit.model.result import Status, Stopped
from simplexkit.proof.claim import Claim
from simplexkit.simplex import state
from simplexkit.simplex.engine import NO_LIMIT, SLICE, Engine
from simplexkit.simplex.trace import FIELDS

# The iterations work to loose tolerances, which leave them a choice of good pivots. The answer is then polished to
# this one, which usually takes no pivot at all.
POLISH = 1e-9
POLISH_ITERATIONS = 200  # and half as many again as it took to get there; a longer polish is abandoned
# On an ill-conditioned model a yet smaller violation can move the objective. A few pivots tell it from rounding error.
FINE_POLISH, FINE_POLISH_ITERATIONS = 1e-11, 5
FIRST_SLICE = 2000  # of work, when somebody listens: slices grow from here, so that a short solve is heard from too

_STATUS = {
    state.OPTIMAL: Status.OPTIMAL,
    state.INFEASIBLE: Status.INFEASIBLE,
    state.UNBOUNDED: Status.UNBOUNDED,
    state.OUT_OF_ITERATIONS: Status.ITERATION_LIMIT,
    state.INACCURATE: Status.NUMERICAL_FAILURE,
    state.STUCK: Status.OPTIMAL,  # if only rounding error is left to chase, the check will say so
}
TROUBLE = "εB or εF stayed above its tolerance through every step of recovery"


def run_simplex(engine: Engine, watch: Watch, method: int, unit: float, tolerance: float = 1.0) -> Claim:
    """Solve from the engine's basis, with feasibility and ε₁ no looser than `tolerance`.

    `unit` turns the engine's objective into the user's.
    """
    engine.start(method, tolerance)
    claim = try_simplex(engine, watch, unit, [NO_LIMIT])
    assert claim is not None
    return claim


def try_simplex(engine: Engine, watch: Watch, unit: float, allowances: Iterable[float]) -> Claim | None:
    """Run a started engine until its total work reaches each allowance in turn. None if they run out first."""
    claim = None
    try:
        for allowance in allowances:
            if status := _drive(engine, watch, unit, NO_LIMIT, allowance):
                claim = _polished(_claim(engine, status), engine, watch, unit)
                break
    except KeyboardInterrupt:
        if not engine.is_compiled():
            raise
        claim = Claim(Status.INTERRUPTED, engine.point())
    except Stopped as stop:  # while the next allowance was being worked out
        claim = Claim(stop.args[0], engine.point())
    _hand_over(engine, watch, unit)
    return claim


def _drive(engine: Engine, watch: Watch, unit: float, most: int, allowance: float) -> Status | None:
    """Run in slices, for at most so many more iterations. Where the slices end has no effect on the solve."""
    s = engine.state
    limit = s.iterations + min(most, watch.iterations_left(s.iterations))
    while engine.work < allowance:
        work = min(SLICE, FIRST_SLICE + engine.work // 4) if watch.is_listened_to else SLICE
        outcome = engine.advance(limit - s.iterations, min(work, math.ceil(allowance) - engine.work))
        if outcome != state.RUNNING:
            return _STATUS[outcome]
        objective = unit * engine.objective if watch.is_listened_to else math.nan
        if stop := watch.reason_to_stop(engine.stage, s.iterations, objective, engine.glimpse):
            return stop
    return None


def _claim(engine: Engine, status: Status) -> Claim:
    proofs = {Status.INFEASIBLE: engine.farkas, Status.UNBOUNDED: engine.ray}
    certificate = proofs[status]() if status in proofs else None
    return Claim(status, engine.point(), certificate, trouble=TROUBLE)


def _polished(claim: Claim, engine: Engine, watch: Watch, unit: float) -> Claim:
    s = engine.state
    for tolerance, most in ((POLISH, POLISH_ITERATIONS + s.iterations // 2), (FINE_POLISH, FINE_POLISH_ITERATIONS)):
        if s.outcome != state.OPTIMAL or max(s.primal_violation, s.dual_violation) <= tolerance:
            continue
        engine.start(state.EITHER, tolerance)
        before = s.iterations
        status = _drive(engine, watch, unit, most, NO_LIMIT)
        if s.outcome == state.INFEASIBLE:
            watch.note(f"The model is feasible to the tolerance asked for, but not to {tolerance}.")
        if status and s.outcome in (state.OPTIMAL, state.UNBOUNDED):
            claim = _claim(engine, status)
        elif s.iterations > before:
            engine.return_to(claim.statuses())  # a Solver's tableau must be that of its result
    return claim


def _hand_over(engine: Engine, watch: Watch, unit: float) -> None:
    """Give the engine's counts, log and trace to the watch."""
    iterations = engine.state.iterations
    if watch.options.trace:
        watch.trace_parts.append(engine.trace())
        watch.trace_parts[-1][:, FIELDS.index("objective")] *= unit
    engine.report(watch.diagnostics, watch.iterations)
    watch.iterations += iterations
    watch.lap("simplex")
