"""The route for problems in independent parts: each takes its own route, and with threads they go side by side.

The whole is infeasible if a part is, and otherwise unbounded if a part is. The parts' bases together are a basis of it.
"""

import os
from collections.abc import Iterator

import numpy as np

from simplexkit.driver.race import GLANCE, still_here
from simplexkit.driver.watch import Route, Watch
from simplexkit.kernels.kernel import Words
from simplexkit.model.result import Status, Stopped
from simplexkit.proof.claim import STOPS, Claim
from simplexkit.sparse.problem import Point, Problem, size_point
from simplexkit.structure.components import extract_part, find_parts

LEAST_ENTRIES = 10_000  # of a part: smaller ones are bundled, since every solve has a fixed cost
PRECEDENCE = (Status.INFEASIBLE, *STOPS, Status.NUMERICAL_FAILURE, Status.UNBOUNDED, Status.OPTIMAL)

Part = tuple[Words, Words]  # its rows and its columns


def component_claims(inner: Route, problem: Problem, watch: Watch, unit: float) -> Iterator[Claim]:
    if len(problem.matrix.value) < 2 * LEAST_ENTRIES or len(parts := find_parts(problem, LEAST_ENTRIES)) == 1:
        return
    watch.choose("components", f"the model falls into {len(parts)} independent parts")
    is_shared = watch.threads > 1 and watch.options.iteration_limit is None
    try:
        claims = (_side_by_side if is_shared else _in_turn)(inner, problem, parts, watch)
    finally:
        watch.lap("components")
    yield _joined(problem, parts, claims)


def _solve_part(route: Route, problem: Problem, part: Part, watch: Watch) -> Claim:
    extract_part(small := Problem(), problem, *part, np.empty(problem.rows, np.int32))
    claim = next(route(small, watch, 1.0))
    claim.engine = None
    return claim


def _in_turn(route: Route, problem: Problem, parts: list[Part], watch: Watch) -> list[Claim]:
    claims = []
    for number, part in enumerate(parts):
        left = f"{len(parts) - number} parts"

        def ask(done: int, left: str = left) -> Status | None:
            return watch.reason_to_stop("components", done, remaining=left)

        inner = watch.inner(ask, watch.threads, crossover=True)
        try:
            claims.append(_solve_part(route, problem, part, inner))
        finally:
            watch.absorb(inner)
        if stop := claims[-1].status if claims[-1].status in STOPS else ask(0):
            raise Stopped(stop)
    return claims


def _side_by_side(route: Route, problem: Problem, parts: list[Part], watch: Watch) -> list[Claim]:
    """Each part gets threads in proportion to its columns. The caller's thread only keeps the watch."""
    from concurrent import futures  # few solves need it, and it is slow to import

    stop: Status | None = None
    shares = [max(round(watch.threads * len(columns) / problem.columns), 1) for _, columns in parts]
    inners = [watch.inner(lambda _: stop, share, crossover=True) for share in shares]
    process, pool = os.getpid(), futures.ThreadPoolExecutor(watch.threads, "simplexkit part")
    try:
        jobs = [pool.submit(_solve_part, route, problem, *pair) for pair in zip(parts, inners, strict=True)]
        while still_here(process) and (left := futures.wait(jobs, GLANCE).not_done):
            done = sum(inner.iterations for inner in inners)
            if reason := watch.reason_to_stop("components", done, remaining=f"{len(left)} parts"):
                raise Stopped(reason)
    finally:
        stop = Status.INTERRUPTED
        pool.shutdown(cancel_futures=True)
        for inner in inners:
            watch.absorb(inner)
    return [job.result() for job in jobs]


def _joined(problem: Problem, parts: list[Part], claims: list[Claim]) -> Claim:
    size_point(point := Point(), problem)
    for (rows, columns), claim in zip(parts, claims, strict=True):
        for name in ("x", "reduced_costs", "col_status"):
            getattr(point, name)[columns] = getattr(claim.point, name)
        for name in ("activity", "row_duals", "row_status"):
            getattr(point, name)[rows] = getattr(claim.point, name)
    first = min(range(len(claims)), key=lambda k: PRECEDENCE.index(claims[k].status))
    status, certificate, (rows, columns) = claims[first].status, None, parts[first]
    if claims[first].certificate is not None:
        certificate = np.zeros(problem.rows if status == Status.INFEASIBLE else problem.columns)
        certificate[rows if status == Status.INFEASIBLE else columns] = claims[first].certificate
    return Claim(status, point, certificate, all(claim.vertex for claim in claims), claims[first].trouble)
