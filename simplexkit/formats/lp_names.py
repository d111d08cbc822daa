"""Names in an LP file that the grammar allows, but that are surely or probably mistakes."""

import re
import unicodedata

from simplexkit.formats.name_table import NameTable, lines_of
from simplexkit.formats.storage import Source, quoted
from simplexkit.kernels.kernel import Words

# A word processor's operators, which would pass for letters of a name. Release 0.1.0 wrote the rarer ones in names.
COMMON_SIGNS = "‐‑‒–—−≤≥×·"
TYPESET_SIGNS = COMMON_SIGNS + "⋅∙•∗⨯✕✖÷∕⁄―﹣﹢⁻⁺≦≧⩽⩾≠＋－＊／＜＝＞：➕➖"

_TYPESET = re.compile("|".join(TYPESET_SIGNS).encode())
_INDEX = re.compile(rb"\[[^\[\]]*+\]")  # within it, anything is part of the name
_AS_WE_WRITE = re.compile(rb"[-+] \d[\d.e+-]*+ \Z")  # what stands before a name in a file of ours
LONGEST_COEFFICIENT = 32  # characters of that
_NOT_A_NAME = re.compile(rb"^(?:inf|infinity|nan)$", re.IGNORECASE | re.MULTILINE)
# What comes of writing `2(x + y)`, `1/2x` or `x + y;`.
_ALGEBRA = re.compile(rb"^(?:\([^)\n]*+|[^()\n]*+\)|/\d.*+|.*;)$", re.MULTILINE)
_HALF_INDEX = re.compile(rb"\[[^\]\n]*+$", re.MULTILINE)  # of `x[North - East]`
# What a name may hold, but a writer of `x!=3`, `5%x`, `|x|` or `x²` means otherwise. `x'` and `_x` are ordinary names.
_SIGNS = '!"#$%&,./?@`{|}~²³€£'
_AROUND_A_VARIABLE = {  # names that are doubtful if all that stands where the group does are variables too
    "the format has no division, and no lists with commas": (
        "/,",
        r"^(?:([^/\n]++)/[\d.]++|([^,/(\[\n]++(?:[,/][^,/(\[\n]++)++))$",
    ),
    "the format has no such operator": ("%&|!", r"^([^%&|!\n]++(?:[%&|!]++[^%&|!\n]++)++)$"),
    "the format has no functions or parentheses": ("(", r"^(?i:abs|min|max|sqrt|exp|log|ln|sum)?\((.+)\)$"),
    "a sign beside a name becomes part of it": (_SIGNS, rf"^([{_SIGNS}].*+|.*+(?<=[{_SIGNS}]))$"),
}
_BETWEEN_VARIABLES = re.compile("[,/%&|!]+")


def refuse_typeset(source: Source, place: int, word: bytes) -> None:
    if sign := _TYPESET.search(word):
        raise source.error(place, f"{quoted(sign[0])} is a typeset sign; write +, -, *, <= or >= in ASCII")


def check_names(source: Source, table: NameTable, first_places: Words, is_spaced: bool) -> None:
    lines = lines_of(table).tobytes()

    def place_of(name: re.Match[bytes]) -> int:
        return int(first_places[lines.count(b"\n", 0, name.start())])

    if name := _NOT_A_NAME.search(lines):
        raise source.error(place_of(name), f"{quoted(name[0])} is neither a finite number nor a name")
    if not is_spaced and not lines.isascii() and _TYPESET.search(lines):
        _check_signs(source, lines.split(b"\n"), first_places.tolist())
    if not is_spaced and (name := _ALGEBRA.search(lines)):
        cause = "the format has no parentheses, fractions or semicolons, except within names"
        source.warn(place_of(name), f"{quoted(name[0])} was read as the name of a variable: {cause}")
    elif not is_spaced and (doubt := _doubtful_name(lines)):
        number, spelled, cause = doubt
        source.warn(int(first_places[number]), f"{quoted(spelled)} was read as the name of a variable: {cause}")


def _doubtful_name(lines: bytes) -> tuple[int, str, str] | None:
    """Its number, the name and the cause. `x/2`, `x,y` and `x!` are doubtful only if x and y are variables too."""
    if half := _HALF_INDEX.search(lines):
        word = lines[lines.rfind(b"\n", 0, half.start()) + 1 : half.end()].decode()
        return lines.count(b"\n", 0, half.start()), word, "a name ends at a space, even between brackets"
    text, known = lines.decode(), set[str]()
    if not unicodedata.is_normalized("NFC", text):
        known = set(names := text.split("\n")[:-1])
        for number, word in enumerate(names):
            if (joined := unicodedata.normalize("NFC", word)) != word and joined in known:
                return number, word, "another looks the same, but has its accents encoded in another way"
    for cause, (marks, pattern) in _AROUND_A_VARIABLE.items():
        for name in re.finditer(pattern, text, re.MULTILINE) if any(mark in text for mark in marks) else ():
            known, inner = known or set(text.split("\n")[:-1]), name[name.lastindex or 0].strip(_SIGNS)
            if known.issuperset(_BETWEEN_VARIABLES.split(inner)):
                return text.count("\n", 0, name.start()), name[0], cause
    return None


def _check_signs(source: Source, names: list[bytes], places: list[int]) -> None:
    doubtful = []
    for name, place in zip(names, places, strict=False):
        if signs := _TYPESET.findall(outside := _INDEX.sub(b"", name)):
            is_rare = not any(sign.decode() in COMMON_SIGNS for sign in signs)
            if not (is_rare and _AS_WE_WRITE.search(source.text, max(place - LONGEST_COEFFICIENT, 0), place)):
                refuse_typeset(source, place, outside)
            doubtful.append((place, name))
    for place, name in doubtful[:1]:
        source.warn(place, f"{quoted(name)} was read as the name of a variable, though it holds a typeset sign")
