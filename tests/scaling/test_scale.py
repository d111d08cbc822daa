import numpy as np
import pytest

import simplexkit as sk
from simplexkit.routes.scaled import ScaledModel
from tests.proofs import assert_proved, sparse_model

METHODS = ("auto", "orchard-hays", "geometric", "equilibrate", "fulkerson-wolfe")


def disguised(seed=0, shape=(8, 12)):
    """Entries from 1 to 3, in rows and columns of wildly different units."""
    rng = np.random.default_rng(seed)
    A = rng.uniform(1, 3, shape) * np.outer(*(10.0 ** rng.integers(-6, 7, k) for k in shape))
    return sk.LinearProgram(1e-9 * A.sum(axis=0), A, 1e5 * A.max(axis=1), np.inf)


def entries(lp, method):
    model = ScaledModel(lp, method)
    return model.scaling.row[:, None] * lp.A.toarray() * model.scaling.column


@pytest.mark.parametrize("method", METHODS)
def test_factors_are_powers_of_two_and_the_scaled_problem_is_exact(method):
    lp = disguised()
    model = ScaledModel(lp, method)
    scaling = model.scaling
    assert (np.frexp(np.r_[scaling.row, scaling.column, scaling.objective])[0] == 0.5).all()
    assert model.problem.matrix.value.tolist() == entries(lp, method).T.ravel().tolist()


@pytest.mark.parametrize("method", METHODS)
def test_the_units_are_undone_in_entries_costs_and_bounds(method):
    scaled, problem = entries(disguised(), method), ScaledModel(disguised(), method).problem
    assert scaled.max() / scaled.min() < 50
    assert 0.25 < np.median(problem.cost) < 4
    assert 0.25 < np.median(problem.row_lower) < 4


def test_none_changes_nothing():
    scaling = ScaledModel(disguised(), "none").scaling
    assert {*scaling.row, *scaling.column, scaling.objective} == {1}


def test_equilibration_brings_each_rows_largest_entry_to_one():
    largest = abs(entries(sparse_model(20, 90), "equilibrate")).max(axis=1)
    assert ((largest > 0.7) & (largest < 1.42)).all()


def test_fulkerson_wolfe_reaches_the_least_spread():
    rng = np.random.default_rng(2)
    logs = rng.uniform(-40, 40, (6, 7))
    row, column = np.indices(logs.shape).reshape(2, -1)
    shifts = np.c_[np.eye(6)[row], np.eye(7)[column]]
    A = np.r_[np.c_[shifts, -np.ones(42)], np.c_[-shifts, -np.ones(42)]]
    least = sk.solve(sk.LinearProgram(np.eye(14)[13], A, -np.inf, np.r_[-logs.ravel(), logs.ravel()], -np.inf))
    spread = np.ptp(np.log2(entries(sk.LinearProgram(np.ones(7), 2**logs, 0, 1), "fulkerson-wolfe")))
    assert 2 * least.objective - 1e-9 <= spread <= 2 * least.objective + 2  # each rounding costs up to half a bit


def test_orchard_hays_has_the_least_sum_of_squares():
    lp = sk.LinearProgram(np.ones(30), 10 ** np.random.default_rng(0).uniform(-2, 2, (20, 30)), 0, 1)
    sums = {method: ((1 - entries(lp, method)) ** 2).sum() for method in METHODS[1:]}
    assert min(sums, key=sums.get) == "orchard-hays"


@pytest.mark.parametrize("method", [*METHODS, "none"])
def test_every_scaling_gives_the_same_optimum(method):
    lp = sparse_model(40, 100)
    result = sk.solve(lp, scaling=method)
    assert_proved(lp, result)
    assert result.objective == pytest.approx(sk.solve(lp).objective, rel=1e-9)
