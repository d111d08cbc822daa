"""The update of Forrest and Tomlin (1972).

The spike D⁻¹L⁻¹A_q becomes the last column of U, and the leaving slot's row p becomes its last row. That row's old
entries now lie below the diagonal, and one combination of rows clears them all: the one with the weights D⁻¹U⁻ᵀe_p. The
spike and the weights are the halfway results of the iteration's own FTRAN and BTRAN, so the update needs no solve. The
new pivot is the old one times the simplex pivot. No row is interchanged, so U gets no fill and the weights no bound.
"""

from simplexkit.factor.border import add_node, add_spike, retire
from simplexkit.factor.state import Factor, pair
from simplexkit.kernels.kernel import kernel
from simplexkit.sparse.packed import Packed


@kernel
def update_forrest_tomlin(factor: Factor, position: int, spike: Packed, weights: Packed, pivot: float) -> None:
    leaving = factor.slot_of_position[position]
    node, old_pivot = factor.node_of_slot[leaving], 1.0 / factor.reciprocal_by_slot[leaving]
    retire(factor, leaving)
    if weights.count > 1:  # otherwise the row had nothing to clear
        node = add_node(factor, weights, old_pivot)
    pair(factor, add_spike(factor, position, spike, leaving), node, old_pivot * pivot)
