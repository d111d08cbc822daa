"""Each folder of the package imports only the folders that the table allows, and none imports another LP solver."""

import ast
from pathlib import Path

import pytest

import simplexkit as sk

PACKAGE = Path(sk.__file__).parent
BASE = {"model", "kernels", "parallel", "sparse"}
UP_TO_FACTOR = BASE | {"formats", "scaling", "presolve", "structure", "factor"}
UP_TO_EXACT = UP_TO_FACTOR | {"cholesky", "simplex", "network", "interior", "pdhg", "crossover", "exact"}
UP_TO_PROOF = UP_TO_EXACT | {"proof"}
EVERYTHING = UP_TO_PROOF | {"driver", "editing", "analysis", "lab", "interfaces", "cli"}
MAY_IMPORT = {
    "model": set(),
    "kernels": {"model"},
    "parallel": {"kernels"},
    "sparse": {"kernels"},
    "formats": BASE,
    "scaling": BASE,
    "presolve": BASE,
    "structure": BASE,
    "factor": BASE,
    "network": BASE,
    "simplex": UP_TO_FACTOR,
    "cholesky": BASE,
    "interior": BASE | {"cholesky"},
    "pdhg": BASE,
    "crossover": UP_TO_FACTOR | {"simplex"},
    "exact": UP_TO_FACTOR | {"simplex"},
    "proof": UP_TO_EXACT,
    "driver": UP_TO_PROOF,
    "editing": UP_TO_PROOF | {"driver"},
    "analysis": UP_TO_PROOF | {"driver", "editing"},
    "lab": UP_TO_PROOF | {"driver", "editing", "analysis"},
    "interfaces": EVERYTHING,
    "cli": EVERYTHING,
}
OTHER_SOLVERS = ("highspy", "clarabel", "cylp", "ortools", "swiglpk", "scipy.optimize.linprog", "scipy.optimize.milp")


def imported(source, package):
    """The full name of all that a module imports, anywhere in it, or reaches as an attribute of an imported module."""
    nodes, modules = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            modules |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            parent = package.split(".")[: len(package.split(".")) + 1 - node.level] if node.level else []
            origin = ".".join([*parent, *filter(None, [node.module])])
            modules |= {alias.asname or alias.name: f"{origin}.{alias.name}" for alias in node.names}
        yield from (
            modules[alias.asname or alias.name] for alias in getattr(node, "names", ()) if hasattr(alias, "name")
        )
    for node in nodes:
        if isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) in modules:
            yield f"{modules[owner]}.{node.attr}"


def home(name):
    """The folder of ours that a name comes from, if any. A public name counts for the folder that defines it."""
    package, first, *_ = [*name.split("."), ""]
    if package != "simplexkit":
        return None
    if first in sk.__all__ and not (first in EVERYTHING and name.count(".") > 1):
        return getattr(sk, first).__module__.split(".")[1]
    return first if first in EVERYTHING else None


def forbidden(source, package):
    folder = package.split(".")[1]
    allowed = MAY_IMPORT[folder] | {folder, None}
    return {name for name in imported(source, package) if home(name) not in allowed or name.startswith(OTHER_SOLVERS)}


def test_the_table_lists_every_folder():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_follow_the_table(folder):
    found = {}
    for path in (PACKAGE / folder).rglob("*.py"):
        if names := forbidden(path.read_text("utf-8"), ".".join(path.parent.relative_to(PACKAGE.parent).parts)):
            found[path.name] = names
    assert found == {}


@pytest.mark.parametrize(
    "source",
    [
        "def late():\n    from simplexkit.driver.solve import solve",
        "import simplexkit.simplex.engine",
        "from simplexkit import driver",
        "from ..driver import solve",
        "import simplexkit as sk\nsk.solve",
        "import highspy",
        "from scipy import optimize\noptimize.linprog",
    ],
)
def test_each_way_of_breaking_the_table_is_seen(source):
    assert forbidden(source, "simplexkit.factor")
