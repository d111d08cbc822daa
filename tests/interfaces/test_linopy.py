import signal

import numpy as np
import pytest

import simplexkit as sk

linopy = pytest.importorskip("linopy")
pd = pytest.importorskip("pandas")

from simplexkit.interfaces.linopy import solve  # noqa: E402


def shipping(sense="min"):
    """It has masked variables and constraints, and rows of all three kinds."""
    rng, model, days = np.random.default_rng(0), linopy.Model(), pd.RangeIndex(6, name="day")
    is_open = pd.Series(days != 2, days)
    x, y = model.add_variables(0, 9, [days], name="x", mask=is_open), model.add_variables(-1, 8, [days], name="y")
    model.add_constraints(y >= pd.Series(rng.random(6), days), name="least", mask=pd.Series(days != 4, days))
    model.add_constraints(x.sum() + 2 * y.sum() <= 40, name="most")
    model.add_constraints(x.sum() - y.sum() == 3.3, name="balance")
    model.add_objective(
        (x.fillna(0) * pd.Series(rng.random(6), days)).sum() + (y * pd.Series(rng.random(6), days)).sum(), sense=sense
    )
    return model


@pytest.mark.parametrize("sense", ["min", "max"])
def test_values_and_duals_are_those_of_highs(sense):
    ours, theirs = shipping(sense), shipping(sense)
    assert solve(ours, threads=1) == theirs.solve("highs", io_api="direct", output_flag=False) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value, rel=1e-12)
    for found, expected in ((ours.solution, theirs.solution), (ours.dual, theirs.dual)):
        for name in expected:
            np.testing.assert_allclose(found[name], expected[name], atol=1e-9)


def test_a_second_solve_starts_from_the_last_basis():
    model = shipping("max")
    solve(model)
    best = model.objective.value
    model.add_constraints(model.variables["y"].sum() <= 1000)
    assert solve(model, iteration_limit=0) == ("ok", "optimal") and model.objective.value == best
    assert solve(model, iteration_limit=0, basis=None) == ("warning", "iteration_limit")


def test_without_an_optimum_old_values_are_cleared():
    model = shipping()
    solve(model)
    assert solve(model, time_limit=0) == ("warning", "time_limit")
    model.add_constraints(model.variables["y"].sum() >= 100)
    assert solve(model) == ("warning", "infeasible") and model.termination_condition == "infeasible"
    assert "solution" not in model.variables["y"].data and np.isnan(model.objective.value)


def test_a_model_without_constraints():
    model = linopy.Model()
    model.add_objective(2 * model.add_variables(1, 3, name="x"))
    assert solve(model) == ("ok", "optimal") and model.objective.value == 2


def test_what_is_not_a_linear_program_is_refused():
    model = shipping()
    model.add_objective((model.variables["y"] ** 2).sum(), overwrite=True)
    with pytest.raises(sk.ModelError, match="the objective is quadratic"):
        solve(model)
    model.add_variables(name="built", binary=True)
    with pytest.raises(sk.ModelError, match="built is an integer variable"):
        solve(model)
    with pytest.raises(TypeError, match="create_model"):
        solve("network.nc")


def test_ctrl_c_is_raised():
    with pytest.raises(KeyboardInterrupt):
        solve(shipping(), callback=lambda _: signal.default_int_handler(signal.SIGINT, None))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_pypsa_network_with_storage_has_the_objective_and_prices_of_highs():
    pytest.importorskip("pypsa")
    from benchmarks.modelling import network_with_storage, optimize_network

    ours, theirs = network_with_storage(3, 24), network_with_storage(3, 24)
    assert optimize_network(ours) == theirs.optimize(solver_name="highs", log_to_console=False) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-10)
    np.testing.assert_allclose(ours.buses_t.marginal_price, theirs.buses_t.marginal_price, atol=1e-7)
    assert ours.storage_units_t.state_of_charge.to_numpy().max() > 0
