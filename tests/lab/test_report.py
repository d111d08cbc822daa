import base64
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import simplexkit as sk
from simplexkit import lab
from simplexkit.lab import plots
from simplexkit.lab.report import write_report

pytest.importorskip("matplotlib")

PLAIN_TAGS = {"html", "head", "meta", "title", "style", "body", "h1", "h2", "p", "div", "table", "tr", "th", "td"}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data + "\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


def test_the_page_is_whole_and_needs_nothing_else(path):
    result = write_report(lab.random_problem(20, 30), path, method="primal", update="eta")
    page = Page(path)
    assert result.status == "optimal" and f"{result.objective:.15g}" in page.text
    assert f"Digits to trust\nabout {int(result.diagnostics.digits)}" in page.text
    assert "primal simplex method with the eta update" in page.text and sk.cross_check(result.lp).verdict in page.text
    assert len(page.sources) == page.tags.count("figcaption") == 5 and "url(" not in page.text
    for source in page.sources:
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"), validate=True).startswith(b"\x89PNG")


@pytest.mark.parametrize(("lower", "status", "named"), [(5, "infeasible", "row_names"), (0, "unbounded", "col_names")])
def test_a_model_without_an_optimum_is_explained_and_its_names_stay_text(path, lower, status, named):
    names = {"row_names": ["<b>a&amp;", "</table>"], "col_names": ["<script>", '"><i>'], "name": "</title><u>$_$"}
    lp = sk.LinearProgram([-1, -1], [[1, -1], [2, -2]], [lower, -np.inf], [np.inf, 2], **names)
    assert write_report(lp, path).status == status
    page = Page(path)
    assert (
        set(page.tags) <= PLAIN_TAGS | {"figure", "picture", "source", "img", "figcaption"}
        and "Digits to trust" not in page.text
    )
    assert all(name in page.text for name in (lp.name, *names[named]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "lp",
    [
        sk.LinearProgram([1], np.zeros((0, 1)), [], []),
        sk.LinearProgram([], np.zeros((1, 0)), 0, 1),
        sk.LinearProgram([1], [[1]], 0, 1, col_lower=2, col_upper=1),
        sk.LinearProgram([-1, 0], [[1e-30, 0], [0, 1], [0, 1]], 0, [1e10, 1, 1]),
    ],
    ids=["no rows", "no columns", "crossed bounds", "extreme units"],
)
def test_odd_models_get_a_page(path, lp):
    assert write_report(lp, path).message in Page(path).text


def test_a_stopped_solve_claims_no_digits(path):
    result = write_report(lab.random_problem(20, 30), path, iteration_limit=2)
    assert result.status == "iteration_limit" and "Digits to trust" not in Page(path).text


def test_an_interior_verdict_comes_with_pictures_of_the_simplex_method(path):
    result = write_report(lab.random_problem(20, 30), path, method="interior", crossover=False)
    assert result.basis is None and "dual simplex method" in Page(path).text and len(Page(path).sources) == 5


def test_an_interrupted_solve_is_not_followed_by_more(path):
    result = write_report(lab.random_problem(20, 30), path, callback=lambda progress: True)
    assert result.status == "interrupted" and result.message in Page(path).text and not Page(path).sources


def test_a_failure_leaves_the_old_page(path, monkeypatch):
    path.write_text("old")
    with pytest.raises(sk.OptionError, match="did you mean 'update'"):
        write_report(lab.cycling(), path, updat="eta")
    with pytest.raises(FileNotFoundError, match="no folder"):
        write_report(lab.cycling(), path.parent / "missing" / "report.html")
    monkeypatch.setattr(plots, "plot_basis", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_report(lab.cycling(), path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        write_report(lab.cycling(), path)
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def test_perold(path, public_problems):
    result = write_report(sk.read(next((public_problems / "netlib").glob("perold.*"))), path)
    assert result.status == "optimal" and len(Page(path).sources) >= 4


def test_the_captions_say_only_what_is_so(path):
    write_report(lab.klee_minty(2), path, tolerances=sk.Tolerances(processing_error=np.inf))
    text = Page(path).text
    assert "exactly zero after every iteration" in text and "same pivots" in text and "triangular" in text
    assert "dashed" not in text and "shaded" not in text
    write_report(lab.random_problem(20, 30), path)
    assert "within the dashed tolerance" in Page(path).text and "shaded core" in Page(path).text
