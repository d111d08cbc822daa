"""A linear programming solver that proves its answers.

The names in `__all__` are the public interface. Everything in the subpackages may change, unless the manual names it.
"""

import importlib
import logging as _logging  # noqa: F401  (before `forking`, or a fork would hold its lock while waiting for an import)
from typing import TYPE_CHECKING, Any

from simplexkit.model.basis import Basis, BasisStatus
from simplexkit.model.errors import FormatError, ModelError, ModelWarning, OptionError
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Diagnostics, Entry, Progress, Result, Status
from simplexkit.model.tolerances import Tolerances
from simplexkit.model.trace import Trace
from simplexkit.parallel import forking as _forking  # from here on, a fork waits for our imports

if TYPE_CHECKING:
    from simplexkit.analysis.conflict import Conflict, find_conflict
    from simplexkit.analysis.cross_check import CrossCheck, cross_check
    from simplexkit.analysis.ranging import Ranging, ranging
    from simplexkit.analysis.repair import Repair, repair
    from simplexkit.batch.many import solve_many
    from simplexkit.batch.result import BatchResult
    from simplexkit.batch.stacked import solve_batch
    from simplexkit.driver.from_point import crossover
    from simplexkit.driver.solve import solve
    from simplexkit.editing.solver import Solver
    from simplexkit.exact.certify import Certification, certify
    from simplexkit.factor.public import Factorization, factorize
    from simplexkit.formats.files import parse, read, read_basis, read_solution, write, write_basis, write_solution
    from simplexkit.formats.solution_file import Solution
    from simplexkit.interfaces.linprog import linprog

# Python binds a subpackage to its name here when it is first imported. That is done now, and undone, because the public
# name `crossover` belongs to the function.
importlib.import_module("simplexkit.crossover")
del globals()["crossover"]

# Imported on first use, so that a program pays only for the parts that it calls.
_HOMES = {
    "analysis.conflict": ("Conflict", "find_conflict"),
    "analysis.cross_check": ("CrossCheck", "cross_check"),
    "analysis.ranging": ("Ranging", "ranging"),
    "analysis.repair": ("Repair", "repair"),
    "batch.many": ("solve_many",),
    "batch.result": ("BatchResult",),
    "batch.stacked": ("solve_batch",),
    "editing.solver": ("Solver",),
    "exact.certify": ("Certification", "certify"),
    "interfaces.linprog": ("linprog",),
    "driver.from_point": ("crossover",),
    "driver.solve": ("solve",),
    "factor.public": ("Factorization", "factorize"),
    "formats.files": ("parse", "read", "read_basis", "read_solution", "write", "write_basis", "write_solution"),
    "formats.solution_file": ("Solution",),
}

__version__ = "0.3.0"
__all__ = [
    "Basis",
    "BasisStatus",
    "BatchResult",
    "Certification",
    "Conflict",
    "CrossCheck",
    "Diagnostics",
    "Entry",
    "Factorization",
    "FormatError",
    "LinearProgram",
    "ModelError",
    "ModelWarning",
    "OptionError",
    "Progress",
    "Ranging",
    "Repair",
    "Result",
    "Solution",
    "Solver",
    "Status",
    "Tolerances",
    "Trace",
    "certify",
    "cross_check",
    "crossover",
    "factorize",
    "find_conflict",
    "linprog",
    "parse",
    "ranging",
    "read",
    "read_basis",
    "read_solution",
    "repair",
    "solve",
    "solve_batch",
    "solve_many",
    "write",
    "write_basis",
    "write_solution",
]


def _load(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            with _forking.LOADING:  # a fork waits for this import, even if it has only just begun
                return globals().setdefault(name, getattr(importlib.import_module(f"simplexkit.{module}"), name))
    raise AttributeError(f"module 'simplexkit' has no attribute {name!r}")


if not TYPE_CHECKING:  # a type checker that saw this would accept any name, however misspelled
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
