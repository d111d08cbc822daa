"""How the textbook dual method chooses a pivot, in both of its phases.

A basis is dual feasible if no nonbasic variable improves the objective. One that has a bound ahead of it can simply be
moved there. The others are the *dual infeasibilities*, and phase 1 lowers the sum of their |reduced costs|.

Let all of them move at unit speed, each in the direction that improves the objective. The basic variables then fall at
the rates w = Σ ± B⁻¹aⱼ, which is the tableau's column "phase 1". If that takes a basic variable towards a bound, making
it nonbasic there lowers the sum at the rate |wᵢ|. If it takes none towards a bound, the movement is a ray: no basis is
dual feasible, and the model is unbounded or infeasible.

In phase 2 the variable that leaves is one that is out of bounds. In both phases the ratio test finds the first reduced
cost to reach zero, so no new dual infeasibility arises.
"""

from collections.abc import Iterator

from simplexkit.lab.arithmetic import Scalar
from simplexkit.lab.elimination import Vector
from simplexkit.lab.pivot_rules import Offer, exchange, improving
from simplexkit.lab.vertex import Move, Vertex
from simplexkit.model.errors import OptionError


def dual_infeasibilities(vertex: Vertex) -> dict[int, int]:
    """The variables that improve the objective and have no bound ahead, with their directions."""
    return {j: direction for j, direction in improving(vertex, 2, True) if vertex.own_bound(j, direction) is None}


def make_dual_feasible(vertex: Vertex) -> bool:
    """Move each variable that improves the objective to its other bound. False, and no move, if one has none."""
    if dual_infeasibilities(vertex):
        return False
    for j, direction in improving(vertex, 2, True):
        bound = vertex.own_bound(j, direction)
        vertex.advance(Move(j, vertex.inverse.column(j), bound - vertex.values[j], None, bound))
    return True


def phase_1_column(vertex: Vertex) -> Vector:
    column = [vertex.calculator.zero] * len(vertex.basis)
    for j, direction in dual_infeasibilities(vertex).items():
        vertex.calculator.add_multiple(column, vertex.arithmetic(direction), vertex.inverse.column(j))
    return column


def _candidates(vertex: Vertex, phase: int) -> dict[int, Scalar]:
    """The positions that may leave, each with its rate or violation, which is positive for an upper bound."""
    if phase == 2:
        sides = {p: (j, vertex.violation(j)) for p, j in enumerate(vertex.basis)}
        return {p: vertex.values[j] - vertex.own_bound(j, side) for p, (j, side) in sides.items() if side}
    rises = {p: -fall for p, fall in enumerate(phase_1_column(vertex)) if abs(fall) > vertex.tolerances.ratio_entry}
    return {p: rise for p, rise in rises.items() if vertex.own_bound(vertex.basis[p], _sign(rise)) is not None}


def _sign(value: Scalar) -> int:
    return 1 if value > 0 else -1


def dual_offers(vertex: Vertex, phase: int, bland: bool) -> Iterator[Offer]:
    """The largest candidate first, or under Bland's rule the first variable."""
    candidates = _candidates(vertex, phase)
    for position in sorted(candidates, key=vertex.basis.__getitem__ if bland else lambda p: -abs(candidates[p])):
        offer = _ratio_test(vertex, position, _sign(candidates[position]), phase)
        if offer.move or phase == 2:  # in phase 1 only rounding or ε₂ can leave a row without a pivot
            yield offer


def leaving_move(vertex: Vertex, leaving: int, phase: int) -> Move | None:
    """The dual ratio test for a given basic variable. None if its row proves the model infeasible."""
    position, candidates = vertex.basis.index(leaving), _candidates(vertex, phase)
    move = _ratio_test(vertex, position, _sign(candidates[position]), phase).move if position in candidates else None
    if move is None and (phase == 1 or position not in candidates):
        reason = "is not taken towards a bound by the column of phase 1" if phase == 1 else "is within its bounds"
        raise OptionError(f"{vertex.names[leaving]!r} {reason}; name the entering variable too")
    return move


def _ratio_test(vertex: Vertex, position: int, side: int, phase: int) -> Offer:
    """For a variable that leaves at its upper bound (side 1) or its lower (-1). A tie goes to the first variable."""
    row, reduced = vertex.row(position), vertex.reduced_costs(2)
    infeasible = dual_infeasibilities(vertex) if phase == 1 else {}

    def counts(j: int, direction: int) -> bool:
        """Whether the step must end where the reduced cost of j reaches zero, after which j gains in this direction."""
        if j in infeasible:
            return infeasible[j] != direction
        return vertex.own_bound(j, direction) is None if phase == 1 else vertex.can_move(j, direction)

    ratios = {}
    for j, entry in row.items():
        direction = side * _sign(entry)
        if abs(entry) > vertex.tolerances.ratio_entry and counts(j, direction):
            ratios[j] = max((reduced[j] if direction > 0 else -reduced[j]) / abs(entry), vertex.calculator.zero)
    for entering in sorted(ratios, key=ratios.__getitem__):
        if vertex.inverse.column(entering)[position]:  # rounding can put an entry in the row that its column lacks
            return Offer(exchange(vertex, entering, position, side), float(max(map(abs, row.values()))))
    return Offer(None)
