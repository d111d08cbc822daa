"""The reader of CPLEX LP files: recursive descent, with a regular expression for each piece of the grammar.

    model       sense [label] terms  {section}  [end]
    constraint  [label] terms operator value  |  [label] value operator terms operator value
    bound       [value operator] name [operator value]  |  name free

A word is a keyword only at the start of a line, and only where no name could be meant.
"""

import math
import re

import numpy as np

from simplexkit.formats.assembly import column_order, sorted_matrix, warn_of_integers
from simplexkit.formats.naming import unused_name
from simplexkit.formats.numbers import not_a_number
from simplexkit.formats.storage import QUOTED_LENGTH, Source, quoted
from simplexkit.model.arrays import INFINITE_BOUND, Columns
from simplexkit.model.errors import FormatError
from simplexkit.model.program import LinearProgram

KEYWORDS = {
    "sense": r"minimi[sz]e|minimum|min|maximi[sz]e|maximum|max",
    "constraints": r"subject[ \t]+to|such[ \t]+that|s\.t\.|st\.|st",
    "bounds": r"bounds?",
    "generals": r"generals?|gen|integers?|int",
    "binaries": r"binary|binaries|bin",
    "nonlinear": r"semi-continuous|semis?|sos",
    "end": r"end",
}
NOT_NAMES = frozenset({b"inf", b"infinity", b"nan"})
TYPESET_SIGNS = "‐‑‒–—−≤≥×·"  # a word processor's operators, which would pass for letters of a name

_INITIAL = r"""A-Za-z!"#$%&()/,;?@_`'{}|~\x80-\xff"""
_LETTER = rf"[{_INITIAL}0-9.\[\]]"  # brackets are outside the format, but Gurobi writes them
_NAME = rf"[{_INITIAL}]{_LETTER}*+"
_NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
_SIGNS = r"[-+][-+\s]*+"


def _pattern(text: str) -> re.Pattern[bytes]:
    return re.compile(text.encode(), re.IGNORECASE)


_WORDS = "|".join(f"(?P<{kind}>{words})" for kind, words in KEYWORDS.items())
_KEYWORD = _pattern(rf"\s*+(?:{_WORDS})(?!{_LETTER})")
_AS_A_NAME = _pattern(r"[ \t]*+(?:[:<>=]|free\b)")
_AS_A_TERM = _pattern(r"[ \t]*+[-+]")
_LABEL = _pattern(rf"\s*+({_LETTER}++)[ \t]*+:")
_TERM = _pattern(rf"\s*+({_SIGNS})?+({_NUMBER})?+(?:(\s*+)({_NAME})(?![ \t]*+:))?")
_VALUE = _pattern(rf"\s*+({_SIGNS})?+({_NUMBER}|inf(?:inity)?+(?!{_LETTER}))")
_OPERATOR = _pattern(r"\s*+(<=?|>=?|=[<>=]?)")
_VARIABLE = _pattern(rf"\s*+({_NAME})")
_FREE = _pattern(rf"[ \t]++free(?!{_LETTER})")
_LINE_END = _pattern(r"[^\S\n]*+\n")
_BLANKS = _pattern(r"\s*+")
_DECIMAL_COMMA = _pattern(r",\d")
# Names that the format allows, but that come of writing `2(x + y)`, `1/2x` or `x + y;`.
_ALGEBRA = _pattern(r"\([^)]*+|[^()]*+\)|/\d.*|.*;")
_TYPESET = re.compile("|".join(TYPESET_SIGNS).encode())
_COMMENT = _pattern(r"\\[^\n]*+")
_TITLE = _pattern(r"\s*+\\\*?[ \t]*+Problem(?:[ \t]name)?:([^\n]*+)")
OBJECTIVE = -1  # as a row number


def read_lp(source: Source) -> LinearProgram:
    return _Reader(source).model()


def _signed(signs: bytes | None, magnitude: float) -> float:
    return -magnitude if signs and signs.count(b"-") % 2 else magnitude


class _Reader:
    def __init__(self, source: Source) -> None:
        title = _TITLE.match(source.text)
        self.title = title[1].decode().strip().removesuffix("*\\").strip() if title else ""
        self.source, self.place = source, 0
        self.text = _COMMENT.sub(lambda comment: b" " * len(comment[0]), source.text)  # places stay as they were
        self.columns: dict[bytes, int] = {}
        self.has_odd_name = False  # one warning is enough
        self.entry_column: list[int] = []
        self.entry_value: list[float] = []
        self.row_start: list[int] = []  # in the entries, which begin with those of the objective
        self.row_bounds: list[tuple[float, float]] = []
        self.labels: dict[str, int] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.generals: set[int] = set()
        self.binaries: set[int] = set()

    def model(self) -> LinearProgram:
        if not self.text.isascii() and (sign := _TYPESET.search(self.text)):
            raise self.source.error(sign.start(), f"{quoted(sign[0])} is a typeset sign; write -, <= or >= in ASCII")
        sense, offset = self._objective()
        self._sections()
        warn_of_integers(self.source, len(self.generals | self.binaries))
        costs, matrix = self._coefficients()
        row_lower, row_upper = np.reshape(self.row_bounds, (-1, 2)).T
        names = self._row_names(), [name.decode() for name in self.columns]
        return LinearProgram(
            costs, matrix, row_lower, row_upper, *self._column_bounds(), sense, offset, self.title, *names
        )

    # Pieces

    def _take(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        if found := pattern.match(self.text, self.place):
            self.place = found.end()
        return found

    def _next_word(self) -> int:
        blanks = _BLANKS.match(self.text, self.place)
        return blanks.end() if blanks else self.place

    def _error(self, cause: str) -> FormatError:
        return self.source.error(self.place, cause)

    def _expected(self, wanted: str, on_this_line: bool = False) -> FormatError:
        place = self._next_word()
        found = self.text[place : self.text.find(b"\n", place)]
        if self.text[place - 1 : place].isdigit() and _DECIMAL_COMMA.match(found):
            word = re.split(rb"[\s<>=]", self.text[max(place - QUOTED_LENGTH, 0) : place])[-1] + found.split()[0]
            return self._error(not_a_number(word))
        if found.startswith((b"[", b"^", b"*")):
            return self.source.error(place, f"{quoted(found)}: products and powers are no part of a linear program")
        if found.startswith(b"->"):
            return self.source.error(place, "an indicator constraint is no part of a linear program")
        cause = f"expected {wanted}, but found {quoted(found) if found else 'the end of the file'}"
        return self.source.error(self.place if on_this_line else place, cause)

    def _keyword(self, place: int) -> re.Match[bytes] | None:
        """The keyword that opens a section as the next word from `place`, if there is one."""
        found = _KEYWORD.match(self.text, place)
        if not found or found.lastgroup in ("sense", None) or _AS_A_NAME.match(self.text, found.end()):
            return None
        if _AS_A_TERM.match(self.text, found.end()) and (found.lastgroup != "constraints" or self.row_start):
            return None
        start = found.start(found.lastgroup)
        return found if b"\n" in self.text[place:start] else None

    def _section_is_over(self) -> bool:
        return self._next_word() == len(self.text) or self._keyword(self.place) is not None

    def _column(self, name: bytes) -> int:
        if name not in self.columns:
            if name.lower() in NOT_NAMES:
                raise self._error(f"{quoted(name)} is neither a finite number nor a name")
            if not self.has_odd_name and _ALGEBRA.fullmatch(name):
                self.has_odd_name = True
                cause = "the format has no parentheses, fractions or semicolons, except within names"
                self.source.warn(self.place, f"{quoted(name)} was read as the name of a variable: {cause}")
        return self.columns.setdefault(name, len(self.columns))

    def _terms(self) -> float:
        """Add the terms of an expression to the entries, and return the sum of its constants."""
        constant, first = 0.0, True
        while (term := _TERM.match(self.text, self.place)) and (first or term[1]):
            signs, number, gap, name = term.groups()
            if number and name and not gap and _DECIMAL_COMMA.match(name):
                raise self.source.error(term.start(2), not_a_number(number + b"," + name[1:2]))
            if number and name and b"\n" in gap and self._keyword(term.end(2)):
                name = None
            if not (number or name):
                if signs:
                    self.place = term.end(1)
                    raise self._expected("a number or a name after the sign")
                break
            self.place, first = term.end() if name else term.end(2), False
            value = _signed(signs, float(number) if number else 1.0)
            if math.isinf(value):
                raise self._error(f"the coefficient {quoted(number)} is infinite")
            if name:
                self.entry_column.append(self._column(name))
                self.entry_value.append(value)
            else:
                constant += value
        return constant

    def _value(self) -> float:
        if not (found := self._take(_VALUE)):
            raise self._expected("a number after the operator", on_this_line=True)
        magnitude = float(found[2])
        return _signed(found[1], magnitude if magnitude < INFINITE_BOUND else math.inf)

    def _operator(self) -> str:
        if not (found := self._take(_OPERATOR)):
            raise self._expected("a sign or one of <=, >= and =", on_this_line=True)
        return "<" if b"<" in found[1] else ">" if b">" in found[1] else "="

    def _limits(self, relations: list[tuple[str, float]]) -> tuple[float | None, float | None]:
        """The lower and upper bound, where given, that follow from `subject operator value` for each relation."""
        if len(relations) == 2 and {relations[0][0], relations[1][0]} != {"<", ">"}:
            raise self._error("the two operators of a range must be both <= or both >=")
        lower = next((value for operator, value in relations if operator != "<"), None)
        upper = next((value for operator, value in relations if operator != ">"), None)
        if lower == math.inf or upper == -math.inf:
            raise self._error("no value can meet this infinite bound")
        return lower, upper

    def _leading_relation(self) -> list[tuple[str, float]]:
        """A `value operator` that stands before its subject, turned round to stand after it."""
        value = _VALUE.match(self.text, self.place)
        if not (value and (operator := _OPERATOR.match(self.text, value.end()))):
            return []
        if (other := _VALUE.match(self.text, operator.end())) and _LINE_END.match(self.text, other.end()):
            return []  # a constraint with no variables
        bound = self._value()
        return [({"<": ">", ">": "<", "=": "="}[self._operator()], bound)]

    def _end_statement(self) -> None:
        if not (_LINE_END.match(self.text, self.place) or _LABEL.match(self.text, self.place)):
            raise self._expected("the end of the line")

    # Statements

    def _objective(self) -> tuple[str, float]:
        sense = _KEYWORD.match(self.text)
        if not sense or sense.lastgroup != "sense":
            raise self._expected("Minimize or Maximize")
        self.place = sense.end()
        if self.text.startswith(b":", self.place):
            raise self._error("a colon after the sense belongs to lp_solve's format; only CPLEX's is read")
        self._take(_LABEL)
        offset = 0.0 if self._section_is_over() else self._terms()
        if not self._section_is_over():
            raise self._expected("a sign, or Subject To on a new line")
        return sense["sense"][:3].decode().lower(), offset

    def _sections(self) -> None:
        statements = {
            "constraints": self._constraint,
            "bounds": self._bound,
            "generals": lambda: self.generals.add(self._variable()),
            "binaries": lambda: self.binaries.add(self._variable()),
        }
        while (keyword := self._keyword(self.place)) and keyword.lastgroup != "end":
            self.place = keyword.end()
            while not self._section_is_over():
                if keyword.lastgroup not in statements:
                    raise self._error(f"a {quoted(keyword[0])} section is no part of a linear program")
                statements[keyword.lastgroup]()
        if not keyword:
            self.source.warn(None, "End is missing: the file may have been cut short")
            return
        self.place = keyword.end()
        if self._next_word() < len(self.text):
            raise self._expected("nothing after End")

    def _constraint(self) -> None:
        if label := self._take(_LABEL):
            if self.labels.setdefault(label[1].decode(), len(self.row_start)) != len(self.row_start):
                raise self._error(f"the row {quoted(label[1])} is declared twice")
        self.row_start.append(len(self.entry_value))
        relations = self._leading_relation()
        constant = self._terms()
        if not relations or _OPERATOR.match(self.text, self.place):
            relations.append((self._operator(), self._value()))
        self._end_statement()
        lower, upper = self._limits([(operator, value - constant) for operator, value in relations])
        self.row_bounds.append((-math.inf if lower is None else lower, math.inf if upper is None else upper))

    def _variable(self) -> int:
        if not (name := self._take(_VARIABLE)):
            raise self._expected("the name of a variable")
        return self._column(name[1])

    def _bound(self) -> None:
        relations = self._leading_relation()
        column = self._variable()
        if not relations and self._take(_FREE):
            relations = [(">", -math.inf), ("<", math.inf)]
        elif not relations or _OPERATOR.match(self.text, self.place):
            relations.append((self._operator(), self._value()))
        self._end_statement()
        for side, limit in zip((self.lower, self.upper), self._limits(relations), strict=True):
            if limit is not None:
                side[column] = limit

    # The model

    def _coefficients(self) -> tuple[np.ndarray, Columns]:
        lengths = np.diff([0, *self.row_start, len(self.entry_value)])
        row = np.repeat(np.arange(OBJECTIVE, len(self.row_start)), lengths)
        column = np.array(self.entry_column, np.int64)
        order, repeats = column_order(column, row - OBJECTIVE)
        with np.errstate(over="ignore", invalid="ignore"):  # the model refuses a sum that is not finite
            value = np.add.reduceat(np.array(self.entry_value)[order], np.flatnonzero(~repeats))
        column, row = column[order[~repeats]], row[order[~repeats]]
        costs, is_cost = np.zeros(len(self.columns)), row == OBJECTIVE
        costs[column[is_cost]] = value[is_cost]
        shape = len(self.row_start), len(costs)
        return costs, sorted_matrix(shape, column[~is_cost], row[~is_cost], value[~is_cost])

    def _column_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = np.zeros(len(self.columns)), np.full(len(self.columns), np.inf)
        lower[list(self.lower)], upper[list(self.upper)] = list(self.lower.values()), list(self.upper.values())
        binaries = list(self.binaries)
        lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0), np.minimum(upper[binaries], 1)
        return lower, upper

    def _row_names(self) -> list[str]:
        given, taken = {row: name for name, row in self.labels.items()}, set(self.labels)
        return [given.get(row) or unused_name(f"c{row + 1}", taken) for row in range(len(self.row_start))]
