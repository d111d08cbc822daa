"""The lessons and their answers print and draw what they show, and the lessons run in a notebook.

Output fenced as `text approximate` depends on the processor or on the solver's choice of pivots. Its words must match,
and its numbers must be of the size shown.
"""

import os
import re
from pathlib import Path

import pytest

pytest.importorskip("matplotlib")

ROOT = Path(__file__).parents[2]
LESSONS = sorted((ROOT / "docs" / "lessons").glob("[0-9]*.md"))
ANSWERS = ROOT / "docs" / "lessons" / "answers.md"
MANUAL = [ROOT / "docs" / f"{name}.md" for name in ("lab", "error-control", "classical-methods")]
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text( approximate)?\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]\d+)?")
ERROR_FACTOR, COUNT_FACTOR = 20, 1.6  # by which an error, written with an exponent, and any other figure may differ


def assert_alike(printed, shown):
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    for got, said in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        factor = ERROR_FACTOR if "e" in said else COUNT_FACTOR
        assert float(said) / factor <= float(got) <= float(said) * factor, printed


@pytest.mark.parametrize("page", [*LESSONS, ANSWERS, *MANUAL], ids=lambda page: page.stem)
def test_a_page_prints_what_it_shows(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "testproblems").symlink_to(ROOT / "testproblems")
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text("utf-8"), {}
    for code, is_approximate, shown in EXAMPLE.findall(text):
        exec(code, namespace)
        printed = capsys.readouterr().out
        if is_approximate:
            assert_alike(printed, shown)
        else:
            assert printed == shown
    pictures = set(re.findall(r"\]\((?:lessons/)?(?!netlib-)([\w-]+\.png)\)", text))  # benchmarks draw those of Netlib
    assert {path.name for path in tmp_path.glob("*.png")} == pictures


def test_every_exercise_has_an_answer_whose_output_is_shown():
    exercises = []
    for page in LESSONS:
        numbers = re.findall(r"^(\d+)\. ", page.read_text("utf-8").partition("\n## Exercises\n")[2], re.MULTILINE)
        assert numbers, f"{page.name} has no exercises"
        exercises += [f"{page.name.partition('-')[0]}.{number}" for number in numbers]
    answers = re.findall(r"^### Exercise (\S+)\n(.*?)(?=^##|\Z)", ANSWERS.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    assert [number for number, text in answers if any(shown for *_, shown in EXAMPLE.findall(text))] == exercises


def test_the_lessons_run_in_a_fresh_jupyter_kernel_which_shows_plots_and_tableaux(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    shown = [
        "from simplexkit import lab\nlab.plot_curves({'a': [1, 2]}, 'y')",
        "run = lab.TextbookSimplex(lab.klee_minty(2), form='eta').run(1)\nrun",
        "run.inverse",
    ]
    lessons = [code for page in LESSONS for code, *_ in EXAMPLE.findall(page.read_text("utf-8"))]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, shown + lessons)])
    environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(tmp_path)}
    nbclient.NotebookClient(notebook, timeout=None).execute(cwd=str(tmp_path), env=environment)
    plot, tableau, inverse = (cell.outputs[-1].data for cell in notebook.cells[: len(shown)])
    assert "image/png" in plot and "<td>s(R2)</td>" in tableau["text/html"] and "eta in" in inverse["text/plain"]
