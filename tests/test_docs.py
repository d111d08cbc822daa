"""The manual's examples run: each page's Python blocks, in order, in one namespace."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXTRAS = ("clarabel", "cobra", "cvxpy", "linopy", "matplotlib", "optlang", "pandas", "pulp", "pyomo")
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=page_name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "testproblems", tmp_path / "testproblems")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "example"}
    for block in BLOCK.findall(page.read_text("utf-8")):
        try:
            exec(compile(block, page_name(page), "exec"), namespace)
        except ImportError as error:
            if (package := str(getattr(error.__cause__ or error, "name", "")).partition(".")[0]) in EXTRAS:
                pytest.importorskip(package)
            raise


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
