"""The writer of CPLEX LP files. The objective lists every column, so a reader meets them in the model's order."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from simplexkit.formats.lp_names import TYPESET_SIGNS
from simplexkit.formats.lp_sections import FIRST_WORDS, SENSES
from simplexkit.formats.mps_write import NO_LIMIT
from simplexkit.formats.naming import clipped, legal_names, printable, unused_name
from simplexkit.formats.numbers import spelled
from simplexkit.model.program import LinearProgram

LINE_WIDTH = 100  # a line is broken here, unless it holds a single term

_LEGAL = r"""A-Za-z0-9!"#$%&(),.;?@_`'{}|~\x80-\U0010ffff"""  # not the slash, which HiGHS refuses
_ILLEGAL = re.compile(f"[^{_LEGAL}]|[{TYPESET_SIGNS}]")
_RESERVED = "|".join([SENSES, *map(re.escape, FIRST_WORDS), "free|inf|infinity|nan"])
_MISLEADING = re.compile(rf"[\d.,;]|e\d|(?:{_RESERVED}|e|)$", re.IGNORECASE)


def _lp_name(name: str) -> str:
    name = _ILLEGAL.sub("_", printable(name))
    return clipped(f"_{name}" if _MISLEADING.match(name) else name)


def _signed(value: float) -> str:
    return f"{'-' if math.copysign(1, value) < 0 else '+'} {spelled(abs(value))}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if len(line) + len(piece) >= LINE_WIDTH and line:
            yield line
            line = "  "
        line += " " + piece
    yield line


def _relations(name: str, lower: float, upper: float, taken: set[str]) -> list[tuple[str, str]]:
    """The label and the ending of each constraint that a row becomes."""
    if lower == upper:
        return [(name, f"= {spelled(lower)}")]
    if upper == math.inf:
        return [(name, f">= {spelled(max(lower, -NO_LIMIT))}")]
    if lower == -math.inf:
        return [(name, f"<= {spelled(upper)}")]
    return [(name, f">= {spelled(lower)}"), (unused_name(f"{name}_upper", taken), f"<= {spelled(upper)}")]


def _constraints(lp: LinearProgram, row_names: list[str], col_names: list[str], taken: set[str]) -> Iterator[str]:
    _, start, row, value = lp._columns
    order = np.argsort(row, kind="stable")
    column, value = np.repeat(np.arange(len(col_names)), np.diff(start))[order], value[order]
    first = np.searchsorted(row[order], np.arange(len(row_names) + 1))
    no_terms = [f"0 {name}" for name in col_names[:1]]
    for i, (name, lower, upper) in enumerate(zip(row_names, lp.row_lower.tolist(), lp.row_upper.tolist(), strict=True)):
        entries = zip(column[first[i] : first[i + 1]].tolist(), value[first[i] : first[i + 1]].tolist(), strict=True)
        terms = [f"{_signed(coefficient)} {col_names[j]}" for j, coefficient in entries] or no_terms
        for label, ending in _relations(name, lower, upper, taken):
            yield from _wrapped([f"{label}:", *terms, ending])


def _bounds(lp: LinearProgram, col_names: list[str]) -> Iterator[str]:
    for name, lower, upper in zip(col_names, lp.col_lower.tolist(), lp.col_upper.tolist(), strict=True):
        if lower == upper:
            yield f" {name} = {spelled(lower)}"
        elif upper < math.inf:
            yield f" {spelled(lower)} <= {name} <= {spelled(upper)}"
        elif lower == -math.inf:
            yield f" {name} free"
        elif spelled(lower) != "0":
            yield f" {name} >= {spelled(lower)}"


def lp_lines(lp: LinearProgram, warnings: list[str]) -> Iterator[str]:
    row_names, col_names = (legal_names(names, _lp_name, warnings) for names in (lp.row_names, lp.col_names))
    taken = set(row_names)
    if lp.name:
        yield f"\\ Problem name: {clipped(printable(lp.name))}"
    yield "Minimize" if lp.sense == "min" else "Maximize"
    terms = [f"{_signed(cost)} {name}" for cost, name in zip(lp.c.tolist(), col_names, strict=True)]
    yield from _wrapped([f"{unused_name('obj', taken)}:", *terms, *([_signed(lp.offset)] if lp.offset else [])])
    yield "Subject To"
    yield from _constraints(lp, row_names, col_names, taken)
    if bounds := list(_bounds(lp, col_names)):
        yield from ("Bounds", *bounds)
    yield "End"
