"""The simplex method in higher precision (Applegate, Cook, Dash and Espinoza 2007): its own kernels, in a wide build.

The rational model is scaled by powers of two, and cut off to the width of the run. A threshold t that suits the 53 bits
of a double becomes t^(bits/53), which is the same power of the unit roundoff. So a run in 128 bits overlooks violations
of 1e-17, and one in 2048 bits those of 1e-270.

A run makes only a claim, which is then judged exactly: nothing here needs to be trusted.
"""

import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import Steps, batches, collect
from simplexkit.exact.rationals import Rational, rational
from simplexkit.factor.block import LANES
from simplexkit.factor.dense import TILE_LANES
from simplexkit.factor.reinvert import is_under_way
from simplexkit.factor.state import NEGLIGIBLE, Factor
from simplexkit.kernels.kernel import Flags, Reals, Words, kernel
from simplexkit.kernels.rounding import DOUBLE_BITS
from simplexkit.kernels.twins import new_precision, wide_kernel, wide_record
from simplexkit.kernels.wide import times_powers_of_two, to_wide
from simplexkit.model.basis import BASIC
from simplexkit.model.result import Status
from simplexkit.model.tolerances import Tolerances
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.scale import Scaling, scale
from simplexkit.simplex.control import FIRST, NOT_DUE
from simplexkit.simplex.dual_pricing import MOST_CHOOSING
from simplexkit.simplex.engine import NO_LIMIT, load
from simplexkit.simplex.pivot_row import PRESENT
from simplexkit.simplex.run import evaluate_truly, run
from simplexkit.simplex.state import (
    EITHER,
    INFEASIBLE,
    OPTIMAL,
    PRIMAL,
    RUNNING,
    UNBOUNDED,
    Settings,
    Simplex,
    total_work,
)
from simplexkit.simplex.thresholds import THRESHOLDS
from simplexkit.sparse.exchange import problem_of
from simplexkit.sparse.matrix import Matrix, line_dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.problem import Problem

WIDE_THRESHOLDS = THRESHOLDS | {"NEGLIGIBLE": NEGLIGIBLE, "PRESENT": PRESENT}
SETTINGS = "reduced_cost", "ratio_entry", "absolute_pivot", "relative_pivot", "feasibility", "processing_error"
CLAIMED = {OPTIMAL: Status.OPTIMAL, INFEASIBLE: Status.INFEASIBLE, UNBOUNDED: Status.UNBOUNDED}
# By width: the simplex method's units of work that take as long as one of the search's, a multiplication in Python.
SPEEDS = {128: 20, 256: 12, 512: 6, 1024: 3, 2048: 1}
SLICE = 50_000  # of the search's work, between two pauses: some tens of milliseconds
FAR_FROM_DUAL = 1e-4  # on the scaled model; no run in doubles leaves such a reduced cost by oversight
_LOAD, _RUN, _READ = range(3)


class Claim(NamedTuple):
    """`sides` defines the certificate on the basis, so that it can be worked out exactly.

    For a Farkas vector y it has the nonzeros of Mᵀy among the basic variables. For a ray it has the one nonbasic
    variable that moves.
    """

    status: Status
    statuses: list[int]
    sides: Mapping[int, Rational] = {}

    def confirms(self, earlier: "Claim") -> bool:
        """Only an optimum must keep its basis: a run that starts at a certificate may well move on to another."""
        if self.status == Status.OPTIMAL:
            return earlier.status == Status.OPTIMAL and self.statuses == earlier.statuses
        return self.status == earlier.status != Status.NUMERICAL_FAILURE


@kernel
def _largest_magnitude(values: Reals) -> float:
    """The ordinary one compares the bit patterns of doubles."""
    largest = 0.0
    for k in range(len(values)):
        if not abs(values[k]) <= largest and not math.isnan(largest):
            largest = abs(values[k])
    return largest


@kernel
def _choose_method(s: Simplex) -> None:
    """A basis that is far from dual feasible comes from a search for a feasible point, or from a failure.

    The primal's phase 1 goes on from there, where the dual's would throw that progress away.
    """
    evaluate_truly(s, False)
    s.settings.method = PRIMAL if s.dual_violation > FAR_FROM_DUAL else EITHER


@kernel
def _read_sides(s: Simplex, sides: Flags) -> None:
    """Each side is -1, 0 or 1 but for rounding."""
    for j in range(s.variables):
        if (s.status[j] == BASIC) == (s.outcome == INFEASIBLE):
            side = line_dot(s.matrix, j, s.certificate) if s.outcome == INFEASIBLE else s.certificate[j]
            sides[j] = int(side > 0.5) - int(side < -0.5)


@wide_kernel(
    WIDE_THRESHOLDS,
    largest_magnitude=(largest_magnitude, _largest_magnitude),
    LANES=(LANES, 1),  # there is no SIMD to make dense work cheap
    TILE_LANES=(TILE_LANES, 1),
    MOST_CHOOSING=(MOST_CHOOSING, MOST_CHOOSING // 20),  # it cannot pause, and each unit takes that much longer
)
def _operate(s: Simplex, problem: Problem, operation: int, work: int, flags: Flags, precision: Words) -> int:
    """All behind one entry point, so that the arithmetic is compiled once. Returns the total work."""
    if operation == _LOAD:
        load(s, problem, flags)
        s.primal_tolerance, s.dual_tolerance = s.settings.feasibility, s.settings.reduced_cost
    elif operation == _RUN:
        is_first = s.control.due == FIRST
        run(s, 1 if is_first else work)  # which is one slice of the first reinversion, and nothing more
        if is_first and s.control.due == NOT_DUE:
            _choose_method(s)
    else:
        _read_sides(s, flags)
    return total_work(s) + (s.reinverter.pivots.work if is_under_way(s.reinverter) else 0)


def _power_of_two(exponent: int) -> Rational:
    return rational(2**exponent) if exponent >= 0 else rational(1, 2**-exponent)


@functools.cache
def _suited(threshold: float, bits: int) -> Rational:
    return _power_of_two(round(math.log2(threshold) * bits / DOUBLE_BITS))


def _in_width(values: list[Any], bits: int, key: Callable[[Any], Any], read: Callable[[Any], Any]) -> Steps[Words]:
    """Most models have few different numbers, so values with the same key are read and converted once."""
    firsts: dict[Any, int] = {}
    first_alike = yield from collect(map(firsts.setdefault, map(key, values), itertools.count()))
    parts = [to_wide([], bits)]
    for batch in batches(firsts.values()):
        parts.append(to_wide((read(values[k]) for k in batch), bits))
        yield 0
    return np.concatenate(parts)[np.searchsorted(list(firsts.values()), first_alike)]


def _vector(values: list[Rational], bits: int, absent: float = 0.0) -> Steps[Words]:
    """A model shares one object among equal numbers, and hashing a rational is slow."""
    return _in_width(values, bits, id, lambda value: absent if value is None else value)


class Units:
    """The exponents of the powers of two that scale a model (`scaling/scale.py`)."""

    def __init__(self, model: RationalModel) -> None:
        scale(scaling := Scaling(), problem_of(model.lp), METHODS["auto"])
        self.row, self.objective = np.frexp(scaling.row)[1] - 1, math.frexp(scaling.objective)[1] - 1
        self.variable = np.concatenate([np.frexp(scaling.column)[1] - 1, -self.row])


class WideRun:
    """One run of the simplex method in so many bits. `load` begins it."""

    def __init__(self, model: RationalModel, units: Units, bits: int, seed: int) -> None:
        self.model, self.units, self.bits, self._work = model, units, bits, 0
        self._precision = new_precision(bits, [_suited(threshold, bits) for threshold in WIDE_THRESHOLDS.values()])
        self.state = s = wide_record(Simplex)()
        s.factor, s.settings, s.random = wide_record(Factor)(s), wide_record(Settings)(s), seed % 2**63
        self._problem, usual = wide_record(Problem)(), Tolerances()
        for record, names in ((s.settings, SETTINGS), (s.factor, ("drop", "cancellation"))):
            for name in names:
                setattr(record, name, to_wide([_suited(getattr(usual, name), bits)], bits)[0])
        s.factor.threshold, s.factor.may_keep_block = to_wide([usual.markowitz_threshold], bits)[0], True

    def _operate(self, operation: int, work: int = 0, flags: Any = ()) -> int:
        """Returns the work, in the search's units."""
        flags, before = np.asarray(flags, np.int8), self._work
        self._work = max(before, _operate(self.state, self._problem, operation, work, flags, self._precision))
        return self._work // SPEEDS[self.bits] - before // SPEEDS[self.bits]

    def load(self, statuses: list[int]) -> Steps[None]:
        """Read the model as it is now. Any statuses will do."""
        model, n, unit = self.model, self.model.n, self.units.variable
        problem: Any = self._problem  # whose vectors take rows of words
        problem.rows, problem.columns, problem.matrix = model.m, n, (yield from self._matrix())
        cost = yield from _vector(model.cost[:n], self.bits)
        problem.cost = times_powers_of_two(cost, unit[:n] + self.units.objective)
        lower = yield from _vector(model.lower, self.bits, -math.inf)
        upper = yield from _vector(model.upper, self.bits, math.inf)
        problem.col_lower, problem.row_lower = np.split(times_powers_of_two(lower, -unit), [n])
        problem.col_upper, problem.row_upper = np.split(times_powers_of_two(upper, -unit), [n])
        yield self._operate(_LOAD, flags=statuses)
        self.state.reinverter.slice = SLICE * SPEEDS[self.bits]

    def _matrix(self) -> Steps[Matrix]:
        model, matrix = self.model, cast(Any, wide_record(Matrix)(self._problem))
        _, start, index, _ = model.lp._columns
        whole = yield from collect(value for column in model.columns[: model.n] for _, value in column)
        exponents = self.units.row[index] + np.repeat(self.units.variable[: model.n], np.diff(start))
        matrix.lines, matrix.width, matrix.start, matrix.index = model.n, model.m, start, index
        entries = yield from _in_width(whole, self.bits, int, lambda value: rational(value, model.scale))
        matrix.value = times_powers_of_two(entries, exponents)
        return matrix

    def advance(self, iterations: float) -> int:
        """Run for a slice of work, or so many iterations at most, and return the work."""
        s = self.state
        s.settings.iteration_limit, s.outcome = int(min(s.iterations + iterations, NO_LIMIT)), RUNNING
        return self._operate(_RUN, SLICE * SPEEDS[self.bits])

    def claim(self) -> Claim:
        s, units = self.state, self.units
        status, statuses = CLAIMED.get(s.outcome, Status.NUMERICAL_FAILURE), s.status.tolist()
        if s.outcome not in (INFEASIBLE, UNBOUNDED):
            return Claim(status, statuses)
        self._operate(_READ, flags=(signs := np.zeros(s.variables, np.int8)))
        sides = {k: int(signs[k]) / _power_of_two(int(units.variable[k])) for k in np.flatnonzero(signs).tolist()}
        return Claim(status, statuses, sides)
