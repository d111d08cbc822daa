"""The parts of a Pyomo model as a linear program sees them: linear forms, and the components that have none.

Both of Pyomo's modelling layers are served, `pyomo.environ` and `pyomo.kernel`.
"""

import math
import warnings
from typing import Any, NamedTuple

from simplexkit.interfaces.internals import internals_of
from simplexkit.model.errors import ModelWarning
from simplexkit.model.extras import require

require("pyomo", "pyomo")

with internals_of("pyomo"):
    from pyomo.contrib.solver.common.util import IncompatibleModelError
    from pyomo.core import Block, Constraint, Objective, Suffix, is_constant, value
    from pyomo.core.base.component import ActiveComponent
    from pyomo.core.kernel.base import ICategorizedObject
    from pyomo.repn import generate_standard_repn

SUFFIXES = ("dual", "rc")  # those that a solve fills
_UNDERSTOOD = (Block, Constraint, Objective, Suffix)  # any other kind that can be active constrains the model too
_UNDERSTOOD_IN_KERNEL = ("IBlock", "IConstraint", "IObjective", "ISuffix", "IVariable", "IParameter", "IExpression")
_CONTINUOUS_TIME = ("DerivativeVar", "Integral")  # discretising turns them into variables and expressions
_KINDS = {"SOSConstraint": "a special ordered set", "ISOS": "a special ordered set"}


class Form(NamedTuple):
    """lower <= terms + constant <= upper, where each number may be an expression in parameters."""

    terms: dict[int, Any]  # by the id of the variable
    constant: Any
    lower: Any = None
    upper: Any = None

    def coefficients(self) -> dict[int, float]:
        return {column: float(value(coefficient)) for column, coefficient in self.terms.items()}

    def bounds(self) -> tuple[float, float]:
        constant = float(value(self.constant))
        return number_of(self.lower, -math.inf) - constant, number_of(self.upper, math.inf) - constant

    def mutable_part(self) -> "Form":
        return self._replace(terms={column: term for column, term in self.terms.items() if not is_constant(term)})


def number_of(bound: Any, absent: float) -> float:
    return absent if bound is None or (number := value(bound)) is None else float(number)


def can_change(*numbers: Any) -> bool:
    return not all(number is None or is_constant(number) for number in numbers)


def refusal(cause: str) -> Exception:
    return IncompatibleModelError(f"simplexkit solves linear programs only, and {cause}")


def linear_form(expression: Any, owner: Any, lower: Any = None, upper: Any = None) -> Form:
    parts = generate_standard_repn(expression, quadratic=False, compute_values=False)
    if parts.nonlinear_expr is not None:
        raise refusal(f"{owner.name} is not linear")
    return Form(dict(zip(map(id, parts.linear_vars), parts.linear_coefs, strict=True)), parts.constant, lower, upper)


def is_kernel(model: Any) -> bool:
    return isinstance(model, ICategorizedObject)


def _is_obstacle(kind: type) -> bool:
    if issubclass(kind, ICategorizedObject):
        return kind.__name__ not in _UNDERSTOOD_IN_KERNEL
    return kind.__name__ in _CONTINUOUS_TIME or (issubclass(kind, ActiveComponent) and kind not in _UNDERSTOOD)


def check_components(model: Any) -> None:
    """Refuse an active component that a solve would pass over, and warn of a suffix that it would."""
    if not (is_kernel(model) or model.is_constructed()):
        raise refusal(f"{model.name} is an abstract model; solve what its create_instance() returns")
    for block in model.block_data_objects(active=True, descend_into=True):
        for kind in sorted(block.collect_ctypes(descend_into=False), key=lambda kind: kind.__name__):
            if _is_obstacle(kind):
                for part in block.component_data_objects(kind, active=True, descend_into=False):
                    what = _KINDS.get(kind.__name__, f"an active {kind.__name__}; transform it, or deactivate it")
                    raise refusal(f"{part.name} is {what}")
            elif kind.__name__ in ("Suffix", "ISuffix"):
                for suffix in filter(_is_passed_over, block.component_objects(kind, active=True, descend_into=False)):
                    cause = f"simplexkit ignores the suffix {suffix.name}: it reads none, and fills only dual and rc"
                    warnings.warn(cause, ModelWarning, stacklevel=2)


def _is_passed_over(suffix: Any) -> bool:
    if suffix.import_enabled():
        return suffix.local_name not in SUFFIXES
    return bool(suffix.export_enabled() and len(suffix))
