"""Models whose bases are so ill-conditioned that the usual tolerances mislead."""

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.model.options import parse_options
from simplexkit.simplex.control import DUAL_RECOVERIES, EMERGENCY
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, OPTIMAL
from simplexkit.sparse.exchange import problem_of
from tests.proofs import UPDATES, assert_proved, sparse_model


def wild_model(seed):
    """Small integers times powers of ten, from 1e-3 to 1e3, that no scaling can even out."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 25, 2)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < rng.uniform(0.1, 0.7)) * 10.0 ** rng.integers(-3, 4, (m, n))
    x = rng.integers(-3, 4, n)
    activity = A @ x if rng.random() < 0.8 else rng.integers(-5, 5, m)

    def around(centres):
        kind = rng.integers(0, 6, len(centres))
        lower = np.where(kind < 2, -np.inf, centres - rng.integers(0, 3, len(centres)))
        return lower, np.where((kind > 0) & (kind < 4), np.inf, centres + rng.integers(0, 3, len(centres)))

    return sk.LinearProgram(rng.integers(-5, 6, n) * 10.0 ** rng.integers(-3, 4, n), A, *around(activity), *around(x))


def test_a_violation_of_1e_10_does_not_hide_the_optimum():
    lp = wild_model(5179)  # the basis before the last is feasible to 2e-10, and 0.3% too good
    assert sk.solve(lp).objective == pytest.approx(float(sk.solve(lp, exact=True).exact_objective), rel=1e-7)


def test_a_false_ray_is_followed_up_to_a_true_one():
    result = sk.solve(wild_model(3223), method="primal")
    assert result.status == "unbounded"
    assert_proved(result.lp, result)


def test_the_default_method_always_reaches_a_verdict():
    for seed in range(500):
        assert sk.solve(wild_model(seed)).status in ("optimal", "infeasible", "unbounded"), seed


def test_the_primal_method_ends_when_its_values_outgrow_the_tolerance(public_problems):
    lp = sk.read(next((public_problems / "netlib").glob("scsd8.*"))).replace(sense="max")
    assert sk.solve(lp, method="primal", iteration_limit=10**6).status in ("unbounded", "numerical_failure")


def test_refinement_leaves_a_solver_at_the_basis_of_its_result():
    lp = sk.LinearProgram([-1, -1e-9, -1e-9, -1e-9], np.eye(4), -np.inf, 1)
    solver = sk.Solver(lp, scaling="none", basis=sk.Basis([0, 1, 1, 1], [2, 0, 0, 0]))
    result = solver.solve()
    assert (result.diagnostics.counts["refinement rounds"], result.x.tolist()) == (1, [1, 1, 1, 1])
    assert sorted(solver.basic_variables()) == [0, 1, 2, 3]


def test_the_primal_method_takes_over_when_the_dual_keeps_needing_recovery():
    lp = sparse_model(30, 80)
    engine = Engine(problem_of(lp), parse_options({}))
    engine.start(DUAL)
    while engine.stage != "dual phase 2":
        engine.advance(1000, 1)
    control, diagnostics = engine.state.control, sk.Diagnostics()
    control.recoveries, control.setbacks, control.due = DUAL_RECOVERIES - 1, 1, EMERGENCY
    engine.settings.processing_error = -1.0  # so that the next check fails, on fresh factors
    engine.advance(1000, 1)
    engine.settings.processing_error = 1e-5
    assert engine.advance(1000) == OPTIMAL
    assert engine.objective == pytest.approx(sk.solve(lp).objective)
    engine.report(diagnostics, 0)
    assert "recovery: primal method" in [entry.reason for entry in diagnostics.reinversions]
    assert "primal phase 1" in diagnostics.counts and "primal method took over" in diagnostics.notes[0]


def test_rounding_error_cannot_keep_the_pivots_in_a_circle(public_problems):
    """Netlib's scsd1, with a row that asks for slightly more than its optimum."""
    lp = sk.read(next((public_problems / "netlib").glob("scsd1.*")))
    best = sk.solve(lp).objective
    rows = np.r_[lp.row_lower, -np.inf], np.r_[lp.row_upper, best - 1e-4 * (1 + best)]
    lp = sk.LinearProgram(lp.c, np.r_[lp.A.toarray(), [lp.c]], *rows)
    for update in UPDATES:
        assert sk.solve(lp, method="dual", update=update, iteration_limit=20_000).status == "infeasible"


def test_the_dual_method_ends_when_its_values_outgrow_the_tolerance(public_problems):
    lp = sk.read(next((public_problems / "netlib").glob("truss.*"))).replace(sense="max", col_upper=1e9)
    assert_proved(lp, sk.solve(lp, method="dual", scaling="none", iteration_limit=50_000))
