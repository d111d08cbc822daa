"""The starting point and the step of Mehrotra's predictor-corrector method, with Gondzio's centrality correctors.

The predictor aims at products of zero. How far it gets sets the products sigma mu at which the corrector aims, and the
corrector also cancels the predictor's second-order term. Each centrality corrector then looks a little beyond the step
that is possible, and pulls the products that would be outliers there back towards sigma mu.
"""

from simplexkit.cholesky.system import begin_factorisation, solve
from simplexkit.interior.iterate import Iterate, Vectors, new_vectors, pair_count
from simplexkit.interior.newton import Newton, find_direction, is_accurate
from simplexkit.kernels.kernel import Reals, kernel, reordering_kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import add_multiple, dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import copy, fill

LOW_PRODUCT, HIGH_PRODUCT = 0.3, 4.0  # products outside these multiples of sigma mu are outliers
AMBITION = 0.3  # how much longer a step a centrality corrector aims at
LEAST_GAIN = 0.1  # the share of that which it must win for another to be tried
BLOCKING_PRODUCT = 0.1  # the pair that blocks a step is left with this share of the mean product
LEAST_FRACTION, MOST_FRACTION = 0.9, 0.999999  # of the step to the boundary
START_REGULARISATION = 1e-8  # of equations, where the other diagonal entries are 1
MOST_SIGMA = 0.3  # sigma is the fourth power of the share of mu that the predictor leaves, up to this
SHORTFALL = 0.45  # a step needs no corrector if it falls short of 1 by less than this over the number allowed
SHORT_STEP = 0.1  # the second-order term of a predictor that gets less far than this is scaled down
USELESS = 100.0  # a direction this many times less accurate than was asked is not taken
START_FLOOR = 1e-3  # of the largest entry: the least shift of a starting vector


class Stepper(Record):
    newton: Newton
    direction: Vectors
    trial: Vectors
    correctors: int  # the most centrality correctors in one step
    primal_step: float  # the lengths of the last step
    dual_step: float


@kernel
def new_stepper(newton: Newton, correctors: int) -> Stepper:
    stepper = Stepper(newton)
    stepper.newton, stepper.correctors = newton, correctors
    stepper.direction, stepper.trial = new_vectors(newton.it.form), new_vectors(newton.it.form)
    return stepper


@kernel
def begin_start(newton: Newton) -> None:
    """Set up the system of the least-squares problems that `start` solves."""
    form, diagonal = newton.it.form, newton.system.diagonal
    fill(diagonal[: form.columns], -1.0)
    fill(diagonal[form.columns : form.variables], 1.0)
    fill(diagonal[form.variables :], START_REGULARISATION if newton.regularises_rows else 0.0)
    begin_factorisation(newton.system)


@kernel
def _least_squares(newton: Newton) -> None:
    """Set x and z to the shortest vectors that satisfy the primal and the dual equations."""
    form, at, rhs, solution = newton.it.form, newton.it.at, newton.rhs, newton.solution
    for dual in range(2):
        fill(rhs, 0.0)
        if dual:
            copy(newton.it.cost[: form.columns], rhs)
        else:
            copy(form.rhs, rhs[form.columns :])
        solve(newton.system, rhs, solution)
        for j in range(form.variables):
            if dual:
                at.z[j] = -solution[j]
            else:
                at.x[j] = solution[j]
    copy(solution[form.columns :], at.y)
    fill(at.z[: form.free], 0.0)


@kernel
def _shift_positive(values: Reals, size: float) -> float:
    """Shift all values alike until they are positive, and return their sum."""
    shift, total = START_FLOOR * size if size > 0 else 1.0, 0.0
    for k in range(len(values)):
        shift = max(shift, -1.5 * values[k])
    for k in range(len(values)):
        values[k] += shift
        total += values[k]
    return total


@kernel
def start(newton: Newton) -> None:
    """Mehrotra's starting point. Upper bounds take no part in its shifts, so that a very wide box does no harm."""
    _least_squares(newton)
    it, form, at = newton.it, newton.it.form, newton.it.at
    x, z = at.x[form.free : form.variables], at.z[form.free : form.variables]
    for k in range(len(form.width)):
        j, w = form.first_boxed + k, form.variables + k
        at.x[w], at.z[w], at.z[j] = form.width[k] - at.x[j], max(-at.z[j], 0.0), max(at.z[j], 0.0)
    x_total = _shift_positive(x, largest_magnitude(at.x[: form.variables]))
    z_total = _shift_positive(z, largest_magnitude(it.cost))
    products = dot(x, z)
    for k in range(len(x)):
        x[k] += 0.5 * products / z_total
        z[k] += 0.5 * products / x_total
    newton.primal_size, newton.dual_size = (x_total / len(x), z_total / len(x)) if len(x) else (1.0, 1.0)
    mu = dot(x, z) / len(x)
    for w in range(form.variables, len(at.x)):
        at.x[w] = max(at.x[w], newton.primal_size)
        at.z[w] += mu / at.x[w]


@reordering_kernel
def _mean_product(it: Iterate, direction: Vectors, primal: float, dual: float) -> float:
    x, z, total = it.at.x, it.at.z, 0.0
    for k in range(len(x)):
        total += (x[k] + primal * direction.x[k]) * (z[k] + dual * direction.z[k])
    return total / max(pair_count(it), 1)


@kernel
def _capped_steps(direction: Vectors, extra: float) -> tuple[float, float]:
    return min(1.0, direction.primal_step + extra), min(1.0, direction.dual_step + extra)


@kernel
def _predict(stepper: Stepper) -> float:
    """Find the predictor, set the target of the corrector, and return sigma mu."""
    newton, it, affine = stepper.newton, stepper.newton.it, stepper.direction
    for k in range(len(newton.target)):
        newton.target[k] = -it.at.x[k] * it.at.z[k]
    find_direction(newton, affine)
    primal, dual = _capped_steps(affine, 0.0)
    ratio = min(_mean_product(it, affine, primal, dual) / it.mu, 1.0) if it.mu > 0 else 0.0
    centre = min((ratio * ratio) * (ratio * ratio), MOST_SIGMA) * it.mu
    trust = min(1.0, min(primal, dual) / SHORT_STEP)
    for k in range(len(newton.target)):
        newton.target[k] += centre - trust * affine.x[k] * affine.z[k]
    return centre


@reordering_kernel
def _aim_at_centre(newton: Newton, direction: Vectors, centre: float) -> None:
    x, z, low, high = newton.it.at.x, newton.it.at.z, LOW_PRODUCT * centre, HIGH_PRODUCT * centre
    primal, dual = _capped_steps(direction, AMBITION)
    for k in range(len(x)):
        product = (x[k] + primal * direction.x[k]) * (z[k] + dual * direction.z[k])
        newton.target[k] += max(min(max(product, low), high) - product, -high)


@kernel
def _correct(stepper: Stepper, centre: float) -> bool:
    """Find the corrector, and tell whether it is accurate enough to use."""
    newton = stepper.newton
    find_direction(newton, stepper.direction)
    if not newton.refining and not is_accurate(newton):
        newton.refining = True
        find_direction(newton, stepper.direction)
    return newton.inaccuracy <= USELESS


@kernel
def _improve_centrality(stepper: Stepper, centre: float) -> None:
    newton = stepper.newton
    for _ in range(stepper.correctors):
        primal, dual = _capped_steps(stepper.direction, 0.0)
        if min(primal, dual) > 1 - SHORTFALL / stepper.correctors:
            return
        _aim_at_centre(newton, stepper.direction, centre)
        find_direction(newton, stepper.trial)
        new_primal, new_dual = _capped_steps(stepper.trial, 0.0)
        gain = new_primal + new_dual - primal - dual if newton.inaccuracy <= USELESS else 0.0
        if gain > 0:
            stepper.direction, stepper.trial = stepper.trial, stepper.direction
        if not gain > LEAST_GAIN * AMBITION:
            return


@kernel
def _step_length(
    own: Reals, change: Reals, longest: float, other: Reals, other_change: Reals, other_step: float, mu: float
) -> float:
    """Mehrotra's rule: stop where the blocking pair's product is a set share of the mean."""
    if longest * LEAST_FRACTION >= 1:
        return 1.0
    fraction = LEAST_FRACTION
    for k in range(len(own)):
        if own[k] * (1 - 1e-12) + longest * change[k] <= 0:
            fraction = 1 - BLOCKING_PRODUCT * mu / (own[k] * abs(other[k] + other_step * other_change[k]))
            break
    return min(1.0, longest * min(MOST_FRACTION, max(LEAST_FRACTION, fraction)))


@kernel
def take_step(stepper: Stepper, insist: bool) -> bool:
    """Move the iterate, whose system is factorised. Unless told to insist, refuse if the factors are too inaccurate."""
    centre = _predict(stepper)
    if not _correct(stepper, centre) and not insist:
        return False
    _improve_centrality(stepper, centre)
    it, at, direction = stepper.newton.it, stepper.newton.it.at, stepper.direction
    primal, dual = _capped_steps(direction, 0.0)
    mu, free = _mean_product(it, direction, primal, dual), it.form.free
    x, dx, z, dz = at.x[free:], direction.x[free:], at.z[free:], direction.z[free:]
    stepper.primal_step = _step_length(x, dx, direction.primal_step, z, dz, dual, mu)
    stepper.dual_step = _step_length(z, dz, direction.dual_step, x, dx, primal, mu)
    add_multiple(stepper.primal_step, direction.x, at.x)
    add_multiple(stepper.dual_step, direction.y, at.y)
    add_multiple(stepper.dual_step, direction.z, at.z)
    return True
