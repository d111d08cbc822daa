"""The processing errors of a basis inverse, after Kolarov's survey. With e a vector of ones,

    εB = max |(eᵀB⁻¹) B - eᵀ|    tests BTRAN,
    εF = max |B⁻¹ (B e) - e|     tests FTRAN.

Both are zero for an exact inverse. They grow with damage to the factors, which reinversion cures, and with the
condition of B itself, which it does not. Each costs one dense solve and one product with B.
"""

import math

from simplexkit.factor.inverse import solve_dense
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.sparse.matrix import add_line, line_dot
from simplexkit.sparse.vectors import fill


@kernel
def _worse(error: float, computed: float) -> float:
    return math.inf if math.isnan(computed) else max(error, abs(computed - 1.0))


@kernel
def btran_error(factor: Factor, scratch: Reals) -> float:
    fill(scratch, 1.0)
    solve_dense(factor, scratch, True)
    error = 0.0
    for position in range(factor.size):
        error = _worse(error, line_dot(factor.matrix, factor.basic[position], scratch))
    factor.space.work += 4 * factor.size + factor.built_entries
    return error


@kernel
def ftran_error(factor: Factor, scratch: Reals) -> float:
    fill(scratch, 0.0)
    for position in range(factor.size):
        add_line(factor.matrix, factor.basic[position], 1.0, scratch)
    solve_dense(factor, scratch, False)
    error = 0.0
    for position in range(factor.size):
        error = _worse(error, scratch[position])
    factor.space.work += 4 * factor.size + factor.built_entries
    return error
