"""What the readers of other solvers' points share: named numbers, put into the model's order."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.aliases import Names
from simplexkit.formats.numbers import not_a_number, number_or_nan
from simplexkit.formats.storage import Source, quoted

Line = tuple[int, str]  # a place and the text there
Item = tuple[int, str, str]  # a place, a name and a number's text


def item_of(source: Source, line: Line, trailing_fields: int = 0) -> Item:
    fields = line[1].strip().rsplit(maxsplit=1 + trailing_fields)
    if len(fields) != 2 + trailing_fields:
        raise source.error(line[0], f"expected a name and a number, but found {quoted(line[1])}")
    return line[0], fields[0], fields[1]


def positions_of(source: Source, items: Sequence[tuple[int, str, Any]], names: Names) -> Iterator[int]:
    """In the model. A name that is unknown or comes twice is refused when its turn comes."""
    seen = set()
    for place, name, _ in items:
        if name not in names.place:
            raise source.error(place, names.unknown(name))
        if names.place[name] in seen:
            raise source.error(place, f"the {names.what} {quoted(name)} is given twice")
        seen.add(names.place[name])
        yield names.place[name]


def vector_of(source: Source, items: Sequence[Item], names: Names) -> NDArray[np.float64]:
    """What the items leave out is 0."""
    vector = np.zeros(len(names.spelled))
    for (place, _, word), k in zip(items, positions_of(source, items, names), strict=True):
        if not math.isfinite(value := number_or_nan(word.encode())):
            raise source.error(place, not_a_number(word.encode()))
        vector[k] = value
    return vector


def whole_vector(source: Source, items: Sequence[Item], names: Names) -> NDArray[np.float64] | None:
    """None unless the items give every entry."""
    vector = vector_of(source, items, names)
    return vector if items and len(items) == len(vector) else None


def names_in(items: Sequence[tuple[Any, ...]]) -> list[str]:
    return [item[1] for item in items]


def check_count(source: Source, place: int | None, count: int, names: Sequence[str], what: str) -> None:
    if count != len(names):
        raise source.error(place, f"the file has {count} {what}s, but the model has {len(names)}")


def warn_of_missing_columns(source: Source, given: int, columns: int) -> None:
    if given < columns:
        source.warn(None, f"the file gives {given} of {columns} columns; the others were set to 0")
