"""Solve a model by independent routes, and compare the answers."""

import argparse

import simplexkit
from simplexkit.analysis import OF_THE_METHOD
from simplexkit.cli.flags import add_model_arguments, add_option_flags, chosen_options, read_model
from simplexkit.cli.terminal import Exit, progress_callback, show, show_json
from simplexkit.model.options import CLASSICAL
from simplexkit.model.result import Status

ROUTES_HELP = f"by default dual,primal,bartels-golub,eta,interior; there are also {', '.join(CLASSICAL)}"


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--methods", metavar="NAME,...", type=_names, help=ROUTES_HELP)
    add_option_flags(parser, without=(*OF_THE_METHOD, "update", "exact"))


def run(arguments: argparse.Namespace) -> int:
    options, lp = chosen_options(arguments), read_model(arguments)
    with progress_callback(wanted=not arguments.verbose) as callback:
        check = simplexkit.cross_check(lp, arguments.methods, callback=callback, **options)
    if arguments.json:
        show_json(check.to_dict())
    else:
        show(str(check).split("\n"))
    if check.outcome == "disagree":
        return Exit.DISAGREEMENT
    return Exit.DONE if check.agree and check.runs[-1].status != Status.INTERRUPTED else Exit.NO_VERDICT
