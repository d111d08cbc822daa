import numpy as np
import pytest

flint = pytest.importorskip("flint")

from simplexkit.exact.linear import factorize  # noqa: E402
from simplexkit.model.steps import finish  # noqa: E402


def system_of(matrix):
    columns = [[(i, flint.fmpz(int(value))) for i, value in enumerate(column) if value] for column in matrix.T]
    return finish(factorize(columns, len(matrix)))


@pytest.mark.parametrize("size", [1, 5, 40])
def test_solutions_of_many_digits_equal_those_of_dense_rational_elimination(size):
    rng = np.random.default_rng(size)
    matrix = rng.integers(1, 10**17, (size, size)) * ((rng.random((size, size)) < 0.2) | np.eye(size, dtype=bool))
    right = [flint.fmpq(int(p), int(q)) for p, q in rng.integers(1, 1000, (size, 2))]
    dense, column, system = flint.fmpq_mat(matrix.tolist()), flint.fmpq_mat(size, 1, right), system_of(matrix)
    assert finish(system.solve(right)) == dense.solve(column).entries()
    assert finish(system.solve_transposed(right)) == dense.transpose().solve(column).entries()


@pytest.mark.parametrize("seed", range(20))
def test_there_are_as_many_pivots_as_the_rank(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-1, 2, (7, 4)) @ rng.integers(-1, 2, (4, 9))
    system = system_of(matrix)
    assert len(system.rows) == len(system.columns) == np.linalg.matrix_rank(matrix)
    right = (matrix @ rng.integers(-5, 6, 9)).tolist()
    solution = finish(system.solve([flint.fmpq(value) for value in right]))
    assert [sum(a * x for a, x in zip(row, solution, strict=True)) for row in matrix.tolist()] == right


def test_only_the_core_between_the_triangular_parts_is_lifted():
    rng = np.random.default_rng(0)
    matrix = np.triu(rng.integers(1, 100, (30, 30)))
    matrix[12:16, 12:16] = rng.integers(1, 100, (4, 4))
    matrix = matrix[rng.permutation(30)][:, rng.permutation(30)]
    right = [flint.fmpq(int(p), 7) for p in rng.integers(-9, 10, 30)]
    dense, column, system = flint.fmpq_mat(matrix.tolist()), flint.fmpq_mat(30, 1, right), system_of(matrix)
    assert len(system.core.rows) == 4 and len(system.rows) == 30
    assert finish(system.solve(right)) == dense.solve(column).entries()
    assert finish(system.solve_transposed(right)) == dense.transpose().solve(column).entries()
