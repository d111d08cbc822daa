"""ε₁ to ε₄, reinversion and recovery. ε₅ and ε₆ act in the factors, and are tested there."""

import numpy as np
import pytest
from scipy.linalg import hilbert

import simplexkit as sk
from simplexkit.driver.results import result_of
from simplexkit.model.options import Options
from simplexkit.model.steps import finish
from simplexkit.routes.context import new_context
from simplexkit.routes.scaled import ScaledModel
from simplexkit.routes.simplex import run_simplex
from simplexkit.simplex import state
from simplexkit.simplex.engine import Engine
from tests.proofs import UPDATES, assert_feasible, assert_proved, sparse_model

PLAIN = {"scaling": "none", "presolve": False, "pricing": "dantzig", "trace": True}


def reasons(result):
    return [reinversion.reason for reinversion in result.diagnostics.reinversions]


def test_the_classic_tolerances_are_the_surveys():
    classic = sk.Tolerances.classic()
    assert (classic.absolute_pivot, classic.relative_pivot, classic.drop) == (1e-5, 1e-2, 1e-12)


@pytest.mark.parametrize("method", ["dual", "primal"])
def test_the_classic_tolerances_solve_a_model(method):
    lp = sparse_model(60, 150)
    result = sk.solve(lp, method=method, tolerances=sk.Tolerances.classic())
    assert_proved(lp, result)


def test_epsilon_1_decides_what_counts_as_improving():
    lp = sk.LinearProgram([-1, -1e-12], np.eye(2), -np.inf, 1)
    usual = sk.solve(lp, method="primal", **PLAIN)
    fine = sk.solve(lp, method="primal", tolerances=sk.Tolerances(reduced_cost=1e-13), **PLAIN)
    assert usual.x.tolist() == fine.x.tolist() == [1, 1]
    assert [result.diagnostics.counts.get("refinement rounds") for result in (usual, fine)] == [1, None]


def test_a_loose_epsilon_1_cannot_change_the_verdict():
    lp = sparse_model(30, 80)
    result = sk.solve(lp, method="primal", tolerances=sk.Tolerances(reduced_cost=0.5, feasibility=0.1))
    assert_proved(lp, result)


def test_epsilon_2_keeps_small_entries_out_of_the_ratio_test():
    lp = sk.LinearProgram([-1], [[1e-4], [1]], -np.inf, [1e-4, 10])
    strict = sk.solve(lp, method="primal", **PLAIN)
    loose = sk.solve(lp, method="primal", tolerances=sk.Tolerances(ratio_entry=1e-3), **PLAIN)
    assert (strict.trace["leaving"][0], loose.trace["leaving"][0]) == ("R1", "R2")
    assert strict.x == pytest.approx([1]) == loose.x


@pytest.mark.parametrize("tolerance", ["absolute_pivot", "relative_pivot"])
def test_epsilons_3_and_4_reject_a_pivot_until_no_other_is_left(tolerance):
    lp = sk.LinearProgram([-2, -1], [[1e-3, 0], [0, 1], [-1, 0]], -np.inf, 1)
    plain = sk.solve(lp, method="primal", **PLAIN)
    choosy = sk.solve(lp, method="primal", tolerances=sk.Tolerances(**{tolerance: 1e-2}), **PLAIN)
    assert (plain.trace["entering"].tolist(), choosy.trace["entering"].tolist()) == (["C1", "C2"], ["C2", "C1"])
    assert choosy.trace["rejected"][0] == 1
    assert choosy.objective == pytest.approx(-2001) == plain.objective


@pytest.mark.parametrize("tolerance", ["absolute_pivot", "relative_pivot"])
def test_the_dual_method_applies_them_to_the_pivot_row(tolerance):
    lp = sk.LinearProgram([1, 1, 1], [[1e-3, 0, -1], [0, 1, 0]], [2, 1], np.inf)
    plain = sk.solve(lp, method="dual", **PLAIN)
    choosy = sk.solve(lp, method="dual", tolerances=sk.Tolerances(**{tolerance: 1e-2}), **PLAIN)
    assert (plain.trace["leaving"].tolist(), choosy.trace["leaving"].tolist()) == (["R1", "R2"], ["R2", "R1"])


@pytest.mark.parametrize("update", UPDATES)
def test_a_fixed_interval_is_kept(update):
    result = sk.solve(sparse_model(60, 150), method="dual", update=update, reinversion=7)
    routine = [entry for entry in result.diagnostics.reinversions if entry.reason == "fixed interval"]
    assert {entry.updates for entry in routine} == {7}
    assert len(routine) >= result.iterations // 7 - 2


def test_the_counted_rule_does_less_work_than_a_short_or_a_long_interval():
    problem = ScaledModel(sparse_model(300, 800), "auto")

    def work_per_iteration(reinversion):
        engine = Engine(problem.problem, Options(reinversion=reinversion))
        engine.start(state.DUAL)
        assert engine.advance(10**6, 10**12) == state.OPTIMAL
        return engine.work / engine.state.iterations

    assert work_per_iteration("auto") < min(work_per_iteration(3), work_per_iteration(400))


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("damage", [1.01, np.nan])
@pytest.mark.parametrize("method", [state.DUAL, state.PRIMAL])
@pytest.mark.parametrize("check_is_due", [True, False])
def test_damaged_factors_are_noticed_and_replaced(update, damage, method, check_is_due):
    lp, options = sparse_model(60, 150), Options(update=update, reinversion=1000)
    model, context = ScaledModel(lp, "auto"), new_context(options)
    engine = Engine(model.problem, options)
    engine.start(method)
    engine.advance(40)
    engine.state.factor.reciprocal_by_slot[:] *= damage
    engine.state.control.next_check = 0 if check_is_due else 2**60
    claim = finish(run_simplex(engine, context, method))
    result = result_of(finish(model.judge(0.0).examine(claim)), None, lp, context)
    if check_is_due:
        assert result.diagnostics.reinversions[0][:2] == (0, "emergency")
        assert result.diagnostics.ftran_error > 1e-3
    else:
        assert reasons(result)[0] in ("pivot mismatch", "emergency", "before a verdict")
    assert_proved(lp, result)


def hilbert_model(size):
    """Its only feasible basis is the Hilbert matrix."""
    H = hilbert(size)
    return sk.LinearProgram(np.ones(size), H, H.sum(axis=1), H.sum(axis=1), -np.inf, np.inf)


@pytest.mark.parametrize("update", UPDATES)
def test_an_ill_conditioned_basis_climbs_every_step_of_recovery_and_then_fails(update, monkeypatch):
    lp = hilbert_model(7)
    assert sk.solve(lp, method="dual", update=update, presolve=False).status == "optimal"
    tolerances = sk.Tolerances(processing_error=1e-14)
    assert sk.solve(lp, method="dual", update=update, presolve=False, tolerances=tolerances).status == "optimal"
    monkeypatch.setattr("simplexkit.driver.fallbacks.PRECISE_WORK", 0)
    result = sk.solve(lp, method="dual", update=update, presolve=False, tolerances=tolerances)
    assert {"recovery: stricter threshold", "recovery: last good basis"} <= set(reasons(result))
    assert (result.status, np.isfinite(result.x).all()) == ("numerical_failure", True)
    assert "exact=True" in result.message


def test_recovery_leaves_an_ill_conditioned_start_for_a_sound_optimum():
    H = hilbert(9)
    lp = sk.LinearProgram(np.ones(9), H, -np.inf, H.sum(axis=1))
    start = sk.Basis([sk.BasisStatus.BASIC] * 9, [sk.BasisStatus.AT_UPPER] * 9)
    result = sk.solve(lp, basis=start, tolerances=sk.Tolerances(processing_error=1e-9))
    assert reasons(result)[:4] == [
        "start",
        *(f"recovery: {s}" for s in ("stricter threshold", "last good basis", "basis repair")),
    ]
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize("size", range(4, 16))
@pytest.mark.parametrize("method", ["dual", "primal"])
def test_hilbert_models_never_get_a_wrong_verdict(size, method):
    lp = hilbert_model(size).replace(col_lower=0.0)
    result = sk.solve(lp, method=method)
    assert result.status == "optimal"
    assert_feasible(lp, result.x, 1e-14)
    assert result.objective == pytest.approx(size, rel=1e-7)
