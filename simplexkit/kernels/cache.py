"""The disk cache of machine code, and its loading.

A kernel's object file is named by a hash of all that shapes it: the source of its module and of every module of ours
that this imports, the compiler's version, the processor and the bounds-check switch. So a stale file is never found.
Files are written whole under another name and then renamed, and carry a checksum: a race or a damaged file costs a
compilation, nothing more. Loading needs LLVM's linker but not numba, whose import would double the start-up time.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib
import importlib.util
import logging
import os
import re
import sys
import threading
import time
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
BOUNDS_CHECK = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")
COMPILER = "simplexkit.kernels.build"
VERSIONS_KEPT = 12  # of one kernel: room for several processors and installations that share a folder
DIGEST_SIZE = hashlib.sha256().digest_size
QUICK_TO_COMPILE = (
    "simplexkit.kernels.",
    "simplexkit.sparse.",
)  # these kernels take too little time to be worth a notice

_IMPORT = re.compile(rb"^from (simplexkit[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_lock = threading.RLock()
_linked: dict[str, int] = {}
_announced: set[str] = set()
log = logging.getLogger("simplexkit")
_this_thread = threading.local()


def folders() -> list[Path]:
    """Where object files are looked for. New ones go to the first folder that takes them."""
    if chosen := os.environ.get("SIMPLEXKIT_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "simplexkit")]
    personal = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [PACKAGE / "__pycache__" / "kernels", Path(personal, "simplexkit")]


@functools.cache
def _source(module: str) -> bytes:
    """The text of a module of ours; nothing for a package or for a name that is no module."""
    parts = module.split(".")
    path = PACKAGE.joinpath(*parts[1:]).with_suffix(".py")
    if parts[0] != "simplexkit":
        path = Path(sys.modules[module].__file__ or "")
    return path.read_bytes() if path.is_file() else b""


@functools.cache
def _imports(module: str) -> frozenset[str]:
    found = set()
    for origin, names in _IMPORT.findall(_source(module)):
        found.add(origin.decode())
        if not _source(origin.decode()):
            found |= {f"{origin.decode()}.{name.decode()}" for name in re.findall(rb"\w+", names)}
    return frozenset(found)


@functools.cache
def _llvm() -> Any:
    llvm = importlib.import_module("llvmlite.binding")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@functools.cache
def _processor() -> tuple[str, str]:
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    return _llvm().get_host_cpu_name(), _llvm().get_host_cpu_features().flatten()


def target_machine() -> Any:
    triple = _llvm().get_process_triple()
    relocation = "static" if triple.startswith("x86") else "default"
    return _llvm().Target.from_triple(triple).create_target_machine(*_processor(), 3, relocation, jit=True)


@functools.cache
def _fingerprint(module: str) -> str:
    modules, waiting = set(), {module, COMPILER}
    while waiting:
        modules |= waiting
        waiting = {name for reached in waiting for name in _imports(reached)} - modules
    numba = Path(str(getattr(importlib.util.find_spec("numba"), "origin", ""))).with_name("_version.py")
    digest = hashlib.sha256(repr((sys.platform, _llvm().llvm_version_info, _processor(), BOUNDS_CHECK)).encode())
    digest.update(numba.read_bytes() if numba.is_file() else b"")
    for name in sorted(modules):
        digest.update(_source(name))
    return digest.hexdigest()[:24]


def _read(file_name: str) -> bytes | None:
    for folder in folders():
        with contextlib.suppress(OSError):
            content = (folder / file_name).read_bytes()
            if content[:DIGEST_SIZE] == hashlib.sha256(content[DIGEST_SIZE:]).digest():
                return content[DIGEST_SIZE:]
    return None


def _write(name: str, file_name: str, code: bytes) -> None:
    for folder in folders():
        partial = folder / f"{file_name}.{os.urandom(8).hex()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(folder / file_name)
        except OSError:
            continue
        with contextlib.suppress(OSError):
            for old in sorted(folder.glob(f"{name}-*"), key=os.path.getmtime)[:-VERSIONS_KEPT]:
                old.unlink()
        return
    log.warning("simplexkit cannot keep its compiled code: set SIMPLEXKIT_CACHE_DIR to a folder that it may write to")


def _announce(module: str) -> None:
    """Explain the wait: to the log, and to a person at a terminal or in a notebook if no handler will."""
    part = module.removeprefix("simplexkit.").partition(".")[0]
    if part in _announced:
        return
    notice = f"simplexkit: compiling the {part} kernels"
    notice += "" if _announced else ". Each part is compiled once, which can take up to a minute in all"
    _announced.add(part)
    if log.isEnabledFor(logging.INFO):
        log.info(notice)
    elif sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print(notice, file=sys.stderr, flush=True)


@functools.cache
def _linker() -> Any:
    linker = _llvm().create_mcjit_compiler(_llvm().parse_assembly(""), target_machine())
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(linker))  # never freed: records' finalisers run until the very end
    return linker


def seconds_loading() -> float:
    """The time that this thread has spent in `load`, which time limits leave out."""
    return getattr(_this_thread, "seconds", 0.0)


def load(kernel: Any) -> int:
    """The address of a kernel's machine code, which is compiled first if the cache lacks it."""
    started = time.perf_counter()
    with _lock:
        module = kernel.function.__module__
        name = f"{module}.{kernel.function.__name__}"
        symbol = f"{name}-{_fingerprint(module)}"
        if symbol not in _linked:
            code = _read(f"{symbol}.o")
            if code is None:
                if not module.startswith(QUICK_TO_COMPILE):
                    _announce(module)
                code = importlib.import_module(COMPILER).object_code(kernel, symbol)
                _write(name, f"{symbol}.o", code)
            _linker().add_object_file(_llvm().ObjectFileRef.from_data(code))
            _linker().finalize_object()
            _linked[symbol] = _linker().get_function_address(symbol)
        _this_thread.seconds = seconds_loading() + time.perf_counter() - started
        return _linked[symbol]
