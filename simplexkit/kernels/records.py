"""Records: the state that kernels work on, passed as one pointer.

    class Stack(Record):
        items: Ints
        count: int

Fields are `int`, `float`, `bool`, vectors and other records, and start as zero, empty or absent.

`Stack()` in Python makes a record that owns an arena of memory (`memory.py`). `Stack(owner)` in a kernel, like
`ints(owner, n)` of `vectors.py`, allocates in the arena of any existing record. All of it is freed when Python lets go
of the first record.

From Python, reading a vector field gives a NumPy view, which is valid until a kernel resizes or releases that vector.
Assigning an array copies it into the arena. Assigning a record shares it and keeps it alive; a kernel that stores a
record of another arena leaves that duty to its caller.
"""

import ctypes
import operator
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, get_type_hints

import numpy as np

from simplexkit.kernels.kernel import ELEMENT, deferred
from simplexkit.kernels.memory import allocate, free_ring
from simplexkit.kernels.wide import MOST_WORDS

WORD = 8  # bytes; a vector field takes two words, its address and its length, and a number or a record one
LONGEST = 2**48  # bytes: more than any vector can have


class Wide:
    """Takes the place of `float` in a wide build (`twins.py`). A field has room for the greatest width."""


class WideReals:
    """Takes the place of `Reals` there."""


class Field(NamedTuple):
    word: int
    kind: Any


class RecordClass(type):
    """Lays out a record's fields, and gives each a property for use from Python."""

    _fields: dict[str, Field]
    _words: int

    def __init__(cls, *arguments: Any) -> None:
        super().__init__(*arguments)
        cls._fields, cls._words = {}, 0
        for name, kind in get_type_hints(cls).items():
            if not name.startswith("_"):
                cls._fields[name] = Field(cls._words, kind)
                setattr(cls, name, _field_property(cls._words, kind))
                cls._words += 2 if kind in ELEMENT or kind is WideReals else MOST_WORDS if kind is Wide else 1
        cls._as_ints, cls._as_reals = ctypes.c_int64 * cls._words, ctypes.c_double * cls._words


class _Window(ctypes.Array[ctypes.c_char]):
    """The memory from an address on, of which NumPy views a part. It keeps the owner alive for as long as the view."""

    _type_, _length_ = ctypes.c_char, LONGEST
    owner: "Record"


def _field_property(word: int, kind: Any) -> property:
    if kind in ELEMENT:
        return _vector_property(word, ELEMENT[kind])
    if isinstance(kind, RecordClass):
        return _record_property(word, kind)
    if kind is WideReals:
        return property(None, _vector_property(word, np.dtype(np.int64)).fset)
    if kind is Wide:
        return property(None, lambda record, row: record._ints.__setitem__(slice(word, word + len(row)), row.tolist()))
    if kind is float:
        return property(lambda record: record._reals[word], lambda record, x: record._reals.__setitem__(word, x))
    return property(lambda record: kind(record._ints[word]), lambda record, k: record._ints.__setitem__(word, kind(k)))


def _vector_property(word: int, element: np.dtype[Any]) -> property:
    def read(record: "Record") -> Any:
        address, length = record._ints[word : word + 2]
        if not length:
            return np.empty(0, element)
        window: Any = _Window.from_address(address)
        window.owner = record
        return np.frombuffer(window, element, length)

    def write(record: "Record", values: Any) -> None:
        array = np.ascontiguousarray(values, dtype=element)
        address = allocate(record.address, array.nbytes)
        ctypes.memmove(address, array.ctypes.data, array.nbytes)
        record._ints[word : word + 2] = address, len(array)

    return property(read, write)


def _record_property(word: int, kind: Any) -> property:
    def read(record: "Record") -> Any:
        if not record._ints[word]:
            raise AttributeError(f"this {type(record).__name__} holds no {kind.__name__} yet")
        part = kind.__new__(kind)
        part._attach(record._ints[word], record)
        return part

    def write(record: "Record", part: "Record") -> None:
        if not isinstance(part, kind):
            raise TypeError(f"this field holds a {kind.__name__}, not {type(part).__name__}")
        if part._shared is not record._shared:  # a part of the same arena would make a cycle of references
            record._shared[record.address, word] = part
        record._ints[word] = part.address

    return property(read, write)


class Record(metaclass=RecordClass):
    _release: Callable[[], object] = bool  # only a record that owns its arena has anything to do
    _as_ints: ClassVar[Any]
    _as_reals: ClassVar[Any]

    def __init__(self, owner: "Record | None" = None) -> None:
        self._attach(allocate(owner.address if owner else 0, WORD * type(self)._words), owner)
        if owner is None:
            self._release = deferred(free_ring, self.address)

    def _attach(self, address: int, whole: "Record | None") -> None:
        self._ints, self._reals = self._as_ints.from_address(address), self._as_reals.from_address(address)
        self._shared: dict[tuple[int, int], Record] = whole._shared if whole else {}
        self.address, self._whole = address, whole

    # Python code in a finaliser would swallow a Ctrl-C. This way it finds `_release`, and calls that, all in C.
    __del__ = property(operator.attrgetter("_release"))

    def __reduce__(self) -> Any:
        raise TypeError("a record is raw memory, and can be neither pickled nor copied")
