"""From an approximate optimum of a problem, through crossover and clean-up, to a claim with a basis.

If the pushes that remain look dearer than an interior solve, `face.py` first moves the point to a corner of its face.
"""

import math

import numpy as np
from numpy.typing import NDArray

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


def _push(engine: Engine, crossover: Crossover, watch: Watch, affordable: float) -> None:
    """Until the pushes are done, or those that are left look dearer than `affordable`. A limit raises Stopped."""
    before = None  # the work when the primal pushes were first seen, and their number then
    while (step := engine.push(crossover)) != PUSHED and not engine.state.reinverter.pivots.pulse.is_stopped:
        left = max(engine.state.free_count - crossover.primal_pushes, 0)
        if stop := watch.reason_to_stop("crossover", remaining=f"{left} variables to push"):
            raise Stopped(stop)
        if step == PRIMAL_PUSHES and before is None:
            before = engine.work, crossover.primal_pushes
        elif before and left * (engine.work - before[0]) > affordable * max(crossover.primal_pushes - before[1], 1):
            return


def _pushed(problem: Problem, crossover: Crossover, watch: Watch, affordable: float) -> tuple[Engine, Status | None]:
    """The engine, with the limit that has stopped it, if one has."""
    engine, stop = Engine(problem, watch.options), None
    engine.start(EITHER)
    pivots = engine.state.reinverter.pivots
    try:
        with watch.pulse("crossover") as pivots.pulse:  # the first basis can take seconds to factorise
            _push(engine, crossover, watch, affordable)
    except Stopped as stopped:
        stop = stopped.args[0]
    except KeyboardInterrupt:
        if not engine.is_compiled():
            raise
        stop = Status.INTERRUPTED
    pivots.pulse = Pulse(pivots)
    engine.stop_pushing()
    watch.work += engine.work
    watch.count("dual pushes", crossover.dual_pushes)
    watch.count("primal pushes", crossover.primal_pushes)
    watch.count("push pivots", crossover.pivots)
    watch.lap("crossover")
    return engine, stop


def _nearer_a_vertex(problem: Problem, point: Point, with_duals: bool, watch: Watch) -> Point:
    """Pushes that were given up have changed their own copy of the point, so it is made complementary afresh."""
    from simplexkit.driver.face import corner_of_face

    crossover, inside = complementary(problem, point, with_duals), np.zeros(problem.columns + problem.rows, bool)
    inside[crossover.order] = True
    watch.note(f"The optimal face has {len(crossover.order)} variables, so the interior method looks for its corner.")
    return corner_of_face(problem, crossover.z, inside, point.row_duals, watch) or point


def run_crossover(
    problem: Problem, point: Point, with_duals: bool, watch: Watch, unit: float, iteration_work: float = 0.0, basic: NDArray[np.bool_] | None = None
) -> Claim:
    """The point's activities and reduced costs must be those of its x and y.

    `iteration_work` is that of the interior method on this problem, and `basic` marks most of a basis, if they are known.
    """
    face_work = FACE_ITERATIONS * (iteration_work or UNKNOWN_FACTOR * pass_work(problem))
    crossover, stop = complementary(problem, point, with_duals, basic), None
    if (len(crossover.order) - problem.rows) * PUSH_WORK * problem.rows < face_work:
        engine, stop = _pushed(problem, crossover, watch, face_work)
    if crossover.step != PUSHED and not stop:
        point = _nearer_a_vertex(problem, point, with_duals, watch)
        engine, stop = _pushed(problem, complementary(problem, point, with_duals), watch, math.inf)
    if stop:
        return Claim(stop, engine.point())
    before = watch.iterations
    claim = run_simplex(engine, watch, EITHER, unit)
    watch.count("clean-up pivots", watch.iterations - before)
    return claim
