"""The long-step ratio test with Harris's tolerance, which both simplex methods use.

Along a step of length t the objective improves at a rate that starts at `slope`. Candidate k reaches its bound at
t = gap_k / alpha_k, with alpha_k > 0, and passing it lowers the rate by drop_k. In the dual method passing means
flipping a boxed variable (Fourer, 1994); in the primal's phase 1 it means that a variable becomes or ceases to be
feasible (Wolfe, 1965). A candidate that may not be passed has an infinite drop.

1. The best step t* is the breakpoint at which the rate runs out: a weighted median, found without sorting.
2. Bounds may be overshot by a tolerance (Harris, 1973), so all breakpoints within that tolerance of t* are as good, and
   the one with the largest alpha makes the safest pivot.
3. If even that alpha is small beside those passed on the way, a shorter step to a large one is worth the lost progress.
"""

import math

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import ints, reals, resized

SOUND_SHARE = 0.1  # of the largest alpha within reach, that a pivot should have
SOUND_PIVOT = 1.0  # on a scaled model, a pivot of this size is good whatever the others are
TIE = 1e-12  # Bland's rule takes steps that differ by less, relatively, as equal


class Breakpoints(Record):
    count: int
    item: Ints
    gap: Reals
    alpha: Reals
    drop: Reals
    slope: float
    tolerance: float
    reach: float  # no longer step is possible, because of a candidate that uses up the slope alone
    ratio: Reals  # scratch for the median
    ratio_drop: Reals


@kernel
def new_breakpoints(owner: Record) -> Breakpoints:
    points = Breakpoints(owner)
    points.item, points.gap, points.alpha = ints(owner, 0), reals(owner, 0), reals(owner, 0)
    points.drop, points.ratio, points.ratio_drop = reals(owner, 0), reals(owner, 0), reals(owner, 0)
    return points


@kernel
def begin_test(points: Breakpoints, slope: float, tolerance: float) -> None:
    points.count, points.slope, points.tolerance, points.reach = 0, slope, tolerance, math.inf


@kernel
def _grow(points: Breakpoints) -> None:
    size = 2 * points.count + 64
    points.gap = resized(points.gap, size)
    points.alpha = resized(points.alpha, size)
    points.drop = resized(points.drop, size)
    points.ratio = resized(points.ratio, size)
    points.ratio_drop = resized(points.ratio_drop, size)
    points.item = resized(points.item, size)


@kernel
def within_reach(points: Breakpoints, gap: float, alpha: float) -> bool:
    return gap <= points.reach * alpha


@kernel
def offer(points: Breakpoints, item: int, gap: float, alpha: float, drop: float) -> None:
    k = points.count
    if k == len(points.item):
        _grow(points)
    points.item[k], points.gap[k], points.alpha[k], points.drop[k] = item, gap, alpha, drop
    points.count = k + 1
    limit = max(gap + points.tolerance, 0.0) / alpha
    points.reach = min(points.reach, limit if drop >= points.slope else math.inf)


@kernel
def _discard_unreachable(points: Breakpoints) -> None:
    kept = 0
    for k in range(points.count):
        gap, alpha, drop = points.gap[k], points.alpha[k], points.drop[k]
        points.item[kept], points.gap[kept], points.alpha[kept], points.drop[kept] = points.item[k], gap, alpha, drop
        points.ratio[kept], points.ratio_drop[kept] = gap / alpha, drop
        kept += gap / alpha <= points.reach
    points.count = kept


@kernel
def _best_step(points: Breakpoints) -> float:
    """The least breakpoint at which the drops add up to the slope; infinite if they never do."""
    ratio, drop, count, slope, step = points.ratio, points.ratio_drop, points.count, points.slope, math.inf
    while count > 0:
        guess, spent, kept = ratio[count >> 1], 0.0, 0
        for k in range(count):
            spent += drop[k] if ratio[k] <= guess else 0.0
        enough = spent >= slope
        for k in range(count):
            undecided = ratio[k] < guess if enough else ratio[k] > guess
            ratio[kept], drop[kept] = ratio[k], drop[k]
            kept += undecided
        count = kept
        if enough:
            step = guess
        else:
            slope -= spent
    return step


@kernel
def choose_breakpoint(points: Breakpoints) -> int:
    """The place in the list of the candidate to pivot on, or -1 if the step has no end."""
    _discard_unreachable(points)
    step = _best_step(points)
    if step == math.inf:
        return -1
    longest = math.inf
    for k in range(points.count):
        limit = max(points.gap[k] + points.tolerance, 0.0) / points.alpha[k]
        longest = min(longest, limit if points.gap[k] / points.alpha[k] >= step else math.inf)
    best, best_alpha, largest = -1, 0.0, 0.0
    for k in range(points.count):
        gap, alpha = points.gap[k], points.alpha[k]
        if gap / alpha <= longest:
            largest = max(largest, alpha)
            if alpha > best_alpha and max(gap + points.tolerance, 0.0) / alpha >= step:
                best, best_alpha = k, alpha
    sound = min(SOUND_PIVOT, SOUND_SHARE * largest)
    return best if best_alpha >= sound else _last_sound(points, step, sound)


@kernel
def _last_sound(points: Breakpoints, step: float, sound: float) -> int:
    best, latest = -1, -math.inf
    for k in range(points.count):
        if points.alpha[k] >= sound and latest < points.gap[k] / points.alpha[k] <= step:
            best, latest = k, points.gap[k] / points.alpha[k]
    return best


@kernel
def first_breakpoint(points: Breakpoints, variable_of: Ints) -> int:
    """The textbook test, for Bland's rule: the shortest step, with ties going to the lowest variable.

    An item belongs to the variable `variable_of[item // 2]`, or is the variable itself if that is empty.
    """
    shortest, best, lowest = math.inf, -1, 2**62
    for k in range(points.count):
        shortest = min(shortest, max(points.gap[k], 0.0) / points.alpha[k])
    for k in range(points.count):
        variable = variable_of[points.item[k] >> 1] if len(variable_of) else points.item[k]
        if variable < lowest and points.gap[k] / points.alpha[k] <= shortest + TIE * (1.0 + shortest):
            best, lowest = k, variable
    return best
