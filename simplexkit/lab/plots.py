"""Pictures of runs and studies. Each plot is a matplotlib Figure, which needs no screen and no pyplot."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simplexkit.lab.structure import basis_matrix, structure_of
from simplexkit.model.basis import Basis
from simplexkit.model.errors import ModelError
from simplexkit.model.extras import require
from simplexkit.model.program import LinearProgram

Columns = Mapping[str, Any]  # a trace of the solver or of the textbook simplex, or a Table

SIZE = (7.0, 3.2)  # inches
NARROW = (3.8, 3.0)  # of one panel, on a phone
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's, for colour-blind eyes
GREY, RED = "#999999", "#c00000"
FEW = 60  # up to this many points, each gets a marker
BINS = 40
ALARMS = ("emergency", "recovery", "mismatch", "singular")  # the words that mark a reinversion as unplanned


def panels(count: int = 1, size: tuple[float, float] = SIZE) -> list[Any]:
    require("matplotlib.figure", "plot")
    from simplexkit.lab.figure import NotebookFigure

    figure = NotebookFigure(figsize=size, layout="constrained")
    row = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in row:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#eeeeee")
        axes.set_axisbelow(True)
    return row


def _curve(axes: Any, x: ArrayLike, y: ArrayLike, label: str | None, logarithmic: bool = True) -> None:
    """A logarithmic axis has no place for 0, so it leaves a gap there."""
    y = np.asarray(y, float)
    shown = np.isfinite(y) & (y > 0 if logarithmic else True)
    marker = "o" if len(y) <= FEW else None
    axes.plot(x, np.where(shown, y, np.nan), label=label, marker=marker, markersize=3, linewidth=1)
    if logarithmic and shown.any():
        axes.set_yscale("log")


def finish(axes: Any, xlabel: str, ylabel: str, columns: int = 5) -> Any:
    """Label a panel, and give its figure a legend of so many columns if it has none yet."""
    axes.set(xlabel=xlabel, ylabel=ylabel)
    if xlabel == "iteration":
        axes.locator_params(axis="x", integer=True)
    if axes.lines and not any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.text(0.5, 0.5, "zero throughout", transform=axes.transAxes, ha="center", color=GREY)
        axes.set(xticks=[], yticks=[])
    figure = axes.figure
    if not figure.legends and axes.get_legend_handles_labels()[1]:
        _add_legend(figure, columns)
    return figure


def _add_legend(figure: Any, columns: int) -> None:
    figure.legend(loc="outside upper center", ncols=columns, frameon=False, fontsize="small")


def make_narrow(figure: Any) -> None:
    """Lay a finished figure out again for a phone, with its panels one above the other."""
    grid = figure.add_gridspec(len(figure.axes), 1)
    for place, axes in zip(grid, figure.axes, strict=True):
        axes.set_subplotspec(place)
    figure.set_size_inches(NARROW[0], NARROW[1] * len(figure.axes))
    if figure.legends:
        figure.legends[0].remove()
        _add_legend(figure, 2)


def _check_trace(trace: Any, column: str = "btran_error") -> None:
    require("matplotlib.figure", "plot")  # without it no trace would help
    if not isinstance(trace, Mapping) or column not in trace:
        raise TypeError(f"this plot needs a trace with the column {column!r}, such as sk.solve(lp, trace=True).trace")


def _mark_reinversions(axes: Any, trace: Columns) -> None:
    reasons = np.asarray(trace["reinversion"], str)
    alarm = np.array([any(word in reason for word in ALARMS) for reason in reasons], bool)
    planned = (reasons != "") & (reasons != "start") & ~alarm
    for chosen, height, colour, label in (
        (planned, 0.05, GREY, "reinversion"),
        (alarm, 1, RED, "unplanned reinversion"),
    ):
        if chosen.any():
            style = {"color": colour, "linewidth": 0.8, "label": label, "zorder": 1}
            axes.vlines(trace["iteration"][chosen], 0, height, transform=axes.get_xaxis_transform(), **style)


def plot_curves(curves: Mapping[str, ArrayLike], ylabel: str, xlabel: str = "iteration", x: Any = None) -> Any:
    """Named series on a logarithmic axis. A value of 0 or less leaves a gap.

    Parameters
    ----------
    curves : mapping of str to array_like
        The values of each series, by its label.
    ylabel, xlabel : str
    x : array_like, optional
        Shared by the series. The default is 1, 2, 3, ...

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> from simplexkit import lab
    >>> figure = lab.plot_curves({"error": [1e-2, 1e-4, 1e-8]}, "distance")
    """
    (axes,) = panels()
    for label, y in curves.items():
        _curve(axes, np.arange(1, np.size(y) + 1) if x is None else x, y, label)
    return finish(axes, xlabel, ylabel)


def plot_errors(trace: Columns, tolerance: float | None = None) -> Any:
    """εB and εF by iteration, with the reinversions marked.

    Parameters
    ----------
    trace : Trace
        Of `solve` with a simplex method, of `solve_short` or of a `TextbookSimplex`.
    tolerance : float, optional
        The level of the alarm, which is drawn as a dashed line.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    TypeError
        If it is given something other than such a trace.
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> trace = sk.solve(lab.random_problem(12, 18), method="dual", trace=True).trace
    >>> figure = lab.plot_errors(trace, tolerance=1e-5)
    """
    _check_trace(trace)
    (axes,) = panels()
    _curve(axes, trace["iteration"], trace["btran_error"], "εB")
    _curve(axes, trace["iteration"], trace["ftran_error"], "εF")
    if tolerance is not None and np.isfinite(tolerance) and axes.get_yscale() == "log":
        axes.axhline(tolerance, color=GREY, linestyle="--", linewidth=1, label="tolerance")
    _mark_reinversions(axes, trace)
    return finish(axes, "iteration", "processing error")


def plot_growth(trace: Columns) -> Any:
    """The number and the size of the entries in the inverse, by iteration.

    Parameters
    ----------
    trace : Trace
        Of `solve` with a simplex method, or of `solve_short`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    TypeError
        If it is given something other than such a trace.
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> trace = sk.solve(lab.random_problem(12, 18), method="dual", trace=True).trace
    >>> figure = lab.plot_growth(trace)
    """
    _check_trace(trace, "growth")
    count, size = panels(2)
    _curve(count, trace["iteration"], trace["nonzeros"], None, logarithmic=False)
    _curve(size, trace["iteration"], trace["growth"], None)
    finish(count, "iteration", "nonzeros in the inverse")
    return finish(size, "iteration", "largest entry, relative to B's")


def plot_comparison(traces: Mapping[str, Columns]) -> Any:
    """The error and the size of the inverse in several named runs.

    Parameters
    ----------
    traces : mapping of str to Trace
        Any that `plot_errors` takes, by label.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    TypeError
        If it is given something other than such a trace.
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lp = lab.random_problem(12, 18)
    >>> figure = lab.plot_comparison({f"{bits} bits": lab.solve_short(lp, bits).trace for bits in (24, 40)})
    """
    error, count = panels(2)
    for label, trace in traces.items():
        _check_trace(trace)
        _curve(error, trace["iteration"], np.maximum(trace["btran_error"], trace["ftran_error"]), label)
        _curve(count, trace["iteration"], trace["nonzeros"], None, logarithmic=False)
    finish(error, "iteration", "max(εB, εF)")
    return finish(count, "iteration", "nonzeros in the inverse")


def plot_statistics(tables: Mapping[str, Columns]) -> Any:
    """M by iteration, with a band of ±S, and Emax dotted.

    Parameters
    ----------
    tables : mapping of str to Table
        Results of `error_statistics`, by label.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> from simplexkit import lab
    >>> run = lab.TextbookSimplex(lab.random_problem(4, 6), lab.Arithmetic(base=2, digits=26))
    >>> figure = lab.plot_statistics({"26 bits": lab.error_statistics(run)})
    """
    (axes,) = panels()
    for label, table in tables.items():
        x, mean, deviation = table["iteration"], table["M"], table["S"]
        _curve(axes, x, mean, label, logarithmic=False)
        colour = axes.lines[-1].get_color()
        axes.fill_between(x, mean - deviation, mean + deviation, color=colour, alpha=0.15, linewidth=0)
        axes.plot(x, table["Emax"], color=colour, linestyle=":", linewidth=1)
    return finish(axes, "iteration", "log₁₀ relative error: M ± S, Emax")


def plot_entries(models: Mapping[str, LinearProgram]) -> Any:
    """Histograms of the sizes of the entries of models' matrices.

    Parameters
    ----------
    models : mapping of str to LinearProgram
        By label.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> from simplexkit import lab
    >>> lp = lab.random_problem(12, 18)
    >>> figure = lab.plot_entries({"tidy": lp, "absurd": lab.badly_scaled(lp)})
    """
    (axes,) = panels()
    sizes = {label: np.log10(abs(lp.A.data)) for label, lp in models.items()}
    edges = np.histogram_bin_edges(np.concatenate([[-1.0, 1.0], *sizes.values()]), BINS)
    for label, logarithms in sizes.items():
        axes.hist(logarithms, edges, label=label, histtype="stepfilled", alpha=0.55)
    return finish(axes, "log₁₀ |entry|", "entries")


def plot_intervals(study: Columns) -> Any:
    """The work of an iteration against the interval between reinversions.

    Parameters
    ----------
    study : Table
        A result of `reinversion_study`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> from simplexkit import lab
    >>> figure = lab.plot_intervals(lab.reinversion_study(lab.random_problem(12, 18)))
    """
    (axes,) = panels()
    automatic, interval, work = study["rule"] == "auto", study["interval"], study["work_per_iteration"]
    _curve(axes, interval[~automatic], work[~automatic], "fixed interval")
    axes.plot(interval[automatic], work[automatic], "*", markersize=11, label="automatic")
    return finish(axes, "iterations between reinversions", "work per iteration")


def plot_basis(lp: LinearProgram, basis: Basis) -> Any:
    """The nonzeros of a basis as it stands, and reordered into two triangles and the core between them.

    Parameters
    ----------
    lp : LinearProgram
    basis : Basis
        Of that model.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    TypeError
        If `basis` is not a Basis.
    ModelError
        If the basis is empty, or does not fit the model.
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit import lab
    >>> lp = lab.random_problem(12, 18)
    >>> figure = lab.plot_basis(lp, sk.solve(lp).basis)
    """
    B = basis_matrix(lp, basis)
    if not 0 < (size := B.shape[0]) == B.shape[1]:
        raise ModelError(f"a basis must be square and not empty to be drawn, but its shape is {B.shape}")
    shape, pair = structure_of(B), panels(2, (SIZE[0], 0.55 * SIZE[0]))
    titles = "as it stands", f"triangle {shape.front}, core {shape.core}, triangle {shape.back}"
    side = float(np.clip(160 / size, 0.8, 12))  # points: most of a cell, as long as that can be seen
    for axes, title, matrix in zip(pair, titles, (B, B[shape.rows][:, shape.columns]), strict=True):
        rows, columns = matrix.nonzero()
        axes.plot(columns, rows, "s", markersize=side, markeredgewidth=0)
        axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), aspect="equal", xticks=[], yticks=[])
        axes.set_title(title, fontsize="medium")
        axes.spines[:].set_visible(True)
    core = [shape.front - 0.5, shape.front + shape.core - 0.5]
    pair[1].fill_between(core, *core, color=COLOURS[4], alpha=0.25, linewidth=0)
    return pair[0].figure
