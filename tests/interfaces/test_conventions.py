"""What all the adapters share: the miss that they accept, and the check of their tools' private names."""

import importlib
import runpy

import pytest

import simplexkit as sk
from tests.interfaces import tools

TOOLS = [tools.by_linprog, tools.by_cvxpy, tools.by_pulp, tools.by_pyomo, tools.by_optlang, tools.by_linopy]
NEAR_MISS, FAR_MISS = (2, 1 - 1e-9), (2, 1 - 1e-6)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_miss_within_the_tolerance_is_accepted_unless_strict(tool):
    optimal, infeasible = tool(*tools.OPTIMAL)[0], tool(*tools.INFEASIBLE)[0]
    assert optimal != infeasible
    assert tool(*NEAR_MISS) == (optimal, pytest.approx(1, abs=1e-8))
    assert tool(*NEAR_MISS, tolerances=sk.Tolerances(reduced_cost=1e-9))[0] == optimal
    for options in ({"strict": True}, {"exact": True}, {"tolerances": sk.Tolerances(feasibility=1e-10)}):
        assert tool(*NEAR_MISS, **options)[0] == infeasible
    assert tool(*FAR_MISS)[0] == infeasible
    with pytest.raises(sk.OptionError, match="strict must be True or False"):
        tool(*NEAR_MISS, strict="yes")


def test_an_accepted_miss_is_noted():
    _, model = tools.pyomo_model(*NEAR_MISS)
    results = tools.adapter("pyomo")[1].Simplexkit().solve(model)
    note = results.extra_info.result.diagnostics.notes[-1]
    assert "missed by 1e-09" in note and note in results.solver_log
    assert sk.solve(results.extra_info.result.lp).status == "infeasible"


def test_linopy_logs_the_note(caplog):
    with caplog.at_level("INFO", logger="simplexkit"):
        tools.by_linopy(*NEAR_MISS)
    assert "missed by 1e-09" in caplog.text


def import_again(package):
    """Without touching the module that other tests use."""
    runpy.run_path(tools.adapter(package)[1].__file__)


@pytest.mark.parametrize(
    ("module", "owner", "name"),
    [
        ("cvxpy.reductions.solvers.utilities", None, "get_dual_values"),
        ("linopy", "Model", "assign_result"),
        ("optlang.interface", "Model", "_set_variable_bounds_on_problem"),
        ("pyomo.contrib.solver.common.persistent", "PersistentSolverUtils", "_update_variables"),
    ],
)
def test_a_release_that_lacks_a_private_name_gets_a_clear_error(module, owner, name, monkeypatch):
    tools.adapter(package := module.partition(".")[0])
    home = importlib.import_module(module)
    monkeypatch.delattr(getattr(home, owner) if owner else home, name)
    with pytest.raises(ImportError, match=rf"does not fit {package} \d.*{name}.*pip install {package}=="):
        import_again(package)


def test_pulp_without_its_list_of_solvers_gets_a_warning(monkeypatch):
    monkeypatch.delattr(tools.adapter("pulp")[0].apis, "_all_solvers")
    with pytest.warns(UserWarning, match="getSolver will not find SIMPLEXKIT"):
        import_again("pulp")
