"""Mehrotra's starting point: the shortest x and z that satisfy the equations, shifted until they are positive."""

from simplexkit.interior.newton import Newton, begin_system, solve_direction
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.sparse.dense import dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import copy, fill

START_REGULARISATION = 1e-8  # of equations, where the other diagonal entries are 1
START_FLOOR = 1e-3  # of the largest entry: the least shift of a starting vector


@kernel
def begin_start(newton: Newton) -> None:
    """Set up the system of the least-squares problems that `continue_start` solves."""
    form, diagonal = newton.it.form, newton.regularised
    fill(diagonal[: form.columns], -1.0)
    fill(diagonal[form.columns : form.variables], 1.0)
    fill(diagonal[form.variables :], START_REGULARISATION if newton.regularises_rows else 0.0)
    newton.it.mu, newton.solves = 0.0, 0
    begin_system(newton)


@kernel
def continue_start(newton: Newton) -> bool:
    """Make x, and then z, the shortest vector that satisfies its equations. True once there is a starting point."""
    it, form, rhs, solution = newton.it, newton.it.form, newton.direction.rhs, newton.direction.solution
    fill(rhs, 0.0)
    if newton.solves == 0:
        copy(form.rhs, rhs[form.columns :])
    elif newton.solves == 1:
        copy(solution[: form.variables], it.x)
        copy(it.cost[: form.columns], rhs)
    else:
        for j in range(form.variables):
            it.z[j] = -solution[j] if j >= form.free else 0.0
        copy(solution[form.columns :], it.y)
        _make_interior(newton)
        return True
    solve_direction(newton)
    return False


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
def _make_interior(newton: Newton) -> None:
    """Upper bounds take no part in the shifts, so that a very wide box does no harm."""
    it, form = newton.it, newton.it.form
    x, z = it.x[form.free : form.variables], it.z[form.free : form.variables]
    for k in range(len(form.width)):
        j, w = form.first_boxed + k, form.variables + k
        it.x[w], it.z[w], it.z[j] = form.width[k] - it.x[j], max(-it.z[j], 0.0), max(it.z[j], 0.0)
    x_total = _shift_positive(x, largest_magnitude(it.x[: form.variables]))
    z_total = _shift_positive(z, largest_magnitude(it.cost))
    products = dot(x, z)
    for k in range(len(x)):
        x[k] += 0.5 * products / z_total
        z[k] += 0.5 * products / x_total
    newton.primal_size, newton.dual_size = (x_total / len(x), z_total / len(x)) if len(x) else (1.0, 1.0)
    mu = dot(x, z) / len(x)
    for w in range(form.variables, len(it.x)):
        it.x[w] = max(it.x[w], newton.primal_size)
        it.z[w] += mu / it.x[w]
