"""The five operations of a short build (`shortening.py`), each rounded to `precision[0]` bits, a tie going to even.

An operation is done in doubles, and the result is rounded again. Rounding twice goes wrong in one case only: the double
falls exactly half way between two short numbers, and the true result does not. The error of the first rounding is
itself a double, and its sign then says which way to go. So each result is the exact one, rounded once.

The exponent keeps the range of a double. Infinities and NaNs pass through.
"""

import math

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import bits_of, fused, real_of

DOUBLE_BITS = 53


@kernel
def _rounded(value: float, excess: float, precision: Reals) -> float:
    """`excess` has the sign of the true result less `value`."""
    unit = 1 << (DOUBLE_BITS - int(precision[0]))  # of the last bit that is kept, within the pattern of a double
    pattern = bits_of(value)
    lost = pattern & (unit - 1)
    if lost == 0 or math.isnan(value):
        return value
    if 2 * lost != unit:
        return real_of((pattern + (unit >> 1)) & -unit)
    is_away = pattern & unit != 0 if excess == 0.0 else (excess > 0.0) == (value > 0.0)
    return real_of(pattern - lost + unit * is_away)


@kernel
def short_sum(a: float, b: float, precision: Reals) -> float:
    total = a + b
    part = total - a
    return _rounded(total, (a - (total - part)) + (b - part), precision)


@kernel
def short_difference(a: float, b: float, precision: Reals) -> float:
    return short_sum(a, -b, precision)


@kernel
def short_product(a: float, b: float, precision: Reals) -> float:
    return _rounded(a * b, fused(a, b, -(a * b)), precision)


@kernel
def short_quotient(a: float, b: float, precision: Reals) -> float:
    remainder = fused(-(a / b), b, a)
    return _rounded(a / b, remainder if b > 0.0 else -remainder, precision)


@kernel
def short_root(a: float, precision: Reals) -> float:
    root = math.sqrt(a)
    return _rounded(root, fused(-root, root, a), precision)
