"""The manual's examples run, and print what it shows: each page's Python blocks, in order, in one namespace."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import simplexkit as sk

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXTRAS = ("clarabel", "cobra", "cvxpy", "linopy", "matplotlib", "optlang", "pandas", "pulp", "pyomo")
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
EVERY_KIND_OF_ROW = """
    Minimize
      x + 2 y - 3 z + 4 u - v
    Subject To
      most:    x + y + z <= 10
      least:   y - u >= 1.5
      equal:   x + u + v = 4
      between: -2 <= z - x - v <= 2.3
    Bounds
      -1 <= u <= 5
      v <= 3
    End
"""


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture
def run_page(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "testproblems", tmp_path / "testproblems")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")

    def run(page):
        namespace = {"__name__": "example"}
        for code, shown in EXAMPLE.findall(page.read_text("utf-8")):
            try:
                exec(compile(code, page_name(page), "exec"), namespace)
            except ImportError as error:
                if (package := str(getattr(error.__cause__ or error, "name", "")).partition(".")[0]) in EXTRAS:
                    pytest.importorskip(package)
                raise
            printed = capsys.readouterr().out
            assert printed == shown or not shown
        return namespace

    return run


# `lab/test_lessons.py` runs the lessons, and checks their pictures too.
WITH_EXAMPLES = [page for page in PAGES if page.parent.name != "lessons" and EXAMPLE.search(page.read_text("utf-8"))]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=page_name)
def test_the_examples_run(page, run_page):
    run_page(page)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("recipe", ["clarabel_point", "highs_point"])
def test_the_recipes_for_crossover_give_the_right_duals(recipe, sense, run_page):
    lp = sk.parse(EVERY_KIND_OF_ROW).replace(sense=sense)
    point = run_page(ROOT / "docs" / "guides" / "crossover.md")[recipe](lp)
    assert np.allclose(point.row_duals, sk.solve(lp).row_duals, atol=1e-5)
    assert sk.crossover(lp, point).iterations == 0


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
