"""The shape of a basis: two triangles, which need no elimination, around a core that does.

A column with one entry can be pivoted on without touching any other, and removing its row may leave more such columns.
They go first. Rows with one entry go last in the same way. In that order the basis is upper triangular but for its
core, and all the fill of a reinversion falls inside the core.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import eye_array, hstack

from simplexkit.model.basis import BASIC, Basis, checked_basis
from simplexkit.model.program import LinearProgram


class Structure(NamedTuple):
    rows: NDArray[np.int64]  # the new order
    columns: NDArray[np.int64]
    front: int  # the size of the triangle of column singletons
    core: int
    back: int  # and of the triangle of row singletons


def basis_matrix(lp: LinearProgram, basis: Basis) -> Any:
    """The basic columns of [A I], as a sparse array."""
    if not isinstance(basis, Basis):
        raise TypeError(f"the basis must be a Basis, not {type(basis).__name__}")
    basis = checked_basis(basis, lp.shape)
    basic = np.flatnonzero(np.concatenate([basis.columns, basis.rows]) == BASIC)
    return hstack([lp.A, eye_array(lp.shape[0], format="csc")], format="csc")[:, basic]


def _peel(lines: Any, lines_left: NDArray[np.bool_], crossing_left: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Remove the columns of a pattern that have one entry left, each with its row. Returns the pairs, in order."""
    crossing = lines.tocsr()
    counts = lines.T @ crossing_left.astype(np.int64)
    waiting, pairs = np.flatnonzero(lines_left & (counts == 1)).tolist(), []
    for line in waiting:  # which grows meanwhile
        if counts[line] == 1:
            met = lines.indices[lines.indptr[line] : lines.indptr[line + 1]]
            partner = met[crossing_left[met]][0]
            lines_left[line] = crossing_left[partner] = False
            pairs.append((line, partner))
            touched = crossing.indices[crossing.indptr[partner] : crossing.indptr[partner + 1]]
            counts[touched] -= 1
            waiting += touched[lines_left[touched] & (counts[touched] == 1)].tolist()
    return np.array(pairs, np.int64).reshape(-1, 2)


def structure_of(B: Any) -> Structure:
    """Of a square sparse array."""
    pattern = (B != 0).astype(np.int64).tocsc()
    rows_left, columns_left = np.ones(B.shape[0], bool), np.ones(B.shape[1], bool)
    front = _peel(pattern, columns_left, rows_left)
    back = _peel(pattern.T.tocsc(), rows_left, columns_left)[::-1]
    rows = np.concatenate([front[:, 1], np.flatnonzero(rows_left), back[:, 0]])
    columns = np.concatenate([front[:, 0], np.flatnonzero(columns_left), back[:, 1]])
    return Structure(rows, columns, len(front), int(rows_left.sum()), len(back))
