"""The errors and the warning that simplexkit raises."""

import difflib
from collections.abc import Iterable
from typing import Any


class ModelError(ValueError):
    """The data given do not make a linear program, or do not fit the one that they came with."""


class FormatError(ValueError):
    """A file is malformed.

    - `file`: its name
    - `line`: the line at fault, counted from 1, or None if the fault is in no one line
    - `cause`: what is wrong, in words
    """

    def __init__(self, file: str, line: int | None, cause: str) -> None:
        super().__init__(file, line, cause)
        self.file, self.line, self.cause = file, line, cause

    def __str__(self) -> str:
        return f"{self.file}: {self.cause}" if self.line is None else f"{self.file}, line {self.line}: {self.cause}"


class OptionError(ValueError):
    """An option is unknown, has an invalid value, or cannot be used with the other options or with this model."""


class ModelWarning(UserWarning):
    """The input was usable, but only after a change or a guess that its owner should know of."""


def nearest(given: Any, valid: Iterable[str]) -> str:
    """The valid name that is most like the one given."""
    return difflib.get_close_matches(str(given).lower(), list(valid), n=1, cutoff=0.0)[0]
