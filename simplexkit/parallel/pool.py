"""A small pool of threads that do a kernel's tasks side by side, without the GIL.

The thread that runs a solve posts a *job*: a number of tasks, each a call `task(subject, kind, item, worker)` of one
kernel. It and the helpers take the items in order, by ticket, and it goes on when all are done. Three rules hold:

1. A task's result does not depend on who does it. `worker` only chooses scratch memory, and everybody runs the same
   machine code. So the same division into tasks gives the same bits, however many helpers turn up.
2. The poster never waits for a task that nobody has taken. Without helpers, as after a fork, it does them all.
3. A task allocates only in an arena that no other uses, and waits only for tasks with earlier tickets.

Helpers are threads that live for one `with helpers(...)`, so none is left when a solve ends or pauses.
"""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator

from simplexkit.kernels import cache
from simplexkit.kernels.kernel import Words, kernel, prepare
from simplexkit.kernels.linking import c_address
from simplexkit.kernels.primitives import call_routine
from simplexkit.kernels.records import Record
from simplexkit.kernels.target import BOUNDS_CHECK
from simplexkit.parallel.atomics import call_kernel, increment, observe, publish, swap_if

# Places on the board. Those that different threads write are a cache line apart.
NEXT, DONE, END, DISMISSED, FAILED, BOARD = 0, 8, 16, 17, 18, 24
SPINS = 100_000  # looks at the board before a waiting thread naps between looks: some 50 microseconds
SLEEP, NAP = ("Sleep", 0) if os.name == "nt" else ("usleep", 20)  # 0 milliseconds gives up the core; 20 microseconds
LONGEST_IDLE = SPINS + 200_000  # looks, after which a helper that nobody has dismissed leaves by itself
FAILURE = (
    "simplexkit ran out of memory" + ", or a task has gone out of bounds" * BOUNDS_CHECK
)  # all that a task can raise


class ThreadPool(Record):
    size: int  # the workers that jobs are divided for, the poster included
    board: Words
    sleep: int  # the address of the system's function for that
    task: int  # the job: the addresses of its kernel and its subject, ...
    subject: int
    kind: int
    shift: int  # and what turns a ticket into an item


def new_pool(size: int) -> ThreadPool:
    pool = ThreadPool()
    pool.size, pool.board, pool.sleep = size, [0] * BOARD, c_address(SLEEP)  # type: ignore[assignment]
    return pool


def task_address(task: Callable[..., None]) -> int:
    return cache.load(task)


@kernel
def _pause(pool: ThreadPool, looks: int) -> None:
    if looks > SPINS:
        call_routine(pool.sleep, (NAP + 0 * looks,))


@kernel
def await_word(pool: ThreadPool, words: Words, k: int, wanted: int) -> None:
    """Wait until another task has published a value, or until one has failed."""
    looks = 0
    while observe(words, k) != wanted and not observe(pool.board, FAILED):
        looks += 1
        _pause(pool, looks)


@kernel
def _take_task(pool: ThreadPool, worker: int) -> bool:
    """False if there is none left."""
    ticket = observe(pool.board, NEXT)
    if ticket >= observe(pool.board, END):
        return False
    if swap_if(pool.board, NEXT, ticket, ticket + 1):
        if not call_kernel(pool.task, (pool.subject, pool.kind, ticket + pool.shift, worker)):
            publish(pool.board, FAILED, 1)
        increment(pool.board, DONE)
    return True


@kernel
def run_job(pool: ThreadPool, task: int, subject: int, kind: int, first: int, end: int) -> None:
    """Do the tasks for the items from `first` to before `end`."""
    last, looks = observe(pool.board, END) + end - first, 0
    pool.task, pool.subject, pool.kind, pool.shift = task, subject, kind, end - last
    publish(pool.board, END, last)
    while observe(pool.board, DONE) != last:
        if not _take_task(pool, 0):
            looks += 1
            _pause(pool, looks)
    if observe(pool.board, FAILED):
        raise MemoryError(FAILURE)


@kernel
def share_of(total: int, part: int, parts: int) -> tuple[int, int]:
    """The first item of a part, and the first of the next."""
    return total * part // parts, total * (part + 1) // parts


@kernel
def _serve(pool: ThreadPool, worker: int, shift: int) -> None:
    looks = 0
    while observe(pool.board, DISMISSED) == shift and looks < LONGEST_IDLE:
        looks = 0 if _take_task(pool, worker) else looks + 1
        _pause(pool, looks)


@contextlib.contextmanager
def helpers(pool: ThreadPool, count: int) -> Iterator[None]:
    """So many threads serve the pool meanwhile, as far as it has room and the system will start them."""
    board, threads = pool.board, []
    try:
        for worker in range(1, min(count + 1, pool.size)):
            prepare(_serve)
            arguments = pool, worker, int(board[DISMISSED])
            thread = threading.Thread(target=_serve, args=arguments, name="simplexkit helper", daemon=True)
            with contextlib.suppress(RuntimeError):
                thread.start()
                threads.append(thread)
        yield
    finally:
        board[DISMISSED] += 1
        for thread in threads:
            thread.join()
