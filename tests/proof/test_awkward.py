"""A seeded sample of the awkward families, against the exact truth. `benchmarks/awkward.py` runs many more."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk
from tests.proof import families, more_families, reference

ROUTES = [{}, {"method": "dual"}, {"method": "primal"}, {"method": "interior"}, {"presolve": False}]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", families.FAMILIES + more_families.FAMILIES, ids=lambda family: family.__name__)
def test_every_answer_is_right_and_confirmed(family):
    for seed in range(10):
        made = family(seed)
        lp, meant = made if isinstance(made, tuple) else (made, made)
        result = sk.solve(lp, **ROUTES[seed % len(ROUTES)])
        truths = reference.truths(meant, result.basis)
        assert reference.is_right(truths, result.status, result.objective), (seed, result, truths)
        if result.status == "optimal":
            activity, terms = lp.A @ result.x, abs(lp.A) @ abs(result.x)
            assert (np.maximum(lp.row_lower - activity, activity - lp.row_upper) <= 1e-13 * (1 + terms)).all(), seed
            error, digits = reference.error_against(truths, "optimal", result.objective), result.diagnostics.digits
            assert digits >= 7 and (meant is not lp or error <= 10.0**-digits * (abs(result.objective) or 1)), seed


WITHOUT_FLINT = """
import sys
sys.modules["flint"] = None
import simplexkit as sk
from tests.proof.families import hilbert
result = sk.solve(hilbert(7))
print(repr(result.objective), "rational arithmetic" in result.diagnostics.notes[-1])
"""


def test_rational_pivots_need_no_extra():
    root = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", WITHOUT_FLINT], capture_output=True, text=True, cwd=root, check=True)
    assert run.stdout.split() == [repr(reference.truths(families.hilbert(7))[0][1]), "True"]


def test_an_answer_that_cannot_be_confirmed_says_so(monkeypatch):
    monkeypatch.setattr("simplexkit.routes.refinement.ROUNDS", 0)
    monkeypatch.setattr("simplexkit.driver.fallbacks.RATIONAL_WORK", (0, 0))
    lp = sk.LinearProgram([-1, -1, -1e-12], [[1, 1, 0], [1, 0, 1]], -np.inf, [1, 3])
    with pytest.warns(sk.ModelWarning, match="not confirmed"):
        monkeypatch.setattr("simplexkit.driver.fallbacks.OTHER_ROUTES", ())
        result = sk.solve(lp, method="primal", presolve=False, scaling="none")
    assert result.status == "optimal" and "not confirmed" in result.message
    assert abs(result.objective - (-1 - 3e-12)) <= 10.0**-result.diagnostics.digits


def test_an_answer_that_is_refuted_is_no_verdict(monkeypatch):
    monkeypatch.setattr("simplexkit.driver.fallbacks.RATIONAL_WORK", (0, 0))
    for seed in range(1, 20, 2):
        with warnings.catch_warnings(action="ignore"):
            result = sk.solve(lp := families.hilbert(seed))
        if result.status != "numerical_failure":
            error = reference.error_against(reference.truths(lp, result.basis), result.status, result.objective)
            assert error <= 10.0**-result.diagnostics.digits * abs(result.objective), seed


def test_a_chain_of_pinned_columns_may_have_huge_duals():
    """x[t + 2] >= x[t + 1] + x[t], and the last is zero. The duals grow like the Fibonacci numbers, to 1e41."""
    n = 200
    A = np.eye(n - 2, n, 2) - np.eye(n - 2, n, 1) - np.eye(n - 2, n)
    A = np.block([[A, np.zeros((n - 2, 2))], [np.eye(1, n), np.array([[0.3, 0.7]])]])
    rows = np.r_[np.zeros(n - 2), 1.1], np.inf
    lp = sk.LinearProgram(np.r_[np.full(n, -0.1), 1, 2], A, *rows, 0, np.r_[np.ones(n - 1), 0, 1, 1.2])
    with warnings.catch_warnings(action="error"):
        result = sk.solve(lp)
    assert result.objective == pytest.approx(2.4 + 0.26 / 0.3, rel=1e-14) and result.diagnostics.digits >= 13
    assert "rational iterations" not in result.diagnostics.counts
