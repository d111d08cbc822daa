import copy
import pickle
import signal
from importlib import resources

import numpy as np
import pytest

cobra = pytest.importorskip("cobra")

from cobra import flux_analysis  # noqa: E402
from optlang import glpk_interface  # noqa: E402

import simplexkit as sk  # noqa: E402
from simplexkit.interfaces import optlang as ours  # noqa: E402


@pytest.fixture(scope="module")
def models():
    """The core model of E. coli, with GLPK and with us."""
    theirs = cobra.io.read_sbml_model(str(resources.files("cobra") / "data" / "textbook.xml.gz"))
    theirs.solver = "glpk"
    model = theirs.copy()
    model.solver = ours
    return theirs, model


def plan(interface=ours):
    x, y = interface.Variable("x", lb=0), interface.Variable("y", lb=0)
    rows = [interface.Constraint(2 * x + y, ub=10, name="wood"), interface.Constraint(x + y, ub=8, name="time")]
    return interface.Model(objective=interface.Objective(3 * x + 2 * y), variables=[x, y], constraints=rows)


def optimum(model):
    assert model.optimize() == "optimal"
    return model.objective.value


def test_values_and_duals_are_those_of_glpk():
    answers = []
    for model in (plan(), plan(glpk_interface)):
        model.variables.y.ub = 4
        answers.append([optimum(model), model.primal_values, model.reduced_costs, model.shadow_prices])
        answers[-1] += [model.constraint_values, model.variables.y.dual, model.constraints.wood.dual]
    assert answers[0] == answers[1]


def test_each_edit_reaches_the_solver():
    model = plan()
    (x, y), (wood, time) = model.variables, model.constraints
    assert x.primal is None and optimum(model) == 18
    wood.ub = 11
    assert optimum(model) == 19 and model.result.iterations == 0
    wood.set_linear_coefficients({x: 1})
    assert optimum(model) == 24
    model.objective += 5 + 2 * y
    assert optimum(model) == 37
    time *= 2
    assert optimum(model) == 21
    time += 2
    assert (optimum(model), time.ub) == (17, 6)
    y.name, time.name = "z", "hours"
    assert optimum(model) == 17 and model.result.values == {"x": 0, "z": 3} and model.result.row("hours").dual == 2
    model.remove(y)
    assert optimum(model) == 14 and time.expression - 2.0 * x == 0
    model.remove(time)
    assert optimum(model) == 38 and time.problem is None and time.expression - 2.0 * x == 0
    model.objective.direction = "min"
    assert optimum(model) == 5


def test_what_is_not_linear_is_refused():
    model = plan()
    x, y = model.variables
    for attempt in (
        lambda: ours.Variable("n", type="integer"),
        lambda: setattr(x, "type", "binary"),
        lambda: ours.Constraint(x * y, ub=1),
        lambda: setattr(model, "objective", ours.Objective(x**2, sloppy=True)),
    ):
        with pytest.raises(ValueError, match="linear programs only"):
            attempt()
    assert optimum(model) == 18


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_is_independent_and_keeps_the_basis_and_the_configuration(duplicate):
    model = plan()
    model.configuration.timeout, model.configuration.tolerances.feasibility = 50, 1e-8
    optimum(model)
    twin = duplicate(model)
    assert optimum(twin) == 18 and twin.result.iterations == 0
    assert (twin.configuration.timeout, twin.configuration.tolerances.feasibility) == (50, 1e-8)
    twin.variables.y.ub = 4
    assert (optimum(twin), optimum(model)) == (17, 18)


def test_the_configuration_is_obeyed(capsys):
    model = plan()
    model.configuration.timeout, model.configuration.verbosity = 0, 2
    assert model.optimize() == "time_limit" and "start" in capsys.readouterr().err
    model.configuration.timeout, model.configuration.threads = None, -1
    with pytest.raises(ValueError, match="threads"):
        model.optimize()
    model.configuration.threads = 1
    model.configuration.options["callback"] = lambda _: signal.default_int_handler(signal.SIGINT, None)
    with pytest.raises(KeyboardInterrupt):
        model.optimize()


@pytest.mark.parametrize(("theirs", "method"), [("primal", "primal"), ("dual", "dual"), ("barrier", "interior")])
def test_lp_method_chooses_the_method(theirs, method):
    model = plan()
    model.configuration.lp_method, model.configuration.presolve = theirs, False
    for twin in (copy.deepcopy(model), ours.Model.clone(model), model):
        assert optimum(twin) == pytest.approx(18) and twin.result.diagnostics.method == method


def test_a_setting_that_cannot_act_is_not_taken_in_silence():
    configuration = plan().configuration
    with pytest.raises(ValueError, match="lp_method must be one of"):
        configuration.lp_method = "fastest"
    with pytest.warns(sk.ModelWarning, match="'auto' in place of 'sifting'"):
        configuration.lp_method = "sifting"
    with pytest.warns(sk.ModelWarning, match="no setting 'time_limit'"):
        configuration.time_limit = 5
    assert (configuration.lp_method, configuration.timeout) == ("auto", None)


@pytest.mark.parametrize(("writer", "reader"), [(ours, ours), (ours, glpk_interface), (glpk_interface, ours)])
def test_lp_text_is_exchanged(writer, reader):
    model = plan(writer)
    model.variables.y.ub = 5
    again = reader.Model.from_lp(model.to_lp())
    assert optimum(again) == 17.5 and again.primal_values == {"x": 2.5, "y": 5}
    assert (again.constraints.wood.lb, again.constraints.wood.ub, again.variables.y.ub) == (None, 10, 5)


def test_lp_text_keeps_a_constant_and_refuses_integers():
    model = plan()
    model.objective += 5
    assert optimum(ours.Model.from_lp(model.to_lp())) == 23
    with pytest.raises(ValueError, match="integer variables"):
        ours.Model.from_lp(model.to_lp().replace("End", "Generals\n x\nEnd"))


def test_a_bad_number_can_be_corrected():
    model = plan()
    optimum(model)
    model.objective.set_linear_coefficients({model.variables.x: np.nan})
    with pytest.raises(ValueError, match="NaN"):
        model.optimize()
    model.objective.set_linear_coefficients({model.variables.x: 3})
    assert optimum(model) == 18


@pytest.mark.parametrize("processes", [1, 2])
def test_flux_variability_agrees_with_glpk(models, processes):
    theirs = flux_analysis.flux_variability_analysis(models[0], processes=1)
    assert np.allclose(flux_analysis.flux_variability_analysis(models[1], processes=processes), theirs, atol=1e-6)


@pytest.mark.parametrize("processes", [1, 2])
def test_knock_outs_agree_with_glpk(models, processes):
    tables = [flux_analysis.single_gene_deletion(model, processes=processes) for model in models]
    theirs, found = (table.assign(ids=table.ids.map(min)).set_index("ids").sort_index() for table in tables)
    assert np.allclose(found.growth, theirs.growth, atol=1e-7, equal_nan=True)
    assert list(found.status) == list(theirs.status)


def test_analyses_that_add_rows_and_columns_leave_the_model_as_it_was(models):
    answers = []
    for model in (models[0].copy(), models[1].copy()):
        growth = model.slim_optimize()
        parsimonious = flux_analysis.pfba(model)
        with model:
            model.remove_reactions([model.reactions.PGI])
            moma = flux_analysis.moma(model, parsimonious, linear=True)
        assert model.slim_optimize() == pytest.approx(growth, rel=1e-9)
        medium = cobra.medium.minimal_medium(model, 0.5)
        model.solver = "glpk"
        answers.append(
            [growth, parsimonious.objective_value, moma.objective_value, medium.sum(), model.slim_optimize()]
        )
    assert answers[1] == pytest.approx(answers[0], rel=1e-6)
