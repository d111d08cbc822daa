"""Arithmetic modulo a prime, in floats.

A *residue* is a whole float of either sign and of magnitude below PRIME, so the only residue of zero is 0.0. A product
of two is exactly its rounded value plus an error that `fused` gives. Taking from it the nearest multiple of PRIME is
exact too. That multiple is estimated with three roundings of a quotient below 2^50, so the result is below
(1/2 + 3/8 + 1/16) PRIME. None of this may be compiled with leave to reorder, and all of it runs in SIMD.

An inverse costs some 75 products. So a quotient is kept as a *ratio*: a numerator and a nonzero denominator.
"""

from simplexkit.exact.decimals import FRACTION_BITS, WIDEST, decimal_of, is_whole
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.primitives import bits_of, fused, nearest_whole
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import reals

# Just below 2^50, with no pattern in its digits. (PRIME - 1) / 2 is prime too, so powers of 2 and of 10 do not repeat.
PRIME = 1_043_952_717_387_323
RECIPROCAL = 1.0 / PRIME
HALF, TENTH = float(pow(2, -1, PRIME)), float(pow(10, -1, PRIME))
LARGEST_EXPONENT = WIDEST + 2  # of a decimal of 17 digits


class Reader(Record):
    """The tables for reading floats as decimals."""

    powers: Reals  # POWERS_OF_TEN
    tens: Reals  # the residue of 10^k at LARGEST_EXPONENT + k; zero until it is first needed


@kernel
def new_reader(owner: Record, powers: Reals) -> Reader:
    reader = Reader(owner)
    reader.powers, reader.tens = powers, reals(owner, 2 * LARGEST_EXPONENT + 1)
    return reader


@kernel
def multiply_add(a: float, b: float, c: float) -> float:
    product = a * b
    quotient = nearest_whole((product + c) * RECIPROCAL)
    return fused(-quotient, PRIME, product) + (fused(a, b, -product) + c)


@kernel
def multiply(a: float, b: float) -> float:
    return multiply_add(a, b, -0.0)  # adding -0.0 changes no float, so the compiler leaves it out


@kernel
def power(base: float, exponent: int) -> float:
    result = 1.0
    while exponent > 0:
        result = multiply(result, base) if exponent & 1 else result
        base, exponent = multiply(base, base), exponent >> 1
    return result


@kernel
def inverse(a: float) -> float:
    """By Fermat's little theorem."""
    return a if abs(a) == 1.0 else power(a, PRIME - 2)


@kernel
def plus_multiple(top: float, bottom: float, a: float, numerator: float, denominator: float) -> tuple[float, float]:
    """The ratio top / bottom + a numerator / denominator."""
    if denominator == bottom:
        return multiply_add(a, numerator, top), bottom
    return multiply_add(top, denominator, multiply(multiply(a, numerator), bottom)), multiply(bottom, denominator)


@kernel
def root(a: float, top: float, bottom: float) -> tuple[float, float]:
    """The ratio x with a x + top / bottom = 0. Its denominator is positive, so that pivots of -1 leave it at 1."""
    denominator = multiply(a, bottom)
    return (top, -denominator) if denominator < 0.0 else (-top, denominator)


@kernel
def binary_residue(value: float) -> float:
    """The residue of the exact value of a finite float."""
    biased, fraction = bits_of(abs(value)) >> 52, bits_of(value) & FRACTION_BITS
    digits, exponent = (fraction + 2**52, biased - 1075) if biased > 0 else (fraction, -1074)
    size = multiply(digits % PRIME, power(2.0 if exponent > 0 else HALF, abs(exponent)))
    return -size if value < 0.0 else size


@kernel
def residue(reader: Reader, value: float) -> float:
    """The residue of the decimal that a finite float stands for."""
    return value if abs(value) < PRIME and is_whole(value) else _decimal_residue(reader, value)


@kernel
def _decimal_residue(reader: Reader, value: float) -> float:
    digits, exponent, _ = decimal_of(reader.powers, abs(value))
    if digits == 0:
        return binary_residue(value)
    at = LARGEST_EXPONENT + exponent
    if reader.tens[at] == 0.0:
        reader.tens[at] = power(10.0 if exponent > 0 else TENTH, abs(exponent))
    size = multiply(digits if digits < PRIME else digits % PRIME, reader.tens[at])
    return -size if value < 0.0 else size
