"""Rational numbers: FLINT's if it is installed, or else Python's own, which are several times slower.

A float stands for its shortest round-trip decimal, so that 0.1 is 1/10.
"""

import importlib
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

try:
    _flint = importlib.import_module("flint")
    integer, rational, lcm, isqrt = _flint.fmpz, _flint.fmpq, _flint.fmpz.lcm, _flint.fmpz.isqrt
except ImportError:
    integer, rational, lcm, isqrt = int, Fraction, math.lcm, math.isqrt
Integer: TypeAlias = Any
Rational: TypeAlias = Any
ZERO, ONE = rational(0), rational(1)


def read_floats(values: Iterable[float] | NDArray[np.float64]) -> list[Rational]:
    """Each float as a rational, and None for an infinity."""
    floats = [float(value) for value in values]
    known = {value: rational(*Decimal(repr(value)).as_integer_ratio()) for value in set(floats) if math.isfinite(value)}
    return [known.get(value) for value in floats]


def to_float(value: Rational) -> float:
    """The nearest float, or an infinity."""
    try:
        return int(value.numerator) / int(value.denominator)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_floats(values: Iterable[Rational]) -> NDArray[np.float64]:
    return np.array([to_float(value) for value in values], dtype=np.float64)


def to_direction(values: list[Rational]) -> NDArray[np.float64]:
    """As floats, after division by the largest magnitude."""
    largest = max(map(abs, values), default=ZERO) or ONE
    return to_floats(value / largest for value in values)


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """Fraction copies a Rational as it is, where for two integers it would repeat a slow greatest common divisor."""

    numerator: int
    denominator: int


def to_fraction(value: Rational) -> Fraction:
    terms: Any = _LowestTerms(int(value.numerator), int(value.denominator))
    return Fraction(terms)


def over_one_denominator(values: list[Rational]) -> tuple[list[Integer], Integer]:
    """Numerators and their least common denominator. Sums of these need no greatest common divisors."""
    common = integer(1)
    for value in values:
        if common % value.denominator:
            common = lcm(common, value.denominator)
    return [value.numerator * (common // value.denominator) for value in values], common
