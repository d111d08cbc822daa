"""Each public name has its help, whose examples run, and its anchor in the site.

The site is built here, unless SIMPLEXKIT_SITE names a folder in which `scripts/docs` has just built it.
"""

import doctest
import importlib
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

import simplexkit as sk
from simplexkit.model.options import SolveOptions

ROOT = Path(__file__).parents[1]
ADAPTERS = {
    "cvxpy": "SIMPLEXKIT",
    "linopy": "solve",
    "optlang": "Configuration Constraint Model Objective Variable",
    "pulp": "SIMPLEXKIT",
    "pyomo": "Simplexkit",
}
MODULES = ("simplexkit", "simplexkit.lab", "simplexkit.interior.classic")
NAMES = [f"{module}.{name}" for module in MODULES for name in importlib.import_module(module).__all__]
NAMES += [f"simplexkit.interfaces.{tool}.{name}" for tool, names in ADAPTERS.items() for name in names.split()]
OWN_NAMES = [name for name in NAMES if not name.startswith(MODULES[1:])]  # tests/lab tries the help of the others
METHODS = [
    f"simplexkit.{kind}.{name}"
    for kind in sk.__all__
    if inspect.isclass(getattr(sk, kind))
    for name, member in vars(getattr(sk, kind)).items()
    if inspect.isfunction(member) and not name.startswith("_") and len(inspect.signature(member).parameters) > 1
]


def public(name):
    owner, _, last = name.rpartition(".")
    if name in METHODS:
        return getattr(public(owner), last)
    if owner not in MODULES:
        pytest.importorskip(owner.rpartition(".")[2])
    return getattr(importlib.import_module(owner), last)


def sections(function):
    parts = re.split(r"^([A-Z][\w ]+)\n-{3,}\n", inspect.getdoc(function), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names in the lines that are not indented, such as `lower, upper : array_like`."""
    return {name for line in re.findall(r"^\S[^:\n]*", section, re.MULTILINE) for name in re.findall(r"\w+", line)}


FUNCTIONS = [name for name in OWN_NAMES if ".interfaces." not in name and inspect.isfunction(public(name))]


@pytest.mark.parametrize("name", [*FUNCTIONS, *METHODS, "simplexkit.interfaces.linopy.solve"])
def test_help_gives_the_parameters_the_result_the_errors_and_an_example(name):
    function = public(name)
    found, signature = sections(function), inspect.signature(function)
    assert entries(found.get("Parameters", "")) == set(signature.parameters) - {"self"}
    assert "Returns" in found or signature.return_annotation is None
    assert "Raises" in found
    assert ">>> " in found.get("Examples", "")


def test_the_help_of_solve_has_every_option():
    assert entries(sections(sk.solve)["Other Parameters"]) == set(SolveOptions.__annotations__)


@pytest.mark.parametrize("name", OWN_NAMES)
def test_the_examples_in_the_help_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    owner, report = public(name), []
    assert inspect.getdoc(owner)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(owner, name, globs={}):
        runner.run(test, out=report.append)
    assert not report, "".join(report)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The text of each page, by its path."""
    if not (folder := os.environ.get("SIMPLEXKIT_SITE")):
        for package in ("sphinx", "myst_parser", "furo", *ADAPTERS):
            pytest.importorskip(package)
        folder = tmp_path_factory.mktemp("site")
        subprocess.run([sys.executable, "-m", "sphinx", "-W", "-q", "docs", folder], cwd=ROOT, check=True)
    return {
        page.resolve(): page.read_text("utf-8") for page in Path(folder).rglob("*.html") if "_static" not in page.parts
    }


def test_each_public_name_has_its_anchor(site):
    anchors = {anchor for text in site.values() for anchor in re.findall(r' id="(simplexkit\.[\w.]+)"', text)}
    assert {*NAMES, *METHODS} - anchors == set()


def test_the_site_loads_nothing_from_elsewhere_and_its_links_hold(site):
    broken = []
    for page, text in site.items():
        for tag, address in re.findall(r'<(\w+)\b[^>]*? (?:href|src)="([^"]*)"', text):
            if tag == "a" and address.startswith("https://"):
                continue
            path, _, anchor = unquote(address).partition("#")
            target = (page.parent / path.partition("?")[0]).resolve() if path else page
            if not target.is_file() or (anchor and f' id="{anchor}"' not in site[target]):
                broken.append((page.name, address))
    assert site and broken == []
