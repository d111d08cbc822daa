import itertools

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.interior.classic.blocks import BORDER, BlockMatrix
from simplexkit.interior.classic.central_path import primal_dual_iterates, reduced_newton
from simplexkit.interior.classic.standard import StandardForm
from simplexkit.lab.paper_problems import planted_optimum


@pytest.mark.parametrize(("eta", "feasible"), [(0, True), (1, True), (1, False)])
def test_the_published_methods_reach_the_planted_generalized_solution(eta, feasible):
    problem = planted_optimum(20, 40, density=0.3, feasible=feasible)
    A = BlockMatrix(sp.csc_array(problem.A), np.full(20, BORDER))
    path = reduced_newton(A, problem.b, problem.c, problem.y_start, eta=eta, mu=1e-3, theta=0.8)
    points = list(itertools.takewhile(lambda point: point.merit > 1e-9, path))
    assert {point.phase for point in points} == {2}
    assert points[-1].x == pytest.approx(problem.x, abs=1e-5)
    assert problem.b - problem.A @ points[-1].x == pytest.approx(problem.correction, abs=1e-5)


def test_popovs_primal_dual_path_solves_the_least_corrected_model():
    form = StandardForm(sk.LinearProgram([1, 2, 1], [[1, 1, 0]] * 2, [1, 3], [1, 3]), np.full(2, BORDER))
    point = next(point for point in primal_dual_iterates(form, 1) if point.merit < 1e-10)
    assert form.user_point(point.x) == pytest.approx([2, 0, 0], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_with_free_columns_the_generalized_solution_is_that_of_least_squares(seed):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(5, 2)), 10 * random.normal(size=5)
    result = sk.solve(sk.LinearProgram(random.normal(size=2), A, b, b, -np.inf, np.inf), method="popov")
    assert result.status == "infeasible" and "x is Popov's" in result.diagnostics.notes[-1]
    assert result.x == pytest.approx(np.linalg.lstsq(A, b, rcond=None)[0], abs=1e-7)


def tied_model(seed, lower, upper):
    """Five columns of rank three with these bounds, and two more from 0 up. No move among the five changes the cost."""
    random = np.random.default_rng(seed)
    A = random.integers(-4, 5, (8, 5)).astype(float)
    A = np.hstack([A[:, :3] @ random.integers(-2, 3, (3, 2)), A])
    b, c = random.integers(-9, 10, 8), random.integers(-3, 4, 8) @ A + [0, 0, 0, 0, 0, 1, 2]
    return sk.LinearProgram(c, A, b, b, [*np.broadcast_to(lower, 5), 0, 0], [upper] * 5 + [np.inf] * 2)


def assert_agrees_with_repair(lp):
    result, repair = sk.solve(lp, method="popov"), sk.repair(lp)
    assert (result.status, repair.status) == ("infeasible", "repaired")
    assert "x is Popov's" in result.diagnostics.notes[-1] and abs(result.x).max() < 1e3
    assert lp.A @ result.x - np.clip(lp.A @ result.x, lp.row_lower, lp.row_upper) == pytest.approx(
        repair.change, abs=1e-5
    )
    assert lp.c @ result.x == pytest.approx(repair.result.objective, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("lower", "upper"),
    [(-np.inf, np.inf), (0, np.inf), (-50, 50), ([0, 0, -np.inf, -np.inf, -np.inf], np.inf)],
    ids=["free", "nonnegative", "boxed", "mixed"],
)
def test_a_generalized_solution_is_found_where_dependent_columns_leave_many(lower, upper, seed):
    assert_agrees_with_repair(tied_model(seed, lower, upper))


@pytest.mark.parametrize("seed", range(4))
def test_rows_that_cancel_in_the_corrected_model_do_not_make_it_infeasible(seed):
    """Each row has a triple that pulls the other way, so the least violation has Ax = 0."""
    lp = tied_model(seed, 0, np.inf)
    sides = np.r_[3 * lp.row_lower, -lp.row_lower]
    assert_agrees_with_repair(sk.LinearProgram(lp.c, sp.vstack([lp.A, 3 * lp.A]), sides, sides, lp.col_lower))


@pytest.mark.parametrize("options", [{}, {"variant": "published"}, {"blocks": [0, 0, 1, 1]}], ids=str)
def test_twin_free_columns_share_the_least_squares_value(options):
    """x₁ + x₂ should be both 1 and 3. The other rows ask that x₃ be at least 5 and at most 4."""
    A, lower, upper = [[1, 1, 0], [1, 1, 0], [0, 0, 1], [0, 0, 1]], [1, 3, 5, -np.inf], [1, 3, np.inf, 4]
    lp = sk.LinearProgram([2, 2, -1], A, lower, upper, -np.inf, np.inf, sense="max")
    assert sk.solve(lp, method="popov", **options).row_activity == pytest.approx([2, 2, 4.5, 4.5], abs=1e-7)


def test_twin_free_columns_of_different_costs_have_no_generalized_solution():
    lp = sk.LinearProgram([1, 2], [[1, 1], [1, 1]], [1, 3], [1, 3], -np.inf, np.inf)
    result = sk.solve(lp, method="popov")
    assert result.status == "infeasible" and "x is Popov's" not in result.diagnostics.notes[-1]
    assert sk.repair(lp).result.status == "unbounded"
