"""SciPy's own tests of linprog, from the installed SciPy, with ours in its place."""

import pytest

import simplexkit as sk

suite = pytest.importorskip("scipy.optimize.tests.test_linprog")


@pytest.fixture(autouse=True)
def our_linprog(monkeypatch):
    monkeypatch.setattr(suite, "linprog", sk.linprog)


class TestDualSimplex(suite.TestLinprogHiGHSSimplexDual):
    test_invalid_option_values = None  # it wants a warning for disp=1 too, which SciPy's other methods take
    test_bug_20336 = None  # it calls scipy.optimize.linprog by its full name

    def test_callback(self):
        """SciPy's HiGHS methods refuse callbacks, so this is the test that its other methods pass."""
        suite.generic_callback_test(self)


def test_unknown_solvers_and_options():
    suite.test_unknown_solvers_and_options()
