"""The primal simplex method of the textbooks, in any Arithmetic, one step at a time.

Each row gets a logical variable s, so that the model reads A x + s = b with bounds on x and s, and the first basis is
the identity. While a basic variable is out of bounds the method minimises the sum of infeasibilities (phase 1).

There is no scaling, no perturbation and no proof. The status is what the arithmetic believes, and it may be wrong:
showing how is the purpose.
"""

import math
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.lab.arithmetic import EXACT, Arithmetic, Scalar, checked_count
from simplexkit.lab.elimination import Calculator, SingularBasis, Vector
from simplexkit.lab.inverses import FORMS
from simplexkit.lab.table import Table, grid_text
from simplexkit.model.errors import ModelError, OptionError, nearest
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.model.tolerances import Tolerances

PRICINGS = ("dantzig", "bland")
MOST_ENTRIES = 1_000_000  # of the dense [A I], each of which is a Python object
ITERATION_LIMIT = 1000  # of one call of `run`, since Dantzig's rule can cycle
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
    """Powers of the unit roundoff u. Where u is that of IBM's 31 bits, they are near the values of Kolarov's survey."""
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


class Step(NamedTuple):
    """What one iteration did. If a variable only crossed to its other bound, it both enters and leaves."""

    iteration: int
    phase: int
    entering: str
    leaving: str
    pivot: float
    rejected: int  # columns passed over because of ε₃ or ε₄
    objective: float
    nonzeros: int
    btran_error: float  # εB and εF after the pivot, and before any reinversion
    ftran_error: float
    reinversion: str  # "emergency", "fixed interval", "singular update" or ""


class _Move(NamedTuple):
    """The outcome of a ratio test."""

    entering: int
    direction: int  # 1 if the entering variable rises, and -1 if it falls
    column: Vector  # B⁻¹ times its column
    length: Scalar  # None along a ray
    position: int | None  # of the basic variable that stops it; None if its own bound does
    bound: Scalar  # at which that variable comes to rest


def _checked_choice(value: Any, what: str, choices: Any) -> str:
    if not isinstance(value, str) or value not in choices:
        hint = f"did you mean {nearest(value, choices)!r}? The choices are {', '.join(choices)}"
        raise OptionError(f"unknown {what} {value!r}; {hint}")
    return value


class TextbookSimplex:
    """`step()` makes one iteration and `run()` all of them. Printing it shows the tableau.

    Variables are numbered columns first, then rows. `basis` lists the basic ones by position, `values` holds the value
    of each, and `inverse` can be printed too. `status` is None until the method has stopped.
    """

    def __init__(
        self,
        lp: LinearProgram,
        arithmetic: Arithmetic = EXACT,
        form: str = "tableau",
        *,
        tolerances: Tolerances | None = None,
        pricing: str = "dantzig",
        reinversion: int | None = None,
    ) -> None:
        if not isinstance(lp, LinearProgram) or not isinstance(arithmetic, Arithmetic):
            raise TypeError("TextbookSimplex takes a LinearProgram and then an Arithmetic")
        if lp.shape[0] * sum(lp.shape) > MOST_ENTRIES:
            raise ModelError(f"the textbook simplex is dense, and takes at most {MOST_ENTRIES} entries in its tableau")
        self.lp, self.arithmetic, self.form = lp, arithmetic, _checked_choice(form, "form", FORMS)
        tolerances = suited_tolerances(arithmetic) if tolerances is None else tolerances
        self.tolerances = parse_options({"tolerances": tolerances}).tolerances
        self.pricing = _checked_choice(pricing, "pricing", PRICINGS)
        self.reinversion = None if reinversion is None else checked_count(reinversion, "reinversion", 1)
        self._calculator = Calculator(arithmetic, self.tolerances)
        self._load(lp)
        self.inverse = FORMS[form](self.columns, lp.shape[0], self._calculator)
        self.steps: list[Step] = []
        crossed = (lp.col_lower > lp.col_upper).any() or (lp.row_lower > lp.row_upper).any()
        self.status: Status | None = Status.INFEASIBLE if crossed else None
        self.reinvert()

    def _load(self, lp: LinearProgram) -> None:
        """Round the data into the arithmetic. An infinite bound becomes None."""

        def rounded(values: Any) -> Vector:
            return [self.arithmetic(value) if math.isfinite(value) else None for value in values.tolist()]

        (rows, columns), zero = lp.shape, self._calculator.zero
        self.names = [*lp.col_names, *(f"s({name})" for name in lp.row_names)]
        self.columns = [*map(rounded, lp.A.toarray().T), *(self._calculator.unit(rows, i) for i in range(rows))]
        self._costs = rounded(lp.c if lp.sense == "min" else -lp.c) + [zero] * rows
        self._lower, self._upper, self._rhs = rounded(lp.col_lower), rounded(lp.col_upper), []
        for low, high in zip(rounded(lp.row_lower), rounded(lp.row_upper), strict=True):
            self._rhs.append(b := _first_finite(high, low, zero))
            self._lower.append(None if high is None else b - high)
            self._upper.append(None if low is None else b - low)
        self.values = [_first_finite(low, high, zero) for low, high in zip(self._lower, self._upper, strict=True)]
        self.basis = list(range(columns, columns + rows))

    def run(self, iteration_limit: int = ITERATION_LIMIT) -> "TextbookSimplex":
        """Step until the method stops, or for so many more iterations."""
        for _ in range(checked_count(iteration_limit, "iteration_limit", 0)):
            if self.step() is None:
                break
        self.status = self.status or Status.ITERATION_LIMIT
        return self

    def step(self) -> Step | None:
        """Make one iteration. If there is none to make, set `status` and return None."""
        if self.status not in (None, Status.ITERATION_LIMIT):
            return None
        self.status, phase = None, self.phase
        move, rejected = self._choose_move()
        if move is None:
            self.status = Status.INFEASIBLE if phase == 1 else Status.OPTIMAL
            return None
        if move.length is None:  # the sum of infeasibilities has no ray, so in phase 1 only rounding can make one
            self.status = Status.NUMERICAL_FAILURE if phase == 1 else Status.UNBOUNDED
            return None
        leaving = move.entering if move.position is None else self.basis[move.position]
        pivot = math.nan if move.position is None else float(move.column[move.position])
        self._advance(move, leaving)
        errors, reason = self._follow_pivot(move)
        names = self.names[move.entering], self.names[leaving]
        state = float(self.objective), self.inverse.nonzeros
        self.steps.append(Step(len(self.steps) + 1, phase, *names, pivot, rejected, *state, *errors, reason))
        return self.steps[-1]

    def _violation(self, j: int) -> int:
        """-1 below the lower bound, 1 above the upper, and else 0. That is also the variable's cost in phase 1."""
        low, high, value, slack = self._lower[j], self._upper[j], self.values[j], self.tolerances.feasibility
        return -1 if low is not None and low - value > slack else int(high is not None and value - high > slack)

    @property
    def phase(self) -> int:
        return 1 if any(map(self._violation, self.basis)) else 2

    def _nonbasic(self) -> list[int]:
        return sorted(set(range(len(self.columns))) - set(self.basis))

    def _reduced_costs(self) -> dict[int, Scalar]:
        costs = (
            self._costs if self.phase == 2 else [self.arithmetic(self._violation(j)) for j in range(len(self.names))]
        )
        nonbasic = self._nonbasic()
        prices = self.inverse.prices([costs[j] for j in self.basis], nonbasic)
        return {j: self._calculator.add(costs[j], -price) for j, price in zip(nonbasic, prices, strict=True)}

    def _candidates(self) -> list[tuple[int, int]]:
        """The variables that improve the objective by more than ε₁, in order of preference, with their directions."""
        reduced, found = self._reduced_costs(), []
        for j, cost in reduced.items():
            direction, bound = (1, self._upper[j]) if cost < 0 else (-1, self._lower[j])
            if abs(cost) > self.tolerances.reduced_cost and self.values[j] != bound:
                found.append((j, direction))
        return found if self.pricing == "bland" else sorted(found, key=lambda pair: -abs(reduced[pair[0]]))

    def _choose_move(self) -> tuple[_Move | None, int]:
        """The first move whose pivot passes ε₃ and ε₄; failing that, the largest pivot. And how many were rejected."""
        rejected: list[tuple[float, _Move]] = []
        for entering, direction in self._candidates():
            move = self._ratio_test(entering, direction)
            if move.position is None:
                return move, len(rejected)
            pivot, largest = abs(float(move.column[move.position])), float(max(map(abs, move.column)))
            if pivot >= max(self.tolerances.absolute_pivot, self.tolerances.relative_pivot * largest):
                return move, len(rejected)
            rejected.append((pivot, move))
        return (max(rejected, key=lambda pair: pair[0])[1], len(rejected) - 1) if rejected else (None, 0)

    def _ratio_test(self, entering: int, direction: int) -> _Move:
        """A tie goes to the first row, or under Bland's rule to the first variable."""
        column, bound = self.inverse.column(entering), (self._upper if direction > 0 else self._lower)[entering]
        length = None if bound is None else abs(bound - self.values[entering])
        best = _Move(entering, direction, column, length, None, bound)
        positions = range(len(column))
        for position in sorted(positions, key=self.basis.__getitem__) if self.pricing == "bland" else positions:
            j, rate = self.basis[position], -column[position] if direction > 0 else column[position]
            if abs(rate) > self.tolerances.ratio_entry and (bound := self._bound_ahead(j, rate > 0)) is not None:
                length = max((bound - self.values[j]) / rate, self._calculator.zero)
                if best.length is None or length < best.length:
                    best = best._replace(length=length, position=position, bound=bound)
        return best

    def _bound_ahead(self, j: int, rising: bool) -> Scalar:
        """The first bound that a basic variable meets, or None."""
        if violation := self._violation(j):
            return None if rising == (violation > 0) else self._upper[j] if violation > 0 else self._lower[j]
        return self._upper[j] if rising else self._lower[j]

    def _advance(self, move: _Move, leaving: int) -> None:
        change = move.length if move.direction > 0 else -move.length
        for j, entry in zip(self.basis, move.column, strict=True):
            self.values[j] = self._calculator.add(self.values[j], -change * entry)
        self.values[move.entering] += change
        self.values[leaving] = move.bound

    def _follow_pivot(self, move: _Move) -> tuple[tuple[float, float], str]:
        """Update the inverse, check it, and reinvert if need be. Returns εB and εF, and the reason for reinverting."""
        try:
            if move.position is not None:
                self.basis[move.position] = move.entering
                self._updates += 1
                self.inverse.replace(move.position, move.entering, move.column)
        except SingularBasis:
            errors, reason = (math.inf, math.inf), "singular update"
        else:
            errors = self.processing_error()
            due = "fixed interval" if self._updates == self.reinversion else ""
            reason = "emergency" if max(errors) > self.tolerances.processing_error else due
        if reason:
            self.reinvert()
        return errors, reason

    def reinvert(self) -> None:
        """Invert the basis afresh and recompute its values. If εB or εF is still too large, the method has failed."""
        self._updates = 0
        fresh = FORMS[self.form](self.columns, len(self.basis), self._calculator)
        try:
            fresh.reinvert(self.basis)
        except SingularBasis:
            self.status = Status.NUMERICAL_FAILURE
            return
        self.inverse, rest = fresh, list(self._rhs)
        for j in self._nonbasic():
            self._calculator.add_multiple(rest, -self.values[j], self.columns[j])
        for j, value in zip(self.basis, self.inverse.ftran(rest), strict=True):
            self.values[j] = value
        if max(self.processing_error()) > self.tolerances.processing_error:
            self.status = Status.NUMERICAL_FAILURE

    def processing_error(self) -> tuple[float, float]:
        """εB = max |(eᵀB⁻¹) B - eᵀ| and εF = max |B⁻¹ (B e) - e|, computed in the arithmetic itself."""
        dot, one, columns = self._calculator.dot, self._calculator.one, [self.columns[j] for j in self.basis]
        ones = [one] * len(columns)
        row = self.inverse.btran(ones)
        backward = [dot(row, column) for column in columns]
        forward = self.inverse.ftran([dot(ones, line) for line in zip(*columns, strict=True)])
        first, second = (max((abs(float(v - one)) for v in side), default=0.0) for side in (backward, forward))
        return first, second

    @property
    def objective(self) -> Scalar:
        """Of the current point, in the model's sense and in the arithmetic."""
        value = self._calculator.dot(self._costs, self.values)
        return (value if self.lp.sense == "min" else -value) + self.arithmetic(self.lp.offset)

    @property
    def x(self) -> NDArray[np.float64]:
        return np.array([float(value) for value in self.values[: self.lp.shape[1]]])

    @property
    def trace(self) -> Table:
        """The steps so far, as columns."""
        return Table(Step._fields, self.steps)

    def __str__(self) -> str:
        """The nonbasic columns of B⁻¹ [A I], over the reduced costs of the present phase."""
        reduced, phase = self._reduced_costs(), self.phase
        columns = [self.inverse.column(j) for j in reduced]
        lines = [["basic", *(self.names[j] for j in reduced), "value"]]
        lines += [[self.names[j], *(column[p] for column in columns), self.values[j]] for p, j in enumerate(self.basis)]
        costs = [-cost if phase == 2 and self.lp.sense == "max" else cost for cost in reduced.values()]
        lines.append(["objective", *costs, self.objective] if phase == 2 else ["phase 1", *costs, ""])
        return grid_text(lines)

    def __repr__(self) -> str:
        state = f"{self.status or 'running'} after {len(self.steps)} iterations, objective {self.objective}"
        return f"<TextbookSimplex ({self.form}; {self.arithmetic}): {state}>"


def _first_finite(*bounds: Scalar) -> Scalar:
    return next(bound for bound in bounds if bound is not None)
