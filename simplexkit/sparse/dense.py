"""Loops over dense vectors, and over sparse lines whose indices happen to be consecutive. They run in SIMD."""

from simplexkit.kernels.kernel import Ints, Reals, kernel, reordering_kernel
from simplexkit.sparse.matrix import Matrix

LONG_RUN = 12  # entries, from which it pays to test whether a line's indices are consecutive


@reordering_kernel
def add_multiple(multiple: float, source: Reals, target: Reals) -> None:
    for k in range(len(target)):
        target[k] += multiple * source[k]


@reordering_kernel
def dot(x: Reals, y: Reals) -> float:
    total = 0.0
    for k in range(len(x)):
        total += x[k] * y[k]
    return total


@kernel
def _run_in(index: Ints) -> tuple[int, int]:
    """The places of a long run among ascending indices, if all are in it but perhaps the first or the last."""
    count = len(index)
    if count < LONG_RUN or index[count - 2] - index[1] != count - 3:
        return count, count
    return 1, count - 1


@kernel
def sorted_dot(index: Ints, value: Reals, dense: Reals) -> float:
    """A sparse line with ascending indices, times a dense vector."""
    first, end = _run_in(index)
    total = 0.0
    for e in range(first):
        total += value[e] * dense[index[e]]
    if first < end:
        total += dot(value[first:end], dense[index[first] :]) + value[end] * dense[index[end]]
    return total


@kernel
def sorted_line_dot(matrix: Matrix, k: int, dense: Reals) -> float:
    start, end = matrix.start[k], matrix.start[k + 1]
    return sorted_dot(matrix.index[start:end], matrix.value[start:end], dense)


@kernel
def add_sorted(multiple: float, index: Ints, value: Reals, dense: Reals) -> None:
    first, end = _run_in(index)
    for e in range(first):
        dense[index[e]] += multiple * value[e]
    if first < end:
        add_multiple(multiple, value[first:end], dense[index[first] : index[first] + end - first])
        dense[index[end]] += multiple * value[end]
