"""Independent parts of a problem. Rows that share a column belong together, and the rest are separate."""

import numpy as np

from simplexkit.kernels.kernel import Ints, Words, kernel
from simplexkit.sparse.problem import Problem


@kernel
def _leader_of(leader: Ints, i: int) -> int:
    while leader[i] != i:
        leader[i] = leader[leader[i]]
        i = leader[i]
    return i


@kernel
def _find_leaders(problem: Problem, of_row: Ints, of_column: Ints) -> None:
    """The leader of a component is its first row. Empty columns go with row 0."""
    matrix = problem.matrix
    for j in range(problem.columns):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            leader = _leader_of(of_row, matrix.index[e])
            other = leader if e == matrix.start[j] else of_column[j]
            of_row[max(leader, other)] = of_column[j] = min(leader, other)
    for i in range(problem.rows):
        of_row[i] = of_row[of_row[i]]
    for j in range(problem.columns):
        of_column[j] = of_row[of_column[j]]


def find_parts(problem: Problem, least_entries: int) -> list[tuple[Words, Words]]:
    """The rows and columns of each part, largest first. Small components are bundled up to about `least_entries`."""
    of_row, of_column = np.arange(problem.rows, dtype=np.int32), np.zeros(problem.columns, np.int32)
    _find_leaders(problem, of_row, of_column)
    entries = np.bincount(of_column, np.diff(problem.matrix.start), problem.rows)
    if entries.max() > entries.sum() - least_entries:
        return [(np.arange(problem.rows), np.arange(problem.columns))]
    order = np.argsort(-entries, kind="stable")
    before = np.minimum(np.cumsum(entries[order]) - entries[order], entries.sum() - 1)
    part = np.empty(problem.rows, np.int64)
    part[order] = np.unique(before // least_entries, return_inverse=True)[1]
    return list(zip(_grouped(part[of_row], part.max() + 1), _grouped(part[of_column], part.max() + 1), strict=True))


def _grouped(group: Words, groups: int) -> list[Words]:
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group, minlength=groups))[:-1])
