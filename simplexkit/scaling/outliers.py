"""Numbers that are far larger than a model's own, set aside before it is scaled.

Modellers write 1e15 for "no bound", 1e12 for "never, if it can be helped", and a big M beside a binary that is fixed.
Floating point cannot see the ordinary numbers next to those, so the methods get a clamped problem of the same shape:

1. The terms of a fixed column, if one is huge, move to the bounds of their rows, in twice the precision.
2. A bound that is huge and far beyond all that the model demands is dropped.
3. Costs that are huge and far above all others are lowered together, until they are merely much costlier.

A basis of the clamped problem is a basis of the model. Whether it is optimal there too is for the proof to say.
"""

import math

from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.scaling.scale import PENALTY, STAND_IN, largest_real_bound
from simplexkit.sparse.matrix import entry_count
from simplexkit.sparse.problem import Problem, size_problem
from simplexkit.sparse.twofold import plus_product
from simplexkit.sparse.vectors import copy, flags, reals

BIG_TERM = 1e6  # of a fixed column: beside it, the entries that matter would look like rounding error
BOUND_GAP = 1e3  # a bound stands in for none only if it is so many times the largest real one
COST_GAP = 1e5  # what is left between penalties and other costs: more than most duals need, and within the tolerances
FIXED_COLUMNS, BOUNDS, COSTS = 1, 2, 4  # bits of what `clamp` has set aside
KINDS = {FIXED_COLUMNS: "the huge terms of fixed columns", BOUNDS: "huge bounds", COSTS: "huge costs"}


@kernel
def _is_big_and_fixed(problem: Problem, j: int) -> bool:
    matrix, value = problem.matrix, abs(problem.col_lower[j])
    for e in range(matrix.start[j], matrix.start[j + 1] if problem.col_lower[j] == problem.col_upper[j] else 0):
        if abs(matrix.value[e]) * max(value, 1.0) >= BIG_TERM:
            return True
    return False


@kernel
def _count_far(lower: Reals, upper: Reals, far: float, drop: bool) -> int:
    count = 0
    for k in range(len(lower)):
        below, above = -math.inf < lower[k] <= -far, far <= upper[k] < math.inf
        count += below | above
        if drop:
            lower[k], upper[k] = -math.inf if below else lower[k], math.inf if above else upper[k]
    return count


@kernel
def least_stand_in(problem: Problem) -> float:
    real = largest_real_bound(problem)
    return max(STAND_IN, BOUND_GAP * real) if real > 0.0 else math.inf


@kernel
def _has_stand_ins(problem: Problem, drop: bool) -> bool:
    far = least_stand_in(problem)
    columns = _count_far(problem.col_lower, problem.col_upper, far, drop)
    return columns + _count_far(problem.row_lower, problem.row_upper, far, drop) > 0


@kernel
def _penalty_factor(cost: Reals) -> float:
    """By which to multiply the penalties; 1 if they are to stay."""
    ordinary, least = 0.0, math.inf
    for j in range(len(cost)):
        size = abs(cost[j])
        ordinary, least = (max(ordinary, size), least) if size < PENALTY else (ordinary, min(least, size))
    return min(max(PENALTY, COST_GAP * ordinary) / least, 1.0) if ordinary > 0.0 and least < math.inf else 1.0


@kernel
def _copy_without(clamped: Problem, problem: Problem, moved: Flags) -> None:
    """Copy the problem, with the entries of the moved columns taken into the bounds of their rows."""
    size_problem(clamped, problem.rows, problem.columns, entry_count(problem.matrix))
    source, matrix, top = problem.matrix, clamped.matrix, 0
    head, tail = reals(clamped, problem.rows), reals(clamped, problem.rows)
    for j in range(problem.columns):
        for e in range(source.start[j], source.start[j + 1]):
            i, a = source.index[e], source.value[e]
            if moved[j]:
                head[i], tail[i] = plus_product(head[i], tail[i], a, 0.0, problem.col_lower[j], 0.0)
            else:
                matrix.index[top], matrix.value[top] = i, a
                top += 1
        matrix.start[j + 1] = top
    matrix.index, matrix.value = matrix.index[:top], matrix.value[:top]
    for i in range(problem.rows):
        clamped.row_lower[i] = (problem.row_lower[i] - head[i]) - tail[i]
        clamped.row_upper[i] = (problem.row_upper[i] - head[i]) - tail[i]
    copy(problem.col_lower, clamped.col_lower)
    copy(problem.col_upper, clamped.col_upper)
    clamped.offset = problem.offset


@kernel
def clamp(clamped: Problem, problem: Problem, kinds: int) -> int:
    """Set aside the outliers of the given kinds. Returns those found; if there are none, `clamped` is left empty."""
    moved, found = flags(clamped, problem.columns), 0
    for j in range(problem.columns if kinds & FIXED_COLUMNS else 0):
        moved[j] = _is_big_and_fixed(problem, j)
        found |= FIXED_COLUMNS if moved[j] else 0
    factor = _penalty_factor(problem.cost) if kinds & COSTS else 1.0
    if not (found or factor < 1.0 or (kinds & BOUNDS and _has_stand_ins(problem, False))):
        return 0
    _copy_without(clamped, problem, moved)
    for j in range(problem.columns):
        clamped.cost[j] = problem.cost[j] * (factor if abs(problem.cost[j]) >= PENALTY else 1.0)
    found |= COSTS if factor < 1.0 else 0
    return found | (BOUNDS if kinds & BOUNDS and _has_stand_ins(clamped, True) else 0)
