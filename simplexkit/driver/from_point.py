"""`sk.crossover`: the path of a solve that starts from somebody's approximate optimum."""

import os
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simplexkit.driver.pausing import Solve
from simplexkit.driver.results import crossed_bounds, crossed_result, result_of
from simplexkit.driver.solve import follow
from simplexkit.formats.solution_file import Solution
from simplexkit.model.arrays import finite_vector
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.labels import in_order
from simplexkit.model.options import SolveOptions, parse_options
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result
from simplexkit.routes.context import Context, new_context
from simplexkit.routes.crossover import run_crossover
from simplexkit.routes.route import Claims
from simplexkit.routes.scaled import ScaledModel
from simplexkit.sparse.exchange import sign_of

CLEARLY_BETTER = 0.25  # duals are turned round if that leaves less than this share of their misfit


def crossover(
    lp: LinearProgram,
    x: ArrayLike | Solution | Result,
    row_duals: ArrayLike | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Find an optimal basis from any solver's approximate optimum. A poor point costs time, never correctness.

    Parameters
    ----------
    lp : LinearProgram
        The model. It is not presolved.
    x : array_like, Solution or Result
        The point. A `Solution` or a `Result` brings its own duals. A pandas Series is matched to the columns by its
        labels, and a `Result` by its own model's names. Labels that are not the model's names give a warning, and the
        entries are then taken by position.
    row_duals : array_like, optional
        Duals shorten the work. Each is the objective's rate of change with its row's bound. If they fit the point far
        better with every sign reversed, they are reversed, and a note in the diagnostics says so.
    **options
        Those of `solve`, except `method`, `crossover`, `presolve` and `basis`.

    Returns
    -------
    Result
        Checked like any other, so an infeasible or unbounded model gets that verdict. Its `iterations` are the simplex
        pivots that were still needed once the point had been moved to a vertex.

    Raises
    ------
    ModelError
        If `x` or `row_duals` has the wrong length, or holds a NaN or an infinity.
    OptionError
        If an option is unknown or does not apply.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> sk.crossover(lp, [1.99, 6.01]).x
    array([2., 6.])
    """
    check_model(lp, "crossover")
    context = new_context(chosen := parse_options(options))
    for name, only in (("method", "auto"), ("crossover", True), ("presolve", False), ("basis", None)):
        if options.get(name, only) != only:
            raise OptionError(f"crossover starts from the point given, on the whole model; leave {name} out")
    if isinstance(x, Result):
        duals = _by_name(x.row_duals, x.lp._row_names, lp._row_names)
        x = Solution(x=_by_name(x.x, x.lp._col_names, lp._col_names), row_duals=duals)
    if isinstance(x, Solution):
        row_duals = x.row_duals if row_duals is None else row_duals
        x = x.x
    if isinstance(x, str | os.PathLike):
        raise ModelError("x must be a point, and not the name of a file: read that with sk.read_solution(path, lp)")
    if np.isscalar(x) or np.isscalar(row_duals):
        raise ModelError("x and row_duals must be vectors, with an entry for each column and for each row")
    x = in_order(x, lambda: lp.col_names, "x", must_match=True)
    row_duals = in_order(row_duals, lambda: lp.row_names, "row_duals", must_match=True)
    primal = finite_vector(x, lp.shape[1], "x")
    dual = np.zeros(lp.shape[0]) if row_duals is None else finite_vector(row_duals, lp.shape[0], "row_duals")
    if crossed_bounds(lp):
        return crossed_result(lp, chosen)
    context.log.diagnostics.method = "crossover"
    if dual.any() and _misfit(lp, primal, -dual) < CLEARLY_BETTER * _misfit(lp, primal, dual):
        context.log.note("The duals fit the point far better with the opposite sign, so they were turned round.")
        dual = -dual

    def start(model: ScaledModel, context: Context) -> Claims:
        yield (
            yield from run_crossover(model.problem, model.scaled_point(primal, dual), row_duals is not None, context)
        )

    return result_of(*Solve(lp, follow(lp, context, start, primal), context).go_on(chosen), lp, context)


def _by_name(
    values: NDArray[np.float64], own: tuple[str, ...] | None, names: tuple[str, ...] | None
) -> NDArray[np.float64]:
    """In the order of the names, if the values' own are the same ones. A model's order can change in an LP file."""
    if own is None or names is None or own == names or set(own) != set(names):
        return values
    place = {name: k for k, name in enumerate(own)}
    return values[[place[name] for name in names]]


def _misfit(lp: LinearProgram, x: NDArray[np.float64], y: NDArray[np.float64]) -> float:
    """The duality gap: each dual times the distance to the bound that its sign points to.

    A distance counts for at most the size of the value, so that a tiny dual on an infinite bound adds little.
    """
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    with np.errstate(over="ignore", invalid="ignore"):
        values, duals = np.concatenate([x, lp.A @ x]), sign_of(lp) * np.concatenate([lp.c - y @ lp.A, y])
        distance = abs(values - np.where(duals > 0.0, lower, upper))
        return float(abs(duals) @ np.minimum(distance, 1.0 + abs(values)))
