"""Pyomo's own tests of its solvers, from the installed Pyomo: each one that it runs on HiGHS and that is linear."""

import inspect

import pytest

suite = pytest.importorskip("pyomo.contrib.solver.tests.solvers.test_solvers")

from simplexkit.interfaces.pyomo import Simplexkit  # noqa: E402

NOT_LINEAR = {"test_mutable_quadratic_objective_qp", "test_domain_with_integers", "test_with_gdp", "test_node_limit"}


def cases():
    """Pyomo expands each test for its own solvers. The copy for HiGHS leads back to the test as it was written."""
    for group in (suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface):
        for name, expanded in vars(group).items():
            test = inspect.getclosurevars(expanded).nonlocals["func"] if name.endswith("_highs") else None
            if test and test.__name__ not in NOT_LINEAR:
                yield pytest.param(group, test, id=f"{group.__name__}.{test.__name__}")


def test_the_suite_was_found():
    assert len(list(cases())) >= 35


@pytest.mark.parametrize(("group", "test"), list(cases()))
def test_shipped_with_pyomo(group, test):
    arguments = (group(), "simplexkit", Simplexkit, None)
    test(*arguments[: len(inspect.signature(test).parameters)])
