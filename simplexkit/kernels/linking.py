"""Linking an object file into the process, and binding the C functions that it calls.

Left to itself, LLVM takes each function from whichever library has one of that name, and ends the process if none has.
On Windows there may be several C runtimes, each with its own heap. So the names are read from the object file first,
and each is bound once, to the runtime that Python itself uses. The bindings belong to our linker alone: they neither
change numba's nor are changed by them.

Object files are Mach-O on macOS and ELF elsewhere, Windows included. The caller holds the lock on loading.
"""

import ctypes
import functools
import os
import struct
from collections.abc import Iterator
from typing import Any

from simplexkit.kernels.target import host_target, llvm

RUNTIME = ("ucrtbase", "kernel32") if os.name == "nt" else (None,)  # None is the process. kernel32 has the stack probe
MADE_BY_THE_LINKER = ("_GLOBAL_OFFSET_TABLE_", ".TOC.")  # undefined in the file, though they are no functions

# Of each structure, the fields that are read here.
ELF_MAGIC, ELF_SYMBOL_TABLE, ELF_UNDEFINED = b"\x7fELF", 2, 0
ELF_HEADER = struct.Struct("=40xQ12xH")  # where the sections are listed, and their number
ELF_SECTION = struct.Struct("=4xI16xQQI20x")  # type, start, size, and the section that holds its strings
ELF_SYMBOL = struct.Struct("=I2xH16x")  # name, section
MACH_SYMBOL_TABLE, MACH_UNDEFINED = 2, 1
MACH_HEADER = struct.Struct("=16xI12x")  # the number of commands
MACH_COMMAND = struct.Struct("=5I")  # type, size; and if it is the symbol table: start, number, start of the strings
MACH_SYMBOL = struct.Struct("=IB11x")  # name, type


def _string_at(code: bytes, start: int) -> str:
    return code[start : code.index(0, start)].decode()


def _undefined_in_elf(code: bytes) -> Iterator[str]:
    first, count = ELF_HEADER.unpack_from(code)
    sections = list(ELF_SECTION.iter_unpack(code[first : first + count * ELF_SECTION.size]))
    for kind, start, size, strings in sections:
        if kind == ELF_SYMBOL_TABLE:
            for name, section in ELF_SYMBOL.iter_unpack(code[start : start + size]):
                if name and section == ELF_UNDEFINED:
                    yield _string_at(code, sections[strings][1] + name)


def _undefined_in_mach_o(code: bytes) -> Iterator[str]:
    (commands,), at = MACH_HEADER.unpack_from(code), MACH_HEADER.size
    for _ in range(commands):
        kind, size, start, count, strings = MACH_COMMAND.unpack_from(code, at)
        at += size
        if kind == MACH_SYMBOL_TABLE:
            for name, form in MACH_SYMBOL.iter_unpack(code[start : start + count * MACH_SYMBOL.size]):
                if form == MACH_UNDEFINED:
                    yield _string_at(code, strings + name).removeprefix("_")


def c_functions_in(code: bytes) -> list[str]:
    """All that an object file calls outside itself. Only the file can tell, since LLVM adds calls as it assembles."""
    undefined = _undefined_in_elf if code.startswith(ELF_MAGIC) else _undefined_in_mach_o
    return [name for name in undefined(code) if name not in MADE_BY_THE_LINKER]


@functools.cache
def c_address(function: str) -> int:
    for library in RUNTIME:
        if found := getattr(ctypes.CDLL(library), function, None):
            return ctypes.cast(found, ctypes.c_void_p).value or 0
    raise ImportError(f"simplexkit's machine code needs the C function {function}, which this system's C runtime lacks")


@functools.cache
def _linker() -> Any:
    linker = llvm().create_mcjit_compiler(llvm().parse_assembly(""), host_target().machine())
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(linker))  # never freed: records' finalisers run until the very end
    return linker


@functools.cache
def _bind(function: str) -> None:
    address, module = c_address(function), llvm().parse_assembly(f'declare void @"{function}"()')
    _linker().add_global_mapping(module.get_function(function), address)


def link(code: bytes, symbol: str) -> int:
    """The address of the function that an object file exports."""
    for function in c_functions_in(code):
        _bind(function)
    _linker().add_object_file(llvm().ObjectFileRef.from_data(code))
    _linker().finalize_object()
    return int(_linker().get_function_address(symbol))
