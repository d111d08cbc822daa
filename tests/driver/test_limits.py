"""Limits, the callback, Ctrl-C, the trace, and what a solve prints."""

import _thread
import csv
import threading

import numpy as np
import pytest

import simplexkit as sk
from tests.proofs import assert_basis, assert_proved, sparse_model

LP = sparse_model(90, 250)
SIMPLEX = ("dual", "primal")


@pytest.mark.parametrize("method", SIMPLEX)
@pytest.mark.parametrize("presolve", [True, False])
def test_a_solve_stops_at_its_iteration_limit_and_resumes_from_its_basis(method, presolve):
    whole = sk.solve(LP, method=method, presolve=presolve)
    part = sk.solve(LP, method=method, presolve=presolve, iteration_limit=whole.iterations - 10)
    assert (part.status, part.iterations) == ("iteration_limit", whole.iterations - 10)
    assert_basis(LP, part.basis)
    rest = sk.solve(LP, method=method, basis=part.basis)
    assert_proved(LP, rest)
    assert rest.iterations < whole.iterations / 2


@pytest.mark.parametrize("method", ["auto", *SIMPLEX, "interior", "dikin"])
def test_every_method_obeys_the_limits(method):
    assert sk.solve(LP, method=method, time_limit=0).status == "time_limit"
    stopped = sk.solve(LP, method=method, iteration_limit=3)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 3)


@pytest.mark.parametrize("method", SIMPLEX)
@pytest.mark.parametrize("stop", [lambda: True, _thread.interrupt_main], ids=["callback", "ctrl-c"])
def test_an_interruption_keeps_the_basis_reached(method, stop):
    result = sk.solve(LP, method=method, callback=lambda progress: progress.iterations >= 30 and stop())
    assert result.status == "interrupted"
    assert 30 <= result.iterations < sk.solve(LP, method=method).iterations
    assert_basis(LP, result.basis)
    assert (result.basis.columns == sk.BasisStatus.BASIC).sum() > 10


@pytest.mark.parametrize(("stage", "method"), [("presolve", "dual"), ("ordering", "interior"), ("ordering", "auto")])
@pytest.mark.parametrize("stop", [lambda: True, _thread.interrupt_main], ids=["callback", "ctrl-c"])
def test_a_long_step_does_not_hold_up_a_stop(stage, method, stop):
    """Without a callback in mid-step, the solve would never be stopped."""
    lp, threads = (
        sparse_model(*((30_000, 600_000) if stage == "presolve" else (5000, 15_000))),
        threading.active_count(),
    )
    result = sk.solve(lp, method=method, callback=lambda progress: progress.stage == stage and stop())
    assert threading.active_count() == threads
    has_pivoted = method == "auto"
    assert (result.status, result.iterations > 0, result.basis is not None) == ("interrupted", has_pivoted, has_pivoted)


def test_ctrl_c_before_the_first_iteration_is_an_interruption_too():
    result = sk.solve(LP, callback=lambda progress: _thread.interrupt_main())
    assert (result.status, result.iterations) == ("interrupted", 0)


def test_the_callback_sees_the_users_point_and_objective():
    lp, seen = LP.replace(c=-1e4 * LP.c, sense="max", offset=5), []
    sk.solve(
        lp, method="primal", callback=lambda progress: seen.append((progress.stage, progress.objective, progress.x))
    )
    late = [(objective, lp.c @ x + 5) for stage, objective, x in seen if stage == "primal phase 2"]
    assert len(late) > 1
    assert [pair[0] for pair in late] == pytest.approx([pair[1] for pair in late], rel=1e-4)


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        sk.solve(LP, callback=lambda progress: 1 / 0)


def test_the_library_is_silent_unless_verbose(capfd):
    sk.solve(LP)
    assert capfd.readouterr() == ("", "")
    sk.solve(LP, presolve=True, verbose=True)
    printed = capfd.readouterr()
    assert (printed.out, "Presolve" in printed.err) == ("", True)


@pytest.mark.parametrize("method", SIMPLEX)
def test_the_trace_has_every_iteration_and_does_not_disturb_the_solve(method, tmp_path):
    lp = LP.replace(col_names=[f"=x{j}" for j in range(250)])
    plain, traced = sk.solve(lp, method=method, presolve=False), sk.solve(lp, method=method, trace=True)
    assert plain.trace is None
    assert (traced.iterations, traced.x.tobytes()) == (plain.iterations, plain.x.tobytes())
    trace = traced.trace
    assert {len(column) for column in trace.values()} == {traced.iterations}
    assert trace["objective"][-1] == pytest.approx(traced.objective, rel=1e-4)
    assert 0 < max(trace["btran_error"].max(), trace["ftran_error"].max(), trace["dual_residual"].max()) < 1e-7
    routine = [entry.iteration for entry in traced.diagnostics.reinversions if entry.reason == "routine"]
    assert np.flatnonzero(trace["reinversion"] == "routine").tolist() == [k for k in routine if k < traced.iterations]
    trace.to_csv(tmp_path / "trace.csv")
    with open(tmp_path / "trace.csv", encoding="utf-8") as file:
        assert next(csv.DictReader(file))["entering"] == "'" + trace["entering"][0]
