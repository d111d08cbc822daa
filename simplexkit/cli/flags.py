"""Flags that subcommands share. Those of a solve are derived from Options and Tolerances, so none can be missing."""

import argparse
import dataclasses
from collections.abc import Collection
from typing import Any

from simplexkit.cli.paths import existing, file_name, input_file
from simplexkit.formats.files import FORMATS, read
from simplexkit.model.options import CHOICES, Options, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.tolerances import Tolerances


def _count_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


_VALUES: dict[str, tuple[Any, str]] = {
    "reinversion": (_count_or_word, "auto|UPDATES"),
    "time_limit": (float, "SECONDS"),
    "iteration_limit": (int, "COUNT"),
    "seed": (int, "NUMBER"),
    "threads": (int, "COUNT"),
    "variant": (str, "NAME"),
    "step": (str, "NAME"),
    "blocks": (str, "auto"),
}
_NOT_FROM_TEXT = ("tolerances", "basis", "callback", "trace")  # a subcommand that takes these has its own flags
_PLAIN_OPTIONS = [field for field in dataclasses.fields(Options) if field.name not in _NOT_FROM_TEXT]
_TOLERANCE_SETS = {"default": Tolerances, "classic": Tolerances.classic}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_model_arguments(parser: argparse.ArgumentParser, metavar: str = "FILE", several: bool = False) -> None:
    parser.add_argument(
        "models",
        type=file_name if several else input_file,
        metavar=metavar,
        nargs="+" if several else 1,
        help="an MPS or LP file, plain or compressed",
    )
    parser.add_argument("--format", choices=FORMATS, help="the file's format, if not the one that its name suggests")
    parser.add_argument("--sense", choices=("min", "max"), help="override the file's sense")


def read_model(arguments: argparse.Namespace, which: int = 0) -> LinearProgram:
    return read(existing(arguments.models[which]), format=arguments.format, sense=arguments.sense)


def add_option_flags(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    options = parser.add_argument_group("options of the solver")
    for field in (field for field in _PLAIN_OPTIONS if field.name not in without):
        flag, default = _flag(field.name), f"default: {str(field.default).lower()}"
        if isinstance(field.default, bool):
            default = f"default: {'on' if field.default else 'off'}"
            options.add_argument(flag, action=argparse.BooleanOptionalAction, help=default)
        elif field.name in CHOICES:  # left for parse_options to check, since it names the nearest choice
            options.add_argument(flag, metavar="NAME", help=f"{', '.join(CHOICES[field.name])}; {default}")
        else:
            convert, metavar = _VALUES[field.name]
            options.add_argument(flag, type=convert, metavar=metavar, help=default)
    tolerances = parser.add_argument_group("tolerances")
    tolerances.add_argument("--tolerances", choices=_TOLERANCE_SETS, default="default", help="the set to start from")
    for field in dataclasses.fields(Tolerances):
        tolerances.add_argument(_flag(f"tol_{field.name}"), type=float, metavar="X", help=f"default: {field.default:g}")


def chosen_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `solve` that the flags ask for, checked."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    options = {field.name: given[field.name] for field in _PLAIN_OPTIONS if field.name in given}
    changes = {name.removeprefix("tol_"): value for name, value in given.items() if name.startswith("tol_")}
    options["tolerances"] = dataclasses.replace(_TOLERANCE_SETS[arguments.tolerances](), **changes)
    parse_options(options)
    return options
