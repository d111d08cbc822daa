"""What another solver's solution or basis file calls the rows and columns of our model.

A row or column that has a name goes by that name. For one that has none, each solver makes up its own from the
position. A file is read with the model's names if they explain all of it, and else with one solver's made-up names
throughout: `R1` is our first row, but Gurobi's second. Made-up names never stand for a row or column that has a name.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simplexkit.formats.storage import quoted
from simplexkit.model.program import LinearProgram

_MADE_UP = (  # the patterns of a column's name and of a row's, and the number of the first
    ("c{}", "HiGHS_R{}", 0),  # HiGHS, for an LP file
    ("c{}", "r{}", 0),  # HiGHS, for arrays
    ("C{:07}", "cons{}", 0),  # Clp and CBC, for an LP file
    ("C{:07}", "R{:07}", 0),  # the same, for arrays
    ("C{}", "R{}", 0),  # Gurobi
    ("x{}", "c{}", 1),  # CPLEX
)
_RANGE_PREFIXES = ("Rg", "MPS_Rg")  # Gurobi keeps a ranged row as an equation with a column of its own
_UNLABELLED = re.compile(r"c(\d+)(?:_\d+)?")  # what our LP reader calls a row without a label


class Names(NamedTuple):
    """The rows or the columns of the model, as one file spells them."""

    what: str
    spelled: Sequence[str]
    place: dict[str, int]

    def unknown(self, name: str) -> str:
        """The cause to give for a name that is not among them."""
        alike = next((own for own in self.spelled if own.casefold() == name.casefold()), None)
        hint = f"; it has {quoted(alike)}, and case matters in names" if alike else ""
        return f"the model has no {self.what} {quoted(name)}{hint}"


class Aliases(NamedTuple):
    columns: Names
    rows: Names
    range_columns: dict[str, int]  # by Gurobi's name for one: its row

    def count_known(self, columns: Iterable[str], rows: Iterable[str] = ()) -> int:
        known_columns = sum(name in self.columns.place or name in self.range_columns for name in columns)
        return known_columns + sum(name in self.rows.place for name in rows)


def _names(what: str, spelled: Sequence[str]) -> Names:
    """A space in a name may have been written as an underscore, and an accent apart from its letter or joined to it."""
    place = {name: k for k, name in enumerate(spelled)}
    for k, name in enumerate(spelled):
        if " " in name or not name.isascii():
            for form in (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)):
                place.setdefault(form, k)
                place.setdefault(form.replace(" ", "_"), k)
    return Names(what, spelled, place)


def spelled_as(lp: LinearProgram, col_names: Sequence[str], row_names: Sequence[str]) -> Aliases:
    columns, is_ranged = _names("column", col_names), np.isfinite(lp.row_lower) & np.isfinite(lp.row_upper)
    ranged = np.flatnonzero(is_ranged & (lp.row_lower < lp.row_upper)).tolist()
    extra = {prefix + row_names[i]: i for prefix in _RANGE_PREFIXES for i in ranged}
    return Aliases(
        columns, _names("row", row_names), {name: i for name, i in extra.items() if name not in columns.place}
    )


def is_unnamed_row(lp: LinearProgram, i: int) -> bool:
    return lp._row_names is None or bool((found := _UNLABELLED.fullmatch(lp.row_names[i])) and found[1] == str(i + 1))


def _made_up(lp: LinearProgram) -> Iterator[Aliases]:
    unnamed = [is_unnamed_row(lp, i) for i in range(lp.shape[0])]
    for column, row, first in _MADE_UP if lp._col_names is None or any(unnamed) else ():
        columns = lp._col_names or [column.format(first + j) for j in range(lp.shape[1])]
        rows = [row.format(first + i) if unnamed[i] else name for i, name in enumerate(lp.row_names)]
        if len(set(rows)) == len(rows):
            yield spelled_as(lp, columns, rows)


def aliases_in(lp: LinearProgram, columns: Collection[str], rows: Collection[str] = ()) -> Aliases:
    """The spelling that explains most of the names in a file. In a tie it is the model's own."""
    own = spelled_as(lp, lp.col_names, lp.row_names)
    if own.count_known(columns, rows) == len(columns) + len(rows):
        return own
    return max((own, *_made_up(lp)), key=lambda aliases: aliases.count_known(columns, rows))
