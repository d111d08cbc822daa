"""`sk.solve_many`: independent models at the same time. Kernels release the GIL, so threads are enough."""

import contextlib
import functools
import math
import os
import uuid
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar, Unpack

from simplexkit.driver.small import solve_at_once
from simplexkit.driver.solve import solve
from simplexkit.model.dense import is_small
from simplexkit.model.options import DEFAULTS, Options, SolveOptions, parse_options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result
from simplexkit.parallel.threads import LONGEST_WAIT

Source = LinearProgram | str | os.PathLike[str]
Task = Callable[[Source], Result]
Outcome = TypeVar("Outcome")
WORTH_A_THREAD = 1000  # entries of the average small model. Below that, passing the GIL takes longer than a solve


def solve_many(
    problems: Iterable[Source], executor: Executor | None = None, **options: Unpack[SolveOptions]
) -> list[Result | Exception]:
    """Solve independent models of any shapes, side by side.

    Parameters
    ----------
    problems : iterable of LinearProgram, str or path
        The models, or the files that hold them. A file is read by the worker that solves it.
    executor : concurrent.futures.Executor, optional
        A pool of threads or processes, or Dask's `client.get_executor()`. It is left open. By default there is a thread
        for each processor, and tiny models are solved on the calling thread.
    **options
        Those of `sk.solve`, for each model. `threads` is 1 by default, and a callback runs in the worker.

    Returns
    -------
    list of Result or Exception
        In the order of `problems`. Where a model cannot be read or solved, its place holds the exception.

    Raises
    ------
    OptionError
        If an option is unknown or unusable.
    TypeError
        If `problems` is a single model or path.
    KeyboardInterrupt
        After Ctrl-C. Solves that have not begun are cancelled, and the others run on to their end.

    Examples
    --------
    >>> import simplexkit as sk
    >>> lp = sk.LinearProgram([3, 2], [[2, 1], [1, 1]], 0, [10, 8], sense="max")
    >>> result, error = sk.solve_many([lp, "no-such-file.mps"])
    >>> result.objective, isinstance(error, OSError)
    (18.0, True)
    """
    if isinstance(problems, str | bytes | os.PathLike | LinearProgram):
        raise TypeError("solve_many takes a sequence of models or paths; put a single one in a list")
    check_executor(executor)
    chosen = parse_options(options) if options else DEFAULTS
    task, sources = functools.partial(_solve_one, {"threads": 1, **options}, uuid.uuid4().hex), list(problems)
    if executor is not None:
        return _gather(executor, task, sources, {}, chosen)
    is_quick = chosen.is_unwatched and chosen.allows_tableau
    small = {k: lp for k, lp in enumerate(sources) if is_quick and isinstance(lp, LinearProgram) and is_small(lp.shape)}
    threads = ThreadPoolExecutor(_processors(), thread_name_prefix="simplexkit")
    try:
        return _gather(threads, task, sources, small, chosen)
    finally:
        threads.shutdown(wait=False)


def check_executor(executor: Any) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")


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


def _gather(
    executor: Executor, task: Task, sources: list[Source], small: dict[int, LinearProgram], options: Options
) -> list[Result | Exception]:
    """The largest start first, so that the batch does not end with one worker on a long solve and the rest idle.

    The `small` get no future each: this thread takes them from a queue, with help if they are large enough to gain.
    """
    futures: dict[int, Future[Result]] = {}
    results: dict[int, Result | Exception] = {}
    queue, entries = deque(small.items()), sum(lp.shape[0] * lp.shape[1] for lp in small.values())
    drain = functools.partial(_drain, queue, results, options)
    try:
        for k in sorted((k for k in range(len(sources)) if k not in small), key=lambda k: -_size(sources[k])):
            futures[k] = _submit(executor, task, sources[k])
        helpers = [executor.submit(drain) for _ in range(_processors() - 1) if entries > WORTH_A_THREAD * len(small)]
        drain()
        for helper in helpers:
            _awaited(helper)
        futures |= {k: _submit(executor, task, lp) for k, lp in small.items() if k not in results}
        return [results.get(k) or _outcome(futures[k]) for k in range(len(sources))]
    except BaseException:
        queue.clear()
        for future in futures.values():
            future.cancel()
        raise


def _drain(queue: deque[tuple[int, LinearProgram]], results: dict[int, Result | Exception], options: Options) -> None:
    """A model that one compiled call does not prove gets no result here."""
    while True:
        try:
            k, lp = queue.popleft()
        except IndexError:
            return
        try:
            if result := solve_at_once(lp, options):
                results[k] = result
        except Exception as error:
            results[k] = error


def _submit(executor: Executor, task: Task, source: Source) -> Future[Result]:
    """Some executors pickle a task at once, and refuse here what others refuse through the future."""
    try:
        return executor.submit(task, source)
    except Exception as error:
        refused: Future[Result] = Future()
        refused.set_exception(error)
        return refused


def _awaited(future: Future[Outcome]) -> Outcome:
    """In short waits, because on Windows Ctrl-C does not end one."""
    while not future.done():
        with contextlib.suppress(TimeoutError):
            future.exception(LONGEST_WAIT)
    return future.result()


def _outcome(future: Future[Result]) -> Result | Exception:
    try:
        return _awaited(future)
    except Exception as error:
        return error
