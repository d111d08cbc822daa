import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.model.result import Status
from simplexkit.routes import rivals, selection, sifting, simplex
from simplexkit.simplex.crash import crash_basis
from simplexkit.sparse.exchange import problem_of
from tests.proofs import assert_basis, assert_proved, sparse_model, tied_model

pytestmark = pytest.mark.usefixtures("without_tableau")

WIDE = sifting.MANY + 500


def wide_model(rows=30):
    rng = np.random.default_rng(0)
    A = sp.csc_array(rng.random((rows, WIDE)) * (rng.random((rows, WIDE)) < 0.15))
    return sk.LinearProgram(1 + rng.random(WIDE), A, 1, np.inf)


def tall_model():
    wide = wide_model()
    return sk.LinearProgram(np.ones(wide.shape[0]), wide.A.T, -np.inf, wide.c, sense="max")


def staircase(periods=400, width=4):
    """Long chains of dependence make the simplex method's vectors dense, while the Cholesky factor stays banded."""
    rng, size = np.random.default_rng(0), periods * width
    state = np.repeat(np.arange(periods), width)
    following = np.clip(state[:, None] + rng.integers(-5, 6, (size, 3)), 0, periods - 1)
    moves = sp.coo_array((np.full(3 * size, 0.33), (following.ravel(), np.repeat(np.arange(size), 3))))
    return sk.LinearProgram(rng.random(size), sp.coo_array((np.ones(size), (state, np.arange(size)))) - moves, 1, 1)


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (wide_model, "sifting"),
        (tall_model, "dual form"),
        (lambda: sk.LinearProgram([-3, -2], [[1, 1], [1, 3], [2, 1]], -np.inf, [4, 7, 7]), "dual"),
        (lambda: sk.LinearProgram([3, 2], [[1, 1], [1, 3], [2, 1]], [4, 7, 7], np.inf), "dual"),
        (staircase, "interior"),
    ],
)
def test_the_choice_follows_the_structure_and_is_explained(model, method):
    lp = model()
    result = sk.solve(lp, presolve=False)
    assert result.diagnostics.method == method
    assert any(note.startswith(f"Chose {method}: ") for note in result.diagnostics.notes)
    assert result.objective == pytest.approx(sk.solve(lp, method="dual").objective, rel=1e-9)
    assert_proved(lp, result)


@pytest.mark.parametrize(("shape", "method"), [("WIDE", "sifting"), ("TALL", "dual form")])
def test_sifting_and_the_dual_form_prove_every_verdict(shape, method, monkeypatch):
    """With the thresholds taken away, they meet small models with every kind of bound."""
    for name, value in {"MANY": 1, "WIDE": np.inf, "TALL": np.inf, shape: 0, "INTERIOR_SOLVE": 1e9}.items():
        monkeypatch.setattr(sifting, name, value)
    monkeypatch.setattr(sifting, "MOSTLY_IDLE", 2)
    for name in ("LEAST_INTAKE", "FIRST_SHARE", "LATER_SHARE", "KEPT"):
        monkeypatch.setattr(sifting, name, 1)
    seen = set()
    for seed in range(300):
        lp = tied_model(seed, 12)
        result, reference = sk.solve(lp, presolve=False), sk.solve(lp, method="dual")
        assert (result.status, seed) == (reference.status, seed)
        assert result.objective == pytest.approx(reference.objective, abs=1e-9, nan_ok=True)
        assert_proved(lp, result)
        if result.diagnostics.method == method and not any("No proof" in note for note in result.diagnostics.notes):
            seen.add(result.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("model", [wide_model, tall_model])
def test_a_stop_during_sifting_leaves_a_basis_to_resume_from(model):
    lp = model()
    stopped = sk.solve(lp, presolve=False, iteration_limit=10)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 10)
    assert_basis(lp, stopped.basis)
    assert sk.solve(lp, basis=stopped.basis).objective == pytest.approx(sk.solve(lp).objective)


@pytest.mark.parametrize("model", [wide_model, tall_model])
def test_slow_sifting_hands_on_its_basis(model, monkeypatch):
    monkeypatch.setattr(sifting, "INTERIOR_SOLVE", 0.2)
    result = sk.solve(lp := model(), presolve=False)
    assert any("hands on" in note for note in result.diagnostics.notes)
    assert result.iterations - result.diagnostics.reinversions[-1].iteration < sk.solve(lp, method="dual").iterations
    assert_proved(lp, result)


def test_a_simplex_run_that_was_misjudged_keeps_a_share_and_can_win(monkeypatch):
    """It always looks twice as costly, and the interior method takes one iteration at a time."""
    monkeypatch.setattr(selection._Selection, "_forecast", lambda self: 2 * self._report.left)
    monkeypatch.setattr(selection, "FIRST_REVIEW", 1)
    monkeypatch.setattr(selection, "LOSERS_SHARE", 12)
    monkeypatch.setattr(rivals, "SLICE", 1)
    result = sk.solve(lp := sparse_model(150, 400), presolve=False, threads=1)
    assert result.diagnostics.counts["interior"] > 0 and "finished first after all" in result.diagnostics.notes[-1]
    assert_proved(lp, result)


def test_the_interior_method_takes_over_from_a_simplex_run_that_fails(monkeypatch):
    until = simplex.SimplexRun.until

    def failing_at_its_second_review(run, work):
        if run.engine.state.iterations > 0 and "interior" not in run._context.log.diagnostics.counts:
            return run._claim(Status.NUMERICAL_FAILURE)
        return (yield from until(run, work))

    monkeypatch.setattr(simplex.SimplexRun, "until", failing_at_its_second_review)
    result = sk.solve(lp := staircase(), presolve=False, threads=1)
    assert any("simplex method failed" in note for note in result.diagnostics.notes)
    assert "high-precision iterations" not in result.diagnostics.counts
    assert_proved(lp, result)


def test_higher_precision_takes_over_when_the_simplex_method_fails(monkeypatch):
    def failing(run, work):
        return run._claim(Status.NUMERICAL_FAILURE)
        yield

    monkeypatch.setattr(simplex.SimplexRun, "until", failing)
    result = sk.solve(lp := sparse_model(12, 30))
    assert result.confirmed and result.diagnostics.counts["high-precision iterations"] > 0
    assert_proved(lp, result)
    monkeypatch.setattr("simplexkit.driver.fallbacks.PRECISE_WORK", 0)
    assert sk.solve(lp).status == "numerical_failure"


def test_a_crash_basis_is_regular_and_takes_the_place_of_equations():
    taken = 0
    for seed in range(200):
        lp = tied_model(seed, 12)
        status = crash_basis(problem_of(lp))
        basis = sk.Basis(status[: lp.shape[1]], status[lp.shape[1] :])
        assert_basis(lp, basis)
        replaced = basis.rows != sk.BasisStatus.BASIC
        assert (lp.row_lower == lp.row_upper)[replaced].all()
        taken += replaced.sum()
    assert taken > 50


def test_a_presolve_that_removes_next_to_nothing_is_set_aside():
    dense = sk.LinearProgram(np.ones(30), np.random.default_rng(0).uniform(1, 2, (12, 30)), 5, 6)
    for fixed, is_used in ((5, False), (6, True)):
        result = sk.solve(dense.replace(col_upper=np.where(np.arange(30) < fixed, 0, 1)))
        assert ("presolve: fixed_column" in result.diagnostics.counts) == is_used
        assert_proved(result.lp, result)
