"""HiGHS's basis files: a status for every column and then for every row.

Version 2 has a line of `name status` for each. Version 1 has one line of statuses for each kind, in the model's order.
"""

import re
from collections.abc import Sequence

from simplexkit.formats.aliases import aliases_in
from simplexkit.formats.point_values import Item, Line, check_count, item_of, names_in, vector_of
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, Basis
from simplexkit.model.program import LinearProgram

OPENING = re.compile(rb"\s*+HiGHS(?:_basis_file)? v(\d++)")
_STATUSES = {"0": AT_LOWER, "1": BASIC, "2": AT_UPPER, "3": AT_LOWER, "4": AT_LOWER}  # the last two name no bound
_TITLE = re.compile(r"# (Columns|Rows) \d+")


def _items(source: Source, lines: list[Line], names: Sequence[str], what: str, named: bool) -> list[Item]:
    """With our statuses in place of HiGHS's."""
    if named:
        items = [item_of(source, line) for line in lines]
    else:
        items = [(place, "", word) for place, line in lines for word in line.split()]
    check_count(source, lines[0][0] if lines else None, len(items), names, what)
    made_up = [f"{what[0]}{k}" for k in range(len(names))]  # HiGHS was given the model as arrays, without its names
    by_position = not named or (names_in(items) == made_up and set(made_up) != set(names))
    for k, (place, name, word) in enumerate(items):
        if word not in _STATUSES:
            raise source.error(place, f"a status is a number from 0 to 4, not {quoted(word)}")
        items[k] = place, names[k] if by_position else name, str(_STATUSES[word])
    return items


def parse_highs_basis(source: Source, lp: LinearProgram, version: bytes) -> Basis:
    lines = list(source.lines())
    if version not in (b"1", b"2"):
        raise source.error(lines[0][0], f"this is version {quoted(version)} of HiGHS's basis file; 1 and 2 are read")
    titles = [k for k, (_, line) in enumerate(lines) if _TITLE.fullmatch(line)]
    if len(titles) != 2:
        raise source.error(None, "this HiGHS file holds no basis, or was cut short")
    columns = _items(source, lines[titles[0] + 1 : titles[1]], lp.col_names, "column", version == b"2")
    rows = _items(source, lines[titles[1] + 1 :], lp.row_names, "row", version == b"2")
    aliases = aliases_in(lp, names_in(columns), names_in(rows))
    return Basis(vector_of(source, columns, aliases.columns), vector_of(source, rows, aliases.rows))
