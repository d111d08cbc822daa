"""A small model that was given as plain arrays, kept in one vector until its parts are asked for.

The vector of such a *dense model* has a header; the n costs; the n + m lower bounds of the columns and then the rows;
their n + m upper bounds; and A, row after row.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.arrays import frozen

ROWS, COLUMNS, SIGN, OFFSET, COSTS = range(5)  # the sign is -1 to maximise
MOST_ENTRIES = 2**15  # of a small model's A. Its tableau stays in the second-level cache, and beats the sparse method
MOST_ZEROS = 16  # for each line and entry of a sparse A, if it is to be kept as a dense one

# A kernel that checks a model's arguments and fills such a vector, once a solve has loaded it. True if it refuses them.
# Until then they are checked by NumPy, so that making a model never waits for compiled code.
readers: list[Callable[..., int]] = []


def is_small(shape: tuple[int, ...]) -> bool:
    return 0 < shape[0] * shape[1] <= MOST_ENTRIES


def compressed_parts(A: Any) -> tuple[Any, ...] | None:
    """Of a SciPy matrix that is small and full enough: its shape, None unless it is by rows, its arrays and scratch."""
    if getattr(A, "format", None) not in ("csr", "csc") or len(shape := A.shape) != 2 or not is_small(shape):
        return None
    if shape[0] * shape[1] > MOST_ZEROS * (size := sum(shape) + A.data.size):
        return None
    return shape, A.format == "csr" or None, A.indptr, A.indices, A.data, np.empty(2 * size)


def vectors_in(numbers: NDArray[np.float64], m: int, n: int) -> dict[str, Any]:
    """The attributes of a LinearProgram that a dense model's header, costs and bounds give."""
    ends = np.cumsum([COSTS, n, n, m, n, m]).tolist()
    names = "c", "col_lower", "row_lower", "col_upper", "row_upper"
    vectors = {name: frozen(numbers[first:end]) for name, first, end in zip(names, ends, ends[1:], strict=False)}
    return vectors | {"sense": "min" if numbers[SIGN] > 0.0 else "max", "offset": float(numbers[OFFSET])}
