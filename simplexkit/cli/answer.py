"""Handing over a result: saved to files, and printed for a person or as JSON."""

import argparse
import dataclasses
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.cli.terminal import exit_code, say, show, visible
from simplexkit.formats.files import write_basis, write_solution
from simplexkit.formats.solution_file import fraction_text, solution_document, strict
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

SHORT_TABLE = 40  # lines: about a screen
NAME_WIDTH = 40  # a longer name pushes only its own line out of the columns


def add_answer_flags(parser: argparse.ArgumentParser) -> None:
    answer = parser.add_argument_group("the answer")
    answer.add_argument("--json", action="store_true", help="print one JSON object")
    answer.add_argument("--all", action="store_true", help="list every column and row, however many there are")
    answer.add_argument("--save-basis", metavar="FILE", help="save the last basis, even after a limit or Ctrl-C")
    answer.add_argument("--save-solution", metavar="FILE", help="save the solution and its proof")
    answer.add_argument("--trace", metavar="FILE", help="save a CSV table of the simplex iterations")


def deliver(result: Result, lp: LinearProgram, arguments: argparse.Namespace) -> int:
    """Save and print, and return the exit code. The answer is printed even if it cannot be saved."""
    try:
        if arguments.save_basis and result.basis is None:
            say(f"simplexkit: warning: this solve has no basis, so {arguments.save_basis} was not written")
        elif arguments.save_basis and result.basis is not None:
            write_basis(result.basis, arguments.save_basis, lp)
        if arguments.save_solution:
            write_solution(result, arguments.save_solution, lp)
        if arguments.trace and result.trace is not None:
            result.trace.to_csv(arguments.trace)
    finally:
        show([_as_json(result, lp)] if arguments.json else _as_text(result, lp, arguments.all))
    return exit_code(result.status)


def _as_json(result: Result, lp: LinearProgram) -> str:
    diagnostics = dataclasses.asdict(result.diagnostics)
    diagnostics["reinversions"] = [reinversion._asdict() for reinversion in result.diagnostics.reinversions]
    diagnostics |= {"condition_estimate": result.diagnostics.condition_estimate, "digits": result.diagnostics.digits}
    document = solution_document(result, lp) | {"diagnostics": diagnostics}
    return json.dumps(strict(document, lambda _: None), allow_nan=False)


def _as_text(result: Result, lp: LinearProgram, everything: bool) -> Iterator[str]:
    size = f"{lp.shape[0]} rows, {lp.shape[1]} columns, {len(lp._columns.value)} nonzeros"
    yield f"Model       {lp.name + ': ' if lp.name else ''}{size}"
    yield f"Status      {result.status}"
    if result.status == Status.OPTIMAL:
        yield f"Objective   {result.objective:.15g} ({lp.sense})"
    else:
        yield f"Reason      {result.message}"
    if result.exact_objective is not None:
        yield f"Exactly     {fraction_text(result.exact_objective)}"
    yield f"Iterations  {result.iterations}"
    if result.status == Status.OPTIMAL:
        columns = {"Value": result.x, "Reduced cost": result.reduced_costs}
        rows = {"Activity": result.row_activity, "Dual": result.row_duals}
        yield from _table("Column", lp.col_names, columns, result.x, everything)
        yield from _table("Row", lp.row_names, rows, result.row_duals, everything)
    if result.farkas is not None:
        yield from _table("Row", lp.row_names, {"Farkas weight": result.farkas}, result.farkas, everything)
    if result.ray is not None:
        yield from _table("Column", lp.col_names, {"Value": result.x, "Ray": result.ray}, result.ray, everything)


def _table(
    heading: str, names: Sequence[str], vectors: dict[str, NDArray[Any]], key: NDArray[Any], everything: bool
) -> Iterator[str]:
    """A long table is cut down to its first lines whose `key` is not zero."""
    whole = everything or len(names) <= SHORT_TABLE
    shown = range(len(names)) if whole else np.flatnonzero(key)[:SHORT_TABLE].tolist()
    labels = [visible(names[k]) for k in shown]
    width = min(max(map(len, [heading, *labels])), NAME_WIDTH)
    if names:
        yield ""
        yield heading.ljust(width) + "".join(f" {title:>17}" for title in vectors)
    for k, label in zip(shown, labels, strict=True):
        yield label.ljust(width) + "".join(f" {vector[k] + 0.0:17.10g}" for vector in vectors.values())
    if not whole:
        yield f"... and {len(names) - len(labels)} more; --all lists them"
