"""The short build: a kernel and all that it calls, with every operation on floats rounded to fewer bits.

The kernels are translated as usual, and their LLVM text is rewritten before it is optimised:

1. Every function gets one more argument, the address of the entry point's `precision` vector. So one build serves
   every precision, and threads may use different ones at the same time.
2. Each + - × / and square root becomes a call of its counterpart in `rounding.py`. Changes of sign, `min`, `max` and
   comparisons are exact already. Any other operation on floats is refused, so that none can escape the rounding.
3. Each adjustable constant is read from that vector, because a threshold that suits doubles is wrong for fewer bits.

A `reordering_kernel` sums in the order written, except at 53 bits. There is nothing to round then, so it keeps its
leave to reorder, and gives the very bits of the ordinary build.

The ordinary build never comes here.
"""

import re
import struct
from collections.abc import Mapping
from typing import Any

from simplexkit.kernels.rounding import (
    DOUBLE_BITS,
    short_difference,
    short_product,
    short_quotient,
    short_root,
    short_sum,
)

OPERATIONS: dict[str, Any] = {
    "fadd": short_sum,
    "fsub": short_difference,
    "fmul": short_product,
    "fdiv": short_quotient,
    "sqrt": short_root,
}

PRECISION_NAME = '%"arg.precision.0"'  # numba's name for the address of the entry point's vector
_PRECISION = f"double* {PRECISION_NAME}"
_KERNEL_USE = re.compile(r'^(.*\bi32 @"_ZN(?!5numba)[^"]*"\(.*)\)', re.MULTILINE)  # a definition, declaration or call
_ARITHMETIC = re.compile(r"= (fadd|fsub|fmul|fdiv) (?:[a-z]+ )*double ([^,\n]+), ([^,\n]+)$", re.MULTILINE)
_ROOT = re.compile(r'= call (?:[a-z]+ )*double @"(?:llvm\.)?sqrt(?:\.f64)?"\((double [^)]+)\)')
_UNROUNDED = re.compile(
    r'= (?:f(?:add|sub|mul|div|rem) |call (?:[a-z]+ )*double @"(?!short\.|llvm\.fabs|llvm\.copysign)).*'
)
_DEFINITION = re.compile(r'^define i32 @"([^"]*)"\((.*)\)', re.MULTILINE)
_FIRST_BLOCK = re.compile(r"^define .*\n\{\n.*:\n", re.MULTILINE)


def _parameters(operation: str) -> list[str]:
    return ["double %a"] if operation == "sqrt" else ["double %a", "double %b"]


def _heading(operation: str) -> str:
    return f'double @"short.{operation}"({", ".join(_parameters(operation))}, double* %precision)'


def adapter(operation: str, mangled_name: str) -> str:
    """A module that offers a kernel of `rounding.py` as a plain function, which is easier to call from rewritten text.

    It is not inlined: a copy at each of a thousand operations would take far longer to compile.
    """
    arguments = f"double* %result, i8* null, {', '.join(_parameters(operation))}, double* %precision, i64 1"
    return f"""
        declare i32 @"{mangled_name}"({re.sub(r" (%[a-z]+|null|1)", "", arguments)})
        define {_heading(operation)} noinline {{
            %result = alloca double
            call i32 @"{mangled_name}"({arguments})
            %value = load double, double* %result
            ret double %value
        }}"""


def shortened(text: str, kernel: Any, adjustable: Mapping[str, float]) -> list[str]:
    """The modules that take the place of one kernel's module."""
    short, definition = _rewritten(text, kernel.function, adjustable), _DEFINITION.search(text)
    if not (kernel.reorder and definition and len(_KERNEL_USE.findall(text)) == 1):  # one that calls no other
        return [short]
    name, parameters = definition.groups()
    renamed = [module.replace(f'@"{name}"', f'@"{name}.{kind}"') for kind, module in (("full", text), ("short", short))]
    return [*renamed, _switch(name, parameters)]


def _switch(name: str, parameters: str) -> str:
    return f"""
        declare i32 @"{name}.full"({parameters})
        declare i32 @"{name}.short"({parameters}, {_PRECISION})
        define i32 @"{name}"({parameters}, {_PRECISION}) {{
            %bits = load double, {_PRECISION}
            %is_full = fcmp oeq double %bits, {DOUBLE_BITS}.0
            br i1 %is_full, label %full, label %short
        full:
            %full_status = call i32 @"{name}.full"({parameters})
            ret i32 %full_status
        short:
            %short_status = call i32 @"{name}.short"({parameters}, {_PRECISION})
            ret i32 %short_status
        }}"""


def with_precision(text: str) -> str:
    """Pass the address of the entry point's `precision` to every kernel."""
    return _KERNEL_USE.sub(lambda use: use[0] if PRECISION_NAME in use[0] else f"{use[1]}, {_PRECISION})", text)


def _rewritten(text: str, function: Any, adjustable: Mapping[str, float]) -> str:
    text = _ARITHMETIC.sub(rf'= call double @"short.\1"(double \2, double \3, {_PRECISION})', with_precision(text))
    text = _ROOT.sub(rf'= call double @"short.sqrt"(\1, {_PRECISION})', text)
    if escape := _UNROUNDED.search(text):
        raise TypeError(f"a short build cannot round `{escape[0]}` in {function.__name__}")
    for place, (name, value) in enumerate(adjustable.items(), 1):
        if name in function.__code__.co_names and function.__globals__.get(name) == value:
            text = _with_constant_read(text, name, value, place)
    return "\n".join([text, *(f"declare {_heading(operation)}" for operation in OPERATIONS)])


def _with_constant_read(text: str, name: str, value: float, place: int) -> str:
    literal = hex(int.from_bytes(struct.pack(">d", value)))  # as llvmlite writes a double
    if literal not in text:
        raise TypeError(f"a short build cannot find the constant {name}")
    reading = f'  %"{name}.at" = getelementptr double, {_PRECISION}, i64 {place}\n'
    reading += f'  %"{name}.now" = load double, double* %"{name}.at"\n'
    return _FIRST_BLOCK.sub(lambda block: block[0] + reading, text.replace(literal, f'%"{name}.now"'))
