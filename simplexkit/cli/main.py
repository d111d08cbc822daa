"""The `simplexkit` command.

A subcommand is a module in COMMANDS. Its docstring is its help, `add_arguments(parser)` declares what it takes, and
`run(arguments)` returns the exit code. It imports the solver only when it runs, and leaves errors to `main`.
"""

import argparse
import os
from collections.abc import Sequence
from typing import NoReturn

from simplexkit import __version__
from simplexkit.cli import convert, solve
from simplexkit.cli.terminal import Exit, notices_on_stderr, say
from simplexkit.model.errors import FormatError, ModelError, OptionError

COMMANDS = {"solve": solve, "convert": convert}
EXIT_CODES = "Exit codes: 0 optimal or done, 1 infeasible or unbounded, 2 bad input, 3 stopped without a verdict."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise OptionError(f"{message}; see {self.prog} --help")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="simplexkit", description="Solve linear programs.", epilog=EXIT_CODES, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"simplexkit {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        about = module.__doc__
        command = subparsers.add_parser(name, help=about, description=about, epilog=EXIT_CODES, allow_abbrev=False)
        module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with notices_on_stderr():
            arguments = _parser().parse_args(argv)
            return COMMANDS[arguments.command].run(arguments)
    except (FormatError, ModelError, OptionError) as error:
        return _fail(str(error), Exit.BAD_INPUT)
    except OSError as error:
        named = error.filename is not None
        return _fail(f"{os.fsdecode(error.filename)}: {error.strerror}" if named else str(error), Exit.BAD_INPUT)
    except MemoryError:
        return _fail("out of memory", Exit.NO_VERDICT)
    except KeyboardInterrupt:
        return _fail("interrupted", Exit.NO_VERDICT)


def _fail(cause: str, code: Exit) -> int:
    say(f"simplexkit: error: {cause}")
    return code
