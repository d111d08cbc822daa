"""Running the simplex engine under a watch, to a claim."""

import math
from collections.abc import Iterable

from simplexkit.driver.watch import Watch
from simplexkit.model.result import Status, Stopped
from simplexkit.proof.claim import Claim
from simplexkit.simplex import state
from simplexkit.simplex.crash import crash_basis
from simplexkit.simplex.engine import NO_LIMIT, SLICE, Engine
from simplexkit.simplex.trace import FIELDS
from simplexkit.sparse.problem import Problem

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


def cold_engine(problem: Problem, watch: Watch, method: str) -> Engine:
    """The primal starts from a crash basis, except under the rules for teaching, which start as the textbooks do."""
    crashes = method == "primal" and watch.options.pricing not in ("dantzig", "bland")
    engine = Engine(problem, watch.options, crash_basis(problem) if crashes else None)
    engine.state.cold = True
    return engine


def run_simplex(engine: Engine, watch: Watch, method: int, unit: float, tolerance: float = 1.0) -> Claim:
    """Solve from the engine's basis, with feasibility and ε₁ no looser than `tolerance`.

    `unit` turns the engine's objective into the user's.
    """
    engine.start(method, tolerance)
    claim = try_simplex(engine, watch, unit, [NO_LIMIT])
    assert claim is not None
    return claim


def resume_simplex(engine: Engine, watch: Watch, method: int, unit: float) -> Claim:
    """The same, but a run that a limit has stopped goes on as it was, in its phase and with its perturbation."""
    if not engine.resume():
        engine.start(method)
    claim = try_simplex(engine, watch, unit, [NO_LIMIT])
    assert claim is not None
    return claim


def try_simplex(engine: Engine, watch: Watch, unit: float, allowances: Iterable[float]) -> Claim | None:
    """Run a started engine until its total work reaches each allowance in turn. None if they run out first."""
    claim = None
    try:
        for allowance in allowances:
            if status := _drive(engine, watch, unit, allowance):
                claim = _claim(engine, status)
                break
    except KeyboardInterrupt:
        if not engine.is_compiled():
            raise
        claim = Claim(Status.INTERRUPTED, engine.point())
    except Stopped as stop:  # while the next allowance was being worked out
        claim = Claim(stop.args[0], engine.point())
    _hand_over(engine, watch, unit)
    return claim


def _drive(engine: Engine, watch: Watch, unit: float, allowance: float) -> Status | None:
    """Run in slices. Where the slices end has no effect on the solve."""
    s = engine.state
    limit = s.iterations + watch.iterations_left(s.iterations)
    while engine.work < allowance:
        work = min(SLICE, FIRST_SLICE + engine.work // 4) if watch.is_listened_to else SLICE
        before = engine.work
        outcome = engine.advance(limit - s.iterations, min(work, math.ceil(allowance) - engine.work))
        watch.work += engine.work - before
        if outcome != state.RUNNING:
            return _STATUS[outcome]
        objective = unit * engine.objective if watch.is_listened_to else math.nan
        remaining = engine.remaining() if watch.is_listened_to else ""
        if stop := watch.reason_to_stop(engine.stage, s.iterations, objective, engine.glimpse, remaining):
            return stop
        if watch.work > watch.budget:
            return Status.NUMERICAL_FAILURE
    return None


def _claim(engine: Engine, status: Status) -> Claim:
    proofs = {Status.INFEASIBLE: engine.farkas, Status.UNBOUNDED: engine.ray}
    certificate = proofs[status]() if status in proofs else None
    return Claim(status, engine.point(), certificate, trouble=TROUBLE, engine=engine)


def _hand_over(engine: Engine, watch: Watch, unit: float) -> None:
    """Give the engine's counts, log and trace to the watch."""
    iterations = engine.state.iterations
    if watch.options.trace:
        watch.trace_parts.append(part := engine.trace())
        part[:, FIELDS.index("objective")] = unit * (part[:, FIELDS.index("objective")] + engine.offset)
    engine.report(watch.diagnostics, watch.iterations)
    watch.iterations += iterations
    watch.lap("simplex")
