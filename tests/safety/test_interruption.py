"""Ctrl-C at random times, and limits that keep stopping a solve."""

import gc
import signal

import numpy as np
import pytest

import simplexkit as sk
from tests.proof import families
from tests.proofs import assert_proved, sparse_model


@pytest.fixture
def interrupted():
    """Repeats a step until a timer's KeyboardInterrupt ends it."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("this system has no interval timer")
    rng, before = np.random.default_rng(0), signal.signal(signal.SIGALRM, signal.default_int_handler)

    callbacks, gc.callbacks[:] = gc.callbacks[:], []  # Hypothesis has one, and Python drops what is raised in it

    def repeat(step):
        try:
            signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-5, 2e-3))
            for _ in range(10_000):
                if getattr(step(), "status", None) == "interrupted":
                    return
            pytest.fail("a Ctrl-C was swallowed")
        except KeyboardInterrupt:
            pass

    yield repeat
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, before)
    gc.callbacks[:] = callbacks


def test_ctrl_c_leaves_a_solver_whole(interrupted):
    rng = np.random.default_rng(0)
    solver = sk.Solver(sk.LinearProgram(rng.random(20), rng.random((10, 20)), -np.inf, 3, 0, 5, sense="max"))

    def step(kind=None):
        (m, n), kind = solver.lp.shape, int(9 * rng.random()) if kind is None else kind
        if kind == 0:
            solver.set_column_bounds(int(n * rng.random()), 0, rng.random())
        elif kind == 1:
            solver.set_costs([0, 5], rng.random(2))
        elif kind == 2:
            solver.set_row_bounds([0, 1], -np.inf, 1 + rng.random(2))
        elif kind == 3:
            solver.add_rows(rng.random((1, n)), -np.inf, 3) if m < 12 else solver.delete_rows(2)
        elif kind == 4:
            solver.add_columns(rng.random(1), rng.random((m, 1)), 0, 1) if n < 22 else solver.delete_columns(7)
        elif kind == 5:
            solver.set_coefficients([0, 1], int(n * rng.random()), rng.random(2))
        elif kind == 6:
            solver.set_sense("max" if rng.random() < 0.7 else "min")
        elif kind == 7:
            solver.set_offset(1 + rng.random())
        return solver.solve(update="eta") if kind == 8 else solver.solve()

    for kind in [*range(9)] * 4:  # so that nothing is left to load
        step(kind)
    for _ in range(500):
        interrupted(step)
        result = solver.solve()
        assert result.objective == pytest.approx(sk.solve(solver.lp).objective, rel=1e-12)
        assert_proved(solver.lp, result)


def test_ctrl_c_leaves_a_factorization_at_one_matrix_or_the_other(interrupted):
    columns, inverse = ([1e6, 1, 0], [3, 0, 1]), sk.factorize(np.eye(3))
    inverse.replace_column(0, columns[0])
    for _ in range(300):
        interrupted(lambda: [inverse.replace_column(0, column) for column in columns])
        assert any(np.allclose(inverse.ftran(column), [1, 0, 0]) for column in columns)


@pytest.mark.parametrize("method", ["auto", "primal"])
@pytest.mark.parametrize("limit", [1, 3, 10])
def test_a_solver_gets_there_under_a_small_limit(limit, method):
    kinds = (families.flux, families.dea, families.soft_transport, families.bell_masses, families.mdp)
    models = [kind(seed) for kind in kinds for seed in range(8)] + [sparse_model(30, 80)]
    for k, lp in enumerate(model[0] if isinstance(model, tuple) else model for model in models):
        solver = sk.Solver(lp, iteration_limit=limit, method=method)
        result = next((r for r in (solver.solve() for _ in range(1000)) if r.status != "iteration_limit"), None)
        assert result is not None and result.iterations <= limit, k
        assert result.objective == pytest.approx(sk.solve(lp).objective, rel=1e-9, abs=1e-14), k
