"""The decimal number that a float stands for, and how far from its author's meaning that may be.

A model is read as it prints: the float 0.1 is 1/10, as with `exact=True`. So 0.1 + 0.2 = 0.3 holds in a model whose
numbers were typed. The printed decimal is the nearest one of 15, 16 or 17 digits, whichever first reads back as the
same float. It is kept as the float and a tail.

A number whose tail is zero, such as a whole one, is taken to be meant exactly. Any other may be the rounded result of
a few operations, and one that is tiny beside the model's ordinary numbers may be a zero that has been missed.
"""

import math
from fractions import Fraction

import numpy as np

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import bits_of, fused, nearest_whole

ROUNDOFF = 2.0**-53
DATA_ROUNDING = 8 * ROUNDOFF  # relative: what the few operations that made a number may have cost it
MISSED_ZERO = 4.0  # times its own size: the allowance for a number that should be zero, with room to spare
WIDEST = 280  # the table of powers of ten reaches this far either way; numbers beyond it are read as binary
EXACT_WHOLE = 2.0**53  # every whole number below this prints exactly
TIE = 2.0**-40  # a decimal halfway between two floats reads back as the even one, whatever the error in its tail
NO_TAIL = 2.0**-100  # relative: a smaller tail is only the error of computing it


def _twofold_power(exponent: int) -> tuple[float, float]:
    power = Fraction(10) ** exponent
    return float(power), float(power - Fraction(float(power)))


POWERS_OF_TEN = np.array([_twofold_power(exponent) for exponent in range(-WIDEST, WIDEST + 1)]).ravel()


@kernel
def decimal_tail(powers: Reals, value: float) -> float:
    """The decimal that a float prints as, less the float. `powers` is POWERS_OF_TEN."""
    size = abs(value)
    if size == math.inf or (size < EXACT_WHOLE and value == nearest_whole(value)):
        return 0.0
    exponent = 14 - ((((bits_of(size) >> 52) - 1023) * 78913) >> 18)  # 78913 / 2^18 is the logarithm of 2
    if abs(exponent) >= WIDEST:
        return 0.0
    at = 2 * (WIDEST + exponent)
    at -= 2 if size * powers[at] >= 1e15 else 0
    power = powers[at]  # it brings 15 digits before the point
    rest = fused(value, power, -nearest_whole(value * power)) + value * powers[at + 1]
    for _ in range(3):
        rest -= nearest_whole(rest)
        tail = -rest / power
        if value + tail * (1.0 + TIE if bits_of(value) & 1 else 1.0 - TIE) == value:
            return tail if abs(tail) > NO_TAIL * size else 0.0
        rest, power = 10.0 * rest, 10.0 * power
    return 0.0


@kernel
def rounding_of(value: float, tail: float, zero_level: float) -> float:
    """How far a number of the model may be from what was meant."""
    if abs(value) <= zero_level:
        return MISSED_ZERO * abs(value)
    return DATA_ROUNDING * abs(value) if tail != 0.0 else 0.0
