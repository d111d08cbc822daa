"""`sk.solve`: the path from a model to a checked result.

    model -> scale -> presolve -> method -> postsolve -> unscale -> check on the model itself

A route along that path is a generator of claims about the scaled model. Each claim is examined, and only if it fails is
the route asked for its next. If none holds, `remedies.py` takes over.
"""

from collections.abc import Iterator
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.choice import method_claims, structure_claims
from simplexkit.driver.presolved import PresolvedModel
from simplexkit.driver.remedies import ALL_OUTLIERS, Route, settle
from simplexkit.driver.results import crossed_bounds, result_of, unstarted
from simplexkit.driver.scaled import ScaledModel
from simplexkit.driver.simplex_route import run_simplex
from simplexkit.driver.watch import Watch
from simplexkit.model.basis import AT_LOWER, AT_UPPER, checked_basis
from simplexkit.model.options import CLASSICAL, SolveOptions, parse_options
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Result, Status, Stopped
from simplexkit.proof.claim import MOST_DIGITS, STOPS, Claim
from simplexkit.scaling.outliers import BOUNDS
from simplexkit.scaling.scale import STAND_IN
from simplexkit.simplex.engine import Engine
from simplexkit.simplex.state import DUAL, EITHER, PRIMAL


def solve(lp: LinearProgram, **options: Unpack[SolveOptions]) -> Result:
    """Solve a linear program. A verdict comes with a proof that has been checked on `lp`.

    The options, defaults first:

    - `method`: "auto", "dual", "primal", "interior", "karmarkar", "dikin", "rinaldi", "gonzaga", "popov"
    - `update`: "forrest-tomlin", "bartels-golub", "eta"
    - `scaling`: "auto", "orchard-hays", "geometric", "equilibrate", "fulkerson-wolfe", "none"
    - `pricing`: "auto", "steepest-edge", "devex", "dantzig", "bland"
    - `reinversion`: "auto", or a number of updates
    - `presolve`, `crossover`: True; `exact`, `trace`, `verbose`: False
    - `tolerances`: a `Tolerances`; `basis`: a `Basis` to start from; `seed`: of the perturbation
    - `time_limit`, in seconds, and `iteration_limit`: none
    - `callback`: a function of a `Progress`, which stops the solve by returning a true value
    - `threads`: the most cores to use; None for all that the process may
    - `variant`, `step`, `blocks`: for the classical methods
    """
    check_model(lp, "solve")
    watch = Watch(parse_options(options))
    watch.diagnostics.method = watch.options.method
    if watch.options.basis is None:
        return solve_watched(lp, watch)
    basis = checked_basis(watch.options.basis, lp.shape)
    status = np.concatenate([basis.columns, basis.rows])
    return follow(lambda model, _: _from_basis(model, watch, status), lp, watch, outliers_beside(_resting(lp, status)))


def solve_watched(lp: LinearProgram, watch: Watch) -> Result:
    """Solve from the start, under a watch that may have been running for a while."""
    return follow(_from_scratch, lp, watch, ALL_OUTLIERS)


def follow(route: Route, lp: LinearProgram, watch: Watch, outliers: int) -> Result:
    options = watch.options
    try:
        if message := crossed_bounds(lp):
            result = unstarted(lp, watch, Status.INFEASIBLE, message)
        elif stop := watch.reason_to_stop("start"):
            return unstarted(lp, watch, stop)
        else:
            is_literal = options.scaling == "none" or options.trace or options.method in CLASSICAL
            result = result_of(settle(route, lp, watch, 0 if is_literal else outliers), lp, watch)
    except KeyboardInterrupt:  # outside a method's iterations, which keep their own point
        return unstarted(lp, watch, Status.INTERRUPTED)
    except Stopped as stop:
        return unstarted(lp, watch, *stop.args)
    return _made_exact(result, watch) if options.exact and result.status not in STOPS else result


def _resting(lp: LinearProgram, status: NDArray[np.int8]) -> NDArray[np.float64]:
    """The finite bounds on which the nonbasic variables rest."""
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    bounds = np.concatenate([lower[status == AT_LOWER], upper[status == AT_UPPER]])
    return bounds[np.isfinite(bounds)]


def outliers_beside(x: NDArray[np.float64]) -> int:
    """The kinds that may be set aside in a solve that starts from x: not huge bounds, if it is out among them."""
    return ALL_OUTLIERS & ~BOUNDS if abs(x).max(initial=0.0) >= STAND_IN else ALL_OUTLIERS


def _from_basis(model: ScaledModel, watch: Watch, status: NDArray[np.int8]) -> Iterator[Claim]:
    options = watch.options
    if options.presolve:
        watch.note("Presolve is skipped, so that the given basis can be used.")
    method = {"auto": EITHER, "dual": DUAL, "primal": PRIMAL}[options.method]
    yield run_simplex(Engine(model.problem, options, status), watch, method, model.unit)


def _from_scratch(model: ScaledModel, watch: Watch) -> Iterator[Claim]:
    options = watch.options
    if options.method in CLASSICAL:
        from simplexkit.driver.classic_route import classic_claims

        yield from classic_claims(model, watch)
        return
    if found := next(structure_claims(model.problem, watch, model.unit), None):
        yield found
        return
    if options.presolve and options.trace:
        watch.note("Presolve is skipped, so that the trace speaks of the model's own rows and columns.")
    elif options.presolve and (presolved := PresolvedModel(model.problem, model.unit, watch)).is_useful:
        watch.users_x = presolved.users_x
        for claim in method_claims(presolved.problem, watch, presolved.unit):
            yield presolved.restore(claim)
        if claim.vertex and claim.status == Status.OPTIMAL:
            yield from presolved.refined_claims(claim, watch)
        if claim.vertex:
            return
        watch.note("No proof yet: the method starts again on the whole model.")
        watch.users_x = model.users_x
    yield from method_claims(model.problem, watch, model.unit)


def _made_exact(result: Result, watch: Watch) -> Result:
    from simplexkit.exact.refine import make_exact

    result = make_exact(result.lp, result, watch.options, lambda done: watch.reason_to_stop("exact", done))
    if result.status == Status.OPTIMAL:
        result.diagnostics._digits = MOST_DIGITS
    watch.lap("exact")
    return result
