"""Decimal text to floats and back, correctly rounded.

A decimal m × 10^e with m < 2^53 and |e| <= 22 is the product or quotient of two floats that are both exact, so one
operation rounds it correctly (Clinger, "How to read floating point numbers accurately", 1990). Programs print up to
17 digits, which is more. For up to 18, the error of that operation is computed too, and adding it rounds correctly
unless the number is almost half way between two floats. All other numbers are left to Python's `float`.
"""

import math
import re

import numpy as np

from simplexkit.formats.storage import quoted
from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.primitives import fused

EXACT_INTEGER = 2**53
FULL_MANTISSA = 10**17  # it has 18 digits, and takes no more
SLACK = 2.0**-90  # relative: far more than the error of the computed error, which is about 2^-104
POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(23)])  # all those that a float holds exactly
PLUS, MINUS, POINT, ZERO, NINE, LETTER_D, LETTER_E = b"+-.09de"
LOWER_CASE = 0x20  # the bit that makes an ASCII letter small

_FORTRAN_EXPONENT = bytes.maketrans(b"dD_", b"ee?")  # and the underscore, which `float` would skip, is made illegal


@kernel
def _sign(word: Flags, k: int) -> tuple[int, int]:
    """The sign at position k, and the position after it."""
    if k < len(word) and (word[k] == PLUS or word[k] == MINUS):
        return (1 if word[k] == PLUS else -1), k + 1
    return 1, k


@kernel
def _digits(word: Flags, k: int, number: int) -> tuple[int, int]:
    """Extend a number by the digits from position k on, stopping short once it is full."""
    while k < len(word) and ZERO <= word[k] <= NINE and number < FULL_MANTISSA:
        number = 10 * number + word[k] - ZERO
        k += 1
    return number, k


@kernel
def _long_number(mantissa: int, power: float, is_quotient: bool) -> float:
    head = float(mantissa)
    tail = float(mantissa - int(head))
    if is_quotient:
        value = head / power
        error = (fused(-value, power, head) + tail) / power
    else:
        value = head * power
        error = fused(head, power, -value) + tail * power
    above, below = value + (error + SLACK * value), value + (error - SLACK * value)
    return above if above == below else math.nan


@kernel
def quick_number(word: Flags, powers_of_ten: Reals) -> float:
    """The word's value, or NaN if it is no number or must be left to Python."""
    sign, first = _sign(word, 0)
    mantissa, k = _digits(word, first, 0)
    digits, exponent = k - first, 0
    if k < len(word) and word[k] == POINT:
        first = k + 1
        mantissa, k = _digits(word, first, mantissa)
        digits, exponent = digits + k - first, first - k
    if k < len(word) and LETTER_D <= (word[k] | LOWER_CASE) <= LETTER_E:
        direction, first = _sign(word, k + 1)
        shift, k = _digits(word, first, 0)
        digits, exponent = min(digits, k - first), exponent + direction * shift
    if k < len(word) or digits == 0 or abs(exponent) >= len(powers_of_ten):
        return math.nan
    if mantissa >= EXACT_INTEGER:
        return sign * _long_number(mantissa, powers_of_ten[abs(exponent)], exponent < 0)
    return sign * (mantissa * powers_of_ten[exponent] if exponent >= 0 else mantissa / powers_of_ten[-exponent])


def as_python_numbers(words: bytes) -> bytes:
    """Respell numbers so that `float` accepts just those that a file may hold, and NaN."""
    return words.translate(_FORTRAN_EXPONENT)


def number_or_nan(word: bytes) -> float:
    try:
        return float(as_python_numbers(word))
    except ValueError:
        return math.nan


def not_a_number(word: bytes) -> str:
    """The cause to give for a word that stands where a number should."""
    if re.fullmatch(rb"[-+]?+[\d.]*+,\d[\d.,eE+-]*+", word):
        return f"{quoted(word)} is ambiguous: write a decimal point, not a comma, and no thousands separator"
    return f"{quoted(word)} is not a number"


def spelled(value: float) -> str:
    """The shortest digits that read back as the same float."""
    return repr(value).removesuffix(".0")
