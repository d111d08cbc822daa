import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab
from simplexkit.lab import EXACT, UNGUARDED, Arithmetic, TextbookSimplex, as_fraction
from simplexkit.lab.arithmetic import Number
from simplexkit.lab.inverses import FORMS

BITS_26, DIGITS_4 = Arithmetic(2, 26), Arithmetic(10, 4)
TRAP = sk.LinearProgram([8, 3, 5], [[0.0007, -2, -2], [8, 9, 4], [2, 5, 9]], -np.inf, [0, 18, 8], sense="max")
CARELESS = dataclasses.replace(
    lab.suited_tolerances(BITS_26), ratio_entry=1e-7, absolute_pivot=0, relative_pivot=0, processing_error=math.inf
)
every_form = pytest.mark.parametrize("form", FORMS)


def tiny_problem(seed):
    """With every kind of bound, and of every status."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(0, 5), random.integers(1, 6)

    def bounds(count):
        lower = random.integers(-4, 3, count).astype(float)
        upper = lower + random.integers(0, 7, count)
        return np.where(random.random(count) < 0.35, -np.inf, lower), np.where(
            random.random(count) < 0.35, np.inf, upper
        )

    data = random.integers(-4, 5, columns), random.integers(-3, 4, (rows, columns))
    return sk.LinearProgram(*data, *bounds(rows), *bounds(columns), sense=("min", "max")[seed % 2], offset=1.5)


def relative_error(run):
    return abs(float(run.objective) / float(TextbookSimplex(run.lp).run().objective) - 1)


@every_form
@pytest.mark.parametrize("arithmetic", [EXACT, BITS_26], ids=str)
def test_it_agrees_with_the_solver(form, arithmetic):
    statuses = set()
    for seed in range(120):
        lp = tiny_problem(seed)
        run = TextbookSimplex(lp, arithmetic, form, pricing="bland", reinversion=(None, 1, 2)[seed % 3]).run()
        result = sk.solve(lp)
        statuses.add(run.status)
        assert run.status == result.status, seed
        if run.status == "optimal":
            assert float(run.objective) == pytest.approx(result.objective, abs=1e-4)
            assert lp.c @ run.x + lp.offset == pytest.approx(result.objective, abs=1e-4)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@every_form
@pytest.mark.parametrize("reinversion", [None, 3])
def test_in_exact_arithmetic_the_form_makes_no_difference(form, reinversion):
    lp = lab.random_problem(7, 10)
    run, reference = TextbookSimplex(lp, EXACT, form, reinversion=reinversion).run(), TextbookSimplex(lp).run()
    assert str(run) == str(reference) and run.values == reference.values
    assert (
        lab.first_departure(run) is None and not run.trace["btran_error"].any() and not run.trace["ftran_error"].any()
    )
    reinverted = run.trace["iteration"][run.trace["reinversion"] == "fixed interval"]
    assert reinverted.tolist() == (list(range(3, len(run.steps) + 1, 3)) if reinversion else [])


@every_form
def test_no_number_escapes_the_arithmetic(form):
    run = TextbookSimplex(lab.random_problem(6, 9), DIGITS_4, form).run()
    held = [run.objective, *run.values, *(entry for j in range(15) for entry in run.inverse.column(j))]
    assert len(run.steps) > 5 and all(type(number) is Number and abs(number.mantissa) <= 10**4 for number in held)


def test_a_small_pivot_gives_a_wrong_answer_and_either_pivot_tolerance_prevents_it():
    assert TextbookSimplex(TRAP).run().objective == Fraction(295, 16)
    careless = TextbookSimplex(TRAP, DIGITS_4, tolerances=UNGUARDED).run()
    assert careless.status == "optimal" and relative_error(careless) > 0.2
    for name in ("absolute_pivot", "relative_pivot"):
        careful = TextbookSimplex(TRAP, DIGITS_4, tolerances=dataclasses.replace(UNGUARDED, **{name: 0.01})).run()
        assert careful.steps[0].rejected == 1 and relative_error(careful) < 1e-3


def test_a_rejected_pivot_is_taken_when_there_is_no_other():
    lp, strict = sk.LinearProgram([-1], [[1e-4]], -np.inf, 1), dataclasses.replace(UNGUARDED, absolute_pivot=0.1)
    assert TextbookSimplex(lp, tolerances=strict).run().objective == -10000
    blind = dataclasses.replace(UNGUARDED, ratio_entry=0.1)
    assert TextbookSimplex(lp, tolerances=blind).run().status == "unbounded"


@pytest.mark.parametrize("seed", range(3))
def test_the_product_form_loses_what_bartels_golub_keeps_and_an_emergency_reinversion_restores(seed):
    lp, alarm = lab.small_pivot(12, 18, seed=seed), dataclasses.replace(CARELESS, processing_error=1e-3)
    assert relative_error(TextbookSimplex(lp, BITS_26, "product", tolerances=CARELESS).run(30)) > 1e-2
    assert relative_error(TextbookSimplex(lp, BITS_26, "bartels-golub", tolerances=CARELESS).run()) < 1e-6
    rescued = TextbookSimplex(lp, BITS_26, "product", tolerances=alarm).run()
    assert relative_error(rescued) < 1e-6 and "emergency" in rescued.trace["reinversion"]


def test_an_alarm_that_reinversion_cannot_cure_is_a_failure():
    tolerances = dataclasses.replace(UNGUARDED, processing_error=1e-12)
    assert TextbookSimplex(lab.hilbert(5), DIGITS_4, tolerances=tolerances).run().status == "numerical_failure"


@every_form
def test_hopeless_arithmetic_ends_in_a_status_and_never_in_an_exception(form):
    statuses = set()
    for seed in range(14):
        lp = lab.hilbert(2 + seed) if seed < 6 else lab.random_problem(5, 7, seed=seed)
        run = TextbookSimplex(lp, Arithmetic(2, 3, "chop"), form, tolerances=UNGUARDED, reinversion=4)
        lab.error_statistics(run, 20)
        statuses.add(run.run(0).status)
        assert str(run).startswith("basic")
    assert len(statuses) > 1


@pytest.mark.parametrize(("changes", "entry"), [({}, "0.001"), ({"cancellation": 0.01}, "0")])
def test_a_cancelled_difference_is_set_to_zero(changes, entry):
    lp = sk.LinearProgram([-2, -1], [[1, 1], [1, 1.001]], -np.inf, [1, 2])
    run = TextbookSimplex(lp, DIGITS_4, tolerances=dataclasses.replace(UNGUARDED, **changes)).run()
    assert str(run.inverse.column(1)[1]) == entry


@pytest.mark.parametrize(("arithmetic", "drop", "nonzeros"), [(DIGITS_4, 0, 2), (DIGITS_4, 0.01, 1), (EXACT, 0.01, 2)])
def test_a_small_eta_entry_is_dropped_unless_the_arithmetic_is_exact(arithmetic, drop, nonzeros):
    lp, tolerances = sk.LinearProgram([-1], [[2], [0.001]], -np.inf, 1), dataclasses.replace(UNGUARDED, drop=drop)
    assert TextbookSimplex(lp, arithmetic, "product", tolerances=tolerances).step().nonzeros == nonzeros


def test_the_statistics_are_those_of_the_true_errors():
    run = TextbookSimplex(lab.random_problem(6, 9, 1.0), DIGITS_4, "explicit")
    table = lab.error_statistics(run)
    true = np.linalg.inv(np.array([run.columns[j] for j in run.basis], float).T)
    held, present = np.array(run.inverse.stored, float).T, abs(true) > 1e-12
    errors = abs(held[present] / true[present] - 1)
    logarithms = np.log10(errors[errors > 1e-12])
    assert table.rows[-1][1:4] == pytest.approx((logarithms.mean(), logarithms.std(), logarithms.max()))
    assert np.isnan(lab.error_statistics(TextbookSimplex(TRAP))["M"]).all()


@pytest.mark.parametrize(
    ("lp", "iteration"),
    [
        (sk.LinearProgram([-1], [[1], [1]], -np.inf, [1.00001, 1]), 1),
        (sk.LinearProgram([-1, -0.99991], [[1, 0.9999]], -np.inf, 1), 2),
        (sk.LinearProgram([1], [[1]], 1.00001, np.inf, 1, 1), 1),
        (lab.klee_minty(3), None),
    ],
    ids=["another row", "stopping too soon", "another verdict", "none"],
)
def test_the_first_departure(lp, iteration):
    assert lab.first_departure(TextbookSimplex(lp, DIGITS_4, tolerances=UNGUARDED).run()) == iteration


def test_stepping_and_printing():
    run = TextbookSimplex(sk.LinearProgram([3, 2], [[2, 1], [1, 3]], -np.inf, [4, 6], sense="max"), form="product")
    assert run.step()[:5] == (1, 2, "C1", "s(R1)", 2.0) and run.status is None
    assert str(run.inverse) == "eta in column 0: [0] 1/2  [1] -1/2"
    assert [line.split() for line in str(run).splitlines()] == [
        ["basic", "C2", "s(R1)", "value"],
        ["C1", "1/2", "1/2", "2"],
        ["s(R2)", "5/2", "-1/2", "4"],
        ["objective", "1/2", "-3/2", "6"],
    ]
    assert run.run(0).status == "iteration_limit" and as_fraction(run.run().objective) == Fraction(34, 5)
    assert run.step() is None and run.status == "optimal"


def test_mistakes_are_named():
    with pytest.raises(sk.OptionError, match="did you mean 'product'"):
        TextbookSimplex(TRAP, form="produt")
    for options in ({"pricing": "devex"}, {"reinversion": 0}, {"tolerances": 0.0}):
        with pytest.raises(sk.OptionError, match=next(iter(options))):
            TextbookSimplex(TRAP, **options)
    with pytest.raises(TypeError, match="Arithmetic"):
        TextbookSimplex(TRAP, 26)
    with pytest.raises(sk.ModelError, match="dense"):
        TextbookSimplex(sk.LinearProgram([1], np.ones((1001, 1)), 0, 1))
    assert TextbookSimplex(TRAP.replace(col_lower=2, col_upper=1)).run().status == "infeasible"
