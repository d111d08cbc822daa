"""`sk.linprog`: the signature and the result of `scipy.optimize.linprog`, on our own solver."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import OptimizeResult

from simplexkit.interfaces.linprog_input import SCIPY_METHODS, column_bounds, constraints, solve_options, vector, warn
from simplexkit.interfaces.linprog_route import solve_from_point, solve_from_scratch
from simplexkit.model.arrays import INFINITE_BOUND
from simplexkit.model.errors import ModelError
from simplexkit.model.options import SIMPLEX, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Progress, Result, Status, is_in_doubt

_OUTCOMES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.INTERRUPTED: (1, "Stopped by the callback."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.NUMERICAL_FAILURE: (4, "Numerical difficulties encountered."),
}
_CROSSOVER_STEPS = ("dual pushes", "primal pushes", "clean-up pivots")
_STOPPED = 1
_GIVE_LAST_POINT = ("simplex", "revised simplex", "interior-point")  # at a limit, where SciPy's others give None
_PARTS = ("ineqlin", "eqlin", "lower", "upper")


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[OptimizeResult], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimise c.x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds, as `scipy.optimize.linprog` does.

    Parameters
    ----------
    c : array_like
        The costs.
    A_ub, b_ub, A_eq, b_eq : array_like, optional
        The inequalities and the equations. The matrices may be sparse.
    bounds : sequence
        A pair (lower, upper) for all variables, or one for each. None stands for no bound.
    method : str
        One of SciPy's names, or any that `sk.solve` takes. "highs" runs "auto", and "highs-ds" runs "dual". "simplex"
        and "revised simplex" run "primal". "highs-ipm" and "interior-point" run "interior". HiGHS is never called.
    callback : callable, optional
        Gets `x`, `fun`, `slack`, `con`, `nit`, `phase`, `status`, `success`, `message` and `complete`, with every
        method. It is called from time to time with a point that need not be feasible, and at the end with
        `complete=True`. Raising `StopIteration` in it stops the solve.
    options : dict, optional
        Any option of `sk.solve`, `strict`, and these of SciPy's:

        - `maxiter`, `disp` and `maxupdate` set `iteration_limit`, `verbose` and `reinversion`
        - `primal_feasibility_tolerance` and `dual_feasibility_tolerance` set the tolerances `feasibility` and
          `reduced_cost`, and `tol` sets both
        - `simplex_dual_edge_weight_strategy`, `pivot` and `bland` set `pricing`

        Any other key, or an invalid value for one of SciPy's, is ignored with an `OptimizeWarning`.
    x0 : array_like, optional
        Any point, feasible or not. It is turned into a starting basis, and presolve is skipped. Interior methods warn
        that they ignore it.
    integrality : array_like, optional
        Must be all zero. With a method for which SciPy ignores it, it is ignored here too, with a warning.

    Returns
    -------
    OptimizeResult
        SciPy's fields, and `simplexkit`, the full `sk.Result`, whose rows are the inequalities and then the equations.

        `status` is 0 if optimal, 1 after a limit or a callback's stop, 2 if infeasible, 3 if unbounded, and 4 for a
        numerical failure or an unconfirmed verdict. As in SciPy, a solve that uses all of `maxiter` has reached it.

        Without an optimum, `x`, `fun`, `slack`, `con` and the marginals are None. But at a limit, "simplex", "revised
        simplex" and "interior-point" give the first four for the point reached.

    Raises
    ------
    ModelError
        For bad data, or integer variables. It is a `ValueError`, as is the next.
    OptionError
        For an unknown method, or an invalid value of one of simplexkit's own options.
    KeyboardInterrupt
        After Ctrl-C.

    Examples
    --------
    >>> from simplexkit import linprog
    >>> answer = linprog([-3, -2], A_ub=[[2, 1], [1, 1]], b_ub=[10, 8])
    >>> print(answer.status, answer.fun, answer.x)
    0 -18.0 [2. 6.]
    """
    settings = solve_options(method, options)
    if integrality is not None and np.any(integrality):
        _refuse_integers(method.lower())
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of one argument, not {callback!r}")
    costs = vector(c, None, "c")
    if not len(costs):
        raise ModelError("c must have at least one entry")
    matrix, at_most, equal_to = constraints(len(costs), A_ub, b_ub, A_eq, b_eq)
    lower, upper = column_bounds(bounds, len(costs))
    start = None if x0 is None else vector(x0, len(costs), "x0")
    if any((side >= INFINITE_BOUND).any() for side in (lower, -upper, -at_most, abs(equal_to))):
        parse_options(settings)
        return _answer(
            Status.INFEASIBLE, f"No value can meet a bound of {INFINITE_BOUND:g} or more: it is infinite.", None
        )
    row_lower = np.concatenate([np.full(len(at_most), -np.inf), equal_to])
    lp = LinearProgram(costs, matrix, row_lower, np.concatenate([at_most, equal_to]), lower, upper)
    listener = None if callback is None else _Listener(callback, lp, len(at_most))
    result = _solve(lp, start, settings | {"callback": listener})
    if result.status == Status.INTERRUPTED and not (listener and listener.has_stopped):
        raise KeyboardInterrupt  # SciPy has no status for it, and a loop of calls must not swallow Ctrl-C
    # In SciPy a solve that uses its last allowed iteration has reached the limit, even if that one finds the optimum.
    status = Status.ITERATION_LIMIT if 0 < result.iterations == settings.get("iteration_limit") else result.status
    is_doubtful = status == result.status and is_in_doubt(result)
    answer = _answer(Status.NUMERICAL_FAILURE if is_doubtful else status, result.message, result)
    if status == Status.OPTIMAL:
        answer.update(_solution(lp, result, len(at_most)))
    elif answer.status == _STOPPED and method.lower() in _GIVE_LAST_POINT:
        answer.update(_point(lp, result, len(at_most)))
    if listener and not listener.has_stopped:
        listener.tell(result.x, result.iterations, 2, answer)
    return answer


def _refuse_integers(method: str) -> None:
    """SciPy honours `integrality` with its default method only. With its others it solves the relaxation."""
    if method == "highs" or method not in SCIPY_METHODS:
        raise ModelError(
            "simplexkit solves linear programs only, and `integrality` asks for integer variables; "
            "leave it out to solve the relaxation, or use scipy.optimize.milp"
        )
    warn(f"`integrality` is ignored with method {method!r}, as in SciPy: this solves the linear relaxation.", 2)


def _solve(lp: LinearProgram, start: NDArray[np.float64] | None, settings: dict[str, Any]) -> Result:
    if start is not None:
        if settings["method"] in SIMPLEX:
            return solve_from_point(lp, start, settings)
        warn("x0 is ignored: an interior method chooses its own starting point.", 2)
    return solve_from_scratch(lp, settings)


def _answer(status: Status, detail: str, result: Result | None) -> OptimizeResult:
    """The fields that every outcome has. As in SciPy, those of the solution are None unless there is an optimum."""
    code, message = _OUTCOMES[status]
    return OptimizeResult(
        x=None,
        fun=None,
        slack=None,
        con=None,
        status=code,
        success=code == 0,
        message=f"{message} ({detail})" if code > 1 else message,
        nit=result.iterations if result else 0,
        crossover_nit=sum(result.diagnostics.counts.get(step, 0) for step in _CROSSOVER_STEPS) if result else 0,
        simplexkit=result,
        **{part: OptimizeResult(residual=None, marginals=None) for part in _PARTS},
    )


def _point(lp: LinearProgram, result: Result, inequalities: int) -> dict[str, Any]:
    residual = lp.row_upper - result.row_activity
    return {"x": result.x, "fun": result.objective, "slack": residual[:inequalities], "con": residual[inequalities:]}


def _solution(lp: LinearProgram, result: Result, inequalities: int) -> dict[str, Any]:
    x, y, reduced = result.x, result.row_duals, result.reduced_costs
    point = _point(lp, result, inequalities)
    above, below = x - lp.col_lower, lp.col_upper - x
    # A reduced cost belongs to the bound that its sign points to. At a vertex it is rounding error unless x is there.
    reach = np.inf if result.basis is None else np.nextafter(0.0, 1.0)
    return point | {
        "ineqlin": OptimizeResult(residual=point["slack"], marginals=y[:inequalities]),
        "eqlin": OptimizeResult(residual=point["con"], marginals=y[inequalities:]),
        "lower": OptimizeResult(residual=above, marginals=np.where((reduced > 0) & (above < reach), reduced, 0.0)),
        "upper": OptimizeResult(residual=below, marginals=np.where((reduced < 0) & (below < reach), reduced, 0.0)),
    }


class _Listener:
    """Passes progress on to a callback written for SciPy, which may raise StopIteration to end the solve."""

    def __init__(self, callback: Callable[[OptimizeResult], Any], lp: LinearProgram, inequalities: int) -> None:
        self.callback, self.lp, self.matrix, self.inequalities = callback, lp, lp.A, inequalities
        self.has_stopped = False

    def __call__(self, progress: Progress) -> bool:
        if (x := progress.x) is not None:
            self.tell(x, progress.iterations, 1 if progress.stage.endswith("phase 1") else 2, None)
        return self.has_stopped

    def tell(self, x: NDArray[np.float64], iterations: int, phase: int, answer: OptimizeResult | None) -> None:
        residual = self.lp.row_upper - self.matrix @ x
        report = OptimizeResult(
            x=x.copy(),
            fun=float(self.lp.c @ x),
            slack=residual[: self.inequalities],
            con=residual[self.inequalities :],
            phase=phase,
            nit=iterations,
            complete=answer is not None,
            status=answer.status if answer else 0,
            success=answer.success if answer else False,
            message=answer.message if answer else "",
        )
        try:
            self.callback(report)
        except StopIteration:
            self.has_stopped = True
