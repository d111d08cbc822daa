"""Folders of models whose answers are listed in an expected.csv."""

import csv

import pytest

import simplexkit as sk
from tests.formats.models import read_quietly


def listed(folder):
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert {row["file"] for row in rows} == {path.name for path in folder.iterdir() if path.suffix in (".mps", ".lp")}
    return [pytest.param(folder / row["file"], row["status"], row["objective"], id=row["file"]) for row in rows]


def assert_answer(path, status, objective, **options):
    if status == "error":
        with pytest.raises(sk.FormatError, match=rf"{path.name}, line \d+: "):
            sk.read(path)
        return
    result = sk.solve(read_quietly(path), **options)
    assert result.status == status
    if objective:
        assert result.objective == pytest.approx(float(objective), rel=1e-7)
