"""Factors of a claim's basis, for a claim that brings none: one from presolve, from sifting or without a basis."""

from collections.abc import Generator

from simplexkit.factor.reinvert import SLICE, Reinverter, new_reinverter, reinvert, sharing
from simplexkit.factor.state import NONE, Factor, configure, set_up_factor
from simplexkit.kernels.kernel import kernel
from simplexkit.kernels.records import Record
from simplexkit.model.basis import BASIC
from simplexkit.model.tolerances import Tolerances
from simplexkit.parallel.threads import Threads
from simplexkit.sparse.matrix import Matrix, new_matrix
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.vectors import copy, fill, ints

SINGULAR = 1e-14  # far below the methods' limit: whether a basis can be used, refinement will show
_TOLERANCES = Tolerances(drop=0.0)


class _Progress(Record):
    reinverter: Reinverter
    is_set_up: bool


@kernel
def _basic_columns(factor: Factor, problem: Problem, point: Point) -> Matrix:
    """[A -I], with the nonbasic columns of A left empty."""
    source, n, entries = problem.matrix, problem.columns, problem.rows
    for j in range(n):
        entries += source.start[j + 1] - source.start[j] if point.col_status[j] == BASIC else 0
    matrix, top = new_matrix(factor, n + problem.rows, problem.rows, entries), 0
    for j in range(n):
        if point.col_status[j] == BASIC:
            copy(source.index[source.start[j] : source.start[j + 1]], matrix.index[top:])
            copy(source.value[source.start[j] : source.start[j + 1]], matrix.value[top:])
            top += source.start[j + 1] - source.start[j]
        matrix.start[j + 1] = top
    for i in range(problem.rows):
        matrix.index[top + i], matrix.value[top + i], matrix.start[n + i + 1] = i, -1.0, top + i + 1
    return matrix


@kernel
def _set_up(factor: Factor, problem: Problem, point: Point) -> None:
    basic, count, n = ints(factor, problem.rows), 0, problem.columns
    fill(basic, NONE)
    for k in range(n + problem.rows):
        if count < problem.rows and (point.col_status[k] if k < n else point.row_status[k - n]) == BASIC:
            basic[count] = k
            count += 1
    set_up_factor(factor, _basic_columns(factor, problem, point), basic)
    factor.singular = SINGULAR


@kernel
def _factorize(progress: _Progress, factor: Factor, problem: Problem, point: Point, work: int) -> bool:
    """One slice. True if it is the last."""
    if not progress.is_set_up:
        _set_up(factor, problem, point)
        progress.reinverter, progress.is_set_up = new_reinverter(progress, factor.size), True
    progress.reinverter.slice = work
    return reinvert(progress.reinverter, factor)


def factors_of(problem: Problem, point: Point, threads: Threads) -> Generator[None, None, Factor]:
    """Of the point's basis in the scaled problem. Logicals make up for basic columns that are missing or dependent.

    It yields between slices of the work.
    """
    factor = Factor()
    configure(factor, "forrest-tomlin", _TOLERANCES)
    progress = _Progress()  # in an arena of its own, which is freed before the check
    is_finished = _factorize(progress, factor, problem, point, SLICE)
    while not is_finished:
        yield
        with sharing(progress.reinverter, threads.count):
            is_finished = _factorize(progress, factor, problem, point, SLICE)
    return factor
