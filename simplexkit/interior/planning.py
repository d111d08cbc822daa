"""Choosing how to factorise the Newton system  K = [-D A'; A E],  whose nodes are the columns and then the rows.

No two columns are adjacent, and no two rows, so any set of nodes from one side can be eliminated beforehand by
division. A *plan* is such a set, with an order for the nodes that are kept:

- all the columns: the normal equations A D^-1 A' + E;
- all the rows: the normal equations of the dual, D + A' E^-1 A, which suit a tall model;
- all but the dense lines of one side: these would fill the normal equations, so they border them instead;
- only the shortest columns: the augmented system, in which the ordering is free to mix the two sides.

Plans are tried in order of the size of their cliques, except that the augmented system, which is slow to order, comes
last. A further plan is analysed only if the best so far is costly enough to repay that, and is abandoned as soon as it
falls behind, or has a far larger graph than another. Each is ordered by minimum fill. If the best is still costly,
nested dissection is tried on it, and on the plan with the smallest graph.

The analysis of one plan is a kernel that can stop after any step. The search among the plans is a generator.
"""

import math
from collections.abc import Iterator

from simplexkit.cholesky.dissection import DEPTH, Dissection, begin_dissection, continue_dissection, new_dissection
from simplexkit.cholesky.ordering import (
    DENSE_WORK,
    NONE,
    Elimination,
    Graph,
    block_work,
    continue_ordering,
    new_elimination,
    reserve,
)
from simplexkit.cholesky.supernodes import Supernodes, batched_work, find_supernodes
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import helpers, new_pool
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.vectors import fill, ints, reals, release, words

DENSE_LENGTH, DENSE_FACTOR = 30, 5.0  # a line is dense if it is longer than this, and than this multiple of the mean
SHORT_LENGTH = 3  # eliminating a column this short cannot add to the number of entries
HANDICAP = 1.5  # plans other than the normal equations lose more accuracy, and so need more refinement
KEPT_WORK = 60.0  # a guess at the work of a kept node, before it is ordered
BORDER_GAIN = 0.8  # dense columns are set apart only if that cuts the least work to this share
LEAST_EFFORT = 25.0  # a guess at the effort of a further analysis, for each entry of K
FURTHER_EFFORT = 2.0  # the analysis of a further plan may take as long as this many iterations of the best
TOP_SHARE = 0.7  # of the work, that the first separator's block may take by itself
LARGER_GRAPH = 2.5  # times the edges of another plan: one with more is slow to order, and hardly ever wins
DISSECTION_EFFORT = 90.0  # for each edge: an iteration that costs this much repays a dissection, or one more try in it
DISSECTION_GAIN = 6.0  # over minimum fill, at the very most
MOST_TRIES = 12  # for the first separator. More seldom find a better one
LEAST_CUT = 4e6  # of work in an iteration, from which a plan is cut up for the sake of threads
CHAIN_LOSS = 1.2  # and only if its chain makes them so much slower
FIRST_SLICE, SLICE = 1_000_000, 10_000_000  # of effort between two pauses, which grows to some tens of milliseconds

NORMAL, BORDERED, DUAL, AUGMENTED, PLANS = range(5)
BEGIN, GRAPH, DISSECTION, ORDERING, SUPERNODES, FINISHED = range(6)  # the steps of an analysis


class Plan(Record):
    """Each has an arena of its own, so that one which is dropped frees its supernodes."""

    begin: int  # the nodes from `begin` to before `end` are eliminated if they have at most `longest` entries
    end: int
    longest: int
    kept: int
    is_normal: bool  # whether these are the plain normal equations
    handicap: float  # multiplies its work, when plans are compared
    pairs: float  # of entries in the same eliminated line
    assembly: float  # the work of forming the Schur complement from them
    least_work: float  # a lower bound on `work`
    effort: int  # of the analysis
    edges: int  # of its graph, counted at both ends
    most_edges: float
    levels: int  # of dissection
    kind: int
    supernodes: Supernodes
    work: float  # of assembly and factor in one iteration; infinite if the plan was abandoned


class Analysis(Record):
    """The working memory for the analysis of one plan, and how far that has got."""

    step: int
    kept: Ints  # the nodes of K that are those of the graph
    number: Ints  # of each node of K in the graph, or NONE
    seen: Ints  # the last list that each node of K was put in
    graph: Graph
    stage: Ints
    order: Ints
    dissection: Dissection  # the caller gives it one, if the plan has levels
    elimination: Elimination


@kernel
def _length(whole: Matrix, node: int) -> int:
    return whole.start[node + 1] - whole.start[node]


@kernel
def _dense_length(whole: Matrix, begin: int, end: int) -> int:
    return max(DENSE_LENGTH, int(DENSE_FACTOR * (whole.start[end] - whole.start[begin]) / max(end - begin, 1)))


@kernel
def outline_plan(plan: Plan, whole: Matrix, columns: int, kind: int) -> None:
    """Make a new plan the one of this kind, before any ordering."""
    plan.kind = kind
    plan.begin, plan.end = (columns, whole.lines) if kind == DUAL else (0, columns)
    dense = _dense_length(whole, plan.begin, plan.end)
    plan.longest = whole.lines if kind == NORMAL else SHORT_LENGTH if kind == AUGMENTED else dense
    plan.kept, plan.work, plan.most_edges, clique = whole.lines, math.inf, math.inf, 0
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
    plan.handicap = 1.0 if plan.is_normal else HANDICAP
    plan.least_work = plan.assembly + block_work(clique, 0)


@kernel
def _begin_graph(analysis: Analysis, plan: Plan, whole: Matrix) -> None:
    graph, n, count = Graph(analysis), plan.kept, 0
    graph.start, graph.length, graph.lists = words(graph, n), ints(graph, n), ints(graph, 0)
    analysis.graph, analysis.kept, analysis.stage, analysis.order = (
        graph,
        ints(graph, n),
        ints(graph, n),
        ints(graph, n),
    )
    analysis.number, analysis.seen = ints(graph, whole.lines), ints(graph, whole.lines)
    fill(analysis.seen, NONE)
    for node in range(whole.lines):
        if plan.begin <= node < plan.end and _length(whole, node) <= plan.longest:
            analysis.number[node] = NONE
        else:
            analysis.kept[count], analysis.number[node] = node, count
            count += 1


@kernel
def _add_node(analysis: Analysis, whole: Matrix) -> None:
    """Give the graph the next kept node, with its neighbours in the Schur complement."""
    graph, number, seen, i, n = analysis.graph, analysis.number, analysis.seen, analysis.graph.nodes, len(analysis.kept)
    reserve(graph, n + 1)
    graph.start[i] = used = graph.used
    own = analysis.kept[i]
    seen[own] = i
    for e in range(whole.start[own], whole.start[own + 1]):
        node = whole.index[e]
        begin, end = (whole.start[node], whole.start[node + 1]) if number[node] == NONE else (e, e + 1)
        if used - graph.used == n - 1:  # it has every node as a neighbour already
            break
        graph.effort += end - begin
        for q in range(begin, end):
            other = whole.index[q]
            graph.lists[used] = number[other]
            used += seen[other] != i
            seen[other] = i
    graph.length[i], graph.used, graph.nodes = used - graph.used, used, i + 1


@kernel
def _grow_graph(analysis: Analysis, plan: Plan, whole: Matrix, work_limit: float) -> int:
    """Returns the next step. The plan is given up if its edges alone would pass the limit."""
    graph, n = analysis.graph, plan.kept
    if graph.nodes < n:
        _add_node(analysis, whole)
        is_too_large = graph.used > plan.most_edges or n * block_work(1, graph.used // (2 * n)) > work_limit
        return FINISHED if is_too_large else GRAPH
    plan.edges = graph.used
    if plan.levels > 0:
        begin_dissection(analysis.dissection, graph, analysis.stage)
        return DISSECTION
    analysis.elimination = new_elimination(graph, analysis.stage, analysis.order)
    return ORDERING


@kernel
def _dissect(analysis: Analysis, work_limit: float) -> int:
    """Returns the next step. The first separator will be a dense block, which limits its size."""
    largest = int(min((6 * TOP_SHARE * work_limit / DENSE_WORK) ** (1 / 3), analysis.graph.nodes - 1))
    if not continue_dissection(analysis.dissection, largest):
        return DISSECTION
    if not analysis.dissection.fits:
        return FINISHED
    analysis.elimination = new_elimination(analysis.graph, analysis.stage, analysis.order)
    return ORDERING


@kernel
def _find_supernodes(analysis: Analysis, plan: Plan, whole: Matrix, work_limit: float) -> None:
    release(analysis.graph.lists)
    for j in range(plan.kept):
        analysis.order[j] = analysis.kept[analysis.order[j]]
    plan.supernodes = find_supernodes(plan, whole, analysis.order, work_limit)
    if plan.supernodes.work <= work_limit:
        plan.work = plan.assembly + plan.supernodes.work


@kernel
def analyse_plan(
    analysis: Analysis, plan: Plan, whole: Matrix, work_limit: float, effort_limit: float, effort: int
) -> bool:
    """Go on with an analysis, which began as a new record, for about so much effort. True once it is finished."""
    if analysis.step == BEGIN:
        _begin_graph(analysis, plan, whole)
        analysis.step = GRAPH
    left, until = work_limit - plan.assembly, plan.effort + max(effort, 1)
    while analysis.step != FINISHED and plan.effort < until:
        if analysis.step == GRAPH:
            analysis.step = _grow_graph(analysis, plan, whole, left)
        elif analysis.step == DISSECTION:
            analysis.step = _dissect(analysis, left)
        elif analysis.step == SUPERNODES:
            _find_supernodes(analysis, plan, whole, left)
            analysis.step = FINISHED
        elif continue_ordering(analysis.elimination, left, effort_limit, until):
            analysis.step = SUPERNODES if analysis.elimination.fits else FINISHED
        plan.effort = analysis.graph.effort
    return analysis.step == FINISHED


@kernel
def rank_plans(whole: Matrix, columns: int) -> Reals:
    """A first guess at the work of each kind of plan, and infinity for those that add nothing to the others."""
    guess, normal_work = reals(whole, PLANS), 0.0
    for kind in range(PLANS):
        plan = Plan(whole)
        outline_plan(plan, whole, columns, kind)
        guess[kind] = plan.handicap * (plan.least_work + KEPT_WORK * plan.kept)
        if kind == NORMAL:
            normal_work = plan.least_work
        elif kind != DUAL and plan.least_work >= BORDER_GAIN * normal_work:
            guess[kind] = math.inf
    guess[AUGMENTED] += guess[NORMAL] + guess[DUAL]
    return guess


class Planner:
    """The search for the best plan."""

    def __init__(self, whole: Matrix, columns: int, workers: int) -> None:
        """For K, whose entries off the diagonal are `whole`."""
        self.best = Plan()
        self.best.work, self.best.handicap = math.inf, 1.0
        self.effort = self.spare_threads = 0
        self.least_work = 0.0  # that the rest of the search can hope for
        self._whole, self._columns, self._workers = whole, columns, workers
        self._pause_at = FIRST_SLICE

    def search(self, guesses: list[float]) -> Iterator[int]:
        """Yields the effort between slices and after each plan. The guesses are those of `rank_plans`."""
        edges: dict[int, int] = {}  # by kind
        for _, kind in sorted((guess, kind) for kind, guess in enumerate(guesses) if guess < math.inf):
            if self.best.work < max(LEAST_EFFORT * len(self._whole.index), self.best.effort / FURTHER_EFFORT):
                break
            plan = self._outline(kind, 0)
            plan.most_edges = LARGER_GRAPH * min(len(self._whole.index), *edges.values()) if edges else math.inf
            yield from self._consider(plan)
            edges |= {kind: plan.edges} if plan.edges else {}
        self.least_work = self.best.work / DISSECTION_GAIN
        for kind in sorted(edges, key=edges.__getitem__):
            tries = int(min(self.best.work / (DISSECTION_EFFORT * edges[kind]), MOST_TRIES))
            if tries and (kind == self.best.kind or edges[kind] == min(edges.values())):
                yield from self._consider(self._outline(kind, DEPTH), tries)
        if self.best.work >= LEAST_CUT:
            yield from self._cut_chain()

    def _cut_chain(self) -> Iterator[int]:
        """A model that runs through time has a path for its tree. A few separators give each worker a part of it."""
        best, workers, shared = self.best, self._workers, self._shared_work(self.best)
        if best.levels > 0 or shared < CHAIN_LOSS * best.work / workers:
            return
        plan = self._outline(best.kind, min((workers - 1).bit_length(), DEPTH))
        yield from self._analyse(plan, workers * shared, math.inf)
        if plan.work < math.inf and self._shared_work(plan) < shared:
            self.best = plan

    def _shared_work(self, plan: Plan) -> float:
        """Of each worker, if they all wait while one does the chain."""
        return (plan.work - plan.supernodes.chain) / self._workers + plan.supernodes.chain

    def _outline(self, kind: int, levels: int) -> Plan:
        outline_plan(plan := Plan(), self._whole, self._columns, kind)
        plan.levels = levels
        return plan

    def _consider(self, plan: Plan, tries: int = 1) -> Iterator[int]:
        """Keep a plan if it is the best."""
        to_beat = self.best.work * self.best.handicap / plan.handicap
        worth = math.inf if plan.levels > 0 else FURTHER_EFFORT * self.best.work
        if plan.least_work <= to_beat:
            yield from self._analyse(plan, to_beat, worth, tries)
        if plan.work < math.inf:
            self.best = plan
            yield self.effort

    def _analyse(self, plan: Plan, work_limit: float, effort_limit: float, tries: int = 1) -> Iterator[int]:
        analysis, before, is_finished = Analysis(), self.effort, False
        pool = new_pool(min(self._workers, max(tries, 2)) if plan.levels > 0 else 1)
        if plan.levels > 0:
            analysis.dissection, _kept_alive = new_dissection(pool, plan.levels, tries)
        while not is_finished:
            if self.effort >= self._pause_at:
                yield self.effort
                self._pause_at = self.effort + min(SLICE, self.effort)
            left = self._pause_at - self.effort
            with helpers(pool, self.spare_threads if analysis.step <= DISSECTION else 0):
                is_finished = analyse_plan(analysis, plan, self._whole, work_limit, effort_limit, left)
            self.effort = before + plan.effort
