"""A *reduction* is a smaller or better scaled problem, with the way from a claim about it back to the original."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simplexkit.kernels.kernel import Words
from simplexkit.model.basis import BASIC
from simplexkit.model.result import Status
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.routes.route import Claims, Pause, Route
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.scale import Scaling, scale, unscale
from simplexkit.sparse.problem import Point, Problem
from simplexkit.structure.restriction import restrict


class Reduction(NamedTuple):
    problem: Problem
    lift: Callable[[Claim], Claim]  # it may use the claim up
    unit: float = 1.0  # of its objective, in that of the original

    def claims(self, route: Route, context: Context) -> Claims:
        """Run a route inside the reduction. Pauses are lifted like any other claim."""
        for step in route(self.problem, context):
            yield step.lifted(self.lift, self.unit) if isinstance(step, Pause) else self.lift(step)


def restricted(problem: Problem, rows: Words, columns: Words, rest: Point) -> Reduction:
    """The other columns stay as they are in `rest`, and the other rows are basic."""

    def lift(claim: Claim) -> Claim:
        whole, small, certificate = rest.copy(), claim.point, None
        whole.row_duals[:], whole.row_status[:] = 0.0, BASIC
        whole.x[columns], whole.col_status[columns] = small.x, small.col_status
        whole.row_duals[rows], whole.row_status[rows] = small.row_duals, small.row_status
        if claim.certificate is not None:
            places, size = (rows, problem.rows) if claim.status == Status.INFEASIBLE else (columns, problem.columns)
            (certificate := np.zeros(size))[places] = claim.certificate
        return dataclasses.replace(claim, point=whole, certificate=certificate, factor=None)

    restrict(part := Problem(), problem, rows, columns, rest.x)
    return Reduction(part, lift)


def scaled(problem: Problem, context: Context) -> Reduction:
    scale(scaling := Scaling(), problem, METHODS[context.options.scaling])

    def lift(claim: Claim) -> Claim:
        unscale(scaling, claim.point)
        units = scaling.row / scaling.objective if claim.status == Status.INFEASIBLE else scaling.column
        certificate = None if claim.certificate is None else claim.certificate * units
        claim.factor = None  # in place: it holds a whole engine, and the route that made the claim still has that
        return dataclasses.replace(claim, certificate=certificate)

    return Reduction(scaling.scaled, lift, 1.0 / scaling.objective)
