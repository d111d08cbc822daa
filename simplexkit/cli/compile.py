"""Compile all of the solver for this very processor. Later runs use that code instead of what was shipped."""

import argparse
import logging

from simplexkit.cli.terminal import Exit, fail, show, show_json
from simplexkit.kernels import cache
from simplexkit.kernels.kernel import Kernel
from simplexkit.kernels.store import cache_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "SIMPLEXKIT_CACHE_DIR chooses the folder that keeps the compiled code."


def _is_slow(kernel: Kernel) -> bool:
    return not kernel.function.__module__.startswith(cache.QUICK_TO_COMPILE)


def run(arguments: argparse.Namespace) -> int:
    from simplexkit.kernels.shipping import entry_points

    kernels, complaints = entry_points(), []

    def hold_back_warnings(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            complaints.append(record.getMessage())
        return record.levelno < logging.WARNING

    cache.log.addFilter(hold_back_warnings)
    try:
        for kernel in sorted(kernels.values(), key=_is_slow):  # so that a cache that cannot be written soon shows
            cache.tuned_code(kernel)
            if complaints:  # the cache cannot be written, so the rest would be compiled in vain
                return fail(complaints[0], Exit.BAD_INPUT)
    finally:
        cache.log.removeFilter(hold_back_warnings)
    if arguments.json:
        show_json({"kernels": list(kernels), "folders": [str(cache_folder())]})
    else:
        show([f"{len(kernels)} kernels are ready in {cache_folder()}"])
    return Exit.DONE
