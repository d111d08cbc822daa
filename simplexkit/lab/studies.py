"""Experiments on the real solver: what scaling does, and what reinversion costs.

They run without presolve, so that the model studied is the model given. Cost is counted work, never time, so that a
study repeats exactly.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from simplexkit.driver.results import crossed_bounds
from simplexkit.driver.solve import solve
from simplexkit.factor.condition import estimate_condition
from simplexkit.factor.public import factorize
from simplexkit.lab.arithmetic import EXACT
from simplexkit.lab.elimination import Calculator, SingularBasis
from simplexkit.lab.inverses import ExplicitInverse, ProductForm
from simplexkit.lab.problems import in_units
from simplexkit.lab.table import Table
from simplexkit.lab.tolerances import UNGUARDED
from simplexkit.model.arrays import column_matrix
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Diagnostics, Result, Status
from simplexkit.routes.scaled import ScaledModel
from simplexkit.simplex.engine import NO_LIMIT, Engine
from simplexkit.simplex.state import EITHER, RUNNING

SCALINGS = ("none", "equilibrate", "geometric", "fulkerson-wolfe", "orchard-hays", "auto")
INTERVALS = (1, 2, 5, 10, 20, 50, 100)


def simplex_run(lp: LinearProgram, options: dict[str, Any], **fixed: Any) -> Result:
    """One solve of a study, by a simplex method. Ctrl-C ends the whole study, and not just this solve."""
    method = options.get("method", "auto")
    if method not in ("auto", "dual", "primal"):
        raise OptionError(f"a study needs the method 'dual' or 'primal', not {method!r}")
    if clash := sorted(fixed.keys() & options.keys()):
        raise OptionError(f"this study sets the option {clash[0]} itself")
    settings: dict[str, Any] = {"presolve": False} | options | fixed
    settings["method"] = "dual" if method == "auto" else method
    result = solve(lp, **settings)
    if result.status == Status.INTERRUPTED and not options.get("callback"):
        raise KeyboardInterrupt
    return result


def scaled(lp: LinearProgram, scaling: str = "auto") -> LinearProgram:
    """The model in the units that the solver would give its rows and columns.

    Parameters
    ----------
    lp : LinearProgram
    scaling : str
        A value of the option `scaling` of `solve`.

    Returns
    -------
    LinearProgram
        It has the same optimal value.

    Raises
    ------
    OptionError
        If there is no such scaling.
    ModelError
        If a lower bound is above its upper bound.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> lp = sk.LinearProgram([1, 1], [[1024, 1024], [1, 1]], 0, 1)
    >>> lab.scaled(lp, "geometric").A.toarray().tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """
    if message := crossed_bounds(lp):
        raise ModelError(message)
    model = ScaledModel(lp, parse_options({"scaling": scaling}).scaling)
    return in_units(lp, model.scaling.row, model.scaling.column)


def scaled_entries(lp: LinearProgram, scaling: str) -> LinearProgram:
    """A model with the scaled matrix and nothing else, so that no bound can cross or be scaled to infinity."""
    return scaled(LinearProgram(np.zeros(lp.shape[1]), lp.A, 0, 0), scaling)


def scaling_study(lp: LinearProgram, **options: Any) -> Table:
    """Solve a model under each scaling, by a simplex method and without presolve.

    Parameters
    ----------
    lp : LinearProgram
    **options
        Those of `solve`, except `scaling`.

    Returns
    -------
    Table
        One row for each `scaling`, with the `iterations` and the `status`. `spread` is log₁₀ of the largest
        entry over the smallest, and `functional` is the mean of ``(1 - |entry|)²``, which Orchard-Hays
        minimises. `condition` is that of one and the same basis, the last run's, in each set of units. `error`
        is the largest εB or εF that the run saw.

    Raises
    ------
    OptionError
        If the options set `scaling`, or a method other than "dual" or "primal".

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> study = lab.scaling_study(sk.LinearProgram([1, 1], [[1000, 1000], [1, 1]], 0, 1))
    >>> print(study["scaling"][0], study["spread"][0])
    none 3.0
    """
    results = [simplex_run(lp, options, scaling=scaling) for scaling in SCALINGS]
    rows = []
    for scaling, result in zip(SCALINGS, results, strict=True):
        model = scaled_entries(lp, scaling)
        sizes = abs(model.A.data) if model.A.nnz else np.ones(1)
        with np.errstate(over="ignore"):
            quality = float(np.ptp(np.log10(sizes))), float(np.mean((1 - sizes) ** 2))
        error = max(result.diagnostics.btran_error, result.diagnostics.ftran_error)
        condition = estimate_condition(model, results[-1].basis)
        rows.append((scaling, *quality, condition, result.iterations, error, str(result.status)))
    return Table(("scaling", "spread", "functional", "condition", "iterations", "error", "status"), rows)


def reinversion_study(
    lp: LinearProgram, intervals: Iterable[int] = INTERVALS, *, update: str = "forrest-tomlin"
) -> Table:
    """The counted work of a solve that reinverts at each fixed interval, and last under the automatic rule.

    Parameters
    ----------
    lp : LinearProgram
    intervals : iterable of int
        The numbers of pivots between reinversions to try.
    update : {"forrest-tomlin", "bartels-golub", "eta"}

    Returns
    -------
    Table
        One row for each `rule`, with the `iterations`, the `reinversions`, the `work_per_iteration` and the
        largest εB or εF, as `error`. `interval` is the one achieved, since the solver also reinverts when its
        checks ask for it.

    Raises
    ------
    OptionError
        If an interval or the update is not one that `solve` takes.
    ModelError
        If a lower bound is above its upper bound.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.reinversion_study(lab.random_problem(12, 18), [1, 5])["rule"].tolist()
    ['1', '5', 'auto']
    """
    if message := crossed_bounds(lp):
        raise ModelError(message)
    model, rows = ScaledModel(lp, "auto"), []
    for rule in (*intervals, "auto"):
        engine, seen = Engine(model.problem, parse_options({"reinversion": rule, "update": update})), Diagnostics()
        engine.start(EITHER)
        while engine.advance(NO_LIMIT) == RUNNING:
            pass
        iterations = engine.state.iterations
        engine.report(seen, 0)
        count, error = len(seen.reinversions), max(seen.btran_error, seen.ftran_error)
        rows.append((str(rule), iterations / count, iterations, count, engine.work / max(iterations, 1), error))
    return Table(("rule", "interval", "iterations", "reinversions", "work_per_iteration", "error"), rows)


def fill_study(B: Any) -> Table:
    """The nonzeros that the inverse of a small square matrix takes, by form and by pivot order.

    All but the last are counted in exact arithmetic, and leave the diagonal only where it is zero.

    Parameters
    ----------
    B : array_like or sparse array

    Returns
    -------
    Table
        The `nonzeros` of each `form`.

    Raises
    ------
    ModelError
        If B is not square, or is singular.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lab.fill_study(lab.orchard_hays_matrix())["nonzeros"].tolist()
    [10, 13, 19, 25, 13]
    """
    markowitz = factorize(B).nonzeros  # which also checks B
    shape, start, index, value = column_matrix(B, None, "B")
    dense, size = csc_array((value, index, start), shape=shape).toarray(), shape[0]
    columns = [[EXACT(entry) for entry in column] for column in np.hstack([dense, np.eye(size)]).T.tolist()]
    calculator, down = Calculator(EXACT, UNGUARDED), list(range(size))
    calculator.threshold = calculator.zero
    rows = [("the matrix itself", len(value))]
    for name, form, order in (
        ("etas, down the diagonal", ProductForm, down),
        ("etas, up the diagonal", ProductForm, down[::-1]),
        ("explicit inverse", ExplicitInverse, down),
    ):
        inverse = form(columns, size, calculator)
        try:
            inverse.invert_in_order(down, order)
        except SingularBasis:
            raise ModelError("B is singular") from None
        rows.append((name, inverse.nonzeros))
    return Table(("form", "nonzeros"), [*rows, ("LU in Markowitz's order", markowitz)])
