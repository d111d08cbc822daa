"""The short build rounds as `lab.Arithmetic` does, which works in integers and shares no code with it."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest

from simplexkit import lab
from simplexkit.kernels.kernel import Reals, kernel, short_kernel
from simplexkit.kernels.primitives import fused
from simplexkit.lab.short_engine import rounded

THRESHOLD = 1e-7
OPERATORS = (operator.add, operator.sub, operator.mul, operator.truediv)
ROOT, CHAIN, CONSTANT = range(4, 7)


@kernel
def operate(which: int, a: float, b: float) -> float:
    if which < ROOT:
        return a + b if which == 0 else a - b if which == 1 else a * b if which == 2 else a / b
    return math.sqrt(a) if which == ROOT else (a * b - a) / b + b if which == CHAIN else THRESHOLD


@short_kernel({"THRESHOLD": THRESHOLD})
def short(which: int, a: float, b: float, precision: Reals) -> float:
    return operate(which, a, b)


def at(bits, which, a, b=0.0):
    return short(which, a, b, np.array([bits, 0.25]))


@pytest.mark.parametrize("bits", [3, 8, 24, 32, 40, 50, 52, 53])
def test_each_operation_is_the_exact_one_rounded_once(bits):
    """Near 53 bits the double often lands on a tie that the exact result is not on."""
    arithmetic, random = lab.Arithmetic(2, bits), np.random.default_rng(bits)
    data = random.normal(size=(400, 2)) * 2.0 ** random.integers(-12, 12, (400, 2))
    for raw, (a, b) in zip(data, rounded(data, bits).tolist(), strict=True):
        x, y = (arithmetic(Fraction(value)) for value in raw)
        assert (x, y) == (a, b)
        assert [at(bits, k, a, b) for k in range(ROOT)] == [operation(x, y) for operation in OPERATORS]
        assert at(bits, CHAIN, a, b) == (x * y - x) / y + y
        assert at(bits, ROOT, abs(a)) == arithmetic(Fraction(math.isqrt(int(abs(Fraction(a)) * 4**200)), 2**200))


def test_infinities_and_nans_pass_through():
    assert at(24, 0, math.inf, 1.0) == at(24, 3, 1.0, 0.0) == math.inf and at(24, 3, 1.0, math.inf) == 0
    assert math.isnan(at(24, 1, math.inf, math.inf))


def test_only_the_short_build_rounds_and_takes_its_constants_from_the_caller():
    assert (at(8, CONSTANT, 0.0), at(8, 3, 1.0, 3.0)) == (0.25, 171 / 512)
    assert (operate(CONSTANT, 0.0, 0.0), operate(3, 1.0, 3.0)) == (THRESHOLD, 1 / 3)


def test_an_operation_that_cannot_be_rounded_is_refused():
    @short_kernel({})
    def escapes(a: float, precision: Reals) -> float:
        return fused(a, a, a)

    with pytest.raises(TypeError, match="cannot round"):
        escapes(1.0, np.array([24.0]))
