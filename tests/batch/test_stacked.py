import _thread
import multiprocessing
import pickle
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import simplexkit as sk
from simplexkit.batch import chunk
from simplexkit.batch.stack import NAMES

ARRAYS = "status", "objective", "x", "row_duals", "reduced_costs", "iterations"
ROUTES = [{}, {"method": "dual"}, {"method": "interior"}]  # the compiled loop, a Solver or solve, and solve alone


def models(count, varying=NAMES, m=4, n=3, seed=0):
    """Small integers, so that all three verdicts and many ties occur."""
    rng = np.random.default_rng(seed)

    def drawn(name, values, *shape):
        return rng.choice(np.array(values, float), (count, *shape) if name in varying else shape)

    return [
        drawn("c", range(-3, 4), n),
        drawn("A", range(-2, 4), m, n),
        drawn("row_lower", [-np.inf, -1e30, -4, -1, 2], m),
        drawn("row_upper", [np.inf, 1e20, 2, 5], m),
        drawn("col_lower", [-np.inf, -2, 0], n),
        drawn("col_upper", [np.inf, np.inf, 0, 3], n),
    ]


def packing(count, m, n):
    rng = np.random.default_rng(1)
    A = sparse.csr_array(rng.random((m, n)) * (rng.random((m, n)) < 8 / m))
    return -rng.random(n), A, -np.inf, rng.uniform(1, 2, (count, m)), 0, 5


def assert_consistent(batch):
    for index, result in zip(np.ndindex(batch.shape), batch, strict=True):
        for name in ARRAYS:
            np.testing.assert_array_equal(getattr(batch, name)[index], getattr(result, name))


def assert_right(batch, arrays, sense="min"):
    assert_consistent(batch)
    for index in np.ndindex(batch.shape):
        own = [
            a if np.ndim(a) <= axes else np.broadcast_to(a, batch.shape + a.shape[-axes:])[index]
            for a, axes in zip(arrays, (1, 2, 1, 1, 1, 1), strict=True)
        ]
        lp, result = sk.LinearProgram(*own, sense), batch[index]
        alone = sk.solve(lp)
        assert result.status == alone.status and result.confirmed and batch.confirmed.all()
        np.testing.assert_allclose(result.objective, alone.objective, rtol=1e-9, atol=1e-9)
        np.testing.assert_array_equal(result.lp.A.toarray(), lp.A.toarray())
        for name in set(NAMES) - {"A"}:
            np.testing.assert_array_equal(getattr(result.lp, name), getattr(lp, name))
        assert (result.farkas is None, result.ray is None) == (alone.farkas is None, alone.ray is None)
        if result.status == "optimal":
            np.testing.assert_allclose(lp.c - lp.A.T @ result.row_duals, result.reduced_costs, atol=1e-8)
            np.testing.assert_allclose(lp.c @ result.x, result.objective, atol=1e-8)


def assert_same_bits(first, second):
    assert [name for name in ARRAYS if getattr(first, name).tobytes() != getattr(second, name).tobytes()] == []


@pytest.mark.parametrize("options", ROUTES, ids=str)
@pytest.mark.parametrize("varying", [NAMES, ("c",), ("A",), ("row_lower", "col_upper"), set(NAMES) - {"A"}])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_each_model_gets_the_answer_of_a_single_solve(varying, sense, options):
    arrays = models(20 if options else 100, varying)
    assert_right(sk.solve_batch(*arrays, sense, **options), arrays, sense)


def test_the_random_models_have_every_verdict_and_a_proof_of_it():
    batch = sk.solve_batch(*models(60))
    assert set(batch.status) == {"optimal", "infeasible", "unbounded"}
    assert all(sk.certify(result.lp, result) for result in batch)


def test_leading_axes_broadcast():
    arrays = models(6)
    arrays = [arrays[0][:3], arrays[1][:2, None], arrays[2].reshape(2, 3, 4), arrays[3][:1], -1, 4]
    batch = sk.solve_batch(*arrays)
    assert (batch.shape, len(batch), batch.x.shape, batch.row_duals.shape) == ((2, 3), 6, (2, 3, 3), (2, 3, 4))
    assert_right(batch, arrays)
    assert batch[4].lp.row_lower.tolist() == batch[-1, 1].lp.row_lower.tolist() == batch[-2].lp.row_lower.tolist()
    for index in (6, -7, (2, 0), (0, 3), (0, 0, 0)):
        with pytest.raises(IndexError, match="shape"):
            batch[index]
    with pytest.raises(TypeError):
        batch[:2]


def test_lists_one_model_and_one_bound_for_each_model():
    assert sk.solve_batch([1, 2], [[1, 1]], [[1], [3]], np.inf).objective.tolist() == [1, 3]
    assert sk.solve_batch([1, 2], np.eye(2, dtype=int), [[1], [3]], np.inf).objective.tolist() == [3, 9]
    single = sk.solve_batch([1, 2], [[1, 1]], 1, 2)
    assert (single.shape, single.objective, single[0].objective, single[()].objective) == ((), 1, 1, 1)
    assert repr(single) == "<BatchResult of shape (): 1 optimal>"


@pytest.mark.parametrize("shape", [(20, 30), (150, 250)])
def test_a_shared_sparse_matrix_gives_warm_starts(shape):
    arrays = packing(6, *shape)
    batch = sk.solve_batch(*arrays)
    assert_right(batch, arrays)
    assert batch.iterations[1:].sum() < sum(sk.solve(result.lp).iterations for result in list(batch)[1:])
    assert_same_bits(batch, sk.solve_batch(arrays[0], arrays[1].toarray(), *arrays[2:]))


@pytest.mark.parametrize(("count", "m", "n"), [(0, 4, 3), (0, 0, 0), (3, 0, 3), (3, 4, 0), (3, 0, 0)])
@pytest.mark.parametrize("varying", [NAMES, set(NAMES) - {"A"}])
def test_nothing_along_an_axis(count, m, n, varying):
    batch = sk.solve_batch(*(arrays := models(count, varying, m, n)))
    assert (batch.status.shape, batch.x.shape, batch.row_duals.shape) == ((count,), (count, n), (count, m))
    assert_right(batch, arrays)


@pytest.mark.parametrize("options", ROUTES, ids=str)
def test_crossed_bounds_touch_no_other_model(options):
    batch = sk.solve_batch([1, 2], [[1, 1]], [[1], [5], [2], [3]], [[4], [4], [4], [4]], **options)
    assert batch.status.tolist() == ["optimal", "infeasible", "optimal", "optimal"]
    assert batch.objective[[0, 2, 3]].tolist() == [1, 2, 3] and "lower bound" in batch[1].message
    assert_consistent(batch)


@pytest.mark.parametrize("options", ROUTES, ids=str)
def test_results_outlast_changes_to_inputs_and_outputs_and_pickle(options):
    arrays = models(12, ("c", "row_lower"))
    batch, originals = sk.solve_batch(*arrays, callback=lambda _: False, **options), [a.copy() for a in arrays]
    for array in (*arrays, batch[0].x):
        array[...] = 7
    assert_right(batch, originals)
    assert_right(copy := pickle.loads(pickle.dumps(batch)), originals)
    assert_same_bits(batch, copy)
    batch.x[...] = 7
    assert batch[0].x.tolist() == copy.x[0].tolist()
    assert batch[0].diagnostics.condition_estimate >= 1 and batch[0].diagnostics.method in (
        "dual",
        "primal",
        "interior",
    )


@pytest.mark.parametrize(
    ("p", "place", "value", "words"),
    [
        (0, (3, 1), np.inf, r"model \[3\]: c\[1\] is inf"),
        (1, (4, 2, 1), np.nan, r"model \[4\]: A\[2, 1\] is NaN"),
        (2, (0, 3), 1e20, r"model \[0\]: row_lower\[3\] is 1e\+20"),
        (3, (2, 0), np.nan, r"model \[2\]: row_upper\[0\] is NaN"),
        (4, (1, 2), np.nan, r"model \[1\]: col_lower\[2\] is NaN"),
        (5, (1, 2), -np.inf, r"model \[1\]: col_upper\[2\] is -inf"),
    ],
)
def test_a_bad_entry_is_named(p, place, value, words):
    arrays = models(5)
    arrays[p][place] = value
    with pytest.raises(sk.ModelError, match=words):
        sk.solve_batch(*arrays)


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"c": 1.0}, sk.ModelError, "c must have an axis"),
        ({"c": [1, np.nan, 1]}, sk.ModelError, r"every model: c\[1\]"),
        ({"c": [[[1, 1, 1]], [[1, 1, np.nan]]]}, sk.ModelError, r"model \[1, 0\]: c\[2\]"),
        ({"c": np.ones((4, 3))}, sk.ModelError, r"c has \(4,\), A has \(5,\)"),
        ({"c": np.ones(3, complex)}, sk.ModelError, "complex"),
        ({"c": np.ma.masked_equal(np.eye(5, 3), 1)}, sk.ModelError, "masked"),
        ({"A": np.ones((5, 4, 2))}, sk.ModelError, "2 columns"),
        ({"A": np.ones(3)}, sk.ModelError, "two-dimensional"),
        ({"A": sparse.csr_array(np.full((4, 3), np.inf))}, sk.ModelError, r"A\[0, 0\]"),
        ({"row_lower": np.ones(5)}, sk.ModelError, "4 entries"),
        ({"sense": "up"}, sk.ModelError, "sense"),
        ({"basis": sk.Basis([0], [1])}, sk.ModelError, "the basis has"),
        ({"thread": 2}, sk.OptionError, "'threads'"),
        ({"executor": 2}, TypeError, "executor"),
    ],
)
def test_a_mistake_in_the_call_is_named(changes, error, words):
    with pytest.raises(error, match=words):
        sk.solve_batch(**dict(zip(NAMES, models(5), strict=True)) | changes)


@pytest.mark.parametrize(("count", "options"), [(10_000, {}), (70, {"method": "dual"})])
@pytest.mark.parametrize("varying", [NAMES, ("c", "row_upper")])
def test_the_bits_do_not_depend_on_threads(count, options, varying):
    arrays = models(count, varying)
    alone = sk.solve_batch(*arrays, threads=1, **options)
    assert_same_bits(alone, sk.solve_batch(*arrays, threads=3, **options))
    assert not [thread for thread in threading.enumerate() if thread.name == "simplexkit background"]
    with ThreadPoolExecutor(2) as pool:
        assert_same_bits(alone, sk.solve_batch(*arrays, executor=pool, **options))


def assert_serves(executor):
    for arrays in (models(8000), models(8000, ("c",)), packing(3, 150, 250)):
        batch = sk.solve_batch(*arrays, executor=executor, callback=lambda _: False)
        assert_same_bits(batch, sk.solve_batch(*arrays))
    assert set(sk.solve_batch(*arrays, executor=executor, time_limit=0).status) == {"time_limit"}
    late = sk.solve_batch(*models(8000), executor=executor, method="interior", time_limit=0.2)
    assert set(late.status) <= {"optimal", "infeasible", "unbounded", "time_limit"}


def test_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_serves(pool)


def test_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, scheduler_kwargs=quiet, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_serves(client.get_executor())
        assert_serves(client)


def test_a_task_is_sent_only_its_own_data():
    class Weighing(ThreadPoolExecutor):
        def submit(self, *task):
            sizes.append(len(pickle.dumps(task)))
            return super().submit(*task)

    sizes, arrays = [], models(10_000, m=10, n=10)
    with Weighing(1) as pool:
        sk.solve_batch(*arrays, executor=pool)
    assert len(sizes) > 4 and sum(sizes) < 1.2 * sum(array.nbytes for array in arrays)


@pytest.mark.parametrize("options", ROUTES[:2], ids=str)
def test_a_repeated_matrix_is_not_copied(options):
    c, A, *bounds = packing(400, 100, 100)
    arrays = c, np.broadcast_to(A.toarray(), (400, 100, 100)), *bounds
    sk.solve_batch(*packing(2, 100, 100), **options)
    tracemalloc.start()
    try:
        assert sk.solve_batch(*arrays, threads=1, **options).x.shape == (400, 100)
        assert tracemalloc.get_traced_memory()[1] < arrays[1].nbytes / 4
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("options", ROUTES[:2], ids=str)
def test_the_iteration_limit_is_for_each_model(options):
    batch = sk.solve_batch(*models(40, ("c", "row_lower"), 6, 6), iteration_limit=2, **options)
    assert batch.confirmed.ravel().tolist() == [result.confirmed for result in batch] and not batch.confirmed.all()
    assert batch.iterations.max() == 2 < batch.iterations.sum() and {"iteration_limit"} < set(batch.status)
    assert_consistent(batch)


@pytest.mark.parametrize("options", [*ROUTES, {"trace": True}], ids=str)
def test_models_that_time_does_not_reach(options):
    batch = sk.solve_batch(*models(3), time_limit=0, **options)
    assert set(batch.status) == {"time_limit"} and np.isnan(batch.x).all() and not batch.confirmed.any()
    assert_consistent(batch)
    assert_same_bits(sk.solve_batch(*models(3), time_limit=600, **options), sk.solve_batch(*models(3), **options))


def test_a_callback_follows_and_stops_the_batch():
    seen, arrays = [], models(8000)
    batch = sk.solve_batch(*arrays, threads=1, callback=lambda now: seen.append(now) or now.iterations > 0)
    done = batch.status != "interrupted"
    assert [now.remaining for now in seen] == [f"{left} of 8000 models left" for left in (8000, (~done).sum())]
    assert 0 < done.sum() < 8000 and seen[-1].iterations == batch.iterations.sum()
    np.testing.assert_array_equal(batch.x[done], sk.solve_batch(*arrays).x[done])
    with pytest.raises(ZeroDivisionError):
        sk.solve_batch(*arrays, callback=lambda _: 1 / 0)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_answers_so_far(threads, monkeypatch):
    calls = []

    def solve(lp, **options):
        calls.append(lp)
        if lp.c[0] == 5:
            _thread.interrupt_main()
        while lp.c[0] >= 5 and not options["callback"](None):  # a long solve, which only its callback ends
            pass
        return sk.solve(lp, **options)

    monkeypatch.setattr(chunk, "solve", solve)
    batch = sk.solve_batch(np.arange(40)[:, None], [[1]], 1, 2, exact=True, threads=threads)
    solved = np.flatnonzero(batch.status == "optimal")  # another thread may have been stopped within an early model
    assert len(solved) > 5 - threads and batch.objective[solved].tolist() == solved.tolist()
    assert set(batch.status[8:]) == {"interrupted"} and len(calls) < 8


def test_verbose_reports_the_batch_and_not_its_models(capsys):
    sk.solve_batch(*models(30), verbose=True, method="dual")
    lines = capsys.readouterr().err.splitlines()
    assert lines[0].endswith(" 30 of 30 models left") and lines[-1].endswith(" 0 of 30 models left")
    assert all("batch" in line for line in lines)


def test_options_reach_each_model():
    arrays = [-1, -2], [[3, 1], [1, 4]], -np.inf, [[1, 1], [2, 2]]
    assert [str(result.exact_objective) for result in sk.solve_batch(*arrays, exact=True)] == ["-7/11", "-14/11"]
    assert all(result.trace is not None for result in sk.solve_batch(*arrays, trace=True))
    assert sk.solve_batch(*arrays, method="interior", crossover=False, presolve=False)[1].basis is None
    basis = sk.solve_batch(*arrays)[0].basis
    assert [sk.solve_batch(*arrays, basis=basis, **route).iterations.sum() for route in ROUTES[:2]] == [0, 0]
    nearly = [1], [[1]], [[1 + 1e-5], [2]], np.inf, 0, 1
    assert sk.solve_batch(*nearly).status.tolist() == ["infeasible", "infeasible"]
    loose = sk.Tolerances(feasibility=1e-4)
    assert sk.solve_batch(*nearly, tolerances=loose).status.tolist() == ["optimal", "infeasible"]


def test_pandas_data_are_matched_by_label():
    pd = pytest.importorskip("pandas")
    A, c = pd.DataFrame([[1, 1], [1, 3]], index=["r", "s"], columns=["a", "b"]), pd.Series({"b": 2, "a": 3})
    batch = sk.solve_batch(c, A, -np.inf, pd.DataFrame({"s": [7, 7], "r": [4, 5]}), sense="max")
    assert batch.x.tolist() == [[4, 0], [5, 0]]
