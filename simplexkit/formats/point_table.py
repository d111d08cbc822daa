"""A point as a table: lines of `name value`, or what a spreadsheet or pandas saves, with or without a heading.

Names may hold commas and spaces. So the separator is the one under which the first lines name the model's columns.
The lines above the first name or number hold the heading, and perhaps a title or units.
"""

import csv
import re
from collections.abc import Container
from typing import NamedTuple

from simplexkit.formats.aliases import aliases_in
from simplexkit.formats.local_numbers import in_plain_numbers, is_number
from simplexkit.formats.point_values import Item, Line, names_in, vector_of, warn_of_missing_columns
from simplexkit.formats.solution_file import Solution
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.program import LinearProgram

Row = tuple[int, str, list[str]]  # a place, the line there and its fields

SEPARATORS = (" ", ",", ";", "\t", "|")  # the first stands for any blanks
SAMPLE = 20  # lines that choose the separator
_NOT_DATA = re.compile(r'\s*"?(?:#|=obj=|sep=)')  # a comment, MIPLIB's objective, and Excel's hint
_BLANK = "".join(SEPARATORS) + '"'  # all that an empty row holds
_NAME_TITLES = ("name", "variable", "column", "var", "varname", "variable name")
_VALUE_TITLES = ("value", "values", "final value", "level", "primal", "activity", "solution", "x")  # the surest first
_OTHER_QUANTITY = re.compile(  # what else solvers list by column
    r"red\W*cost|.*\b(?:reduced\w*|duals?|marginals?|shadow price|slacks?|bounds?|coefficients?)\b.*"
    r"|(?:\w+ )?costs?|price|rc|dj|pi|obj|lower|upper|[lu]b|ray|farkas"
)


class _Table(NamedTuple):
    value_title: Line | None
    has_layout: bool
    items: list[Item]  # a line without a name and a value gives an empty name, and the line in place of the value
    others: list[Item]  # the numbers in other fields


def _fields(text: str, separator: str) -> list[str]:
    if separator == " ":
        return text.split()
    try:
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    while fields and not fields[-1].strip():
        fields.pop()
    return [field.strip() for field in fields]


def _title(field: str) -> str:
    return " ".join(field.lower().replace("_", " ").split())


def _layout(heading: list[str]) -> tuple[int, int] | None:
    """Which fields hold the name and the value, if the heading tells and is not just those two in that order."""
    titles = {title: k for k, title in reversed(list(enumerate(map(_title, heading)))) if title}
    name = next((titles[title] for title in _NAME_TITLES if title in titles), None)
    if len(titles) > 2 or "value" in titles:
        value = next((titles[title] for title in _VALUE_TITLES if title in titles), None)
    else:
        value = None if name is None else next((k for k in titles.values() if k != name), None)
    if value is None or len(heading) < 2 or (value, len(heading)) == (1, 2):
        return None
    return int(value == 0) if name is None else name, value


def _is_other_quantity(title: str) -> bool:
    return bool(_OTHER_QUANTITY.fullmatch(_title(title)))


def _heading(above: list[Row]) -> Row:
    """The last line with a title that we know, since a row of units may follow it; else the last line."""
    known = [row for row in above if len(row[2]) > 1 and (_layout(row[2]) or _is_other_quantity(row[2][-1]))]
    is_plain = bool(above) and any(_title(field) == "value" for field in above[-1][2])
    return (above if is_plain else known or above or [(0, "", [])])[-1]


def _name_and_value(line: str, fields: list[str], separator: str) -> list[str]:
    """Without a layout the value is the last field. Empty fields before the name are a spreadsheet's margin."""
    if separator == " ":
        return line.strip().rsplit(maxsplit=1)
    return [separator.join(fields[:-1]).lstrip(separator), fields[-1]] if len(fields) > 1 else fields


def _table(lines: list[Line], separator: str, names: Container[str]) -> _Table:
    rows = [(place, line, _fields(line, separator)) for place, line in lines if line.strip(_BLANK)]

    def is_data(line: str, fields: list[str]) -> bool:
        if len(fields) == 2 and not fields[0]:  # pandas's heading for a Series, whose name may be a number
            return False
        return not fields or _name_and_value(line, fields, separator)[0] in names or any(map(is_number, fields))

    start = next((k for k, (_, line, fields) in enumerate(rows) if is_data(line, fields)), 0)
    place, heading_line, heading = _heading(rows[:start])
    if separator == " " and len(heading) > 2 and len(rows[start][2]) == 2:  # the values' title has several words
        heading = [heading[0], " ".join(heading[1:])]
    layout = _layout(heading)
    title = (place, heading[layout[1] if layout else -1]) if heading else None
    widths = [len(heading)] if separator == " " else range(heading_line.count(separator) + 2)
    items, others = [], []
    for place, line, fields in rows[start:]:
        if layout and len(fields) not in widths:  # a separator within a name or a number has moved the fields
            pair = []
        elif layout:
            pair = [fields[k] for k in layout if k < len(fields)]
            others += [(place, "", word) for k, word in enumerate(fields) if k not in layout and is_number(word)]
        else:
            pair = _name_and_value(line, fields, separator)
        items.append((place, pair[0], pair[1]) if len(pair) == 2 and pair[0] else (place, "", line))
    return _Table(title, layout is not None, items, others)


def table_point(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    lines, names = [line for line in lines if not _NOT_DATA.match(line[1])], aliases_in(lp, ()).columns.place

    def fit(separator: str) -> tuple[int, ...]:
        _, has_layout, sample, _ = _table(lines[:SAMPLE], separator, names)
        known, numbers = sum(name in names for _, name, _ in sample), sum(is_number(word) for _, _, word in sample)
        return known, numbers, has_layout, sum(name != "" for _, name, _ in sample)

    title, _, items, others = _table(lines, separator := max(SEPARATORS, key=fit), names)
    if title and _is_other_quantity(title[1]):
        cause = f"numbers under the heading {quoted(title[1])} are not a point; the heading of a point's is 'value'"
        raise source.error(title[0], cause)
    aliases = aliases_in(lp, names_in(items))
    for place, name, word in items:
        if not name:
            raise source.error(place, f"expected a name and a number, but found {quoted(word)}")
        if name not in aliases.columns.place and name not in aliases.range_columns:
            raise source.error(place, aliases.columns.unknown(name))
    if not items and lp.shape[1]:
        raise source.error(None, "the file holds no values")
    items = in_plain_numbers(source, items, others, comma_is_likely=separator == ";")
    items = [item for item in items if item[1] not in aliases.range_columns]
    warn_of_missing_columns(source, len(items), lp.shape[1])
    return Solution(x=vector_of(source, items, aliases.columns))
