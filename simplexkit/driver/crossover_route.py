"""From an approximate optimum of a problem, through crossover and clean-up, to a claim with a basis.

If the pushes that remain look dearer than an interior solve, `face.py` first moves the point to a corner of its face.
"""

import math

import numpy as np

from simplexkit.driver.complementary import complementary
from simplexkit.driver.simplex_route import run_simplex
from simplexkit.driver.watch import Watch
from simplexkit.interior.run import pass_work
from simplexkit.kernels.pulse import Pulse
from simplexkit.model.result import Status, Stopped
from simplexkit.proof.claim import Claim
from simplexkit.simplex.crossover import PRIMAL_PUSHES, PUSHED
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import EITHER, Crossover
from simplexkit.sparse.problem import Point, Problem

FACE_ITERATIONS = 25  # the cost of solving the optimal face, in interior iterations on the whole problem
UNKNOWN_FACTOR = 10  # a guess at the work of such an iteration, in passes over the matrix
PUSH_WORK = 0.5  # for each row: a low guess, before any push has been made


def _push(engine: Engine, crossover: Crossover, watch: Watch, affordable: float) -> Status | bool:
    """True when the pushes are done, and False as soon as those that are left look dearer than `affordable`."""
    before = None  # the work when the primal pushes were first seen, and their number then
    try:
        while (step := engine.push(crossover)) != PUSHED:
            if engine.state.reinverter.pivots.pulse.is_stopped:
                break
            left = max(engine.state.free_count - crossover.primal_pushes, 0)
            if stop := watch.reason_to_stop("crossover", remaining=f"{left} variables to push"):
                return stop
            if step == PRIMAL_PUSHES and before is None:
                before = engine.work, crossover.primal_pushes
            elif before and left * (engine.work - before[0]) > affordable * max(crossover.primal_pushes - before[1], 1):
                return False
    except KeyboardInterrupt:
        if not engine.is_compiled():
            raise
        return Status.INTERRUPTED
    return True


def _pushed(problem: Problem, crossover: Crossover, watch: Watch, affordable: float) -> tuple[Engine, Status | bool]:
    engine = Engine(problem, watch.options)
    engine.start(EITHER)
    pivots = engine.state.reinverter.pivots
    try:
        with watch.pulse("crossover") as pivots.pulse:  # the first basis can take seconds to factorise
            outcome = _push(engine, crossover, watch, affordable)
    except Stopped as stop:
        outcome = stop.args[0]
    pivots.pulse = Pulse(pivots)
    engine.stop_pushing()
    watch.work += engine.work
    watch.count("dual pushes", crossover.dual_pushes)
    watch.count("primal pushes", crossover.primal_pushes)
    watch.count("push pivots", crossover.pivots)
    watch.lap("crossover")
    return engine, outcome


def _nearer_a_vertex(problem: Problem, point: Point, with_duals: bool, watch: Watch) -> Point:
    from simplexkit.driver.face import corner_of_face

    crossover, inside = complementary(problem, point, with_duals), np.zeros(problem.columns + problem.rows, bool)
    inside[crossover.order] = True
    watch.note(f"The optimal face has {len(crossover.order)} variables, so the interior method looks for its corner.")
    return corner_of_face(problem, crossover.z, inside, point.row_duals, watch) or point


def run_crossover(
    problem: Problem, point: Point, with_duals: bool, watch: Watch, unit: float, iteration_work: float = 0.0
) -> Claim:
    """The point's activities and reduced costs must be those of its x and y.

    `iteration_work` is that of the interior method on this problem, if it is known.
    """
    face_work = FACE_ITERATIONS * (iteration_work or UNKNOWN_FACTOR * pass_work(problem))
    crossover = complementary(problem, point, with_duals)
    outcome: Status | bool = False
    if (len(crossover.order) - problem.rows) * PUSH_WORK * problem.rows < face_work:
        engine, outcome = _pushed(problem, crossover, watch, face_work)
    if outcome is False:
        point = _nearer_a_vertex(problem, point, with_duals, watch)
        engine, outcome = _pushed(problem, complementary(problem, point, with_duals), watch, math.inf)
    if isinstance(outcome, Status):
        return Claim(outcome, engine.point())
    before = watch.iterations
    claim = run_simplex(engine, watch, EITHER, unit)
    watch.count("clean-up pivots", watch.iterations - before)
    return claim
