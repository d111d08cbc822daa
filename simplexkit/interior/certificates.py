"""Testing whether a vector proves a standard form infeasible or unbounded.

When there is no optimum the iterates diverge, and they or their directions come to point along a proof:

- y is a Farkas vector if g = A'y is zero on free columns, at most zero on other variables without an upper bound, and
  b.y exceeds the sum of u max(g, 0) over the boxed ones;
- d is a ray if it is zero on boxed variables and non-negative on one-sided ones, A d + slacks = 0, and c.d < 0.

Signs that can be put right by clipping are. The *defect* is the largest violation that is left, relative to the
vector's largest entry. It is infinite if the inequality does not hold by a safe margin.
"""

import math

from simplexkit.interior.standard_form import StandardForm
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.sparse.dense import dot
from simplexkit.sparse.matrix import combine_lines, line_dot
from simplexkit.sparse.packed import largest_magnitude
from simplexkit.sparse.vectors import fill

LEAST_MARGIN = 1e-11  # of the sum of the magnitudes of the margin's terms
REACH = 1e7  # violations must be too small to undo the margin at any point of this size


@kernel
def _defect(margin: float, terms: float, violation: float, size: float) -> float:
    return violation / size if margin > max(LEAST_MARGIN * terms, REACH * violation) else math.inf


@kernel
def farkas_defect(form: StandardForm, candidate: Reals, y: Reals) -> float:
    """Clip the candidate into y, and return its defect as a Farkas vector."""
    margin, terms, violation = 0.0, 0.0, 0.0
    end_boxed = form.first_boxed + len(form.width)
    for i in range(form.rows):
        y[i] = min(candidate[i], 0.0) if end_boxed <= form.columns + i < form.variables else candidate[i]
        margin, terms = margin + form.rhs[i] * y[i], terms + abs(form.rhs[i] * y[i])
    if not margin > 0:
        return math.inf
    for j in range(end_boxed):
        g = line_dot(form.matrix, j, y) if j < form.columns else y[j - form.columns]
        if j >= form.first_boxed:
            margin -= form.width[j - form.first_boxed] * max(g, 0.0)
        else:
            violation = max(violation, abs(g) if j < form.free else g)
    return _defect(margin, terms, violation, largest_magnitude(y))


@kernel
def ray_defect(form: StandardForm, candidate: Reals, ray: Reals, activity: Reals) -> float:
    """Clip the candidate's columns into `ray`, and return its defect as a ray."""
    terms, violation = 0.0, 0.0
    fill(ray, 0.0)
    for j in range(form.first_boxed):
        ray[j] = candidate[j] if j < form.free else max(candidate[j], 0.0)
        terms += abs(form.cost[j] * ray[j])
    margin = -dot(ray, form.cost)
    if not margin > 0:
        return math.inf
    combine_lines(form.matrix, ray, activity)
    for i in range(form.rows):
        one_sided = form.first_boxed + len(form.width) <= form.columns + i < form.variables
        violation = max(violation, activity[i] if one_sided else abs(activity[i]))
    return _defect(margin, terms, violation, largest_magnitude(ray))
