"""The table of iterations that `trace=True` gives."""

import csv
import os
from typing import Any

from numpy.typing import NDArray


class Trace(dict[str, NDArray[Any]]):
    """Equally long columns by name, with one entry for each simplex iteration. `pandas.DataFrame(trace)` takes it.

    | Column | Meaning |
    |---|---|
    | `iteration`, `phase` | counted from 1; for example "dual phase 2" |
    | `objective` | in the user's units; NaN in dual phase 1, which has no point of the model |
    | `entering`, `leaving` | names of columns or rows; the same name twice is a move from one bound to the other |
    | `pivot`, `rejected` | the pivot on the scaled model, and the number of pivots rejected before it |
    | `nonzeros`, `growth` | the entries in the inverse, and the largest of them over the largest in the basis |
    | `btran_error`, `ftran_error` | εB and εF |
    | `primal_residual`, `dual_residual` | the largest error in the rows and in the reduced costs, scaled |
    | `reinversion` | the reasons for any reinversions since the iteration before |
    """

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(self)
            writer.writerows(map(_as_cell, row) for row in zip(*(c.tolist() for c in self.values()), strict=True))

    def __repr__(self) -> str:
        return f"<Trace: {len(self['iteration'])} iterations of {', '.join(self)}>"


def _as_cell(value: Any) -> Any:
    """A spreadsheet must take a name for text, never for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
