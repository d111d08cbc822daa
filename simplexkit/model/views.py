"""Named vectors for people: as text, as HTML and as pandas frames.

Text and HTML show the same tables. One that is too long is cut down to its first lines that say something: the columns
that are not zero, and the rows that have a dual.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.model import markup
from simplexkit.model.extras import require
from simplexkit.model.plain import fraction_text

SHORT_TABLE = 40  # lines: about a screen
NAME_WIDTH = 40  # a longer name pushes only its own line out of the columns


class Table(NamedTuple):
    heading: str
    names: Sequence[str]
    vectors: dict[str, NDArray[np.float64]]  # by title
    key: str  # the title of the vector whose zeros a long table leaves out
    exact: Sequence[Fraction] | None = None  # that vector again

    def shown(self, most: int) -> Sequence[int]:
        is_short = len(self.names) <= most
        return range(len(self.names)) if is_short else np.flatnonzero(self.vectors[self.key])[:most].tolist()


def table_lines(table: Table, everything: bool, advice: str) -> Iterator[str]:
    """`advice` says how to see the lines that were left out."""
    heading, names, vectors, key, exact = table
    shown = table.shown(len(names) if everything else SHORT_TABLE)
    labels = [markup.visible(names[k]) for k in shown]
    width = min(max(map(len, [heading, *labels])), NAME_WIDTH)
    if names:
        titles = "".join(f" {title:>17}" for title in vectors)
        yield ""
        yield heading.ljust(width) + titles + (f"   Exact {key.lower()}" if exact else "")
    for k, label in zip(shown, labels, strict=True):
        numbers = "".join(f" {vector[k] + 0.0:17.10g}" for vector in vectors.values())
        yield label.ljust(width) + numbers + (f"   {fraction_text(exact[k])}" if exact else "")
    if len(shown) < len(names):
        yield f"... and {len(names) - len(shown)} more; {advice}"


def table_html(table: Table) -> str:
    rows = ([table.names[k], *(vector[k] for vector in table.vectors.values())] for k in table.shown(markup.MOST_ROWS))
    return markup.table([table.heading, *table.vectors], rows, len(table.names))


def frame(kind: str, names: Sequence[str], fields: dict[str, Any]) -> Any:
    pandas = require("pandas", "pandas")
    given = {title: np.array(vector) for title, vector in fields.items() if vector is not None}
    return pandas.DataFrame(given, index=pandas.Index(names, name=kind))
