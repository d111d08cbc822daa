import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import simplexkit as sk
from tests.proofs import UPDATES, assert_proved, sparse_model, tied_models

METHODS = ("dual", "primal")
PRICING = ("auto", "steepest-edge", "devex", "dantzig", "bland")


def highs(lp, cost):
    A = lp.A.toarray()
    rows, limits = np.r_[A, -A], np.r_[lp.row_upper, -lp.row_lower]
    kept = np.isfinite(limits)
    return linprog(cost, rows[kept], limits[kept], bounds=np.c_[lp.col_lower, lp.col_upper])


def verdict_of_highs(lp):
    """HiGHS may answer "infeasible or unbounded", so feasibility is asked separately."""
    sign = 1 if lp.sense == "min" else -1
    answer = highs(lp, sign * lp.c)
    if answer.status == 0:
        return "optimal", sign * answer.fun
    return ("unbounded", -sign * np.inf) if highs(lp, 0 * lp.c).status == 0 else ("infeasible", np.nan)


@pytest.mark.parametrize("method", [*METHODS, "interior", "auto"])
@settings(max_examples=300)
@given(tied_models, st.sampled_from(UPDATES), st.sampled_from(PRICING), st.booleans())
def test_every_verdict_is_proved_and_agrees_with_highs(method, lp, update, pricing, presolve):
    result = sk.solve(lp, method=method, update=update, pricing=pricing, presolve=presolve)
    assert_proved(lp, result)
    status, objective = verdict_of_highs(lp)
    assert result.status == status
    assert result.objective == pytest.approx(objective, abs=1e-8, nan_ok=True)


@settings(max_examples=300)
@given(tied_models, st.sampled_from(METHODS), st.integers(0, 2**32))
def test_any_statuses_will_do_as_a_starting_basis(lp, method, seed):
    rng = np.random.default_rng(seed)
    basis = sk.Basis(rng.integers(4, size=lp.shape[1]), rng.integers(4, size=lp.shape[0]))
    result = sk.solve(lp, method=method, basis=basis)
    assert_proved(lp, result)
    assert result.objective == pytest.approx(sk.solve(lp).objective, abs=1e-8, nan_ok=True)


@pytest.mark.parametrize("method", METHODS)
def test_an_optimal_basis_needs_no_iteration(method):
    lp = sparse_model(60, 150)
    first = sk.solve(lp)
    again = sk.solve(lp, method=method, basis=first.basis, iteration_limit=0)
    assert (again.status, again.iterations) == ("optimal", 0)


@pytest.mark.parametrize("method", METHODS)
def test_each_pricing_rule_takes_its_own_path_and_the_weighted_ones_are_shorter(method):
    lp = sparse_model(80, 200)
    results = {rule: sk.solve(lp, method=method, pricing=rule, presolve=False) for rule in PRICING[1:]}
    for result in results.values():
        assert_proved(lp, result)
    counts = {rule: result.iterations for rule, result in results.items()}
    assert len(set(counts.values())) == 4
    assert counts["steepest-edge"] < counts["dantzig"] < counts["bland"]


@pytest.mark.parametrize("method", METHODS)
def test_the_method_asked_for_does_the_work(method):
    result = sk.solve(sparse_model(60, 150), method=method, presolve=False)
    counts = result.diagnostics.counts
    assert counts.get(f"{method} phase 1", 0) + counts[f"{method} phase 2"] > 0.9 * result.iterations


def test_dantzigs_rule_visits_every_vertex_of_the_klee_minty_cube():
    n = 6
    A = np.eye(n) + np.tril(2.0 ** (np.subtract.outer(range(n), range(n)) + 1), -1)
    lp = sk.LinearProgram(2.0 ** np.arange(n)[::-1], A, -np.inf, 5.0 ** np.arange(1, n + 1), sense="max")
    result = sk.solve(lp, method="primal", pricing="dantzig", scaling="none", presolve=False)
    assert (result.objective, result.iterations) == (5**n, 2**n - 1)


def test_the_dual_ratio_test_flips_many_bounds_in_one_iteration():
    lp = sk.LinearProgram(np.arange(1, 51), np.ones((1, 50)), 30.5, np.inf, 0, 1)
    result = sk.solve(lp, method="dual", presolve=False)
    assert (result.iterations, result.diagnostics.counts["bound flips"]) == (1, 30)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("pricing", PRICING)
def test_an_assignment_problem_that_is_all_ties_ends(method, pricing):
    n = 12
    A = np.r_[np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))]
    lp = sk.LinearProgram(np.random.default_rng(0).integers(1, 3, n * n), A, 1, 1)
    result = sk.solve(lp, method=method, pricing=pricing, presolve=False, iteration_limit=5000)
    assert_proved(lp, result)


@pytest.mark.parametrize("method", [*METHODS, "interior", "auto"])
def test_a_solve_repeats_bit_for_bit_however_it_is_watched(method):
    lp = sparse_model(150, 400)
    first, second = sk.solve(lp, method=method), sk.solve(lp, method=method, callback=lambda progress: progress.x is lp)
    assert first.iterations == second.iterations
    assert first.x.tobytes() == second.x.tobytes()


def test_the_seed_changes_the_path_but_not_the_optimum():
    lp = sk.LinearProgram(np.ones(200), np.random.default_rng(0).random((60, 200)) < 0.05, 0, np.inf)
    lp = lp.replace(row_lower=(lp.A @ np.ones(200) > 0) * 1.0)
    results = [sk.solve(lp, method="dual", seed=seed, presolve=False) for seed in range(4)]
    assert len({result.iterations for result in results}) > 1
    assert [result.objective for result in results] == pytest.approx([results[0].objective] * 4)
