"""The table of iterations that `trace=True` gives."""

import codecs
import csv
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.saving import replacing


class Trace(dict[str, NDArray[Any]]):
    """What `trace=True` records: a dict of equally long arrays, with one entry for each iteration.

    - `iteration`, `phase`: counted from 1, and a name such as "dual phase 2"
    - `objective`: in the model's units, but with any slight perturbation that the method has made. It is NaN in dual
      phase 1, which has no point of the model
    - `entering`, `leaving`: names. The same name twice is a move from one bound to the other
    - `pivot`, `rejected`: the pivot on the scaled model, and the number rejected before it
    - `nonzeros`, `growth`: the entries in the inverse, and the largest of them over the largest in the basis
    - `btran_error`, `ftran_error`: εB and εF
    - `primal_residual`, `dual_residual`: the largest error in the rows and in the updated reduced costs, scaled
    - `reinversion`: the reasons for any reinversions since the iteration before

    The iterations of an interior method come first, with the method's name as their `phase`. They have an `objective`,
    and a `primal_residual` that is the largest violation of a row in the model's units. Their other columns hold NaN, 0
    or an empty name. The attribute `x` has a row for each of them: the point after that iteration, or with
    `method="interior"` the best point so far.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> trace = sk.solve(lp, method="primal", trace=True).trace
    >>> sorted(trace["entering"].tolist())
    ['C1', 'C2']
    """

    x: NDArray[np.float64] = np.empty((0, 0))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the columns as a CSV file.

        Parameters
        ----------
        path : str or path
            The file to write.

        Raises
        ------
        OSError
            If it cannot be written.

        Examples
        --------
        >>> import simplexkit as sk
        >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
        >>> sk.solve(lp, trace=True).trace.to_csv("trace.csv")
        """
        with replacing(os.fsdecode(path)) as file:
            writer = csv.writer(codecs.getwriter("utf-8")(file))
            writer.writerow(self)
            writer.writerows(map(_as_cell, row) for row in zip(*(c.tolist() for c in self.values()), strict=True))

    def __repr__(self) -> str:
        return f"<Trace: {len(self['iteration'])} iterations of {', '.join(self)}>"


def _as_cell(value: Any) -> Any:
    """A spreadsheet must take a name for text, never for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
