"""The `simplexkit` command.

A subcommand is a module in COMMANDS. Its docstring is its help, `add_arguments(parser)` declares what it takes, and
`run(arguments)` returns the exit code and heeds `--json`. It imports the solver only when it runs, and leaves errors to
`main`.
"""

import argparse
from collections.abc import Sequence
from typing import NoReturn

from simplexkit import __version__
from simplexkit.cli import check, compile, convert, crossover, report, solve
from simplexkit.cli.terminal import INPUT_ERRORS, Exit, cause_of, fail, notices_on_stderr
from simplexkit.model.errors import OptionError

COMMANDS = {
    "solve": solve,
    "check": check,
    "crossover": crossover,
    "report": report,
    "convert": convert,
    "compile": compile,
}
EXIT_CODES = "Exit codes: 0 optimal or done, 1 infeasible, unbounded or routes disagree, 2 bad input, 3 no verdict."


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
        command.add_argument("--json", action="store_true", help="print the answer as a JSON object")
        module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with notices_on_stderr():
            arguments = _parser().parse_args(argv)
            return COMMANDS[arguments.command].run(arguments)
    except INPUT_ERRORS as error:
        return fail(cause_of(error), Exit.BAD_INPUT)
    except MemoryError:
        return fail("out of memory", Exit.NO_VERDICT)
    except KeyboardInterrupt:
        return fail("interrupted", Exit.NO_VERDICT)
