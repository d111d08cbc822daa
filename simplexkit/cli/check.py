"""Solve a model by independent routes, and compare the answers."""

import argparse
import math
import textwrap
from typing import TYPE_CHECKING

import simplexkit
from simplexkit.analysis import OF_THE_METHOD
from simplexkit.cli.flags import add_model_arguments, add_option_flags, chosen_options, read_model
from simplexkit.cli.terminal import Exit, progress_callback, show, show_json
from simplexkit.model.options import CLASSICAL
from simplexkit.model.result import Status
from simplexkit.proof.claim import VERDICTS

if TYPE_CHECKING:  # it imports SciPy, which the other commands do without
    from simplexkit.analysis.cross_check import CrossCheck, Run

ROUTES_HELP = f"by default dual,primal,bartels-golub,eta,interior; there are also {', '.join(CLASSICAL)}"
WIDTH = 80
HEADINGS = ("route", "status", "objective", "primal res", "dual res", "iters", "seconds")
DISPENSABLE = ("seconds", "iters", "dual res")  # in the order in which they go, if the table would be too wide


def _cells(route: "Run") -> tuple[str, ...]:
    figures = ((route.objective, ".12g"), (route.primal_residual, ".1e"), (route.dual_residual, ".1e"))
    shown = ("-" if math.isnan(value) else format(value, style) for value, style in figures)
    return route.name, route.status, *shown, str(route.iterations), f"{route.seconds:.3f}"


def _table(check: "CrossCheck") -> list[str]:
    columns = {}
    for k, column in enumerate(zip(HEADINGS, *map(_cells, check.runs), strict=True)):
        pad, width = str.ljust if k < 2 else str.rjust, max(map(len, column))
        columns[HEADINGS[k]] = [pad(cell, width) for cell in column]
    for heading in DISPENSABLE:
        if len("  ".join(column[0] for column in columns.values())) > WIDTH:
            del columns[heading]
    return ["  ".join(line) for line in zip(*columns.values(), strict=True)]


def _lines(check: "CrossCheck") -> list[str]:
    reasons = [f"{route.name}: {route.message}" for route in check.runs if route.status not in VERDICTS]
    prose = [line for text in (check.verdict, *reasons) for line in textwrap.wrap(text, WIDTH, break_on_hyphens=False)]
    return [*_table(check), "", *prose]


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
        show(_lines(check))
    if check.outcome == "disagree":
        return Exit.DISAGREEMENT
    return Exit.DONE if check.agree and check.runs[-1].status != Status.INTERRUPTED else Exit.NO_VERDICT
