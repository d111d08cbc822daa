"""The tolerances of the simplex method. They apply to the scaled model, whose numbers are near 1."""

import dataclasses
import math
from numbers import Real

from simplexkit.model.errors import OptionError

_MUST_BE_POSITIVE = ("reduced_cost", "feasibility", "processing_error", "markowitz_threshold")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Tolerances:
    """ε₁ to ε₆ of Kolarov's survey, and the three other thresholds that steer a solve. Give them as keywords.

    They steer the path of a solve, on the scaled model. Only `feasibility` can change its verdict.

    - `reduced_cost`, ε₁: a reduced cost counts as improving only beyond this
    - `ratio_entry`, ε₂: a smaller entry of the pivot column or row takes no part in the ratio test
    - `absolute_pivot`, ε₃: a smaller pivot is rejected while other candidates remain
    - `relative_pivot`, ε₄: so is a pivot that is less than this fraction of the largest entry in its column, or in
      the dual method in its row
    - `drop`, ε₅: a smaller entry is left out of the eta vectors and factors
    - `cancellation`, ε₆: in elimination, a difference that is less than this fraction of its operands is set to zero
    - `feasibility`: a variable or row may pass its bound by this much on the way. If it is loosened from its default,
      a model whose rows must be missed by no more than this, in its own units, counts as feasible
    - `processing_error`: an εB or εF above this sets off an emergency reinversion. `math.inf` turns the checks off
    - `markowitz_threshold`: reinversion accepts a pivot of at least this fraction of the largest left in its column

    Raises
    ------
    OptionError
        If a value is out of range.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([1], [[1]], row_lower=1.0000001, row_upper=2, col_upper=1)
    >>> print(sk.solve(lp).status, sk.solve(lp, tolerances=sk.Tolerances(feasibility=1e-6)).status)
    infeasible optimal
    """

    reduced_cost: float = 1e-7
    ratio_entry: float = 1e-9
    absolute_pivot: float = 1e-7
    relative_pivot: float = 1e-9
    drop: float = 1e-14
    cancellation: float = 1e-15
    feasibility: float = 1e-7
    processing_error: float = 1e-5
    markowitz_threshold: float = 0.1

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            limit = math.inf if name == "processing_error" else 1.0
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= limit:
                raise OptionError(f"the tolerance {name} must be a number from 0 to {limit:g}, not {value!r}")
            if value == 0 and name in _MUST_BE_POSITIVE:
                raise OptionError(f"the tolerance {name} must be above 0")

    @property
    def _accepted_miss(self) -> float:
        return self.feasibility if self.feasibility > Tolerances.feasibility else 0.0

    @classmethod
    def classic(cls) -> "Tolerances":
        """The survey's values: ε₃ = 1e-5, ε₄ = 1e-2, ε₅ = 1e-12 and `processing_error` = 1e-2. It gives no others."""
        return cls(absolute_pivot=1e-5, relative_pivot=1e-2, drop=1e-12, processing_error=1e-2)


class LiteralTolerances(Tolerances):
    """For callers who promise an absolute tolerance: `feasibility` is accepted as a miss, loosened or not."""

    @property
    def _accepted_miss(self) -> float:
        return self.feasibility
