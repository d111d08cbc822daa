"""What the results of a `Solver` need to make its model when that is asked for: the matrix and the names of the time.

All results between two edits of the matrix share one frame. Each has its own copy of the costs and bounds.
"""

import itertools
from collections.abc import Iterable

import numpy as np

from simplexkit.driver.answer import answer_length
from simplexkit.editing.merging import vectors_length
from simplexkit.kernels.kernel import Reals, Words
from simplexkit.model.arrays import Columns, column_matrix, name_tuple
from simplexkit.model.dense import vectors_in
from simplexkit.model.errors import ModelError
from simplexkit.model.lazy import lazy
from simplexkit.model.program import LinearProgram


class Names:
    """Of the rows or of the columns. A line without a name gets a number when its name is first needed.

    They are changed just before the draft is, and Ctrl-C may come between the two. So the names before and after an
    edit are both kept, and the draft's count of lines tells which hold. A list is only ever changed beyond that count.
    """

    def __init__(self, names: tuple[str, ...] | None, letter: str) -> None:
        self._letter, self._places = letter, {name: k for k, name in enumerate(names or ())}
        self._list = None if names is None else list(names)
        self._next: tuple[int, list[str]] | None = None  # the count and the list, once an edit has been made

    @property
    def are_given(self) -> bool:
        return self._list is not None or self._next is not None

    def current(self, count: int) -> list[str] | None:
        """Its first `count` members will never change."""
        if self._next is not None:
            (expected, names), known = self._next, self._list
            if expected == count and names is not known:
                self._places, self._list = {name: k for k, name in enumerate(names)}, names
            elif expected != count and known is not None:
                del known[count:]
            self._next = None
        return self._list

    def place(self, name: str, count: int) -> int | None:
        if (names := self.current(count)) is None:
            k = int(name[1:]) - 1 if name[1:].isdecimal() and len(name) < 20 else -1
            return k if 0 <= k < count and name == f"{self._letter}{k + 1}" else None
        k = self._places.get(name, count)
        return k if k < count and names[k] == name else None

    def expect_more(self, count: int, given: Iterable[str] | None, added: int) -> None:
        """Those that are missing are numbered, avoiding any in use."""
        new, names = name_tuple(given, added, "names"), self.current(count)
        if new is None and names is None:
            return
        for k, name in enumerate(new or () if names is not None else ()):
            if self.place(name, count) is not None:
                raise ModelError(f"names[{k}] repeats the name {name!r}")
        taken = set(new or ())
        numbered = (f"{self._letter}{k}" for k in itertools.count(1 if names is None else count + 1))
        unused = (name for name in numbered if name not in taken and (names is None or self.place(name, count) is None))
        if names is None:
            self._next = count + added, [*itertools.islice(unused, count), *(new or ())]
        else:
            more = new or tuple(itertools.islice(unused, added))
            self._next = count + added, names
            self._places.update(zip(more, itertools.count(count)))
            names.extend(more)

    def expect_fewer(self, count: int, doomed: Words) -> None:
        if (names := self.current(count)) is not None:
            kept = np.ones(count, bool)
            kept[doomed] = False
            self._next = int(kept.sum()), list(itertools.compress(names, kept.tolist()))


class Frame:
    """`block` is a copy of the draft's, with room for so many entries. `latest` keeps the last model, by its edits."""

    def __init__(
        self,
        shape: tuple[int, int],
        block: bytes,
        room: int,
        name: str,
        names: tuple[list[str] | None, ...],
        latest: dict[float, LinearProgram],
    ) -> None:
        self.shape, self._block, self._room, self._name, self._names = shape, block, room, name, names
        self.size, self.answer_length = sum(shape) + room, answer_length(sum(shape)) + vectors_length(*shape)
        self._latest = latest

    @lazy
    def fixed(self) -> dict[str, object]:
        """The attributes that all its models share."""
        (m, n), numbers = self.shape, np.frombuffer(self._block, np.int32, offset=8 * self._room)
        start, index = numbers[self._room :][: n + 1], numbers[: self._room]
        matrix = column_matrix(Columns((m, n), start, index, np.frombuffer(self._block, count=self._room)), n)
        rows, columns = (names and tuple(names[:k]) for names, k in zip(self._names, (m, n), strict=True))
        return {"shape": (m, n), "name": self._name, "_columns": matrix, "_row_names": rows, "_col_names": columns}

    def model(self, numbers: Reals) -> LinearProgram:
        """With the vectors at the end of these numbers. All has been checked before."""
        if (lp := self._latest.get(edits := numbers.item(-1))) is None:
            vectors = numbers[-vectors_length(*self.shape) :]
            lp = object.__new__(LinearProgram)
            vars(lp).update(self.fixed, **vectors_in(vectors, *self.shape))
            self._latest.clear()
            self._latest[edits] = lp
        return lp
