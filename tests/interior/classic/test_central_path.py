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
    assert result.x == pytest.approx(np.linalg.lstsq(A, b, rcond=None)[0], abs=1e-4)
