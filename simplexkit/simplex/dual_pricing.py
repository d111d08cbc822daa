"""The dual method's choice of the variable to leave: the largest squared infeasibility over a weight.

- Steepest edge (Forrest and Goldfarb, 1992): the weight of position i is |row i of B⁻¹|². With a = B⁻¹A_q, the pivot
  row rho and tau = B⁻¹rho, a pivot changes it to w_i - 2 (a_i / a_p) tau_i + (a_i / a_p)² w_p.
- Devex (Harris, 1973), with the logical basis as its framework: the larger of w_i and the last term. It saves tau.
- Dantzig: weight 1. Bland: the infeasible variable of lowest index.

The chosen row's true weight is known for nothing once rho is. If it was badly underestimated, we choose again. So
weights for a given basis can all start at 1, and are computed only for the rows that come up.
"""

from simplexkit.factor.inverse import ftran
from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.basis import bound_violation
from simplexkit.simplex.pivoting import compute_rho
from simplexkit.simplex.ranking import best_candidate, forget_ceilings, set_merit
from simplexkit.simplex.state import AUTOMATIC, BLAND, DEVEX, DUAL, STEEPEST_EDGE, Simplex, total_work
from simplexkit.sparse.packed import scatter, squared_norm, unscatter
from simplexkit.sparse.vectors import fill

LEAST_WEIGHT = 1e-4  # the update subtracts, and rounding must not take a weight to zero
MOST_CHOOSING = 20_000_000  # of work on weights for one choice. A dense basis may have thousands to be corrected
UNDERESTIMATE = 0.25  # a stored weight below this share of the true one sends the choice back


@kernel
def start_dual_pricing(s: Simplex) -> None:
    s.rule = STEEPEST_EDGE if s.settings.pricing == AUTOMATIC else s.settings.pricing


@kernel
def _merit(s: Simplex, p: int) -> float:
    violation = bound_violation(s, p)
    return violation * violation / s.row_weight[p] if violation > s.primal_tolerance else 0.0


@kernel
def rank_row(s: Simplex, p: int) -> None:
    set_merit(s.leaving_ranking, p, _merit(s, p))


@kernel
def rank_all_rows(s: Simplex) -> None:
    if s.weights_for != DUAL:
        fill(s.row_weight, 1.0)
        s.weights_for = DUAL
    for p in range(s.rows):
        s.leaving_ranking.merit[p] = _merit(s, p)
    forget_ceilings(s.leaving_ranking)


@kernel
def _lowest_infeasible(s: Simplex) -> int:
    best = -1
    for p in range(s.rows):
        if s.leaving_ranking.merit[p] > 0.0 and (best < 0 or s.basic[p] < s.basic[best]):
            best = p
    s.work += s.rows
    return best


@kernel
def choose_leaving(s: Simplex) -> int:
    """The position to leave, with its `rho`; -1 if there is no candidate."""
    until, best, best_merit = total_work(s) + MOST_CHOOSING, -1, 0.0
    while True:
        p = _lowest_infeasible(s) if s.rule == BLAND else best_candidate(s.leaving_ranking)
        s.work += s.rows // 32
        if p < 0:
            return p
        compute_rho(s, p)
        if s.rule > DEVEX:
            return p
        stored = s.row_weight[p]
        s.row_weight[p] = max(LEAST_WEIGHT, squared_norm(s.rho.result))
        if not stored < UNDERESTIMATE * s.row_weight[p]:
            return p
        rank_row(s, p)
        if s.leaving_ranking.merit[p] > best_merit:
            best, best_merit = p, s.leaving_ranking.merit[p]
        if total_work(s) > until and best >= 0:
            compute_rho(s, best)
            return best


@kernel
def step_and_reweigh(s: Simplex, p: int, step: float, pivot: float) -> None:
    """Move x_B by -step a, and update the weights and merits of the positions that a touches, in one pass."""
    column, weight = s.column.result, s.row_weight[p]
    if s.rule == STEEPEST_EDGE:
        ftran(s.factor, s.rho.result, s.tau)
        scatter(s.tau.result, s.dense)
        square, twice = weight / (pivot * pivot), 2.0 / pivot
        for k in range(column.count):
            i, a = column.index[k], column.value[k]
            s.x[i] -= step * a
            s.row_weight[i] = max(LEAST_WEIGHT, s.row_weight[i] + a * (square * a - twice * s.dense[i]))
            rank_row(s, i)
        unscatter(s.tau.result, s.dense)
    else:
        square = weight / (pivot * pivot) if s.rule == DEVEX else 0.0
        for k in range(column.count):
            i, a = column.index[k], column.value[k]
            s.x[i] -= step * a
            s.row_weight[i] = max(s.row_weight[i], square * a * a)
            rank_row(s, i)
    s.row_weight[p] = max(LEAST_WEIGHT, square) if s.rule <= DEVEX else 1.0
