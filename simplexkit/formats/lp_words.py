"""Where the words of an LP file begin and end. Each function takes a place in the text and returns a later one.

There are two dialects. In CPLEX's, spaces are optional and a name ends at the first character that no name may hold,
except between brackets. In Gurobi's, called *spaced* here, only a blank ends a name or a number.

The text ends in a line feed. No function moves past that one, and only `next_word` moves past any other. So a place is
always within the text, and so is the place after any character but a line feed.
"""

import string

import numpy as np

from simplexkit.formats.name_table import LINE_FEED
from simplexkit.formats.numbers import LETTER_E, LOWER_CASE, MINUS, NINE, PLUS, POINT, ZERO
from simplexkit.kernels.kernel import Flags, kernel
from simplexkit.kernels.records import Record

BLANK, LETTER, INITIAL, OPENING, CLOSING, ALPHABETIC = (1 << bit for bit in range(6))  # what a character can be
BACKSLASH, COLON, BRACKET, STAR, CARET, LESS, EQUALS, GREATER = b"\\:[*^<=>"
LONGEST_INDEX = 255  # characters between brackets: the format's limit for a whole name
PACKED_LETTERS = 8  # as many as fit one integer

_INITIALS = (string.ascii_letters + "!\"#$%&()/,;?@_`'{}|~").encode() + bytes(range(128, 256))


class Dialect(Record):
    kinds: Flags  # by character
    spaced: bool


def new_dialect(spaced: bool) -> Dialect:
    blanks = string.whitespace.encode()
    letters = bytes(range(256)).translate(None, blanks + b"\\") if spaced else _INITIALS + b"0123456789.[]"
    initials = letters.translate(None, b"+-*^<=>:[]") if spaced else _INITIALS
    kinds = np.zeros(256, np.int8)
    members = blanks, letters, initials, b"[(", b"])", string.ascii_letters.encode() + b"."
    for kind, characters in zip((BLANK, LETTER, INITIAL, OPENING, CLOSING, ALPHABETIC), members, strict=True):
        kinds[list(characters)] |= kind
    dialect = Dialect()
    dialect.kinds, dialect.spaced = kinds, spaced
    return dialect


def packed(word: bytes) -> int:
    """What `packed_word` makes of a word in lower case."""
    return int.from_bytes(word)


@kernel
def is_a(dialect: Dialect, character: int, kind: int) -> bool:
    return dialect.kinds[character & 0xFF] & kind != 0


@kernel
def is_digit(character: int) -> bool:
    return ZERO <= character <= NINE


@kernel
def is_sign(character: int) -> bool:
    return character == PLUS or character == MINUS


@kernel
def next_on_line(dialect: Dialect, text: Flags, k: int) -> int:
    """The next word on this line, or else the line's end."""
    while text[k] != LINE_FEED and is_a(dialect, text[k], BLANK):
        k += 1
    if text[k] == BACKSLASH:
        while text[k] != LINE_FEED:
            k += 1
    return k


@kernel
def next_word(dialect: Dialect, text: Flags, k: int) -> int:
    """The next word on any line, or else the last line feed."""
    k = next_on_line(dialect, text, k)
    while text[k] == LINE_FEED and k + 1 < len(text):
        k = next_on_line(dialect, text, k + 1)
    return k


@kernel
def ends_line(dialect: Dialect, text: Flags, k: int) -> bool:
    return text[next_on_line(dialect, text, k)] == LINE_FEED


@kernel
def packed_word(dialect: Dialect, text: Flags, k: int) -> tuple[int, int]:
    """The letters from k on, in lower case and packed into one integer, and the place after them."""
    first, code = k, 0
    while is_a(dialect, text[k], ALPHABETIC) and k - first < PACKED_LETTERS:
        code = code << 8 | text[k] | LOWER_CASE
        k += 1
    return code, k


@kernel
def _digits_end(text: Flags, k: int) -> int:
    while is_digit(text[k]):
        k += 1
    return k


@kernel
def number_end(dialect: Dialect, text: Flags, k: int) -> int:
    """The end of the longest number without a sign, or k if there is none."""
    end = _digits_end(text, k)
    if text[end] == POINT and (end > k or is_digit(text[end + 1])):
        end = _digits_end(text, end + 1)
    if end > k and text[end] | LOWER_CASE == LETTER_E:
        exponent = end + 2 if is_sign(text[end + 1]) else end + 1
        if is_digit(text[exponent]):
            end = _digits_end(text, exponent)
    return k if dialect.spaced and is_a(dialect, text[end], LETTER) else end


@kernel
def _is_in_word(dialect: Dialect, character: int) -> bool:
    return character != BACKSLASH and not is_a(dialect, character, BLANK)


@kernel
def _depth_change(dialect: Dialect, character: int) -> int:
    return int(is_a(dialect, character, OPENING)) - int(is_a(dialect, character, CLOSING))


@kernel
def _closing_bracket(dialect: Dialect, text: Flags, k: int) -> int:
    """The one that matches the bracket at k within the same word, or k if there is none."""
    end, depth = k + 1, 1
    while _is_in_word(dialect, text[end]) and end - k <= LONGEST_INDEX:
        depth += _depth_change(dialect, text[end])
        if depth == 0:
            return end
        end += 1
    return k


@kernel
def _is_bare_index(dialect: Dialect, text: Flags, k: int) -> bool:
    """Gurobi calls a variable `[0,1]` if it is indexed and its name is empty. `[x^2]` is no such thing."""
    if not dialect.spaced or text[k] != BRACKET:
        return False
    end = _closing_bracket(dialect, text, k)
    for inside in range(k, end):
        if text[inside] == STAR or text[inside] == CARET:
            return False
    return end > k


@kernel
def name_end(dialect: Dialect, text: Flags, k: int) -> int:
    """The end of a name, or k if there is none."""
    if not (is_a(dialect, text[k], INITIAL) or _is_bare_index(dialect, text, k)) or number_end(dialect, text, k) > k:
        return k
    end = k + 1
    while is_a(dialect, text[end], LETTER):
        if is_a(dialect, text[end], OPENING):
            end = _closing_bracket(dialect, text, end)
        end += 1
    return end


@kernel
def label_end(dialect: Dialect, text: Flags, k: int) -> int:
    """The end of a name that a colon follows, or k if there is none. Such a name may hold anything but blanks."""
    end, depth, inner_colon = k, 0, k
    while _is_in_word(dialect, text[end]):
        depth += _depth_change(dialect, text[end])
        if text[end] == COLON and depth <= 0 and inner_colon == k:
            inner_colon = end
        end += 1
    if end > k and text[end - 1] == COLON:
        return end - 1
    return end if inner_colon == k and text[next_on_line(dialect, text, end)] == COLON else inner_colon


@kernel
def operator_end(text: Flags, k: int) -> int:
    """The end of <, <=, =<, their opposites, = or ==; or k if there is none."""
    if not LESS <= text[k] <= GREATER:
        return k
    is_pair = text[k + 1] == EQUALS or (text[k] == EQUALS and LESS <= text[k + 1] <= GREATER)
    return k + 2 if is_pair else k + 1
