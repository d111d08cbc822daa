import decimal
import math
import operator
from fractions import Fraction

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.lab import EXACT, Arithmetic, as_fraction

OPERATIONS = (operator.add, operator.sub, operator.mul, operator.truediv)


def test_addition_is_not_associative():
    a, b, c = map(Arithmetic(10, 5, "chop"), (-56324, 56323, 0.99216))
    assert [str(total) for total in ((a + b) + c, (b + c) + a, (a + c) + b)] == ["-0.00784", "-1", "0"]


def test_cancellation_leaves_three_digits_of_eight():
    eight = Arithmetic(10, 8)
    assert eight(99.999876) - eight(99.999765) == Fraction(111, 10**6)


@pytest.mark.parametrize(("rounding", "mode"), [("nearest", decimal.ROUND_HALF_EVEN), ("chop", decimal.ROUND_DOWN)])
@pytest.mark.parametrize("digits", [1, 2, 5, 20])
def test_base_ten_agrees_with_the_decimal_module(digits, rounding, mode):
    arithmetic, random = Arithmetic(10, digits, rounding), np.random.default_rng(digits)
    with decimal.localcontext(prec=digits, rounding=mode):
        for _ in range(300):
            texts = [f"{random.choice([-1, 1]) * random.integers(1, 10**4)}e{random.integers(-6, 6)}" for _ in "ab"]
            for operation in OPERATIONS:
                expected = operation(*(+decimal.Decimal(text) for text in texts))
                assert operation(*map(arithmetic, texts)) == Fraction(expected)


@pytest.mark.parametrize(("digits", "kind"), [(24, np.float32), (53, np.float64)])
def test_base_two_agrees_with_the_hardware(digits, kind):
    arithmetic, random = Arithmetic(2, digits), np.random.default_rng(0)
    for a, b in (random.normal(size=(500, 2)) * 10.0 ** random.integers(-4, 5, (500, 2))).astype(kind):
        for operation in OPERATIONS:
            assert float(operation(arithmetic(float(a)), arithmetic(float(b)))) == float(operation(a, b))


def test_base_sixteen_loses_whole_hexadecimal_digits():
    chopped, rounded = Arithmetic(16, 6, "chop"), Arithmetic(16, 6)
    assert chopped(0.1) == Fraction(0x199999, 16**6) and rounded(0.1) == Fraction(0x19999A, 16**6)
    assert chopped(1) + chopped(2.0**-20) > 1 and chopped(1) + chopped(2.0**-21) == 1
    assert chopped(1) - chopped(2.0**-80) == Fraction(0xFFFFFF, 16**6)


@pytest.mark.parametrize("base", [2, 10, 16])
@pytest.mark.parametrize("rounding", ["nearest", "chop"])
def test_the_unit_roundoff_is_a_tight_bound(base, rounding):
    arithmetic = Arithmetic(base, 3, rounding)
    worst = max(abs(as_fraction(arithmetic(x)) / x - 1) for x in (1 + Fraction(k, 10007) for k in range(3000)))
    assert 0.7 * arithmetic.unit_roundoff < worst <= arithmetic.unit_roundoff


def test_a_float_means_what_it_prints_as():
    assert EXACT(0.1) == Fraction(1, 10) and EXACT(np.int64(3)) / 9 == Fraction(1, 3)
    assert Arithmetic(10, 3, "chop")(0.3) == Fraction(3, 10)
    assert Arithmetic(2, 8, "chop")(2.0**-70) == 2.0**-70


def test_plain_operands_are_rounded_first_and_comparisons_are_exact():
    two = Arithmetic(10, 2)
    assert 1.04 - two(1) == 0 and 1 / two(3) == Fraction(33, 100) and sum([two(50), two(50), two(1)]) == 100
    assert two(1) < 1.04 and two(1) == Arithmetic(2, 5)(1) and hash(two(0.5)) == hash(0.5)
    assert not (two(1) > math.nan or two(1) >= math.nan or two(1) < math.nan or two(1) <= math.nan)
    assert float(two("-1e400")) == -math.inf and str(two("1.26e-400")) == "1.3e-400" and f"{two(2):.1f}" == "2.0"


def test_mistakes_are_named():
    for arguments in ((3, 5), (2, 0), (2, 2.5), (2, 5, "up")):
        with pytest.raises(sk.OptionError, match="base|digits|rounding"):
            Arithmetic(*arguments)
    for value in (math.nan, math.inf, "one"):
        with pytest.raises(ValueError, match="not a finite number"):
            Arithmetic()(value)
    with pytest.raises(TypeError, match="cannot mix"):
        Arithmetic(2, 5)(1) + Arithmetic(2, 6)(1)
    with pytest.raises(ZeroDivisionError):
        Arithmetic()(1) / 0


def test_a_float_has_no_fraction_until_it_is_read_into_an_arithmetic():
    with pytest.raises(TypeError, match="round it into one first"):
        as_fraction(0.1)
