"""The basis inverse, as a record.

Column p of the basis B is column `basic[p]` of `matrix`; p is its *position*. Reinversion gives

    B = L D U,    with L and U unit triangular and D diagonal, once rows and positions are put in pivot order.

The k-th pivot owns *node* k, which is a row and column of L, and *slot* k, which is one of U. The two LU updates never
rewrite L and never renumber anything. They border the triangles instead:

- A row operation makes a new last node, whose row of L says how to combine earlier nodes.
- The entering column makes a new last slot, and the leaving column's slot is retired.

Each live slot is paired with one node and one position. What a sweep computes for an unpaired node is only a stepping
stone, and what it computes for a retired slot is thrown away, so the entries that point at a retired slot need not be
looked for and deleted. The eta update leaves L, D and U alone, and appends to a file of eta vectors.
"""

from simplexkit.factor.block import Block
from simplexkit.factor.tableau import Tableau
from simplexkit.factor.triangle import Triangle, Workspace, new_triangle, new_workspace
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.model.tolerances import Tolerances
from simplexkit.sparse.lines import Lines, new_lines
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.packed import Packed, new_packed
from simplexkit.sparse.vectors import ints, reals

FORREST_TOMLIN, BARTELS_GOLUB, ETA = range(3)
UPDATES = {"forrest-tomlin": FORREST_TOMLIN, "bartels-golub": BARTELS_GOLUB, "eta": ETA}

NONE = -1
MOST_UPDATES, ROWS_PER_UPDATE = 5000, 4  # room is kept for this many updates, or one for so many rows if that is more
NODES_PER_UPDATE = 4  # of room, for Bartels-Golub: each row interchange takes one
SINGULAR = 1e-11  # a column whose remaining entries are all below this depends on the others
NEGLIGIBLE = 1e-14  # in the solves of an iteration, on a scaled model, a smaller value is rounding noise


class Solve(Record):
    """One kind of FTRAN or BTRAN. Its two stages remember how full their results tend to be."""

    half: Packed  # D⁻¹L⁻¹a by slot after an FTRAN, D⁻¹U⁻ᵀe by node after a BTRAN: what the updates need
    result: Packed
    half_count: float  # running means
    result_count: float
    negligible: float


class Factor(Record):
    size: int
    matrix: Matrix  # by columns; the last `size` of them are the logical columns, each a multiple of a unit vector
    basic: Ints
    update: int

    threshold: float  # of Markowitz pivoting
    singular: float
    drop: float  # ε₅
    cancellation: float  # ε₆
    solves_cancel: bool  # ε₆ is above its default, so FTRAN and BTRAN apply it as well as elimination

    lower: Triangle
    upper: Triangle
    block: Block
    may_keep_block: bool  # only if nobody reads L and U entry by entry
    first_lower: int  # no earlier node has an entry in its row or column of L
    first_upper: int  # no earlier slot has an entry in its column of U
    node_of_row: Ints
    row_of_node: Ints  # NONE for the nodes that updates made
    slot_of_node: Ints
    node_of_slot: Ints
    slot_of_position: Ints
    position_of_slot: Ints
    reciprocal_by_slot: Reals  # D⁻¹
    reciprocal_by_node: Reals

    etas: Lines  # one line for each eta vector, without its pivot
    eta_position: Ints
    eta_reciprocal: Reals

    updates: int  # since the last reinversion
    room: int  # for so many
    built_entries: int  # nonzeros of the last reinversion
    added_entries: int  # by the updates since
    repairs: int  # positions that the last reinversion gave to logical columns, because B was singular
    repaired: Ints

    space: Workspace
    scratch: Packed
    general: Solve  # for dense right-hand sides
    tableau: Tableau  # if there is one, it stands for all but `size` and `basic`, and serves `solve_dense` alone


def configure(factor: Factor, update: str, tolerances: Tolerances, is_shown: bool = False) -> None:
    """`is_shown` says that the entries of L and U will be looked at."""
    factor.update, factor.threshold = UPDATES[update], tolerances.markowitz_threshold
    factor.drop, factor.cancellation = tolerances.drop, tolerances.cancellation
    factor.solves_cancel = tolerances.cancellation > Tolerances.cancellation
    factor.may_keep_block = not (is_shown or factor.solves_cancel or factor.update == BARTELS_GOLUB)


@kernel
def new_solve(factor: Factor) -> Solve:
    solve = Solve(factor)
    solve.half, solve.result = new_packed(factor, factor.size + 1), new_packed(factor, factor.size)
    solve.negligible = NEGLIGIBLE
    return solve


@kernel
def set_up_factor(factor: Factor, matrix: Matrix, basic: Ints) -> None:
    """Allocate a configured factor. It shares `matrix` and `basic` with its caller."""
    size = len(basic)
    factor.size, factor.matrix, factor.basic, factor.singular = size, matrix, basic, SINGULAR
    factor.room = min(100 + size, max(MOST_UPDATES, size // ROWS_PER_UPDATE))
    slots = size + factor.room
    nodes = size + factor.room * (NODES_PER_UPDATE if factor.update == BARTELS_GOLUB else 1)
    factor.lower, factor.upper = new_triangle(factor, nodes), new_triangle(factor, slots)
    factor.node_of_row, factor.row_of_node = ints(factor, size), ints(factor, nodes)
    factor.slot_of_node, factor.node_of_slot = ints(factor, nodes), ints(factor, slots)
    factor.slot_of_position, factor.position_of_slot = ints(factor, size), ints(factor, slots)
    factor.reciprocal_by_slot, factor.reciprocal_by_node = reals(factor, slots), reals(factor, nodes)
    etas = factor.room if factor.update == ETA else 0
    factor.etas, factor.eta_position = new_lines(factor, etas), ints(factor, etas)
    factor.eta_reciprocal = reals(factor, etas)
    factor.repaired, factor.block = ints(factor, size), Block(factor)
    factor.space, factor.scratch = new_workspace(factor, nodes), new_packed(factor, slots)
    factor.general = new_solve(factor)
    factor.general.negligible = 0.0


@kernel
def pair(factor: Factor, slot: int, node: int, pivot: float) -> None:
    factor.node_of_slot[slot], factor.slot_of_node[node] = node, slot
    factor.reciprocal_by_slot[slot] = factor.reciprocal_by_node[node] = 1.0 / pivot


@kernel
def difference(factor: Factor, a: float, b: float) -> float:
    """a - b, or zero if that is only cancellation noise (ε₆) or too small to keep (ε₅)."""
    result = a - b
    return result if abs(result) > max(factor.cancellation * abs(a), factor.drop) else 0.0
