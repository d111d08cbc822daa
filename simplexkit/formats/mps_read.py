"""What the entries of an MPS file mean. docs/reference/formats.md lists where solvers differ."""

import decimal
import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.assembly import (
    assign_last,
    column_order,
    sorted_matrix,
    warn_of_cuts,
    warn_of_integers,
    widened,
)
from simplexkit.formats.mps_sections import ROW_SECTIONS, Entries, Sections
from simplexkit.formats.name_table import ABSENT
from simplexkit.formats.numbers import LOWER_CASE
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.arrays import Columns
from simplexkit.model.errors import FormatError
from simplexkit.model.program import LinearProgram

Values = NDArray[np.float64]
Mask = NDArray[np.bool_]

LONG_RANGE = 30  # characters; a range written at such length is added to its right-hand side before it is rounded
WIDE = decimal.Context(prec=60, traps=[])  # for that sum

_SENSES = {"MIN": "min", "MINIMIZE": "min", "MINIMISE": "min", "MAX": "max", "MAXIMIZE": "max", "MAXIMISE": "max"}
_PULP_SENSE = re.compile(rb"\s*+\*SENSE:[ \t]*(max|min)", re.I)
# PuLP 4 negates the costs under that comment, and PuLP 3 does not. Only their exponents differ: e0 against e+00.
_PULP_4_NUMBER = re.compile(rb"\.\d{12}e(?:\d++|-\d)\s")
_MARKER = re.compile(rb"[^\n]*?'MARKER'[ \t]++'(INTORG|INTEND)'", re.I)


def read_mps(source: Source, fixed: bool | None) -> LinearProgram:
    """Read in the form given, or else in whichever of the two fits."""
    return _Reader(_in_either_form(source) if fixed is None else Sections(source, fixed)).model()


def _in_either_form(source: Source) -> Sections:
    faults = []
    for fixed in (False, True):
        try:
            return Sections(source, fixed)
        except FormatError as fault:
            faults.append(fault)
    raise max(faults, key=lambda fault: fault.line or 0)  # the form that got further is the one that was meant


class _Reader:
    """Rows are numbered as declared, N rows and user cuts included, until `model` drops those."""

    def __init__(self, sections: Sections) -> None:
        self.sections, self.source = sections, sections.source
        self.row_names, self.col_names = sections.row_names, sections.col_names
        rows = np.concatenate([sections.data[header].entries for header in ROW_SECTIONS])
        rows = rows[np.argsort(rows["target"])]
        self.row_type = self._types(rows, 1)
        self._refuse(rows, ~_among(self.row_type, "n l g e"), lambda _: "the row type must be N, L, G or E")
        self.is_constraint = self.row_type != b"n"
        self.objective = self._objective_row()
        cuts = sections.data["USERCUTS"].entries["target"]
        self.is_constraint[cuts] = False
        warn_of_cuts(self.source, len(cuts))

    def model(self) -> LinearProgram:
        entries, marked = self._without_markers(self.sections.data["COLUMNS"].entries)
        costs, matrix = self._coefficients(entries)
        rhs, offset = self._right_hand_sides()
        row_lower, row_upper = (side[self.is_constraint] for side in self._row_bounds(rhs))
        col_lower, col_upper = self._column_bounds(marked)
        name = re.sub(r"\sFREE$", "", self.sections.settings.get("NAME", (0, ""))[1]).strip()  # as Clp marks free form
        row_names = itertools.compress(self.row_names, self.is_constraint.tolist())
        bounds = row_lower, row_upper, col_lower, col_upper
        return LinearProgram(costs, matrix, *bounds, self._sense(), offset, name, row_names, self.col_names)

    def _types(self, entries: Entries, length: int) -> NDArray[np.bytes_]:
        """The first field of each entry's line, in lower case."""
        letters = self.sections.letters[entries["place"][:, None] + np.arange(length)] | LOWER_CASE
        return letters.view(f"S{length}")[:, 0]

    def _refuse(self, entries: Entries, wrong: NDArray[Any], cause: Callable[[Any], str]) -> None:
        """Raise for the earliest of the entries that a mask or a list picks, if any."""
        if len(picked := entries[wrong]):
            entry = picked[np.argmin(picked["place"])]
            raise self.source.error(int(entry["place"]), cause(entry))

    def _row(self, entry: Any) -> str:
        return f"the row {quoted(self.row_names[entry['target']])}"

    def _sense(self) -> str:
        if "OBJSENSE" not in self.sections.settings:
            return self._sense_in_comment()
        place, word = self.sections.settings["OBJSENSE"]
        if word.upper() not in _SENSES:
            raise self.source.error(place, f"OBJSENSE must be MAX or MIN, not {quoted(word)}")
        return _SENSES[word.upper()]

    def _sense_in_comment(self) -> str:
        comment = _PULP_SENSE.match(self.source.text)
        if not comment or comment[1].lower() == b"min":
            return "min"
        if not _PULP_4_NUMBER.search(self.source.text):
            return "max"
        cause = "PuLP 4 negates the costs of a maximisation, so they are minimised and the objective changes its sign"
        self.source.warn(comment.start(1), f"{cause}; writeMPS(..., with_objsense=True) keeps it")
        return "min"

    def _objective_row(self) -> int:
        free_rows = np.flatnonzero(~self.is_constraint).tolist()
        if "OBJNAME" not in self.sections.settings:
            return free_rows[0] if free_rows else ABSENT
        place, name = self.sections.settings["OBJNAME"]
        for row in free_rows:
            if self.row_names[row] == name:
                return row
        raise self.source.error(place, f"OBJNAME names {quoted(name)}, which is not an N row")

    def _without_markers(self, entries: Entries) -> tuple[Entries, Mask]:
        """The true entries of COLUMNS, and which columns are marked as integer."""
        is_marker = entries["target"] == ABSENT
        marked = np.zeros(len(self.col_names), bool)
        opened = None
        for column, _, _, place in entries[is_marker].tolist():
            if not (marker := _MARKER.match(self.source.text, place)):
                raise self.source.error(place, "the only markers in a linear program are 'INTORG' and 'INTEND'")
            if opened is not None:
                marked[opened:column] = True
            opened = column if marker[1].upper() == b"INTORG" else None
        if opened is not None:
            marked[opened:] = True
        return entries[~is_marker] if is_marker.any() else entries, marked

    def _coefficients(self, entries: Entries) -> tuple[Values, Columns]:
        column, row, value = entries["owner"], entries["target"], entries["value"]
        self._refuse(entries, np.isinf(value), lambda entry: f"the coefficient in {self._row(entry)} is infinite")
        order, repeats = column_order(column, row)
        self._refuse(
            entries,
            order[repeats],
            lambda entry: f"the column {quoted(self.col_names[entry['owner']])} has two entries in {self._row(entry)}",
        )
        costs = np.zeros(len(self.col_names))
        in_objective = np.flatnonzero(row == self.objective)
        costs[column[in_objective]] = value[in_objective]
        order = order[self.is_constraint[row][order]]
        renumbered = np.cumsum(self.is_constraint, dtype=np.int32) - 1
        shape = int(np.count_nonzero(self.is_constraint)), len(costs)
        return costs, sorted_matrix(shape, column[order], renumbered[row[order]], value[order])

    def _first_set(self, header: str) -> Entries:
        entries = self.sections.data[header].entries
        if (later := entries["owner"] > 0).any():
            self.source.warn(int(entries["place"][later][0]), f"{header} holds several sets; only the first was used")
            entries = entries[~later]
        if header != "BOUNDS":
            order, repeats = column_order(entries["owner"], entries["target"])
            self._refuse(entries, order[repeats], lambda entry: f"{self._row(entry)} has two entries in {header}")
        return entries

    def _right_hand_sides(self) -> tuple[Values, float]:
        entries = self._first_set("RHS")
        row, value = entries["target"], widened(entries["value"])
        kind = self.row_type[row]
        unmet = ((value == np.inf) & _among(kind, "g e")) | ((value == -np.inf) & _among(kind, "l e"))
        self._refuse(entries, unmet, lambda entry: f"{self._row(entry)} can never meet its infinite right-hand side")
        constant = entries[row == self.objective]
        self._refuse(constant, np.isinf(constant["value"]), lambda _: "the objective's constant is infinite")
        rhs = np.zeros(len(self.row_names))
        rhs[row] = value
        return rhs, 0.0 - float(constant["value"].sum())

    def _row_bounds(self, rhs: Values) -> tuple[Values, Values]:
        lower, upper = np.where(self.row_type == b"l", -np.inf, rhs), np.where(self.row_type == b"g", np.inf, rhs)
        entries = self._first_set("RANGES")
        row, span = entries["target"], widened(entries["value"])
        baseless = (row == self.objective) | np.isinf(rhs[row])
        self._refuse(entries, baseless, lambda entry: f"{self._row(entry)} has a range but no finite right-hand side")
        upwards = (self.row_type[row] == b"g") | ((self.row_type[row] == b"e") & (span > 0))
        far_side = rhs[row] + np.where(upwards, np.abs(span), -np.abs(span))
        long_ranges = self._long_ranges()
        for k in np.flatnonzero(np.isfinite(span)):  # in decimal, so that 0.1 with a range of 0.2 ends at 0.3
            combine = WIDE.add if upwards[k] else WIDE.subtract
            width = long_ranges.get(row[k]) or decimal.Decimal(str(abs(span[k])))
            far_side[k] = float(combine(decimal.Decimal(str(rhs[row[k]])), width))
        upper[row[upwards]], lower[row[~upwards]] = far_side[upwards], far_side[~upwards]
        return lower, upper

    def _long_ranges(self) -> dict[int, decimal.Decimal]:
        """By row, the magnitudes of the ranges that have more digits than a float."""
        ranges = self.sections.data["RANGES"]
        return {
            row: WIDE.create_decimal(word.decode()).copy_abs()
            for (owner, row, _, _), word in zip(
                ranges.entries[ranges.deferred_at].tolist(), ranges.deferred, strict=True
            )
            if owner == 0 and len(word) >= LONG_RANGE
        }

    def _column_bounds(self, marked: Mask) -> tuple[Values, Values]:
        entries = self._first_set("BOUNDS")
        column, value, kind = entries["target"], widened(entries["value"]), self._types(entries, 2)
        self._refuse(entries, kind == b"sc", lambda _: "a semi-continuous bound is no part of a linear program")
        sets_lower, sets_upper = _among(kind, "lo li fx fr mi bv"), _among(kind, "up ui fx fr pl bv")
        known = "LO, UP, FX, FR, MI, PL, BV, LI or UI"
        self._refuse(entries, ~(sets_lower | sets_upper), lambda _: f"the bound type must be {known}")
        unmet = (sets_lower & (value == np.inf)) | (sets_upper & (value == -np.inf))
        self._refuse(entries, unmet, lambda _: "no value can meet this infinite bound")

        lower, upper = np.zeros(len(marked)), np.where(marked, 1.0, np.inf)
        upper[column] = np.inf
        new_lower = np.where(_among(kind, "fr mi"), -np.inf, value)
        new_upper = np.where(_among(kind, "fr pl"), np.inf, np.where(kind == b"bv", 1.0, value))
        assign_last(lower, column[sets_lower], new_lower[sets_lower])
        assign_last(upper, column[sets_upper], new_upper[sets_upper])

        stranded = upper < 0
        stranded[column[sets_lower]] = False
        if stranded.any():
            lower[stranded] = -np.inf
            place, count = int(entries["place"][stranded[column]][0]), np.count_nonzero(stranded)
            self.source.warn(place, f"a negative upper bound with no lower bound makes that -inf ({count} in all)")
        marked[column[_among(kind, "bv li ui")]] = True
        warn_of_integers(self.source, int(np.count_nonzero(marked)))
        return lower, upper


def _among(types: NDArray[np.bytes_], choices: str) -> Mask:
    codes = types.view(f"u{types.itemsize}")  # integers compare much faster than strings
    wanted = np.frombuffer(choices.replace(" ", "").encode(), codes.dtype)
    return np.logical_or.reduce([codes == code for code in wanted])
