"""One solve on several threads: the same bits on every run, and nothing left behind."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.parallel import cores
from simplexkit.parallel.threads import Background, Threads
from simplexkit.routes import selection
from tests.proofs import assert_proved
from tests.routes.test_routes import cover, side_by_side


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
    monkeypatch.setattr(selection, "RACE_START", 0)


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
def test_a_callback_runs_on_the_callers_thread_and_a_stop_leaves_no_other(model, monkeypatch):
    """The other threads are held before their first step until the callback has seen them, however fast they are."""
    lp, before, callers, seen, work = model(), threading.active_count(), set(), threading.Event(), Background._work
    monkeypatch.setattr(Background, "_work", lambda background: seen.wait(60) and work(background))

    def stop_once_shared(progress):
        callers.add(threading.current_thread())
        if threading.active_count() > before:
            seen.set()
        return seen.is_set()

    assert sk.solve(lp, threads=4, callback=stop_once_shared).status == "interrupted"
    assert (callers, threading.active_count()) == ({threading.current_thread()}, before)


def test_a_race_ends_the_same_way_however_late_its_other_thread_is(monkeypatch):
    """It gets going only once the simplex method is waiting for it, which without that wait would run on alone."""
    prompt, is_awaited, work = sk.solve(grid(), threads=2), threading.Event(), Background._work
    monkeypatch.setattr(Background, "_work", lambda background: is_awaited.wait(10) and work(background))
    late = sk.solve(grid(), threads=2, callback=lambda progress: progress.stage == "ordering" and is_awaited.set())
    assert is_awaited.is_set() and prompt.diagnostics.method == "interior"
    assert bits(late) == bits(prompt)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="the system has no affinity")
def test_the_default_respects_affinity_quota_and_other_pools(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)))
    monkeypatch.setattr(cores, "CGROUPS", tmp_path)
    monkeypatch.setattr(cores, "_quota", cores._quota.__wrapped__)
    assert Threads(None).count == 16
    (tmp_path / "cpu.max").write_text("350000 100000\n")
    assert Threads(None).count == 3
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: Threads(None).count).result() == 1
        assert pool.submit(lambda: Threads(5).count).result() == 5
