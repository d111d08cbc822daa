"""The dense method and the one-call solve, against the sparse method and NumPy's checks."""

import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.model import dense, program

INF = np.inf


def arguments(seed):
    """Whole numbers, so that many are degenerate, with every kind of bound."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 14, 2)
    kinds = np.array([(0, INF), (-INF, INF), (-INF, 4), (-3, 5), (1, 1), (0, 2), (-6, INF), (-9, 9)])
    rows, columns = (kinds[rng.integers(0, 8, size)].T for size in (m, n))
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.6)
    return rng.integers(-4, 5, n), A, *rows, *columns, ("min", "max")[seed % 2], seed % 3


def test_the_tableau_proves_what_the_sparse_method_does():
    statuses = set()
    for seed in range(600):
        lp = sk.LinearProgram(*arguments(seed))
        result, sparse = sk.solve(lp), sk.solve(lp, method="dual")
        assert "dense tableau is quickest" in result.diagnostics.notes[0], seed
        assert result.status == sparse.status and result.confirmed, seed
        assert result.objective == pytest.approx(sparse.objective, rel=1e-14, nan_ok=True), seed
        assert result.diagnostics.backward_error < 1e-15
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_to_follow_a_solve_does_not_change_it():
    for seed in range(40):
        lp, seen = sk.LinearProgram(*arguments(seed)), []
        plain, followed = sk.solve(lp), sk.solve(lp, callback=seen.append)
        assert seen and (plain.iterations, plain.basis) == (followed.iterations, followed.basis)
        assert np.array_equal(plain.x, followed.x) and plain.diagnostics.counts == followed.diagnostics.counts


@pytest.mark.parametrize("option", [{"presolve": True}, {"update": "forrest-tomlin"}, {"method": "primal"}])
def test_an_option_of_the_sparse_method_gets_that_method(option):
    result = sk.solve(sk.LinearProgram([1, 2], [[1, 1], [1, 3]], 3, INF), **option)
    assert result.objective == 3 and not any("tableau" in note for note in result.diagnostics.notes)


def test_a_claim_that_fails_its_check_is_left_to_the_sparse_methods():
    result = sk.solve(sk.LinearProgram([-1, 0], [[1e-30, 1], [1, -1e30]], -INF, [1, 1e40], 0, [INF, INF]))
    assert result.confirmed and result.objective == pytest.approx(-1e30)


def damaged(name, numbers):
    setattr(matrix := sp.csc_array(np.eye(2)), name, np.array(numbers, np.int32))
    return matrix


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"c": [1, 2.5]},
        {"c": 1.0},
        {"c": [1, np.nan]},
        {"c": [1, 10**400]},
        {"c": [True, 2]},
        {"c": np.array([1, 2], ">f8")},
        {"c": np.ma.array([1.0, 2.0], mask=[0, 1])},
        {"c": np.ones((2, 1))},
        {"A": np.array([[1, INF], [0, 1]])},
        {"A": np.arange(8).reshape(2, 4)[::-1, ::2]},
        {"A": np.ones((2, 2), complex)},
        {"A": sp.csr_array([[1, 2], [0, 3]])},
        {"A": sp.csc_matrix([[1.5, 2], [0, 3]])},
        {"A": sp.csr_array(([1.0, 2, -2, 4], [1, 0, 0, 1], [0, 3, 4]), shape=(2, 2))},
        {"A": sp.csc_array([[1, np.nan], [0, 3]])},
        {"A": sp.csr_array(np.ones((2, 3)))},
        {"A": damaged("indices", [0, 2])},
        {"A": damaged("indices", [-1, 1])},
        {"A": damaged("indptr", [0, 3, 2])},
        {"A": damaged("indptr", [0, 1])},
        {"row_lower": [1.0]},
        {"row_lower": 1e20},
        {"row_upper": (1e20, np.int32(4))},
        {"col_lower": None},
        {"col_upper": "3"},
        {"sense": "Maximize", "offset": 2},
        {"sense": "most"},
        {"offset": INF},
    ],
)
def test_compiled_code_makes_or_refuses_a_model_as_numpy_does(change, monkeypatch):
    def outcome():
        try:
            lp = sk.LinearProgram(**{"c": np.ones(2), "A": np.eye(2), "row_lower": 0, "row_upper": 3} | change)
        except sk.ModelError as error:
            return str(error)
        vectors = lp.c, lp.row_lower, lp.row_upper, lp.col_lower, lp.col_upper
        assert not any(vector.flags.writeable for vector in vectors)
        return [vector.tolist() for vector in vectors], lp.A.toarray().tolist(), lp.sense, lp.offset, lp.shape

    sk.solve(sk.LinearProgram([1], [[1]], 0, 1))
    assert dense.readers
    compiled = outcome()
    monkeypatch.setattr(program, "readers", [])
    assert compiled == outcome()


def test_a_very_wide_model_is_soon_left_to_the_sparse_methods():
    rng, n = np.random.default_rng(0), 30_000
    result = sk.solve(sk.LinearProgram(-rng.random(n), rng.random((1, n)), -INF, n / 4, 0, 1))
    assert result.confirmed and "sparse methods take over" in result.diagnostics.notes[0]


def test_indices_may_be_of_a_subclass_of_array():
    solver = sk.Solver(sk.LinearProgram([3, 2], [[1, 1]], 1, INF))
    solver.set_costs(np.ma.array([0, 1]), 9)
    assert solver.solve().objective == 9
