"""What the command writes: results on standard output, all else on standard error, and an exit code.

Names come from files, and may hold sequences that a terminal would obey. All text leaves through `visible`.
"""

import contextlib
import errno
import json
import logging
import math
import os
import shutil
import stat
import sys
import warnings
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import Any, TextIO

from simplexkit.model.errors import FormatError, ModelError, ModelWarning, OptionError
from simplexkit.model.markup import visible
from simplexkit.model.plain import strict
from simplexkit.model.result import Progress, Status

REDRAW_SECONDS = 0.1  # often enough to look alive
INPUT_ERRORS = (FormatError, ModelError, OptionError, OSError, ImportError)  # the last is an extra that is missing


class Exit(IntEnum):
    DONE = 0
    NO_OPTIMUM = DISAGREEMENT = 1
    BAD_INPUT = 2
    NO_VERDICT = 3


def exit_code(status: Status) -> Exit:
    verdicts = {Status.OPTIMAL: Exit.DONE, Status.INFEASIBLE: Exit.NO_OPTIMUM, Status.UNBOUNDED: Exit.NO_OPTIMUM}
    return verdicts.get(status, Exit.NO_VERDICT)


def _write(stream: TextIO | None, pieces: Iterable[str]) -> None:
    """Write, and drop the rest in silence once nobody is reading."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        for piece in pieces:
            stream.write(piece.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        is_pipe = stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)  # on Windows, one that is closed gives EINVAL
        with open(os.devnull, "wb") as nowhere:  # or else Python's flush at exit would fail in its turn
            os.dup2(nowhere.fileno(), stream.fileno())
        if not (isinstance(error, BrokenPipeError) or (is_pipe and error.errno == errno.EINVAL)):
            raise


def show(lines: Iterable[str]) -> None:
    """Print a result."""
    _write(sys.stdout, (visible(line) + "\n" for line in lines))


def show_json(document: dict[str, Any]) -> None:
    """Print a result as one line of strict JSON, in which a number that is not finite is null."""
    show([json.dumps(strict(document, lambda _: None), allow_nan=False)])


def say(line: str) -> None:
    """Print a notice, in place of the progress line if there is one."""
    _write(sys.stderr, [_ProgressLine.erasure(), visible(line), "\n"])


def warn(message: Warning | str, *details: Any, **more_details: Any) -> None:
    """It takes the arguments of `warnings.showwarning`, and shows the first."""
    say(f"simplexkit: warning: {message}")


def fail(cause: str, code: Exit) -> Exit:
    say(f"simplexkit: error: {cause}")
    return code


def cause_of(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{os.fsdecode(error.filename)}: {error.strerror}"
    return str(error) or type(error).__name__


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def notices_on_stderr() -> Iterator[None]:
    """Give each of the library's warnings and log messages one line."""
    log, handler = logging.getLogger("simplexkit"), _Notices()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(action="always", category=ModelWarning):
            warnings.showwarning = warn
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        for stream in (sys.stdout, sys.stderr):  # what `--help` and `--verbose` wrote may not have been read either
            _write(stream, [])


class _ProgressLine:
    width = 0  # of what is on the screen

    def __init__(self) -> None:
        self.drawn_at = -math.inf

    @classmethod
    def erasure(cls) -> str:
        """Blanks, since a Windows console may print an escape sequence and not obey it."""
        width, cls.width = cls.width, 0
        return f"\r{' ' * width}\r" if width else ""

    def __call__(self, progress: Progress) -> None:
        if abs(progress.seconds - self.drawn_at) >= REDRAW_SECONDS:  # each further solve starts its clock anew
            self.drawn_at = progress.seconds
            line = f"{progress.seconds:.1f} s  {progress.stage}  iteration {progress.iterations}"
            line += f"  objective {progress.objective:.10g}  {progress.remaining}".rstrip()
            erasure, line = self.erasure(), line[: shutil.get_terminal_size().columns - 1]
            _ProgressLine.width = len(line)
            _write(sys.stderr, [erasure, line])


@contextlib.contextmanager
def progress_callback(wanted: bool) -> Iterator[_ProgressLine | None]:
    """A `callback` that keeps one line up to date and erases it at the end; None unless on a terminal."""
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield None
        return
    try:
        yield _ProgressLine()
    finally:
        _write(sys.stderr, [_ProgressLine.erasure()])
