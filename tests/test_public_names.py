"""The public names load without any extra, and what they return has a public name too."""

import inspect
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import simplexkit as sk
from simplexkit import lab
from simplexkit.interior import classic

PUBLIC = [getattr(module, name) for module in (sk, lab, classic) for name in module.__all__]
WITHOUT_EXTRAS = """
import pydoc, sys
sys.modules.update(dict.fromkeys(["flint", "matplotlib", "pulp", "cvxpy", "pandas"]))
from simplexkit import *
from simplexkit.lab import *
from simplexkit.interior.classic import *
print(ascii(pydoc.render_doc("simplexkit")))
lp = klee_minty(2)
assert certify(lp, solve(lp, exact=True))
plot_errors(solve(lp, trace=True))
"""


def test_only_a_call_needs_an_extra():
    root = Path(sk.__file__).parents[1]
    run = subprocess.run([sys.executable, "-c", WITHOUT_EXTRAS], capture_output=True, text=True, cwd=root)
    assert "rational arithmetic" in run.stdout and "pip install" in run.stderr.splitlines()[-1]


def classes_in(annotation):
    if inspect.isclass(annotation):
        yield annotation
    for part in typing.get_args(annotation):
        yield from classes_in(part)


def functions_of(public):
    members = vars(public).items() if inspect.isclass(public) else [("", public)]
    return [member for name, member in members if inspect.isfunction(member) and not name.startswith("_")]


@pytest.mark.parametrize("public", list(filter(functions_of, PUBLIC)), ids=lambda public: public.__name__)
def test_what_is_returned_can_be_named(public):
    returned = [typing.get_type_hints(function)["return"] for function in functions_of(public)]
    ours = {kind for hint in returned for kind in classes_in(hint) if kind.__module__.startswith("simplexkit")}
    assert ours <= set(filter(inspect.isclass, PUBLIC))
