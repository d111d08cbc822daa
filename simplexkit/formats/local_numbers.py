"""Numbers as a spreadsheet saves them: with a decimal comma or point, and perhaps with their thousands parted.

One table has one decimal mark, and any number in it that can be read in only one way shows which. `2,5` and `1.234,5`
show a comma, `0.125` and `1,234.5` a point. `1,234` and `1.234` show nothing.
"""

import re

from simplexkit.formats.point_values import Item
from simplexkit.formats.storage import Source, quoted

MINUS_SIGN = "\u2212"
_NUMBER = r"[-+]?(?:[1-9]\d{{0,2}}([{0} '’])\d{{3}}(?:\1\d{{3}})*|\d*)(?:[{1}]\d*)?(?:[eEdD][-+]?\d+)?"
_WITH_POINT, _WITH_COMMA = re.compile(_NUMBER.format(",", ".")), re.compile(_NUMBER.format(".", ","))
_FROM_POINT, _FROM_COMMA = str.maketrans("", "", ", '’"), str.maketrans(",", ".", ". '’")
_LOCAL_MARK = re.compile(f"[, '’{MINUS_SIGN}]")


def is_number(word: str) -> bool:
    word = word.replace(MINUS_SIGN, "-")
    return any(map(str.isdigit, word)) and bool(_WITH_POINT.fullmatch(word) or _WITH_COMMA.fullmatch(word))


def in_plain_numbers(source: Source, items: list[Item], others: list[Item], comma_is_likely: bool) -> list[Item]:
    """With decimal points and no other marks. A word that is no number stays as it is.

    `others` are the table's other numbers, which can show its decimal mark too.
    """
    if not comma_is_likely and not any(_LOCAL_MARK.search(word) for _, _, word in items + others):
        return items
    items = [(place, name, word.replace(MINUS_SIGN, "-")) for place, name, word in items]
    first: dict[tuple[bool, bool], Item] = {}  # by whether it can be read with a point, and with a comma
    for k, (place, name, word) in enumerate(items + others):
        readings = bool(_WITH_POINT.fullmatch(word)), bool(_WITH_COMMA.fullmatch(word))
        if ("," in word or "." in word) and (k < len(items) or ((True, True) in first and not all(readings))):
            first.setdefault(readings, (place, name, word))
    point, comma = first.get((True, False)), first.get((False, True))
    if point and comma:
        cause = f"{quoted(comma[2])} has a decimal comma, but {quoted(point[2])} a decimal point; use one of them"
        raise source.error(max(point, comma)[0], cause)
    if not (point or comma) and (either := first.get((True, True))):
        _doubt(source, next((item for item in items if "," in item[2] and is_number(item[2])), either))
    pattern, table = (_WITH_COMMA, _FROM_COMMA) if comma else (_WITH_POINT, _FROM_POINT)
    return [(place, name, word.translate(table) if pattern.fullmatch(word) else word) for place, name, word in items]


def _doubt(source: Source, item: Item) -> None:
    place, _, word = item
    advice = "no number in the file shows whether that parts decimals or thousands"
    if "," in word:
        raise source.error(place, f"{quoted(word)} is ambiguous: it has a comma, and {advice}; write decimal points")
    source.warn(place, f"the point in {quoted(word)} was read as a decimal point, though {advice}")
