"""Running the simplex engine under a watch, to a claim."""

from simplexkit.driver.claim import Claim
from simplexkit.driver.watch import Watch
from simplexkit.model.result import Status
from simplexkit.simplex import state
from simplexkit.simplex.engine import SLICE, Engine
from simplexkit.simplex.trace import FIELDS

# The iterations work to loose tolerances, which leave them a choice of good pivots. The answer is then polished to
# this one, which usually takes no pivot at all.
POLISH = 1e-9
POLISH_ITERATIONS = 200  # and half as many again as it took to get there; a longer polish is abandoned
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


def _drive(engine: Engine, watch: Watch, unit: float, most: int) -> Status:
    """Run in slices, for at most so many more iterations. `unit` turns the engine's objective into the user's."""
    s = engine.state
    limit = s.iterations + min(most, watch.iterations_left(s.iterations))
    try:
        while True:
            work = min(SLICE, FIRST_SLICE + engine.work // 4) if watch.is_listened_to else SLICE
            if (outcome := engine.advance(limit - s.iterations, work)) != state.RUNNING:
                return _STATUS[outcome]
            if stop := watch.reason_to_stop(engine.stage, s.iterations, unit * engine.objective, engine.glimpse):
                return stop
    except KeyboardInterrupt:
        if not engine.is_compiled():
            raise
        return Status.INTERRUPTED


def _claim(engine: Engine, status: Status) -> Claim:
    certificate = (
        engine.farkas() if status == Status.INFEASIBLE else engine.ray() if status == Status.UNBOUNDED else None
    )
    return Claim(status, engine.point(), certificate, trouble=TROUBLE)


def run_simplex(engine: Engine, watch: Watch, method: int, unit: float, tolerance: float = 1.0) -> Claim:
    """Solve from the engine's basis, with feasibility and ε₁ no looser than `tolerance`."""
    s = engine.state
    engine.start(method, tolerance)
    claim = _claim(engine, _drive(engine, watch, unit, watch.iterations_left()))
    if s.outcome == state.OPTIMAL and max(s.primal_violation, s.dual_violation) > POLISH and tolerance > POLISH:
        engine.start(state.EITHER, POLISH)
        status = _drive(engine, watch, unit, POLISH_ITERATIONS + s.iterations // 2)
        if s.outcome in (state.OPTIMAL, state.INFEASIBLE, state.UNBOUNDED):
            claim = _claim(engine, status)
    return conclude(engine, watch, unit, claim)


def conclude(engine: Engine, watch: Watch, unit: float, claim: Claim) -> Claim:
    """Hand the engine's counts, log and trace to the watch."""
    iterations = engine.state.iterations
    if watch.options.trace:
        watch.trace_parts.append(engine.trace())
        watch.trace_parts[-1][:, FIELDS.index("objective")] *= unit
    engine.report(watch.diagnostics, watch.iterations)
    watch.iterations += iterations
    watch.lap("simplex")
    return claim
