"""Compile all of the solver now, so that no later run waits for it."""

import argparse
import ast
import contextlib
import importlib
import inspect
import logging
import pkgutil
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import simplexkit
from simplexkit.cli.terminal import Exit, fail, show, show_json
from simplexkit.kernels import cache
from simplexkit.kernels.kernel import Kernel, prepare

# These modules call no kernel themselves, and some are slow to import.
WITHOUT_KERNELS = tuple(f"simplexkit.{name}" for name in ("__main__", "cli", "interfaces", "lab", "kernels"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "SIMPLEXKIT_CACHE_DIR chooses the folder that keeps the compiled code."


def run(arguments: argparse.Namespace) -> int:
    kernels, complaints = _entry_points(), []

    def hold_back_warnings(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            complaints.append(record.getMessage())
        return record.levelno < logging.WARNING

    cache.log.addFilter(hold_back_warnings)
    try:
        for kernel in kernels.values():
            prepare(kernel)
            if complaints:  # the cache cannot be written, so the rest would be compiled in vain
                return fail(complaints[0], Exit.BAD_INPUT)
    finally:
        cache.log.removeFilter(hold_back_warnings)
    folders = [str(folder) for folder in cache.folders() if folder.is_dir()]
    if arguments.json:
        show_json({"kernels": list(kernels), "folders": folders})
    else:
        show([f"{len(kernels)} kernels are ready in {' and '.join(folders)}"])
    return Exit.DONE


def _entry_points() -> dict[str, Kernel]:
    """The kernels that the package's plain Python mentions. They are read off its source, so none can be forgotten."""
    mentioned = (value for module in _modules() for value in _mentioned(module) if isinstance(value, Kernel))
    return dict(sorted({f"{k.function.__module__}.{k.function.__name__}": k for k in mentioned}.items()))


def _modules() -> Iterator[ModuleType]:
    for found in pkgutil.walk_packages(simplexkit.__path__, "simplexkit."):
        if not found.ispkg and not found.name.startswith(WITHOUT_KERNELS):
            with contextlib.suppress(ImportError):  # a module that lacks its extra cannot be used either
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
                    with contextlib.suppress(ImportError):
                        yield from (vars(importlib.import_module(origin)).get(alias.name) for alias in node.names)
