"""Kernels that take Python's own objects, for calls so short that checking them in Python would take longer.

A *plain* argument is a float or an int, of Python or of NumPy; a list or a tuple of those; or an array of float64,
int64, int32 or int8, with any strides. The kernels here read such an argument, and raise TypeError at any other. The
caller then takes its general way, which names the fault or makes the argument plain.

They use only what is fixed across versions: CPython's stable functions, and the head of NumPy 2's array and dtype.
"""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from simplexkit.kernels import cache
from simplexkit.kernels.kernel import Ints, Reals, Words, kernel, raised_at
from simplexkit.kernels.primitives import address_of, call_for_int, call_for_real, flags_at, ints_at, reals_at, words_at
from simplexkit.kernels.records import WORD, Record

Object = int  # the address of a Python object
SCALAR = -1  # the length of a number
DATA, AXES, SHAPE, STRIDES, BASE, DTYPE = range(6)  # the words of an array, after those that all objects have
# A type is known by its kind and size. Its letter depends on the system, and one type may have two: 'l' and 'q', say.
KIND, BYTE_ORDER, ITEM_SIZE = WORD, WORD + 2, 3  # two of the bytes of a dtype, and one of its words
FLOAT, WHOLE = b"fi"
SWAPPED = ord(np.dtype(np.float64).newbyteorder().byteorder)


class Python(Record):
    """The addresses of this interpreter's types and functions."""

    head: int  # bytes that all objects have. The last word of them is the type
    none: int
    array: int
    list_type: int
    tuple_type: int
    numbers: Words  # the three types of whole numbers, and then the two of floats
    as_real: int
    as_whole: int
    size_of: int
    list_item: int
    tuple_item: int
    overflow: Words


@functools.cache
def this_python() -> Python:
    py = Python()
    py.head, py.array, py.list_type, py.tuple_type = object.__basicsize__, id(np.ndarray), id(list), id(tuple)
    py.none = id(None)
    py.numbers, py.overflow = np.array([*map(id, (int, np.int64, np.int32, float, np.float64))]), np.zeros(1, np.int64)
    names = "PyFloat_AsDouble", "PyLong_AsLongLongAndOverflow", "PyObject_Size", "PyList_GetItem", "PyTuple_GetItem"
    addresses = (ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value or 0 for name in names)
    py.as_real, py.as_whole, py.size_of, py.list_item, py.tuple_item = addresses
    return py


@functools.cache
def _native(function: Any, holds_gil: bool) -> Any:
    objects = [ctypes.py_object] * (len(function.signature[0]) - 1)
    kind = (ctypes.PYFUNCTYPE if holds_gil else ctypes.CFUNCTYPE)(ctypes.c_int32, *[ctypes.c_void_p] * 3, *objects)
    return kind(cache.load(function))


class Entry:
    """A kernel of a record and some objects, which returns an int. `call(*objects)` is true if it has raised.

    One that does not hold the GIL may only look into arrays, with `reals_in` and its like. The record must outlive the
    entry.
    """

    def __init__(self, function: Callable[..., int], record: Record, holds_gil: bool = True) -> None:
        self._outcome = (ctypes.c_int64 * 2)()  # the result, and the address of any exception
        at = ctypes.addressof(self._outcome)
        self.call = functools.partial(_native(function, holds_gil), at, at + WORD, record.address)

    def error(self) -> BaseException:
        return raised_at(self._outcome[1])


@kernel
def require(condition: bool) -> None:
    if not condition:
        raise TypeError("compiled code was given an argument that is not plain")


@kernel
def _type_of(py: Python, thing: Object) -> int:
    return words_at(thing + py.head - WORD, 1)[0]


@kernel
def _word(py: Python, array: Object, which: int) -> int:
    return words_at(array + py.head, DTYPE + 1)[which]


@kernel
def axes_of(py: Python, thing: Object) -> int:
    """Of an array; 0 for anything else."""
    return ints_at(thing + py.head + WORD * AXES, 1)[0] if _type_of(py, thing) == py.array else 0


@kernel
def extent(py: Python, array: Object, axis: int) -> int:
    return words_at(_word(py, array, SHAPE), axis + 1)[axis]


@kernel
def reals_in(py: Python, array: Object) -> Reals:
    """An array that our own code has made: a contiguous vector of float64."""
    return reals_at(_word(py, array, DATA), extent(py, array, 0))


@kernel
def ints_in(py: Python, array: Object) -> Ints:
    return ints_at(_word(py, array, DATA), extent(py, array, 0))


@kernel
def words_in(py: Python, array: Object) -> Words:
    return words_at(_word(py, array, DATA), extent(py, array, 0))


@kernel
def length_of(py: Python, thing: Object) -> int:
    """Of a sequence. Anything else is taken for a SCALAR, and is refused when it is read if it is none."""
    if axes_of(py, thing) == 1:
        return extent(py, thing, 0)
    is_sequence = _type_of(py, thing) == py.list_type or _type_of(py, thing) == py.tuple_type
    return call_for_int(py.size_of, (thing,)) if is_sequence else SCALAR


@kernel
def item_of(py: Python, sequence: Object, k: int) -> Object:
    """Of a list or a tuple."""
    require(_type_of(py, sequence) != py.array)
    return call_for_int(py.list_item if _type_of(py, sequence) == py.list_type else py.tuple_item, (sequence, k))


@kernel
def _number(py: Python, thing: Object, is_index: bool) -> float:
    kind, types = _type_of(py, thing), py.numbers
    if kind == types[3] or kind == types[4]:
        require(not is_index)
        return call_for_real(py.as_real, (thing,))
    require(kind == types[0] or kind == types[1] or kind == types[2])
    whole = call_for_int(py.as_whole, (thing, address_of(py.overflow, 0)))
    require(py.overflow[0] == 0)
    return float(whole)


@kernel
def read_line(py: Python, array: Object, axis: int, line: int, target: Reals, is_index: bool) -> None:
    """Along an axis of a vector or a matrix, which must be as long as the target. `line` is the other index."""
    strides, dtype = words_at(_word(py, array, STRIDES), 2), _word(py, array, DTYPE) + py.head
    letters, size = flags_at(dtype, 2 * WORD), words_at(dtype, ITEM_SIZE + 1)[ITEM_SIZE]
    first, stride = _word(py, array, DATA) + (line * strides[1 - axis] if line else 0), strides[axis]
    require(extent(py, array, axis) == len(target) and letters[BYTE_ORDER] != SWAPPED)
    if letters[KIND] == FLOAT and size == 8 and not is_index:
        for k in range(len(target)):
            target[k] = reals_at(first + k * stride, 1)[0]
        return
    require(letters[KIND] == WHOLE and (size == 8 or size == 4 or size == 1))
    for k in range(len(target)):
        at = first + k * stride
        target[k] = words_at(at, 1)[0] if size == 8 else ints_at(at, 1)[0] if size == 4 else flags_at(at, 1)[0]


@kernel
def read_vector(py: Python, thing: Object, target: Reals, is_index: bool) -> None:
    """A sequence of the target's length, or a number to repeat. An index must be of a whole type."""
    length = length_of(py, thing)
    if axes_of(py, thing) == 1:
        read_line(py, thing, 0, 0, target, is_index)
    elif length == SCALAR:
        number = _number(py, thing, is_index)
        for k in range(len(target)):
            target[k] = number
    else:
        require(length == len(target))
        for k in range(length):
            target[k] = _number(py, item_of(py, thing, k), is_index)
