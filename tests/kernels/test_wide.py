import itertools
import math
import operator
import random
from fractions import Fraction

import numpy as np
import pytest

from simplexkit.kernels.kernel import Reals, Words, kernel
from simplexkit.kernels.mantissas import WIDTHS
from simplexkit.kernels.primitives import address_of, reals_at
from simplexkit.kernels.records import Record
from simplexkit.kernels.twins import new_precision, wide_kernel, wide_record
from simplexkit.kernels.wide import BIAS, INFINITE, NOT_A_NUMBER, times_powers_of_two, to_wide
from simplexkit.sparse.vectors import reals, resized

SMALL, COUNT = 1e-9, 3
ARITHMETIC = operator.add, operator.sub, operator.mul, operator.truediv
RELATIONS = operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt
RESULTS = 24


class Store(Record):
    count: int
    number: float
    numbers: Reals


@kernel
def _squared(a: float) -> float:
    return a * a


@kernel
def _both(a: float) -> tuple[float, float]:
    return a + 1.0, a - 1.0


@kernel
def _operations(a: float, b: float, out: Reals) -> None:
    out[0], out[1], out[2], out[3] = a + b, a - b, a * b, a / b
    out[4], out[5], out[6], out[7], out[8], out[9] = a < b, a <= b, a == b, a != b, a >= b, a > b
    out[10], out[11], out[12], out[13] = -a, abs(a), max(a, b), min(a, b)


@kernel
def _values_stay(store: Store, a: float, b: float, out: Reals) -> None:
    """Each of these would go wrong if a variable kept only the address of its value."""
    out[0], out[1] = a, b
    out[0], out[1] = out[1], out[0]
    out[2] = _squared(a) - _squared(b)
    first, second = _both(a), _both(b)
    out[3] = first[0] - second[1]
    earlier, later = 0.0, a
    for _ in range(10):
        earlier, later = later, earlier + later
    out[4] = earlier
    before = store.number
    store.number = b
    store.numbers = reals(store, 1)
    store.numbers[0] = before
    store.numbers = resized(store.numbers, 100)
    out[5], out[6], out[7], out[8] = store.numbers[0], SMALL, COUNT, math.copysign(2.0, b) * int(a)


@wide_kernel({"SMALL": SMALL}, COUNT=(COUNT, 4))
def _compute(store: Store, words: Words, precision: Words) -> None:
    numbers = reals_at(address_of(words, 0), RESULTS + 2)
    _operations(numbers[0], numbers[1], numbers[2:])
    _values_stay(store, numbers[0], numbers[1], numbers[16:])


def value_of(row):
    *limbs, head = row.tolist()
    if not 0 < abs(head) < INFINITE:
        return {0: 0, INFINITE: math.inf, -INFINITE: -math.inf, NOT_A_NUMBER: math.nan}[head]
    mantissa, bits = sum(limb % 2**64 << 64 * k for k, limb in enumerate(limbs)), 64 * len(limbs)
    assert mantissa.bit_length() == bits - 1
    return (1 if head > 0 else -1) * mantissa * Fraction(2) ** (abs(head) - BIAS - bits + 2)


def computed(a, b, bits):
    """The operands as they were read, and all results."""
    words, store = to_wide([a, b, *[0] * RESULTS], bits), wide_record(Store)()
    store.number = to_wide([7], bits)[0]
    _compute(store, words.reshape(-1), new_precision(bits, [Fraction(1, 2**bits)]))
    return list(map(value_of, words))


def random_pairs(bits):
    """Far apart, near one another, and with carries that run through every word."""
    rng = random.Random(bits)
    for _ in range(200):
        a, b = (Fraction(rng.getrandbits(bits) + 1, rng.getrandbits(bits) + 1) for _ in range(2))
        a = rng.choice([a, a, Fraction(1), 1 - Fraction(1, 2 ** (bits - 1))]) * Fraction(2) ** rng.randint(-40, 40)
        tiny = Fraction(1, 2 ** rng.randrange(bits + 70))
        b = rng.choice([a, b, b / tiny, a * tiny, a * (1 + b * tiny)])
        yield rng.choice([a, -a]), rng.choice([b, -b])


@pytest.mark.parametrize("bits", WIDTHS)
def test_operations_against_fractions(bits):
    unit = Fraction(8, 2**bits)
    for given in random_pairs(bits):
        a, b, *results = computed(*given, bits)
        assert abs(a - given[0]) <= unit * abs(a) and abs(b - given[1]) <= unit * abs(b)
        sizes = max(abs(a), abs(b)), max(abs(a), abs(b)), abs(a * b), 4 * abs(a / b)
        for operation, result, size in zip(ARITHMETIC, results, sizes, strict=False):
            assert abs(result - operation(a, b)) <= unit * size
        assert results[4:14] == [*(holds(a, b) for holds in RELATIONS), -a, abs(a), max(a, b), min(a, b)]


def test_zeros_infinities_and_nan_behave_as_in_doubles():
    for a, b in itertools.product([0.0, 0.5, -4.0, math.inf, -math.inf, math.nan], repeat=2):
        with np.errstate(all="ignore"):
            expected = [operation(np.float64(a), b) for operation in ARITHMETIC + RELATIONS]
        results = np.array(computed(a, b, WIDTHS[0])[2:16], float)
        np.testing.assert_array_equal(results, [*expected, -a, abs(a), max(a, b), min(a, b)])


@pytest.mark.parametrize("bits", WIDTHS)
def test_variables_keep_their_values_and_constants_follow_the_build(bits):
    assert computed(5, -3, bits)[16:25] == [-3, 5, 16, 10, 275, 7, Fraction(1, 2**bits), 4, -10]


def test_scaling_beyond_the_range_of_doubles():
    numbers = times_powers_of_two(to_wide([3, 0, -1, 1], 256), np.array([5000, 5000, 4999, 0]))
    assert [*map(value_of, numbers)] == [3 * 2**5000, 0, -(2**4999), 1]
    assert value_of(times_powers_of_two(to_wide([-math.inf], 256), 9)[0]) == -math.inf
