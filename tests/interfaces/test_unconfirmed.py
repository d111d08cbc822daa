"""Each front end shows an unconfirmed verdict in its own way, and an interior optimum as a plain one.

The model is: minimise cost x subject to x >= 1 as a row, and 0 <= x <= upper.
"""

import dataclasses
import importlib
import json

import numpy as np
import pytest
import scipy.linalg

import simplexkit as sk
from simplexkit.cli.main import main
from simplexkit.driver.fallbacks import Search

pytestmark = pytest.mark.filterwarnings("ignore:.*not confirmed", "ignore:Solution may be inaccurate")
OPTIMAL, INFEASIBLE, UNBOUNDED = (2, np.inf), (2, 0.5), (-2, np.inf)


@pytest.fixture
def in_doubt(monkeypatch, without_tableau):
    """No verdict is confirmed. Which one an ill-conditioned model gets would depend on the machine's last bits."""
    settle = Search.settle

    def unsettled(*arguments):
        return dataclasses.replace((yield from settle(*arguments)), is_confirmed=False, violation=0.0)

    monkeypatch.setattr(Search, "settle", unsettled)


def adapter(name):
    return pytest.importorskip(name), importlib.import_module(f"simplexkit.interfaces.{name}")


def by_linprog(cost, upper, method="highs", **options):
    answer = sk.linprog([cost], [[-1]], [-1], bounds=(0, upper), method=method, options=options | {"presolve": False})
    return (answer.status, answer.success), answer.x and answer.x[0]


def by_cvxpy(cost, upper, **options):
    cp, ours = adapter("cvxpy")
    problem = cp.Problem(cp.Minimize(cost * (x := cp.Variable(bounds=[0, upper]))), [x >= 1])
    problem.solve(solver=ours.SIMPLEXKIT(**options))
    return problem.status, x.value


def by_pulp(cost, upper, **options):
    pulp, ours = adapter("pulp")
    if hasattr(pulp, "LpSolveStatus"):
        pytest.skip("these are the statuses of PuLP 3")
    problem = pulp.LpProblem()
    x = problem.add_variable("x", 0, upper if upper < np.inf else None)
    problem += cost * x
    problem += x >= 1
    problem.solve(ours.SIMPLEXKIT(**options))
    return (pulp.LpStatus[problem.status], pulp.LpSolution[problem.sol_status]), x.varValue


def pyomo_model(cost, upper):
    adapter("pyomo")
    pyo = importlib.import_module("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, upper))
    model.cost, model.row = pyo.Objective(expr=cost * model.x), pyo.Constraint(expr=model.x >= 1)
    return pyo, model


def by_pyomo(cost, upper, **options):
    pyo, model = pyomo_model(cost, upper)
    results = pyo.SolverFactory("simplexkit").solve(model, options=options, load_solutions=(cost, upper) == OPTIMAL)
    return (str(results.solver.status), str(results.solver.termination_condition)), model.x.value


def by_optlang(cost, upper, **options):
    _, ours = adapter("optlang")
    x = ours.Variable("x", lb=0, ub=upper if upper < np.inf else None)
    model = ours.Model(objective=ours.Objective(cost * x, direction="min"), constraints=[ours.Constraint(x, lb=1)])
    model.configuration.options = options
    return model.optimize(), x.primal


def by_linopy(cost, upper, **options):
    linopy, ours = adapter("linopy")
    model = linopy.Model()
    x = model.add_variables(0, upper, name="x")
    model.add_constraints(x >= 1)
    model.add_objective(cost * x)
    outcome = ours.solve(model, **options)
    return outcome, float(x.solution) if outcome[0] == "ok" else None


UNDEFINED = "Undefined", "No Solution Found"
SHOWN = {  # a plain optimum; then an unconfirmed optimum, infeasibility and unboundedness
    by_linprog: [(0, True), *[(4, False)] * 3],
    by_cvxpy: ["optimal", "optimal_inaccurate", "infeasible_inaccurate", "unbounded_inaccurate"],
    by_pulp: [("Optimal", "Optimal Solution Found"), ("Optimal", "Solution Found"), UNDEFINED, UNDEFINED],
    by_pyomo: [("ok", "optimal"), *[("unknown", "unknown")] * 3],
    by_optlang: ["optimal", "suboptimal", "numeric", "numeric"],
    by_linopy: [("ok", "optimal"), ("ok", "imprecise"), ("warning", "other"), ("warning", "other")],
}


@pytest.mark.parametrize("tool", SHOWN)
def test_an_unconfirmed_verdict_is_shown_as_such_and_an_optimum_keeps_its_values(tool, in_doubt):
    with pytest.warns(sk.ModelWarning, match="not confirmed"):
        statuses, values = zip(*(tool(*case) for case in (OPTIMAL, INFEASIBLE, UNBOUNDED)), strict=True)
    assert list(statuses) == SHOWN[tool][1:] and values[0] == 1


@pytest.mark.parametrize("tool", SHOWN)
def test_an_interior_optimum_is_a_plain_one(tool):
    assert tool(*OPTIMAL, method="interior", crossover=False, presolve=False) == (SHOWN[tool][0], pytest.approx(1))


def test_pyomos_newer_interface_loads_an_unconfirmed_optimum_only_if_told_to(in_doubt):
    _, model = pyomo_model(*OPTIMAL)
    solver = adapter("pyomo")[1].Simplexkit
    with pytest.raises(Exception, match=r"not confirmed.*raise_exception_on_nonoptimal_result"):
        solver().solve(model)
    results = solver().solve(model, raise_exception_on_nonoptimal_result=False)
    assert (results.solution_status.name, results.incumbent_objective, results.objective_bound) == ("unknown", 2, None)
    assert model.x.value == 1


def test_linprog_on_a_model_that_is_too_ill_conditioned_for_the_budget(monkeypatch):
    monkeypatch.setattr("simplexkit.driver.fallbacks.PRECISE_WORK", 0)
    hilbert = scipy.linalg.hilbert(14)
    answer = sk.linprog(np.ones(14), A_eq=hilbert, b_eq=hilbert.sum(axis=1))
    assert answer.status == 4 and "not confirmed" in answer.message and answer.fun == pytest.approx(14, rel=1e-3)


@pytest.mark.parametrize(("case", "code"), [(OPTIMAL, 0), (INFEASIBLE, 1), (UNBOUNDED, 1)])
def test_the_command_says_so_and_keeps_its_exit_code(case, code, in_doubt, tmp_path, capsys):
    model, saved = str(tmp_path / "model.mps"), tmp_path / "solution.json"
    sk.write(sk.LinearProgram([case[0]], [[1]], 1, np.inf, 0, case[1]), model)
    assert main(["solve", model, "--save-solution", str(saved)]) == code
    assert all("not confirmed" in text for text in capsys.readouterr())
    assert "confirmed" not in json.loads(saved.read_text())
    assert main(["solve", model, model, "--json"]) == code
    assert [json.loads(line)["confirmed"] for line in capsys.readouterr().out.splitlines()] == [False, False]
    assert main(["check", model, "--methods", "dual,primal", "--json"]) == 3
    assert [run["status"] for run in json.loads(capsys.readouterr().out)["runs"]] == ["unconfirmed"] * 2


def test_the_report_command_says_so(in_doubt, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    sk.write(sk.LinearProgram([2], [[1]], 1, np.inf), tmp_path / "model.mps")
    command = ["report", str(tmp_path / "model.mps"), "-o", str(tmp_path / "page.html")]
    assert main(command) == 0 and "Unconfirmed Optimal, but not confirmed" in capsys.readouterr().out
    assert main([*command, "--json"]) == 0 and json.loads(capsys.readouterr().out)["confirmed"] is False
