"""The one interface to the basis inverse, whichever update keeps it.

FTRAN solves B x = a: it takes a vector by row and gives one by position. BTRAN solves Bᵀy = c, the other way round.
"""

from simplexkit.factor.bartels_golub import update_bartels_golub
from simplexkit.factor.block import sweep_down_through, sweep_up_through
from simplexkit.factor.cancelling import sweep_cancelling
from simplexkit.factor.eta import append_eta, apply_etas, apply_etas_transposed
from simplexkit.factor.forrest_tomlin import update_forrest_tomlin
from simplexkit.factor.state import BARTELS_GOLUB, ETA, Factor, Solve
from simplexkit.factor.tableau import solve_with_tableau
from simplexkit.factor.triangle import Triangle, load, load_scaled, scale_entry, sweep_down, sweep_up
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.primitives import record_address
from simplexkit.sparse.packed import Packed, pack, scatter
from simplexkit.sparse.vectors import fill

SPARSE_SHARE = 0.15  # of nonzeros expected in a result, below which marking them costs less than visiting all
MEMORY = 0.9  # the weight of the past in the running means of those counts


@kernel
def _expect(factor: Factor, usual_count: float, vector: Packed) -> None:
    factor.space.marking = factor.solves_cancel or max(usual_count, vector.count) < SPARSE_SHARE * factor.size


@kernel
def _up(factor: Factor, triangle: Triangle, is_lower: bool, name: Ints, result: Packed) -> None:
    """Solve with L, or else with U transposed."""
    lines, result.count = triangle.columns if is_lower else triangle.rows, 0
    if factor.solves_cancel:
        sweep_cancelling(factor, lines, triangle.size, name, result, True)
        return
    first = factor.first_lower if is_lower else 0
    if factor.block.size > 0:
        sweep_up_through(factor.space, lines, factor.block, is_lower, triangle.size, name, result)
    sweep_up(factor.space, lines, max(first, factor.block.first), triangle.size, name, result)


@kernel
def _down(factor: Factor, triangle: Triangle, is_lower: bool, name: Ints, result: Packed) -> None:
    """Solve with L transposed, or else with U."""
    lines, result.count = triangle.rows if is_lower else triangle.columns, 0
    if factor.solves_cancel:
        sweep_cancelling(factor, lines, triangle.size, name, result, False)
        return
    if factor.block.size > 0:
        sweep_down_through(factor.space, lines, factor.block, is_lower, triangle.size, name, result)
    sweep_down(factor.space, lines, factor.first_lower if is_lower else factor.first_upper, triangle.size, name, result)


@kernel
def _remember_counts(solve: Solve) -> None:
    solve.half_count = MEMORY * solve.half_count + (1.0 - MEMORY) * solve.half.count
    solve.result_count = MEMORY * solve.result_count + (1.0 - MEMORY) * solve.result.count


@kernel
def _solve_lower(factor: Factor, vector: Packed, solve: Solve) -> None:
    factor.space.negligible = solve.negligible
    _expect(factor, solve.half_count, vector)
    load(factor.space, vector, factor.node_of_row)
    _up(factor, factor.lower, True, factor.slot_of_node, solve.half)


@kernel
def find_spike(factor: Factor, vector: Packed, solve: Solve) -> None:
    """The first half of an FTRAN, which is all that the two LU updates need of it."""
    _solve_lower(factor, vector, solve)
    for e in range(solve.half.count):
        scale_entry(solve.half, e, factor.reciprocal_by_slot)


@kernel
def ftran(factor: Factor, vector: Packed, solve: Solve) -> None:
    """solve.result = B⁻¹ vector. The two may be the same record."""
    space, upper = factor.space, factor.upper
    _solve_lower(factor, vector, solve)
    _expect(factor, solve.result_count, solve.half)
    load_scaled(space, solve.half, factor.reciprocal_by_slot)
    _down(factor, upper, False, factor.position_of_slot, solve.result)
    if factor.update == ETA and factor.updates > 0:
        apply_etas(factor, solve.result)
    _remember_counts(solve)


@kernel
def btran(factor: Factor, vector: Packed, solve: Solve) -> None:
    """solve.result = B⁻ᵀ vector. The two may be the same record."""
    space, lower, upper = factor.space, factor.lower, factor.upper
    space.negligible = solve.negligible
    if factor.update == ETA and factor.updates > 0:
        apply_etas_transposed(factor, vector, solve.result)
        vector = solve.result
    _expect(factor, solve.half_count, vector)
    load(space, vector, factor.slot_of_position)
    _up(factor, upper, False, factor.node_of_slot, solve.half)
    _expect(factor, solve.result_count, solve.half)
    load_scaled(space, solve.half, factor.reciprocal_by_node)
    _down(factor, lower, True, factor.row_of_node, solve.result)
    _remember_counts(solve)


@kernel
def solve_dense(factor: Factor, vector: Reals, transposed: bool) -> None:
    """FTRAN, or BTRAN if transposed, of a full vector in place. No value is taken for zero."""
    if record_address(factor.tableau) != 0:
        solve_with_tableau(factor.tableau, vector, transposed)
        return
    solve = factor.general
    solve.half_count = solve.result_count = 0.0
    pack(solve.result, vector)
    if transposed:
        btran(factor, solve.result, solve)
    else:
        ftran(factor, solve.result, solve)
    fill(vector, 0.0)
    scatter(solve.result, vector)
    factor.space.work += 4 * factor.size


@kernel
def replace_column(factor: Factor, position: int, column: Solve, row: Solve, pivot: float) -> bool:
    """Update the inverse for a new column at a position; the caller changes `basic`.

    `column` holds the FTRAN of the new column, `row` the BTRAN of the position's unit vector, and `pivot` is the
    first's entry at the position. False means that the update failed: the factors must be reinverted before any use.
    """
    if factor.updates == factor.room:
        return False
    before = factor.added_entries
    if factor.update == ETA:
        append_eta(factor, position, column.result, pivot)
    elif factor.update != BARTELS_GOLUB:
        update_forrest_tomlin(factor, position, column.half, row.half, pivot)
    elif not update_bartels_golub(factor, position, column.half):
        return False
    factor.updates += 1
    factor.space.work += 4 * max(factor.added_entries - before, 0)
    return True
