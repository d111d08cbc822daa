"""Running a route inside presolve.

A problem is scaled before presolve, so that the rules' tolerances mean the same whatever the user's units. What is left
is scaled again, since the rows and columns that set its units may be gone.
"""

import dataclasses
from functools import partial

from simplexkit.interior.run import pass_work
from simplexkit.model.result import Status
from simplexkit.presolve.reduction import FARKAS, INTERIOR, RAY, VERTEX, Presolve, postsolve, presolve, rule_counts
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.reduction import Reduction, scaled
from simplexkit.routes.route import Claims, Pause, Route, Steps
from simplexkit.routes.simplex import SimplexRun
from simplexkit.simplex.engine import SLICE, Engine
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.problem import Point, Problem, size_point

FEW_COLUMNS = 5  # removing no more than these, and no row, saves less than a second scaling and a postsolve cost
TIGHT = 1e-12  # a tolerance just clear of the rounding error of a scaled problem
TIGHT_PASSES = 40  # over the matrix, after which a run to that tolerance is taken to be chasing rounding error


def presolved(problem: Problem, context: Context, keeps_dependent: bool = False) -> Steps[Reduction | None]:
    """None if a method must work on the whole problem."""
    record, log = Presolve(), context.log
    record.keeps_dependent = keeps_dependent
    while not presolve(record, problem, SLICE // 2):
        log.lap("presolve")
        yield Pause("presolve")
    log.lap("presolve")
    if record.contradiction:
        log.note("Presolve found signs that there is no optimum; the whole model is solved, for a proof.")
        return None
    if (reduced := record.reduced).rows == problem.rows and reduced.columns >= problem.columns - FEW_COLUMNS:
        log.note("Presolve found too little to remove; the whole model is solved.")
        return None
    log.note(f"Presolve left {reduced.rows} rows and {reduced.columns} columns.")
    for rule, count in rule_counts(record).items():
        if count:
            log.count(f"presolve: {rule}", count)
    return Reduction(reduced, partial(_postsolved, record))


def _postsolved(record: Presolve, claim: Claim) -> Claim:
    def restored(point: Point, kind: int) -> Point:
        postsolve(record, point, whole := Point(), kind)
        return whole

    point, certificate = restored(claim.point, VERTEX if claim.vertex else INTERIOR), None
    if claim.has_loose_basis:
        basis = restored(claim.point, VERTEX)
        point.col_status[:], point.row_status[:] = basis.col_status, basis.row_status
    if claim.certificate is not None:
        side, kind = ("row_duals", FARKAS) if claim.status == Status.INFEASIBLE else ("x", RAY)
        size_point(direction := Point(), record.reduced)
        getattr(direction, side)[:] = claim.certificate
        certificate = getattr(restored(direction, kind), side)
    return dataclasses.replace(claim, point=point, certificate=certificate)


def _then_tightened(route: Route, problem: Problem, context: Context) -> Claims:
    """If its optimum does not hold, it is first mended here: postsolve's bases can be far worse conditioned."""
    for step in route(problem, context):
        yield step
    if isinstance(step, Claim) and step.vertex and step.status == Status.OPTIMAL:
        run = SimplexRun(Engine(problem, context.options, step.statuses()), context, EITHER, TIGHT)
        claim = yield from run.until(TIGHT_PASSES * pass_work(problem))
        has_moved = run.engine.state.iterations > 0
        del run
        if claim and claim.status == Status.OPTIMAL and has_moved:
            context.log.note("No proof yet: the presolved model is solved to a tighter tolerance.")
            yield claim


def presolved_claims(route: Route, problem: Problem, context: Context) -> Claims:
    """The route's claims from inside presolve and then, unless they had a basis, from the whole problem."""
    has_basis = False
    if reduction := (yield from presolved(problem, context)):
        for step in reduction.claims(partial(_rescaled, partial(_then_tightened, route)), context):
            has_basis = step.vertex if isinstance(step, Claim) else has_basis
            yield step
        if has_basis:
            return
        context.log.note("No proof yet: the method starts again on the whole model.")
    yield from route(problem, context)


def inner_optimum(reduction: Reduction, route: Route, context: Context, stage: str) -> Steps[Claim | None]:
    """The lifted optimum, unchecked, of a problem that a route has made for itself, scaled and presolved first."""

    def after_scaling(problem: Problem, inner: Context) -> Claims:
        smaller = yield from presolved(problem, inner, keeps_dependent=inner.options.method == "interior")
        yield from smaller.claims(partial(_rescaled, route), inner) if smaller else route(problem, inner)

    inner = context.inner(context.threads.count)
    for step in reduction.claims(partial(_rescaled, after_scaling), inner):
        context.absorb(inner)
        context.log.lap(stage)
        if isinstance(step, Claim):
            return step if step.status == Status.OPTIMAL else None
        yield step._replace(stage=stage)
        context.absorb(inner)
    context.absorb(inner)
    return None


def _rescaled(route: Route, problem: Problem, context: Context) -> Claims:
    reduction = scaled(problem, context)
    context.log.lap("scale")
    return reduction.claims(route, context)
