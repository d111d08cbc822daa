"""The writer of MPS files. Free form keeps to the fixed columns too, as far as its names and numbers allow.

A ranged row is stored as one bound b and a width R, and the reader computes the other bound. We take as b the bound of
smaller magnitude. If b ± R, summed in decimal, misses the other bound, R is written with more digits than a float
has: our reader adds those before it rounds, and other readers are off by a rounding error.
"""

import decimal
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from simplexkit.formats.mps_read import LONG_RANGE, WIDE
from simplexkit.formats.naming import clipped, legal_names, printable, unused_name
from simplexkit.formats.numbers import spelled
from simplexkit.formats.storage import quoted
from simplexkit.model.arrays import INFINITE_BOUND
from simplexkit.model.errors import ModelError
from simplexkit.model.program import LinearProgram

FIXED_NAME, FIXED_NUMBER = 8, 12  # characters in a field
OWN_NAMES = ("OBJ", "RHS", "RNG", "BND")  # of the objective row and the three sets
NO_LIMIT = 1e30  # the right-hand side of a free row, which as an N row would be dropped

_MISLEADING = ("'MARKER'", "NAME", "OBJSENSE")  # HiGHS takes the last two for headers even on a data line


class _Row(NamedTuple):
    kind: str
    rhs: float
    far_side: float | None = None  # if the row is ranged


def free_name(name: str) -> str:
    name = clipped(printable(name)).replace(" ", "_")
    return name if name and name[0] != "$" and name.upper() not in _MISLEADING else f"_{name}"


def fixed_name(name: str) -> str:
    name = re.sub(r"[^ -~]|^[$']", "_", name.strip())
    return name[:FIXED_NAME].rstrip() or "_"


def data_line(kind: str, first: str, second: str = "", number: str = "") -> str:
    return f" {kind:2} {first:8}  {second:8}  {number}".rstrip()


def _is_default(value: float) -> bool:
    """Zero, but not minus zero."""
    return value == 0 and math.copysign(1, value) > 0


def _row(name: str, lower: float, upper: float) -> _Row:
    if lower == upper:
        return _Row("E", lower)
    if lower == -math.inf:
        return _Row("L", min(upper, NO_LIMIT))
    if upper == math.inf:
        return _Row("G", lower)
    if not 0 < upper - lower < INFINITE_BOUND:
        raise ModelError(f"MPS cannot hold the bounds {lower} and {upper} of the row {quoted(name)}; write an LP file")
    return _Row("G", lower, upper) if abs(lower) <= abs(upper) else _Row("L", upper, lower)


def _bounds(lower: float, upper: float) -> list[tuple[str, float | None]]:
    if lower == upper:
        return [("FX", lower)]
    if lower == -math.inf:
        return [("FR", None)] if upper == math.inf else [("MI", None), ("UP", upper)]
    entries: list[tuple[str, float | None]] = [] if _is_default(lower) and upper > 0 else [("LO", lower)]
    return entries if upper == math.inf else [*entries, ("UP", upper)]


class MpsWriter:
    def __init__(self, lp: LinearProgram, fixed: bool, warnings: list[str]) -> None:
        self.lp, self.fixed, self.warnings = lp, fixed, warnings
        mend, width = (fixed_name, FIXED_NAME) if fixed else (free_name, None)
        self.row_names = legal_names(lp.row_names, mend, warnings, width)
        self.col_names = legal_names(lp.col_names, mend, warnings, width)
        taken = {*self.row_names, *self.col_names}  # HiGHS misreads a set that is named like a row or a column
        self.objective, self.rhs, self.ranges, self.bounds = (unused_name(name, taken, width) for name in OWN_NAMES)
        self.rows = list(map(_row, lp.row_names, lp.row_lower.tolist(), lp.row_upper.tolist()))
        self.rounded = 0

    def lines(self) -> Iterator[str]:
        yield f"NAME          {clipped(printable(self.lp.name))}".rstrip()
        if self.lp.sense == "max":
            yield from ("OBJSENSE", "    MAX")
        yield from ("ROWS", data_line("N", self.objective))
        yield from (data_line(row.kind, name) for name, row in zip(self.row_names, self.rows, strict=True))
        yield "COLUMNS"
        yield from self._columns()
        yield "RHS"
        yield from self._right_hand_sides()
        for header, lines in ("RANGES", list(self._ranges())), ("BOUNDS", list(self._bounds())):
            if lines:
                yield from (header, *lines)
        yield "ENDATA"
        if self.rounded:
            self.warnings.append(f"numbers were rounded to fit the fixed form ({self.rounded} in all)")

    def _number(self, value: float) -> str:
        text = spelled(value)
        if not self.fixed or len(text) <= FIXED_NUMBER:
            return text
        spellings = (f"{value:.{digits}{style}}" for digits in range(FIXED_NUMBER, 0, -1) for style in "ge")
        tight = (re.sub(r"(?<![\d.])0(?=\.)|(?<=e)\+0?|(?<=e-)0", "", text) for text in spellings)
        text = min((text for text in tight if len(text) <= FIXED_NUMBER), key=lambda text: abs(float(text) - value))
        self.rounded += float(text) != value
        return text

    def _columns(self) -> Iterator[str]:
        _, start, row, value = self.lp._columns
        for j, (name, cost) in enumerate(zip(self.col_names, self.lp.c.tolist(), strict=True)):
            entries = slice(start[j], start[j + 1])
            if not _is_default(cost) or entries.start == entries.stop:
                yield data_line("", name, self.objective, self._number(cost))
            for i, coefficient in zip(row[entries].tolist(), value[entries].tolist(), strict=True):
                yield data_line("", name, self.row_names[i], self._number(coefficient))

    def _right_hand_sides(self) -> Iterator[str]:
        if self.lp.offset:
            yield data_line("", self.rhs, self.objective, self._number(-self.lp.offset))
        for name, row in zip(self.row_names, self.rows, strict=True):
            if not _is_default(row.rhs):
                yield data_line("", self.rhs, name, self._number(row.rhs))

    def _ranges(self) -> Iterator[str]:
        for name, (_, rhs, far_side) in zip(self.row_names, self.rows, strict=True):
            if far_side is not None:
                yield data_line("", self.ranges, name, self._width(rhs, far_side))

    def _width(self, rhs: float, far_side: float) -> str:
        base = decimal.Decimal(str(rhs))
        step = float(width := WIDE.subtract(decimal.Decimal(str(far_side)), base))
        if float(WIDE.add(base, decimal.Decimal(str(step)))) == far_side:
            return self._number(abs(step))
        if self.fixed:
            self.rounded += float(text := self._number(abs(step))) == abs(step)  # unless it was just counted
            return text
        return f"{width.copy_abs():.{LONG_RANGE - 5}e}"

    def _bounds(self) -> Iterator[str]:
        for name, lower, upper in zip(
            self.col_names, self.lp.col_lower.tolist(), self.lp.col_upper.tolist(), strict=True
        ):
            for kind, value in _bounds(lower, upper):
                yield data_line(kind, self.bounds, name, "" if value is None else self._number(value))
