"""simplexkit as a solver for CVXPY: `problem.solve(solver=SIMPLEXKIT())`.

CVXPY hands over: minimise c.x subject to b - A x in K and bounds on x, where K is zero in the first rows and
nonnegative in the rest. Its multipliers are those of c.x + y.(A x - b), so they are the negatives of our row duals, and
its certificate of infeasibility is the negative of our Farkas vector.
"""

import functools
from typing import Any

import numpy as np

from simplexkit.driver.solve import solve
from simplexkit.interfaces.conventions import adapted_solve
from simplexkit.interfaces.internals import expect, internals_of
from simplexkit.model.extras import require
from simplexkit.model.options import SIMPLEX
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status, is_in_doubt

require("cvxpy", "cvxpy")

with internals_of("cvxpy"):
    from cvxpy import settings
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

    expect(ConicSolver, "BOUNDED_VARIABLES MIP_CAPABLE DIMS EQ_CONSTR NEQ_CONSTR VAR_ID apply invert solve_via_data")
    expect(settings, "A B C OFFSET LOWER_BOUNDS UPPER_BOUNDS SOLUTION_PRESENT SOLVE_TIME NUM_ITERS EXTRA_STATS")

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.INTERRUPTED: settings.USER_LIMIT,
    Status.NUMERICAL_FAILURE: settings.SOLVER_ERROR,
}
_IN_DOUBT = {
    Status.OPTIMAL: settings.OPTIMAL_INACCURATE,
    Status.INFEASIBLE: settings.INFEASIBLE_INACCURATE,
    Status.UNBOUNDED: settings.UNBOUNDED_INACCURATE,
}
_CVXPY_OPTIONS = ("use_quad_obj",)  # CVXPY reads these itself, and passes them on as well


class SIMPLEXKIT(ConicSolver):
    """The solver for CVXPY. It takes whatever CVXPY can reduce to a linear program, such as `norm1` and `maximum`.

    A second solve of a problem starts from its last optimal basis, if the options are the same. `warm_start=False` asks
    for a cold start. After a solve:

    - `problem.status` is `optimal`, `infeasible` or `unbounded`, or `user_limit` after a limit
    - `constraint.dual_value` is the dual, or the certificate if the problem is infeasible
    - `problem.solver_stats.extra_stats` is the `sk.Result` for CVXPY's standard form

    Parameters
    ----------
    **options
        `strict`, and those of `sk.solve`. All but `method` can be given to `problem.solve` instead.

    Raises
    ------
    cvxpy.SolverError
        From `problem.solve`, for other cones, integer variables or a numerical failure.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from simplexkit.interfaces.cvxpy import SIMPLEXKIT
    >>> x = cp.Variable()
    >>> print(cp.Problem(cp.Minimize(cp.abs(x - 3)), [x <= 1]).solve(solver=SIMPLEXKIT()))
    2.0
    """

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    def __eq__(self, other: object) -> bool:
        """CVXPY drops its compiled problem, and our basis with it, when the solver differs from the last one."""
        if not isinstance(other, SIMPLEXKIT):
            return NotImplemented
        return self is other or (
            self.options.get("blocks") is other.options.get("blocks") and self.options == other.options
        )

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "SIMPLEXKIT"

    def import_solver(self) -> None:
        """CVXPY calls this to learn whether the solver is installed, which it is if this module is."""

    def cite(self, data: Any) -> str:
        return "@misc{simplexkit, title = {simplexkit: a linear programming solver that proves its answers}}"

    def apply(self, problem: Any) -> tuple[Any, Any]:
        """CVXPY 1.6 takes the variables' bounds out of the constraints for us, but leaves them out of the data too."""
        data, inverse_data = super().apply(problem)
        data.setdefault(settings.LOWER_BOUNDS, problem.lower_bounds)
        data.setdefault(settings.UPPER_BOUNDS, problem.upper_bounds)
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        lp, options = _model(data), {"verbose": bool(verbose)} | self.options | (solver_opts or {})
        options = {name: value for name, value in options.items() if name not in _CVXPY_OPTIONS}
        cache = {} if solver_cache is None else solver_cache
        shape, basis = cache.get(self.name(), (None, None))
        if warm_start and shape == lp.shape and options.get("method", "auto") in SIMPLEX:
            options.setdefault("basis", basis)
        result = adapted_solve(functools.partial(solve, lp), options)
        cache[self.name()] = lp.shape, result.basis if result.status == Status.OPTIMAL else None
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        status = (_IN_DOUBT if is_in_doubt(solution) else _STATUSES)[solution.status]
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        statistics = {
            settings.SOLVE_TIME: sum(solution.diagnostics.seconds.values()),
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution,
        }
        if status in settings.SOLUTION_PRESENT:
            duals = get_dual_values(0.0 - solution.row_duals, extract_dual_value, constraints)
            value = solution.objective + inverse_data[settings.OFFSET]
            return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, statistics)
        failure = failure_solution(status, statistics)
        if solution.farkas is not None:
            failure.dual_vars = get_dual_values(0.0 - solution.farkas, extract_dual_value, constraints)
        return failure


def _model(data: Any) -> LinearProgram:
    b, lower, upper = data[settings.B], data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS]
    return LinearProgram(
        c=data[settings.C],
        A=data[settings.A],
        row_lower=np.where(np.arange(len(b)) < data[ConicSolver.DIMS].zero, b, -np.inf),
        row_upper=b,
        col_lower=-np.inf if lower is None else lower,
        col_upper=np.inf if upper is None else upper,
    )
