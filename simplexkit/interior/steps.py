"""The step of Mehrotra's predictor-corrector method, with Gondzio's centrality correctors.

The predictor aims at products of zero. How far it gets sets the products sigma mu at which the corrector aims, and the
corrector also cancels the predictor's second-order term. Each centrality corrector then looks a little beyond the step
that is possible, and pulls the products that would be outliers there back towards sigma mu.

Only the direction that is taken has to be accurate, so only that one is refined. If refinement shortens its step a lot,
the others were misleading, and from then on each is refined.

A step is made one solve at a time, so that it can pause between them.
"""

from simplexkit.interior.chunks import (
    ADOPT,
    CENTRE,
    CORRECT,
    MOVE,
    PREDICT,
    PRODUCTS,
    figures_of,
    pairs_in,
    run_pass,
    total,
)
from simplexkit.interior.iterate import DUAL, PRIMAL, PRODUCT, pair_count, rows_in
from simplexkit.interior.newton import Direction, Newton, complete_direction, form_rhs, new_direction, solve_direction
from simplexkit.interior.refinement import Refiner, is_accurate, new_refiner, refine
from simplexkit.kernels.kernel import Reals, kernel, reordering_kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import add_multiple

LOW_PRODUCT, HIGH_PRODUCT = 0.3, 4.0  # products outside these multiples of sigma mu are outliers
AMBITION = 0.5  # how much longer a step a centrality corrector aims at
LEAST_GAIN = 0.06  # the share of that which it must win for another to be tried
BLOCKING_PRODUCT = 0.1  # the pair that blocks a step is left with this share of the mean product
LEAST_FRACTION, MOST_FRACTION = 0.9, 0.999999  # of the step to the boundary
MOST_SIGMA = 0.3  # sigma is the fourth power of the share of mu that the predictor leaves, up to this
SHORTFALL = 0.45  # a step needs no corrector if it falls short of 1 by less than this over the number allowed
SHORT_STEP = 0.1  # the second-order term of a predictor that gets less far than this is scaled down
USELESS = 100.0  # a direction this many times less accurate than was asked is not taken
MISLED = 0.7  # the share of its step that a direction must keep when it is refined

UNFINISHED, TAKEN, REFUSED = range(3)
POLISH = -1  # beside PREDICT, CORRECT and CENTRE: the best direction is being refined


class Stepper(Record):
    newton: Newton
    refiner: Refiner
    direction: Direction
    trial: Direction
    correctors: int  # the most centrality correctors in one step
    refines_all: bool
    centre: float  # sigma mu
    trust: float  # in the predictor's second-order term
    primal_step: float  # the lengths of the last step, or of one that is being looked at
    dual_step: float
    kind: int  # of the direction that is being found
    is_refining: bool  # it has been solved for, but not accurately enough
    corrected: int  # the centrality correctors of this step so far
    unpolished_reach: float


@kernel
def new_stepper(newton: Newton) -> Stepper:
    stepper = Stepper(newton)
    stepper.newton, stepper.refiner = newton, new_refiner(newton)
    stepper.direction, stepper.trial = new_direction(newton.it), new_direction(newton.it)
    newton.direction, stepper.kind = stepper.direction, PREDICT
    return stepper


@reordering_kernel
def aim(stepper: Stepper, kind: int, c: int) -> None:
    """Set the target of the Newton system's direction, from the best direction so far."""
    it, best, target = stepper.newton.it, stepper.direction, stepper.newton.direction.target
    low, high = LOW_PRODUCT * stepper.centre, HIGH_PRODUCT * stepper.centre
    for of_boxes in range(2):
        first, end = pairs_in(it.chunks, c, of_boxes)
        for k in range(first, end if kind == PREDICT else first):
            target[k] = -it.x[k] * it.z[k]
        for k in range(first, end if kind == CORRECT else first):
            target[k] += stepper.centre - stepper.trust * best.x[k] * best.z[k]
        for k in range(first, end if kind == CENTRE else first):
            product = (it.x[k] + stepper.primal_step * best.x[k]) * (it.z[k] + stepper.dual_step * best.z[k])
            target[k] = best.target[k] + max(min(max(product, low), high) - product, -high)
    form_rhs(stepper.newton, c)


@kernel
def _blocking(own: Reals, change: Reals, longest: float) -> int:
    """The first place at which the longest step reaches zero, or the length if there is none."""
    found = len(own)
    for k in range(len(own)):  # no early exit, so that the loop runs in SIMD
        found = min(found, k if own[k] * (1 - 1e-12) + longest * change[k] <= 0 else len(own))
    return found


@reordering_kernel
def sum_products(stepper: Stepper, c: int) -> None:
    """After the step that is being looked at. It also notes a pair that blocks each side; 0 stands for none."""
    it, best, products = stepper.newton.it, stepper.direction, 0.0
    figures = figures_of(it.chunks, c)
    figures[PRIMAL] = figures[DUAL] = 0.0
    for of_boxes in range(2):
        first, end = pairs_in(it.chunks, c, of_boxes)
        first = min(max(first, it.form.free), end)
        for k in range(first, end):
            products += (it.x[k] + stepper.primal_step * best.x[k]) * (it.z[k] + stepper.dual_step * best.z[k])
        primal = first + _blocking(it.x[first:end], best.x[first:], best.primal_step)
        dual = first + _blocking(it.z[first:end], best.z[first:], best.dual_step)
        figures[PRIMAL] = primal + 1.0 if primal < end else figures[PRIMAL]
        figures[DUAL] = dual + 1.0 if dual < end else figures[DUAL]
    figures[PRODUCT] = products


@kernel
def move(stepper: Stepper, c: int) -> None:
    it, best = stepper.newton.it, stepper.direction
    for of_boxes in range(2):
        first, end = pairs_in(it.chunks, c, of_boxes)
        add_multiple(stepper.primal_step, best.x[first:], it.x[first:end])
        add_multiple(stepper.dual_step, best.z[first:], it.z[first:end])
    first, end = rows_in(it, c)
    add_multiple(stepper.dual_step, best.y[first:], it.y[first:end])


@kernel
def _capped_steps(direction: Direction, extra: float) -> tuple[float, float]:
    return min(1.0, direction.primal_step + extra), min(1.0, direction.dual_step + extra)


@kernel
def _reach(direction: Direction) -> float:
    primal, dual = _capped_steps(direction, 0.0)
    return primal + dual


@kernel
def _mean_product(stepper: Stepper) -> float:
    """At the end of the best direction."""
    it = stepper.newton.it
    stepper.primal_step, stepper.dual_step = _capped_steps(stepper.direction, 0.0)
    run_pass(it.chunks, PRODUCTS)
    return total(it.chunks, PRODUCT) / max(pair_count(it), 1)


@kernel
def _solve(stepper: Stepper) -> bool:
    """Make the next solve for the direction that is being found. True if that completes it."""
    newton = stepper.newton
    if stepper.is_refining and newton.is_iterative:
        run_pass(newton.it.chunks, ADOPT)
        stepper.is_refining = False
    elif stepper.is_refining:
        stepper.is_refining = refine(stepper.refiner)
    else:
        newton.direction = stepper.trial if stepper.kind == CENTRE else stepper.direction
        run_pass(newton.it.chunks, stepper.kind)
        solve_direction(newton)
        stepper.is_refining = newton.is_iterative or (stepper.refines_all and not is_accurate(stepper.refiner))
    if not stepper.is_refining:
        complete_direction(newton)
    return not stepper.is_refining


@kernel
def _is_usable(stepper: Stepper) -> bool:
    """False if the latest direction is known to be too inaccurate."""
    return stepper.refiner.inaccuracy <= USELESS or not (stepper.refines_all or stepper.kind == POLISH)


@kernel
def _after_predictor(stepper: Stepper) -> int:
    mu, left = stepper.newton.it.mu, _mean_product(stepper)
    ratio = min(left / mu, 1.0) if mu > 0 else 0.0
    stepper.centre = min((ratio * ratio) * (ratio * ratio), MOST_SIGMA) * mu
    stepper.trust = min(1.0, min(stepper.primal_step, stepper.dual_step) / SHORT_STEP)
    stepper.kind, stepper.corrected = CORRECT, 0
    return UNFINISHED


@kernel
def _improve_centrality(stepper: Stepper) -> int:
    """Ask for a centrality corrector, if one is allowed and needed."""
    shortest = min(stepper.direction.primal_step, stepper.direction.dual_step)
    if stepper.corrected == stepper.correctors or shortest > 1 - SHORTFALL / stepper.correctors:
        return _polish(stepper)
    stepper.primal_step, stepper.dual_step = _capped_steps(stepper.direction, AMBITION)
    stepper.kind, stepper.corrected = CENTRE, stepper.corrected + 1
    return UNFINISHED


@kernel
def _after_centring(stepper: Stepper) -> int:
    gain = _reach(stepper.trial) - _reach(stepper.direction) if _is_usable(stepper) else 0.0
    if gain > 0:
        stepper.direction, stepper.trial = stepper.trial, stepper.direction
    return _improve_centrality(stepper) if gain > LEAST_GAIN * AMBITION else _polish(stepper)


@kernel
def _polish(stepper: Stepper) -> int:
    """Ask for the best direction to be refined, if it needs that."""
    if stepper.refines_all or stepper.newton.is_iterative:
        return TAKEN
    stepper.newton.direction, stepper.unpolished_reach = stepper.direction, _reach(stepper.direction)
    stepper.kind, stepper.is_refining = POLISH, not is_accurate(stepper.refiner)
    return UNFINISHED if stepper.is_refining else TAKEN


@kernel
def _after_polishing(stepper: Stepper, insist: bool) -> int:
    if _is_usable(stepper) and _reach(stepper.direction) >= MISLED * stepper.unpolished_reach:
        return TAKEN
    if not (_is_usable(stepper) or insist):
        return REFUSED
    stepper.kind, stepper.refines_all = PREDICT, True  # the directions have to be found again
    return UNFINISHED


@kernel
def _choose_direction(stepper: Stepper, insist: bool) -> int:
    if not _solve(stepper):
        return UNFINISHED
    if stepper.kind == PREDICT:
        return _after_predictor(stepper)
    if stepper.kind == CORRECT:
        return _improve_centrality(stepper) if _is_usable(stepper) else TAKEN if insist else REFUSED
    return _after_centring(stepper) if stepper.kind == CENTRE else _after_polishing(stepper, insist)


@kernel
def _step_length(stepper: Stepper, side: int, mu: float) -> float:
    """Mehrotra's rule: stop where the blocking pair's product is a set share of the mean."""
    it, best, fraction = stepper.newton.it, stepper.direction, LEAST_FRACTION
    for c in range(it.chunks.count):
        k = int(figures_of(it.chunks, c)[side]) - 1
        if k >= 0:
            x = it.x[k] + (stepper.primal_step * best.x[k] if side == DUAL else 0.0)
            z = it.z[k] + (stepper.dual_step * best.z[k] if side == PRIMAL else 0.0)
            fraction = 1 - BLOCKING_PRODUCT * mu / abs(x * z)
            break
    longest = best.primal_step if side == PRIMAL else best.dual_step
    return min(1.0, longest * min(MOST_FRACTION, max(LEAST_FRACTION, fraction)))


@kernel
def continue_step(stepper: Stepper, insist: bool) -> int:
    """Make one more solve with the iterate's factors, and after the last one move it.

    Unless told to insist, refuse the step if the factors are too inaccurate.
    """
    outcome = _choose_direction(stepper, insist)
    if outcome != UNFINISHED:
        stepper.kind = PREDICT
    if outcome == TAKEN:
        mu = _mean_product(stepper)
        stepper.primal_step, stepper.dual_step = _step_length(stepper, PRIMAL, mu), _step_length(stepper, DUAL, mu)
        run_pass(stepper.newton.it.chunks, MOVE)
    return outcome
