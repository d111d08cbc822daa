"""A student's names for variables, and the basis at which the textbook simplex starts."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from simplexkit.lab.elimination import SingularBasis
from simplexkit.lab.vertex import Vertex, first_finite
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, Basis, checked_basis
from simplexkit.model.errors import ModelError, OptionError, nearest


def variable(vertex: Vertex, given: Any) -> int:
    """From its number, its name, or for a logical variable the name of its row."""
    names = vertex.names
    if isinstance(given, Integral) and not isinstance(given, bool):
        if not 0 <= int(given) < len(names):
            raise OptionError(f"the variables are numbered from 0 to {len(names) - 1}, so there is no variable {given}")
        return int(given)
    for name in (given, f"s({given})") if isinstance(given, str) else ():
        if name in names:
            return names.index(name)
    hint = f"; did you mean {nearest(given, names)!r}?" if names else ""
    raise OptionError(f"no variable is called {given!r}{hint}")


def start_at(vertex: Vertex, basis: Any) -> None:
    """`basis` is a Basis, the basic variables in the order of the tableau's rows, or None for the logical ones."""
    rows = len(vertex.basis)
    if isinstance(basis, Basis):
        basis = _follow_statuses(vertex, checked_basis(basis, (rows, len(vertex.names) - rows)))
    if basis is not None:
        if isinstance(basis, str) or not isinstance(basis, Iterable):
            raise OptionError(f"basis must be a list of variables or a Basis, not {basis!r}")
        vertex.basis = [variable(vertex, given) for given in basis]
        if not rows == len(vertex.basis) == len(set(vertex.basis)):
            listed = [vertex.names[j] for j in vertex.basis]
            raise OptionError(f"a basis needs {rows} different variables, one for each row, but this is {listed}")
    try:
        vertex.reinvert()
    except SingularBasis:
        raise ModelError(f"the starting basis is singular in {vertex.arithmetic}") from None


def _follow_statuses(vertex: Vertex, basis: Basis) -> list[int]:
    """Put the nonbasic variables at their bounds, and return the basic ones. A row's slack falls as the row rises."""
    statuses = [*basis.columns.tolist(), *basis.rows.tolist()]
    for j, status in enumerate(statuses):
        if status == (AT_UPPER if j < len(basis.columns) else AT_LOWER):
            vertex.values[j] = first_finite(vertex.upper[j], vertex.values[j])
    return [j for j, status in enumerate(statuses) if status == BASIC]
