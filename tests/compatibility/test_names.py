"""All that release 0.2.0 made public can still be imported, and called as it was."""

import importlib
import inspect
import math
import subprocess
import sys
from pathlib import Path

import pytest

import simplexkit as sk
from simplexkit.model.options import SolveOptions

ROOT = Path(sk.__file__).parents[1]
NAMES = Path(__file__).with_name("names_0_2.txt").read_text("utf-8").splitlines()[1:]
OPTIONS = """method update scaling pricing reinversion presolve crossover exact trace verbose tolerances basis
time_limit iteration_limit callback seed threads variant step blocks"""
IMPORTS = {  # of the manual and the README, each with the extra that it needs
    "import simplexkit as sk": None,
    "from simplexkit import lab": None,
    "from simplexkit import linprog": None,
    "from simplexkit.lab import bordered_lp": None,
    "from simplexkit.interior import classic": None,
    "from simplexkit.interior.classic import solve_canonical": None,
    "from simplexkit.interfaces import optlang": "optlang",
    "from simplexkit.interfaces.cvxpy import SIMPLEXKIT": "cvxpy",
    "from simplexkit.interfaces.linopy import solve": "linopy",
    "from simplexkit.interfaces.pulp import SIMPLEXKIT": "pulp",
    "import simplexkit.interfaces.pyomo": "pyomo",
}


def broken_parameters(old, new):
    """Those with which a call that suited the old function would fail, or mean something else."""
    before = inspect.signature(old).parameters
    now = {name: given for name, given in inspect.signature(new).parameters.items() if not name.startswith("_")}
    for place, (name, was) in enumerate(before.items()):
        if name not in now or was.kind not in (now[name].kind, was.KEYWORD_ONLY):
            yield name
        elif was.kind == was.POSITIONAL_OR_KEYWORD and list(now).index(name) != place:
            yield name
        elif was.default is ... and now[name].default is was.empty:
            yield name
        elif was.default not in (..., was.empty) and repr(now[name].default) != repr(was.default):
            yield name
    for name, added in now.items():
        if name not in before and added.default is added.empty and not str(added).startswith("*"):
            yield name


@pytest.mark.parametrize("line", NAMES, ids=lambda line: line.partition("(")[0])
def test_a_public_name_keeps_its_parameters(line):
    place, bracket, parameters = line.removesuffix(")").partition("(")
    module, path = place.split(":")
    public = importlib.import_module(module)
    assert path.split(".")[0] in public.__all__
    for name in path.split("."):
        public = getattr(public, name)
    if bracket:
        old = eval(f"lambda {parameters}: None", {"inf": math.inf, "nan": math.nan})
        assert list(broken_parameters(old, public)) == []


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (lambda a=0, b=1, d=3, *, c=2, **more: None, []),
        (lambda b, a, *, c=2: None, ["a", "b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, b=1, *, c=3: None, ["c"]),
        (lambda a, b=1, *, d: None, ["c", "d"]),
    ],
)
def test_each_way_of_breaking_a_call_is_seen(new, broken):
    assert list(broken_parameters(lambda a, b=1, *, c=2: None, new)) == broken


def test_every_option_is_still_one():
    assert set(OPTIONS.split()) <= set(SolveOptions.__annotations__)


@pytest.mark.parametrize(("statement", "extra"), IMPORTS.items())
def test_an_import_of_the_manual_works(statement, extra):
    if extra:
        pytest.importorskip(extra)
    exec(statement, {})


@pytest.mark.parametrize(
    "program",
    [
        "import simplexkit.crossover.pushes; import simplexkit as sk; first = sk.crossover",
        "import simplexkit as sk; first = sk.crossover; import simplexkit.crossover.pushes",
        "from simplexkit.crossover import pushes; from simplexkit import crossover as first; import simplexkit as sk",
    ],
)
def test_crossover_is_the_function_whenever_the_folder_is_imported(program):
    check = "import inspect; assert inspect.isfunction(first) and sk.crossover is first"
    subprocess.run([sys.executable, "-c", f"{program}; {check}"], check=True, cwd=ROOT)


def test_crossover_is_the_function_for_mypy(tmp_path):
    pytest.importorskip("mypy")
    program = """import simplexkit.crossover.pushes
import simplexkit as sk
from simplexkit import crossover
reveal_type(sk.crossover(sk.parse(""), [0.0]))
reveal_type(crossover(sk.parse(""), [0.0]))
"""
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent", "--no-site-packages"]
    run = subprocess.run([*command, f"--cache-dir={tmp_path}", "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert (run.returncode, run.stdout.count('"simplexkit.model.result.Result"')) == (0, 2), run.stdout
