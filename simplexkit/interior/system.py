"""The Newton system  K u = r,  K = [-D A'; A E],  with D and E positive diagonals that change at each iteration.

The plan (`planning.py`) eliminates some nodes by division. If B holds their lines and G their diagonal entries, what is
left is M = K_kept - B' G^-1 B. It is summed straight into the panels of its factor, and never stored by itself.
"""

from simplexkit.cholesky.blas import Blas
from simplexkit.cholesky.ordering import NONE
from simplexkit.cholesky.panels import Factor, factorise_panel, new_factor, open_panel, solve_in_place
from simplexkit.interior.planning import Plan
from simplexkit.kernels.kernel import Ints, Reals, kernel, reordering_kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix, add_line, entry_count, line_dot, new_matrix
from simplexkit.sparse.vectors import copy, duplicate, fill, ints, reals


class System(Record):
    whole: Matrix  # K without its diagonal
    plan: Plan
    factor: Factor
    diagonal: Reals  # of K, with its signs; the caller sets it before `begin_factorisation`
    column_of: Ints  # each kept node in the factor; NONE for the others
    eliminated: Matrix  # B: a line for each node, empty if it is kept, indexed by ascending columns of the factor
    inverse: Reals  # G^-1, and zero for kept nodes
    cursor: Ints  # the first entry of each line of B that the assembly has not passed
    next_panel: int
    reduced: Reals


@kernel
def symmetric_matrix(owner: Record, matrix: Matrix) -> Matrix:
    """[0 A'; A 0], for A given by columns."""
    columns, entries = matrix.lines, entry_count(matrix)
    nodes = columns + matrix.width
    whole = new_matrix(owner, nodes, nodes, 2 * entries)
    copy(matrix.start[: columns + 1], whole.start)
    for e in range(entries):
        whole.index[e], whole.value[e] = columns + matrix.index[e], matrix.value[e]
        whole.start[whole.index[e]] += 1
    for node in range(columns, nodes):
        whole.start[node + 1] += whole.start[node]
    for j in range(columns - 1, -1, -1):
        for e in range(matrix.start[j], matrix.start[j + 1]):
            place = whole.start[whole.index[e]] - 1
            whole.start[whole.index[e]], whole.index[place], whole.value[place] = place, j, matrix.value[e]
    return whole


@kernel
def _gather_eliminated(system: System) -> None:
    whole, order = system.whole, system.factor.order
    lines = system.eliminated = new_matrix(system, whole.lines, len(order), entry_count(whole) // 2)
    for node in range(whole.lines):
        length = whole.start[node + 1] - whole.start[node] if system.column_of[node] == NONE else 0
        lines.start[node + 1] = lines.start[node] + length
    cursor = system.cursor = duplicate(system, lines.start)
    for j in range(len(order)):
        for e in range(whole.start[order[j]], whole.start[order[j] + 1]):
            node = whole.index[e]
            if system.column_of[node] == NONE:
                lines.index[cursor[node]], lines.value[cursor[node]] = j, whole.value[e]
                cursor[node] += 1


@kernel
def new_system(whole: Matrix, columns: int, plan: Plan, blas: Blas) -> System:
    system = System(whole)
    system.whole, system.plan, system.factor = whole, plan, new_factor(whole, plan.supernodes, columns, blas)
    system.diagonal, system.inverse = reals(whole, whole.lines), reals(whole, whole.lines)
    system.column_of, system.reduced = ints(whole, whole.lines), reals(whole, plan.kept)
    fill(system.column_of, NONE)
    for j in range(plan.kept):
        system.column_of[system.factor.order[j]] = j
    _gather_eliminated(system)
    return system


@kernel
def begin_factorisation(system: System) -> None:
    for node in range(system.plan.begin, system.plan.end):
        system.inverse[node] = 1 / system.diagonal[node] if system.column_of[node] == NONE else 0.0
    copy(system.eliminated.start, system.cursor)
    system.next_panel = 0


@reordering_kernel
def _assemble_column(system: System, j: int, column: Reals) -> int:
    """Sum column j of M, from the diagonal down, and return the number of multiply-adds."""
    whole, lines, slot, own = system.whole, system.eliminated, system.factor.slot, system.factor.order[j]
    diagonal, work = system.diagonal[own], 0
    for e in range(whole.start[own], whole.start[own + 1]):
        node, value = whole.index[e], whole.value[e]
        begin, end = system.cursor[node], lines.start[node + 1]
        if begin < end:
            multiple = value * system.inverse[node]
            diagonal -= multiple * value
            for q in range(begin + 1, end):
                column[slot[lines.index[q]]] -= multiple * lines.value[q]
            system.cursor[node] = begin + 1
            work += end - begin
        elif system.column_of[node] > j:
            column[slot[system.column_of[node]]] += value
    column[slot[j]] = diagonal
    return work


@kernel
def is_factorised(system: System) -> bool:
    return system.next_panel == system.factor.panels


@kernel
def continue_factorisation(system: System, allowance: float) -> float:
    """Factorise panels until none is left or the work passes the allowance. Returns the work done."""
    factor, work = system.factor, 0.0
    while work < allowance and not is_factorised(system):
        p = system.next_panel
        block = open_panel(factor, p)
        for j in range(factor.first[p], factor.first[p + 1]):
            work += _assemble_column(system, j, block[(j - factor.first[p]) * factor.height[p] :])
        work += factorise_panel(factor, p)
        system.next_panel += 1
    return work


@kernel
def solve(system: System, rhs: Reals, solution: Reals) -> None:
    """solution = K^-1 rhs."""
    order, reduced, lines = system.factor.order, system.reduced, system.eliminated
    for j in range(len(order)):
        reduced[j] = rhs[order[j]]
    for node in range(system.plan.begin, system.plan.end):
        add_line(lines, node, -rhs[node] * system.inverse[node], reduced)
    solve_in_place(system.factor, reduced)
    for node in range(system.plan.begin, system.plan.end):
        solution[node] = (rhs[node] - line_dot(lines, node, reduced)) * system.inverse[node]
    for j in range(len(order)):
        solution[order[j]] = reduced[j]
