"""Digests of all that shapes a kernel: its module, every module of ours that this imports, and the compiler.

The text of the modules is read through their loader, so a zip archive serves as well as a folder. Where there is no
text, as in a frozen program, their bytecode takes its place.
"""

import functools
import hashlib
import importlib.util
import os
import pkgutil
import re
import sys
import time
from collections.abc import Callable
from types import CodeType
from typing import Any

from simplexkit.kernels.loading import STARTED

COMPILER = "simplexkit.kernels.build"
_IMPORT = re.compile(rb"^from (simplexkit[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def package_data(path: str) -> bytes | None:
    """A file of the package, by its path within it."""
    try:
        return pkgutil.get_data("simplexkit", path)
    except OSError:
        return None


def _has_changed(module: str) -> bool:
    """Whether a module that is in memory may be older than its file. Its code must then match no digest of any text."""
    try:
        return STARTED < os.path.getmtime(sys.modules[module].__file__ or "") <= time.time()
    except (KeyError, OSError):
        return False


@functools.cache
def _text(module: str) -> bytes | None:
    """None for a package, for a name that is no module, and for a module without its text."""
    if module.startswith("simplexkit."):
        text = package_data(module.removeprefix("simplexkit.").replace(".", "/") + ".py")
        return text + os.urandom(16) if text and _has_changed(module) else text
    if module != "simplexkit" and os.path.isfile(path := getattr(sys.modules[module], "__file__", None) or ""):
        with open(path, "rb") as file:
            return file.read()
    return None


@functools.cache
def _imports_in_text(module: str) -> frozenset[str]:
    found = set()
    for origin, names in _IMPORT.findall(_text(module) or b""):
        found.add(origin.decode())
        if _text(origin.decode()) is None:
            found |= {f"{origin.decode()}.{name.decode()}" for name in re.findall(rb"\w+", names)}
    return frozenset(found)


@functools.cache
def _code(module: str) -> CodeType | None:
    try:
        spec: Any = importlib.util.find_spec(module)
        return spec.loader.get_code(module)
    except (ImportError, AttributeError, ValueError):
        return None


@functools.cache
def _imports_in_code(module: str) -> frozenset[str]:
    """`from a import b` leaves both names in the code. That b belongs to a is a guess, which can only add modules."""
    names = code.co_names if (code := _code(module)) else ()
    origins = {name for name in names if name.startswith("simplexkit.")}
    packages = {origin for origin in origins if origin.count(".") == 1}
    return frozenset(origins | {f"{package}.{name}" for package in packages for name in names if name.isidentifier()})


def _meaning(constant: Any) -> Any:
    """A constant of some bytecode, without file names and line numbers, and in an order that no hash decides."""
    if isinstance(constant, CodeType):
        return constant.co_code, constant.co_names, constant.co_varnames, [*map(_meaning, constant.co_consts)]
    return sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant


@functools.cache
def _bytecode(module: str) -> bytes:
    return repr(_meaning(code)).encode() if (code := _code(module)) else b""


def _digest(module: str, imports: Callable[[str], frozenset[str]], content: Callable[[str], bytes | None]) -> bytes:
    modules, waiting, digest = set(), {module, COMPILER}, hashlib.sha256()
    while waiting:
        modules |= waiting
        waiting = {name for reached in waiting for name in imports(reached)} - modules
    for name in sorted(modules):
        digest.update(content(name) or b"")
    return digest.digest()


@functools.cache
def bytecode_digest(module: str) -> bytes:
    return _digest(module, _imports_in_code, _bytecode)


@functools.cache
def source_digest(module: str) -> bytes:
    """Of the text if there is one, and else of the bytecode."""
    if _text(module) is None or _text(COMPILER) is None:
        return bytecode_digest(module)
    return _digest(module, _imports_in_text, _text)
