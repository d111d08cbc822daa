"""Solve a model and print the answer."""

import argparse

import simplexkit
from simplexkit.cli.answer import add_answer_flags, deliver
from simplexkit.cli.flags import add_model_arguments, add_option_flags, check_outputs, chosen_options, read_model
from simplexkit.cli.terminal import progress_callback
from simplexkit.formats.files import read_basis


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--basis", metavar="FILE", help="start from the basis in this MPS basis file")
    add_answer_flags(parser)
    add_option_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    options = chosen_options(arguments)
    check_outputs(arguments.model, arguments.save_basis, arguments.save_solution, arguments.trace)
    lp = read_model(arguments)
    basis = read_basis(arguments.basis, lp) if arguments.basis else None
    with progress_callback(wanted=not arguments.verbose) as callback:
        result = simplexkit.solve(lp, basis=basis, callback=callback, trace=bool(arguments.trace), **options)
    return deliver(result, lp, arguments)
