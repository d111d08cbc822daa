"""Writing a file so that a failure or an interruption leaves the old one whole."""

import contextlib
import errno
import os
import shutil
import stat
from collections.abc import Iterator
from typing import IO


@contextlib.contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A new file that takes the place of `path` once it is whole. A link is followed, and permissions are kept."""
    exists = os.path.exists(path)
    if exists and not stat.S_ISREG(os.stat(path).st_mode):  # a pipe or a device cannot be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    if exists and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".simplexkit-{os.urandom(8).hex()}")
    try:
        with open(partial, "xb") as file:
            if exists:
                shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(partial)
