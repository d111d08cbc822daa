"""Finding the BLAS that SciPy ships.

Importing `scipy.linalg` takes longer than most solves, and 20 MB. So its BLAS wrapper is opened as a plain library,
and a search for a name in it goes on into the BLAS that it uses. On Windows a search does not go on, so there the BLAS
that lies beside SciPy is opened itself. Only SciPy's own wheels have names that are known to be safe to call; with any
other build, the package is imported and asked.
"""

import contextlib
import ctypes
import functools
import importlib.machinery
import importlib.util
import os
from pathlib import Path
from typing import Any

WHEEL_SUFFIXES = {"_": 32, "_64_": 64}  # of the names in SciPy's wheels, with the bits of their integers
WINDOWS_BLAS = "scipy.libs/libscipy_openblas*.dll"  # the name ends with a hash


@functools.cache
def _library() -> ctypes.CDLL | None:
    scipy = Path(str(getattr(importlib.util.find_spec("scipy"), "origin", ""))).absolute().parent
    wrappers = (scipy / "linalg" / f"cython_blas{suffix}" for suffix in importlib.machinery.EXTENSION_SUFFIXES)
    for path in scipy.parent.glob(WINDOWS_BLAS) if os.name == "nt" else wrappers:
        with contextlib.suppress(OSError):
            return ctypes.CDLL(str(path))
    return None


def exported(name: str) -> Any:
    """The C function of that name, or None."""
    return getattr(_library(), name, None)


def _declaration(name: str) -> tuple[Any, bytes]:
    """A routine's capsule and its C signature, by SciPy's public interface for compiled code."""
    from scipy.linalg import cython_blas

    capsule = cython_blas.__pyx_capi__[name]
    return capsule, ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))(
        capsule
    )


def declared_address(name: str) -> int:
    pointer_type = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return pointer_type(("PyCapsule_GetPointer", ctypes.pythonapi))(*_declaration(name))


@functools.cache
def _wheel_suffix() -> str | None:
    return next((suffix for suffix in WHEEL_SUFFIXES if exported(f"scipy_dgemm{suffix}")), None)


@functools.cache
def integer_bits() -> int:
    """Of the sizes that the routines take. The third argument of dgemm is one."""
    if suffix := _wheel_suffix():
        return WHEEL_SUFFIXES[suffix]
    return 32 if _declaration("dgemm")[1].split(b",")[2].strip() == b"int *" else 64


@functools.cache
def routine_address(name: str) -> int:
    direct = exported(f"scipy_{name}{_wheel_suffix()}")
    return ctypes.cast(direct, ctypes.c_void_p).value or declared_address(name)
