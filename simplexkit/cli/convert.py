"""Write a model in another format."""

import argparse

from simplexkit.cli.flags import add_model_arguments, read_model
from simplexkit.cli.paths import check_outputs, file_name
from simplexkit.cli.terminal import Exit, show_json
from simplexkit.formats.files import FORMATS, write


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, metavar="IN")
    parser.add_argument(
        "output", type=file_name, metavar="OUT", help="a name that ends in .mps or .lp, and perhaps .gz, .bz2 or .xz"
    )
    parser.add_argument("--to", choices=FORMATS, help="the format to write, if not the one that OUT suggests")


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments.models, arguments.output)
    lp = read_model(arguments)
    write(lp, arguments.output, format=arguments.to)
    if arguments.json:
        show_json({"output": arguments.output, "rows": lp.shape[0], "columns": lp.shape[1]})
    return Exit.DONE
