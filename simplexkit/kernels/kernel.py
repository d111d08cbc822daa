"""The kernel decorator: Python functions that run as machine code.

A kernel is a function whose annotations are its one signature. Its arguments are `int`, `float`, `bool`, the four
kinds of vector below, and records (`records.py`). It may call other kernels, `math`, `abs`, `min`, `max`, `len` and
`range`, read module constants, and index or slice a vector. It may not use NumPy, lists, strings or `:=`.

    @kernel
    def dot(x: Reals, y: Reals) -> float: ...

Inside a kernel a vector is a bare address and a length:

- Every integer that is read from a vector is a signed 64-bit `int`, whatever the storage.
- An index never wraps round, so `x[-1]` is out of bounds, and nothing is reference counted.
- With NUMBA_BOUNDSCHECK=1 every access is checked and raises IndexError.

Calling a kernel from Python loads its machine code (`cache.py`), which includes everything it calls, and runs it
without the GIL. Vectors are then contiguous NumPy arrays of the exact type. Each kernel called from Python is
optimised separately, so such entry points should be few.
"""

import ctypes
import functools
import pickle
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

from simplexkit.kernels import cache
from simplexkit.model.lazy import lazy

Reals = NDArray[np.float64]
Ints = NDArray[np.int32]
Words = NDArray[np.int64]
Flags = NDArray[np.int8]
ELEMENT: dict[Any, np.dtype[Any]] = {
    Reals: np.dtype(np.float64),
    Ints: np.dtype(np.int32),
    Words: np.dtype(np.int64),
    Flags: np.dtype(np.int8),
}

# A kernel annotated with Vector takes any kind of vector, and can be called from other kernels only.
Vector = TypeVar("Vector", bound=NDArray[Any])
Function = TypeVar("Function", bound=Callable[..., Any])

_SCALAR: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_int8}
_WORD = 8
_DATA_OFFSET = object.__basicsize__  # of the address in a NumPy array object; `array.ctypes.data` is ten times slower
_address_at = ctypes.c_void_p.from_address
_IGNORED = (ctypes.c_int64 * 2)()  # room for a result that nobody reads
RETURNED, RETURNED_NONE = 0, -2  # numba's status codes for a normal return


class _Raised(ctypes.Structure):
    """The head of numba's description of an exception: a pickle that was made when the kernel was compiled."""

    _fields_ = (("pickle", ctypes.c_void_p), ("size", ctypes.c_int32))


class Kernel:
    """A function to be compiled. `emit`, if given, writes its instructions in place of a Python body."""

    def __init__(self, function: Callable[..., Any], reorder: bool = False, emit: Any = None) -> None:
        functools.update_wrapper(self, function)
        self.function, self.reorder, self.emit = function, reorder, emit
        self.adjustable: Mapping[str, float] | None = None  # set for the entry point of a short build

    @lazy
    def signature(self) -> tuple[list[Any], Any]:
        """The annotations of the arguments, and that of the result."""
        hints = get_type_hints(self.function)
        result = hints.pop("return")
        return list(hints.values()), result

    def namespace(self) -> dict[str, Any]:
        """What the function's global names mean."""
        return self.function.__globals__

    @lazy
    def _call_plan(self) -> tuple[Any, ...]:
        """The machine code, what to check of each argument, the kind of the result and the type of its storage."""
        kinds, result = self.signature
        flat: list[Any] = []
        for kind in kinds:
            flat += [ctypes.c_void_p, ctypes.c_int64] if kind in ELEMENT else [_SCALAR.get(kind, ctypes.c_void_p)]
        native = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *flat)(cache.load(self))
        checks = [None if kind in _SCALAR else ELEMENT.get(kind, kind) for kind in kinds]
        slots = (ctypes.c_double if result is float else ctypes.c_int64) * 2
        return native, checks, result if result in _SCALAR else None, slots

    def __call__(self, *arguments: Any) -> Any:
        native, checks, result_kind, slots = self._call_plan
        flat: list[Any] = []
        for check, argument in zip(checks, arguments, strict=True):
            if check is None:
                flat.append(argument)
            elif isinstance(check, np.dtype):
                flat += vector_parts(argument, check)
            elif isinstance(argument, check):
                flat.append(argument.address)
            else:
                raise TypeError(f"{self.function.__name__} takes a {check.__name__}, not {type(argument).__name__}")
        outcome = slots()  # the result, and then the address of any exception
        address = ctypes.addressof(outcome)
        if native(address, address + _WORD, *flat) not in (RETURNED, RETURNED_NONE):
            raise raised_at(ctypes.c_int64.from_address(address + _WORD).value)
        return result_kind(outcome[0]) if result_kind else None


def raised_at(address: int) -> BaseException:
    info = _Raised.from_address(address)
    error, arguments, _ = pickle.loads(ctypes.string_at(info.pickle, info.size))
    return cast(BaseException, error(*(arguments or ())))


def vector_parts(array: Any, element: np.dtype[Any]) -> tuple[int, int]:
    """The address and length of an array, which must be exactly what compiled code will take it for."""
    if not (isinstance(array, np.ndarray) and array.dtype == element and array.ndim == 1 and array.flags.c_contiguous):
        raise TypeError(f"compiled code needs a contiguous one-dimensional array of {element}")
    return _address_at(id(array) + _DATA_OFFSET).value or 0, len(array)


def kernel(function: Function) -> Function:
    """Compile with strict IEEE arithmetic."""
    return cast(Function, Kernel(function))


def reordering_kernel(function: Function) -> Function:
    """Compile with leave to reorder sums and fuse multiplications, so that a reduction can use SIMD."""
    return cast(Function, Kernel(function, reorder=True))


def short_kernel(adjustable: Mapping[str, float]) -> Callable[[Function], Function]:
    """Compile an entry point, with all that it calls, so that every operation is rounded (`shortening.py`).

    Its last argument must be `precision: Reals`. That holds the number of bits, from 2 to 53, and then a value to use
    in place of each adjustable module constant. Those are given here by their names and ordinary values.
    """

    def decorate(function: Function) -> Function:
        entry = Kernel(function)
        entry.adjustable = adjustable
        return cast(Function, entry)

    return decorate


def deferred(function: Callable[[int], None], argument: int) -> Callable[[], object]:
    """A call of a kernel that cannot raise, for later. Making it runs no Python code, which Ctrl-C could cut short."""
    return functools.partial(cast(Kernel, function)._call_plan[0], _IGNORED, _IGNORED, argument)


def is_prepared(function: Callable[..., Any]) -> bool:
    return "_call_plan" in vars(function)


def prepare(function: Callable[..., Any]) -> None:
    """Compile or load a kernel now, rather than at its first call."""
    _ = cast(Kernel, function)._call_plan
