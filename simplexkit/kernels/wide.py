"""Wide numbers: floating point with 128 to 2048 bits, made of integer operations and so alike on every processor.

A number of N bits is a vector of words: its normalised mantissa m (`mantissas.py`), lowest word first, and a *head*.

    number = ±m / 2^(N - 2) x 2^e,        head = ±(BIAS + e)

The heads 0, ±INFINITE and NOT_A_NUMBER stand for themselves, whatever the mantissa. So fresh memory holds zeros, and
numbers whose heads differ are ordered as those are. The exponent has too much room to overflow. A number's last words
are the same number in a smaller width.

A sum errs by less than 2^(3 - N) of its larger operand, a product by as much of itself, and a quotient by a few times
that. Infinities and NaN behave as in IEEE arithmetic, but zero has no sign.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from simplexkit.kernels.kernel import Words, kernel
from simplexkit.kernels.mantissas import LIMB, WIDTHS, add_mantissas, multiply_mantissas
from simplexkit.kernels.primitives import bits_of, leading_zeros, real_of

BIAS, INFINITE, NOT_A_NUMBER = 2**60, 2**61, 2**62
MOST_WORDS = WIDTHS[-1] // LIMB + 1
LEADING = LIMB - 2  # the place of a mantissa's leading bit in its last word
SIGN_BIT = -(2**63)
DOUBLE_BIAS, FRACTION_BITS = 1023, 52  # of an IEEE double
FIRST_GUESS = 50  # correct bits in a reciprocal from doubles


def _as_bytes(value: Any, bits: int) -> bytes:
    mantissa = 0
    if isinstance(value, float) and not math.isfinite(value):
        head = NOT_A_NUMBER if math.isnan(value) else INFINITE if value > 0 else -INFINITE
    elif head := int(bool(value)):
        exact = Fraction(value) if isinstance(value, float) else value
        top, bottom = abs(int(exact.numerator)), int(exact.denominator)
        exponent = top.bit_length() - bottom.bit_length()  # or one too many
        mantissa = (top << bits + max(-exponent, 0)) // (bottom << max(exponent, 0))
        excess = mantissa.bit_length() - (bits - 1)
        mantissa, head = mantissa >> excess, (BIAS + exponent + excess - 2) * (1 if value > 0 else -1)
    return (mantissa + (head << bits)).to_bytes((bits + LIMB) // 8, "little", signed=True)


def to_wide(values: Iterable[Any], bits: int) -> Words:
    """Rationals or floats, cut off to so many bits: a row of words for each."""
    data = bytearray().join(_as_bytes(value, bits) for value in values)
    return np.frombuffer(data, "<i8").reshape(-1, bits // LIMB + 1)


def times_powers_of_two(numbers: Words, exponents: Any) -> Words:
    """Rows of words, each with its exponent raised."""
    result, heads = numbers.copy(), numbers[:, -1]
    result[:, -1] += np.where(abs(heads) < INFINITE, np.sign(heads) * exponents, 0)
    return result


@kernel
def _is_ordinary(head: int) -> bool:
    return 0 < abs(head) < INFINITE


@kernel
def _signed(size: int, like: int) -> int:
    return -size if like < 0 else size


@kernel
def wide_copy(result: Words, a: Words) -> None:
    result[0], result[1], result[2] = a[0], a[1], a[2]  # which is all of the narrowest
    for k in range(3, len(result)):
        result[k] = a[k]


@kernel
def wide_negative(result: Words, a: Words) -> None:
    last = len(result) - 1
    wide_copy(result, a)
    result[last] = a[last] if a[last] == NOT_A_NUMBER else -a[last]


@kernel
def wide_magnitude(result: Words, a: Words) -> None:
    last = len(result) - 1
    wide_copy(result, a)
    result[last] = abs(a[last])


@kernel
def _compare_mantissas(a: Words, b: Words, last: int) -> int:
    for k in range(last - 1, -1, -1):
        if a[k] != b[k]:
            return 1 if a[k] ^ SIGN_BIT > b[k] ^ SIGN_BIT else -1
    return 0


@kernel
def wide_order(a: Words, b: Words) -> float:
    """-1, 0, 1 or NaN, which compares with zero as a does with b."""
    last = len(a) - 1
    if max(a[last], b[last]) == NOT_A_NUMBER:
        return math.nan
    if a[last] != b[last]:
        return 1.0 if a[last] > b[last] else -1.0
    return _signed(_compare_mantissas(a, b, last), a[last]) if _is_ordinary(a[last]) else 0.0


@kernel
def wide_sum(result: Words, a: Words, b: Words, sign: int) -> None:
    """a + sign b, for a sign of 1 or -1."""
    last = len(result) - 1
    one, other = a[last], sign * b[last]
    is_second_larger = abs(other) > abs(one) or (abs(other) == abs(one) and _compare_mantissas(a, b, last) < 0)
    large, head = (b, other) if is_second_larger else (a, one)
    shift, subtract = abs(abs(one) - abs(other)), one ^ other < 0
    if abs(head) >= INFINITE:
        result[last] = NOT_A_NUMBER if abs(head) == NOT_A_NUMBER or one == -other else head
    elif shift >= LIMB * last or head == 0:
        wide_copy(result, large)
        result[last] = head
    else:
        zeros = add_mantissas(result, large, a if is_second_larger else b, shift, subtract)
        result[last] = 0 if zeros == LIMB * last else _signed(abs(head) + 1 - zeros, head)


@kernel
def _special_product(one: int, other: int) -> int:
    """The head of a product of which a factor is zero, infinite or NaN."""
    if max(abs(one), abs(other)) < INFINITE:
        return 0
    return NOT_A_NUMBER if one == 0 or other == 0 or max(one, other) == NOT_A_NUMBER else _signed(INFINITE, one ^ other)


@kernel
def wide_product(result: Words, a: Words, b: Words) -> None:
    last = len(result) - 1
    one, other = a[last], b[last]
    if _is_ordinary(one) and _is_ordinary(other):
        result[last] = _signed(abs(one) + abs(other) - BIAS + multiply_mantissas(result, a, b), one ^ other)
    else:
        result[last] = _special_product(one, other)


@kernel
def wide_quotient(result: Words, a: Words, b: Words, spare: Words) -> None:
    """a times the reciprocal r of b, from Newton's steps r + (r - r b r). The result must have memory of its own."""
    last = len(result) - 1
    head, correct = b[last], FIRST_GUESS
    if not _is_ordinary(head):
        result[last] = _special_product(a[last], INFINITE if head == 0 else 0 if abs(head) == INFINITE else head)
        return
    wide_of_double(result, 2.0**LEADING / b[last - 1])
    result[last] = _signed(result[last] + BIAS - abs(head), head)
    while correct < LIMB * last:
        wide_product(spare, b, result)
        wide_product(spare, spare, result)
        wide_sum(spare, result, spare, -1)
        if spare[last] == 0:
            break
        wide_sum(result, result, spare, 1)
        correct *= 2
    wide_product(result, result, a)


@kernel
def wide_of_double(result: Words, value: float) -> None:
    last, pattern = len(result) - 1, bits_of(abs(value))
    if not 0.0 < abs(value) < math.inf:
        result[last] = 0 if value == 0.0 else INFINITE if value > 0.0 else -INFINITE if value < 0.0 else NOT_A_NUMBER
        return
    biased = max(pattern >> FRACTION_BITS, 1)  # a subnormal number has the exponent of the least normal one
    digits = pattern - ((biased - 1) << FRACTION_BITS)
    shift = leading_zeros(digits) - 1
    for k in range(last):
        result[k] = digits << shift if k == last - 1 else 0
    result[last] = _signed(BIAS + biased - DOUBLE_BIAS + LEADING - FRACTION_BITS - shift, bits_of(value))


@kernel
def double_of_wide(a: Words) -> float:
    """To within a unit in the last place. It is zero below the range of normal doubles."""
    head = a[len(a) - 1]
    if head == NOT_A_NUMBER:
        return math.nan
    biased = abs(head) - BIAS + DOUBLE_BIAS
    size = 0.0 if biased <= 0 else math.inf
    if 0 < biased <= 2 * DOUBLE_BIAS:
        size = a[len(a) - 2] / 2.0**LEADING * real_of(biased << FRACTION_BITS)
    return -size if head < 0 else size
