"""The structure of an MPS file: its headers, and the entries under each."""

import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats import mps_scan
from simplexkit.formats.name_table import NameTable, names_of, new_table
from simplexkit.formats.numbers import as_python_numbers, not_a_number, number_or_nan
from simplexkit.formats.storage import Source, quoted

Entries = NDArray[Any]  # of mps_scan.ENTRY

ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
_RANK = {"NAME": 0, "OBJSENSE": 0, "OBJNAME": 0, "COLUMNS": 2, "RHS": 3, "RANGES": 3, "BOUNDS": 3}
_RANK |= dict.fromkeys(ROW_SECTIONS, 1)
_SHAPES = {
    **dict.fromkeys(ROW_SECTIONS, "a one-letter type and a row name"),
    "COLUMNS": "a column name and one or two pairs of row name and number",
    "RHS": "a set name and one or two pairs of row name and number",
    "RANGES": "a set name and one or two pairs of row name and number",
    "BOUNDS": "a two-letter type, a set name, a column name and a number",
}
_NOT_LINEAR = re.compile(rb"^(?:QUADOBJ|QMATRIX|QSECTION|QCMATRIX|CSECTION|SOS|SETS|INDICATORS)\b", re.I | re.M)
_CONTENT = re.compile(rb"^(?!\*)[^\S\n]*+\S", re.M)  # the start of a line that is neither blank nor a comment


@dataclasses.dataclass
class Section:
    entries: Entries = dataclasses.field(default_factory=lambda: np.zeros(0, mps_scan.ENTRY))
    deferred: list[bytes] = dataclasses.field(default_factory=list)  # the text of the numbers that were not quick
    deferred_at: NDArray[np.intp] = dataclasses.field(default_factory=lambda: np.zeros(0, np.intp))  # their entries


class Sections:
    """All that a file says, read in free or in fixed form, with its names numbered."""

    def __init__(self, source: Source, fixed: bool) -> None:
        self.source, self._fixed = source, fixed
        self.letters = np.frombuffer(source.text, np.int8)
        self.settings: dict[str, tuple[int, str]] = {}  # NAME, OBJSENSE and OBJNAME: the place and the value
        self.data = {header: Section() for header in _SHAPES}
        self._rows, self._columns = new_table(), new_table()
        self._read_all()
        self.row_names, self.col_names = names_of(self._rows), names_of(self._columns)

    def _next_content(self, place: int) -> int:
        found = _CONTENT.search(self.source.text, place)
        return found.start() if found else len(self.source.text)

    def _next_line(self, place: int) -> int:
        return self.source.text.index(b"\n", place) + 1

    def _read_all(self) -> None:
        source, place = self.source, 0
        seen: list[str] = []
        while (place := self._next_content(place)) < len(source.text):
            header, rest = self._header(place, seen)
            if header == "ENDATA":
                return self._check_ending(self._next_line(place))
            seen.append(header)
            if header in _SHAPES:
                place = self._read_section(header, self._next_line(place))
            else:
                place = self._read_setting(header, rest, place)
        raise source.error(place, "ENDATA is missing: the file was cut short" if seen else "the file holds no model")

    def _header(self, place: int, seen: list[str]) -> tuple[str, str]:
        self._refuse_nonlinear(_NOT_LINEAR.match(self.source.text, place))
        line = self.source.rest_of_line(place)
        word, rest = [*line.split(maxsplit=1), "", ""][:2]
        header = word.upper()
        if header not in _RANK and header != "ENDATA":
            cause = f"{quoted(word)} is not a section of an MPS file; data lines follow a header and start with a space"
        elif header in seen:
            cause = f"there is a second {header} section"
        elif header in _SHAPES and rest.strip() and not (header == "LAZYCONS" and rest.strip().isdigit()):
            cause = f"{quoted(rest)} follows {header}; data lines must start with a space"
        elif _RANK.get(header, 2) > 1 and "ROWS" not in seen:
            cause = f"{header} comes before any ROWS section"
        elif header == "COLUMNS" and _RANK[seen[-1]] > _RANK[header]:
            cause = f"COLUMNS must come before {seen[-1]}"
        else:
            return header, rest.strip()
        raise self.source.error(place, cause)

    def _refuse_nonlinear(self, header: re.Match[bytes] | None) -> None:
        if header:
            raise self.source.error(header.start(), f"a {header[0].decode()} section is no part of a linear program")

    def _check_ending(self, place: int) -> None:
        self._refuse_nonlinear(_NOT_LINEAR.search(self.source.text, place))
        if (place := self._next_content(place)) < len(self.source.text):
            self.source.warn(place, "the text after ENDATA was ignored")

    def _read_setting(self, header: str, value: str, place: int) -> int:
        if not value and header != "NAME":
            place = min(self._next_content(self._next_line(place)), len(self.source.text) - 1)
            value = self.source.rest_of_line(place).strip()
        self.settings[header] = place, value
        return self._next_line(place)

    def _read_section(self, header: str, place: int) -> int:
        layouts: dict[str, tuple[int, NameTable, NameTable | None]] = {
            **dict.fromkeys(ROW_SECTIONS, (mps_scan.ROWS, self._rows, None)),
            "COLUMNS": (mps_scan.COLUMNS, self._rows, self._columns),
            "BOUNDS": (mps_scan.BOUNDS, self._columns, None),
        }
        kind, targets, owners = layouts.get(header, (mps_scan.PAIRS, self._rows, None))
        scan = mps_scan.new_scan(kind, self._fixed, place, targets, owners)
        fault = mps_scan.scan_section(scan, self.letters)
        self.data[header].entries = scan.entries[: scan.used].view(mps_scan.ENTRY)
        if scan.deferred_used:
            self._convert_deferred(self.data[header], scan.deferred[: scan.deferred_used].tobytes())
        if fault != mps_scan.SOUND:
            raise self.source.error(scan.place, self._cause(header, scan, fault))
        return scan.place

    def _convert_deferred(self, section: Section, words: bytes) -> None:
        section.deferred = as_python_numbers(words).split(b"\n")[:-1]
        section.deferred_at = np.flatnonzero(np.isnan(section.entries["value"]))
        try:
            values = np.fromiter(map(float, section.deferred), np.float64)
        except ValueError:
            values = np.fromiter(map(number_or_nan, section.deferred), np.float64)
        if np.isnan(values).any():
            first = int(np.argmax(np.isnan(values)))
            place = section.entries["place"][section.deferred_at[first]]
            raise self.source.error(place, not_a_number(words.split(b"\n")[first]))
        section.entries["value"][section.deferred_at] = values

    def _cause(self, header: str, scan: mps_scan.Scan, fault: int) -> str:
        fields = [self.source.text[begin:end] for begin, end in zip(scan.begin, scan.end, strict=True)]
        if self.source.text.find(b"\n", scan.place) == len(self.source.text) - 1:
            return "ENDATA is missing: the file was cut short"
        if header == "BOUNDS" and fields[0].upper() == b"SC":
            return "a semi-continuous bound is no part of a linear program"
        if fault == mps_scan.UNDECLARED:
            kind, home = ("column", "COLUMNS") if header == "BOUNDS" else ("row", "ROWS")
            return f"the {kind} {quoted(fields[scan.culprit])} is not declared in {home}"
        if fault == mps_scan.REPEATED_ROW:
            return f"the row {quoted(fields[1])} is declared twice"
        line = quoted(self.source.rest_of_line(scan.place))
        if fault == mps_scan.MISALIGNED:
            return f"{line} does not keep to the columns of the fixed form"
        return f"a line of {header} holds {_SHAPES[header]}, but this is {line}"
