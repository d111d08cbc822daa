"""A point as a table: lines of `name value`, or what a spreadsheet or pandas saves, with or without a heading.

Names may hold commas and spaces. So the separator is the one under which the first lines name the model's columns.
"""

import csv
import math
from collections.abc import Container

from simplexkit.formats.numbers import number_or_nan
from simplexkit.formats.point_values import Item, Line, numbering, vector_of
from simplexkit.formats.solution_file import Solution
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.program import LinearProgram

SEPARATORS = (" ", ",", ";", "\t")  # the first stands for any blanks
SAMPLE = 20  # lines that choose the separator
_NOT_DATA = ("#", "=obj=", "sep=")  # a comment, MIPLIB's objective, and Excel's hint
_NAME_TITLES = ("name", "variable", "column", "var")


def _fields(text: str, separator: str) -> list[str]:
    if separator == " ":
        return text.strip().rsplit(maxsplit=1)
    try:
        return [field.strip() for field in next(csv.reader([text.rstrip(separator)], delimiter=separator), [])]
    except csv.Error:
        return []


def _layout(heading: list[str]) -> tuple[int, int] | None:
    """Which fields hold the name and the value, unless the heading is just those two in that order."""
    titles = [title.lower() for title in heading]
    if "value" not in titles or titles[1:] == ["value"]:
        return None
    return next((titles.index(title) for title in _NAME_TITLES if title in titles), 0), titles.index("value")


def _items(lines: list[Line], separator: str, names: Container[str]) -> list[Item]:
    """A line that has no name and value gives an item with an empty name, and the line in place of the value."""
    rows = [(place, line, _fields(line, separator)) for place, line in lines if line.strip(f"{separator} ")]
    first = rows[0][2] if rows else []
    has_heading = len(first) > 1 and separator.join(first[:-1]) not in names
    has_heading &= (bool(first) and not first[0]) or all(math.isnan(number_or_nan(word.encode())) for word in first)
    layout, items = _layout(first) if has_heading else None, []
    for place, line, fields in rows[has_heading:]:
        if len(fields) <= (max(layout) if layout else 1):
            items.append((place, "", line))
        else:
            name, word = (fields[layout[0]], fields[layout[1]]) if layout else (separator.join(fields[:-1]), fields[-1])
            items.append((place, name, word))
    return items


def table_point(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    lines, names = [line for line in lines if not line[1].lstrip().startswith(_NOT_DATA)], numbering(lp.col_names)

    def fit(separator: str) -> tuple[int, int]:
        sample = _items(lines[:SAMPLE], separator, names)
        return sum(name in names for _, name, _ in sample), sum(name != "" for _, name, _ in sample)

    items = _items(lines, max(SEPARATORS, key=fit), names)
    for place, name, line in items:
        if not name:
            raise source.error(place, f"expected a name and a number, but found {quoted(line)}")
    if not items and lp.shape[1]:
        raise source.error(None, "the file holds no values")
    if len(items) < lp.shape[1]:
        source.warn(None, f"the file gives {len(items)} of {lp.shape[1]} columns; the others were set to 0")
    return Solution(x=vector_of(source, items, lp.col_names, "column"))
