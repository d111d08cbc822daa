"""The threads of one solve. Its background work is made of generators, so it can be halted between any two steps."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from simplexkit.model.lazy import lazy
from simplexkit.parallel.cores import is_in_a_pool, usable_cores

LONGEST_WAIT = 0.02  # seconds, after which a waiting solve looks at its limits again


class Threads:
    """`running` is shared with the solves within this one, and lists the outer ones' work first."""

    def __init__(self, wanted: int | None, running: list["Background"] | None = None) -> None:
        self._wanted, self.running = wanted, [] if running is None else running

    @lazy
    def count(self) -> int:
        return self._wanted or (1 if is_in_a_pool() else usable_cores())

    def halt(self) -> None:
        while self.running:
            self.running[0].halt()


class Background:
    """Jobs for so many threads, which live from a `wait` until the jobs are done or halted."""

    def __init__(self, jobs: Iterable[Iterator[object]], workers: int, owner: Threads) -> None:
        self._jobs, self._count, self._running = deque(jobs), workers, owner.running
        self._workers: list[threading.Thread] = []
        self._changed, self._is_halting, self._process = threading.Condition(), False, os.getpid()
        self._error: BaseException | None = None
        self.unfinished = len(self._jobs)

    def wait(self, is_ready: Callable[[], bool] = bool) -> bool:
        """Let the jobs run, and wait a little. True once all are done, or `is_ready` holds after one of their steps."""
        self._check_process()
        if not self._workers:
            self._start()
        with self._changed:
            is_over = self._changed.wait_for(lambda: self._error or not self.unfinished or is_ready(), LONGEST_WAIT)
        if self._error is not None:
            raise self._error
        return bool(is_over)

    def halt(self) -> None:
        self._is_halting = True
        for worker in self._workers if os.getpid() == self._process else ():
            worker.join()
        if self in self._running:
            self._running.remove(self)
        self._check_process()
        self._workers = []

    def _check_process(self) -> None:
        """A child that a callback has forked lacks the threads, and has their jobs in mid-step. It cannot go on."""
        if os.getpid() != self._process and self._workers:
            raise KeyboardInterrupt

    def _start(self) -> None:
        self._is_halting, self._process = False, os.getpid()
        self._running.append(self)
        for _ in range(min(self._count, len(self._jobs))):
            (worker := threading.Thread(target=self._work, name="simplexkit background", daemon=True)).start()
            self._workers.append(worker)

    def _work(self) -> None:
        while not (self._is_halting or self._error):
            try:
                job = self._jobs.popleft()
            except IndexError:
                return
            try:
                while not self._is_halting:
                    next(job)
                    self._announce(0)
                self._jobs.appendleft(job)
            except StopIteration:
                self._announce(1)
            except BaseException as error:
                self._error = error
                self._announce(0)

    def _announce(self, finished: int) -> None:
        with self._changed:
            self.unfinished -= finished
            self._changed.notify()
