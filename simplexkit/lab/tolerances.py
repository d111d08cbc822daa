"""The tolerances of the textbook simplex: none at all, or powers of the unit roundoff of its arithmetic."""

import math
import sys

from simplexkit.lab.arithmetic import Arithmetic
from simplexkit.model.tolerances import Tolerances

TINY = sys.float_info.min  # for the tolerances that may not be 0

UNGUARDED = Tolerances(
    reduced_cost=TINY,
    ratio_entry=0,
    absolute_pivot=0,
    relative_pivot=0,
    drop=0,
    cancellation=0,
    feasibility=TINY,
    processing_error=math.inf,
    markowitz_threshold=1,
)


def suited_tolerances(arithmetic: Arithmetic) -> Tolerances:
    """The default tolerances of the textbook simplex: powers of the unit roundoff u.

    With IBM's 31 bits they are near the values of Kolarov's survey. With three or four decimal digits they are large,
    and can change a pivot or set a small entry to zero, so use `UNGUARDED` to compare with a hand calculation.

    Parameters
    ----------
    arithmetic : Arithmetic

    Returns
    -------
    Tolerances
        ε₁ and ε₂ are u^(2/3); ε₃, ε₄ and `feasibility` are u^(1/2); ε₅ is u^(5/4); ε₆ is u; and
        `processing_error` is u^(1/4). For exact arithmetic the result is `UNGUARDED`.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.suited_tolerances(lab.Arithmetic(base=2, digits=16)).processing_error
    0.0625
    """
    if not (u := arithmetic.unit_roundoff):
        return UNGUARDED
    noise = u ** (2 / 3)
    return Tolerances(
        reduced_cost=noise,
        ratio_entry=noise,
        absolute_pivot=u**0.5,
        relative_pivot=u**0.5,
        drop=u**1.25,
        cancellation=u,
        feasibility=u**0.5,
        processing_error=u**0.25,
        markowitz_threshold=1,
    )
