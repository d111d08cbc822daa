"""How the textbook simplex chooses a pivot: the primal rule, and what it shares with the dual rule.

A rule offers its moves in order of preference, and the first whose pivot passes ε₃ and ε₄ is made. A rule that offers
none has found the optimum of its phase. In primal phase 1 that means that the model is infeasible.
"""

from collections.abc import Iterator
from typing import NamedTuple

from simplexkit.lab.arithmetic import Scalar
from simplexkit.lab.vertex import Move, Vertex, first_finite
from simplexkit.model.errors import OptionError


class Offer(NamedTuple):
    move: Move | None  # None if a row of the dual method has no pivot, which proves infeasibility
    largest: float = 0.0  # in the pivot's column, or for the dual method in its row


def improving(vertex: Vertex, phase: int, bland: bool) -> list[tuple[int, int]]:
    """The variables that improve the objective by more than ε₁, in order of preference, with their directions."""
    reduced = vertex.reduced_costs(phase)
    wanted = [(j, 1 if cost < 0 else -1) for j, cost in reduced.items() if abs(cost) > vertex.tolerances.reduced_cost]
    found = [pair for pair in wanted if vertex.can_move(*pair)]
    return found if bland else sorted(found, key=lambda pair: -abs(reduced[pair[0]]))


def primal_offers(vertex: Vertex, phase: int, bland: bool) -> Iterator[Offer]:
    for entering, direction in improving(vertex, phase, bland):
        move = _ratio_test(vertex, entering, direction, bland)
        yield Offer(move, float(max(map(abs, move.column), default=0)))


def _ratio_test(vertex: Vertex, entering: int, direction: int, bland: bool) -> Move:
    """A tie goes to the first row, or under Bland's rule to the first variable."""
    column, bound = vertex.inverse.column(entering), vertex.own_bound(entering, direction)
    shortest, stop = None if bound is None else abs(bound - vertex.values[entering]), None
    positions = range(len(column))
    for position in sorted(positions, key=vertex.basis.__getitem__) if bland else positions:
        j, rate = vertex.basis[position], -column[position] if direction > 0 else column[position]
        if abs(rate) > vertex.tolerances.ratio_entry and (ahead := _bound_ahead(vertex, j, rate > 0)) is not None:
            length = max((ahead - vertex.values[j]) / rate, vertex.calculator.zero)
            if shortest is None or length < shortest:
                shortest, stop, bound = length, position, ahead
    return Move(entering, column, shortest if shortest is None or direction > 0 else -shortest, stop, bound)


def _bound_ahead(vertex: Vertex, j: int, rising: bool) -> Scalar:
    """The first bound that a basic variable meets, or None."""
    if violation := vertex.violation(j):
        return None if rising == (violation > 0) else vertex.own_bound(j, violation)
    return vertex.upper[j] if rising else vertex.lower[j]


def exchange(vertex: Vertex, entering: int, position: int, side: int = 0) -> Move:
    """The pivot on a given entry, whatever a ratio test would say.

    The leaving variable goes to its bound on the given side, or else to the one that it violates or is heading for.
    """
    column, j = vertex.inverse.column(entering), vertex.basis[position]
    if not (pivot := column[position]):
        names = f"{vertex.names[entering]!r} and the row of {vertex.names[j]!r}"
        raise OptionError(f"the entry in the column of {names} is zero, so it cannot be the pivot")
    side = side or vertex.violation(j) or (-1 if (pivot > 0) == vertex.can_move(entering, 1) else 1)
    bound = first_finite(vertex.own_bound(j, side), vertex.own_bound(j, -side), vertex.calculator.zero)
    return Move(entering, column, (vertex.values[j] - bound) / pivot, position, bound)


def entering_move(vertex: Vertex, entering: int, phase: int, bland: bool) -> Move:
    """The primal ratio test for a given variable, which need not improve the objective."""
    gainful, name = dict(improving(vertex, phase, bland)), vertex.names[entering]
    direction = gainful.get(entering, 1 if vertex.can_move(entering, 1) else -1)
    if not vertex.can_move(entering, direction):
        raise OptionError(f"{name!r} is fixed, so no ratio test applies to it; name the leaving variable too")
    move = _ratio_test(vertex, entering, direction, bland)
    if move.change is None and entering not in gainful:
        raise OptionError(f"{name!r} does not improve the objective, and no bound stops it; choose another variable")
    return move
