"""Checks that turn a caller's lists, arrays and sparse matrices into the read-only arrays that a model keeps."""

import sys
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.errors import ModelError

INFINITE_BOUND = 1e20  # a bound of this magnitude means none, as in the file formats and in other solvers
MAX_COUNT = 2**30  # of rows plus columns, and of entries: indices are 32-bit, and the solver needs room to spare


class Columns(NamedTuple):
    """A matrix in compressed sparse column form: sorted, finite, and with no repeated or zero entry."""

    shape: tuple[int, int]
    start: NDArray[np.int32]
    row: NDArray[np.int32]
    value: NDArray[np.float64]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view. The array itself could still be resized, or made writeable again."""
    owner = array if array.base is None else array.copy()
    owner.flags.writeable = False
    return owner.view()


def _entry(data: Any, what: str, *place: int) -> str:
    """An entry as its owner would index it: by its labels if it is in a pandas object, and else by position."""
    keys = [axis.tolist()[k] for axis, k in zip(data.axes, place, strict=True)] if has_labels(data) else place
    return f"{what}[{', '.join(map(repr, keys))}]"


def has_labels(data: Any) -> bool:
    return hasattr(data, "iloc") and hasattr(data, "axes")


def _fault_of_cell(data: Any, what: str) -> str | None:
    """The first entry of a pandas object that is no number."""
    for place, value in np.ndenumerate(np.asarray(data, dtype=object) if has_labels(data) else ()):
        try:
            np.float64(value)
        except (TypeError, ValueError, OverflowError):
            return f"{_entry(data, what, *place)} is {value!r}"
    return None


def real_array(data: Any, what: str) -> NDArray[np.float64]:
    """A new array of floats, of any shape."""
    try:
        given = np.asarray(data)
        if given.dtype.kind in "biufO" and not np.ma.is_masked(data):
            return np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        cause = _fault_of_cell(data, what) or error
        raise ModelError(f"{what} must be a regular array of real numbers: {cause}") from None
    found = {"c": "complex numbers", "U": "text", "S": "text"}.get(given.dtype.kind, f"values of type {given.dtype}")
    raise ModelError(f"{what} must hold real numbers, not {'masked values' if np.ma.is_masked(data) else found}")


def real_vector(data: Any, length: int | None, what: str) -> NDArray[np.float64]:
    """A new vector of floats. If the length is known, a scalar is repeated to fill it."""
    vector = real_array(data, what)
    if vector.ndim == 0 and length is not None:
        return np.full(length, vector)
    if vector.ndim != 1 or length not in (None, len(vector)):
        wanted = "be one-dimensional" if length is None else f"have {length} entries"
        raise ModelError(f"{what} must {wanted}, but its shape is {vector.shape}")
    return vector


def finite_vector(data: Any, length: int | None, what: str) -> NDArray[np.float64]:
    vector = real_vector(data, length, what)
    if not np.isfinite(vector).all():
        place = int(np.argmin(np.isfinite(vector)))
        raise ModelError(f"{_entry(data, what, place)} is {_spelled(vector[place])}; it must be a finite number")
    return frozen(vector)


def bound_vector(data: Any, length: int, what: str, side: Literal["lower", "upper"]) -> NDArray[np.float64]:
    vector = real_vector(data, length, what)
    absent = -np.inf if side == "lower" else np.inf
    outward = -vector if side == "lower" else vector
    if not (usable := outward > -INFINITE_BOUND).all():
        place = int(np.argmin(usable))
        fault = f"{_entry(data, what, place)} is {_spelled(vector[place])}"
        raise ModelError(f"{fault}; a missing {side} bound is written {absent}")
    vector[outward >= INFINITE_BOUND] = absent
    return frozen(vector)


def _spelled(value: float) -> str:
    return "NaN (or None)" if np.isnan(value) else repr(float(value))


def name_tuple(names: Iterable[str] | None, length: int, what: str) -> tuple[str, ...] | None:
    if names is None:
        return None
    if isinstance(names, str) or not np.iterable(names):
        raise ModelError(f"{what} must be a sequence of strings")
    kept = tuple(names)
    if len(kept) != length:
        raise ModelError(f"{what} must have {length} entries, but has {len(kept)}")
    if set(map(type, kept)) - {str}:
        if strays := [place for place, name in enumerate(kept) if not isinstance(name, str)]:
            raise ModelError(f"{what}[{strays[0]}] is {kept[strays[0]]!r}, which is not a string")
        kept = tuple(map(str, kept))
    if len(set(kept)) < length:
        first = {name: place for place, name in reversed(list(enumerate(kept)))}
        place = next(place for place, name in enumerate(kept) if first[name] != place)
        raise ModelError(f"{what}[{place}] repeats the name {kept[place]!r}")
    return kept


def column_matrix(data: Any, columns: int | None, what: str = "A") -> Columns:
    """Any dense or SciPy sparse matrix, checked. Repeated entries are summed, as SciPy defines them."""
    sparse = sys.modules.get("scipy.sparse")  # if it was never imported, `data` cannot be one of its matrices
    if isinstance(data, Columns):
        matrix = _from_compressed(data.shape, data.start, data.row, data.value, what)
    elif sparse is not None and sparse.issparse(data):
        matrix = _from_sparse(data, what)
    else:
        matrix = _from_dense(real_array(data, what), columns, what)
    if columns not in (None, matrix.shape[1]):
        raise ModelError(f"{what} has {matrix.shape[1]} columns, but there are {columns} variables")
    if not np.isfinite(matrix.value).all():
        entry = int(np.argmin(np.isfinite(matrix.value)))
        place = int(matrix.row[entry]), int(np.searchsorted(matrix.start, entry, side="right")) - 1
        raise ModelError(f"{_entry(data, what, *place)} is {_spelled(matrix.value[entry])}; it must be a finite number")
    return Columns(matrix.shape, frozen(matrix.start), frozen(matrix.row), frozen(matrix.value))


def _check_size(shape: tuple[int, ...], entries: int, what: str) -> None:
    if len(shape) != 2:
        raise ModelError(f"{what} must be two-dimensional, but its shape is {shape}")
    if sum(shape) > MAX_COUNT or entries > MAX_COUNT:
        raise ModelError(f"{what} is too large: the limit is {MAX_COUNT} entries, and as many rows plus columns")


def _from_dense(dense: NDArray[np.float64], columns: int | None, what: str) -> Columns:
    if dense.shape == (0,):
        dense = dense.reshape(0, columns or 0)
    _check_size(dense.shape, int(np.count_nonzero(dense)), what)
    column, row = np.nonzero(dense.T)
    start = np.searchsorted(column, np.arange(dense.shape[1] + 1))
    return Columns((dense.shape[0], dense.shape[1]), start.astype(np.int32), row.astype(np.int32), dense[row, column])


def _from_sparse(data: Any, what: str) -> Columns:
    _check_size(data.shape, data.nnz, what)
    if data.format != "csc":
        try:  # SciPy's conversions trust the indices, so have them checked first
            data = data.copy()
            if data.format in ("csr", "bsr"):
                if (data.indptr[1:] < data.indptr[:-1]).any():  # SciPy skips this check if the last pointer is 0
                    raise ValueError("its row pointers are damaged")
                data.check_format(full_check=True)
            if data.dtype.kind in "biu":
                data = data.astype(np.float64)  # before repeated entries are summed, which could overflow
            data = data.tocsc()
        except (ValueError, TypeError) as error:
            raise ModelError(f"{what} is not a valid sparse matrix: {error}") from None
    return _from_compressed(data.shape, data.indptr, data.indices, data.data, what)


def _from_compressed(shape: tuple[int, int], start: Any, index: Any, value: Any, what: str) -> Columns:
    rows, columns = int(shape[0]), int(shape[1])
    sound = len(start) == columns + 1 and start[0] == 0 and start[-1] <= min(len(index), len(value))
    if not (sound and start.dtype.kind == index.dtype.kind == "i" and (start[1:] >= start[:-1]).all()):
        raise ModelError(f"{what} is not a valid sparse matrix: its column pointers are damaged")
    index, value = index[: start[-1]], real_array(value[: start[-1]], what)
    if len(index) and not (index.min() >= 0 and index.max() < rows):
        raise ModelError(f"{what} is not a valid sparse matrix: it has a row index outside 0 to {rows - 1}")
    matrix = Columns((rows, columns), start.astype(np.int32), index.astype(np.int32), value)
    rising = np.ones(len(index) + 1, dtype=bool)
    np.greater(index[1:], index[:-1], out=rising[1:-1])
    rising[start] = True
    return matrix if rising.all() and value.all() else _tidied(matrix)


def _tidied(matrix: Columns) -> Columns:
    """Sort each column, sum its repeated entries and drop its zeros."""
    from scipy.sparse import csc_array

    tidy = csc_array((matrix.value, matrix.row, matrix.start), shape=matrix.shape)
    tidy.sum_duplicates()
    tidy.eliminate_zeros()
    return Columns(matrix.shape, tidy.indptr.astype(np.int32), tidy.indices.astype(np.int32), tidy.data)
