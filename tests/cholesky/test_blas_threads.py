import sys

import pytest
import scipy

import simplexkit as sk
from simplexkit.cholesky import blas_threads as threads
from simplexkit.cholesky.blas_threads import controls, one_blas_thread
from simplexkit.interior import primal_dual
from tests.proofs import assert_proved, sparse_model


@pytest.fixture
def read():
    """The number of BLAS's threads, which starts at 2."""
    if controls() is None:
        pytest.skip("this BLAS has no known controls")
    read, write = controls()
    before = read()
    write(2)
    yield read
    write(before)


def test_the_last_holder_to_leave_puts_the_number_back(read):
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert read() == 1
    second.__exit__(None, None, None)
    assert read() == 2


def test_the_interior_method_runs_on_one_thread(read, monkeypatch):
    seen, advance = set(), primal_dual.advance
    monkeypatch.setattr(primal_dual, "advance", lambda *arguments: seen.add(read()) or advance(*arguments))
    assert sk.solve(sparse_model(30, 80), method="interior").status == "optimal"
    assert (seen, read()) == ({1}, 2)


def test_threadpoolctl_finds_the_controls_where_we_cannot(read, monkeypatch):
    pytest.importorskip("threadpoolctl")
    monkeypatch.setattr(threads, "CONTROLS", ())
    monkeypatch.setattr(threads, "controls", controls.__wrapped__)
    with one_blas_thread():
        assert read() == 1
    assert read() == 2


def test_scipys_own_openblas_is_controlled_without_threadpoolctl(monkeypatch):
    if scipy.show_config("dicts")["Build Dependencies"]["blas"]["name"] != "scipy-openblas":
        pytest.skip("this SciPy has another BLAS")
    monkeypatch.setitem(sys.modules, "threadpoolctl", None)
    assert controls.__wrapped__() is not None


def test_a_blas_without_controls_keeps_its_threads_and_the_answer_is_right(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "threadpoolctl", None)
    monkeypatch.setattr(threads, "CONTROLS", ())
    monkeypatch.setattr(threads, "controls", controls.__wrapped__)
    with one_blas_thread():
        assert read() == 2
    lp = sparse_model(200, 500)
    assert_proved(lp, sk.solve(lp, method="interior", threads=2))
