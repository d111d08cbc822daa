"""A basis of nearly maximal volume, for columns with weights (Schork and Gondzio, 2020).

With a weight σ for each variable, the *weighted tableau* is W = σ_B⁻¹ B⁻¹ N σ_N. An exchange multiplies the volume of
B σ_B by the size of its pivot in W. So exchanges on entries above LARGE must end, and they leave W without such
entries.

To read every row would cost too much. W times a vector of random signs shows which rows are long, and those are read,
the longest first, until several have had nothing to offer. That is one *round*.
"""

from simplexkit.factor.state import SINGULAR
from simplexkit.kernels.kernel import Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.model.basis import BASIC
from simplexkit.simplex.basis import accept_repairs, correct
from simplexkit.simplex.control import NOT_DUE, refactorize
from simplexkit.simplex.pivot_row import clear_row, price, span, variable_at
from simplexkit.simplex.pivoting import ITERATION_WORK, compute_column, compute_rho, pivot, values_agree
from simplexkit.simplex.ranking import best_candidate, set_merit
from simplexkit.simplex.state import Simplex, uniform
from simplexkit.sparse.matrix import add_line, entry_count
from simplexkit.sparse.packed import entry_at
from simplexkit.sparse.vectors import fill

LARGE = 3.0  # a lower bound saves iterations of the solve, and costs as much in exchanges
LEAST_PIVOT = 1e-5  # of the tableau itself: weights must not make a pivot of rounding error
PATIENCE = 10  # fruitless rows that end a round. Each exchange takes one back
FEW = 10  # exchanges: a round with no more than these is the last


class Volume(Record):
    state: Simplex  # whose `x` holds B⁻¹ N σ_N times the signs
    weight: Reals  # by variable
    sign: Reals
    patience: int  # that is left of this round
    exchanges: int  # in this round


@kernel
def _rank(v: Volume, p: int) -> None:
    length = abs(v.state.x[p]) / v.weight[v.state.basic[p]]
    set_merit(v.state.leaving_ranking, p, length if length > LARGE else 0.0)


@kernel
def begin_round(v: Volume) -> None:
    """The factors must be ready."""
    s, v.patience, v.exchanges = v.state, PATIENCE, 0
    for j in range(s.variables):
        v.sign[j] = 1.0 if uniform(s) < 0.5 else -1.0
        if s.status[j] != BASIC:
            add_line(s.matrix, j, v.sign[j] * v.weight[j], s.dense)
    fill(s.x, 0.0)
    correct(s, s.x, False)
    for p in range(s.rows):
        _rank(v, p)
    s.work += entry_count(s.matrix) + 4 * s.variables


@kernel
def _best_in_row(v: Volume, p: int) -> tuple[int, float]:
    """The variable with the largest weighted entry, and its own entry; or -1 if that is not large."""
    s, best, largest = v.state, -1, LARGE * v.weight[v.state.basic[p]]
    compute_rho(s, p)
    s.work += price(s.row, s.rho.result) + ITERATION_WORK
    for k in range(span(s.row)):
        j = variable_at(s.row, k)
        if abs(s.row.value[j]) * v.weight[j] > largest and abs(s.row.value[j]) >= LEAST_PIVOT:
            best, largest = j, abs(s.row.value[j]) * v.weight[j]
    entry = s.row.value[max(best, 0)]
    clear_row(s.row)
    return best, entry


@kernel
def _exchange(v: Volume, p: int, q: int, size: float) -> None:
    s, column, leaving = v.state, v.state.column.result, v.state.basic[p]
    own, other = v.sign[q] * v.weight[q], v.sign[leaving] * v.weight[leaving]
    step = (s.x[p] + other) / size
    for k in range(column.count):
        s.x[column.index[k]] -= step * column.value[k]
    pivot(s, p, q, step - own, False, size)
    for k in range(column.count):
        _rank(v, column.index[k])
    s.work += 4 * column.count
    v.exchanges, v.patience = v.exchanges + 1, min(v.patience + 1, PATIENCE)


@kernel
def _try_longest_row(v: Volume) -> None:
    s, p = v.state, best_candidate(v.state.leaving_ranking)
    if p < 0:
        v.patience = 0
        return
    q, entry = _best_in_row(v, p)
    if q >= 0:
        compute_column(s, q)
    if q >= 0 and values_agree(s, entry_at(s.column.result, p), entry):
        _exchange(v, p, q, entry_at(s.column.result, p))
    else:
        v.patience -= 1
    set_merit(s.leaving_ranking, p, 0.0)


@kernel
def improve_volume(v: Volume) -> bool:
    """Take one step. True if none is left, and then the factors are ready."""
    s = v.state
    if s.control.due != NOT_DUE:
        if refactorize(s, SINGULAR) and s.factor.repairs > 0:
            accept_repairs(s)
    elif v.patience > 0:
        _try_longest_row(v)
    elif v.exchanges > FEW:
        begin_round(v)
    else:
        return True
    return False


@kernel
def begin_improving(v: Volume) -> None:
    """For new weights."""
    v.patience, v.exchanges = 0, FEW + 1
