"""`sk.solve_many`: independent models at the same time. Kernels release the GIL, so threads are enough."""

import functools
import math
import os
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, Unpack

from simplexkit.driver.solve import solve
from simplexkit.model.options import SolveOptions, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result

Source = LinearProgram | str | os.PathLike[str]


def solve_many(
    problems: Iterable[Source], executor: Executor | None = None, **options: Unpack[SolveOptions]
) -> list[Result | Exception]:
    """Solve models, or the files that hold them, with the same options, and return the results in the same order.

    Where a model cannot be read or solved, its place in the list holds the exception. The default executor has a thread
    for each processor; one that is passed in is left open. Each solve uses one core, unless `threads` says otherwise.
    """
    if isinstance(problems, str | bytes | os.PathLike | LinearProgram):
        raise TypeError("solve_many takes a sequence of models or paths; put a single one in a list")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    parse_options(options)
    task, sources = functools.partial(_solve_one, {"threads": 1, **options}, uuid.uuid4().hex), list(problems)
    if executor is not None:
        return _gather(executor, task, sources)
    threads = ThreadPoolExecutor(_processors(), thread_name_prefix="simplexkit")
    try:
        return _gather(threads, task, sources)
    finally:
        threads.shutdown(wait=False)


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solve_one(options: dict[str, Any], batch: str, source: Source) -> Result:
    """`batch` makes each call's tasks new: Dask would reuse an equal task's result, even if its file has changed."""
    if isinstance(source, str | os.PathLike):
        from simplexkit.formats.files import read

        source = read(source)
    return solve(source, **options)


def _size(source: Source) -> float:
    return len(source._columns.value) if isinstance(source, LinearProgram) else math.inf


def _gather(executor: Executor, task: Callable[[Source], Result], sources: list[Source]) -> list[Result | Exception]:
    """The largest start first, so that the batch does not end with one worker on a long solve and the rest idle."""
    futures: dict[int, Future[Result]] = {}
    try:
        for k in sorted(range(len(sources)), key=lambda k: -_size(sources[k])):
            futures[k] = _submit(executor, task, sources[k])
        return [_outcome(futures[k]) for k in range(len(sources))]
    except BaseException:
        for future in futures.values():
            future.cancel()
        raise


def _submit(executor: Executor, task: Callable[[Source], Result], source: Source) -> Future[Result]:
    """Some executors pickle a task at once, and refuse here what others refuse through the future."""
    try:
        return executor.submit(task, source)
    except Exception as error:
        refused: Future[Result] = Future()
        refused.set_exception(error)
        return refused


def _outcome(future: Future[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error
