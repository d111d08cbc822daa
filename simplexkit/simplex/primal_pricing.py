"""The primal method's choice of the variable to enter: the largest squared rate of improvement over a weight.

With the entering column a, and r_j the pivot row's entry for j over the pivot:

- Steepest edge (Goldfarb and Reid, 1977): w_j = 1 + |B⁻¹A_j|², which becomes w_j - 2 r_j A_j.(B⁻ᵀa) + r_j² w_q. The
  weights start as those of the logical basis, and each is corrected when its column is computed.
- Devex (Harris, 1973): the same norm over a framework of variables only, estimated by the larger of w_j and r_j² w_q.
  When the estimates have drifted, the nonbasic variables become the new framework.
- Dantzig: weight 1. Bland: the improving variable of lowest index.
"""

from simplexkit.factor.inverse import btran
from simplexkit.kernels.kernel import kernel
from simplexkit.model.basis import BASIC
from simplexkit.simplex.basis import dual_violation
from simplexkit.simplex.pivot_row import span, variable_at
from simplexkit.simplex.pivoting import compute_column
from simplexkit.simplex.ranking import best_candidate, forget_ceilings, set_merit
from simplexkit.simplex.state import AUTOMATIC, BLAND, DEVEX, EITHER, PRIMAL, STEEPEST_EDGE, Simplex
from simplexkit.sparse.matrix import line_dot
from simplexkit.sparse.packed import scatter, squared_norm, unscatter

DRIFT = 9.0  # a Devex weight this many times too large is a bad one
BAD_WEIGHTS = 3  # so many of them end a framework
UNDERESTIMATE = 0.25  # a steepest-edge weight below this share of the true one sends the choice back


@kernel
def start_primal_pricing(s: Simplex) -> None:
    s.rule = DEVEX if s.settings.pricing == AUTOMATIC else s.settings.pricing


@kernel
def _reset_weights(s: Simplex) -> None:
    matrix = s.matrix
    for j in range(s.variables):
        s.column_weight[j], s.reference[j] = 1.0, s.status[j] != BASIC
    if s.rule == STEEPEST_EDGE:
        for j in range(s.variables):
            for e in range(matrix.start[j], matrix.start[j + 1]):
                s.column_weight[j] += matrix.value[e] * matrix.value[e]
    s.weights_for, s.bad_weights = PRIMAL, 0


@kernel
def _merit(s: Simplex, j: int) -> float:
    rate = dual_violation(s, j)
    return rate * rate / s.column_weight[j] if rate > s.dual_tolerance else 0.0


@kernel
def rank_column(s: Simplex, j: int) -> None:
    set_merit(s.entering_ranking, j, _merit(s, j))


@kernel
def rank_all_columns(s: Simplex) -> None:
    if s.weights_for != PRIMAL:
        _reset_weights(s)
    for j in range(s.variables):
        s.entering_ranking.merit[j] = _merit(s, j)
    forget_ceilings(s.entering_ranking)
    s.work += s.variables


@kernel
def rank_row_entries(s: Simplex) -> None:
    """Rank again the variables whose reduced costs the last pivot row changed."""
    if s.row.dense or s.weights_for != PRIMAL:
        rank_all_columns(s)
        return
    for k in range(s.row.count):
        rank_column(s, s.row.index[k])


@kernel
def _lowest_improving(s: Simplex) -> int:
    s.work += s.variables
    for j in range(s.variables):
        if s.entering_ranking.merit[j] > 0.0:
            return j
    return -1


@kernel
def _framework_weight(s: Simplex, q: int) -> float:
    column, weight = s.column.result, float(s.reference[q])
    for k in range(column.count):
        weight += s.reference[s.basic[column.index[k]]] * column.value[k] * column.value[k]
    return max(weight, 1.0)


@kernel
def choose_column(s: Simplex) -> int:
    """The variable to enter, with its `column`; -1 if there is no candidate."""
    while True:
        q = _lowest_improving(s) if s.rule == BLAND else best_candidate(s.entering_ranking)
        s.work += s.variables // 32
        if q < 0:
            return q
        compute_column(s, q)
        stored = s.column_weight[q]
        if s.rule == DEVEX:
            s.column_weight[q] = _framework_weight(s, q)
            s.bad_weights += stored > DRIFT * s.column_weight[q]
        elif s.rule == STEEPEST_EDGE:
            s.column_weight[q] = 1.0 + squared_norm(s.column.result)
        if s.rule != STEEPEST_EDGE or not stored < UNDERESTIMATE * s.column_weight[q]:
            return q
        rank_column(s, q)


@kernel
def reweigh_columns(s: Simplex, q: int, leaving: int, pivot: float) -> None:
    if s.rule > DEVEX:
        return
    square = s.column_weight[q] / (pivot * pivot)
    if s.rule == STEEPEST_EDGE:
        _update_steepest_edge(s, pivot, square)
    else:
        _update_devex(s, square)
    s.column_weight[leaving] = max(square, 1.0)
    if s.bad_weights > BAD_WEIGHTS:
        s.weights_for = EITHER


@kernel
def _update_devex(s: Simplex, square: float) -> None:
    row, weight = s.row, s.column_weight
    if row.dense:
        for j in range(s.variables):
            weight[j] = max(weight[j], square * row.value[j] * row.value[j])
        return
    for k in range(row.count):
        j = row.index[k]
        weight[j] = max(weight[j], square * row.value[j] * row.value[j])


@kernel
def _update_steepest_edge(s: Simplex, pivot: float, square: float) -> None:
    btran(s.factor, s.column.result, s.tau)
    scatter(s.tau.result, s.dense)
    for k in range(span(s.row)):
        j = variable_at(s.row, k)
        entry = s.row.value[j]
        if entry != 0.0:
            weight = s.column_weight[j] + entry * (square * entry - 2.0 * line_dot(s.matrix, j, s.dense) / pivot)
            s.column_weight[j] = max(weight, 1.0 + (entry / pivot) * (entry / pivot))
            s.work += 8 + s.matrix.start[j + 1] - s.matrix.start[j]
    unscatter(s.tau.result, s.dense)
