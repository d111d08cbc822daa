"""Compiling every kernel ahead of time. Building a wheel calls `ship`, in the copy of the package that is to go in."""

import ast
import importlib
import inspect
import pkgutil
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import ModuleType
from typing import Any

import simplexkit
from simplexkit.kernels.cache import compiled, name_of, shipped_key
from simplexkit.kernels.fingerprint import bytecode_digest, source_digest
from simplexkit.kernels.kernel import Kernel
from simplexkit.kernels.linking import c_address, c_functions_in
from simplexkit.kernels.store import SHIPPED, read_shipped, sealed
from simplexkit.kernels.target import common_target

# These modules call no kernel themselves, and some are slow to import. The one exception is the laboratory's short
# build of the simplex method, which is left to be compiled by the few who use it.
WITHOUT_KERNELS = (
    *(f"simplexkit.{name}" for name in ("__main__", "cli", "interfaces", "lab")),
    *(f"simplexkit.kernels.{name}" for name in ("access", "build", "pyinstaller", "shortening", "widening")),
)
# The kernels of these folders share most of their callees, so one process translates them all, and another the rest.
AROUND_THE_FACTORS = tuple(
    f"simplexkit.{name}." for name in ("factor", "simplex", "proof", "editing", "driver", "batch")
)


def entry_points() -> dict[str, Kernel]:
    """The kernels that the package's plain Python mentions. They are read off its source, so none can be forgotten."""
    mentioned = (value for module in _modules() for value in _mentioned(module) if isinstance(value, Kernel))
    return dict(sorted({name_of(k): k for k in mentioned}.items()))


def _modules() -> Iterator[ModuleType]:
    for found in pkgutil.walk_packages(simplexkit.__path__, "simplexkit."):
        if not found.ispkg and not found.name.startswith(WITHOUT_KERNELS):
            yield importlib.import_module(found.name)


def _mentioned(module: ModuleType) -> Iterator[Any]:
    """The values of the global names, and of their attributes, that a module uses outside its kernels."""
    known = vars(module)
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.ImportFrom) or isinstance(known.get(getattr(statement, "name", "")), Kernel):
            continue
        nodes = list(ast.walk(statement))
        local = {node.arg for node in nodes if isinstance(node, ast.arg)}
        local |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        for node in nodes:
            match node:
                case ast.Name(id=name) if name not in local:
                    yield known.get(name)
                case ast.Attribute(value=ast.Name(id=name)) if isinstance(known.get(name), ModuleType):
                    yield vars(known[name]).get(node.attr)
                case ast.ImportFrom(module=str(origin)) if origin.startswith("simplexkit."):
                    yield from (vars(importlib.import_module(origin)).get(alias.name) for alias in node.names)


def _ship(names: list[str]) -> None:
    folder, kernels = Path(simplexkit.__file__).parent / SHIPPED, entry_points()
    folder.mkdir(exist_ok=True)
    for name in names:
        module = kernels[name].function.__module__
        keys = shipped_key(source_digest(module)) + shipped_key(bytecode_digest(module))
        (folder / f"{name}.o").write_bytes(sealed(keys + compiled(kernels[name], common_target())))


def check_shipped(kernels: dict[str, Kernel]) -> None:
    """Raise unless the package holds the code of these kernels, and this system has every C function that it calls."""
    for name, kernel in kernels.items():
        if (code := read_shipped(name, shipped_key(source_digest(kernel.function.__module__)))) is None:
            raise ImportError(f"the package lacks the machine code of {name}")
        for function in c_functions_in(code):
            c_address(function)


def ship() -> None:
    kernels = entry_points()
    halves = [[name for name in kernels if name.startswith(AROUND_THE_FACTORS) == first] for first in (True, False)]
    with ProcessPoolExecutor(len(halves)) as pool:
        list(pool.map(_ship, halves))
    check_shipped(kernels)
