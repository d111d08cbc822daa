"""What a rounded run loses, measured against exact arithmetic.

Müller-Merbach (1970) takes log10 of the relative error of each entry of the computed inverse that has an error. M is
the mean of those logarithms, S their standard deviation and Emax their maximum. He had to estimate the errors; here
they are true ones, against the exact inverse of the basis as the arithmetic stores it.
"""

import contextlib
import math
from fractions import Fraction
from typing import Any

import numpy as np

from simplexkit.lab.arithmetic import EXACT, as_fraction, checked_count
from simplexkit.lab.elimination import Calculator, SingularBasis, Vector
from simplexkit.lab.inverses import ExplicitInverse
from simplexkit.lab.table import Table
from simplexkit.lab.textbook import ITERATION_LIMIT, TextbookSimplex
from simplexkit.lab.tolerances import UNGUARDED
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.result import Status


class _Shadow:
    """The exact inverse of a run's basis, kept up to date by the same pivots."""

    def __init__(self, simplex: TextbookSimplex) -> None:
        columns = [[as_fraction(entry) for entry in column] for column in simplex.columns]
        self.inverse = ExplicitInverse(columns, len(simplex.basis), Calculator(EXACT, UNGUARDED))
        self.basis: list[int] | None = None

    def follow(self, basis: list[int]) -> list[Vector] | None:
        """The columns of the inverse of a basis that is at most one pivot from the last. None if it is singular."""
        before, self.basis = self.basis, None
        if before is None:
            try:
                self.inverse.reinvert(basis)
            except SingularBasis:
                return None
        for position, (old, new) in enumerate(zip(before or basis, basis, strict=True)):
            if old != new:
                if not (column := self.inverse.column(new))[position]:
                    return None
                self.inverse.replace(position, new, column)
        self.basis = list(basis)
        return self.inverse.inverse_columns


def _log_relative_error(computed: Fraction, exact: Fraction) -> float:
    ratio = computed.numerator * exact.denominator, computed.denominator * exact.numerator
    return math.log10(abs(ratio[0] - ratio[1])) - math.log10(abs(ratio[1]))


def _statistics(simplex: TextbookSimplex, exact: list[Vector] | None) -> tuple[float, float, float, int]:
    logarithms, spurious = [], 0
    for i, column in enumerate(exact if exact and simplex.status != Status.NUMERICAL_FAILURE else ()):
        computed = simplex.inverse.column(simplex.inverse.first_logical + i)
        for entry, true in zip(map(as_fraction, computed), column, strict=True):
            if entry != true and true:
                logarithms.append(_log_relative_error(entry, true))
            spurious += bool(entry and not true)
    if not logarithms:
        return math.nan, math.nan, math.nan, spurious
    return float(np.mean(logarithms)), float(np.std(logarithms)), max(logarithms), spurious


def error_statistics(simplex: TextbookSimplex, iteration_limit: int = ITERATION_LIMIT) -> Table:
    """Run the method on, and after each iteration compare its inverse with the exact inverse of the same basis.

    Parameters
    ----------
    simplex : TextbookSimplex
        It is stepped in place.
    iteration_limit : int
        The most iterations to make in this call.

    Returns
    -------
    Table
        One row for each `iteration`. Over the entries that have an error, `M` is the mean of log₁₀ of the
        relative error, `S` the standard deviation and `Emax` the maximum. They are NaN where no entry has one,
        where the basis is really singular, and where the method has failed. `spurious` counts the nonzeros that
        should be zero, which have no relative error.

    Raises
    ------
    OptionError
        If `iteration_limit` is not a whole number, 0 or more.

    Examples
    --------
    >>> from simplexkit import lab
    >>> run = lab.TextbookSimplex(lab.random_problem(4, 6), lab.Arithmetic(base=10, digits=6))
    >>> print(lab.error_statistics(run)["M"][-1].round())
    -5.0
    """
    shadow, rows = _Shadow(simplex), []
    for _ in range(checked_count(iteration_limit, "iteration_limit", 0)):
        if (step := simplex.step()) is None:
            break
        rows.append((step.iteration, *_statistics(simplex, shadow.follow(simplex.basis))))
    return Table(("iteration", "M", "S", "Emax", "spurious"), rows)


def first_departure(simplex: TextbookSimplex) -> int | None:
    """The first iteration so far at which exact arithmetic, under the same rules and tolerances, does something else.

    That is another pivot, or stopping where the run went on, or the reverse, or another verdict.

    Parameters
    ----------
    simplex : TextbookSimplex
        It is left as it is.

    Returns
    -------
    int or None
        The iteration, counted from 1, or None if there is none.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> near_tie = sk.LinearProgram([-1], [[1], [1]], -float("inf"), [1.00001, 1])
    >>> lab.first_departure(lab.TextbookSimplex(near_tie, lab.Arithmetic(base=10, digits=4)).run())
    1
    """
    rules: dict[str, Any] = {name: getattr(simplex, name) for name in ("method", "tolerances", "pricing")}
    agreed = 0
    with contextlib.suppress(ModelError, OptionError):  # exact arithmetic refuses the start, or the student's pivot
        exact = TextbookSimplex(simplex.lp, EXACT, "explicit", basis=simplex._start, **rules)
        for step, choice in zip(simplex.steps, simplex._choices, strict=True):
            true = exact.step(*choice)
            if true is None or (true.entering, true.leaving) != (step.entering, step.leaving):
                return step.iteration
            agreed += 1
        if simplex.status in (None, Status.ITERATION_LIMIT):
            return None
        exact.step(*simplex._final_choice)
        if exact.status == simplex.status:
            return None
    return agreed + 1
