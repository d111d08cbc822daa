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
