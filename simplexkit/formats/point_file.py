"""Points from other solvers. The first line tells whose file it is: HiGHS, Clp or CBC, SCIP, GLPK or CPLEX.

All five give duals with our signs. Clp, CBC and SCIP leave out the columns that are zero.
"""

import re
from collections.abc import Callable, Sequence
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.point_table import table_point
from simplexkit.formats.point_values import Item, Line, check_count, item_of, vector_of, whole_vector
from simplexkit.formats.solution_file import Solution
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.program import LinearProgram

Pair = tuple[int, str, str, str | None]  # a place, a name, and the text of a value and of its dual

_HIGHS_BLOCK = re.compile(r"# (Columns|Rows) (-?)(\d{1,10})\b.*")
_HIGHS_LINE = re.compile(r"\s*\d+ +(?:[A-Z]{2} +)?\S+ +\S+ +(\S+) +(\S+) +(.+)")  # index, status, bounds, then ours
_COIN_LINE = re.compile(r"\s*(?:\*\*)?\s*(\d{1,10}) +(\S.*?) +(\S+)\s+(\S+)")  # ** marks a value outside its bounds
_GLPK_COUNTS = re.compile(r"s (bas|ipt|mip) (\d{1,10}) (\d{1,10}) .*")
_GLPK_ENTRY = re.compile(r" *\d+ (\S+)")
_GLPK_ACTIVITY, _GLPK_MARGINAL = slice(23, 36), slice(65, 78)  # as bytes of a line of its report


def _solution(source: Source, columns: Sequence[Pair], rows: Sequence[Pair], lp: LinearProgram) -> Solution:
    def values(pairs: Sequence[Pair]) -> list[Item]:
        return [(place, name, value) for place, name, value, _ in pairs if value]

    def duals(pairs: Sequence[Pair]) -> list[Item]:
        return [(place, name, dual) for place, name, _, dual in pairs if dual is not None]

    return Solution(
        x=vector_of(source, values(columns), lp.col_names, "column"),
        row_activity=whole_vector(source, values(rows), lp.row_names, "row"),
        row_duals=whole_vector(source, duals(rows), lp.row_names, "row"),
        reduced_costs=whole_vector(source, duals(columns), lp.col_names, "column"),
    )


def _highs_raw(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    vectors, part = {}, ""
    for k, (place, line) in enumerate(lines):
        if line.startswith(("# Primal", "# Dual", "# Basis")):
            part = line.split()[1]
        elif (block := _HIGHS_BLOCK.fullmatch(line)) and part != "Basis":
            sparse, count = bool(block[2]), int(block[3])
            names, what = (lp.col_names, "column") if block[1] == "Columns" else (lp.row_names, "row")
            if not sparse:
                check_count(source, place, count, names, what)
            if k + count >= len(lines):
                raise source.error(place, f"{count} values should follow: the file was cut short")
            items = [item_of(source, line, trailing_fields=sparse) for line in lines[k + 1 : k + 1 + count]]
            vectors[part, what] = vector_of(source, items, names, what)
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
    rows = [(place, found) for place, line in lines[2 : 2 + len(names)] if (found := _HIGHS_LINE.fullmatch(line))]
    if len(rows) < len(names):
        raise source.error(None, f"the table does not give a primal and a dual value for all {len(names)} {what}s")
    return [vector_of(source, [(place, row[3], row[k]) for place, row in rows], names, what) for k in (1, 2)]


def _highs_pretty(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    x, reduced_costs = _highs_table(source, lines, lp.col_names, "column")
    row_activity, row_duals = _highs_table(source, lines[2 + len(x) :], lp.row_names, "row")
    return Solution(x=x, row_activity=row_activity, row_duals=row_duals, reduced_costs=reduced_costs)


def _coin(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    """If the rows are listed they come first, and the numbering starts again for the columns."""
    blocks: list[list[Pair]] = [[], []]
    last = -1
    for place, line in lines[1:]:
        if line.startswith("Objective value"):  # an older Clp gives it a line of its own
            continue
        if not (found := _COIN_LINE.fullmatch(line)) or (int(found[1]) <= last and blocks[0]):
            raise source.error(place, f"expected the next index, a name and two numbers, but found {quoted(line)}")
        if int(found[1]) <= last:
            blocks = [blocks[1], []]
        blocks[1].append((place, found[2], found[3], found[4]))
        last = int(found[1])
    return _solution(source, blocks[1], blocks[0], lp)


def _scip(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    if any(line.startswith("no solution available") for _, line in lines[:2]):
        raise source.error(None, "this SCIP solution holds no point")
    data = [line for line in lines if not line[1].startswith(("solution status:", "objective value:"))]
    items = [item_of(source, (place, line.partition("(obj:")[0])) for place, line in data]
    return Solution(x=vector_of(source, items, lp.col_names, "column"))


def _glpk_raw(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    """It has no names, so the order must be the model's. If GLPK kept the objective as a row, rows are left out."""
    lines = [line for line in lines if line[1].split()[0] != "c"]
    if not lines or not (counts := _GLPK_COUNTS.fullmatch(lines[0][1])) or lines[-1][1] != "e o f":
        raise source.error(None, "a GLPK solution starts with an `s` line and ends in `e o f`; it may be cut short")
    check_count(source, lines[0][0], int(counts[3]), lp.col_names, "column")
    pairs: dict[str, list[Pair]] = {"i": [], "j": []}
    for place, line in lines[1:-1]:
        kind, *fields = line.split()
        numbers = fields[2 if counts[1] == "bas" else 1 :]
        if kind not in pairs or not numbers or fields[0] != str(len(pairs[kind]) + 1):
            raise source.error(place, f"expected the next `i` or `j` line, but found {quoted(line)}")
        pairs[kind].append((place, "", numbers[0], numbers[1] if len(numbers) > 1 else None))
    check_count(source, None, len(pairs["j"]), lp.col_names, "column")
    rows = pairs["i"] if len(pairs["i"]) == lp.shape[0] else []
    return _solution(source, _named(pairs["j"], lp.col_names), _named(rows, lp.row_names), lp)


def _named(pairs: list[Pair], names: Sequence[str]) -> list[Pair]:
    return [(place, name, value, dual) for (place, _, value, dual), name in zip(pairs, names, strict=False)]


def _glpk_table(lines: list[Line], title: str) -> list[Pair]:
    """A long name pushes its numbers to the next line. A marginal that is blank or `< eps` is zero."""
    start = next((k for k, (_, line) in enumerate(lines) if line.split()[:3] == ["No.", title, "name"]), len(lines))
    pairs: list[Pair] = []
    rest = iter(lines[start + 2 :])
    for place, line in rest:
        if not (entry := _GLPK_ENTRY.match(line)):
            break
        numbers = (next(rest, (0, ""))[1] if entry.end() == len(line) else line).encode()
        value, dual = (numbers[field].decode(errors="replace").strip() for field in (_GLPK_ACTIVITY, _GLPK_MARGINAL))
        has_duals = lines[start][1].endswith("Marginal")
        pairs.append((place, entry[1], value or "?", ("0" if dual in ("", "< eps") else dual) if has_duals else None))
    return pairs


def _glpk_report(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    columns, names = _glpk_table(lines, "Column"), set(lp.row_names)
    check_count(source, None, len(columns), lp.col_names, "column")
    return _solution(source, columns, [row for row in _glpk_table(lines, "Row") if row[1] in names], lp)


def _cplex(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    """Of several solutions, the first. Rows that go by other names than the model's are left out."""
    parser, solutions = expat.ParserCreate("utf-8"), list[dict[str, list[Pair]]]()

    def take(tag: str, fields: dict[str, str]) -> None:
        if tag == "CPLEXSolution":
            solutions.append({"variable": [], "constraint": []})
        elif len(solutions) == 1 and tag in solutions[0]:
            value, dual = (fields.get("value", "?"), "reducedCost") if tag == "variable" else ("", "dual")
            solutions[0][tag].append((parser.CurrentByteIndex, fields.get("name", ""), value, fields.get(dual)))

    def refuse_declarations(*_: object) -> None:
        raise source.error(parser.CurrentByteIndex, "a CPLEX solution has no DOCTYPE")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = take, refuse_declarations
    try:
        parser.Parse(source.text, True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
        raise source.error(parser.ErrorByteIndex, cause) from None
    if not solutions or not solutions[0]["variable"]:
        raise source.error(None, "this XML holds no CPLEX solution")
    names = set(lp.row_names)
    return _solution(
        source, solutions[0]["variable"], [row for row in solutions[0]["constraint"] if row[1] in names], lp
    )


_READERS: dict[str, Callable[[Source, list[Line], LinearProgram], Solution]] = {  # by a pattern for the first line
    r"Model status$": _highs_raw,
    r"Columns$": _highs_pretty,
    r"[\w ()-]+ - objective value\s|(?:optimal|infeasible|unbounded)$": _coin,
    r"solution status:|objective value:": _scip,
    r"c Problem:|s (?:bas|ipt|mip) \d": _glpk_raw,
    r"Problem:": _glpk_report,
    r"<\?xml|<CPLEXSolution": _cplex,
}


def parse_point(source: Source, lp: LinearProgram) -> Solution:
    lines = list(source.lines())
    first = lines[0][1].strip() if lines else ""
    reader = next((reader for opening, reader in _READERS.items() if re.match(opening, first)), table_point)
    return reader(source, lines, lp)
