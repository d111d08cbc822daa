"""A linear programming solver that proves its answers.

The names in `__all__` are the public interface. Everything in the subpackages may change, unless the manual names it.
"""

import importlib
from typing import TYPE_CHECKING, Any

from simplexkit.model.basis import Basis, BasisStatus
from simplexkit.model.errors import FormatError, ModelError, ModelWarning, OptionError
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Diagnostics, Progress, Result, Status
from simplexkit.model.tolerances import Tolerances

if TYPE_CHECKING:
    from simplexkit.driver.solve import solve
    from simplexkit.factor.public import Factorization, factorize
    from simplexkit.formats.files import read, read_basis, read_solution, write, write_basis, write_solution

# Imported on first use, so that a program pays only for the parts that it calls.
_HOMES = {
    "driver.solve": ("solve",),
    "factor.public": ("Factorization", "factorize"),
    "formats.files": ("read", "read_basis", "read_solution", "write", "write_basis", "write_solution"),
}

__version__ = "0.1.0"
__all__ = [
    "Basis",
    "BasisStatus",
    "Diagnostics",
    "Factorization",
    "FormatError",
    "LinearProgram",
    "ModelError",
    "ModelWarning",
    "OptionError",
    "Progress",
    "Result",
    "Status",
    "Tolerances",
    "factorize",
    "read",
    "read_basis",
    "read_solution",
    "solve",
    "write",
    "write_basis",
    "write_solution",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(importlib.import_module(f"simplexkit.{module}"), name))
    raise AttributeError(f"module 'simplexkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
