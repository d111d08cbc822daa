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
        objective = None if self.objective is None else fraction_text(self.objective)
        return {"proved": self.proved, "status": str(self.status), "reason": self.reason, "objective": objective}


def certify(lp: LinearProgram, result: Result) -> Certification:
    """Check a result's verdict in rational arithmetic. Where rounding spoils the proof, `exact=True` finds one."""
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
