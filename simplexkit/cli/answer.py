"""Handing over a result: saved to files, explained, and printed for a person or as JSON."""

import argparse
import dataclasses
import math
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

import simplexkit
from simplexkit.analysis import OF_THE_METHOD
from simplexkit.cli.flags import file_name
from simplexkit.cli.terminal import Exit, exit_code, show, show_json, visible, warn
from simplexkit.formats.files import write_basis, write_solution
from simplexkit.formats.solution_file import fraction_text, solution_document
from simplexkit.model.errors import ModelError
from simplexkit.model.result import Result, Status

SHORT_TABLE = 40  # lines: about a screen
NAME_WIDTH = 40  # a longer name pushes only its own line out of the columns
EXPLANATIONS = {  # by flag: the status that it explains, and its help
    "ranging": (Status.OPTIMAL, "how far each cost and right-hand side can move while the basis stays optimal"),
    "conflict": (Status.INFEASIBLE, "an irreducible set of bounds that cannot all hold"),
    "repair": (Status.INFEASIBLE, "the least change of the row bounds that makes the model feasible"),
}
ACCURACY_HELP = "show the digits to trust and the basis's condition; default: on a terminal"


def add_answer_flags(parser: argparse.ArgumentParser) -> None:
    answer = parser.add_argument_group("the answer")
    answer.add_argument("--all", action="store_true", help="list every column and row, however many there are")
    # The estimate imports SciPy, which would double the time of a small solve. A person does not notice; a script does.
    for_a_person = sys.stdout is not None and sys.stdout.isatty()
    answer.add_argument("--accuracy", action=argparse.BooleanOptionalAction, default=for_a_person, help=ACCURACY_HELP)
    for name, (status, about) in EXPLANATIONS.items():
        answer.add_argument(f"--{name}", action="store_true", help=f"if {status}: {about}")
    answer.add_argument(
        "--save-basis", type=file_name, metavar="FILE", help="save the last basis, even after a limit or Ctrl-C"
    )
    answer.add_argument("--save-solution", type=file_name, metavar="FILE", help="save the solution and its proof")
    answer.add_argument("--trace", type=file_name, metavar="FILE", help="save a CSV table of the simplex iterations")


def files_to_save(arguments: argparse.Namespace) -> list[str]:
    return [path for path in (arguments.save_basis, arguments.save_solution, arguments.trace) if path]


def deliver(result: Result, file: str, arguments: argparse.Namespace, options: dict[str, Any]) -> Exit:
    """Save, explain and print, and return the exit code. The answer is printed even if the other steps fail."""
    explanations = dict.fromkeys(name for name in EXPLANATIONS if getattr(arguments, name))
    try:
        _save(result, arguments)
        for name in explanations:
            explanations[name] = _explanation(name, result, options)
    finally:
        if arguments.json:
            found = {name: None if part is None else part.to_dict() for name, part in explanations.items()}
            show_json({"file": file} | _as_document(result) | found)
        else:
            show(_summary(result, arguments.accuracy))
            show(_tables(result, arguments.all))
            show(line for part in explanations.values() if part is not None for line in f"\n{part}".split("\n"))
    return exit_code(result.status)


def _save(result: Result, arguments: argparse.Namespace) -> None:
    if arguments.save_basis and result.basis is None:
        warn(f"this solve has no basis, so {arguments.save_basis} was not written")
    elif arguments.save_basis and result.basis is not None:
        write_basis(result.basis, arguments.save_basis, result.lp)
    if arguments.save_solution:
        write_solution(result, arguments.save_solution, result.lp)
    if arguments.trace and result.trace is not None:
        result.trace.to_csv(arguments.trace)


def _explanation(name: str, result: Result, options: dict[str, Any]) -> Any:
    """None, with a warning, if the result has no such explanation. Further solves are by the simplex method."""
    needed = EXPLANATIONS[name][0]
    shared = {option: value for option, value in options.items() if option not in (*OF_THE_METHOD, "exact")}
    try:
        if result.status != needed:
            raise ModelError(f"it is for an {needed} answer, and the status is {result.status}")
        if name == "ranging":
            return simplexkit.ranging(result.lp, result)
        explain: Any = simplexkit.find_conflict if name == "conflict" else simplexkit.repair
        return explain(result.lp, **shared)
    except ModelError as error:
        warn(f"--{name} was skipped: {error}")
        return None


def _as_document(result: Result) -> dict[str, Any]:
    diagnostics = dataclasses.asdict(result.diagnostics)
    diagnostics["reinversions"] = [reinversion._asdict() for reinversion in result.diagnostics.reinversions]
    diagnostics |= {"condition_estimate": result.diagnostics.condition_estimate, "digits": result.diagnostics.digits}
    return solution_document(result, result.lp) | {"diagnostics": diagnostics}


def _summary(result: Result, accuracy: bool) -> Iterator[str]:
    lp, found, optimal = result.lp, result.diagnostics, result.status == Status.OPTIMAL
    size = f"{lp.shape[0]} rows, {lp.shape[1]} columns, {len(lp._columns.value)} nonzeros"
    yield f"Model       {lp.name + ': ' if lp.name else ''}{size}"
    yield f"Status      {result.status}"
    yield f"Objective   {result.objective:.15g} ({lp.sense})" if optimal else f"Reason      {result.message}"
    if result.exact_objective is not None:
        yield f"Exactly     {fraction_text(result.exact_objective)}"
    elif optimal and accuracy and not math.isnan(found.digits):
        condition = f"; the basis's condition is about {found.condition_estimate:.1e}" if result.basis else ""
        yield f"Accuracy    {found.digits:.0f} digits to trust{condition}"
    yield f"Iterations  {result.iterations}"
    if steps := [step for step in ("dual pushes", "primal pushes", "clean-up pivots") if step in found.counts]:
        yield f"Crossover   {', '.join(f'{found.counts[step]} {step}' for step in steps)}"


def _tables(result: Result, everything: bool) -> Iterator[str]:
    lp = result.lp
    if result.status == Status.OPTIMAL:
        columns = {"Value": result.x, "Reduced cost": result.reduced_costs}
        rows = {"Activity": result.row_activity, "Dual": result.row_duals}
        yield from _table("Column", lp.col_names, columns, "Value", everything, result.exact_x)
        yield from _table("Row", lp.row_names, rows, "Dual", everything, result.exact_row_duals)
    if result.farkas is not None:
        yield from _table("Row", lp.row_names, {"Farkas weight": result.farkas}, "Farkas weight", everything)
    if result.ray is not None:
        yield from _table("Column", lp.col_names, {"Value": result.x, "Ray": result.ray}, "Ray", everything)


def _table(
    heading: str,
    names: Sequence[str],
    vectors: dict[str, NDArray[Any]],
    key: str,
    everything: bool,
    exact: Sequence[Fraction] | None = None,
) -> Iterator[str]:
    """A long table is cut down to its first lines where the vector `key` is not zero. `exact` is that vector."""
    whole = everything or len(names) <= SHORT_TABLE
    shown = range(len(names)) if whole else np.flatnonzero(vectors[key])[:SHORT_TABLE].tolist()
    labels = [visible(names[k]) for k in shown]
    width = min(max(map(len, [heading, *labels])), NAME_WIDTH)
    if names:
        titles = "".join(f" {title:>17}" for title in vectors)
        yield ""
        yield heading.ljust(width) + titles + (f"   Exact {key.lower()}" if exact else "")
    for k, label in zip(shown, labels, strict=True):
        numbers = "".join(f" {vector[k] + 0.0:17.10g}" for vector in vectors.values())
        yield label.ljust(width) + numbers + (f"   {fraction_text(exact[k])}" if exact else "")
    if not whole:
        yield f"... and {len(names) - len(labels)} more; --all lists them"
