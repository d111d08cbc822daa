"""Each front end shows an unconfirmed verdict in its own way, and an interior optimum as a plain one."""

import dataclasses
import json

import numpy as np
import pytest
import scipy.linalg

import simplexkit as sk
from simplexkit.cli.main import main
from simplexkit.driver.fallbacks import Search
from tests.interfaces.tools import (
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    adapter,
    by_cvxpy,
    by_linopy,
    by_linprog,
    by_optlang,
    by_pulp,
    by_pyomo,
    pyomo_model,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*not confirmed", "ignore:Solution may be inaccurate")


@pytest.fixture
def in_doubt(monkeypatch, without_tableau):
    """No verdict is confirmed. Which one an ill-conditioned model gets would depend on the machine's last bits."""
    settle = Search.settle

    def unsettled(*arguments):
        return dataclasses.replace((yield from settle(*arguments)), is_confirmed=False, violation=0.0)

    monkeypatch.setattr(Search, "settle", unsettled)


UNDEFINED = "Undefined", "No Solution Found"
SHOWN = {  # a plain optimum; then an unconfirmed optimum, infeasibility and unboundedness
    by_linprog: [(0, True), *[(4, False)] * 3],
    by_cvxpy: ["optimal", "optimal_inaccurate", "infeasible_inaccurate", "unbounded_inaccurate"],
    by_pulp: [("Optimal", "Optimal Solution Found"), ("Optimal", "Solution Found"), UNDEFINED, UNDEFINED],
    by_pyomo: [("ok", "optimal"), *[("unknown", "unknown")] * 3],
    by_optlang: ["optimal", "suboptimal", "numeric", "numeric"],
    by_linopy: [("ok", "optimal"), ("ok", "imprecise"), ("warning", "other"), ("warning", "other")],
}
IN_PULP_4 = [("Optimal", True), ("NumericalError", True), *[("NumericalError", False)] * 2]


def shown(tool):
    return IN_PULP_4 if tool is by_pulp and hasattr(adapter("pulp")[0], "LpSolveStatus") else SHOWN[tool]


@pytest.mark.parametrize("tool", SHOWN)
def test_an_unconfirmed_verdict_is_shown_as_such_and_an_optimum_keeps_its_values(tool, in_doubt):
    with pytest.warns(sk.ModelWarning, match="not confirmed"):
        statuses, values = zip(*(tool(*case) for case in (OPTIMAL, INFEASIBLE, UNBOUNDED)), strict=True)
    assert list(statuses) == shown(tool)[1:] and values[0] == 1


@pytest.mark.parametrize("tool", SHOWN)
def test_an_interior_optimum_is_a_plain_one(tool):
    assert tool(*OPTIMAL, method="interior", crossover=False, presolve=False) == (shown(tool)[0], pytest.approx(1))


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
