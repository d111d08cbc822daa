import importlib
import math
import signal
import sys

import numpy as np
import pytest

pulp = pytest.importorskip("pulp")
IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
suite = pytest.importorskip("pulp.tests.solver_common" if IS_PULP_4 else "pulp.tests.test_pulp")
SIMPLEXKIT = importlib.import_module("simplexkit.interfaces.pulp").SIMPLEXKIT

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class TestShippedWithPulp(suite.BaseSolverTest.PuLPTest):
    """Those that reach an integer variable are skipped, by the refusal itself."""

    if IS_PULP_4:  # by default its suite expects a solver that works by name, and has no duals
        pulp_test_overrides = {
            "test_repeated_name": suite.ALLOW_REPEATED_VAR_NAMES,
            "test_dual_variables_reduced_costs": suite.PulpTestConfig(skip=False),
            "test_sequential_solve": suite.PulpTestConfig(skip=False),
        }

    class solveInst(SIMPLEXKIT):
        def actualSolve(self, lp):
            try:
                return super().actualSolve(lp)
            except pulp.PulpSolverError as error:
                if "linear programs only" in str(error):
                    pytest.skip("not a linear program")
                raise


def plan(sense, category="Continuous"):
    problem, sign = pulp.LpProblem("plan", sense), 1 if sense == pulp.LpMaximize else -1
    x, y, z = problem.add_variable("x", 0, cat=category), problem.add_variable("y", 0), problem.add_variable("z", 0)
    problem += sign * (3 * x + 2 * y + z + 7)
    for row in (2 * x + y + z <= 10, x + y + z <= 7.5, x >= 1):
        problem += row
    return problem, sign, (x, y, z), problem.constraints()


def status(answer):
    return answer.status.name if IS_PULP_4 else pulp.LpStatus[answer]


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_values_duals_and_slacks(sense):
    problem, sign, variables, rows = plan(sense)
    assert status(problem.solve(SIMPLEXKIT(method="primal"))) == "Optimal"
    assert problem.objective.value() == problem.solverModel.objective == pytest.approx(sign * 24.5)
    assert [v.varValue for v in variables] == pytest.approx([2.5, 5, 0])
    assert [v.dj for v in variables] == pytest.approx([0, 0, -sign])
    assert [row.pi for row in rows] == pytest.approx([sign, sign, 0])
    assert [row.slack for row in rows] == pytest.approx([0, 0, -1.5])


def test_statuses_without_an_optimum_clear_the_values():
    problem, _, (x, y, _), rows = plan(pulp.LpMaximize)
    problem.solve(SIMPLEXKIT())
    stopped = status(problem.solve(SIMPLEXKIT(timeLimit=0).copy()))
    assert stopped == ("TimeLimit" if IS_PULP_4 else "Not Solved") and x.varValue is None
    y.lowBound = None
    assert status(problem.solve(SIMPLEXKIT())) == "Optimal"
    problem.setObjective(-y)
    assert status(problem.resolve()) == "Unbounded"
    problem += x <= 0
    assert status(problem.solve(SIMPLEXKIT())) == "Infeasible" and x.varValue is None
    if IS_PULP_4:
        assert math.isnan(rows[0].pi) and math.isnan(rows[0].slack) and math.isnan(x.dj)
    else:
        assert rows[0].pi is None and problem.sol_status == pulp.LpSolutionInfeasible


def test_integers_are_refused_unless_relaxed():
    problem, _, (x, _, _), _ = plan(pulp.LpMaximize, "Integer")
    with pytest.raises(pulp.PulpSolverError, match="x is an integer"):
        problem.solve(SIMPLEXKIT())
    assert status(problem.solve(SIMPLEXKIT(mip=False))) == "Optimal" and x.varValue == pytest.approx(2.5)


def test_an_unknown_option_is_refused():
    with pytest.raises(ValueError, match="'pricing'"):
        SIMPLEXKIT(pricng="devex")


@pytest.mark.parametrize("package", ["pulp", "cvxpy", "pyomo", "optlang", "linopy"])
def test_a_missing_package_gives_the_command(package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules, f"simplexkit.interfaces.{package}", raising=False)
    with pytest.raises(ImportError, match=rf"pip install .*\[{package}\]"):
        importlib.import_module(f"simplexkit.interfaces.{package}")


def packing():
    rng, problem = np.random.default_rng(0), pulp.LpProblem("packing", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", 0) for j in range(40)]
    problem += pulp.lpDot(rng.random(40).tolist(), x)
    for row in rng.random((30, 40)):
        problem += pulp.lpDot(row.tolist(), x) <= float(row.sum()) / 3
    return problem, x


def test_resolve_is_warm_even_with_new_rows_and_columns():
    problem, x = packing()
    problem.solve(SIMPLEXKIT())
    cold = problem.solverModel.iterations
    problem.resolve()
    assert cold > 5 and problem.solverModel.iterations == 0
    problem += x[0] + problem.add_variable("a_first", 0) <= 1000
    problem.resolve()
    assert problem.solverModel.iterations == 0
    problem.resolve(other := SIMPLEXKIT(method="primal"))
    assert problem.solver is other
    problem.solve(SIMPLEXKIT())
    assert problem.solverModel.iterations > 5


def test_warm_start_begins_at_the_initial_values():
    (first, solved), (second, x) = packing(), packing()
    first.solve(SIMPLEXKIT())
    for variable, known in zip(x, solved, strict=True):
        variable.setInitialValue(known.varValue)
    assert status(second.solve(SIMPLEXKIT(warmStart=True))) == "Optimal" and second.solverModel.iterations == 0


def test_the_usual_arguments(tmp_path):
    problem, idle = plan(pulp.LpMaximize)[0], {"gapRel": 0.01, "gapAbs": None, "keepFiles": False, "path": None}
    solver = SIMPLEXKIT(threads=1, logPath="log.txt", options=["method=primal", "presolve False"], **idle)
    assert status(problem.solve(solver.copy())) == "Optimal" and problem.solverModel.diagnostics.method == "primal"
    assert "Optimal" in (tmp_path / "log.txt").read_text()
    for wrong, cause in (
        ({"threads": -1}, "threads"),
        ({"keepFiles": True}, "cannot be"),
        ({"options": ["a"]}, "pair"),
    ):
        with pytest.raises(ValueError, match=cause):
            SIMPLEXKIT(**wrong)


def test_ctrl_c_is_raised_but_a_callback_may_stop_the_solve():
    problem = plan(pulp.LpMaximize)[0]
    with pytest.raises(KeyboardInterrupt):
        problem.solve(SIMPLEXKIT(callback=lambda _: signal.default_int_handler(signal.SIGINT, None)))
    assert status(problem.solve(SIMPLEXKIT(callback=lambda _: True))) in ("Interrupted", "Not Solved")
