"""The route for networks, also with a few side rows and columns: the network simplex method, to an ordinary basis."""

from collections.abc import Callable

import numpy as np

from simplexkit.interior.run import pass_work
from simplexkit.model.result import Status
from simplexkit.network.graph import Graph, find_graph
from simplexkit.network.method import OPTIMAL, RUNNING, Flow, advance, start
from simplexkit.network.reading import write_point
from simplexkit.network.sides import TOO_MANY, find_side_lines
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.reduction import Reduction, restricted
from simplexkit.routes.route import Claims, Pause, Steps
from simplexkit.simplex.engine import SLICE
from simplexkit.sparse.exchange import resting_point
from simplexkit.sparse.problem import Point, Problem

LEAST_ARCS = 1000  # any method solves a smaller network within a millisecond or two
MOST_WORK = 400  # in an interior iteration's passes over the matrix. On long, thin graphs pivots get ever costlier
DENSE = 6  # arcs for each node. With fewer, presolve may find much to remove


def dense_network_claims(general: Callable[..., Claims], problem: Problem, context: Context) -> Claims:
    if problem.columns >= DENSE * problem.rows:
        yield from network_claims(general, problem, context)


def network_claims(general: Callable[..., Claims], problem: Problem, context: Context) -> Claims:
    """Unless the tree is optimal for the whole problem, the general route takes it as its start."""
    if problem.columns < LEAST_ARCS:
        return
    if (sides := find_side_lines(problem, is_side := np.zeros(problem.columns + problem.rows, np.int8))) == TOO_MANY:
        return
    network = Reduction(problem, lambda claim: claim)
    if sides:
        columns, rows = (np.flatnonzero(part == 0) for part in np.split(is_side, [problem.columns]))
        network = restricted(problem, rows, columns, resting_point(problem))
    if not find_graph(graph := Graph(), network.problem):
        return
    size = f"{network.problem.rows} nodes and {network.problem.columns} arcs"
    context.log.choose("network", f"the model is a flow on {size}" + ", with side rows or columns" * (sides > 0))
    claim = yield from _solved(network, graph, context)
    del network, graph
    if claim.status == Status.OPTIMAL and not sides:
        yield claim
        return
    if claim.status != Status.OPTIMAL and sides:
        return context.log.note("Without its side rows and columns it has no optimum in sight.")
    context.log.note("The general simplex method goes on from the network's tree.")
    yield from general(problem, context, claim)


def _solved(network: Reduction, graph: Graph, context: Context) -> Steps[Claim]:
    """INTERRUPTED if there is no optimum, or if the method is slow."""
    flow, (problem, lift, _), (_, _, log, budget) = Flow(), network, context
    flow.problem, flow.graph = problem, graph
    start(flow)
    while True:
        pivots, work, outcome = flow.pivots, flow.work, advance(flow, budget.iterations_left, SLICE)
        budget.spend(flow.pivots - pivots, flow.work - work)
        log.count("network pivots", flow.pivots - pivots)
        log.lap("network")
        if outcome != RUNNING or flow.work > MOST_WORK * pass_work(problem):
            return lift(_claim(flow, Status.OPTIMAL if outcome == OPTIMAL else Status.INTERRUPTED))
        yield Pause("network", lambda: lift(_claim(flow)), needs_iterations=True)


def _claim(flow: Flow, status: Status = Status.INTERRUPTED) -> Claim:
    write_point(flow, point := Point())
    return Claim(status, point, vertex=status == Status.OPTIMAL or flow.pivots > 0)
