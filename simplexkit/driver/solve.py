"""`sk.solve`: the path from a model to a checked result.

    model -> scale -> a route -> unscale -> check on the model itself -> exact arithmetic, if it is asked for

Each claim of the route is checked, and only if it fails is the route asked for its next. If none holds, `fallbacks.py`
takes over. The whole path is one generator, whose pauses `pausing.py` attends to.
"""

from functools import partial
from typing import Unpack

import numpy as np

from simplexkit.driver.fallbacks import ALL_OUTLIERS, Search, Start
from simplexkit.driver.pausing import Solve
from simplexkit.driver.results import crossed_bounds, crossed_result, result_of, starting_point
from simplexkit.driver.small import solve_at_once, solve_in_steps
from simplexkit.kernels.kernel import Flags, Reals
from simplexkit.model.basis import AT_LOWER, AT_UPPER, checked_statuses
from simplexkit.model.dense import is_small
from simplexkit.model.options import CLASSICAL, DEFAULTS, SolveOptions, parse_options
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result
from simplexkit.proof.claim import Finding
from simplexkit.routes.choice import claims_from_scratch
from simplexkit.routes.context import Context, new_context
from simplexkit.routes.route import Claims, Pause, Steps
from simplexkit.routes.scaled import ScaledModel
from simplexkit.routes.simplex import claims_from_basis
from simplexkit.scaling.outliers import BOUNDS
from simplexkit.scaling.scale import STAND_IN


def solve(lp: LinearProgram, **options: Unpack[SolveOptions]) -> Result:
    """Solve a linear program. A verdict comes with a proof that has been checked on the model.

    Parameters
    ----------
    lp : LinearProgram
        The model.
    **options
        Any of those below, as keywords. Where values are listed, the first is the default.

    Other Parameters
    ----------------
    method : str
        "auto" chooses from the model. "dual" and "primal" are the simplex methods, and "interior" is the interior-point
        method. The classical methods are "karmarkar", "dikin", "rinaldi", "gonzaga" and "popov".
    time_limit : float, optional
        Seconds, not counting any compilation.
    iteration_limit : int, optional
        Iterations of all methods together.
    callback : callable, optional
        Is called with a `Progress` as the solve goes on, and stops it by returning a true value.
    verbose : bool, default False
        Print a line of progress to standard error each second.
    threads : int, optional
        The most cores to use. By default that is all of them, or one in the worker of a pool.
    basis : Basis, optional
        Start the simplex method here. A basis that is singular, or has too many or too few members, is repaired.
    exact : bool, default False
        Go on until the proof holds in rational arithmetic, and give the answer as fractions too.
    presolve : bool, default True
        Simplify the model first. This is skipped with `basis`, `trace` or a classical method. A small model skips it
        too, unless you pass True yourself.
    crossover : bool, default True
        With False, an interior method returns its own point, without a basis.
    tolerances : Tolerances, optional
        The thresholds that steer the simplex method.
    trace : bool, default False
        Record every iteration in `Result.trace`.
    update : str
        How the basis inverse follows a pivot: "forrest-tomlin", "bartels-golub" or "eta".
    reinversion : str or int
        When the basis inverse is computed afresh: "auto", or after this many updates.
    scaling : str
        "auto", "orchard-hays", "geometric", "equilibrate", "fulkerson-wolfe" or "none".
    pricing : str
        How pivots are chosen: "auto", "steepest-edge", "devex", "dantzig" or "bland". "auto" is steepest edge in the
        dual method, and Devex in the primal.
    seed : int, default 0
        Seeds the random numbers that perturb a degenerate model.
    variant, step, blocks : optional
        For the classical methods only: the form of the method, its step rule, and the model's block structure.

    Returns
    -------
    Result
        Look at its `status` first. An infeasible model, a limit and Ctrl-C are statuses, and raise nothing.

    Raises
    ------
    OptionError
        If an option is unknown, or does not suit the others or the model.
    ModelError
        If `basis` is not of the model's size.
    TypeError
        If `lp` is not a `LinearProgram`.

    Warns
    -----
    ModelWarning
        If the verdict could be neither proved nor refuted.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> result = sk.solve(lp, time_limit=60)
    >>> print(result.status, result.objective, result.x, result.row_duals)
    optimal 18.0 [2. 6.] [1. 1.]
    """
    check_model(lp, "solve")
    chosen = parse_options(options) if options else DEFAULTS
    if chosen.is_unwatched and chosen.allows_tableau and is_small(lp.shape) and (result := solve_at_once(lp, chosen)):
        return result
    status = None if chosen.basis is None else checked_statuses(chosen.basis, lp.shape)
    if crossed_bounds(lp):
        return crossed_result(lp, chosen)
    context = new_context(chosen)
    steps = from_scratch(lp, context) if status is None else from_basis(lp, context, status)
    if chosen.allows_tableau and is_small(lp.shape):
        steps = tableau_first(solve_in_steps(lp, context), steps, context)
    return result_of(*Solve(lp, steps, context).go_on(chosen), lp, context)


def tableau_first(tableau: Steps[Finding | None], otherwise: Steps[Finding], context: Context) -> Steps[Finding]:
    if finding := (yield from tableau):
        return finding
    context.log.note("The dense tableau gave no proof, so the sparse methods take over.")
    return (yield from otherwise)


def from_basis(lp: LinearProgram, context: Context, status: Flags) -> Steps[Finding]:
    return follow(lp, context, partial(_from_basis, status), None, status)


def from_scratch(lp: LinearProgram, context: Context) -> Steps[Finding]:
    if context.options.method in CLASSICAL:
        from simplexkit.routes.classic import classic_claims  # which imports much of SciPy

        return follow(lp, context, lambda model, context: classic_claims(model, model.problem, context))
    return follow(lp, context, lambda model, context: claims_from_scratch(model.problem, context))


def follow(
    lp: LinearProgram, context: Context, start: Start, x: Reals | None = None, status: Flags | None = None
) -> Steps[Finding]:
    """If the route starts from a point or a basis that is out among huge bounds, those are not set aside."""
    yield Pause("start", partial(starting_point, lp, x, status))
    options, given = context.options, x if status is None else _resting_values(lp, status)
    is_far_out = given is not None and abs(given).max(initial=0.0) >= STAND_IN
    is_literal = options.scaling == "none" or options.trace or options.method in CLASSICAL
    outliers = 0 if is_literal else ALL_OUTLIERS & ~BOUNDS if is_far_out else ALL_OUTLIERS
    finding = yield from (search := Search(lp, context)).settle(start, outliers)
    if options.exact:
        from simplexkit.driver.exactly import made_exact  # which imports the rational arithmetic

        finding = yield from made_exact(finding, lp, search.judge, context)
    return finding


def _resting_values(lp: LinearProgram, status: Flags) -> Reals:
    """The finite bounds on which the nonbasic variables rest."""
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    bounds = np.concatenate([lower[status == AT_LOWER], upper[status == AT_UPPER]])
    return bounds[np.isfinite(bounds)]


def _from_basis(status: Flags, model: ScaledModel, context: Context) -> Claims:
    if context.options.presolve:
        context.log.note("Presolve is skipped, so that the given basis can be used.")
    return claims_from_basis(status, model.problem, context)
