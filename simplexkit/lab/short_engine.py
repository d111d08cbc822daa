"""The simplex engine in short arithmetic: the solver's own kernels, in the build that rounds every operation.

A threshold t that suits the 53 bits of a double becomes t^(bits/53): it stays the same power of the unit roundoff.
That rule replaces the thresholds that are constants of the kernels, and gives the default tolerances, except for the
two that decide how good the answer is. At 53 bits it changes nothing.
"""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from simplexkit.factor.state import NEGLIGIBLE
from simplexkit.kernels.kernel import Reals, short_kernel
from simplexkit.kernels.rounding import DOUBLE_BITS
from simplexkit.model.options import Options
from simplexkit.model.tolerances import Tolerances
from simplexkit.simplex.basis import true_objective
from simplexkit.simplex.engine import Engine, operate
from simplexkit.simplex.primal_ratio import SLOPE_SHARE
from simplexkit.simplex.state import Simplex
from simplexkit.simplex.thresholds import THRESHOLDS
from simplexkit.sparse.problem import Problem

SHORT_THRESHOLDS = THRESHOLDS | {"SLOPE_SHARE": SLOPE_SHARE}
# ε₁ and the feasibility tolerance are this power of the unit roundoff, or their usual values if those are larger. They
# have digits to spare in doubles, and by the common rule they would throw away more than half of a short mantissa.
ANSWER_POWER = 0.6


def suited(threshold: float, bits: int) -> float:
    return float(threshold ** (bits / DOUBLE_BITS))


def short_tolerances(bits: int) -> Tolerances:
    """The solver's defaults, suited. The Markowitz threshold is a matter of growth and not of precision, and stays."""
    defaults = dataclasses.asdict(Tolerances())
    values = {name: suited(t, bits) for name, t in defaults.items() if name != "markowitz_threshold"}
    for name in ("reduced_cost", "feasibility"):
        values[name] = max(defaults[name], 2.0 ** (-bits * ANSWER_POWER))
    return Tolerances(**values)


def _precision(bits: int) -> Reals:
    values = {name: suited(threshold, bits) for name, threshold in SHORT_THRESHOLDS.items()}
    values["SLOPE_SHARE"] = 1.0 - suited(1.0 - SLOPE_SHARE, bits)  # its threshold is its distance from 1
    return np.array([bits, *values.values()], float)


def rounded(values: Reals, bits: int) -> Reals:
    """To the nearest number of so many bits, a tie going to even. A finite number stays finite."""
    mantissa, exponent = np.frexp(values)
    with np.errstate(over="ignore"):
        nearest = np.ldexp(np.rint(np.ldexp(mantissa, bits)), exponent - bits)
    return np.where(np.isfinite(nearest), nearest, values)


def round_problem(problem: Problem, bits: int) -> None:
    """In place. Rounding keeps order and turns no number into zero, so the problem stays a checked one."""
    bounds = problem.col_lower, problem.col_upper, problem.row_lower, problem.row_upper
    for vector in (problem.matrix.value, problem.cost, *bounds):
        vector[:] = rounded(vector, bits)


@short_kernel(SHORT_THRESHOLDS)
def _operate_short(s: Simplex, operation: int, work: int, precision: Reals) -> float:
    operate(s, operation, work)
    return true_objective(s)


class ShortEngine(Engine):
    """`own_objective` is that of the latest point, summed in the short arithmetic and without the offset."""

    def __init__(self, problem: Problem, options: Options, status: NDArray[np.int8] | None, bits: int) -> None:
        super().__init__(problem, options, status)
        self._precision, self.own_objective, s = _precision(bits), 0.0, self.state
        for solve in (s.rho, s.column, s.tau, s.change):
            solve.negligible = suited(NEGLIGIBLE, bits)

    def _operate(self, operation: int, work: int) -> int:
        self.own_objective = _operate_short(self.state, operation, work, self._precision)
        return self.state.work + self.factor.space.work
