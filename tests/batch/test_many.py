import _thread
import multiprocessing
import pickle
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import simplexkit as sk


def model(size):
    """Its optimum is `size`."""
    return sk.LinearProgram(np.ones(size), np.eye(size) + np.eye(size, k=1), -np.inf, 2, 0, 1, "max")


@pytest.fixture
def batch(tmp_path):
    sk.write(model(4), tmp_path / "good.mps")
    (tmp_path / "bad.mps").write_text("ROWS\n what\n")
    files = [tmp_path / "bad.mps", str(tmp_path / "good.mps"), tmp_path / "absent.mps"]
    return [model(2), *files, None, model(9), model(3).replace(row_upper=-1)]


def check(results):
    small, bad, good, absent, nonsense, large, infeasible = results
    assert [small.objective, good.objective, large.objective, infeasible.status] == [2, 4, 9, "infeasible"]
    assert isinstance(bad, sk.FormatError) and isinstance(absent, OSError) and isinstance(nonsense, TypeError)


def test_results_are_in_order_and_bad_models_lose_nothing(batch):
    check(sk.solve_many(iter(batch)))
    assert sk.solve_many([]) == []


def test_threads_give_the_answers_of_single_solves_bit_for_bit():
    rng, names = np.random.default_rng(0), set()
    models = [sk.LinearProgram(-rng.random(60), rng.random((40, 60)), 0, 1) for _ in range(20)]
    results = sk.solve_many(models, method="primal", callback=lambda _: names.add(threading.current_thread().name))
    assert all(np.array_equal(r.x, sk.solve(lp, method="primal").x) for r, lp in zip(results, models, strict=True))
    assert names and threading.current_thread().name not in names


def test_mistakes_in_the_call_raise_at_once():
    with pytest.raises(sk.OptionError, match="'dual'"):
        sk.solve_many([model(1)], method="duel")
    with pytest.raises(TypeError, match="sequence"):
        sk.solve_many("plan.mps")
    with pytest.raises(TypeError, match="executor"):
        sk.solve_many([model(1)], 4)


def test_ctrl_c_is_heard_though_it_wakes_no_thread():
    """`interrupt_main` only notes the signal, as Windows does. The future ends only if that goes unheard."""
    future = Future()
    press, give_up = threading.Timer(0.1, _thread.interrupt_main), threading.Timer(30, future.set_result, [None])

    class Busy:
        def submit(self, *task):
            press.start()
            give_up.start()
            return future

    with pytest.raises(KeyboardInterrupt):
        sk.solve_many([model(1)], Busy())
    give_up.cancel()
    assert future.cancelled()


def test_models_and_results_pickle():
    result = sk.solve(model(3).replace(col_names=["a", "b", "c"]))
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.values, copy.basis, copy.status) == (result.values, result.basis, result.status)
    assert sk.solve(copy.lp).objective == 3


def test_a_process_pool_is_used_and_left_open(batch):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        check(sk.solve_many(batch, pool))
        assert pool.submit(abs, -1).result() == 1


def test_a_dask_cluster(batch, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=quiet, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        check(sk.solve_many(batch, client.get_executor(), method="dual"))
        check(sk.solve_many(batch, client))
        kept = []  # Dask reuses a result for as long as anything refers to it, as a failure's traceback does
        for size in (1, 2, 3):
            sk.write(model(size), tmp_path / "rewritten.mps")
            kept.append(sk.solve_many([tmp_path / "rewritten.mps", tmp_path / "missing.mps"], client.get_executor()))
        assert [results[0].objective for results in kept] == [1, 2, 3]


def test_each_solve_has_one_core_unless_told_otherwise(monkeypatch):
    monkeypatch.setattr("simplexkit.batch.many.solve", lambda lp, threads, method: threads)
    assert [sk.solve_many([model(1)], method="dual", **given) for given in ({}, {"threads": 2}, {"threads": None})] == [
        [1],
        [2],
        [None],
    ]


@pytest.mark.parametrize("size", [3, 40])
def test_small_models_get_no_future_each(size, monkeypatch):
    tasks, submit = [], ThreadPoolExecutor.submit
    monkeypatch.setattr(ThreadPoolExecutor, "submit", lambda *task: tasks.append(task) or submit(*task))
    monkeypatch.setattr("simplexkit.batch.many._processors", lambda: 2)
    crossed, *results = sk.solve_many([model(size).replace(col_lower=2), *[model(size)] * 50])
    assert crossed.status == "infeasible" and [result.objective for result in results] == [size] * 50
    assert len(tasks) <= 2


def test_a_basis_that_does_not_fit_a_small_model_loses_nothing():
    fitting, other = sk.solve_many([model(2), model(3)], basis=sk.solve(model(2)).basis)
    assert fitting.iterations == 0 and isinstance(other, sk.ModelError)
