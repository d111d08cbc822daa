"""The files that a command line names: patterns for inputs, and outputs that would fail or do harm."""

import argparse
import errno
import glob
import os
from collections.abc import Iterable

from simplexkit.model.errors import OptionError


def file_name(text: str) -> str:
    """An empty name, as from a shell variable that is not set, must not pass for a flag that was left out."""
    if not text:
        raise argparse.ArgumentTypeError("the file's name is empty")
    return text


def _is_pattern(text: str) -> bool:
    return ("*" in text or "?" in text) and not os.path.lexists(text)


def matches(text: str) -> list[str]:
    """Windows's shells leave * and ? to the program. A pattern that matches no file stays, for `existing` to refuse."""
    found = glob.glob(text.replace("[", "[[]")) if _is_pattern(text) else []  # brackets are plain letters there
    return sorted(path for path in found if not os.path.isdir(path)) or [text]


def existing(path: str) -> str:
    if _is_pattern(path):
        raise FileNotFoundError(errno.ENOENT, "No such file, and none matches it as a pattern", path)
    return path


def input_file(text: str) -> str:
    """A name, or a pattern that matches one file."""
    first, *others = matches(file_name(text))
    if others:
        raise argparse.ArgumentTypeError(f"{text} matches {1 + len(others)} files, and only one can be taken")
    return existing(first)


def _identity(path: str) -> object:
    """The same for two names of one file. Windows and macOS ignore the case of letters."""
    if os.path.isfile(path) and (facts := os.stat(path)).st_ino:
        return facts.st_dev, facts.st_ino
    return os.path.normcase(os.path.realpath(path))


def check_outputs(inputs: Iterable[str], *outputs: str | None) -> None:
    """Refuse before a long solve the files that could not be saved after it, or that would destroy another."""
    taken = set(map(_identity, inputs))
    for path in filter(None, outputs):
        if _identity(path) in taken:
            raise OptionError(f"{path} is named twice: one file would overwrite the other")
        taken.add(_identity(path))
        if os.path.isdir(path):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), path)
        folder = os.path.dirname(os.path.realpath(path))
        is_there = os.path.exists(path)
        if not ((is_there or os.path.isdir(folder)) and os.access(path if is_there else folder, os.W_OK)):
            raise OSError(errno.EACCES, "it cannot be written, or its folder does not exist", path)
