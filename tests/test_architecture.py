"""A folder imports only from rows above its own, no files import each other in a circle, and none another LP solver."""

import ast
import graphlib
from pathlib import Path

import pytest

import simplexkit as sk

PACKAGE = Path(sk.__file__).parent
ROWS = [
    {"model"},
    {"kernels"},
    {"parallel"},
    {"sparse", "formats"},
    {"scaling", "presolve"},
    {"structure"},
    {"factor", "cholesky"},
    {"simplex", "network", "interior", "pdhg"},
    {"tableau"},
    {"krylov", "crossover"},
    {"exact", "proof"},
    {"routes"},
    {"driver"},
    {"editing", "batch", "analysis", "lab", "interfaces", "cli"},
]
WITHIN_A_ROW = {  # the exceptions
    "formats": {"sparse"},
    "proof": {"exact"},
    "batch": {"editing"},
    "lab": {"analysis"},
    "interfaces": {"editing"},
    "cli": {"analysis", "batch", "lab"},
}
MAY_IMPORT = {
    folder: WITHIN_A_ROW.get(folder, set()).union(*ROWS[:k]) for k, row in enumerate(ROWS) for folder in sorted(row)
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
    if first in sk.__all__ and not (first in MAY_IMPORT and name.count(".") > 1):
        return getattr(sk, first).__module__.split(".")[1]
    return first if first in MAY_IMPORT else None


def forbidden(source, package):
    folder = package.split(".")[1]
    allowed = MAY_IMPORT[folder] | {folder, None}
    return {name for name in imported(source, package) if home(name) not in allowed or name.startswith(OTHER_SOLVERS)}


def circle_among(sources):
    """Some modules that import each other in a circle, or []. The sources are keyed by path, as in "a/b.py"."""
    modules = {path.removesuffix(".py").removesuffix("/__init__").replace("/", "."): path for path in sources}

    def module_of(name):
        return name if name in modules or not name else module_of(name.rpartition(".")[0])

    needs = {
        module: {module_of(name) for name in imported(sources[path], ".".join(path.split("/")[:-1]))}
        for module, path in modules.items()
    }
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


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
        "from simplexkit.cholesky import system",
        "import highspy",
        "from scipy import optimize\noptimize.linprog",
    ],
)
def test_each_way_of_breaking_the_table_is_seen(source):
    assert forbidden(source, "simplexkit.factor")


def test_no_files_import_each_other_in_a_circle():
    sources = {path.relative_to(PACKAGE.parent).as_posix(): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
    assert circle_among(sources) == []


@pytest.mark.parametrize(
    "source",
    [
        "from top.a import A",
        "def late():\n    from top import a",
        "if TYPE_CHECKING:\n    import top.a",
        "from ..a import A",
    ],
)
def test_each_way_of_closing_a_circle_is_seen(source):
    sources = {"top/__init__.py": "", "top/a.py": "from top.b import B", "top/b/__init__.py": "from .c import B"}
    assert circle_among(sources | {"top/b/c.py": "import math"}) == []
    assert set(circle_among(sources | {"top/b/c.py": source})) == {"top.a", "top.b", "top.b.c"}
