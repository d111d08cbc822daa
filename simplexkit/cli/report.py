"""Write a page of plots on the rounding errors of a model's solve."""

import argparse

from simplexkit.cli.flags import add_model_arguments, add_option_flags, chosen_options, read_model
from simplexkit.cli.paths import check_outputs, file_name
from simplexkit.cli.terminal import Exit, exit_code, show, show_json
from simplexkit.model.result import is_in_doubt


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("-o", "--output", type=file_name, metavar="PAGE", required=True, help="the HTML file to write")
    add_option_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    """The page on an infeasible or unbounded model is a job done too."""
    from simplexkit.lab.report import write_report

    options = chosen_options(arguments)
    check_outputs(arguments.models, arguments.output)
    result = write_report(read_model(arguments), arguments.output, **options)
    if arguments.json:
        outcome = {"status": result.status, "confirmed": result.confirmed, "objective": result.objective}
        show_json(outcome | {"output": arguments.output})
    else:
        doubt = [f"Unconfirmed {result.message}"] * is_in_doubt(result)
        show([f"Status      {result.status}", *doubt, f"Report      {arguments.output}"])
    return Exit.NO_VERDICT if exit_code(result.status) == Exit.NO_VERDICT else Exit.DONE
