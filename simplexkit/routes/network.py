"""The route for networks: the network simplex method, to the same kind of basis as any other route's."""

from functools import partial

from simplexkit.interior.run import pass_work
from simplexkit.model.result import Status
from simplexkit.network.graph import Graph, find_graph, may_be_network
from simplexkit.network.method import OPTIMAL, RUNNING, Flow, advance, start
from simplexkit.network.reading import write_point
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.route import Claims, Pause
from simplexkit.routes.simplex import run_simplex
from simplexkit.simplex.engine import SLICE, Engine
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.problem import Point, Problem

LEAST_ARCS = 1000  # any method solves a smaller network within a millisecond or two
MOST_WORK = 400  # in an interior iteration's passes over the matrix. On long, thin graphs pivots get ever costlier
DENSE = 6  # arcs for each node. With fewer, presolve may find much to remove


def dense_network_claims(problem: Problem, context: Context) -> Claims:
    if problem.columns >= DENSE * problem.rows:
        yield from network_claims(problem, context)


def network_claims(problem: Problem, context: Context) -> Claims:
    if problem.columns < LEAST_ARCS or not may_be_network(problem) or not find_graph(graph := Graph(), problem):
        return
    flow, (options, _, log, budget) = Flow(), context
    log.choose("network", f"the model is a flow on {problem.rows} nodes and {problem.columns} arcs")
    flow.problem, flow.graph = problem, graph
    start(flow)
    while True:
        pivots, work, outcome = flow.pivots, flow.work, advance(flow, budget.iterations_left, SLICE)
        budget.spend(flow.pivots - pivots, flow.work - work)
        log.count("network pivots", flow.pivots - pivots)
        log.lap("network")
        if outcome != RUNNING:
            break
        yield Pause("network", partial(_claim, flow), needs_iterations=True)
        if flow.work > MOST_WORK * pass_work(problem):
            return log.note("The network method was slow to finish, and is given up.")
    claim = _claim(flow, Status.OPTIMAL)
    del flow, graph
    if outcome != OPTIMAL:
        log.note("The network has no optimum in sight; the general simplex method goes on from its tree, for a proof.")
        claim = yield from run_simplex(Engine(problem, options, claim.statuses()), context, EITHER)
    yield claim


def _claim(flow: Flow, status: Status = Status.INTERRUPTED) -> Claim:
    write_point(flow, point := Point())
    return Claim(status, point, vertex=status == Status.OPTIMAL or flow.pivots > 0)
