import importlib
import signal

import numpy as np
import pytest

cp = pytest.importorskip("cvxpy")
suite = pytest.importorskip("cvxpy.tests.solver_test_helpers")
SIMPLEXKIT = importlib.import_module("simplexkit.interfaces.cvxpy").SIMPLEXKIT


def shipped(group, name):
    if not hasattr(getattr(suite, group, None), name):
        pytest.skip(f"CVXPY {cp.__version__} does not ship {group}.{name}")
    return getattr(getattr(suite, group), name)


@pytest.mark.parametrize("name", [*range(7), "bound_attr"])  # number 7 is for an arbitrary-precision SDP solver
def test_the_linear_programs_shipped_with_cvxpy(name):
    shipped("StandardTestLPs", f"test_lp_{name}")(SIMPLEXKIT())


@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_the_certificates_shipped_with_cvxpy(kind):
    shipped("StandardTestInfeasibleProblems", f"test_lp_{kind}_constraints")(SIMPLEXKIT())


def regression():
    rng = np.random.default_rng(0)
    x, target = cp.Variable(8), cp.Parameter(30, value=rng.normal(size=30))
    constraints = [cp.sum(x) == 1, x >= 0.05]
    return cp.Problem(cp.Maximize(2 - cp.norm1(rng.normal(size=(30, 8)) @ x - target)), constraints), target


def test_values_and_duals_agree_with_another_solver():
    def answer(solver):
        problem = regression()[0]
        value = problem.solve(solver=solver)
        return np.hstack([value, problem.variables()[0].value, *(c.dual_value for c in problem.constraints)])

    assert answer(SIMPLEXKIT(method="primal")) == pytest.approx(answer(cp.SCIPY), abs=1e-7)


def test_a_changed_parameter_starts_from_the_last_basis():
    (problem, target), solver = regression(), SIMPLEXKIT()
    problem.solve(solver=solver)
    target.value = target.value + 0.01
    warm, iterations = problem.solve(solver=solver), problem.solver_stats.num_iters
    assert warm == pytest.approx(problem.solve(solver=solver, warm_start=False))
    assert iterations < problem.solver_stats.num_iters / 3


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_options_reach_the_solver():
    problem = regression()[0]
    problem.solve(solver=SIMPLEXKIT(), iteration_limit=2)
    assert problem.status == cp.USER_LIMIT and problem.solver_stats.extra_stats.iterations == 2
    with pytest.raises(ValueError, match="'pricing'"):
        problem.solve(solver=SIMPLEXKIT(), pricng="devex")


def test_without_constraints():
    x = cp.Variable(2, bounds=[1, 2])
    assert cp.Problem(cp.Minimize(x[0] - x[1])).solve(solver=SIMPLEXKIT()) == -1


def test_what_is_not_a_linear_program_is_refused():
    x, k = cp.Variable(2), cp.Variable(integer=True)
    for problem in (cp.Problem(cp.Minimize(cp.sum_squares(x))), cp.Problem(cp.Minimize(k), [k >= 0.5])):
        with pytest.raises(cp.SolverError):
            problem.solve(solver=SIMPLEXKIT())


@pytest.mark.parametrize(
    ("attributes", "least", "most"), [({"nonneg": True}, 0, 5), ({"nonpos": True}, -5, 0), ({"bounds": [1, 2]}, 1, 2)]
)
def test_the_bounds_of_a_variable_hold_beside_looser_constraints(attributes, least, most):
    x = cp.Variable(**attributes)
    found = [cp.Problem(goal(x), [x >= -5, x <= 5]).solve(solver=SIMPLEXKIT()) for goal in (cp.Minimize, cp.Maximize)]
    assert found == [least, most]


def test_an_equal_adapter_starts_warm_too():
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1]), [2 * x[0] + x[1] <= 10, cp.sum(x) <= 8])
    iterations = []
    for options in ({"threads": 1}, {"threads": 1}, {"method": "primal"}):
        assert problem.solve(solver=SIMPLEXKIT(**options)) == 18
        iterations.append(problem.solver_stats.num_iters)
    assert iterations[1] == 0 < iterations[0] and problem.solver_stats.extra_stats.diagnostics.method == "primal"


def test_ctrl_c_is_raised():
    problem = cp.Problem(cp.Minimize(cp.norm1(cp.Variable(2) - 1)))
    with pytest.raises(KeyboardInterrupt):
        problem.solve(solver=SIMPLEXKIT(callback=lambda _: signal.default_int_handler(signal.SIGINT, None)))
