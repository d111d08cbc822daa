"""Solve one model or several, and print the answers."""

import argparse
import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

import simplexkit
from simplexkit.cli.answer import add_answer_flags, deliver, files_to_save
from simplexkit.cli.flags import add_model_arguments, add_option_flags, chosen_options, read_model
from simplexkit.cli.paths import check_outputs, input_file, matches
from simplexkit.cli.terminal import INPUT_ERRORS, Exit, cause_of, fail, progress_callback, show, show_json
from simplexkit.formats.files import read_basis
from simplexkit.model.basis import AT_LOWER, BASIC, Basis
from simplexkit.model.errors import FormatError, OptionError
from simplexkit.model.options import SIMPLEX
from simplexkit.model.program import LinearProgram


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, several=True)
    parser.add_argument("--basis", type=input_file, metavar="FILE", help="start from the basis in this MPS basis file")
    add_answer_flags(parser)
    add_option_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    options, arguments.models = chosen_options(arguments), [path for text in arguments.models for path in matches(text)]
    return _solve_one(arguments, options) if len(arguments.models) == 1 else _solve_several(arguments, options)


def _solve_one(arguments: argparse.Namespace, options: dict[str, Any]) -> Exit:
    check_outputs(arguments.models, *files_to_save(arguments))
    if arguments.basis:  # only a newer basis may take its place
        check_outputs([arguments.basis], arguments.save_solution, arguments.trace)
    lp = read_model(arguments)
    basis = read_basis(arguments.basis, lp) if arguments.basis else None
    with progress_callback(wanted=not arguments.verbose) as callback:
        result = simplexkit.solve(lp, basis=basis, callback=callback, trace=bool(arguments.trace), **options)
    if basis is None and options.get("method", "auto") in SIMPLEX:  # so that a stopped solve can always be resumed
        basis = Basis(np.full(lp.shape[1], AT_LOWER, np.int8), np.full(lp.shape[0], BASIC, np.int8))
    return deliver(result, arguments.models[0], arguments, options, basis)


def _solve_several(arguments: argparse.Namespace, options: dict[str, Any]) -> Exit:
    """A file that cannot be read or solved loses none of the others. The exit code is the highest of theirs."""
    if arguments.basis or files_to_save(arguments):
        raise OptionError("--basis, --save-basis, --save-solution and --trace are for one model at a time")
    models = [_model_or_error(arguments, k) for k in range(len(arguments.models))]
    with _noting_ctrl_c() as pressed:
        readable = [model for model in models if isinstance(model, LinearProgram)]
        results = iter(simplexkit.solve_many(readable, callback=lambda _: pressed.is_set(), **options))
    codes: list[Exit] = []
    for file, model in zip(arguments.models, models, strict=True):
        outcome = model if isinstance(model, Exception) else next(results)
        if isinstance(outcome, Exception):
            codes.append(_deliver_error(outcome, file, arguments.json))
            continue
        if not arguments.json:
            show([""] * bool(codes) + [f"File        {file}"])
        codes.append(deliver(outcome, file, arguments, options))
    return max(codes)


def _model_or_error(arguments: argparse.Namespace, which: int) -> LinearProgram | Exception:
    try:
        return read_model(arguments, which)
    except (*INPUT_ERRORS, MemoryError) as error:
        return error


def _deliver_error(error: Exception, file: str, as_json: bool) -> Exit:
    cause = cause_of(error) if isinstance(error, FormatError | OSError) else f"{file}: {cause_of(error)}"
    if as_json:
        show_json({"file": file, "status": "error", "objective": None, "message": cause})
    return fail(cause, Exit.BAD_INPUT if isinstance(error, INPUT_ERRORS) else Exit.NO_VERDICT)


@contextlib.contextmanager
def _noting_ctrl_c() -> Iterator[threading.Event]:
    """Only the main thread hears Ctrl-C. This event passes it on, and the answers that are ready are kept."""
    pressed = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, before)
