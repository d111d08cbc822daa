"""Choosing how to factorise the Newton system  K = [-D A'; A E],  whose nodes are the columns and then the rows.

No two columns are adjacent, and no two rows, so any set of nodes from one side can be eliminated beforehand by
division. A *plan* is such a set, with an order for the nodes that are kept:

- all the columns: the normal equations A D^-1 A' + E;
- all the rows: the normal equations of the dual, D + A' E^-1 A, which suit a tall model;
- all but the dense lines of one side: these would fill the normal equations, so they border them instead;
- only the shortest columns: the augmented system, in which the ordering is free to mix the two sides.

Plans are tried in order of the size of their cliques, except that the augmented system, which is slow to order, comes
last. A further plan is analysed only if the best so far is costly enough to repay that, and is abandoned as soon as it
falls behind. Each is ordered by minimum fill. If the best is still costly, nested dissection is tried on the plans with
the smallest graphs.
"""

import math

from simplexkit.cholesky.dissection import DEPTH, dissect
from simplexkit.cholesky.ordering import DENSE_WORK, NONE, Graph, block_work, find_order, reserve
from simplexkit.cholesky.supernodes import Supernodes, batched_work, find_supernodes, release_supernodes
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.pulse import Pulse, must_give_up
from simplexkit.kernels.records import Record
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.vectors import duplicate, fill, ints, reals, release, words

DENSE_LENGTH, DENSE_FACTOR = 30, 5.0  # a line is dense if it is longer than this, and than this multiple of the mean
SHORT_LENGTH = 3  # eliminating a column this short cannot add to the number of entries
HANDICAP = 1.5  # plans other than the normal equations lose more accuracy, and so need more refinement
KEPT_WORK = 60.0  # a guess at the work of a kept node, before it is ordered
BORDER_GAIN = 0.8  # dense columns are set apart only if that cuts the least work to this share
LEAST_EFFORT = 25.0  # a guess at the effort of a further analysis, for each entry of K
FURTHER_EFFORT = 2.0  # the analysis of a further plan may take as long as this many iterations of the best
TOP_SHARE = 0.7  # of the work, that the first separator's block may take by itself
DISSECTION_EFFORT = 80.0  # for each edge: an iteration that costs more than this is likely to repay a dissection
LEAST_CUT = 4e6  # of work in an iteration, from which a plan is cut up for the sake of threads
CHAIN_LOSS = 1.2  # and only if its chain makes them so much slower

NORMAL, BORDERED, DUAL, AUGMENTED, PLANS = range(5)


class Plan(Record):
    begin: int  # the nodes from `begin` to before `end` are eliminated if they have at most `longest` entries
    end: int
    longest: int
    kept: int
    is_normal: bool  # whether these are the plain normal equations
    pairs: float  # of entries in the same eliminated line
    assembly: float  # the work of forming the Schur complement from them
    least_work: float  # a lower bound on `work`
    effort: int  # of the analysis
    edges: int  # of its graph, counted at both ends
    levels: int  # of dissection
    kind: int
    supernodes: Supernodes
    work: float  # of assembly and factor in one iteration; infinite if the plan was abandoned


class Planner(Record):
    """The search for the best plan, which can be taken up again with wider limits."""

    whole: Matrix
    columns: int
    workers: int
    best: Plan
    guess: Reals  # at the work of each kind; infinite once it has been dealt with
    edges: Reals  # of each kind whose graph is known and has not been dissected
    dissected: int  # a bit for each kind
    spent: float  # on dissections


@kernel
def _length(whole: Matrix, node: int) -> int:
    return whole.start[node + 1] - whole.start[node]


@kernel
def _dense_length(whole: Matrix, begin: int, end: int) -> int:
    return max(DENSE_LENGTH, int(DENSE_FACTOR * (whole.start[end] - whole.start[begin]) / max(end - begin, 1)))


@kernel
def outline_plan(whole: Matrix, columns: int, kind: int) -> Plan:
    """The plan of this kind, before any ordering."""
    plan = Plan(whole)
    plan.kind = kind
    plan.begin, plan.end = (columns, whole.lines) if kind == DUAL else (0, columns)
    dense = _dense_length(whole, plan.begin, plan.end)
    plan.longest = whole.lines if kind == NORMAL else SHORT_LENGTH if kind == AUGMENTED else dense
    plan.kept, plan.work, clique = whole.lines, math.inf, 0
    for node in range(plan.begin, plan.end):
        length = _length(whole, node)
        if length <= plan.longest:
            plan.kept -= 1
            plan.pairs += length * (length + 1) / 2
            clique = max(clique, length)
        else:
            plan.pairs += length
    plan.assembly = min(plan.pairs, (whole.lines - plan.kept) * batched_work(plan.kept) + plan.kept)
    plan.is_normal = kind != DUAL and plan.kept == whole.lines - columns
    plan.least_work = plan.assembly + block_work(clique, 0)
    return plan


@kernel
def _schur_graph(whole: Matrix, kept: Ints, number: Ints, work_limit: float, pulse: Pulse) -> Graph:
    """The graph of the kept nodes. It is left with no nodes if its edges alone would pass the limit."""
    graph, n = Graph(whole), len(kept)
    graph.start, graph.length, graph.lists = words(whole, n), ints(whole, n), ints(whole, 0)
    graph.pulse, seen = pulse, ints(whole, whole.lines)
    fill(seen, NONE)
    for i in range(n):
        reserve(graph, n + 1)
        graph.start[i] = used = graph.used
        seen[kept[i]] = i
        for e in range(whole.start[kept[i]], whole.start[kept[i] + 1]):
            node = whole.index[e]
            begin, end = (whole.start[node], whole.start[node + 1]) if number[node] == NONE else (e, e + 1)
            if used - graph.used == n - 1:  # it has every node as a neighbour already
                break
            pulse.work += end - begin
            for q in range(begin, end):
                other = whole.index[q]
                graph.lists[used] = number[other]
                used += seen[other] != i
                seen[other] = i
        graph.length[i], graph.used = used - graph.used, used
        if n * block_work(1, used // (2 * n)) > work_limit or must_give_up(pulse, 0):
            n = 0
            break
    graph.nodes = n
    release(seen)
    return graph


@kernel
def _order_nodes(plan: Plan, whole: Matrix, order: Ints, work_limit: float, effort_limit: float, pulse: Pulse) -> bool:
    kept, number, stage, count = ints(plan, plan.kept), ints(plan, whole.lines), ints(plan, plan.kept), 0
    for node in range(whole.lines):
        if plan.begin <= node < plan.end and _length(whole, node) <= plan.longest:
            number[node] = NONE
        else:
            kept[count], number[node] = node, count
            count += 1
    graph = _schur_graph(whole, kept, number, work_limit, pulse)
    fits = graph.nodes == count
    plan.edges = graph.used if fits else 0
    if fits and plan.levels > 0:  # the first separator will be a dense block
        fits = dissect(
            graph, stage, plan.levels, int(min((6 * TOP_SHARE * work_limit / DENSE_WORK) ** (1 / 3), count - 1))
        )
    fits = fits and find_order(graph, stage, order, work_limit, effort_limit)
    for j in range(count if fits else 0):
        order[j] = kept[order[j]]
    for vector in (graph.lists, graph.length, kept, number, stage):
        release(vector)
    release(graph.start)
    return fits


@kernel
def analyse_plan(plan: Plan, whole: Matrix, work_limit: float, effort_limit: float, pulse: Pulse) -> None:
    order, left, before = ints(plan, plan.kept), work_limit - plan.assembly, pulse.work
    if _order_nodes(plan, whole, order, left, before + effort_limit, pulse):
        plan.supernodes = find_supernodes(plan, whole, order, left)
        if plan.supernodes.work <= left:
            plan.work = plan.assembly + plan.supernodes.work
    plan.effort = pulse.work - before
    release(order)


@kernel
def _handicap(plan: Plan) -> float:
    return 1.0 if plan.is_normal else HANDICAP


@kernel
def _rank_plans(whole: Matrix, columns: int) -> Reals:
    """A first guess at the work of each kind of plan, and infinity for those that add nothing to the others."""
    guess, normal = reals(whole, PLANS), outline_plan(whole, columns, NORMAL)
    for kind in range(PLANS):
        plan = outline_plan(whole, columns, kind)
        guess[kind] = _handicap(plan) * (plan.least_work + KEPT_WORK * plan.kept)
        if (kind == BORDERED or kind == AUGMENTED) and plan.least_work >= BORDER_GAIN * normal.least_work:
            guess[kind] = math.inf
    guess[AUGMENTED] += guess[NORMAL] + guess[DUAL]
    return guess


@kernel
def _cheapest(figures: Reals) -> int:
    kind = NORMAL
    for other in range(PLANS):
        kind = other if figures[other] < figures[kind] else kind
    return kind


@kernel
def new_planner(whole: Matrix, columns: int, workers: int) -> Planner:
    """For K, whose entries off the diagonal are `whole`."""
    planner = Planner(whole)
    planner.whole, planner.columns, planner.guess = whole, columns, _rank_plans(whole, columns)
    planner.best, planner.edges = outline_plan(whole, columns, NORMAL), reals(whole, PLANS)
    planner.workers = workers
    fill(planner.edges, math.inf)
    return planner


@kernel
def _consider(planner: Planner, plan: Plan, work_limit: float, effort_limit: float, pulse: Pulse) -> bool:
    """Keep a plan if it is the best. False if only the caller's limits have ruled it out, so that it may come again."""
    best = planner.best
    to_beat, worth = best.work * _handicap(best) / _handicap(plan), FURTHER_EFFORT * best.work
    if plan.least_work <= min(to_beat, work_limit) and plan.assembly <= effort_limit and not pulse.is_stopped:
        effort = math.inf if plan.levels > 0 else min(effort_limit, worth)
        analyse_plan(plan, planner.whole, min(to_beat, work_limit), effort, pulse)
    if plan.work == math.inf:
        return to_beat <= work_limit and (plan.levels > 0 or worth <= effort_limit) and not pulse.is_stopped
    if best.work < math.inf:
        release_supernodes(best.supernodes)
    planner.best = plan
    return True


@kernel
def _order_plans(planner: Planner, work_limit: float, effort_limit: float, pulse: Pulse) -> None:
    waiting = duplicate(planner, planner.guess)
    while waiting[_cheapest(waiting)] < math.inf:
        if planner.best.work < max(LEAST_EFFORT * entry_count(planner.whole), planner.best.effort / FURTHER_EFFORT):
            break
        plan = outline_plan(planner.whole, planner.columns, _cheapest(waiting))
        waiting[plan.kind] = math.inf
        if _consider(planner, plan, work_limit, effort_limit, pulse):
            planner.guess[plan.kind] = math.inf
        if plan.edges > 0 and not planner.dissected >> plan.kind & 1:
            planner.edges[plan.kind] = _handicap(plan) * plan.edges


@kernel
def _dissect_plans(planner: Planner, work_limit: float, effort_limit: float, pulse: Pulse) -> None:
    waiting = duplicate(planner, planner.edges)
    while True:
        kind = _cheapest(waiting)
        effort, waiting[kind] = DISSECTION_EFFORT * waiting[kind], math.inf
        if not planner.spent + effort < min(planner.best.work, effort_limit):
            return
        plan = outline_plan(planner.whole, planner.columns, kind)
        plan.levels, planner.spent = DEPTH, planner.spent + effort
        if _consider(planner, plan, work_limit, math.inf, pulse):
            planner.edges[kind], planner.dissected = math.inf, planner.dissected | 1 << kind


@kernel
def _shared_work(plan: Plan, workers: int) -> float:
    """Of each worker, if they all wait while one does the chain."""
    return (plan.work - plan.supernodes.chain) / workers + plan.supernodes.chain


@kernel
def _cut_chain(planner: Planner, pulse: Pulse) -> None:
    """A model that runs through time has a path for its tree. A few separators give each worker a part of it."""
    best, workers = planner.best, planner.workers
    if best.levels > 0 or best.work < LEAST_CUT or _shared_work(best, workers) < CHAIN_LOSS * best.work / workers:
        return
    plan = outline_plan(planner.whole, planner.columns, best.kind)
    while 1 << plan.levels < workers and plan.levels < DEPTH:
        plan.levels += 1
    analyse_plan(plan, planner.whole, workers * _shared_work(best, workers), math.inf, pulse)
    if plan.work < math.inf and _shared_work(plan, workers) < _shared_work(best, workers):
        release_supernodes(best.supernodes)
        planner.best = plan


@kernel
def improve_plan(planner: Planner, work_limit: float, effort_limit: float, pulse: Pulse) -> None:
    """Try the plans that are still open. The best one's work stays infinite until one fits the limits."""
    _order_plans(planner, work_limit, effort_limit, pulse)
    _dissect_plans(planner, work_limit, effort_limit, pulse)
    if effort_limit == math.inf and planner.best.work < math.inf:
        _cut_chain(planner, pulse)
