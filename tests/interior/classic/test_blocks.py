import numpy as np
import pytest
import scipy.sparse as sp

from simplexkit.interior.classic import detect_blocks
from simplexkit.interior.classic.blocks import BORDER, BlockMatrix, count_work
from simplexkit.interior.classic.normal import OrthogonalSolver, SchurSolver
from simplexkit.lab.paper_problems import bordered_matrix


def shuffled_matrix():
    """Blocks of two shapes, some columns that only the border uses, and no order."""
    random = np.random.default_rng(0)
    A, labels = bordered_matrix(3, 5, (4, 9))
    rows, columns = random.permutation(len(A) - 2), random.permutation(A.shape[1] + 2)
    A = np.c_[A, (labels == BORDER)[:, None] * random.random((len(A), 2))]
    return A[rows][:, columns], labels[rows]


def test_detection_finds_the_planted_blocks():
    A, labels = shuffled_matrix()
    found = detect_blocks(A)
    assert ((found == BORDER) == (labels == BORDER)).all()
    assert ((found[:, None] == found) == (labels[:, None] == labels)).all()
    assert (detect_blocks(np.ones((6, 9))) == BORDER).all()


@pytest.mark.parametrize("solver", [SchurSolver, OrthogonalSolver])
@pytest.mark.parametrize("shift", [0.0, 0.3])
@pytest.mark.parametrize("structured", [False, True])
def test_products_and_solves_agree_with_dense_algebra(solver, shift, structured):
    A, labels = shuffled_matrix()
    matrix = BlockMatrix(sp.csc_array(A), labels if structured else np.full(len(A), BORDER))
    random = np.random.default_rng(1)
    sigma, r = random.uniform(0.1, 2, A.shape[1]), random.normal(size=len(A))
    assert matrix.times(sigma) == pytest.approx(A @ sigma) and matrix.transposed_times(r) == pytest.approx(r @ A)
    s, y = solver(matrix, sigma, shift).least_norm(r)
    assert y == pytest.approx(np.linalg.solve(A * sigma @ A.T + shift * np.eye(len(A)), r))
    assert s == pytest.approx(sigma * (y @ A))


def test_the_schur_solve_drops_dependent_rows_of_blocks_and_border():
    A, labels = bordered_matrix(2, 3, (3, 6))
    A[3], A[1] = A[2], A[5] + A[8]
    r = A @ np.arange(18.0)
    assert A @ SchurSolver(BlockMatrix(sp.csc_array(A), labels), np.ones(18)).least_norm(r)[0] == pytest.approx(r)


def test_work_is_counted_block_by_block():
    A, labels = bordered_matrix(2, 10, (5, 10))
    structured, dense = (count_work(sp.csc_array(A), rows) for rows in (labels, np.full(52, BORDER)))
    assert (structured.product, dense.product) == (np.count_nonzero(A), A.size)
    assert structured.factorization < dense.factorization / 30
