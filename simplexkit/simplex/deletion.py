"""A basis for what remains when rows or columns are deleted.

A row can simply go if its logical variable is basic, and a column if it is not. Otherwise one exchange makes it so:

- The logical of a doomed row enters. The primal ratio test chooses who leaves, so the basis stays primal feasible.
- A doomed column leaves. The dual ratio test chooses who enters, so the basis stays dual feasible.

Both are one computation: move some values along a line of the tableau, in either direction, until the first meets a
bound. Only the lines of the doomed variables are needed, so they are updated as a small dense tableau.
"""

import numpy as np
from numpy.typing import NDArray

from simplexkit.kernels.kernel import Flags, Reals, Words
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC
from simplexkit.simplex.engine import Engine

MOST_EXCHANGES = 50  # their cost grows as the square; beyond this the next reinversion is left to mend the basis
SMALLEST_PIVOT = 1e-7  # as a share of the largest in its line
OVERSHOOT = 1e-9  # a value may pass its bound by this much, for the sake of a larger pivot (Harris)


def basic_variables(engine: Engine) -> Words:
    """By position. The basis is factorised first, since that replaces any column that makes it singular."""
    engine.solve_with_basis(np.zeros(engine.problem.rows), False)
    return engine.state.basic.astype(np.int64)


def inverse_line(engine: Engine, k: int, is_row: bool) -> Reals:
    """Row or column k of B⁻¹."""
    unit = np.zeros(engine.problem.rows)
    unit[k] = 1.0
    return engine.solve_with_basis(unit, is_row)


def _blocking(line: Reals, values: Reals, lower: Reals, upper: Reals) -> tuple[int, float]:
    """The value that meets a bound soonest, and the multiple of the line that takes it there."""
    size = abs(line)
    usable = np.flatnonzero(size >= SMALLEST_PIVOT * size.max())
    below, above = np.maximum(values - lower, 0.0)[usable], np.maximum(upper - values, 0.0)[usable]
    gap, size = np.minimum(below, above), size[usable]
    k = np.argmax(np.where(gap / size <= ((gap + OVERSHOOT) / size).min(), size, 0.0))
    move = 0.0 if gap[k] == np.inf else -gap[k] if below[k] <= above[k] else gap[k]
    return int(usable[k]), move / line[usable[k]]


def _exchange(lines: Reals, values: Reals, lower: Reals, upper: Reals) -> list[int]:
    """For each line, the index of the value that it brings to a bound. `lines` and `values` are updated."""
    chosen = []
    for k, line in enumerate(lines):
        if line.any():
            j, step = _blocking(line, values, lower, upper)
            values += step * line
            lines[k + 1 :] -= np.outer(lines[k + 1 :, j], line / line[j])
            chosen.append(j)
    return chosen


def _enter_logicals(engine: Engine, rows: Words, basic: Words, doomed: NDArray[np.bool_], status: Flags) -> None:
    s, point = engine.state, engine.paused_point()
    x, lower, upper = np.concatenate([point.x, point.activity])[basic], s.true_lower[basic], s.true_upper[basic]
    lines = np.array([inverse_line(engine, i, False) for i in rows.tolist()]) * ~doomed[basic]
    for p in _exchange(lines, x, lower, upper):
        status[basic[p]] = AT_UPPER if upper[p] - x[p] < x[p] - lower[p] else AT_LOWER


def _replace_columns(engine: Engine, positions: Words, doomed: NDArray[np.bool_], status: Flags) -> None:
    s, point = engine.state, engine.paused_point()
    start, index, value = s.matrix.start, s.matrix.index, s.matrix.value
    variable = np.repeat(np.arange(s.variables), np.diff(start))
    rhos = (inverse_line(engine, p, True) for p in positions.tolist())
    lines = np.array([np.bincount(variable, rho[index] * value, s.variables) for rho in rhos])
    fixed = s.true_lower == s.true_upper
    lower = np.where(fixed | (status == AT_UPPER), -np.inf, 0.0)
    upper = np.where(fixed | (status == AT_LOWER), np.inf, 0.0)
    duals = np.concatenate([point.reduced_costs, point.row_duals])
    status[_exchange(lines * (~doomed & (status != BASIC)), duals, lower, upper)] = BASIC


def statuses_without(engine: Engine, doomed: NDArray[np.bool_]) -> Flags:
    """Statuses that are a basis once the doomed variables, which are all rows or all columns, are gone."""
    basic, n = basic_variables(engine), engine.problem.columns
    status = engine.state.status.copy()
    rows, positions = np.flatnonzero(doomed[n:] & (status[n:] != BASIC)), np.flatnonzero(doomed[basic] & (basic < n))
    if 0 < len(rows) <= MOST_EXCHANGES:
        _enter_logicals(engine, rows, basic, doomed, status)
    if 0 < len(positions) <= MOST_EXCHANGES:
        _replace_columns(engine, positions, doomed, status)
    return status
