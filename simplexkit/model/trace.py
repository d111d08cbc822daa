"""The table of iterations that `trace=True` gives."""

import codecs
import csv
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.model.saving import replacing


class Trace(dict[str, NDArray[Any]]):
    """Equally long columns by name, with one entry for each iteration. docs/error-control.md lists them.

    The iterations of an interior method come first, and row k of the array `x` is its point after iteration k + 1.
    """

    x: NDArray[np.float64] = np.empty((0, 0))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        with replacing(os.fsdecode(path)) as file:
            writer = csv.writer(codecs.getwriter("utf-8")(file))
            writer.writerow(self)
            writer.writerows(map(_as_cell, row) for row in zip(*(c.tolist() for c in self.values()), strict=True))

    def __repr__(self) -> str:
        return f"<Trace: {len(self['iteration'])} iterations of {', '.join(self)}>"


def _as_cell(value: Any) -> Any:
    """A spreadsheet must take a name for text, never for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
