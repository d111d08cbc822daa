"""Floating-point arithmetic with a mantissa of any length, and exact fractions under the same interface.

A number is mantissa × base^exponent, with |mantissa| < base^digits. Each of + - × / finds its exact result in integers
and then cuts it to `digits` digits, so fl(a ∘ b) = (a ∘ b)(1 + δ) with |δ| at most the unit roundoff. The exponent has
no limit: there is rounding error to study, but neither overflow nor underflow.
"""

import dataclasses
import decimal
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

from simplexkit.model.errors import OptionError

BITS_PER_DIGIT = {2: 1.0, 10: math.log2(10), 16: 4.0}
ROUNDINGS = ("nearest", "chop")

Scalar = Any  # a Number, or a Fraction in exact arithmetic


@dataclasses.dataclass(frozen=True)
class Arithmetic:
    """A number system. Calling it rounds a number into it, and gives a `Number`.

    Each of ``+ - * /`` on such numbers gives its exact result, rounded once. The exponent has no limit. A float is read
    as the decimal that it prints as, unless a binary or hexadecimal system holds it exactly.

    Parameters
    ----------
    base : {2, 10, 16}
    digits : int or None
        The length of the mantissa. With None the system is exact and makes Fractions, as `EXACT` does.
    rounding : {"nearest", "chop"}
        "nearest" sends a tie to the even digit, and "chop" rounds towards zero.

    Raises
    ------
    OptionError
        If an argument is none of these.

    Examples
    --------
    >>> from simplexkit import lab
    >>> three = lab.Arithmetic(base=10, digits=3)
    >>> three(1) / 3 * 3, three.unit_roundoff
    (0.999, 0.005)
    """

    base: int = 2
    digits: int | None = 26
    rounding: str = "nearest"

    def __post_init__(self) -> None:
        if not isinstance(self.base, Integral) or self.base not in BITS_PER_DIGIT:
            raise OptionError(f"base must be 2, 10 or 16, not {self.base!r}")
        if self.rounding not in ROUNDINGS:
            raise OptionError(f"rounding must be 'nearest' or 'chop', not {self.rounding!r}")
        object.__setattr__(self, "base", int(self.base))  # a NumPy integer would overflow in base ** digits
        if self.digits is not None:
            object.__setattr__(self, "digits", checked_count(self.digits, "digits", 1))

    @property
    def unit_roundoff(self) -> float:
        """The largest relative error of one operation."""
        if self.digits is None:
            return 0.0
        return float(self.base) ** (1 - self.digits) / (2 if self.rounding == "nearest" else 1)

    def __call__(self, value: Any) -> Scalar:
        """A float is read as the decimal that it prints as, unless this is a binary system that holds it exactly."""
        if isinstance(value, float) and math.isfinite(value) and self.base != 10 and self.digits is not None:
            if (held := self._quotient(*value.as_integer_ratio(), 0)) == value:
                return held
        exact = _fraction_of(value)
        return exact if self.digits is None else self._quotient(exact.numerator, exact.denominator, 0)

    def _length(self, magnitude: int) -> int:
        """The number of digits."""
        length = math.ceil(magnitude.bit_length() / BITS_PER_DIGIT[self.base])
        return length - 1 if self.base == 10 and length and magnitude < 10 ** (length - 1) else length

    def _rounded(self, mantissa: int, exponent: int) -> "Number":
        magnitude = abs(mantissa)
        excess = self._length(magnitude) - (self.digits or 0)
        if excess <= 0:
            return Number(mantissa, exponent if mantissa else 0, self)
        unit = self.base**excess
        kept, lost = divmod(magnitude, unit)
        if self.rounding == "nearest" and 2 * lost + kept % 2 > unit:
            kept += 1
        return Number(kept if mantissa > 0 else -kept, exponent + excess, self)

    def _quotient(self, numerator: int, denominator: int, exponent: int) -> "Number":
        """Divides to more digits than are kept. A last digit of 1 stands for any remainder, and so breaks a tie."""
        if denominator == 0:
            raise ZeroDivisionError("division by zero")
        shift = (self.digits or 0) + 1 + self._length(abs(denominator))
        whole, remainder = divmod(abs(numerator) * self.base**shift, abs(denominator))
        magnitude = whole * self.base + (remainder > 0)
        return self._rounded(magnitude if (numerator < 0) == (denominator < 0) else -magnitude, exponent - shift - 1)

    def __str__(self) -> str:
        if self.digits is None:
            return "exact fractions"
        return f"{self.digits} digits of base {self.base}, {'chopped' if self.rounding == 'chop' else 'rounded'}"


def checked_count(value: Any, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{what} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def _fraction_of(value: Any) -> Fraction:
    if isinstance(value, Number | Rational):
        return as_fraction(value)
    try:
        return Fraction(str(value))
    except ValueError:
        raise ValueError(f"{value!r} is not a finite number") from None


def as_fraction(value: Scalar) -> Fraction:
    """The exact value of a number of any Arithmetic.

    Parameters
    ----------
    value : Number or Fraction or int

    Returns
    -------
    fractions.Fraction

    Raises
    ------
    TypeError
        If `value` is of another type, such as a float.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.as_fraction(lab.Arithmetic(base=2, digits=4)(0.1))
    Fraction(13, 128)
    """
    if isinstance(value, Number):
        return value.mantissa * Fraction(value.arithmetic.base) ** value.exponent
    if not hasattr(value, "denominator"):
        raise TypeError(f"as_fraction takes a number of an Arithmetic, not {value!r}; round it into one first")
    return Fraction(int(value.numerator), int(value.denominator))


def _with_plain_numbers(operation: Callable[["Number", "Number"], "Number"]) -> tuple[Any, Any]:
    """An operator and its reflection. A plain operand is first rounded into the arithmetic, as a constant would be."""

    def forward(a: "Number", b: Any) -> Any:
        if type(b) is not Number:
            return operation(a, a.arithmetic(b)) if isinstance(b, Real) else NotImplemented
        if b.arithmetic is not a.arithmetic and b.arithmetic != a.arithmetic:
            raise TypeError(f"cannot mix {a.arithmetic} with {b.arithmetic}; convert one of the numbers")
        return operation(a, b)

    def reflected(a: "Number", b: Any) -> Any:
        return operation(a.arithmetic(b), a) if isinstance(b, Real) else NotImplemented

    return forward, reflected


def _aligned(a: "Number", b: "Number") -> tuple[int, int, int]:
    """Both mantissas at the smaller exponent, and that exponent."""
    if a.exponent >= b.exponent:
        return a.mantissa * a.arithmetic.base ** (a.exponent - b.exponent), b.mantissa, b.exponent
    return a.mantissa, b.mantissa * a.arithmetic.base ** (b.exponent - a.exponent), a.exponent


def _sum(a: "Number", b: "Number") -> "Number":
    first, second, exponent = _aligned(a, b)
    return a.arithmetic._rounded(first + second, exponent)


def _difference(a: "Number", b: "Number") -> "Number":
    return _sum(a, -b)


def _product(a: "Number", b: "Number") -> "Number":
    return a.arithmetic._rounded(a.mantissa * b.mantissa, a.exponent + b.exponent)


def _ratio(a: "Number", b: "Number") -> "Number":
    return a.arithmetic._quotient(a.mantissa, b.mantissa, a.exponent - b.exponent)


def _comparison(relation: Callable[[Any, Any], bool]) -> Any:
    def compare(a: "Number", b: Any) -> bool:
        if not isinstance(b, Number):
            return relation(as_fraction(a), b)
        if a.arithmetic.base == b.arithmetic.base:
            return relation(*_aligned(a, b)[:2])
        return relation(as_fraction(a), as_fraction(b))

    return compare


class Number:
    """A number of a short Arithmetic, which makes it.

    A plain number beside it in ``+ - * /`` is first rounded into the same system. Comparisons are exact, with any other
    kind of number.
    """

    __slots__ = ("arithmetic", "exponent", "mantissa")

    def __init__(self, mantissa: int, exponent: int, arithmetic: Arithmetic) -> None:
        self.mantissa, self.exponent, self.arithmetic = mantissa, exponent, arithmetic

    __add__, __radd__ = _with_plain_numbers(_sum)
    __sub__, __rsub__ = _with_plain_numbers(_difference)
    __mul__, __rmul__ = _with_plain_numbers(_product)
    __truediv__, __rtruediv__ = _with_plain_numbers(_ratio)
    __eq__, __lt__, __le__ = _comparison(operator.eq), _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __neg__(self) -> "Number":
        return Number(-self.mantissa, self.exponent, self.arithmetic)

    def __abs__(self) -> "Number":
        return -self if self.mantissa < 0 else self

    def __bool__(self) -> bool:
        return self.mantissa != 0

    def __hash__(self) -> int:
        return hash(as_fraction(self))

    def __float__(self) -> float:
        power = self.arithmetic.base ** abs(self.exponent)
        try:
            return self.mantissa / power if self.exponent < 0 else float(self.mantissa * power)
        except OverflowError:
            return math.inf if self.mantissa > 0 else -math.inf

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __repr__(self) -> str:
        """In decimal, with enough digits to tell it from its neighbours."""
        base, digits, exact = self.arithmetic.base, self.arithmetic.digits or 0, as_fraction(self)
        context = decimal.Context(prec=digits if base == 10 else math.ceil(digits * math.log10(base)) + 1)
        shown = context.divide(exact.numerator, exact.denominator).normalize(context)
        return format(shown, "f" if -6 <= shown.adjusted() < context.prec + 3 else "e")


EXACT = Arithmetic(digits=None)
