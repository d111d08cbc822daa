"""The model: min or max c.x + offset, with row_lower <= A x <= row_upper and col_lower <= x <= col_upper."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simplexkit.model import markup
from simplexkit.model.arrays import Columns, bound_vector, column_matrix, finite_vector, name_tuple, real_array
from simplexkit.model.dense import COSTS, OFFSET, SIGN, compressed_parts, is_small, readers, vectors_in
from simplexkit.model.errors import ModelError
from simplexkit.model.labels import COLUMNS, ROWS, by_labels
from simplexkit.model.lazy import defer, lazy

if TYPE_CHECKING:
    from scipy.sparse import csc_array

MOST_TERMS = 6  # of a row, in the display of a model
_MIN, _ZERO = "min", 0.0  # the defaults, which need no check
_SENSES = {"min": "min", "minimize": "min", "minimise": "min", "max": "max", "maximize": "max", "maximise": "max"}


class LinearProgram:
    """A model: minimise or maximise c.x + offset, with row_lower <= A x <= row_upper and col_lower <= x <= col_upper.

    It keeps read-only copies of its data. To change a model, use `replace` or a `Solver`. Its attributes are:

    - `c`, `offset`, `sense`: the objective
    - `A`, `shape`: the matrix as a `csc_array`, and its numbers of rows and columns
    - `row_lower`, `row_upper`, `col_lower`, `col_upper`: the bounds, with -inf or inf where there is none
    - `name`, `row_names`, `col_names`: of the model, its rows and its columns

    Parameters
    ----------
    c : array_like
        The cost of each column.
    A : array_like or sparse matrix
        The coefficients of the rows. Repeated entries of a sparse matrix are summed.
    row_lower, row_upper, col_lower, col_upper : array_like
        One number applies to every row or column, and a magnitude of 1e20 or more is infinite. Equal bounds on a row
        make an equation. Bounds that cross make a valid model that is infeasible.
    sense : str
        "min" or "max".
    offset : float
        A constant that is added to the objective.
    name : str
        Appears in files and in printed results.
    row_names, col_names : iterable of str, optional
        By default these are the labels of pandas data, or else R1, R2, ... and C1, C2, ...

    Raises
    ------
    ModelError
        If the shapes do not fit, or a number or a name is invalid. The message names the array and the entry.

    Examples
    --------
    Maximise 3 x + 2 y, with 2 x + y <= 10, x + y <= 8 and x, y >= 0:

    >>> import simplexkit as sk
    >>> from math import inf
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], -inf, [10, 8], sense="max")
    >>> sk.solve(lp).values
    {'C1': 2.0, 'C2': 6.0}
    """

    c: NDArray[np.float64]
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]
    col_lower: NDArray[np.float64]
    col_upper: NDArray[np.float64]
    sense: str
    offset: float
    name: str
    _columns: Columns  # A without SciPy, whose import and constructors would outweigh a small solve
    shape: tuple[int, int]
    _row_names: tuple[str, ...] | None = None
    _col_names: tuple[str, ...] | None = None
    _dense: NDArray[np.float64] | None = None  # if there is one, it has the vectors and A until they are asked for

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        col_lower: ArrayLike = 0.0,
        col_upper: ArrayLike = np.inf,
        sense: str = _MIN,
        offset: float = _ZERO,
        name: str = "",
        row_names: Iterable[str] | None = None,
        col_names: Iterable[str] | None = None,
    ) -> None:
        is_unnamed = row_names is None and col_names is None and type(name) is str
        plain = (A if A.ndim == 2 else None) if type(A) is np.ndarray else compressed_parts(A)
        if plain is not None and readers and is_unnamed and is_small(shape := A.shape):
            dense = np.empty(COSTS + shape[0] * (shape[1] + 2) + 3 * shape[1])
            if not readers[0](dense, c, plain, row_lower, row_upper, col_lower, col_upper):
                if sense is not _MIN or offset is not _ZERO:
                    dense[SIGN], dense[OFFSET] = 1.0 if checked_sense(sense) == "min" else -1.0, checked_offset(offset)
                self.__dict__.update(_dense=dense, shape=shape, name=name)
                return
        if "pandas" in sys.modules:  # if it was never imported, nothing can have labels
            A, (row_lower, row_upper), row_names = by_labels(A, (row_lower, row_upper), row_names, ROWS)
            A, (c, col_lower, col_upper), col_names = by_labels(A, (c, col_lower, col_upper), col_names, COLUMNS)
        costs = finite_vector(c, None, "c")
        matrix = column_matrix(A, len(costs))
        rows, columns = matrix.shape
        if not isinstance(name, str):
            raise ModelError(f"name must be a string, not {name!r}")
        vars(self).update(
            c=costs,
            row_lower=bound_vector(row_lower, rows, "row_lower", "lower"),
            row_upper=bound_vector(row_upper, rows, "row_upper", "upper"),
            col_lower=bound_vector(col_lower, columns, "col_lower", "lower"),
            col_upper=bound_vector(col_upper, columns, "col_upper", "upper"),
            sense=checked_sense(sense),
            offset=checked_offset(offset),
            name=name,
            shape=matrix.shape,
            _columns=matrix,
            _row_names=name_tuple(row_names, rows, "row_names"),
            _col_names=name_tuple(col_names, columns, "col_names"),
        )

    @property
    def A(self) -> "csc_array":
        from scipy.sparse import csc_array

        shape, start, index, value = self._columns
        matrix = csc_array((value, index, start), shape=shape)
        matrix.has_canonical_format = True
        return matrix

    def _unpacked(self, name: str) -> Any:
        (m, n), dense = self.shape, vars(self)["_dense"]
        matrix = column_matrix(dense[len(dense) - m * n :].reshape(m, n), n)
        vars(self).update(vectors_in(dense, m, n), _columns=matrix)
        return vars(self)[name]

    @lazy
    def row_names(self) -> tuple[str, ...]:
        return self._row_names or tuple(f"R{i + 1}" for i in range(self.shape[0]))

    @lazy
    def col_names(self) -> tuple[str, ...]:
        return self._col_names or tuple(f"C{j + 1}" for j in range(self.shape[1]))

    def _arguments(self) -> dict[str, Any]:
        plain = ("row_lower", "row_upper", "col_lower", "col_upper", "sense", "offset", "name")
        names = {"row_names": self._row_names, "col_names": self._col_names}
        return {"c": self.c, "A": self._columns} | {name: getattr(self, name) for name in plain} | names

    def replace(self, **changes: Any) -> "LinearProgram":
        """Make a changed copy of the model.

        Parameters
        ----------
        **changes
            New values for any parameters of `LinearProgram`.

        Returns
        -------
        LinearProgram
            The new model. This one stays as it is.

        Raises
        ------
        ModelError
            If the changed data do not make a model.

        Examples
        --------
        >>> import simplexkit as sk
        >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
        >>> sk.solve(lp.replace(col_upper=4)).objective
        17.0
        """
        return LinearProgram(**(self._arguments() | changes))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a LinearProgram does not change; lp.replace({name}=...) makes a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        return LinearProgram, tuple(self._arguments().values())

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<LinearProgram{title}: {self.sense}, {size_in_words(self)}>"

    def _repr_html_(self) -> str:
        columns = zip(self.col_names, self.c, self.col_lower, self.col_upper, strict=True)
        rows = (
            (name, _row_terms(self, i), self.row_lower[i], self.row_upper[i]) for i, name in enumerate(self.row_names)
        )
        offset = f"; the objective's constant is {self.offset:.10g}" if self.offset else ""
        return markup.panel(
            f"Linear program{': ' if self.name else ''}{self.name}",
            [f"{self.sense.capitalize()}imise; {size_in_words(self)}{offset}"],
            markup.table(("Column", "Cost", "Lower", "Upper"), columns, self.shape[1]),
            markup.table(("Row", "Terms", "Lower", "Upper"), rows, self.shape[0], left=2),
        )


defer(LinearProgram, "shape c row_lower row_upper col_lower col_upper sense offset _columns", LinearProgram._unpacked)


def size_in_words(lp: LinearProgram) -> str:
    return f"{lp.shape[0]} rows, {lp.shape[1]} columns, {len(lp._columns.value)} nonzeros"


def _row_terms(lp: LinearProgram, i: int) -> str:
    entries = np.flatnonzero(lp._columns.row == i)
    columns = np.searchsorted(lp._columns.start, entries[:MOST_TERMS], side="right") - 1
    terms = []
    for j, value in zip(columns, lp._columns.value[entries], strict=False):
        factor = "" if abs(value) == 1.0 else f"{abs(value):.6g} "
        terms.append(f"{'-' if value < 0 else '+'} {factor}{lp.col_names[j]}")
    rest = f" + … ({len(entries):,} terms)" if len(entries) > MOST_TERMS else ""
    return " ".join(terms).removeprefix("+ ") + rest


def checked_sense(sense: Any) -> str:
    if not isinstance(sense, str) or sense.lower() not in _SENSES:
        raise ModelError(f"sense must be 'min' or 'max', not {sense!r}")
    return _SENSES[sense.lower()]


def checked_offset(offset: Any) -> float:
    constant = real_array(offset, "offset")
    if constant.ndim or not np.isfinite(constant):
        raise ModelError(f"offset must be one finite number, not {offset!r}")
    return float(constant)


def check_model(lp: Any, function: str) -> None:
    if not isinstance(lp, LinearProgram):
        has_model = isinstance(getattr(lp, "lp", None), LinearProgram)
        advice = f"pass its model, {type(lp).__name__.lower()}.lp" if has_model else "sk.read makes one from a file"
        raise TypeError(f"{function} takes a LinearProgram, not {type(lp).__name__}; {advice}")
