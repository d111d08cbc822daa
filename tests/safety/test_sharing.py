"""Objects that are shared, copied or tampered with."""

import copy
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import simplexkit as sk
from tests.proofs import sparse_model

PLAN = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], -np.inf, [10, 8], sense="max")


def test_threads_may_share_a_factorization():
    B = (sparse.random(400, 400, 0.02, random_state=0) + 4 * sparse.eye(400)).tocsc()
    inverse = sk.factorize(B)

    def worst_error(seed):
        rng, worst = np.random.default_rng(seed), 0.0
        for k in range(300):
            if k % 50 == 0:
                inverse.replace_column(k, B[:, [k]])
                inverse.reinvert()
            worst = max(worst, abs(B @ inverse.ftran(v := rng.random(400)) - v).max())
        return worst

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(worst_error, range(4))) < 1e-10


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_copies_are_independent(duplicate):
    solver, inverse = sk.Solver(PLAN), sk.factorize([[2, 0], [0, 4]])
    solver.solve()
    twin, other = duplicate(solver), duplicate(inverse)
    assert twin.solve().iterations == 0
    twin.set_column_bounds(1, 0, 4)
    other.replace_column(0, [1, 0])
    assert (twin.solve().objective, solver.solve().objective) == (17, 18)
    assert (other.ftran([2, 4]).tolist(), inverse.ftran([2, 4]).tolist()) == ([2, 1], [1, 1])


def test_no_array_of_a_model_can_be_resized_or_made_writeable():
    solver = sk.Solver(sparse_model(30, 40))
    solver.set_costs(0, 1), solver.set_row_bounds(0, 0, 1)
    for lp in (PLAN, solver.lp, copy.deepcopy(PLAN)):
        for array in (
            lp.c,
            lp.row_lower,
            lp.row_upper,
            lp.col_lower,
            lp.col_upper,
            lp.A.data,
            lp.A.indices,
            lp.A.indptr,
        ):
            with pytest.raises(ValueError):
                array.resize(1, refcheck=False)
            with pytest.raises(ValueError):
                array.flags.writeable = True


FORK_DURING_FIRST_SOLVE = """
import multiprocessing, threading, time
import simplexkit as sk

lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], -1e30, [10, 8], sense="max")
job = lambda: sk.solve(lp, method="interior").diagnostics.condition_estimate
thread, children = threading.Thread(target=job), []
thread.start()
while not children or (thread.is_alive() and len(children) < 8):
    time.sleep(0.005)
    children.append(multiprocessing.get_context("fork").Process(target=job, daemon=True))
    children[-1].start()
deadline = time.time() + 600
for child in children:
    child.join(max(deadline - time.time(), 0))
exit(not children or any(child.exitcode != 0 for child in children))
"""


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_a_fork_during_another_threads_first_solve():
    assert sk.solve(PLAN, method="interior").diagnostics.condition_estimate > 1  # which fills the cache
    assert subprocess.run([sys.executable, "-c", FORK_DURING_FIRST_SOLVE]).returncode == 0


def test_reading_the_model_from_another_thread_loses_no_edit():
    solver, done = sk.Solver(sk.LinearProgram(np.ones(2000), np.ones((1, 2000)), 1, 2)), threading.Event()
    reader = threading.Thread(target=lambda: [solver.lp for _ in iter(done.is_set, True)])
    reader.start()
    try:
        for cost in range(300):
            solver.set_costs(0, cost)
            assert solver.lp.c[0] == cost
    finally:
        done.set()
        reader.join()


def test_a_factorization_that_was_busy_at_a_fork_says_so(monkeypatch):
    inverse = sk.factorize(np.eye(2))
    holder = threading.Thread(target=inverse._lock.acquire)
    holder.start()
    holder.join()
    monkeypatch.setattr("os.getpid", lambda: -1)
    with pytest.raises(RuntimeError, match="forked"):
        inverse.ftran([1, 0])
