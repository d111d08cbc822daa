"""optlang's abstract test cases, from the installed optlang.

Its wheel lacks their model, which is the core model of E. coli that COBRApy ships, so that is written out here. The
methods that optlang leaves abstract are for each solver to write: ours are in test_optlang.py.
"""

import functools
import json
from importlib import resources

import pytest

cobra = pytest.importorskip("cobra")
suite = pytest.importorskip("optlang.tests.abstract_test_cases")

from simplexkit.interfaces import optlang as ours  # noqa: E402

DO_NOT_APPLY = ("test_magic", "test_optimize_milp")  # a placeholder and a MILP


def core_model():
    """With one variable for each reaction, and the names of the SBML file from which optlang's was made."""
    source = cobra.io.read_sbml_model(str(resources.files("cobra") / "data" / "textbook.xml.gz"))
    biomass = source.reactions.Biomass_Ecoli_core
    biomass.id += "_w_GAM"
    order = dict.fromkeys([source.reactions.PGK, biomass, *source.reactions])  # one test counts on the first two
    flux = {reaction: ours.Variable(f"R_{reaction.id}", *reaction.bounds) for reaction in order}
    model = ours.Model(variables=list(flux.values()), objective=ours.Objective(flux[biomass]))
    for metabolite in source.metabolites:
        balance = sum(reaction.metabolites[metabolite] * flux[reaction] for reaction in metabolite.reactions)
        model.add(ours.Constraint(balance, 0, 0, name="M_" + metabolite.id.replace("__", "_")))
    return model


@pytest.fixture(autouse=True, scope="module")
def their_model(tmp_path_factory):
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(core_model().to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(suite, "TESTMODELPATH", str(path))
        yield


def skipped_if_refused(test):
    @functools.wraps(test)
    def run(case):
        try:
            test(case)
        except ValueError as error:
            if "cannot be of type" in str(error):
                pytest.skip("it needs an integer variable")
            raise

    return run


def applicable(cases):
    tests = {name: skipped_if_refused(test) for name, test in vars(cases).items() if name.startswith("test")}
    left_out = dict.fromkeys([*(cases.__abstractmethods__ - {"setUp"}), *DO_NOT_APPLY])
    return type(cases.__name__, (cases,), {"interface": ours, "__test__": True} | tests | left_out)


TestVariable = applicable(suite.AbstractVariableTestCase)
TestConstraint = applicable(suite.AbstractConstraintTestCase)
TestModel = applicable(suite.AbstractModelTestCase)
TestConfiguration = applicable(suite.AbstractConfigurationTestCase)


class TestObjective(applicable(suite.AbstractObjectiveTestCase)):
    def setUp(self):
        with open(suite.TESTMODELPATH) as file:
            self.model = ours.Model.from_json(json.load(file))
        self.obj = self.model.objective
