"""A basis: which variables are basic, and at which bound each of the others rests."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simplexkit.model.arrays import real_vector
from simplexkit.model.errors import ModelError

BASIC, AT_LOWER, AT_UPPER, FREE = range(4)  # the statuses as plain numbers, for kernels


class BasisStatus(IntEnum):
    """Where a column or a row's activity stands: BASIC, or nonbasic AT_LOWER, AT_UPPER or FREE, which is at zero."""

    BASIC = BASIC
    AT_LOWER = AT_LOWER
    AT_UPPER = AT_UPPER
    FREE = FREE  # nonbasic at zero


def _statuses(data: ArrayLike, what: str) -> NDArray[np.int8]:
    if isinstance(data, np.ndarray) and data.dtype == np.int8 and data.ndim == 1:
        values, valid = data, data.view(np.uint8) <= FREE
    else:
        values = real_vector(data, None, what)
        valid = np.isin(values, list(BasisStatus))
    if not valid.all():
        place = int(np.argmin(valid))
        raise ModelError(f"{what}[{place}] is {values[place]:g}, which is not a BasisStatus")
    return values.astype(np.int8)


class Basis:
    """Which variables are basic, and at which bound each of the others rests.

    - `columns`: the `BasisStatus` of each column, as an array of small integers
    - `rows`: the same for each row's activity

    Raises
    ------
    ModelError
        If an entry is not a `BasisStatus`.
    """

    def __init__(self, columns: ArrayLike, rows: ArrayLike) -> None:
        self.columns = _statuses(columns, "basis.columns")
        self.rows = _statuses(rows, "basis.rows")

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return np.array_equal(self.columns, other.columns) and np.array_equal(self.rows, other.rows)

    def __repr__(self) -> str:
        columns, rows = (f"{np.count_nonzero(part == BASIC)} of {len(part)}" for part in (self.columns, self.rows))
        return f"<Basis: {columns} columns and {rows} rows are basic>"


def trusted_basis(columns: NDArray[np.int8], rows: NDArray[np.int8]) -> Basis:
    """A basis that takes over a method's own statuses, which need no check."""
    basis = object.__new__(Basis)
    basis.columns, basis.rows = columns, rows
    return basis


def checked_statuses(basis: Basis, shape: tuple[int, int]) -> NDArray[np.int8]:
    """By variable: the columns', and then the rows'."""
    basis = checked_basis(basis, shape)
    return np.concatenate([basis.columns, basis.rows])


def checked_basis(basis: Basis, shape: tuple[int, int]) -> Basis:
    """A checked copy of a basis, whose arrays its owner may have changed, for a model of the given shape."""
    basis = Basis(basis.columns, basis.rows)
    if (len(basis.rows), len(basis.columns)) != shape:
        given = f"{len(basis.rows)} rows and {len(basis.columns)} columns"
        raise ModelError(f"the basis has {given}, but the model has {shape[0]} and {shape[1]}")
    return basis
