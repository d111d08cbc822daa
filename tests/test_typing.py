"""What an editor, a type checker and `help` know of the public names."""

import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import simplexkit as sk
from simplexkit.model.options import Options, SolveOptions

PROGRAM = """import simplexkit as sk
lp = sk.parse("min x end")
sk.solve(lp, method="dual", threads=2, time_limit=None).to_dict()
sk.solve(lp, methd="dual")
sk.solve(lp, update="eat")
sk.slove(lp)
sk.Solver(lp, pricing="devex").solve(iteration_limit="many")
sk.solve_many([lp], presolve="no")
"""


DERIVED = {"allows_tableau", "is_unwatched"}  # from the others


def test_the_typed_options_are_the_options():
    assert set(SolveOptions.__annotations__) == {field.name for field in dataclasses.fields(Options)} - DERIVED


def test_mypy_refuses_each_slip_and_nothing_else(tmp_path):
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent", "--no-site-packages"]
    command += [f"--cache-dir={tmp_path}", "-c", PROGRAM]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(sk.__file__).parents[1])
    assert set(re.findall(r"<string>:(\d+): error", run.stdout)) == set("45678"), run.stdout


def fields_of(kind):
    names = getattr(kind, "_fields", None) or inspect.get_annotations(kind)
    return [name for name in names if not name.startswith("_")]


CLASSES = [kind for name in sk.__all__ if inspect.isclass(kind := getattr(sk, name)) and fields_of(kind)]


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.__name__)
def test_help_names_every_field(kind):
    assert [name for name in fields_of(kind) if f"`{name}`" not in kind.__doc__] == []
