"""FTRAN and BTRAN under ε₆: a difference that is less than ε₆ times its larger operand is set to zero.

The test makes every multiply-add several times as costly, and at its default of a few units in the last place it
would find next to nothing. So these sweeps stand in for the plain ones of `triangle.py` and `eta.py` only when ε₆ has
been raised. They visit the same entries in the same order, and always use the bitmap.
"""

from simplexkit.factor.state import Factor, difference
from simplexkit.factor.triangle import GROUP_BITS, VISIT_WORK, mark
from simplexkit.kernels.kernel import Ints, kernel
from simplexkit.kernels.primitives import leading_zeros, trailing_zeros
from simplexkit.sparse.lines import Lines, length
from simplexkit.sparse.packed import Packed, push_if


@kernel
def _difference(factor: Factor, a: float, b: float) -> float:
    result = a - b
    return 0.0 if abs(result) < factor.cancellation * max(abs(a), abs(b)) else result


@kernel
def subtract_cancelling(factor: Factor, lines: Lines, k: int, multiple: float, is_elimination: bool) -> None:
    """Subtract a multiple of line k from the workspace. An elimination makes entries of U, and so applies ε₅ too."""
    space = factor.space
    for e in range(lines.start[k], lines.end[k]):
        i, term = lines.index[e], multiple * lines.value[e]
        space.x[i] = difference(factor, space.x[i], term) if is_elimination else _difference(factor, space.x[i], term)
        mark(space, i)
    space.work += 3 * length(lines, k) + VISIT_WORK


@kernel
def less_dot_cancelling(factor: Factor, value: float, lines: Lines, k: int) -> float:
    """The value, less the product of line k with the workspace."""
    for e in range(lines.start[k], lines.end[k]):
        value = _difference(factor, value, lines.value[e] * factor.space.x[lines.index[e]])
    return value


@kernel
def sweep_cancelling(factor: Factor, lines: Lines, size: int, name: Ints, result: Packed, upward: bool) -> None:
    """As `sweep_up`, or else `sweep_down`."""
    space, words = factor.space, (size + 63) // 64
    for step in range(words):
        w = step if upward else words - 1 - step
        while space.bits[w] != 0:
            bit = trailing_zeros(space.bits[w]) if upward else 63 - leading_zeros(space.bits[w])
            space.bits[w] ^= 1 << bit
            k = 64 * w + bit
            value, space.x[k] = space.x[k], 0.0
            if not abs(value) <= space.negligible:
                push_if(result, name[k], value, name[k] >= 0)
                subtract_cancelling(factor, lines, k, value, False)
    for group in range(((size - 1) >> GROUP_BITS) + 1):
        space.touched[group] = False
    space.work += words
