"""Turn another solver's approximate optimum into an optimal basis."""

import argparse

import simplexkit
from simplexkit.analysis import OF_THE_METHOD
from simplexkit.cli.answer import add_answer_flags, deliver, files_to_save
from simplexkit.cli.flags import add_model_arguments, add_option_flags, chosen_options, read_model
from simplexkit.cli.paths import check_outputs, input_file
from simplexkit.cli.terminal import progress_callback
from simplexkit.formats.files import read_solution


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "solution", type=input_file, metavar="SOLUTION", help="a solver's solution file, or a table of names and values"
    )
    parser.add_argument("--no-duals", action="store_true", help="ignore the row duals that SOLUTION holds")
    add_answer_flags(parser)
    add_option_flags(parser, without=(*OF_THE_METHOD, "presolve"))


def run(arguments: argparse.Namespace) -> int:
    options = chosen_options(arguments)
    check_outputs([*arguments.models, arguments.solution], *files_to_save(arguments))
    lp = read_model(arguments)
    point = read_solution(arguments.solution, lp)
    duals = None if arguments.no_duals else point.row_duals
    with progress_callback(wanted=not arguments.verbose) as callback:
        result = simplexkit.crossover(lp, point.x, duals, callback=callback, trace=bool(arguments.trace), **options)
    return deliver(result, arguments.models[0], arguments, options)
