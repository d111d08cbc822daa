import math

import numpy as np
import pytest
import scipy.sparse as sp

from simplexkit.cholesky.blas import Blas, find_routines, new_blas
from simplexkit.interior.planning import AUGMENTED, BORDERED, DUAL, NORMAL, analyse_plan, outline_plan
from simplexkit.interior.system import (
    System,
    begin_factorisation,
    continue_factorisation,
    new_system,
    solve,
    symmetric_matrix,
)
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.vectors import copy


class Bench(Record):
    matrix: Matrix
    blas: Blas
    system: System


@kernel
def build(bench: Bench, kind: int) -> None:
    whole, columns = symmetric_matrix(bench, bench.matrix), bench.matrix.lines
    plan = outline_plan(whole, columns, kind)
    analyse_plan(plan, whole, math.inf, math.inf)
    bench.blas = new_blas(bench)
    bench.system = new_system(whole, columns, plan, bench.blas)


@kernel
def factorise_and_solve(system: System, diagonal: Reals, rhs: Reals, solution: Reals) -> None:
    copy(diagonal, system.diagonal)
    begin_factorisation(system)
    continue_factorisation(system, math.inf)
    solve(system, rhs, solution)


def system_of(A, kind):
    A, matrix, bench = sp.csc_array(A), Matrix(), Bench()
    matrix.width, matrix.lines = A.shape
    matrix.start, matrix.index, matrix.value = A.indptr, A.indices, A.data
    bench.matrix = matrix
    build(bench, kind)
    find_routines(bench.blas)
    return bench.system


@pytest.mark.parametrize("kind", [NORMAL, BORDERED, DUAL, AUGMENTED])
@pytest.mark.parametrize(("rows", "columns", "density"), [(1, 1, 1), (30, 20, 0.1), (500, 700, 0.008), (200, 300, 0.3)])
def test_every_plan_solves_the_same_system(kind, rows, columns, density):
    rng = np.random.default_rng(rows)
    A = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    A[0], A[:, 0] = rng.normal(size=columns), rng.normal(size=rows)
    system, solution = system_of(A, kind), np.empty(rows + columns)
    for _ in range(2):
        diagonal = np.r_[-rng.uniform(0.1, 10, columns), rng.uniform(0.1, 10, rows)]
        rhs = rng.normal(size=rows + columns)
        factorise_and_solve(system, diagonal, rhs, solution)
        product = diagonal * solution + np.r_[A.T @ solution[columns:], A @ solution[:columns]]
        assert product == pytest.approx(rhs, abs=1e-9)


def incidence(nodes, tails, heads):
    arcs = np.arange(len(tails))
    return sp.coo_array((np.ones(2 * len(arcs)), (np.r_[tails, heads], np.r_[arcs, arcs])), shape=(nodes, len(arcs)))


def test_a_grid_is_ordered_far_better_than_by_bands():
    side = 60
    node = np.arange(side * side).reshape(side, side)
    tails, heads = np.r_[node[1:].flat, node[:, 1:].flat], np.r_[node[:-1].flat, node[:, :-1].flat]
    factor = system_of(incidence(side * side, tails, heads), NORMAL).factor
    assert sorted(factor.order) == list(range(len(tails), len(tails) + side * side))
    assert factor.nonzeros < side**3 / 3


def test_the_hub_of_a_star_comes_last():
    factor = system_of(incidence(1000, np.zeros(999, int), np.arange(1, 1000)), NORMAL).factor
    assert factor.nonzeros == 1999
