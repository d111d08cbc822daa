"""The compiled pass over the statements of one section of an LP file.

    objective   terms
    constraint  [label] terms operator value  |  [label] value operator terms [operator value]
    bound       [value operator] name [operator value]  |  name free
    member      name

It numbers the names and converts the numbers. What they mean is left to `lp_read`, which gets a STATEMENT for each, and
a run of entries: a column and its coefficient, or one of the negative codes below and its number. A number that
`quick_number` declines is entered as NaN with the number's sign, and its place is added to `deferred`.

The pass pauses before any word that could open a section, and `lp_sections` decides whether it does.
"""

import math

import numpy as np

from simplexkit.formats.lp_words import (
    COLON,
    GREATER,
    LESS,
    LETTER,
    STAR,
    Dialect,
    ends_line,
    is_a,
    is_digit,
    is_sign,
    label_end,
    name_end,
    new_dialect,
    next_on_line,
    next_word,
    number_end,
    operator_end,
    packed,
    packed_word,
)
from simplexkit.formats.name_table import ABSENT, NameTable, intern, new_table
from simplexkit.formats.numbers import MINUS, POWERS_OF_TEN, quick_number
from simplexkit.kernels.kernel import Flags, Ints, Reals, Words, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import resized

STATEMENT = np.dtype([("section", np.int64), ("first", np.int64), ("label", np.int64), ("place", np.int64)])
STATEMENT_WORDS = 4
OBJECTIVE, CONSTRAINTS, USER_CUTS, BOUNDS, GENERALS, BINARIES = range(6)  # the kinds of section
CONSTANT, AT_LEAST, AT_MOST, EQUAL = range(-1, -5, -1)  # in place of a column. The subject is AT_LEAST the number
SOUND, NO_TERM, NO_VALUE, NO_OPERATOR, NO_NAME, NO_LINE_END, NO_HEADING, MIXED_RANGE, DECIMAL_COMMA = range(9)  # faults
COMMA = ord(",")
INF, INFINITY, FREE = packed(b"inf"), packed(b"infinity"), packed(b"free")
FIRST_ROOM = 64  # of each vector that grows


class Scan(Record):
    dialect: Dialect
    headings: Words  # the first word of each, packed
    section: int
    place: int  # the end of the last word taken
    insists: bool  # that the next word opens no section
    columns: NameTable
    labels: NameTable
    first_place: Words  # by column
    statements: Words
    statements_used: int  # words of `statements`
    column: Ints  # by entry
    value: Reals
    entries: int
    deferred: Words  # where each such number begins and ends
    deferred_used: int
    powers_of_ten: Reals


def new_scan(spaced: bool, headings: list[bytes]) -> Scan:
    scan = Scan()
    scan.dialect, scan.headings = new_dialect(spaced), np.array(list(map(packed, headings)), np.int64)
    scan.columns, scan.labels, scan.powers_of_ten = new_table(), new_table(), POWERS_OF_TEN
    scan.first_place = scan.statements = scan.deferred = np.zeros(FIRST_ROOM, np.int64)
    scan.column, scan.value = np.zeros(FIRST_ROOM, np.int32), np.zeros(FIRST_ROOM)
    return scan


# Recording


@kernel
def _with_room(vector: Words, length: int) -> Words:
    return vector if length <= len(vector) else resized(vector, 2 * length)


@kernel
def _open_statement(scan: Scan, label: int, place: int) -> None:
    scan.statements = _with_room(scan.statements, scan.statements_used + STATEMENT_WORDS)
    record = scan.statements[scan.statements_used :]
    record[0], record[1], record[2], record[3] = scan.section, scan.entries, label, place
    scan.statements_used += STATEMENT_WORDS


@kernel
def _add_entry(scan: Scan, column: int, value: float) -> None:
    if scan.entries == len(scan.value):
        scan.column = resized(scan.column, 2 * scan.entries)
        scan.value = resized(scan.value, 2 * scan.entries)
    scan.column[scan.entries], scan.value[scan.entries] = column, value
    scan.entries += 1


@kernel
def _number(scan: Scan, text: Flags, begin: int, end: int, sign: float) -> float:
    """Its entry must be the next one added."""
    value = quick_number(text[begin:end], scan.powers_of_ten)
    if math.isnan(value):
        scan.deferred = _with_room(scan.deferred, scan.deferred_used + 2)
        scan.deferred[scan.deferred_used], scan.deferred[scan.deferred_used + 1] = begin, end
        scan.deferred_used += 2
    return math.copysign(value, sign)


@kernel
def _column(scan: Scan, text: Flags, begin: int, end: int) -> int:
    known = scan.columns.count
    column = intern(scan.columns, text[begin:end])
    if column == known:
        scan.first_place = _with_room(scan.first_place, known + 1)
        scan.first_place[column] = begin
    return column


# Looking ahead


@kernel
def _may_be_heading(scan: Scan, text: Flags, place: int) -> bool:
    """Whether the next word starts a line, and is one that headings start with."""
    if not ends_line(scan.dialect, text, place):
        return False
    code, end = packed_word(scan.dialect, text, next_word(scan.dialect, text, place))
    if is_a(scan.dialect, text[end], LETTER) and text[end] != COLON and text[end] != MINUS:
        return False
    for k in range(len(scan.headings)):
        if scan.headings[k] == code:
            return True
    return False


@kernel
def _signs(scan: Scan, text: Flags, place: int) -> tuple[float, int]:
    """The product of the signs that come next, and the end of the last, which is `place` if there are none."""
    sign, k = 1.0, next_word(scan.dialect, text, place)
    while is_sign(text[k]):
        sign, place = -sign if text[k] == MINUS else sign, k + 1
        k = next_word(scan.dialect, text, place)
    return sign, place


@kernel
def _next_value(scan: Scan, text: Flags, place: int) -> tuple[float, int, int]:
    """The sign, beginning and end of a number or an infinity. The last two are equal if there is none."""
    sign, place = _signs(scan, text, place)
    begin = next_word(scan.dialect, text, place)
    code, end = packed_word(scan.dialect, text, begin)
    if (code == INF or code == INFINITY) and not is_a(scan.dialect, text[end], LETTER):
        return sign * math.inf, begin, end
    return sign, begin, number_end(scan.dialect, text, begin)


@kernel
def _next_operator(scan: Scan, text: Flags, place: int) -> tuple[int, int]:
    """Its code and its end, or 0 and `place` if there is none."""
    begin = next_word(scan.dialect, text, place)
    end = operator_end(text, begin)
    if end == begin:
        return 0, place
    if text[begin] == LESS or text[end - 1] == LESS:
        return AT_MOST, end
    return (AT_LEAST if text[begin] == GREATER or text[end - 1] == GREATER else EQUAL), end


@kernel
def _variable_end(scan: Scan, text: Flags, begin: int) -> int:
    """The end of a name that is not the label of the next row, or `begin`."""
    end = name_end(scan.dialect, text, begin)
    is_label = end > begin and (text[end - 1] == COLON or text[next_on_line(scan.dialect, text, end)] == COLON)
    return begin if is_label else end


@kernel
def _follows_coefficient(scan: Scan, text: Flags, place: int, end: int) -> bool:
    """Whether the name that ends at `end` belongs to the number that ends at `place`, and opens no section."""
    after = next_on_line(scan.dialect, text, end)
    return is_sign(text[after]) or operator_end(text, after) > after or not _may_be_heading(scan, text, place)


# Pieces


@kernel
def _take_term(scan: Scan, text: Flags, sign: float) -> int:
    """A number, a name, or both with perhaps a star between them."""
    first = next_word(scan.dialect, text, scan.place)
    last = number_end(scan.dialect, text, first)
    if last > first and text[last] == COMMA and is_digit(text[last + 1]):
        scan.place = last
        return DECIMAL_COMMA
    begin = next_word(scan.dialect, text, last)
    if last > first and text[begin] == STAR:
        begin = next_word(scan.dialect, text, begin + 1)
    end = _variable_end(scan, text, begin)
    is_named = end > begin and (last == first or _follows_coefficient(scan, text, last, end))
    if last == first and not is_named:
        return NO_TERM
    column = _column(scan, text, begin, end) if is_named else CONSTANT
    _add_entry(scan, column, _number(scan, text, first, last, sign) if last > first else sign)
    scan.place = end if is_named else last
    return SOUND


@kernel
def _take_terms(scan: Scan, text: Flags) -> int:
    """There may be none. Each but the first has a sign."""
    first = scan.entries
    while True:
        sign, end = _signs(scan, text, scan.place)
        is_signed, scan.place = end > scan.place, end
        if scan.entries > first and not is_signed:
            return SOUND
        fault = _take_term(scan, text, sign)
        if fault != SOUND:
            return SOUND if fault == NO_TERM and not is_signed else fault


@kernel
def _take_value(scan: Scan, text: Flags, relation: int) -> int:
    sign, begin, end = _next_value(scan, text, scan.place)
    if end == begin:
        return NO_VALUE
    _add_entry(scan, relation, sign if math.isinf(sign) else _number(scan, text, begin, end, sign))
    scan.place = end
    return SOUND


@kernel
def _take_leading_relation(scan: Scan, text: Flags) -> int:
    """A `value operator` before its subject is turned round, to stand after it. Returns its code, or 0."""
    _, begin, end = _next_value(scan, text, scan.place)
    relation, after = _next_operator(scan, text, end)
    if end == begin or relation == 0:
        return 0
    _, begin, end = _next_value(scan, text, after)
    if end > begin and ends_line(scan.dialect, text, end):
        return 0  # a constraint with no variables
    relation = EQUAL if relation == EQUAL else AT_LEAST + AT_MOST - relation
    _take_value(scan, text, relation)
    scan.place = after
    return relation


@kernel
def _take_trailing_relation(scan: Scan, text: Flags, leading: int) -> int:
    relation, scan.place = _next_operator(scan, text, scan.place)
    if relation == 0:
        return SOUND if leading else NO_OPERATOR
    if leading and leading + relation != AT_LEAST + AT_MOST:
        return MIXED_RANGE
    return _take_value(scan, text, relation)


@kernel
def _end_statement(scan: Scan, text: Flags) -> int:
    k = next_on_line(scan.dialect, text, scan.place)
    return SOUND if ends_line(scan.dialect, text, k) or label_end(scan.dialect, text, k) > k else NO_LINE_END


@kernel
def _take_name(scan: Scan, text: Flags) -> int:
    begin = next_word(scan.dialect, text, scan.place)
    end = name_end(scan.dialect, text, begin)
    if end == begin:
        return NO_NAME
    _add_entry(scan, _column(scan, text, begin, end), 1.0)
    scan.place = end
    return SOUND


@kernel
def _take_free(scan: Scan, text: Flags) -> bool:
    code, end = packed_word(scan.dialect, text, next_on_line(scan.dialect, text, scan.place))
    if code != FREE or is_a(scan.dialect, text[end], LETTER):
        return False
    _add_entry(scan, AT_LEAST, -math.inf)
    _add_entry(scan, AT_MOST, math.inf)
    scan.place = end
    return True


@kernel
def _take_label(scan: Scan, text: Flags, begin: int) -> int:
    end = label_end(scan.dialect, text, begin)
    if end == begin:
        return ABSENT
    scan.place = next_on_line(scan.dialect, text, end) + 1
    return intern(scan.labels, text[begin:end])


# Statements


@kernel
def _take_relations(scan: Scan, text: Flags) -> int:
    """A constraint after its label, or a bound."""
    leading = _take_leading_relation(scan, text)
    fault = _take_name(scan, text) if scan.section == BOUNDS else _take_terms(scan, text)
    if fault == SOUND and not (scan.section == BOUNDS and leading == 0 and _take_free(scan, text)):
        fault = _take_trailing_relation(scan, text, leading)
    return _end_statement(scan, text) if fault == SOUND else fault


@kernel
def _take_statement(scan: Scan, text: Flags, begin: int) -> int:
    if scan.section == OBJECTIVE and scan.statements_used > 0:
        return NO_HEADING
    is_row = scan.section == CONSTRAINTS or scan.section == USER_CUTS
    _open_statement(scan, _take_label(scan, text, begin) if is_row else ABSENT, begin)
    if is_row or scan.section == BOUNDS:
        return _take_relations(scan, text)
    return _take_terms(scan, text) if scan.section == OBJECTIVE else _take_name(scan, text)


@kernel
def scan_statements(scan: Scan, text: Flags) -> int:
    """Take statements up to the end of the text, a word that may be a heading, or a fault. Returns that or SOUND."""
    while True:
        begin = next_word(scan.dialect, text, scan.place)
        if begin + 1 == len(text) or (not scan.insists and _may_be_heading(scan, text, scan.place)):
            return SOUND
        scan.insists = False
        fault = _take_statement(scan, text, begin)
        if fault != SOUND:
            return fault
