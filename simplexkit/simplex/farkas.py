"""Whether a combination of the rows proves that the bounds cannot all hold.

For any y, the weights w = -[A -I]ᵀy have w.z = 0 at every solution z of the rows. So if the least value of w.z over the
bounds is positive, there is no feasible point. This is the method's own test, for deciding whether to go on; the driver
checks the proof again on the user's model.
"""

import math

from simplexkit.kernels.kernel import kernel
from simplexkit.model.basis import BASIC
from simplexkit.simplex.basis import correct
from simplexkit.simplex.state import INFEASIBLE, Simplex
from simplexkit.sparse.matrix import entry_count, line_dot
from simplexkit.sparse.packed import largest_magnitude

ROUNDING = 1e-13  # relative: a smaller weight, or a smaller margin, cannot be told from zero


@kernel
def refine_certificate(s: Simplex, p: int, sign: float) -> None:
    """One step of iterative refinement on a certificate that is `sign` times row p of B⁻¹."""
    for k in range(s.rows):
        s.dense[k] = (sign if k == p else 0.0) - line_dot(s.matrix, s.basic[k], s.certificate)
    correct(s, s.certificate, True)


@kernel
def proves_infeasible(s: Simplex) -> bool:
    """Test the first entries of `certificate` as y. If they pass, that is the outcome."""
    y = s.certificate[: s.rows]
    matrix, noise = s.matrix, ROUNDING * largest_magnitude(y)
    margin, size = 0.0, 0.0
    for j in range(s.variables):
        weight = -line_dot(matrix, j, y)
        bound = s.true_lower[j] if weight > 0.0 else s.true_upper[j]
        terms = largest_magnitude(matrix.value[matrix.start[j] : matrix.start[j + 1]])
        if abs(weight) > noise * terms and (abs(bound) < math.inf or s.status[j] != BASIC):
            margin += weight * bound
            size += abs(weight * bound)
    s.work += 2 * entry_count(matrix)
    if margin > ROUNDING * size:
        s.outcome = INFEASIBLE
    return s.outcome == INFEASIBLE
