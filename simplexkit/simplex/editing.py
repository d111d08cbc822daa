"""Changing a problem under a simplex engine without losing what the engine has learnt.

Variables are numbered as in `state.py`: the n columns, then the m rows.

Costs and bounds play no part in B, so a change to them leaves the factors and the pricing weights valid. It is written
to the three places that hold the number: the problem in the user's units, on which proofs are checked, the scaled
problem, and the engine's true data. The engine derives everything else from those when its next run starts.

Any change to the matrix or the sense takes a new engine, which inherits the statuses and weights of the survivors.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.kernels.kernel import Reals, Words, kernel
from simplexkit.kernels.records import Record
from simplexkit.model.basis import BASIC
from simplexkit.scaling.scale import Scaling
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import Simplex
from simplexkit.sparse.problem import Problem

DRIFT = 2.0**10  # scaling brings the typical cost and bound to 1; this far from it, the tolerances lose their meaning
NEW = -1  # in a list of origins: the variable did not exist before


class Copies(Record):
    """The three copies of a problem's costs and bounds."""

    original: Problem
    scaling: Scaling
    state: Simplex
    crossed: int  # variables whose lower bound is above the upper one; the engine must not run while there are any


@kernel
def _store_bounds(problem: Problem, j: int, lower: float, upper: float) -> None:
    if j < problem.columns:
        problem.col_lower[j], problem.col_upper[j] = lower, upper
    else:
        problem.row_lower[j - problem.columns], problem.row_upper[j - problem.columns] = lower, upper


@kernel
def change_bound(copies: Copies, j: int, lower: float, upper: float) -> None:
    s, scaling, n = copies.state, copies.scaling, copies.original.columns
    factor = 1.0 / scaling.column[j] if j < n else scaling.row[j - n]
    copies.crossed += int(factor * lower > factor * upper) - int(s.true_lower[j] > s.true_upper[j])
    s.duals_stand &= s.true_lower[j] < s.true_upper[j] or s.status[j] == BASIC  # a fixed one's is not kept
    _store_bounds(copies.original, j, lower, upper)
    _store_bounds(scaling.scaled, j, factor * lower, factor * upper)
    s.true_lower[j], s.true_upper[j], s.bounds_altered = factor * lower, factor * upper, True


@kernel
def change_bounds(copies: Copies, variables: Words, lower: Reals, upper: Reals) -> None:
    for k in range(len(variables)):
        change_bound(copies, variables[k], lower[k], upper[k])


@kernel
def change_costs(copies: Copies, columns: Words, sign: float, costs: Reals) -> None:
    scaling, copies.state.duals_stand = copies.scaling, False
    for k in range(len(columns)):
        j = columns[k]
        copies.original.cost[j] = sign * costs[k]
        scaling.scaled.cost[j] = copies.state.true_cost[j] = scaling.objective * (sign * costs[k] * scaling.column[j])


@kernel
def change_offset(copies: Copies, offset: float) -> None:
    copies.original.offset, copies.scaling.scaled.offset = offset, copies.scaling.objective * offset


@kernel
def _least_drift(first: Reals, second: Reals) -> float:
    """The least ratio between 1 and a value other than zero or infinity, or the first that is within DRIFT."""
    least = math.inf
    for k in range(len(first)):
        for size in (abs(first[k]), abs(second[k])):
            least = min(least, max(size, 1.0 / size))
        if least <= DRIFT:
            break
    return least


@kernel
def has_drifted(scaled: Problem) -> bool:
    """Whether edits have taken all costs, or all the bounds from which scaling takes its unit, far from 1."""
    bounds = _least_drift(scaled.row_lower, scaled.row_upper)
    if bounds == math.inf:
        bounds = _least_drift(scaled.col_lower, scaled.col_upper)
    return DRIFT < bounds < math.inf or DRIFT < _least_drift(scaled.cost, scaled.cost) < math.inf


def basic_variables(engine: Engine) -> Words:
    """By position. The basis is factorised first, since that replaces any column that makes it singular."""
    engine.solve_with_basis(np.zeros(engine.problem.rows), False)
    return engine.state.basic.astype(np.int64)


def inverse_line(engine: Engine, k: int, is_row: bool) -> Reals:
    """Row or column k of B⁻¹."""
    unit = np.zeros(engine.problem.rows)
    unit[k] = 1.0
    return engine.solve_with_basis(unit, is_row)


def inherited(values: NDArray[Any], origins: Words, default: float) -> NDArray[Any]:
    """For each variable, the value of the one that it was before, or the default if it is NEW."""
    return np.append(values, np.array(default, values.dtype))[origins]


def inherit_weights(engine: Engine, parent: Engine, origins: Words) -> None:
    """A new variable starts at weight 1, which pricing corrects when the variable comes up as a candidate."""
    s, old = engine.state, parent.state
    by_variable = np.ones(old.variables)
    by_variable[old.basic] = old.row_weight
    s.row_weight[:] = inherited(by_variable, origins, 1.0)[s.basic]
    s.column_weight[:] = inherited(old.column_weight, origins, 1.0)
    s.reference[:] = inherited(old.reference, origins, True)
    s.weights_for = old.weights_for
