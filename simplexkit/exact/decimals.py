"""The decimal number that a float stands for.

A model is read as it prints: the float 0.1 is 1/10, as with `exact=True`. So 0.1 + 0.2 = 0.3 holds in a model whose
numbers were typed. The printed decimal is the nearest one of 15, 16 or 17 digits, whichever first reads back as the
same float. In twice the precision it is the float and a *tail*. Beyond the table of powers of ten, a float stands for
its binary value.

`powers` is always POWERS_OF_TEN.
"""

import math
from fractions import Fraction

import numpy as np

from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import bits_of, fused, nearest_whole, real_of

ROUNDOFF = 2.0**-53
WIDEST = 280  # the table of powers of ten reaches this far either way, which keeps their tails clear of underflow
EXACT_WHOLE = 2.0**53  # every whole number below this prints exactly
TIE = 2.0**-40  # a decimal halfway between two floats reads back as the even one, whatever the error in its tail
SNAP = 1.5 * 2.0**12  # adding this rounds to a multiple of TIE, so that a float halfway between two decimals is seen
NO_TAIL = 2.0**-100  # relative: a smaller tail is only the error of computing it
SPARE_DIGITS = 1000  # a short decimal leaves the last 3 of 15 digits zero, as only 1 in 1000 computed numbers does
FRACTION_BITS = 2**52 - 1


def _twofold_power(exponent: int) -> tuple[float, float]:
    power = Fraction(10) ** exponent
    return float(power), float(power - Fraction(float(power)))


POWERS_OF_TEN = np.array([_twofold_power(exponent) for exponent in range(-WIDEST, WIDEST + 1)]).ravel()


@kernel
def is_whole(value: float) -> bool:
    """Whether a float is a whole number that prints exactly."""
    return abs(value) < EXACT_WHOLE and value == nearest_whole(value)


@kernel
def decimal_of(powers: Reals, size: float) -> tuple[int, int, float]:
    """Digits, exponent and tail of a positive float: digits 10^exponent = size + tail. All 0 beyond the table."""
    bits = bits_of(size)
    places = 14 - ((((bits >> 52) - 1023) * 78913) >> 18)  # 78913 / 2^18 is the logarithm of 2
    if abs(places) >= WIDEST:
        return 0, 0, 0.0
    places -= size * powers[2 * (WIDEST + places)] >= 1e15  # now they bring 15 digits before the point
    power, unit = powers[2 * (WIDEST + places)], powers[2 * (WIDEST - places)]
    whole = nearest_whole(size * power)
    digits, rest = int(whole), fused(size, power, -whole) + size * powers[2 * (WIDEST + places) + 1]
    stretch = 1.0 + TIE if bits & 1 else 1.0 - TIE
    exponent, is_power_of_two = -places, bits & FRACTION_BITS == 0
    for _ in range(2):  # size = (digits + rest) unit. Add a digit if need be, without a branch to mispredict
        is_done = size - rest * unit * stretch == size
        digit = nearest_whole((10.0 * rest + SNAP) - SNAP)
        if is_power_of_two and (10.0 * rest - digit) * (0.1 * unit) > 0.5 * ROUNDOFF * size:
            digit += 1.0  # floats are twice as far apart above a power of two, so the farther decimal may read back
        digits, exponent = digits + (9 * digits + int(digit)) * (1 - is_done), exponent - (1 - is_done)
        rest, unit = _either(is_done, rest, 10.0 * rest - digit), _either(is_done, unit, 0.1 * unit)
    return digits, exponent, -rest * unit


@kernel
def _either(is_first: bool, first: float, second: float) -> float:
    return real_of(bits_of(first) & -int(is_first) | bits_of(second) & (int(is_first) - 1))


@kernel
def decimal_tail(powers: Reals, value: float) -> float:
    """The decimal that a float prints as, less the float."""
    if is_whole(value):
        return 0.0
    _, _, tail = decimal_of(powers, abs(value))
    if abs(tail) <= NO_TAIL * abs(value):
        return 0.0
    return tail * math.copysign(1.0, value)


@kernel
def is_short(powers: Reals, value: float) -> bool:
    """Whether the decimal has at most 12 significant digits, or the float stands for exactly itself."""
    if is_whole(value):
        return True
    digits, _, tail = decimal_of(powers, abs(value))
    return digits % SPARE_DIGITS == 0 or abs(tail) <= NO_TAIL * abs(value)
