"""Decimals, residues and the modular test of consistency, against Fractions."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from simplexkit.exact.decimals import POWERS_OF_TEN, decimal_tail, is_short
from simplexkit.exact.modular import (
    CONSISTENT,
    INCONSISTENT,
    RUNNING,
    Congruences,
    add_constant,
    add_entry,
    begin_system,
    decide,
    new_congruences,
    only_check,
)
from simplexkit.exact.residues import PRIME, binary_residue, multiply_add, residue
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.records import Record

ENTRY, CONSTANT, CHECK = range(3)  # a term is (ENTRY, i, j, a, 0), (CONSTANT, i, a, v, extra) or (CHECK, i, 0, 0, 0)
NUMBERS = (1.0, -1.0, 1.0, -1.0, 2.0, -3.0, 0.1, -0.7, 1e-9, 12345.678, 1 / 3, 1e22)


class Holder(Record):
    powers: Reals
    c: Congruences


@kernel
def prepare(holder: Holder) -> None:
    holder.c = new_congruences(holder, holder.powers)


@kernel
def pose(c: Congruences, equations: int, unknowns: int, terms: Reals) -> None:
    begin_system(c, equations, unknowns)
    for k in range(0, len(terms), 5):
        if terms[k] == ENTRY:
            add_entry(c, int(terms[k + 1]), int(terms[k + 2]), terms[k + 3])
        elif terms[k] == CONSTANT:
            add_constant(c, int(terms[k + 1]), terms[k + 2], terms[k + 3], terms[k + 4])
        else:
            only_check(c, int(terms[k + 1]))


@pytest.fixture(scope="module")
def c():
    holder = Holder()
    holder.powers = POWERS_OF_TEN
    prepare(holder)
    return holder.c


def verdict(c, terms, work=2**62):
    unknowns = max((term[2] + 1 for term in terms if term[0] == ENTRY), default=0)
    pose(c, max((term[1] + 1 for term in terms), default=0), unknowns, np.array(terms, float).ravel())
    while (answer := decide(c, work)) == RUNNING:
        pass
    return answer


def decimal(value):
    return Fraction(repr(value))


def is_residue_of(found, number):
    return abs(found) < PRIME and (int(found) * number.denominator - number.numerator) % PRIME == 0


def floats():
    rng = np.random.default_rng(0)
    values = (rng.normal(size=3000) * 10.0 ** rng.integers(-250, 250, 3000)).tolist()
    values += (rng.normal(size=3000) * 10.0 ** rng.integers(-5, 20, 3000)).tolist()
    values += [float(f"{value:.{1 + k % 16}g}") for k, value in enumerate(values)]
    values += rng.normal(size=1000).astype(np.float32).tolist()
    values += [2.0**50 + k / 4 for k in range(100)]  # some are halfway between two decimals
    powers = [2.0**k for k in range(-800, 800)] + [float(f"1e{k}") for k in range(-250, 250)]
    values += [math.nextafter(power, towards) for power in powers for towards in (0, power, math.inf)]
    return [*values, 0.0, 0.1 + 0.2, float(PRIME), -float(PRIME), 2.0**53 - 1]


def test_a_float_is_read_as_the_decimal_that_it_prints_as(c):
    for value in floats():
        exact, digits = decimal(value), repr(abs(value)).partition("e")[0].replace(".", "").strip("0")
        assert abs(decimal_tail(POWERS_OF_TEN, value) - (exact - Fraction(value))) <= 1e-29 * abs(value), value
        assert is_short(POWERS_OF_TEN, value) == (len(digits) <= 12 or exact == value), value
        assert is_residue_of(residue(c.reader, value), exact), value
        assert is_residue_of(binary_residue(value), Fraction(value)), value


@pytest.mark.parametrize("value", [5e-324, -1.1e-308, 1e-270, -1e300, 1.7e308])
def test_beyond_the_table_a_float_is_its_binary_value(c, value):
    assert decimal_tail(POWERS_OF_TEN, value) == 0
    assert is_residue_of(residue(c.reader, value), Fraction(value))


def test_infinity_has_no_tail():
    assert decimal_tail(POWERS_OF_TEN, math.inf) == decimal_tail(POWERS_OF_TEN, -math.inf) == 0


def test_products_are_exact_up_to_the_largest_residues():
    rng = random.Random(0)
    for _ in range(5000):
        a, b, d = (rng.choice((-1, 1)) * (PRIME - rng.randint(1, rng.choice((9, 10**9, PRIME)))) for _ in range(3))
        assert is_residue_of(multiply_add(a, b, d), Fraction(a * b + d))


def rank(rows):
    pivots = {}
    for row in rows:
        for j, pivot_row in pivots.items():
            if multiple := row.get(j):
                row = {k: a for k in row | pivot_row if (a := row.get(k, 0) - multiple * pivot_row.get(k, 0))}
        if j := next(([j] for j, a in row.items() if a), None):
            pivots[j[0]] = {k: a / row[j[0]] for k, a in row.items()}
    return len(pivots)


def planted(rng, rows, checks=(), zeros=0.3):
    """The terms, shuffled, of a system with these entries that has a solution."""
    x = {j: 0.0 if rng.random() < zeros else rng.choice(NUMBERS) for j in sorted(set().union(*rows))}
    terms = [(CHECK, i, 0, 0, 0) for i in checks]
    for i, row in enumerate(rows):
        terms += [term for j, a in row.items() for term in ((ENTRY, i, j, a, 0), (CONSTANT, i, -a, x[j], 0))]
    rng.shuffle(terms)
    return terms


def test_small_systems_agree_with_fractions(c):
    rng, seen = random.Random(1), []
    while len(seen) < 1500:
        unknowns, numbers = rng.sample(range(20), rng.randint(1, 9)), rng.choice((NUMBERS, (1.0, -1.0)))
        rows = [
            {j: rng.choice(numbers) for j in rng.sample(unknowns, min(len(unknowns), rng.choice((0, 1, 2, 2, 3, 4))))}
            for _ in range(len(unknowns) + rng.randint(0, 4))
        ]
        checks = [i for i in range(len(rows)) if rng.random() < 0.15]
        exact = [{j: decimal(a) for j, a in row.items()} for row in rows]
        full = len(set().union(*rows))
        if rank(row for i, row in enumerate(exact) if i not in checks) < full:
            continue
        i = rng.randrange(len(rows))
        terms = [*planted(rng, rows, checks, rng.choice((0.3, 1.0))), (CONSTANT, i, 1.0, 1e-40, 0)]
        exact[i]["constant"] = Fraction(1)
        seen.append(CONSISTENT if rank(exact) == full else INCONSISTENT)
        assert verdict(c, terms[:-1]) == CONSISTENT
        assert verdict(c, terms, rng.choice((0, 100, 2**62))) == seen[-1]
    assert min(seen.count(CONSISTENT), seen.count(INCONSISTENT)) > 200


@pytest.mark.parametrize(("size", "per_row"), [(30, 30), (60, 8), (200, 2), (200, 4), (500, 3)])
@pytest.mark.parametrize("surplus", ["checks", "pivots", "copies"])
def test_a_miss_of_1e_minus_40_is_seen_through_fill(c, size, per_row, surplus):
    rng = random.Random(size)
    rows = [{j: rng.uniform(-1, 1) for j in {i % size, *rng.sample(range(size), per_row)}} for i in range(size + 20)]
    rows[size:] = rows[:20] if surplus == "copies" else rows[size:]
    terms = planted(rng, rows, range(size, size + 20) if surplus == "checks" else ())
    assert verdict(c, terms) == CONSISTENT
    work = c.work
    assert (verdict(c, terms, work=1), c.work) == (CONSISTENT, work)
    assert c.core.size > 0  # the dense finish was reached
    for i in range(size, size + 20, 4):
        assert verdict(c, [*terms, (CONSTANT, i, 1e-20, 1e-20, 0)]) == INCONSISTENT


@pytest.mark.parametrize(("missing", "long_rows"), [(0, 1), (1, 2), (3, 4), (3, 8)])
@pytest.mark.parametrize("per_row", [2, 3])
def test_long_rows_cost_no_more_than_a_pass_each(c, missing, long_rows, per_row):
    rng, size = random.Random(4), 1000
    rows = [{(i + k) % size: rng.uniform(1, 2) for k in range(per_row)} for i in range(size - missing)]
    rows += [{j: rng.random() for j in range(size)} for _ in range(long_rows)]
    terms = planted(rng, rows)
    assert verdict(c, terms) == CONSISTENT
    assert c.work < 300 * len(terms)
    for i in (0, size // 2, len(rows) - 1):
        assert verdict(c, [*terms, (CONSTANT, i, 1.0, 1e-40, 0)]) == INCONSISTENT


def test_extra_is_binary_and_the_rest_decimal(c):
    tenths = [(ENTRY, 0, 0, 1.0, 0), (CONSTANT, 0, -1.0, 0.1, 0), (CONSTANT, 0, -1.0, 0.2, 0), (ENTRY, 1, 0, 10.0, 0)]
    assert verdict(c, [*tenths, (CONSTANT, 1, -10.0, 0.3, 0)]) == CONSISTENT
    assert verdict(c, [*tenths, (CONSTANT, 1, -10.0, 0.05, 0.25)]) == CONSISTENT
    assert verdict(c, [*tenths, (CONSTANT, 1, -10.0, 0.25, 0.05)]) == INCONSISTENT
    assert verdict(c, [*tenths, (CONSTANT, 1, -10.0, 0.3, 5e-324)]) == INCONSISTENT


@pytest.mark.parametrize(
    ("rows", "checks"),
    [
        ([{0: 1.0}, {0: 1.0, 1: 1.0}], [1]),
        ([{0: 1.0, 1: 1.0}, {0: 2.0, 1: 2.0}, {0: 3.0, 1: 3.0}], []),
        ([{0: 1.0, 1: 1.0, 2: 1.0}, {2: 1.0}, {2: 2.0}, {2: 3.0}], []),
        ([{0: 1.0, 1: 1.0}, {0: 1.0, 1: 1.0 + PRIME}, {0: 1.0}], [2]),
        ([{0: float(PRIME)}, {0: 1.0}], [1]),
        ([{j: 1.0 + (i % 29) ** 2 % (j + 2) for j in range(30)} for i in range(40)], []),
    ],
)
def test_a_lack_of_rank_counts_as_inconsistent(c, rows, checks):
    assert verdict(c, planted(random.Random(0), rows, checks, zeros=0)) == INCONSISTENT


def test_square_parts_and_parts_with_no_constant_are_not_eliminated(c):
    rng, size = random.Random(2), 100
    square = [{j: rng.random() for j in range(size + 1)} for _ in range(size)]
    terms = planted(rng, [*square, {size: 0.1}, {size: 0.3}], zeros=0)
    terms += [(ENTRY, 2 * size + i, 2 * size + j, rng.random(), 0) for i in range(size + 5) for j in range(size)]
    assert verdict(c, terms) == CONSISTENT
    assert c.work < size**3


def test_an_empty_system_is_consistent(c):
    assert verdict(c, []) == CONSISTENT


def test_memory_is_reused(c):
    rng = random.Random(3)
    terms = planted(rng, [{j: rng.random() for j in rng.sample(range(80), 6)} for _ in range(120)])
    sizes = set()
    for _ in range(200):
        assert verdict(c, terms) == CONSISTENT
        sizes.add(tuple(map(len, (c.value, c.terms, c.queue, c.core.rows.index, c.core.columns.index))))
    assert len(sizes) == 1
