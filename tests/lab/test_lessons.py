"""The lessons print what they say they print, and draw the pictures that they show."""

import re
from pathlib import Path

import pytest

pytest.importorskip("matplotlib")

LESSONS = sorted((Path(__file__).parents[2] / "docs" / "lessons").glob("*.md"))
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", LESSONS, ids=lambda page: page.stem)
def test_a_lesson(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text("utf-8"), {}
    for code, shown in EXAMPLE.findall(text):
        exec(code, namespace)
        printed = capsys.readouterr().out
        assert printed == shown or not shown
    assert {path.name for path in tmp_path.iterdir()} == set(re.findall(r"\]\((\S+\.png)\)", text)) != set()
