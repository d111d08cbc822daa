"""One solve on several threads: the same bits on every run, and nothing left behind."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.driver import contest
from simplexkit.driver.watch import Watch
from simplexkit.model.options import Options
from simplexkit.parallel import cores
from tests.driver.test_routes import cover, side_by_side
from tests.proofs import assert_proved


def grid(side=11, seed=0):
    """Heat in a block: the simplex method loses on it, and its factor is worth sharing."""
    rng, n = np.random.default_rng(seed), side**3
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sk.LinearProgram(rng.uniform(1, 2, n), sp.kronsum(sp.kronsum(line, line), line), rng.random(n), np.inf)


def parts():
    return side_by_side([cover(250, seed).replace(c=1 + np.arange(2500) % (7 + seed)) for seed in range(3)])


def bits(result):
    return result.x.tobytes(), result.row_duals.tobytes(), result.iterations, result.diagnostics.notes


@pytest.fixture(autouse=True)
def early_race(monkeypatch):
    monkeypatch.setattr(contest, "RACE_START", 0)


@pytest.mark.parametrize("threads", [2, 7])
@pytest.mark.parametrize(
    ("model", "options", "sign"),
    [
        (grid, {}, "another thread"),
        (cover, {}, "another thread"),
        (grid, {"method": "interior", "crossover": False}, "factorises"),
        (parts, {}, "independent parts"),
    ],
)
def test_solves_under_load_repeat_bit_for_bit(model, options, sign, threads):
    lp, before = model(), threading.active_count()
    first = sk.solve(lp, threads=threads, **options)
    assert sign in " ".join(first.diagnostics.notes)
    assert first.status == "optimal"
    if first.basis is not None:
        assert_proved(lp, first)
    with ThreadPoolExecutor(3) as pool:
        for again in pool.map(lambda _: sk.solve(lp, threads=threads, **options), range(3)):
            assert bits(again) == bits(first)
    assert threading.active_count() == before


@pytest.mark.parametrize("model", [grid, parts])
def test_one_thread_starts_none(model, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda thread: pytest.fail(f"{thread.name} was started"))
    assert sk.solve(model(), threads=1).status == "optimal"


@pytest.mark.parametrize("model", [grid, parts])
def test_a_callback_runs_on_the_callers_thread_and_a_stop_leaves_no_other(model):
    lp, before, callers = model(), threading.active_count(), set()

    def stop_once_shared(progress):
        callers.add(threading.current_thread())
        return threading.active_count() > before

    assert sk.solve(lp, threads=4, callback=stop_once_shared).status == "interrupted"
    assert (callers, threading.active_count()) == ({threading.current_thread()}, before)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="the system has no affinity")
def test_the_default_respects_affinity_quota_and_other_pools(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)))
    monkeypatch.setattr(cores, "CGROUPS", tmp_path)
    monkeypatch.setattr(cores, "_quota", cores._quota.__wrapped__)
    assert Watch(Options()).threads == 16
    (tmp_path / "cpu.max").write_text("350000 100000\n")
    assert Watch(Options()).threads == 3
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: Watch(Options()).threads).result() == 1
        assert pool.submit(lambda: Watch(Options(threads=5)).threads).result() == 5
