"""Iterative refinement for linear programs (Gleixner, Steffy and Wolter 2016).

Move the origin to the exact solution of a basis, take the exact reduced costs as costs, and magnify bounds and costs
until the largest violations are 1. That is the same model, but now floating point can see what is wrong with the
basis, and the ordinary simplex method mends it. Rows have reduced costs too, so their activities become columns.

Only a basis or a certificate comes back, and is then judged exactly: nothing here needs to be trusted.
"""

import numpy as np

from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import Steps, collect, fold
from simplexkit.exact.rationals import ONE, ZERO, Rational, rational, to_float
from simplexkit.exact.vertex import Vertex
from simplexkit.model.basis import AT_LOWER, BASIC
from simplexkit.model.options import Options
from simplexkit.scaling.methods import METHODS
from simplexkit.scaling.scale import Scaling, scale
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import EITHER
from simplexkit.sparse.matrix import Matrix
from simplexkit.sparse.problem import Problem

FAR = 1e6  # a magnified bound beyond this is dropped, and a cost cut down to it, lest their rounding hide the rest
TOLERANCE = 1e-8  # the loosest that a magnified problem is solved to


def _with_activities_as_columns(model: RationalModel) -> Problem:
    """M z = 0, without costs or bounds as yet."""
    (m, n), start, index, value = model.lp._columns
    problem = Problem()
    problem.rows, problem.columns, problem.matrix = m, n + m, Matrix(problem)
    matrix = problem.matrix
    matrix.lines, matrix.width = n + m, m
    matrix.start = np.concatenate([start, start[-1] + np.arange(1, m + 1)])
    matrix.index, matrix.value = np.concatenate([index, np.arange(m)]), np.concatenate([value, -np.ones(m)])
    problem.cost, problem.col_lower, problem.col_upper = np.zeros((3, n + m))
    problem.row_lower, problem.row_upper = np.zeros((2, m))
    return problem


class Magnifier:
    def __init__(self, model: RationalModel, options: Options) -> None:
        self.model, self.options = model, options
        self.problem, self.scaling = _with_activities_as_columns(model), Scaling()
        scale(self.scaling, self.problem, METHODS["auto"])
        exact = {unit: rational(*unit.as_integer_ratio()) for unit in np.unique(self.scaling.column).tolist()}
        self.units = [exact[unit] for unit in self.scaling.column.tolist()]  # powers of two, so few differ
        self.primal_error = self.dual_error = ONE  # each is kept while a basis has no violation of its kind

    def engine_at(self, vertex: Vertex, close_up: bool) -> Steps[Engine]:
        """An engine that is ready to run on the model as seen from this vertex. Bounds are magnified only close up."""
        units, scaled = self.units, self.scaling.scaled
        improving = yield from vertex.improving()
        primal = yield from fold(max, (abs(excess) / units[k] for k, excess in vertex.excesses.items()), ZERO)
        dual = yield from fold(max, (abs(cost) * units[k] for k, cost in improving.items()), ZERO)
        self.primal_error, self.dual_error = primal or self.primal_error, dual or self.dual_error
        if not close_up:
            self.primal_error = max(self.primal_error, ONE)
        costs = yield from collect(
            to_float(cost * unit / self.dual_error) for cost, unit in zip(vertex.reduced_costs, units, strict=True)
        )
        scaled.cost[:] = np.clip(costs, -FAR, FAR)
        scaled.col_lower[:] = yield from self._magnified(self.model.lower, vertex, -np.inf)
        scaled.col_upper[:] = yield from self._magnified(self.model.upper, vertex, np.inf)
        engine = Engine(scaled, self.options, np.array(vertex.status + [AT_LOWER] * self.model.m, np.int8))
        engine.start(EITHER, TOLERANCE)
        return engine

    def _magnified(self, bounds: list[Rational], vertex: Vertex, absent: float) -> Steps[list[float]]:
        distances = (
            absent if bound is None else to_float((bound - value) / (unit * self.primal_error))
            for bound, value, unit in zip(bounds, vertex.values, self.units, strict=True)
        )
        return collect(distance if abs(distance) <= FAR else absent for distance in distances)

    def status_of(self, engine: Engine) -> list[int]:
        """A row's own logical is parallel to the column of its activity, and stands for it."""
        point = engine.point()
        status = point.col_status.copy()
        status[self.model.n :][point.row_status == BASIC] = BASIC
        return status.tolist()
