import math

import numpy as np
import pytest
import scipy.sparse as sp

from simplexkit.cholesky.blas import Blas, find_routines
from simplexkit.cholesky.dissection import DEPTH, new_dissection
from simplexkit.cholesky.panels import Factor, new_factor
from simplexkit.cholesky.schedule import plan_tasks
from simplexkit.cholesky.system import (
    begin_factorisation,
    continue_factorisation,
    do_task,
    is_factorised,
    solve,
    symmetric_matrix,
)
from simplexkit.interior.planning import AUGMENTED, BORDERED, DUAL, NORMAL, Analysis, Plan, analyse_plan, outline_plan
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import ThreadPool, helpers, new_pool, task_address
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.vectors import copy


class Rig(Record):
    matrix: Matrix
    blas: Blas
    pool: ThreadPool
    plan: Plan
    factor: Factor
    pauses: int


@kernel
def build(rig: Rig, analysis: Analysis, kind: int, is_dissected: bool, effort: int) -> None:
    whole, columns = symmetric_matrix(rig, rig.matrix), rig.matrix.lines
    rig.plan = Plan(rig)
    outline_plan(rig.plan, whole, columns, kind)
    rig.plan.levels = DEPTH * is_dissected
    while not analyse_plan(analysis, rig.plan, whole, math.inf, math.inf, effort):
        rig.pauses += 1
    rig.factor = new_factor(whole, rig.plan.supernodes, columns, rig.blas, rig.pool)
    plan_tasks(rig.factor)


@kernel
def factorise_and_solve(factor: Factor, diagonal: Reals, rhs: Reals, solution: Reals, allowance: float) -> None:
    copy(diagonal, factor.diagonal)
    begin_factorisation(factor)
    while not is_factorised(factor):
        continue_factorisation(factor, allowance)
    solve(factor, rhs, solution)


def rig_of(A, kind, workers=1, is_dissected=False, effort=2**60, tries=1, threads=0):
    A, matrix, rig = sp.csc_array(A), Matrix(), Rig()
    matrix.width, matrix.lines = A.shape
    matrix.start, matrix.index, matrix.value = A.indptr, A.indices, A.data
    rig.matrix, rig.blas, rig.pool = matrix, Blas(rig), new_pool(workers)
    find_routines(rig.blas)
    analysis = Analysis()
    analysis.dissection, _kept_alive = new_dissection(rig.pool, DEPTH, tries)
    with helpers(rig.pool, threads):
        build(rig, analysis, kind, is_dissected, effort)
    rig.factor.task = task_address(do_task)
    return rig


def solved(rig, A, seed, threads=0, allowance=math.inf):
    """The solution of a random system with the pattern of A, which is checked."""
    rng, (rows, columns) = np.random.default_rng(seed), A.shape
    diagonal = np.r_[-rng.uniform(0.1, 10, columns), rng.uniform(0.1, 10, rows)]
    rhs, solution = rng.normal(size=rows + columns), np.empty(rows + columns)
    with helpers(rig.pool, threads):
        factorise_and_solve(rig.factor, diagonal, rhs, solution, allowance)
    product = diagonal * solution + np.r_[A.T @ solution[columns:], A @ solution[:columns]]
    assert product == pytest.approx(rhs, abs=1e-9)
    return solution


@pytest.mark.parametrize("kind", [NORMAL, BORDERED, DUAL, AUGMENTED])
@pytest.mark.parametrize(("rows", "columns", "density"), [(1, 1, 1), (30, 20, 0.1), (500, 700, 0.008), (200, 300, 0.3)])
def test_every_plan_solves_the_same_system(kind, rows, columns, density):
    rng = np.random.default_rng(rows)
    A = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    A[0], A[:, 0] = rng.normal(size=columns), rng.normal(size=rows)
    rig = rig_of(A, kind)
    for seed in range(2):
        solved(rig, A, seed)


def test_the_columns_that_an_update_reaches_are_put_together():
    """Two leaves meet every other node of a clique each."""
    clique, odd = np.r_[0, 0, np.ones(120)], np.arange(120) % 2
    factor = rig_of(np.c_[clique, np.r_[1, 0, odd], np.r_[0, 1, 1 - odd]], NORMAL).factor
    rows = factor.order[factor.order >= 5] - 5
    assert np.count_nonzero(np.diff(rows % 2)) == 1


def incidence(nodes, tails, heads):
    arcs = np.arange(len(tails))
    return sp.coo_array((np.ones(2 * len(arcs)), (np.r_[tails, heads], np.r_[arcs, arcs])), shape=(nodes, len(arcs)))


def test_a_grid_is_ordered_far_better_than_by_bands():
    side = 60
    node = np.arange(side * side).reshape(side, side)
    tails, heads = np.r_[node[1:].flat, node[:, 1:].flat], np.r_[node[:-1].flat, node[:, :-1].flat]
    factor = rig_of(incidence(side * side, tails, heads), NORMAL).factor
    assert sorted(factor.order) == list(range(len(tails), len(tails) + side * side))
    assert factor.nonzeros < side**3 / 3


def test_the_hub_of_a_star_comes_last():
    factor = rig_of(incidence(1000, np.zeros(999, int), np.arange(1, 1000)), NORMAL).factor
    assert factor.nonzeros == 1999


def cube(side):
    node = np.arange(side**3).reshape(side, side, side)
    tails = np.r_[node[1:].flat, node[:, 1:].flat, node[:, :, 1:].flat]
    return incidence(side**3, tails, np.r_[node[:-1].flat, node[:, :-1].flat, node[:, :, :-1].flat])


def test_dissection_saves_work_on_a_cube():
    rig = rig_of(A := cube(30), NORMAL, is_dissected=True)
    assert rig.plan.work < rig_of(A, NORMAL).plan.work
    solved(rig, A, 0)


def test_more_tries_find_better_separators():
    works = [[rig_of(cube(side), NORMAL, 1, True, tries=tries).plan.work for tries in (1, 12)] for side in (14, 16, 18)]
    assert np.prod(works, axis=0)[1] < 0.9 * np.prod(works, axis=0)[0]


@pytest.mark.parametrize("workers", [2, 3])
def test_a_dissection_does_not_depend_on_how_many_helpers_turn_up(workers):
    alone, helped = (rig_of(cube(16), NORMAL, workers, True, tries=5, threads=threads) for threads in (0, workers - 1))
    assert np.array_equal(alone.plan.supernodes.order, helped.plan.supernodes.order)
    solved(helped, cube(16), 0)


@pytest.mark.parametrize("workers", [2, 5, 16])
def test_the_bits_do_not_depend_on_how_many_helpers_turn_up(workers):
    rig = rig_of(A := cube(20), NORMAL, workers)
    alone = solved(rig, A, 0)
    for threads in (1, workers - 1):
        assert np.array_equal(solved(rig, A, 0, threads), alone)


@pytest.mark.parametrize("is_dissected", [False, True])
def test_pauses_do_not_change_an_analysis(is_dissected):
    whole, paused = (rig_of(cube(12), NORMAL, 1, is_dissected, effort) for effort in (2**60, 1))
    assert whole.pauses == 0 and paused.pauses > 12**3
    assert (paused.plan.work, paused.plan.effort) == (whole.plan.work, whole.plan.effort)
    assert np.array_equal(paused.factor.order, whole.factor.order)


@pytest.mark.parametrize("kind", [NORMAL, AUGMENTED])
@pytest.mark.parametrize("workers", [1, 3])
def test_pauses_within_panels_do_not_change_the_bits(kind, workers):
    A = sp.random_array((500, 700), density=0.015, rng=np.random.default_rng(0))
    rig = rig_of(A, kind, workers)
    whole = solved(rig, A, 0)
    for longest in (0.0, np.median(rig.factor.schedule.work[: rig.factor.schedule.count])):
        rig.factor.schedule.longest = longest
        assert np.array_equal(solved(rig, A, 0, workers - 1, 1.0), whole)
