"""The simplex method of the textbooks, primal or dual, in any Arithmetic, one step at a time.

`vertex.py` holds the basic solution, and `pivot_rules.py` and `dual_rule.py` choose the pivots. Each method starts from
any basis, with a phase 1 that minimises a sum of infeasibilities: of the basic variables in the primal method, and of
the reduced costs in the dual. If no basis is dual feasible, the primal method takes over, to tell whether the model is
infeasible or unbounded.

Rounding error in the reduced costs can make two vertices each look better than the other. So a move is not made twice
from the same vertex, unless exact arithmetic could do so too: in a degenerate cycle, which has more than two moves.

There is no scaling, no perturbation and no proof. The status is what the arithmetic believes, and it may be wrong:
showing how is the purpose.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.lab.arithmetic import EXACT, Arithmetic, Scalar, checked_count
from simplexkit.lab.dual_rule import dual_infeasibilities, dual_offers, leaving_move, make_dual_feasible, phase_1_column
from simplexkit.lab.elimination import SingularBasis, Vector
from simplexkit.lab.inverses import FORMS, Inverse
from simplexkit.lab.pivot_rules import Offer, entering_move, exchange, primal_offers
from simplexkit.lab.starts import start_at, variable
from simplexkit.lab.table import Table, grid_html, grid_text
from simplexkit.lab.tolerances import suited_tolerances
from simplexkit.lab.vertex import Move, Vertex
from simplexkit.model.basis import Basis
from simplexkit.model.errors import ModelError, OptionError, nearest
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Status
from simplexkit.model.tolerances import Tolerances

METHODS = ("primal", "dual")
PRICINGS = ("dantzig", "bland")
MOST_ENTRIES = 1_000_000  # of the dense [A I], each of which is a Python object
ITERATION_LIMIT = 1000  # of one call of `run`, since Dantzig's rule can cycle


class Step(NamedTuple):
    """What one iteration did. If a variable only crossed to its other bound, it both enters and leaves."""

    iteration: int
    phase: int
    entering: str
    leaving: str
    pivot: float
    rejected: int  # candidates passed over, because of ε₃ or ε₄ or because they would lead in a circle
    objective: float
    nonzeros: int
    btran_error: float  # εB and εF after the pivot, and before any reinversion
    ftran_error: float
    reinversion: str  # "emergency", "fixed interval", "singular update" or ""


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

    _is_dual_feasible = True  # once it is, rounding error does not send the dual method back to phase 1
    _has_dual_given_up = False  # because no basis is dual feasible

    def __init__(
        self,
        lp: LinearProgram,
        arithmetic: Arithmetic = EXACT,
        form: str = "tableau",
        *,
        method: str = "primal",
        basis: Sequence[str | int] | Basis | None = None,
        tolerances: Tolerances | None = None,
        pricing: str = "dantzig",
        reinversion: int | None = None,
    ) -> None:
        if not isinstance(lp, LinearProgram) or not isinstance(arithmetic, Arithmetic):
            raise TypeError("TextbookSimplex takes a LinearProgram and then an Arithmetic")
        if lp.shape[0] * sum(lp.shape) > MOST_ENTRIES:
            raise ModelError(f"the textbook simplex is dense, and takes at most {MOST_ENTRIES} entries in its tableau")
        self.lp, self.arithmetic, self.form = lp, arithmetic, _checked_choice(form, "form", FORMS)
        self.method = _checked_choice(method, "method", METHODS)
        tolerances = suited_tolerances(arithmetic) if tolerances is None else tolerances
        self.tolerances = parse_options({"tolerances": tolerances}).tolerances
        self.pricing = _checked_choice(pricing, "pricing", PRICINGS)
        self.reinversion = None if reinversion is None else checked_count(reinversion, "reinversion", 1)
        self._vertex = vertex = Vertex(lp, arithmetic, FORMS[form], self.tolerances)
        start_at(vertex, basis)
        self.names, self.columns, self.basis, self.values = vertex.names, vertex.columns, vertex.basis, vertex.values
        self.steps: list[Step] = []
        self._start = basis if isinstance(basis, Basis) else list(vertex.basis)
        self._choices: list[tuple[int | None, int | None]] = []  # the student's, by step
        self._final_choice: tuple[int | None, int | None] = (None, None)  # the one that led to the verdict
        self._made: dict[Any, int] = {}  # the step at which each move was last made from each vertex
        self._last_gain = self._updates = 0  # the last step that changed the objective; pivots since reinversion
        self.status: Status | None = None
        if (lp.col_lower > lp.col_upper).any() or (lp.row_lower > lp.row_upper).any():
            self.status = Status.INFEASIBLE
        elif method == "dual":
            self._is_dual_feasible = make_dual_feasible(vertex)

    def run(self, iteration_limit: int = ITERATION_LIMIT) -> "TextbookSimplex":
        """Step until the method stops, or for so many more iterations."""
        for _ in range(checked_count(iteration_limit, "iteration_limit", 0)):
            if self.step() is None:
                break
        self.status = self.status or Status.ITERATION_LIMIT
        return self

    def step(self, entering: str | int | None = None, leaving: str | int | None = None) -> Step | None:
        """Make one iteration. If there is none to make, set `status` and return None.

        Name the entering variable (primal) or the leaving one (dual), and the ratio test finds the other. Name both,
        and that pivot is made even if it is a bad one. A choice that cannot be made raises OptionError.
        """
        choice = self._checked_pivot(entering, leaving)
        if choice != (None, None):
            outcome, rejected = self._chosen_move(*choice), 0
            self._made.clear()  # a student may well go back
        elif self.status in (None, Status.ITERATION_LIMIT):
            outcome, rejected = self._best_move()
        else:
            return None
        if isinstance(outcome, Move) and outcome.change is None:  # only rounding can make a ray in phase 1
            outcome = Status.NUMERICAL_FAILURE if self.phase == 1 else Status.UNBOUNDED
        if isinstance(outcome, Status):
            self.status, self._final_choice = outcome, choice
            return None
        self.status = None
        self._choices.append(choice)
        self.steps.append(self._make(outcome, rejected, is_forced=None not in choice))
        return self.steps[-1]

    @property
    def phase(self) -> int:
        """1 while the method looks for a feasible basis (in the dual method, a dual feasible one), and else 2."""
        if self._rule == "primal":
            return 2 if self._vertex.is_feasible else 1
        return 2 if self._is_dual_feasible or not dual_infeasibilities(self._vertex) else 1

    @property
    def _rule(self) -> str:
        return "primal" if self._has_dual_given_up else self.method

    def _checked_pivot(self, *given: Any) -> tuple[int | None, int | None]:
        entering, leaving = (None if name is None else variable(self._vertex, name) for name in given)
        if entering is not None and entering in self.basis:
            raise OptionError(f"{self.names[entering]!r} cannot enter, because it is in the basis already")
        if leaving is not None and leaving not in self.basis:
            raise OptionError(f"{self.names[leaving]!r} cannot leave, because it is not in the basis")
        if (entering, leaving) != (None, None) and self.status == Status.NUMERICAL_FAILURE:
            raise OptionError("the method has failed, so there is no tableau to pivot on")
        return entering, leaving

    def _chosen_move(self, entering: int | None, leaving: int | None) -> Move | Status:
        vertex = self._vertex
        if entering is not None and leaving is not None:
            return exchange(vertex, entering, self.basis.index(leaving))
        if entering is not None and self._rule == "primal":
            return entering_move(vertex, entering, self.phase, self.pricing == "bland")
        if leaving is not None and self._rule == "dual":
            return leaving_move(vertex, leaving, self.phase) or Status.INFEASIBLE
        first = "entering" if self._rule == "primal" else "leaving"
        raise OptionError(f"the {self._rule} method chooses the {first} variable first; name that one, or both")

    def _offers(self) -> Iterator[Offer]:
        self._seek_dual_feasibility()
        offers = primal_offers if self._rule == "primal" else dual_offers
        return offers(self._vertex, self.phase, self.pricing == "bland")

    def _seek_dual_feasibility(self) -> None:
        if self._rule == "dual" and not self._is_dual_feasible and self.status != Status.NUMERICAL_FAILURE:
            self._is_dual_feasible = make_dual_feasible(self._vertex)

    def _best_move(self) -> tuple[Move | Status, int]:
        """The first move whose pivot passes ε₃ and ε₄; failing that, the largest pivot. And how many were rejected."""
        small: list[tuple[float, Move]] = []
        circular = 0
        for move, largest in self._offers():
            if move is None:
                return Status.INFEASIBLE, 0
            pivot = math.inf if move.position is None else abs(float(move.column[move.position]))
            if self._is_circular(move):
                circular += 1
            elif pivot >= max(self.tolerances.absolute_pivot, self.tolerances.relative_pivot * largest):
                return move, len(small) + circular
            else:
                small.append((pivot, move))
        if small:
            return max(small, key=lambda pair: pair[0])[1], len(small) + circular - 1
        if self._rule == "dual" and self.phase == 1:
            self._has_dual_given_up = True
            self._made.clear()  # the primal method may well go the same way
            return self._best_move()
        if self._vertex.is_feasible:
            return Status.OPTIMAL, 0
        return Status.NUMERICAL_FAILURE if circular else Status.INFEASIBLE, 0

    def _key(self, move: Move) -> Any:
        at_upper = frozenset(j for j in self._vertex.nonbasic() if not self._vertex.can_move(j, 1))
        return frozenset(self.basis), at_upper, move.entering, self._leaving(move)

    def _is_circular(self, move: Move) -> bool:
        if self.arithmetic.digits is None or (made := self._made.get(self._key(move))) is None:
            return False
        return made <= self._last_gain or made == len(self.steps) - 1

    def _leaving(self, move: Move) -> int:
        return move.entering if move.position is None else self.basis[move.position]

    def _make(self, move: Move, rejected: int, is_forced: bool) -> Step:
        iteration, phase = len(self.steps) + 1, self.phase
        self._made[self._key(move)] = iteration
        if move.change if self._rule == "primal" else self._vertex.reduced_costs(2)[move.entering]:
            self._last_gain = iteration
        names = self.names[move.entering], self.names[self._leaving(move)]
        pivot = math.nan if move.position is None else float(move.column[move.position])
        errors, reason = self._follow(move)
        if is_forced:  # the student sees the pivot as it was made, and the next step repairs what it spoilt
            self._is_dual_feasible = False
        else:
            self._seek_dual_feasibility()
        return Step(
            iteration, phase, *names, pivot, rejected, float(self.objective), self.inverse.nonzeros, *errors, reason
        )

    def _follow(self, move: Move) -> tuple[tuple[float, float], str]:
        """Move, check the inverse, and reinvert if need be. Returns εB and εF, and the reason for reinverting."""
        self._updates += move.position is not None
        try:
            self._vertex.advance(move)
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
        try:
            self._vertex.reinvert()
        except SingularBasis:
            self.status = Status.NUMERICAL_FAILURE
            return
        if max(self.processing_error()) > self.tolerances.processing_error:
            self.status = Status.NUMERICAL_FAILURE

    def processing_error(self) -> tuple[float, float]:
        """εB = max |(eᵀB⁻¹) B - eᵀ| and εF = max |B⁻¹ (B e) - e|, computed in the arithmetic itself."""
        return self._vertex.processing_error()

    @property
    def inverse(self) -> Inverse:
        return self._vertex.inverse

    @property
    def objective(self) -> Scalar:
        """Of the current point, in the model's sense and in the arithmetic."""
        value = self._vertex.objective
        return (value if self.lp.sense == "min" else -value) + self.arithmetic(self.lp.offset)

    @property
    def x(self) -> NDArray[np.float64]:
        return np.array([float(value) for value in self.values[: self.lp.shape[1]]])

    @property
    def trace(self) -> Table:
        """The steps so far, as columns."""
        return Table(Step._fields, self.steps)

    def _tableau(self) -> list[Vector]:
        """The nonbasic columns of B⁻¹ [A I] over their reduced costs, with the line or the column of a phase 1."""
        phase = self.phase if self._rule == "primal" else 2
        reduced = self._vertex.reduced_costs(phase)
        sign = -1 if phase == 2 and self.lp.sense == "max" else 1
        columns = [["basic", *(self.names[j] for j in self.basis), "objective" if phase == 2 else "phase 1"]]
        columns += [[self.names[j], *self.inverse.column(j), sign * cost] for j, cost in reduced.items()]
        columns.append(["value", *(self.values[j] for j in self.basis), self.objective if phase == 2 else ""])
        if self._rule == "dual" and self.phase == 1:
            columns.append(["phase 1", *phase_1_column(self._vertex), ""])
        return [list(line) for line in zip(*columns, strict=True)]

    def __str__(self) -> str:
        return grid_text(self._tableau())

    def _repr_html_(self) -> str:
        return grid_html(self._tableau(), caption=repr(self)[1:-1])

    def __repr__(self) -> str:
        state = f"{self.status or 'running'} after {len(self.steps)} iterations, objective {self.objective}"
        return f"<TextbookSimplex ({self.form}; {self.arithmetic}): {state}>"
