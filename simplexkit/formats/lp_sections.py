"""The structure of an LP file: its headings, and the statements under each.

    model  sense [label] objective  {heading {statement}}  [end]

A word is a heading only at the start of a line, and only where no name could be meant.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats import lp_scan
from simplexkit.formats.lp_names import check_names, refuse_typeset
from simplexkit.formats.name_table import NameTable
from simplexkit.formats.numbers import not_a_number
from simplexkit.formats.storage import QUOTED_LENGTH, Source, quoted
from simplexkit.kernels.kernel import Ints, Reals, Words
from simplexkit.model.errors import FormatError

SENSES = "minimi[sz]e|minimum|min|maximi[sz]e|maximum|max"
HEADINGS = {  # a longer one comes before any that it starts with
    "constraints": ("subject to", "such that", "s.t.", "st.", "st"),
    "lazy": ("lazy constraints",),
    "cuts": ("user cuts",),
    "bounds": ("bounds", "bound"),
    "nonlinear": ("general constraints", "semi-continuous", "semis", "semi", "sos", "pwlobj"),
    "generals": ("generals", "general", "gen", "integers", "integer", "int"),
    "binaries": ("binaries", "binary", "bins", "bin"),
    "end": ("end",),
}
FIRST_WORDS = sorted({re.split("[ -]", heading)[0] for headings in HEADINGS.values() for heading in headings})
_SECTIONS = {
    "constraints": lp_scan.CONSTRAINTS,
    "lazy": lp_scan.CONSTRAINTS,
    "cuts": lp_scan.USER_CUTS,
    "bounds": lp_scan.BOUNDS,
    "generals": lp_scan.GENERALS,
    "binaries": lp_scan.BINARIES,
}
_WANTED = {  # by fault: what should have come, and whether on the line of the last word
    lp_scan.NO_TERM: ("a number or a name after the sign", False),
    lp_scan.NO_VALUE: ("a number after the operator", True),
    lp_scan.NO_OPERATOR: ("a sign or one of <=, >= and =", True),
    lp_scan.NO_NAME: ("the name of a variable", False),
    lp_scan.NO_LINE_END: ("the end of the line", False),
    lp_scan.NO_HEADING: ("a sign, or Subject To on a new line", False),
    lp_scan.DECIMAL_COMMA: ("a name", True),
}


def _pattern(text: str) -> re.Pattern[bytes]:
    return re.compile(text.encode(), re.IGNORECASE)


def _any_of(headings: tuple[str, ...]) -> str:
    return "|".join(r"[ \t]+".join(map(re.escape, heading.split())) for heading in headings)


_GAP = r"(?:\s++|\\[^\n]*+)*+"  # blanks and comments
_LETTER = r"""[\w!"#$%&()/,.;?@`'{}|~\[\]\x80-\xff]"""
_LINE_END = r"[^\S\n]*+[\\\n]"
_NEXT_WORD = _pattern(_GAP)
_GUROBI = _pattern(r"(?:\s*+\\[^\n]*+)*?\s*+\\\s*+LP format \S++ for model browsing")
_SENSE = _pattern(rf"{_GAP}({SENSES})(?!{_LETTER})(?:[ \t]*+:)?")
_SEVERAL_OBJECTIVES = _pattern(r"\s++multi-objectives")
_LABEL = _pattern(rf"{_GAP}(?:[^\s\\]+:(?=[\s\\])|[^\s\\:]++[ \t]++:)")
_TIGHT_LABEL = _pattern(rf"{_GAP}(?:[^\s\\:\[(]|[\[(][^\s\])]*+[\])])++:")  # a colon within brackets ends none
_KINDS = "|".join(f"(?P<{kind}>{_any_of(headings)})" for kind, headings in HEADINGS.items())
_HEADING = _pattern(rf"{_GAP}(?:{_KINDS})(?!{_LETTER})")
_COLON = _pattern(rf"[ \t]*+:(?P<alone>(?={_LINE_END}))?")
_LAZINESS = _pattern(rf"[ \t]++\d(?={_LINE_END})")  # Gurobi's level, after Lazy Constraints
_LABEL_ALONE = _pattern(rf"[^\s:]++[ \t]*+:{_LINE_END}")
_AS_A_NAME = _pattern(r"[ \t]*+(?:[<>=]|free\b)")
_AS_A_TERM = _pattern(r"[ \t]*+[-+]")
_DECIMAL_COMMA = _pattern(r",\d")


class Sections(NamedTuple):
    """All that a file says, with its names numbered. `lp_scan` describes `statements`, `column` and `value`."""

    sense: str
    is_spaced: bool
    columns: NameTable
    first_places: Words  # by column
    labels: NameTable
    statements: NDArray[Any]
    column: Ints
    value: Reals


def read_sections(source: Source) -> Sections:
    return _Reader(source).sections()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.text, self.is_spaced = source, source.text, bool(_GUROBI.match(source.text))
        self._scan = lp_scan.new_scan(self.is_spaced, [word.encode() for word in FIRST_WORDS])
        self._letters = np.frombuffer(source.text, np.int8)
        self._headings_take_colons = False

    def sections(self) -> Sections:
        scan, sense = self._scan, self._sense()
        try:
            self._read_all()
        finally:  # a bad name may be the cause of any other fault
            first_places = scan.first_place[: scan.columns.count]
            check_names(self.source, scan.columns, first_places, self.is_spaced)
        column, value = scan.column[: scan.entries], scan.value[: scan.entries]
        self._convert_deferred(column, value)
        return Sections(
            sense, self.is_spaced, scan.columns, first_places, scan.labels, self._statements(), column, value
        )

    def _statements(self) -> NDArray[Any]:
        return self._scan.statements[: self._scan.statements_used].view(lp_scan.STATEMENT)

    def _take(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        if found := pattern.match(self.text, self._scan.place):
            self._scan.place = min(found.end(), len(self.text) - 1)  # the scan's places are within the text
        return found

    def _next_word(self) -> int:
        gap = _NEXT_WORD.match(self.text, self._scan.place)
        return gap.end() if gap else self._scan.place

    def _sense(self) -> str:
        if not (sense := self._take(_SENSE)):
            raise self._expected("Minimize or Maximize")
        if self._take(_SEVERAL_OBJECTIVES):
            raise self.source.error(self._scan.place, "several objectives are no part of a linear program")
        return sense[1][:3].decode().lower()

    def _read_all(self) -> None:
        if not self._heading(before_objective=True) and not self._take(_LABEL) and not self.is_spaced:
            self._take(_TIGHT_LABEL)
        heading = self._read_section(lp_scan.OBJECTIVE)
        while heading and heading.lastgroup != "end":
            if heading.lastgroup in _SECTIONS:
                heading = self._read_section(_SECTIONS[heading.lastgroup])
            elif self._next_word() == len(self.text) or self._heading():  # an empty section does no harm
                heading = self._read_section(lp_scan.GENERALS)
            else:
                name = quoted(heading[heading.lastgroup or 0])
                raise self.source.error(self._scan.place, f"a {name} section is no part of a linear program")
        if not heading:
            self.source.warn(None, "End is missing: the file may have been cut short")
        elif self._next_word() < len(self.text):
            raise self._expected("nothing after End")

    def _read_section(self, section: int) -> re.Match[bytes] | None:
        """Take its statements and the next heading, which is None at the end of the text."""
        scan = self._scan
        scan.section = section
        while (fault := lp_scan.scan_statements(scan, self._letters)) == lp_scan.SOUND:
            if self._next_word() == len(self.text):
                return None
            if heading := self._heading():
                scan.place = heading.end()
                self._headings_take_colons |= bool(self._take(_COLON))
                if heading.lastgroup == "lazy":
                    self._take(_LAZINESS)
                return heading
            scan.insists = True
        if fault == lp_scan.MIXED_RANGE:
            raise self.source.error(scan.place, "the two operators of a range must be both <= or both >=")
        raise self._expected(*_WANTED[fault])

    def _heading(self, before_objective: bool = False) -> re.Match[bytes] | None:
        """The heading that the next word opens, if it does."""
        found = _HEADING.match(self.text, self._scan.place)
        if not found or not (kind := found.lastgroup) or b"\n" not in self.text[found.start() : found.start(kind)]:
            return None
        if len(found[kind].split()) > 1:
            return found
        opens_rows = kind == "constraints" and self._scan.section == lp_scan.OBJECTIVE
        if colon := _COLON.match(self.text, found.end()):
            is_alone = colon["alone"] is not None
            if before_objective:
                return found if opens_rows and is_alone else None
            return found if self._is_heading_with_colon(kind, is_alone) else None
        is_name = _AS_A_NAME.match(self.text, found.end()) or (
            _AS_A_TERM.match(self.text, found.end()) and not opens_rows
        )
        return None if is_name else found

    def _is_heading_with_colon(self, kind: str, is_alone: bool) -> bool:
        """Among rows, `bounds:` may be a label. It is, unless it stands alone in a file whose labels do not."""
        scan = self._scan
        if scan.section not in (lp_scan.CONSTRAINTS, lp_scan.USER_CUTS):
            return True
        if kind == "constraints" or not is_alone:
            return False
        last = self._statements()[-1:]
        has_rows = len(last) and last["section"][0] == scan.section
        return self._headings_take_colons or bool(has_rows and not _LABEL_ALONE.match(self.text, last["place"][0]))

    def _expected(self, wanted: str, on_this_line: bool = False) -> FormatError:
        place = self._next_word()
        found = self.text[place : self.text.find(b"\n", place)].partition(b"\\")[0]
        refuse_typeset(self.source, place, b"".join(found.split(maxsplit=1)[:1]))
        if self.text[place - 1 : place].isdigit() and _DECIMAL_COMMA.match(found):
            word = re.split(rb"[\s<>=]", self.text[max(place - QUOTED_LENGTH, 0) : place])[-1]
            return self.source.error(place, not_a_number(word + re.split(rb"[^\d.,]", found, maxsplit=1)[0]))
        if found.startswith((b"[", b"^", b"*")):
            return self.source.error(place, f"{quoted(found)}: products and powers are no part of a linear program")
        if found.startswith(b"->"):
            return self.source.error(place, "an indicator constraint is no part of a linear program")
        cause = f"expected {wanted}, but found {quoted(found) if found else 'the end of the file'}"
        return self.source.error(self._scan.place if on_this_line else place, cause)

    def _convert_deferred(self, column: Ints, value: Reals) -> None:
        entries, places = np.flatnonzero(np.isnan(value)), self._scan.deferred[: self._scan.deferred_used]
        begins, ends = places[::2], places[1::2]
        sizes = np.fromiter((float(self.text[begin:end]) for begin, end in zip(begins, ends, strict=True)), np.float64)
        if (infinite := np.isinf(sizes) & (column[entries] >= lp_scan.CONSTANT)).any():
            k = np.argmax(infinite)
            raise self.source.error(begins[k], f"the coefficient {quoted(self.text[begins[k] : ends[k]])} is infinite")
        value[entries] = np.copysign(sizes, value[entries])
