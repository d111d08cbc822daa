"""Importing the packages that only some features need."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """The module, or an ImportError that gives the command which installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        command = f'pip install ".[{extra}]"'
        raise ImportError(f"this needs {module}: run {command} in simplexkit's source folder") from error
