"""One self-contained HTML page on the numerical health of a model.

The verdict comes from one solve with the caller's options. Everything below it comes from further solves, by a simplex
method and without presolve, so that the pictures are of the model as it was given.
"""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.analysis.cross_check import cross_check
from simplexkit.driver.solve import solve
from simplexkit.formats.storage import FilePath, write_lines
from simplexkit.lab import captions, page, plots
from simplexkit.lab.structure import basis_matrix, structure_of
from simplexkit.lab.studies import scaled_entries, scaling_study, simplex_run
from simplexkit.model.extras import require
from simplexkit.model.options import CHOICES, Options, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

LISTED = 15  # entries of a Farkas vector or a ray
SHARED_OPTIONS = ("pricing", "reinversion", "tolerances", "basis", "time_limit", "iteration_limit", "seed")
TONES = {Status.OPTIMAL: "good", Status.INFEASIBLE: "notice", Status.UNBOUNDED: "notice"}
CHECK_TONES = {"agree": "good", "inconclusive": "notice", "disagree": "bad"}

Parts = Iterator[str]


def write_report(lp: LinearProgram, path: FilePath, **options: Any) -> Result:
    """Solve a model, and write a web page on its numerical health.

    The verdict comes from one solve with the given options. The rest takes nine more, besides those of `cross_check`.
    The nine use the dual simplex method (the primal, if that was chosen) and no presolve, and three of them are traced.
    An interrupted solve gets a page with its status only.

    Parameters
    ----------
    lp : LinearProgram
    path : str or path-like
        The file is replaced in one step, once the page is whole.
    **options
        Those of `solve`. A limit applies to each solve.

    Returns
    -------
    Result
        Of the first solve.

    Raises
    ------
    FileNotFoundError
        If the file's folder does not exist.
    OptionError
        If `solve` does not take an option.
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> print(lab.write_report(sk.LinearProgram([1], [[1]], 0, 1), "report.html").status)
    optimal
    """
    require("matplotlib", "plot")
    folder = os.path.dirname(os.path.abspath(path))
    if not os.path.isdir(folder):  # better said now than after a dozen solves
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: there is no folder {folder}")
    result = solve(lp, **options)
    parts = [*_verdict(result), *_proof(result)]
    if result.status != Status.INTERRUPTED:
        parts += _experiments(lp, options)
    write_lines(path, page.document(f"Numerical report on {lp.name or 'a linear program'}", parts))
    return result


def _experiments(lp: LinearProgram, given: dict[str, Any]) -> Parts:
    options = parse_options(given)
    shared = {name: given[name] for name in SHARED_OPTIONS if name in given}
    shared["method"] = "primal" if options.method == "primal" else "dual"
    runs = {
        name: simplex_run(lp, shared, update=name, scaling=options.scaling, trace=True) for name in CHOICES["update"]
    }
    yield from _errors(runs[options.update], options, shared["method"])
    yield from _updates(runs)
    yield from _scaling(lp, options.scaling, shared | {"update": options.update})
    yield from _basis(runs[options.update])
    yield from _cross_check(lp, options)


def _verdict(result: Result) -> Parts:
    lp, diagnostics = result.lp, result.diagnostics
    yield page.paragraph(result.message, TONES.get(result.status, "bad"))
    facts = [("Model", f"{lp.sense}, {lp.shape[0]} rows, {lp.shape[1]} columns, {lp.A.nnz} nonzeros")]
    if result.status == Status.OPTIMAL:
        facts += [("Objective", _in_full(result.objective)), ("Digits to trust", f"about {diagnostics.digits:.0f}")]
    measures = [("Condition estimate of the basis", diagnostics.condition_estimate)]
    if result.status != Status.INFEASIBLE:
        measures.append(("Primal residual", diagnostics.primal_residual))
    if result.status == Status.OPTIMAL:
        measures.append(("Dual residual", diagnostics.dual_residual))
    facts += [(name, f"{value:.1e}") for name, value in measures if not math.isnan(value)]
    facts += [("Method", diagnostics.method or "none was needed"), ("Iterations", str(result.iterations))]
    yield page.table((), facts)
    yield from map(page.paragraph, diagnostics.notes)


def _largest(
    titles: Sequence[str], names: Sequence[str], vector: NDArray[np.float64], *others: NDArray[np.float64]
) -> Parts:
    count = np.count_nonzero(vector)
    order = np.argsort(-abs(vector), kind="stable")[: min(count, LISTED)]
    yield page.table(titles, ([names[k], *(f"{column[k]:.9g}" for column in (vector, *others))] for k in order))
    if count > LISTED:
        yield page.paragraph(f"These are the {LISTED} largest of {count} nonzeros.")


def _proof(result: Result) -> Parts:
    lp = result.lp
    if result.farkas is not None:
        yield page.heading("Why no point is feasible")
        yield page.paragraph(
            "Add up these rows with these weights, each at the bound shown. The sum must be at least a number that no "
            "values of the columns can reach within their own bounds. Look for the mistake among these rows and their "
            "columns."
        )
        bounds = np.where(result.farkas > 0, lp.row_lower, lp.row_upper)
        yield from _largest(("row", "weight", "bound"), lp.row_names, result.farkas, bounds)
    if result.ray is not None:
        yield page.heading("Why the objective has no limit")
        yield page.paragraph(
            "From a feasible point, these columns can change at these rates for ever, and the objective then changes "
            f"at the rate {lp.c @ result.ray:.6g}. Look for a missing bound or row on one of them."
        )
        yield from _largest(("column", "rate", "cost", "start"), lp.col_names, result.ray, lp.c, result.x)


def _errors(run: Result, options: Options, method: str) -> Parts:
    yield page.heading("Rounding error by iteration")
    if not run.trace or not run.iterations:
        yield page.paragraph("The simplex method made no iteration, so there is no error to follow.")
        return
    reasons = Counter(reinversion.reason for reinversion in run.diagnostics.reinversions)
    yield page.paragraph(
        f"This is a run of the {method} simplex method with the {options.update} update and no presolve: "
        f"{run.status} after {run.iterations} iterations. Reinversions: "
        f"{', '.join(f'{reason} ({count})' for reason, count in reasons.items())}."
    )
    yield page.picture(
        plots.plot_errors(run.trace, options.tolerances.processing_error),
        "εB and εF by iteration",
        captions.on_errors(run.trace, options.tolerances.processing_error),
    )
    yield page.heading("Growth of the inverse")
    yield page.picture(
        plots.plot_growth(run.trace),
        "The number and the size of the entries in the inverse",
        captions.on_growth(run.trace),
    )


def _updates(runs: dict[str, Result]) -> Parts:
    traces = {name: run.trace for name, run in runs.items() if run.trace and run.iterations}
    if not traces:
        return
    yield page.heading("The three updates")
    yield page.picture(
        plots.plot_comparison(traces),
        "Error and nonzeros under each update",
        captions.on_updates(traces.values()),
    )
    rows = []
    for name, trace in traces.items():
        run, error = runs[name], np.maximum(trace["btran_error"], trace["ftran_error"])
        measures = np.median(error), error.max(), round(trace["nonzeros"].mean())
        rows.append((name, run.status, run.iterations, len(run.diagnostics.reinversions), *measures))
    titles = "update", "status", "iterations", "reinversions", "median error", "largest error", "mean nonzeros"
    yield page.table(titles, rows)


def _scaling(lp: LinearProgram, scaling: str, options: dict[str, Any]) -> Parts:
    if not lp.A.nnz:
        return
    yield page.heading("Scaling")
    scaled = scaled_entries(lp, scaling)
    yield page.picture(
        plots.plot_entries({"as given": lp, f"scaling: {scaling}": scaled}),
        "The sizes of the entries before and after scaling",
        captions.on_scaling(lp, scaled),
    )
    study = scaling_study(lp, **options)
    yield page.table(list(study), study.rows)
    yield page.paragraph(
        "Spread is the number of decades that the entries span, and the functional is the mean of (1 - |entry|)². "
        "The condition is that of one and the same basis. The error is the largest εB or εF that the solver's own "
        "checks saw, and a dash if they were off."
    )


def _basis(run: Result) -> Parts:
    if run.basis is None or not run.lp.shape[0]:
        return
    yield page.heading("The final basis")
    core = structure_of(basis_matrix(run.lp, run.basis)).core
    yield page.picture(
        plots.plot_basis(run.lp, run.basis),
        "The pattern of the basis, as it stands and reordered",
        captions.on_basis(core, run.lp.shape[0]),
    )


def _cross_check(lp: LinearProgram, options: Options) -> Parts:
    check = cross_check(lp, time_limit=options.time_limit, iteration_limit=options.iteration_limit)
    yield page.heading("Cross-check by independent methods")
    yield page.paragraph(check.verdict, CHECK_TONES[check.outcome])
    yield page.table(
        ("route", "status", "objective", "primal residual", "dual residual", "iterations"),
        (
            (run.name, run.status, _in_full(run.objective), run.primal_residual, run.dual_residual, run.iterations)
            for run in check.runs
        ),
    )


def _in_full(objective: float) -> str:
    return "-" if math.isnan(objective) else f"{objective:.15g}"
