"""The files that hold machine code: those that are shipped in the package, and those in the user's cache.

Each starts with a checksum. Files are written whole under another name and then renamed, so a race or a damaged file
costs a compilation and nothing more. Whoever can write to the cache can run code as its user, so a cache that other
users can write to is neither read nor written. Shipped code needs no such care: it lies beside our Python.
"""

import contextlib
import hashlib
import os
import stat
from pathlib import Path

from simplexkit.kernels.fingerprint import package_data

SHIPPED = "kernels/shipped"  # within the package. Building a wheel makes it, and a checkout never has it
VERSIONS_KEPT = 12  # of one kernel: room for several processors and installations that share a folder
DIGEST_SIZE = hashlib.sha256().digest_size
_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def sealed(content: bytes) -> bytes:
    return hashlib.sha256(content).digest() + content


def _unsealed(file: bytes | None) -> bytes | None:
    return file[DIGEST_SIZE:] if file and sealed(file[DIGEST_SIZE:]) == file else None


def read_shipped(name: str, key: bytes) -> bytes | None:
    """A shipped file has two keys before its code, one for the sources' text and one for their bytecode."""
    content = _unsealed(package_data(f"{SHIPPED}/{name}.o"))
    if content is None or key not in (content[:DIGEST_SIZE], content[DIGEST_SIZE : 2 * DIGEST_SIZE]):
        return None
    return content[2 * DIGEST_SIZE :]


def cache_folder() -> Path:
    chosen = ("SIMPLEXKIT_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    return Path(next(filter(None, map(os.environ.get, chosen)), None) or os.path.expanduser("~/.cache"), "simplexkit")


def _is_private(facts: os.stat_result) -> bool:
    """Whether only this user and root can change a file. Windows guards a user's folders in its own way."""
    return not hasattr(os, "geteuid") or (facts.st_uid in (0, os.geteuid()) and not facts.st_mode & _OTHERS_WRITE)


def _is_safe(folder: Path) -> bool:
    """In a parent like /tmp others can add entries, but cannot replace ours."""
    parent = folder.parent.stat()
    is_replaceable = hasattr(os, "geteuid") and parent.st_mode & stat.S_IWOTH and not parent.st_mode & stat.S_ISVTX
    return _is_private(folder.stat()) and not is_replaceable


def read_cached(name: str, key: bytes) -> bytes | None:
    folder = cache_folder()
    with contextlib.suppress(OSError), open(folder / f"{name}-{key.hex()[:24]}.o", "rb") as file:
        if _is_safe(folder) and _is_private(os.fstat(file.fileno())):
            return _unsealed(file.read())
    return None


def write_cached(name: str, key: bytes, code: bytes) -> bool:
    """False if the code could not be kept."""
    folder = cache_folder()
    partial = folder / f"{name}.{os.urandom(8).hex()}"
    try:
        folder.mkdir(0o755, parents=True, exist_ok=True)
        if not _is_safe(folder):
            return False
        with open(partial, "xb", opener=lambda path, flags: os.open(path, flags, 0o644)) as file:
            file.write(sealed(code))
        partial.replace(folder / f"{name}-{key.hex()[:24]}.o")
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()
        return read_cached(name, key) is not None  # Windows replaces no file that another process is reading
    with contextlib.suppress(OSError):
        for old in sorted(folder.glob(f"{name}-*"), key=os.path.getmtime)[:-VERSIONS_KEPT]:
            old.unlink()
    return True
