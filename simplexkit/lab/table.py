"""The printable, columnar result of an experiment."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from simplexkit.model.trace import Trace


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else f"{value:.4g}"
    return str(value)


def grid_text(lines: Sequence[Sequence[Any]]) -> str:
    """Cells in columns: the first is set flush left, and the others flush right."""
    cells = [[cell_text(value) for value in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    padded = ([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in cells)
    return "\n".join("  ".join(line).rstrip() for line in padded)


def grid_html(lines: Sequence[Sequence[Any]], caption: str = "") -> str:
    """The same for a notebook, with the first line as the heading. The classes keep names from being typeset."""
    rows = (
        "".join(f"<{tag}>{escape(cell_text(value))}</{tag}>" for value in line)
        for tag, line in zip(["th", *["td"] * len(lines)], lines, strict=False)
    )
    parts = [f"<caption>{escape(caption)}</caption>"] * bool(caption) + [f"<tr>{row}</tr>" for row in rows]
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</table>'


class Table(Trace):
    """Columns by name, like the solver's trace, but short enough to print in full.

    It is a dict of arrays, which has ``to_csv(path)`` and goes into ``pandas.DataFrame``.

    Parameters
    ----------
    names : sequence of str
        Of the columns.
    rows : iterable of sequences
        Each has one value for each name.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.Table(["bits", "error"], [(24, 6e-8), (53, 1e-16)])
    bits  error
    24    6e-08
    53    1e-16
    """

    def __init__(self, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.rows = [tuple(row) for row in rows]
        super().__init__((name, np.array([row[k] for row in self.rows])) for k, name in enumerate(names))

    def __repr__(self) -> str:
        return grid_text([list(self), *self.rows])

    def _repr_html_(self) -> str:
        return grid_html([list(self), *self.rows])
