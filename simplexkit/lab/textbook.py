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
    """What one iteration of a `TextbookSimplex` did.

    Attributes
    ----------
    iteration, phase : int
    entering, leaving : str
        If a variable only crossed to its other bound, it both enters and leaves, and `pivot` is NaN.
    pivot : float
    rejected : int
        The candidates passed over, because of ε₃ or ε₄ or because they would lead in a circle.
    objective : float
    nonzeros : int
        The entries that the inverse stores.
    btran_error, ftran_error : float
        εB and εF after the pivot, and before any reinversion.
    reinversion : str
        Why one followed: "emergency", "fixed interval" or "singular update". It is empty if none did.
    """

    iteration: int
    phase: int
    entering: str
    leaving: str
    pivot: float
    rejected: int
    objective: float
    nonzeros: int
    btran_error: float
    ftran_error: float
    reinversion: str


def _checked_choice(value: Any, what: str, choices: Any) -> str:
    if not isinstance(value, str) or value not in choices:
        hint = f"did you mean {nearest(value, choices)!r}? The choices are {', '.join(choices)}"
        raise OptionError(f"unknown {what} {value!r}; {hint}")
    return value


class TextbookSimplex:
    """The simplex method as it is taught, one pivot at a time, for models of up to some dozens of rows.

    The data and every operation on them are rounded into the arithmetic. Nothing is scaled or checked, so the status
    and the objective can be wrong. Printing it shows the tableau.

    Parameters
    ----------
    lp : LinearProgram
    arithmetic : Arithmetic
    form : {"tableau", "explicit", "product", "eta", "bartels-golub"}
        How B⁻¹ is kept: within the whole tableau, in full, as eta vectors ("product" or "eta"), or as L and U.
    method : {"primal", "dual"}
        Either starts from any basis.
    basis : sequence of str or int, or Basis, optional
        The basic variables to start with, in the order of the tableau's lines, or the `basis` of a result. The
        default is the slacks.
    tolerances : Tolerances, optional
        The default is ``suited_tolerances(arithmetic)``, and `UNGUARDED` turns them all off. Exact arithmetic
        ignores ε₅ and ε₆.
    pricing : {"dantzig", "bland"}
        "dantzig" takes the best reduced cost, or in the dual method the largest violation. "bland" takes the
        first candidate, and cannot cycle.
    reinversion : int, optional
        The number of pivots after which the inverse is computed afresh. An εB or εF above the tolerance
        `processing_error` causes that in any case.

    Attributes
    ----------
    status : Status or None
        None until the method has stopped.
    steps : list of Step
        The record of each iteration so far.
    names : list of str
        Of the variables. They are numbered columns first, and then the slacks of the rows.
    basis : list of int
        The numbers of the basic variables, in the order of the tableau's lines.
    values : list
        The value of each variable, in the arithmetic.

    Raises
    ------
    OptionError
        If an option is unknown, or `basis` does not name one variable for each row.
    ModelError
        If the starting basis is singular, or the tableau would have over a million entries.
    TypeError
        If `lp` or `arithmetic` is of another type.

    Notes
    -----
    If every candidate for a pivot fails ε₃ or ε₄, the largest is taken. If εB or εF is still too large after a
    reinversion, the status is "numerical_failure". Rounding can make each of two columns look better than the other, so
    a pivot is never repeated from the same vertex, except in a degenerate cycle that exact arithmetic would follow too.

    A starting basis, like a reinversion, is computed by ordinary pivots on the largest entry of each column. The values
    and the objective line are then computed from the data. The explicit form applies each pivot to B⁻¹ as the tableau
    does. The product form stores the rounded numbers 1 / pivot and -entry / pivot and multiplies by them, so its last
    digits differ. Except for the tableau, each form computes its reduced costs afresh.

    Examples
    --------
    >>> from simplexkit import lab
    >>> run = lab.TextbookSimplex(lab.klee_minty(2), lab.Arithmetic(base=10, digits=3)).run()
    >>> print(run.status, run.objective, run.x)
    optimal 25 [ 0. 25.]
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
        """Step until the method stops, or for so many more iterations.

        Parameters
        ----------
        iteration_limit : int
            The most iterations to make in this call.

        Returns
        -------
        TextbookSimplex
            This same object. After the status "iteration_limit" it can go on.

        Raises
        ------
        OptionError
            If `iteration_limit` is not a whole number, 0 or more.

        Examples
        --------
        >>> from simplexkit import lab
        >>> run = lab.TextbookSimplex(lab.klee_minty(2))
        >>> print(run.run(1).status, run.run().status)
        iteration_limit optimal
        """
        for _ in range(checked_count(iteration_limit, "iteration_limit", 0)):
            if self.step() is None:
                break
        self.status = self.status or Status.ITERATION_LIMIT
        return self

    def step(self, entering: str | int | None = None, leaving: str | int | None = None) -> Step | None:
        """Make one iteration.

        Name the entering variable (primal) or the leaving one (dual), and the ratio test finds the other. Name both,
        and that pivot is made even if it is a bad one. Name neither, and the pricing rule chooses.

        Parameters
        ----------
        entering, leaving : str or int, optional
            A variable's name or number. A row's name stands for its slack.

        Returns
        -------
        Step or None
            None if there is no iteration to make; `status` then says why.

        Raises
        ------
        OptionError
            If the choice cannot be made, for instance because its entry of the tableau is zero.

        Examples
        --------
        >>> from simplexkit import lab
        >>> lab.TextbookSimplex(lab.klee_minty(2)).step(entering="C2").leaving
        's(R2)'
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
        """Measure the error of the inverse, in the arithmetic itself.

        Returns
        -------
        tuple of float
            ``εB = max |(eᵀB⁻¹) B - eᵀ|`` and ``εF = max |B⁻¹ (B e) - e|``, where e is a vector of ones.
        """
        return self._vertex.processing_error()

    @property
    def inverse(self) -> Inverse:
        """B⁻¹, which prints as a matrix, as eta vectors, or as L⁻¹ and U."""
        return self._vertex.inverse

    @property
    def objective(self) -> Scalar:
        """Of the current point, in the model's sense and in the arithmetic."""
        value = self._vertex.objective
        return (value if self.lp.sense == "min" else -value) + self.arithmetic(self.lp.offset)

    @property
    def x(self) -> NDArray[np.float64]:
        """The values of the model's columns, as floats."""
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
