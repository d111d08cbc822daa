"""From the finding that ends a solve to its Result."""

import dataclasses
import functools
import math
import warnings

import numpy as np

from simplexkit.kernels.kernel import Flags, Reals
from simplexkit.model.basis import AT_UPPER, BASIC, Basis, trusted_basis
from simplexkit.model.errors import ModelWarning
from simplexkit.model.options import CLASSICAL, SIMPLEX, Options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status
from simplexkit.model.tolerances import Tolerances
from simplexkit.proof.claim import VERDICTS, Finding
from simplexkit.routes.context import Context, new_context
from simplexkit.sparse.exchange import resting

MESSAGES = {
    Status.OPTIMAL: "Optimal: the primal and dual solutions were checked on the model.",
    Status.INFEASIBLE: "Infeasible: the Farkas vector was checked on the model.",
    Status.UNBOUNDED: "Unbounded: the feasible point and the ray were checked on the model.",
    Status.ITERATION_LIMIT: "Stopped at the iteration limit.",
    Status.TIME_LIMIT: "Stopped at the time limit.",
    Status.INTERRUPTED: "Interrupted.",
}
SMALL_MISS = 1e-4  # up to this, the message says how to accept it
SENSITIVE = 1e-3  # of the objective, or of 1: if the last bits of the data can move it by more, a note says so


def _advice(options: Options) -> str:
    """What to try after a failure: only what these options leave untried, and what can be combined with them."""
    if options.method not in SIMPLEX and not options.crossover:  # so the simplex method has not had its turn
        steps = ["crossover=True, which lets the simplex method finish"]
        if options.variant in ("K", "M"):
            steps.append(f"variant='{options.variant}T', which refines each direction")
        if options.variant == "published":
            steps.append("variant='primal-dual', which needs no interior point")
        steps.append("method='interior'" if options.method in CLASSICAL else "method='dual'")
    else:
        untried = {
            "the default tolerances": vars(options.tolerances) != vars(Tolerances()),
            "update='bartels-golub', which is the most stable": options.update == "eta",
            "method='auto'": options.method in ("dual", "primal"),
            "exact=True": not options.exact and options.crossover,
            "exact=True with crossover=True": not options.crossover,
        }
        steps = [step for step, applies in untried.items() if applies]
        steps.append("rescaling the model's largest and smallest numbers")
    return f"Try {'; or '.join(steps)}."


def _message(finding: Finding, status: Status, options: Options) -> str:
    if status == Status.NUMERICAL_FAILURE:
        unproved = f"the proof that the model is {finding.status} did not hold"
        return f"Numerical failure: {unproved if finding.status in VERDICTS else finding.trouble}. {_advice(options)}"
    if status in VERDICTS and not finding.is_confirmed and finding.statuses is None:
        return "Optimal to the interior method's tolerances. Without a basis from crossover, that cannot be confirmed."
    if status in VERDICTS and not finding.is_confirmed:
        return (
            f"{status.capitalize()}, but not confirmed: the model is so ill-conditioned, or has so many near ties, "
            "that the answer could be neither proved nor refuted in reasonable time. exact=True goes on until it is."
        )
    if status != Status.INFEASIBLE:
        return f"{MESSAGES[status]} {finding.trouble}" if options.exact and status not in VERDICTS else MESSAGES[status]
    message = f"{MESSAGES[status]} The rows must be missed by at least {finding.miss:.3g} in all."
    if finding.miss <= SMALL_MISS:
        tolerance = max(10.0 ** math.ceil(math.log10(max(2.0 * finding.miss, 1e-300))), 1e-6)
        message += f" To accept so small a miss, loosen the feasibility tolerance to {tolerance:g}."
    return message


def _condition(lp: LinearProgram, basis: Basis | None) -> float:
    """Pickled results name this function."""
    from simplexkit.factor.condition import estimate_condition

    return estimate_condition(lp, basis)


def result_of(finding: Finding | None, stop: Status | None, lp: LinearProgram, context: Context) -> Result:
    """A stop may come before there is any finding. A verdict that is not confirmed comes with a warning."""
    (options, _, log, budget), n, finding = context, lp.shape[1], finding or starting_point(lp)
    status, objective, statuses = stop or finding.reported_status, finding.objective, finding.statuses
    if status not in VERDICTS and not math.isfinite(objective):
        objective = float(lp.c @ finding.values[:n] + lp.offset)
    x, activity, diagnostics = finding.values[:n], finding.values[n:], log.diagnostics
    if status == Status.INFEASIBLE and log.if_infeasible and not options.exact:
        x, remark = log.if_infeasible
        activity = lp.A @ x
        log.note(remark)
    if status == Status.OPTIMAL and finding.sensitivity > SENSITIVE * max(abs(objective), 1.0):
        log.note(f"The optimum is sensitive: the data's last bits can move it by about {finding.sensitivity:.0e}.")
    result = Result(
        status=status,
        objective=objective,
        x=x,
        row_activity=activity,
        row_duals=finding.duals[n:],
        reduced_costs=finding.duals[:n],
        basis=None if statuses is None else trusted_basis(statuses[:n], statuses[n:]),
        farkas=finding.certificate if status == Status.INFEASIBLE else None,
        ray=finding.certificate if status == Status.UNBOUNDED else None,
        confirmed=finding.is_confirmed and not stop,
        iterations=budget.iterations,
        message=_message(finding, status, options),
        diagnostics=diagnostics,
        lp=lp,
        trace=log.tracer.take(lp, budget.iterations, diagnostics.reinversions) if options.trace else None,
    )
    result = dataclasses.replace(result, **finding.fields) if finding.fields and not stop else result
    diagnostics.primal_residual, diagnostics.dual_residual = finding.residuals
    if options.tolerances.processing_error == math.inf:  # also if no simplex run was needed
        diagnostics.btran_error = diagnostics.ftran_error = math.nan
    diagnostics.backward_error = finding.backward_error if result.status in VERDICTS else math.nan
    diagnostics._digits = finding.digits if result.status == Status.OPTIMAL else 0
    diagnostics._estimate = functools.partial(_condition, lp, result.basis)
    if status in VERDICTS and not finding.is_confirmed and statuses is not None:
        warnings.warn(result.message, ModelWarning, stacklevel=3)
    return result


def starting_point(lp: LinearProgram, x: Reals | None = None, statuses: Flags | None = None) -> Finding:
    """What the caller has given, or else the point with every column at a bound."""
    if x is None:
        x = resting(lp.col_lower, lp.col_upper, statuses is not None and statuses[: lp.shape[1]] == AT_UPPER)[1]
    duals, nan = np.r_[lp.c, np.zeros(lp.shape[0])], math.nan
    return Finding(Status.INFEASIBLE, nan, np.r_[x, lp.A @ x], duals, statuses, (nan, nan))


def crossed_bounds(lp: LinearProgram) -> str | None:
    """A message about the first pair of bounds that cross, if there is one."""
    for kind, lower, upper in (("column", lp.col_lower, lp.col_upper), ("row", lp.row_lower, lp.row_upper)):
        if (crossed := lower > upper).any():
            k = int(np.argmax(crossed))
            name = (lp.col_names if kind == "column" else lp.row_names)[k]
            return f"Infeasible: the lower bound {lower[k]} of {kind} {name!r} is above its upper bound {upper[k]}."
    return None


def crossed_result(lp: LinearProgram, options: Options) -> Result:
    statuses = np.r_[resting(lp.col_lower, lp.col_upper)[0], np.full(lp.shape[0], BASIC, np.int8)]
    finding = starting_point(lp, None, statuses)
    finding.is_confirmed, finding.fields = True, {"message": crossed_bounds(lp)}
    return result_of(finding, None, lp, new_context(options))
