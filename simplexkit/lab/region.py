"""`lab.plot_region`: a model in two variables, with the path that each method takes through it.

The region is a box, cut by one half-plane after another (Sutherland and Hodgman). The box is first taken huge, to find
the region's own corners, and then just large enough to show them and the paths.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.driver.results import crossed_bounds
from simplexkit.driver.solve import solve
from simplexkit.lab.plots import COLOURS, GREY, SIZE, finish, panels
from simplexkit.model.errors import ModelError, OptionError
from simplexkit.model.options import parse_options
from simplexkit.model.program import LinearProgram, check_model
from simplexkit.model.result import Status
from simplexkit.routes.scaled import ScaledModel
from simplexkit.simplex.engine import NO_LIMIT, Engine
from simplexkit.simplex.state import DUAL, DUAL_1, OUT_OF_ITERATIONS, PRIMAL

Points = NDArray[np.float64]  # one in each row

SIMPLEX_METHODS = {"primal": PRIMAL, "dual": DUAL}
PATH_COLOURS = (*COLOURS, "#882255", "#332288")  # one for each method of `solve`
MOST_PIVOTS = 1000  # that are drawn
HUGE = 1e6  # times the distance of the farthest bounding line from the origin
ON_THE_LINE = 1e-9  # relative: so that both half-planes of an equation keep its line
MARGIN = 0.15  # of the view, on each side
REACH = 2.0  # an iterate farther from the corners than so many times their spread is left outside the view
LEVELS = 8  # of the objective
GRID = 30  # points a side on which they are traced; with too few, their labels have no place but the edge


def plot_region(lp: LinearProgram, methods: Iterable[str] = ("primal", "interior")) -> Any:
    """The feasible region of a model with two columns, the levels of its objective, and the path of each method.

    "primal" and "dual" are the real solver's methods, with Dantzig's rule and no scaling. The dual path starts at the
    first basis that is dual feasible, which need not be the one that `TextbookSimplex` finds. An interior path starts
    at the first iterate, which need not be feasible, and stops short of crossover.

    Parameters
    ----------
    lp : LinearProgram
    methods : iterable of str
        Any methods of `solve` except "auto".

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    ModelError
        If the model does not have two columns, or a lower bound is above its upper bound.
    OptionError
        If a method is unknown or cannot take the model.
    ImportError
        If matplotlib is not installed.

    Examples
    --------
    >>> from simplexkit import lab
    >>> figure = lab.plot_region(lab.klee_minty(2), methods=["primal", "dikin"])
    """
    check_model(lp, "plot_region")
    if lp.shape[1] != 2:
        raise ModelError(f"plot_region draws a model with 2 columns, but this one has {lp.shape[1]}")
    if message := crossed_bounds(lp):
        raise ModelError(message)
    paths = {method: _path(lp, method) for method in ([methods] if isinstance(methods, str) else methods)}
    normals, limits = _half_planes(lp)
    low, high = _view(normals, limits, paths)
    (axes,) = panels(size=(0.8 * SIZE[0], 0.7 * SIZE[0]))
    _draw_model(axes, lp, normals, limits, low, high)
    for k, (method, path) in enumerate(paths.items()):
        style = {"marker": "s", "linewidth": 2} if method in SIMPLEX_METHODS else {"marker": "o", "linewidth": 1}
        axes.plot(*path.T, label=method, markersize=4, color=PATH_COLOURS[k], **style)
    if (result := solve(lp)).status == Status.OPTIMAL:
        axes.plot(*result.x, "*", color="black", markersize=12, label="optimum")
    else:
        axes.set_title(f"The model is {result.status}", fontsize="medium")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.grid(False)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set_parse_math(False)  # a name may hold a $
    return finish(axes, lp.col_names[0], lp.col_names[1], columns=4)


def _path(lp: LinearProgram, method: str) -> Points:
    named: dict[str, Any] = {"method": method}
    if parse_options(named).method == "auto":
        raise OptionError("plot_region needs each method by its name, such as 'primal' or 'interior', and not 'auto'")
    if method in SIMPLEX_METHODS:
        return _vertices_visited(lp, SIMPLEX_METHODS[method])
    trace = solve(lp, trace=True, crossover=False, **named).trace
    assert trace is not None
    return trace.x


def _vertices_visited(lp: LinearProgram, method: int) -> Points:
    """The compiled method, stopped before each pivot. Its dual phase 1 has no points of the model."""
    model, points = ScaledModel(lp, "none"), []
    engine = Engine(model.problem, parse_options({"pricing": "dantzig"}))
    engine.start(method)
    for pivots in range(MOST_PIVOTS):
        outcome = engine.advance(min(pivots, 1), NO_LIMIT)
        if engine.state.stage != DUAL_1:
            points.append(engine.glimpse().x.copy())
        if outcome != OUT_OF_ITERATIONS:
            break
    return np.array(points).reshape(-1, 2)


def _half_planes(lp: LinearProgram) -> tuple[Points, NDArray[np.float64]]:
    """The finite bounds of the rows and columns, each as normal · x ≤ limit."""
    lines = np.vstack([lp.A.toarray(), np.eye(2)])
    limits = np.r_[lp.row_upper, lp.col_upper, -lp.row_lower, -lp.col_lower]
    finite = np.isfinite(limits)
    return np.vstack([lines, -lines])[finite], limits[finite]


def _cut(polygon: Points, normal: Points, limit: float) -> Points:
    excess = polygon @ normal - limit
    inside = excess <= ON_THE_LINE * (abs(polygon) @ abs(normal) + abs(limit))
    kept = []
    for k in range(len(polygon)):
        if inside[k - 1] != inside[k] and excess[k - 1] != excess[k]:
            share = np.clip(excess[k - 1] / (excess[k - 1] - excess[k]), 0.0, 1.0)
            kept.append(polygon[k - 1] + share * (polygon[k] - polygon[k - 1]))
        if inside[k]:
            kept.append(polygon[k])
    return np.array(kept).reshape(-1, 2)


def _region(normals: Points, limits: Any, low: Points, high: Points) -> Points:
    polygon = np.array([low, [high[0], low[1]], high, [low[0], high[1]]])
    for normal, limit in zip(normals, limits, strict=True):
        polygon = _cut(polygon, normal, limit)
    return polygon


def _view(normals: Points, limits: Any, paths: dict[str, Points]) -> tuple[Points, Points]:
    """The lower left and upper right corners of the picture."""
    squares = (normals**2).sum(axis=1)
    feet = normals[squares > 0] * (limits[squares > 0] / squares[squares > 0])[:, None]  # nearest to the origin
    far = np.full(2, HUGE * (abs(feet).max(initial=0.0) or 1.0))
    corners = _region(normals, limits, -far, far)
    corners = corners[(abs(corners) < far / 2).all(axis=1)]
    vertices = [path for method, path in paths.items() if method in SIMPLEX_METHODS]
    shown = np.vstack([corners if len(corners) > 1 else np.vstack([corners, feet, [0.0, 0.0]]), *vertices])
    iterates = np.vstack([shown, *paths.values()])
    shown = iterates[(abs(iterates - shown.mean(axis=0)) <= REACH * _spread(shown)).all(axis=1)]
    return shown.min(axis=0) - MARGIN * _spread(shown), shown.max(axis=0) + MARGIN * _spread(shown)


def _spread(points: Points) -> Points:
    """Along each axis. Where the points have none, that of the other axis stands in, or else 1."""
    spread = np.ptp(points, axis=0)
    spread[spread <= HUGE**-1 * abs(points).max(axis=0)] = 0.0
    return np.where(spread > 0, spread, spread.max() or 1.0)


def _draw_model(axes: Any, lp: LinearProgram, normals: Points, limits: Any, low: Points, high: Points) -> None:
    for normal, limit in zip(normals, limits, strict=True):
        if normal.any():
            line = _region(np.array([normal, -normal]), [limit, -limit], low, high)
            axes.plot(*line.T, color=GREY, linewidth=0.7, zorder=1)
    if len(region := _region(normals, limits, low, high)):
        axes.fill(*region.T, facecolor="#e8f1f8", edgecolor="#555555", linewidth=1.2, label="feasible region")
    if lp.c.any():
        x, y = np.meshgrid(*np.linspace(low, high, GRID).T)
        style = {"colors": GREY, "linestyles": "dotted", "linewidths": 0.8}
        axes.clabel(axes.contour(x, y, lp.c[0] * x + lp.c[1] * y + lp.offset, LEVELS, **style), fontsize="x-small")
