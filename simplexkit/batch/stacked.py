"""`sk.solve_batch`: the batch is cut into chunks, which this thread, several threads or an executor solve."""

import contextlib
import math
import time
from collections.abc import Generator
from concurrent.futures import CancelledError, Executor
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from simplexkit.batch.chunk import Chunk, Orders, solve_elsewhere
from simplexkit.batch.loop import prepare_loop
from simplexkit.batch.many import check_executor
from simplexkit.batch.result import BatchResult
from simplexkit.batch.stack import MATRIX, Stack, checked_stack
from simplexkit.driver.limits import REPORT_SECONDS
from simplexkit.model.basis import checked_basis
from simplexkit.model.options import Options, SolveOptions, parse_options
from simplexkit.model.result import Progress, Status
from simplexkit.parallel.interrupts import HeldInterrupt
from simplexkit.parallel.threads import LONGEST_WAIT, Background, Threads
from simplexkit.routes.context import clock, say

CHUNKS = 64  # wanted in a batch, so that many cores end together
WARM_RUN = 32  # the fewest models of a chunk where matrices are shared, over which its cold start is spread
SMALL_WARM_RUN = 128  # the same for small models, of which so many still take only milliseconds
LEAST_WORK, MOST_WORK = 2**17, 2**20  # entries in a compiled chunk: enough to hide the call, and tens of milliseconds
MARGIN = 4  # rows and columns whose entries would cost as much as the rest of a tiny solve


def solve_batch(
    c: ArrayLike,
    A: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    col_lower: ArrayLike = 0.0,
    col_upper: ArrayLike = np.inf,
    sense: str = "min",
    *,
    executor: Executor | None = None,
    **options: Unpack[SolveOptions],
) -> BatchResult:
    """Solve many models of one shape. Each verdict is checked as that of `sk.solve` is.

    Parameters
    ----------
    c, A, row_lower, row_upper, col_lower, col_upper : array_like
        As for a `LinearProgram`, but each may have leading axes, which broadcast as in `numpy.linalg.solve`. A matrix
        without them may be sparse. A bound with a last axis of length 1 has one number for each model. A DataFrame in
        place of a vector has a row for each model. The data are copied, and what the models share is copied once.
    sense : str
        "min" or "max", for all the models.
    executor : concurrent.futures.Executor, optional
        A pool or a Dask client to use in place of threads. Each task is sent only its own models. It is left open.
    **options
        Those of `sk.solve`. They apply to each model, except for those below.

    Other Parameters
    ----------------
    threads : int, optional
        How many models are solved at once. Each uses one core.
    time_limit : float, optional
        For the whole batch, which may overrun it by some tens of milliseconds. An executor's machines must agree on the
        time of day.
    iteration_limit : int, optional
        For each model. A small model that reaches it gets one more try, by `sk.solve`.
    basis : Basis, optional
        The start of each model that cannot start from the basis of the one before it.
    verbose : bool
        Print each second how many models are left.
    callback : callable, optional
        Is called on your thread with a `Progress` of the stage "batch", which has no point. A true value stops the
        batch.

    Returns
    -------
    BatchResult
        After the time limit, a callback's stop or Ctrl-C it has the answers so far, and the other models have the
        status `time_limit` or `interrupted`. Tasks in other processes do not hear of an interrupt, and are not awaited.

    Raises
    ------
    ModelError
        For bad data, before anything is solved. The message names the model and the entry.
    OptionError
        If an option is unknown or unusable.

    Examples
    --------
    >>> import simplexkit as sk
    >>> limits = [[10, 8], [12, 8], [14, 8]]
    >>> sk.solve_batch([3, 2], [[2, 1], [1, 1]], 0, limits, sense="max").objective
    array([18., 20., 22.])
    """
    chosen = parse_options(options)
    check_executor(executor)
    stack, shape = checked_stack(c, A, (row_lower, row_upper, col_lower, col_upper), sense)
    orders = Orders({**options, "basis": chosen.basis and checked_basis(chosen.basis, stack.shape)}, stack.shape)
    table, size = np.zeros((len(stack.places), len(orders.kept))), _chunk_size(stack, orders)
    chunks = {k: Chunk(stack.section(k, k + size), orders, table[k : k + size]) for k in range(0, len(table), size)}
    if orders.is_compiled and executor is None:
        prepare_loop()
    if chosen.time_limit is not None:
        orders.deadline = time.time() + chosen.time_limit
    work = [*chunks.values()]
    _follow(_steps_here(work, chosen) if executor is None else _steps_on(executor, work, orders), work, orders, chosen)
    others = {first + k: fields for first, chunk in chunks.items() for k, fields in chunk.others.items()}
    return BatchResult(shape, stack, orders, table, others)


def _chunk_size(stack: Stack, orders: Orders) -> int:
    """It depends on the batch alone, never on who is to solve it."""
    (m, n), count = stack.shape, len(stack.places)
    chunks, work = CHUNKS, count * (m + MARGIN) * (n + MARGIN)
    while orders.is_compiled and chunks > 1 and work < chunks * LEAST_WORK:
        chunks //= 2  # a power of two divides evenly among most numbers of cores
    size = math.ceil(count / (max(chunks, work / MOST_WORK) if orders.is_compiled else chunks))
    is_warm = len(stack.parts[MATRIX]) < count and (orders.is_compiled or orders.uses_solver)
    return max(size, (SMALL_WARM_RUN if orders.is_compiled else WARM_RUN) if is_warm else 1)


def _follow(steps: Generator[None, None, None], chunks: list[Chunk], orders: Orders, options: Options) -> None:
    """Take all the steps. Once `orders` has a stop, those that remain only gather what has been done."""
    started, next_report, total = clock(), 0.0, sum(len(chunk.table) for chunk in chunks)

    def progress() -> Progress:
        left, iterations = total - sum(chunk.done for chunk in chunks), sum(chunk.iterations for chunk in chunks)
        return Progress("batch", iterations, math.nan, clock() - started, None, f"{left} of {total} models left")

    def report(now: Progress) -> None:
        say(f"{now.seconds:8.2f} s {now.iterations:9d}  {now.stage:16} {now.remaining}")

    with contextlib.closing(steps):
        try:
            for _ in steps:
                if options.verbose and clock() - started >= next_report:
                    next_report = clock() - started + REPORT_SECONDS
                    report(progress())
                if not orders.must_stop() and options.callback and options.callback(progress()):
                    orders.stop = Status.INTERRUPTED
        except KeyboardInterrupt:
            orders.stop = Status.INTERRUPTED
    orders.must_stop()
    if options.verbose:
        report(progress())


def _steps_here(chunks: list[Chunk], options: Options) -> Generator[None, None, None]:
    yield
    threads = Threads(options.threads)
    if len(chunks) <= 1 or threads.count == 1:
        for chunk in chunks:
            yield from chunk.steps()
        return
    background = Background((chunk.steps() for chunk in chunks), threads.count, threads)
    interrupt, is_done = HeldInterrupt(), False  # Ctrl-C while a thread starts would leave that one unjoined
    try:
        interrupt.install()
        while not is_done:
            interrupt.is_holding = True
            is_done = background.wait()
            interrupt.deliver()
            yield
    except BaseException:
        chunks[0].orders.stop = Status.INTERRUPTED  # or halting would wait for the end of long solves
        raise
    finally:
        interrupt.remove()
        threads.halt()


def _steps_on(executor: Executor, chunks: list[Chunk], orders: Orders) -> Generator[None, None, None]:
    """At the time limit, the tasks that are running end by themselves. After an interrupt nobody waits for them."""
    futures = {}
    try:
        for k, chunk in enumerate(chunks):
            yield
            if not orders.stop:
                futures[k] = executor.submit(solve_elsewhere, chunk.stack.trimmed(), orders)
        for k, future in list(futures.items()):
            while not future.done() and orders.stop != Status.INTERRUPTED:
                if orders.stop:
                    future.cancel()
                with contextlib.suppress(TimeoutError, CancelledError):
                    future.exception(LONGEST_WAIT)  # the one way to wait that Dask's own futures have too
                yield
            if future.done() and not (orders.stop and future.cancelled()):
                _take(chunks[k], futures.pop(k).result())
                yield
    finally:
        for k, future in futures.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                _take(chunks[k], future.result())
            future.cancel()


def _take(chunk: Chunk, outcome: tuple[Any, ...]) -> None:
    chunk.table[:], chunk.others, chunk.done, chunk.iterations = outcome
