"""Points from other solvers. The first line tells whose file it is: HiGHS, Clp or CBC, SCIP, GLPK or CPLEX.

All five give duals with our signs. Clp, CBC and SCIP leave out the columns that are zero.
"""

import math
import re
from collections.abc import Callable, Sequence
from xml.parsers import expat

from simplexkit.formats.aliases import Names, aliases_in, is_unnamed_row
from simplexkit.formats.numbers import number_or_nan
from simplexkit.formats.point_table import table_point
from simplexkit.formats.point_values import (
    Item,
    Line,
    check_count,
    item_of,
    names_in,
    vector_of,
    warn_of_missing_columns,
    whole_vector,
)
from simplexkit.formats.solution_file import Solution
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.program import LinearProgram

Pair = tuple[int, str, str, str | None]  # a place, a name, and the text of a value and of its dual

SAME = 1e-9  # two printings of one number differ by less, relatively or absolutely
_HIGHS_BLOCK = re.compile(r"# (Columns|Rows) (-?)(\d{1,10})\b.*")
_HIGHS_LINE = re.compile(r"\s*\d+ +(?:[A-Z]{2} +)?\S+ +\S+ +(\S+) +(\S+) +(.+)")  # index, status, bounds, then ours
_COIN_LINE = re.compile(r"\s*(?:\*\*)?\s*(\d{1,10}) +(\S.*?) +(\S+)\s+(\S+)")  # ** marks a value outside its bounds
_GLPK_COUNTS = re.compile(r"s (bas|ipt|mip) (\d{1,10}) (\d{1,10}) .*")
_GLPK_STATUSES = ("b", "l", "u", "f", "s")
_GLPK_ENTRY = re.compile(r" *\d+ (\S+)")
_GLPK_UNNAMED = re.compile(r"r\.\d+")
_INDEX = re.compile(r"[0-9]{1,10}")
_GLPK_ACTIVITY, _GLPK_MARGINAL = slice(23, 36), slice(65, 78)  # as bytes of a line of its report


def _solution(
    source: Source, columns: Sequence[Pair], rows: Sequence[Pair], lp: LinearProgram, rows_may_differ: bool = False
) -> Solution:
    def values(pairs: Sequence[Pair]) -> list[Item]:
        return [(place, name, value) for place, name, value, _ in pairs if value]

    def duals(pairs: Sequence[Pair]) -> list[Item]:
        return [(place, name, dual) for place, name, _, dual in pairs if dual is not None]

    aliases = aliases_in(lp, names_in(columns), names_in(rows))
    rows = _rows_of_model(source, rows, aliases.rows) if rows_may_differ else rows
    return Solution(
        x=vector_of(source, values(columns), aliases.columns),
        row_activity=whole_vector(source, values(rows), aliases.rows),
        row_duals=whole_vector(source, duals(rows), aliases.rows),
        reduced_costs=whole_vector(source, duals(columns), aliases.columns),
    )


def _rows_of_model(source: Source, rows: Sequence[Pair], names: Names) -> list[Pair]:
    """Further rows do no harm if they have no dual, as an objective has none. Any other difference loses all rows."""
    known = [row for row in rows if row[1] in names.place]
    strays = [row for row in rows if row[1] not in names.place and number_or_nan((row[3] or "0").encode()) != 0.0]
    if strays:
        source.warn(strays[0][0], f"{names.unknown(strays[0][1])}, so the rows and their duals were left out")
    elif rows and len(known) < len(names.spelled):
        source.warn(None, f"the file gives {len(known)} of {len(names.spelled)} rows, so their duals were left out")
    return [] if strays else known


def _highs_raw(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    blocks, part = {}, ""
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
            blocks[part, what] = [item_of(source, line, sparse) for line in lines[k + 1 : k + 1 + count]]
    if ("Primal", "column") not in blocks:
        raise source.error(None, "this HiGHS solution holds no point")
    columns, rows, _ = aliases_in(lp, names_in(blocks["Primal", "column"]), names_in(blocks.get(("Primal", "row"), [])))
    vectors = {key: vector_of(source, items, rows if "row" in key else columns) for key, items in blocks.items()}
    return Solution(
        x=vectors["Primal", "column"],
        row_activity=vectors.get(("Primal", "row")),
        row_duals=vectors.get(("Dual", "row")),
        reduced_costs=vectors.get(("Dual", "column")),
    )


def _highs_table(source: Source, lines: list[Line], count: int, what: str) -> list[Pair]:
    """What stands under a table's two heading lines."""
    rows = [(place, found) for place, line in lines[2 : 2 + count] if (found := _HIGHS_LINE.fullmatch(line))]
    if len(rows) < count:
        raise source.error(None, f"the table does not give a primal and a dual value for all {count} {what}s")
    return [(place, row[3], row[1], row[2]) for place, row in rows]


def _highs_pretty(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    columns = _highs_table(source, lines, lp.shape[1], "column")
    return _solution(source, columns, _highs_table(source, lines[2 + len(columns) :], lp.shape[0], "row"), lp)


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
    return Solution(x=vector_of(source, items, aliases_in(lp, names_in(items)).columns))


def _glpk_raw(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    """It has no names, so the order must be the model's. GLPK may have kept the objective as a row."""
    lines = [line for line in lines if line[1].split()[0] != "c"]
    if not lines or not (counts := _GLPK_COUNTS.fullmatch(lines[0][1])) or lines[-1][1] != "e o f":
        raise source.error(None, "a GLPK solution starts with an `s` line and ends in `e o f`; it may be cut short")
    check_count(source, lines[0][0], int(counts[3]), lp.col_names, "column")
    pairs: dict[str, list[Pair]] = {"i": [], "j": []}
    for place, line in lines[1:-1]:
        kind, *fields = line.split()
        numbers = [word for word in fields[1:] if word not in _GLPK_STATUSES]  # HiGHS leaves that blank if it has none
        if kind not in pairs or not numbers or fields[0] != str(len(pairs[kind]) + 1):
            raise source.error(place, f"expected the next `i` or `j` line, but found {quoted(line)}")
        pairs[kind].append((place, "", numbers[0], numbers[1] if len(numbers) > 1 else None))
    check_count(source, None, len(pairs["j"]), lp.col_names, "column")
    rows, objective = pairs["i"], lines[0][1].split()[-1]
    for end in (0, -1):
        if len(rows) == lp.shape[0] + 1 and _is_objective(rows[end], objective, lp.offset):
            del rows[end]
    if len(rows) != lp.shape[0]:
        source.warn(None, f"the file has {len(rows)} rows, but the model has {lp.shape[0]}, so the duals were left out")
        rows = []
    return _solution(source, _named(pairs["j"], lp.col_names), _named(rows, lp.row_names), lp)


def _is_objective(row: Pair, objective: str, offset: float) -> bool:
    """Whether a row has no dual, and has the objective's value but for the constant, whose sign solvers differ on."""
    value, dual, total = (number_or_nan(word.encode()) for word in (row[2], row[3] or "0", objective))
    return dual == 0.0 and any(math.isclose(value + c, total, rel_tol=SAME, abs_tol=SAME) for c in (0, offset, -offset))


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
    """GLPK calls a row without a name after its line in the LP file, so such a row goes by its position."""
    columns, rows, names = _glpk_table(lines, "Column"), _glpk_table(lines, "Row"), set(lp.row_names)
    check_count(source, None, len(columns), lp.col_names, "column")
    for i, (place, name, value, dual) in enumerate(rows[: lp.shape[0]]):
        if name not in names and _GLPK_UNNAMED.fullmatch(name) and is_unnamed_row(lp, i):
            rows[i] = place, lp.row_names[i], value, dual
    return _solution(source, columns, rows, lp, rows_may_differ=True)


def _cplex(source: Source, lines: list[Line], lp: LinearProgram) -> Solution:
    """Of several solutions, the first. An entry without a name goes by its index."""
    parser, solutions = expat.ParserCreate("utf-8"), list[dict[str, list[Pair]]]()

    def take(tag: str, fields: dict[str, str]) -> None:
        if tag == "CPLEXSolution":
            solutions.append({"variable": [], "constraint": []})
        elif len(solutions) == 1 and tag in solutions[0]:
            value, dual = (fields.get("value", "?"), "reducedCost") if tag == "variable" else ("", "dual")
            name = fields.get("name") or name_at(tag, fields.get("index", ""))
            solutions[0][tag].append((parser.CurrentByteIndex, name, value, fields.get(dual)))

    def name_at(tag: str, index: str) -> str:
        names = lp.col_names if tag == "variable" else lp.row_names
        if not (_INDEX.fullmatch(index) and int(index) < len(names)):
            cause = f"this {tag} has no name, and its index {quoted(index)} is not one of the model's {len(names)}"
            raise source.error(parser.CurrentByteIndex, cause)
        return names[int(index)]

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
    warn_of_missing_columns(source, len(solutions[0]["variable"]), lp.shape[1])
    return _solution(source, solutions[0]["variable"], solutions[0]["constraint"], lp, rows_may_differ=True)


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
