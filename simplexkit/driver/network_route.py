"""The route for networks: the network simplex method, to the same kind of basis as any other route's."""

from collections.abc import Iterator

from simplexkit.driver.simplex_route import run_simplex
from simplexkit.driver.watch import Watch
from simplexkit.interior.run import pass_work
from simplexkit.model.result import Status
from simplexkit.network.graph import Graph, find_graph, may_be_network
from simplexkit.network.method import OPTIMAL, RUNNING, Flow, advance, start
from simplexkit.network.reading import write_point
from simplexkit.proof.claim import Claim
from simplexkit.simplex.engine import SLICE, Engine
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.problem import Point, Problem

LEAST_ARCS = 1000  # any method solves a smaller network within a millisecond or two
MOST_WORK = 400  # in an interior iteration's passes over the matrix. On long, thin graphs pivots get ever dearer
BUSHY = 6  # arcs for each node. With fewer, presolve may find much to remove


def bushy_network_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    if problem.columns >= BUSHY * problem.rows:
        yield from network_claims(problem, watch, unit)


def network_claims(problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    if problem.columns < LEAST_ARCS or not may_be_network(problem) or not find_graph(graph := Graph(), problem):
        return
    watch.choose("network", f"the model is a flow on {problem.rows} nodes and {problem.columns} arcs")
    flow, point = Flow(), Point()
    flow.problem, flow.graph = problem, graph
    start(flow)
    status = _drive(flow, watch)
    write_point(flow, point)
    watch.iterations, watch.work = watch.iterations + flow.pivots, watch.work + flow.work
    watch.count("network pivots", flow.pivots)
    watch.lap("network")
    del flow, graph
    if status == Status.NUMERICAL_FAILURE:
        watch.note("The network method was slow to finish, and is given up.")
        return
    claim = Claim(status or Status.NUMERICAL_FAILURE, point)
    if status is None:
        watch.note(
            "The network has no optimum in sight; the general simplex method goes on from its tree, for a proof."
        )
        claim = run_simplex(Engine(problem, watch.options, claim.statuses()), watch, EITHER, unit)
    yield claim


def _drive(flow: Flow, watch: Watch) -> Status | None:
    while (outcome := advance(flow, watch.iterations_left(flow.pivots), SLICE)) == RUNNING:
        if stop := watch.reason_to_stop("network", flow.pivots):
            return stop
        if watch.iterations_left(flow.pivots) == 0:
            return Status.ITERATION_LIMIT
        if flow.work > MOST_WORK * pass_work(flow.problem):
            return Status.NUMERICAL_FAILURE
    return Status.OPTIMAL if outcome == OPTIMAL else None
