"""A seeded sample of the awkward families, against the exact truth. `benchmarks/awkward.py` runs many more."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from tests.proof import families, more_families, steep_families

reference = pytest.importorskip("tests.proof.reference", reason="it needs python-flint")
ROUTES = [{}, {"method": "dual"}, {"method": "primal"}, {"method": "interior"}, {"presolve": False}]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", families.FAMILIES + more_families.FAMILIES, ids=lambda family: family.__name__)
def test_every_answer_is_right_and_confirmed(family):
    for seed in range(10):
        made = family(seed)
        lp, meant = made if isinstance(made, tuple) else (made, made)
        result = sk.solve(lp, **ROUTES[seed % len(ROUTES)])
        truths = reference.truths(meant, result.basis)
        assert result.confirmed and reference.is_right(truths, result.status, result.objective), (seed, result, truths)
        if result.status == "optimal":
            activity, terms = lp.A @ result.x, abs(lp.A) @ abs(result.x)
            assert (np.maximum(lp.row_lower - activity, activity - lp.row_upper) <= 1e-13 * (1 + terms)).all(), seed
            error, digits = reference.error_against(truths, "optimal", result.objective), result.diagnostics.digits
            assert digits >= 7 and (meant is not lp or error <= 10.0**-digits * (abs(result.objective) or 1)), seed


def solved_again(lp):
    """By a `Solver` that has just solved the model with other costs."""
    solver = sk.Solver(lp.replace(c=1 - lp.c))
    solver.solve()
    solver.set_costs(range(lp.shape[1]), lp.c)
    return solver.solve()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", steep_families.FAMILIES, ids=lambda family: family.__name__)
def test_a_steep_answer_has_the_digits_that_it_claims_however_tiny_it_is(family):
    for seed, options in enumerate([*ROUTES, None]):
        lp = family(seed)
        result = solved_again(lp) if options is None else sk.solve(lp, **options)
        error = reference.error_against(reference.truths(lp, result.basis), result.status, result.objective)
        assert result.confirmed and error < np.inf and result.diagnostics.backward_error < 1e-14, seed
        if result.status == "optimal":
            digits = result.diagnostics.digits
            assert digits >= 7 and error <= 10.0**-digits * abs(result.objective), seed


@pytest.mark.parametrize("seed", range(3, 7))
def test_rounded_data_do_not_excuse_a_false_certificate(seed):
    """In rows of arbitrary units, the economy is closed only to rounding, and has an optimum of 1e16 or so."""
    lp = steep_families.nearly_closed_economy(seed)
    units = np.random.default_rng(seed).uniform(0.5, 2, 1 + lp.shape[0])[1:]
    lp = lp.replace(A=units[:, None] * lp.A.toarray(), row_lower=units * lp.row_lower, row_upper=units * lp.row_upper)
    assert {status for status, _ in reference.truths(lp)} == {sk.solve(lp).status} == {"optimal"}


@pytest.mark.parametrize("power", [1, 2])
def test_transport_between_thin_tails_needs_no_higher_precision(power):
    n = 300
    t = np.arange(n)
    a, b = (
        w / w.sum() for w in (np.exp(-((t / n - mean) ** 2) / 2 / sd**2) for mean, sd in ((0.5, 0.03), (0.45, 0.04)))
    )
    A = sp.vstack([sp.kron(sp.eye(n), np.ones((1, n))), sp.kron(np.ones((1, n)), sp.eye(n))])
    result = sk.solve(sk.LinearProgram((abs(t[:, None] - t) ** power / n**2).ravel(), A, np.r_[a, b], np.r_[a, b]))
    cuts = np.sort(np.r_[0, a.cumsum(), b.cumsum()])  # the monotone coupling is optimal
    i, j = (np.searchsorted(w.cumsum(), (cuts[1:] + cuts[:-1]) / 2).clip(max=n - 1) for w in (a, b))
    assert result.confirmed and result.objective == pytest.approx(np.diff(cuts) @ abs(i - j) ** power / n**2, rel=1e-9)
    counts = result.diagnostics.counts
    assert "high-precision iterations" not in counts and counts.get("refinement rounds", 0) <= 2


@pytest.mark.parametrize("stage", ["simplex", "exact"])
def test_a_stop_during_a_fallback_returns_the_best_answer_so_far(stage):
    """The first claim is right to 11 digits. The stop comes as soon as a fallback pauses."""
    lp = sk.LinearProgram([-1, -1, -1e-12], [[1, 1, 0], [1, 0, 1]], -np.inf, [1, 3])
    with pytest.MonkeyPatch.context() as patch:
        if stage == "exact":
            patch.setattr("simplexkit.routes.refinement.ROUNDS", 0)
        result = sk.solve(lp, method="primal", presolve=False, scaling="none", iteration_limit=1)
    assert ("refined" if stage == "simplex" else "higher precision") in result.diagnostics.notes[-1]
    assert (result.status, result.confirmed) == ("iteration_limit", False)
    assert result.objective == pytest.approx(-1) and (lp.A @ result.x <= lp.row_upper).all()
    assert sk.solve(lp, basis=result.basis).objective == -1 - 3e-12


def test_a_simplex_run_that_goes_on_too_long_hands_over_to_higher_precision(monkeypatch):
    monkeypatch.setattr("simplexkit.routes.simplex.PATIENCE", (1, 0))
    monkeypatch.setattr("simplexkit.routes.refinement.ROUNDS", 0)
    result = sk.solve(lp := steep_families.power_moments(0), method="primal", presolve=False)
    assert result.confirmed and reference.is_right(reference.truths(lp), result.status, result.objective)
    assert result.diagnostics.counts["high-precision iterations"] == result.iterations - 1 > 0


WITHOUT_FLINT = """
import sys
sys.modules["flint"] = None
import simplexkit as sk
from tests.proof.families import hilbert
result = sk.solve(hilbert(7))
print(repr(result.objective), "rational iterations" in result.diagnostics.counts)
"""


def test_higher_precision_needs_no_extra():
    root = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", WITHOUT_FLINT], capture_output=True, text=True, cwd=root, check=True)
    assert run.stdout.split() == [repr(reference.truths(families.hilbert(7))[0][1]), "True"]


def test_an_answer_that_cannot_be_confirmed_says_so(monkeypatch):
    monkeypatch.setattr("simplexkit.routes.refinement.ROUNDS", 0)
    monkeypatch.setattr("simplexkit.driver.fallbacks.PRECISE_WORK", 0)
    lp = sk.LinearProgram([-1, -1, -1e-12], [[1, 1, 0], [1, 0, 1]], -np.inf, [1, 3])
    with pytest.warns(sk.ModelWarning, match="not confirmed"):
        result = sk.solve(lp, method="primal", presolve=False, scaling="none")
    assert result.status == "optimal" and not result.confirmed and "not confirmed" in result.message
    assert abs(result.objective - (-1 - 3e-12)) <= 10.0**-result.diagnostics.digits


def test_an_answer_that_is_refuted_is_no_verdict(monkeypatch):
    monkeypatch.setattr("simplexkit.driver.fallbacks.PRECISE_WORK", 0)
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
