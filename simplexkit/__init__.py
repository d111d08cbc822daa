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
    from simplexkit.analysis.conflict import find_conflict
    from simplexkit.analysis.cross_check import cross_check
    from simplexkit.analysis.ranging import ranging
    from simplexkit.analysis.repair import repair
    from simplexkit.driver.batch import solve_many
    from simplexkit.driver.solve import crossover, solve
    from simplexkit.driver.solver import Solver
    from simplexkit.exact.certify import certify
    from simplexkit.factor.public import Factorization, factorize
    from simplexkit.formats.files import read, read_basis, read_solution, write, write_basis, write_solution
    from simplexkit.interfaces.linprog import linprog

# Imported on first use, so that a program pays only for the parts that it calls.
_HOMES = {
    "analysis.conflict": ("find_conflict",),
    "analysis.cross_check": ("cross_check",),
    "analysis.ranging": ("ranging",),
    "analysis.repair": ("repair",),
    "driver.batch": ("solve_many",),
    "driver.solver": ("Solver",),
    "exact.certify": ("certify",),
    "interfaces.linprog": ("linprog",),
    "driver.solve": ("crossover", "solve"),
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
    "Solver",
    "Status",
    "Tolerances",
    "certify",
    "cross_check",
    "crossover",
    "factorize",
    "find_conflict",
    "linprog",
    "ranging",
    "read",
    "read_basis",
    "read_solution",
    "repair",
    "solve",
    "solve_many",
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
