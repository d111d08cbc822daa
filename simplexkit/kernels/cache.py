"""Finding a kernel's machine code, and linking it into the process.

There are three places to get it, in this order:

1. the user's cache, which has code for this very processor if it has ever been compiled here;
2. the package, if it came from a wheel and this processor can run the common code;
3. the compiler, whose output goes to the cache.

Code is found by a key that digests its sources and its target, so stale or foreign code is never found. Linking needs
LLVM but not numba, whose import would double the start-up time.
"""

import functools
import hashlib
import importlib
import importlib.util
import logging
import os
import sys
import threading
import time
from typing import Any

from simplexkit.kernels.fingerprint import COMPILER, source_digest
from simplexkit.kernels.linking import link
from simplexkit.kernels.loading import LOADING
from simplexkit.kernels.store import read_cached, read_shipped, write_cached
from simplexkit.kernels.target import BOUNDS_CHECK, Target, common_target, host_target, llvm, runs_common_code

NUMBA_VERSIONS = "0.62", "0.68"  # the first and the last with which the compiler is known to work
LONGEST_CAUSE = 200  # characters. Some of numba's errors fill pages
QUICK_TO_COMPILE = ("simplexkit.kernels.", "simplexkit.parallel.", "simplexkit.sparse.")  # not worth a notice
CANNOT_KEEP = (
    "simplexkit cannot keep its compiled code: set SIMPLEXKIT_CACHE_DIR to a folder that only you may write to"
)

log = logging.getLogger("simplexkit")
_linked: dict[str, int] = {}
_announced: set[str] = set()
_this_thread = threading.local()


def name_of(kernel: Any) -> str:
    return f"{kernel.function.__module__}.{kernel.function.__name__}"


def shipped_key(digest: bytes) -> bytes:
    """Shipped code needs nothing of the compiler that made it, nor the version of the system that it was made on."""
    target = common_target()
    return hashlib.sha256(repr((digest, sys.platform, target.triple.split("-")[0], target.processor)).encode()).digest()


@functools.cache
def _compiler_version() -> tuple[Any, ...]:
    origin = str(getattr(importlib.util.find_spec("numba"), "origin", ""))
    try:
        with open(os.path.join(os.path.dirname(origin), "_version.py"), "rb") as file:
            return llvm().llvm_version_info, file.read()
    except OSError:
        return (llvm().llvm_version_info,)


def _cache_key(digest: bytes) -> bytes:
    return hashlib.sha256(repr((digest, host_target(), BOUNDS_CHECK, _compiler_version())).encode()).digest()


def _announce(module: str) -> None:
    """Explain the wait: to the log, and to a person at a terminal or in a notebook if no handler will."""
    part = module.removeprefix("simplexkit.").partition(".")[0]
    if part in _announced or module.startswith(QUICK_TO_COMPILE):
        return
    notice = f"simplexkit: compiling the {part} kernels"
    notice += "" if _announced else ". Each part is compiled once, which can take a minute or two in all"
    _announced.add(part)
    if log.isEnabledFor(logging.INFO):
        log.info(notice)
    elif sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print(notice, file=sys.stderr, flush=True)


def compiled(kernel: Any, target: Target) -> bytes:
    """The compiler uses the internals of numba and llvmlite. A version that has moved them fails in many ways."""
    _announce(kernel.function.__module__)
    try:
        return bytes(importlib.import_module(COMPILER).object_code(kernel, name_of(kernel), target))
    except Exception as error:
        version = getattr(sys.modules.get("numba"), "__version__", "")
        is_known = NUMBA_VERSIONS[0] <= version[:4] <= NUMBA_VERSIONS[1]
        if isinstance(error, MemoryError) or (is_known and not isinstance(error, ImportError | AttributeError)):
            raise
        (first, last), cause = NUMBA_VERSIONS, repr(error)[:LONGEST_CAUSE]
        raise ImportError(
            f"simplexkit cannot compile its kernels with numba {version or '(which does not import)'}. It works with "
            f'numba {first} to {last}: run `pip install "numba>={first},<={last}.99"`. The cause was: {cause}'
        ) from error


def tuned_code(kernel: Any) -> bytes:
    """Code for this very processor, from the cache or else compiled into it."""
    name, key = name_of(kernel), _cache_key(source_digest(kernel.function.__module__))
    with LOADING:
        if (code := read_cached(name, key)) is None:
            code = compiled(kernel, host_target())
            if not write_cached(name, key, code):
                _complain()
    return code


@functools.cache
def _complain() -> None:
    log.warning(CANNOT_KEEP)


def _code(kernel: Any) -> bytes:
    name, digest = name_of(kernel), source_digest(kernel.function.__module__)
    code = read_cached(name, _cache_key(digest))
    if code is None and runs_common_code():
        code = read_shipped(name, shipped_key(digest))
    return code or tuned_code(kernel)


def seconds_loading() -> float:
    """The time that this thread has spent in `load`, which time limits leave out."""
    return getattr(_this_thread, "seconds", 0.0)


def is_loading() -> bool:
    return getattr(_this_thread, "is_loading", False)


def load(kernel: Any) -> int:
    """The address of a kernel's machine code."""
    started, name = time.perf_counter(), name_of(kernel)
    with LOADING:
        if name not in _linked:
            try:
                _this_thread.is_loading = True
                code = _code(kernel)
            finally:
                _this_thread.is_loading = False
            _linked[name] = link(code, name)
    _this_thread.seconds = seconds_loading() + time.perf_counter() - started
    return _linked[name]
