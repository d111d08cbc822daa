"""The update of Bartels and Golub (1969), in sparse form.

The spike becomes the last column of U, which leaves the leaving slot's row without a diagonal entry. This *working row*
w is eliminated against the later rows in turn. At column j it has w_j and row j has its pivot d_j:

- Usually w loses w_j / d_j times row j.
- If w_j is the better pivot the rows are interchanged: w becomes row j, and the old row j, less d_j / w_j times w, goes
  on as the working row.

So no multiplier exceeds LARGEST_MULTIPLIER, which is what keeps the factors accurate. What is left of w at the end is
the new last pivot. Each run of operations between interchanges is stored as one node of L.
"""

from simplexkit.factor.border import add_node, add_spike, retire
from simplexkit.factor.cancelling import subtract_cancelling
from simplexkit.factor.state import NONE, Factor, pair
from simplexkit.factor.triangle import VISIT_WORK, add_entry, mark, next_marked, unload
from simplexkit.kernels.kernel import kernel
from simplexkit.sparse.lines import length, remove
from simplexkit.sparse.packed import Packed, push, set_unit

# An interchange fills U, so w_j counts as the better pivot only when it is better by this factor, as in Reid (1982).
LARGEST_MULTIPLIER = 10.0


@kernel
def update_bartels_golub(factor: Factor, position: int, spike: Packed) -> bool:
    """False if the new pivot is zero or L has no room left; the factors are then unusable."""
    space, terms = factor.space, factor.general.half  # the working row, and the nodes of which it is the sum
    leaving = factor.slot_of_position[position]
    last = add_spike(factor, position, spike, NONE)
    space.marking, space.negligible = True, 0.0
    set_unit(terms, factor.node_of_slot[leaving])
    _subtract_row(factor, leaving, -1.0 / factor.reciprocal_by_slot[leaving])
    retire(factor, leaving)
    j = next_marked(space, leaving, last + 1)
    while j < last and factor.lower.size + 1 < len(factor.row_of_node):
        entry = space.x[j]
        space.x[j] = 0.0
        if entry != 0.0 and factor.node_of_slot[j] != NONE:
            multiplier = entry * factor.reciprocal_by_slot[j]
            if abs(multiplier) > LARGEST_MULTIPLIER:
                _interchange(factor, j, entry, terms)
            else:
                _subtract_row(factor, j, entry)
                push(terms, factor.node_of_slot[j], -multiplier)
        j = next_marked(space, j, last + 1)
    pivot = space.x[last]
    mark(space, min(j, last))
    unload(space, last + 1, factor.scratch)
    if j < last or not abs(pivot) > 0.0 or factor.lower.size == len(factor.row_of_node):
        return False
    pair(factor, last, _node_for(factor, terms), pivot)
    return True


@kernel
def _subtract_row(factor: Factor, j: int, multiple: float) -> None:
    subtract_cancelling(factor, factor.upper.rows, j, multiple, True)


@kernel
def _node_for(factor: Factor, terms: Packed) -> int:
    return add_node(factor, terms, 1.0) if terms.count > 1 else terms.index[0]


@kernel
def _interchange(factor: Factor, j: int, entry: float, terms: Packed) -> None:
    space, upper, working = factor.space, factor.upper, factor.scratch
    old_node, old_pivot = factor.node_of_slot[j], 1.0 / factor.reciprocal_by_slot[j]
    unload(space, upper.size, working)
    _subtract_row(factor, j, -old_pivot)
    _clear_row(factor, j)
    for e in range(working.count):
        if factor.position_of_slot[working.index[e]] != NONE:
            add_entry(upper, j, working.index[e], working.value[e] / entry)
    factor.added_entries += length(upper.rows, j)
    node = _node_for(factor, terms)
    factor.slot_of_node[old_node] = NONE
    pair(factor, j, node, entry)
    _subtract_row(factor, j, old_pivot)
    set_unit(terms, old_node)
    push(terms, node, -old_pivot / entry)


@kernel
def _clear_row(factor: Factor, j: int) -> None:
    rows, columns = factor.upper.rows, factor.upper.columns
    for e in range(rows.start[j], rows.end[j]):
        if factor.position_of_slot[rows.index[e]] != NONE:
            remove(columns, rows.index[e], j)
            factor.space.work += length(columns, rows.index[e]) // 2 + VISIT_WORK
    factor.added_entries -= length(rows, j)
    rows.end[j] = rows.start[j]
