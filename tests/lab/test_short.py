import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab
from simplexkit.lab.short_engine import rounded
from simplexkit.model.options import CHOICES
from tests.lab.test_textbook import tiny_problem

MODEL = lab.random_problem(30, 45)
every_update = pytest.mark.parametrize("update", CHOICES["update"])
every_method = pytest.mark.parametrize("method", ["dual", "primal"])


def netlib(folder, name):
    return sk.read(next((folder / "netlib").glob(f"{name}.*")))


def pivots(result):
    return list(zip(result.trace["entering"], result.trace["leaving"], strict=True))


def assert_same_run(lp, **options):
    short, ordinary = lab.solve_short(lp, 53, **options), sk.solve(lp, trace=True, **options)
    assert pivots(short) == pivots(ordinary) != [] and short.tolerances == sk.Tolerances()
    assert short.objective == pytest.approx(ordinary.objective, rel=1e-10)


@every_update
@every_method
def test_at_53_bits_it_repeats_the_solver(update, method):
    assert_same_run(MODEL, update=update, method=method)


@every_update
@every_method
@pytest.mark.parametrize("name", ["afiro", "adlittle", "sc50a", "kb2", "blend"])
def test_at_53_bits_it_repeats_the_solver_on_netlib(public_problems, name, update, method):
    assert_same_run(netlib(public_problems, name), update=update, method=method)


@every_update
@every_method
@pytest.mark.parametrize("name", ["afiro", "adlittle"])
def test_24_bits_solve_small_netlib_models(public_problems, name, update, method):
    lp = netlib(public_problems, name)
    run = lab.solve_short(lp, update=update, method=method)
    assert run.status == "optimal" and run.objective == pytest.approx(sk.solve(lp).objective, rel=1e-4)
    assert 2.0**-25 <= run.trace["ftran_error"].max() <= 2.0**-8


@every_update
@pytest.mark.parametrize("bits", [20, 24, 32, 40])
def test_its_numbers_have_so_many_bits_and_its_errors_the_size_that_they_imply(update, bits):
    run = lab.solve_short(MODEL, bits, update=update)
    for numbers in (run.x, run.trace["pivot"], np.array([run.objective])):
        assert (rounded(numbers, bits) == numbers).all()
    assert (rounded(run.x, bits - 2) != run.x).any()
    assert 1 <= np.median(run.trace["ftran_error"]) * 2.0**bits <= 1e3
    assert run.status == "optimal" and run.objective == pytest.approx(sk.solve(MODEL).objective, rel=2.0 ** (12 - bits))


@every_method
def test_it_reaches_every_verdict(method):
    statuses = set()
    for lp in map(tiny_problem, range(120)):
        run, result = lab.solve_short(lp, method=method), sk.solve(lp)
        assert run.status == result.status and run.objective == pytest.approx(result.objective, abs=1e-4, nan_ok=True)
        statuses.add(run.status)
    assert len(statuses) == 3


def test_threads_may_use_different_precisions_at_once():
    def objective(bits):
        return lab.solve_short(MODEL, bits).objective

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(objective, range(16, 48))) == list(map(objective, range(16, 48)))


def test_the_options_act():
    assert lab.solve_short(MODEL, iteration_limit=3).status == "iteration_limit"
    assert lab.solve_short(MODEL, callback=lambda progress: True).status == "interrupted"
    warm = lab.solve_short(MODEL, basis=sk.solve(MODEL).basis, trace=False)
    assert (warm.status, warm.iterations, warm.trace) == ("optimal", 0, None)
    unwatched = lab.solve_short(MODEL, tolerances=dataclasses.replace(warm.tolerances, processing_error=math.inf))
    assert math.isnan(unwatched.diagnostics.ftran_error) and warm.diagnostics.ftran_error > 0


def test_a_failure_is_reported_as_one():
    run = lab.solve_short(MODEL, 12, tolerances=sk.Tolerances(processing_error=1e-9))
    assert run.status == "numerical_failure" and "recovery" in run.diagnostics.notes[-1]


@pytest.mark.parametrize(
    "options", [{"bits": 7}, {"bits": 54}, {"bits": 24.0}, {"method": "interior"}, {"presolve": True}, {"exact": True}]
)
def test_mistakes_are_named(options):
    with pytest.raises(sk.OptionError, match=next(iter(options))):
        lab.solve_short(MODEL, **options)


def test_crossed_bounds_never_reach_the_kernels():
    with pytest.raises(sk.ModelError, match="above its upper bound"):
        lab.solve_short(MODEL.replace(col_lower=2, col_upper=1))
