"""Points from other solvers: lines of `name value`, or a HiGHS solution file in its raw, sparse or pretty style."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.numbers import not_a_number, number_or_nan
from simplexkit.formats.solution_file import Solution
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.program import LinearProgram

Line = tuple[int, str]  # a place and the text there
Item = tuple[int, str, str]  # a place, a name and a number's text

_BLOCK = re.compile(r"# (Columns|Rows) (-?)(\d{1,10})\b.*")
_TABLE_LINE = re.compile(r"\s*\d+ +(?:[A-Z]{2} +)?\S+ +\S+ +(\S+) +(\S+) +(.+)")  # index, status, bounds, then ours


def parse_point(source: Source, lp: LinearProgram) -> Solution:
    lines = list(source.lines())
    first = lines[0][1].strip() if lines else ""
    if first == "Model status":
        return _highs_raw(source, lines, lp)
    if first == "Columns":
        return _highs_pretty(source, lines, lp)
    items = [_item(source, line) for line in lines if not line[1].lstrip().startswith(("#", "=obj="))]
    if not items and lp.shape[1]:
        raise source.error(None, "the file holds no values")
    if len(items) < lp.shape[1]:
        source.warn(None, f"the file gives {len(items)} of {lp.shape[1]} columns; the others were set to 0")
    return Solution(x=_vector(source, items, lp.col_names, "column"))


def _item(source: Source, line: Line, trailing_fields: int = 0) -> Item:
    fields = line[1].strip().rsplit(maxsplit=1 + trailing_fields)
    if len(fields) != 2 + trailing_fields:
        raise source.error(line[0], f"expected a name and a number, but found {quoted(line[1])}")
    return line[0], fields[0], fields[1]


def _vector(source: Source, items: list[Item], names: Sequence[str], what: str) -> NDArray[np.float64]:
    numbers = {name.replace(" ", "_"): k for k, name in enumerate(names)} | {name: k for k, name in enumerate(names)}
    vector = np.full(len(names), np.nan)
    for place, name, word in items:
        if name not in numbers:
            raise source.error(place, f"the model has no {what} {quoted(name)}")
        if not math.isnan(vector[numbers[name]]):
            raise source.error(place, f"the {what} {quoted(name)} is given twice")
        if not math.isfinite(value := number_or_nan(word.encode())):
            raise source.error(place, not_a_number(word.encode()))
        vector[numbers[name]] = value
    return np.nan_to_num(vector)


def _highs_raw(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    vectors, part = {}, ""
    for k, (place, line) in enumerate(lines):
        if line.startswith(("# Primal", "# Dual", "# Basis")):
            part = line.split()[1]
        elif (block := _BLOCK.fullmatch(line)) and part != "Basis":
            sparse, count = bool(block[2]), int(block[3])
            names, what = (lp.col_names, "column") if block[1] == "Columns" else (lp.row_names, "row")
            if count != len(names) and not sparse:
                raise source.error(place, f"the file has {count} {what}s, but the model has {len(names)}")
            if k + count >= len(lines):
                raise source.error(place, f"{count} values should follow: the file was cut short")
            items = [_item(source, line, trailing_fields=sparse) for line in lines[k + 1 : k + 1 + count]]
            vectors[part, what] = _vector(source, items, names, what)
    if ("Primal", "column") not in vectors:
        raise source.error(None, "this HiGHS solution holds no point")
    return Solution(
        x=vectors["Primal", "column"],
        row_activity=vectors.get(("Primal", "row")),
        row_duals=vectors.get(("Dual", "row")),
        reduced_costs=vectors.get(("Dual", "column")),
    )


def _highs_table(source: Source, lines: list[Line], names: Sequence[str], what: str) -> list[NDArray[np.float64]]:
    """The primal and dual values under a table's two heading lines."""
    rows = [(place, found) for place, line in lines[2 : 2 + len(names)] if (found := _TABLE_LINE.fullmatch(line))]
    if len(rows) < len(names):
        raise source.error(None, f"the table does not give a primal and a dual value for all {len(names)} {what}s")
    return [_vector(source, [(place, row[3], row[k]) for place, row in rows], names, what) for k in (1, 2)]


def _highs_pretty(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    x, reduced_costs = _highs_table(source, lines, lp.col_names, "column")
    row_activity, row_duals = _highs_table(source, lines[2 + len(x) :], lp.row_names, "row")
    return Solution(x=x, row_activity=row_activity, row_duals=row_duals, reduced_costs=reduced_costs)
