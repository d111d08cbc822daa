"""The product form of the inverse (Dantzig and Orchard-Hays, 1954).

If the column a = B⁻¹A_q replaces position p, the new inverse is E B⁻¹. E is the identity except in column p, its eta
vector: 1 / a_p at p and -a_i / a_p elsewhere. The file keeps p, 1 / a_p and the other a_i. Nothing bounds a_i / a_p, so
a small pivot magnifies every later rounding error: this is the simplest update and the least stable.
"""

from simplexkit.factor.cancelling import less_dot_cancelling, subtract_cancelling
from simplexkit.factor.state import Factor
from simplexkit.factor.triangle import Workspace, mark, subtract_and_mark, subtract_line, unload
from simplexkit.kernels.kernel import kernel, reordering_kernel
from simplexkit.sparse.lines import Lines, length, open_line, put
from simplexkit.sparse.packed import Packed, scatter


@kernel
def append_eta(factor: Factor, position: int, column: Packed, pivot: float) -> None:
    k = factor.updates
    factor.eta_position[k], factor.eta_reciprocal[k] = position, 1.0 / pivot
    open_line(factor.etas, k, column.count)
    for e in range(column.count):
        if column.index[e] != position and abs(column.value[e]) > factor.drop * abs(pivot):
            put(factor.etas, k, column.index[e], column.value[e])
    factor.added_entries += length(factor.etas, k) + 1


@kernel
def _load(space: Workspace, vector: Packed) -> None:
    scatter(vector, space.x)
    for e in range(vector.count if space.marking else 0):
        mark(space, vector.index[e])


@kernel
def apply_etas(factor: Factor, vector: Packed) -> None:
    """FTRAN's last stage, in place: first eta to last, skipping each whose position holds a zero."""
    space = factor.space
    _load(space, vector)
    for k in range(factor.updates):
        p = factor.eta_position[k]
        if not abs(space.x[p]) <= space.negligible:
            space.x[p] *= factor.eta_reciprocal[k]
            if factor.solves_cancel:
                subtract_cancelling(factor, factor.etas, k, space.x[p], False)
            elif space.marking:
                subtract_and_mark(space, factor.etas, k, space.x[p])
            else:
                subtract_line(space, factor.etas, k, space.x[p])
    space.work += 2 * factor.updates
    unload(space, factor.size, vector)


@reordering_kernel
def _dot(space: Workspace, etas: Lines, k: int) -> float:
    total, other, e, end = 0.0, 0.0, etas.start[k], etas.end[k]
    while e + 1 < end:  # two sums, so that one addition need not wait for the last
        total += etas.value[e] * space.x[etas.index[e]]
        other += etas.value[e + 1] * space.x[etas.index[e + 1]]
        e += 2
    return total + other + (etas.value[e] * space.x[etas.index[e]] if e < end else 0.0)


@kernel
def apply_etas_transposed(factor: Factor, vector: Packed, result: Packed) -> None:
    """BTRAN's first stage: last eta to first, each changing the one entry at its position."""
    space = factor.space
    space.marking = True
    _load(space, vector)
    for k in range(factor.updates - 1, -1, -1):
        p = factor.eta_position[k]
        if factor.solves_cancel:
            rest = less_dot_cancelling(factor, space.x[p], factor.etas, k)
        else:
            rest = space.x[p] - _dot(space, factor.etas, k)
        space.x[p] = rest * factor.eta_reciprocal[k]
        mark(space, p)
    space.work += factor.added_entries + 8 * factor.updates
    unload(space, factor.size, result)
