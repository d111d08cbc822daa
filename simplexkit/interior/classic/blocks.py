"""Bordered block-diagonal matrices, after Pudova.

    [ C₁  C₂  …  C_R ]      The rows carry labels: BORDER for the rows of C, and one number for each block A_r.
A = [ A₁             ]      No column has entries in two blocks. Rows and columns may come in any order.
    [     A₂         ]
    [         …  A_R ]      A dense matrix is the case in which every row is in the border.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from simplexkit.interior.classic.history import Vector
from simplexkit.model.arrays import column_matrix
from simplexkit.model.errors import OptionError

Labels = NDArray[np.int64]
BORDER = -1
MAX_ENTRIES = 30_000_000  # of dense storage: 240 MB, and a factorisation makes a few copies
MAX_WORK = 5e10  # multiplications in one factorisation: a few seconds, in each of some dozens of iterations


class Operator(Protocol):
    """What a method needs of its constraint matrix."""

    shape: tuple[int, int]

    def times(self, x: Vector) -> Vector: ...
    def transposed_times(self, y: Vector) -> Vector: ...
    def dense(self) -> Vector: ...


class Stack(NamedTuple):
    """The blocks of one shape, stacked so that one NumPy call serves them all."""

    rows: Labels  # [block, i]
    columns: Labels  # [block, j]
    entries: Vector  # [block, i, j]
    border: Vector  # [block, j, border row]: the transposed C_r


class Work(NamedTuple):
    """The multiplications in a product with A, and in forming and factorising AΣAᵀ."""

    product: float
    factorization: float


class BlockMatrix:
    """A sparse matrix held as a dense border and dense blocks. The labels must have passed `checked_labels`."""

    def __init__(self, A: Any, labels: Labels) -> None:
        require_room(count_work(A, labels))
        self.shape: tuple[int, int] = A.shape
        self._sparse = by_rows = sp.csr_array(A)
        self.border_rows = np.flatnonzero(labels == BORDER)
        self.border: Vector = by_rows[self.border_rows].toarray()
        count = int(labels.max(initial=BORDER)) + 1
        shapes: dict[tuple[int, int], list[tuple[Labels, Labels]]] = {}
        for rows, columns in zip(_members(labels, count), _members(column_labels(A, labels), count), strict=True):
            if len(rows):
                shapes.setdefault((len(rows), len(columns)), []).append((rows, columns))
        self.stacks = [self._stack(*map(np.array, zip(*same, strict=True))) for same in shapes.values()]

    def _stack(self, rows: Labels, columns: Labels) -> Stack:
        part = self._sparse[rows.ravel()][:, columns.ravel()].tocoo()
        entries = np.zeros((*rows.shape, columns.shape[1]))
        entries[part.row // rows.shape[1], part.row % rows.shape[1], part.col % max(1, columns.shape[1])] = part.data
        return Stack(rows, columns, entries, self.border.T[columns])

    def times(self, x: Vector) -> Vector:
        product = np.empty(self.shape[0])
        product[self.border_rows] = self.border @ x
        for stack in self.stacks:
            product[stack.rows] = (stack.entries @ x[stack.columns][:, :, None])[:, :, 0]
        return product

    def transposed_times(self, y: Vector) -> Vector:
        product = y[self.border_rows] @ self.border
        for stack in self.stacks:
            product[stack.columns] += (y[stack.rows][:, None, :] @ stack.entries)[:, 0, :]
        return product

    def dense(self) -> Vector:
        return self._sparse.toarray() if self.stacks else self.border


def _members(labels: Labels, count: int) -> list[Labels]:
    """The indices that carry each of the labels 0 to count − 1."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]


def column_labels(A: Any, labels: Labels) -> Labels:
    """The block of each column, or BORDER if it has entries only there."""
    entries = A.tocoo()
    owner = np.full(A.shape[1], BORDER)
    np.maximum.at(owner, entries.col, labels[entries.row])
    return owner


def bound_row_labels(A: Any, labels: Labels, columns: Labels) -> Labels:
    """Labels for new rows that each bound one of `columns`: its block, or a new one. A dense matrix stays dense."""
    owner = column_labels(A, labels)[columns]
    if (labels == BORDER).all():
        return owner
    return np.where(owner == BORDER, labels.max() + 1 + np.arange(len(columns)), owner)


def count_work(A: Any, labels: Labels) -> Work:
    count = int(labels.max(initial=BORDER)) + 2
    heights = np.bincount(labels + 1, minlength=count).astype(float)
    widths = np.bincount(column_labels(A, labels) + 1, minlength=count)
    border, m, n = heights[0], heights[1:], widths[1:]
    blocks = m * m * n / 2 + m**3 / 6 + border * m * (n + m / 2 + border / 2)
    return Work(border * A.shape[1] + m @ n, dense_work(border, A.shape[1]).factorization + blocks.sum())


def dense_work(rows: float, columns: float) -> Work:
    return Work(rows * columns, rows * rows * columns / 2 + rows**3 / 6)


def require_room(work: Work) -> None:
    if work.product > MAX_ENTRIES or work.factorization > MAX_WORK:
        raise OptionError(
            f"the model is too large for this dense method: it would store {work.product:.1e} numbers and take "
            f"{work.factorization:.1e} multiplications an iteration (the limits are {MAX_ENTRIES:.0e} and "
            f"{MAX_WORK:.0e}); use method='interior' or method='dual', which are sparse"
        )


def checked_matrix(A: Any, columns: int | None) -> sp.csc_array:
    shape, start, row, value = column_matrix(A, columns)
    return sp.csc_array((value, row, start), shape=shape)


def checked_labels(A: Any, blocks: Any) -> Labels:
    """Row labels from a user's `blocks`: None for a dense matrix, "auto", or a whole number for each row."""
    if blocks is None:
        return np.full(A.shape[0], BORDER)
    if isinstance(blocks, str) and blocks == "auto":
        return detect_blocks(A)
    wanted = f"blocks must be 'auto', or a whole number for each of the {A.shape[0]} rows: its block, or -1 (border)"
    try:
        given = np.asarray(blocks)
    except ValueError:
        raise OptionError(wanted) from None
    if given.shape != (A.shape[0],) or (given.size and (given.dtype.kind not in "iu" or given.min() < BORDER)):
        raise OptionError(wanted)
    entries = A.tocoo()
    labels = _renumbered(given)
    label = labels[entries.row]
    if (stray := (label != BORDER) & (label != column_labels(A, labels)[entries.col])).any():
        column = entries.col[np.argmax(stray)]
        first, second = np.unique(given[entries.row[(entries.col == column) & (label != BORDER)]])[:2]
        raise OptionError(
            f"column {column} has entries in blocks {first} and {second}; "
            "join those blocks, label the linking rows -1, or use blocks='auto'"
        )
    return labels


def _renumbered(labels: Labels) -> Labels:
    """The same blocks, numbered from 0 without gaps."""
    numbers = np.full(len(labels), BORDER)
    numbers[labels != BORDER] = np.unique(labels[labels != BORDER], return_inverse=True)[1]
    return numbers


def detect_blocks(A: Any) -> Labels:
    """Find independent blocks of rows, and the border of rows that tie them together.

    The longest 0, 1, 2, 4, ... rows are tried as the border, and the cheapest outcome wins. So a border whose rows
    are shorter than those of the blocks is not found.

    Parameters
    ----------
    A : array_like or sparse array

    Returns
    -------
    numpy.ndarray
        A block number for each row, or -1 for a row of the border. All are -1 if no structure saves work.

    Raises
    ------
    ModelError
        If A is not a matrix of finite numbers.

    Examples
    --------
    >>> from simplexkit import lab
    >>> from simplexkit.interior import classic
    >>> lp, _ = lab.bordered_lp(border=1, blocks=3, shape=(2, 5))
    >>> classic.detect_blocks(lp.A).tolist()
    [-1, 0, 0, 1, 1, 2, 2]
    """
    matrix = checked_matrix(A, None).tocoo()
    shape = matrix.shape
    rank = np.argsort(np.argsort(-np.bincount(matrix.row, minlength=shape[0]), kind="stable"))
    sizes = [0, *(2**power for power in range((shape[0] // 2).bit_length()))]
    splits = (_split(matrix, rank < size) for size in sizes)
    trials = [np.full(shape[0], BORDER), *(labels for labels in splits if labels.max(initial=0) > 0)]
    return min(trials, key=lambda labels: count_work(matrix, labels).factorization)


def _split(A: Any, removed: NDArray[np.bool_]) -> Labels:
    """The connected parts of the other rows. A removed row that lies within one part returns to it."""
    rows, columns = A.shape
    kept = ~removed[A.row]
    graph = sp.coo_array((np.ones(kept.sum()), (A.row[kept], rows + A.col[kept])), shape=(rows + columns,) * 2)
    part = connected_components(graph, directed=False)[1].astype(np.int64)
    labels, touched = part[:rows].copy(), part[rows + A.col]
    labels[A.row] = touched
    labels[A.row[labels[A.row] != touched]] = BORDER
    return _renumbered(labels)
