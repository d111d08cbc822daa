"""Importing the packages that only some features need."""

import importlib
from typing import Any

# By extra. A user who installed a wheel or a git URL has no source folder to name in a command.
PACKAGES = {"plot": "matplotlib"} | {name: name for name in ("pandas", "pulp", "cvxpy", "pyomo", "optlang", "linopy")}


def require(module: str, extra: str) -> Any:
    """The module, or an ImportError that gives the command which installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        command = f"pip install {PACKAGES[extra]}"
        raise ImportError(f"this needs {module}: run `{command}`, or install simplexkit with [{extra}]") from error
