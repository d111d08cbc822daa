import pickle

import numpy as np
import pytest
import scipy.optimize
from scipy import sparse

import simplexkit as sk

SMALL = {"c": [-3, -2], "A_ub": [[2, 1], [1, 1], [1, 0]], "b_ub": [10, 8, 4]}


def random_problem(seed, rows=12, columns=20):
    rng = np.random.default_rng(seed)
    x, A_ub, A_eq = rng.random(columns), rng.normal(size=(rows, columns)), rng.normal(size=(3, columns))
    bounds = np.column_stack([x - rng.random(columns), x + rng.random(columns)])
    bounds[0] = x[0]
    data = {"A_ub": A_ub, "b_ub": A_ub @ x + rng.random(rows), "A_eq": A_eq, "b_eq": A_eq @ x, "bounds": bounds}
    return data | {"c": rng.normal(size=columns)}


@pytest.mark.parametrize("method", ["highs", "highs-ds", "highs-ipm", "simplex", "Revised Simplex", "interior-point"])
@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.csr_matrix, sparse.coo_array])
def test_every_field_agrees_with_scipy(method, form):
    problem = random_problem(1)
    theirs = scipy.optimize.linprog(**problem)
    ours = sk.linprog(**problem | {"A_ub": form(problem["A_ub"])}, method=method)
    assert isinstance(ours, scipy.optimize.OptimizeResult) and ours.success and ours.status == 0
    for field in ("x", "fun", "slack", "con"):
        assert ours[field] == pytest.approx(theirs[field], abs=1e-8)
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        for field in ("residual", "marginals"):
            assert ours[part][field] == pytest.approx(theirs[part][field], abs=1e-8)
    assert "successfully" in repr(pickle.loads(pickle.dumps(ours)))


def test_failures_have_no_point_but_keep_their_proof():
    infeasible = sk.linprog([1], A_ub=[[1]], b_ub=[-1])
    assert (infeasible.status, infeasible.x, infeasible.fun, infeasible.ineqlin.marginals) == (2, None, None, None)
    assert infeasible.simplexkit.farkas[0] < 0
    unbounded = sk.linprog([-1, 0], A_ub=[[1, -1]], b_ub=[1])
    assert unbounded.status == 3 and unbounded.simplexkit.ray[0] > 0
    assert sk.linprog(**random_problem(0), options={"time_limit": 0}).status == 1


def test_maxiter_counts_as_reached_once_it_is_used_up_as_in_scipy():
    problem = random_problem(0)
    for linprog in (sk.linprog, scipy.optimize.linprog):
        needed = linprog(**problem).nit
        assert [linprog(**problem, options={"maxiter": needed + spare}).status for spare in (0, 1)] == [1, 0]


@pytest.mark.parametrize(("row", "limit"), [([0, 7], -1), ([-0.3, 0], -1.3), ([0, -1e-5], -1)])
def test_rows_that_are_contradictory_bounds_are_proved_so_without_an_iteration(row, limit):
    A, b = np.array([*SMALL["A_ub"], row]), np.array([*SMALL["b_ub"], limit])
    result = sk.linprog(SMALL["c"], A, b, bounds=(0, 50))
    y = result.simplexkit.farkas
    assert (result.status, result.nit) == (2, 0) and (y <= 0).all() and y @ b > 50 * np.maximum(y @ A, 0).sum()
    assert (
        sk.linprog(SMALL["c"], A, b, bounds=(0, 50), options={"presolve": False}).simplexkit.diagnostics.method
        == "dual"
    )


def test_callback_sees_the_points_on_the_way():
    problem, reports = random_problem(2, 60, 90), []
    result = sk.linprog(**problem, callback=reports.append)
    assert [report.complete for report in reports] == [False] * (len(reports) - 1) + [True]
    assert len({report.nit for report in reports}) > 3 and reports[-1].nit == result.nit
    for report in reports:
        assert report.slack == pytest.approx(problem["b_ub"] - problem["A_ub"] @ report.x)
    assert not np.allclose(reports[0].x, result.x)


def test_callback_can_stop_the_solve():
    def stop(report):
        if report.nit:
            raise StopIteration

    result = sk.linprog(**random_problem(2, 60, 90), callback=stop)
    assert result.status == 1 and 0 < result.nit < sk.linprog(**random_problem(2, 60, 90)).nit


def test_ctrl_c_is_not_swallowed():
    def press(report):
        if report.nit and not report.complete:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sk.linprog(**random_problem(2, 60, 90), callback=press)


@pytest.mark.parametrize("method", ["highs", "highs-ds", "revised simplex"])
def test_x0_saves_iterations_and_a_bad_one_does_no_harm(method):
    problem = random_problem(3, 40, 60)
    cold = sk.linprog(**problem, method=method)
    warm = sk.linprog(**problem, method=method, x0=cold.x)
    assert warm.fun == pytest.approx(cold.fun) and warm.nit < cold.nit / 4
    far = sk.linprog(**problem, method=method, x0=np.full(60, 1e3), options={"presolve": True, "time_limit": 60})
    assert far.fun == pytest.approx(cold.fun)


def test_x0_with_an_interior_method_warns():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="x0") as caught:
        assert sk.linprog(**SMALL, method="highs-ipm", x0=[0, 0]).fun == pytest.approx(-18)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"maxiter": 5.0}, {"iteration_limit": 5}),
        ({"simplex_dual_edge_weight_strategy": "dantzig", "time_limit": None}, {"pricing": "dantzig"}),
        ({"bland": True, "presolve": 0}, {"pricing": "bland", "presolve": False}),
        ({"maxupdate": 2, "update": "eta"}, {"reinversion": 2, "update": "eta"}),
        ({"primal_feasibility_tolerance": 0.3}, {"tolerances": sk.Tolerances(feasibility=0.3)}),
    ],
)
def test_options_are_mapped(theirs, ours):
    def path(result):
        return result.status, result.iterations, result.diagnostics.reinversions

    problem = random_problem(4, 30, 40)
    result = sk.linprog(**problem, method="highs-ds", options=theirs).simplexkit
    assert path(result) == path(sk.solve(result.lp, method="dual", **ours)) != path(sk.solve(result.lp, method="dual"))


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"integrality": [0, 1]}, ValueError, "integer variables"),
        ({"integrality": 1, "method": "dual"}, ValueError, "integer variables"),
        ({"method": "higs"}, ValueError, "'highs'"),
        ({"options": {"iteration_limit": -1}}, ValueError, "0 or more"),
        ({"options": {"threads": 0}}, ValueError, "threads must be"),
        ({"c": []}, ValueError, "at least one"),
        ({"c": [1j, 1]}, TypeError, "complex"),
        ({"A_ub": [[1, 1], [1, np.nan], [1, 1]]}, ValueError, r"A_ub\[1, 1\]"),
        ({"A_ub": sparse.eye_array(3)}, ValueError, "A_ub must be two-dimensional with 2 columns"),
        ({"b_ub": [1, None, 1]}, ValueError, r"b_ub\[1\]"),
        ({"b_eq": [1]}, ValueError, "b_eq must have 0 entries"),
        ({"bounds": [(0, 1)] * 3}, ValueError, "bounds must be"),
        ({"x0": [1]}, ValueError, "x0 must have 2"),
        ({"callback": 3}, TypeError, "callback"),
    ],
)
def test_bad_input_is_named(change, error, words):
    with pytest.raises(error, match=words):
        sk.linprog(**SMALL | change)


def test_all_zero_integrality_is_a_linear_program():
    assert sk.linprog(**SMALL, integrality=[0, 0]).fun == -18


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "change",
    [
        {"b_ub": [10, 8, -1e25]},
        {"bounds": (1e20, None)},
        {"bounds": (None, -1e30)},
        {"A_eq": [[1, 1]], "b_eq": [1e25]},
        {"method": "revised simplex", "options": {"pivot": "Bland"}},
        {"method": "highs-ds", "options": {"simplex_dual_edge_weight_strategy": "Devex"}},
        {"method": "simplex", "options": {"maxiter": np.inf}},
        {"options": {"time_limit": np.inf}},
    ],
)
def test_it_answers_where_scipy_does(change):
    assert sk.linprog(**SMALL | change).status == scipy.optimize.linprog(**SMALL | change).status


@pytest.mark.parametrize("options", [{"maxiter": -1}, {"pivot": "best"}, {"tol": "tight"}, {"time_limit": -1}])
def test_an_invalid_value_of_one_of_scipys_options_is_a_warning(options):
    with pytest.warns(scipy.optimize.OptimizeWarning, match="Invalid option value") as said:
        assert sk.linprog(**SMALL, options=options).fun == -18
    assert said[0].filename == __file__


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", ["highs-ds", "simplex", "revised simplex", "interior-point"])
def test_a_limit_leaves_a_point_where_scipys_method_does(method):
    problem = random_problem(0) | {"method": method, "options": {"maxiter": 2}}
    ours, theirs = sk.linprog(**problem), scipy.optimize.linprog(**problem)
    assert ours.status == 1 and (ours.x is None) == (theirs.x is None) == (method == "highs-ds")
    if ours.x is not None:
        assert ours.fun == pytest.approx(problem["c"] @ ours.x)
        assert ours.slack == pytest.approx(problem["b_ub"] - problem["A_ub"] @ ours.x)
