"""What the analyses share: the model as M z = 0 in balanced units, a run of solves under one limit, and tables."""

import dataclasses
import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from simplexkit.analysis import OF_THE_METHOD
from simplexkit.driver.solve import solve
from simplexkit.kernels import cache
from simplexkit.model.basis import Basis
from simplexkit.model.options import SIMPLEX, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status, is_in_doubt
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.scale import Scaling, scale
from simplexkit.sparse.exchange import problem_of

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Stopped(Exception):
    """Ends an analysis early, and carries the Status. It never reaches a caller."""


class Balanced(NamedTuple):
    """The variables z are the columns and then the row activities, each divided by its unit, a power of two."""

    matrix: Any  # M = [A, -I], by columns
    lower: Vector
    upper: Vector
    unit: Vector


def all_bounds(lp: LinearProgram) -> tuple[Vector, Vector]:
    """Lower and upper, of the columns and then the rows."""
    return np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])


def balanced(lp: LinearProgram) -> Balanced:
    """In these units the entries are near 1, which suits a factorization in floating point."""
    problem, scaling = problem_of(lp), Scaling()
    scale(scaling, problem, METHODS["auto"])
    row, column = scaling.row.copy(), scaling.column.copy()
    A = lp.A.multiply(row[:, None]).multiply(column[None, :])
    unit, (lower, upper) = np.concatenate([column, 1.0 / row]), all_bounds(lp)
    return Balanced(sparse.hstack([A, -sparse.eye_array(len(row))], format="csc"), lower / unit, upper / unit, unit)


class Solves:
    """Solves with the caller's options, whose time and iteration limits cover all of them together.

    An interior method makes the first solve only. The later ones need vertices, and most start from a basis.
    """

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.checked, self.options, self.iterations = parse_options(options), dict(options), 0
        self._started = time.perf_counter() - cache.seconds_loading()

    def seconds_left(self) -> float | None:
        if self.checked.time_limit is None:
            return None
        if (left := self.checked.time_limit + self._started + cache.seconds_loading() - time.perf_counter()) <= 0.0:
            raise Stopped(Status.TIME_LIMIT)
        return left

    def count_iteration(self) -> None:
        """One that is made between solves."""
        self.seconds_left()
        if self.checked.iteration_limit is not None and self.iterations >= self.checked.iteration_limit:
            raise Stopped(Status.ITERATION_LIMIT)
        self.iterations += 1

    def __call__(self, lp: LinearProgram, basis: Basis | None = None) -> Result:
        """An unconfirmed verdict counts as a numerical failure. A warm start that fails is followed by a cold one."""
        limit = self.checked.iteration_limit
        left = None if limit is None else max(limit - self.iterations, 0)
        own: dict[str, Any] = {"basis": basis, "time_limit": self.seconds_left(), "iteration_limit": left}
        result = solve(lp, **self.options | own)
        self.iterations += result.iterations
        if self.checked.method not in SIMPLEX:
            self.options = {name: value for name, value in self.options.items() if name not in OF_THE_METHOD}
        if result.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED):
            raise Stopped(result.status)
        if is_in_doubt(result):
            result = dataclasses.replace(result, status=Status.NUMERICAL_FAILURE)
        return self(lp) if result.status == Status.NUMERICAL_FAILURE and basis is not None else result


def json_number(value: float) -> float | None:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else None


def table(heading: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Names to the left in the first column, and numbers to the right in the others."""
    cells = [heading, *([row[0], *(f"{value + 0.0:.8g}" for value in row[1:])] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells)
