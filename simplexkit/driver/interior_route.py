"""Running the primal-dual interior method under a watch, to a claim."""

import math
from collections.abc import Iterator

from simplexkit.crossover.complementary import count_undecided
from simplexkit.driver.crossover_route import run_crossover
from simplexkit.driver.iterates import record_iterate
from simplexkit.driver.watch import Watch
from simplexkit.interior.primal_dual import InteriorMethod, Outcome
from simplexkit.model.result import Status
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.sparse.problem import Problem

INTERIOR_SOLVE = 40.0  # a whole one, crossover included, in units of the predicted work of its iteration
TIGHTER = (1e-10, 1e-12)  # the tolerances to go on to, if an interior point fails the check on the user's model
NARROWER = (1e-10, 1e-12)  # the gaps to go on to, if it leaves crossover too much to guess
MANY_UNDECIDED = 200  # fewer cost less in pivots than an iteration does
_STATUS = {
    Outcome.OPTIMAL: Status.OPTIMAL,
    Outcome.INFEASIBLE: Status.INFEASIBLE,
    Outcome.UNBOUNDED: Status.UNBOUNDED,
    Outcome.STALLED: Status.NUMERICAL_FAILURE,
}


def watched_analysis(
    method: InteriorMethod, watch: Watch, work_limit: float = math.inf, effort_limit: float = math.inf, running: int = 0
) -> float:
    """The predicted work of an iteration, or infinity if no plan fits the limits."""
    with watch.pulse("ordering", running) as pulse:
        work = method.analyse(work_limit, effort_limit, pulse)
    watch.lap("ordering")
    return work


def _drive(method: InteriorMethod, watch: Watch, unit: float) -> Status:
    before = method.counted
    try:
        while True:
            left = watch.iterations_left(method.iterations - before)
            outcome = method.advance(min(left, 1) if watch.is_listened_to or watch.options.trace else left)
            record_iterate(watch, "interior", method.iterations, method.point)
            if outcome != Outcome.RUNNING and not watch.options.callback:
                return _STATUS[outcome]
            done = method.iterations - before
            if stop := watch.reason_to_stop("interior", done, unit * method.objective, method.point, method.remaining):
                return stop
            if outcome != Outcome.RUNNING:  # the callback has now seen the last iterate too
                return _STATUS[outcome]
            if watch.iterations_left(done) == 0:
                return Status.ITERATION_LIMIT
    except KeyboardInterrupt:
        if method.iterations == 0:
            raise
        return Status.INTERRUPTED
    finally:
        watch.iterations += method.iterations - before
        watch.count("interior", method.iterations - before)
        method.counted = method.iterations
        watch.lap("interior")


def _claim(method: InteriorMethod, watch: Watch, unit: float) -> Claim:
    status = _drive(method, watch, unit)
    proofs = {Status.INFEASIBLE: method.farkas, Status.UNBOUNDED: method.ray}
    certificate = proofs[status]() if status in proofs else None
    return Claim(status, method.point(), certificate, vertex=False, trouble="the interior method stalled")


def _sharpened(claim: Claim, method: InteriorMethod, problem: Problem, watch: Watch, unit: float) -> Claim:
    """An optimum after some more iterations, if those are cheaper than the clean-up that they would save."""
    for gap in NARROWER:
        if claim.status != Status.OPTIMAL or count_undecided(problem, claim.point) < MANY_UNDECIDED:
            break
        method.narrow_gap(gap)
        claim = _claim(method, watch, unit)
        if claim.status not in (Status.OPTIMAL, *STOPS):
            return Claim(Status.OPTIMAL, claim.point, vertex=False)  # its best point is no worse than before
    return claim


def interior_claims(method: InteriorMethod, problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    """Each claim after the first is for the case that the one before did not hold."""
    work = watched_analysis(method, watch)
    watch.note(f"The interior method factorises the {method.description}.")
    claim = _claim(method, watch, unit)
    watch.work += work * method.iterations
    if not watch.options.crossover:
        yield claim
        for tolerance in TIGHTER if claim.status == Status.OPTIMAL else ():
            method.tolerance = tolerance
            yield _claim(method, watch, unit)
        return
    claim = _sharpened(claim, method, problem, watch, unit)
    if claim.status in (Status.INFEASIBLE, Status.UNBOUNDED, *STOPS):
        yield claim
    if claim.status != Status.OPTIMAL:
        watch.note("The interior method reached no proof; the simplex method goes on from its best point.")
    point = method.point()
    method.release()
    yield run_crossover(problem, point, True, watch, unit)
