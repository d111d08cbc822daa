"""Bases whose factors end in a dense block."""

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.factor.dense import DEPTH
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.options import Options
from simplexkit.simplex.engine import Engine
from simplexkit.sparse.exchange import problem_of
from tests.proofs import assert_proved


def with_dense_core(size, rank, sparse_rows, seed=0):
    """A square matrix: a dense core of this rank, sparse columns that reach into it, and rows that it reaches."""
    rng = np.random.default_rng(seed)
    core = rng.normal(size=(size, rank)) @ rng.normal(size=(rank, size)) / rank**0.5
    half = sparse_rows // 2
    A = sp.block_diag([sp.eye_array(half), core, sp.eye_array(half)])
    return sp.csc_array(A + sp.triu(sp.random_array(A.shape, density=2 / A.shape[0], rng=rng), size + 1))


@pytest.mark.parametrize("sparse_rows", [0, 3000])
@pytest.mark.parametrize(("size", "rank"), [(50, 50), (101, 101), (150, 70), (DEPTH + 63, DEPTH + 63)])
def test_both_solves_pass_through_the_block(size, rank, sparse_rows):
    A = with_dense_core(size, rank, sparse_rows)
    m, rng = A.shape[0], np.random.default_rng(1)
    status = np.repeat(np.int8([BASIC, AT_LOWER]), m)
    engine = Engine(problem_of(sk.LinearProgram(np.zeros(m), A, 0, 1)), Options(), status)
    engine.point()
    assert (engine.factor.block.rank, engine.factor.repairs) == (rank, size - rank)
    B = sp.hstack([A, -sp.eye_array(m)], format="csc")[:, engine.state.basic]
    for vector in (rng.normal(size=m), *(np.eye(1, m, k)[0] for k in (0, m // 2, m - 1))):
        assert B @ engine.solve_with_basis(vector, False) == pytest.approx(vector, abs=1e-7)
        assert B.T @ engine.solve_with_basis(vector, True) == pytest.approx(vector, abs=1e-7)


@pytest.mark.parametrize("update", ["forrest-tomlin", "eta"])
@pytest.mark.parametrize("method", ["dual", "primal", "interior"])
def test_updates_of_a_block_stay_accurate(update, method):
    rng = np.random.default_rng(2)
    A = rng.normal(size=(130, 400))
    lp = sk.LinearProgram(rng.uniform(1, 2, 400), A, *[A @ (rng.random(400) < 0.2)] * 2)
    result = sk.solve(lp, method=method, update=update, reinversion=20)
    assert_proved(lp, result)
    assert {each.reason for each in result.diagnostics.reinversions} <= {"start", "fixed interval"}


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("repeats", [0, 1])
def test_long_lines_take_linear_work(transposed, repeats):
    """A band with three full columns, or rows, of which two may be equal."""
    work = []
    for n in (4000, 16000):
        rng = np.random.default_rng(0)
        band = sp.diags_array([3.0, rng.uniform(-1, 1, n - 4)], offsets=[0, 1], shape=(n, n - 3))
        full = rng.normal(size=(n, 3))[:, [0, 1, 2 - repeats]]
        A = sp.hstack([band + sp.eye_array(n, n - 3, k=-1), full], format="csc")
        A = A.T if transposed else A
        status = np.repeat(np.int8([BASIC, AT_LOWER]), n)
        engine = Engine(problem_of(sk.LinearProgram(np.zeros(n), A, 0, 1)), Options(), status)
        engine.point()
        B, vector = sp.hstack([A, -sp.eye_array(n)], format="csc")[:, engine.state.basic], rng.normal(size=n)
        assert engine.factor.repairs == repeats
        assert B @ engine.solve_with_basis(vector, False) == pytest.approx(vector, abs=1e-6)
        work.append(engine.work)
    assert work[1] < 5 * work[0]
