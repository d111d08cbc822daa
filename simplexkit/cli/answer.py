"""Handing over a result: saved to files, explained, and printed for a person or as JSON."""

import argparse
import sys
from typing import Any

import simplexkit
from simplexkit.analysis import OF_THE_METHOD
from simplexkit.cli.paths import file_name
from simplexkit.cli.terminal import Exit, exit_code, show, show_json, warn
from simplexkit.formats.files import write_basis, write_solution
from simplexkit.formats.solution_file import FORMAT, VERSION
from simplexkit.model.basis import Basis
from simplexkit.model.errors import ModelError
from simplexkit.model.result import Result, Status, result_data, result_lines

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


def deliver(
    result: Result, file: str, arguments: argparse.Namespace, options: dict[str, Any], start: Basis | None = None
) -> Exit:
    """Save, explain and print, and return the exit code. The answer is printed even if the other steps fail.

    `start` is the basis to save if the solve ended with neither a verdict nor a basis of its own.
    """
    explanations = dict.fromkeys(name for name in EXPLANATIONS if getattr(arguments, name))
    try:
        _save(result, arguments, start)
        for name in explanations:
            explanations[name] = _explanation(name, result, options)
    finally:
        if arguments.json:
            found = {name: None if part is None else part.to_dict() for name, part in explanations.items()}
            show_json({"file": file} | {"format": FORMAT, "version": VERSION} | result_data(result) | found)
        else:
            show(result_lines(result, arguments.accuracy, arguments.all, advice="--all lists them"))
            show(line for part in explanations.values() if part is not None for line in f"\n{part}".split("\n"))
    return exit_code(result.status)


def _save(result: Result, arguments: argparse.Namespace, start: Basis | None) -> None:
    basis = result.basis or (start if exit_code(result.status) == Exit.NO_VERDICT else None)
    if arguments.save_basis and basis is None:
        warn(f"this solve has no basis, so {arguments.save_basis} was not written")
    elif arguments.save_basis and basis is not None:
        write_basis(basis, arguments.save_basis, result.lp)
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
