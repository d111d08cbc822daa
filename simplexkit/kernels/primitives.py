"""The few operations that kernels cannot write in Python. They can be called from kernels only.

Each decorator holds the LLVM instructions of the function below it, as `emit(builder, result_type, *arguments)`.
"""

import sys
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir

from simplexkit.kernels.kernel import Flags, Function, Ints, Kernel, Reals, Vector, Words

_INT, _FALSE = ir.IntType(64), ir.Constant(ir.IntType(1), 0)


class primitive:
    def __init__(self, emit: Callable[..., Any]) -> None:
        self.emit = emit

    def __call__(self, function: Function) -> Function:
        return cast(Function, Kernel(function, emit=self.emit))


def _c_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, kind, name), arguments)

    return emit


def _vector(builder: Any, result: Any, address: Any, length: Any) -> Any:
    start = builder.insert_value(result(ir.Undefined), builder.inttoptr(address, result.elements[0]), 0)
    return builder.insert_value(start, length, 1)


def _record(builder: Any, result: Any, address: Any) -> Any:
    return builder.inttoptr(address, result)


def _address(builder: Any, _: Any, vector: Any, position: Any) -> Any:
    return builder.ptrtoint(builder.gep(builder.extract_value(vector, 0), [position]), _INT)


def _call_routine(builder: Any, result: Any, routine: Any, addresses: Any) -> Any:
    arguments = [builder.extract_value(addresses, k) for k in range(len(addresses.type))]
    kind = ir.FunctionType(ir.VoidType() if result.is_pointer else result, [_INT] * len(arguments))
    return builder.call(builder.inttoptr(routine, kind.as_pointer()), arguments)


record_at = primitive(_record)  # decorates a function from an address to the kind of record that is there


@primitive(lambda builder, _, word: builder.cttz(word, _FALSE))
def trailing_zeros(word: int) -> int:
    """The position of the lowest set bit; 64 if there is none."""


@primitive(lambda builder, _, word: builder.ctlz(word, _FALSE))
def leading_zeros(word: int) -> int:
    """63 less the position of the highest set bit; 64 if there is none."""


@primitive(lambda builder, result, value: builder.bitcast(value, result))
def bits_of(value: float) -> int:
    """The IEEE bit pattern. Non-negative floats are ordered as their patterns are."""


@primitive(lambda builder, result, bits: builder.bitcast(bits, result))
def real_of(bits: int) -> float:
    """The float with this IEEE bit pattern."""


@primitive(_c_function("llvm.fma.f64"))
def fused(a: float, b: float, c: float) -> float:
    """a b + c, with a single rounding."""


@primitive(_c_function("llvm.rint.f64"))
def nearest_whole(value: float) -> float:
    """The nearest whole number, as a float."""


@primitive(_c_function("calloc"))
def calloc(count: int, size: int) -> int:
    """C's calloc."""


@primitive(_c_function("realloc"))
def realloc(address: int, size: int) -> int:
    """C's realloc."""


@primitive(_c_function("free"))
def free(address: int) -> None:
    """C's free."""


@primitive(_c_function("madvise") if sys.platform == "linux" else lambda *_: None)
def madvise(address: int, size: int, advice: int) -> None:
    """Linux's madvise. Elsewhere it does nothing."""


@primitive(_call_routine)
def call_routine(routine: int, addresses: tuple[int, ...]) -> None:
    """Call the C function at address `routine`, all of whose arguments are pointers, as BLAS's are."""


@primitive(_call_routine)
def call_for_int(routine: int, addresses: tuple[int, ...]) -> int:
    """As `call_routine`, for a function that returns a word."""


@primitive(_call_routine)
def call_for_real(routine: int, addresses: tuple[int, ...]) -> float:
    """As `call_routine`, for a function that returns a double."""


@primitive(_address)
def address_of(vector: Vector, position: int) -> int:
    """The address of `vector[position]`."""


@primitive(lambda builder, _, record: builder.ptrtoint(record, _INT))
def record_address(record: Any) -> int:
    """The address of a record; 0 for a field that holds none yet."""


@primitive(lambda builder, result, _, address, length: _vector(builder, result, address, length))
def vector_at(like: Vector, address: int, length: int) -> Vector:
    """The memory at an address, as a vector of the same kind as `like`."""


@primitive(_vector)
def reals_at(address: int, length: int) -> Reals:
    """The memory at an address, as Reals."""


@primitive(_vector)
def ints_at(address: int, length: int) -> Ints:
    """The memory at an address, as Ints."""


@primitive(_vector)
def words_at(address: int, length: int) -> Words:
    """The memory at an address, as Words."""


@primitive(_vector)
def flags_at(address: int, length: int) -> Flags:
    """The memory at an address, as Flags."""
