"""Rational numbers: FLINT's if it is installed, or else Python's own, which are several times slower.

A float stands for its shortest round-trip decimal, so that 0.1 is 1/10.
"""

import functools
import importlib
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simplexkit.exact.pacing import Steps, batches, collect, fold

try:
    _flint = importlib.import_module("flint")
    integer, rational, lcm, isqrt = _flint.fmpz, _flint.fmpq, _flint.fmpz.lcm, _flint.fmpz.isqrt
except ImportError:
    integer, rational, lcm, isqrt = int, Fraction, math.lcm, math.isqrt
Integer: TypeAlias = Any
Rational: TypeAlias = Any
ZERO, ONE = rational(0), rational(1)


def read_float(value: float) -> Rational:
    """None for an infinity."""
    return rational(*Decimal(repr(float(value))).as_integer_ratio()) if math.isfinite(value) else None


def read_floats(values: NDArray[np.float64]) -> Steps[list[Rational]]:
    return collect(map(functools.cache(read_float), values.tolist()))


def to_float(value: Rational) -> float:
    """The nearest float, or an infinity."""
    try:
        return int(value.numerator) / int(value.denominator)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_floats(values: Iterable[Rational]) -> Steps[NDArray[np.float64]]:
    return np.array((yield from collect(map(to_float, values))), dtype=np.float64)


def to_direction(values: list[Rational]) -> Steps[NDArray[np.float64]]:
    """As floats, after division by the largest magnitude."""
    largest = (yield from fold(max, map(abs, values), ZERO)) or ONE
    return (yield from to_floats(value / largest for value in values))


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """Fraction copies a Rational as it is, where for two integers it would repeat a slow greatest common divisor."""

    numerator: int
    denominator: int


def to_fraction(value: Rational) -> Fraction:
    terms: Any = _LowestTerms(int(value.numerator), int(value.denominator))
    return Fraction(terms)


def over_one_denominator(values: list[Rational]) -> Steps[tuple[list[Integer], Integer]]:
    """Numerators and their least common denominator. Sums of these need no greatest common divisors."""
    common = integer(1)
    for batch in batches(values):
        for value in batch:
            if value and common % value.denominator:
                common = lcm(common, value.denominator)
        yield 0
    numerators = (value.numerator * (common // value.denominator) if value else 0 for value in values)
    return (yield from collect(numerators)), common
