"""`lab.solve_short`: the compiled simplex method, with every operation rounded to a given number of bits.

    model -> scale by powers of two -> round the data -> dual | primal, in short arithmetic -> unscale

There is no presolve, no check and no fallback. The answer is what the method believes, and it may be wrong.
"""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.pausing import Solve
from simplexkit.driver.results import crossed_bounds, result_of
from simplexkit.kernels.rounding import DOUBLE_BITS
from simplexkit.lab.arithmetic import checked_count
from simplexkit.lab.short_engine import ShortEngine, round_problem, short_tolerances
from simplexkit.model.basis import checked_basis
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.options import SIMPLEX, Options, parse_options
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Diagnostics, Status
from simplexkit.model.steps import relay
from simplexkit.model.tolerances import Tolerances
from simplexkit.model.trace import Trace
from simplexkit.proof.claim import Finding
from simplexkit.routes.context import new_context
from simplexkit.routes.route import Steps
from simplexkit.routes.scaled import ScaledModel
from simplexkit.routes.simplex import METHODS, run_simplex
from simplexkit.simplex.crash import crash_basis
from simplexkit.simplex.state import INACCURATE, STUCK

FEWEST_BITS = 8  # with fewer, the suited tolerances are as large as the data
ITERATIONS_PER_VARIABLE, SPARE_ITERATIONS = 20, 1000  # the default limit: rounding error can keep a run going for ever
LEFT_OUT = {"presolve": "presolve", "exact": "exact arithmetic", "crossover": "interior method"}
FAILURES = {
    INACCURATE: "The basis stayed singular, or εB or εF too large, through every step of recovery.",
    STUCK: "The method gave up: it found no pivot that it could trust, or the same violations kept coming back.",
}


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ShortResult:
    """What `solve_short` itself concluded. None of it has been checked.

    Attributes
    ----------
    status : Status
    objective : float
        Of x, in the model's sense. It is NaN if infeasible, and infinite if unbounded.
    x : numpy.ndarray
    iterations : int
    diagnostics : Diagnostics
    trace : Trace or None
        None with ``trace=False``.
    bits : int
    tolerances : Tolerances
        Those that the run used.
    """

    status: Status
    objective: float
    x: NDArray[np.float64]
    iterations: int
    diagnostics: Diagnostics
    trace: Trace | None
    bits: int
    tolerances: Tolerances

    def __repr__(self) -> str:
        outcome = f"{self.status}, objective {self.objective:.12g}, {self.iterations} iterations"
        return f"<ShortResult at {self.bits} bits, unchecked: {outcome}>"


def solve_short(lp: LinearProgram, bits: int = 24, **options: Any) -> ShortResult:
    """Run the compiled simplex method of `solve` with a short mantissa. The answer is not checked.

    The model is scaled by powers of two, and its data are rounded. Every ``+ - * /`` and square root then gives its
    exact result rounded once, as in ``Arithmetic(2, bits)``, but the exponent keeps the range of a double. There is no
    presolve. The first call compiles a second build of the solver, which is kept for later.

    Parameters
    ----------
    lp : LinearProgram
    bits : int
        The length of the mantissa, from 8 to 53.
    **options
        Those of `solve` that steer a simplex method. `method` is "dual", which is the default, or "primal".
        `trace` is on by default, and turning it off is faster. `iteration_limit` defaults to 1,000, and 20 more
        for each row and column.

    Returns
    -------
    ShortResult

    Raises
    ------
    OptionError
        If `bits` is out of range, or an option asks for another method, presolve, crossover or exact
        arithmetic.
    ModelError
        If a lower bound is above its upper bound.

    Notes
    -----
    By default each usual tolerance t becomes t^(bits/53), and so do the solver's built-in thresholds. ε₁ and
    `feasibility` are instead 2^(-0.6 bits), or 1e-7 if that is larger, and `markowitz_threshold` stays. At 53 bits the
    pivots are those of `solve` with the same `method` and ``trace=True``.

    Examples
    --------
    >>> from simplexkit import lab
    >>> short = lab.solve_short(lab.random_problem(12, 18), bits=24)
    >>> print(short.status, round(short.objective, 1))
    optimal 1040.2
    """
    check_model(lp, "solve_short")
    if (bits := checked_count(bits, "bits", FEWEST_BITS)) > DOUBLE_BITS:
        raise OptionError(f"bits must be at most {DOUBLE_BITS}, which is the mantissa of a double, not {bits}")
    context = new_context(chosen := _checked_options(lp, bits, options))
    if message := crossed_bounds(lp):
        raise ModelError(message)
    model = ScaledModel(lp, chosen.scaling)
    model.be_traced_by(context.log.tracer)
    round_problem(model.problem, bits)
    engine = _engine(model, chosen, bits)

    def steps() -> Steps[Finding]:
        run = run_simplex(engine, context, METHODS[chosen.method])
        claim = yield from relay(run, lambda pause: pause.lifted(model.measured, model.unit))
        if engine.state.outcome in FAILURES:
            claim.status = Status.NUMERICAL_FAILURE
            context.log.note(FAILURES[engine.state.outcome])
        without_optimum = {Status.INFEASIBLE: math.nan, Status.UNBOUNDED: math.copysign(math.inf, -model.unit)}
        objective = without_optimum.get(claim.status, model.unit * engine.own_objective + lp.offset)
        return dataclasses.replace(model.measured(claim), objective=objective, is_confirmed=True)

    found = result_of(*Solve(lp, steps(), context).go_on(chosen), lp, context)
    found.diagnostics._digits = math.nan  # nothing has been checked
    fields = {name: getattr(found, name) for name in ("status", "objective", "x", "iterations", "diagnostics", "trace")}
    return ShortResult(**fields, bits=bits, tolerances=chosen.tolerances)


def _checked_options(lp: LinearProgram, bits: int, given: dict[str, Any]) -> Options:
    for name, missing in LEFT_OUT.items():
        if given.get(name):
            raise OptionError(f"solve_short runs the simplex method alone, with no {missing}; leave {name} out")
    defaults = {"trace": True, "iteration_limit": ITERATIONS_PER_VARIABLE * sum(lp.shape) + SPARE_ITERATIONS}
    options = parse_options(defaults | {name: value for name, value in given.items() if name not in LEFT_OUT})
    if options.method not in SIMPLEX:
        raise OptionError(f"solve_short needs the method 'dual' or 'primal', not {options.method!r}")
    return dataclasses.replace(
        options,
        method="dual" if options.method == "auto" else options.method,
        tolerances=given.get("tolerances") or short_tolerances(bits),
    )


def _engine(model: ScaledModel, options: Options, bits: int) -> ShortEngine:
    """It starts where `solve` would: at the given basis, at a crash basis for the primal method, or at the logicals."""
    if options.basis is not None:
        basis = checked_basis(options.basis, model.lp.shape)
        return ShortEngine(model.problem, options, np.concatenate([basis.columns, basis.rows]), bits)
    crashes = options.method == "primal" and options.pricing not in ("dantzig", "bland")
    engine = ShortEngine(model.problem, options, crash_basis(model.problem) if crashes else None, bits)
    engine.state.cold = True
    return engine
