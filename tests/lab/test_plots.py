import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab

pytest.importorskip("matplotlib")


def test_the_error_plot_shows_the_trace_and_marks_each_kind_of_reinversion():
    trace = {
        "iteration": np.arange(1, 5),
        "btran_error": np.array([0, 1e-9, 1e-3, 1e-12]),
        "ftran_error": np.full(4, 1e-10),
        "reinversion": np.array(["start", "routine", "emergency", ""]),
    }
    (axes,) = lab.plot_errors(trace, 1e-5).axes
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), [np.nan, 1e-9, 1e-3, 1e-12])
    marks = {lines.get_label(): [segment[0, 0] for segment in lines.get_segments()] for lines in axes.collections}
    assert marks == {"reinversion": [2], "unplanned reinversion": [3]} and axes.get_yscale() == "log"


@pytest.mark.filterwarnings("error")
def test_a_run_without_error_says_so(tmp_path):
    figure = lab.plot_errors(lab.TextbookSimplex(lab.klee_minty(2)).run().trace, 1e-5)
    figure.savefig(tmp_path / "errors.png")
    assert [text.get_text() for text in figure.axes[0].texts] == ["zero throughout"]


def test_both_pictures_of_a_basis_show_every_nonzero():
    lp = lab.random_problem(9, 12)
    basis = sk.solve(lp).basis
    nonzeros = lp.A[:, basis.columns == sk.BasisStatus.BASIC].nnz + np.count_nonzero(basis.rows == sk.BasisStatus.BASIC)
    assert [len(axes.lines[0].get_xdata()) for axes in lab.plot_basis(lp, basis).axes] == [nonzeros] * 2


@pytest.mark.parametrize("plot", [lab.plot_errors, lab.plot_growth, lambda trace: lab.plot_comparison({"a": trace})])
def test_a_solve_without_a_trace_is_told_how_to_get_one(plot):
    with pytest.raises(TypeError, match="trace=True"):
        plot(sk.solve(lab.klee_minty(2)).trace)


PLAN = sk.LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], -np.inf, [4, 12, 18], sense="max", col_names=["$_$", "y"])


def test_the_region_plot_shows_the_polygon_and_each_path():
    figure = lab.plot_region(PLAN, ["primal", "karmarkar"])
    (axes,) = figure.axes
    corners = {tuple(corner) for corner in axes.patches[0].get_xy().round(6).tolist()}
    assert corners == {(0, 0), (4, 0), (4, 3), (2, 6), (0, 6)}
    paths = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert paths["primal"] == pytest.approx(np.array([[0, 0], [0, 6], [2, 6]]), abs=1e-4)
    assert np.array_equal(paths["karmarkar"], sk.solve(PLAN, method="karmarkar", trace=True).trace.x)
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("changes", "title"),
    [
        ({"row_upper": [4, np.inf, np.inf]}, "The model is unbounded"),
        ({"col_lower": 5}, "The model is infeasible"),
        ({"row_lower": [-np.inf, -np.inf, 18]}, ""),
        ({"c": [0, 0], "col_lower": 1, "col_upper": 1}, ""),
    ],
)
def test_a_region_that_is_no_polygon_is_drawn_too(changes, title):
    figure = lab.plot_region(PLAN.replace(**changes), ["primal", "dual", "interior", "popov"])
    assert figure._repr_png_() and figure.axes[0].get_title() == title
    assert max(map(abs, figure.axes[0].axis())) < 100


def test_the_region_plot_names_what_it_cannot_draw():
    with pytest.raises(sk.ModelError, match="has 3"):
        lab.plot_region(lab.klee_minty(3))
    with pytest.raises(sk.OptionError, match="did you mean 'dikin'"):
        lab.plot_region(PLAN, ["dikn"])


def test_each_path_has_a_colour_of_its_own():
    methods = ["primal", "dual", "interior", "karmarkar", "dikin", "rinaldi", "gonzaga", "popov"]
    lp = sk.LinearProgram([3, 5], [[3, 2]], -np.inf, 18, 0, [4, 6], sense="max")
    lines = lab.plot_region(lp, methods).axes[0].lines
    assert len({line.get_color() for line in lines if line.get_label() in methods}) == len(methods)
