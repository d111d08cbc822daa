"""What an interior method tells of its way and of its ending."""

import numpy as np
import pytest
from scipy.optimize import nnls

import simplexkit as sk
from simplexkit import lab
from simplexkit.model.options import CLASSICAL

PLAN = sk.LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], -np.inf, [4, 12, 18], 0, 50, sense="max", offset=1)
every_method = pytest.mark.parametrize("method", ["interior", *CLASSICAL])


@every_method
@pytest.mark.parametrize("crossover", [True, False])
def test_the_trace_and_the_callback_get_every_iterate(method, crossover):
    seen, options = {}, {"method": method, "crossover": crossover, "presolve": False}

    def listen(progress):
        if progress.stage == method and progress.iterations:
            seen[progress.iterations] = progress.x

    plain, traced = sk.solve(PLAN, **options), sk.solve(PLAN, trace=True, **options)
    sk.solve(PLAN, callback=listen, **options)
    trace, count = traced.trace, plain.diagnostics.counts[method]
    assert trace["iteration"].tolist() == list(range(1, plain.iterations + 1)) and (traced.x == plain.x).all()
    assert {len(column) for column in trace.values()} == {plain.iterations}
    assert (trace["phase"][:count] == method).all() and np.array_equal(trace.x, [seen[k + 1] for k in range(count)])
    assert trace["objective"][:count] == pytest.approx(trace.x @ PLAN.c + 1)
    assert trace.x[-1] == pytest.approx([2, 6], abs=1e-5) and trace.x[0] != pytest.approx([2, 6], abs=1e-2)


def test_a_stalled_method_says_who_finished_and_what_to_try():
    lp, options = lab.random_problem(20, 30), {"method": "karmarkar", "variant": "M"}
    alone = sk.solve(lp, crossover=False, **options)
    assert alone.status == "numerical_failure" and alone.diagnostics.method == "karmarkar"
    assert "crossover=True" in alone.message and "'MT'" in alone.message and "exact" not in alone.message
    helped = sk.solve(lp, trace=True, **options)
    assert (helped.status, helped.diagnostics.method) == ("optimal", "karmarkar, then simplex")
    assert len(helped.trace["phase"]) == helped.iterations
    assert sk.solve(PLAN, method="karmarkar").diagnostics.method == "karmarkar"


@pytest.mark.parametrize("crossover", [True, False])
@pytest.mark.parametrize(("unit", "total"), [(1, 2), (10, 301 / 101)])
def test_popov_gives_the_generalized_solution_in_the_users_units(crossover, unit, total):
    sides = [1, 3 * unit]
    lp = sk.LinearProgram([1, 2, 1], [[1, 1, 0], [unit, unit, 0]], sides, sides)
    result = sk.solve(lp, method="popov", crossover=crossover)
    assert result.status == "infeasible" and sk.certify(lp, result)
    assert result.x == pytest.approx([total, 0, 0], abs=1e-6) and "x is Popov's" in result.diagnostics.notes[-1]


@pytest.mark.parametrize("seed", range(6))
def test_the_generalized_solution_misses_by_as_little_as_least_squares(seed):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(9, 6)) * 3.0 ** random.integers(-1, 2, (9, 1)), random.normal(size=9)
    result = sk.solve(sk.LinearProgram(random.random(6), A, b, b), method="popov")
    assert result.status == "infeasible" and result.x == pytest.approx(nnls(A, b)[0], abs=1e-5)


def test_the_bounds_of_columns_hold_and_an_inequality_is_missed_on_one_side_only():
    lp = sk.LinearProgram([1, 1], [[1, 0], [0, 1]], [5, -np.inf], [np.inf, 3], 0, [2, 9], sense="max")
    assert sk.solve(lp, method="popov").x == pytest.approx([2, 3], abs=1e-6)


def test_no_generalized_solution_is_claimed_if_the_corrected_model_is_unbounded():
    result = sk.solve(sk.LinearProgram([0, -1], [[1, 0], [1, 0]], [1, 3], [1, 3]), method="popov")
    assert result.status == "infeasible" and "did not settle" in result.diagnostics.notes[-1]
