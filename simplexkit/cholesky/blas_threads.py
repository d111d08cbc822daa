"""Holding SciPy's BLAS to one thread while the interior method runs.

Its products are too small to gain much from more. Solves in separate threads would fight over BLAS's own, and take
longer together than one after the other. And the number of threads changes the rounding, and with it the answer.

The setting belongs to the whole process, so the first solve to arrive lowers it and the last to leave puts it back. A
BLAS whose controls cannot be found, such as Apple's Accelerate, is left as it is.
"""

import contextlib
import functools
import importlib
import os
import threading
from collections.abc import Callable, Iterator

from simplexkit.cholesky.routines import exported

# The functions that read and set the number: in SciPy's wheels, in other builds of OpenBLAS, and in MKL.
CONTROLS = (
    ("scipy_openblas_get_num_threads", "scipy_openblas_set_num_threads"),
    ("scipy_openblas_get_num_threads64_", "scipy_openblas_set_num_threads64_"),
    ("openblas_get_num_threads", "openblas_set_num_threads"),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
)
_lock = threading.Lock()
_found: list[int] = []  # the number that each holder found, the first holder's first


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@functools.cache
def controls() -> tuple[Callable[[], int], Callable[[int], object]] | None:
    for read, write in CONTROLS:
        if exported(read) and exported(write):
            return exported(read), exported(write)
    return _threadpoolctl_controls()


def _threadpoolctl_controls() -> tuple[Callable[[], int], Callable[[int], object]] | None:
    """That package, if it is installed, knows more kinds of BLAS and more ways to find them."""
    try:
        importlib.import_module("scipy.linalg")  # which loads the BLAS
        found = importlib.import_module("threadpoolctl").ThreadpoolController().select(user_api="blas").lib_controllers
    except ImportError:
        return None

    def write(count: int) -> None:
        for library in found:
            library.set_num_threads(count)

    return (lambda: max(library.get_num_threads() or 1 for library in found), write) if found else None


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    if (found := controls()) is None:
        yield
        return
    read, write = found
    with _lock:
        _found.append(read())
        write(1)
    try:
        yield
    finally:
        with _lock:
            write(_found.pop())
