"""The steps that both LU updates take to border the triangles with a new node or slot."""

from simplexkit.factor.block import empty_slot
from simplexkit.factor.state import NONE, Factor
from simplexkit.factor.triangle import Triangle, add_entry
from simplexkit.kernels.kernel import kernel
from simplexkit.sparse.lines import open_line
from simplexkit.sparse.packed import Packed


@kernel
def _extend(triangle: Triangle, row_room: int, column_room: int) -> int:
    k = triangle.size
    open_line(triangle.rows, k, row_room)
    open_line(triangle.columns, k, column_room)
    triangle.size = k + 1
    return k


@kernel
def add_node(factor: Factor, terms: Packed, scale: float) -> int:
    """A new node, equal to `scale` times a weighted sum of older nodes. It is not paired yet."""
    node = _extend(factor.lower, terms.count, 0)
    factor.row_of_node[node] = factor.slot_of_node[node] = NONE
    for e in range(terms.count):
        weight = scale * terms.value[e]
        if abs(weight) > factor.drop:
            add_entry(factor.lower, node, terms.index[e], -weight)
            factor.first_lower = min(factor.first_lower, terms.index[e])
    factor.added_entries += terms.count
    return node


@kernel
def add_spike(factor: Factor, position: int, spike: Packed, without: int) -> int:
    """A new slot for a position, whose column of U is the spike, less its entry in the row `without`."""
    slot = _extend(factor.upper, 0, spike.count)
    factor.slot_of_position[position], factor.position_of_slot[slot] = slot, position
    for e in range(spike.count):
        if spike.index[e] != without and abs(spike.value[e]) > factor.drop:
            add_entry(factor.upper, spike.index[e], slot, spike.value[e])
    factor.added_entries += spike.count
    return slot


@kernel
def retire(factor: Factor, slot: int) -> None:
    """Unpair a slot and empty its row and column, so that nothing comes of what the sweeps compute for it."""
    upper = factor.upper
    upper.columns.end[slot], upper.rows.end[slot] = upper.columns.start[slot], upper.rows.start[slot]
    empty_slot(factor.block, slot)
    factor.slot_of_node[factor.node_of_slot[slot]] = NONE
    factor.node_of_slot[slot] = factor.position_of_slot[slot] = NONE
