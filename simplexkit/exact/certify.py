"""`sk.certify`: does the evidence in a result prove its verdict, in exact arithmetic?"""

import dataclasses
from fractions import Fraction
from typing import Any

from simplexkit.exact.model import RationalModel
from simplexkit.exact.proofs import PROOFS, NotProved
from simplexkit.model.plain import fraction_text
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status
from simplexkit.model.steps import finish


@dataclasses.dataclass(frozen=True, repr=False)
class Certification:
    """True only if the verdict is proved.

    - `proved`: whether it is
    - `status`: the verdict that was examined
    - `reason`: how it was proved, or what stands in the way
    - `objective`: the exact optimum, if the verdict is proved and optimal
    """

    proved: bool
    status: Status
    reason: str
    objective: Fraction | None = None

    def __bool__(self) -> bool:
        return self.proved

    def __str__(self) -> str:
        return f"{'Proved' if self.proved else 'Not proved'} {self.status}: {self.reason}."

    def __repr__(self) -> str:
        return f"<Certification: {self}>"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with the objective as the text of a fraction."""
        objective = None if self.objective is None else fraction_text(self.objective)
        return {"proved": self.proved, "status": str(self.status), "reason": self.reason, "objective": objective}


def certify(lp: LinearProgram, result: Result) -> Certification:
    """Check a result's verdict in rational arithmetic. This never pivots; `exact=True` searches for a proof.

    Parameters
    ----------
    lp : LinearProgram
        The model.
    result : Result
        An answer to it.

    Returns
    -------
    Certification
        True only if the verdict is proved. Otherwise its `reason` says what stands in the way.

    Raises
    ------
    ModelError
        If the result is not of the model's size.
    TypeError
        If the arguments are not a model and a result.

    Notes
    -----
    An optimum needs a basis whose solution is primal and dual feasible. Without a basis, `x` and `row_duals` must be so
    as they stand. A Farkas vector, or a ray with its feasible point, must hold once its rounding error is taken out.
    The reported numbers must also be within 1e-6 of the exact ones, relative to their largest entry or to 1.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram(c=[0.1], A=[[3]], row_lower=1, row_upper=2)
    >>> proof = sk.certify(lp, sk.solve(lp))
    >>> proof.proved, proof.objective
    (True, Fraction(1, 30))
    """
    if not (isinstance(lp, LinearProgram) and isinstance(result, Result)):
        raise TypeError(f"certify takes a LinearProgram and a Result, not {type(lp).__name__}, {type(result).__name__}")
    if result.status not in PROOFS:
        return Certification(False, result.status, "that is not a verdict")
    model = RationalModel(lp)
    finish(model.read())
    try:
        return Certification(True, result.status, *PROOFS[result.status](model, result))
    except NotProved as objection:
        return Certification(False, result.status, str(objection))
