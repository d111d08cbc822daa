"""optlang's abstract test cases, from the installed optlang.

Its wheel lacks their model, which is the core model of E. coli that COBRApy ships, so that is written out here. The
methods that optlang leaves abstract are for each solver to write: ours are in test_optlang.py.
"""

import json
from importlib import resources

import pytest

cobra = pytest.importorskip("cobra")
suite = pytest.importorskip("optlang.tests.abstract_test_cases")

from simplexkit.interfaces import optlang as ours  # noqa: E402

NEED_INTEGERS = ()


@pytest.fixture(autouse=True, scope="module")
def their_model(tmp_path_factory):
    document = json.dumps(textbook().solver.to_json())
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(document)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(suite, "TESTMODELPATH", str(path))
        yield


def textbook():
    return cobra.io.read_sbml_model(str(resources.files("cobra") / "data" / "textbook.xml.gz"))


def applicable(cases):
    left_out = dict.fromkeys([*(cases.__abstractmethods__ - {"setUp"}), *NEED_INTEGERS, "test_magic"])
    return type(cases.__name__, (cases,), {"interface": ours, "__test__": True, **left_out})


TestVariable = applicable(suite.AbstractVariableTestCase)
TestConstraint = applicable(suite.AbstractConstraintTestCase)
TestModel = applicable(suite.AbstractModelTestCase)
TestConfiguration = applicable(suite.AbstractConfigurationTestCase)


class TestObjective(applicable(suite.AbstractObjectiveTestCase)):
    def setUp(self):
        with open(suite.TESTMODELPATH) as file:
            self.model = ours.Model.from_json(json.load(file))
        self.obj = self.model.objective
