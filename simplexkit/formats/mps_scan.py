"""The compiled pass over the data lines of one MPS section.

It splits lines into fields, numbers the names and converts the numbers. What they mean is left to `mps_read`, which
gets an ENTRY for each of these:

    section       one entry for      owner               target
    ROWS          a line             -                   the row
    COLUMNS       a pair             the column          the row
                  a marker line      columns so far      ABSENT
    RHS, RANGES   a pair             the set             the row
    BOUNDS        a line             the set             the column

An entry's place is that of its line's first field, which in ROWS and BOUNDS is the type. A value that `quick_number`
declines is NaN, and its text is added to `deferred`. The text ends in a line feed, and that stops every inner loop.
"""

import math

import numpy as np

from simplexkit.formats.name_table import ABSENT, LINE_FEED, NameTable, append_line, find, intern, new_table
from simplexkit.formats.numbers import LOWER_CASE, POWERS_OF_TEN, quick_number
from simplexkit.kernels.kernel import Flags, Reals, Words, kernel
from simplexkit.kernels.primitives import bits_of
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import resized

ENTRY = np.dtype([("owner", np.int64), ("target", np.int64), ("value", np.float64), ("place", np.int64)])
ENTRY_WORDS = 4
ROWS, PAIRS, COLUMNS, BOUNDS = range(4)  # the kinds of section; RHS and RANGES hold PAIRS
SOUND, FIELD_COUNT, UNDECLARED, REPEATED_ROW, MISALIGNED = range(5)  # what is wrong with a line
MAX_FIELDS = 6  # one more than any line may have
FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))  # as slices of a line's characters
CARD_WIDTH = 72  # in fixed form, what lies beyond is a sequence number
SPACE, TAB, RETURN, STAR, DOLLAR, QUOTE = b" \t\r*$'"
LETTER_L, LETTER_U, LETTER_X = b"lux"
FIRST_LEAD_BYTE = -64  # as a signed byte; those below it continue a UTF-8 character


class Scan(Record):
    section: int
    fixed: bool
    place: int  # the start of the next line, or of the faulty one
    targets: NameTable
    owners: NameTable
    owner: int  # that of the line before, which a line that names none continues
    begin: Words  # where each field of the line begins and ends
    end: Words
    count: int  # of those fields
    commented: bool  # a $ comment ended the line
    culprit: int  # the field that holds an undeclared name
    entries: Words
    used: int  # words of `entries`
    deferred: Flags
    deferred_used: int
    field_of_column: Flags  # in fixed form: 1 to 6, or 0 between fields
    powers_of_ten: Reals


def new_scan(section: int, fixed: bool, place: int, targets: NameTable, owners: NameTable | None) -> Scan:
    scan = Scan()
    scan.section, scan.fixed, scan.place = section, fixed, place
    scan.targets, scan.owners = targets, owners or new_table()
    scan.begin = scan.end = scan.entries = np.zeros(MAX_FIELDS, np.int64)
    scan.deferred, scan.powers_of_ten = np.zeros(1, np.int8), POWERS_OF_TEN
    scan.field_of_column = np.zeros(CARD_WIDTH, np.int8)
    for number, (first, last) in enumerate(FIXED_FIELDS, start=1):
        scan.field_of_column[first:last] = number
    return scan


@kernel
def _is_blank(letter: int) -> bool:
    """White space, the line feed included."""
    return letter <= SPACE and (letter == SPACE or TAB <= letter <= RETURN)


@kernel
def _field(scan: Scan, text: Flags, k: int) -> Flags:
    return text[scan.begin[k] : scan.end[k]]


@kernel
def _add_field(scan: Scan, begin: int, end: int) -> None:
    if scan.count < MAX_FIELDS:
        scan.begin[scan.count], scan.end[scan.count] = begin, end
        scan.count += 1


@kernel
def _split_free(scan: Scan, text: Flags) -> int:
    """Find the fields of a line, and return the place of its end."""
    k = scan.place
    while text[k] != LINE_FEED:
        begin = k
        while not _is_blank(text[k]):
            k += 1
        if k > begin:
            _add_field(scan, begin, k)
        else:
            k += 1
    return k


@kernel
def _split_fixed(scan: Scan, text: Flags) -> bool:
    """Find the fields that are not blank, and tell whether all else is blank, up to any comment."""
    k, column, current, comment = scan.place, 0, 0, False
    scan.count = 0
    while text[k] != LINE_FEED and column < CARD_WIDTH:
        if text[k] < FIRST_LEAD_BYTE:
            scan.end[scan.count - 1] = k + 1
        else:
            field = scan.field_of_column[column]
            if text[k] == TAB or (field == 0 and not _is_blank(text[k])):
                return comment
            if not _is_blank(text[k]):
                if field != current:
                    _add_field(scan, k, k)
                    comment = comment or (text[k] == DOLLAR and (field == 3 or field == 5))
                scan.end[scan.count - 1], current = k + 1, field
            column += 1
        k += 1
    return True


@kernel
def _drop_comment(scan: Scan, text: Flags) -> None:
    scan.commented = False
    for k in range(1 if scan.section == COLUMNS else 2, scan.count):
        if text[scan.begin[k]] == DOLLAR and find(scan.targets, _field(scan, text, k)) == ABSENT:
            scan.count, scan.commented = k, True
            return


@kernel
def _record(scan: Scan, owner: int, target: int, value: float) -> None:
    if scan.used + ENTRY_WORDS > len(scan.entries):
        scan.entries = resized(scan.entries, 2 * len(scan.entries))
    entry = scan.entries[scan.used :]
    entry[0], entry[1], entry[2], entry[3] = owner, target, bits_of(value), scan.begin[0]
    scan.used += ENTRY_WORDS


@kernel
def _number(scan: Scan, word: Flags) -> float:
    value = quick_number(word, scan.powers_of_ten)
    if math.isnan(value):
        scan.deferred = append_line(scan.deferred, scan.deferred_used, word)
        scan.deferred_used += len(word) + 1
    return value


@kernel
def _take_target(scan: Scan, text: Flags, k: int, valued: bool) -> int:
    """Record the name in field k, with the number after it if there is to be one."""
    target = find(scan.targets, _field(scan, text, k))
    if target == ABSENT:
        scan.culprit = k
        return UNDECLARED
    _record(scan, scan.owner, target, _number(scan, _field(scan, text, k + 1)) if valued else 0.0)
    return SOUND


@kernel
def _take_row(scan: Scan, text: Flags) -> int:
    if scan.count != 2 or len(_field(scan, text, 0)) != 1:
        return FIELD_COUNT
    known = scan.targets.count
    if intern(scan.targets, _field(scan, text, 1)) < known:
        return REPEATED_ROW
    _record(scan, 0, known, 0.0)
    return SOUND


@kernel
def _take_pairs(scan: Scan, text: Flags) -> int:
    named = scan.count % 2
    if scan.section == COLUMNS:
        if scan.count == 3 and text[scan.begin[2]] == QUOTE:
            _record(scan, scan.owners.count, ABSENT, 0.0)
            return SOUND
        if not named and not (scan.fixed and scan.owners.count > 0):
            return FIELD_COUNT
    if scan.count == MAX_FIELDS or (scan.count == 1 and not scan.commented):
        return FIELD_COUNT
    if named:
        scan.owner = intern(scan.owners, _field(scan, text, 0))
    for k in range(named, scan.count, 2):
        if _take_target(scan, text, k, True) != SOUND:
            return UNDECLARED
    return SOUND


@kernel
def _take_bound(scan: Scan, text: Flags) -> int:
    kind = _field(scan, text, 0)
    if len(kind) != 2:
        return FIELD_COUNT
    first, second = kind[0] | LOWER_CASE, kind[1] | LOWER_CASE
    valued = first == LETTER_L or first == LETTER_U or second == LETTER_X  # LO, LI, UP, UI and FX
    if not 2 + valued <= scan.count <= 4:
        return FIELD_COUNT
    named = scan.count == 4
    if scan.count == 3 and not valued:  # a set and a column, or a column and an idle value
        named = find(scan.targets, _field(scan, text, 2)) != ABSENT or find(scan.targets, _field(scan, text, 1)) < 0
    if named:
        scan.owner = intern(scan.owners, _field(scan, text, 1))
    return _take_target(scan, text, 1 + named, valued)


@kernel
def _take_line(scan: Scan, text: Flags) -> int:
    if scan.fixed and not _split_fixed(scan, text):
        return MISALIGNED
    _drop_comment(scan, text)
    if scan.count == 0:
        return MISALIGNED
    if scan.section == ROWS:
        return _take_row(scan, text)
    return _take_bound(scan, text) if scan.section == BOUNDS else _take_pairs(scan, text)


@kernel
def scan_section(scan: Scan, text: Flags) -> int:
    """Take lines up to the next header or the first fault, and return that fault or SOUND."""
    while scan.place < len(text) and (_is_blank(text[scan.place]) or text[scan.place] == STAR):
        scan.count = 0
        line_end = _split_free(scan, text)
        if scan.count > 0 and text[scan.place] != STAR:
            fault = _take_line(scan, text)
            if fault != SOUND:
                return fault
        scan.place = line_end + 1
    return SOUND
