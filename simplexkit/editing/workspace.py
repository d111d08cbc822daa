"""The sparse simplex method and the check, kept for a draft from one solve to the next.

Costs and bounds play no part in B, so a change to them leaves the factors and the pricing weights valid. A merge takes
a new workspace. It inherits the scale factors and the weights of the variables that survive, and also the factors of
the basis, if that is the same matrix as before.
"""

import math

import numpy as np

from simplexkit.driver.answer import ITERATIONS, LOG_ROOM, TALLY, UNPROVED, VALUES, VERDICT, prove
from simplexkit.editing.draft import GONE, Draft
from simplexkit.editing.merging import copy_vectors
from simplexkit.kernels.kernel import Flags, Ints, Reals, kernel
from simplexkit.kernels.objects import Entry, Object, reals_in
from simplexkit.kernels.records import Record
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE
from simplexkit.model.dense import COSTS
from simplexkit.model.options import Options
from simplexkit.proof.judge import Judge
from simplexkit.proof.relaxation import forget_relaxation
from simplexkit.proof.state import Check
from simplexkit.routes.scaled import ScaledModel
from simplexkit.routes.simplex import METHODS
from simplexkit.scaling import methods
from simplexkit.scaling.extending import UNCHOSEN, choose_missing
from simplexkit.scaling.outliers import least_stand_in
from simplexkit.scaling.scale import Scaling, apply_factors, scale
from simplexkit.simplex.control import NOT_DUE
from simplexkit.simplex.engine import EVALUATE, NO_LIMIT, RUN, Engine, begin_run, operate, read_point, return_to
from simplexkit.simplex.state import INFEASIBLE, OPTIMAL, UNBOUNDED, Simplex
from simplexkit.simplex.tally import take_tally
from simplexkit.sparse.problem import Point, Problem
from simplexkit.sparse.vectors import copy, fill, ints, reals, release

DRIFT = 2.0**10  # scaling brings the typical cost and bound to 1; this far from it, the tolerances lose their meaning
FIRST_SLICE = 2_000_000  # of work, before anything is looked at: a few milliseconds
NO_ORIGINS = np.empty(0, np.int32)
FOLLOWED, CROSSED, DRIFTED, BEGUN = range(4)  # what has come of the latest call


class Kept(Record):
    draft: Draft
    scaling: Scaling
    state: Simplex
    check: Check
    point: Point
    edits: int  # the draft's counts, when it was last followed
    bases: int
    far: float  # from here on a bound stands for none (`scaling/outliers.py`)
    may_drift: bool  # scaling afresh would bring the numbers nearer to 1
    method: int
    feasibility: float
    reduced_cost: float
    report: int


@kernel
def _scale_as_before(scaling: Scaling, problem: Problem, old: Scaling, origins: Ints) -> None:
    m, n, scratch = problem.rows, problem.columns, reals(scaling, 2 * problem.rows)
    scaling.row, scaling.column, scaling.objective = reals(scaling, m), reals(scaling, n), old.objective
    for j in range(n):
        scaling.column[j] = UNCHOSEN if origins[j] == GONE else old.column[origins[j]]
    for i in range(m):
        scaling.row[i] = UNCHOSEN if origins[n + i] == GONE else old.row[origins[n + i] - len(old.column)]
    choose_missing(scaling, problem, scratch[:m], scratch[m:])
    release(scratch)
    apply_factors(scaling, problem)


@kernel
def _take_factors(s: Simplex, old: Simplex, successor: Ints) -> None:
    s.factor, s.reinverter, s.basic = old.factor, old.reinverter, old.basic
    s.rho, s.column, s.tau, s.change, s.factor.matrix = old.rho, old.column, old.tau, old.change, s.matrix
    for p in range(s.rows):
        s.basic[p] = successor[s.basic[p]]
    new, was, s.bounds_altered = s.control, old.control, True
    new.cycle_work, new.least_mean, new.last_interval = was.cycle_work, was.least_mean, was.last_interval
    new.work_seen, new.due = was.work_seen, NOT_DUE


@kernel
def _inherit(s: Simplex, old: Simplex, origins: Ints) -> bool:
    """True if the factors have been taken over too. A new variable starts at weight 1, which pricing corrects."""
    successor, weight = ints(s, old.variables), reals(s, s.variables)
    fill(successor, GONE)
    fill(weight, 1.0)
    is_same = s.rows == old.rows and old.control.due == NOT_DUE
    for k in range(s.variables):
        s.column_weight[k], s.reference[k] = 1.0, True
        if origins[k] != GONE:
            successor[origins[k]], s.column_weight[k], s.reference[k] = (
                k,
                old.column_weight[origins[k]],
                old.reference[origins[k]],
            )
        is_same &= k < s.variables - s.rows or origins[k] != GONE
    for p in range(old.rows):
        k = successor[old.basic[p]]
        is_same &= k != GONE and s.status[k] == BASIC
        if k != GONE:
            weight[k] = old.row_weight[p]
    if is_same:
        _take_factors(s, old, successor)
    for p in range(s.rows):
        s.row_weight[p] = weight[s.basic[p]]
    s.weights_for = old.weights_for
    release(successor)
    release(weight)
    return is_same


@kernel
def _working_bound(bound: float, end: int, far: float, before: float, rests_there: bool) -> float:
    """A far bound probably stands for none, so it is left out until a variable has been found to need it."""
    return bound if end * bound < far or rests_there or far <= end * before < math.inf else end * math.inf


@kernel
def _follow_variable(w: Kept, k: int) -> None:
    draft, s, scaled, i = w.draft, w.state, w.scaling.scaled, k - w.scaling.scaled.columns
    unit, status = w.check.unit[k], draft.status[k]
    lower = _working_bound(draft.lower[k], -1, w.far, s.true_lower[k] * unit, status == AT_LOWER) / unit
    upper = _working_bound(draft.upper[k], 1, w.far, s.true_upper[k] * unit, status == AT_UPPER) / unit
    if lower != s.true_lower[k] or upper != s.true_upper[k]:
        s.duals_stand &= s.true_lower[k] < s.true_upper[k] or s.status[k] == BASIC  # a fixed one's is not kept
        s.true_lower[k], s.true_upper[k], s.bounds_altered = lower, upper, True
        forget_relaxation(w.check)  # it is a fact about the bounds, and stands if only costs change
    if i < 0:
        cost = w.scaling.objective * (draft.cost[k] * unit)
        s.duals_stand &= cost == s.true_cost[k]
        scaled.cost[k] = s.true_cost[k] = cost
        scaled.col_lower[k], scaled.col_upper[k] = draft.lower[k] / unit, draft.upper[k] / unit
    else:
        scaled.row_lower[i], scaled.row_upper[i] = draft.lower[k] / unit, draft.upper[k] / unit


@kernel
def _follow_basis(w: Kept) -> None:
    s, status, is_other = w.state, w.draft.status[: w.state.variables], False
    for k in range(s.variables):
        if status[k] == FREE:
            status[k] = AT_UPPER if abs(s.true_upper[k]) < abs(s.true_lower[k]) else FREE
        if status[k] != s.status[k]:
            is_other |= status[k] == BASIC or s.status[k] == BASIC
            s.status[k], s.duals_stand, s.bounds_altered = status[k], False, True
    if is_other:
        return_to(s, status)


@kernel
def _least_drift(first: Reals, second: Reals) -> float:
    """The least ratio between 1 and a value other than zero or infinity, or the first that is within DRIFT."""
    least = math.inf
    for k in range(len(first)):
        for size in (abs(first[k]), abs(second[k])):
            least = min(least, max(size, 1.0 / size))
        if least <= DRIFT:
            break
    return least


@kernel
def _has_drifted(scaled: Problem) -> bool:
    """Whether edits have taken all costs, or all the bounds from which scaling takes its unit, far from 1."""
    bounds = _least_drift(scaled.row_lower, scaled.row_upper)
    if bounds == math.inf:
        bounds = _least_drift(scaled.col_lower, scaled.col_upper)
    return DRIFT < bounds < math.inf or DRIFT < _least_drift(scaled.cost, scaled.cost) < math.inf


@kernel
def follow(w: Kept) -> int:
    """Bring the scaled problem and the engine into line with the draft. It must not run if bounds are CROSSED."""
    draft, is_crossed = w.draft, False
    if w.edits != draft.edits or w.bases != draft.bases:
        for k in range(w.state.variables):
            _follow_variable(w, k)
            is_crossed |= draft.lower[k] > draft.upper[k]
        _follow_basis(w)
        w.scaling.scaled.offset = w.scaling.objective * draft.problem.offset
        w.edits, w.bases = -1 if is_crossed else draft.edits, draft.bases
    return CROSSED if is_crossed else DRIFTED if w.may_drift and _has_drifted(w.scaling.scaled) else FOLLOWED


@kernel
def _open(w: Kept, is_scaled_afresh: bool) -> None:
    """Numbers that are far from 1 even now are not worth scaling afresh at every solve."""
    w.point, w.edits, w.state.bounds_altered = Point(w), -1, True
    w.far = least_stand_in(w.draft.problem)
    w.may_drift &= not (is_scaled_afresh and _has_drifted(w.scaling.scaled))
    fill(w.state.true_lower, -math.inf)
    fill(w.state.true_upper, math.inf)


@kernel
def _resolve(w: Kept, result: Object, _: Object) -> int:
    """A short run and its check. If the answer is UNPROVED, a run that has BEGUN can be taken further."""
    s, q, answer = w.state, w.check, reals_in(w.draft.python, result)
    answer[VERDICT], w.report = UNPROVED, follow(w)
    if w.report != FOLLOWED:
        return 0
    begin_run(s, w.method, w.feasibility, w.reduced_cost)
    s.settings.iteration_limit, s.control.has_run, w.report = NO_LIMIT, True, BEGUN
    for operation in (RUN, EVALUATE):
        if operation == RUN or s.outcome == INFEASIBLE or s.outcome == UNBOUNDED:
            operate(s, operation, FIRST_SLICE)
    if OPTIMAL <= s.outcome <= UNBOUNDED and q.relaxations == 0 and s.control.logged <= LOG_ROOM:
        read_point(s, w.scaling.scaled, w.point)
        claimed = s.certificate[: s.rows if s.outcome == INFEASIBLE else len(w.point.x) * (s.outcome == UNBOUNDED)]
        fill(answer[:VALUES], 0.0)
        if prove(q, s.factor, w.point, s.outcome, claimed, w.draft.sign, answer):
            answer[ITERATIONS] = s.iterations
            take_tally(s, answer[TALLY:VALUES])
            keep_answer(w.draft, s.status if s.outcome == OPTIMAL else q.status, answer)
            w.bases = w.draft.bases
    return 0


@kernel
def keep_answer(draft: Draft, status: Flags, answer: Reals) -> None:
    """The draft takes the basis, and the end of the answer the draft's vectors."""
    copy(status, draft.status)
    draft.bases += 1
    copy_vectors(draft, answer[len(answer) - (COSTS + draft.problem.columns + 2 * draft.slots + 1) :])


class Workspace(ScaledModel):
    """Valid until the draft is next merged. Its `lp` is set by a solve that needs one."""

    def __init__(
        self, draft: Draft, options: Options, parent: "Workspace | None" = None, origins: Ints = NO_ORIGINS
    ) -> None:
        self.original, self.scaling, self.set_aside, self.options, sign = (
            draft.problem,
            Scaling(),
            0,
            options,
            draft.sign,
        )
        if is_fresh := parent is None or options.scaling == "none":
            scale(self.scaling, self.original, methods.METHODS[options.scaling])
        else:
            _scale_as_before(self.scaling, self.original, parent.scaling, origins)
        self.problem, self.unit = self.scaling.scaled, sign / self.scaling.objective
        self.engine = Engine(self.problem, options, draft.status[: draft.slots])
        self._judge = Judge(self.original, self.scaling, sign)
        self.kept = w = Kept()
        w.draft, w.scaling, w.state, w.check = draft, self.scaling, self.engine.state, self._judge.check
        w.method, w.may_drift = (
            METHODS.get(options.method, 0),
            options.scaling != "none" if parent is None else parent.kept.may_drift,
        )
        w.feasibility, w.reduced_cost = options.tolerances.feasibility, options.tolerances.reduced_cost
        self._judge.check.accepted_miss = options.tolerances._accepted_miss
        _open(w, is_fresh)
        if parent is not None and _inherit(self.engine.state, parent.engine.state, origins):
            self.engine.keep_factors_of(parent.engine)
        self.resolve = Entry(_resolve, w, holds_gil=False)
